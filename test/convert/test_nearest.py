import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.exact import error_rad, nearest_rotation
from support.motions import angle_between, cube_rotations, transforms, uniform

from rot_bridge import quaternion_from_matrix
from rot_bridge.convert import methods, shortcut
from rot_bridge.geometry.elementwise import SCALAR, canonical

COUNT = 70  # two of the kernel's blocks, and some left over
random = np.random.default_rng(1)
EXACT = uniform(COUNT).as_matrix()
AXES = uniform(COUNT, 2).apply([1.0, 0.0, 0.0])


def turned(angles):
    return Rotation.from_rotvec(AXES * np.reshape(angles, (-1, 1))).as_matrix()


def with_noise(size):
    return EXACT + size * random.normal(size=EXACT.shape)


FAMILIES = {
    "exact": EXACT,
    "at 180": turned(np.pi),
    "near 180": turned(np.pi - np.logspace(-12, -2, COUNT)),
    "float32": EXACT.astype(np.float32),
    "6 decimals": EXACT.round(6),
    "4 decimals": EXACT.round(4),
    "2 decimals": EXACT.round(2),
    "every noise": EXACT + np.logspace(-10, -2, COUNT)[:, None, None] * (with_noise(1) - EXACT),
    "noise 1e-3": with_noise(1e-3),
    "noise 0.1": with_noise(0.1),
    "scale 0.001": EXACT * 0.001,
    "scale 1000": EXACT * 1000,
    "scale 1e-200": EXACT * 1e-200,
    "scale 1e200": EXACT * 1e200,
}


@pytest.mark.parametrize("family", FAMILIES)
def test_nearest_is_within_1e_15_rad_of_the_true_nearest_rotation(family):
    matrices = FAMILIES[family]
    batch = quaternion_from_matrix(matrices, tolerance=math.inf)
    for matrix, from_batch in zip(matrices, batch, strict=True):
        truth = nearest_rotation(matrix)
        assert error_rad(from_batch, truth) < 1e-15
        assert error_rad(quaternion_from_matrix(matrix, tolerance=math.inf), truth) < 1e-15
        assert error_rad(quaternion_from_matrix(matrix.tolist(), tolerance=math.inf), truth) < 1e-15


@pytest.mark.parametrize("error", [4.9e-9, 2.9e-6, 8.9e-5, 5.9e-4, 4.9e-3, 0.0499])
def test_the_fewest_steps_suffice_at_the_edge_of_their_range(error):
    # RᵀR - I with every element at the bound, signed to give the largest eigenvalue ratio.
    gram = np.eye(3) - error * (2 * np.eye(3) - np.ones((3, 3)))
    values, vectors = np.linalg.eigh(gram)
    for matrix in EXACT[:20] @ (vectors * np.sqrt(values)) @ vectors.T:
        q = quaternion_from_matrix(matrix, tolerance=0.05)
        assert error_rad(q, nearest_rotation(matrix)) < 1e-15


@pytest.mark.parametrize("scale", [1.0, 1000.0])
def test_tiny_angles_keep_their_relative_accuracy(scale):
    angles = np.logspace(-12, -3, COUNT)
    matrices = turned(angles) * scale
    batch = quaternion_from_matrix(matrices, tolerance=math.inf)
    for angle, matrix, from_batch in zip(angles, matrices, batch, strict=True):
        truth = nearest_rotation(matrix)
        assert error_rad(from_batch, truth) < 1e-15 * angle
        assert error_rad(quaternion_from_matrix(matrix, tolerance=math.inf), truth) < 1e-15 * angle


@given(st.integers(0, 2**32), st.floats(-16, -2.2))
def test_the_fast_paths_agree_with_their_plain_twin(seed, exponent):
    noise = 10.0**exponent * np.random.default_rng(seed).uniform(-1, 1, (3, 3))
    matrix = uniform(1, seed).as_matrix()[0] + noise
    plain = canonical(methods.nearest(matrix.ravel().tolist(), SCALAR), SCALAR)
    unrolled = shortcut.nearest_floats(*matrix.ravel().tolist(), 0.05)
    for fast in (
        unrolled[0],
        quaternion_from_matrix(transforms(matrix), tolerance=0.05),
        quaternion_from_matrix([matrix] * 33, tolerance=0.05)[0],
    ):
        assert angle_between(fast, plain) < 1.5e-15
    assert unrolled[1] == pytest.approx(np.abs(matrix.T @ matrix - np.eye(3)).max(), abs=1e-15)


def test_a_badly_conditioned_matrix_is_answered_as_well_as_its_conditioning_allows():
    u, v = uniform(2, 5).as_matrix()
    q = quaternion_from_matrix(u @ np.diag([1.0, 1e-4, 1e-6]) @ v, tolerance=math.inf)
    assert angle_between(q, Rotation.from_matrix(u @ v).as_quat()) < 1e-11


@given(st.integers(0, 2**32), st.floats(-16, -1.5), st.integers(0, 8))
def test_the_short_route_takes_every_close_rotation_and_no_reflection_or_nan(seed, exponent, place):
    noise = 10.0**exponent * np.random.default_rng(seed).uniform(-1, 1, (3, 3))
    for rotation in (uniform(1, seed).as_matrix()[0], *cube_rotations()):
        matrix = (rotation + noise).ravel()
        is_close = (
            np.abs((rotation + noise).T @ (rotation + noise) - np.eye(3)).max() <= shortcut.CLOSE
        )
        assert bool(shortcut.nearest_floats(*matrix.tolist(), 1.0)) == is_close
        assert shortcut.nearest_floats(*(-matrix).tolist(), 1.0) is None
        matrix[place] = np.nan
        assert shortcut.nearest_floats(*matrix.tolist(), 1.0) is None
