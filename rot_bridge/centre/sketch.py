"""A bounded, even share of a stream's poses, for what the moments cannot tell."""

from __future__ import annotations

from array import array
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.track import Track
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector

WIDTH = 11  # of a row: a sample's number, its pose and the odometer
MOST_KEPT = 1024
# Sample i is kept while the fraction of i·φ is under the share. Unlike every n-th sample, that
# falls in step with no periodic motion or glitch, and halving the share only drops samples.
GOLDEN = 0.6180339887498949


def numbered_track(rows: array[float]) -> tuple[Array, Track]:
    table = np.frombuffer(rows).reshape(-1, WIDTH).T
    return table[0], Track(table[1:4], table[4:8], table[8:])


class Kept(NamedTuple):
    """A sketch as it stood once. Its rows are only ever added to."""

    rows: array[float]
    length: int
    first: int  # the number of the oldest sample in the window

    def track(self) -> tuple[Array, Track]:
        """With each sample's number."""
        numbers, track = numbered_track(self.rows[: self.length])
        start = int(np.searchsorted(numbers, self.first))
        return numbers[start:], track[start:] if start else track


class Sketch:
    """Of the last ``size`` samples, or with 0 of all."""

    def __init__(self, size: int) -> None:
        self.count, self.share = 0, 1.0
        self._size, self._rows = size, array("d")

    def add(self, pose: Pose, odometer: Vector) -> tuple[float, ...]:
        """Returns its row, kept or not."""
        row = (self.count, *pose.position, *pose.quaternion, *odometer)
        if self.count * GOLDEN % 1.0 < self.share:
            self._rows.extend(row)
        self.count += 1
        is_dense = (self.count - self.first) * self.share > MOST_KEPT
        if is_dense or len(self._rows) > WIDTH * 2 * MOST_KEPT:
            self.share /= 2.0 if is_dense else 1.0
            table = np.frombuffer(self._rows).reshape(-1, WIDTH)
            stays = (table[:, 0] >= self.first) & (table[:, 0] * GOLDEN % 1.0 < self.share)
            self._rows = array("d", table[stays].tobytes())
        return row

    @property
    def first(self) -> int:
        return max(self.count - self._size, 0) if self._size else 0

    def kept(self) -> Kept:
        return Kept(self._rows, len(self._rows), self.first)
