"""Finding glitches with running medians, which keep a real corner or step as it is."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rot_bridge.convert.arrays import Array
from rot_bridge.motion.smoother.spaces import steps_of, summed

REACH = 5  # samples each way, and so the longest run of glitches that is found
GATE = 36.0  # a squared error of so many variances is a glitch
STRETCH = 32  # samples that the noise is judged over
LEAST_GLITCH = 1e-6  # m or rad
WILD_TURN = 2.0  # rad


def running_median(rows: Array, reach: int = REACH) -> Array:
    windows = sliding_window_view(
        np.pad(rows, ((0, 0), (reach, reach)), "reflect"), 2 * reach + 1, 1
    )
    return np.sort(windows, axis=2)[:, :, reach]


def find_glitches(seconds: Array, values: Array) -> Array:
    """Which of (3, N) positions or (4, N) quaternions leave the path and come back to it."""
    if len(seconds) <= 2 * REACH + 1:
        return np.zeros(len(seconds), dtype=bool)
    steps, dt = steps_of(values), np.diff(seconds)
    rates = steps / dt
    unexpected = steps - running_median(rates) * dt
    wander = summed(unexpected)
    changes = np.diff(rates) * np.minimum(dt[1:], dt[:-1])
    off = (wander - running_median(wander)) / (_noise(changes, len(seconds)) + LEAST_GLITCH)
    found = (off * off).sum(axis=0) > GATE
    if len(values) == 4:  # half a turn out and half a turn back may add up to a whole one
        wild = np.flatnonzero(np.linalg.norm(unexpected, axis=0) > WILD_TURN).tolist()
        while len(wild) > 1:
            back = wild.pop()
            if back - wild[-1] <= REACH:
                found[wild.pop() + 1 : back + 1] = True
    return found if found.mean() < 0.5 else np.zeros_like(found)


def _noise(changes: Array, count: int) -> Array:
    """The standard deviation about each sample, from second differences.

    Those hold the acceleration too, so motion that is quick for its rate is not taken for glitches.
    """
    padded = np.pad(np.abs(changes), ((0, 0), (0, -count % STRETCH + 2)), "reflect")
    local = np.pad(np.median(padded.reshape(3, -1, STRETCH), axis=2), ((0, 0), (1, 1)), "edge")
    around = (local[:, :-2] + local[:, 1:-1] + local[:, 2:]) / 3.0
    typical = np.maximum(np.maximum(around, local[:, 1:-1]), np.median(local, axis=1)[:, None])
    return np.repeat(typical, STRETCH, axis=1)[:, :count] / (0.6745 * 6.0**0.5)
