"""A centre in words and numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rot_bridge.centre.fit import CentreFit
from rot_bridge.centre.joint import ONE_DEGREE
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.centre.tip import progress
from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.config.calibration import Calibration
from rot_bridge.convert.arrays import Array
from rot_bridge.errors import printable
from rot_bridge.geometry.quaternion import cross, dot
from rot_bridge.stream.placement import Placement
from rot_bridge.stream.stream import Stream


def triple(values: Sequence[float] | Array) -> str:
    return "(" + ", ".join(f"{round(value, 6) + 0.0:.6f}" for value in values) + ")"


def describe(fit: CentreFit) -> list[str]:
    """A line for each fact."""
    lines = [f"kind: {fit.kind}", f"why: {fit.reason}", f"samples: {len(fit.inliers)}"]
    if fit.kind != "none":
        lines.append(f"point: {triple(fit.point)} m, in the parent frame")
        lines.append(f"body point: {triple(fit.body_point)} m, in the body's frame")
        if fit.kind == "axis":
            lines.append(f"direction: {triple(fit.direction)}")
        lines.append(f"residual: {fit.rms:.4g} m rms")
        lines.append(f"95% within: {radii_95(fit.covariance, fit.kind)[0][-1]:.3g} m")
    return lines + _joint_lines(fit)


def _joint_lines(fit: CentreFit) -> list[str]:
    lines = [f"joint: {fit.joint}"]
    if fit.joint == "ball":
        lines.append(f"tip: {triple(fit.tip)} m, in the body's frame, without the noise's bias")
        lines.append(f"tip within: {progress(fit)[0]:.3g} mm, 95% of the time")
    elif fit.joint == "prismatic":
        low, high = fit.range
        lines.append(f"direction: {triple(fit.joint_direction)}")
        lines.append(f"range: {low:.4g} to {high:.4g} m, {high - low:.4g} in all")
    elif fit.joint in ONE_DEGREE:
        low, high = map(math.degrees, fit.range)
        lines.append(f"range: {low:.1f} to {high:.1f} degrees, {high - low:.1f} in all")
    if fit.joint == "screw":
        lines.append(f"pitch: {fit.pitch:.4g} m a radian")
    return lines


def advice(fit: CentreFit) -> list[str]:
    """For one who is calibrating a tip."""
    missing = progress(fit)[1]
    return [f"for a{' better' * (fit.joint == 'ball')} tip: {missing}"] if missing else []


def centre_report(stream: Stream) -> list[str]:
    """For a stream's latest sample, if it has one."""
    sample, status = stream.latest, stream.status()
    if sample is None:
        return ["kind: none", "why: too few samples: no matrix has been accepted yet"]
    fit, centre = status.fit, sample.centre
    if fit is not None:
        return describe(fit) + advice(fit)
    if centre is None or centre.direction is None:
        return ["kind: none", f"why: {status.why_no_centre}"]
    return [
        "kind: axis",
        f"point: {triple(centre.point)} m",
        f"direction: {triple(centre.direction)}",
    ]


def position_text(joint: str, position: float) -> str:
    if joint == "prismatic":
        return f"{round(position, 4) + 0.0:.4f} m"
    return f"{round(math.degrees(position), 1) + 0.0:.1f} degrees"


def kept_joint_text(joint: KeptJoint) -> str:
    low, high = (position_text(joint.type, each) for each in joint.range)
    return f"{joint.type}, from {low} to {high}"


def kept_joint_lines(stream: Stream) -> list[str]:
    joint, now = stream.placement.joint, stream.latest and stream.latest.joint
    if joint is None:
        return []
    lines = [f"kept joint: {kept_joint_text(joint)}"]
    lines += [f"position: {position_text(now.type, now.position)}"] if now else []
    return lines + [f"warning: {text}" for text in [stream.troubles().get("joint")] if text]


def axis_doubt(placement: Placement) -> str:
    """A tool that was rocked about its tip has an axis too, but that is not its shaft."""
    tip, axis = placement.calibration.tip, placement.calibration.axis
    if not (tip and axis) or abs(dot(tip, axis.direction)) >= 0.25 * math.hypot(
        *cross(tip, axis.direction)
    ):
        return ""
    return (
        "the axis runs across the line from the marker to the tip: if the tool was rocked and not "
        "spun about its shaft, calibrate the axis again"
    )


def parts_text(calibration: Calibration) -> str:
    """What has just been calibrated, in the source's own frames."""
    tip, axis, joint = calibration.tip, calibration.axis, calibration.joint
    parts = [f"the tip {triple(tip)} m"] if tip else []
    parts += [f"the axis {triple(axis.direction)}"] if axis else []
    parts += [f"the joint ({kept_joint_text(joint)})"] if joint else []
    return " and ".join(parts)


def calibration_note(stream: Stream) -> str:
    """What ``calibration_file`` did at the start, if it is set: a misspelt name does nothing."""
    file = printable(stream.settings.placement.calibration_file)
    tip, date, _, _, axis, joint = stream.placement.calibration
    notes = []
    if tip:
        what = f"the tool's origin is the tip in {file}, {triple(tip)} m"
        notes.append(f"{what}, of {printable(date, 40)}")
    if axis:
        what = f"the tool's z is along the axis in {file}, {triple(axis.direction)}"
        notes.append(f"{what}, of {printable(axis.date, 40)}")
    if joint:
        what = f"the joint is the one in {file}, {kept_joint_text(joint)}"
        notes.append(f"{what}, of {printable(joint.date, 40)}")
    if file and not notes:
        return f"calibration_file {file} does not exist yet, so no tip, axis or joint is applied"
    return "; ".join(notes)
