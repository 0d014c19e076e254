"""``centre.mode: fit``: the joint, and its point or axis, over a window of a live stream.

The moments give the centre at every sample. The verdict needs the samples themselves, so the
motion is classified again on a schedule that depends on nothing but the poses: the answers do not
depend on who asked. A robust fit changes only then.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rot_bridge.centre.finder import Centre, CentreFinder, FittedMotion, Region
from rot_bridge.centre.inliers import InlierSums
from rot_bridge.centre.joint import ONE_DEGREE, Joint, JointEncoder, positions_of, with_tool
from rot_bridge.centre.moments import Moments, total
from rot_bridge.centre.pivot import NOWHERE, Pivot, Thresholds, solve_pivot
from rot_bridge.centre.reservoir import Reservoir, Snapshot
from rot_bridge.centre.result import CentreFit, Solution
from rot_bridge.centre.verdict import Verdict, classify
from rot_bridge.centre.window import GrowingWindow, SlidingWindow
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import Vector, dot

GROWTH, ROBUST_GROWTH = 12, 6  # a verdict is due when the samples have grown by one in so many ...
LONGEST_WAIT = 256  # ... or by this many
LEAST_WAIT = 32  # between verdicts that a change calls for, and in a short window

Line = TypeVar("Line", Pivot, Verdict)


class _History:
    """What goes on from each finder to the next. No answer is read from it."""

    def __init__(self, size: int, limits: Thresholds, robust: bool, sense: Vector) -> None:
        self.size, self.sense = size, sense
        self.window = SlidingWindow(size) if size else GrowingWindow()
        self.reservoir = Reservoir(size)
        self.inliers: InlierSums | None = None
        self.encoder: JointEncoder | None = None
        self._odometer: Vector = (0.0, 0.0, 0.0)
        self._hurried = -LEAST_WAIT
        self._slide_rotation = np.zeros(9)  # the mean, at the latest verdict that found a slide
        self.configure(limits, robust)

    def configure(self, limits: Thresholds, robust: bool) -> None:
        self.limits = limits
        if robust != bool(self.inliers):
            self.inliers = InlierSums(self.reservoir, self.window.blocks()) if robust else None
        self._classify()

    def add(self, pose: Pose) -> None:
        self.window.add(pose)
        if before := self.encoder:
            self.encoder = before.after(pose)
            (x, y, z), (u, v, w) = self._odometer, before.direction
            step = self.encoder.turns.angle - before.turns.angle
            self._odometer = x + step * u, y + step * v, z + step * w
        row = self.reservoir.add(pose, self._odometer)
        if self.inliers:
            self.inliers.add(row)
        if self.reservoir.count >= self._due:
            self._classify()
        elif self.inliers and self.reservoir.count == self._due - 1:
            self.inliers.prepare(self.limits.min_spread)

    def finder(self, tool: Pose) -> FittedCentre:
        if self.inliers:
            pivot, since = self.solution.pivot, None
            samples = pivot.samples + (0 if self.size else self.reservoir.count - self._classified)
        else:
            pivot, since = self._solve(), (self.window.blocks(), self.reservoir.snapshot())
            samples = pivot.samples
        encoder = None if self._is_refuted else self.encoder
        return FittedCentre(self, tool, self.solution, pivot, samples, since, encoder)

    def _solve(self) -> Pivot:
        moments = self.window.moments()
        plain = solve_pivot(moments, self.limits)
        if plain.kind != self._plain_kind:
            # The loss of a centre cannot wait.
            is_lost = plain.kind == "none" and self.solution.pivot.kind != "none"
            if is_lost or self.reservoir.count - self._hurried >= LEAST_WAIT:
                self._hurried = self.reservoir.count
                self._classify()
        verdict = self.solution.verdict
        is_plain = plain.kind == verdict.kind != "none" and verdict.joint != "screw"
        return self._facing(plain if is_plain else verdict.solve(moments))

    def _classify(self) -> None:
        poses, blocks = self.reservoir.snapshot().poses(), self.window.blocks()
        if self.inliers:
            poses, blocks = self.inliers.update(poses, self.limits.min_spread)
        moments = total(blocks)
        verdict = self._facing(classify(poses, moments, self.limits))
        pivot = self._facing(verdict.solve(moments))
        self.solution = Solution(verdict, pivot, blocks, poses, self.limits)
        self._plain_kind = solve_pivot(moments, self.limits).kind
        if pivot.kind == "axis" or verdict.joint == "prismatic":
            self.sense = pivot.direction if pivot.kind == "axis" else verdict.direction
        if verdict.joint in ONE_DEGREE:
            joint, direction = verdict.joint, verdict.joint_direction(pivot)
            same = self.encoder and self.encoder.refitted(joint, direction, poses)
            self.encoder = same or JointEncoder.following(joint, direction, poses)
        self._is_refuted = self._refutes_joint(verdict, moments)
        self._classified = count = self.reservoir.count
        wait = max(self.size // 4, LEAST_WAIT) if self.size else LONGEST_WAIT
        growth = ROBUST_GROWTH if self.inliers else GROWTH  # its verdicts cost several times more
        self._due = count + min(1 + count // growth, wait, LONGEST_WAIT)

    def _refutes_joint(self, verdict: Verdict, moments: Moments) -> bool:
        """A drawer that comes to rest is still a drawer, though the window holds too little of
        its travel to show it. It is none if it has turned since it was last seen to slide.
        """
        rotation = np.array(moments.sums[1:10]) / max(moments.samples, 1)
        if verdict.joint == "prismatic":
            self._slide_rotation = rotation
        elif verdict.joint == "unknown" and self.encoder and self.encoder.type == "prismatic":
            turned = float(np.linalg.norm(rotation - self._slide_rotation)) / math.sqrt(2.0)
            return verdict.kind != "none" or turned > self.limits.min_spread
        return verdict.joint in ("ball", "free")

    def _facing(self, line: Line) -> Line:
        """A line has no sense of its own, so it takes that of the one before."""
        x, y, z = line.direction
        is_reversed = dot(line.direction, self.sense) < 0.0
        return line._replace(direction=(0.0 - x, 0.0 - y, 0.0 - z)) if is_reversed else line


@dataclass
class FittedCentre(CentreFinder):
    """The fit as it stood at one sample.

    The history stays in the body frame that it began in, in which the body is now at ``tool``.
    """

    history: _History
    tool: Pose
    solution: Solution  # as of the latest verdict
    pivot: Pivot
    samples: int
    since_verdict: tuple[Sequence[Moments], Snapshot] | None
    encoder: JointEncoder | None = None

    @staticmethod
    def empty(size: int, limits: Thresholds, robust: bool, sense: Vector = NOWHERE) -> FittedCentre:
        return _History(size, limits, robust, sense).finder(IDENTITY)

    def after(self, stamp_ns: int, pose: Pose) -> CentreFinder:
        self.history.add(self._as_begun(pose))
        return self.history.finder(self.tool)

    def emptied(self) -> CentreFinder:
        """A hinge keeps its sense across a gap; a pivot has none to hand on."""
        history = self.history
        sense = NOWHERE if self.pivot.kind == "point" else history.sense
        return FittedCentre.empty(history.size, history.limits, bool(history.inliers), sense)

    def continuing(self, earlier: CentreFinder) -> CentreFinder:
        if not isinstance(earlier, FittedCentre) or earlier.history.size != self.history.size:
            return self
        old, new = earlier.history, self.history
        if (old.limits, bool(old.inliers)) != (new.limits, bool(new.inliers)):
            old.configure(new.limits, bool(new.inliers))
        return old.finder(earlier.tool)

    def moved_to(self, offset: Pose) -> CentreFinder:
        return replace(self, tool=self.tool.compose(offset).canonical())

    def centre(self, pose: Pose) -> Centre | None:
        kind = self.pivot.kind
        if kind == "none":
            return None
        return Centre(kind, self.pivot.point, self.pivot.direction if kind == "axis" else None)

    def why_none(self) -> str:
        return self.solution.verdict.reason

    def fit(self) -> CentreFit:
        return self._fit(self._latest_solution())

    def motion(self) -> FittedMotion:
        """Only for the latest finder: a robust one's poses go on past its verdict, to the end of
        the travel. A sliding window has left its first pose behind, so its zero is the encoder's.
        """
        solution, history = self._latest_solution(), self.history
        fit, poses = self._fit(solution), solution.poses
        if history.inliers and fit.joint in ONE_DEGREE:
            every = history.reservoir.snapshot().poses()
            is_kept = history.inliers.gate.keeps(every)
            poses = every[is_kept] if is_kept.any() else poses
        direction = tuple(fit.joint_direction.tolist())
        positions = positions_of(poses, np.ones(len(poses), dtype=bool), fit.joint, direction)
        if history.size and self.encoder and fit.joint in ONE_DEGREE:
            positions = positions + self.encoder.read_all(poses)[0]
        return FittedMotion(fit, with_tool(poses, self.tool), positions)

    def region(self) -> Region | None:
        centre = self.centre(IDENTITY)
        return centre and Region(*centre[1:], tuple(self.solution.errors[1].ravel().tolist()))

    def joint(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint | None:
        return self.encoder and self.encoder.read(self._as_begun(pose), twist)

    def _latest_solution(self) -> Solution:
        if not self.since_verdict:
            return self.solution
        blocks, snapshot = self.since_verdict
        return replace(self.solution, pivot=self.pivot, blocks=blocks, poses=snapshot.poses())

    def _fit(self, solution: Solution) -> CentreFit:
        ranged = np.empty(0)
        if self.encoder and solution.verdict.joint in ONE_DEGREE:
            ranged = self.encoder.read_all(solution.poses)
        return solution.as_fit(np.broadcast_to(True, self.samples), np.empty(0), ranged, self.tool)

    def _as_begun(self, pose: Pose) -> Pose:
        return pose if self.tool is IDENTITY else pose.compose(self.tool.inverse())
