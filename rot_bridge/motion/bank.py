"""A bank of Kalman filters for three axes, blended by how well each has predicted lately.

A member takes some derivative of the motion for white noise. Only the ratio of that noise to the
sensor's sets its gains, so it is known by a bandwidth in radians a sample, needs no units, and
has one covariance for the three axes, in multiples of the sensor's variance. ``kernel/bank.c`` is
the twin of ``advance_bank``.
"""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.kernel import twinned

# A family has 2 to 6 states. In the larger ones the last two swing, at this share of the
# bandwidth: bodies go back and forth, and expecting that takes a fifth off the error.
SWINGS = {2: 0.0, 3: 0.0, 4: 0.5, 5: 0.35, 6: 0.2}
BANDWIDTHS = np.geomspace(0.01, 2.0, 20)
LONG, SHORT = 200.0, 10.0  # samples that the two scores remember
YOUNG = 12  # samples, over which the predictions' variances fall too fast to have a usual value
POOLED = 0.85  # the least ratio of errors that counts against a member on another axis
FORGIVEN = 6.0  # a long score is at most so many times the short one, so an upset does not linger
LONGEST_STEP = 32.0  # periods that every member can cross
LEAST_SQUARE = 1e-30  # keeps the scores of noise-free input above zero
LEAST_GLITCH = 1e-12  # squared: under a micrometre or a microradian nothing is a glitch
LEAST_WEIGHT = 1e-6  # of the greatest. A lost member may be any distance off, so it gets none.
TRUST, DOUBT = 0.75, 2.0  # scale the velocity's variance to the coverage found: see _blend

_STATES = np.repeat(list(SWINGS), len(BANDWIDTHS))
_MEMBERS = np.arange(len(_STATES))
_BANDWIDTH = np.tile(BANDWIDTHS, len(SWINGS))
_SWING = np.repeat(list(SWINGS.values()), len(BANDWIDTHS)) * _BANDWIDTH
_ORDER = np.arange(6)
_FACTORIAL = np.array([math.factorial(k) for k in _ORDER], dtype=float)
_AHEAD = np.maximum(_ORDER - _ORDER[:, None], 0)
_BELOW_TOP = _STATES - 1 - _ORDER[:, None]  # negative for a state that the member lacks
_HAS = _BELOW_TOP >= 0
_SHARE = _HAS / _FACTORIAL[_BELOW_TOP]
_PROCESS = _SHARE * _SHARE[:, None] / np.maximum(_BELOW_TOP + _BELOW_TOP[:, None] + 1, 1)
_PROCESS *= _BANDWIDTH ** (2 * _STATES)

# The rows of a bank, which has a column a member.
_COVARIANCE, _MEAN, _LONG, _SHORT, _WEIGHT = (
    slice(0, 36), slice(36, 54), slice(54, 57), slice(57, 60), slice(60, 63),
)  # fmt: skip
_USUAL = 63  # the variance of a prediction at the usual spacing


def new_bank(period: float) -> Array:
    """A bank that has seen one sample, at zero. ``period`` is the usual spacing, in seconds."""
    bank = np.zeros((66, len(_MEMBERS)))
    prior = 1e3 * _BANDWIDTH ** (2 * _ORDER[:, None]) * _HAS
    prior[0], prior[1] = 1.0, 1e8
    bank[0:36:7] = prior / period ** (2.0 * _ORDER[:, None])
    bank[_USUAL:] = np.ones(len(_MEMBERS)), _BANDWIDTH, _SWING  # the last two for the twin
    return bank


def bandwidth_of(bank: Array) -> float:
    """That of the members in use, on the liveliest axis."""
    return float((bank[_WEIGHT] @ _BANDWIDTH).max())


def renew_after(bank: Array, steps: float, period: float) -> None:
    """Members that a step of so many periods was too long for have lost their digits."""
    lost = steps * _BANDWIDTH > 2.0 * LONGEST_STEP
    bank[_COVARIANCE, lost] = new_bank(period)[_COVARIANCE, lost]
    bank[_MEAN][6:, lost] = 0.0


def shift_for(smoothness: float) -> float:
    """How many members slower the velocity has ``smoothness`` times less noise."""
    return math.log(smoothness) / 1.5 / math.log(BANDWIDTHS[1] / BANDWIDTHS[0])


