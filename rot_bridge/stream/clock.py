"""The stage that turns the stamp that a matrix came with into the time that it was sampled."""

from __future__ import annotations

from rot_bridge.config.settings import ClockSettings, nanoseconds


class SourceClock:
    def __init__(self, settings: ClockSettings) -> None:
        from rot_bridge.motion.clock import Dejitter  # late: most programs never need it

        self._offset_ns = nanoseconds(settings.time_offset)
        self.dejitter = Dejitter() if settings.dejitter else None

    @property
    def trouble(self) -> str:
        return self.dejitter.trouble if self.dejitter else ""

    def sampled_at(self, stamp_ns: int, from_header: bool) -> tuple[int, bool]:
        """The stamp, and whether it is the source's own."""
        if self.dejitter:
            stamp_ns, from_header = self.dejitter.recover(stamp_ns), False
        return stamp_ns + self._offset_ns, from_header
