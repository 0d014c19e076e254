"""A recording as arrays, with the one estimate of its noise and the one search for its glitches."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar

import numpy as np

from rot_bridge.geometry.arrays import Array, lengths, turn_between, turned
from rot_bridge.geometry.glitches import Glitches, find_glitches
from rot_bridge.geometry.noise import Noise, estimate_noise
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.poses import Poses
from rot_bridge.geometry.quaternion import Vector, rotation_elements
from rot_bridge.geometry.series import centred, power

_Self = TypeVar("_Self", bound="Trajectory")


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Poses in the order in which they were recorded, one row a sample.

    Whoever makes it has judged the stamps, and says what the usual ``period`` between samples is.
    The quaternions have unit length, and their signs do not matter.
    """

    seconds: Array  # (N,)
    positions: Array  # (N, 3)
    quaternions: Array  # (N, 4), x y z w
    period: float  # seconds

    @classmethod
    def untimed(cls, positions: Array, quaternions: Array) -> Trajectory:
        """For poses without stamps: the samples' numbers stand for their times."""
        positions, quaternions = np.asfortranarray(positions), np.asfortranarray(quaternions)
        return cls(np.arange(len(positions), dtype=float), positions, quaternions, 1.0)

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self: _Self, rows: Array | slice) -> _Self:
        """The samples of a slice, a mask or an array of indices."""
        index = rows if isinstance(rows, slice) else np.arange(len(self))[rows]

        def taken(array: Array) -> Array:
            # Each column stays contiguous, which makes sums over the samples much faster.
            return array[index] if isinstance(index, slice) else array.T.take(index, axis=-1).T

        columns = (field.name for field in fields(self) if field.name != "period")
        part = type(self)(
            period=self.period, **{name: taken(getattr(self, name)) for name in columns}
        )
        if "rotations" in vars(self):  # they cost more to make than to copy
            vars(part)["rotations"] = taken(self.rotations)
        return part

    def pose(self, row: int) -> Pose:
        return Pose(tuple(self.positions[row].tolist()), tuple(self.quaternions[row].tolist()))

    def at(self, seconds: Array) -> Poses:
        """The poses at any times, on a cubic Hermite curve; beyond either end, the pose there.

        Straight lines would cut every corner, which biases a fit to many such poses by more than
        its noise does. There must be two samples or more, and their times must rise.
        """
        rows = self._steps_at(seconds)
        spans = self.seconds[rows + 1] - self.seconds[rows]
        share = np.clip((seconds - self.seconds[rows]) / spans, 0.0, 1.0)[:, None]
        rest, rates = 1.0 - share, self._rates
        moves = share**2 * (1.0 + 2.0 * rest) * np.hstack([self.travels[rows], self.turns[rows]])
        moves += share * rest * spans[:, None] * (rest * rates[rows] - share * rates[rows + 1])
        return Poses(
            self.positions[rows] + moves[:, :3], turned(self.quaternions[rows], moves[:, 3:])
        )

    def covers(self, seconds: Array, max_step: float) -> Array:
        """Which times are a sample's, or lie between two that are ``max_step`` apart at most."""
        rows = self._steps_at(seconds)
        before, after = self.seconds[rows], self.seconds[rows + 1]
        is_between = (before < seconds) & (seconds < after) & (after - before <= max_step)
        return np.asarray(is_between | (seconds == before) | (seconds == after))

    def _steps_at(self, seconds: Array) -> Array:
        return np.asarray(np.searchsorted(self.seconds[1:-1], seconds, side="right"))

    @cached_property
    def _rates(self) -> Array:
        """(N, 6): the slope of the parabola through each sample and its two neighbours."""
        spans = np.diff(self.seconds)[:, None]
        rates = np.hstack([self.travels, self.turns]) / spans
        inner = (rates[:-1] * spans[1:] + rates[1:] * spans[:-1]) / (spans[:-1] + spans[1:])
        return np.vstack([rates[:1], inner, rates[-1:]])

    def path(self, body_point: Vector | Array) -> Array:
        """(N, 3): where each sample puts a point of the body."""
        return np.asarray(np.einsum("nij,j->ni", self.rotations, body_point) + self.positions)

    @cached_property
    def precision(self) -> float:
        """A length too small to mean anything, beside the travel and the positions' digits."""
        travel = power(centred(self.positions)) ** 0.5
        return float(1e-9 * travel + 1e-14 * np.abs(self.positions).max() + 1e-100)

    @cached_property
    def rotations(self) -> Array:
        """(N, 3, 3)."""
        return np.array(rotation_elements(list(self.quaternions.T))).T.reshape(-1, 3, 3)

    @cached_property
    def travels(self) -> Array:
        """(N - 1, 3): the step from each position to the next, in the parent's axes."""
        return np.diff(self.positions, axis=0)

    @cached_property
    def turns(self) -> Array:
        """(N - 1, 3): the shortest turn from each orientation to the next, in the body's axes."""
        return turn_between(self.quaternions[:-1], self.quaternions[1:])

    def distances(self, start: Array | slice, end: Array | slice) -> Array:
        """(M, 2): the metres and the radians between the poses of two selections."""
        turns = turn_between(self.quaternions[start], self.quaternions[end])
        return np.c_[lengths(self.positions[end] - self.positions[start]), lengths(turns)]

    @cached_property
    def step_sizes(self) -> Array:
        """(N - 1, 2): the metres and the radians from each pose to the next."""
        return np.c_[lengths(self.travels), lengths(self.turns)]

    @cached_property
    def repeats(self) -> Array:
        """Which poses are exactly the one before."""
        return np.r_[False, ~self.step_sizes.any(axis=1)][: len(self)]

    def noise(self) -> Noise | None:
        """The white noise on the poses, or None if they are too few. Rare glitches do not count."""
        return estimate_noise(self.seconds, self.travels, self.turns)

    def glitches(self, gross: bool = False) -> tuple[Glitches, Glitches]:
        """Those of the positions, and those of the orientations.

        Any that stands out from the noise is found. The ``gross`` ones also stand out from the
        motion's own steps, so that a person would see them and a limit on steps could drop them.
        """
        periods = (self.seconds - self.seconds[:1]) / self.period
        return (
            find_glitches(periods, self.period, self.positions, gross),
            find_glitches(periods, self.period, self.quaternions, gross),
        )
