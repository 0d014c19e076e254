"""One pose from pasted text. pasted.js is its twin.

No number is dropped in silence: each is a part of the pose, or is named as left out.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import NamedTuple

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.report import pasted_rotations as rotations
from rot_bridge.report.pasted_lists import NumberList, number_lists
from rot_bridge.report.pasted_patterns import PLAIN, RE
from rot_bridge.report.pasted_rotations import Conventions, in_order
from rot_bridge.report.remarks import Remarks

LONGEST = 20_000  # characters
MOST_NAMED = 6  # of the lists that are left out
_ARM_LABELS = {"abcxyz": "abc", "prwxyz": "wpr"}  # KUKA's and Fanuc's, with those of the angles


class Pasted(NamedTuple):
    """The pose that a text held."""

    values: list[float]  # 16, 12 or 9 of a matrix as they came, or a quaternion's x, y, z, w
    translation: list[float] | None  # beside a quaternion or a 3x3
    decimals: list[int]  # of each value as it was written; 0 for one that was worked out
    factor: float  # what each was multiplied by
    matrix_order: str  # if the text states it
    remarks: Remarks


def read_pasted(text: str, conventions: Conventions) -> Pasted:
    if len(text) > LONGEST:
        raise RotBridgeError(f"it is over {LONGEST} characters long: give one matrix", "limit")
    for name, plain in PLAIN.items():
        text = RE[name].sub(plain, text)
    remarks = Remarks()
    lists = [part for each in number_lists(_bare(text, remarks)) for part in _parts(each, remarks)]
    if any(number.factor != 1.0 for each in lists for number in each.numbers):
        remarks.notes.append("each number times the factor above it")
    chosen = _choose(lists)
    unused = [each for each in lists if not any(each is part for part in chosen.values())]
    _say_left_out(unused, "position" in chosen, remarks)

    position, order = chosen.get("position"), ""
    translation = [number.value for number in in_order(position, "xyz")] if position else None
    if "quaternion" in chosen:
        given = conventions.quaternion_order
        numbers = rotations.quaternion(chosen["quaternion"], text, given, remarks)
    elif "matrix" in chosen:
        numbers, order = rotations.matrix(chosen["matrix"], text, remarks)
    else:
        values = _worked_out(chosen, text, conventions, remarks)
        return Pasted(values, translation, [0] * 4, 1.0, "", remarks)
    values, decimals = [n.value for n in numbers], [n.decimals for n in numbers]
    return Pasted(values, translation, decimals, numbers[0].factor, order, remarks)


def _bare(text: str, remarks: Remarks) -> str:
    """Without comments and decimal commas."""
    if any(re.search("[0-9]", comment) for comment in RE["comment"].findall(text)):
        remarks.notes.append("left out: the numbers in comments")
    text = RE["comment"].sub(" ", text)
    if RE["operation"].search(text):
        remarks.warnings.append("it transposes, inverts or negates its numbers, which is not done")
    words = [word for word in RE["spaced_word"].findall(text) if re.search("[0-9]", word)]
    words = [word for word in words if not RE["identifier"].search(word)]
    if len(words) > 2 and "," in "".join(words) and all(map(RE["comma_word"].search, words)):
        text = text.replace(",", ".")
        remarks.notes.append("commas as decimal marks")
    return text


def _parts(found: NumberList, remarks: Remarks) -> list[NumberList]:
    """A whole pose in one list, of six or seven numbers, is a position and then a rotation."""
    numbers, labels = found.numbers, []
    if found.kind not in ("", "position"):
        return [found]
    if angles := _ARM_LABELS.get("".join(sorted(found.labels))):
        numbers, labels = in_order(found, "xyz" + angles), list("xyz" if angles == "wpr" else "abc")
    elif found.labels or len(numbers) not in (6, 7) or not _is_one_pose(found):
        return [found]
    remarks.notes.append("the first three numbers are the position")
    if len(numbers) == 7 and abs(math.hypot(*(n.value for n in numbers[:4])) - 1.0) < 1e-3:
        remarks.warnings.append("the first four numbers could be the quaternion too: label them")
    return [
        NumberList(found.name, "position", numbers[:3], [], []),
        NumberList(found.name, "rotation", numbers[3:], labels, found.words),
    ]


def _is_one_pose(found: NumberList) -> bool:
    """Not the rows of a matrix that was cut short: a line, a column, or three and the rest."""
    rows = list(Counter(number.row for number in found.numbers).values())
    return len(rows) in (1, len(found.numbers)) or rows == [3, 4]


def _form(found: NumberList) -> str:
    """What a list can be, by its length, its labels and its name; or nothing."""
    count, labels, kind = len(found.numbers), "".join(sorted(found.labels)), found.kind
    if kind == "aside":
        return "aside"
    if count in (16, 12, 9) and all(len(label) == 2 for label in found.labels):
        return "matrix"
    if count == 4 and labels in ("", "wxyz", "4xyz") and kind in ("", "rotation"):
        return "quaternion" if kind or labels else "four"
    if count == 3 and labels in ("", "xyz") and kind in ("position", "axis"):
        return kind
    if count == 3 and labels in ("", "xyz", "abc") and (kind == "rotation" or labels == "abc"):
        return "angles"
    if count == 3 and labels in ("", "xyz") and not kind:
        return "three"
    return "angle" if count == 1 and not labels and RE["angle"].search(found.name) else ""


def _choose(lists: list[NumberList]) -> dict[str, NumberList]:
    """The lists that make up the pose, by their forms."""
    forms: dict[str, list[NumberList]] = {}
    for each in lists:
        forms.setdefault(_form(each), []).append(each)
    for each in forms.get("", ()):
        is_part = each.kind in ("rotation", "position") and len(each.numbers) > 1
        if is_part or (each.kind and each.labels) or set(each.labels) & set("xyzw"):
            raise _unreadable(lists if each.labels else [each])
    # A list with no telling name counts only where no other can take its part.
    if "four" in forms and not forms.keys() & {"quaternion", "matrix"}:
        forms["quaternion"] = forms["four"]
    has_rotation = bool(forms.keys() & {"quaternion", "matrix", "angles", "axis"})
    threes = forms.get("three", [])
    if has_rotation and "position" not in forms:
        if vectors := [each for each in threes if RE["vector"].search(each.name)]:
            forms["position"] = vectors
    elif not has_rotation and threes and not threes[0].labels:
        forms["angles"] = threes

    is_whole = any(len(each.numbers) > 9 for each in forms.get("matrix", ()))
    if is_whole and not {"quaternion", "position"} <= forms.keys():
        wanted = ["matrix"]
    else:
        choices: tuple[list[str], ...] = (
            ["quaternion"],
            ["matrix"],
            ["axis", "angle"],
            ["angles"],
            [],
        )
        wanted = next(names for names in choices if set(names) <= forms.keys())
        wanted += ["position"] * ("position" in forms)
    if not wanted or (wanted == ["position"] and forms.keys() - {"position", "aside"}):
        raise _unreadable(lists)
    for name in wanted:
        if len(forms[name]) > 1:
            lines = " and ".join(str(each.numbers[0].line) for each in forms[name][:2])
            problem = f"it holds more than one {name.replace('angles', 'rotation')}"
            raise RotBridgeError(f"{problem}, at lines {lines}: give one pose", "several")
    return {name: forms[name][0] for name in wanted}


def _worked_out(
    chosen: dict[str, NumberList], text: str, conventions: Conventions, remarks: Remarks
) -> list[float]:
    """The quaternion of a text that has none, and no matrix."""
    if "axis" in chosen:
        return rotations.from_axis(chosen["axis"], chosen["angle"], text, conventions, remarks)
    if "angles" in chosen:
        return rotations.from_angles(chosen["angles"], text, conventions, remarks)
    remarks.warnings.append("it holds a translation and no rotation")
    return [0.0, 0.0, 0.0, 1.0]


def _unreadable(lists: list[NumberList]) -> RotBridgeError:
    lists = [each for each in lists if each.kind != "aside"]
    if labels := " ".join(label for each in lists for label in each.labels):
        right = "a position's are x y z, and a quaternion's x y z w"
        return RotBridgeError(f"its labels are {printable(labels, 60)}; {right}", "labels")
    numbers = [number for each in lists for number in each.numbers]
    rows = list(Counter((number.row, number.line) for number in numbers).items())
    usual = Counter(count for _, count in rows).most_common(1)
    problem = f"{len(numbers)} numbers; a matrix has 16, 12 or 9, a quaternion 4, a position 3"
    for place, ((_, line), count) in enumerate(rows if len(rows) in (3, 4) else [], 1):
        if usual[0][0] in (3, 4) and count != usual[0][0]:
            problem = f"row {place} (line {line}) has {count} numbers, and others {usual[0][0]}"
            break
    return RotBridgeError(f"wrong length: {problem}", "length")


def _say_left_out(lists: list[NumberList], has_position: bool, remarks: Remarks) -> None:
    """A stamp or a twist is no part of a pose. Any other number may have been meant as one."""
    harmless: Counter[str] = Counter()
    unknown: Counter[str] = Counter()
    for each in lists:
        is_known = each.kind == "aside" or (has_position and RE["restated"].search(each.name))
        name = each.name or " ".join(each.words) or f"line {each.numbers[0].line}"
        (harmless if is_known else unknown)[printable(name[-40:])] += len(each.numbers)
    for counts, said in ((harmless, remarks.notes), (unknown, remarks.warnings)):
        named = [f"{name} ({count})" for name, count in counts.items()]
        if named:
            more = ", ..." * (len(named) > MOST_NAMED)
            total = sum(counts.values())
            start = f"{total} number{'s' * (total > 1)} left out"
            said.append(f"{start}: {', '.join(named[:MOST_NAMED])}{more}")
