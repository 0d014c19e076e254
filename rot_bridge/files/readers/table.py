"""Text with one matrix or pose a line."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from operator import itemgetter
from pathlib import Path

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.digits import floats_of
from rot_bridge.files.readers import cells as text
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, choose
from rot_bridge.files.readers.blocks import open_blocks
from rot_bridge.files.readers.columns import POSE, Plan, plan_columns
from rot_bridge.files.readers.headers import Header, read_header
from rot_bridge.files.stamps import StampParser
from rot_bridge.geometry.pose import make
from rot_bridge.messages.fields import NO_HEADER
from rot_bridge.text.lines import read_lines

SAMPLE_ROWS = 240  # with numbers, from which the layout is decided
MOST_PREAMBLE = 10_000  # lines before them
MOST_LABELS = 32


def open_text(path: Path, options: Options) -> Recording:
    """A table, or blocks of rows."""
    lines = _first_lines(path)
    dialect = text.sniff(lines)
    rows = list(text.rows(lines, dialect))
    numbers = text.commonest(n for _, cells in rows if (n := text.count_numbers(cells)) >= 3)[0]
    if not numbers and len(lines) == MOST_PREAMBLE:
        raise RotBridgeError(f"no matrices found in its first {MOST_PREAMBLE:,} lines", "limit")
    if not numbers:
        raise RotBridgeError(
            "no matrices found: expected 16, 12 or 9 numbers a line, blocks of rows, or poses "
            "(x y z qx qy qz qw)" if any(map(str.strip, lines)) else "it is empty",
            "empty",
        )  # fmt: skip
    if numbers <= 4:
        return open_blocks(path, dialect, rows, options.time_unit)
    data = [
        row for row in rows if 2 * text.count_numbers(row[1]) > numbers and not _counts_up(row[1])
    ]
    width = text.commonest(len(cells) for _, cells in data)[0]
    sample = [cells for _, cells in data if len(cells) == width]
    header = _find_header(lines[: data[0][0] - 1], dialect, sample)
    plan = plan_columns(sample, header, options)
    notes: list[str] = []
    label = _label(sample, plan, options, notes)
    unit = options.time_unit
    if unit == "auto" and header and header.time == plan.time:
        unit = header.time_unit or unit
    table = _Table(path, dialect, plan, sample, data[0][0], label, unit)
    layout = f"text, {dialect.describe()}: {plan.describe()}"
    return Recording(layout, table.records, notes, header.length_unit if header else None)


def _first_lines(path: Path) -> list[str]:
    lines, wanted, size = [], SAMPLE_ROWS, 0
    for line in islice(read_lines(path), MOST_PREAMBLE):
        lines.append(line)
        wanted -= bool(re.match(r"[^#%]*\d", line[:200]))
        size += len(line)
        if not wanted or size > 1 << 20:
            break
    return lines


def _counts_up(cells: Sequence[str]) -> bool:
    """Columns that are headed 0, 1, 2, ... as pandas does it."""
    names = [cell.strip() for cell in cells if cell.strip()]
    return any(names == [str(i + first) for i in range(len(names))] for first in (0, 1))


def _trimmed(cells: Sequence[str]) -> int:
    """The number of cells, less the empty ones that spreadsheets pad a row with."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _find_header(lines: list[str], dialect: text.Dialect, sample: list[list[str]]) -> Header | None:
    """The nearest line above the data, comment or not, that names its columns."""
    width, filled = len(sample[0]), max(map(_trimmed, sample))
    fallback = None
    for line in reversed(lines[-20:]):
        line = re.sub(r"^[\s\ufeff]*(#+|%+|//)[ ]*", "", line[:8192])
        if dialect.delimiter is None:
            line = re.sub(r"\s+(?=[\[(])", "", line.replace(",", " "))  # "t [s]" is one name
        cells = text.split(line, dialect._replace(pasted=False))
        if filled <= len(cells) and _trimmed(cells) <= width and _trimmed(cells) > filled // 2:
            header = read_header((cells + [""] * width)[:width])
            if header.data or header.time:
                return header
            fallback = header
    return fallback


def _label(
    sample: list[list[str]], plan: Plan, options: Options, notes: list[str]
) -> tuple[int, str] | None:
    """A column whose text tells several tools apart, and the one to read."""
    if options.columns and options.select is None:
        return None
    for column in plan.ignored:
        labels = Counter(row[column].strip() for row in sample)
        several = 1 < len(labels) <= min(MOST_LABELS, len(sample) // 2)
        # Tools take turns. A status or a remark, which mostly stays as it is, does not.
        turns = sum(a[column] != b[column] for a, b in pairwise(sample))
        named = all(labels) and not text.count_numbers(labels)
        if options.select in labels or (several and named and 3 * turns >= len(sample)):
            what = f"labels in column {column + 1} (to read every row, give --columns)"
            return column, choose(dict.fromkeys(labels, 2), options.select, what, notes)
    if options.select is not None:
        raise RotBridgeError("--select has nothing to pick from: it holds one series", "select")
    return None


class _Table:
    def __init__(
        self,
        path: Path,
        dialect: text.Dialect,
        plan: Plan,
        sample: list[list[str]],
        first_line: int,
        label: tuple[int, str] | None,
        time_unit: str,
    ) -> None:
        self._path, self._dialect, self._plan = path, dialect, plan
        self._first_line, self._label, self._time_unit = first_line, label, time_unit
        self._width = len(sample[0])
        self._filled = max(text.commonest(map(_trimmed, sample))[0], *(i + 1 for i in plan.data))

    def records(self, progress: Progress) -> Iterator[Record]:
        plan, label, width, first_line = self._plan, self._label, self._width, self._first_line
        pick, is_pose = itemgetter(*plan.data), len(plan.data) == POSE
        parse_stamp = StampParser("s" if len(plan.time) == 2 else self._time_unit)
        titles: set[tuple[str, ...]] = set()  # files joined end to end repeat them
        for place, cells in text.rows(read_lines(self._path, progress), self._dialect):
            if place < first_line:
                titles.add(tuple(cells))
                continue
            try:
                if len(cells) != width:
                    if not cells:
                        continue
                    cells = self._padded(cells)
                if label and cells[label[0]].strip() != label[1]:
                    continue
                try:
                    values = floats_of(pick(cells))
                except ValueError:
                    raise text.not_a_number(cells, plan.data) from None
                stamp_ns = None
                if plan.time:
                    stamp_ns = parse_stamp(cells[plan.time[0]])
                    if len(plan.time) == 2:
                        stamp_ns += StampParser("ns")(cells[plan.time[1]])
            except RotBridgeError as error:
                if tuple(cells) not in titles:
                    yield Record(place, None, error)
                continue
            if is_pose:
                yield make(Record, (place, stamp_ns, values[3:], values[:3], NO_HEADER))
            else:
                yield make(Record, (place, stamp_ns, values, None, NO_HEADER))

    def _padded(self, cells: list[str]) -> list[str]:
        # A missing cell would shift the rest, so only empty cells at the end may differ.
        if _trimmed(cells) != self._filled:
            raise RotBridgeError(
                f"wrong length: {_trimmed(cells)} columns, where the others have {self._filled}",
                "length",
            )
        return (cells + [""] * self._width)[: self._width]
