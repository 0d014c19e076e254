"""The symmetry groups that ``inspect`` tries, about the body's axes or about tilted ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rot_bridge.geometry.arrays import Array, lengths
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.symmetry import turn_about

AXES = "xyz"
CONTINUOUS = ("cone", "cylinder")
HIGHEST_ORDER = 16  # a finer symmetry is taken for a cone's or a cylinder's
# symmetry.transforms holds no continuous group. These are near the finest that it can complete.
STAND_IN_ORDERS = {"cone": 96, "cylinder": 48}
SAME_AXIS = 0.12  # rad: the half-turn axes of the finest dihedral group are 0.2 apart
MOST_AXES = 13  # a cube's


class Group(NamedTuple):
    """A kind of symmetry, as ``symmetry.kind`` names it, and how it lies in the body."""

    kind: str
    axis: str = "z"
    order: int = 2
    frame: Array | None = None  # if it is tilted: its own x, y and z as columns

    @property
    def spacing(self) -> float:
        """Its smallest turn, or for a continuous one a turn that is plainly no motion."""
        return 1.0 if self.kind in CONTINUOUS else math.tau / self.order

    @property
    def size(self) -> float:
        """How many turns it has."""
        by_kind = {"cyclic": self.order, "dihedral": 2 * self.order, "box": 4, "cube": 24}
        return by_kind.get(self.kind, math.inf)

    def own(self, steps: Array) -> Array:
        """The body's turns, in the group's axes."""
        return steps if self.frame is None else np.c_[steps[:, :3] @ self.frame, steps[:, 3]]

    def misses(self, steps: Array) -> Array:
        """The angle from each step to the nearest turn of the group."""
        steps, i = self.own(steps), AXES.index(self.axis)
        if self.kind == "cube":  # its turns have one, two or four equal components
            sums = np.cumsum(np.sort(np.abs(steps), axis=1)[:, ::-1], axis=1)
            return angle_of((sums[:, [0, 1, 3]] / [1.0, 2.0**0.5, 2.0]).max(axis=1))
        # The turns about the axis lie on one circle of quaternions, and the half turns on another.
        circles = [steps[:, 3] + 1j * steps[:, i]]
        if self.kind in ("dihedral", "box", "cylinder"):
            circles.append(steps[:, (i + 1) % 3] + 1j * steps[:, (i + 2) % 3])
        nearness = np.abs(circles)
        if self.kind not in CONTINUOUS:
            pitch = np.pi / self.order
            nearness *= np.cos((np.angle(circles) + pitch / 2.0) % pitch - pitch / 2.0)
        return angle_of(nearness.max(axis=0))

    def generators(self, centre: Array) -> list[Pose]:
        """Of a tilted group: the turns of which all its others are products."""
        assert self.frame is not None
        x, _, z = map(tuple, self.frame.T.tolist())
        turns = [(z, math.tau / STAND_IN_ORDERS.get(self.kind, self.order))]
        if self.kind not in ("cyclic", "cone"):
            turns.append((x, math.pi / 2.0 if self.kind == "cube" else math.pi))
        return [turn_about(axis, angle, tuple(centre.tolist())) for axis, angle in turns]


def finite_groups(frames: list[Array] | None) -> Iterator[Group]:
    """In each of the frames, or about the body's axes. One comes before any that contains it."""
    for order in range(2, HIGHEST_ORDER + 1):
        for kind in ("cyclic", "dihedral") if order > 2 else ("cyclic",):
            yield from _placed(kind, order, frames)
        if order in (2, 4):
            yield from _placed("box" if order == 2 else "cube", order, frames)


def continuous_groups(frames: list[Array] | None) -> Iterator[Group]:
    for kind in CONTINUOUS:
        yield from _placed(kind, 2, frames)


def _placed(kind: str, order: int, frames: list[Array] | None) -> list[Group]:
    if frames is not None:
        return [Group(kind, "z", order, frame) for frame in frames]
    return [Group(kind, axis, order) for axis in ("z" if kind in ("box", "cube") else AXES)]


def tilted_frames(flips: Array) -> list[Array]:
    """The frames in which a group that made these turns may stand upright.

    A group's main axis is one that it turns about, or is across two of its half turns. Its half
    turns are about axes at right angles to that one.
    """
    axes = _common_axes(flips[:, :3])
    pairs = [(z, x) for z, x in permutations(axes, 2) if abs(z @ x) < SAME_AXIS]
    pairs += [(z, np.eye(3)[np.abs(z).argmin()]) for z in axes[:2]]
    pairs += [(np.cross(axes[0], axes[1]), axes[0])] if len(axes) > 1 else []
    frames = []
    for z, x in pairs:
        columns = np.array([np.cross(np.cross(z, x), z), np.cross(z, x), z])
        frames.append((columns / lengths(columns)[:, None]).T)
    return frames


def _common_axes(vectors: Array) -> list[Array]:
    """The lines along which the vectors gather, the fullest first, each fitted by least squares."""
    axes: list[Array] = []
    least = len(vectors) / (4.0 * MOST_AXES)
    while len(vectors) and len(axes) < MOST_AXES:
        directions = vectors / lengths(vectors)[:, None]
        seeds = directions[:: len(directions) // 200 + 1]
        together = np.abs(seeds @ directions.T) > math.cos(SAME_AXIS)
        near = together[together.sum(axis=1).argmax()]
        if near.sum() < least:
            break
        axis = np.linalg.eigh(vectors[near].T @ vectors[near])[1][:, -1]
        axes.append(axis * np.sign(axis[np.abs(axis).argmax()]))
        vectors = vectors[~near & (np.abs(directions @ axis) < math.cos(SAME_AXIS))]
    return axes


def angle_of(cosine_of_half: Array) -> Array:
    return np.asarray(2.0 * np.arccos(np.minimum(np.abs(cosine_of_half), 1.0)))
