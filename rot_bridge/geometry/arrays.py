"""The array twins of ``quaternion.py``: quaternions are (..., 4) and vectors (..., 3)."""

from __future__ import annotations

import numpy as np

from rot_bridge.geometry import quaternion

Array = np.ndarray


def _components(array: Array) -> list[Array]:
    return [array[..., i] for i in range(array.shape[-1])]


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def conjugate(q: Array) -> Array:
    return np.asarray(q * (-1.0, -1.0, -1.0, 1.0))


def multiply(p: Array, q: Array) -> Array:
    return np.stack(quaternion.multiply(_components(p), _components(q)), -1)


def rotate(q: Array, v: Array) -> Array:
    return np.stack(quaternion.rotate(_components(q), _components(v)), -1)


def log(q: Array) -> Array:
    """Axis times angle, 0 to 2π: with w < 0 it is the long way round."""
    sine = lengths(q[..., :3])
    gain = 2.0 * np.arctan2(sine, q[..., 3]) / np.where(sine > 0.0, sine, 1.0)
    return np.asarray(gain[..., None] * q[..., :3])


def exp(rotation_vectors: Array) -> Array:
    """The unit quaternions of turns given as axis times angle."""
    half = 0.5 * lengths(rotation_vectors)[..., None]
    return np.concatenate([0.5 * np.sinc(half / np.pi) * rotation_vectors, np.cos(half)], axis=-1)


def shortest_log(q: Array) -> Array:
    """Axis times angle, 0 to π, whichever sign the quaternion has."""
    return log(q * np.copysign(1.0, q[..., 3:]))


def turn_between(start: Array, end: Array) -> Array:
    """The shortest turn from one orientation to another, as axis times angle in the body's axes."""
    return shortest_log(multiply(conjugate(start), end))


def turned(start: Array, turns: Array) -> Array:
    """The orientations after turns in the body's axes: the inverse of ``turn_between``."""
    return multiply(start, exp(turns))
