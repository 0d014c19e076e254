"""A rigid transform, and everything that is done with one."""

from __future__ import annotations

from typing import NamedTuple

from rot_bridge.geometry.elementwise import SCALAR, canonical
from rot_bridge.geometry.quaternion import (
    Quaternion,
    Vector,
    alignment,
    conjugate,
    exp,
    log,
    multiply,
    rotate,
    rotation_elements,
)
from rot_bridge.geometry.screw import LEAST_SINE, screw_axis

# ``make(Pose, (position, quaternion))`` is ``Pose(position, quaternion)`` in half the time. It is
# for the few named tuples that every message makes.
make = tuple.__new__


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
        return make(Pose, (self.position, (0.0 - x, 0.0 - y, 0.0 - z, 0.0 - w)))

    def canonical(self) -> Pose:
        """The same transform, with unit length and w >= 0."""
        return make(Pose, (self.position, canonical(self.quaternion, SCALAR)))

    def towards(self, other: Pose, share: float) -> Pose:
        """That share of the way: along the straight line, and the shortest turn (slerp)."""
        if alignment(self.quaternion, other.quaternion) < 0.0:
            other = other.negated()
        x, y, z = (a + share * (b - a) for a, b in zip(self.position, other.position, strict=True))
        return Pose((x, y, z), multiply(self.quaternion, exp(self.turn_to(other), share)))

    def closeness(self, other: Pose) -> float:
        """cos(θ / 2) of the shortest turn between the two: enough to compare with a threshold."""
        return abs(alignment(self.quaternion, other.quaternion))

    def turn_to(self, other: Pose) -> Vector:
        """Axis times angle in the child's axes, the way round that the two signs say."""
        return log(multiply(conjugate(self.quaternion), other.quaternion))

    def screw_axis(self, least_sine: float = LEAST_SINE) -> tuple[Vector, Vector] | None:
        """The line that it turns about: its point nearest the origin, and its direction."""
        return screw_axis(self.position, self.quaternion, least_sine)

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
