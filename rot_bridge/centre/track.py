"""Poses as arrays, with what every stage of a fit asks of them."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from rot_bridge.centre.moments import Moments, moments_of
from rot_bridge.centre.noise import centred, power
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import Vector, rotation_elements


class Track:
    """In time order, one column a sample: positions are (3, N) and unit quaternions (4, N).

    Where samples were left out between these, the (3, N) ``odometer`` has the turning so far as a
    rotation vector, so that the whole turns between them are not lost.
    """

    def __init__(self, positions: Array, quaternions: Array, odometer: Array | None = None) -> None:
        self.positions = np.ascontiguousarray(positions)
        self.quaternions = np.ascontiguousarray(quaternions)
        self.odometer = odometer

    def __len__(self) -> int:
        return int(self.positions.shape[1])

    def __getitem__(self, which: Array | slice) -> Track:
        odometer = None if self.odometer is None else self.odometer[:, which]
        part = Track(self.positions[:, which], self.quaternions[:, which], odometer)
        part.rotations = self.rotations[:, :, which]
        return part

    @cached_property
    def rotations(self) -> Array:
        """(3, 3, N)."""
        return np.array(rotation_elements(tuple(self.quaternions))).reshape(3, 3, -1)

    @cached_property
    def offsets(self) -> Array:
        """From the mean position."""
        return centred(self.positions)

    @cached_property
    def travel(self) -> float:
        return math.sqrt(power(self.offsets))

    @cached_property
    def rounding(self) -> float:
        """A length too small to mean anything."""
        return 1e-9 * self.travel + 1e-14 * float(np.abs(self.positions).max()) + 1e-100

    @cached_property
    def principal(self) -> Array:
        """Four quaternions as rows: the mean, then the ways of turning from it, largest first.

        A hinge's quaternions lie on a great circle, which the first two span.
        """
        return np.asarray(np.linalg.eigh(self.quaternions @ self.quaternions.T)[1].T[::-1])

    def moments(self, weights: Array | None = None) -> Moments:
        return moments_of(self.rotations, self.positions, weights)

    def blocks(self, count: int) -> list[Moments]:
        """Of consecutive parts, as equal as can be."""
        size, longer = divmod(len(self), count)
        edges = [i * size + min(i, longer) for i in range(count + 1)]
        parts = (slice(a, b) for a, b in pairwise(edges) if b > a)
        return [moments_of(self.rotations[:, :, s], self.positions[:, s]) for s in parts]

    def path(self, body_point: Vector | Array) -> Array:
        """Where each sample puts a point of the body."""
        return np.asarray(np.asarray(body_point) @ self.rotations + self.positions)
