"""A bank of Kalman filters for three axes, blended by how well each has predicted lately.

``members.py`` has the filters, and ``kernel/bank.c`` is the twin of ``advance_bank``. The constants
were set on simulated and real recordings: see docs/filter.md.
"""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.kernel import twinned
from rot_bridge.motion.members import BANDWIDTH, LADDER, SWING, echoes, predict, prior

YOUNG = 12  # samples, over which the predictions' variances fall too fast to have a usual value
# Four running mean squares: see _learn. The samples that each remembers, and how many times the
# first it may be at most, so that an upset does not linger.
MEMORIES = np.array([10.0, 200.0, 40.0, 150.0])[:, None, None]
FORGIVEN = np.array([1.0, 6.0, 6.0, 20.0])[:, None, None]
POOLED = 0.6  # the least ratio of errors that counts against a member on another axis
LONGEST_STEP = 32.0  # periods that every member can cross
LEAST_SQUARE = 1e-30  # keeps the scores of noise-free input above zero
LEAST_GLITCH = 1e-12  # squared: under a micrometre or a microradian nothing is a glitch
LEAST_WEIGHT = 1e-4  # of the greatest. A lost member may be any distance off, so it gets none.
APART = 0.05  # the share of the members' disagreement that is added to their own variances
WARY = 3.0  # a fast member's gate is wider by this times its bandwidth squared: its noise has tails
# Each family's variance of the velocity is scaled to the coverage found, by TRUST + DOUBT times
# the bandwidth squared. A member expects rougher motion than smooth motion is. Where a very
# fast member wins, the noise is usually correlated, and part of it has been taken for motion.
TRUST, DOUBT = (0.55, 0.95, 0.92, 0.88, 0.92), (4.0, 4.0, 3.0, 0.7, 0.7)

_DRIFT_RATE = np.minimum(BANDWIDTH + 0.03, 0.25)
_WARINESS = 1.0 + WARY * BANDWIDTH**2
_SCALE = np.repeat(TRUST, len(LADDER)) + np.repeat(DOUBT, len(LADDER)) * BANDWIDTH**2

# The rows of a bank, which has a column a member.
_COVARIANCE, _MEAN, _PAST, _DRIFT = slice(0, 36), slice(36, 54), slice(54, 63), slice(63, 66)
_SQUARES, _NOISE, _WEIGHT = slice(66, 78), slice(72, 75), slice(78, 81)
_USUAL = 81  # the variance of a prediction at the usual spacing


def new_bank(period: float) -> Array:
    """A bank that has seen one sample, at zero. ``period`` is the usual spacing, in seconds."""
    bank = np.zeros((_USUAL + 4, len(BANDWIDTH)))
    bank[_COVARIANCE][::7] = prior(period)
    bank[_USUAL + 1 :] = BANDWIDTH, SWING, _SCALE  # for the twin
    return bank


def bandwidth_of(bank: Array) -> float:
    """That of the members in use, on the liveliest axis."""
    return float((bank[_WEIGHT] @ BANDWIDTH).max())


def renew_after(bank: Array, steps: float, period: float) -> None:
    """Members that a step of so many periods was too long for have lost their digits."""
    lost = steps * BANDWIDTH > 2.0 * LONGEST_STEP
    bank[_COVARIANCE, lost] = new_bank(period)[_COVARIANCE, lost]
    bank[_MEAN][6:, lost] = bank[_PAST, lost] = 0.0


def shift_for(smoothness: float) -> float:
    """How many members slower the velocity has ``smoothness`` times less noise."""
    return math.log(smoothness) / 1.5 / math.log(LADDER[1] / LADDER[0])


