"""Phase unwrapping that a glitch cannot give a whole turn to, or take one from.

Plain unwrapping takes the shortest step from each angle to the next. A wheel that turns by 2 rad
a sample then loses a turn to a glitch of 1.2 rad. So an alpha-beta tracker (Benedict and Bordner,
1962) follows the steady motion and coasts through whatever disagrees with it. A sample that comes
back to the tracker is on the tracker's turn, whatever steps lay between.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.series import median

GATE = 1.0  # rad between a sample and the tracker, or between two steps that agree
ALPHA, BETA = 0.5, 0.125  # so that a glitch within the gate leaves the next sample within it too
LONGEST_STEP = 0.8 * math.pi  # a longer one is taken for a flipped marker
LONGEST_COAST = 8  # samples
NEW_MOTION = 3  # steps in a row that agree. One glitch can make two.


class Unwrapper(NamedTuple):
    """An angle that runs on over whole turns, with the steady motion that they are counted by."""

    angle: float  # of the latest sample that counted, carried on over those that did not
    tracked: float
    rate: float = 0.0  # rad a sample
    trust: int = LONGEST_COAST  # how many more samples the tracker may disagree with
    step: float = 0.0  # the latest that counted
    alike: int = 0  # how many such steps there have been in a row
    skips: int = 0  # in a row

    @classmethod
    def at(cls, angle: float, rate: float = 0.0) -> Unwrapper:
        return cls(angle, angle, rate)

    def nearest(self, wrapped: float) -> float:
        """The same angle, on this one's turn."""
        return self.angle + math.remainder(wrapped - self.angle, math.tau)

    def skipped(self) -> Unwrapper:
        """After a sample that says nothing of the angle."""
        angle, tracked, rate, trust, _, _, skips = self
        if skips >= LONGEST_COAST:
            return self
        return Unwrapper(angle + rate, tracked + rate, rate, trust, skips=skips + 1)

    def after(self, wrapped: float) -> Unwrapper:
        angle, tracked, rate, trust, last_step, alike, _ = self
        step = math.remainder(wrapped - angle, math.tau)
        counts = abs(step) < LONGEST_STEP
        beyond_two = math.remainder(step - 2.0 * rate, math.tau)
        if trust and abs(beyond_two) < GATE / 2.0:  # a sample was lost
            step, counts = 2.0 * rate + beyond_two, True
        alike = alike + 1 if abs(step - last_step) < GATE else 1
        is_smooth = counts and alike >= NEW_MOTION
        tracked += rate
        miss = math.remainder(wrapped - tracked, math.tau)
        is_same_turn = abs(tracked + miss - angle - step) < math.pi
        if abs(miss) < GATE and (is_same_turn or (trust and not is_smooth)):
            rate, trust = (
                math.remainder(rate + BETA * miss, math.tau),
                min(trust + 1, LONGEST_COAST),
            )
            return Unwrapper(tracked + miss, tracked + ALPHA * miss, rate, trust, step, alike)
        if not counts:
            return self.skipped()
        if trust and not is_smooth:
            return Unwrapper(angle + step, tracked, rate, trust - 1, step, alike)
        return Unwrapper(angle + step, angle + step, step * is_smooth, 0, step, alike)


def unwrapped(angles: Array, elapsed: Array) -> Array:
    """From within half a turn of 0. ``elapsed`` is each step's length in samples."""
    steps = _wrapped(np.diff(angles, prepend=0.0))
    if (np.abs(steps[1:]) < GATE).all():
        return np.asarray(angles - math.tau * np.rint((angles - np.cumsum(steps)) / math.tau))
    state = Unwrapper.at(float(steps[0]), usual_rate(steps[1:][:LONGEST_COAST], elapsed))
    found = [state.angle]
    for angle, samples in zip(angles[1:].tolist(), elapsed.tolist(), strict=True):
        for _ in range(min(round(samples) - 1, LONGEST_COAST)):
            state = state.skipped()
        state = state.after(angle)
        found.append(state.nearest(angle))
    return np.array(found)


def usual_rate(steps: Array, elapsed: Array) -> float:
    """The median of a few steps, in rad a sample, if most of them agree with it; otherwise 0."""
    rates = steps / np.maximum(elapsed[: len(steps)], 1.0)
    if len(rates) < NEW_MOTION:
        return 0.0
    rate = median(rates)
    return rate if median(np.abs(rates - rate)) < GATE / 4.0 else 0.0


def _wrapped(angles: Array) -> Array:
    return np.asarray(angles - math.tau * np.rint(angles / math.tau))
