"""Whether a series is all noise or has motion in it, even where the noise is correlated.

The mean squared second difference at a lag (the variance of Allan, 1966, but for a factor) is the
whole variance of white noise, a known share of correlated noise's, and next to none of a smooth
motion's. A series has one row a sample, in time order.
"""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.geometry.arrays import Array

LAGS = (1, 2, 4, 8, 16, 32)
MEMORY = 25.0  # samples: the longest correlation time that still passes for noise
NOISE, MOTION = 1.3, 3.0  # an excess under the first is noise, and one over the second is motion
TINY = 1e-300


def centred(series: Array) -> Array:
    return np.asarray(series - series.sum(axis=0) / len(series))


def power(series: Array) -> float:
    """The mean squared length."""
    flat = series.ravel("K")
    return float(flat @ flat) / len(series)


def median(values: Array) -> float:
    """The upper one of two, in a fifth of numpy's time."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def rough_part(series: Array, lag: int = 1) -> Array:
    """Second differences, scaled so that white noise keeps its variance."""
    ends = series[2 * lag :] + series[: -2 * lag]
    return np.asarray((ends - 2.0 * series[lag:-lag]) / math.sqrt(6.0))


def excess(series: Array) -> float:
    """The power of a centred series, over the most that noise of its roughness could have."""
    memory = min(MEMORY, len(series) / 2.0)
    lags = (lag for lag in LAGS if lag == 1 or 6 * lag <= len(series))
    ceiling = min(power(rough_part(series, lag)) * (1.0 + 1.5 * memory / lag) for lag in lags)
    return power(series) / (ceiling + TINY)


def is_white(series: Array) -> bool:
    return power(series) < 1.5 * power(rough_part(series))


def has_spikes(series: Array) -> bool:
    """Whether a few samples hold most of the power."""
    return power(series) > 5.0 * median((series**2).reshape(len(series), -1).sum(axis=1))


def independent_samples(series: Array) -> float:
    """How many independent samples a centred series is worth, were it first-order noise."""
    step = min(power(series[1:] - series[:-1]) / (2.0 * power(series) + TINY), 1.0)  # 1 - ρ
    return max(len(series) * step / (2.0 - step), 1.0)


def block_overlap(series: Array, blocks: int) -> float:
    """How much of the scatter blocks hide when first-order noise runs on from one to the next."""
    length = 2.0 * independent_samples(series) / blocks  # in correlation times
    return min(1.0 / (1.0 + math.expm1(-length) / length), 4.0)
