"""The stage that moves a pose between frames that are fixed to each other."""

from __future__ import annotations

from rot_bridge.config.settings import PlacementSettings
from rot_bridge.convert.layout import fixed_pose
from rot_bridge.geometry.elementwise import SCALAR, canonical
from rot_bridge.geometry.pose import IDENTITY, Pose


class Placement:
    def __init__(self, settings: PlacementSettings) -> None:
        self._invert = settings.invert
        self._base = fixed_pose(settings.base_transform)
        self._tool = fixed_pose(settings.tool_transform)
        self._moves = self._invert or self._base != IDENTITY or self._tool != IDENTITY

    def place(self, pose: Pose) -> Pose:
        """base · pose · tool, with w >= 0 as a converted quaternion has."""
        if not self._moves:
            return pose
        pose = self._base.compose(pose.inverse() if self._invert else pose).compose(self._tool)
        return Pose(pose.position, canonical(pose.quaternion, SCALAR))
