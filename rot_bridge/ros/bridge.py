"""One stream on the graph: subscription to Stream to publishers, and its two services."""

from __future__ import annotations

from time import monotonic
from typing import Any

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.report.centres import centre_report
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.health import Health
from rot_bridge.ros.outputs import Outputs
from rot_bridge.ros.source import Source
from rot_bridge.ros.stamps import Stamper
from rot_bridge.stream.stream import Stream

RECOUNT_S = 0.01  # how stale the count of listeners may be when a message is handled


class Bridge:
    def __init__(self, endpoints: Endpoints, settings: Settings, sources: list[Source]) -> None:
        node, self._lock = endpoints.node, endpoints.lock
        self.label = f"stream {settings.name or 'matrix'}"
        self.stream = Stream(settings)
        self.health = Health(self.label, node, self.stream)
        self.stamper = Stamper(node.get_clock(), settings.source.stamp_source, self.health.warn)
        self.outputs = Outputs(endpoints, settings)
        self.source = Source(endpoints, settings, self._on_message, sources)
        self._counted_at = 0.0
        endpoints.trigger(f"{settings.prefix}reset", self._reset)
        endpoints.trigger(f"{settings.prefix}report_centre", self._report_centre)

    def configure(self, changes: dict[str, Any]) -> None:
        self.stream.configure(**changes)
        self.outputs.configure(self.stream.settings)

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
            header, values, translation = self.source.read(data)
            header_ns = header.stamp_ns
            stamp_ns = self.stamper.stamp(header_ns, sent_ns)
            from_header = stamp_ns == header_ns
            sample = self.stream.push(
                values, stamp_ns, header.frame_id, translation, header.child_frame_id, from_header
            )
            if self.stamper.is_simulated and not from_header:
                sample = self.stamper.without_coarse_twist(sample)
            self.outputs.publish(sample)
            if sample.restart:
                self.health.restarted(sample)
        except RotBridgeError as error:
            self.health.refuse(error)
        except RuntimeError as error:  # rclpy's errors
            self.health.warn("publish", f"could not publish: {error}")
        finally:
            self._lock.release()

    def _reset(self) -> tuple[bool, str]:
        self.stream.reset()
        return True, f"{self.label}: velocity and centre start afresh; the sign is kept"

    def _report_centre(self) -> tuple[bool, str]:
        sample, settings = self.stream.latest, self.stream.settings
        frames = f"frames: parent {self.outputs.encoder.parent}, body {settings.child_frame}"
        lines = [f"mode: {settings.centre.mode}", *centre_report(sample), frames]
        return bool(sample and sample.centre), "\n".join(lines)
