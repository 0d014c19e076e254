"""One stream on the graph: subscription to Stream to publishers, and its services."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic
from typing import Any

from rot_bridge.config.settings import nanoseconds
from rot_bridge.errors import RotBridgeError
from rot_bridge.messages.encoding import STAMPS_END_NS
from rot_bridge.ros import services
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.health import Health
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.predictions import Predictions
from rot_bridge.ros.source import Source
from rot_bridge.ros.stamps import Stamper
from rot_bridge.stream.group import Group, Ready
from rot_bridge.stream.sample import Sample

RECOUNT_S = 0.01  # how stale the count of listeners may be when a message is handled


class Bridge:
    """One stream of the node, with its subscription, its publishers and its diagnostics."""

    def __init__(
        self,
        endpoints: Endpoints,
        group: Group,
        name: str,
        deliver: Callable[[Ready], None],
        sources: list[Source],
    ) -> None:
        node, self._lock = endpoints.node, endpoints.lock
        self.label = label = f"stream {name or 'matrix'}"
        self.stream = stream = group.streams[name]
        settings = stream.settings
        self._name, self._deliver = name, deliver
        self._group = group
        self._offset_ns = nanoseconds(settings.clock.time_offset)
        self.health = Health(label, node, stream, stream.join.waiting if stream.join else None)
        self.stamper = Stamper(node.get_clock(), settings.source.stamp_source, self.health.warn)
        self.outputs = outputs = Outputs(endpoints, settings)
        self.source = Source(endpoints, settings, self._on_message, sources)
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

    def configure(self, changes: dict[str, Any]) -> None:
        self.stream.configure(**changes)
        self.outputs.configure(self.stream.settings)

    def status(self, title: str) -> Any:
        """Its line in the diagnostics."""
        unpredicted = self.predictions.trouble() if self.predictions else ""
        return self.health.status(title, self.source, self.outputs, unpredicted)

    def publish(self, sample: Sample) -> None:
        if self.stamper.is_simulated and not self._from_header:
            sample = self.stamper.without_coarse_twist(sample)
        try:
            self.outputs.publish(sample)
        except RuntimeError as error:  # rclpy's errors
            self.health.warn("publish", f"could not publish: {error}")
        if sample.restart:
            self.health.restarted(sample)

    def _on_message(self, data: bytes, sent_ns: int) -> None:
        """The whole way of one matrix."""
        self._lock.acquire()  # in half the time of ``with``
        try:
            if self.source.subscription is None:  # the executor had taken it already
                return
            now = monotonic()
            if now - self._counted_at > RECOUNT_S:
                self.health.heard_at = self._counted_at = now
                self.outputs.count_listeners()
            (header_ns, frame, child), values, translation = self.source.read(data)
            stamp_ns = self.stamper.stamp(header_ns, sent_ns)
            self._from_header = own = stamp_ns == header_ns
            if self._offset_ns and not 0 <= stamp_ns + self._offset_ns < STAMPS_END_NS:
                raise RotBridgeError("a header cannot hold its stamp plus time_offset", "stamp")
            self._deliver(
                self._group.push(self._name, values, stamp_ns, frame, translation, child, own)
            )
        except RotBridgeError as error:
            self.stream.mark_lost()  # also if the message held no matrix at all
            self.health.refuse(error)
        except RuntimeError as error:
            self.health.warn("publish", f"could not publish: {error}")
        finally:
            self._lock.release()
