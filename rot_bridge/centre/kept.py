"""A joint that has been calibrated: its axis, zero and sense no longer depend on the motion."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.centre.finder import FittedMotion
from rot_bridge.centre.joint import ONE_DEGREE
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry import arrays
from rot_bridge.geometry.elementwise import Value
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import Vector, conjugate, cross, dot, multiply, rotate
from rot_bridge.geometry.series import power

_ONLY_ITS_JOINT = "reset, then move it along its joint alone"
_MISSING = {
    "ball": f"it turns about more than one axis: {_ONLY_ITS_JOINT}",
    "free": f"it keeps to no line: {_ONLY_ITS_JOINT}, or set centre.robust for glitches",
}


class KeptJoint(NamedTuple):
    """A hinge, slide or screw, as the motion exp(position · ξ) · zero about a line."""

    type: str  # "revolute", "prismatic" or "screw"
    point: Vector  # on the line, in the parent frame
    direction: Vector  # along it, in the sense that counts up
    pitch: float  # m a radian, of a screw
    zero: Pose  # the body's, at position 0
    range: tuple[float, float]  # the positions that the calibration saw
    residual: float = 0.0  # m, the RMS of the distances that ``misses`` gave for those poses
    tilt: float = 0.0  # rad, and of the angles
    date: str = ""  # ISO 8601
    samples: int = 0

    @property
    def is_continuous(self) -> bool:
        """A wheel, whose orientation cannot tell which turn it is on."""
        return self.type == "revolute" and self.range[1] - self.range[0] >= math.tau

    def between(self, base: Pose, tool: Pose) -> KeptJoint:
        """The same joint, with the same positions, for the poses base · pose · tool."""
        x, y, z = rotate(base.quaternion, self.direction)
        norm = math.hypot(x, y, z)
        return self._replace(
            point=base.compose(Pose(self.point, IDENTITY.quaternion)).position,
            direction=(x / norm, y / norm, z / norm),
            zero=base.compose(self.zero.canonical()).compose(tool).canonical(),
        )

    def inverse(self) -> KeptJoint:
        """The same joint, with the same positions, for the inverse poses."""
        back = self.zero.canonical().inverse()
        seen = self.between(back, back)
        x, y, z = seen.direction
        return seen._replace(direction=(0.0 - x, 0.0 - y, 0.0 - z))

    def offset(self, position: Any, quaternion: Any) -> Vector:
        """From ``point`` to where a pose, or columns of poses, put the body's copy of it.

        Unlike the body's origin, that copy keeps to the line, whatever the tool's transform is.
        """
        turn = multiply(quaternion, conjugate(self.zero.quaternion))
        (x, y, z), (u, v, w) = self.point, self.zero.position
        a, b, c = rotate(turn, (x - u, y - v, z - w))
        return a + position[0] - x, b + position[1] - y, c + position[2] - z

    def misses(self, position: Any, quaternion: Any, at: Value) -> tuple[Value, Value]:
        """The metres and radians by which those poses are off the joint, at positions ``at``."""
        slides, (u, v, w) = self.type == "prismatic", self.direction
        (x, y, z), slide = self.offset(position, quaternion), at if slides else self.pitch * at
        off = x - slide * u, y - slide * v, z - slide * w
        turn = multiply(quaternion, conjugate(self.zero.quaternion))
        swing = turn[:3] if slides else cross(turn, self.direction)
        return dot(off, off) ** 0.5, 2.0 * np.arcsin(np.minimum(dot(swing, swing) ** 0.5, 1.0))


def joint_to_keep(motion: FittedMotion) -> KeptJoint:
    """With the larger excursion from its zero positive; or a refusal that says what to do."""
    fit, poses, positions = motion
    if fit.joint not in ONE_DEGREE:
        missing = _MISSING.get(fit.joint, "move it through its whole travel")
        raise RotBridgeError(
            f"no hinge, slide or screw: {missing}. Found: {fit.reason}", "no_joint"
        )
    sense = 1.0 if positions.max() >= -positions.min() else -1.0
    direction, positions = sense * fit.joint_direction + 0.0, sense * positions + 0.0
    slides, pitch = fit.joint == "prismatic", fit.pitch if fit.joint == "screw" else 0.0

    # Every pose is moved back to position 0, so that the zero has the noise of none of them.
    point = np.zeros(3) if slides else fit.tip_point
    back = arrays.exp(np.outer(np.zeros(len(poses)) if slides else -positions, direction))
    levers = np.transpose(rotate(list(back.T), list((poses.positions - point).T)))
    origin = point + levers.mean(axis=0) - (1.0 if slides else pitch) * positions.mean() * direction
    quaternions = arrays.multiply(back, poses.quaternions)
    mean = np.linalg.eigh(quaternions.T @ quaternions)[1][:, -1]  # Markley and others, 2007
    zero = Pose(tuple(origin.tolist()), tuple(mean.tolist())).canonical()

    x, y, z = (origin if slides else point).tolist()
    joint = KeptJoint(
        fit.joint,
        (x, y, z),
        tuple(direction.tolist()),
        pitch,
        zero,
        (float(positions.min()), float(positions.max())),
    )
    distances, angles = joint.misses(list(poses.positions.T), list(poses.quaternions.T), positions)
    return joint._replace(
        residual=math.sqrt(power(distances)),
        tilt=math.sqrt(power(angles)),
        samples=int(np.sum(fit.inliers)),
    )
