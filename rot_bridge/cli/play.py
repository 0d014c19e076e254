"""Publish a recording's matrices on a topic, bad ones included."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence

from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.help import Help
from rot_bridge.cli.recording import opened
from rot_bridge.config.unknown import ANGLE_KEYS
from rot_bridge.convert.checks import DEFAULT_TOLERANCE
from rot_bridge.convert.layout import arrange, holds_angles
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record, place_text
from rot_bridge.files.replay import Skips
from rot_bridge.messages.encoding import STAMPS_END_NS
from rot_bridge.messages.fields import Header
from rot_bridge.ros import require_ros

DEFAULT_RATE_HZ = 100.0


def not_negative(text: str) -> float:
    value = float(text)
    if not value >= 0.0:
        raise argparse.ArgumentTypeError(f"{text.strip()} is not 0 or more")
    return value


HELP = Help(
    "FILE [flags]",
    "--topic --rate --wait --loop --stamped --clock --select",
    {
        "with the recorded times in a header": "poses.txt --stamped",
        "stand in for a tracker": "poses.txt --topic /tracker/matrix --loop --wait 0",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="FILE", help="a file, a folder, a bag, or - for stdin")
    add("--topic", metavar="T", default="matrix", help="default: matrix")
    add(
        "--rate",
        metavar="HZ",
        type=not_negative,
        help="default: as recorded, else 100; 0 is as fast as the subscribers take them",
    )
    add(
        "--wait",
        metavar="S",
        type=not_negative,
        default=10.0,
        help="how long to wait for a subscriber before playing to nobody (default: 10)",
    )
    add("--loop", action="store_true", help="start again at the end, until Ctrl-C")
    add("--stamped", action="store_true", help="keep the recorded times, in a header")
    add("--clock", action="store_true", help="as --stamped, and also publish them on /clock")
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: name in (*flags.READING, *ANGLE_KEYS))


def run(arguments: argparse.Namespace) -> int:
    with opened(arguments) as source:
        require_ros()
        from rot_bridge.ros.player import Player

        say(f"{source.label}: {source.recording.layout}")
        source.say_idle_settings(also_acting=["matrix_order"])
        stamped = arguments.stamped or arguments.clock
        order = source.settings.intake.matrix_order
        with Player(arguments.topic, stamped, arguments.clock) as player:
            try:
                if not player.wait_for_subscriber(arguments.wait):
                    say(f"nobody subscribes to {player.topic}; playing all the same")
                while True:
                    records = _timed(source.records()) if stamped else source.records()
                    player.play(schedule(records, source.skips, arguments.rate, order))
                    source.finish(player.sent)
                    if not arguments.loop:
                        break
                    source.skips = Skips()
                player.flush()
            except KeyboardInterrupt:
                pass
        say(f"{counted(player.sent, 'message')} on {player.topic}, {source.skips.summary()}")
    return 0


def _timed(records: Iterable[Record]) -> Iterator[Record]:
    for record in records:
        if not isinstance(record.values, RotBridgeError):
            if record.stamp_ns is None:
                problem = "it has no time for --stamped: give them with --times or --time-column"
                raise RotBridgeError(problem, "time").at(place_text(record.place))
            if not 0 <= record.stamp_ns < STAMPS_END_NS:
                problem = "a header cannot hold its time: see --time-unit"
                raise RotBridgeError(problem, "time").at(place_text(record.place))
        yield record


def schedule(
    records: Iterable[Record], skips: Skips, rate_hz: float | None, order: str
) -> Iterator[tuple[float, Sequence[float], Header]]:
    """The seconds to wait before each message, its numbers (the file's own) and its header.

    A position and three angles are six numbers. Any other rotation beside its translation
    becomes a 4x4 in the node's ``order``.
    """
    last_ns = None
    for place, stamp_ns, values, translation, header in records:
        try:
            if isinstance(values, RotBridgeError):
                raise values
            if translation is not None and holds_angles(values):
                values = (*translation, *values)
            elif translation is not None:
                values = arrange(values, translation, order, DEFAULT_TOLERANCE)
                values = arrange(values, None, order, 0.0)
        except RotBridgeError as error:
            skips.add(place, error)
            continue
        if rate_hz is not None:
            delay_s = 1.0 / rate_hz if rate_hz else 0.0
        elif stamp_ns is None or last_ns is None:
            delay_s = 1.0 / DEFAULT_RATE_HZ
        else:
            delay_s = max(stamp_ns - last_ns, 0) / 1e9
        last_ns = stamp_ns
        yield delay_s, values, header._replace(stamp_ns=stamp_ns or 1)  # 0 would mean unset
