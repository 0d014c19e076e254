"""The schema as ROS parameters: declared with descriptors, checked, and changed while running."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from rot_bridge.config.schema import DEFAULTS, SCHEMA, Setting
from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import resolve
from rot_bridge.errors import SettingError
from rot_bridge.ros import compat


class Parameters:
    """Holds what the user has set; a stream follows the top level in all that it has not."""

    def __init__(self, node: Node, on_change: Callable[[dict[str, Settings]], None]) -> None:
        self._node, self._on_change = node, on_change
        self._given = compat.parameter_overrides(node)
        self.streams = resolve(self._given)
        self._pending: list[dict[str, Any]] = []
        self._showing, self._shown = False, True
        names = ParameterDescriptor(
            description="Each stream has its topics under <name>/. Empty: one unnamed stream.",
            read_only=True,
        )
        node.declare_parameter("stream_names", list(self.streams), names, ignore_override=True)
        for key, setting, value in self._effective():
            # Dynamic typing lets an integer through for a double; the schema checks the type.
            descriptor = ParameterDescriptor(
                description=setting.meaning,
                additional_constraints=setting.takes,
                read_only=not setting.live,
                dynamic_typing=True,
            )
            node.declare_parameter(key, value, descriptor, ignore_override=True)
        node.add_on_set_parameters_callback(self._validate)
        compat.after_parameters_set(node, self.commit)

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
            self._given |= stored
            self.streams, self._shown = resolve(self._given), False
            self._on_change(self.streams)

    def show_effective(self) -> None:
        """Make ``ros2 param get`` agree with the streams that followed a top-level change."""
        if self._shown:
            return
        self._showing = self._shown = True
        try:
            for key, setting, value in self._effective():
                held = self._node.get_parameter(key).value
                held = list(held) if isinstance(value, list) else held
                if setting.live and repr(held) != repr(value):  # 1 is not 1.0 here
                    self._node.set_parameters([Parameter(key, value=value)])
        finally:
            self._showing = False

    def _effective(self) -> Iterator[tuple[str, Setting, Any]]:
        top = {k: SCHEMA[k].checked(self._given.get(k, default)) for k, default in DEFAULTS.items()}
        levels = {"": top}
        levels |= {f"streams.{name}.": s.parameters() for name, s in self.streams.items() if name}
        for prefix, settings in levels.items():
            for name, value in settings.items():
                yield (
                    prefix + name,
                    SCHEMA[name],
                    list(value) if isinstance(value, tuple) else value,
                )

    def _validate(self, parameters: list[Parameter]) -> SetParametersResult:
        if self._showing:
            return SetParametersResult(successful=True)
        self.commit()
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            resolve(self._given | changes)
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._pending.append(changes)
        return SetParametersResult(successful=True)
