"""Start the real node, play FILE or a generated motion into it, and show what comes out."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rot_bridge.cli import flags
from rot_bridge.cli.console import say
from rot_bridge.cli.help import Help
from rot_bridge.cli.play import not_negative, schedule
from rot_bridge.cli.recording import NO_JOIN, opened
from rot_bridge.config.schema import SCHEMA
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.atomic import write_text
from rot_bridge.files.readers.base import Record
from rot_bridge.files.replay import Skips
from rot_bridge.files.writers import tum_text
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.report.centres import triple
from rot_bridge.ros import require_ros
from rot_bridge.stream.stream import Stream

if TYPE_CHECKING:
    from rot_bridge.ros.round_trip import Heard

ROWS_SHOWN = 10

HELP = Help(
    "[FILE] [flags]",
    "--rate --output --select --config --matrix-order --length-unit",
    {
        "a generated motion, with five bad matrices": "",
        "your own recording": "poses.txt --length-unit mm",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", nargs="?", help="default: a generated motion")
    parser.add_argument(
        "--rate", metavar="HZ", type=not_negative, default=1000.0, help="default: 1000"
    )
    parser.add_argument("-o", "--output", type=Path, help="save the poses that came back, as TUM")
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: name not in NO_JOIN)


def generated_motion() -> Iterator[Record]:
    """Four turns of a wheel about the vertical line through (1, 2, 0), with five bad matrices."""
    hub = Pose((1.0, 2.0, 0.0), IDENTITY.quaternion)
    for step in range(720):
        half = math.radians(step)
        turn = Pose(IDENTITY.position, (0.0, 0.0, math.sin(half), math.cos(half)))
        m = np.eye(4)
        m[:3] = np.reshape(hub.compose(turn).compose(hub.inverse()).elements(), (3, 4))
        yield Record(step, None, m.ravel().tolist())
        bad = {100: m * (1, 1, -1, 1), 220: m.T, 340: m * np.nan, 460: m * (2, 2, 2, 1), 580: m[0]}
        if step in bad:
            yield Record(step, None, bad[step].ravel().tolist())


def run(arguments: argparse.Namespace) -> int:
    if arguments.input is None:
        say("Playing four turns about the vertical line through (1, 2, 0), with five bad matrices.")
        given = flags.given_settings(arguments)[1]
        return _demonstrate(list(generated_motion()), given, Skips(), arguments)
    with opened(arguments, arguments.output) as source:
        source.say_how_read()
        return _demonstrate(list(source.records()), source.given, source.skips, arguments)


def _demonstrate(
    records: list[Record], given: dict[str, Any], skips: Skips, arguments: argparse.Namespace
) -> int:
    given = {key: value for key, value in given.items() if key not in NO_JOIN}
    settings = flags.full_settings("", given)
    messages = list(schedule(records, skips, arguments.rate, settings.intake.matrix_order))
    require_ros()
    from rot_bridge.ros.round_trip import round_trip

    parameters = {k: v for k, v in given.items() if SCHEMA[k].offline and k not in flags.READING}
    heard = round_trip(messages, parameters)
    _show(heard)
    if not heard.poses:
        raise RotBridgeError("nothing usable: the node refused every matrix", "empty")
    library, expected = Stream(settings), []
    for _, values, _ in messages:
        try:
            expected.append(library.push(values, 0).pose.row())
        except RotBridgeError:
            if arguments.strict:
                raise
    poses = np.array([pose.row() for _, pose in heard.poses])
    if len(expected) != len(poses):
        raise RotBridgeError(f"the library accepts {len(expected)}, the node {len(poses)}", "demo")
    flips = int((np.einsum("ij,ij->i", poses[1:, 3:], poses[:-1, 3:]) < 0.0).sum())
    difference = float(np.abs(poses - expected).max())
    print(f"\n{heard.sent} matrices in; {len(poses)} poses and {len(heard.centres)} centres out")
    print(f"{heard.diagnostics['rejected']} refused")
    print(f"{flips} sign flips in the output; {heard.diagnostics['flips_avoided']} avoided")
    print(f"largest difference from the library's poses: {difference:.1e}")
    if arguments.output:
        write_text(arguments.output, tum_text((at, pose.row()) for at, pose in heard.poses))
    return 0 if not flips and difference < 1e-9 else 1


def _show(heard: Heard) -> None:
    count = len(heard.poses)
    if count:
        print(f"{'pose':>6}  {'position (m)':<32}{'quaternion (x, y, z, w)':<36}centre (m)")
    for i in sorted({i * (count - 1) // (ROWS_SHOWN - 1) for i in range(ROWS_SHOWN) if count}):
        stamp_ns, pose = heard.poses[i]
        centre = heard.centres.get(stamp_ns)
        position = " ".join(f"{value:9.3f}" for value in pose.position)
        turn = " ".join(f"{value:7.4f}" for value in pose.quaternion)
        print(f"{i:>6}  {position:<32}{turn:<36}{triple(centre) if centre else 'none'}")
    refusals = [line.partition("dropped a message: ")[2] for line in heard.log.splitlines()]
    if any(refusals):
        print("\nRefused, as the node logged it:")
        print("\n".join(f"  {line}" for line in refusals if line))
