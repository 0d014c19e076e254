"""Flips between the poses of a symmetric body, and the smallest symmetry that explains them.

Between T·S₁ and the next T·S₂, the step in the body's frame is nearly S₁⁻¹S₂, which is itself
one of the symmetry's turns. So nothing need be known of the ordinary steps, and all may be flips.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.geometry.arrays import Array, conjugate, lengths, multiply, shortest_log
from rot_bridge.geometry.glitches import GROSS_M
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.report.faults.groups import (
    AXES,
    CONTINUOUS,
    Group,
    angle_of,
    continuous_groups,
    finite_groups,
    tilted_frames,
)

LEAST_FLIP = 0.15  # rad
MANY_FLIPS = 3  # with fewer, a glitch may have hit a turn of the group by chance
FEWEST_SPINS = 5  # of a cone, whose turns may have any angle
EXPLAINED = 0.6  # of the large steps; the rest may be glitches
SPINNING = 0.1  # of all steps: for a cone, so many are many
SAMPLED = 2000


class Flips(NamedTuple):
    """A symmetry, and the steps that it explains."""

    group: Group
    centre: Array  # the point of the body that it keeps still, in metres
    steps: Array  # one bool a step


class _Fit(NamedTuple):
    """How well a group explains a recording's steps."""

    group: Group
    flips: int  # of the large steps; 0 if they are not enough to go by
    is_few: bool  # then the positions must bear it out too
    slack: float  # the angle within which they are explained
    usual_miss: float  # of all steps: the motion and the noise
    flip_miss: float  # of the large ones


def find_flips(poses: Trajectory) -> Flips | None:
    steps = multiply(conjugate(poses.quaternions[:-1]), poses.quaternions[1:])
    angles = angle_of(steps[:, 3])
    # A turntable's steps are large and alike, and only half turns are so when they are flips.
    steady = angle_of((steps * np.roll(steps, 1, axis=0)).sum(axis=1)) < 0.3 * angles
    is_large = (angles > LEAST_FLIP) & (~steady | (angles > 2.8))
    if (
        is_large.sum() < 0.2 * (angles > LEAST_FLIP).sum()
    ):  # quick motion, which turns back at times
        is_large &= angles > 3.0 * np.median(angles[angles > LEAST_FLIP])
    if not is_large.any():
        return None
    large = _thinned(steps[is_large])
    upright, tilted = (_best_fit(steps, large, frames) for frames in (None, tilted_frames(large)))
    fit = tilted if tilted and (not upright or _is_better(tilted, upright)) else upright
    if not fit:
        return None
    flipped = (fit.group.misses(steps) < fit.slack) & (angles > max(LEAST_FLIP, 2.0 * fit.slack))
    centre = _centre(poses, flipped, fit)
    return None if centre is None else Flips(fit.group, centre, flipped)


def _is_better(tilted: _Fit, upright: _Fit) -> bool:
    """Free axes always fit a little better, so they must do so by more than the noise."""
    is_off = upright.flip_miss > 2.0 * max(tilted.usual_miss, tilted.flip_miss) + 0.01
    explains_more = upright.flips < 0.9 * tilted.flips and tilted.slack < 2.0 * upright.slack
    is_smaller = tilted.group.size < upright.group.size  # a fine one has a turn near any axis
    return ((is_off or is_smaller) and tilted.flips >= 0.9 * upright.flips) or explains_more


def _best_fit(steps: Array, large: Array, frames: list[Array] | None) -> _Fit | None:
    """The smallest group that explains about as many of the large steps as any does."""
    some = _thinned(steps)
    fits = [_fit(group, some, large) for group in finite_groups(frames)]
    if not any(fit.flips >= 0.9 * len(large) and not fit.is_few for fit in fits):
        fits += [
            _fit(group, some, large, _spins(group, steps)) for group in continuous_groups(frames)
        ]
    most = max((fit.flips for fit in fits), default=0)
    return next(fit for fit in fits if fit.flips >= 0.95 * most) if most else None


def _spins(group: Group, steps: Array) -> float:
    """The share of the steps that spin about its axis, if they have no memory of the one before."""
    i = AXES.index(group.axis)
    spins = shortest_log(group.own(steps) * np.r_[np.eye(3)[i], 1.0])[:, i]
    count = (np.abs(spins) > LEAST_FLIP).sum()
    is_random = count >= FEWEST_SPINS and spins[1:] @ spins[:-1] < 0.3 * (spins @ spins)
    return float(is_random * count / len(spins))


def _fit(group: Group, steps: Array, large: Array, spins: float = 0.0) -> _Fit:
    spacing, misses = group.spacing, group.misses(large)
    if not (misses < 0.3 * spacing).any():
        return _Fit(group, 0, True, 0.0, 0.0, 0.0)
    usual = float(np.median(group.misses(steps)))
    slack = min(4.0 * usual + 0.01, 0.3 * spacing)
    misses = misses[angle_of(large[:, 3]) > 2.0 * slack]
    count, miss = int((misses < slack).sum()), float(np.median(misses)) if len(misses) else np.inf
    # Turns at random would miss by a quarter of the spacing, or more.
    fits = count >= EXPLAINED * len(misses) and miss < 0.15 * spacing
    if group.kind in CONTINUOUS:
        is_few = spins < SPINNING or count < 2 * FEWEST_SPINS
        fits &= spins > 0.0 and count >= FEWEST_SPINS
    else:
        is_few = count < max(MANY_FLIPS, group.order - 3)
        # Of a flip or two, only the commonest are believed: any turn has some tilted axis.
        is_common = group.order <= 6 if group.frame is None else group.order == 2
        fits &= not is_few or (is_common and group.kind in ("cyclic", "box"))
        fits &= group.frame is None or group.kind == "cyclic" or count > MANY_FLIPS
    fits &= not is_few or (slack < 0.3 * spacing and miss < LEAST_FLIP)
    return _Fit(group, count * fits, is_few, slack, usual, miss)


def _centre(poses: Trajectory, flipped: Array, fit: _Fit) -> Array | None:
    """If the position jumps at each flip, the symmetry is about the point that does not.

    None if the positions show that these turns are no flips.
    """
    at = _thinned(np.flatnonzero(flipped))
    before, after, moves = poses[at].rotations, poses[at + 1].rotations, poses.travels[at]
    others = poses.step_sizes[~flipped, 0]
    usual = 2.0 * float(np.quantile(others, 0.9)) if len(others) > len(at) else 0.0
    if not len(at) or (fit.is_few and not len(others)):
        return None
    if lengths(moves).max() <= usual:
        return np.zeros(3)
    centre = np.linalg.lstsq((before - after).reshape(-1, 3), moves.ravel(), rcond=0.1)[0]
    left = moves + (after - before) @ centre
    if fit.is_few and np.median(lengths(left)) > usual + GROSS_M:
        return None
    if not np.linalg.norm(left) < 0.5 * np.linalg.norm(moves):
        return np.zeros(3)
    wander = np.linalg.norm((poses.positions[at] + before @ centre).std(axis=0))
    if fit.group.kind in CONTINUOUS and wander < 0.15 * np.linalg.norm(centre):
        return None  # a hinge, seen at random angles
    return np.asarray(centre)


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // SAMPLED + 1]
