"""Whether poses that were read as metres look like millimetres."""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.centre.fit import fit_poses
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.trajectory import Trajectory

NEAR_M = 20.0  # arms and trackers work within this, so larger numbers suggest millimetres
MAP_M = 1e5  # and beyond this they are a map's coordinates
FASTEST_M_S, HARDEST_M_S2 = 100.0, 15.0  # more than a vehicle keeps up
STEP_M, STEP_NS = 10.0, 100_000_000  # between the poses that are kept, so that noise is no motion
LEAST_POSES, MOST_POSES = 8, 200


def likely_unit(poses: Trajectory) -> tuple[str, str]:
    """By the positions alone: the unit, and the reason."""
    if not len(poses):
        return "m", "there is no position to go by"
    distances = np.linalg.norm(poses.positions, axis=1)
    distance = float(np.median(distances))
    typical = f"positions are typically {distance:.4g} from the origin"
    if not NEAR_M < distance <= MAP_M:
        return "m", typical
    lengths = poses.step_sizes[:, 0]
    usual = lengths <= 3.0 * np.quantile(np.r_[lengths, 0.0], 0.9)  # not a glitch
    halfway = (poses.rotations[:-1] + poses.rotations[1:]) / 2.0  # a chord's heading
    in_body = np.einsum("nij,ni->j", halfway[usual], poses.travels[usual])
    if np.linalg.norm(in_body) > 0.9 * lengths[usual].sum() > distance:
        fit = fit_poses(poses, Thresholds(), robust=False)
        if distances[0] < 1e-3 * distance or (fit.kind == "none" and fit.spreads[1] > 0.2):
            return "m", f"{typical}, but it moves forward like a vehicle"
    return "mm", typical


class UnitCheck:
    """A sparse sample of a stream's poses, while ``length_unit`` is not given.

    A warning needs more than a guess does, since a car may be seen for a moment and far from its
    origin: the motion must also be one that no vehicle makes.
    """

    def __init__(self) -> None:
        self.stamp_ns = -STEP_NS  # of the last pose that was looked at
        self._stamps_ns: list[int] = []
        self._poses: list[Pose] = []
        self._trouble, self._is_judged = "", True

    def add(self, stamp_ns: int, pose: Pose) -> None:
        """For a pose whose stamp is ``STEP_NS`` or more from ``self.stamp_ns``."""
        self.stamp_ns = stamp_ns
        if self._poses and math.dist(pose.position, self._poses[-1].position) < STEP_M:
            return
        self._stamps_ns.append(stamp_ns)
        self._poses.append(pose)
        self._is_judged = len(self._poses) < LEAST_POSES
        if len(self._poses) > MOST_POSES:  # the first stays: a drive begins at its origin
            del self._stamps_ns[1], self._poses[1]

    def trouble(self) -> str:
        if not (self._is_judged or self._trouble):
            self._trouble, self._is_judged = self._judge(), True
        return self._trouble

    def _judge(self) -> str:
        rows = np.array([pose.row() for pose in self._poses])
        poses = Trajectory.untimed(rows[:, :3], rows[:, 3:])
        steps_s = np.maximum(np.abs(np.diff(np.array(self._stamps_ns, float))), STEP_NS) / 1e9
        velocities = poses.travels / steps_s[:, None]
        changes = np.linalg.norm(np.diff(velocities, axis=0), axis=1)
        speed = float(np.median(np.linalg.norm(velocities, axis=1)))
        acceleration = np.median(2.0 * changes / (steps_s[1:] + steps_s[:-1]))
        if speed <= FASTEST_M_S and acceleration <= HARDEST_M_S2:
            return ""
        unit, reason = likely_unit(poses)
        if unit == "m":
            return ""
        return (
            f"the lengths look like millimetres, but are read as metres ({reason}, and move by "
            f"{speed:.3g} a second): set length_unit to mm, or to m if they are metres"
        )
