"""A frame's recent poses, and its pose at any stamp among them."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from rot_bridge.geometry.pose import Pose, make
from rot_bridge.stream.timeline import FAR_BACK_NS

KEPT_NS = 10_000_000_000  # as tf2 keeps
LEAST_KEPT, MOST_KEPT = 1000, 20_000  # the first: a queue's worth, of a bag that is played fast
PRUNE_EVERY = 256
STEPS_SEEN = 16


class Entry(NamedTuple):
    pose: Pose
    jumps: int  # how many there had been: a step across one is no motion
    follows_loss: bool  # a matrix was refused since the entry before


class History:
    """In order of their stamps. When the stamps go far back and stay there, a new lap begins."""

    def __init__(self, frame: str) -> None:
        self.frame = frame  # the parent
        self.stamps: list[int] = []
        self.entries: list[Entry] = []
        self.lap = 0
        self.jumps = 0
        self.is_lost = False  # the last matrix was refused
        self._stray: tuple[int, Entry] | None = None  # far back, and so far alone

    def add(self, stamp_ns: int, pose: Pose, restart: str | None = None) -> None:
        """``restart`` is a stream's, which knows of what the stamps alone do not show."""
        stamps, entries = self.stamps, self.entries
        if restart == "jump":
            self.jumps += 1
        elif restart == "clock" and stamps and 0 < stamps[-1] - stamp_ns <= FAR_BACK_NS:
            self._begin_lap([])
        entry, self.is_lost = make(Entry, (pose, self.jumps, self.is_lost)), False
        stray, self._stray = self._stray, None
        if stamps and stamp_ns < stamps[-1] - FAR_BACK_NS:
            if len(stamps) > 1 and stamp_ns > stamps[-2]:  # it is the newest that strayed
                del stamps[-1], entries[-1]
            elif stray and stray[0] < stamp_ns:
                self._begin_lap([stray])
            else:
                self._stray = stamp_ns, entry
                return
        if stamps and stamp_ns <= stamps[-1]:
            at = bisect_left(stamps, stamp_ns)
            end = at + (stamps[at] == stamp_ns)
            stamps[at:end], entries[at:end] = [stamp_ns], [entry]
        else:
            stamps.append(stamp_ns)
            entries.append(entry)
        if not len(stamps) % PRUNE_EVERY:
            # By the second newest, since the newest may be a stray.
            recent = len(stamps) - bisect_left(stamps, stamps[-2] - KEPT_NS) + 1
            old = max(len(stamps) - min(max(recent, LEAST_KEPT), MOST_KEPT), 0)
            del stamps[:old], entries[:old]

    def _begin_lap(self, first: list[tuple[int, Entry]]) -> None:
        self.stamps[:], self.entries[:] = [at for at, _ in first], [entry for _, entry in first]
        self.lap += 1

    def usual_step_ns(self, before: int) -> int | None:
        """Of the steps up to entry ``before``: a high one, since stamps may come in bursts."""
        seen = self.stamps[max(before - STEPS_SEEN, 0) : before + 1]
        steps = sorted(b - a for a, b in pairwise(seen))
        return steps[(len(steps) - 1) * 4 // 5] if steps else None

    def between(self, after: int, stamp_ns: int) -> Pose:
        """The pose at a stamp that lies between entry ``after`` and the one before it."""
        start_ns, end_ns = self.stamps[after - 1], self.stamps[after]
        first, last = self.entries[after - 1].pose, self.entries[after].pose
        return first.towards(last, (stamp_ns - start_ns) / (end_ns - start_ns))
