"""Choosing the smoothing that gives the least error of velocity, from a series's spectrum.

Times are in periods here, and frequencies in radians a period.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array

ORDERS = np.array([2, 3, 4, 6])
LOWEST, HIGHEST = 0.003, 2.5  # cutoffs
TAPER = 0.2  # of the series, at each end
BAND = 12  # lines of the spectrum that the noise is averaged over, at least
COLOURED_ABOVE, COLOUR = 0.45, 1.5  # see _noise_under


class Smoothing(NamedTuple):
    """A low-pass filter whose gain is 1 / (1 + (frequency / cutoff)^(2·order))."""

    order: int
    cutoff: float
    noise: float  # the variance of the white noise that would do as much harm


def choose(series: Array, smoothness: float) -> Smoothing:
    """For evenly spaced samples. The error is Stein's unbiased estimate, given the noise."""
    frequencies, power = _velocity_spectrum(series)
    starts = _bands(len(power), 1)
    widths = np.diff(np.r_[starts, len(power)])
    at, seen, noise = (
        np.add.reduceat(each, starts)
        for each in (frequencies, power, _noise_under(frequencies, power))
    )
    cutoffs = np.geomspace(max(LOWEST, 3.0 / len(series)), HIGHEST, 80)
    orders = ORDERS[: 1 + len(series) // 8]
    gain = 1.0 / (1.0 + (at / widths / cutoffs[:, None]) ** (2 * orders[:, None, None]))
    errors = (1.0 - gain) ** 2 @ (seen - noise) + gain**2 @ noise
    order, place = np.unravel_index(np.argmin(errors), errors.shape)
    level = _level(frequencies, power, cutoffs[place])
    cutoff = np.clip(cutoffs[place] / smoothness ** (2 / 3), cutoffs[0], HIGHEST)
    return Smoothing(int(orders[order]), float(cutoff), level)


def _velocity_spectrum(series: Array) -> tuple[Array, Array]:
    steps = np.diff(series)
    along = (np.arange(len(steps)) + 0.5) / len(steps)
    rise = np.minimum(np.minimum(along, 1.0 - along) / TAPER, 1.0)
    window = rise**3 * (10.0 - 15.0 * rise + 6.0 * rise**2)
    size = 1 << (len(steps) - 1).bit_length()
    lines = np.fft.rfft(window * (steps - window @ steps / window.sum()), size)[1:]
    return np.arange(1, len(lines) + 1) * (2.0 * np.pi / size), np.abs(lines) ** 2 / (
        window @ window
    )


def _bands(count: int, least: int) -> Array:
    """Where bands start that are a tenth of their frequency wide, and ``least`` lines or more."""
    starts = [0]
    while (following := starts[-1] + max(least, starts[-1] // 10)) <= count - least:
        starts.append(following)
    return np.array(starts)


def _noise_under(frequencies: Array, power: Array) -> Array:
    """The most that could be noise: the spectrum, but for where it climbs as only motion does.

    Real noise is not white. Towards lower frequencies its velocity's spectrum may stay level, as
    a wandering error's does, and at high ones it may even climb, as after a tracker's resampling.
    """
    starts = _bands(len(power), BAND)
    widths = np.diff(np.r_[starts, len(power)])
    allowed = np.maximum(frequencies, COLOURED_ABOVE) ** -COLOUR
    bands = np.add.reduceat(power / allowed, starts) / widths
    return np.repeat(np.minimum.accumulate(bands[::-1])[::-1], widths) * allowed


def _level(frequencies: Array, power: Array, cutoff: float) -> float:
    """Noise that is stronger just past the cutoff than further on is stronger still below it."""
    white = power / (2.0 * np.sin(frequencies / 2.0)) ** 2
    first = min(int(np.searchsorted(frequencies, 1.2 * cutoff)), len(white) * 2 // 3)
    near, beyond = (
        np.median(lines) / np.log(2.0) + 1e-30
        for lines in (white[first : first + max(first, 4 * BAND)], white[first:])
    )
    return float(beyond * max(near / beyond, 1.0) * np.clip(near / beyond - 0.5, 1.0, 6.0))
