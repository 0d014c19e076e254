"""Which columns hold each body, and which the time.

The flags decide, else the names, else the numbers. What is still a guess is put in the notes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import ANGLES, Options, column_list, column_numbers
from rot_bridge.files.readers.base import ranges as ranges
from rot_bridge.files.readers.cells import number
from rot_bridge.files.readers.headers import Columns, Header, as_3x4, words
from rot_bridge.files.readers.search import (
    POSE,
    Sample,
    by_count,
    find_data,
    is_rotation_then_translation,
    norm_error,
)
from rot_bridge.files.stamps import DIGITS, is_date, is_epoch

_COUNTER = re.compile(r"|i|n|no|idx?|index|(.*\.)?seq|count|row|sample|(sub )?frame.*|unnamed.*")


class Body(NamedTuple):
    data: Columns  # 16, 12 or 9 elements, or x y z qx qy qz qw
    guesses: tuple[str, ...] = ()


def find_bodies(sample: Sample, header: Header, options: Options) -> dict[str, Body]:
    """By name, or by their columns where they have none. ``sample`` rows are one width."""
    width = len(sample[0])
    for flag, given in (("--columns", options.columns), ("--time-column", options.time_columns)):
        if given and max(given) >= width:
            raise RotBridgeError(f"{flag} names column {max(given) + 1} of {width}", "columns")
    if options.columns:
        return {"": _ordered(options.columns, header, options)}
    if named := header.bodies():
        return {name: _named(sample, header, data, options) for name, data in named.items()}
    time = options.time_columns or _stated_times(sample, header)
    angles = [i for i in range(width) if header.name(i).is_angle]
    turns = {i for group in header.quaternions for i in group.columns}
    unfit = {*time, *angles, *header.not_positions()} - turns
    free = [i for i in _numeric(sample) if i not in unfit]
    if not time and free and all(is_epoch(row[free[0]]) for row in sample):
        time, free = free[:1], free[1:]
    found = find_data(sample, free, bool(time))
    if not found and turns:
        raise RotBridgeError("its header names a quaternion, but no position", "columns")
    if not found and len(angles) >= 3:
        names = printable(", ".join(header.name(i).text for i in angles[:3]))
        raise RotBridgeError(f"{column_list(angles[:3])} ({names}): {ANGLES}", "format")
    found = found or [by_count(sample, free, "allow_scale" in options.changed)]
    spare = [i for i in free if not any(i in data for data in found)]

    def guessed(data: Columns) -> Body:
        if is_rotation_then_translation(sample, data):
            by_rows = column_numbers(as_3x4(data[:9], data[9:]))
            note = (
                f"if it is a rotation row by row and then a translation, give --columns {by_rows} "
                "and leave matrix_order, which is for a column-major 3x4"
            )
            return Body(data, (note,))
        return _ordered(data, header, options, len(spare) >= 3 or data[0] > data[3])

    return {column_numbers(data): guessed(data) for data in found}


def _named(sample: Sample, header: Header, data: Columns, options: Options) -> Body:
    if len(data) == 9 and len(_numeric(sample)) >= 12:
        return Body(data, ("no column is named as a translation; --columns can name a 3x4's 12",))
    if len(data) == POSE and header.name(data[0]) == header.name(data[3]):  # x,y,z,w,x,y,z
        swapped = (*data[3:6], *data[:3], data[6])
        data = min(data, swapped, key=lambda pose: norm_error(sample, pose[3:]))
    if len(data) == POSE and options.quaternion_order not in ("auto", _order_of(data)):
        return Body(data, ("the header's names decide the order, not --quaternion-order",))
    return Body(data)


def _order_of(pose: Columns) -> str:
    return "wxyz" if pose[6] < pose[3] else "xyzw"


def _ordered(data: Columns, header: Header, options: Options, doubt: bool = False) -> Body:
    """With a pose's quaternion put in the order x y z w."""
    if len(data) != POSE:
        return Body(data)
    position, turn, order = data[:3], data[3:], options.quaternion_order
    guesses = [f"took {column_list(position)} for the position; --columns names others"] * doubt
    if order == "auto":
        for group in header.quaternions:
            if {*group.columns} == {*turn}:
                return Body(position + group.columns, tuple(guesses))
        numbered = [header.name(i).text[-2:] for i in turn] == ["q0", "q1", "q2", "q3"]
        order, other = ("wxyz", "xyzw") if numbered else ("xyzw", "wxyz")
        guesses.append(
            f"took the quaternion for {' '.join(order)}, as the file does not say; "
            f"if it is {' '.join(other)}, add --quaternion-order {other}"
        )
    return Body(position + (turn[1:] + turn[:1] if order == "wxyz" else turn), tuple(guesses))


def _numeric(sample: Sample) -> list[int]:
    return [
        i
        for i in range(len(sample[0]))
        if 2 * sum(number(row[i]) is not None for row in sample) >= len(sample)
    ]


