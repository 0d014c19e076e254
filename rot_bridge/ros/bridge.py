"""One stream on the graph: subscription to Stream to publishers, and its two services."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from rot_bridge.config.schema import Settings
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.report.centres import centre_report, centre_summary
from rot_bridge.ros import compat
from rot_bridge.ros.health import Health
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.source import Reader, Source
from rot_bridge.stream.stream import Stream

RECOUNT_S = 0.01  # how stale the count of listeners may be when a message is handled
_NO_INFO: compat.Info = {"source_timestamp": 0}


class Bridge:
    def __init__(
        self, node: Node, name: str, settings: Settings, tf_publisher: Any, sources: list[Source]
    ) -> None:
        prefix = f"{name}/" if name else ""
        self.label = f"stream {name or 'matrix'}"
        self._clock = node.get_clock()
        self._stamp_source = settings["stamp_source"]
        if self._stamp_source == "source" and not compat.HAS_MESSAGE_INFO:
            raise SettingError("stamp_source: source needs ROS 2 Jazzy or later", "setting")
        self.stream = Stream(settings)
        self.outputs = Outputs(node, name, self.stream, tf_publisher)
        self.health = Health(self.label, node.get_logger(), self.stream)
        self.after_message: Callable[[Bridge], None] | None = None  # the spinner's
        self.follow_clock()
        topic = settings["topic"] or f"{prefix}matrix"
        try:
            resolved = node.resolve_topic_name(topic)
        except RuntimeError as error:
            why = str(error).partition(", at /")[0]
            raise SettingError(f"topic '{topic}' is not a valid name: {why}", "setting") from None
        if resolved in (publisher.topic_name for publisher in self.outputs.publishers.values()):
            raise SettingError(
                f"topic {topic} is also this stream's output: name the stream, or remap", "setting"
            )
        self.source = Source(node, topic, settings, self._callback_for, sources)
        node.create_service(Trigger, f"{prefix}reset", self._reset)
        node.create_service(Trigger, f"{prefix}report_centre", self._report_centre)

    def configure(self, settings: Settings) -> None:
        self.stream.configure(settings)
        self.outputs.configure()

    def follow_clock(self) -> None:
        """The middleware's time is the wall's, so ``auto`` passes over it in simulation."""
        self._prefers_source = self._stamp_source == "source" or (
            self._stamp_source == "auto" and not self._clock.ros_time_is_active
        )

    def _callback_for(self, read: Reader) -> compat.MessageCallback:
        """The hot path. A closure, because its local names are the cheapest that Python has."""
        push, outputs, health = self.stream.push, self.outputs, self.health
        publish = outputs.publish
        takes_header = self._stamp_source in ("auto", "header")
        next_number: int | None = None
        counted_at = 0.0

        def on_message(data: Any, info: compat.Info | None = None) -> None:
            nonlocal next_number, counted_at
            if info is None:
                data, info = data if type(data) is tuple else (data, _NO_INFO)
                assert info is not None
            number = info.get("publication_sequence_number")
            if number is not None:
                if number != next_number and next_number is not None and number > next_number:
                    self.source.skipped += number - next_number
                next_number = number + 1
            else:
                self.source.numbered = False
            now = monotonic()
            if now - counted_at > RECOUNT_S:
                health.heard_at = counted_at = now
                outputs.count_listeners()
            try:
                stamp_ns, frame, values, translation = read(data)
                if not (stamp_ns and takes_header):
                    stamp_ns = (
                        self._prefers_source and info["source_timestamp"]
                    ) or self._other_stamp()
                pose = push(stamp_ns, values, translation)
                if frame != outputs.header_frame:
                    outputs.set_frame(frame)
                publish(stamp_ns, pose)
            except RotBridgeError as error:
                health.refuse(error)
            except RuntimeError as error:  # rclpy's errors: a full keep_all queue, say
                health.warn("publish", f"could not publish: {error}")
            if self.after_message:
                self.after_message(self)

        return on_message

    def _other_stamp(self) -> int:
        """An unset header's zero if the header was asked for, else the node's clock."""
        return 0 if self._stamp_source == "header" else int(self._clock.now().nanoseconds)

    def _reset(self, request: Any, response: Any) -> Any:
        self.stream.reset()
        response.success = True
        response.message = f"{self.label}: velocity and centre start afresh; the sign is kept"
        return response

    def _report_centre(self, request: Any, response: Any) -> Any:
        response.success = centre_summary(self.stream)[0] != "none"
        frames = f"frames: parent {self.outputs.frame}, body {self.outputs.child}"
        response.message = "\n".join([*centre_report(self.stream), frames])
        return response
