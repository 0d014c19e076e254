"""Position or rotation, followed by a Kalman bank behind a gate for outliers.

What each rule is worth, measured as in ``kalman_bank.py``. Without
- taking in outliers that draw away, the rough scenes go from 0.85 to 2.0;
- asking that they grow and point one way, the phone with glitches goes from 0.5 to 6;
- widening the gate after each outlier, the reversals go from 1.19 to 1.37;
- bridging long dropouts, holes of 40 samples go from 0.85 to 2.7.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rot_bridge.geometry.quaternion import Vector, dot
from rot_bridge.motion.kalman_bank import (
    LONGEST_STEP,
    bank_innovation,
    new_bank,
    renew_after,
    sensor_variances,
    update_bank,
)
from rot_bridge.motion.prediction import extrapolate
from rot_bridge.motion.resolution import Resolution
from rot_bridge.motion.state import Row

FIRST_ANSWER = 3  # steps: one for the velocity, and two to see how well it predicts
YOUNG = 12  # steps, before which the bank knows too little to tell an outlier
SETTLED = 100  # steps, before which the variances are widened
GATE = 5.0  # an innovation of so many times its RMS length is an outlier
LEAST_OUTLIER = 1e-6  # m or rad
MOST_OUTLIERS = 5  # in a row: after that, the body is where they say
BRIDGED = 8.0  # radians at the bandwidth: after a longer dropout, nothing useful is known
UNSEEN_STEP = 1e-3  # m or rad: the rounding that a value which has never changed may hide

Sample = tuple[int, Row]  # a time in nanoseconds, and a position or a quaternion


class Space(NamedTuple):
    """How positions, or rotations, are subtracted and added."""

    between: Callable[[Row, Row], Vector]
    moved: Callable[[Row, Row], Row]
    reach: float  # the largest innovation that can be motion
    longest_step: float  # that ``between`` is sure to see the right way round


class GatedBank:
    """A Kalman bank with a validation gate (Bar-Shalom and Fortmann, 1988).

    Outliers are held back until the samples after them show what they were: a glitch, which is
    dropped; a manoeuvre, which is taken in late; or a jump, from which the bank starts again.
    After ``update`` returns true, ``value`` and ``rates`` are as an ``Estimate`` takes them.
    """

    def __init__(self, space: Space) -> None:
        self._between, self._moved, self._reach, self._longest_step = space
        self.shift = 0.0  # see update_bank
        self.fixed_bandwidth = 0.0  # rad/s
        self.bandwidth = math.inf  # rad/s, of the models in use
        self.value: Row = ()
        self.rates: Row = ()
        self.outliers: list[tuple[Sample, Row]] = []  # the latest in a row, with their innovations
        self._resolution = Resolution()
        self._latest: Sample | None = None
        self._age = 0  # steps since the start
        self._period = self._tolerance = 0.0

    def restart(self) -> None:
        self._latest = None

    @property
    def noise(self) -> Row | None:
        """The sensor's standard deviation on each axis, or None while the bank is young."""
        return tuple(map(math.sqrt, sensor_variances(self._bank))) if self._age >= YOUNG else None

    def update(self, time_ns: int, value: Row, period: float) -> bool:
        """Take a sample later than the last. False while the motion is unknown."""
        sample, latest, self._latest = (time_ns, value), self._latest, (time_ns, value)
        if latest is None:
            return self._start([sample])
        self._period = period or (time_ns - latest[0]) * 1e-9
        change = self._between(latest[1], value)
        if (time_ns - latest[0]) * 1e-9 < 1.5 * self._period:
            self._resolution.update(change)
        dt = (time_ns - self._inlier[0]) * 1e-9
        if dt > 1.5 * self._period and self._is_lost_after(dt):
            return self._start([sample])
        if self._age < YOUNG:
            clean = self._after_the_last_glitch([*self._first, sample], self._reach)
            return self._accept(sample) if len(clean) > len(self._first) else self._start(clean)
        if self.outliers:
            return self._hold_back(sample, dt)
        x, y, z, variance = bank_innovation(self._bank, change, dt, self._period)
        self._tolerance = GATE * math.sqrt(abs(variance)) + LEAST_OUTLIER
        if math.hypot(x, y, z) <= min(self._tolerance + self._resolution.size, self._reach):
            return self._accept(sample, change)
        return self._hold_back(sample, dt)

    def _start(self, samples: list[Sample]) -> bool:
        self._inlier, self._first, self.outliers = samples[0], samples[:1], []
        self._age, self._has_changed = 0, False
        self._estimate: tuple[Row, Row] = samples[0][1], (0.0,) * 12  # at the last inlier
        for sample in samples[1:]:
            self._accept(sample)
        return self._age >= FIRST_ANSWER

    def _is_lost_after(self, dt: float) -> bool:
        memory = min(self._age * self._period, BRIDGED / self.bandwidth)
        speed = math.hypot(*self._estimate[1][:3])
        return dt > max(LONGEST_STEP * self._period, memory) or speed * dt > self._longest_step

    def _after_the_last_glitch(self, samples: list[Sample], most: float) -> list[Sample]:
        """The gate for a start: a step is a glitch if it is far, or ``most``, from the median."""
        if len(samples) <= FIRST_ANSWER:
            return samples
        steps = [(self._between(a, b), later - ns) for (ns, a), (later, b) in pairwise(samples)]
        usual = [median(step[axis] / ns for step, ns in steps) for axis in range(3)]
        offs = [math.dist(step, [speed * ns for speed in usual]) for step, ns in steps]
        scale = median(offs) * (YOUNG / len(steps)) ** 2  # a median of few may be small by chance
        limit = min(2.0 * (GATE * scale + self._resolution.size) + LEAST_OUTLIER, most)
        too_long = [math.hypot(*step) > self._longest_step for step, _ in steps]
        glitches = [k + 1 for k, off in enumerate(offs) if off > limit or too_long[k]]
        return samples[max(glitches, default=0) :]

    def _accept(self, sample: Sample, change: Vector | None = None) -> bool:
        """Update the bank. ``change`` is from the last inlier, if the caller has it."""
        change = change or self._between(self._inlier[1], sample[1])
        dt, age, period = (sample[0] - self._inlier[0]) * 1e-9, self._age + 1, self._period
        if age == 1:
            self._bank = new_bank(period)
        rounding = self._resolution.size, self._resolution.spacing
        fixed = min(self.fixed_bandwidth * period, math.tau)
        found = update_bank(self._bank, change, dt, period, age, *rounding, self.shift, fixed)
        if not (min(found[9:]) > 0.0 and math.isfinite(sum(found))):  # stamps too wild for floats
            return self._start([sample])
        if dt > LONGEST_STEP * period:
            renew_after(self._bank, dt / period, period)
        rates = found[3:15]
        if age < SETTLED:  # the best of many models, judged by a few samples, seems too good
            rates = rates[:6] + tuple(v * SETTLED / age for v in rates[6:])
        self._has_changed = self._has_changed or any(change)
        if not self._has_changed:
            rates = _widened(rates, (0.5 * UNSEEN_STEP,) * 3, age * period)
        self._estimate = self.value, self.rates = self._moved(sample[1], found), rates
        self._inlier, self._age, self.outliers = sample, age, []
        self.bandwidth = found[15] / period
        if age < YOUNG:
            self._first.append(sample)
        return age >= FIRST_ANSWER

    def _hold_back(self, sample: Sample, dt: float) -> bool:
        """Judge a sample that is outside the gate, or follows one that was."""
        change = self._between(self._inlier[1], sample[1])
        innovation = bank_innovation(self._bank, change, dt, self._period)[:3]
        self.outliers.append((sample, innovation))
        run = self.outliers[-1:]  # samples that draw away from the prediction share one fate
        for earlier in reversed(self.outliers[:-1]):
            if _draws_away(earlier[1], run[0][1]):
                run.insert(0, earlier)
        # The bank's own gate is of no use here: a fast model soon expects anything.
        tolerance = min((self._tolerance + self._resolution.size) * len(self.outliers), self._reach)
        if math.hypot(*innovation) <= (self._reach if len(run) >= 3 else tolerance):
            for each, _ in run:
                self._accept(each)
            return self._age >= FIRST_ANSWER
        if len(self.outliers) > MOST_OUTLIERS:
            return self._start(
                self._after_the_last_glitch([s for s, _ in self.outliers], tolerance)
            )
        travel, rates = extrapolate(self._estimate[1], dt, self.bandwidth)
        self.value = self._moved(self._estimate[0], travel)
        self.rates = _widened(rates, innovation, dt)  # the body may be where the sample says
        return True


def _widened(rates: Row, offset: Row, dt: float) -> Row:
    """With the variances of a body that may have gone ``offset`` further in ``dt``."""
    more = [each * each for each in offset] + [(each / dt) ** 2 for each in offset]
    return rates[:6] + tuple(a + b for a, b in zip(rates[6:], more, strict=True))


def _draws_away(innovation: Row, later: Row) -> bool:
    """Whether the later innovation is a fifth larger, and within about 30° of the first."""
    size, later_size = math.hypot(*innovation), math.hypot(*later)
    return later_size > 1.2 * size and dot(innovation, later) > 0.85 * size * later_size
