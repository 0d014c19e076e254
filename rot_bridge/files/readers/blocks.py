"""Text with each matrix as a block of rows.

A lost row must not shift every later block. A 4x4 is therefore ended by its last row, and a
3-row block by the line that separates it from the next, where the file has one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from math import inf
from typing import NamedTuple

from rot_bridge.convert.checks import is_homogeneous
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import (
    ANGLES,
    Options,
    Progress,
    Record,
    Recording,
    nothing_to_pick,
    of_body,
    pick,
)
from rot_bridge.files.readers.labels import LabelColumn
from rot_bridge.files.readers.shapes import rotation_like
from rot_bridge.files.readers.sheets import Preview
from rot_bridge.files.stamps import StampParser
from rot_bridge.text import cells as text


class _Row(NamedTuple):
    """One line of a matrix, with the time and the title that stand above it."""

    place: int
    values: list[float] | RotBridgeError
    stamp: str | None  # from a line of one number just above
    title: str = ""  # the nearest words above


class BlockShape(NamedTuple):
    """How a file lays out each matrix over several lines."""

    width: int
    height: int = 4
    indexed: bool = False  # Redwood's line of three integers comes before each block
    timed: bool = False  # a line of one number does
    separated: bool = False  # some line comes between every two blocks
    transposed: bool = False

    def describe(self) -> str:
        above = ", each under an index line" * self.indexed + ", each under its time" * self.timed
        return f"{self.height}x{self.width} blocks{above}"


def open_blocks(preview: Preview, options: Options) -> Recording:
    shape, notes, rows = block_shape(preview.rows[: preview.count]), list[str](), preview.after(0)
    is_strict = options.changed.isdisjoint(("tolerance", "method"))
    if is_strict and not shape.separated and _rows_without_rotation(rows(None), shape) > 12:
        raise RotBridgeError(
            f"it has {shape.width} numbers a line, and no rows that make a rotation matrix. Points "
            "and planar poses (x, y, angle) are not read, nor quaternions with no position. "
            f"{ANGLES}",
            "format",
        )
    title = None
    if max(_titles(preview.rows, shape).counts.values(), default=0) > 1:
        titles = _titles(rows(None), shape)
        if titles.names_bodies(by_turns=False):
            what = "bodies, named above their blocks ('all' joins them)"
            title = pick(dict.fromkeys(titles.counts, 2), options.select, what, notes)

    if options.one_frame and options.select not in (None, "all") and not title:
        raise nothing_to_pick()

    def records(progress: Progress) -> Iterator[Record]:
        found = _matrix_rows(rows(progress), shape)
        return _records(found, shape, title, StampParser(options.time_unit, notes))

    layout = f"text, {preview.dialect.describe()}: {shape.describe()}{of_body(title)}"
    return Recording(layout, records, notes)


def has_rotation(preview: Preview) -> bool:
    return not _rows_without_rotation(preview.rows, block_shape(preview.rows))


def _rows_without_rotation(rows: Iterable[text.Row], shape: BlockShape) -> int:
    """How many rows there are, if they are nowhere like a matrix; else 0."""
    last, count = deque[list[float]](maxlen=3), 0
    for row in _matrix_rows(rows, shape):
        if row and isinstance(row.values, list) and any(0.0 < abs(v) < inf for v in row.values):
            last.append(row.values)
            count += 1
            if count >= 3 and rotation_like([v for each in last for v in each], "row_major", True):
                return 0
    return count


def _titles(rows: Iterable[text.Row], shape: BlockShape) -> LabelColumn:
    """The words above the blocks, which may be bodies' names."""
    titles = LabelColumn("", set(), leads=True)
    for block in _blocks(_matrix_rows(rows, shape), shape._replace(separated=True)):
        values = [value for row in block if isinstance(row.values, list) for value in row.values]
        if block[0].title and len(values) == shape.width * shape.height:
            titles.add(block[0].title, values)
        if len(titles.counts) > titles.most:
            break
    return titles


