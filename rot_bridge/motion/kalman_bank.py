"""A bank of Kalman filters for three axes, weighted by how well each has predicted lately.

This is multiple-model adaptive estimation (Magill, 1965) with a fading memory, in which each model
also estimates the sensor's variance from its innovations. ``models.py`` has the models, and
``kernel/kalman_bank.c`` the twins.

The constants were set on the scenes of ``make bench ARGS=motion``, with other seeds, and each part
was then taken out in turn. As a ratio to the best Savitzky-Golay filter's error, without
- the larger models' swing, the smooth scenes go from 0.84 to 0.92;
- the penalty on fast models, correlated noise goes from 1.05 to 1.7;
- MOST_PENALISED, the vibration goes from 0.78 to 2.2;
- FORGIVEN, the bounces go from 1.03 to 1.7;
- the size of a source's steps, the quantised scene goes from 0.54 to 8.9.
Without the scale in ``_blend``, the 95% region holds the steps' truth 69% of the time, not 88%.
"""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.kernel import twinned
from rot_bridge.motion.models import BANDWIDTH, LADDER, STATES, SWING, predict, prior

MEMORY, SHORT_MEMORY = 100.0, 8.0  # samples, of the two running means of squared innovations
FORGIVEN = 3.0  # the long mean counts for at most this times the short, so an impact soon passes
MOST_PENALISED = 3.0  # the spread up to which a faster model is penalised: see _weights
SHARPNESS = 24  # a Gaussian likelihood of n samples goes as their mean square to the power -n/2
WORST_RATIO = 0.7  # of the best score to a model's. A lost model may be any distance off.
LONGEST_STEP = 32.0  # periods that every model can cross
MOST_FOLLOWED = 8.0  # see update_bank; without a bound, a body would start late after a rest
LEAST_VARIANCE = 1e-30  # keeps the scores of noise-free input above zero

# The rows of a bank, which has a column a model. Positions are measured from the last sample.
# A spread is an innovation's variance in multiples of the sensor's, and a precision its inverse.
_COVARIANCE, _MEAN = slice(0, 36), slice(36, 54)
_NOISE = slice(54, 57)  # each axis's long mean of innovation² / spread: the sensor's variance
_RECENT, _PRECISION, _WEIGHT = 57, 58, 59  # the short mean of their sum; the mean precision


def new_bank(period: float) -> Array:
    """A bank that has seen one sample. ``period`` is the usual spacing, in seconds."""
    bank = np.zeros((_WEIGHT + 3, len(BANDWIDTH)))
    bank[_COVARIANCE][::7] = prior(period)
    bank[_WEIGHT + 1 :] = BANDWIDTH, SWING  # for the twins
    return bank


def renew_after(bank: Array, steps: float, period: float) -> None:
    """Reset the models that have lost their digits in a step of so many periods."""
    lost = steps * BANDWIDTH > 2.0 * LONGEST_STEP
    bank[_COVARIANCE, lost] = new_bank(period)[_COVARIANCE, lost]
    bank[_MEAN][6:, lost] = 0.0


def sensor_variances(bank: Array) -> tuple[float, ...]:
    """Of each axis, from the model that predicts that axis best."""
    noise = bank[_NOISE] * np.minimum(1.0, FORGIVEN * bank[_RECENT] / bank[_NOISE].sum(axis=0))
    return tuple(noise[range(3), (noise / bank[_PRECISION]).argmin(axis=1)].tolist())


def shift_for(smoothness: float) -> float:
    """How many rungs down the ladder the velocity has ``smoothness`` times less noise."""
    return math.log(smoothness) / 1.5 / math.log(LADDER[1] / LADDER[0])


@twinned
def bank_innovation(bank: Array, change: Vector, dt: float, period: float) -> tuple[float, ...]:
    """How far from the prediction a sample is that lies ``change`` from the last, ``dt`` later.

    Returns that vector's three values, and then its expected squared length.
    """
    mean, covariance = predict(bank[_MEAN], bank[_COVARIANCE], dt, period, BANDWIDTH)
    innovation = (np.array(change)[:, None] - mean[0]) @ bank[_WEIGHT]
    variance = (bank[_NOISE].sum(axis=0) * (covariance[0, 0] + 1.0)) @ bank[_WEIGHT]
    return (*innovation.tolist(), float(variance))


