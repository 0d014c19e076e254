"""The axis that a body is turning about now.

The screw between two samples has a position error of about noise / angle, so each pose is
compared with the latest earlier one that is far enough round, not with the last one.
"""

from __future__ import annotations

import math
from collections import deque

from rot_bridge.centre.screw import LEAST_SINE, Axis, axis_of_pose
from rot_bridge.geometry.quaternion import Pose, closeness, compose, inverse

MARKS_A_STEP = 8
MOST_MARKS = 64  # bounds the memory and the search, however slow the turn or fast the stream


class InstantaneousAxis:
    def __init__(self, step_angle_rad: float, max_age_ns: int) -> None:
        self._far = math.cos(step_angle_rad / 2.0)
        self._near = math.cos(step_angle_rad / 2.0 / MARKS_A_STEP)
        self._max_age_ns = max_age_ns
        # One mark for each small range of orientations passed through: its latest sample.
        self._marks: deque[tuple[int, Pose]] = deque(maxlen=MOST_MARKS)
        self._entered: Pose | None = None

    def reset(self) -> None:
        self._marks.clear()
        self._entered = None

    def add(self, stamp_ns: int, pose: Pose) -> None:
        if self._entered is not None and closeness(self._entered, pose) > self._near:
            self._marks[-1] = stamp_ns, pose
        else:
            self._entered = pose
            self._marks.append((stamp_ns, pose))

    def axis(self) -> Axis | None:
        """Its point nearest the body's origin and its direction, in the sense of the turn."""
        if not self._marks:
            return None
        now_ns, pose = self._marks[-1]
        for stamp_ns, earlier in reversed(self._marks):
            if now_ns - stamp_ns > self._max_age_ns > 0:
                return None
            if closeness(earlier, pose) <= self._far:
                return _axis_between(earlier, pose)
        return None


def _axis_between(earlier: Pose, pose: Pose) -> Axis | None:
    # With the origin moved to the body, the point nearest the origin is the one wanted.
    x, y, z = pose[:3]
    shifted = (earlier[0] - x, earlier[1] - y, earlier[2] - z, *earlier[3:])
    axis = axis_of_pose(compose((0.0, 0.0, 0.0, *pose[3:]), inverse(shifted)), LEAST_SINE)
    return axis and (axis[0] + x, axis[1] + y, axis[2] + z, *axis[3:])
