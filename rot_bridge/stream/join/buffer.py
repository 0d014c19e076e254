"""A frame's recent poses, and its pose at any time among them: never beyond what is known."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from rot_bridge.config.settings import ReferenceSettings, nanoseconds
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import Pose, make
from rot_bridge.motion.stamps.order import FAR_NS, Event
from rot_bridge.motion.stamps.recent_motion import STEPS
from rot_bridge.motion.stamps.tracker import UNSURE, StampTracker, Timing, Verdict
from rot_bridge.stream.join.hold import Hold

KEPT_NS = 10_000_000_000  # as tf2 keeps
LEAST_KEPT, MOST_KEPT = 1000, 20_000  # the first: a queue's worth, of a bag that is played fast
PRUNE_EVERY = 256
MOST_STEPS = 3.5  # periods that are interpolated across ...
LEAST_GAP_NS = 50_000_000  # ... or this, which a busy host can delay any stamp by ...
FIRST_GAP_NS = 250_000_000  # ... or this, while no period is known
MOST_STEPS_AFTER_LOSS = 1.5  # so a refused matrix matters only if it stood for a sample
MOST_SKIPPED = 3  # frames that the joined stream may miss, and still pair by their order


def join_tracker() -> StampTracker:
    """Nothing is differenced in a join, so its tracker bears all the jitter that one can."""
    return StampTracker(min_interval_ns=KEPT_NS)


class Entry(NamedTuple):
    """One pose in a buffer."""

    sampled_ns: int
    stamp_ns: int
    pose: Pose
    period_ns: float  # as it was known before this pose
    jumps: int  # how many there had been: a step across one is no motion
    follows_loss: bool  # a matrix was refused since the entry before
    step_ns: float  # from the stamp before
    number: int  # in the order that they came


class Query(NamedTuple):
    """The time at which a joined stream needs the other side."""

    stamp_ns: int
    sampled_ns: int
    timing: Timing
    is_final: bool  # it cannot wait any longer
    is_overtaken: bool  # the next sample has come: the other side of this frame would have too


@dataclass(eq=False)
class Lap:
    """The entries since the clock last went back, as it does when a bag loops, in order of time."""

    times_ns: list[int] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)


@dataclass
class Cursor:
    """Where one joined stream has got to in a buffer."""

    lap: Lap
    max_gap_ns: int  # that is interpolated across; 0 goes by the period
    hold: Hold
    time_ns: float = -math.inf  # the newest that was found in this lap
    partner: int | None = None  # the number of the entry that the last sample coincided with

    @classmethod
    def of(cls, buffer: PoseBuffer, settings: ReferenceSettings) -> Cursor:
        return cls(buffer.lap, nanoseconds(settings.max_gap), Hold(settings.hold))


class PoseBuffer:
    """The poses of one frame in its parent, ``frame``: of a stream, or of a link of tf."""

    def __init__(self, frame: str, label: str) -> None:
        self.frame, self.label = frame, label
        self.lap = Lap()
        self.is_lost = False  # the last matrix was refused
        self._jumps, self._count, self._period_ns = 0, 0, 0.0
        self._latest: deque[tuple[Entry, Lap]] = deque(maxlen=LEAST_KEPT)  # as they came
        self._unsure: tuple[Entry, Verdict] | None = None  # the last, if its stamp is in doubt

    def add(self, stamp_ns: int, pose: Pose, timing: Timing, is_jump: bool = False) -> None:
        verdict, event, sampled_ns, _, period_ns, _ = timing
        self._jumps += is_jump
        step_ns = abs(stamp_ns - self._latest[-1][0].stamp_ns) if self._latest else math.inf
        history = self._period_ns, self._jumps, self.is_lost, step_ns, self._count
        entry = make(Entry, (sampled_ns, stamp_ns, pose, *history))
        self.is_lost, self._period_ns = False, period_ns
        if self.lap.entries and (event or self._unsure):
            self._revise(stamp_ns, timing)
        self._unsure = (entry, verdict) if verdict in UNSURE else None
        if not (self._unsure and self.lap.entries and sampled_ns < self.lap.times_ns[-1] - FAR_NS):
            self._insert(entry)
        self._latest.append((entry, self.lap))
        self._count += 1

    def lookup(self, cursor: Cursor, query: Query, tolerance_ns: int) -> tuple[Pose, int] | None:
        """The pose and the count of jumps. None means not yet; a final query is refused instead."""
        stamp_ns, sampled_ns, timing, is_final, is_overtaken = query
        if is_overtaken and cursor.hold.longest_ns and self._holds_now(cursor, sampled_ns):
            is_final = True
        if cursor.partner is not None:
            if entry := self._next_partner(cursor, query, tolerance_ns):
                return entry.pose, entry.jumps
            if cursor.partner + 1 == self._count and not is_final:
                return None
        resumes = timing.event is Event.RESUMED
        if resumes and stamp_ns < cursor.time_ns - FAR_NS:  # the last strayed on both sides
            cursor.time_ns = -math.inf
        went_back = stamp_ns < cursor.time_ns or stamp_ns < timing.sampled_ns
        is_in_step = cursor.lap is self.lap and not went_back
        if not (is_in_step or self._choose_lap(cursor, query, went_back)):
            return None
        times_ns, entries = cursor.lap.times_ns, cursor.lap.entries
        after = bisect_left(times_ns, sampled_ns)
        beside = entries[max(after - 2, 0) : after + 2] * (timing.verdict is not Verdict.STRAY)
        near = [each for each in beside if _coincide(each, query, tolerance_ns)]
        near.sort(key=lambda each: abs(each.sampled_ns - sampled_ns))
        entry = partner = near[0] if near else None
        if partner is None or (cursor.time_ns > -math.inf and partner.stamp_ns != stamp_ns):
            # The newest entry may be a stray, which the next will replace.
            is_far = after + 1 == len(entries) and times_ns[after] > sampled_ns + FAR_NS
            if not is_final and (after == len(entries) or (is_far and (resumes or self._unsure))):
                return None
            entry = self._interpolated(cursor, after, sampled_ns, partner)
        assert entry is not None
        if cursor.hold.pose and entry.pose is not cursor.hold.pose:
            cursor.hold.let_go(entry.pose)
        cursor.time_ns = max(min(stamp_ns, sampled_ns), cursor.time_ns)
        cursor.partner = partner.number if partner else None
        return entry.pose, entry.jumps

    def _holds_now(self, cursor: Cursor, time_ns: int) -> bool:
        """Whether the frame is known to be lost, so that nothing is gained by waiting."""
        newest, hold = self.lap.entries[-1], cursor.hold
        is_lost = self.is_lost or newest.pose is hold.pose
        return is_lost and 0 < time_ns - newest.sampled_ns <= hold.longest_ns

    def _next_partner(self, cursor: Cursor, query: Query, tolerance_ns: int) -> Entry | None:
        """Stamps that coincide, sample after sample, are one moment: those of two tools in one
        frame of a tracker. That holds even if they are false, and whatever their clock does.
        """
        assert cursor.partner is not None
        first = cursor.partner + 1 - self._count  # counted from the end
        skipped = 0 if query.timing.verdict is Verdict.STRAY else MOST_SKIPPED
        for at in range(max(first, -len(self._latest)), min(first + skipped + 1, 0)):
            entry, lap = self._latest[at]
            if _coincide(entry, query, tolerance_ns):
                cursor.partner = entry.number
                if query.timing.verdict not in UNSURE:
                    cursor.lap, cursor.time_ns = lap, query.sampled_ns
                return entry
        return None

    def _revise(self, stamp_ns: int, timing: Timing) -> None:
        """Put right what this sample shows of the one before it, or of the clock."""
        (last, verdict), newest_ns = self._unsure or (None, None), self.lap.times_ns[-1]
        is_new_clock = timing.event in (Event.FIRST, Event.CLOCK) or (
            verdict is Verdict.STRAY and timing.verdict not in UNSURE
        )
        goes_back = is_new_clock and timing.sampled_ns < newest_ns
        moves_last = last and (goes_back or timing.confirmed_ns) and last.stamp_ns < stamp_ns
        if last and moves_last:
            self._remove(last)
        elif timing.event is Event.RESUMED and stamp_ns < newest_ns - FAR_NS:
            self._remove(self.lap.entries[-1])
            goes_back = False
        if goes_back:
            self.lap = Lap()
        if last and moves_last:
            self._insert(last._replace(sampled_ns=last.stamp_ns))

    def _insert(self, entry: Entry) -> None:
        times_ns, entries, time_ns = self.lap.times_ns, self.lap.entries, entry.sampled_ns
        if times_ns and time_ns <= times_ns[-1]:
            at = bisect_left(times_ns, time_ns)
            end = at + (times_ns[at] == time_ns)
            times_ns[at:end], entries[at:end] = [time_ns], [entry]
        else:
            times_ns.append(time_ns)
            entries.append(entry)
        if not len(times_ns) % PRUNE_EVERY:
            # By the second newest, since the newest may be a stray.
            recent = len(times_ns) - bisect_left(times_ns, times_ns[-2] - KEPT_NS) + 1
            old = max(len(times_ns) - min(max(recent, LEAST_KEPT), MOST_KEPT), 0)
            del times_ns[:old], entries[:old]

    def _remove(self, entry: Entry) -> None:
        times_ns, entries = self.lap.times_ns, self.lap.entries
        at = bisect_left(times_ns, entry.sampled_ns)
        if len(entries) > 1 and entries[at : at + 1] == [entry]:
            del times_ns[at], entries[at]

    def _choose_lap(self, cursor: Cursor, query: Query, went_back: bool) -> bool:
        """When a clock goes back, the two sides follow one after the other. False means wait."""
        stamp_ns, sampled_ns, timing, is_final, _ = query
        if cursor.lap is self.lap:  # this side is first, or its stamp is only late
            due_ns = cursor.time_ns + 2 * (timing.period_ns + self._period_ns)
            if self.lap.times_ns[-1] < due_ns and not is_final:
                return False
            if stamp_ns < cursor.time_ns - FAR_NS:
                problem = f"its stamp went back, and those of {self.label} did not"
                raise RotBridgeError(problem, "reference_clock")
            return True
        fits_new = stamp_ns < self.lap.times_ns[-1] + FAR_NS
        if sampled_ns <= cursor.lap.times_ns[-1] and not went_back:
            if not fits_new or timing.verdict in (Verdict.REGULAR, Verdict.BATCHED):
                return True
        elif fits_new or stamp_ns < cursor.time_ns:
            cursor.lap, cursor.time_ns = self.lap, -math.inf
            return True
        raise RotBridgeError(f"the stamps of {self.label} went back", "reference_clock")

    def _interpolated(
        self, cursor: Cursor, after: int, time_ns: int, partner: Entry | None
    ) -> Entry:
        """At a time just before entry ``after``. Failing that, ``partner`` serves."""
        entries = cursor.lap.entries
        if after < len(entries) and entries[after].sampled_ns == time_ns:
            return entries[after]
        if refusal := self._why_not(cursor, after, time_ns):
            if partner:
                return partner
            age_ns = time_ns - entries[after - 1].sampled_ns if after else math.inf
            if not (after and age_ns <= cursor.hold.longest_ns):
                raise refusal
            cursor.hold.keep(_last_run(entries[max(after - STEPS - 1, 0) : after]), int(age_ns))
            return entries[after - 1]
        first, last = entries[after - 1], entries[after]
        share = (time_ns - first.sampled_ns) / (last.sampled_ns - first.sampled_ns)
        return make(Entry, (time_ns, time_ns, first.pose.towards(last.pose, share), *last[3:]))

    def _why_not(self, cursor: Cursor, after: int, time_ns: int) -> RotBridgeError | None:
        times_ns, entries, label = cursor.lap.times_ns, cursor.lap.entries, self.label
        if after == len(times_ns):
            behind = f"{label} is {(time_ns - times_ns[-1]) / 1e9:.3g} s behind its stamp"
            if self.is_lost:
                return RotBridgeError(f"{behind}, having lost its body", "reference_lost")
            return RotBridgeError(
                f"{behind}: if it is only slow, raise reference.max_wait; if it has another "
                "clock, set time_offset or stamp_source",
                "reference_late",
            )
        if not after:
            return RotBridgeError(
                f"its stamp is {(times_ns[0] - time_ns) / 1e9:.3g} s before the oldest pose of "
                f"{label}: if that lasts, set time_offset or stamp_source",
                "reference_old",
            )
        if entries[after].jumps != entries[after - 1].jumps:
            return RotBridgeError(f"{label} jumped at its stamp", "reference_lost")
        step_ns = times_ns[after] - times_ns[after - 1]
        if step_ns <= (cursor.max_gap_ns or _longest_step_ns(entries[after])):
            return None
        return RotBridgeError(
            f"{label} was lost for {step_ns / 1e9:.3g} s round its stamp: reference.max_gap sets "
            "how much is interpolated across",
            "reference_lost",
        )


def _longest_step_ns(entry: Entry) -> float:
    """That is interpolated across, up to ``entry``."""
    if entry.follows_loss:
        return MOST_STEPS_AFTER_LOSS * entry.period_ns
    return max(MOST_STEPS * entry.period_ns, LEAST_GAP_NS) if entry.period_ns else FIRST_GAP_NS


def _last_run(entries: list[Entry]) -> list[Pose]:
    """Their poses since the last gap or jump."""
    start = len(entries) - 1
    while start and entries[start].jumps == entries[start - 1].jumps:
        if entries[start].step_ns > _longest_step_ns(entries[start]):
            break
        start -= 1
    return [entry.pose for entry in entries[start:]]


def _coincide(entry: Entry, query: Query, tolerance_ns: int) -> bool:
    apart_ns = abs(entry.stamp_ns - query.stamp_ns)
    return apart_ns <= tolerance_ns and 4 * apart_ns <= entry.step_ns
