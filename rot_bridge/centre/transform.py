"""``centre.mode: transform``: the screw axis of each pose by itself."""

from __future__ import annotations

import math

from rot_bridge.centre.finder import Centre, CentreFinder
from rot_bridge.geometry.pose import Pose, make
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.geometry.screw import LEAST_SINE, screw_axis


class TransformAxis:
    def __init__(self, min_angle_rad: float) -> None:
        self._min_angle_rad = min_angle_rad
        self._least_sine = max(math.sin(min_angle_rad / 2.0), LEAST_SINE)

    def after(self, stamp_ns: int, pose: Pose) -> CentreFinder:
        return self

    def emptied(self) -> CentreFinder:
        return self

    def continuing(self, earlier: CentreFinder) -> CentreFinder:
        return self

    def moved_to(self, offset: Vector) -> CentreFinder:
        return self

    def centre(self, pose: Pose) -> Centre | None:
        axis = screw_axis(pose.position, pose.quaternion, self._least_sine)
        return axis and make(Centre, ("axis", axis[0], axis[1]))

    def why_none(self) -> str:
        return f"it turns by less than centre.min_angle, {self._min_angle_rad:g} rad"

    def fit(self) -> None:
        return None

    def region(self) -> None:
        return None

    def joint(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> None:
        return None