def _share(sample: Sample, column: int, sign: int) -> float:
    """Of the steps in a column, those that go up (1) or down (-1)."""
    values = [v for row in sample if (v := number(row[column])) is not None]
    steps = [sign * (b - a) > 0 for a, b in pairwise(values)]
    return sum(steps) / len(steps) if len(steps) > 1 else 0.0


def _stated_times(sample: Sample, header: Header) -> list[int]:
    """The columns that are named as times or hold dates."""
    return [i for i in range(len(sample[0])) if header.name(i).is_time or is_date(sample[0][i])]


def find_time(
    sample: Sample, header: Header, data: Columns, taken: Collection[int], notes: list[str]
) -> Columns:
    """No column, one, or the seconds and their fraction. ``taken`` have some other role."""
    numeric = _numeric(sample)
    stated = [i for i in _stated_times(sample, header) if i not in taken]
    times = [
        (i, i + 1) if i + 1 in stated and _is_fraction(sample, header, i + 1) else (i,)
        for i in stated
        if not _is_fraction(sample, header, i)
        and (i in numeric or any(is_date(row[i]) for row in sample))
        # An "inference_time" is a duration.
        and (len(words(header.name(i).text)) < 2 or _share(sample, i, -1) < 0.25)
    ]
    if not times:
        spare = [i for i in numeric if not (i in taken or i in stated or header.whole)]
        found = _unnamed_time(sample, header, data, spare)
        if stated and not found:
            notes.append(f"no times are read from {column_list(stated)}: see --time-column")
        return found
    body = header.name(data[-1])

    def merit(time: Columns) -> tuple[bool, bool, int, bool]:
        name = header.name(time[0])
        is_set = any(number(row[i]) != 0 for row in sample for i in time)
        shared = len({*words(name.text)} & {*words(body.text)})
        return is_set, name.owner == body.owner, shared, "header" in name.text

    best = max(times, key=merit)
    if others := [time[0] for time in times if time != best and merit(time) == merit(best)]:
        notes.append(
            f"took the time from {column_list(best)}, not {column_list(others)}: see --time-column"
        )
    return best


def _is_fraction(sample: Sample, header: Header, column: int) -> bool:
    """Whether a column holds the parts of a second that go with the whole ones before it."""
    digits = DIGITS.get(header.name(column).unit, 9)
    return (
        column > 0
        and digits < 9
        and header.name(column - 1).is_time
        and header.name(column - 1).unit in ("", "s")
        and all(
            (number(row[column]) or 0) < 10 ** (9 - digits)
            and not (number(row[column - 1]) or 0) % 1
            for row in sample[:: len(sample) // 20 + 1]
        )
    )


def _unnamed_time(sample: Sample, header: Header, data: Columns, spare: list[int]) -> Columns:
    """A lone number before the data is the time. Anything else that might be is asked about."""

    def may_be(column: int) -> bool:
        values = {number(row[column]) or 0.0 for row in sample}
        if is_epoch(sample[0][column]):
            return True
        if header.names and _COUNTER.fullmatch(header.name(column).text):
            return any(value % 1 for value in values)  # pandas' index may be the time
        return len(sample) == 1 or len(values) > 1  # not an echoed data_offset, say

    def rises(column: int) -> bool:
        return _share(sample, column, 1) > 0.9

    spare = list(filter(may_be, spare))
    before = [i for i in spare if i < min(data)]
    if len(before) == 1 and (
        len(sample) <= 2
        or (rises(before[0]) if header.names else _share(sample, before[0], -1) < 0.25)
    ):
        return (before[0],)
    if not before and not header.names and len(spare) == 1 and rises(spare[0]):
        before = spare
    if before and (not header.names or any(map(rises, before))):
        fit = [i for i in before if _share(sample, i, -1) < 0.25 or len(sample) <= 2]
        advice = [str(i + 1) for i in fit]
        if len(before) == 2 and _is_split_stamp(sample, *before):
            advice = [column_numbers(before).replace("-", ",") + " (seconds, nanoseconds)"]
        raise RotBridgeError(
            f"{column_list(before)} may hold the time: give "
            + " or ".join(f"--time-column {each}" for each in [*advice[:6], "none"]),
            "columns",
        )
    return ()


def _is_split_stamp(sample: Sample, first: int, second: int) -> bool:
    cells = [(row[first].strip(), row[second].strip()) for row in sample]
    whole = all(a.isdigit() and b.isdigit() and len(b) <= 9 for a, b in cells)
    return whole and any(len(b) > 6 for _, b in cells)


def describe(sample: Sample, data: Columns, time: Sequence[int]) -> str:
    what = "a pose (x y z, quaternion)" if len(data) == POSE else f"{len(data)} elements"
    used = {*data, *time}
    unused = [
        i for i in range(len(sample[0])) if i not in used and any(row[i].strip() for row in sample)
    ]
    timing = f"time in {column_list(time)}" if time else "no time column"
    ignored = f", {column_list(unused)} ignored" if unused else ""
    return f"{what} in {column_list(data)}, {timing}{ignored}"
