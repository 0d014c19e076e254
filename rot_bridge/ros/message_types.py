"""From a type's name to its class, and to a reader of its serialised messages."""

from __future__ import annotations

import importlib
import re
from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import SourceSettings
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.messages.bodies import Bodies, BodyReader
from rot_bridge.messages.decoding import raw_reader
from rot_bridge.messages.fields import FieldReader, Reading, field_names
from rot_bridge.messages.introspection import definition
from rot_bridge.messages.plan import MessageDecoder, PlannedBodyReader, PlannedReader

DEFAULT_TYPE = "std_msgs/msg/Float64MultiArray"
_NAME = re.compile(r"([a-z][a-z0-9_]*)/(?:msg/)?([A-Za-z]\w*)")


def full_name(name: str) -> str:
    match = _NAME.fullmatch(name)
    if not match:
        raise SettingError(f"type '{name}' is not of the form package/msg/Name", "type")
    return f"{match[1]}/msg/{match[2]}"


def message_class(name: str) -> Any:
    package, _, short = full_name(name).split("/")
    try:
        module = importlib.import_module(f"{package}.msg")
    except ImportError:
        raise SettingError(
            f"type {name}: package {package} is not installed; install it and source its workspace",
            "type",
        ) from None
    known = [each for each in vars(module) if each[0].isupper()]
    if short not in known:
        hint = suggestion(short, known) or f"; it has {', '.join(known)}"
        raise SettingError(f"type {name}: {package} has no {short}{hint}", "type")
    return getattr(module, short)


class Readers:
    """The readers of one subscription's serialised messages, which share the decoding of each.

    Settings that cannot work for the type are refused, with the fields that exist.
    """

    def __init__(self, type_name: str) -> None:
        self._name, self._kind = type_name, message_class(type_name)
        self._example = example_of(self._kind)
        layout = definition(
            type_name, lambda each: message_class(each).get_fields_and_field_types()
        )
        self._decoder = MessageDecoder(layout, self._as_object)
        self._of_bodies: dict[tuple[str, ...], PlannedBodyReader] = {}

    def of_matrix(
        self, settings: SourceSettings, fields: FieldReader
    ) -> Callable[[bytes], Reading]:
        self._check(settings, lambda: fields.check(self._example))
        raw = raw_reader(self._name, settings, fields.picked)
        return raw or PlannedReader(self._decoder, fields).read

    def of_bodies(self, settings: SourceSettings) -> Callable[[bytes], Bodies]:
        self._check(settings, lambda: BodyReader(settings).check(self._example))
        paths = settings.field, settings.id_field, settings.translation_field
        key = (*paths, settings.valid_field, settings.valid_value)
        planned = PlannedBodyReader(self._decoder, BodyReader(settings))
        return self._of_bodies.setdefault(key, planned).read

    def _check(self, settings: SourceSettings, check_paths: Callable[[], None]) -> None:
        try:
            check_paths()
        except RotBridgeError as error:
            raise SettingError(f"{self._name}: {error}", "field") from None
        if settings.stamp_source == "header" and not _has_header(self._example):
            raise SettingError(f"stamp_source is header, but {self._name} has no header", "field")

    def _as_object(self, data: bytes) -> Any:
        # Done here and not by the executor, where a corrupt message would stop the node.
        try:
            return deserialize_message(data, self._kind)
        except (RuntimeError, ValueError, MemoryError, SystemError) as error:
            raise RotBridgeError(
                f"malformed message: not a {self._name} ({error})", "malformed"
            ) from None


def example_of(kind: Any) -> Any:
    """A default message with one item in each list of messages, so that paths can be tried."""
    message = kind()
    for field, described in kind.get_fields_and_field_types().items():
        nested = re.search(r"\w+/\w+", described)
        value = getattr(message, field)
        if nested and isinstance(value, list):
            value[:] = [example_of(message_class(nested[0]))] * max(len(value), 1)
        elif nested:
            setattr(message, field, example_of(type(value)))
    return message


def _has_header(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_has_header, value[:1]))
    names = field_names(value)
    return "header" in names or any(_has_header(getattr(value, name)) for name in names)
