"""What a stream remembers from one pose to the next, and the sample that it makes of each."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from rot_bridge.config.settings import Settings, nanoseconds
from rot_bridge.geometry.pose import Pose, make
from rot_bridge.motion.differencer import Differencer
from rot_bridge.motion.stamps.order import Event
from rot_bridge.motion.stamps.period import is_new_rate
from rot_bridge.motion.stamps.tracker import PASSED_OVER, StampTracker, Timing, Verdict
from rot_bridge.motion.state import Estimate
from rot_bridge.stream.centres import Centres
from rot_bridge.stream.jumps import JumpGate
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.sign import Sign

if TYPE_CHECKING:
    from rot_bridge.motion.filter import MotionFilter

_BY_WEIGHT = (None, Event.JUMP, Event.RESET, Event.CLOCK, Event.FRAME, Event.SETTINGS)


class Estimator:
    """The stages that have a history: jump limit, stamps, sign, twist, filter and centre."""

    timing: Timing  # of the latest sample

    def __init__(self, settings: Settings) -> None:
        self.tracker = StampTracker()
        self.sign = Sign()
        self.centres = Centres(settings.centre, settings.given)
        self.filter: MotionFilter | None = None
        self.restarts: Counter[str] = Counter()  # by cause
        self.late_stamps = 0
        self._gate = JumpGate(settings.jump)
        self._differencer = Differencer(0)
        self._twist_frame = settings.twist.frame
        self._pending: Event | None = None
        self._filtered: Timing | None = None  # of the last sample that the filter took
        self._filter_period_ns = 0.0  # at its last restart
        self._apply(settings)

    def configure(self, settings: Settings) -> None:
        """Each stage keeps all the history that it can still use."""
        self._apply(settings)
        self.centres.configure(settings.centre, settings.given)

    def restart_next(self, cause: Event) -> None:
        """The next sample does not follow on from the last, for a cause that its stamp hides."""
        self._filtered = None
        if self.tracker.order.newest_ns is not None:
            self._pending = max(self._pending, cause, key=_BY_WEIGHT.index)

    def move_tool(self, offset: Pose) -> None:
        """The poses are from now on multiplied by ``offset``. No velocity or jump comes of that."""
        self.centres.move_tool(offset)
        self.tracker.forget_pose()
        self._filtered = None

    def update(
        self,
        stamp_ns: int,
        frame_id: str,
        pose: Pose,
        from_header: bool,
        pose_after: Callable[[Event], Pose] | None = None,
    ) -> Sample:
        """Only the jump limit can refuse a pose, and it is asked first.

        ``pose_after`` gives the pose that replaces ``pose`` if an event sets the sample apart.
        """
        cause = self._pending
        if self._gate.has_limits:
            cause = self._gate.judge(pose, self.tracker, stamp_ns, cause)
        if pose_after and (foreseen := cause or self.tracker.order.judge(stamp_ns)):
            pose = pose_after(foreseen)
        if cause:
            self.tracker.restart()
            self._pending = None
        self.timing = timing = self.tracker.take(stamp_ns, pose, from_header)
        event = cause or timing.event
        restart = self._count(event) if event else None
        pose = self.sign.continue_with(pose)
        interval = self._differencer.update(timing, stamp_ns, pose)
        estimate = self._filter(self.filter, timing, pose, restart) if self.filter else None
        finder, axes = self.centres.add(stamp_ns, pose, event), self._twist_frame
        return make(Sample, (stamp_ns, frame_id, restart, pose, interval, estimate, axes, finder))

    def predict(self, stamp_ns: int) -> Estimate | None:
        """None while the filter has no estimate, or past predict.max_age from its last sample."""
        last = self._filtered
        if not (self.filter and last and abs(stamp_ns - last.sampled_ns) <= self._max_age_ns):
            return None
        return self.filter.predict((stamp_ns - last.sampled_ns) * 1e-9)

    def _apply(self, settings: Settings) -> None:
        min_interval_ns = nanoseconds(settings.twist.min_interval)
        self.tracker.configure(nanoseconds(settings.timeline.max_gap) or math.inf, min_interval_ns)
        self._differencer.min_interval_ns = min_interval_ns
        self._max_age_ns = nanoseconds(settings.predict.max_age)
        self._gate.configure(settings.jump)
        if not settings.filter.enabled:
            self.filter = None
        elif self.filter is None:
            from rot_bridge.motion import filter  # late: its tables take a while to make

            self.filter, self._filtered, self._filter_period_ns = filter.MotionFilter(), None, 0.0
        if self.filter:
            self.filter.configure(settings.filter.smoothness, settings.filter.bandwidth)

    def _count(self, event: Event) -> str | None:
        """Count what sets a sample apart, and return the cause if it is a restart."""
        if event.restart:
            self.restarts[event.restart] += 1
        elif event is not Event.FIRST:
            self.late_stamps += 1
        return event.restart

    def _filter(
        self, motion: MotionFilter, timing: Timing, pose: Pose, restart: str | None
    ) -> Estimate | None:
        verdict, _, _, time_ns, period_ns, _ = timing
        last = self._filtered
        goes_back = last is not None and time_ns <= last.time_ns
        if goes_back and not restart and verdict in PASSED_OVER:
            return None
        self._filter_period_ns = self._filter_period_ns or period_ns
        is_fresh = restart or verdict is Verdict.FRESH or not period_ns
        # Random stamps have no rate, though their median moves.
        is_other = is_new_rate(period_ns, self._filter_period_ns) and (
            self.tracker.period.beat_ns or (last and last.verdict is verdict is Verdict.REGULAR)
        )
        if goes_back or is_fresh or is_other:
            motion.restart()
            self._filter_period_ns = period_ns
        self._filtered = timing
        return motion.update(time_ns, pose, period_ns)
