"""Cutting a live stream into the intervals that velocity is taken over.

Each interval starts where the last one ended. A sample whose stamp cannot be believed (see
``pace.py``) is passed over, and the next one settles the matter: either it carries on from
before, and that stamp was a stray, or it carries on from the doubted sample.
"""

from __future__ import annotations

import math

from rot_bridge.geometry.pose import Pose, Stamped, make
from rot_bridge.geometry.quaternion import alignment
from rot_bridge.motion.pace import SHORT_NS, Pace
from rot_bridge.motion.twist import Interval

QUARTER_TURN = math.cos(math.pi / 4.0)  # as ``alignment`` has it
MOST_STRAYS = 4  # in a row, that an interval is carried on across
MOST_LEGS = 4096  # bounds the memory: an interval of more than some 500 turns gives no twist


class _Run:
    """An interval that is still open."""

    __slots__ = ("due_ns", "last", "last_ns", "path", "steps", "waypoint")

    def __init__(self, start: Stamped, min_interval_ns: int) -> None:
        self.path: tuple[Stamped, ...] = (start,)
        self.last_ns, self.last = start
        self.waypoint = start.pose.quaternion
        self.due_ns = start.stamp_ns + min_interval_ns
        self.steps = 0

    def path_so_far(self) -> tuple[Stamped, ...]:
        at_waypoint = self.last_ns == self.path[-1].stamp_ns
        return self.path if at_waypoint else (*self.path, Stamped(self.last_ns, self.last))

    def evidence(self) -> Interval | None:
        enough = self.last_ns - self.path[0].stamp_ns >= SHORT_NS
        return Interval(self.path_so_far(), self.steps) if enough else None


class Differencer:
    def __init__(self) -> None:
        self._min_interval_ns, self._max_gap_ns = 0, math.inf
        self._pace = Pace()
        self._passed_over = 0  # samples in a row
        self.restart()

    def configure(self, min_interval_ns: int, max_gap_ns: float) -> None:
        if self._run is not None:
            self._run.due_ns += min_interval_ns - self._min_interval_ns
        self._min_interval_ns, self._max_gap_ns = min_interval_ns, max_gap_ns

    def restart(self) -> None:
        """Difference nothing across this moment. What is known of the pace still serves."""
        self._run: _Run | None = None
        self._doubted: Stamped | None = None
        self._current: Interval | None = None

    def update(self, stamp_ns: int, pose: Pose, from_header: bool) -> Interval | None:
        """Take a sign-continuous pose; return the latest interval, unless it is out of date."""
        run, doubted = self._run, self._doubted
        if run is None:
            self._run = _Run(Stamped(stamp_ns, pose), self._min_interval_ns)
            return None
        run.steps += 1
        if doubted is None:
            if stamp_ns == run.last_ns:  # a repeated stamp ends nothing and starts nothing
                self._current = None
                return None
            if self._extend(run, stamp_ns, pose, from_header, True):
                return self._current
        else:
            self._doubted, fresh = None, _Run(doubted, self._min_interval_ns)
            fresh.steps = 1
            for each in (run, fresh) if self._passed_over <= MOST_STRAYS else (fresh,):
                if self._extend(each, stamp_ns, pose, from_header, each is fresh):
                    return self._current
        self._current, self._doubted = None, Stamped(stamp_ns, pose)
        self._passed_over = self._passed_over + 1 if doubted else 1
        return None

    def _extend(
        self, run: _Run, stamp_ns: int, pose: Pose, from_header: bool, insist: bool
    ) -> bool:
        """Carry on with ``run``, if the sample can be believed to follow it.

        With ``insist`` it is the run's very next sample, and a doubt counts towards a new pace.
        """
        step_ns = stamp_ns - run.last_ns
        if not 0 < step_ns <= self._max_gap_ns:
            return False
        is_far = alignment(run.waypoint, pose.quaternion) < QUARTER_TURN
        ends = stamp_ns >= run.due_ns
        if is_far or ends or step_ns > self._pace.long_step_ns:
            now = make(Stamped, (stamp_ns, pose))
            path = run.path_so_far() if is_far else run.path
            interval = Interval((*path, now), run.steps)
            if not self._believes(run, interval, is_far, ends) and not (
                insist and self._pace.gives_way(interval, run.path_so_far()[-1], from_header)
            ):
                return False
            if ends:
                self._pace.believe(interval)
            if ends or len(path) > MOST_LEGS:
                self._run = _Run(now, self._min_interval_ns)
                self._current = interval if ends else None
                return True
            run.path, run.waypoint = path, path[-1].pose.quaternion
        run.last_ns, run.last, self._run = stamp_ns, pose, run
        return True

    def _believes(self, run: _Run, interval: Interval, is_far: bool, ends: bool) -> bool:
        """Whether ``interval``, which is ``run`` and one step more, is what really happened."""
        step_ns, pace = interval.end_ns - run.last_ns, self._pace
        if is_far and alignment(run.last.quaternion, interval.path[-1].pose.quaternion) < 0.0:
            return False  # the sign went round through a sample that was passed over
        may_hide_turn = is_far or step_ns > pace.long_step_ns
        if may_hide_turn and not pace.knows_the_turn(step_ns, run.evidence()):
            return False
        return not ends or pace.fits(interval)
