"""Building blocks for the example motions. Poses are (N, 4, 4) arrays, composed with ``@``."""

from __future__ import annotations

import sys

import numpy as np
from numpy.typing import ArrayLike


def turn(axis: ArrayLike, angles: ArrayLike) -> np.ndarray:
    """A turn by each angle about an axis through the origin, by Rodrigues' formula.

    ``axis`` is one vector, or one for each angle.
    """
    axes = np.atleast_2d(axis) / np.linalg.norm(np.atleast_2d(axis), axis=1, keepdims=True)
    cross = np.cross(np.eye(3), axes[:, None, :])
    angles = np.reshape(angles, (-1, 1, 1))
    poses = np.tile(np.eye(4), (len(angles), 1, 1))
    poses[:, :3, :3] += np.sin(angles) * cross + (1.0 - np.cos(angles)) * cross @ cross
    return poses


def shift(xyz: ArrayLike) -> np.ndarray:
    """A translation by one vector, or by each of several."""
    vectors = np.atleast_2d(xyz)
    poses = np.tile(np.eye(4), (len(vectors), 1, 1))
    poses[:, :3, 3] = vectors
    return poses


def noisy(poses: np.ndarray, metres: float, radians: float, seed: int = 0) -> np.ndarray:
    """The poses as a tracker gives them, with white noise of these deviations on each axis."""
    moves, turns = np.random.default_rng(seed).normal(size=(2, len(poses), 3))
    return poses @ shift(metres * moves) @ turn(turns, radians * np.linalg.norm(turns, axis=1))


def print_recording(times: np.ndarray, poses: np.ndarray, unit: float = 1.0) -> None:
    """Print a time and a row-major 4x4 on each line. ``unit`` is in metres: 0.001 for mm."""
    scaled = poses.copy()
    scaled[:, :3, 3] /= unit
    np.savetxt(sys.stdout, np.column_stack([times, scaled.reshape(-1, 16)]), "%.6f")
