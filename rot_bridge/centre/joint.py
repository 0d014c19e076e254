"""Where a joint of one degree of freedom stands: its angle, or its distance."""

from __future__ import annotations

import math
from operator import sub
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.noise import centred, median
from rot_bridge.centre.track import Track
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion, Vector, conjugate, dot, multiply

ONE_DEGREE = ("revolute", "prismatic", "screw")
# Turns are counted from samples that are this near the hinge, and to each other. A glitch that
# was counted could add a whole turn to every later angle.
NEAR_HINGE = math.cos(0.25 / 2.0) ** 2
LONGEST_STEP = 0.8 * math.pi
SAME_AXIS = math.cos(math.pi / 4.0)


class Joint(NamedTuple):
    type: str  # "revolute", "prismatic" or "screw"
    position: float  # rad, or for a prismatic joint m
    velocity: float  # NaN while there is no twist


def angles_about(track: Track, direction: Vector, zero: Quaternion | None = None) -> Array:
    """Each sample's turn from ``zero``, by default the first, continuous over many turns."""
    back = conjugate(zero or track.quaternions[:, 0].tolist())
    *vector, w = multiply(tuple(track.quaternions), back)
    angles = 2.0 * np.arctan2(dot(vector, direction), w)
    steps = np.diff(angles, prepend=0.0)
    if track.odometer is not None:
        steps[1:] -= np.diff(np.array(direction) @ track.odometer)
    return np.asarray(angles - math.tau * np.cumsum(np.rint(steps / math.tau)))


def unscrewed(track: Track, direction: Vector, pitch: float) -> Track:
    """The hinge that is left of a screw without its slide."""
    slide = pitch * centred(angles_about(track, direction))
    return Track(track.positions - np.outer(direction, slide), track.quaternions)


def positions_of(track: Track, inliers: Array, joint: str, direction: Vector) -> Array:
    """From the first inlier. An outlier is read on the turn of the inlier before it."""
    if joint not in ONE_DEGREE:
        return np.full(len(track), np.nan)
    first = int(np.argmax(inliers))
    if joint == "prismatic":
        return np.asarray(np.array(direction) @ (track.positions - track.positions[:, [first]]))
    every = angles_about(track, direction, tuple(track.quaternions[:, first].tolist()))
    counted = angles_about(track[inliers], direction)
    nearby = counted[np.maximum(np.cumsum(inliers) - 1, 0)]
    return np.asarray(every - math.tau * np.rint((every - nearby) / math.tau))


class Gauge(NamedTuple):
    """Reads a live joint. Its zero is one pose for good, so a better fit cannot move it."""

    type: str
    direction: Vector
    zero: Pose
    angle: float = 0.0  # of the latest sample that counted
    was_near: bool = True

    def can_read(self, joint: str, direction: Vector, track: Track) -> bool:
        """Whether that is this joint, better known. It is not if the zero was a flipped pose."""
        slides = joint == "prismatic"
        if slides != (self.type == "prismatic") or dot(direction, self.direction) < SAME_AXIS:
            return False
        turns = multiply(tuple(track.quaternions), conjugate(self.zero.quaternion))
        return slides or median(dot(turns, direction) ** 2 + turns[3] ** 2) > NEAR_HINGE

    def after(self, pose: Pose) -> Gauge:
        if self.type == "prismatic":
            return self
        step, is_near = self._step_to(pose)
        counts = is_near and self.was_near and abs(step) < LONGEST_STEP
        angle = self.angle + step if counts else self.angle
        return Gauge(self.type, self.direction, self.zero, angle, is_near)

    def read(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint:
        slides = self.type == "prismatic"
        if slides:
            position = dot(self.direction, tuple(map(sub, pose.position, self.zero.position)))
        else:
            position = self.angle + self._step_to(pose)[0]
        velocity = dot(self.direction, twist[0 if slides else 1]) if twist else math.nan
        return Joint(self.type, position, velocity)

    def _step_to(self, pose: Pose) -> tuple[float, bool]:
        turn = multiply(pose.quaternion, conjugate(self.zero.quaternion))
        along, w = dot(turn, self.direction), turn[3]
        step = math.remainder(2.0 * math.atan2(along, w) - self.angle, math.tau)
        return step, along * along + w * w > NEAR_HINGE
