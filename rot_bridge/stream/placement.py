"""The stage that takes a pose into the frames that it is published in."""

from __future__ import annotations

import time
from pathlib import Path

from rot_bridge.centre.finder import FittedMotion
from rot_bridge.centre.kept import KeptJoint, joint_to_keep
from rot_bridge.centre.result import CentreFit
from rot_bridge.centre.shaft import axis_to_keep, facing, pointing_along
from rot_bridge.centre.tip import NO_FIT, tip_to_apply
from rot_bridge.config.calibration import Calibration, read_calibration
from rot_bridge.config.settings import Settings
from rot_bridge.config.symmetry import body_symmetry
from rot_bridge.convert.layout import fixed_pose
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import rotate
from rot_bridge.stream.equivalents import Equivalents


class Placement:
    """The fixed transforms on either side of a pose, and the choice that a symmetry leaves."""

    def __init__(self, settings: Settings, calibration: Calibration | None = None) -> None:
        """``calibration`` is that of a running stream. Without it, the file is read."""
        self._invert, self._is_joined = settings.placement.invert, bool(settings.join.key)
        self._base = fixed_pose(settings.placement.base_transform)
        self._given_tool = self.tool = fixed_pose(settings.placement.tool_transform)
        symmetry = body_symmetry(settings)
        self.equivalents = Equivalents(symmetry) if symmetry else None
        self._has_base = self._base != IDENTITY
        self.moves = self._invert or self._has_base or bool(symmetry)
        file, self.calibration = settings.placement.calibration_file, Calibration()
        if file and calibration is None:
            calibration = read_calibration(Path(file).expanduser())
        self.calibrate(calibration or Calibration())

    def place(self, pose: Pose, reference: Pose | None) -> Pose:
        """reference · base · pose · symmetry · tool, with w >= 0 as a converted quaternion has."""
        if self._invert:
            pose = pose.inverse()
        if self._has_base:
            pose = self._base.compose(pose)
        if reference:
            pose = reference.compose(pose)
        if self.equivalents:
            pose = self.equivalents.nearest(pose)
        if self._has_tool:
            pose = pose.compose(self.tool)
        return pose.canonical()

    def calibrate(self, found: Calibration) -> Pose:
        """Use the parts that ``found`` has. Returns the new tool's frame in the old one.

        The frame is made afresh from tool_transform, so the order of the calibrations is lost.
        """
        self.calibration = calibration = self.calibration.updated(found)
        before, (position, quaternion) = self.tool, self._given_tool
        position = calibration.tip or position
        if calibration.axis:
            quaternion = pointing_along(quaternion, facing(calibration.axis.direction, position))
        self.tool = Pose(position, quaternion)
        self._has_tool = self.tool != IDENTITY
        self.moves = self.moves or self._has_tool
        return before.inverse().compose(self.tool)

    @property
    def joint(self) -> KeptJoint | None:
        """The kept joint, in the frames that the poses are published in."""
        joint = self.calibration.joint
        if joint is None or self._is_joined:
            return joint and joint.between(IDENTITY, self.tool)
        return (joint.inverse() if self._invert else joint).between(self._base, self.tool)

    # Each of these takes a fit of the published poses, and gives what it calibrates in the source's
    # own frames, which no later change of a transform alters; or a refusal.

    def tip_of(self, fit: CentreFit | None) -> Calibration:
        tip = self.tool.compose(Pose(tip_to_apply(fit), IDENTITY.quaternion)).position
        assert fit is not None
        return Calibration(tip, _now(), fit.rms, int(fit.inliers.sum()))

    def axis_of(self, motion: FittedMotion | None) -> Calibration:
        if motion is None:
            raise RotBridgeError(*NO_FIT)
        axis = axis_to_keep(motion)
        direction = facing(rotate(self.tool.quaternion, axis.direction), self.tool.position)
        return Calibration(axis=axis._replace(direction=direction, date=_now()))

    def joint_of(self, motion: FittedMotion | None) -> Calibration:
        """A join stands between the source's parent and the joint's, so that stays as published."""
        if motion is None:
            raise RotBridgeError(*NO_FIT)
        base = IDENTITY if self._is_joined else self._base
        joint = joint_to_keep(motion).between(base.inverse(), self.tool.inverse())
        joint = joint.inverse() if self._invert and not self._is_joined else joint
        return Calibration(joint=joint._replace(date=_now()))


def _now() -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
