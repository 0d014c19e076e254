"""A joined stream's readings, each waiting until the other side has reached its stamp."""

from __future__ import annotations

from collections import deque
from typing import Protocol

from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import make
from rot_bridge.motion.stamps.order import FAR_NS, Event
from rot_bridge.motion.stamps.tracker import UNSURE, Timing, Verdict
from rot_bridge.stream.join.buffer import Query, join_tracker
from rot_bridge.stream.reading import Anchor, Reading

_STRAY = Verdict.STRAY


class Reference(Protocol):
    """The other side of a join."""

    def anchor(self, reading: Reading, query: Query) -> Anchor | None:
        """None means not yet. Raises if there will be none, or the query is final."""

    def restart(self) -> None:
        """The clock went back."""


class Join:
    """The readings that wait, in the order that they came, and the other side."""

    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self.waiting: deque[tuple[Reading, Timing, int]] = deque()
        self.held = 0  # readings that were joined to a held pose
        self._tracker = join_tracker()  # the other side is needed before the pose is known
        self._time_ns = self._elapsed_ns = 0  # the second never goes back, nor follows a stray

    def add(self, reading: Reading) -> None:
        timing = self._tracker.take(reading.stamp_ns, reading.pose, reading.from_header)
        if timing.verdict not in UNSURE or not timing.period_ns:
            self._elapsed_ns += max(timing.time_ns - self._time_ns, 0)
            self._time_ns = timing.time_ns
        self.waiting.append((reading, timing, self._elapsed_ns))

    def waited_ns(self) -> int:
        """How far the stamps have gone on since the oldest reading."""
        return self._elapsed_ns - self.waiting[0][2]

    def awaits_next(self) -> bool:
        """Whether the oldest reading strayed or the clock stepped, which the next will show."""
        return len(self.waiting) == 1 and self.waiting[0][1].verdict is Verdict.STRAY

    def take(self, is_final: bool, is_live: bool) -> tuple[Reading, Anchor] | None:
        """The oldest reading with its anchor, or None if it is to wait. A refusal removes it."""
        try:
            anchor = self._anchor(is_final, is_live)
        except RotBridgeError:
            self.waiting.popleft()
            raise
        if anchor is None:
            return None
        self.held += anchor.held_ns > 0
        return self.waiting.popleft()[0], anchor

    def restart(self) -> None:
        self._tracker.restart()
        self.reference.restart()

    def _anchor(self, is_final: bool, is_live: bool) -> Anchor | None:
        reading, timing, _ = self.waiting[0]
        stamp_ns, sampled_ns = reading.stamp_ns, timing.sampled_ns
        following = self.waiting[1] if len(self.waiting) > 1 else None
        if following and (timing.event or following[1].event):
            _refuse_far_stray(stamp_ns, timing.event, following[0].stamp_ns, following[1].event)
        if timing.verdict is _STRAY:
            if self.awaits_next() and not is_final:
                return None
            if following[1].confirmed_ns if following else sampled_ns < stamp_ns - FAR_NS:
                sampled_ns = stamp_ns
        query = make(Query, (stamp_ns, sampled_ns, timing, is_final, is_live and bool(following)))
        return self.reference.anchor(reading, query)


def _refuse_far_stray(stamp_ns: int, event: Event | None, next_ns: int, then: Event | None) -> None:
    is_ahead = (then is Event.RESUMED or event is Event.FIRST) and stamp_ns > next_ns + FAR_NS
    is_behind = event is Event.LATE and then is None and stamp_ns < next_ns - FAR_NS
    if is_ahead or is_behind:
        raise RotBridgeError("its time is far from those of the samples on either side", "time")
