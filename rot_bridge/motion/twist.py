"""Velocity of a live stream, whose stamps are only as good as its transport."""

from __future__ import annotations

import math
from typing import NamedTuple

from rot_bridge.geometry.quaternion import (
    Pose,
    Vector,
    conjugate,
    multiply,
    rotate,
    rotation_vector,
)


class Twist(NamedTuple):
    """Mean velocities over an interval, stamped at its middle."""

    stamp_ns: int
    linear_body: Vector
    angular_body: Vector
    linear_world: Vector
    angular_world: Vector

    def in_frame(self, frame: str) -> tuple[float, ...]:
        """Linear, then angular, in the "body" or the "world" frame."""
        if frame == "body":
            return (*self.linear_body, *self.angular_body)
        return (*self.linear_world, *self.angular_world)


class Differencer:
    """Differences each pose against an anchor that is at least ``min_interval_ns`` older.

    A least interval alone does not stop the spike after a stall. The held-up samples arrive
    together, so the next interval holds the whole stall's motion. The samples that an
    interval lacks, going by the stream's usual rate, are therefore counted as owed; an
    interval crowded with owed samples only moves the anchor.
    """

    def __init__(self, min_interval_ns: int) -> None:
        self.min_interval_ns = min_interval_ns
        self._anchor: Pose | None = None
        self._anchor_ns = 0
        self._count = 0  # samples since the anchor
        self._rate = 0.0  # usual samples a nanosecond
        self._owed = 0.0

    def restart(self, gap_ns: int = 0) -> None:
        """Forget the anchor. ``gap_ns`` of silence may still be followed by its samples."""
        self._anchor = None
        self._owed = 2.0 * self._rate * gap_ns

    def update(self, stamp_ns: int, pose: Pose) -> Twist | None:
        """Take a sign-continuous pose whose stamp is not before the last one's."""
        anchor = self._anchor
        if anchor is None:
            self._anchor, self._anchor_ns, self._count = pose, stamp_ns, 0
            return None
        self._count += 1
        interval_ns = stamp_ns - self._anchor_ns
        if interval_ns < self.min_interval_ns or interval_ns <= 0:
            return None
        count, expected = self._count, self._rate * interval_ns
        self._anchor, self._anchor_ns, self._count = pose, stamp_ns, 0
        if self._owed > 0.0 and (count - 1 > 1.25 * expected or count > 2.0 * expected):
            self._owed -= count - expected
            return None
        # Doubled, so that an error in the rate cannot end the catching-up early.
        self._owed = 2.0 * (expected - count) if expected - count > 0.5 else 0.0
        self._rate += (count / interval_ns - self._rate) / (8.0 if self._rate else 1.0)
        return _twist(anchor, pose, stamp_ns - interval_ns // 2, 1e9 / interval_ns)


def _twist(first: Pose, second: Pose, stamp_ns: int, per_second: float) -> Twist:
    q1, q2 = first[3:], second[3:]
    step = multiply(conjugate(q1), q2)
    x, y, z = rotation_vector(step)
    angular = x * per_second, y * per_second, z * per_second
    sign = 1.0 if step[3] >= 0.0 else -1.0
    middle = [a + sign * b for a, b in zip(q1, q2, strict=True)]
    norm = math.hypot(*middle)
    middle = [value / norm for value in middle]
    linear = (
        (second[0] - first[0]) * per_second,
        (second[1] - first[1]) * per_second,
        (second[2] - first[2]) * per_second,
    )
    return Twist(stamp_ns, rotate(conjugate(middle), linear), angular, linear, rotate(q1, angular))
