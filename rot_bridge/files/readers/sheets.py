"""A first look at delimited text: its dialect, its first rows, and the line that names them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from rot_bridge.convert.header import TableHeader
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Progress
from rot_bridge.files.readers.search import POSE
from rot_bridge.files.stamps import is_date
from rot_bridge.text import cells as text
from rot_bridge.text.lines import read_lines
from rot_bridge.text.names import UNITS, ColumnName, read_name

SAMPLE_ROWS = 240  # with numbers, from which the layout is decided
MOST_PREAMBLE = 10_000  # lines before them
MOST_LOST = 100_000  # rows with no pose that are looked past
Item = TypeVar("Item")
_NON_ZERO = re.compile(r"[1-9][\d.]*(?:[eE][-+]?\d+)?")


class Sheet(NamedTuple):
    """A table's rows and what the file says of them."""

    kind: str  # in words
    rows: Callable[[Progress], Iterator[text.Row]]
    sample: list[list[str]]  # all of one width
    header: TableHeader
    titles: Collection[tuple[str, ...]] = ()  # files joined end to end repeat them
    unit: str | None = None  # that the format has, though the file does not write it
    notes: Sequence[str] = ()
    must_be_evident: bool = False  # it may hold anything, so no pose is assumed from its width


class Preview:
    """The start of a file and, if the tool is lost there, the first lines in which it is not."""

    def __init__(self, path: Path) -> None:
        self.path = path
        rest = read_lines(path)
        self.lines = _first_lines(rest)
        self.count = len(self.lines)  # of lines that are the file's first
        if sum(map(is_live, self.lines)) < 10 and self.count < MOST_PREAMBLE:
            self.lines += _first_lines(filter(is_live, islice(rest, MOST_LOST)))
        self.dialect = text.sniff(self.lines)
        self.rows = list(text.rows(self.lines, self.dialect))
        counts = [(len(c), n) for _, c in self.rows if (n := text.count_numbers(c)) >= 3]
        self.numbers = text.commonest(n for _, n in counts)[0]  # in a usual row
        width = text.commonest(width for width, _ in counts)[0]
        full = sorted(n for each, n in counts if each == width)[-2:]
        if self.numbers < POSE <= min(full, default=0):  # most rows are of a lost tool
            self.numbers = full[0]

    def after(self, place: int) -> Callable[[Progress], Iterator[text.Row]]:
        """The rows below a line."""
        return lambda progress: dropwhile(
            lambda row: row[0] <= place, text.rows(read_lines(self.path, progress), self.dialect)
        )

    def refusal(self) -> RotBridgeError:
        if self.count == MOST_PREAMBLE:
            return RotBridgeError(f"no matrices found in its first {self.count:,} lines", "limit")
        return RotBridgeError(
            "no matrices found: expected 16, 12 or 9 numbers a line, blocks of rows, or poses "
            "(x y z qx qy qz qw)" if any(map(str.strip, self.lines)) else "it is empty",
            "empty",
        )  # fmt: skip


def _first_lines(source: Iterable[str]) -> list[str]:
    lines, wanted, size = [], SAMPLE_ROWS, 0
    for line in islice(source, MOST_PREAMBLE):
        lines.append(line)
        wanted -= bool(re.match(r"[^#%]*\d", line[:200]))
        size += len(line)
        if not wanted or size > 1 << 20:
            break
    return lines


def is_live(line: str) -> bool:
    """A lost tool's row has a time and a counter or two, and then blanks, zeros or NaN."""
    return len(_NON_ZERO.findall(line[:4096])) > 4


def live_sample(
    rows: Callable[[], Iterable[Item]], cells_of: Callable[[Item], Iterable[str]]
) -> list[Item]:
    """The first rows in which the tool is not lost, or else just the first."""
    live = (row for row in islice(rows(), MOST_LOST) if is_live(" ".join(cells_of(row))))
    return list(islice(live, SAMPLE_ROWS)) or list(islice(rows(), SAMPLE_ROWS))


