"""One stream on the graph: subscription to Stream to publishers, and its two services."""

from __future__ import annotations

from time import monotonic
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from rot_bridge.config.schema import Settings
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.ros import compat
from rot_bridge.ros.health import Health
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.source import Reader, Source
from rot_bridge.stream.reports import centre_report, centre_summary
from rot_bridge.stream.stream import Stream

RECOUNT_S = 0.002  # how stale the count of listeners may be when a message is handled
MOST_IN_A_TURN = 64  # messages that one stream handles before the next has its turn
_NO_INFO: compat.Info = {"source_timestamp": 0}


class Bridge:
    def __init__(self, node: Node, name: str, settings: Settings, tf_publisher: Any) -> None:
        prefix = f"{name}/" if name else ""
        self.label = f"stream {name or 'matrix'}"
        self._clock = node.get_clock()
        self._stamp_source = settings["stamp_source"]
        if self._stamp_source == "source" and not compat.HAS_MESSAGE_INFO:
            raise SettingError("stamp_source: source needs ROS 2 Jazzy or later", "setting")
        self.stream = Stream(settings)
        self.outputs = Outputs(node, name, self.stream, tf_publisher)
        self.health = Health(self.label, node.get_logger(), self.stream)
        self.takes_turns = False  # set by the spinner, which needs it under the wait-set executor
        self.full_turns = 0
        self.follow_clock()
        topic = settings["topic"] or f"{prefix}matrix"
        if node.resolve_topic_name(topic) in (
            p.topic_name for p in self.outputs.publishers.values()
        ):
            raise SettingError(
                f"topic {topic} is also this stream's output: name the stream, or remap", "setting"
            )
        self.source = Source(node, topic, settings, self._callback_for)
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
            if self.takes_turns:
                self._take_turn(on_message)

        return on_message

    def _other_stamp(self) -> int:
        """An unset header's zero if the header was asked for, else the node's clock."""
        return 0 if self._stamp_source == "header" else int(self._clock.now().nanoseconds)

    def _take_turn(self, on_message: compat.MessageCallback) -> None:
        """Handle some of what is waiting too: a trip through the wait set costs ten messages."""
        self.takes_turns = False
        try:
            for _ in range(MOST_IN_A_TURN - 1):
                taken = compat.take_raw(self.source.subscription)
                if taken is None:
                    return
                on_message(*taken)
            self.full_turns += 1
        finally:
            self.takes_turns = True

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
