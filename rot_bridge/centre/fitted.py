"""``centre.mode: fit``: the joint, and its point or axis, over a window of a live stream.

The moments give the centre at every sample. The verdict needs the samples themselves, so it is
reviewed on a schedule that depends on nothing but the poses: the answers do not depend on who
asked. A robust fit changes at the reviews only.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import add, sub
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.finder import Centre, CentreFinder, Region
from rot_bridge.centre.joint import Gauge, Joint
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.pivot import NOWHERE, Pivot, Thresholds, solve_pivot
from rot_bridge.centre.result import CentreFit
from rot_bridge.centre.review import Review, facing, fit_of
from rot_bridge.centre.sieve import Sieve
from rot_bridge.centre.sketch import Kept, Sketch
from rot_bridge.centre.window import GrowingWindow, SlidingWindow
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import Vector, rotate

GROWTH, ROBUST_GROWTH = 12, 6  # a review is due when the samples have grown by one in so many ...
LONGEST_WAIT = 256  # ... or by this many
LEAST_WAIT = 32  # between reviews that a change calls for, and in a short window


class _History:
    """What goes on from each finder to the next. No answer is read from it."""

    def __init__(self, size: int, limits: Thresholds, robust: bool, sense: Vector) -> None:
        self.size, self.sense = size, sense
        self.window = SlidingWindow(size) if size else GrowingWindow()
        self.sketch = Sketch(size)
        self.sieve: Sieve | None = None
        self.gauge: Gauge | None = None
        self._odometer: Vector = (0.0, 0.0, 0.0)
        self._hurried = -LEAST_WAIT
        self.configure(limits, robust)

    def configure(self, limits: Thresholds, robust: bool) -> None:
        self.limits = limits
        self.sieve = (self.sieve or Sieve(self.sketch, self.window.blocks())) if robust else None
        self._review()

    def add(self, pose: Pose) -> None:
        self.window.add(pose)
        if before := self.gauge:
            self.gauge = before.after(pose)
            (x, y, z), (u, v, w) = self._odometer, before.direction
            step = self.gauge.angle - before.angle
            self._odometer = x + step * u, y + step * v, z + step * w
        row = self.sketch.add(pose, self._odometer)
        if self.sieve:
            self.sieve.add(row)
        if self.sketch.count >= self._due:
            self._review()
        elif self.sieve and self.sketch.count == self._due - 1:
            self.sieve.prepare(self.limits.min_spread)

    def finder(self, origin: Vector) -> FittedCentre:
        now = None
        if self.sieve:
            pivot = self.review.pivot
            waiting = 0 if self.size else self.sketch.count - self._reviewed
            samples = pivot.samples + waiting
        else:
            pivot, now = self._solve(), (self.window.blocks(), self.sketch.kept())
            samples = pivot.samples
        gauge = self.gauge if self.review.shows(self.gauge) else None
        return FittedCentre(self, origin, self.review, pivot, samples, now, gauge)

    def _solve(self) -> Pivot:
        moments = self.window.moments()
        plain = solve_pivot(moments, self.limits)
        if not self.review.still_holds(plain):
            # The loss of a centre cannot wait.
            is_lost = plain.kind == "none" and self.review.pivot.kind != "none"
            if is_lost or self.sketch.count - self._hurried >= LEAST_WAIT:
                self._hurried = self.sketch.count
                self._review()
        verdict = self.review.verdict
        is_plain = plain.kind == verdict.kind != "none" and verdict.joint != "screw"
        return facing(plain if is_plain else verdict.solve(moments), self.sense)

    def _review(self) -> None:
        numbers, track = self.sketch.kept().track()
        if self.sieve:
            inliers, blocks = self.sieve.sift(numbers, track, self.limits.min_spread)
            track = track[inliers]
        else:
            blocks = self.window.blocks()
        self.review = review = Review(track, blocks, self.limits, self.sense)
        self.sense, self.gauge = review.sense, review.gauge(self.gauge)
        self._reviewed = count = self.sketch.count
        wait = max(self.size // 4, LEAST_WAIT) if self.size else LONGEST_WAIT
        growth = ROBUST_GROWTH if self.sieve else GROWTH  # its reviews cost several times more
        self._due = count + min(1 + count // growth, wait, LONGEST_WAIT)


class FittedCentre(NamedTuple):
    """The history stays in the body frame that it began in, where the origin is now ``origin``."""

    history: _History
    origin: Vector
    review: Review
    pivot: Pivot
    samples: int
    since_review: tuple[Sequence[Moments], Kept] | None
    gauge: Gauge | None

    @staticmethod
    def empty(size: int, limits: Thresholds, robust: bool, sense: Vector = NOWHERE) -> FittedCentre:
        return _History(size, limits, robust, sense).finder(IDENTITY.position)

    def after(self, stamp_ns: int, pose: Pose) -> CentreFinder:
        self.history.add(self._as_begun(pose))
        return self.history.finder(self.origin)

    def emptied(self) -> CentreFinder:
        """A hinge keeps its sense across a gap; a pivot has none to hand on."""
        history, sense = self.history, NOWHERE if self.pivot.kind == "point" else self.review.sense
        return FittedCentre.empty(history.size, history.limits, bool(history.sieve), sense)

    def continuing(self, earlier: CentreFinder) -> CentreFinder:
        if not isinstance(earlier, FittedCentre) or earlier.history.size != self.history.size:
            return self
        old, new = earlier.history, self.history
        if (old.limits, bool(old.sieve)) != (new.limits, bool(new.sieve)):
            old.configure(new.limits, bool(new.sieve))
        return old.finder(earlier.origin)

    def moved_to(self, offset: Vector) -> CentreFinder:
        x, y, z = map(add, self.origin, offset)
        return self._replace(origin=(x, y, z))

    def centre(self, pose: Pose) -> Centre | None:
        kind = self.pivot.kind
        if kind == "none":
            return None
        return Centre(kind, self.pivot.point, self.pivot.direction if kind == "axis" else None)

    def why_none(self) -> str:
        return self.review.verdict.reason

    def fit(self) -> CentreFit:
        solution = self.review.solution
        if self.since_review:
            blocks, kept = self.since_review
            solution = solution._replace(pivot=self.pivot, blocks=blocks, track=kept.track()[1])
        fit = fit_of(solution, self.gauge)
        fit.tip = fit.tip - self.origin
        inliers = np.broadcast_to(True, self.samples)
        return fit._replace(body_point=fit.body_point - self.origin, inliers=inliers)

    def region(self) -> Region | None:
        centre = self.centre(IDENTITY)
        return centre and Region(centre.point, centre.direction, self.review.covariance)

    def joint(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint | None:
        return self.gauge and self.gauge.read(self._as_begun(pose), twist)

    def _as_begun(self, pose: Pose) -> Pose:
        if self.origin is IDENTITY.position:
            return pose
        x, y, z = map(sub, pose.position, rotate(pose.quaternion, self.origin))
        return Pose((x, y, z), pose.quaternion)
