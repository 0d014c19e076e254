"""``predict.rate``: the filter's motion for the present, on the node's clock."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rot_bridge.config.settings import nanoseconds
from rot_bridge.geometry.quaternion import Quaternion, alignment
from rot_bridge.messages.encoding import STAMPS_END_NS
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.outputs import Outputs
from rot_bridge.stream.stream import Stream


class Predictions:
    """A stream's timer for predicted/*. It runs only while somebody listens."""

    def __init__(
        self,
        endpoints: Endpoints,
        stream: Stream,
        outputs: Outputs,
        warn: Callable[[str, str], None],
    ) -> None:
        self._node, self._lock = endpoints.node, endpoints.lock
        self._stream, self._outputs, self._warn = stream, outputs, warn
        self._now = self._node.get_clock().now
        self._ahead_ns = nanoseconds(stream.settings.predict.ahead)
        self._timer: Any = None
        self._published_ns = -1
        self._last: Quaternion | None = None  # that was published, whose sign the next keeps
        self._missed = ""  # why a prediction was last left out, since the last report

    def follow_listeners(self) -> None:
        """At the node's tick."""
        self._outputs.count_listeners()
        if not self._outputs.wants_predictions:
            self.stop()
        elif self._timer is None:
            period_s = 1.0 / self._stream.settings.predict.rate
            self._timer = self._node.create_timer(period_s, self._publish)

    def stop(self) -> None:
        if self._timer is not None:
            self._node.destroy_timer(self._timer)
            self._timer = None

    def trouble(self) -> str:
        """Why nothing is predicted now, or was not at some time since the last call."""
        missed, self._missed = self._missed, ""
        return self._too_far(self._now().nanoseconds + self._ahead_ns) or missed

    def _publish(self) -> None:
        with self._lock:
            stamp_ns = self._now().nanoseconds + self._ahead_ns
            # A simulated clock may tick more slowly than the timer would.
            if self._timer is None or stamp_ns == self._published_ns or stamp_ns >= STAMPS_END_NS:
                return
            estimate, latest = self._stream.estimator.predict(stamp_ns), self._stream.latest
            if not (estimate and latest):
                self._missed = self._missed or self._too_far(stamp_ns)
                return
            if alignment(estimate.quaternion, self._last or estimate.quaternion) < 0.0:
                x, y, z, w = estimate.quaternion  # after a long reach, or a jump of half a turn
                estimate = estimate._replace(quaternion=(-x, -y, -z, -w))
            self._published_ns, self._last = stamp_ns, estimate.quaternion
            try:
                self._outputs.publish_predicted(
                    latest._replace(stamp_ns=stamp_ns, estimate=estimate)
                )
            except RuntimeError as error:  # rclpy's errors
                self._warn("publish", f"could not publish: {error}")

    def _too_far(self, stamp_ns: int) -> str:
        stream, max_age_s = self._stream, self._stream.settings.predict.max_age
        reach_s = (stamp_ns - stream.estimator.timing.sampled_ns) / 1e9 if stream.latest else 0.0
        if abs(reach_s) <= max_age_s:
            return ""
        where = "after" if reach_s > 0.0 else "before"
        return (
            f"nothing is predicted {abs(reach_s):.3g} s {where} the last sample's stamp, since "
            f"predict.max_age is {max_age_s:g} s: if the body is not lost, raise that, or put the "
            "stamps on the node's clock with use_sim_time, stamp_source or time_offset"
        )
