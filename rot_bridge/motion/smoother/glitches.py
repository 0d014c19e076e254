"""Finding glitches with running medians, which keep a real corner or step as it is."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rot_bridge.convert.arrays import Array
from rot_bridge.motion.smoother.spaces import steps_of, summed

REACH = 5  # samples each way, and so the longest run of glitches that is found
GATE = 36.0  # a squared error of so many variances is a glitch
JUMP = 400.0  # and a lone step of so many, a jump
PACKED = 0.1  # usual steps between the samples of a queue, at most
STRETCH = 32  # samples that the noise is judged over
LEAST_GLITCH = 1e-6  # m or rad
WILD_TURN = 2.0  # rad


def running_median(rows: Array, reach: int = REACH) -> Array:
    windows = sliding_window_view(
        np.pad(rows, ((0, 0), (reach, reach)), "reflect"), 2 * reach + 1, 1
    )
    return np.sort(windows, axis=2)[:, :, reach]


def find_glitches(seconds: Array, values: Array) -> tuple[Array, Array]:
    """Of (3, N) positions or (4, N) quaternions: which to believe, and the jumps so far, (3, N).

    A glitch leaves the path and comes back. A jump stays, but is no motion either.
    """
    nothing = np.ones(len(seconds), dtype=bool), np.zeros((3, len(seconds)))
    if len(seconds) <= 2 * REACH + 1:
        return nothing
    steps, dt = steps_of(values), np.diff(seconds)
    rates = steps / dt
    unexpected = steps - running_median(rates) * dt
    wander = summed(unexpected)
    # Over one sample, the noise takes in the acceleration, so that motion which is quick for its
    # rate is not taken for glitches. Over three, it takes in noise that is correlated.
    noise = np.maximum(
        _deviation(np.diff(rates) * np.minimum(dt[1:], dt[:-1]), len(seconds)),
        _deviation(wander[:, 6:] - 2.0 * wander[:, 3:-3] + wander[:, :-6], len(seconds)),
    )
    noise[:, [0, 1, -2, -1]] *= 3.0  # a median at an end lags the motion
    noise += LEAST_GLITCH
    found = (((wander - running_median(wander)) / noise) ** 2).sum(axis=0) > GATE
    usual = np.median(dt)
    for run in (*_queues(dt / usual), *(_flips(unexpected) if len(values) == 4 else ())):
        found[run] = True
    sizes = np.r_[0.0, ((unexpected / noise[:, 1:]) ** 2).sum(axis=0), 0.0]
    jumps = sizes[1:-1] > np.maximum(JUMP, GATE * np.maximum(sizes[:-2], sizes[2:]))
    jumps &= ~(found[1:] | found[:-1]) & (dt < 1.5 * usual)
    jumps &= jumps.sum() <= 2 + len(seconds) / 500  # more are a source that moves in steps
    return (~found, summed(unexpected * jumps)) if found.mean() < 0.5 else nothing


def _queues(steps: Array) -> Iterator[slice]:
    """Samples that came together after a silence that accounts for them: their stamps are late."""
    edges = np.flatnonzero(np.diff(np.r_[False, steps < PACKED, False]))
    for first, last in edges.reshape(-1, 2).tolist():
        if first and 1 < last - first < 2.0 * steps[first - 1]:
            yield slice(first, last + 1)


def _flips(turns: Array) -> Iterator[slice]:
    """Half a turn out and half a turn back may add up to a whole one, which looks like a step."""
    wild = np.flatnonzero(np.linalg.norm(turns, axis=0) > WILD_TURN).tolist()
    while len(wild) > 1:
        back = wild.pop()
        if back - wild[-1] <= REACH:
            yield slice(wild.pop() + 1, back + 1)


def _deviation(changes: Array, count: int) -> Array:
    """The noise's standard deviation about each of ``count`` samples, from second differences."""
    padding = count + -count % STRETCH - changes.shape[1]
    padded = np.pad(np.abs(changes), ((0, 0), (0, padding)), "reflect")
    local = np.pad(
        np.sort(padded.reshape(3, -1, STRETCH))[..., STRETCH // 2], ((0, 0), (1, 1)), "edge"
    )
    around = (local[:, :-2] + local[:, 1:-1] + local[:, 2:]) / 3.0
    typical = np.maximum(np.maximum(around, local[:, 1:-1]), np.median(local, axis=1)[:, None])
    return np.repeat(typical, STRETCH, axis=1)[:, :count] / (0.6745 * 6.0**0.5)
