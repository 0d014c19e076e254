"""A list in a JSON or YAML document as a table: each item is a row, and its keys name the columns.

That reads what is no matrix: rows of seven numbers, angles, and poses with a key for each number.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from rot_bridge.convert.header import TableHeader
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, Progress, Recording, choose
from rot_bridge.files.readers.sheets import Sheet, live_sample
from rot_bridge.files.readers.table import open_sheet
from rot_bridge.files.readers.transforms import INTRINSICS, transform_of
from rot_bridge.files.stamps import is_epoch
from rot_bridge.text.cells import Row, number
from rot_bridge.text.names import read_name

Items = Callable[[Progress], Iterable[tuple[int, Any]]]  # each with its place
_WIDEST = 200  # cells of an item


def _cells(node: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for key, child in node.items():
            if not INTRINSICS.fullmatch(key):
                yield from _cells(child, f"{name}.{key}".lstrip("."))
    elif isinstance(node, list):
        for i, child in enumerate(node if len(node) <= 16 else ()):
            yield from _cells(child, f"{name}_{i}" if len(node) > 1 else name)
    else:
        yield name, "" if node is None else str(node)


def open_items(kind: str, items: Items, options: Options) -> Recording:
    def named(progress: Progress) -> Iterator[tuple[int, dict[str, str]]]:
        return ((place, dict(islice(_cells(i, ""), _WIDEST))) for place, i in items(progress))

    def rows(progress: Progress) -> Iterator[Row]:
        for place, cells in named(progress):
            # A list that is longer than the others' makes its row too long.
            extra = [cells[name] for name in beyond if name in cells]
            yield place, [cells.get(name, "") for name in names] + extra

    first = live_sample(lambda: (cells for _, cells in named(None)), dict.values)
    names = max(Counter(map(tuple, first)).items(), key=lambda pair: pair[1], default=((), 0))[0]
    parts = (name.rpartition("_") for name in names)
    beyond = {f"{stem}_{int(end) + 1}" for stem, _, end in parts if end.isdecimal()} - {*names}
    sample = [[cells.get(name, "") for name in names] for cells in first] or [[]]
    has_keys = len({name.rpartition("_")[0] or name[:1] for name in names}) > 1
    header = TableHeader([read_name(name) for name in names], whole=has_keys)
    return open_sheet(Sheet(kind, rows, sample, header, must_be_evident=True), options)


def _lists(node: Any, path: str, together: bool) -> Iterator[tuple[str, list[Any]]]:
    """Each list of lists or mappings, with its items under its own key.

    A list of as many times beside it joins them; ``together``, so does any other as long.
    """
    for key, child in node.items() if isinstance(node, dict) else ():
        beside, name = {}, f"{path}.{key}".lstrip(".")
        if isinstance(child, dict) and child and all(number(k) is not None for k in child):
            beside["time" if all(map(is_epoch, child)) else "index"] = list(child)
            child = list(child.values())
        if INTRINSICS.fullmatch(key) or transform_of(child):
            continue
        if not (isinstance(child, list) and any(isinstance(i, (list, dict)) for i in child)):
            yield from _lists(child, name, together)
            continue
        for other, values in node.items():
            is_column = isinstance(values, list) and len(values) == len(child) and other != key
            if is_column and (together or read_name(other).is_time):
                beside[other] = values
        items = (item if isinstance(item, dict) else {key: item} for item in child)
        yield name, [{k: v[i] for k, v in beside.items()} | item for i, item in enumerate(items)]


def open_lists(document: Any, kind: str, options: Options, known: list[str]) -> Recording | None:
    """The list that holds poses, if any does. ``known`` are the keys of the document's matrices."""

    def opened(name: str, items: list[Any], select: str | None) -> Recording:
        each = replace(options, select=select)
        inner = open_items(f"{kind}, {name or 'the top'}", lambda _: enumerate(items), each)
        return replace(inner, records=lambda progress: (
            record._replace(place=f"{name}[{record.place}]") for record in inner.records(progress)
        ))  # fmt: skip

    def holds_poses(name: str, items: list[Any]) -> bool:
        is_asked = not options.one_frame and options.select in (None, name, name.split(".")[-1])
        if known and (len(items) < 2 or not is_asked or any(k.startswith(name) for k in known)):
            return False
        try:
            return bool(opened(name, items, None))
        except RotBridgeError as error:  # with nothing else to read, its advice is worth giving
            return error.cause == "select" if known else error.cause != "no_pose"

    def found(together: bool) -> Iterator[tuple[str, list[Any]]]:
        return (each for each in _lists({"": document}, "", together) if holds_poses(*each))

    lists = dict(found(False)) or dict(islice(found(True), 1))
    if not lists and holds_poses("", [document]):  # it may itself be one pose
        lists = {"": [document]}
    if not lists:
        return None
    notes = [f"--select picks its matrices instead: {printable(', '.join(known))}"] * bool(known)
    is_inside = not any((options.select or "").lower() in name.lower() for name in lists)
    select, inner = (None, options.select) if is_inside else (options.select, None)
    name = choose({name: len(items) for name, items in lists.items()}, select, "keys", notes)
    recording = opened(name, lists[name], inner)
    recording.notes += notes
    return recording
