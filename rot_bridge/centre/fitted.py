"""``centre.mode: fit``: the point or axis that stays fixed over a window of a live stream."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.finder import Centre, CentreFinder
from rot_bridge.centre.fit import CentreFit, full_fit
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.pivot import NOWHERE, Pivot, Thresholds, reason, solve_pivot
from rot_bridge.centre.window import GrowingWindow, SlidingWindow
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector, dot


class FittedCentre(NamedTuple):
    """The window goes on to the next finder; the answers come from ``pivot`` and ``blocks``.

    It is solved at every sample, wanted or not. A line has no sense of its own, so each axis
    takes that of the one before, and which that was must not depend on who asked.
    """

    size: int
    limits: Thresholds
    window: SlidingWindow | GrowingWindow
    pivot: Pivot
    blocks: Sequence[Moments]
    sense: Vector

    @staticmethod
    def empty(size: int, limits: Thresholds, sense: Vector = NOWHERE) -> FittedCentre:
        return _solved(size, limits, SlidingWindow(size) if size else GrowingWindow(), sense)

    def after(self, stamp_ns: int, pose: Pose) -> CentreFinder:
        self.window.add(pose)
        return _solved(self.size, self.limits, self.window, self.sense)

    def emptied(self) -> CentreFinder:
        """A hinge keeps its sense across a gap; a pivot has none to hand on."""
        sense = NOWHERE if self.pivot.kind == "point" else self.sense
        return FittedCentre.empty(self.size, self.limits, sense)

    def continuing(self, earlier: CentreFinder) -> CentreFinder:
        if isinstance(earlier, FittedCentre) and earlier.size == self.size:
            return _solved(self.size, self.limits, earlier.window, earlier.sense)
        return self

    def centre(self, pose: Pose) -> Centre | None:
        kind = self.pivot.kind
        if kind == "none":
            return None
        return Centre(kind, self.pivot.point, self.pivot.direction if kind == "axis" else None)

    def why_none(self) -> str:
        return reason(self.pivot, self.limits)

    def fit(self) -> CentreFit:
        inliers = np.broadcast_to(True, self.pivot.samples)
        return full_fit(self.pivot, self.blocks, self.limits, inliers)


def _solved(
    size: int, limits: Thresholds, window: SlidingWindow | GrowingWindow, sense: Vector
) -> FittedCentre:
    pivot = solve_pivot(window.moments(), limits)
    if pivot.kind == "axis":
        if dot(pivot.direction, sense) < 0.0:
            x, y, z = pivot.direction
            pivot = pivot._replace(direction=(0.0 - x, 0.0 - y, 0.0 - z))
        sense = pivot.direction
    return FittedCentre(size, limits, window, pivot, window.blocks(), sense)
