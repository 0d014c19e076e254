"""Matrices inside JSON and YAML, found by their shape wherever they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from rot_bridge.convert.layout import ORDERS, SIZES
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, choose
from rot_bridge.files.readers.cells import number
from rot_bridge.files.readers.shapes import rotation_like
from rot_bridge.files.stamps import StampParser
from rot_bridge.text.lines import read_lines
from rot_bridge.text.trees import MOST_NESTING, load_json, too_deep

Key = tuple[str | None, ...]  # a path into a document; None stands for every item of a list
Numbers = tuple[Sequence[float], Sequence[float] | None]

_TIME_KEYS = ("timestamp", "time", "stamp", "t")
_PAIRS = (
    ("orientation", "position"), ("rotation", "translation"), ("rotation", "position"),
    ("R", "T"), ("R", "t"), ("cam_R_m2c", "cam_t_m2c"), ("cam_R_w2c", "cam_t_w2c"),
)  # fmt: skip


def _floats(items: Any) -> list[float] | None:
    """A flat list of numbers; JSON has to spell infinity as text, and NaN as null."""
    if not isinstance(items, list) or len(items) > 16:
        return None
    values = [
        number(str("nan" if item is None else item))
        if isinstance(item, (int, float, Decimal, str, type(None)))
        else None
        for item in items
    ]
    return None if None in values else [value for value in values if value is not None]


def _grid(node: Any) -> list[float] | None:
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


def _transform(node: Any) -> Numbers | None:
    for turn, shift in _PAIRS if isinstance(node, dict) else ():
        if turn in node and shift in node:
            quaternion = _named(node[turn], "xyzw")
            rotation = quaternion or _grid(node[turn])
            translation = _named(node[shift], "xyz") or _grid(node[shift])
            if (
                rotation
                and (quaternion or len(rotation) == 9)
                and translation
                and len(translation) == 3
            ):
                return rotation, translation
    values = _grid(node)
    return (values, None) if values and len(values) in SIZES else None


def _survey(node: Any, key: Key, found: dict[Key, list[int]]) -> None:
    """For each key that holds transforms: how many, and how many look rigid."""
    if len(key) > MOST_NESTING:
        raise too_deep()
    if not isinstance(node, (dict, list)):
        return
    numbers = _transform(node)
    if numbers:
        counts = found.setdefault(key, [0, 0])
        counts[0] += 1
        values = numbers[0]
        counts[1] = (
            counts[1] or len(values) == 4 or any(rotation_like(values, o, True) for o in ORDERS)
        )
    elif isinstance(node, dict):
        for name, child in node.items():
            _survey(child, (*key, name), found)
    else:
        for child in node:
            _survey(child, (*key, None), found)


def _name(key: Key) -> str:
    return "".join("[]" if step is None else f".{step}" for step in key).lstrip(".") or "the top"


def _keys_to_read(tree: Any, select: str | None, notes: list[str]) -> list[Key]:
    found: dict[Key, list[int]] = {}
    _survey(tree, (), found)
    if select is None and any(rigid for _, rigid in found.values()):
        others = [_name(key) for key, (_, rigid) in found.items() if not rigid]
        if others:  # camera intrinsics, mostly
            notes.append(f"left out, as not rigid (see --select): {printable(', '.join(others))}")
        found = {key: counts for key, counts in found.items() if counts[1]}
    if select is None and all(count == 1 for count, _ in found.values()):
        return list(found)
    by_name = {_name(key): key for key in found}
    counts = {name: found[key][0] for name, key in by_name.items()}
    return [by_name[choose(counts, select, "keys", notes)]] if found else []


def _expand(node: Any, key: Key, place: str, stamp: Any) -> Iterator[tuple[str, Any, Any]]:
    """Whatever stands at ``key``, usable or not, with its place and the nearest time."""
    if isinstance(node, dict):
        times = (node.get(name) for name in _TIME_KEYS)
        stamp = next((t for t in times if isinstance(t, (int, float, Decimal, str))), stamp)
    if not key:
        yield place.lstrip(".") or "the top", node, stamp
    elif key[0] is None and isinstance(node, list):
        for i, child in enumerate(node):
            yield from _expand(child, key[1:], f"{place}[{i}]", stamp)
    else:
        child = node.get(key[0]) if isinstance(node, dict) else None
        yield from _expand(child, key[1:], f"{place}.{key[0] or '[]'}", stamp)


def _records(tree: Any, keys: list[Key], parse_stamp: StampParser) -> Iterator[Record]:
    for key in keys:
        for place, node, stamp in _expand(tree, key, "", None):
            try:
                numbers = _transform(node)
                if numbers is None:
                    found = "missing" if node is None else printable(str(node), 60)
                    raise RotBridgeError(f"wrong shape: not a matrix ({found})", "shape")
                yield Record(place, None if stamp is None else parse_stamp(str(stamp)), *numbers)
            except RotBridgeError as error:
                yield Record(place, None, error)


def open_tree(tree: Any, kind: str, options: Options) -> Recording | None:
    """None if the document holds no matrix."""
    notes: list[str] = []
    keys = _keys_to_read(tree, options.select, notes)
    if not keys:
        return None
    layout = f"{kind}: {printable(', '.join(map(_name, keys)))}"
    return Recording(layout, lambda _: _records(tree, keys, StampParser(options.time_unit)), notes)


def open_json_lines(path: Path, first_lines: list[str], options: Options) -> Recording:
    notes: list[str] = []
    sample = []
    for line in first_lines:
        try:
            sample.append(load_json(line))
        except RotBridgeError:
            continue  # reported with its line when it is read
    keys = [key[1:] for key in _keys_to_read(sample, options.select, notes) if key]
    if not keys:
        raise RotBridgeError("JSON Lines, but with no 3x3, 3x4 or 4x4 matrix in it", "empty")

    def records(progress: Progress) -> Iterator[Record]:
        parse_stamp = StampParser(options.time_unit)
        for place, line in enumerate(read_lines(path, progress), 1):
            try:
                for record in _records(load_json(line), keys, parse_stamp) if line.strip() else ():
                    yield record._replace(place=place)
            except RotBridgeError as error:
                yield Record(place, None, error)

    return Recording(f"JSON Lines: {printable(', '.join(map(_name, keys)))}", records, notes)
