"""``centre.mode: fit`` on a live stream."""

from __future__ import annotations

import numpy as np

from rot_bridge.centre.fit import CentreFit, full_fit
from rot_bridge.centre.pivot import NOWHERE, Pivot, Thresholds, solve_pivot
from rot_bridge.centre.screw import Axis
from rot_bridge.centre.window import GrowingWindow, SlidingWindow
from rot_bridge.config.schema import Settings
from rot_bridge.geometry.quaternion import Pose, dot


def thresholds(settings: Settings) -> Thresholds:
    return Thresholds(*(settings[f"centre.{name}"] for name in Thresholds._fields))


class FittedCentre:
    """Adding a sample only sums it; the fit is solved when somebody asks."""

    def __init__(self, size: int, limits: Thresholds) -> None:
        self._size = size
        self.limits = limits
        self._direction = NOWHERE
        self.reset()

    def reset(self) -> None:
        self._window = SlidingWindow(self._size) if self._size else GrowingWindow()

    def add(self, stamp_ns: int, pose: Pose) -> None:
        self._window.add(pose)

    def pivot(self) -> Pivot:
        fit = solve_pivot(self._window.moments(), self.limits)
        if fit.kind == "axis":  # a line has no sense of its own: keep the one last published
            if dot(fit.direction, self._direction) < 0.0:
                x, y, z = fit.direction
                fit = fit._replace(direction=(0.0 - x, 0.0 - y, 0.0 - z))
            self._direction = fit.direction
        return fit

    def axis(self) -> Axis | None:
        """The centre; its direction is NaN for a point."""
        fit = self.pivot()
        return None if fit.kind == "none" else (*fit.point, *fit.direction)

    def full(self) -> tuple[CentreFit, int]:
        """With its covariance and reason, and the number of samples behind it."""
        fit = self.pivot()
        inliers = np.broadcast_to(True, fit.samples)
        return full_fit(fit, self._window.blocks(), self.limits, inliers), fit.samples
