"""Two recordings of one motion, and their poses at the same moments once an offset is supposed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.geometry.arrays import Array, lengths, turn_between
from rot_bridge.geometry.poses import Poses
from rot_bridge.geometry.trajectory import Trajectory

WINDOW_TURN = 0.15  # radians: well above any tracker's noise, and still a short piece of a motion
WINDOW_SHARE = 0.3  # of the body's whole spread, if that is less


class Side(NamedTuple):
    """One of the two recordings. Its times rise."""

    label: str  # what messages call it
    poses: Trajectory
    max_step: float  # seconds: the longest that may be interpolated across

    def without_glitches(self) -> Side:
        """The solver bears outliers, but one glitch spoils every pose interpolated beside it."""
        in_position, in_rotation = self.poses.glitches()
        return self._replace(poses=self.poses[~(in_position.stray | in_rotation.stray)])


class Pairs(NamedTuple):
    """The input's poses and the other recording's, row by row."""

    input: Poses
    other: Poses


class Pairing:
    """Pairs each sample of the slower recording with the faster one's pose at that moment.

    An offset is in seconds, and is added to the input's times. Rows are the slower recording's.
    """

    def __init__(self, input: Side, other: Side) -> None:
        self.input, self.other = input, other
        self._is_input_slower = input.poses.period >= other.poses.period
        slower, self._faster = (input, other) if self._is_input_slower else (other, input)
        self.slower = slower.poses
        lag = _window_lag(self.slower)
        # Rates are differences over this many seconds, since a single step may be mostly noise.
        self.window = lag * self.slower.period
        # A body at rest fits any answer, so a sample counts by how far the body then turns.
        squares = angular_speeds(self.slower, self.window) ** 2
        self.activity = np.minimum(squares, squares.mean()) + 1e-30

    def at(self, rows: Array, offset: float) -> Pairs:
        sampled = Poses(self.slower.positions[rows], self.slower.quaternions[rows])
        between = self._faster.poses.at(self._times(rows, offset))
        return Pairs(sampled, between) if self._is_input_slower else Pairs(between, sampled)

    def covers(self, rows: Array, offset: float) -> Array:
        return self._faster.poses.covers(self._times(rows, offset), self._faster.max_step)

    def rows(self, offset: float) -> Array:
        """All that have a partner."""
        return np.flatnonzero(self.covers(np.arange(len(self.slower)), offset))

    def spread_over(self, rows: Array, count: int) -> Array:
        """At most ``count`` of the rows, with the same amount of turning between them."""
        if len(rows) <= count:
            return rows
        progress = np.cumsum(self.activity[rows])
        marks = (np.arange(count) + 0.5) / count * progress[-1]
        return np.asarray(rows[np.unique(np.searchsorted(progress, marks))])

    def _times(self, rows: Array, offset: float) -> Array:
        seconds = self.slower.seconds[rows]
        return np.asarray(seconds + offset if self._is_input_slower else seconds - offset)


def angular_speeds(poses: Trajectory, window: float) -> Array:
    """At each sample, over about ``window`` seconds round it. No choice of frames changes them."""
    rows, reach = np.arange(len(poses)), max(round(window / poses.period / 2.0), 1)
    first, last = np.maximum(rows - reach, 0), np.minimum(rows + reach, len(poses) - 1)
    turns = turn_between(poses.quaternions[first], poses.quaternions[last])
    return np.asarray(lengths(turns) / (poses.seconds[last] - poses.seconds[first]))


def spreads(quaternions: Array) -> Array:
    """How far the body's steadiest direction strays, and its least steady: RMS, in radians.

    The first is 0 if it turns about one axis only, and the second if it does not turn. They come
    from the quaternions' scatter, which has one dimension at rest and two for one axis.
    """
    scatter = np.maximum(np.linalg.eigvalsh(quaternions.T @ quaternions / len(quaternions)), 0.0)
    return np.asarray(2.0 * np.sqrt([scatter[0] + scatter[1], scatter[1] + scatter[2]]))


def _window_lag(poses: Trajectory) -> int:
    """The fewest samples, of 1, 2, 4 and so on, over which the brisker motion is a clear turn."""
    q, spread = poses.quaternions, spreads(poses.quaternions)[1]

    def turn(lag: int) -> float:
        return float(np.quantile(lengths(turn_between(q[:-lag], q[lag:])), 0.9))

    lag, here = 1, turn(1)
    while 16 * lag < len(q) and here < spread:
        further = turn(2 * lag)
        is_motion = further > 1.5 * here  # noise is the same at any lag
        if is_motion and here >= min(WINDOW_TURN, WINDOW_SHARE * spread):
            break
        lag, here = 2 * lag, further
    return lag
