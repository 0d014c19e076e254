"""The schema as ROS parameters: declared with descriptors, checked, and changed while running."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from rot_bridge.config.schema import DEFAULTS, SCHEMA
from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import own_parameters, resolve
from rot_bridge.config.unknown import ROS_OWN, is_foreign, name_in_stream
from rot_bridge.errors import SettingError
from rot_bridge.ros import compat

_STREAM_NAMES = "Each stream has its topics under <name>/. Empty: one unnamed stream."


class Parameters:
    """Holds what the user has set; a stream follows the top level in all that it has not.

    Between ``load`` and ``unload`` only live parameters change. Outside, a managed node takes
    any value, to be checked at the next ``load``.
    """

    def __init__(
        self, node: Node, on_change: Callable[[dict[str, Settings]], None], is_managed: bool
    ) -> None:
        self._node, self._on_change, self._is_managed = node, on_change, is_managed
        self.given = compat.parameter_overrides(node)
        self._streams: dict[str, Settings] = {}  # empty unless loaded
        self._pending: list[dict[str, Any]] = []
        self._showing, self._shown = False, True
        if is_managed:
            for key, value in {"stream_names": [""], **DEFAULTS, **self.given}.items():
                if _is_read(key):
                    self._show(key, value)
        node.add_on_set_parameters_callback(self._validate)
        compat.after_parameters_set(node, self.commit)

    def load(self) -> dict[str, Settings]:
        self.commit()
        self._streams, self._shown = resolve(self.given, self._node.get_logger().warning), False
        self.show_effective()
        return self._streams

    def unload(self) -> None:
        self._streams = {}

    def commit(self) -> None:
        """Apply the validated changes that rclpy has stored; another callback may refuse one."""
        pending, self._pending = self._pending, []
        stored = {
            key: value
            for changes in pending
            for key, value in changes.items()
            if self._node.get_parameter(key).value == value
        }
        if stored:
            self.given = {k: v for k, v in (self.given | stored).items() if v is not None}
            if self._streams:
                self._streams, self._shown = resolve(self.given), False
                self._on_change(self._streams)

    def show_effective(self) -> None:
        """Make ``ros2 param get`` agree with the streams that followed a top-level change."""
        if not self._shown:
            self._shown = True
            for key, value in self._effective():
                self._show(key, value)

    def _effective(self) -> Iterator[tuple[str, Any]]:
        yield "stream_names", list(self._streams)
        own = own_parameters(self.given)
        yield from ((k, SCHEMA[k].checked(own.get(k, v))) for k, v in DEFAULTS.items())
        yield from ((k, v) for k, v in self.given.items() if k.startswith("qos_overrides."))
        for name, settings in self._streams.items():
            for key, value in settings.parameters().items() if name else ():
                yield f"streams.{name}.{key}", value

    def _show(self, key: str, value: Any) -> None:
        value, self._showing = list(value) if isinstance(value, tuple) else value, True
        try:
            if not self._node.has_parameter(key):
                self._node.declare_parameter(
                    key, value, self._descriptor(key), ignore_override=True
                )
                return
            held = self._node.get_parameter(key).value
            held = list(held) if isinstance(value, list) else held
            if repr(held) != repr(value):  # 1 is not 1.0 here
                self._node.set_parameters([Parameter(key, value=value)])
        finally:
            self._showing = False

    def _descriptor(self, key: str) -> ParameterDescriptor:
        # Dynamic typing lets an integer through for a double; the schema checks the type.
        descriptor = ParameterDescriptor(dynamic_typing=True)
        descriptor.read_only = not (self._is_managed or _is_live(key))
        if setting := SCHEMA.get(name_in_stream(key)):
            descriptor.description = setting.meaning
            descriptor.additional_constraints = setting.takes
        elif key == "stream_names":
            descriptor.description = _STREAM_NAMES
        return descriptor

    def _validate(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if _is_read(each.name)}
        if self._showing or not changes:
            return SetParametersResult(successful=True)
        self.commit()
        try:
            if self._streams:
                resolve(self.given | changes)
                for key in changes:
                    if not _is_live(key):
                        raise SettingError(f"{key} is read-only until cleanup", "setting")
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._pending.append(changes)
        return SetParametersResult(successful=True)


def _is_read(key: str) -> bool:
    """A misspelt key is read too, so that it is refused and not passed over."""
    return key.startswith("qos_overrides.") or not (ROS_OWN.fullmatch(key) or is_foreign(key, ()))


def _is_live(key: str) -> bool:
    setting = SCHEMA.get(name_in_stream(key))
    return bool(setting and setting.live)
