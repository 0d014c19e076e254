"""A rigid transform, and everything that is done with one."""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple

from rot_bridge.geometry.quaternion import (
    Quaternion,
    Vector,
    conjugate,
    log,
    multiply,
    rotate,
    rotation_elements,
)

LEAST_SINE = 5e-15  # of the half angle: a smaller turn is rounding, and its axis noise


class Pose(NamedTuple):
    """``parent_from_child``: the child's origin and unit quaternion, in the parent."""

    position: Vector
    quaternion: Quaternion

    def compose(self, other: Pose) -> Pose:
        """``a_from_b.compose(b_from_c)`` is ``a_from_c``."""
        (x, y, z), q = self
        dx, dy, dz = rotate(q, other.position)
        return Pose((x + dx, y + dy, z + dz), multiply(q, other.quaternion))

    def inverse(self) -> Pose:
        q = conjugate(self.quaternion)
        x, y, z = rotate(q, self.position)
        return Pose((0.0 - x, 0.0 - y, 0.0 - z), q)  # unlike -x, this makes no -0.0

    def negated(self) -> Pose:
        """The same transform, with the quaternion's other sign."""
        x, y, z, w = self.quaternion
        return Pose(self.position, (0.0 - x, 0.0 - y, 0.0 - z, 0.0 - w))

    def alignment(self, other: Pose) -> float:
        """cos(θ / 2) of the turn between the two; negative if their signs are opposite."""
        a, b, c, d = self.quaternion
        x, y, z, w = other.quaternion
        return a * x + b * y + c * z + d * w

    def turn_to(self, other: Pose) -> Vector:
        """Axis times angle in the child's axes, the way round that the two signs say."""
        return log(multiply(conjugate(self.quaternion), other.quaternion))

    def screw_axis(self, least_sine: float = LEAST_SINE) -> tuple[Vector, Vector] | None:
        """The line that it turns about: its point nearest the origin, and its direction.

        None unless sin(angle / 2) is above ``least_sine``. The textbook centre (I - R)⁻¹t does
        not exist, because I - R is singular for every 3-D rotation. With q = (v, w), w >= 0 and
        n = v / |v|, the point is ½[t - (n·t)n + (w / |v|)·n×t]: no acos, no pseudo-inverse.
        """
        (tx, ty, tz), (x, y, z, w) = self
        sine = sqrt(x * x + y * y + z * z)
        if sine <= least_sine:
            return None
        if w < 0.0:
            sine = -sine
        x, y, z, w = x / sine, y / sine, z / sine, w / sine
        slide = x * tx + y * ty + z * tz
        point = (
            0.5 * (tx - slide * x + w * (y * tz - z * ty)),
            0.5 * (ty - slide * y + w * (z * tx - x * tz)),
            0.5 * (tz - slide * z + w * (x * ty - y * tx)),
        )
        return point, (x, y, z)

    def row(self) -> tuple[float, ...]:
        """x y z qx qy qz qw, as messages and files have it."""
        return self.position + self.quaternion

    def elements(self) -> tuple[float, ...]:
        """The 3x4 in row-major order."""
        (x, y, z), r = self.position, rotation_elements(self.quaternion)
        return (*r[0:3], x, *r[3:6], y, *r[6:9], z)


IDENTITY = Pose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


class Stamped(NamedTuple):
    stamp_ns: int
    pose: Pose
