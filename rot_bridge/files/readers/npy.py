"""numpy's .npy: matrices in any batch shape, or a table with a record a row."""

from __future__ import annotations

import contextlib
import math
import tokenize
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.convert.arrays import SHAPES
from rot_bridge.convert.header import TableHeader
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.digits import rows_text
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, of_body, pick
from rot_bridge.files.readers.labels import MOST_BODIES
from rot_bridge.files.readers.sheets import Sheet, live_sample
from rot_bridge.files.readers.table import open_sheet
from rot_bridge.text.cells import Row
from rot_bridge.text.lines import is_gzip, open_bytes

_PIECE = 1 << 16  # numbers
_WIDEST = 100_000
_LARGEST = 1 << 60  # bytes


class _NpyHeader(NamedTuple):
    """The shape, memory order and element type of an array in a .npy file."""

    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype[Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def record(self) -> tuple[int, ...]:
        """The shape of one: a matrix, LLFF's 3x5, or a table's row."""
        return self.shape[-2:] if self.shape[-2:] in (*SHAPES, (3, 5)) else self.shape[-1:]


def _unusable(problem: str) -> RotBridgeError:
    return RotBridgeError(f"not a usable .npy file: {printable(problem)}", "syntax")


def _cut_short(head: _NpyHeader) -> RotBridgeError:
    return _unusable(f"it is cut short of the {head.shape} in its header")


def _read_head(file: Any) -> _NpyHeader:
    form = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of Python's parser, about a damaged header
            old = form.read_magic(file) == (1, 0)
            head = _NpyHeader(
                *(form.read_array_header_1_0 if old else form.read_array_header_2_0)(file)
            )
    # The header is a Python literal, and numpy lets through whatever parsing it raises.
    except (ValueError, TypeError, LookupError, SyntaxError, tokenize.TokenError, OverflowError,
            RecursionError, MemoryError) as error:  # fmt: skip
        raise _unusable(f"its header is damaged ({error})") from None
    if head.dtype.kind not in "fiub" or min(head.shape, default=0) < 0:
        raise _unusable(f"it holds {head.dtype} in the shape {head.shape}, not real numbers")
    return head


def _pieces(path: Path, progress: Progress) -> Iterator[Any]:
    """Records as rows, some at a time. Each np.save to one open file adds an array to it."""
    size, first = path.stat().st_size, None
    with open_bytes(path) as file:
        while file.peek(1):
            head = _read_head(file)
            first = first or head
            if head.record != first.record:
                raise _unusable(f"an array of {head.shape} follows one of {first.shape}")
            width, item, offset = math.prod(head.record), head.dtype.itemsize, file.tell()
            step = max(_PIECE // width, 1) * width
            if head.fortran and head.size > step and is_gzip(path):
                raise _unusable("it is in Fortran order, so it must be unpacked first")
            for start in range(0, head.size, step):
                wanted = min(step, head.size - start) * item
                data = file.read(wanted)
                if len(data) < wanted:
                    raise _cut_short(head)
                piece: Any = np.frombuffer(data, head.dtype)
                if head.fortran and head.size > step:
                    # Mapped afresh for each piece, so that the pages already read are let go.
                    whole = np.memmap(path, head.dtype, "r", offset, head.shape, "F")
                    piece = whole.flat[start : start + step]
                elif head.fortran:
                    piece = piece.reshape(head.shape, order="F")
                yield piece.reshape(-1, width)
                if progress:
                    progress(min(file.tell() / size, 1.0))


def open_npy(path: Path, options: Options) -> Recording:
    with open_bytes(path) as file:
        head, again = _read_head(file), False
        end = file.tell() + head.size * head.dtype.itemsize
        if end > (_LARGEST if is_gzip(path) else path.stat().st_size):
            raise _cut_short(head)
        file.seek(end)
        with contextlib.suppress(RotBridgeError):
            again = _read_head(file).shape == head.shape
    fewest = 3 if options.source.rotation_format else 6
    if not head.size or not fewest <= math.prod(head.record) <= _WIDEST:
        raise RotBridgeError(
            f"wrong shape {head.shape}: expected 3x3, 3x4 or 4x4 matrices, or a row a record",
            "shape",
        )
    notes: list[str] = []
    batch = head.shape[: -len(head.record)]
    wanted = _body(batch, again, options.select, notes)

    def numbered(progress: Progress, as_text: bool) -> Iterator[tuple[int, Any]]:
        start = 0
        for piece in _pieces(path, progress):
            rows = (piece if as_text and piece.dtype.kind in "iu" else piece.astype(float)).tolist()
            if as_text:
                rows = [row.split() for row in rows_text(rows)]
            for i, row in enumerate(rows, start):
                if all(i // stride % size == index for stride, size, index in wanted):
                    yield i, row
            start += len(rows)

    def rows(progress: Progress) -> Iterator[Row]:
        return numbered(progress, True)

    def matrices(progress: Progress) -> Iterator[Record]:
        return (Record(i, None, tuple(row)) for i, row in numbered(progress, False))

    if head.record in SHAPES:
        inner = Recording(f".npy {head.shape}", matrices)
    else:
        sample = live_sample(lambda: (row for _, row in rows(None)), list)
        each = replace(options, select=None) if wanted else options
        inner = open_sheet(Sheet(f".npy {head.shape}", rows, sample, TableHeader()), each)
    inner.notes += notes

    def records(progress: Progress) -> Iterator[Record]:
        count = 0
        try:
            for record in inner.records(progress):
                count += 1
                yield record._replace(place=f"index {record.place}")
        except RotBridgeError as error:
            if is_gzip(path):  # damage to it may have changed what came before
                raise
            yield Record(f"after {count} records", None, error)

    body = ",".join(str(index) for _, _, index in wanted)
    return replace(inner, layout=inner.layout + of_body(body), records=records)


def _body(
    batch: tuple[int, ...], again: bool, select: str | None, notes: list[str]
) -> list[tuple[int, int, int]]:
    """For each axis of bodies: its stride, its size and the index to read.

    The time is the longest axis, unless such an array was saved ``again`` and again.
    """
    time = None if again or not batch else batch.index(max(batch))
    axes = [axis for axis, size in enumerate(batch) if size > 1 and axis != time]
    if not axes:
        return []
    indices = islice(product(*(range(min(batch[axis], MOST_BODIES)) for axis in axes)), MOST_BODIES)
    named = {",".join(map(str, index)): index for index in indices}
    what = f"bodies along axis {', '.join(map(str, axes))} of {batch} ('all' joins them)"
    chosen = pick(dict.fromkeys(named, 2), select, what, notes)
    return [
        (math.prod(batch[axis + 1 :]), batch[axis], index)
        for axis, index in zip(axes, named.get(chosen or "", ()), strict=False)
    ]
