"""Checks, then a method, then the sign rule: for one matrix, and for a batch."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rot_bridge.convert import methods, shortcut
from rot_bridge.convert.arrays import Array, chunks, indexed
from rot_bridge.convert.checks import (
    LAST_ROW_TOLERANCE,
    TAME,
    Scaling,
    check_elements,
    checked_rotation,
    rotation_part,
)
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.elementwise import (
    SCALAR,
    VECTOR,
    Values,
    canonical,
    determinant,
    orthogonality_error,
)
from rot_bridge.kernel import nearest_into

NUMPY_CHUNK = 8192  # its temporaries stay in the cache
KERNEL_CHUNK = 65536
_UNSCALED = Scaling.NONE  # looking a member up costs a tenth of a conversion


def scaling_for(method: str, allow_scale: bool) -> Scaling:
    if allow_scale:
        return Scaling.COLUMNS
    return Scaling.UNIFORM if method == "scaled" else Scaling.NONE


def solve_one(
    elements: Sequence[float], method: str, tolerance: float, scaling: Scaling
) -> shortcut.Solution:
    """The quaternion and orthogonality error of 9, 12 or 16 row-major floats, or a refusal.

    The shortcut's word that a matrix is fine stands in for the checks, whatever the method.
    """
    if scaling is _UNSCALED:
        solution = shortcut.nearest_of(elements, tolerance)
        if solution and method == "nearest":
            return solution
    else:
        solution = _nearest_unscaled(elements, tolerance) if scaling is Scaling.UNIFORM else None
    if solution:
        m, error = rotation_part(elements), solution[1]
    else:
        check_elements(elements)
        m, error = checked_rotation(rotation_part(elements), tolerance, scaling)
    if method == "nearest" and (solution := shortcut.nearest_of(m, shortcut.CLOSE)):
        return solution[0], error
    if method == "simple" and not methods.simple_can_answer(m, error):
        raise methods.half_turn_refusal(m)
    return canonical(methods.FORMULAS[method](m, SCALAR), SCALAR), error


def _nearest_unscaled(elements: Sequence[float], tolerance: float) -> shortcut.Solution | None:
    """The shortcut, for a matrix that may carry a moderate uniform scale."""
    m = rotation_part(elements)
    det = determinant(m)
    if not 1.0 / TAME < det < TAME or not shortcut.has_plain_border(elements):
        return None
    scale = det ** (1 / 3)
    return shortcut.nearest_of([value / scale for value in m], tolerance)


def solve_batch(matrices: Array, method: str, tolerance: float, scaling: Scaling) -> Array:
    """Quaternions of (..., rows, columns), in the output's memory plus a fixed working set."""
    result = np.empty((*matrices.shape[:-2], 4))
    flat = result.reshape(-1, 4)
    kernel = nearest_into if method == "nearest" else None
    if scaling is Scaling.UNIFORM:
        kernel = None
    start = 0
    for chunk in chunks(matrices, KERNEL_CHUNK if kernel else NUMPY_CHUNK):
        out = flat[start : start + len(chunk)]
        left = -1
        if kernel:
            if chunk.dtype not in (np.float32, np.float64):
                chunk = chunk.astype(np.float64)
            left = kernel(chunk, out, tolerance, scaling is Scaling.COLUMNS)
        for at in range(0, len(chunk) if left else 0, NUMPY_CHUNK):
            part, part_out = chunk[at : at + NUMPY_CHUNK], out[at : at + NUMPY_CHUNK]
            if left > 0 and not np.isnan(part_out[:, 3]).any():
                continue
            for i in _solve_plain_ones(part, part_out, method, tolerance, scaling):
                elements = part[i].astype(np.float64).ravel().tolist()
                try:
                    part_out[i] = solve_one(elements, method, tolerance, scaling)[0]
                except RotBridgeError as error:
                    raise indexed(error, start + at + i, matrices.shape[:-2]) from None
        start += len(chunk)
    return result


def _solve_plain_ones(
    chunk: Array, out: Array, method: str, tolerance: float, scaling: Scaling
) -> list[int]:
    """Fill ``out`` for the matrices that are plainly fine; return the places of the others."""
    with np.errstate(all="ignore"):  # bad matrices are found by the comparisons below
        e = np.array(chunk.transpose(1, 2, 0), dtype=np.float64, order="C")
        block = e[:3, :3]
        good = np.ones(len(chunk), dtype=bool)
        if scaling is Scaling.COLUMNS:
            lengths = np.sqrt((block * block).sum(axis=0))
            good &= (lengths > 1.0 / TAME).all(axis=0)
            block /= lengths
        m = [element for row in block for element in row]
        det = determinant(m)
        scale = np.cbrt(det) if scaling is Scaling.UNIFORM else None
        error = orthogonality_error(m if scale is None else [v / scale for v in m], VECTOR)
        good &= (error <= tolerance) & (det > 0.0)
        near = scale is None and error.max() <= shortcut.CLOSE
        if not near:
            peak = np.abs(block).max(axis=(0, 1))
            good &= (peak > 1.0 / TAME) & (peak < TAME) & (det > 1e-12 * peak**3)
        if e.shape[1] == 4:
            good &= np.isfinite(e[:3, 3]).all(axis=0)
        if e.shape[0] == 4:
            e[3, 3] -= 1.0
            good &= (np.abs(e[3]) <= LAST_ROW_TOLERANCE).all(axis=0)
        if method == "simple":
            good &= methods.simple_can_answer(m, error)
    others: list[int] = [] if good.all() else np.flatnonzero(~good).tolist()
    if others:
        block[:, :, others] = np.eye(3)[:, :, None]
    if method == "nearest" and near:
        q: Values = list(shortcut.nearest_columns(m, float(error.max())))
    else:
        q = methods.FORMULAS[method](m, VECTOR)
    for column, values in enumerate(canonical(q, VECTOR)):
        out[:, column] = values
    return others
