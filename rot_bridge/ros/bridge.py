"""One stream on the graph: subscription to Stream to publishers, and its two services."""

from __future__ import annotations

from time import monotonic
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.report.centres import centre_report
from rot_bridge.ros.health import Health
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.source import Source
from rot_bridge.ros.stamps import Stamper
from rot_bridge.stream.stream import Stream

RECOUNT_S = 0.01  # how stale the count of listeners may be when a message is handled


class Bridge:
    def __init__(
        self, node: Node, settings: Settings, tf_publisher: Any, sources: list[Source]
    ) -> None:
        self.label = f"stream {settings.name or 'matrix'}"
        self.stamper = Stamper(node.get_clock(), settings.source.stamp_source)
        self.stream = Stream(settings)
        self.outputs = Outputs(node, settings, tf_publisher)
        self.health = Health(self.label, node.get_logger(), self.stream)
        self._counted_at = 0.0
        topic = settings.source.topic or f"{settings.prefix}matrix"
        try:
            resolved = node.resolve_topic_name(topic)
        except RuntimeError as error:
            why = str(error).partition(", at /")[0]
            raise SettingError(f"topic '{topic}' is not a valid name: {why}", "setting") from None
        if resolved in (publisher.topic_name for publisher in self.outputs.publishers.values()):
            raise SettingError(
                f"topic {topic} is also this stream's output: name the stream, or remap", "setting"
            )
        self.source = Source(node, topic, settings, self._on_message, sources)
        node.create_service(Trigger, f"{settings.prefix}reset", self._reset)
        node.create_service(Trigger, f"{settings.prefix}report_centre", self._report_centre)

    def configure(self, changes: dict[str, Any]) -> None:
        self.stream.configure(**changes)
        self.outputs.configure(self.stream.settings)

    def _on_message(self, data: bytes, sent_ns: int) -> None:
        """The whole way of one matrix."""
        now = monotonic()
        if now - self._counted_at > RECOUNT_S:
            self.health.heard_at = self._counted_at = now
            self.outputs.count_listeners()
        try:
            header, values, translation = self.source.read(data)
            header_ns = header.stamp_ns
            stamp_ns = self.stamper.stamp(header_ns, sent_ns)
            from_header = stamp_ns == header_ns
            sample = self.stream.push(
                values, stamp_ns, header.frame_id, translation, header.child_frame_id, from_header
            )
            self.outputs.publish(sample)
            if sample.restart:
                self.health.restarted(sample)
        except RotBridgeError as error:
            self.health.refuse(error)
        except RuntimeError as error:  # rclpy's errors: a full keep_all queue, say
            self.health.warn("publish", f"could not publish: {error}")

    def _reset(self, request: Any, response: Any) -> Any:
        self.stream.reset()
        response.success = True
        response.message = f"{self.label}: velocity and centre start afresh; the sign is kept"
        return response

    def _report_centre(self, request: Any, response: Any) -> Any:
        sample, settings = self.stream.latest, self.stream.settings
        frames = f"frames: parent {self.outputs.encoder.parent}, body {settings.child_frame}"
        response.success = bool(sample and sample.centre)
        lines = [f"mode: {settings.centre.mode}", *centre_report(sample), frames]
        response.message = "\n".join(lines)
        return response