@twinned
def advance_bank(
    bank: Array, seen: Vector, dt: float, period: float, age: float, gate: float, shift: float
) -> tuple[float, ...]:
    """Take the ``age``-th sample after the first: ``seen`` from the last estimate, ``dt`` later.

    If its squared error is over ``gate`` variances, nothing changes: the error is returned, and
    that number. Otherwise, three values each: the new estimate from the last, the velocity, the
    acceleration, and the variances of the estimate, of the velocity, and of the sensor.
    """
    mean, covariance = predict(bank[_MEAN], bank[_COVARIANCE], dt, period)
    errors, spread = np.array(seen)[:, None] - mean[0], covariance[0, 0] + 1.0
    if gate < math.inf:
        miss = (bank[_WEIGHT] * errors).sum(axis=1)
        expected = (bank[_WEIGHT] * bank[_NOISE]) @ (spread / bank[_USUAL] * _WARINESS)
        surprise = float((miss * miss / (expected + LEAST_GLITCH)).sum())
        if surprise > gate:
            return (*miss.tolist(), surprise)
    gain = covariance[0] / spread
    mean += gain[:, None] * errors
    covariance -= gain[:, None] * covariance[0]
    covariance[0] = covariance[:, 0] = gain  # what that subtraction gives, without its rounding
    # Errors are scaled to a step of the usual length, or a dropout's would drown the others.
    # The usual variance is a running median.
    usual = bank[_USUAL] if age > YOUNG else spread
    bank[_USUAL] = usual * (0.9 * usual + 1.1 * spread) / (1.1 * usual + 0.9 * spread)
    _learn(bank, errors * np.sqrt(bank[_USUAL] / spread), echoes(gain, period), age)
    _weigh(bank)
    result = _blend(bank, mean, covariance, shift)
    mean[0] -= result[0][:, None]
    bank[_MEAN], bank[_COVARIANCE] = mean.reshape(18, -1), covariance.reshape(36, -1)
    return tuple(result.ravel().tolist())


def _learn(bank: Array, errors: Array, echoed: Array, age: float) -> None:
    """Keep mean squares of the errors: four samples ahead (twice), one ahead, and their drift.

    One sample ahead, the fastest member would win wherever noise is correlated. The error of
    four ahead is this one plus the echoes of the three before. Their drift is no larger than
    they are while they are white, and grows with lag and with correlated noise.
    """
    past, drift = bank[_PAST].reshape(3, 3, -1), bank[_DRIFT]
    ahead = (errors + (echoed[:, None] * past).sum(axis=0)) ** 2
    past[1:] = past[:2].copy()
    past[0] = errors * (age > 2)  # the first two say only that nothing was known
    drift += _DRIFT_RATE * (past[0] - drift)
    new = np.array([ahead, ahead, errors**2, (2.0 / _DRIFT_RATE - 1.0) * drift**2])
    squares = bank[_SQUARES].reshape(4, 3, -1)
    squares += np.maximum(min(1.0, 3.0 / (age + 1.0)), 1.0 / MEMORIES) * (new - squares)
    np.clip(squares, LEAST_SQUARE, FORGIVEN * np.maximum(squares[0], LEAST_SQUARE), out=squares)


def _weigh(bank: Array) -> None:
    """By the errors on an axis itself, and less by those on the other two."""
    scores = bank[_SQUARES][:9].reshape(3, 3, -1)
    now, lately, next_one = np.maximum(scores.min(axis=2, keepdims=True) / scores, 1e-6)
    weights = (lately**3 * np.maximum(lately, POOLED).prod(axis=0) * next_one) ** 2 * now
    weights = np.maximum(weights - LEAST_WEIGHT * weights.max(axis=1, keepdims=True), 0.0)
    bank[_WEIGHT] = weights / weights.sum(axis=1, keepdims=True)


def _blend(bank: Array, mean: Array, covariance: Array, shift: float) -> Array:
    noises, weights = bank[_SQUARES][6:].reshape(2, 3, -1) / bank[_USUAL], bank[_WEIGHT]
    sensor = (weights * noises[0]).sum(axis=1)
    if shift:
        places = np.arange(len(LADDER))
        moved = np.clip(places - shift, 0, places[-1])[:, None]
        weights = weights.reshape(-1, len(places)) @ np.maximum(1.0 - abs(moved - places), 0.0)
        weights = weights.reshape(3, -1)
    blend = (weights * mean[:3]).sum(axis=2)
    own = np.array([covariance[0, 0], covariance[1, 1] * _SCALE])
    variances = own[:, None] * noises + APART * (mean[:2] - blend[:2, :, None]) ** 2
    return np.concatenate([blend, (weights * variances).sum(axis=2), sensor[None]])
