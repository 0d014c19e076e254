"""The array twin of ``pose.py``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.geometry.arrays import Array, multiply, rotate
from rot_bridge.geometry.pose import Pose


class Poses(NamedTuple):
    """Rigid transforms, one a row; or a single one, which then goes with each of another's."""

    positions: Array  # (N, 3) or (3,)
    quaternions: Array  # (N, 4) or (4,), x y z w

    @classmethod
    def of(cls, pose: Pose) -> Poses:
        return cls(np.array(pose.position), np.array(pose.quaternion))

    def compose(self, other: Poses) -> Poses:
        """``a_from_b.compose(b_from_c)`` is ``a_from_c``."""
        positions = self.positions + rotate(self.quaternions, other.positions)
        return Poses(positions, multiply(self.quaternions, other.quaternions))
