"""Whether stamps rise, and what it means when they do not.

One stamp out of order is a stray, not a new clock: only what comes after it can tell. So a late
stamp changes nothing until the next ones stay back too, and a gap is taken back if the next stamp
carries on from before it.
"""

from __future__ import annotations

import enum
import math

FAR_NS = 250_000_000  # beyond what reordering does: two such stamps in a row are a new clock
MOST_LATE = 5  # and so are this many late ones in a row, however near


class Event(enum.Enum):
    """What sets a sample apart; an ordinary one has none. A restart's value is its cause."""

    FIRST = enum.auto()
    LATE = enum.auto()  # its stamp is behind the newest
    RESUMED = enum.auto()  # it is the newest stamp before this one that strayed ahead
    GAP = "gap"
    CLOCK = "clock"  # the stamps went back and stayed back
    FRAME = "frame"
    JUMP = "jump"
    RESET = "reset"
    SETTINGS = "settings"  # a live change altered what the poses mean

    @property
    def restart(self) -> str | None:
        return self.value if isinstance(self.value, str) else None


class StampOrder:
    """The newest stamps that came in order, and the late ones since."""

    def __init__(self, max_gap_ns: float = math.inf) -> None:
        self.max_gap_ns = max_gap_ns
        self.restart()

    def restart(self) -> None:
        self.newest_ns: int | None = None
        self.before_ns = 0  # the one before the newest
        self._late_ns = self._lates = 0  # the latest late stamp, and how many have risen in a row

    def judge(self, stamp_ns: int) -> Event | None:
        """What this stamp would be, if it came next."""
        if self.newest_ns is None:
            return Event.FIRST
        if stamp_ns >= self.newest_ns:
            return Event.GAP if stamp_ns - self.newest_ns > self.max_gap_ns else None
        if 0 <= stamp_ns - self.before_ns <= self.max_gap_ns:
            return Event.RESUMED
        if self._lates and stamp_ns >= self._late_ns:
            is_far = self.newest_ns - stamp_ns > FAR_NS
            if is_far or self._lates + 1 >= MOST_LATE:
                return Event.CLOCK
        return Event.LATE

    def take(self, stamp_ns: int) -> Event | None:
        newest_ns = self.newest_ns
        if newest_ns is not None and 0 <= stamp_ns - newest_ns <= self.max_gap_ns:  # the usual case
            self.before_ns, self.newest_ns, self._lates = newest_ns, stamp_ns, 0
            return None
        event = self.judge(stamp_ns)
        if event is Event.LATE:
            self._lates = self._lates + 1 if stamp_ns >= self._late_ns else 1
            self._late_ns = stamp_ns
            return event
        if event is not Event.RESUMED:
            self.before_ns = stamp_ns if newest_ns is None or event is Event.CLOCK else newest_ns
        self.newest_ns, self._lates = stamp_ns, 0
        return event
