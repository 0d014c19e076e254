"""A limit on jumps that gives way when the body really has moved."""

from __future__ import annotations

import math

from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.quaternion import Pose, closeness


class JumpGate:
    def __init__(self, max_distance_m: float, max_angle_rad: float, recover_after: int) -> None:
        self._max_distance_m = max_distance_m or math.inf
        self._least_closeness = math.cos(max_angle_rad / 2.0) if max_angle_rad else 0.0
        self._recover_after = recover_after
        self._suspect: Pose | None = None
        self._agreeing = 0

    def reset(self) -> None:
        self._suspect = None

    def has_moved(self, last: Pose, pose: Pose) -> bool:
        """False for an ordinary step, True for a jump now believed; refuses one that is not."""
        if self._near(last, pose):
            self._suspect = None
            return False
        agrees = self._suspect is not None and self._near(self._suspect, pose)
        self._agreeing = self._agreeing + 1 if agrees else 1
        self._suspect = pose
        if self._agreeing >= self._recover_after:
            return True
        angle = 2.0 * math.acos(min(closeness(last, pose), 1.0))
        raise RotBridgeError(
            f"jump of {math.dist(last[:3], pose[:3]):.4g} m and {angle:.4g} rad; believed if "
            f"{self._recover_after} poses in a row agree",
            "jump",
        )

    def _near(self, a: Pose, b: Pose) -> bool:
        return (
            math.dist(a[:3], b[:3]) <= self._max_distance_m
            and closeness(a, b) >= self._least_closeness
        )
