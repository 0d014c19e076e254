"""Finding the matrix in a message of any type, by a path such as ``tools[0].matrix``.

The same rules serve rclpy's messages, a bag's, and the dicts of ``ros2 topic echo`` output.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rot_bridge.config.paths import EACH, Path, parse_path
from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import SourceSettings
from rot_bridge.convert.layout import ANGLE_SIZES, SIZES, not_angles, wrong_length
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.angles import angle_advice, named_angles


class Header(NamedTuple):
    """What a message says of itself. What it does not say is 0, or empty."""

    stamp_ns: int = 0
    frame_id: str = ""
    child_frame_id: str = ""


_JOINT_STATE = ["header", "name", "position", "velocity", "effort"]  # what play --stamped sends
NO_HEADER = Header()
DELETES = (2, 3)  # a Marker's actions DELETE and DELETEALL
# The header, the matrix or the rotation, and a separate translation.
Reading = tuple[Header, Sequence[float], Sequence[float] | None]


def span(length: int, offset: int, part: slice) -> range:
    """Which of ``length`` elements to take, after a MultiArray's ``data_offset``."""
    if not 0 <= offset <= length:
        raise RotBridgeError(f"data_offset {offset} is beyond the {length} elements", "length")
    # Cut short as Python would, 16 elements could pass for a 3x4.
    if max(abs(part.start or 0), abs(part.stop or 0)) > length - offset:
        raise RotBridgeError(
            f"wrong length: {length - offset} elements are too few for the field's slice", "length"
        )
    return range(offset, length)[part]


def stamp_from(seconds: int, nanoseconds: int) -> int:
    if not 0 <= nanoseconds < 1_000_000_000:
        raise RotBridgeError(f"the header's stamp has {nanoseconds} nanoseconds", "stamp")
    return seconds * 1_000_000_000 + nanoseconds


def field_names(message: Any) -> list[str]:
    """Empty for what is not a message."""
    if isinstance(message, dict):
        return list(message)
    if hasattr(message, "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    if dataclasses.is_dataclass(message):
        return [f.name for f in dataclasses.fields(message) if not f.name.startswith("__")]
    return []


def member(message: Any, name: str) -> Any:
    """None where there is no such field."""
    return message.get(name) if isinstance(message, dict) else getattr(message, name, None)


def is_marker(value: Any) -> bool:
    return member(value, "action") is not None and member(value, "ns") is not None


def check_action(*actions: Any) -> None:
    if any(action in DELETES for action in actions):
        raise RotBridgeError("the Marker is being deleted, so it has no pose", "deleted")


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, (str, bytes, dict))


def _is_numbers(value: Any) -> bool:
    return _is_list(value) and not (
        len(value) and (isinstance(value[0], str) or field_names(value[0]))
    )


def _pose_parts(value: Any) -> tuple[Any, Any] | None:
    """The rotation and translation of a Pose, a Transform, or what wraps or resembles one."""
    while value is not None:
        for turn, shift in (("orientation", "position"), ("rotation", "translation")):
            if member(value, turn) is not None and member(value, shift) is not None:
                return member(value, turn), member(value, shift)
        inner = member(value, "pose")
        value = member(value, "transform") if inner is None else inner
    return None


def _field_error(problem: str) -> RotBridgeError:
    return RotBridgeError(printable(problem, 2000), "field")


class PickedArray:
    """The lengths seen of an array that ``field`` picks from by position."""

    def __init__(self, field: str) -> None:
        self._field, self._least, self._most = field, math.inf, 0

    def add(self, length: int) -> None:
        if length:  # an empty array has nothing to mistake
            self._least, self._most = min(self._least, length), max(self._most, length)

    @property
    def trouble(self) -> str:
        if self._least >= self._most:
            return ""
        return (
            f"field '{self._field}' picks by position from an array that has held from "
            f"{self._least} to {self._most} elements, so another body may have taken this one's "
            "place: follow it by id, with [*] in field, id_field and body_id; or, if the message "
            "has no ids, make the publisher keep each body's place"
        )


