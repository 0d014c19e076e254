"""What a fit gives, of a recording or of a live stream."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.centre.bias import bias_of
from rot_bridge.centre.joint import unscrewed
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.pivot import Pivot, Thresholds
from rot_bridge.centre.track import Track
from rot_bridge.centre.uncertainty import covariances
from rot_bridge.centre.verdict import Verdict
from rot_bridge.convert.arrays import Array


class _Fields(NamedTuple):
    kind: str  # "point", "axis" or "none"
    point: Array  # parent frame; for an axis, its point nearest the body's origin
    body_point: Array  # the same point in the body's frame
    direction: Array  # of an axis, in the parent frame
    rms: float  # root mean square of the inliers' distances from the point
    covariance: Array  # 3x3, of point, allowing for its bias; for an axis, across the axis only
    inliers: Array  # one bool a sample
    spreads: Array  # the three angular spreads, rad, smallest first
    reason: str  # the verdict in words


class CentreFit(_Fields):
    """What a motion turns about. Lengths are in the input's unit; what does not apply is NaN.

    It unpacks to the nine fields. The attributes below are read by name.
    """

    joint: str  # ball, revolute, prismatic, screw, fixed, free or unknown
    joint_direction: Array  # the axis or the line of travel, in the parent frame
    pitch: float  # the slide along the axis a radian
    range: Array  # the inliers' least and greatest position
    positions: Array  # each sample's angle or distance from the first; a live fit has none
    tip: Array  # body_point, without the bias that rotation noise gives it
    tip_point: Array  # point, likewise
    tip_covariance: Array  # 3x3, of tip, in the body's frame
    limits: Thresholds

    def _replace(self, **changes: Any) -> CentreFit:  # type: ignore[override]
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed


class Solution(NamedTuple):
    verdict: Verdict
    pivot: Pivot
    blocks: Sequence[Moments]
    track: Track  # the samples behind the blocks, or an even share of them
    limits: Thresholds

    def as_fit(self, inliers: Array, positions: Array) -> CentreFit:
        """``positions`` are those that the range is taken over."""
        verdict, fit = self.verdict, self.pivot
        if fit.kind != verdict.kind:  # the sums have moved on, or lost their digits
            verdict = Verdict("unknown", "none", "unknown: it turns too little to be solved for")
        track = (
            unscrewed(self.track, fit.direction, verdict.pitch)
            if verdict.joint == "screw"
            else self.track
        )
        bias = bias_of(track, fit)
        of_point, of_tip = covariances(self.blocks, fit, bias, track)
        result = CentreFit(
            fit.kind,
            np.array(fit.point),
            np.array(fit.body_point),
            np.array(fit.direction),
            fit.rms,
            of_point,
            inliers,
            np.array(fit.spreads),
            verdict.reason,
        )
        result.joint, result.pitch, result.limits = verdict.joint, verdict.pitch, self.limits
        result.joint_direction = np.array(verdict.joint_direction(fit))
        ends = (positions.min(), positions.max()) if len(positions) else (math.nan, math.nan)
        result.range, result.positions = np.array(ends), np.empty(0)
        result.tip, result.tip_covariance = result.body_point + bias.to_tip, of_tip
        result.tip_point = result.point + bias.to_point
        return result
