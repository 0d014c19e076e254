"""``nearest`` for matrices that are close to a rotation, which is all real input.

With E = max |RᵀR - I|, K's other eigenvalues are at most 0.7·E times its dominant one. A
dominant row multiplied by K a few times is therefore the eigenvector to the last bit, and
keeps its relative accuracy at tiny angles. ``kernel/nearest.c`` is the compiled twin of this file.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.convert.checks import is_homogeneous, rotation_part
from rot_bridge.geometry.elementwise import Values
from rot_bridge.geometry.quaternion import Quaternion
from rot_bridge.kernel import twinned

CLOSE = 0.05  # the largest E that this route takes

Solution = tuple[Quaternion, float]  # and E


def steps_needed(error: float) -> int:
    """The fewest multiplications n that bring (0.7·E)^(n + 1) to about 2e-17."""
    if error < 5e-9:
        return 1
    if error < 3e-6:
        return 2
    if error < 9e-5:
        return 3
    if error < 6e-4:
        return 4
    return 6 if error < 5e-3 else 11


def nearest_columns(m: Values, worst_error: float) -> Array:
    """For a batch held as one array an element: (4, N), not yet normalised.

    K is one (4, 4, N) array, so that each multiplication is a single numpy call.
    """
    m00, m01, m02, m10, m11, m12, m20, m21, m22 = m
    k = np.empty((4, 4, len(m00)))
    plus, minus, both, apart = 1.0 + m00, 1.0 - m00, m11 + m22, m11 - m22
    xx, yy = np.subtract(plus, both, out=k[0, 0]), np.add(minus, apart, out=k[1, 1])
    zz, ww = np.subtract(minus, apart, out=k[2, 2]), np.add(plus, both, out=k[3, 3])
    k[1, 0], k[3, 2] = np.add(m01, m10, out=k[0, 1]), np.subtract(m10, m01, out=k[2, 3])
    k[2, 0], k[3, 1] = np.add(m02, m20, out=k[0, 2]), np.subtract(m02, m20, out=k[1, 3])
    k[2, 1], k[3, 0] = np.add(m12, m21, out=k[1, 2]), np.subtract(m21, m12, out=k[0, 3])
    # The dominant row as weights of 0 or 1: np.where mispredicts a branch on every other item.
    first, x_wins, w_wins = np.maximum(xx, yy) > np.maximum(zz, ww), xx >= yy, ww >= zz
    q = np.array([first & x_wins, first > x_wins, ~(first | w_wins), first < w_wins], dtype=float)
    for _ in range(1 + steps_needed(worst_error)):
        q = np.einsum("ijn,jn->in", k, q)
    return q


def has_plain_border(elements: Sequence[float]) -> bool:
    """Whether any translation of 9, 12 or 16 elements is finite, and any last row 0 0 0 1."""
    if len(elements) == 9:
        return True
    finite = (elements[3] + elements[7] + elements[11]) * 0.0 == 0.0
    return finite and (len(elements) == 12 or is_homogeneous(*elements[12:]))


@twinned
def nearest_of(elements: Sequence[float], tolerance: float) -> Solution | None:
    """``nearest_floats`` of 9, 12 or 16 row-major elements."""
    if not has_plain_border(elements):
        return None
    m00, m01, m02, m10, m11, m12, m20, m21, m22 = rotation_part(elements)
    return nearest_floats(m00, m01, m02, m10, m11, m12, m20, m21, m22, tolerance)


def nearest_floats(
    m00: float, m01: float, m02: float,
    m10: float, m11: float, m12: float,
    m20: float, m21: float, m22: float,
    tolerance: float,
) -> Solution | None:  # fmt: skip
    """One matrix, checks included and written out for speed. None: take the general route."""
    a = m00 * m00 + m10 * m10 + m20 * m20 - 1.0
    b = m01 * m01 + m11 * m11 + m21 * m21 - 1.0
    c = m02 * m02 + m12 * m12 + m22 * m22 - 1.0
    d = m00 * m01 + m10 * m11 + m20 * m21
    e = m00 * m02 + m10 * m12 + m20 * m22
    f = m01 * m02 + m11 * m12 + m21 * m22
    error = 0.0
    for each in a, b, c, d, e, f:  # half the cost of calling max and abs
        if each > error:
            error = each
        elif -each > error:
            error = -each
    if not (error <= tolerance and error <= CLOSE):
        return None
    xy, xz, yz = m01 + m10, m02 + m20, m12 + m21
    xw, yw, zw = m21 - m12, m02 - m20, m10 - m01
    plus, minus, both, apart = 1.0 + m00, 1.0 - m00, m11 + m22, m11 - m22
    xx, yy, zz, ww = plus - both, minus + apart, minus - apart, plus + both
    if ww >= xx and ww >= yy and ww >= zz:
        x, y, z, w = xw, yw, zw, ww
    elif xx >= yy and xx >= zz:
        x, y, z, w = xx, xy, xz, xw
    elif yy >= zz:
        x, y, z, w = xy, yy, yz, yw
    else:
        x, y, z, w = xz, yz, zz, zw
    steps = 1 if error < 5e-9 else steps_needed(error)
    least_norm = 2.0
    while steps:
        steps -= 1
        least_norm *= 3.0
        x, y, z, w = (
            (xx * x + xy * y) + (xz * z + xw * w),
            (xy * x + yy * y) + (yz * z + yw * w),
            (xz * x + yz * y) + (zz * z + zw * w),
            (xw * x + yw * y) + (zw * z + ww * w),
        )
    norm = sqrt(x * x + y * y + z * z + w * w)
    # In place of det > 0: the row starts at length 2 or more and each step multiplies that by 4,
    # but for a reflection, whose K² is 4·I, it starts at 2 and doubles. A NaN fails here too.
    if not norm > least_norm:
        return None
    if (w or x or y or z) < 0.0:
        norm = -norm
    return (x / norm + 0.0, y / norm + 0.0, z / norm + 0.0, w / norm + 0.0), error
