"""Whether an interval's stamps can be believed, going by the motion before it.

Samples at the usual spacing are believed. Any other spacing is a dropout, a new rate, a stray
stamp or a transport's stall, and stamps alone cannot say which. The poses can: if the stamps
are true, the velocity is the one that the body had. An interval that says otherwise is doubted,
until so many in a row have been that the motion itself must have changed.
"""

from __future__ import annotations

import math

from rot_bridge.geometry.pose import Pose, Stamped
from rot_bridge.geometry.quaternion import exp, multiply
from rot_bridge.motion.twist import Interval

JITTER = 1.1  # spacings within this ratio of the usual one are the usual one
DRIFT = 1.05  # the most that one interval moves the usual spacing, so that a dropout does not
LONG_STEP = 1.5  # times the usual spacing: samples are missing
SHORT_NS = 500_000  # no body makes half a turn in this time, nor shows its spin
SHARE, SCATTERS = 0.05, 3.0  # a velocity agrees within this share, plus so many recent changes
PATIENCE = 3  # the third doubted interval in a row is believed
HALF_TURN = 0.99 * math.pi
LONGEST_BLIND_NS = 1_000_000_000  # of a step, while nothing is known of the motion
PACKED_NS = 400_000  # arrivals closer than this after a silence are a queue being emptied
LONGEST_STALL_NS = 4_000_000_000  # a slower emptying is looked for only this long
MOST_QUEUED = 10_000  # samples: twice what Fast DDS holds


class Pace:
    def __init__(self) -> None:
        self._latest: Interval | None = None  # that was believed
        self._earlier: Interval | None = None  # that ended where the latest began
        self._spacing_ns = 0.0
        self.long_step_ns = SHORT_NS  # a longer one must pass knows_the_turn
        self._doubts = 0
        self._doubted_steps = 0
        self._queued: Interval | None = None  # the latest of a backlog since then

    def fits(self, interval: Interval) -> bool:
        """Whether it has the usual spacing, or else the velocity that the body had."""
        usual_ns = self._spacing_ns
        if usual_ns / JITTER <= interval.spacing_ns <= usual_ns * JITTER or self._latest is None:
            return True
        return self._agrees(interval, self._latest, "body") or self._agrees(
            interval, self._latest, "world"
        )

    def knows_the_turn(self, step_ns: int, so_far: Interval | None) -> bool:
        """Whether a step is too short to hide half a turn, which two poses cannot show."""
        known = self._latest or so_far
        if known is None:
            return step_ns <= LONGEST_BLIND_NS
        spin = known.twist("body").angular
        before = (self._earlier or known).twist("body").angular
        return (math.hypot(*spin) + SCATTERS * math.dist(spin, before)) * step_ns < HALF_TURN * 1e9

    def gives_way(self, interval: Interval, before: Stamped, from_header: bool) -> bool:
        """Count a doubt against an interval whose last step is from ``before``.

        True when it is one too many. A doubt that the known motion accounts for is not counted.
        """
        self._doubted_steps += interval.steps
        self._doubts += 1
        if self._latest is not None:
            if not from_header and self._is_backlog(interval, self._latest):
                self._doubts, self._queued = 0, interval
            elif _spins_on_unseen(self._latest, before, interval.path[-1]):
                self._doubts = 0
        if self._doubts < PATIENCE:
            return False
        self._latest = self._earlier = None
        return True

    def believe(self, interval: Interval) -> None:
        spacing_ns, usual_ns = interval.spacing_ns, self._spacing_ns
        if self._latest is not None and not usual_ns / DRIFT < spacing_ns < usual_ns * DRIFT:
            spacing_ns = usual_ns * DRIFT if spacing_ns > usual_ns else usual_ns / DRIFT
        self._spacing_ns, self.long_step_ns = spacing_ns, int(LONG_STEP * spacing_ns) + SHORT_NS
        follows = self._latest is not None and self._latest.path[-1] is interval.path[0]
        self._earlier, self._latest = self._latest if follows else None, interval
        self._doubts, self._doubted_steps, self._queued = 0, 0, None

    def _agrees(self, interval: Interval, latest: Interval, frame: str) -> bool:
        """The change between the last two twists stands for both noise and acceleration."""
        now, then, before = (i.twist(frame) for i in (interval, latest, self._earlier or latest))
        return all(
            math.dist(a, b) <= SHARE * math.hypot(*b) + SCATTERS * math.dist(b, c) + 1e-9
            for a, b, c in (
                (now.linear, then.linear, before.linear),
                (now.angular, then.angular, before.angular),
            )
        )

    def _is_backlog(self, interval: Interval, latest: Interval) -> bool:
        """Whether these are samples that a stall held up, stamped as they arrive together."""
        since_ns = interval.end_ns - latest.end_ns
        owed = min(2.0 * since_ns / self._spacing_ns, MOST_QUEUED)  # doubled: the rate is rough
        if interval.spacing_ns >= self._spacing_ns or self._doubted_steps > owed:
            return False
        if interval.spacing_ns < PACKED_NS:
            return True
        # A higher rate makes each step smaller; a backlog's steps are as large as ever.
        step, usual = _step(interval), _step(self._queued or latest)
        shrinking = (1.0 - interval.spacing_ns / self._spacing_ns) * math.hypot(*usual)
        return math.dist(step, usual) < shrinking / 2.0 and since_ns < LONGEST_STALL_NS


def _step(interval: Interval) -> list[float]:
    """The motion from one sample to the next, whatever their stamps."""
    twist = interval.twist("body")
    return [value * interval.spacing_ns for value in (*twist.linear, *twist.angular)]


def _spins_on_unseen(latest: Interval, before: Stamped, now: Stamped) -> bool:
    """Whether the known spin makes half a turn or more of this step, and ends at its pose."""
    spin, seconds = latest.twist("body").angular, (now.stamp_ns - before.stamp_ns) / 1e9
    expected = Pose(now.pose.position, multiply(before.pose.quaternion, exp(spin, seconds)))
    is_there = expected.closeness(now.pose) > math.cos(0.5 / 2.0)  # to 0.5 rad
    return is_there and math.hypot(*spin) * seconds >= HALF_TURN
