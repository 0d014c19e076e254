"""What a table's column names say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from rot_bridge.convert.arrays import SHAPES

_UNIT = re.compile(r"\s*[\[(]\s*([^\])]*?)\s*[\])]$|_(ns|us|ms|s|mm|cm|m)$")
_TIME = re.compile(
    r"t|ts|secs?|seconds|date|(.*[_. ])?(time|times|time_?stamps?|stamp|datetime)|.*stamp\.secs?"
)
_NANOSECONDS = re.compile(r"(.*[_.])?(nanosec|nsec)s?")
_COUNTER = re.compile(r"|i|n|no|idx?|index|seq|count|row|sample|frame.*|unnamed.*")
_POSITION = re.compile(r"(|t|p|pos|trans|p_\w+|.*position|.*translation)[_. ]?([xyz])")
_QUATERNION = re.compile(r"(q|quat|rot|q_\w+|.*quaternion|.*orientation|.*rotation)[_. ]?([xyzw])")
_ELEMENT = re.compile(r"[a-z]*_?(\d)_?(\d)")


class Header(NamedTuple):
    data: tuple[int, ...] | None  # row-major elements, or x y z qx qy qz qw
    time: tuple[int, ...]  # one column, or seconds and nanoseconds
    counters: set[int]  # frame numbers and the like, which are not times
    time_unit: str | None
    length_unit: str | None


def read_header(cells: Sequence[str]) -> Header:
    names, units = [], []
    for cell in cells:
        name = cell.strip().strip('#%"').strip().lower()[:100]
        unit = _UNIT.search(name)
        names.append(name[: unit.start()] if unit else name)
        units.append((unit[1] or unit[2] or "").replace("µ", "u") if unit else "")
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    time = tuple(times) if len(times) == 1 else ()
    if time and time[0] + 1 < len(names) and _NANOSECONDS.fullmatch(names[time[0] + 1]):
        time += (time[0] + 1,)
    data = _pose_columns(names) or _matrix_columns(names)
    time_unit = units[time[0]] if time else None
    lengths = {units[i] for i in data or ()} & {"m", "cm", "mm"}
    return Header(
        data,
        time,
        {i for i, name in enumerate(names) if _COUNTER.fullmatch(name)},
        time_unit if time_unit in ("s", "ms", "us", "ns") else None,
        lengths.pop() if len(lengths) == 1 else None,
    )


def _by_axis(names: list[str], pattern: re.Pattern[str], axes: str) -> list[int] | None:
    found = [(match[2], i) for i, name in enumerate(names) if (match := pattern.fullmatch(name))]
    return (
        [dict(found)[axis] for axis in axes]
        if sorted(a for a, _ in found) == sorted(axes)
        else None
    )


def _pose_columns(names: list[str]) -> tuple[int, ...] | None:
    if "qx" in names:
        names = ["qw" if name in ("q0", "w") else name for name in names]
    position, turn = _by_axis(names, _POSITION, "xyz"), _by_axis(names, _QUATERNION, "xyzw")
    return (*position, *turn) if position and turn else None


def _matrix_columns(names: list[str]) -> tuple[int, ...] | None:
    """From names like m00 or r11, with a 3x3's translation beside them if there is one."""
    found = sorted(
        (m[1], m[2], i) for i, name in enumerate(names) if (m := _ELEMENT.fullmatch(name))
    )
    shape = len({row for row, _, _ in found}), len({column for _, column, _ in found})
    if shape not in SHAPES or len({f[:2] for f in found}) != len(found):
        return None
    if len(found) != shape[0] * shape[1]:
        return None
    columns = [i for _, _, i in found]
    position = _by_axis(names, _POSITION, "xyz")
    if len(columns) == 9 and position:
        return tuple(
            i for row in range(3) for i in (*columns[3 * row : 3 * row + 3], position[row])
        )
    return tuple(columns)
