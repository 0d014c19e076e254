"""The mean velocity over a stretch of a body's path."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from rot_bridge.geometry.pose import Stamped
from rot_bridge.geometry.quaternion import Vector, conjugate, exp, multiply, rotate


class Twist(NamedTuple):
    """Mean velocities over an interval, stamped at its middle: m/s and rad/s."""

    stamp_ns: int
    linear: Vector
    angular: Vector


class Interval:
    """``steps`` samples' worth of motion. Its twist is worked out when it is first read.

    ``path`` has the first and the last sample, sign-continuous, and enough of those between
    that no leg is a full turn. The legs' turns add up, so a fast spin is not cut short.
    """

    __slots__ = ("_twists", "end_ns", "path", "spacing_ns", "steps")

    def __init__(self, path: tuple[Stamped, ...], steps: int) -> None:
        self.path, self.steps, self.end_ns = path, steps, path[-1].stamp_ns
        self.spacing_ns = (self.end_ns - path[0].stamp_ns) / steps
        self._twists: dict[str, Twist] | None = None

    def twist(self, frame: str) -> Twist:
        """In the "body" or the "world" frame."""
        if self._twists is None:
            self._twists = _twists_along(self.path)
        return self._twists[frame]


def _twists_along(path: tuple[Stamped, ...]) -> dict[str, Twist]:
    (start_ns, first), (end_ns, last) = path[0], path[-1]
    duration_ns = end_ns - start_ns
    body = world = (0.0, 0.0, 0.0)
    halfway = first.quaternion
    for (from_ns, a), (to_ns, b) in pairwise(path):
        turn = a.turn_to(b)
        body, world = _sum(body, turn), _sum(world, rotate(a.quaternion, turn))
        share = (duration_ns / 2 - (from_ns - start_ns)) / (to_ns - from_ns)
        if share > 0.0:  # the last such leg holds the middle of the interval
            halfway = multiply(a.quaternion, exp(turn, share))
    stamp_ns, per_second = end_ns - duration_ns // 2, 1e9 / duration_ns
    linear = _scaled(_sum(last.position, _scaled(first.position, -1.0)), per_second)
    return {
        "body": Twist(stamp_ns, rotate(conjugate(halfway), linear), _scaled(body, per_second)),
        "world": Twist(stamp_ns, linear, _scaled(world, per_second)),
    }


def _sum(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def _scaled(v: Vector, factor: float) -> Vector:
    return v[0] * factor, v[1] * factor, v[2] * factor
