"""Recovering when a steady source took its samples, from when they arrived.

``beat.py`` has the method. This decides when a beat is to be trusted; until then, stamps pass
through unchanged.
"""

from __future__ import annotations

from collections import deque

from rot_bridge.motion.beat import Beat, rhythm

LISTEN = 48  # arrivals that a beat is first found from; up to four times as many after failures
PROBATION = 64  # samples that a beat must hold for, for each failure; twice more if it is unclear
SETTLED = 1000  # samples after which the failures before a beat are forgotten
MOST_FAILURES = 3
AUDIT = 64  # samples. A lower rate looks like losses, so while there are any the rhythm is checked.
LONGEST_GAP_NS, LONGEST_GAP_PERIODS = 2e9, 20  # after both, the beat's phase is unknown
NOT_STEADY = (
    "the source does not sample at a steady rate, so dejitter leaves its stamps as they are"
)


class Dejitter:
    def __init__(self) -> None:
        self._failures = 0
        self.restart()

    def restart(self) -> None:
        self._arrivals: deque[int] = deque(maxlen=4 * LISTEN)
        self._beat: Beat | None = None
        self._stamps_ns = 0, 0  # the last two that were given
        self._was_behind = False
        self._origin_ns = self._held = self._probation = 0

    @property
    def period_ns(self) -> float | None:
        return self._beat.period if self._beat and self._is_trusted() else None

    @property
    def trouble(self) -> str:
        return NOT_STEADY if self._failures >= MOST_FAILURES else ""

    def recover(self, arrival_ns: int) -> int:
        """The sample's own time: never after its arrival, and rising if the arrivals are."""
        if self._arrivals and arrival_ns < self._arrivals[-1] and self._is_stray(arrival_ns):
            return arrival_ns
        self._was_behind = False
        beat, stamp_ns = self._beat, arrival_ns
        gap_ns = arrival_ns - self._arrivals[-1] if beat else 0
        if beat and gap_ns > LONGEST_GAP_NS and gap_ns > LONGEST_GAP_PERIODS * beat.period:
            self.restart()
        self._arrivals.append(arrival_ns)
        if beat and self._beat:
            taken_ns = self._origin_ns + round(beat.take(arrival_ns - self._origin_ns, gap_ns))
            if self._holds(beat):
                stamp_ns = min(taken_ns, arrival_ns)
                if stamp_ns <= (last_ns := self._stamps_ns[1]):  # that one was put too late
                    room_ns = min((arrival_ns - last_ns) // 2, int(beat.period / 8))
                    stamp_ns = min(last_ns + room_ns + 1, arrival_ns)
        elif len(self._arrivals) >= LISTEN << min(self._failures, 2):
            self._origin_ns = self._arrivals[0]
            self._beat, self._held = Beat(self._latest(len(self._arrivals))), 0
            self._probation = PROBATION * (self._failures + 2 * (not self._beat.is_clear))
        self._stamps_ns = self._stamps_ns[1], stamp_ns
        return stamp_ns

    def _is_stray(self, arrival_ns: int) -> bool:
        """For a stamp before the last: either of the two strayed, or the clock went back."""
        if self._beat is None or self._was_behind:
            self.restart()
        elif arrival_ns >= self._arrivals[-2]:
            self._arrivals[-1] = self._arrivals[-2]
            self._stamps_ns = self._stamps_ns[0], self._stamps_ns[0]
        else:
            self._beat.skip()
            self._was_behind = True
        return self._was_behind

    def _holds(self, beat: Beat) -> bool:
        self._held += 1
        if beat.is_broken or (self._held % AUDIT == 0 and self._has_slowed(beat)):
            self._failures = min(self._failures + 1, MOST_FAILURES + 2)
            self.restart()
            return False
        if self._held == SETTLED:
            self._failures = 0
        return self._is_trusted()

    def _is_trusted(self) -> bool:
        return self._held >= self._probation and not self.trouble

    def _has_slowed(self, beat: Beat) -> bool:
        losses, beat.losses = beat.losses, 0
        period = rhythm(self._latest(AUDIT)) if losses > 1 else None
        if period is None:  # without a rhythm, any long step passes for a loss
            return losses > (AUDIT / 8 if beat.is_clear else 1)
        return abs(period / beat.period - 1.0) > 0.01

    def _latest(self, count: int) -> list[float]:
        return [float(ns - self._origin_ns) for ns in self._arrivals][-count:]
