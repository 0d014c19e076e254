"""Smoothing the positions, or the quaternions, of a stretch of samples with no long gap."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.motion.smoother.doubt import noise_variances
from rot_bridge.motion.smoother.glitches import find_glitches
from rot_bridge.motion.smoother.spaces import moved, steps_of, summed
from rot_bridge.motion.smoother.spline import Knots, Spline, knots_needed
from rot_bridge.motion.smoother.tuning import Smoothing, choose

LEAST_SAMPLES = 5
UNKNOWN = 1e6  # the variance of what too few samples cannot tell
# A hole of more periods is bridged only if it is under so many radians at the cutoff. Beyond that
# one side says nothing of the other, and the equations lose their conditioning.
LONGEST_HOLE, BRIDGED = 24.0, 12.0
MOST_FITS = 5  # the spectrum needs an even grid, which each fit fills better than the last


class Smoothed(NamedTuple):
    values: Array  # (3, N) or (4, N)
    rates: Array  # (12, N), as an Estimate takes them
    inlier: Array


def smooth_piece(seconds: Array, values: Array, smoothness: float) -> Smoothed:
    if len(seconds) < LEAST_SAMPLES:
        return _differenced(seconds, values)
    dt = np.diff(seconds)
    period = max(np.median(dt), dt.mean() / 4.0)  # in bursts, most steps say nothing of the rate
    times = (seconds - seconds[0]) / period
    inlier, jumps = find_glitches(times, values)
    samples, believed = _Samples(times[inlier], times[-1]), values[:, inlier]
    path = summed(steps_of(believed)) - jumps[:, inlier]
    holes = dt / period > LONGEST_HOLE
    highest = BRIDGED * period / dt.max() if holes.any() else np.inf
    found = np.empty((5, 3, len(times)))
    for axis, series in enumerate(path):
        spline, residuals, smoothing = samples.fit(series, smoothness, highest)
        if smoothing.cutoff > highest:
            return _apart(seconds, values, smoothness, np.flatnonzero(holes) + 1)
        noise = np.interp(times, samples.times, noise_variances(residuals, smoothing))
        found[:, axis] = *spline.at(times, 2), *(noise * spline.variance(times, k) for k in (0, 1))
    # Each estimate is measured from the last sample believed, so the path's drift does not matter.
    anchor = np.maximum(np.cumsum(inlier) - 1, 0)
    estimates = moved(believed[:, anchor], found[0] - path[:, anchor])
    rates = found[1:] / period ** np.array([1, 2, 0, 2])[:, None, None]
    return Smoothed(estimates, rates.reshape(12, -1), inlier)


class _Samples:
    """The times of the samples that are believed, in periods, and an even grid over them."""

    def __init__(self, times: Array, span: float) -> None:
        self.times, self._span = times, span
        self._knots = cache(lambda count: Knots(times, span, count))
        self._grid = grid = np.linspace(0.0, span, max(round(span), len(times) // 2, 4) + 1)
        self._is_even = len(grid) == len(times) and np.abs(grid - times).max() < 1e-3
        self._nearest = np.rint(np.interp(grid, times, np.arange(len(times)))).astype(np.intp)
        self._is_near = np.abs(times[self._nearest] - grid) <= 0.5

    def fit(
        self, series: Array, smoothness: float, highest: float
    ) -> tuple[Spline, Array, Smoothing]:
        """A spline with a cutoff of ``highest`` at most, its residuals, and what would be best."""
        best = choose(np.interp(self._grid, self.times, series), smoothness)
        for _ in range(MOST_FITS):
            used = best._replace(cutoff=min(best.cutoff, highest))
            spline = Spline(self._knots(knots_needed(self._span, used)), series, used)
            residuals = series - spline.at(self.times)[0]
            if self._is_even:
                break
            even = spline.at(self._grid)[0] + residuals[self._nearest] * self._is_near
            best = choose(even, smoothness)
            if abs(min(best.cutoff, highest) / used.cutoff - 1.0) < 0.1:
                break
        return spline, residuals, best if best.cutoff > highest else used


def _apart(seconds: Array, values: Array, smoothness: float, cuts: Array) -> Smoothed:
    parts = zip(np.split(seconds, cuts), np.split(values, cuts, axis=1), strict=True)
    pieces = [smooth_piece(*part, smoothness) for part in parts]
    return Smoothed._make(np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True))


def _differenced(seconds: Array, values: Array) -> Smoothed:
    rates = np.zeros((12, len(seconds)))
    rates[6:] = UNKNOWN
    if len(seconds) > 1:
        rates[:3] = np.gradient(summed(steps_of(values)), seconds, axis=1)
    return Smoothed(values, rates, np.ones(len(seconds), dtype=bool))
