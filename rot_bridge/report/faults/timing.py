"""What a recording's stamps say of its source: the rate, and gaps, bursts and jitter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array

GAP = 3.0  # periods
PACKED, PACKED_S = 0.25, 0.005  # stamps within this much of a period, and this, arrived together
BURSTY = 0.2  # the share of intervals that are packed
CATCH_UP = 16  # samples, beyond those owed, in which a stall may be made up
LEAST_JITTER = 0.02  # of a period


class Timing(NamedTuple):
    """The arrays have one item an interval."""

    intervals: Array  # seconds
    period: float
    gaps: Array  # silences in which samples went missing
    stalls: Array  # silences whose samples came late, all at once
    burst: float  # the mean number of samples that arrive together; 0 if they do not
    jitter: float  # how far an interval typically is from the period, in seconds

    @property
    def is_uneven(self) -> bool:
        return bool(self.burst or self.stalls.any() or self.jitter > LEAST_JITTER * self.period)


def timing_of(seconds: Array) -> Timing | None:
    """None if the stamps never rise."""
    intervals = np.diff(seconds)
    if not (intervals > 0.0).any():
        return None
    clock = np.r_[0.0, np.cumsum(np.maximum(intervals, 0.0))]
    rough = _pace(clock, np.arange(len(clock)), 4)
    packed = (intervals >= 0.0) & (intervals < min(PACKED * rough, PACKED_S))
    ends = np.flatnonzero(~packed)  # the last of a burst was delayed least
    bursty = packed.mean() >= BURSTY and len(ends) > 2
    period = _pace(clock, ends, 8) if bursty else 0.0
    if not period:
        usual = np.sort(intervals[intervals > 0.0])[(int((intervals > 0.0).sum()) - 1) // 2]
        period = float(intervals[np.abs(intervals - usual) < 0.5 * usual].mean())
    long = intervals > GAP * period
    made_up = _is_made_up(clock, period)
    burst = float(np.diff(ends).mean()) if bursty else 0.0
    jitter = float(np.median(np.abs(intervals - period)))
    stalls = long & made_up & (not bursty)
    return Timing(intervals, period, long & ~made_up, stalls, burst, jitter)


def _pace(clock: Array, samples: Array, spans: int) -> float:
    """Seconds a sample, over spans that are long beside a delay but seldom hold a gap."""
    lag = int(np.clip(len(samples) // spans, 1, 100))
    early, late = samples[:-lag], samples[lag:]
    return float(np.median((clock[late] - clock[early]) / (late - early)))


def _is_made_up(clock: Array, period: float) -> Array:
    """Whether the samples that an interval was long by come soon after: it was a stall."""
    start, last = np.arange(len(clock) - 1), len(clock) - 1
    excess = np.diff(clock) - period
    owed = np.minimum(excess / period, last).astype(int)
    made_up = np.zeros(last, dtype=bool)
    for more in range(1, CATCH_UP):
        end = np.minimum(start + owed + more, last)
        made_up |= clock[end] - clock[:-1] - (end - start) * period < 0.5 * excess
    return made_up
