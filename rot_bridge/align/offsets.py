"""The time offsets that are worth a fit: those at which the two angular speeds look alike.

Angular speed is the same in every frame, and for a pose's inverse, so it can be compared before
anything else is known (Furrer and others, 2017).
"""

from __future__ import annotations

import numpy as np

from rot_bridge.align.pairing import Pairing, Side, angular_speeds
from rot_bridge.geometry.arrays import Array

NEAR = 1.0  # seconds: two stamps of one moment are so near, unless their clocks are unrelated
LEAST_OVERLAP = 0.25  # of the shorter recording: any two short pieces of motion look alike
MOST_NEAR = 24  # peaks: four for each turn of a motion that repeats three times a second
MOST_STEPS = 2**19  # of the grid that the speeds are compared on


def candidate_offsets(pairing: Pairing) -> list[float]:
    """The best peaks of the correlation, at any distance; the good ones nearest to 0, for motion
    that repeats; and a scan round 0, for motion whose speed is steady and so has no peaks.
    """
    offsets, correlations, counts = _peaks(pairing)
    # Fisher's z: a correlation is the surer the more samples it is of.
    best = np.argsort(-np.arctanh(0.999 * correlations.clip(-1.0, 1.0)) * np.sqrt(counts))[:4]
    good = offsets[correlations >= 0.8 * correlations[best].min(initial=1.0)]
    count = min(4 + (np.abs(good) <= NEAR).sum(), MOST_NEAR)
    nearest = good[np.argsort(np.abs(good))[:count]]
    found = [*offsets[best], *nearest, *np.linspace(-NEAR, NEAR, 9)]
    return list(dict.fromkeys(map(float, found)))


def _peaks(pairing: Pairing) -> tuple[Array, Array, Array]:
    """Each local maximum's offset, its correlation, and the grid points that overlap there."""
    sides = pairing.input, pairing.other
    longest = max(np.ptp(side.poses.seconds) for side in sides)
    step = max(pairing.window / 4.0, longest / MOST_STEPS)
    correlations, counts = _correlated(*(_on_grid(side, pairing.window, step) for side in sides))
    before, here, after = correlations[:-2], correlations[1:-1], correlations[2:]
    is_peak = (here > before) & (here >= after) & (counts[1:-1] >= LEAST_OVERLAP * counts.max())
    before, here, after = before[is_peak], here[is_peak], after[is_peak]
    # The vertex of the parabola through the three.
    lags = 1.0 + np.flatnonzero(is_peak) + 0.5 * (before - after) / (before - 2.0 * here + after)
    first = pairing.other.poses.seconds[0] - _grid(pairing.input, step)[-1]
    return first + step * lags, here, counts[1:-1][is_peak]


def _grid(side: Side, step: float) -> Array:
    seconds = side.poses.seconds
    return np.asarray(seconds[0] + step * np.arange(np.ptp(seconds) // step + 1))


def _on_grid(side: Side, window: float, step: float) -> Array:
    """(3, M): 1, the angular speed and its square; all 0 in a gap."""
    grid, speeds = _grid(side, step), angular_speeds(side.poses, window)
    speeds = np.interp(grid, side.poses.seconds, speeds - speeds.mean())
    return np.array([speeds**0, speeds, speeds**2]) * side.poses.covers(grid, side.max_step)


def _correlated(input: Array, other: Array) -> tuple[Array, Array]:
    """Pearson's correlation at every lag, over what overlaps there (Padfield, 2012)."""
    lags = input.shape[1] + other.shape[1] - 1
    size = 1 << lags.bit_length()
    first, second = np.fft.rfft(input[:, ::-1], size), np.fft.rfft(other, size)

    def total(input_power: int, other_power: int) -> Array:
        return np.fft.irfft(first[input_power] * second[other_power], size)[:lags]

    counts, a, b = np.maximum(total(0, 0), 1.0), total(1, 0), total(0, 1)
    variances = np.maximum([total(2, 0) - a * a / counts, total(0, 2) - b * b / counts], 1e-9)
    return (total(1, 1) - a * b / counts) / np.sqrt(variances.prod(axis=0)), counts
