"""What a fit gives, of a recording or of a live stream."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import FrozenInstanceError, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.centre.bias import Bias, bias_of
from rot_bridge.centre.joint import unscrewed
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.pivot import Pivot, Thresholds
from rot_bridge.centre.uncertainty import covariances
from rot_bridge.centre.verdict import Verdict
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import rotation_elements
from rot_bridge.geometry.trajectory import Trajectory


class _Fields(NamedTuple):
    """What a CentreFit unpacks to."""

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

    It is frozen, and unpacks to the nine fields. The attributes below are read by name.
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

    def __new__(cls, *fields: Any, **named: Any) -> CentreFit:
        attributes = {name: named.pop(name) for name in CentreFit.__annotations__ if name in named}
        fit = super().__new__(cls, *fields, **named)
        vars(fit).update(attributes)
        return fit

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"a fit cannot be changed: _replace({name}=...) makes another")

    def _replace(self, **changes: Any) -> CentreFit:  # type: ignore[override]
        return CentreFit(**{**self._asdict(), **vars(self), **changes})


@dataclass(frozen=True)
class Solution:
    """A joint and its least-squares centre, with the data that its uncertainty comes from."""

    verdict: Verdict
    pivot: Pivot
    blocks: Sequence[Moments]
    poses: Trajectory  # the samples behind the blocks, or an even share of them
    limits: Thresholds

    @cached_property
    def errors(self) -> tuple[Bias, Array, Array]:
        """The bias, and the covariances of the point and of the tip."""
        poses = self.poses
        if self.verdict.joint == "screw" and self.pivot.kind == "axis":
            poses = unscrewed(poses, self.pivot.direction, self.verdict.pitch)
        bias = bias_of(poses, self.pivot)
        return bias, *covariances(self.blocks, self.pivot, bias, poses)

    def as_fit(
        self, inliers: Array, positions: Array, ranged: Array, tool: Pose = IDENTITY
    ) -> CentreFit:
        """The range is that of ``ranged``, and points of the body are in the frame ``tool``."""
        verdict, fit, (bias, of_point, of_tip) = self.verdict, self.pivot, self.errors
        if fit.kind != verdict.kind:  # the sums have moved on, or lost their digits
            verdict = Verdict("unknown", "none", "unknown: it turns too little to be solved for")
        axes = np.reshape(rotation_elements(tool.quaternion), (3, 3))
        return CentreFit(
            kind=fit.kind,
            point=np.array(fit.point),
            body_point=np.subtract(fit.body_point, tool.position) @ axes,
            direction=np.array(fit.direction),
            rms=fit.rms,
            covariance=of_point.copy(),
            inliers=inliers,
            spreads=np.array(fit.spreads),
            reason=verdict.reason,
            joint=verdict.joint,
            joint_direction=np.array(verdict.joint_direction(fit)),
            pitch=verdict.pitch,
            range=np.array((ranged.min(), ranged.max()) if len(ranged) else (math.nan, math.nan)),
            positions=positions,
            tip=(fit.body_point + bias.to_tip - tool.position) @ axes,
            tip_point=fit.point + bias.to_point,
            tip_covariance=axes.T @ of_tip @ axes,
            limits=self.limits,
        )
