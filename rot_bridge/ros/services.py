"""What a stream's services answer: whether they did it, and words for the user."""

from __future__ import annotations

import math
from collections.abc import Callable

from rot_bridge.centre.tip import progress
from rot_bridge.config.calibration import Calibration
from rot_bridge.config.files import yaml_value
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.calibration import save_calibration
from rot_bridge.report.centres import (
    axis_doubt,
    centre_report,
    kept_joint_lines,
    kept_joint_text,
    position_text,
    triple,
)
from rot_bridge.stream.stream import Stream

Answer = tuple[bool, str]


def reset(stream: Stream, label: str) -> Answer:
    stream.reset()
    return True, f"{label}: velocity and centre start afresh; the sign is kept"


def report_centre(stream: Stream, parent: str) -> Answer:
    sample, settings = stream.latest, stream.settings
    frames = f"frames: parent {parent}, body {settings.child_frame}"
    lines = [
        f"mode: {settings.centre.mode}",
        *centre_report(stream),
        *kept_joint_lines(stream),
        frames,
    ]
    return bool(sample and sample.centre), "\n".join(lines)


def apply_centre(stream: Stream) -> Answer:
    fit = stream.fit()

    def done(found: Calibration) -> str:
        assert found.tip
        return (
            f"the tool's origin is now its tip, {triple(found.tip)} m in the source's body frame "
            f"(within {progress(fit)[0]:.3g} mm, 95% of the time; {found.samples} samples, "
            f"residual {found.residual * 1e3:.3g} mm)"
        )

    return _apply(stream, lambda: stream.calibration(fit), done)


def apply_axis(stream: Stream) -> Answer:
    motion = stream.estimator.centres.finder.motion()

    def done(found: Calibration) -> str:
        assert found.axis and motion
        return (
            f"the tool's z is now along its shaft, {triple(found.axis.direction)} in the source's "
            f"body frame ({found.axis.samples} samples, tilt {math.degrees(found.axis.tilt):.2f} "
            f"degrees rms; the origin is {1e3 * math.hypot(*motion.fit.tip):.1f} mm from the shaft)"
        )

    return _apply(stream, lambda: stream.placement.axis_of(motion), done)


def apply_joint(stream: Stream) -> Answer:
    motion = stream.estimator.centres.finder.motion()

    def done(found: Calibration) -> str:
        joint, now = found.joint, stream.latest and stream.latest.joint
        assert joint and now
        return (
            f"the joint is kept: {kept_joint_text(joint)}, now at "
            f"{position_text(now.type, now.position)} ({joint.samples} samples, residual "
            f"{joint.residual * 1e3:.3g} mm)"
        )

    return _apply(stream, lambda: stream.placement.joint_of(motion), done)


def _apply(
    stream: Stream, find: Callable[[], Calibration], done: Callable[[Calibration], str]
) -> Answer:
    """The file is written first, so that what runs is never something that a restart would lose."""
    file, placement = stream.settings.placement.calibration_file, stream.placement
    try:
        found = find()
        if file:
            save_calibration(file, placement.calibration, found)
    except RotBridgeError as error:
        return False, f"nothing was changed: {error}"
    except OSError as error:
        return False, f"nothing was changed: cannot write {file}: {error.strerror or error}"
    stream.calibrate(found)
    if file:
        kept = f"saved in {file}"
    elif found.joint:
        kept = "it lasts until the node stops, since calibration_file is not set"
    else:
        setting = f"tool_transform: {yaml_value(placement.tool.row())}"
        kept = f"to keep it, set calibration_file, or {setting}"
    doubt = "" if found.joint else axis_doubt(placement)
    return True, "; ".join(filter(None, [done(found), kept, doubt]))
