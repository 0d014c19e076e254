import math

import numpy as np
import pytest
from support.motions import transforms, turn, uniform
from support.needs import mpmath

from rot_bridge import RotBridgeError, quaternion_from_matrix, screw_from_transform
from rot_bridge.geometry.pose import Pose


def exact_screw(direction, point, angle, slide):
    """By Rodrigues' formula, to 50 digits."""
    mp = mpmath()
    n = mp.matrix(direction.tolist())
    x, y, z = n = n / mp.norm(n)
    skew = mp.matrix([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    rotation = mp.eye(3) + mp.sin(angle) * skew + (1 - mp.cos(angle)) * skew * skew
    shift = (mp.eye(3) - rotation) * mp.matrix(point.tolist()) + slide * n
    return transforms(np.array(rotation.tolist(), float), np.array(shift.tolist(), float).ravel())


def test_a_quarter_turn_about_z_has_its_textbook_centre():
    screw = screw_from_transform([[0, -1, 0, 3], [1, 0, 0, 1], [0, 0, 1, 0.5]])
    np.testing.assert_allclose([screw.point, screw.direction], [[1, 2, 0], [0, 0, 1]], atol=1e-15)
    assert (screw.angle, screw.slide) == pytest.approx((math.pi / 2, 0.5))
    assert screw.defined is True


@pytest.mark.parametrize("angle", [1e-12, 1e-9, 1e-6, 1e-3, 1.0, 3.0, math.pi - 1e-9, math.pi])
def test_the_screw_is_accurate_from_1e_12_rad_to_pi(angle):
    for direction, point, _ in uniform(10).as_matrix():
        transform = exact_screw(direction, point, angle, 0.3 * angle)
        screw = screw_from_transform(transform)
        sense = np.sign(screw.direction @ direction) if angle == math.pi else 1.0
        np.testing.assert_allclose(screw.point, point, rtol=0, atol=3e-15)
        np.testing.assert_allclose(sense * screw.direction, direction, rtol=0, atol=1e-15)
        assert screw.angle == pytest.approx(angle, rel=2e-15)
        assert sense * screw.slide == pytest.approx(0.3 * angle, rel=1e-14)
        for sign in (1.0, -1.0):  # the stream's scalar twin, whose quaternion has either sign
            pose = Pose(tuple(transform[:3, 3]), tuple(sign * quaternion_from_matrix(transform)))
            expected = [*screw.point, *screw.direction]
            np.testing.assert_allclose(np.ravel(pose.screw_axis(0.0)), expected, atol=1e-15)


@pytest.mark.filterwarnings("error")
def test_a_pure_translation_has_no_axis_alone_or_in_a_batch():
    slide = transforms(np.eye(3), [0, 3, 4])
    screw = screw_from_transform(slide)
    assert screw.defined is False and np.isnan(screw.point).all()
    assert (screw.angle, screw.slide, screw.direction.tolist()) == (0, 5, [0, 0.6, 0.8])
    batch = screw_from_transform([slide, turn([0, 0, 1.0]), np.eye(4)])
    assert batch.defined.tolist() == [False, True, False]
    assert batch.point.shape == (3, 3) and batch.angle == pytest.approx([0, 1, 0])


def test_a_mirrored_transform_has_no_screw():
    with pytest.raises(RotBridgeError, match="mirrored"):
        screw_from_transform(np.diag([1, 1, -1, 1]))
