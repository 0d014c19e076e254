"""Rotation vectors and Euler angles, against scipy."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from rot_bridge.convert.angles import EULER_FORMATS, quaternion_from_angles
from rot_bridge.errors import RotBridgeError, SettingError


def apart(ours, theirs):
    """The distance between two sets of quaternions, whatever their signs."""
    ours, theirs = np.array(ours), theirs.as_quat()
    return np.minimum(*(np.linalg.norm(ours - sign * theirs, axis=-1) for sign in (1, -1))).max()


def scipy_name(name):
    return name[1:].upper() if name[0] == "r" else name[1:]


def test_there_are_24_conventions():
    assert len(set(EULER_FORMATS)) == 24
    assert {"sxyz", "rzyx", "rzyz", "szxz"} < set(EULER_FORMATS)


@pytest.mark.parametrize("name", EULER_FORMATS)
def test_euler_angles_agree_with_scipy_at_gimbal_lock_and_half_turns_too(name):
    locked = product((-180, 0, 37, 180), (-180, -90, 0, 90 - 1e-7, 90, 180), (-112, 0, 180))
    degrees = np.vstack([list(locked), np.random.default_rng(1).uniform(-720, 720, (50, 3))])
    expected = Rotation.from_euler(scipy_name(name), degrees, degrees=True)
    for unit, rows in ("deg", degrees), ("rad", np.radians(degrees)):
        found = [quaternion_from_angles(row, name, unit) for row in rows.tolist()]
        assert apart(found, expected) < 3e-15


def test_rotation_vectors_agree_with_scipy_from_no_turn_to_beyond_a_whole_one():
    axes = Rotation.random(20, random_state=2).apply([1.0, 0.0, 0.0])
    angles = (0.0, 1e-200, 1e-9, 1.0, math.pi - 1e-9, math.pi, 4.0, math.tau, 9.0)
    vectors = np.array([axis * angle for axis in (*axes, *np.eye(3)) for angle in angles])
    for unit, rows in ("", vectors), ("rad", vectors), ("deg", np.degrees(vectors)):
        found = [quaternion_from_angles(row, "rotation_vector", unit) for row in rows.tolist()]
        assert apart(found, Rotation.from_rotvec(vectors)) < 3e-15


@given(st.sampled_from(EULER_FORMATS[:12]), st.tuples(*[st.floats(-1e3, 1e3)] * 3))
def test_static_axes_are_rotating_axes_taken_backwards(name, angles):
    static = quaternion_from_angles(angles, name, "rad")
    assert static == quaternion_from_angles(angles[::-1], "r" + name[:0:-1], "rad")
    assert math.hypot(*static) == pytest.approx(1.0, abs=1e-15)


def test_the_unit_of_euler_angles_is_never_guessed():
    with pytest.raises(SettingError, match="sxyz needs angle_unit, rad or deg"):
        quaternion_from_angles((0.1, 0.2, 0.3), "sxyz")


@pytest.mark.parametrize("name", ["rotation_vector", "rzyx"])
@pytest.mark.parametrize(
    ("value", "cause"), [(math.nan, "non_finite"), (math.inf, "non_finite"), (-3e28, "too_far")]
)
def test_numbers_that_are_no_angles_are_refused(name, value, cause):
    with pytest.raises(RotBridgeError) as refusal:
        quaternion_from_angles((0.0, value, 0.0), name, "rad")
    assert refusal.value.cause == cause
