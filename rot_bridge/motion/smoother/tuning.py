"""Choosing the smoothing that gives the least error of velocity, from a series's spectrum.

Times are in periods here, and frequencies in radians a period. Likelihood would be the usual
judge, but it fits the many lines of noise rather than the few of motion, and smooths too little.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array

ORDERS = np.array([2, 3, 4, 6])
LOWEST, HIGHEST = 0.003, 2.5  # cutoffs
FASTEST = 1.8  # what has under 3.5 samples a cycle is taken for noise, such as stamps' jitter
TAPER = 0.15  # of the series, at each end
BAND = 24  # lines of the spectrum that the noise is averaged over, at least
CLEAR, CHANCE = 1.7, 6.0  # n lines are motion at CLEAR + CHANCE / n times the noise
# The most coloured noise allowed for: frequencies, and its velocity's spectrum there in decibels.
COLOUR = (1e-5, 0.25, 0.6, np.pi), (-77.0, 0.0, 0.0, -29.0)
MOST = 10.0  # times the variance that a series shows over three samples: see _most_noise


class Smoothing(NamedTuple):
    """A low-pass filter whose gain is 1 / (1 + (frequency / cutoff)^(2·order))."""

    order: int
    cutoff: float


def choose(series: Array, smoothness: float) -> Smoothing:
    """For evenly spaced samples: the least of the motion lost plus the noise passed."""
    frequencies, power = _velocity_spectrum(series)
    starts, cutoffs, loses, passes = _candidates(len(power))
    noise = np.minimum(_noise_under(frequencies, power), _most_noise(series) * frequencies**2)
    seen, noise = np.add.reduceat(power, starts), np.add.reduceat(noise, starts)
    lines = np.diff(np.r_[starts, len(power)]) * len(series) / (2 * len(power))  # less the padding
    is_motion = (seen > noise * (CLEAR + CHANCE / lines)) & (frequencies[starts] < FASTEST)
    motion = np.where(is_motion, seen - noise, 0.0)
    errors = loses @ motion + passes @ (seen - motion)
    # However low the cutoff, a polynomial of degree order - 1 is fitted, and its noise with it.
    errors[cutoffs * len(series) < (ORDERS * (ORDERS - 2))[:, None]] = np.inf
    errors = errors[: 1 + len(series) // 8]  # a high order needs many samples
    order, place = np.unravel_index(np.argmin(errors), errors.shape)
    cutoff = np.clip(cutoffs[place] / smoothness ** (2 / 3), cutoffs[0], HIGHEST)
    return Smoothing(int(ORDERS[order]), float(cutoff))


@cache
def _candidates(lines: int) -> tuple[Array, Array, Array, Array]:
    """Bands of a spectrum, cutoffs, and the power that each filter loses and passes in each."""
    edges = np.unique(np.geomspace(1, lines + 1, round(10 * np.log(lines + 1))).round().astype(int))
    middles = (edges[:-1] + edges[1:] - 1) * (0.5 * np.pi / lines)
    cutoffs = np.geomspace(max(LOWEST, 2.0 / lines), HIGHEST, 120)
    gains = gain(middles / cutoffs[:, None], ORDERS[:, None, None])
    return edges[:-1] - 1, cutoffs, (1.0 - gains) ** 2, gains**2


def _velocity_spectrum(series: Array) -> tuple[Array, Array]:
    steps = np.diff(series)
    along = (np.arange(len(steps)) + 0.5) / len(steps)
    rise = np.minimum(np.minimum(along, 1.0 - along) / TAPER, 1.0)
    window = rise * rise * rise * (10.0 + rise * (6.0 * rise - 15.0))
    size = 1 << (len(steps) - 1).bit_length()
    lines = np.fft.rfft(window * (steps - window @ steps / window.sum()), size)[1:]
    return np.arange(1, len(lines) + 1) * (2.0 * np.pi / size), np.abs(lines) ** 2 / (
        window @ window
    )


def _noise_under(frequencies: Array, power: Array) -> Array:
    """The most that could be noise: the spectrum, but for where it climbs as only motion does.

    White noise's velocity rises as the frequency squared. Real noise is correlated: it levels
    off, and after a tracker's own filter or resampling it falls steeply.
    """
    allowed = 10.0 ** (np.interp(np.log(frequencies), np.log(COLOUR[0]), COLOUR[1]) / 10.0)
    beyond, low = np.r_[np.cumsum((power / allowed)[::-1])[::-1], 0.0], np.arange(len(power))
    low = np.minimum(low, max(len(power) - max(BAND, len(power) // 4), 0))
    high = np.minimum(low + np.maximum(low // 3, BAND), len(power))
    means = (beyond[low] - beyond[high]) / (high - low)
    return np.minimum.accumulate(means[::-1])[::-1] * allowed


def _most_noise(series: Array) -> float:
    """A bound on its variance: a few corners have a noise's spectrum, but noise is everywhere."""
    if len(series) < 4 * BAND:
        return np.inf
    jerks = series[9:] - 3.0 * (series[6:-3] - series[3:-6]) - series[:-9]
    return float(np.partition(jerks * jerks, place := len(jerks) * 9 // 10)[place]) * MOST / 54.0


def gain(ratio: Array, order: Array | int) -> Array:
    return 1.0 / (1.0 + ratio ** (2 * order))
