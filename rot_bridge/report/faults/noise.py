"""A source's noise, and the exact repeats of a pose that a live sensor would not give."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import conjugate, multiply
from rot_bridge.report.faults.glitches import apart

FEWEST_POSES = 20
MOST_WINDOWS = 5000
ROUNDING = 1e-7  # metres and radians: less is arithmetic, not a sensor
MEDIAN_LENGTH = 1.538  # of three Gaussian components of unit variance


class Noise(NamedTuple):
    """Each is metres, then radians."""

    sigma: Array  # an axis; 0 where none shows beside the motion
    share: Array  # of the rms step from one pose to the next


def noise_of(poses: Array, seconds: Array | None) -> Noise | None:
    """Stamps may be truer than the samples' numbers or not: the smoother reading counts."""
    if len(poses) < FEWEST_POSES:
        return None
    clocks = [np.arange(len(poses), dtype=float), *([] if seconds is None else [seconds])]
    low, high = (np.min([roughness(poses, t, order) for t in clocks], axis=0) for order in (4, 6))
    # Noise is the same at any order, and what is left of a smooth motion shrinks.
    sigma = np.where((high > 0.5 * low) & (high > ROUNDING), high, 0.0)
    steps = apart(poses[1:], poses[:-1])
    steps = np.minimum(steps, np.quantile(steps, 0.95, axis=0))
    rms = np.maximum(np.sqrt((steps**2).mean(axis=0)), ROUNDING)
    return Noise(sigma, np.minimum(6.0**0.5 * sigma / rms, 1.0))


def roughness(poses: Array, times: Array, order: int) -> Array:
    """The median divided difference, scaled so that white noise gives its own sigma."""
    starts = np.arange(0, len(poses) - order, len(poses) // MOST_WINDOWS + 1)
    windows = starts[:, None] + np.arange(order + 1)
    windows = windows[(np.diff(times[windows]) > 0.0).all(axis=1)]
    if len(windows) < len(starts) / 2:
        return np.full(2, np.inf)
    t = times[windows] - times[windows[:, :1]]
    t /= t[:, -1:]
    weights = 1.0 / (t[:, :, None] - t[:, None, :] + np.eye(order + 1)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)

    rows = poses[windows]
    q = np.moveaxis(rows[:, :, 3:], 2, 0)
    turns = np.stack(multiply(conjugate(list(q[:, :, order // 2, None])), list(q))[:3], axis=2)
    parts = rows[:, :, :3] - rows[:, :1, :3], 2.0 * turns
    lengths = [np.linalg.norm(np.einsum("wk,wki->wi", weights, part), axis=1) for part in parts]
    return np.asarray(np.median(lengths, axis=1) / MEDIAN_LENGTH)


def repeats_of(poses: Array) -> Array:
    """Which poses are the one before, to the last bit."""
    return np.r_[False, (poses[1:] == poses[:-1]).all(axis=1)][: len(poses)]


def find_frozen(poses: Array, positions: Array, noise: Noise | None) -> Array:
    """Which repeats stand for a lost body, not one at rest. ``positions`` are as they were read.

    A sensor with noise beyond its last digit never repeats itself. Without noise, a repeat is
    false if the next step makes up for the time.
    """
    repeats = repeats_of(poses)
    fresh = np.flatnonzero(~repeats)
    if len(fresh) < 4:
        return np.zeros_like(repeats)
    changes = np.abs(np.diff(positions, axis=0))
    steps = apart(poses[fresh[1:]], poses[fresh[:-1]])
    if noise and noise.sigma[0] and changes.any():
        unit = steps[:, 0].sum() / np.linalg.norm(changes, axis=1).sum()
        if noise.sigma[0] > unit * changes[changes > 0.0].min():
            return repeats
    padded = np.pad(steps, ((1, 1), (0, 0)))
    slower, faster = np.sort([padded[:-2], padded[2:]], axis=0)
    digit = np.where(steps > ROUNDING, steps, np.inf).min(axis=0)
    catches_up = (slower > ROUNDING) & (steps > faster + np.maximum(0.5 * faster, 0.9 * digit))
    return np.asarray(repeats & np.r_[catches_up.any(axis=1), False][np.cumsum(~repeats) - 1])
