"""Seeded motions of every joint, with their truth, made by scipy. The tests use them too."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

JOINTS = ("ball", "revolute", "prismatic", "screw", "fixed", "free")
# Small, middling and large: a cone's half-angle, a swing or a screw's turn in rad; a slide in m.
EXTENTS = {
    "ball": np.radians([6, 15, 35]),
    "revolute": np.radians([20, 80, 400]),
    "prismatic": (0.05, 0.2, 0.5),
    "screw": np.radians([80, 360, 1500]),
    "fixed": (0, 0, 0),
    "free": (0.2, 0.5, 1.0),
}
NOISES = ((1e-5, 2e-5), (2e-4, 1e-3), (1e-3, 1e-2), (2e-3, 3.8e-2))  # m and rad, an axis
CORRELATIONS = (0.0, 0.9)
COUNTS = (100, 800, 3000)
PITCH = 0.01


class Scene(NamedTuple):
    motion: np.ndarray  # (N, 4, 4), exact
    point: np.ndarray  # a ball's, or an axis's nearest the body's mean origin
    tip: np.ndarray
    direction: np.ndarray
    positions: np.ndarray


def scene(joint: str, extent: float, count: int, random: np.random.Generator) -> Scene:
    """In random frames, with a lever of 0.1 to 0.8 m."""
    parent, body = (Rotation.from_quat(random.normal(size=4)) for _ in range(2))
    phase = np.linspace(0.0, 2.0 * np.pi * random.uniform(1.0, 3.0), count)
    positions = extent * (1.0 - np.cos(phase)) / 2.0
    lever, z = random.uniform(0.1, 0.8), np.array([0.0, 0.0, 1.0])
    tip, turns, path = np.array([lever, 0.0, 0.0]), np.zeros((count, 3)), np.zeros((count, 3))
    if joint in ("ball", "free"):
        twist = random.choice([0.0, 0.7]) * np.sin(1.7 * phase)
        turns = extent * np.c_[twist, np.sin(phase), np.cos(phase)]
    if joint in ("revolute", "screw"):
        turns = np.outer(positions, z)
    if joint in ("prismatic", "screw"):
        path = np.outer(positions, z) * (PITCH if joint == "screw" else 1.0)
    if joint == "free":
        path = 0.5 * extent * np.sin(np.outer(phase, [0.6, 1.4, 2.1]) + random.uniform(0, 6, 3))
    rotations, point = parent * Rotation.from_rotvec(turns), random.normal(size=3)
    motion = np.tile(np.eye(4), (count, 1, 1))
    motion[:, :3, :3] = (rotations * body).as_matrix()
    motion[:, :3, 3] = point + parent.apply(path) - rotations.apply(tip)
    point = point + parent.apply(path.mean(axis=0))
    return Scene(motion, point, body.inv().apply(tip), parent.apply(z), positions)


def measured(
    motion: np.ndarray,
    random: np.random.Generator,
    metres: float,
    radians: float,
    correlation: float = 0.0,
) -> np.ndarray:
    """With first-order Gaussian noise."""
    draws = random.normal(size=(len(motion) + 100, 6)) * np.sqrt(1.0 - correlation**2)
    noise = lfilter([1.0], [1.0, -correlation], draws, axis=0)[100:]
    result = motion.copy()
    result[:, :3, :3] = Rotation.from_rotvec(radians * noise[:, :3]).as_matrix() @ motion[:, :3, :3]
    result[:, :3, 3] += metres * noise[:, 3:]
    return result


class Cell(NamedTuple):
    joint: str
    size: int  # into EXTENTS
    noise: tuple[float, float]
    correlation: float
    count: int

    @property
    def is_ample(self) -> bool:
        return self.size > 0 and self.count >= 800 and self.noise[1] <= 0.01

    def draw(self, random: np.random.Generator) -> tuple[Scene, np.ndarray]:
        truth = scene(self.joint, EXTENTS[self.joint][self.size], self.count, random)
        return truth, measured(truth.motion, random, *self.noise, self.correlation)


def grid() -> Iterator[Cell]:
    return itertools.starmap(
        Cell, itertools.product(JOINTS, range(3), NOISES, CORRELATIONS, COUNTS)
    )


def in_region(miss: np.ndarray, covariance: np.ndarray, kind: str) -> bool:
    """Within the chi-square 95% region."""
    return miss @ np.linalg.pinv(covariance, 1e-12) @ miss <= (7.815 if kind == "point" else 5.991)
