import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.transform import Rotation
from support.motions import angle_between, cube_rotations, uniform

from rot_bridge import METHODS, RotBridgeError, quaternion_from_matrix

ALWAYS_ANSWER = [method for method in METHODS if method != "simple"]


def accuracy(method):
    """Sizes taken from the diagonal turn rounding of 1e-16 into its root."""
    return 1e-7 if method in ("copysign", "scaled") else 1e-14


def test_the_methods_are_the_nine_promised():
    assert METHODS == (
        "nearest", "shepperd", "trace", "copysign", "scaled", "simple", "cayley", "sarabandi",
        "transforms3d",
    )  # fmt: skip


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_right_on_the_cubes_rotations(method):
    refused = 0
    for matrix in cube_rotations():
        if method == "simple" and np.trace(matrix) == -1:
            with pytest.raises(RotBridgeError, match=r"180 degrees.*use nearest"):
                quaternion_from_matrix(matrix, method)
            refused += 1
            continue
        for q in (
            quaternion_from_matrix(matrix, method),
            *quaternion_from_matrix([matrix], method),
        ):
            np.testing.assert_allclose(Rotation.from_quat(q).as_matrix(), matrix, atol=1e-14)
    assert refused == (9 if method == "simple" else 0)
    quarter = quaternion_from_matrix([[1, 0, 0], [0, 0, -1], [0, 1, 0]], method)
    np.testing.assert_allclose(quarter, [math.sqrt(0.5), 0, 0, math.sqrt(0.5)], atol=1e-15)


@pytest.mark.parametrize("method", ALWAYS_ANSWER)
def test_half_turns_about_any_axis_are_right(method):
    axes = np.r_[[[1, -1, 0], [0, 1, -1], [-1, 0, 1], [1, -1, 1]], uniform(200).apply([0, 0, 1])]
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    matrices = 2 * axes[:, :, None] * axes[:, None, :] - np.eye(3)
    truth = np.c_[axes, np.zeros(len(axes))]
    singles = [quaternion_from_matrix(matrix, method) for matrix in matrices]
    assert angle_between(singles, truth).max() < accuracy(method)
    assert angle_between(quaternion_from_matrix(matrices, method), truth).max() < accuracy(method)


@pytest.mark.parametrize("decimals", [2, 4, 6])
def test_simple_refuses_a_half_turn_that_rounding_has_disguised(decimals):
    for axis in uniform(100).apply([0, 0, 1]):
        matrix = (2 * np.outer(axis, axis) - np.eye(3)).round(decimals)
        for given_as in (matrix, [matrix]):
            with pytest.raises(RotBridgeError, match="simple"):
                quaternion_from_matrix(given_as, "simple")


@pytest.mark.parametrize("method", METHODS)
def test_each_method_agrees_with_scipy_and_keeps_w_positive(method):
    rotations = uniform(300)
    rotations = rotations[rotations.magnitude() < 3.0]
    batch = quaternion_from_matrix(rotations.as_matrix(), method)
    singles = np.array([quaternion_from_matrix(m, method) for m in rotations.as_matrix()])
    for q in (batch, singles):
        assert angle_between(q, rotations.as_quat()).max() < 1e-11
        assert (q[:, 3] > 0).all()


@pytest.mark.parametrize("method", [m for m in ALWAYS_ANSWER if m != "transforms3d"])
@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ([[0, -1, 0], [-1, 0, 0], [0, 0, -1]], [1, -1, 0, 0]),
        ([[-1, 0, 0], [0, 0, -1], [0, -1, 0]], [0, 1, -1, 0]),
        ([[-1, 0, 0], [0, -1, 0], [0, 0, 1]], [0, 0, 1, 0]),
        ([[-0.28, -0.96, 0], [-0.96, 0.28, 0], [0, 0, -1]], [0.6, -0.8, 0, 0]),
    ],
)
def test_at_w_zero_the_first_non_zero_is_positive(method, matrix, expected):
    matrix = np.array(matrix, dtype=float)
    for q in (
        quaternion_from_matrix(matrix, method),
        quaternion_from_matrix([matrix] * 40, method)[0],
    ):
        np.testing.assert_allclose(q, expected / np.linalg.norm(expected), atol=accuracy(method))
        assert not np.signbit(q[q == 0]).any()


def test_trace_and_shepperd_read_the_rows_that_their_formulas_name():
    # The trace is just positive, but x is the largest component.
    m = Rotation.from_rotvec([2.0, 0, 0]).as_matrix() + np.diag([0, 1e-3, 0])
    row_w = np.array([m[2, 1] - m[1, 2], 0, 0, 1 + np.trace(m)])
    row_x = np.array([1 + m[0, 0] - m[1, 1] - m[2, 2], 0, 0, m[2, 1] - m[1, 2]])
    for method, row in (("trace", row_w), ("simple", row_w), ("shepperd", row_x)):
        np.testing.assert_allclose(quaternion_from_matrix(m, method), row / np.linalg.norm(row))


def test_copysign_turns_an_element_error_into_its_root():
    q = quaternion_from_matrix(np.diag([1.0001, 1, 1]), "copysign")
    assert angle_between(q, [0, 0, 0, 1]) == pytest.approx(0.01, rel=1e-3)


def test_scaled_takes_a_uniform_scale_by_itself_but_no_other():
    rotations = uniform(50)
    q = quaternion_from_matrix(rotations.as_matrix() * 7.5, "scaled")
    assert angle_between(q, rotations.as_quat()).max() < 1e-11
    with pytest.raises(RotBridgeError, match="column scales 1, 2, 3"):
        quaternion_from_matrix(np.diag([1.0, 2, 3]), "scaled")


def test_transforms3d_gives_that_librarys_own_answer():
    from transforms3d.quaternions import mat2quat

    matrix = uniform(1).as_matrix()[0].round(3)
    expected = np.roll(mat2quat(matrix), -1)
    np.testing.assert_allclose(quaternion_from_matrix(matrix, "transforms3d"), expected, atol=1e-15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
@given(
    matrix=arrays(
        float, (3, 3), elements=st.floats(allow_nan=False, allow_infinity=False), fill=st.nothing()
    )
)
def test_any_finite_matrix_gets_a_unit_quaternion_or_a_refusal(method, matrix):
    for candidate in (matrix, -matrix, [matrix], [-matrix]):
        try:
            q = quaternion_from_matrix(candidate, method, tolerance=math.inf)
        except RotBridgeError as error:
            assert error.cause in ("mirrored", "singular", "zero", "half_turn")
        else:
            assert np.linalg.norm(q) == pytest.approx(1.0, abs=1e-15)


@given(arrays(float, (3, 3), elements=st.floats(-10, 10), fill=st.nothing()))
def test_an_infinite_tolerance_takes_any_matrix_with_a_positive_determinant(matrix):
    with np.errstate(all="ignore"):
        assume(np.linalg.det(matrix) > 1e-2)
    u, _, vt = np.linalg.svd(matrix)
    q = quaternion_from_matrix(matrix, tolerance=math.inf)
    np.testing.assert_allclose(Rotation.from_quat(q).as_matrix(), u @ vt, atol=1e-10)
