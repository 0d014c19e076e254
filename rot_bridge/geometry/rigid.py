"""The arithmetic behind ``Pose``, on pairs of tuples. A joined stream does it for every message."""

from __future__ import annotations

from rot_bridge.geometry.elementwise import SCALAR, canonical
from rot_bridge.geometry.quaternion import Quaternion, Vector, conjugate, exp, log, multiply, rotate
from rot_bridge.kernel import twinned

Pair = tuple[Vector, Quaternion]


@twinned
def composed(a: Pair, b: Pair) -> Pair:
    (x, y, z), q = a
    dx, dy, dz = rotate(q, b[0])
    return (x + dx, y + dy, z + dz), multiply(q, b[1])


@twinned
def inverted(a: Pair) -> Pair:
    q = conjugate(a[1])
    x, y, z = rotate(q, a[0])
    return (0.0 - x, 0.0 - y, 0.0 - z), q  # unlike -x, this makes no -0.0


@twinned
def interpolated(a: Pair, b: Pair, share: float) -> Pair:
    x, y, z = (start + share * (end - start) for start, end in zip(a[0], b[0], strict=True))
    step = multiply(conjugate(a[1]), b[1])
    shortest = step if step[3] >= 0.0 else [-value for value in step]
    return (x, y, z), multiply(a[1], exp(log(shortest), share))


@twinned
def canonical_of(q: Quaternion) -> Quaternion:
    return canonical(q, SCALAR)
