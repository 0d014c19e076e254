"""Find the fixed transforms and the time offset between two recordings of one motion."""

from __future__ import annotations

import argparse
from array import array
from typing import Any

import numpy as np

from rot_bridge.align import align
from rot_bridge.align.model import Mode
from rot_bridge.align.pairing import Side
from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.help import Help
from rot_bridge.cli.recording import NO_CENTRE, NO_FILTER, Input, opened
from rot_bridge.config.files import read_parameters
from rot_bridge.config.schema import SCHEMA
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.pose import IDENTITY
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.report import alignment as report
from rot_bridge.report.aligned_settings import aligned_parameters
from rot_bridge.stream.join.buffer import LEAST_GAP_NS, MOST_STEPS

OTHER_SETTINGS = ("invert", "length_unit", "convention")  # those that X has a flag of its own for
LONGEST_PAUSE_NS = 3600 * 10**9  # after a longer one comes another recording, or a false stamp
_NO_FLAG = ("relative_to", "mounted_on", "target_frame", "reference.max_wait", "reference.hold")

HELP = Help(
    "INPUT (--mounted-on X | --match X) [flags]",
    "--mounted-on --match --json --select --other-select --other-invert --other-length-unit "
    "--config --stream --invert --length-unit --time-offset",
    {
        "a camera on an arm": "camera.txt --mounted-on hand.txt > found.yaml",
        "two trackers on one body": "run/ --select /optical/pose --match /magnetic/pose",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode(
        "--mounted-on",
        metavar="X",
        help="a camera on an arm: make X * base * INPUT stand still. X is a second file, or "
        "another series of the input",
    )
    mode("--match", metavar="X", help="two trackers on one body: make base * INPUT * tool equal X")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    flags.add_other_select_flag(parser)
    for name in OTHER_SETTINGS:
        is_switch = isinstance(SCHEMA[name].default, bool)
        kind: dict[str, Any] = {"choices": SCHEMA[name].choices}
        parser.add_argument(
            flags.flag_of(f"other_{name}"),
            help=f"as {flags.flag_of(name)}, for X alone",
            **({"action": argparse.BooleanOptionalAction} if is_switch else kind),
        )
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: flags.for_poses(name) and name not in _NO_FLAG)


def run(arguments: argparse.Namespace) -> int:
    mode = Mode.MOUNTED_ON if arguments.match is None else Mode.MATCH
    if mode is Mode.MATCH:  # X is found and read alike in both
        arguments.mounted_on = arguments.match
    with opened(arguments) as source:
        _require_other_side(source)
        source.say_how_read(also_acting=source.given)
        own = {name: getattr(arguments, f"other_{name}") for name in OTHER_SETTINGS}
        other = source.other_input({k: v for k, v in own.items() if v is not None})
        sides = _sides(source, other, mode)
    given = source.settings.clock.time_offset if "time_offset" in source.given else None
    question = report.Question(mode, *sides, source.settings, other.settings, source.is_timed)
    try:
        found = align(*sides, mode, source.is_timed, given)
    except RotBridgeError as error:
        raise report.with_advice(error, question) from None
    stated = {}
    if arguments.config:
        stated = read_parameters(arguments.config, arguments.stream, arguments.node)
    parameters = aligned_parameters(found, question, stated)
    warnings = report.warnings(found, question)
    for text in warnings:
        say(f"warning: {text}")
    text_of = report.json_text if arguments.json else report.yaml_text
    print(text_of(found, question, parameters, warnings), end="")
    return 0


def _require_other_side(source: Input) -> None:
    join = source.settings.join
    if not join.key:
        raise SettingError(
            "give --mounted-on X for a camera on an arm, or --match X for two trackers on one body",
            "setting",
        )
    if not join.mounted_on:
        raise SettingError(
            f"{join.key} is set, and align cannot look through it: convert the recording first, "
            "and align the result",
            "setting",
        )


def _sides(source: Input, other: Input, mode: Mode) -> tuple[Side, Side]:
    """The input is read without the transforms that are to be found."""
    unknown: dict[str, Any] = {"mounted_on": "", "base_transform": IDENTITY.row()}
    if mode is Mode.MATCH:
        unknown |= {"tool_transform": IDENTITY.row(), "calibration_file": ""}
    own_times, own_poses, own_period = _read(source, unknown)
    try:
        its_times, its_poses, its_period = _read(other, {})
    except RotBridgeError as error:
        raise error.at(other.label) from None
    origin_ns, max_gap = int(its_times[0]), source.settings.reference.max_gap

    def side(label: str, times_ns: np.ndarray, poses: np.ndarray, period: float) -> Side:
        seconds = (times_ns - times_ns[0]) / 1e9 + (int(times_ns[0]) - origin_ns) / 1e9
        max_step = max_gap or max(MOST_STEPS * period, LEAST_GAP_NS / 1e9)  # as in a join
        trajectory = Trajectory(seconds, poses[:, :3], poses[:, 3:], period)
        return Side(label, trajectory, max_step if source.is_timed else 0.0)

    return (
        side(source.label, own_times, own_poses, own_period),
        side(other.label, its_times, its_poses, its_period),
    )


def _read(source: Input, changes: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, float]:
    """Rising times in ns, their poses, and the period: of the longest part with one clock."""
    stream = source.stream(**NO_CENTRE | NO_FILTER | changes)
    stamps, rows, starts, is_timed = array("q"), array("d"), [], source.is_timed
    for time_ns, sample in source.samples(stream):
        if sample.restart in ("clock", "frame"):
            starts.append(len(stamps))
        stamps.append(stream.estimator.timing.sampled_ns if is_timed else time_ns)
        rows.extend(sample.pose.row())
    times_ns, poses = np.frombuffer(stamps, np.int64), np.frombuffer(rows).reshape(-1, 7)
    kept = max(np.split(np.arange(len(stamps)), starts), key=len)
    kept = kept[np.argsort(times_ns[kept], kind="stable")]
    pauses = np.flatnonzero(np.diff(times_ns[kept].astype(float)) > LONGEST_PAUSE_NS)
    kept = max(np.split(kept, pauses + 1), key=len)
    say(f"{source.label}: {counted(len(stamps), 'pose')}, {source.skips.summary()}")
    if len(kept) < len(stamps):
        say(
            f"warning: {source.label} changes its clock or its frame: only the longest part is "
            f"used, poses {kept.min() + 1} to {kept.max() + 1}"
        )
    steps_ns = np.diff(times_ns[kept])
    period_ns = stream.status().period_ns if is_timed else 1e9
    period_ns = period_ns or float(np.median(steps_ns if steps_ns.any() else 1.0)) or 1.0
    # Between two samples of nearly one time, the slope would be all noise.
    kept = kept[np.r_[True, steps_ns > 0.1 * period_ns]]
    return times_ns[kept], poses[kept], period_ns / 1e9
