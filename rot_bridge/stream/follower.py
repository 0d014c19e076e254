"""Looking up another frame's pose at each of a stream's stamps: never beyond what is known."""

from __future__ import annotations

import math
from bisect import bisect_left

from rot_bridge.config.settings import ReferenceSettings, nanoseconds
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import make
from rot_bridge.stream.history import Entry, History
from rot_bridge.stream.timeline import FAR_BACK_NS

MOST_STEPS = 3.5  # usual ones, that are interpolated across ...
LEAST_GAP_NS = 50_000_000  # ... or this, which a busy host can delay any stamp by ...
FIRST_GAP_NS = 250_000_000  # ... or this, while no step is known
MOST_STEPS_AFTER_LOSS = 1.5  # so a refused matrix matters only if it stood for a sample


class Follower:
    """Two stamps that are within a tolerance, sample after sample, are one moment: those of two
    tools in one frame of a tracker. A single coincidence is interpolated like any other stamp.
    """

    def __init__(self, history: History, label: str, settings: ReferenceSettings) -> None:
        self.history, self._label = history, label
        self._max_gap_ns = nanoseconds(settings.max_gap)
        self._lap, self._last_ns = history.lap, -math.inf  # of the last stamp that was found
        self._partner_ns: float | None = -math.inf  # the other's stamp that it coincided with

    def find(self, stamp_ns: int, tolerance_ns: int, is_final: bool) -> Entry | None:
        """None means not yet, and with ``is_final`` that is a refusal too."""
        stamps = self.history.stamps
        if not self._is_same_lap(stamp_ns, is_final):
            return None
        # Most stamps are near the newest, and a search of the rest would miss the cache.
        recent = len(stamps) - 2
        after = bisect_left(
            stamps, stamp_ns, recent if recent > 0 and stamps[recent] < stamp_ns else 0
        )
        near = after - (
            after == len(stamps)
            or (after > 0 and stamp_ns - stamps[after - 1] < stamps[after] - stamp_ns)
        )
        apart_ns = abs(stamps[near] - stamp_ns)
        step_ns = stamps[near] - stamps[near - 1] if near else math.inf
        is_near = apart_ns <= tolerance_ns and 4 * apart_ns <= step_ns
        entry = self.history.entries[near]
        if apart_ns and not (is_near and self._partner_ns not in (None, stamps[near])):
            if after == len(stamps) and not is_final:
                return None
            refusal = self._why_not(after, stamp_ns)
            if not refusal:
                entry = make(Entry, (self.history.between(after, stamp_ns), entry.jumps, False))
            elif not is_near:
                raise refusal
        self._lap, self._last_ns = self.history.lap, stamp_ns
        self._partner_ns = stamps[near] if is_near else None
        return entry

    def _is_same_lap(self, stamp_ns: int, is_final: bool) -> bool:
        """When a bag loops, the two sides go back one after the other."""
        history = self.history
        if history.lap != self._lap:
            if stamp_ns < max(history.stamps[-1] + FAR_BACK_NS, self._last_ns):
                return True
            raise RotBridgeError(f"the stamps of {self._label} went back", "reference_clock")
        if stamp_ns >= self._last_ns - FAR_BACK_NS:
            return True
        if is_final:
            raise RotBridgeError(
                f"its stamp went back, and those of {self._label} did not", "reference_clock"
            )
        return False

    def _why_not(self, after: int, stamp_ns: int) -> RotBridgeError | None:
        """Why there is no interpolating just before entry ``after``."""
        history, label = self.history, self._label
        stamps, entries = history.stamps, history.entries
        if after == len(stamps):
            behind = f"{label} is {(stamp_ns - stamps[-1]) / 1e9:.3g} s behind its stamp"
            if history.is_lost:
                return RotBridgeError(f"{behind}, having lost its body", "reference_lost")
            return RotBridgeError(
                f"{behind}: if it is only slow, raise reference.max_wait; if it has another "
                "clock, set time_offset or stamp_source",
                "reference_late",
            )
        if not after:
            return RotBridgeError(
                f"its stamp is {(stamps[0] - stamp_ns) / 1e9:.3g} s before the oldest pose of "
                f"{label}: if that lasts, set time_offset or stamp_source",
                "reference_old",
            )
        if entries[after].jumps != entries[after - 1].jumps:
            return RotBridgeError(f"{label} jumped at its stamp", "reference_lost")
        step_ns = stamps[after] - stamps[after - 1]
        if step_ns <= self._longest_step_ns(after, step_ns):
            return None
        return RotBridgeError(
            f"{label} was lost for {step_ns / 1e9:.3g} s round its stamp: reference.max_gap sets "
            "how much is interpolated across",
            "reference_lost",
        )

    def _longest_step_ns(self, after: int, step_ns: int) -> float:
        follows_loss = self.history.entries[after].follows_loss
        if self._max_gap_ns or (step_ns <= LEAST_GAP_NS and not follows_loss):
            return self._max_gap_ns or LEAST_GAP_NS
        usual_ns = self.history.usual_step_ns(after - 1)
        if follows_loss:
            return MOST_STEPS_AFTER_LOSS * (usual_ns or 0)
        return MOST_STEPS * usual_ns if usual_ns else FIRST_GAP_NS
