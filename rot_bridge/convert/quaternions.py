"""The public conversions between matrices and quaternions."""

from __future__ import annotations

import numbers

import numpy as np

from rot_bridge.convert.arrays import (
    SHAPES,
    Array,
    ArrayLike,
    indexed,
    matrix_array,
    quaternion_array,
    quaternion_series,
)
from rot_bridge.convert.checks import DEFAULT_TOLERANCE, Scaling
from rot_bridge.convert.methods import METHODS
from rot_bridge.convert.shortcut import nearest_floats
from rot_bridge.convert.solve import scaling_for, solve_batch, solve_one
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.elementwise import determinant
from rot_bridge.geometry.quaternion import rotation_elements
from rot_bridge.kernel import nearest_into

# One matrix takes so little time that looking these up in numpy would show.
_empty, _ndarray, _FLOAT64 = np.empty, np.ndarray, np.dtype(np.float64)
_LAST_ROW = [0.0, 0.0, 0.0, 1.0]


def quaternion_from_matrix(
    matrix: ArrayLike,
    method: str = "nearest",
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    allow_scale: bool = False,
) -> Array:
    """The unit quaternion (x, y, z, w) of a 3x3, 3x4 or 4x4 matrix, or of any batch of them.

    w > 0; at w = 0 the first non-zero of x, y, z is positive. ``tolerance`` bounds
    max |RᵀR - I|, and ``math.inf`` takes any finite matrix with det > 0. ``allow_scale``
    first removes a positive scale, uniform or per column.

    Raises RotBridgeError, naming the cause and the index, for what is not a rotation.
    """
    if nearest_into is not None and method == "nearest":
        out = _empty(4)
        if not nearest_into(matrix, out, tolerance, allow_scale):
            return out
    if type(tolerance) is not float or not tolerance >= 0.0 or method != "nearest":
        _check_arguments(method, tolerance)
    array = matrix
    if not (type(array) is _ndarray and array.dtype is _FLOAT64 and array.shape in SHAPES):
        array = matrix_array(matrix)
        if array.ndim > 2:
            return solve_batch(array, method, tolerance, scaling_for(method, allow_scale))
        array = array.astype(np.float64)
    rows = array.tolist()
    if nearest_into is None and method == "nearest" and not allow_scale:  # solve_one, unrolled
        if len(rows[0]) == 3:
            (m00, m01, m02), (m10, m11, m12), (m20, m21, m22) = rows
            plain = True
        else:
            (m00, m01, m02, x), (m10, m11, m12, y), (m20, m21, m22, z) = rows[:3]
            plain = (x + y + z) * 0.0 == 0.0 and (len(rows) == 3 or rows[3] == _LAST_ROW)
        solution = plain and nearest_floats(m00, m01, m02, m10, m11, m12, m20, m21, m22, tolerance)
        if solution:
            out = _empty(4)  # filled item by item in half the time of np.array
            out[0], out[1], out[2], out[3] = solution[0]
            return out
    elements = [value for row in rows for value in row]
    return np.array(solve_one(elements, method, tolerance, scaling_for(method, allow_scale))[0])


def scaled_quaternion_from_matrix(
    matrix: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE
) -> Array:
    """The quaternion of s·R with |q|² = s = det^(1/3). ``tolerance`` applies to R."""
    _check_arguments("nearest", tolerance)
    array = matrix_array(matrix)
    if array.ndim > 2:
        unit = solve_batch(array, "nearest", tolerance, Scaling.UNIFORM)
    else:
        elements = array.astype(np.float64).ravel().tolist()
        unit = np.array(solve_one(elements, "nearest", tolerance, Scaling.UNIFORM)[0])
    block = array[..., :3, :3].astype(np.float64)
    peak = np.abs(block).max(axis=(-2, -1))  # divided out, so that det cannot overflow
    det = determinant([block[..., i, j] / peak for i in range(3) for j in range(3)])
    return np.asarray(unit * np.asarray(np.sqrt(peak) * np.sqrt(np.cbrt(det)))[..., None])


def matrix_from_quaternion(quaternion: ArrayLike, *, keep_scale: bool = False) -> Array:
    """The 3x3 of a quaternion (x, y, z, w), or of any batch of them.

    A non-unit quaternion is normalised; with ``keep_scale`` the result is |q|²·R.
    """
    q = quaternion_array(quaternion)
    if not keep_scale:
        q = q / np.abs(q).max(axis=-1, keepdims=True)  # the squares cannot overflow or vanish
    with np.errstate(over="ignore", invalid="ignore"):
        if q.ndim == 1:
            elements = np.array(rotation_elements(q.tolist()))
        else:
            elements = np.stack(rotation_elements(list(np.moveaxis(q, -1, 0))), axis=-1)
    if not keep_scale:
        elements /= (q * q).sum(axis=-1, keepdims=True)
    elif not np.isfinite(elements).all():
        first = int(np.argmin(np.isfinite(elements).all(axis=-1)))
        raise indexed(RotBridgeError("the scale |q|² overflows", "non_finite"), first, q.shape[:-1])
    return elements.reshape(*q.shape[:-1], 3, 3)


def make_continuous(quaternions: ArrayLike) -> Array:
    """(N, 4) quaternions, each put in the hemisphere of the one before. The first is kept."""
    q = quaternion_series(quaternions)
    tame = q / np.abs(q).max(axis=1, keepdims=True)
    flips = np.einsum("ij,ij->i", tame[1:], tame[:-1]) < 0.0
    result = q.copy()
    result[1:] *= np.where(np.logical_xor.accumulate(flips), -1.0, 1.0)[:, None]
    result += 0.0
    return result


def _check_arguments(method: str, tolerance: float) -> None:
    if method not in METHODS:
        raise SettingError(
            f"unknown method {method!r}: choose from {', '.join(METHODS)}", "setting"
        )
    if not (isinstance(tolerance, (float, numbers.Real)) and tolerance >= 0):
        raise SettingError(f"tolerance must be a number, 0 or more, not {tolerance!r}", "setting")
