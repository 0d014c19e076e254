"""A list of pasted numbers as a rotation, in its right order. pasted_rotations.js is its twin.

What the text says, in a label, a comment or a constructor's name, outranks the user's settings.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from rot_bridge.convert.angles import RADIANS, ROTATION_VECTOR, quaternion_from_angles
from rot_bridge.errors import RotBridgeError
from rot_bridge.report.pasted_lists import Number, NumberList
from rot_bridge.report.pasted_patterns import RE
from rot_bridge.report.remarks import Remarks


class Conventions(NamedTuple):
    """How the user reads numbers of which the text says nothing."""

    quaternion_order: str = "xyzw"
    rotation_format: str = ""
    angle_unit: str = ""


def in_order(found: NumberList, labels: str) -> list[Number]:
    """By its labels, if it has any."""
    if not found.labels:
        return found.numbers
    return [found.numbers[found.labels.index(label)] for label in labels]


def quaternion(found: NumberList, text: str, order: str, remarks: Remarks) -> list[Number]:
    """As x, y, z, w."""
    if "w" in found.labels:
        remarks.notes.append("a quaternion, by its labels")
        return in_order(found, "xyzw")
    clues = (
        ("w_first", found.name, "wxyz", "by its labels"),
        ("w_last", found.name, "xyzw", "by its labels"),
        ("w_first", text, "wxyz", "by its labels"),
        ("w_last", text, "xyzw", "by its labels"),
        ("takes_w_last", found.name, "xyzw", "read as x y z w, as its name implies"),
        ("takes_w_first", found.name, "wxyz", "read as w x y z, as its name implies"),
    )
    stated = [(order, how) for clue, where, order, how in clues if RE[clue].search(where)]
    order, how = stated[0] if stated else (order, f"read as {' '.join(order)}")
    remarks.notes.append(f"a quaternion, {how}")
    if not stated and (found.labels or RE["any_constructor"].search(text)):
        remarks.warnings.append("libraries differ on whether w comes first here: check the order")
    numbers = in_order(found, "xyz4")  # q1 to q4
    return [numbers[order.index(axis)] for axis in "xyzw"]


def matrix(found: NumberList, text: str, remarks: Remarks) -> tuple[list[Number], str]:
    """Its numbers, and their order if the text states that."""
    order = next((name for name in ("row_major", "column_major") if RE[name].search(text)), "")
    numbers = found.numbers
    if found.labels != sorted(found.labels):  # as m00, m10, m20 are
        numbers = [numbers[found.labels.index(label)] for label in sorted(found.labels)]
        order = "row_major"
    if order:
        remarks.notes.append("the text gives the matrix's order")
    return numbers, order


def from_angles(
    found: NumberList, text: str, conventions: Conventions, remarks: Remarks
) -> list[float]:
    """The quaternion of three angles. Their convention is never guessed."""
    words = " ".join([found.name, *found.words])
    named = [name for name in ("roll_first", "yaw_first") if RE[name].search(words)]
    form = ROTATION_VECTOR if RE[ROTATION_VECTOR].search(words) else conventions.rotation_format
    if not form or (named and form[1:] not in ("xyz", "zyx")):
        likely = "ROS's roll, pitch and yaw are sxyz"
        if not named:
            likely += ", KUKA's A B C rzyx, and Universal Robots' rx ry rz a rotation_vector"
        problem = f"are not {form}" if form else "need rotation_format, as conventions are many"
        raise RotBridgeError(
            f"a rotation's 3 numbers {problem}: {likely}. A quaternion has 4", "rotation_format"
        )
    if len(named) == 1 and not found.labels:
        found = found._replace(labels=list("xyz" if named == ["roll_first"] else "zyx"))
    is_by_axis = "x" in found.labels and (form == ROTATION_VECTOR or form[1] != form[3])
    axes = "xyz" if form == ROTATION_VECTOR else form[1:]
    numbers = in_order(found, axes if is_by_axis else "".join(sorted(found.labels)))
    unit = _unit(words, text, conventions.angle_unit or "rad" * (form == ROTATION_VECTOR))
    remarks.notes.append(f"three angles, read as {form} in {unit}")
    if unit == "rad" and any(abs(number.value) > math.tau for number in numbers):
        remarks.warnings.append(
            "an angle is over a whole turn: if it is in degrees, set angle_unit"
        )
    remarks.on_digits([number.decimals for number in numbers], RADIANS[unit])
    return list(quaternion_from_angles([number.value for number in numbers], form, unit))


def from_axis(
    axis: NumberList, angle: NumberList, text: str, conventions: Conventions, remarks: Remarks
) -> list[float]:
    """The quaternion of a turn about an axis, whose length does not matter."""
    numbers, unit = in_order(axis, "xyz"), _unit(angle.name, text, conventions.angle_unit)
    direction, turn = [number.value for number in numbers], angle.numbers[0]
    if not (length := math.hypot(*direction)):
        raise RotBridgeError("the axis is all zero", "zero")
    remarks.notes.append(f"an axis, and an angle in {unit}")
    remarks.on_digits([turn.decimals] * 3, RADIANS[unit])
    vector = [turn.value * value / length for value in direction]
    return list(quaternion_from_angles(vector, ROTATION_VECTOR, unit))


def _unit(words: str, text: str, given: str) -> str:
    """The one that is named beside the numbers; else the only one in the text; else the given."""
    for where in (words, text):
        named = [unit for unit in RADIANS if RE[unit].search(where)]
        if len(named) == 1:
            return named[0]
    if not given:
        raise RotBridgeError("the angles need angle_unit: rad or deg", "angle_unit")
    return given
