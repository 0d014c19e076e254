"""Seeded input, made by scipy."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

PIVOT = np.array([0.5, -0.25, 1.0])


def random_transforms(count: int) -> np.ndarray:
    """Uniform rotations, so that no branch can be predicted."""
    numbers = np.random.default_rng(0).normal(size=(count, 7))
    return _transforms(Rotation.from_quat(numbers[:, :4]), numbers[:, 4:])


def tumbling(count: int) -> np.ndarray:
    """A smooth, closed motion about PIVOT, which turns through 180°."""
    phase = np.linspace(0.0, 2.0 * np.pi, count, endpoint=False)
    angles = np.c_[phase, 0.5 + 0.3 * np.sin(3 * phase), 0.4 * np.cos(2 * phase)]
    rotations = Rotation.from_euler("ZYX", angles)
    return _transforms(rotations, PIVOT - rotations.apply([0.02, -0.03, 0.2]))


def noisy(motion: np.ndarray, glitches: float = 0.0) -> np.ndarray:
    """With 0.2 mm and 0.5 mrad an axis, and that share of the positions some 0.2 m off."""
    random = np.random.default_rng(0)
    noise = random.normal(size=(len(motion), 6))
    metres = np.where(random.random((len(motion), 1)) < glitches, 0.2, 2e-4)
    rotations = Rotation.from_matrix(motion[:, :3, :3]) * Rotation.from_rotvec(5e-4 * noise[:, :3])
    return _transforms(rotations, motion[:, :3, 3] + metres * noise[:, 3:])


def _transforms(rotations: Rotation, translations: np.ndarray) -> np.ndarray:
    result = np.zeros((len(rotations), 4, 4))
    result[:, :3, :3], result[:, :3, 3], result[:, 3, 3] = rotations.as_matrix(), translations, 1.0
    return result
