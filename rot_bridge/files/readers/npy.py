"""numpy's .npy: matrices in any batch shape, or a table with a record a row."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rot_bridge.convert.arrays import SHAPES, Array, real_array
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Options, Progress, Record, Recording
from rot_bridge.files.readers.columns import POSE, Plan, plan_columns
from rot_bridge.files.stamps import StampParser

_ROWS = 4096


def _load(path: Path) -> Array:
    try:
        return real_array(np.load(path, mmap_mode="r", allow_pickle=False), "the array")
    except (ValueError, EOFError, OverflowError, SyntaxError) as error:
        raise RotBridgeError(f"not a usable .npy file: {error}", "syntax") from None


def open_npy(path: Path, options: Options) -> Recording:
    array = _load(path)
    shape = array.shape
    if shape[-2:] in SHAPES:
        width = math.prod(shape[-2:])
        plan, layout = Plan(tuple(range(width)), (), ()), f".npy {shape}"
    elif array.ndim in (1, 2) and shape[-1] >= POSE and array.size:
        width = shape[-1]
        sample = [list(map(repr, row)) for row in np.atleast_2d(array)[:100, :1000].tolist()]
        plan = plan_columns(sample, None, options)
        layout = f".npy {shape}: {plan.describe()}"
    else:
        raise RotBridgeError(
            f"wrong shape {shape}: expected 3x3, 3x4 or 4x4 matrices, or a row a record", "shape"
        )
    count = array.size // width

    def records(progress: Progress) -> Iterator[Record]:
        parse_stamp = StampParser(options.time_unit)
        for start in range(0, count, _ROWS):
            # Mapped afresh for each piece, so that the pages already read are let go.
            piece = _load(path).flat[start * width : (start + _ROWS) * width].reshape(-1, width)
            for i, row in enumerate(piece.astype(np.float64).tolist(), start):
                values = tuple(row[column] for column in plan.data)
                try:
                    stamp_ns = parse_stamp(repr(row[plan.time[0]])) if plan.time else None
                except RotBridgeError as error:
                    yield Record(f"index {i}", None, error)
                    continue
                if len(values) == POSE:
                    yield Record(f"index {i}", stamp_ns, values[3:], values[:3])
                else:
                    yield Record(f"index {i}", stamp_ns, values)
            if progress:
                progress(min((start + _ROWS) / count, 1.0))

    return Recording(layout, records)
