"""Telling motion from noise in a series of samples: noise is rough, and motion is smooth.

The mean squared second difference at a lag (Allan's variance, but for a factor) is the whole
variance of white noise, a known share of correlated noise's, and next to none of a smooth
motion's. A series is (components, N), in time order.
"""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.convert.arrays import Array

LAGS = (1, 2, 4, 8, 16, 32)
MEMORY = 25.0  # samples: the longest correlation time that still passes for noise
NOISE, MOTION = 1.3, 3.0  # an excess under the first is noise, and one over the second is motion
LEAST_SAMPLES = 20  # with fewer, a series says too little of its own noise
TINY = 1e-300


def centred(series: Array) -> Array:
    return np.asarray(series - series.sum(axis=-1, keepdims=True) / series.shape[-1])


def power(series: Array) -> float:
    """The mean squared length."""
    return float(np.einsum("ij,ij->", series, series)) / series.shape[1]


def median(values: Array) -> float:
    """The upper one of two, in a fifth of numpy's time."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def lags(count: int) -> list[int]:
    return [lag for lag in LAGS if lag == 1 or 6 * lag <= count]


def rough_part(series: Array, lag: int) -> Array:
    """Second differences, scaled so that white noise keeps its variance."""
    ends = series[:, 2 * lag :] + series[:, : -2 * lag]
    return np.asarray((ends - 2.0 * series[:, lag:-lag]) / math.sqrt(6.0))


def excess(series: Array) -> float:
    """The power of a centred series, over the most that noise of its roughness could have."""
    count = series.shape[1]
    memory = min(MEMORY, count / 2.0)
    ceiling = min(power(rough_part(series, k)) * (1.0 + 1.5 * memory / k) for k in lags(count))
    return power(series) / (ceiling + TINY)


def is_white(series: Array) -> bool:
    return power(series) < 1.5 * power(rough_part(series, 1))


def has_spikes(series: Array) -> bool:
    """Whether a few samples hold most of the power: glitches, which are not noise."""
    return power(series) > 5.0 * median(np.einsum("ij,ij->j", series, series))


def independent_samples(series: Array) -> float:
    """How many independent samples a centred series is worth, were it first-order noise."""
    step = power(series[:, 1:] - series[:, :-1]) / (2.0 * power(series) + TINY)  # 1 - correlation
    return max(series.shape[1] * min(step, 1.0) / (2.0 - min(step, 1.0)), 1.0)
