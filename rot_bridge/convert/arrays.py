"""Turning what callers pass into arrays, and walking a batch in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rot_bridge.errors import RotBridgeError

Array = np.ndarray
ArrayLike = Any
SHAPES = ((3, 3), (4, 4), (3, 4))


def real_array(value: ArrayLike, what: str) -> Array:
    """``value`` as an array of real numbers. An array that is one already is not copied."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise RotBridgeError(
            f"wrong shape: {what} must be a regular array of numbers ({error})", "shape"
        ) from None
    if array.dtype.kind not in "fiub":
        raise RotBridgeError(f"{what} must hold real numbers, not {array.dtype}", "shape")
    return array


def matrix_array(value: ArrayLike) -> Array:
    """``value`` as (..., 3, 3), (..., 3, 4) or (..., 4, 4)."""
    array = real_array(value, "a matrix")
    if array.shape[-2:] not in SHAPES:
        raise RotBridgeError(
            f"wrong shape {array.shape}: expected 3x3, 3x4 or 4x4, or a batch of them", "shape"
        )
    return array


def quaternion_array(value: ArrayLike) -> Array:
    """``value`` as float64 (..., 4), each finite and not zero."""
    array = real_array(value, "a quaternion").astype(np.float64, copy=False)
    if array.shape[-1:] != (4,):
        raise RotBridgeError(f"wrong shape {array.shape}: expected x, y, z, w", "shape")
    good = np.isfinite(array).all(axis=-1) & array.any(axis=-1)
    if not good.all():
        first = int(np.argmin(good))
        values = array.reshape(-1, 4)[first]
        if values.any():
            error = RotBridgeError(f"non-finite quaternion {values.tolist()}", "non_finite")
        else:
            error = RotBridgeError("all zero: not a rotation (the identity is 0, 0, 0, 1)", "zero")
        raise indexed(error, first, array.shape[:-1])
    return array


def quaternion_series(value: ArrayLike) -> Array:
    """``value`` as float64 (N, 4), each finite and not zero."""
    array = quaternion_array(value)
    if array.ndim != 2:
        raise RotBridgeError(f"wrong shape {array.shape}: expected (N, 4)", "shape")
    return array


def indexed(error: RotBridgeError, flat_index: int, batch_shape: tuple[int, ...]) -> RotBridgeError:
    """``error`` naming its place in a batch; unchanged for a single item."""
    if not batch_shape:
        return error
    place = tuple(int(i) for i in np.unravel_index(flat_index, batch_shape))
    index = place[0] if len(place) == 1 else place
    return RotBridgeError(f"index {index}: {error}", error.cause, index)


def chunks(matrices: Array, size: int) -> Iterator[Array]:
    """The batch in order as (n <= size, rows, columns) pieces: views where the strides allow."""
    each = math.prod(matrices.shape[1:-2])
    if each > size:
        for part in matrices:
            yield from chunks(part, size)
    elif each:
        step = size // each
        for start in range(0, len(matrices), step):
            yield matrices[start : start + step].reshape(-1, *matrices.shape[-2:])
