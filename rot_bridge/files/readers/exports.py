"""Tables that trackers and ROS export, known by their first lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice, pairwise

from rot_bridge.convert.header import TableHeader
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Progress
from rot_bridge.files.readers.clocks import is_split_stamp
from rot_bridge.files.readers.shapes import unit_quaternion_like
from rot_bridge.files.readers.sheets import SAMPLE_ROWS, Preview, Sheet, plain_sheet, trimmed
from rot_bridge.text import cells as text
from rot_bridge.text.names import ColumnName, read_name

Rows = Callable[[Progress], Iterator[text.Row]]
XYZ_XYZW = ("x", "y", "z", "qx", "qy", "qz", "qw")
_NDI_MISSING = re.compile(r"\s*-3\.\d+E\+?0?28\s*", re.I)


def open_export(preview: Preview) -> Sheet | None:
    above: list[list[str]] = []
    for place, line in enumerate(preview.lines[:30], 1):
        cells = [
            c.strip()
            for c in text.split(line.lstrip("#%\ufeff"), preview.dialect._replace(pasted=False))
        ]
        for reader in (_motive, _vicon, _ndi, _rostopic):
            if sheet := reader(preview, place, cells, above):
                return sheet
        above.append(cells)
    return _ros2_csv(preview)


def named_sheet(
    kind: str, rows: Rows, names: Sequence[ColumnName], titles: Sequence[list[str]] = ()
) -> Sheet:
    """A sheet whose format states its columns."""
    first = [cells for _, cells in islice(rows(None), SAMPLE_ROWS) if text.count_numbers(cells)]
    width = len(names)
    sample = [(cells + [""] * width)[:width] for cells in first]
    if not sample:
        raise RotBridgeError(f"it is {kind}, but has no poses", "empty")
    return Sheet(kind, rows, sample, TableHeader(names, whole=True), set(map(tuple, titles)))


def _motive(preview: Preview, place: int, cells: list[str], above: list[list[str]]) -> Sheet | None:
    """A column's type, body and quantity stand in rows of their own above its axis."""
    settings = next((row for row in above if "Rotation Type" in row or "Length Units" in row), None)
    if not settings or not "".join(cells[1:2]).startswith("Time"):
        return None
    rows = [row + [""] * len(cells) for row in above[above.index(settings) + 1 :] if any(row)]
    if len(rows) < 3:
        return None
    stated = dict(pairwise(settings)).get("Length Units", "")
    names = [read_name(cells[0]), read_name(cells[1])]
    for axis, owner, quantity in list(zip(cells, rows[1], rows[-1], strict=False))[2:]:
        names.append(read_name(f"{quantity} {axis} [{stated * (quantity == 'Position')}]", owner))
    return named_sheet("an OptiTrack Motive export", preview.after(place), names, [*above, cells])


def _vicon(preview: Preview, place: int, cells: list[str], above: list[list[str]]) -> Sheet | None:
    """A body's name stands above its first column, and the units below."""
    if cells[:2] != ["Frame", "Sub Frame"] or not above or "TX" not in cells:
        return None
    owners: Iterator[str] = accumulate(
        above[-1] + [""] * len(cells), lambda last, owner: owner or last
    )
    units = text.split("".join(preview.lines[place : place + 1]), preview.dialect) + [""] * len(
        cells
    )
    names = [
        read_name(
            f"{cell} [{unit}]", owner.removeprefix("Global Angle ").removeprefix("(Quaternion) ")
        )
        for cell, unit, owner in zip(cells, units, owners, strict=False)
    ]
    return named_sheet("a Vicon export", preview.after(place + 1), names)


def _ndi(preview: Preview, place: int, cells: list[str], above: list[list[str]]) -> Sheet | None:
    """Each tool's columns begin at its port. Stray markers make the rows' lengths differ."""
    if not re.fullmatch(r"Tools?(Count)?", "".join(cells[:1])) or "Tx" not in cells:
        return None
    names, owner, width = [], "", trimmed(cells)
    for i, cell in enumerate(cells[:width]):
        if re.match(r"Port\b|ToolInfo", cell):
            tool = preview.rows[place][1][i : i + 1] if place < len(preview.rows) else []
            owner = ":".join(dict.fromkeys([cell, *map(str.strip, tool)]))
            cell = "tool"
        names.append(read_name(cell, owner))

    def rows(progress: Progress) -> Iterator[text.Row]:
        for line, row in preview.after(place)(progress):
            if row:
                row = ["" if _NDI_MISSING.fullmatch(cell) else cell for cell in row[:width]]
                yield line, row + [""] * (width - len(row))

    return named_sheet("an NDI export", rows, names, [cells[:width]])._replace(unit="mm")


def _rostopic(
    preview: Preview, place: int, cells: list[str], above: list[list[str]]
) -> Sheet | None:
    """Its times are nanoseconds, however small a simulation's are."""
    if cells[:1] != ["time"] or not "".join(cells[1:2]).startswith("field"):
        return None
    rows, titles = preview.after(place), [cells]
    if cells[1].startswith("field.transforms0."):
        rows, cells = _each_transform(rows, 1), cells[:12]
    names = [read_name(cell.removeprefix("field.")) for cell in cells[: trimmed(cells)]]
    names = [n._replace(unit="ns") if re.search(r"^time$|stamp$", n.text) else n for n in names]
    return named_sheet("rostopic echo -p output", rows, names, titles)


def _ros2_csv(preview: Preview) -> Sheet | None:
    """It has no names: a header is two integers and a frame, and a child's frame may follow."""
    found = [
        [c.strip() for c in cells] for _, cells in preview.rows if text.count_numbers(cells) >= 9
    ]
    if not found or not is_split_stamp(found, 0, 1) or text.number(found[0][2]) is not None:
        return None
    first = found[0]
    place, top = next(row for row in preview.rows if len(row[1]) == len(first))
    if text.number(top[0]) is None or plain_sheet(preview).header.names:
        return None  # it has names
    frames = 2 if all(text.number(cells[3]) is None for cells in found) else 1
    names = ["sec", "nanosec", *("header.frame_id", "child_frame_id")[:frames]]
    rows, width = preview.after(place - 1), len(first)
    if frames == 2 and (width == 11 or (width % 11 == 0 and text.number(first[13]) is None)):
        rows, width = _each_transform(rows, 0), 11
    turns = [[text.number(c) or 0.0 for c in cells[frames + 5 : frames + 9]] for cells in found]
    # A pose alone, with its covariance, or with a twist too.
    if width - len(names) in (7, 43, 85) and any(map(unit_quaternion_like, turns)):
        names += XYZ_XYZW
    names += [""] * (width - len(names))
    return named_sheet("ros2 topic echo --csv output", rows, list(map(read_name, names)))


def _each_transform(rows: Rows, shared: int) -> Rows:
    """A message of /tf is a row of any number of transforms, after ``shared`` cells."""

    def split(progress: Progress) -> Iterator[text.Row]:
        for place, cells in rows(progress):
            for i in range(shared, trimmed(cells), 11):
                yield place, cells[:shared] + cells[i : i + 11]

    return split
