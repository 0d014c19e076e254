"""Searching a message for what may be a matrix or a pose, for a user who has not set ``field``."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.convert.layout import SIZES
from rot_bridge.messages.fields import field_names, member

_POSES = ({"position", "orientation"}, {"translation", "rotation"})
_ID = re.compile(r"(\w+_)?(id|name|label)s?")


class Candidate(NamedTuple):
    """A pose or a list of floats in a message, with the settings that would read it."""

    field: str
    id_field: str = ""  # if it is in an array whose elements have ids
    values: Sequence[float] | None = None  # None for a pose

    @property
    def fits(self) -> bool:
        return self.values is None or len(self.values) in SIZES


def candidates(message: Any, path: str = "") -> Iterator[Candidate]:
    """Lists of the wrong length are among them, as a later message may have the right one.

    The outermost array is taken by ``[*]`` if its elements have ids; any other by ``[0]``.
    """
    names = field_names(message)
    if any(pair <= set(names) for pair in _POSES):
        yield Candidate(path.rstrip("."))
        return
    for name in names:
        value = member(message, name)
        if not _is_list(value):
            yield from candidates(value, f"{path}{name}.")
        elif len(value) and field_names(value[0]):
            ids = "" if "[" in path else _id_field(message, name)
            for found in candidates(value[0], f"{path}{name}[{'*' if ids else 0}]."):
                yield found._replace(id_field=ids and path + ids)
        elif "covariance" not in name and np.asarray(value[:1]).dtype.kind == "f":
            yield Candidate(path + name, values=value)


def _id_field(message: Any, array: str) -> str:
    """What names the elements of one of its arrays: in each, or in a parallel array; or nothing."""
    elements = member(message, array)
    values = dict(_ids_in(elements[0], ""))
    inside = sorted(values, key=lambda path: (values[path] == "", path != "id", path.count(".")))
    beside = [
        f"{name}[*]"
        for name in filter(_ID.fullmatch, field_names(message))
        if _is_list(ids := member(message, name)) and len(ids) == len(elements) and _is_id(ids[0])
    ]
    return next(iter([f"{array}[*].{path}" for path in inside] + beside), "")


def _ids_in(element: Any, path: str) -> Iterator[tuple[str, Any]]:
    for name in field_names(element):
        value, step = member(element, name), name
        if _is_list(value) and len(value):
            value, step = value[0], f"{name}[0]"
        if name != "header":
            yield from _ids_in(value, f"{path}{step}.")
        if _ID.fullmatch(name) and name != "frame_id" and _is_id(value):
            yield path + step, value


def _is_id(value: Any) -> bool:
    return isinstance(value, (str, bytes, numbers.Integral))


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, (str, bytes, dict))
