"""Where a message's time comes from (``stamp_source``), and whether a velocity can be had of it."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.clock import Clock

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.ros.inputs import Input
from rot_bridge.stream.sample import Sample

LEAST_TICKS = 10  # of a simulated clock in a twist's interval: its stamps are off by up to one


class Stamper:
    """Picks each message's stamp: its header's, the middleware's, or the node's clock."""

    def __init__(self, clock: Clock, given: Input, warn: Callable[[str, str], None]) -> None:
        self._clock, self._source, self._warn = clock, given.source, warn
        self._stamp_source = given.settings.stamp_source
        self._takes_header = self._stamp_source in ("auto", "header")
        self._reported: tuple[int, float | None] = -1, None  # the clock, and the last arrival
        self.tick_ns = 0  # the simulated clock's latest step; 0 until it has made one
        self.follow_clock()

    def follow_clock(self) -> None:
        """The middleware's time is the wall's, so ``auto`` passes over it in simulation."""
        simulated = bool(self._clock.ros_time_is_active)
        self.is_simulated = simulated and self._stamp_source in ("auto", "clock")
        self._takes_source = self._stamp_source != "clock" and not self.is_simulated

    def stamp(self, header_ns: int, sent_ns: int) -> int:
        """An unset header's zero stands only if the header was asked for by name."""
        if (header_ns and self._takes_header) or self._stamp_source == "header":
            return header_ns
        stamp_ns = (self._takes_source and sent_ns) or self._source.arrival_ns()
        if not stamp_ns:
            raise RotBridgeError(
                "use_sim_time is set, but /clock has not begun: publish it, or unset use_sim_time",
                "no_clock",
            )
        return stamp_ns

    def without_coarse_twist(self, sample: Sample, settings: Settings) -> Sample:
        """``sample``, less a twist that the simulated clock's steps would bend."""
        interval, least_ns = sample.interval, LEAST_TICKS * self.tick_ns
        if interval is None or 0 < least_ns <= interval.duration_ns:
            return sample
        bent = ", and filtered/* and predicted/* are unsure" if settings.filter.enabled else ""
        self._warn(
            "coarse_clock",
            f"no twist{bent}: /clock steps by {self.tick_ns / 1e9:g} s, too coarse to stamp by; "
            f"set twist.min_interval to {least_ns / 1e9:g} or more, or give the input a header",
        )
        return sample._replace(interval=None)

    def trouble(self, settings: Settings, from_header: bool) -> str:
        """What is lost if messages have come since the last call, and the clock has not moved."""
        before_ns, heard_at = self._reported
        self._reported = now_ns, _ = self._clock.now().nanoseconds, self._source.heard_at
        if now_ns != before_ns or heard_at == self._source.heard_at:
            return ""
        lost = ["predicted/*"] if settings.predict.rate else []
        if self.is_simulated and not from_header and now_ns:
            lost = ["twist", *["filtered/*"] * settings.filter.enabled, *lost]
        if not lost:
            return ""
        return (
            f"nothing is published on {', '.join(lost)}: use_sim_time is set, and /clock has "
            f"stopped at {now_ns / 1e9:g} s while messages come; publish it, or unset use_sim_time"
        )
