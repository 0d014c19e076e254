"""Motions of two bodies, and the real recordings of some, with answers by numpy and scipy."""

import re

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from support.motions import transforms, turn

HAND_EYE = [0.00156, -0.01668, 0.00596, -0.605578, 0.373688, -0.365024, 0.600325]
LANDMARKS = "plus_tracked_sequences/EightLandmarkPointsTrackedForPhantomRegistration.igs.mha"


def wandering(times, seed=0, metres=0.1):
    """A smooth motion that differs with the seed."""
    random, t = np.random.default_rng(seed), np.asarray(times, float)[:, None]
    waves = np.sin(t * random.uniform(0.5, 3.0, 6) + random.uniform(0, 6, 6))
    return turn(0.8 * waves[:, :3], metres * waves[:, 3:] + random.normal(size=3))


def interpolated(times, motion, at):
    positions = np.column_stack([np.interp(at, times, motion[:, i, 3]) for i in range(3)])
    return transforms(Slerp(times, Rotation.from_matrix(motion[:, :3, :3]))(at), positions)


def matrices(rows):
    rows = np.reshape(rows, (-1, 7))
    return transforms(Rotation.from_quat(rows[:, 3:]), rows[:, :3])


def rigid(motion):
    u, _, vt = np.linalg.svd(motion[:, :3, :3])
    return transforms(u @ vt, motion[:, :3, 3])


def landmarks(data):
    """The stylus and its reference in millimetres, and inverse(reference) · stylus in metres."""
    text = (data / LANDMARKS).read_bytes().decode("latin-1")
    stylus, reference = (
        np.loadtxt(re.findall(rf"_{name}ToTrackerTransform = (.*)", text)).reshape(-1, 4, 4)
        for name in ("Stylus", "Reference")
    )
    relative = np.linalg.inv(rigid(reference)) @ rigid(stylus)
    relative[:, :3, 3] /= 1000.0
    return stylus, reference, relative


def assert_target_stands_still(positions):
    assert len(positions) > 1650
    middle = positions.mean(axis=0)
    np.testing.assert_allclose(middle, [0.657, -0.211, 0.008], atol=0.001)
    assert np.sqrt(((positions - middle) ** 2).sum(axis=1).mean()) < 0.0038
