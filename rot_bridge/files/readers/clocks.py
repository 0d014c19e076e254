"""Which columns of a table hold the time: by their names, else by their numbers."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import pairwise

from rot_bridge.convert.header import Columns, TableHeader
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import column_list
from rot_bridge.files.readers.search import Sample, numeric_columns
from rot_bridge.files.stamps import DIGITS, is_date, is_epoch
from rot_bridge.text.cells import number
from rot_bridge.text.names import words

_GROUPED = re.compile(r"\d{1,3}([,.\s']\d{3}){2,}([,.]\d+)?")  # 1,700,000,000
_COUNTER = re.compile(r"|i|n|no|idx?|index|(.*\.)?seq|count|row|sample|(sub )?frame.*|unnamed.*")
_FRAME = re.compile(r"(.*[_. ])?(frame|seq|sequence|sample|counter)[_. ]?(n[ou].*|count.*|id|#)?")
_RECORDED = re.compile(
    r"rec(v|eiv|ept|ord)|arriv|bag|log_|rx_"
)  # when it came, not when it was taken


def _share(sample: Sample, column: int, sign: int) -> float:
    """Of the steps in a column, those that go up (1) or down (-1)."""
    values = [v for row in sample if (v := number(row[column])) is not None]
    steps = [sign * (b - a) > 0 for a, b in pairwise(values)]
    return sum(steps) / len(steps) if len(steps) > 1 else 0.0


def rises(sample: Sample, column: int) -> bool:
    return _share(sample, column, 1) > 0.9


def stated_times(sample: Sample, header: TableHeader) -> list[int]:
    """The columns that are named as times or hold dates."""
    return [i for i in range(len(sample[0])) if header.name(i).is_time or is_date(sample[0][i])]


def find_time(
    sample: Sample, header: TableHeader, data: Columns, taken: Collection[int], notes: list[str]
) -> Columns:
    """No column, one, or the seconds and their fraction. ``taken`` have some other role."""
    numeric = numeric_columns(sample)
    stated = [i for i in stated_times(sample, header) if i not in taken]
    if face := _clock_face(header, stated):
        notes.append(f"no times are read from minutes and seconds, in {column_list(face)}")
        return ()
    usable = [
        i
        for i in stated
        if (i in numeric or any(is_date(row[i]) for row in sample))
        # An "inference_time" is a duration.
        and (len(words(header.name(i).text)) < 2 or _share(sample, i, -1) < 0.25)
    ]
    times: list[Columns] = [
        (i, j)
        for i in usable
        for j in (i + 1, i - 1)
        if j in stated and _is_pair(sample, header, i, j)
    ]
    times = sorted(times + [(i,) for i in usable if not any(i in pair for pair in times)])
    if len(sample) > 10:  # what stands still so long is no time, as KUKA's turn T is not
        times = [time for time in times if _distinct(sample, time) > 1]
    if not times:
        spare = [i for i in numeric if not (i in taken or i in stated or header.whole)]
        found = _unnamed_time(sample, header, data, spare)
        doubtful = stated or [
            i
            for i, cell in enumerate(sample[0])
            if i not in taken and not header.whole and (is_epoch(cell) or _GROUPED.fullmatch(cell))
        ]
        if doubtful and not found:
            notes.append(f"no times are read from {column_list(doubtful)}: see --time-column")
        return found
    body = header.name(data[-1])

    def merit(time: Columns) -> tuple[int, ...]:
        """The sample's own stamp comes first: a ROS header's, or seconds with their fraction."""
        name, distinct = header.name(time[0]), _distinct(sample, time)
        is_set = any(number(row[i]) != 0 for row in sample for i in time)
        shared = len({*words(name.text)} & {*words(body.text)})
        own = "header" in name.text, not _RECORDED.search(name.text), len(time) == 2
        is_fine = distinct > 0.9 * len(sample)  # not so rounded that rows share a time
        return is_set, distinct > 1, name.owner == body.owner, shared, *own, is_fine

    best = max(times, key=merit)
    if others := [time[0] for time in times if time != best and merit(time) == merit(best)]:
        notes.append(
            f"took the time from {column_list(best)}, not {column_list(others)}: see --time-column"
        )
    return best


def find_counter(sample: Sample, header: TableHeader, data: Columns) -> int | None:
    """The column that numbers this body's measurements, if there is one."""
    owners = ("", header.name(data[0]).owner)
    found = [
        i
        for i, name in enumerate(header.names)
        if _FRAME.fullmatch(name.text) and name.owner in owners and _share(sample, i, 1)
    ]
    return min(found, key=lambda i: abs(i - data[0]), default=None)


def _distinct(sample: Sample, time: Columns) -> int:
    return len({tuple(row[i] for i in time) for row in sample})


def _clock_face(header: TableHeader, stated: list[int]) -> list[int]:
    """The only times, if they follow a column of minutes: they would start afresh each minute."""
    if stated and stated[0] and stated[-1] - stated[0] <= 1:
        minutes, seconds = header.name(stated[0] - 1), header.name(stated[0])
        if re.fullmatch(r"min(ute)?s?", minutes.text) and seconds.unit == "s":
            return [stated[0] - 1, *stated]
    return []


def _is_pair(sample: Sample, header: TableHeader, whole: int, part: int) -> bool:
    """Whether two columns are whole seconds and the parts of a second that go with them."""
    second = 10 ** (9 - DIGITS.get(header.name(part).unit, 9))
    rows = [(number(row[whole]) or 0, number(row[part]) or 0) for row in sample]
    fit = sum(not seconds % 1 and rest < second for seconds, rest in rows)
    return second > 1 and header.name(whole).unit in ("", "s") and fit > 0.9 * len(rows)


def _unnamed_time(sample: Sample, header: TableHeader, data: Columns, spare: list[int]) -> Columns:
    """A lone number before the data is the time. Anything else that might be is asked about."""

    def may_be(column: int) -> bool:
        values = {number(row[column]) or 0.0 for row in sample}
        if is_epoch(sample[0][column]):
            return True
        if header.names and _COUNTER.fullmatch(header.name(column).text):
            return any(value % 1 for value in values)  # pandas' index may be the time
        return len(sample) == 1 or len(values) > 1  # not an echoed data_offset, say

    spare = list(filter(may_be, spare))
    before = [i for i in spare if i < min(data)]
    if len(before) == 1 and (
        len(sample) <= 2
        or (rises(sample, before[0]) if header.names else _share(sample, before[0], -1) < 0.25)
    ):
        return (before[0],)
    if not before and not header.names and len(spare) == 1 and rises(sample, spare[0]):
        before = spare
    if before and (not header.names or any(rises(sample, i) for i in before)):
        fit = [i for i in before if _share(sample, i, -1) < 0.25 or len(sample) <= 2]
        advice = [str(i + 1) for i in fit]
        if len(before) == 2 and is_split_stamp(sample, *before):
            advice = [f"{before[0] + 1},{before[1] + 1} (seconds, nanoseconds)"]
        raise RotBridgeError(
            f"{column_list(before)} may hold the time: give "
            + " or ".join(f"--time-column {each}" for each in [*advice[:6], "none"]),
            "columns",
        )
    return ()


def is_split_stamp(sample: Sample, first: int, second: int) -> bool:
    """Whether two unnamed columns are seconds and nanoseconds, and not a frame and a tool, say."""
    cells = [(row[first].strip(), row[second].strip()) for row in sample]
    whole = all(a.isdigit() and b.isdigit() and len(b) <= 9 for a, b in cells)
    return whole and (any(len(b) > 6 for _, b in cells) or all(b == "0" for _, b in cells))
