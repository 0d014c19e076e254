"""Decoding any message's CDR by its definition, noting where each value lies."""

from __future__ import annotations

import importlib.util
import re
import struct
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rot_bridge.messages.decoding import Cursor

_CODES = {
    "boolean": "?", "octet": "B", "char": "B", "float": "f", "double": "d",
    "int8": "b", "int16": "h", "int32": "i", "int64": "q",
    "uint8": "B", "uint16": "H", "uint32": "I", "uint64": "Q",
}  # fmt: skip
_FIELD = re.compile(r"(sequence<)?([\w/ ]+)(?:<\d+>)?(?:, \d+)?>?(?:\[(\d+)\])?")
_MSG_WORDS = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}
SEQUENCE = -1


class Field(NamedTuple):
    """One field of a message definition."""

    name: str
    item: str | tuple[Field, ...]  # a struct code, "s" for a string, or a message's fields
    length: int | None  # of an array, or SEQUENCE; None for a single item


def definition(
    type_name: str, fields_of: Callable[[str], Mapping[str, str]]
) -> tuple[Field, ...] | None:
    """From rclpy's words for each type's fields. None if middlewares lay one out differently."""
    fields = []
    for name, described in fields_of(type_name).items():
        match = _FIELD.fullmatch(described)
        kind = match[2] if match else ""
        item = definition(kind, fields_of) if "/" in kind else (_CODES | {"string": "s"}).get(kind)
        if match is None or item is None:  # a wide string, say
            return None
        fields.append(Field(name, item, SEQUENCE if match[1] else int(match[3] or 0) or None))
    return tuple(fields) or (Field("", "B", None),)  # an empty message is one byte


def installed_definition(type_name: str) -> str | None:
    """The text of a .msg file for package/msg/Name, from its generated class; None if absent."""
    package, _, short = type_name.partition("/msg/")
    # The name comes from a file, so nothing is imported that is not a package of messages.
    spec = importlib.util.find_spec(package) if re.fullmatch(r"[a-z]\w*", package) else None
    if not any(
        Path(each, "msg").is_dir() for each in (spec and spec.submodule_search_locations) or ()
    ):
        return None
    kind: Any = getattr(importlib.import_module(f"{package}.msg"), short, None)
    if not hasattr(kind, "get_fields_and_field_types"):
        return None
    lines = []
    for name, described in kind.get_fields_and_field_types().items():
        sequence, item, count = _FIELD.findall(described)[0]
        brackets = f"[{count}]" if sequence or count else ""
        lines.append(f"{_MSG_WORDS.get(item, item)}{brackets} {name}")
    return "\n".join(lines)


class Location(NamedTuple):
    """Where a value lies in a message's bytes, and its format."""

    offset: int
    code: str  # struct's


class LocatedInt(int):
    """An integer field's value that knows where it was read."""

    location: Location


class LocatedFloat(float):
    """A floating-point field's value that knows where it was read."""

    location: Location


class LocatedStr(str):
    """A string field's value that knows where it was read."""

    location: Location


def _located(
    kind: type[LocatedInt | LocatedFloat | LocatedStr], value: Any, location: Location
) -> Any:
    leaf = kind(value)
    leaf.location = location
    return leaf


class LazyArray(Sequence[Any]):
    """An array whose items are read only when they are asked for."""

    def __init__(self, cursor: Cursor, code: str, offsets: range) -> None:
        self._cursor, self._code, self._offsets = cursor, code, offsets

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, index: Any) -> Any:
        cursor, code, at = self._cursor, self._code, self._offsets[index]
        if isinstance(at, range):
            return LazyArray(cursor, code, at)
        (value,) = struct.unpack_from(cursor.order + code, cursor.data, at)
        return _located(LocatedFloat if code in "fd" else LocatedInt, value, Location(at, code))


def decode(fields: tuple[Field, ...], cursor: Cursor, lengths: list[Location]) -> dict[str, Any]:
    """Adds to ``lengths`` the location of each length that decides where the rest lies."""

    def length() -> int:
        count = cursor.integer()
        lengths.append(Location(cursor.at - 4, "I"))
        cursor.expect(count)  # every item has a byte at least
        return count

    def text() -> Any:
        start = cursor.skip(1, size := length())
        value = cursor.data[start : cursor.at].partition(b"\0")[0].decode(errors="replace")
        return _located(LocatedStr, value, Location(start, f"{size}s"))

    message: dict[str, Any] = {}
    for name, item, stated in fields:
        if stated is not None and (item == "s" or isinstance(item, tuple)):
            cursor.delimiter()
        count = length() if stated == SEQUENCE else stated or 1
        items: Sequence[Any]
        if isinstance(item, tuple):
            items = [decode(item, cursor, lengths) for _ in range(count)]
        elif item == "s":
            items = [text() for _ in range(count)]
        else:
            size = struct.calcsize(item)
            start = cursor.skip(size, count)
            items = LazyArray(cursor, item, range(start, cursor.at, size))
        if name:
            message[name] = items[0] if stated is None else items
        if name == "data_offset" and hasattr(message[name], "location"):
            lengths.append(message[name].location)
    return message
