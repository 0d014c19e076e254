import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motions import HINGE, angle_between, flips, uniform

from rot_bridge import (
    RotBridgeError,
    angular_velocity,
    make_continuous,
    matrix_from_quaternion,
    quaternion_from_matrix,
    scaled_quaternion_from_matrix,
)
from rot_bridge.geometry import quaternion

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("norm", [1.0, 3.0, 1e-200, 1e200])
def test_a_quaternion_of_any_norm_gives_scipys_matrix(norm):
    rotations = uniform(24)
    q = rotations.as_quat() * norm
    np.testing.assert_allclose(matrix_from_quaternion(q), rotations.as_matrix(), atol=1e-15)
    np.testing.assert_allclose(
        matrix_from_quaternion(q[0].tolist()), rotations.as_matrix()[0], atol=1e-15
    )
    assert matrix_from_quaternion(q.reshape(2, 12, 4)).shape == (2, 12, 3, 3)


@given(seeds, st.floats(-100, 100))
def test_a_scale_goes_into_the_quaternion_and_back(seed, exponent):
    scale = 10.0**exponent
    matrices = scale * uniform(3, seed).as_matrix()
    for matrix in (matrices, matrices[0]):
        q = scaled_quaternion_from_matrix(matrix)
        np.testing.assert_allclose((q * q).sum(axis=-1), scale, rtol=3e-15)
        back = matrix_from_quaternion(q, keep_scale=True)
        np.testing.assert_allclose(back, matrix, rtol=0, atol=4e-15 * scale)


@pytest.mark.parametrize("diagonal", [[-2, -2, -2], [1, 2, 3], [0, 0, 0]])
def test_only_a_positive_uniform_scale_has_a_scaled_quaternion(diagonal):
    with pytest.raises(RotBridgeError, match=r"mirrored|column scales|all zero"):
        scaled_quaternion_from_matrix(np.diag(diagonal))


@given(seeds)
def test_the_product_of_matrices_is_the_product_of_quaternions(seed):
    a, b = uniform(2, seed).as_matrix()
    product = quaternion.multiply(quaternion_from_matrix(a), quaternion_from_matrix(b))
    assert angle_between(product, quaternion_from_matrix(a @ b)) < 2e-15


@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3), HINGE, -HINGE, [-1, 1e-9, 0]])
def test_x_can_be_laid_along_any_direction(direction):
    turned = Rotation.from_quat(quaternion.x_axis_along(direction)).apply([1, 0, 0])
    np.testing.assert_allclose(turned, direction, atol=1e-15)


@pytest.mark.parametrize("function", [matrix_from_quaternion, make_continuous])
@pytest.mark.parametrize(
    ("bad", "words"), [([0, 0, 0, 0], "all zero"), ([0, np.nan, 0, 1], "non-finite")]
)
def test_a_bad_quaternion_is_refused_with_its_index(function, bad, words):
    with pytest.raises(RotBridgeError, match=f"index 1: {words}"):
        function([[0, 0, 0, 1], bad])
    with pytest.raises(RotBridgeError, match="wrong shape"):
        function([[0, 0, 1]])


@given(st.lists(st.sampled_from([-1.0, 1.0]), max_size=60))
def test_continuity_undoes_any_signs(signs):
    half = 0.2 * np.arange(len(signs))
    truth = np.c_[np.outer(np.sin(half), HINGE), np.cos(half)]
    scrambled = truth * np.reshape(signs, (-1, 1))
    before = scrambled.copy()
    np.testing.assert_array_equal(make_continuous(scrambled), truth * (signs or [1])[0])
    np.testing.assert_array_equal(scrambled, before)


def test_continuity_holds_for_unrelated_rotations():
    assert flips(make_continuous(uniform(1000).as_quat())) == 0


@pytest.mark.parametrize("rate", [1e-3, 1.0, 25.0])
def test_steady_spin_is_right_across_180_degrees_in_both_frames(rate):
    times = np.cumsum(np.random.default_rng(0).uniform(0.001, 0.1, 500))
    start = uniform(1)[0]
    rotations = Rotation.from_rotvec(np.outer(rate * times + 3.14, HINGE)) * start
    q = quaternion_from_matrix(rotations.as_matrix())
    assert np.abs(angular_velocity(q, times, "world") - rate * HINGE).max() < 1e-10
    assert np.abs(angular_velocity(q, times) - start.inv().apply(rate * HINGE)).max() < 1e-10


def test_datetimes_keep_their_nanoseconds():
    times = np.datetime64("2024-01-01", "ns") + np.arange(5) * np.timedelta64(1_000_001, "ns")
    q = Rotation.from_rotvec(np.outer(np.arange(5) * 0.001000001, HINGE)).as_quat()
    assert np.abs(angular_velocity(q, times) - HINGE).max() < 1e-10


def test_a_still_or_single_sample_has_no_velocity():
    np.testing.assert_array_equal(angular_velocity([[0, 0.6, 0, 0.8]] * 2, [0, 1]), [[0, 0, 0]])
    assert angular_velocity([[0, 0, 0, 1]], [0]).shape == (0, 3)


@pytest.mark.parametrize(
    ("times", "frame", "words"),
    [
        ([0, 1, 1], "body", "index 2: times must be finite and rising"),
        (np.array([2, 1, 3], dtype=np.uint8), "body", "index 1"),
        ([0, np.nan, 1], "body", "index 1"),
        ([0, 1], "body", "one time for each of 3"),
        ([0, 1, 2], "spatial", "'body' or 'world'"),
    ],
)
def test_bad_times_are_refused(times, frame, words):
    with pytest.raises(RotBridgeError, match=words):
        angular_velocity([[0, 0, 0, 1]] * 3, times, frame)