class FieldReader:
    """Reads messages by the ``field``, ``translation_field`` and ``valid_*`` settings.

    ``element`` is the index that stands for the ``[*]`` of each.
    """

    def __init__(self, settings: SourceSettings, element: int | None = None) -> None:
        self._settings, self._element = settings, element
        self._sizes = SIZES + ANGLE_SIZES * bool(settings.rotation_format)
        self._paths = {
            key: parse_path(getattr(settings, key), key)
            for key in ("field", "translation_field", "valid_field", "id_field")
        }
        self.picked = PickedArray(settings.field)
        # Only the first index picks a body: a later one picks among that body's own results.
        indexes = [at for at, step in enumerate(self._paths["field"]) if not isinstance(step, str)]
        self._picks_at = indexes[0] if indexes and element is None else None

    def check(self, example: Any) -> None:
        """Refuse paths that no message of this type could satisfy.

        ``example`` is a default message with one item in each of its lists of messages.
        """
        for key, path in self._paths.items():
            if key == "id_field" and self._element is None:
                continue
            value = self._walk(example, key, path, example=True)[0]
            if key == "valid_field" and path:
                self._is_valid(value)
            elif key == "translation_field" and path and not _is_numbers(value):
                self._vector(value, "xyz", key)
            elif key == "field":
                rotation = self._parts(value)[0]
                if not _is_numbers(rotation):
                    self._vector(rotation, "xyzw", key)
                elif len(rotation) not in (0, *self._sizes) and not isinstance(
                    path[-1:] and path[-1], slice
                ):
                    raise _field_error(
                        f"{self._named(key)} always holds {len(rotation)} elements, not "
                        "16, 12 or 9 (or, with rotation_format, 6 or 3); the message's fields "
                        f"are {', '.join(field_names(example))}"
                    )

    def read(self, message: Any) -> Reading:
        status = self.status_of(message)
        if self._paths["valid_field"]:
            self.check_status(status)
        return self.read_located(*self.locate(message))

    def value_at(self, message: Any, key: str, example: bool = False) -> tuple[Any, list[Any]]:
        """What the path of this setting leads to, and the parts on the way that have a header."""
        return self._walk(message, key, self._paths[key], example)

    def array_lengths(self, message: Any) -> dict[str, int]:
        """Of the array under each ``[*]``, by the setting that has it."""
        lengths = {}
        for key, path in self._paths.items():
            if EACH in path:
                array = self._walk(message, key, path[: path.index(EACH)])[0]
                if not _is_list(array):
                    raise _field_error(f"{self._named(key)} indexes what is not a list")
                lengths[key] = len(array)
        return lengths

    def status_of(self, message: Any) -> Any:
        """None if there is no ``valid_field``."""
        path = self._paths["valid_field"]
        return self._walk(message, "valid_field", path)[0] if path else None

    def check_status(self, status: Any) -> None:
        if not self._is_valid(status):
            found = printable(str(status), 40)
            raise RotBridgeError(
                f"not tracked: {self._settings.valid_field} is {found}", "untracked"
            )

    def read_located(self, holders: list[Any], rotation: Any, translation: Any) -> Reading:
        """The innermost stamp and frames that are set, and the numbers as floats."""
        stamp_ns, frame, child = 0, "", ""
        check_action(*(member(holder, "action") for holder in holders if is_marker(holder)))
        for holder in holders:
            stamp_ns = _header_stamp(member(holder, "header")) or stamp_ns
            frame = str(member(member(holder, "header"), "frame_id") or frame)
            child = str(member(holder, "child_frame_id") or child)
        if translation is not None:
            translation = self._floats(translation, "translation_field")
        elif len(rotation) == 4:
            translation = (0.0,) * 3
        return Header(stamp_ns, frame, child), self._floats(rotation, "field"), translation

    def locate(self, message: Any) -> tuple[list[Any], Any, Any]:
        """The parts on the way that have a header, then the rotation's and translation's items."""
        paths = self._paths
        value, holders = self._walk(message, "field", paths["field"])
        rotation, shift = self._parts(value)
        if paths["translation_field"]:
            shift = self._walk(message, "translation_field", paths["translation_field"])[0]
        translation = None if shift is None else self._vector(shift, "xyz", "translation_field")
        if not _is_list(rotation):
            return holders, self._vector(rotation, "xyzw", "field"), translation
        if len(rotation) not in self._sizes:
            raise (not_angles if self._settings.rotation_format else wrong_length)(len(rotation))
        if translation is not None and len(rotation) not in (9, 3):
            raise RotBridgeError(
                f"wrong length: {len(rotation)} elements, expected 9 beside a translation", "length"
            )
        return holders, rotation, translation

    def _walk(
        self, message: Any, key: str, path: Path, example: bool = False
    ) -> tuple[Any, list[Any]]:
        """The value at ``path``, and the parts on the way that have a header."""
        value, holders = message, []
        for at, step in enumerate((*path, None)):
            if member(value, "header") is not None:
                holders.append(value)
            if step is EACH:
                if self._element is None:
                    raise _field_error(
                        f"{self._named(key)} has a [*], which needs id_field and a [*] in field"
                    )
                step = self._element
            elif at == self._picks_at and key == "field" and _is_list(value) and not example:
                self.picked.add(len(value))
            if isinstance(step, str):
                value = self._enter(value, step, key)
            elif step is not None and not _is_list(value):
                raise _field_error(f"{self._named(key)} indexes what is not a list")
            elif isinstance(step, slice):
                if not example:
                    wanted = span(len(value), 0, step)
                    value = value[wanted.start : wanted.stop]
            elif isinstance(step, int):
                if example:
                    value = value[0] if len(value) else 0.0
                elif -len(value) <= step < len(value):
                    value = value[step]
                else:
                    raise RotBridgeError(
                        f"{self._named(key)}: no item {step} in a list of {len(value)}",
                        "length",
                    )
        return value, holders

    def _named(self, key: str) -> str:
        return f"{key} '{getattr(self._settings, key)}'"

    def _enter(self, message: Any, name: str, key: str) -> Any:
        names = field_names(message)
        if name not in names:
            there = f"the fields there are {', '.join(names)}" if names else (
                "that is a list: add an index" if _is_list(message) else "that is a plain value"
            )  # fmt: skip
            raise _field_error(f"{self._named(key)}: no '{name}'; {there}{suggestion(name, names)}")
        value = member(message, name)
        offset = member(member(message, "layout"), "data_offset") if name == "data" else None
        if offset and _is_list(value) and isinstance(offset, int):
            return value[span(len(value), offset, slice(None)).start :]
        return value

    def _parts(self, value: Any) -> tuple[Any, Any]:
        """The matrix or rotation that ``value`` is or holds, and its translation or None."""
        if _is_numbers(value):
            return value, None
        parts = _pose_parts(value)
        if parts:
            return self._angles(parts[0]) or parts[0], parts[1]
        if angles := self._angles(value):
            return angles, None
        names = field_names(value)
        if sorted(names) == ["w", "x", "y", "z"]:
            return value, None
        inside = [
            n for n in names if _is_numbers(member(value, n)) or _pose_parts(member(value, n))
        ]
        # An arm's six joints, which have names, must not pass for a position and three angles.
        if names == _JOINT_STATE and self._settings.rotation_format and len(member(value, "name")):
            inside = []
        elif names == _JOINT_STATE:
            inside = ["position"]
        if len(inside) == 1:
            return self._parts(self._enter(value, inside[0], "field"))
        where = self._named("field") if self._settings.field else "the message"
        if names:
            raise _field_error(
                f"{where} is not a matrix or a pose: set field; it has {', '.join(names)}"
                + angle_advice(tuple(names))
            )
        what = "a list of messages or text: add an index" if _is_list(value) else "a single value"
        raise _field_error(
            f"{where} is {what}; expected 16, 12 or 9 numbers, a Pose or a Transform"
        )

    def _angles(self, value: Any) -> list[Any]:
        """The numbers of fields such as x, y, z, roll, pitch and yaw, in their format's order."""
        if not self._settings.rotation_format:
            return []
        names = named_angles(tuple(field_names(value)), self._settings.rotation_format)
        return [member(value, name) for name in names]

    def _vector(self, value: Any, names: str, key: str) -> Any:
        if _is_list(value):
            if len(value) != len(names):
                raise RotBridgeError(
                    f"wrong length: {len(value)} elements in {key}, expected {len(names)}", "length"
                )
        else:
            value = [member(value, name) for name in names]
        self._floats(value, key)
        return value

    def _floats(self, values: Any, key: str) -> tuple[float, ...]:
        try:
            return tuple(map(float, values))
        except (TypeError, ValueError, OverflowError):
            raise _field_error(f"{self._named(key)} does not hold numbers") from None

    def _is_valid(self, status: Any) -> bool:
        wanted, name = self._settings.valid_value, self._settings.valid_field
        if isinstance(status, bytes):  # rclpy's octet
            status = int.from_bytes(status, "little")
        if _is_list(status) or field_names(status):
            raise _field_error(f"valid_field '{name}' must be one boolean, number or string")
        if isinstance(status, str):
            if not wanted:
                raise _field_error(f"valid_field '{name}' is text: set valid_value too")
            return bool(status == wanted)
        try:
            if not wanted:
                return abs(float(status)) > 0.0  # false for NaN
            return float(status) == float({"true": "1", "false": "0"}.get(wanted.lower()) or wanted)
        except (TypeError, ValueError):
            raise _field_error(
                f"valid_field '{name}' is a number, but valid_value is not"
            ) from None


def _header_stamp(header: Any) -> int:
    stamp = member(header, "stamp")
    seconds = member(stamp, "sec") or member(stamp, "secs") or 0  # the second spelling is ROS 1's
    nanoseconds = member(stamp, "nanosec") or member(stamp, "nsecs") or 0
    if not (isinstance(seconds, int) and isinstance(nanoseconds, int)):
        raise RotBridgeError("the header's stamp is not two whole numbers", "stamp")
    return stamp_from(seconds, nanoseconds)
