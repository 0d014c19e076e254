"""Where a message's time comes from: ``stamp_source``."""

from __future__ import annotations

from rclpy.clock import Clock

from rot_bridge.errors import SettingError
from rot_bridge.ros import compat


class Stamper:
    def __init__(self, clock: Clock, stamp_source: str) -> None:
        if stamp_source == "source" and not compat.HAS_MESSAGE_INFO:
            raise SettingError("stamp_source: source needs ROS 2 Jazzy or later", "setting")
        self._clock, self._stamp_source = clock, stamp_source
        self._takes_header = stamp_source in ("auto", "header")
        self.follow_clock()

    def follow_clock(self) -> None:
        """The middleware's time is the wall's, so ``auto`` passes over it in simulation."""
        self._takes_source = self._stamp_source == "source" or (
            self._stamp_source == "auto" and not self._clock.ros_time_is_active
        )

    def stamp(self, header_ns: int, sent_ns: int) -> int:
        """An unset header's zero stands only if the header was asked for by name."""
        if (header_ns and self._takes_header) or self._stamp_source == "header":
            return header_ns
        return (self._takes_source and sent_ns) or self._clock.now().nanoseconds
