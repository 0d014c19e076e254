"""Every kind of array. CI also runs these with the kernel under the sanitisers."""

import math
import threading

import numpy as np
import pytest
from support.motions import angle_between, transforms, uniform

from rot_bridge import quaternion_from_matrix

ROTATIONS = uniform(210)
MOTION = transforms(ROTATIONS, 1.0)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    "3x4 view": lambda m: m[..., :3, :],
    "3x3 view": lambda m: m[..., :3, :3],
    "fortran": np.asfortranarray,
    "every other element": lambda m: np.repeat(m, 2, axis=-1)[..., ::2],
    "negative strides": lambda m: m[..., ::-1, ::-1].copy()[..., ::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": lambda m: m.astype(">f8"),
    "float32": lambda m: m.astype(np.float32),
    "float32 view": lambda m: unaligned(m.astype(np.float32))[..., :3, :],
    "long double": lambda m: m.astype(np.longdouble),
    "objects": lambda m: m.astype(object),
    "lists": np.ndarray.tolist,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["nearest", "cayley"])
@pytest.mark.parametrize("allow_scale", [False, True])
def test_any_array_gives_the_same_answer_and_is_left_unchanged(form, method, allow_scale):
    for part in (slice(None), slice(None, None, -3), slice(1), 7):
        given = FORMS[form](MOTION[part])
        before = np.array(given)
        q = quaternion_from_matrix(given, method, allow_scale=allow_scale)
        assert q.dtype == np.float64 and q.shape == ROTATIONS.as_quat()[part].shape
        limit = 1e-6 if "float32" in form else 2e-15
        assert np.max(angle_between(q, ROTATIONS.as_quat()[part])) < limit
        np.testing.assert_array_equal(given, before)


@pytest.mark.parametrize("count", [0, 1, 2, 31, 32, 33, 64, 8193, 65_537])
def test_every_length_is_filled_to_its_end(count):
    places = np.arange(count) % len(MOTION)
    expected = np.array([quaternion_from_matrix(matrix) for matrix in MOTION])[places]
    np.testing.assert_allclose(quaternion_from_matrix(MOTION[places]), expected, atol=5e-16)


@pytest.mark.parametrize("shape", [(0,), (2, 0), (0, 5), (1, 1), (2, 3, 35), (3, 70_000)])
def test_any_leading_shape_is_kept(shape):
    q = quaternion_from_matrix(np.broadcast_to(MOTION[0], (*shape, 4, 4)))
    assert q.shape == (*shape, 4)
    np.testing.assert_allclose(q, np.broadcast_to(quaternion_from_matrix(MOTION[0]), q.shape))


def test_leading_axes_that_cannot_be_merged_keep_their_order():
    grid = MOTION.reshape(14, 15, 4, 4)
    expected = quaternion_from_matrix(grid).swapaxes(0, 1)
    np.testing.assert_allclose(quaternion_from_matrix(grid.swapaxes(0, 1)), expected, atol=5e-16)


def test_far_and_absurd_matrices_among_close_ones_are_solved_too():
    scales = np.ones(len(MOTION))
    scales[[3, 40, 209]] = 5.0, 1e-250, 1e250
    q = quaternion_from_matrix(ROTATIONS.as_matrix() * scales[:, None, None], tolerance=math.inf)
    assert angle_between(q, ROTATIONS.as_quat()).max() < 2e-15


def test_threads_do_not_disturb_each_other():
    batches = [np.tile(MOTION[i::4], (500, 1, 1)) for i in range(4)]
    results = {}
    threads = [
        threading.Thread(target=lambda i=i: results.update({i: quaternion_from_matrix(batches[i])}))
        for i in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for i, batch in enumerate(batches):
        np.testing.assert_array_equal(results[i], quaternion_from_matrix(batch))
