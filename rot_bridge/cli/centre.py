"""Find the point or axis that a recorded motion turns about."""

from __future__ import annotations

import argparse
import json
import math
from array import array
from typing import Any

import numpy as np

from rot_bridge.centre.fit import fit_poses
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.recording import NO_CENTRE, opened
from rot_bridge.report.centres import describe
from rot_bridge.stream.centres import thresholds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    parser.add_argument("--json", action="store_true", help="print the result's fields as JSON")
    parser.add_argument("--robust", action="store_true", help="leave out outliers, up to 40%%")
    flags.add_input_flags(parser)
    limits = [f"centre.{name}" for name in Thresholds._fields]
    flags.add_setting_flags(parser, lambda name: flags.for_poses(name) or name in limits)


def run(arguments: argparse.Namespace) -> int:
    with opened(arguments) as source:
        source.say_how_read(["centre.mode"] if source.settings.centre.mode == "fit" else [])
        numbers = array("d")
        for _, sample in source.samples(source.stream(**NO_CENTRE)):
            numbers.extend(sample.pose.row())
    poses = np.frombuffer(numbers).reshape(-1, 7)
    fit = fit_poses(
        poses[:, :3], poses[:, 3:], thresholds(source.settings.centre), arguments.robust
    )
    say(f"{counted(len(poses), 'pose')}, {source.skips.summary()}")
    if arguments.json:
        print(json.dumps({key: _plain(value) for key, value in fit._asdict().items()}))
        return 0
    print("\n".join(describe(fit)))
    if arguments.robust:
        print(f"inliers: {fit.inliers.sum()}")
    if (
        fit.kind != "none"
        and np.abs(fit.body_point).max() > 20
        and "length_unit" not in source.given
    ):
        say("note: lengths were taken as metres; for millimetres add --length-unit mm")
    return 0


def _plain(value: Any) -> Any:
    """JSON has no NaN: what does not apply is null."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else None
    return None if isinstance(value, float) and math.isnan(value) else value
