"""Which columns hold each body.

The flags decide, else the names, else the numbers. What is still a guess is put in the notes.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from rot_bridge.convert.header import Body, Columns, TableHeader, as_3x4
from rot_bridge.convert.layout import holds_angles
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import ANGLES, Options, column_list, column_numbers
from rot_bridge.files.readers.clocks import rises, stated_times
from rot_bridge.files.readers.search import (
    POSE,
    UNIT_NORM,
    USE_FLAG,
    Sample,
    by_count,
    find_data,
    is_rotation_then_translation,
    norm_error,
    numeric_columns,
)
from rot_bridge.files.stamps import is_epoch

_SCALAR = re.compile(r"(.*[_. ])?q?(w|real|scalar)")


def find_bodies(
    sample: Sample, header: TableHeader, options: Options, must_be_evident: bool
) -> dict[str, Body]:
    """By name, or by their columns where they have none. ``sample`` rows are one width."""
    width, rotation_format = len(sample[0]), options.source.rotation_format
    for flag, given in (("--columns", options.columns), ("--time-column", options.time_columns)):
        if given and max(given) >= width:
            raise RotBridgeError(f"{flag} names column {max(given) + 1} of {width}", "columns")
    if options.columns:
        if holds_angles(options.columns) and not rotation_format:
            raise RotBridgeError(f"--columns names {len(options.columns)}: {ANGLES}", "columns")
        return {"": _ordered(options.columns, header, options)}
    if named := header.bodies(rotation_format):
        return {name: _named(sample, header, body, options) for name, body in named.items()}
    time = options.time_columns or stated_times(sample, header)
    free = [i for i in numeric_columns(sample) if i not in time]
    if not time and free and all(is_epoch(row[free[0]]) for row in sample):
        time, free = free[:1], free[1:]
    if must_be_evident:  # in a document, numbers that belong together are in one list
        sizes = (4, 6, 7, 8)
        lists = [g.columns for g in header.lists if len(g.columns) in sizes] + header.positions
        free = [i for i in free if any(i in columns for columns in lists)]
    if rotation_format and (unnamed := _unnamed_angles(sample, header, free, bool(time))):
        return unnamed
    found = find_data(sample, free, header, bool(time))
    found = [data for data in found if " " not in header.unit_of(data[:3])]
    if not (found or header.quaternions or must_be_evident):
        found = by_count(sample, free, header, "allow_scale" in options.changed)
    if not found:
        raise _no_pose(header, len(free), rotation_format)
    spare = [i for i in free if not any(i in data for data in found)]

    def guessed(data: Columns) -> Body:
        if is_rotation_then_translation(sample, data):
            by_rows = column_numbers(as_3x4(data[:9], data[9:]))
            note = (
                f"if it is a rotation row by row and then a translation, give --columns {by_rows} "
                "and leave matrix_order, which is for a column-major 3x4"
            )
            return Body((), data, (note,))
        doubt = bool(header.quaternions) or len(spare) >= 3 or data[0] > data[3]
        doubt = doubt or norm_error(sample, data[:4]) <= UNIT_NORM  # either end is a quaternion
        return _ordered(data, header, options, doubt and [data[:3]] != header.positions)

    return {column_numbers(data): guessed(data) for data in found}


def _unnamed_angles(
    sample: Sample, header: TableHeader, free: list[int], timed: bool
) -> dict[str, Body]:
    """Six numbers or three that have no names, or none that could mean anything else."""
    # Four numbers that change and yet keep a norm of 1 are a quaternion.
    turns = {tuple(row[i] for i in free[-4:]) for row in sample}
    if len(free) == POSE and len(turns) > 2 and norm_error(sample, free[-4:]) < 1e-4:
        return {}
    first = {row[free[0]].strip() for row in sample} if len(free) in (4, 7) and not timed else None
    data = tuple(free[1:] if first and (first == {"0"} or rises(sample, free[0])) else free)
    found: dict[str, Columns] = {g.stem: g.columns for g in header.lists if len(g.columns) == 6}
    if (
        not any(header.name(i).text for i in data)
        or any(each.columns == tuple(free) for each in header.lists)
        or (len(data) == 6 and data[:3] in header.positions)
    ):
        found = {"": data}
    guess = "took {} for the angles; --columns names others"
    return {
        name: Body(each[:-3], each[-3:], (guess.format(column_list(each[-3:])),))
        for name, each in found.items()
        if holds_angles(each) and header.unfit.isdisjoint(each)
    }


def _no_pose(header: TableHeader, count: int, rotation_format: str) -> RotBridgeError:
    if header.quaternions:
        return RotBridgeError("its header names a quaternion, but no position", "columns")
    for group, kind in header.angles.items():
        columns = sorted(group.columns)
        problem = (
            f"that is no {rotation_format}, unless --columns names it"
            if rotation_format
            else ANGLES
        )
        unit = "" if header.unit_of(columns) else ". Euler angles need --angle-unit rad or deg too"
        return RotBridgeError(
            f"{column_list(columns)} ({header.listed(columns)}): {problem}. With these names the "
            f"likely one is --rotation-format {kind.likely}{unit}",
            "format",
        )
    advice = f"{ANGLES}; if it has a matrix or pose, {USE_FLAG}"
    if rotation_format:
        advice = "Name the columns of its position and its three angles with --columns"
    return RotBridgeError(
        "no matrix (16, 12 or 9 numbers) or pose (x y z and a unit quaternion) is evident in its "
        f"{count} columns of numbers. {advice}",
        "no_pose",
    )


def _named(sample: Sample, header: TableHeader, body: Body, options: Options) -> Body:
    data, guess = body.columns, ""
    if len(body.rotation) == 9 and "matrix_order" in options.changed:
        body = body._replace(guesses=())
    if len(data) in (3, 9) and len({*numeric_columns(sample)} - {*data} - header.unfit) >= 3:
        guess = "no column is named as a translation; --columns can name a whole pose"
    if len(data) == POSE and header.name(data[0]) == header.name(data[3]):  # x,y,z,w,x,y,z
        swapped = Body(data[3:6], (*data[:3], data[6]))
        body = min(body, swapped, key=lambda each: norm_error(sample, each.rotation))
    if len(data) == POSE and options.quaternion_order not in ("auto", _order_of(body.rotation)):
        guess = "the header's names decide the order, not --quaternion-order"
    return body._replace(guesses=(*body.guesses, guess)) if guess else body


def _order_of(quaternion: Columns) -> str:
    return "wxyz" if quaternion[3] < quaternion[0] else "xyzw"


def _ordered(data: Columns, header: TableHeader, options: Options, doubt: bool = False) -> Body:
    """With a pose's quaternion put in the order x y z w."""
    if len(data) != POSE:
        return Body(data[:3], data[3:]) if len(data) == 6 else Body((), data)
    position, turn, order = data[:3], data[3:], options.quaternion_order
    guesses = [f"took {column_list(position)} for the position; --columns names others"] * doubt
    if order == "auto":
        for group in header.quaternions:
            if {*group.columns} == {*turn}:
                return Body(position, group.columns, tuple(guesses))
        names = [header.name(i).text for i in turn]
        scalars = [i for i, name in zip(turn, names, strict=True) if _SCALAR.fullmatch(name)]
        if len(scalars) == 1:  # as beside i, j, k
            return Body(
                position, (*(i for i in turn if i not in scalars), *scalars), tuple(guesses)
            )
        numbered = [name[-2:] for name in names] == ["q0", "q1", "q2", "q3"]
        order, other = ("wxyz", "xyzw") if numbered else ("xyzw", "wxyz")
        guesses.append(
            f"took the quaternion for {' '.join(order)}, as the file does not say; "
            f"if it is {' '.join(other)}, add --quaternion-order {other}"
        )
    return Body(position, turn[1:] + turn[:1] if order == "wxyz" else turn, tuple(guesses))


def describe(sample: Sample, body: Body, time: Sequence[int]) -> str:
    data, size = body.columns, len(body.rotation)
    what = {3: "three angles", 4: "quaternion"}.get(size, f"{size} elements")
    what = f"a pose (x y z, {what})" if body.position else what
    used = {*data, *time}
    unused = [
        i for i in range(len(sample[0])) if i not in used and any(row[i].strip() for row in sample)
    ]
    timing = f"time in {column_list(time)}" if time else "no time column"
    ignored = f", {column_list(unused)} ignored" if unused else ""
    return f"{what} in {column_list(data)}, {timing}{ignored}"
