"""Where a joint of one degree of freedom stands: its angle, or its distance."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from operator import sub
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.unwrap import LONGEST_COAST, Unwrapper, unwrapped, usual_rate
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion, Vector, conjugate, dot, multiply
from rot_bridge.geometry.series import centred, median
from rot_bridge.geometry.trajectory import Trajectory

ONE_DEGREE = ("revolute", "prismatic", "screw")
# Turns are counted from samples that are this near the hinge, two in a row. The angle of any
# other is arbitrary.
NEAR_HINGE = math.cos(0.25 / 2.0) ** 2
SAME_AXIS = math.cos(math.pi / 4.0)


class Joint(NamedTuple):
    """The state of a joint at one sample."""

    type: str  # "revolute", "prismatic" or "screw"
    position: float  # rad, or for a prismatic joint m
    velocity: float  # NaN while there is no twist


@dataclass(frozen=True, eq=False)
class Subsample(Trajectory):
    """Some of a stream's poses, at their numbers, with the whole turns between them."""

    odometer: Array  # (N, 3): the joint's turning so far, as axis times angle


def angles_about(poses: Trajectory, direction: Vector, zero: Quaternion | None = None) -> Array:
    """Each sample's turn from ``zero``, by default the first, continuous over many turns."""
    angles = _twists(poses, direction, zero or poses.pose(0).quaternion)
    counted = poses.odometer @ direction if isinstance(poses, Subsample) else np.zeros(1)
    counted = counted - counted[0]
    return np.asarray(counted + unwrapped(angles - counted, _elapsed(poses)))


def _twists(poses: Trajectory, direction: Vector, zero: Quaternion) -> Array:
    """Of the swing-twist decomposition, so that a tilt off the axis does not count."""
    turns = multiply(list(poses.quaternions.T), conjugate(zero))
    return np.asarray(2.0 * np.arctan2(dot(turns, direction), turns[3]))


def _elapsed(poses: Trajectory) -> Array:
    return np.asarray(np.diff(poses.seconds) / poses.period)


def unscrewed(poses: Trajectory, direction: Vector, pitch: float) -> Trajectory:
    """The hinge that is left of a screw without its slide."""
    slide = pitch * centred(angles_about(poses, direction))
    return replace(poses, positions=poses.positions - np.outer(slide, direction))


def with_tool(poses: Trajectory, tool: Pose) -> Trajectory:
    """Each pose multiplied by ``tool``."""
    quaternions = np.transpose(multiply(list(poses.quaternions.T), tool.quaternion))
    return replace(poses, positions=poses.path(tool.position), quaternions=quaternions)


def positions_of(poses: Trajectory, inliers: Array, joint: str, direction: Vector) -> Array:
    """From the first inlier. An outlier is read on the turn of the inlier before it."""
    if joint not in ONE_DEGREE:
        return np.full(len(poses), np.nan)
    zero = poses.pose(int(np.argmax(inliers)))
    if joint == "prismatic":
        return np.asarray((poses.positions - zero.position) @ direction)
    every = _twists(poses, direction, zero.quaternion)
    nearby = angles_about(poses[inliers], direction)[np.maximum(np.cumsum(inliers) - 1, 0)]
    return np.asarray(every - math.tau * np.rint((every - nearby) / math.tau))


class JointEncoder(NamedTuple):
    """Reads a live joint's position. Its zero is one pose for good: a better fit cannot move it."""

    type: str
    direction: Vector
    zero: Pose
    turns: Unwrapper
    was_near: bool = True

    @classmethod
    def following(cls, joint: str, direction: Vector, poses: Trajectory) -> JointEncoder:
        """With its zero at the first of ``poses``, and ready for the pose after the last."""
        angles, last = angles_about(poses, direction), slice(-LONGEST_COAST, None)
        rate = usual_rate(np.diff(angles)[last], _elapsed(poses)[last])
        return cls(joint, direction, poses.pose(0), Unwrapper.at(float(angles[-1]), rate))

    def refitted(self, joint: str, direction: Vector, poses: Trajectory) -> JointEncoder | None:
        """If that is this joint, better known. It is not if the zero was a flipped pose."""
        slides = joint == "prismatic"
        if slides != (self.type == "prismatic") or dot(direction, self.direction) < SAME_AXIS:
            return None
        turns = multiply(list(poses.quaternions.T), conjugate(self.zero.quaternion))
        fits = slides or median(dot(turns, direction) ** 2 + turns[3] ** 2) > NEAR_HINGE
        return self._replace(type=joint, direction=direction) if fits else None

    def after(self, pose: Pose) -> JointEncoder:
        if self.type == "prismatic":
            return self
        angle, is_near = self.twist_of(pose)
        turns = self.turns.after(angle) if is_near and self.was_near else self.turns.skipped()
        return JointEncoder(self.type, self.direction, self.zero, turns, is_near)

    def read(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint:
        slides = self.type == "prismatic"
        if slides:
            position = dot(self.direction, tuple(map(sub, pose.position, self.zero.position)))
        else:
            position = self.turns.nearest(self.twist_of(pose)[0])
        velocity = dot(self.direction, twist[0 if slides else 1]) if twist else math.nan
        return Joint(self.type, position, velocity)

    def read_all(self, poses: Trajectory) -> Array:
        """The positions of poses that lead up to the latest."""
        if self.type == "prismatic":
            return np.asarray((poses.positions - self.zero.position) @ self.direction)
        angles = angles_about(poses, self.direction, self.zero.quaternion)
        return np.asarray(angles + math.tau * round((self.turns.angle - angles[-1]) / math.tau))

    def twist_of(self, pose: Pose) -> tuple[float, bool]:
        """Its angle but for whole turns, and whether it is near the hinge's own orientations."""
        turn = multiply(pose.quaternion, conjugate(self.zero.quaternion))
        along, w = dot(turn, self.direction), turn[3]
        return 2.0 * math.atan2(along, w), along * along + w * w > NEAR_HINGE