def block_shape(sample: list[text.Row]) -> BlockShape:
    filled = [[cell for cell in cells if cell.strip()] for _, cells in sample]
    width = text.commonest(n for cells in filled if (n := text.count_numbers(cells)) >= 3)[0]
    count = sum(text.count_numbers(cells) == width for cells in filled)
    indexed = width == 4 and 8 * sum(map(_is_index, filled)) >= count
    singles = sum(len(cells) == 1 == text.count_numbers(cells) for cells in filled)
    shape = BlockShape(width, 3, indexed, timed=singles > 1 and 5 * singles >= count)
    found = list(_matrix_rows(sample, shape))
    good = [row.values for row in found if row and isinstance(row.values, list)]
    if width == 4:
        last_rows = sum(is_homogeneous(*values) for values in good)
        transposed = all(values[3] in (0.0, 1.0) or values[3] * 0.0 != 0.0 for values in good)
        transposed = transposed and 8 * sum(values[3] == 1.0 for values in good) >= len(good)

        def share(height: int) -> float:
            starts = range(0, len(good), height)
            blocks = (
                [*good[i], *good[i + 1], *good[i + 2]] for i in starts if i + height <= len(good)
            )
            return sum(rotation_like(block, "row_major", True) for block in blocks) / max(
                len(starts), 1
            )

        if 8 * last_rows >= len(good) or share(4) >= max(share(3), 0.5):
            shape = shape._replace(height=4, transposed=transposed)
        elif not share(3) and len(good) % 4 == 0:  # nothing fits: let the checks say why
            shape = shape._replace(height=4)
    sizes = [len(list(group)) for is_row, group in groupby(found, bool) if is_row]
    return shape._replace(separated=text.commonest(sizes)[0] == shape.height and len(sizes) > 1)


def _records(
    rows: Iterator[_Row | None], shape: BlockShape, title: str | None, parse_stamp: StampParser
) -> Iterator[Record]:
    for block in _blocks(rows, shape):
        if title and block[0].title != title:
            continue
        try:
            values = [value for row in block for value in _checked(row)]
            if len(block) != shape.height:
                raise RotBridgeError(
                    f"wrong shape: a block of {len(block)} rows, expected {shape.height}", "shape"
                )
            if shape.timed and block[0].stamp is None:
                raise RotBridgeError("no time above this block, though the others have one", "time")
            stamp_ns = parse_stamp(block[0].stamp) if block[0].stamp else None
            yield Record(block[0].place, stamp_ns, values)
        except RotBridgeError as error:
            bad = [row.place for row in block if row.values is error]
            yield Record((bad or [block[0].place])[0], None, error)


def _checked(row: _Row) -> list[float]:
    if isinstance(row.values, RotBridgeError):
        raise row.values
    return row.values


def _is_index(cells: list[str]) -> bool:
    return len(cells) == 3 and all(cell.strip().lstrip("-").isdigit() for cell in cells)


def _matrix_rows(rows: Iterable[text.Row], shape: BlockShape) -> Iterator[_Row | None]:
    """Each line as a row of a matrix, good or bad, or as None if it only separates them."""
    stamp, title = None, ""
    for place, cells in rows:
        cells = [cell for cell in cells if cell.strip()]
        parsed = [text.number(cell) for cell in cells]
        values = [value for value in parsed if value is not None]
        if len(values) == shape.width and None not in parsed[-shape.width :]:  # a name may lead
            yield _Row(place, values, stamp, title)
            stamp = None
        elif cells == ["..."]:
            yield _Row(place, RotBridgeError("'...': the printout left rows out", "shape"), None)
        elif shape.timed and len(cells) == 1 == len(values):
            stamp = cells[0]
            yield None
        elif (
            (shape.indexed and _is_index(cells)) or len(values) < 2 or 2 * len(values) < len(cells)
        ):
            title = " ".join(cells) if cells and not values else title
            yield None
        elif len(values) < len(cells):
            yield _Row(place, text.not_a_number(cells, range(len(cells))), stamp, title)
        else:
            problem = f"wrong length: {len(values)} numbers in a row, expected {shape.width}"
            yield _Row(place, RotBridgeError(problem, "length"), stamp, title)


def _blocks(rows: Iterator[_Row | None], shape: BlockShape) -> Iterator[list[_Row]]:
    height, held = shape.height, list[_Row]()
    for row in rows:
        if row:
            held.append(row)
        if _is_last(row, shape) if row else shape.separated:
            if height == 4 and len(held) > height:
                yield held[:-height]
                del held[:-height]
            if held:
                yield held
            held = []
        elif len(held) == (2 * height if height == 4 or shape.separated else height):
            yield held[:height]
            del held[:height]
            if height == 3 and held:  # two blocks with their separator missing
                yield held
                held = []
    if held and height == 3 and not shape.separated and held[0].place > 1 + len(held):
        raise RotBridgeError(
            f"line {held[0].place}: {len(held)} rows are left over after the blocks of 3. A row is "
            "missing, and with no blank lines between blocks there is no telling where",
            "shape",
        )
    yield from (held[i : i + height] for i in range(0, len(held), height))


def _is_last(row: _Row, shape: BlockShape) -> bool:
    if shape.height != 4 or not isinstance(row.values, list):
        return False
    return row.values[3] == 1.0 if shape.transposed else is_homogeneous(*row.values)
