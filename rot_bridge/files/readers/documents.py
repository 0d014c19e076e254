"""Matrices inside JSON and YAML, found by their shape wherever they are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rot_bridge.convert.layout import arrange
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import (
    ANGLES,
    CAMERA_FROM_WORLD,
    Options,
    Progress,
    Record,
    Recording,
)
from rot_bridge.files.readers.items import open_items, open_lists
from rot_bridge.files.readers.series import (
    Key,
    Labels,
    Series,
    choose_series,
    is_in,
    key_name,
    labels_in,
    survey,
)
from rot_bridge.files.readers.transforms import (
    Stamp,
    grid_of,
    stamp_of,
    transform_of,
    with_bop_objects_named,
)
from rot_bridge.files.stamps import DIGITS, StampParser, is_epoch
from rot_bridge.text.documents import load_json
from rot_bridge.text.lines import read_lines

_INVERSE = re.compile(r"w2c|world_?(to|2)_?cam|cam(era)?_from_world", re.I)


class _Reader:
    """Reads the records of one series from documents, in one pass."""

    def __init__(self, series: Series, options: Options, notes: list[str]) -> None:
        self._series, self._notes = series, notes
        given = options.time_unit
        self._parsers = {unit: StampParser(unit if given == "auto" else given) for unit in DIGITS}
        self._parsers[""] = StampParser(given, notes)
        self._parsers["ros"] = StampParser("ns")
        self._timed = options.time_columns != ()

    def records(self, document: Any, listed: bool = False) -> Iterator[Record]:
        for key in self._series.keys:
            yield from self._expand(document, key[listed:], "", None, {}, listed)

    def _expand(
        self, node: Any, key: Key, place: str, stamp: Stamp | None, labels: Labels, lists: int
    ) -> Iterator[Record]:
        """Whatever stands at ``key``, usable or not, with the nearest time."""
        if isinstance(node, dict):
            above_all = not lists and (None in key or (not place and len(self._series.keys) > 1))
            stamp = stamp_of(node, above_all) or stamp
            labels = labels_in(node, labels)
        if not key:
            place, wanted = place.lstrip(".") or "the top", self._series.labels
            if node is not None and wanted.keys() - labels.keys():
                yield Record(place, None, RotBridgeError("no body is named here", "not_a_number"))
            elif all(labels.get(label, value) == value for label, value in wanted.items()):
                yield self._record(place, node, stamp)
        elif key[0] is None and isinstance(node, list):
            for i, child in enumerate(node):
                inner = {**labels, lists: str(i)}
                yield from self._expand(child, key[1:], f"{place}[{i}]", stamp, inner, lists + 1)
        else:
            child = node.get(key[0]) if isinstance(node, dict) else None
            if len(key) == 1 and child is not None:
                self._note_translation(node, child)
            if key[0] and key[0][0].isdigit() and is_epoch(key[0]):
                stamp = key[0], ""
            yield from self._expand(
                child, key[1:], f"{place}.{key[0] or '[]'}", stamp, labels, lists
            )

    def _note_translation(self, parent: dict[str, Any], node: Any) -> None:
        if len(grid_of(node) or ()) == 9:
            for name, other in parent.items():
                note = f"only the rotation is read: '{printable(name)}' is not a translation's name"
                if len(grid_of(other) or ()) == 3 and note not in self._notes:
                    self._notes.append(note)

    def _record(self, place: str, node: Any, stamp: Stamp | None) -> Record:
        try:
            numbers = transform_of(node)
            if numbers is None:
                found = "missing" if node is None else printable(str(node), 60)
                raise RotBridgeError(f"wrong shape: not a matrix ({found})", "shape")
            stamp_ns = self._parsers[stamp[1]](stamp[0]) if stamp and self._timed else None
            return Record(place, stamp_ns, *numbers)
        except RotBridgeError as error:
            return Record(place, None, error)


def open_parsed(document: Any, kind: str, options: Options) -> Recording | None:
    """None if the document holds no matrix."""
    notes: list[str] = []
    saved, document = document, with_bop_objects_named(document)
    found = survey([document], False)
    rigid = {key_name(key): each.count for key, each in found.items() if each.rigid}
    has_series = options.select is None and max(rigid.values(), default=0) > 1
    is_settled = has_series or is_in(options.select, map(key_name, found))
    if not is_settled and (recording := open_lists(document, kind, options, list(rigid))):
        return recording
    if not found:
        return None
    series = choose_series(found, options, notes)
    open3d = isinstance(document, dict) and {"class_name", "version_major"} <= document.keys()
    by_columns = open3d and options.follows_file("matrix_order")
    bop_camera = _has_key(document, series.keys[0], "cam_R_w2c")
    if bop_camera or (open3d and "extrinsic" in series.name) or _INVERSE.search(series.name):
        notes.append(CAMERA_FROM_WORLD)
    unit = "mm" if bop_camera or document is not saved else None

    def records(_: Progress) -> Iterator[Record]:
        for record in _Reader(series, options, notes).records(document):
            values = record.values
            if by_columns and not isinstance(values, RotBridgeError):
                values = arrange(values, None, "column_major", 0.0)
            yield record._replace(values=values)

    kind = f"Open3D's {kind}, column-major" if open3d else kind
    return Recording(f"{kind}: {printable(series.name)}", records, notes, unit)


def no_matrix(kind: str) -> RotBridgeError:
    return RotBridgeError(
        f"it is {kind}, but has no 3x3, 3x4 or 4x4 matrix in it, and no position beside a "
        f"quaternion. {ANGLES}",
        "empty",
    )


def _has_key(node: Any, key: Key, name: str) -> bool:
    for step in key:
        node = node.get(step) if isinstance(node, dict) else None
    return isinstance(node, dict) and name in node


def open_json_lines(path: Path, options: Options) -> Recording:
    def documents(progress: Progress) -> Iterator[tuple[int, Any]]:
        for place, line in enumerate(read_lines(path, progress), 1):
            try:
                if line.strip():
                    yield place, load_json(line)
            except RotBridgeError as error:
                yield place, error

    notes: list[str] = []
    found = survey((document for _, document in documents(None)), True)
    is_picked = is_in(options.select, map(key_name, found))
    if not (is_picked or any(each.rigid for each in found.values())):
        try:
            return open_items("JSON Lines", documents, options)
        except RotBridgeError as error:
            if error.cause != "no_pose":
                raise
    if not found:
        raise no_matrix("JSON Lines")
    series = choose_series(found, options, notes)

    def records(progress: Progress) -> Iterator[Record]:
        reader = _Reader(series, options, notes)
        for place, document in documents(progress):
            if isinstance(document, RotBridgeError):
                yield Record(place, None, document)
            else:
                yield from (each._replace(place=place) for each in reader.records(document, True))

    name = series.name.removeprefix("[]").lstrip(".:") or "the top"
    return Recording(f"JSON Lines: {printable(name)}", records, notes)
