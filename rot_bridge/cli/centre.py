"""Find the joint of a recorded motion, and the point or axis that it turns about."""

from __future__ import annotations

import argparse
import json
import math
from array import array
from typing import Any

import numpy as np

from rot_bridge.centre.finder import FittedMotion
from rot_bridge.centre.fit import CentreFit, fit_poses
from rot_bridge.centre.joint import with_tool
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.centre.kept_encoder import RECENT, KeptEncoder
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.help import Help
from rot_bridge.cli.recording import NO_CENTRE, opened
from rot_bridge.errors import SettingError, printable
from rot_bridge.files.calibration import save_calibration
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.report.centres import advice, axis_doubt, describe, kept_joint_text, parts_text
from rot_bridge.report.urdf import joint_urdf, urdf_text
from rot_bridge.stream.centres import thresholds
from rot_bridge.stream.placement import Placement

_SETTINGS = (
    *(f"centre.{name}" for name in ("min_spread", "max_residual", "max_residual_ratio")),
    "centre.window",
    "centre.robust",
    "frame_id",
    "child_frame_id",
)
_MORE_KEYS = (
    "joint", "joint_direction", "pitch", "range", "positions", "tip", "tip_point", "tip_covariance",
)  # fmt: skip
_APPLY = {
    "--apply": "write a pivot's tip to the calibration file",
    "--apply-axis": "write the axis of a shaft that was spun to it, as the tool's z",
    "--apply-joint": "write a hinge, slide or screw to it, with its zero at the first pose",
}

HELP = Help(
    "INPUT [flags]",
    "--json --urdf --robust --apply --apply-axis --apply-joint --select --config "
    "--calibration-file --length-unit",
    {
        "name the joint, and find its axis": "door.txt",
        "calibrate a tool's tip": "pivot.txt --robust --apply --calibration-file tool.json",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print the result's fields as JSON")
    form("--urdf", action="store_true", help="print the joint as URDF")
    parser.add_argument("--robust", action="store_true", help="leave out outliers, up to 40%%")
    part = parser.add_mutually_exclusive_group().add_argument
    for flag, words in _APPLY.items():
        part(flag, action="store_true", help=words)
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: flags.for_poses(name) or name in _SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    with opened(arguments) as source:
        settings = source.settings
        file = settings.placement.calibration_file
        applied = next((flag for flag in _APPLY if vars(arguments)[flag[2:].replace("-", "_")]), "")
        if applied and not file:
            raise SettingError(
                f"{applied} needs --calibration-file, or a --config with one", "setting"
            )
        # A recording is fitted whole, across its gaps.
        source.say_how_read(["centre.persist", *["centre.mode"] * (settings.centre.mode == "fit")])
        stream, numbers = source.stream(**NO_CENTRE), array("d")
        stream.estimator.centres.keep(None)  # a kept joint is read below, over the fitted poses
        for _, sample in source.samples(stream):
            numbers.extend(sample.pose.row())
    say(f"{counted(len(numbers) // 7, 'pose')}, {source.skips.summary()}")
    rows = np.frombuffer(numbers).reshape(-1, 7)[-settings.centre.window :]
    poses = Trajectory.untimed(rows[:, :3], rows[:, 3:])
    robust = arguments.robust or settings.centre.robust
    limits = thresholds(settings.centre, settings.given)
    fit = fit_poses(poses, limits, robust)
    is_huge = np.abs(fit.body_point).max() > 20 or (
        fit.joint == "prismatic" and np.ptp(fit.range) > 20
    )
    if is_huge and "length_unit" not in source.given:
        say("note: lengths were taken as metres; for millimetres add --length-unit mm")

    if applied:
        poses = _apply(applied, file, stream.placement, fit, poses)
    if kept := stream.placement.joint:
        fit = _as_kept(fit, kept, poses, limits)
    frames = sample.frame_id, settings.child_frame
    if arguments.urdf and kept:
        print(joint_urdf(kept, *frames), end="")
    elif arguments.urdf:
        print(urdf_text(fit, poses.pose(int(np.argmax(fit.inliers))), *frames), end="")
    elif arguments.json:
        print(_json(fit))
    else:
        lines = describe(fit) + [f"inliers: {fit.inliers.sum()}"] * robust
        lines += [f"kept joint: {kept_joint_text(kept)}"] if kept else []
        print("\n".join(lines + advice(fit) * (fit.joint == "ball")))
    return 0


def _apply(
    flag: str, file: str, placement: Placement, fit: CentreFit, poses: Trajectory
) -> Trajectory:
    """Returns the poses as the new file gives them."""
    motion = FittedMotion(fit, poses[fit.inliers], fit.positions[fit.inliers])
    if flag == "--apply":
        found = placement.tip_of(fit)
    else:
        found = (placement.axis_of if flag == "--apply-axis" else placement.joint_of)(motion)
    save_calibration(file, placement.calibration, found)
    offset = placement.calibrate(found)
    say(f"wrote {parts_text(found)} to {printable(file)}")
    if not found.joint and (doubt := axis_doubt(placement)):
        say(f"warning: {doubt}")
    return with_tool(poses, offset)


def _as_kept(fit: CentreFit, kept: KeptJoint, poses: Trajectory, limits: Thresholds) -> CentreFit:
    """With the positions that the node would publish, if the fit is such a joint too."""
    encoder, positions, trouble, off = KeptEncoder.of(kept), np.empty(len(poses)), "", 0
    for row, pose in enumerate(map(poses.pose, range(len(poses)))):
        encoder = encoder.after(pose, limits)
        positions[row], off = encoder.position(pose), off + encoder.is_off
        trouble = encoder.trouble() or trouble if row >= min(RECENT, len(poses) - 1) else ""
    if trouble:
        say(f"warning: {trouble} ({off} of {len(poses)} poses are off it)")
    if fit.joint != kept.type:
        return fit
    sense = math.copysign(1.0, fit.joint_direction @ kept.direction)
    ends = np.array([positions[fit.inliers].min(), positions[fit.inliers].max()])
    direction = sense * fit.joint_direction + 0.0
    return fit._replace(joint_direction=direction, positions=positions, range=ends)


def _json(fit: CentreFit) -> str:
    return json.dumps({key: _plain(getattr(fit, key)) for key in (*fit._fields, *_MORE_KEYS)})


def _plain(value: Any) -> Any:
    """JSON has no NaN: what does not apply is null."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else None
    return None if isinstance(value, float) and math.isnan(value) else value
