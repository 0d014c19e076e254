"""What the three ways to find a centre have in common."""

from __future__ import annotations

from typing import NamedTuple

from rot_bridge.centre.joint import Joint, JointEncoder
from rot_bridge.centre.result import CentreFit
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.geometry.trajectory import Trajectory


class Centre(NamedTuple):
    """The point or the line that a body turns about, in the parent frame."""

    kind: str  # "point" or "axis"
    point: Vector
    direction: Vector | None  # of an axis


class Region(NamedTuple):
    """A fitted centre with its uncertainty, in the parent frame."""

    point: Vector
    direction: Vector | None  # of an axis
    covariance: tuple[float, ...]  # 3x3, row-major; for an axis, across it only


class FittedMotion(NamedTuple):
    """A fit with the poses behind it, from which a calibration is made."""

    fit: CentreFit
    poses: Trajectory  # the inliers, or an even share of them
    positions: Array  # their angles or distances from the joint's zero; NaN with no such joint


class CentreFinder:
    """The motion up to one pose. Its answers never change, so a Sample may ask at any time.

    What is written here suits a finder that keeps no history and fits nothing.
    """

    encoder: JointEncoder | None = None  # of a joint that it has fitted

    def centre(self, pose: Pose) -> Centre | None:
        """For the body now at ``pose``."""
        raise NotImplementedError

    def why_none(self) -> str:
        """In words, for when ``centre`` gives None."""
        raise NotImplementedError

    def after(self, stamp_ns: int, pose: Pose) -> CentreFinder:
        """The finder that has seen one pose more. Each finder is extended once at most."""
        return self

    def emptied(self) -> CentreFinder:
        """One with the same settings and no history."""
        return self

    def continuing(self, earlier: CentreFinder) -> CentreFinder:
        """This empty one with the history of ``earlier``, if its settings can use that."""
        return self

    def moved_to(self, offset: Pose) -> CentreFinder:
        """This one for poses that are from now on multiplied by ``offset``: a new tool frame."""
        return self.emptied()

    def fit(self) -> CentreFit | None:
        """The residual and the uncertainty, where there are any."""
        return None

    def motion(self) -> FittedMotion | None:
        return None

    def region(self) -> Region | None:
        """The part of ``fit`` that is cheap enough to ask for at every sample."""
        return None

    def joint(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint | None:
        """``twist`` is the latest linear and angular velocity, in the parent frame."""
        return None
