"""The node: parameters, one Bridge a stream, and the periodic work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from rot_bridge import __version__, kernel
from rot_bridge.config.files import yaml_value
from rot_bridge.config.settings import Settings
from rot_bridge.errors import SettingError
from rot_bridge.messages.encoding import TYPES
from rot_bridge.ros.bridge import Bridge
from rot_bridge.ros.message_types import message_class
from rot_bridge.ros.parameters import Parameters
from rot_bridge.ros.source import Source
from rot_bridge.stream.timeline import Event

TICK_S = 0.1


class BridgeNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("rot_bridge", **options)
        self.bridges: dict[str, Bridge] = {}
        self.on_tick: Callable[[], None] = lambda: None
        self._settings = Parameters(self, self._configure)
        streams = self._settings.streams
        tf_publisher = None
        if any(settings.output.publish_tf for settings in streams.values()):
            tf_publisher = self.create_publisher(message_class(TYPES["tf"]), "/tf", 100)
        sources: list[Source] = []
        for name, settings in streams.items():
            try:
                self.bridges[name] = Bridge(self, settings, tf_publisher, sources)
            except (SettingError, InvalidTopicNameException, RuntimeError) as error:
                raise SettingError(f"stream {name or 'matrix'}: {error}", "setting") from None
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # Steady, so that diagnostics go on while simulated time is paused or has not begun.
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(TICK_S, self._tick, clock=self._steady)
        self.create_timer(1.0, self._report, clock=self._steady)
        back = JumpThreshold(
            min_forward=None, min_backward=Duration(nanoseconds=-1), on_clock_change=True
        )
        self._jump_handle = self.get_clock().create_jump_callback(back, post_callback=self._jumped)

        self.get_logger().info(f"rot_bridge {__version__} ({kernel.description})")
        for bridge in self.bridges.values():
            route = f"{bridge.source.topic} -> {bridge.outputs.publishers['pose'].topic_name}"
            listed = _listed(bridge.stream.settings.parameters())
            self.get_logger().info(f"{bridge.label}: {route}; {listed}")

    def _configure(self, streams: dict[str, Settings]) -> None:
        for name, bridge in self.bridges.items():
            changed = streams[name].differences(bridge.stream.settings)
            if changed:
                bridge.configure(changed)
                self.get_logger().info(f"{bridge.label}: now {_listed(changed)}")

    def _jumped(self, jump: Any) -> None:
        for bridge in self.bridges.values():
            bridge.stream.reset(Event.CLOCK)
            bridge.stamper.follow_clock()

    def _tick(self) -> None:
        self.on_tick()
        self._settings.commit()
        self._settings.show_effective()
        for bridge in self.bridges.values():
            bridge.source.look(thoroughly=False)
            self._draw(bridge, again=False)

    def _report(self) -> None:
        report = DiagnosticArray()
        report.header.stamp = self.get_clock().now().to_msg()
        for name, bridge in self.bridges.items():
            bridge.source.look(thoroughly=True)
            self._draw(bridge, again=True)  # for a display that has just been opened
            title = f"{self.get_fully_qualified_name().lstrip('/')}: {name or 'matrix'}"
            report.status.append(bridge.health.status(title, bridge.source, bridge.outputs))
        self._diagnostics.publish(report)

    def _draw(self, bridge: Bridge, again: bool) -> None:
        try:
            bridge.outputs.publish_markers(bridge.stream.latest, again)
        except RuntimeError as error:
            bridge.health.warn("publish", f"could not publish markers: {error}")


def _listed(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key}: {yaml_value(value)}" for key, value in parameters.items())
