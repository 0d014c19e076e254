"""Finding a matrix or a pose among columns by their numbers, but never against their names."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from rot_bridge.convert.checks import is_homogeneous
from rot_bridge.convert.header import Columns, TableHeader, as_3x4
from rot_bridge.convert.layout import ORDERS, SIZES, arrange
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import column_numbers
from rot_bridge.files.readers.shapes import likely_orders, rotation_like
from rot_bridge.text.cells import number

POSE = 7
MOST_SEARCHED = 200  # numeric columns; a wider table needs --columns
Sample = Sequence[Sequence[str]]
USE_FLAG = "name the matrix's or pose's columns with --columns"
UNIT_NORM = 0.01  # how far from 1 the norm of four numbers may be, for a quaternion


def numeric_columns(sample: Sample) -> list[int]:
    return [
        i
        for i in range(len(sample[0]))
        if 2 * sum(number(row[i]) is not None for row in sample) >= len(sample)
    ]


def _known(sample: Sample, columns: Sequence[int]) -> list[list[float]]:
    """Some rows' numbers, lost frames (non-finite or all zero) aside."""
    rows = [[number(row[i]) for i in columns] for row in sample[:: len(sample) // 20 + 1]]
    known = [[v for v in row if v is not None and v * 0.0 == 0.0] for row in rows if any(row)]
    return [row for row in known if len(row) == len(columns)]


def _mostly(sample: Sample, columns: Sequence[int], test: Callable[[list[float]], object]) -> bool:
    known = _known(sample, columns)
    return 2 * sum(bool(test(row)) for row in known) > len(known)


def _windows(numeric: list[int], size: int) -> list[Columns]:
    return [tuple(numeric[i : i + size]) for i in range(len(numeric) - size + 1)]


def norm_error(sample: Sample, columns: Sequence[int]) -> float:
    errors = [abs(math.hypot(*row) - 1.0) for row in _known(sample, columns)]
    return median(errors) if errors else math.inf


def find_data(
    sample: Sample, numeric: list[int], header: TableHeader, timed: bool
) -> list[Columns]:
    """Each body's elements, or its position and then its quaternion as that stands.

    ``timed``: the time is not among ``numeric``.
    """
    count, usual, unfit = len(numeric), _usual(numeric), header.unfit
    if count > MOST_SEARCHED:
        raise RotBridgeError(f"it has {count} columns of numbers: {USE_FLAG}", "columns")
    found = _matrices(sample, numeric, header, None if timed and count not in SIZES else usual)
    if found or (usual and _is_faulty_matrix(sample, usual)):
        return found
    return _poses(sample, [i for i in numeric if i not in unfit], header.positions)


def _usual(numeric: list[int]) -> Columns | None:
    return next((tuple(numeric[-size:]) for size in SIZES if len(numeric) - size in (0, 1)), None)


def by_count(
    sample: Sample, numeric: list[int], header: TableHeader, scaled: bool
) -> list[Columns]:
    """Where nothing fits, what so many columns would be: each record is then refused by cause.

    ``scaled``: the user allows a quaternion of any norm.
    """
    if usual := _usual(numeric):
        return [usual] if _orders_allowed(usual, header, proved=False) else []
    last = tuple(numeric[-POSE:])
    is_pose = scaled or not 0.1 < norm_error(sample, last[3:]) < math.inf
    is_allowed = header.unfit.isdisjoint(last) and header.positions in ([], [last[:3]])
    return [last] if len(numeric) in (POSE, POSE + 1) and is_pose and is_allowed else []


def _orders_allowed(window: Columns, header: TableHeader, proved: bool) -> list[str]:
    """The orders in which the names let these columns be a matrix.

    Nine numbers that are ``proved`` orthonormal are a rotation whatever they are called, as in
    nx, ox, ax. A translation has no such proof; nor has a scaled matrix, since any three
    vectors along the axes pass for one, as an IMU's may.
    """
    unfit, allowed = header.unfit, []
    for order in ORDERS:
        translation = set(arrange(window, None, order, 0.0)[3:12:4] if len(window) > 9 else ())
        rest = set() if proved else {*window} - translation
        if unfit.isdisjoint(translation) and unfit.union(*header.positions).isdisjoint(rest):
            allowed.append(order)
    return allowed


def _matrices(
    sample: Sample, numeric: list[int], header: TableHeader, usual: Columns | None
) -> list[Columns]:
    def fits(window: Columns, scaled: bool, any_last_row: bool = False) -> bool:
        def test(values: list[float]) -> bool:
            if any_last_row:
                orders = [order for order in ORDERS if rotation_like(values, order, scaled)]
            else:
                orders = likely_orders(values, scaled)
            return any(order in _orders_allowed(window, header, not scaled) for order in orders)

        return _mostly(sample, window, test)

    for scaled in (False, True):
        if usual and fits(usual, scaled, any_last_row=True):
            return [usual]
        for size in SIZES:
            found = [window for window in _windows(numeric, size) if fits(window, scaled)]
            if found and size == 9 and len(numeric) >= 12:
                raise _translation_unknown(sample, found, numeric, header)
            if found:
                return _apart(found)
        if len(numeric) in (15, 17):
            llff = [column for i, column in enumerate(numeric[:15]) if i % 5 < 4]
            if _mostly(sample, llff, lambda v: rotation_like(v, "row_major")):
                raise RotBridgeError(
                    "each row looks like LLFF's 3x5, a 3x4 beside the image's size: give "
                    f"--columns {column_numbers(llff)} (its camera's axes are down, right, back)",
                    "columns",
                )
    return []


def is_rotation_then_translation(sample: Sample, data: Columns) -> bool:
    """Twelve such numbers are also a column-major 3x4, of the inverse rotation."""
    return len(data) == 12 and _mostly(sample, data, lambda v: likely_orders(v) == ["column_major"])


def _is_faulty_matrix(sample: Sample, columns: Columns) -> bool:
    """Its last row, 0 0 0 1, would pass for a quaternion."""
    return len(columns) == 16 and _mostly(sample, columns[12:], lambda v: is_homogeneous(*v))


def _translation_unknown(
    sample: Sample, found: list[Columns], numeric: list[int], header: TableHeader
) -> RotBridgeError:
    advice = []
    for block in found[:6]:
        start = numeric.index(block[0])
        beside = [tuple(numeric[start + 9 : start + 12]), tuple(numeric[:start][-3:])]
        for side in header.positions or beside:
            if len(side) == 3 and header.unfit.isdisjoint(side) and not _counts(sample, side[0]):
                whole = as_3x4(block, side)
                advice.append(
                    f"--columns {column_numbers(whole)} for the translation in "
                    f"{column_numbers(side)}"
                )
        advice.append(f"--columns {column_numbers(block)} for the rotation alone")
    return RotBridgeError(f"the columns are ambiguous: give {', or '.join(advice)}", "columns")


def _counts(sample: Sample, column: int) -> bool:
    """Whether a column counts up by one, as a row's number does."""
    values = [number(row[column]) or 0.0 for row in sample]
    return len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))


def _poses(sample: Sample, numeric: list[int], positions: list[Columns]) -> list[Columns]:
    named = {i for position in positions for i in position}
    errors = {w: norm_error(sample, w) for w in _windows(numeric, 4) if named.isdisjoint(w)}
    # Small neighbours let a shifted window nearly pass, but the true one is far closer to 1.
    turns = [
        window
        for window, error in errors.items()
        if error <= UNIT_NORM
        and all(error <= 10 * errors[other] + 1e-7 for other in errors if {*other} & {*window})
    ]
    if len(turns) == len(positions) == 1:
        return [positions[0] + turns[0]]
    starts = [numeric.index(window[0]) for window in turns]
    after = [tuple(numeric[i - 3 : i + 4]) for i in starts if i >= 3]
    before = [(*numeric[i + 4 : i + 7], *numeric[i : i + 4]) for i in starts]
    if len(numeric) in (POSE, POSE + 1) and tuple(numeric[-POSE:]) in after:
        return [tuple(numeric[-POSE:])]
    if after and len(after) == len(turns):
        return _apart(after)
    if all(len(pose) == POSE for pose in before) and not _overlap(before):
        return before
    if after and len(numeric) < 2 * POSE:  # zeros have let a window pass that is too early
        return _apart(after)
    if len(turns) > 1 and not _overlap(turns):
        listed = " and ".join(map(column_numbers, turns))
        raise RotBridgeError(
            f"it has quaternions in columns {listed}, but which position is whose is not evident: "
            "give one body's x y z and quaternion with --columns",
            "columns",
        )
    return []


def _overlap(found: list[Columns]) -> bool:
    return len({column for columns in found for column in columns}) < sum(map(len, found))


def _apart(found: list[Columns]) -> list[Columns]:
    """Windows that share columns are rival readings, where others are several bodies."""
    if _overlap(found):
        advice = " or ".join(f"--columns {column_numbers(window)}" for window in found[:6])
        raise RotBridgeError(f"the columns are ambiguous: give {advice}", "columns")
    return found
