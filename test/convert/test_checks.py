import math
import pickle

import numpy as np
import pytest
from support.motions import angle_between, transforms, turn, uniform

from rot_bridge import METHODS, RotBridgeError, quaternion_from_matrix

GOOD = turn([0.3, -0.5, 0.9], [1.0, 2.0, 3.0])


def changed(index, value):
    matrix = GOOD.copy()
    matrix[index] = value
    return matrix


SHEAR = np.array([[1, 0.3, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
BAD = {
    "non_finite": (changed((1, 2), np.nan), "nan at row 1, column 2"),
    "non_finite translation": (changed((2, 3), np.inf), r"translation \(inf at row 2"),
    "non_finite diagonal": (np.diag([np.inf, 1, 1, 1]), "inf at row 0"),
    "non_finite last row": (changed((3, 0), np.nan), "nan at row 3"),
    "zero": (np.zeros((4, 4)), "all zero"),
    "singular": (GOOD @ np.diag([1, 1, 0, 1]), r"singular \(det = 0\)"),
    "singular by rounding": (transforms(np.arange(1, 10).reshape(3, 3) / 10), "singular"),
    "mirrored": (GOOD @ np.diag([1, -1, 1, 1]), r"mirrored \(det = -1.000"),
    "scaled": (GOOD @ np.diag([1, 2, 3, 1]), "column scales 1, 2, 3.*allow_scale"),
    "not_orthogonal": (GOOD @ SHEAR, "sheared.* = 0.3 > tolerance 0.02.* 73.30 degrees"),
    "last_row": (changed((3, 3), 2.0), r"last row is not 0 0 0 1 \(found 0 0 0 2\)"),
    "transposed": (GOOD.T, "looks transposed: set matrix_order"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", BAD)
def test_a_refusal_names_the_cause_and_the_measured_value(name, method):
    matrix, words = BAD[name]
    if method == "scaled" and name == "not_orthogonal":
        words = "sheared"
    for given, index in ((matrix, None), (matrix.tolist(), None), ([GOOD] * 40 + [matrix], 40)):
        with pytest.raises(RotBridgeError, match=words) as caught:
            quaternion_from_matrix(given, method)
        assert (caught.value.cause, caught.value.index) == (name.split()[0], index)


@pytest.mark.parametrize("place", range(16))
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_non_finite_value_is_found_wherever_it_is(place, value):
    matrix = changed(divmod(place, 4), value)
    for given in (matrix, matrix.tolist(), np.array([matrix] + [GOOD] * 63)):
        for options in ({}, {"allow_scale": True, "tolerance": math.inf}):
            with pytest.raises(RotBridgeError, match="non-finite"):
                quaternion_from_matrix(given, **options)


@pytest.mark.parametrize("options", [{"tolerance": math.inf}, {"allow_scale": True}])
@pytest.mark.parametrize("scale", [-1.0, -1e-200, -3.0])
def test_a_mirrored_matrix_is_never_repaired(options, scale):
    for given in (scale * GOOD[:3, :3], [scale * GOOD[:3, :3]] * 40):
        with pytest.raises(RotBridgeError, match="mirrored"):
            quaternion_from_matrix(given, **options)


def test_a_batch_names_its_first_bad_index_in_any_shape():
    batch = np.tile(GOOD, (3, 40_000, 1, 1))
    batch[2, 39_000] = batch[1, 30_000] = GOOD.T
    with pytest.raises(RotBridgeError, match=r"index \(1, 30000\)") as caught:
        quaternion_from_matrix(batch)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, ValueError) and (copy.cause, copy.index) == ("transposed", (1, 30_000))


@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
@pytest.mark.parametrize(
    "value",
    [np.ones(9), np.ones((4, 3)), np.ones((2, 2)), 1.0, None, "text", b"bytes", [], {},
     [[1, 0, 0], [0, 1], [0, 0, 1]], np.eye(3) * 1j, np.eye(3).astype(str)],
)  # fmt: skip
def test_what_is_not_a_matrix_is_refused_on_its_shape(value):
    with pytest.raises(RotBridgeError) as caught:
        quaternion_from_matrix(value)
    assert caught.value.cause == "shape"


@pytest.mark.parametrize(
    "options",
    [{"method": "nearst"}, {"tolerance": -1}, {"tolerance": math.nan}, {"tolerance": "1"}],
)
def test_a_wrong_argument_is_refused(options):
    with pytest.raises(RotBridgeError, match=next(iter(options))):
        quaternion_from_matrix(GOOD, **options)


def test_the_tolerance_bounds_the_largest_element_of_the_gram_error():
    matrix = np.diag([math.sqrt(1.01), 1, 1])
    for given in (matrix, np.array([matrix] * 40)):
        assert quaternion_from_matrix(given, tolerance=0.0101).ravel()[3] == 1.0
        with pytest.raises(RotBridgeError, match=r"0\.01 > tolerance 0\.0099"):
            quaternion_from_matrix(given, tolerance=0.0099)


@pytest.mark.parametrize("scales", [[2, 2, 2], [0.001, 5, 1000], [1e-170, 1, 1e170]])
@pytest.mark.parametrize("method", ["nearest", "shepperd"])
def test_allow_scale_removes_a_scale_but_not_a_shear(scales, method):
    rotations = uniform(40)
    matrices = rotations.as_matrix() * scales
    batch = quaternion_from_matrix(matrices, method, allow_scale=True)
    singles = [quaternion_from_matrix(matrix, method, allow_scale=True) for matrix in matrices]
    assert max(angle_between(q, rotations.as_quat()).max() for q in (batch, singles)) < 2e-15
    with pytest.raises(RotBridgeError, match="sheared"):
        quaternion_from_matrix(SHEAR[:3, :3] * scales, method, allow_scale=True)


@pytest.mark.parametrize(
    ("matrix", "advice", "helps"),
    [
        (GOOD @ np.diag([2, -2, 2, 1]), "convention: unity", True),
        (GOOD @ SHEAR @ np.diag([1, -1, 1, 1]), "convention: unity", False),
        (GOOD @ SHEAR, "raise tolerance", True),
        (GOOD @ SHEAR @ np.diag([100, 100, 100, 1]), "raise tolerance", False),
    ],
)
def test_a_setting_is_advised_only_where_it_could_help(matrix, advice, helps):
    with pytest.raises(RotBridgeError) as refusal:
        quaternion_from_matrix(matrix)
    assert (advice in str(refusal.value)) == helps
