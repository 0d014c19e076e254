"""The stage that chooses among a symmetric body's equivalent poses."""

from __future__ import annotations

from rot_bridge.geometry.pose import IDENTITY, Pose, make
from rot_bridge.geometry.quaternion import Quaternion, alignment, multiply
from rot_bridge.geometry.symmetry import Symmetry
from rot_bridge.motion.stamps.order import Event


class Equivalents:
    """Of the poses that look the same, picks the one nearest the last."""

    def __init__(self, symmetry: Symmetry) -> None:
        self.flips = 0  # how often the source changed from one equivalent to another
        self.last: Quaternion | None = None  # so that the first pose stands as it came
        self._symmetry = symmetry
        self._last_choice = self._choice = self._chosen = IDENTITY
        self._before_gap: Quaternion | None = None
        self._is_afresh = False

    def nearest(self, pose: Pose) -> Pose:
        """The equivalent nearest the last one that was committed."""
        if self.last:
            self._choice = choice = self._symmetry.nearest(pose.quaternion, self.last)
            if choice.position == IDENTITY.position:
                pose = make(Pose, (pose.position, multiply(pose.quaternion, choice.quaternion)))
            else:
                pose = pose.compose(choice)
        self._chosen = pose
        return pose

    def prefer(self, quaternion: Quaternion, event: Event) -> None:
        """For a pose that is sure to be accepted: after a restart, it is to be nearest to this.

        A gap that was only a stray stamp is taken back, as the velocity's history is.
        """
        if event is Event.RESUMED and self._before_gap:
            self.last, self._is_afresh = self._before_gap, True
        elif event.restart or event is Event.FIRST:
            self._before_gap = self.last if event is Event.GAP else None
            self.last, self._is_afresh = quaternion, True

    def commit(self) -> None:
        """The pose that ``nearest`` gave last has been accepted."""
        if not self._is_afresh:
            closeness = abs(alignment(self._choice.quaternion, self._last_choice.quaternion))
            self.flips += closeness < self._symmetry.sure_closeness
            self._before_gap = None
        self.last, self._last_choice = self._chosen.quaternion, self._choice
        self._is_afresh = False