def plain_sheet(preview: Preview) -> Sheet:
    """A table of no particular format."""
    data = [
        (place, cells)
        for place, cells in preview.rows
        if 2 * text.count_numbers(cells) > preview.numbers and not _counts_up(cells)
    ] or [row for row in preview.rows if row[1]]
    width = text.commonest(len(cells) for _, cells in data)[0]
    sample = [cells for _, cells in data if len(cells) == width]
    above = min(data[0][0] - 1, preview.count)
    for place, cells in reversed(preview.rows):  # a lost tool's rows are records too
        if place == above and _is_lost(cells, sample[0]):
            above -= 1
    header = _find_header(preview.lines[:above], preview.dialect, sample)
    if preview.dialect.pasted:
        first = next(place for place, cells in data if len(cells) == width)
        after = next((place for place, _ in preview.rows if place > first), len(preview.lines) + 1)
        row = " ".join(preview.lines[first - 1 : after - 1])  # a quoted cell may have several lines
        for title in preview.lines[:above][-3:]:
            header = _over_lists(title, row, width) or header
    titles = {tuple(cells) for place, cells in preview.rows if place <= above}
    return Sheet(
        f"text, {preview.dialect.describe()}", preview.after(above), sample, header, titles
    )


def _is_lost(cells: Sequence[str], full: Sequence[str]) -> bool:
    """Whether a row starts as a full one does, and has one filler in place of the pose."""
    if len(cells) != len(full) or _counts_up(cells):
        return False
    pairs = [(a.strip(), b) for a, b in zip(cells, full, strict=True) if _is_value(b)]
    return (
        bool(pairs)
        and _is_value(pairs[0][0])
        and len({a for a, _ in pairs if not _is_value(a)}) <= 2
    )


def _counts_up(cells: Sequence[str]) -> bool:
    """Columns that are headed 0, 1, 2, ... as pandas does it."""
    names = [cell.strip() for cell in cells if text.number(cell) is not None]
    return len(names) > 4 and any(
        names == [str(i + first) for i in range(len(names))] for first in (0, 1)
    )


def trimmed(cells: Sequence[str]) -> int:
    """The number of cells, less the empty ones that spreadsheets pad a row with."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _find_header(lines: list[str], dialect: text.Dialect, sample: list[list[str]]) -> TableHeader:
    """The nearest line above the data, comment or not, that names its columns."""
    width, filled = len(sample[0]), max(map(trimmed, sample))
    fallback, below = TableHeader(), list[str]()
    for line in reversed(lines[-20:]):
        line = re.sub(r"^[\s\ufeff]*(#+|%+|//)[ ]*([A-Za-z ]+: )?", "", line[:65536])
        if dialect.delimiter is None:
            line = re.sub(r'^"([^"]*)"\s*$', r"\1", line)  # a spreadsheet took it for one cell
            line = re.sub(r"\s+(?=[\[(])", "", line.replace(",", " "))  # "t [s]" is one name
        cells = text.split(line, dialect._replace(pasted=False))
        if filled <= len(cells) and filled // 2 < trimmed(cells) <= width:
            names = [read_name(cell) for cell in cells[:width]]
            if len(below) == len(cells):  # perhaps a row of units
                units = (read_name(f"[{cell.strip(' []()')}]").unit for cell in below)
                names = [
                    name._replace(unit=unit) if unit in UNITS and not name.unit else name
                    for name, unit in zip(names, units, strict=False)
                ]
            fallback = TableHeader(names)
            if fallback.says_much or _names_time_or_angles(cells):
                break
        below = cells
    return fallback


def _over_lists(title: str, row: str, width: int) -> TableHeader | None:
    """A CSV's cell may hold a list, "[1, 2, 3]". Each of its numbers is then a column."""
    dialect = text.Dialect(max(",;\t", key=title.count))
    titles, cells = text.split(title[:65536], dialect), text.split(row, dialect)
    names = list[ColumnName]()
    for name, cell in zip(map(read_name, titles), cells, strict=False):
        count = len(text.split(cell, text.Dialect(pasted=True)))
        if count == 1 or text.number(cell.replace(",", ".")) is not None:
            names.append(name)
        else:  # "pose over time" is no time
            numbered = (name._replace(text=f"{name.text}_{i}") for i in range(count))
            names += [ColumnName("") if each.is_time else each for each in numbered]
    header, fits = TableHeader(names), len(titles) == len(cells) and len(names) == width
    return header if fits and (header.says_much or any(name.is_time for name in names)) else None


def _names_time_or_angles(cells: Sequence[str]) -> bool:
    """A bare "ms" is more likely the unit of a name above."""
    names = (read_name(cell) for cell in cells if cell.strip(" []()") not in UNITS)
    return any(name.is_time or name.is_angle for name in names)


def _is_value(cell: str) -> bool:
    return text.number(cell) is not None or is_date(cell)
