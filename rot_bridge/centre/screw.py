"""The screw of a rigid transform: the line that it turns about and slides along.

The textbook centre (I - R)⁻¹t does not exist, because I - R is singular for every 3-D
rotation. With q = (v, w), w >= 0 and n = v / |v|, the point of the axis nearest the origin
is ½[t - (n·t)n + (w / |v|)·n×t], which needs neither acos nor a pseudo-inverse.
"""

from __future__ import annotations

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array, ArrayLike, matrix_array
from rot_bridge.convert.checks import DEFAULT_TOLERANCE
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.geometry.quaternion import Pose

LEAST_SINE = 5e-15  # of the half angle: a smaller turn is rounding, and its axis noise

Axis = tuple[float, float, float, float, float, float]  # a point, then a unit direction


class Screw(NamedTuple):
    """Turn by ``angle`` (0 to π, right-handed) about a line, and ``slide`` along it.

    For a pure translation ``defined`` is false and ``point`` is NaN; ``direction`` and
    ``slide`` then describe the translation (the identity's direction is NaN).
    """

    point: Array
    direction: Array
    angle: Any
    slide: Any
    defined: Any


def axis_of_pose(pose: Pose, least_sine: float) -> Axis | None:
    """The screw axis on plain floats; None unless sin(angle / 2) is above ``least_sine``."""
    tx, ty, tz, x, y, z, w = pose
    sine = sqrt(x * x + y * y + z * z)
    if sine <= least_sine:
        return None
    if w < 0.0:
        sine = -sine
    x /= sine
    y /= sine
    z /= sine
    w /= sine
    slide = x * tx + y * ty + z * tz
    return (
        0.5 * (tx - slide * x + w * (y * tz - z * ty)),
        0.5 * (ty - slide * y + w * (z * tx - x * tz)),
        0.5 * (tz - slide * z + w * (x * ty - y * tx)),
        x, y, z,
    )  # fmt: skip


def screw_from_transform(
    transform: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE, allow_scale: bool = False
) -> Screw:
    """The screw of a 4x4 or 3x4 transform (a 3x3 has no translation), or of any batch."""
    array = matrix_array(transform)
    q = quaternion_from_matrix(array, tolerance=tolerance, allow_scale=allow_scale)
    v, w = q[..., :3], q[..., 3:]
    t = array[..., :3, 3].astype(np.float64) if array.shape[-1] == 4 else np.zeros_like(v)
    sine = np.sqrt((v * v).sum(axis=-1, keepdims=True))
    defined = sine > LEAST_SINE
    with np.errstate(all="ignore"):
        length = np.hypot(np.hypot(t[..., :1], t[..., 1:2]), t[..., 2:])
        direction = np.where(defined, v / sine, t / length)
        slide = np.where(defined, (direction * t).sum(axis=-1, keepdims=True), length)
        point = 0.5 * (t - slide * direction + (w / sine) * np.cross(direction, t))
    each = (2.0 * np.arctan2(sine, w))[..., 0], slide[..., 0], defined[..., 0]
    angle, along, turns = (value.item() for value in each) if array.ndim == 2 else each
    return Screw(np.where(defined, point, np.nan), direction, angle, along, turns)
