"""The slow half of a live fit: its verdict, its inliers and its joint, redone now and then."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rot_bridge.centre.joint import ONE_DEGREE, Gauge, angles_about
from rot_bridge.centre.moments import Moments, total
from rot_bridge.centre.pivot import Pivot, Thresholds, solve_pivot
from rot_bridge.centre.result import CentreFit, Solution
from rot_bridge.centre.track import Track
from rot_bridge.centre.verdict import judge
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector, dot


def along(direction: Vector, sense: Vector) -> Vector:
    """A line has no sense of its own, so it takes that of the one before."""
    x, y, z = direction
    return (0.0 - x, 0.0 - y, 0.0 - z) if dot(direction, sense) < 0.0 else direction


def facing(fit: Pivot, sense: Vector) -> Pivot:
    direction = along(fit.direction, sense)
    return fit if direction is fit.direction else fit._replace(direction=direction)


class Review:
    """Never changes once it is made."""

    def __init__(
        self, track: Track, blocks: Sequence[Moments], limits: Thresholds, sense: Vector
    ) -> None:
        moments = total(blocks)
        verdict = judge(track, moments, limits)
        self.verdict = verdict._replace(direction=along(verdict.direction, sense))
        self.pivot = facing(verdict.solve(moments), sense)
        self.plain = solve_pivot(moments, limits)
        self.solution = Solution(self.verdict, self.pivot, blocks, track, limits)
        self.sense = sense
        if self.pivot.kind == "axis" or verdict.joint == "prismatic":
            self.sense = (
                self.pivot.direction if self.pivot.kind == "axis" else self.verdict.direction
            )

    def still_holds(self, plain: Pivot) -> bool:
        """Whether the thresholds alone say of later moments what they said of these."""
        then = self.plain
        has_stopped = any(
            now < 0.1 * was - 1e-6 for now, was in zip(plain.spreads, then.spreads, strict=True)
        )
        is_worse = plain.rms > 2.0 * then.rms + 1e-6 * then.travel
        return plain.kind == then.kind and not (has_stopped or is_worse)

    @cached_property
    def covariance(self) -> tuple[float, ...]:
        return tuple(fit_of(self.solution, None).covariance.ravel().tolist())

    def gauge(self, earlier: Gauge | None) -> Gauge | None:
        """For this joint. One that is the joint of ``earlier`` keeps its zero and its turns."""
        joint, track = self.verdict.joint, self.solution.track
        if joint not in ONE_DEGREE:
            return earlier
        direction = self.verdict.joint_direction(self.pivot)
        if earlier and earlier.can_read(joint, direction, track):
            return earlier._replace(type=joint, direction=direction)
        zero = Pose(*(tuple(part[:, 0].tolist()) for part in (track.positions, track.quaternions)))
        return Gauge(joint, direction, zero, float(angles_about(track, direction)[-1]))

    def shows(self, gauge: Gauge | None) -> bool:
        """A door that has come to rest is still a door, though a window holds no swing of it."""
        if gauge is None or self.verdict.joint in ("ball", "free"):
            return False
        return self.verdict.joint != "unknown" or gauge.type != "prismatic"


def fit_of(solution: Solution, gauge: Gauge | None) -> CentreFit:
    """With the range as ``gauge`` reads it."""
    track, positions = solution.track, np.empty(0)
    if gauge and solution.verdict.joint == "prismatic":
        positions = np.array(gauge.direction) @ track.positions
        positions -= dot(gauge.direction, gauge.zero.position)
    elif gauge and solution.verdict.joint in ONE_DEGREE:
        positions = angles_about(track, gauge.direction, gauge.zero.quaternion)
        positions += math.tau * round((gauge.angle - positions[-1]) / math.tau)
    return solution.as_fit(np.broadcast_to(True, solution.pivot.samples), positions)