@twinned
def advance_bank(
    bank: Array, seen: Vector, dt: float, period: float, age: float, gate: float, shift: float
) -> tuple[float, ...]:
    """Take the ``age``-th sample after the first: ``seen`` from the last estimate, ``dt`` later.

    If its squared error is over ``gate`` variances, nothing changes: the error is returned, and
    that number. Otherwise, three values each: the new estimate from the last, the velocity, the
    acceleration, and the variances of the estimate, of the velocity, and of the sensor.
    """
    mean, covariance = _predict(bank, dt, period)
    errors, spread = np.array(seen)[:, None] - mean[0], covariance[0, 0] + 1.0
    if gate < math.inf:
        miss = (bank[_WEIGHT] * errors).sum(axis=1)
        expected = (bank[_WEIGHT] * _noise(bank)) @ (spread * (1.0 + DOUBT * _BANDWIDTH**2))
        surprise = float((miss * miss / (expected + LEAST_GLITCH)).sum())
        if surprise > gate:
            return (*miss.tolist(), surprise)
    gain = covariance[0] / spread
    mean += gain[:, None] * errors
    covariance -= gain[:, None] * covariance[0]
    covariance[0] = covariance[:, 0] = gain  # what that subtraction gives, without its rounding
    # A step across a dropout counts as one of the usual length, or it would drown the others.
    usual = bank[_USUAL] if age > YOUNG else spread
    bank[_USUAL] = usual * (0.9 * usual + 1.1 * spread) / (1.1 * usual + 0.9 * spread)
    _score(bank, errors * errors * (bank[_USUAL] / spread) + LEAST_SQUARE, age)
    result = _blend(bank, mean, covariance, shift)
    mean[0] -= result[0][:, None]
    bank[_MEAN], bank[_COVARIANCE] = mean.reshape(18, -1), covariance.reshape(36, -1)
    return tuple(result.ravel().tolist())


def _predict(bank: Array, dt: float, period: float) -> tuple[Array, Array]:
    powers, steps = dt**_ORDER, dt / period
    taylor = np.triu((powers / _FACTORIAL)[_AHEAD])
    swung = (_SWING * steps) ** 2
    pull = swung / (1.0 + swung) / dt  # bounded, so that a long step is stable

    def carried(rows: Array) -> Array:
        rows = (taylor @ rows.reshape(6, -1)).reshape(6, -1, len(_MEMBERS))
        rows[_STATES - 1, :, _MEMBERS] -= pull[:, None] * rows[_STATES - 2, :, _MEMBERS]
        return rows

    covariance = carried(carried(bank[_COVARIANCE]).swapaxes(0, 1))
    covariance = 0.5 * (covariance + covariance.swapaxes(0, 1))
    covariance += _PROCESS * steps ** (2 * _STATES - 1) / np.outer(powers, powers)[:, :, None]
    return carried(bank[_MEAN]), covariance


def _score(bank: Array, squares: Array, age: float) -> None:
    """Weigh the members by their mean squared errors, on an axis itself and on all three."""
    long, short = bank[_LONG], bank[_SHORT]
    young = min(1.0, 3.0 / (age + 1.0))  # the first errors say only that nothing was known
    short += max(young, 1.0 / SHORT) * (squares - short)
    long += max(young, 1.0 / LONG) * (squares - long)
    np.minimum(long, FORGIVEN * short, out=long)
    lately, now = (np.maximum(s.min(axis=1, keepdims=True) / s, 1e-3) for s in (long, short))
    weights = (lately**3 * np.maximum(lately, POOLED).prod(axis=0)) ** 6 * now**2 * now.prod(axis=0)
    weights = np.maximum(weights - LEAST_WEIGHT * weights.max(axis=1, keepdims=True), 0.0)
    bank[_WEIGHT] = weights / weights.sum(axis=1, keepdims=True)


def _noise(bank: Array) -> Array:
    """The sensor's variance, as each member has it."""
    return (bank[_LONG] + bank[_SHORT]) * (0.5 / bank[_USUAL])


def _blend(bank: Array, mean: Array, covariance: Array, shift: float) -> Array:
    """The variances are the members' own, plus their disagreement.

    A member expects rougher motion than smooth motion is (TRUST). Where a very fast one wins, the
    noise is usually correlated, and part of it has been taken for motion (DOUBT).
    """
    noise, weights = _noise(bank), bank[_WEIGHT]
    sensor = (weights * noise).sum(axis=1)
    if shift:
        places = np.arange(len(BANDWIDTHS))
        moved = np.clip(places - shift, 0, places[-1])[:, None]
        weights = weights.reshape(-1, len(places)) @ np.maximum(1.0 - abs(moved - places), 0.0)
        weights = weights.reshape(3, -1)
    blend = (weights * mean[:3]).sum(axis=2)
    own = np.array([covariance[0, 0], covariance[1, 1] * (TRUST + DOUBT * _BANDWIDTH**2)])
    variances = own[:, None] * noise + (mean[:2] - blend[:2, :, None]) ** 2
    return np.concatenate([blend, (weights * variances).sum(axis=2), sensor[None]])
