"""The two ways in which recordings can belong together, as residuals and their derivatives."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from rot_bridge.align.pairing import Pairs
from rot_bridge.geometry import quaternion
from rot_bridge.geometry.arrays import Array, conjugate, multiply, rotate, shortest_log
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.poses import Poses

# The unknowns, in order: the base's shift and turn, the second transform's, and the time offset.
SHIFTS = [0, 1, 2, 6, 7, 8]


class Mode(enum.Enum):
    """What the two unknown transforms, ``base`` and ``second``, are to make true.

    To invert either recording turns one mode into the other, and to invert both changes nothing.
    """

    MOUNTED_ON = "other · base · input = second"  # the second is where the target stands
    MATCH = "base · input · second = other"  # the second is the tool

    @property
    def opposite(self) -> Mode:
        return Mode.MATCH if self is Mode.MOUNTED_ON else Mode.MOUNTED_ON


class Model(NamedTuple):
    """A mode, with a value for each unknown."""

    mode: Mode
    base: Pose
    second: Pose
    offset: float  # seconds, added to the input's times

    def residuals(self, pairs: Pairs) -> Array:
        """(N, 6): the equation's left side less its right, in metres and then radians."""
        _, left, right = self._frames(pairs)
        turns = shortest_log(multiply(left.quaternions, conjugate(right.quaternions)))
        return np.hstack([left.positions - right.positions, turns])

    def jacobian(self, pairs: Pairs) -> Array:
        """(N, 6, 12): how the residuals change as ``moved`` shifts and turns the two transforms."""
        base, left, right = self._frames(pairs)
        count, is_match = len(left.positions), self.mode is Mode.MATCH
        base_axes = _axes(base, count)
        second_axes = _axes(left, count) if is_match else -_axes(right, count)
        levers = (left.positions - base.positions)[:, :, None]
        result = np.zeros((count, 6, 12))
        result[:, :3, 0:3] = result[:, 3:, 3:6] = base_axes
        result[:, :3, 3:6] = np.cross(base_axes, levers, axis=1)
        result[:, :3, 6:9] = result[:, 3:, 9:12] = second_axes
        return result

    def scale_column(self, pairs: Pairs) -> Array:
        """(N, 3): how the residuals in metres change with a factor on the input's lengths."""
        return rotate(self._frames(pairs)[0].quaternions, pairs.input.positions)

    def moved(self, step: Array) -> Model:
        """By 12 unknowns, or 13 with the offset. Each transform moves in its own child's axes."""
        base, second = (
            pose.compose(Pose(tuple(part[:3]), quaternion.exp(part[3:]))).canonical()
            for pose, part in ((self.base, step[:6].tolist()), (self.second, step[6:12].tolist()))
        )
        return Model(self.mode, base, second, self.offset + float(step[12:].sum()))

    def _frames(self, pairs: Pairs) -> tuple[Poses, Poses, Poses]:
        """The equation's left side as far as ``base``, all of it, and the right side."""
        base, second = Poses.of(self.base), Poses.of(self.second)
        if self.mode is Mode.MATCH:
            return base, base.compose(pairs.input).compose(second), pairs.other
        base = pairs.other.compose(base)
        return base, base.compose(pairs.input), second


def _axes(frames: Poses, count: int) -> Array:
    """(count, 3, 3): the rotation matrices."""
    elements = np.array(quaternion.rotation_elements(list(frames.quaternions.T)))
    return np.broadcast_to(elements.T.reshape(-1, 3, 3), (count, 3, 3))
