"""The stage that says how a sample follows on from those before it, by its stamp and frames.

One stamp out of order is a stray, not a new run: only what comes after it can tell. So a late
stamp changes nothing until the next ones stay back too, and a gap is taken back if the next
stamp carries on from before it.
"""

from __future__ import annotations

import enum
import math

from rot_bridge.config.settings import TimelineSettings, nanoseconds
from rot_bridge.geometry.pose import IDENTITY, Pose

FAR_BACK_NS = 250_000_000  # beyond what reordering does: two such stamps in a row are a new run
MOST_LATE = 5  # and so are this many late ones in a row, however near


class Event(enum.Enum):
    """What sets a sample apart; an ordinary one has none. A restart's value is its cause."""

    FIRST = enum.auto()
    LATE = enum.auto()  # its stamp is behind, so far as a stray
    RESUMED = enum.auto()  # it is the stamp before this one that strayed
    GAP = "gap"
    CLOCK = "clock"  # the stamps went back and stayed back
    FRAME = "frame"
    JUMP = "jump"
    RESET = "reset"

    @property
    def restart(self) -> str | None:
        return self.value if isinstance(self.value, str) else None


class Timeline:
    def __init__(self, settings: TimelineSettings, default_frame: str) -> None:
        self._default_frame = default_frame
        self._frame = self._child = ""
        self._pending: Event | None = Event.FIRST
        # The newest sample that came in order, and the one before it.
        self._last_ns = self._before_ns = 0
        self._last = self._before = IDENTITY
        # The latest of the late samples since then, and how many of those rise in a row.
        self._late_ns, self._late, self._lates = 0, IDENTITY, 0
        self.configure(settings)

    def configure(self, settings: TimelineSettings) -> None:
        self.max_gap_ns: float = nanoseconds(settings.max_gap) or math.inf

    def restart_next(self, cause: Event) -> None:
        self._pending = self._pending or cause

    def judge(self, stamp_ns: int, frame: str, child: str) -> Event | None:
        if self._pending:
            return self._pending
        if (frame != self._frame or child != self._child) and self._is_other(frame, child):
            return Event.FRAME
        if stamp_ns >= self._last_ns:
            return Event.GAP if stamp_ns - self._last_ns > self.max_gap_ns else None
        if 0 <= stamp_ns - self._before_ns <= self.max_gap_ns:
            return Event.RESUMED
        if self._lates and stamp_ns >= self._late_ns:
            is_far = self._last_ns - stamp_ns > FAR_BACK_NS
            if is_far or self._lates + 1 >= MOST_LATE:
                return Event.CLOCK
        return Event.LATE

    def neighbours(self, event: Event | None) -> tuple[Pose, ...]:
        """The poses that a sample may follow on from. With none, it may be anywhere."""
        if event in (Event.FIRST, Event.GAP, Event.FRAME) or self._pending:
            return ()
        if event is Event.RESUMED:
            return self._last, self._before
        return (self._last, self._late) if self._lates else (self._last,)

    def advance(
        self, stamp_ns: int, frame: str, child: str, pose: Pose, event: Event | None
    ) -> None:
        self._frame, self._child = frame, child
        if event is None or event is Event.GAP:
            self._before_ns, self._before = self._last_ns, self._last
        elif event is Event.LATE:
            self._lates = self._lates + 1 if stamp_ns >= self._late_ns else 1
            self._late_ns, self._late = stamp_ns, pose
            return
        elif event is not Event.RESUMED:
            self._before_ns, self._before, self._pending = stamp_ns, pose, None
        self._last_ns, self._last, self._lates = stamp_ns, pose, 0

    def _is_other(self, frame: str, child: str) -> bool:
        """As tf2 does, this passes over a leading slash."""
        now, then = ((name or self._default_frame).lstrip("/") for name in (frame, self._frame))
        return now != then or child.lstrip("/") != self._child.lstrip("/")
