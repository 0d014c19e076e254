"""Which columns of a table hold the matrix or pose, and which the time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rot_bridge.convert.layout import ORDERS, SIZES
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Options
from rot_bridge.files.readers.cells import number
from rot_bridge.files.readers.headers import Header
from rot_bridge.files.readers.shapes import likely_orders, rotation_like, unit_quaternion_like
from rot_bridge.files.stamps import is_date

POSE = 7
MOST_SEARCHED = 200  # numeric columns; a wider table needs --columns
Sample = Sequence[Sequence[str]]
_USE_FLAG = "name the matrix's or pose's columns with --columns, such as --columns 2-17"


class Plan(NamedTuple):
    data: tuple[int, ...]  # 16, 12 or 9 elements, or x y z qx qy qz qw
    time: tuple[int, ...]  # none, one, or seconds and nanoseconds
    ignored: tuple[int, ...]

    def describe(self) -> str:
        what = (
            "a pose (x y z, quaternion)" if len(self.data) == POSE else f"{len(self.data)} elements"
        )
        time = f"time in {column_list(self.time)}" if self.time else "no time column"
        ignored = f", {column_list(self.ignored)} ignored" if self.ignored else ""
        return f"{what} in {column_list(self.data)}, {time}{ignored}"


def ranges(values: Iterable[int]) -> str:
    """1, 2, 3, 7 as "1-3,7"."""
    runs: list[list[int]] = []
    for value in values:
        if runs and runs[-1][1] + 1 == value:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def column_list(columns: Sequence[int]) -> str:
    return ("column " if len(columns) == 1 else "columns ") + ranges(i + 1 for i in columns)


def plan_columns(sample: Sample, header: Header | None, options: Options) -> Plan:
    """From the flags, else the header's names, else the numbers. ``sample`` rows are one width."""
    width = len(sample[0])
    for flag, given in (("--columns", options.columns), ("--time-column", options.time_columns)):
        if given and max(given) >= width:
            raise RotBridgeError(f"{flag} names column {max(given) + 1} of {width}", "columns")
    time = options.time_columns
    if time is None and header and header.time:
        time = header.time
    if time is None:
        time = tuple(i for i in range(width) if is_date(sample[0][i]))[:1] or None
    numeric = [
        i
        for i in range(width)
        if i not in (time or ())
        and 2 * sum(number(row[i]) is not None for row in sample) >= len(sample)
    ]
    data = header.data if header and not options.columns else None
    if data is None:
        data = options.columns or _find_data(sample, numeric, timed=bool(time))
        if len(data) == POSE and options.quaternion_order == "wxyz":
            data = (*data[:3], *data[4:], data[3])
    if time is None:
        time = _find_time(sample, [i for i in numeric if i not in data], data, header)
    used = {*data, *time}
    ignored = [i for i in range(width) if i not in used and any(row[i].strip() for row in sample)]
    return Plan(data, time, tuple(ignored))


def _mostly(sample: Sample, columns: Sequence[int], test: Callable[[list[float]], object]) -> bool:
    """Whether ``test`` holds for most rows, lost frames (non-finite or all zero) aside."""
    rows = [[number(row[i]) for i in columns] for row in sample[:: len(sample) // 20 + 1]]
    known = [[v for v in row if v is not None and v * 0.0 == 0.0] for row in rows if any(row)]
    known = [row for row in known if len(row) == len(columns)]
    return 2 * sum(bool(test(row)) for row in known) > len(known)


def _find_data(sample: Sample, numeric: list[int], timed: bool) -> tuple[int, ...]:
    count = len(numeric)
    if count > MOST_SEARCHED:
        raise RotBridgeError(f"it has {count} columns of numbers: {_USE_FLAG}", "columns")
    usual = next((tuple(numeric[-size:]) for size in SIZES if count - size in (0, 1)), None)
    for scaled in (False, True):
        if usual and not (timed and len(usual) < count) and _mostly(
            sample, usual, lambda v, s=scaled: any(rotation_like(v, o, s) for o in ORDERS)  # type: ignore[misc]
        ):  # fmt: skip
            return usual
        for size in SIZES:
            found = _windows(sample, numeric, size, lambda v, s=scaled: likely_orders(v, s))  # type: ignore[misc]
            if found:
                # With three numbers to spare, a 3x3's translation is probably among them.
                return _only(found, doubt=size == 9 and count >= 12)
    if usual:  # each record will then be refused with its own cause
        return usual
    found = _windows(sample, numeric, POSE, lambda v: unit_quaternion_like(v[3:]))
    last = tuple(numeric[-POSE:])
    if count in (POSE, POSE + 1) and last in found:
        return last
    if found:
        return _only(found, doubt=False)
    if count in (POSE, POSE + 1) and not _windows(sample, numeric, 4, unit_quaternion_like):
        return last
    raise RotBridgeError(
        f"no matrix (16, 12 or 9 numbers) or pose (x y z qx qy qz qw) is evident in its {count} "
        f"columns of numbers: {_USE_FLAG}",
        "columns",
    )


def _windows(
    sample: Sample, numeric: list[int], size: int, test: Callable[[list[float]], object]
) -> list[tuple[int, ...]]:
    windows = (tuple(numeric[i : i + size]) for i in range(len(numeric) - size + 1))
    return [window for window in windows if _mostly(sample, window, test)]


def _only(found: list[tuple[int, ...]], doubt: bool) -> tuple[int, ...]:
    if len(found) == 1 and not doubt:
        return found[0]
    options = " or ".join(f"--columns {ranges(i + 1 for i in window)}" for window in found[:6])
    if doubt:
        options += " for the rotation alone, or list 12 columns in a 3x4's order"
    raise RotBridgeError(f"the columns are ambiguous: give {options}", "columns")


def _find_time(
    sample: Sample, spare: list[int], data: Sequence[int], header: Header | None
) -> tuple[int, ...]:
    """A lone number before the data is the time. Anything else that might be is asked about."""

    def share(column: int, sign: int) -> float:
        """Of the steps in a column, those that go up (1) or down (-1)."""
        values = [v for row in sample if (v := number(row[column])) is not None]
        steps = [sign * (b - a) > 0 for a, b in pairwise(values)]
        return sum(steps) / len(steps) if len(steps) > 1 else 0.0

    def rises(column: int) -> bool:
        return share(column, 1) > 0.9

    spare = [i for i in spare if not (header and i in header.counters)]
    if len(sample) > 1:  # all zero is no time: an echoed data_offset, say
        spare = [i for i in spare if any(number(row[i]) for row in sample)]
    before = [i for i in spare if i < min(data)]
    if len(before) == 1 and (
        len(sample) <= 2 or (rises(before[0]) if header else share(before[0], -1) < 0.25)
    ):
        return (before[0],)
    if not before and not header and len(spare) == 1 and rises(spare[0]):
        before = spare
    if before and (not header or any(map(rises, before))):
        raise RotBridgeError(
            f"{column_list(before)} may hold the time: say which with --time-column, such as "
            f"--time-column {before[0] + 1}, or --time-column none",
            "columns",
        )
    return ()
