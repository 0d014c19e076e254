"""``nearest`` for matrices that are close to a rotation, which is all real input.

With E = max |RᵀR - I|, K's other eigenvalues are at most 0.7·E times its dominant one. A
dominant row multiplied by K a few times is therefore the eigenvector to the last bit, and
keeps its relative accuracy at tiny angles. ``kernel.c`` is the compiled twin of this file.
"""

from __future__ import annotations

from math import sqrt

from rot_bridge.core.methods import dominant_row, k_matrix, times
from rot_bridge.core.ops import VECTOR, Values

CLOSE = 0.05  # the largest E that this route takes

Solution = tuple[float, float, float, float, float]  # x, y, z, w and E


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


def nearest_columns(m: Values, worst_error: float) -> Values:
    """For a batch held as one array an element; not yet normalised."""
    k = k_matrix(m)
    q = dominant_row(k, VECTOR)[0]
    for _ in range(steps_needed(worst_error)):
        q = times(k, q)
    return q


def nearest_floats(
    m00: float, m01: float, m02: float,
    m10: float, m11: float, m12: float,
    m20: float, m21: float, m22: float,
    tolerance: float,
) -> Solution | None:  # fmt: skip
    """One matrix, checks included and written out for speed. None: take the general route."""
    det = m00 * (m11 * m22 - m12 * m21) + m01 * (m12 * m20 - m10 * m22)
    det += m02 * (m10 * m21 - m11 * m20)
    error = max(
        abs(m00 * m00 + m10 * m10 + m20 * m20 - 1.0),
        abs(m01 * m01 + m11 * m11 + m21 * m21 - 1.0),
        abs(m02 * m02 + m12 * m12 + m22 * m22 - 1.0),
        abs(m00 * m01 + m10 * m11 + m20 * m21),
        abs(m00 * m02 + m10 * m12 + m20 * m22),
        abs(m01 * m02 + m11 * m12 + m21 * m22),
    )
    # max() can pass over a NaN; det cannot.
    if not (det > 0.5 and error <= tolerance and error <= CLOSE):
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
    for _ in range(steps_needed(error)):
        x, y, z, w = (
            (xx * x + xy * y) + (xz * z + xw * w),
            (xy * x + yy * y) + (yz * z + yw * w),
            (xz * x + yz * y) + (zz * z + zw * w),
            (xw * x + yw * y) + (zw * z + ww * w),
        )
    norm = sqrt(x * x + y * y + z * z + w * w)
    if (w or x or y or z) < 0.0:
        norm = -norm
    return x / norm + 0.0, y / norm + 0.0, z / norm + 0.0, w / norm + 0.0, error
