"""Smoothing the positions, or the quaternions, of a stretch of samples with no long gap."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.motion.smoother.glitches import find_glitches
from rot_bridge.motion.smoother.spaces import moved, steps_of, summed
from rot_bridge.motion.smoother.spline import Knots, Spline, knots_needed
from rot_bridge.motion.smoother.tuning import choose

LEAST_SAMPLES = 5
UNKNOWN = 1e6  # the variance of what too few samples cannot tell
REFILLS = 2  # times that uneven samples are put on a grid again, by a better fit
LEAST_WINDOW = 60  # samples that the noise's changes are judged over


class Smoothed(NamedTuple):
    values: Array  # (3, N) or (4, N)
    rates: Array  # (12, N), as an Estimate takes them
    inlier: Array


def smooth_piece(seconds: Array, values: Array, smoothness: float) -> Smoothed:
    if len(seconds) < LEAST_SAMPLES:
        return _differenced(seconds, values)
    dt = np.diff(seconds)
    period = max(np.median(dt), 0.5 * dt.mean())  # in bursts, most steps say nothing of the rate
    times = (seconds - seconds[0]) / period
    inlier = ~find_glitches(times, values)
    kept, believed = times[inlier], values[:, inlier]
    path = summed(steps_of(believed))
    knots = cache(lambda count: Knots(kept, times[-1], count))
    grid = np.linspace(0.0, times[-1], round(times[-1]) + 1)
    is_even = len(grid) == len(kept) and np.abs(grid - kept).max() < 1e-6
    nearest = np.rint(np.interp(grid, kept, np.arange(len(kept)))).astype(np.intp)
    is_near = np.abs(kept[nearest] - grid) <= 0.5
    found = np.empty((5, 3, len(times)))
    for axis, series in enumerate(path):
        even = np.interp(grid, kept, series)
        for refills in range(0 if is_even else REFILLS, -1, -1):
            smoothing = choose(even, smoothness)
            spline = Spline(knots(knots_needed(times[-1], smoothing)), series, smoothing)
            residuals = series - spline.at(kept)[0]
            if refills:
                even = spline.at(grid)[0] + residuals[nearest] * is_near
        window = max(LEAST_WINDOW, round(10.0 / smoothing.cutoff))
        noise = smoothing.noise / is_near.mean() * np.interp(times, kept, _share(residuals, window))
        found[:, axis] = *spline.at(times, 2), *(noise * spline.variance(times, k) for k in (0, 1))
    # Each estimate is measured from the last sample believed, so the path's drift does not matter.
    anchor = np.maximum(np.cumsum(inlier) - 1, 0)
    rates = found[1:] / period ** np.array([1, 2, 0, 2])[:, None, None]
    estimates = moved(believed[:, anchor], found[0] - path[:, anchor])
    return Smoothed(estimates, rates.reshape(12, -1), inlier)


def _share(residuals: Array, window: int) -> Array:
    """The mean square about each residual, over that of them all."""
    sums, places = np.r_[0.0, np.cumsum(residuals**2 + 1e-60)], np.arange(len(residuals))
    low, high = np.maximum(places - window // 2, 0), np.minimum(places + window // 2, len(places))
    return np.maximum((sums[high] - sums[low]) / (high - low) / (sums[-1] / len(places)), 0.01)


def _differenced(seconds: Array, values: Array) -> Smoothed:
    rates = np.zeros((12, len(seconds)))
    rates[6:] = UNKNOWN
    if len(seconds) > 1:
        rates[:3] = np.gradient(summed(steps_of(values)), seconds, axis=1)
    return Smoothed(values, rates, np.ones(len(seconds), dtype=bool))
