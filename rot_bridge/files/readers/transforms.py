"""What a transform, its time and its body's name look like in a JSON or YAML tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from rot_bridge.convert.layout import SIZES
from rot_bridge.files.readers.cells import number
from rot_bridge.files.readers.headers import read_name
from rot_bridge.files.readers.labels import MAY_NAME_BODY, NAMES_BODY
from rot_bridge.files.stamps import DIGITS

Numbers = tuple[Sequence[float], Sequence[float] | None]
Stamp = tuple[
    str, str
]  # its digits, and its unit, "ros" for whole nanoseconds whatever the flag, or ""

_SCALARS = (int, float, Decimal, str)
_TIME_KEYS = ("timestamp", "time", "stamp", "t")
_PAIRS = (
    ("orientation", "position"), ("rotation", "translation"), ("rotation", "position"),
    ("rotation_matrix", "translation_vector"), ("rotation_matrix", "translation"), ("R", "tvec"),
    ("R", "T"), ("R", "t"), ("cam_R_m2c", "cam_t_m2c"), ("cam_R_w2c", "cam_t_w2c"),
)  # fmt: skip


def _floats(items: Any) -> list[float] | None:
    """A flat list of numbers; JSON has to spell infinity as text, and NaN as null."""
    if not isinstance(items, list) or len(items) > 16:
        return None
    values = [
        number(str("nan" if item is None else item))
        if isinstance(item, (*_SCALARS, type(None)))
        else None
        for item in items
    ]
    return None if None in values else [value for value in values if value is not None]


def grid_of(node: Any) -> list[float] | None:
    """Numbers row by row: flat, nested, or under ``data`` as EuRoC and OpenCV have them."""
    if isinstance(node, dict):
        values = _floats(node.get("data"))
        shape = node.get("rows", 3), node.get("cols", 3)
        return values if shape in ((3, 3), (3, 4), (4, 4), (3, 1), (1, 3)) else None
    if isinstance(node, list) and len(node) in (3, 4) and isinstance(node[0], list):
        rows = [_floats(row) for row in node]
        widths = {len(row) if row else 0 for row in rows}
        if len(widths) == 1 and (len(node), *widths) in ((3, 3), (3, 4), (4, 4), (3, 1)):
            return [value for row in rows for value in row or ()]
        return None
    return _floats(node)


def _named(node: Any, axes: str) -> list[float] | None:
    if isinstance(node, dict) and all(axis in node for axis in axes):
        return _floats([node[axis] for axis in axes])
    return None


def transform_of(node: Any) -> Numbers | None:
    for turn, shift in _PAIRS if isinstance(node, dict) else ():
        if turn in node and shift in node:
            quaternion = _named(node[turn], "xyzw")
            rotation = quaternion or grid_of(node[turn])
            translation = _named(node[shift], "xyz") or grid_of(node[shift])
            if (
                rotation
                and (quaternion or len(rotation) == 9)
                and translation
                and len(translation) == 3
            ):
                return rotation, translation
    values = grid_of(node)
    return (values, None) if values and len(values) in SIZES else None


@lru_cache(maxsize=256)
def _roles(keys: tuple[str, ...]) -> tuple[list[tuple[str, str]], list[tuple[str, bool]]]:
    """The keys that may be times, with their units, and those that may name a body; best first."""
    names = {key: read_name(key) for key in keys}
    times = [
        (key, name.unit if name.unit in DIGITS else "")
        for key, name in names.items()
        # An "exposure_time" is a duration.
        if name.is_time and (name.text in _TIME_KEYS or name.text == "ts" or "stamp" in name.text)
    ]
    times.sort(key=lambda time: (*_TIME_KEYS, time[0]).index(time[0]))
    sure = [(key, True) for key, name in names.items() if NAMES_BODY.fullmatch(name.text)]
    maybe = [
        (key, False)
        for key, name in names.items()
        if MAY_NAME_BODY.fullmatch(name.text) or key == "label"
    ]
    return times, sure + maybe


def stamp_of(node: Any) -> Stamp | None:
    """The time that a mapping holds, or that its ROS header does."""
    if not isinstance(node, dict):
        return None
    in_header = stamp_of(node.get("header"))
    if in_header and number(in_header[0]) != 0:
        return in_header
    times = _roles(tuple(node))[0]
    values = {
        unit: number(str(node[key]))
        for key, unit in times
        if unit and isinstance(node[key], _SCALARS)
    }
    parts = {
        unit: int(value)
        for unit, value in values.items()
        if value is not None and value.is_integer()
    }
    for unit in ("ns", "us"):
        if "s" in parts and 0 <= parts.get(unit, -1) * 10 ** DIGITS[unit] < 10**9:
            return str(parts["s"] * 10**9 + parts[unit] * 10 ** DIGITS[unit]), "ros"
    for key, unit in times:
        if isinstance(node[key], _SCALARS):
            return str(node[key]), unit
        if inner := stamp_of(node[key]):
            return inner
    return None


def ids_of(node: dict[str, Any]) -> dict[tuple[str, bool], str]:
    """Values that may name a body, each under its key and whether that key is sure to."""
    return {
        role: str(node[role[0]])
        for role in _roles(tuple(node))[1]
        if isinstance(node[role[0]], (int, str))
    }


def with_bop_objects_named(tree: Any) -> Any:
    """BOP lists each image's objects in no set order, and one kind of object perhaps twice."""
    images = list(tree.values()) if isinstance(tree, dict) else []
    if not any(images) or not all(
        isinstance(image, list)
        and all(isinstance(each, dict) and {"cam_R_m2c", "obj_id"} <= each.keys() for each in image)
        for image in images
    ):
        return tree
    named: dict[str, dict[str, Any]] = {name: {} for name in tree}
    for name, image in tree.items():
        seen = Counter[str]()
        for each in image:
            label = str(each["obj_id"])
            seen[label] += 1
            named[name][f"obj_id:{label}" + f"#{seen[label]}" * (seen[label] > 1)] = each
    return named
