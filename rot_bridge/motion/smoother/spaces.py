"""Positions and quaternions as (3, N) and (4, N) arrays: the steps between them, and back."""

from __future__ import annotations

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import conjugate, multiply


def steps_of(values: Array) -> Array:
    """(3, N - 1): travel in the parent's axes, or the short turn in the body's."""
    if len(values) == 3:
        return np.diff(values)
    x, y, z, w = multiply(conjugate(list(values[:, :-1])), list(values[:, 1:]))
    sine = np.sqrt(x * x + y * y + z * z)
    angle = np.copysign(2.0 * np.arctan2(sine, np.abs(w)), w)
    return np.array([x, y, z]) * (angle / np.where(sine > 0.0, sine, 1.0))


def moved(values: Array, steps: Array) -> Array:
    if len(values) == 3:
        return values + steps
    half = 0.5 * np.linalg.norm(steps, axis=0)
    return np.array(multiply(list(values), [*(0.5 * np.sinc(half / np.pi) * steps), np.cos(half)]))


def summed(steps: Array) -> Array:
    """(3, N), from zero. For turns it is no orientation, but its slope is the angular velocity."""
    return np.concatenate([np.zeros((3, 1)), np.cumsum(steps, axis=1)], axis=1)
