"""The line that a rigid transform turns about and slides along.

The textbook centre (I - R)⁻¹t does not exist, because I - R is singular for every 3-D
rotation. With q = (v, w), w >= 0 and n = v / |v|, the point of the axis nearest the origin
is ½[t - (n·t)n + (w / |v|)·n×t], which needs neither acos nor a pseudo-inverse.
"""

from __future__ import annotations

from math import sqrt

from rot_bridge.geometry.quaternion import Quaternion, Vector
from rot_bridge.kernel import twinned

LEAST_SINE = 5e-15  # of the half angle: a smaller turn is rounding, and its axis noise


@twinned
def screw_axis(t: Vector, q: Quaternion, least_sine: float) -> tuple[Vector, Vector] | None:
    """That point and n; None unless sin(angle / 2) is above ``least_sine``."""
    (tx, ty, tz), (x, y, z, w) = t, q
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