@twinned
def update_bank(
    bank: Array,
    change: Vector,
    dt: float,
    period: float,
    age: float,
    resolution: float,
    spacing: float,
    shift: float,
    fixed_bandwidth: float,
) -> tuple[float, ...]:
    """Take the ``age``-th sample after the first, which lies ``change`` from the last.

    The source moves in steps of ``resolution``, ``spacing`` samples apart, or else they are 0.

    Returns three values each of the estimate's offset from the sample, the velocity, the
    acceleration, and the variances of the estimate and of the velocity; and last the bandwidth in
    use. They come from the best models, moved ``shift`` rungs down the ladder, or
    from the constant-acceleration model at ``fixed_bandwidth`` if that is above 0.
    """
    bandwidths = BANDWIDTH.copy()
    # It takes the next rung's place, whose state is nearly its own, so a change makes no bump.
    fixed = len(LADDER) + np.searchsorted(LADDER[:-1], fixed_bandwidth)
    bandwidths[fixed] = fixed_bandwidth or BANDWIDTH[fixed]

    mean, covariance = predict(bank[_MEAN], bank[_COVARIANCE], dt, period, bandwidths)
    innovations, precision = np.array(change)[:, None] - mean[0], 1.0 / (covariance[0, 0] + 1.0)
    gain = covariance[0] * precision
    mean[0] = -innovations
    mean += gain[:, None] * innovations
    covariance -= gain[:, None] * covariance[0]
    covariance[0] = covariance[:, 0] = gain  # what that subtraction gives, without its rounding
    bank[_MEAN], bank[_COVARIANCE] = mean.reshape(18, -1), covariance.reshape(36, -1)

    # Rounding has a variance of step²/12 (Bennett, 1948). A model that is fast beside the steps'
    # spacing follows each one, and its innovations hide that, so it is charged more.
    followed = np.minimum((0.1 * spacing) ** 2 * BANDWIDTH, MOST_FOLLOWED)
    least = max(resolution**2 / 12.0, LEAST_VARIANCE) * (1.0 + followed)
    variances = np.maximum(innovations**2 * precision, least)
    rate = 1.0 / min(age, MEMORY)
    bank[_NOISE] += rate * (variances - bank[_NOISE])
    bank[_RECENT] += max(rate, 1.0 / SHORT_MEMORY) * (variances.sum(axis=0) - bank[_RECENT])
    bank[_PRECISION] += rate * (precision - bank[_PRECISION])
    with np.errstate(invalid="ignore"):  # after wild stamps; the caller then starts again
        bank[_WEIGHT] = _weights(bank)

    used = np.arange(len(BANDWIDTH)) == fixed if fixed_bandwidth else _shifted(bank[_WEIGHT], shift)
    return _blend(bank, mean, covariance, bandwidths, used)


def _weights(bank: Array) -> Array:
    """A model's score is its mean squared innovation, with a penalty for being fast.

    A fast model predicts correlated noise well, by taking it for motion. The penalty is bounded,
    so that it wins all the same where there is real fast motion, such as a vibration.
    """
    spread = 1.0 / bank[_PRECISION]
    noise = np.minimum(bank[_NOISE].sum(axis=0), FORGIVEN * bank[_RECENT])
    scores = noise * spread * np.minimum(spread, MOST_PENALISED) ** 0.75
    ratios = scores.min() / scores
    weights = np.where(ratios > WORST_RATIO, ratios, 0.0) ** SHARPNESS
    return weights / weights.sum()


def _shifted(weights: Array, shift: float) -> Array:
    rungs = np.arange(len(LADDER))
    moved = np.clip(rungs - shift, 0, rungs[-1])[:, None]
    return (weights.reshape(-1, len(rungs)) @ np.maximum(1.0 - abs(moved - rungs), 0.0)).ravel()


def _blend(
    bank: Array, mean: Array, covariance: Array, bandwidths: Array, used: Array
) -> tuple[float, ...]:
    """The variances are the used models' own, plus their distance from the best estimate."""
    weights, rise = bank[_WEIGHT], bank[_RECENT] / bank[_NOISE].sum(axis=0)
    lately = (bank[_NOISE] * np.clip(1.0, rise, FORGIVEN * rise)) @ weights
    # Set by coverage: a model with few states lags more than it expects, on rough motion most.
    scale = 5.5 / STATES + (STATES <= 3) * bandwidths
    own = np.array([covariance[0, 0], covariance[1, 1] * scale])
    apart = mean[:2] - (mean[:2] @ weights)[..., None]
    variances = (own[:, None] * lately[:, None] + apart**2) @ used
    return (*np.r_[mean[:3] @ used, variances].ravel().tolist(), float(bandwidths @ used))
