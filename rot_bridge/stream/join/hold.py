"""``reference.hold``: a frame that is lost is taken to stand where it was last seen."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from rot_bridge.geometry.pose import Pose
from rot_bridge.motion.stamps.recent_motion import Move, RecentMotion


class Hold:
    """One joined stream's use of a lost frame's last pose."""

    def __init__(self, longest_s: float) -> None:
        self.longest_ns = longest_s * 1e9
        self.pose: Pose | None = None  # that is held
        self.age_ns = 0  # of that pose, at the last sample; 0 while none is held
        self.moves = 0  # how often the frame came back somewhere else
        self._before: Sequence[Pose] = ()

    def keep(self, run: Sequence[Pose], age_ns: int) -> None:
        """Hold the last of ``run``, which are the frame's latest poses with no gap among them."""
        if run[-1] is not self.pose:
            self.let_go(run[-1])
            self.pose, self._before = run[-1], run
        self.age_ns = age_ns

    def let_go(self, found: Pose) -> None:
        """The frame is at ``found``. It has moved, unless its noise explains the difference."""
        if self.pose is not None:
            motion = RecentMotion()
            for first, last in pairwise([self.pose] * (len(self._before) < 2) + [*self._before]):
                motion.add(Move.between(first, last), 1.0, 0.0)
            known = motion.prediction()
            self.moves += not (known and known.fits(Move.between(self.pose, found), periods=0.0))
            self.pose, self.age_ns = None, 0
