"""The node, plain and managed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.node import Node

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.ros import compat
from rot_bridge.ros.bridge import Bridge
from rot_bridge.ros.parameters import Parameters
from rot_bridge.ros.source import Source
from rot_bridge.ros.wiring import Wiring


class BaseNode(Node):
    """What the plain and the managed node share: their parameters, and their streams."""

    is_alone = False  # the executables' nodes are: no other shares their process
    on_tick: Callable[[float], None] | None = None  # told when the tick before was
    _wiring: Wiring | None = None
    _settings: Parameters

    @property
    def bridges(self) -> dict[str, Bridge]:
        return self._wiring.bridges if self._wiring else {}

    @property
    def sources(self) -> list[Source]:
        return self._wiring.sources if self._wiring else []

    @property
    def executor(self) -> Any:
        return Node.executor.fget(self)

    @executor.setter
    def executor(self, executor: Any) -> None:
        compat.keep_message_info(executor)
        Node.executor.fset(self, executor)

    def destroy_node(self) -> None:
        # First, because rclpy's executor raises if an entity is destroyed while it gathers them.
        if self.executor is not None:
            self.executor.remove_node(self)
        self._release()
        super().destroy_node()

    def _set_up(self) -> Wiring:
        streams = self._settings.load()
        self._wiring = Wiring(self, streams, self._settings.given, self._tick)
        return self._wiring

    def _release(self) -> None:
        wiring, self._wiring = self._wiring, None
        if wiring:
            wiring.release()

    def _changed(self, streams: Mapping[str, Settings]) -> None:
        if self._wiring:
            self._wiring.configure(streams)

    def _tick(self, before: float) -> None:
        if self.on_tick:
            self.on_tick(before)
        self._settings.commit()
        self._settings.show_effective()


class BridgeNode(BaseNode):
    """Runs from the moment it is made, in any executor. The options are those of rclpy's Node.

    Wrong parameters raise RotBridgeError, and leave nothing behind.
    """

    def __init__(self, node_name: str = "rot_bridge", **options: Any) -> None:
        super().__init__(node_name, **options)
        try:
            self._settings = Parameters(self, self._changed, is_managed=False)
            self._set_up().start(self.is_alone)
        except BaseException:
            self.destroy_node()
            raise


class LifecycleBridgeNode(BaseNode, LifecycleNode):
    """The managed node. It listens and publishes only while it is active."""

    def __init__(self, node_name: str = "rot_bridge", **options: Any) -> None:
        # A stream that is named after the start needs parameters that nothing has declared.
        super().__init__(node_name, allow_undeclared_parameters=True, **options)
        self._settings = Parameters(self, self._changed, is_managed=True)
        compat.survive_wrong_transitions(self)

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        try:
            self._set_up()
        except RotBridgeError as error:
            self._settings.unload()
            self.get_logger().error(f"cannot configure: {error}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        assert self._wiring is not None
        self._settings.commit()
        try:
            self._wiring.start(self.is_alone)
        except RotBridgeError as error:
            self._wiring.stop()
            self.get_logger().error(f"cannot activate: {error}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        assert self._wiring is not None
        self._wiring.stop()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        self._release()
        self._settings.unload()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup
