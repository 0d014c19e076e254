"""One stream on the graph: input to Stream to publishers, and its services."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rot_bridge.config.settings import nanoseconds
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.bodies import BodyId
from rot_bridge.messages.encoding import STAMPS_END_NS
from rot_bridge.messages.fields import Reading
from rot_bridge.report.figures import stream_figures
from rot_bridge.ros import compat, services
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.health import Health, Report
from rot_bridge.ros.inputs import Input
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.predictions import Predictions
from rot_bridge.ros.stamps import Stamper
from rot_bridge.stream.group import Group, Ready
from rot_bridge.stream.sample import Sample

RECOUNT_S = 0.05  # how stale the count of listeners may be when a message is handled
LEAST_PACKET = 2.0  # samples. Smaller unevenness is what any busy host makes, and is no warning.


class Bridge:
    """One stream of the node, with its publishers and its diagnostics.

    It takes the messages of ``given``; or, if it is for one ``body`` of that input's array,
    whatever is handed to ``take``. The samples that it makes go to ``deliver``, and come back to
    ``publish``.
    """

    def __init__(
        self,
        endpoints: Endpoints,
        group: Group,
        name: str,
        deliver: Callable[[Ready], None],
        given: Input,
        body: BodyId | None = None,
    ) -> None:
        self._node, self.endpoints, self.input = endpoints.node, endpoints, given
        self.label = label = f"stream {name or 'matrix'}"
        self.stream = stream = group.streams[name]
        settings = stream.settings
        self.name, self._deliver, self._group = name, deliver, group
        self._offset_ns = nanoseconds(settings.clock.time_offset)
        self.health = Health(label, self._node.get_logger(), given, body)
        self.stamper = Stamper(self._node.get_clock(), given, self.health.warn)
        self.outputs = outputs = Outputs(endpoints, settings)
        self.predictions = None
        if settings.predict.rate:
            self.predictions = Predictions(endpoints, stream, outputs, self.health.warn)
        self._counted_at, self._from_header = 0.0, False
        for service, answer in {
            "reset": lambda: services.reset(stream, label),
            "report_centre": lambda: services.report_centre(stream, outputs.encoder.parent),
            "apply_centre": lambda: services.apply_centre(stream),
            "apply_axis": lambda: services.apply_axis(stream),
            "apply_joint": lambda: services.apply_joint(stream),
        }.items():
            endpoints.trigger(settings.prefix + service, answer)
        if body is None:
            given.on_message, given.warn = self._on_message, self.health.warn

    def configure(self, changes: dict[str, Any]) -> None:
        self._group.configure(self.name, **changes)
        self.outputs.configure(self.stream.settings)
        self._offset_ns = nanoseconds(self.stream.settings.clock.time_offset)

    def take(self, read: Callable[[], Reading | None], sent_ns: int, now: float) -> None:
        """The whole way of one matrix. ``now`` is on the monotonic clock."""
        try:
            reading = read()
            if reading is None:
                return
            if now - self._counted_at > RECOUNT_S:
                self._counted_at = now
                self.outputs.count_listeners()
            (header_ns, frame, child), values, translation = reading
            stamp_ns = self.stamper.stamp(header_ns, sent_ns)
            self._from_header = own = stamp_ns == header_ns
            if self._offset_ns and not 0 <= stamp_ns + self._offset_ns < STAMPS_END_NS:
                raise RotBridgeError("a header cannot hold its stamp plus time_offset", "stamp")
            self._deliver(
                self._group.push(self.name, values, stamp_ns, frame, translation, child, own)
            )
        except RotBridgeError as error:
            self.stream.mark_lost()  # also if the message held no matrix at all
            self.health.refuse(error)
        except RuntimeError as error:
            self.health.warn("publish", f"could not publish: {error}")
        self.health.heard_at = now

    def publish(self, sample: Sample) -> None:
        if self.stamper.is_simulated and not self._from_header:
            sample = self.stamper.without_coarse_twist(sample, self.stream.settings)
        try:
            self.outputs.publish(sample)
        except RuntimeError as error:  # rclpy's errors
            self.health.warn("publish", f"could not publish: {error}")
        if sample.restart == "frame":  # other restarts are everyday, but this is easily a mistake
            whose = "header's or the reference's" if self.stream.join else "header's"
            now = f"poses are now in '{printable(sample.frame_id)}'"
            text = f"the {whose} frames changed, so velocity and centre restart; {now}"
            self.health.warn("frame", text)

    def tick(self, draws_again: bool) -> None:
        """The periodic work. ``draws_again`` is for a display that has just been opened."""
        if self.predictions:
            self.predictions.follow_listeners()
        try:
            for outbox in self.outputs.outboxes:
                outbox.catch_up()
            self.outputs.publish_markers(self.stream, draws_again)
        except RuntimeError as error:
            self.health.warn("publish", f"could not publish: {error}")

    def stop(self) -> None:
        if self.predictions:
            self.predictions.stop()
        for outbox in self.outputs.outboxes:
            outbox.clear()

    def status(self, title: str) -> Any:
        """Its line in the diagnostics."""
        stream, outputs, settings = self.stream, self.outputs, self.stream.settings
        self._warn_of_outputs()
        troubles = stream.troubles() | {
            "position": self.input.fields.picked.trouble,
            "stopped_clock": self.stamper.trouble(settings, self._from_header),
            "predict": self.predictions.trouble() if self.predictions else "",
        }
        is_jitter = stream.estimator.tracker.period.packet_size < LEAST_PACKET
        remark = troubles.pop("stamps", "") if is_jitter else ""
        figures: dict[str, object] = {"unsent": sum(each.dropped for each in outputs.outboxes)}
        if stream.join:
            figures["waiting"] = len(stream.join.waiting)
        if stream.join and settings.reference.hold:
            figures["held"] = stream.join.held
        troubles = {cause: text for cause, text in troubles.items() if text}
        figures |= stream_figures(stream)
        report = Report(stream.accepted, settings.source.stale_after, troubles, remark, figures)
        return self.health.status(title, report)

    def _on_message(self, data: bytes, sent_ns: int, now: float) -> None:
        self.take(partial(self.input.read, data), sent_ns, now)

    def _warn_of_outputs(self) -> None:
        settings, warn = self.stream.settings, self.health.warn
        if self.outputs.encoder.is_own_parent and settings.output.publish_tf:
            warn("tf", f"nothing goes to /tf: the header makes '{settings.child_frame}' its own "
                 "parent; set frame_id or child_frame_id")  # fmt: skip
        for topic in (o.publisher.topic_name for o in self.outputs.outboxes if o.is_blocked):
            names = ", ".join(compat.listeners_of(self._node, topic))
            warn("blocked", f"a listener on {topic} has stopped reading (of: {names}), so that "
                 "topic is held back: mend it, or set output_qos.history: keep_last")  # fmt: skip
