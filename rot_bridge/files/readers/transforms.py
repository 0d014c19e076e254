"""What a transform, its time and its body's name look like in a JSON or YAML document."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from rot_bridge.convert.layout import SIZES
from rot_bridge.files.readers.labels import MAY_NAME_BODY, NAMES_BODY
from rot_bridge.files.stamps import DIGITS, is_date
from rot_bridge.text.cells import number
from rot_bridge.text.names import read_name

Numbers = tuple[Sequence[float], Sequence[float] | None]
Stamp = tuple[
    str, str
]  # its digits, and its unit, "ros" for whole nanoseconds whatever the flag, or ""

INTRINSICS = re.compile(r"K|.*(intrinsic|distort|dist_?coef|camera_?matrix).*|cam_K", re.I)
_SCALARS = (int, float, Decimal, str)
_TIME_KEYS = ("timestamp", "time", "stamp", "t")
# An "exposure_time" or a "solve_time" is a duration.
_INSTANT = re.compile(
    r"ts?|.*stamp.*|((capture|frame|sensor|device|host|sim|ros|wall|unix|system)_)?u?time"
)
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
def _time_keys(keys: tuple[str, ...]) -> list[tuple[str, str]]:
    """Those that name a time, with their units; the plainest first."""
    names = {key: read_name(key) for key in keys}
    times = [
        (key, name.unit if name.unit in DIGITS else "")
        for key, name in names.items()
        if name.is_time and _INSTANT.fullmatch(name.text)
    ]
    return sorted(times, key=lambda time: (*_TIME_KEYS, time[0]).index(time[0]))


@lru_cache(maxsize=256)
def _id_keys(keys: tuple[str, ...]) -> list[tuple[str, bool]]:
    names = {key: read_name(key).text for key in keys}
    return [
        (key, bool(NAMES_BODY.fullmatch(name)))
        for key, name in names.items()
        if NAMES_BODY.fullmatch(name) or MAY_NAME_BODY.fullmatch(name) or name == "label"
    ]


def stamp_of(node: Any, above_all: bool = False) -> Stamp | None:
    """The time that a mapping holds, or that its ROS header does.

    ``above_all`` the records, a key like "start_timestamp" is the whole file's.
    """
    if not isinstance(node, dict):
        return None
    in_header = None if above_all else stamp_of(node.get("header"))
    if in_header and number(in_header[0]) != 0:
        return in_header
    times = [time for time in _time_keys(tuple(node)) if time[0] in _TIME_KEYS or not above_all]
    parts = {}
    for key, unit in times:
        value = number(str(node[key])) if unit and isinstance(node[key], _SCALARS) else None
        if value is not None and value.is_integer():
            parts[unit] = int(value) * 10 ** DIGITS[unit]
    for unit in ("ns", "us"):
        if "s" in parts and 0 <= parts.get(unit, -1) < 10**9:
            return str(parts["s"] + parts[unit]), "ros"
    inner = [stamp for key, _ in times if (stamp := stamp_of(node[key]))]
    for stamp in inner:  # seconds with their fraction are the sample's own
        if stamp[1] == "ros" and stamp[0] != "0":
            return stamp
    for key, unit in times:
        if isinstance(node[key], _SCALARS):
            text = str(node[key])
            if key in _TIME_KEYS or number(text) is not None or is_date(text):
                return text, unit
    return inner[0] if inner else None


def ids_of(node: dict[str, Any]) -> dict[tuple[str, bool], str]:
    """Values that may name a body, each under its key and whether that key is sure to."""
    return {
        role: str(node[role[0]])
        for role in _id_keys(tuple(node))
        if isinstance(node[role[0]], (int, str))
    }


def with_bop_objects_named(document: Any) -> Any:
    """BOP lists each image's objects in no set order, and one kind of object perhaps twice."""
    images = list(document.values()) if isinstance(document, dict) else []
    if not any(images) or not all(
        isinstance(image, list)
        and all(isinstance(each, dict) and {"cam_R_m2c", "obj_id"} <= each.keys() for each in image)
        for image in images
    ):
        return document
    named: dict[str, dict[str, Any]] = {name: {} for name in document}
    for name, image in document.items():
        seen = Counter[str]()
        for each in image:
            label = str(each["obj_id"])
            seen[label] += 1
            named[name][f"obj_id:{label}" + f"#{seen[label]}" * (seen[label] > 1)] = each
    return named
