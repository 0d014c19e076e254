"""How much noise a smoothed series's covariances should allow for, from its residuals.

White noise leaves as much in the residuals just past the cutoff as at the highest frequencies.
An excess is motion that was smoothed away, or correlated noise, and there is more of either
below the cutoff, where it cannot be seen. The factors are set by the coverage that they give on
simulated and real recordings.
"""

from __future__ import annotations

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.motion.smoother.tuning import Smoothing, gain

LEAST_WINDOW = 60  # samples that the noise's changes are judged over
TRUST = 0.8  # the spline expects rougher motion than smooth motion is
UNSEEN, MOST_USUAL = 4.0, 7.0  # the whole series's excess counts so many times, up to a limit
CHANCE, MOST_LOCAL = 1.7, 50.0  # a window's counts beyond what chance gives, up to a limit


def noise_variances(residuals: Array, smoothing: Smoothing) -> Array:
    """About each sample, the variance of the white noise that would do as much harm."""
    count = len(residuals)
    width = min(max(round(2.5 / smoothing.cutoff), 1), (count - 1) // 2)
    window = max(LEAST_WINDOW, 20 * width)
    at = np.linspace(0.0, np.pi, 8 * width + 32)[1:]
    left, step = (1.0 - gain(at / smoothing.cutoff, smoothing.order)) ** 2, 2.0 * np.sin(at / 2.0)

    sums = np.r_[0.0, np.cumsum(residuals)]
    swings = sums[2 * width :] - 2.0 * sums[width:-width] + sums[: -2 * width]  # Haar's wavelet
    near = _mean_about(swings**2, count, window)
    near /= np.mean(left * (2.0 * np.sin(at * width / 2.0)) ** 4 / step**2)
    fine = _mean_about(np.diff(residuals, 2) ** 2, count, window) / np.mean(left * step**4) + 1e-30

    excess = near / fine
    usual = 1.0 + UNSEEN * (np.clip(excess.mean(), 1.0, MOST_USUAL) - 1.0)
    return TRUST * usual * fine * np.clip(excess / CHANCE, 1.0, MOST_LOCAL)


def _mean_about(values: Array, count: int, window: int) -> Array:
    """A running mean, at ``count`` places that reach as far past either end."""
    window, sums = min(window, len(values)), np.r_[0.0, np.cumsum(values)]
    means = (sums[window:] - sums[:-window]) / window
    before = (count - len(means)) // 2
    return np.r_[np.full(before, means[0]), means, np.full(count - len(means) - before, means[-1])]
