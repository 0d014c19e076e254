"""Poses that were taken one by one, fast wheels with glitches, and joints that come to rest."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import joints
from support.motions import HINGE, TIP, about, noisy, transforms, turn

from rot_bridge import Stream, fit_centre
from rot_bridge.centre.unwrap import unwrapped

NDI = (-169.14, -15.44, -7.01), (-90.74, 164.43, -1166.11)
YANIV = (-17.7799, 1.1113, -156.865), (146.901, -62.9689, -1042.14)


def recorded(data, name):
    rows = np.loadtxt(data / f"more_pivots/{name}.csv", delimiter=",", skiprows=1)
    return transforms(Rotation.from_quat(rows[:, 4:]), rows[:, 1:4])


def pushed(motion, **centre):
    live = Stream(centre={"mode": "fit", **centre})
    return live, [live.push(matrix, i * 10**7).joint for i, matrix in enumerate(motion)]


def wheel(angles):
    return about(Rotation.from_rotvec(np.outer(angles, HINGE)))


@pytest.mark.parametrize(
    ("name", "robust", "published", "within_mm"),
    [
        ("ndi_pointer", False, NDI, 0.02),
        ("ndi_pointer", True, NDI, 0.02),
        ("yaniv", False, YANIV, 0.02),
        ("yaniv_outliers", True, YANIV, 0.5),
    ],
)
def test_the_published_pivots_are_found(data, name, robust, published, within_mm):
    motion = recorded(data, name)
    fit, live = fit_centre(motion, robust=robust), pushed(motion, robust=robust)[0].fit()
    assert fit.joint == live.joint == "ball"
    np.testing.assert_allclose(
        1e3 * np.array([fit.body_point, fit.point]), published, atol=within_mm
    )
    np.testing.assert_allclose(1e3 * np.array([fit.tip, live.tip]), [published[0]] * 2, atol=0.5)


@pytest.mark.parametrize("count", [12, 20, 30, 50, 75])
@pytest.mark.parametrize("origin", [np.zeros(3), np.array(NDI[0]) / 1e3])
def test_a_part_of_the_pointers_poses_is_a_pivot_too_even_from_its_tip(data, count, origin):
    fit = fit_centre(recorded(data, "ndi_pointer")[:count] @ turn([0, 0, 0], origin))
    assert fit.joint == "ball"
    np.testing.assert_allclose(1e3 * (fit.tip + origin), NDI[0], atol=1.0)


@pytest.mark.parametrize("count", [10, 25, 100])
@pytest.mark.parametrize("twist", [0.0, 0.1, 1.0])
def test_poses_taken_one_by_one_are_a_pivot_however_much_they_twist(count, twist):
    random = np.random.default_rng(count)
    for _ in range(10):
        tilts = Rotation.from_rotvec(random.normal(size=(count, 3)) * [0.2, 0.1, 0.0])
        spins = Rotation.from_rotvec(np.outer(random.normal(size=count) * twist, TIP / 0.2))
        fit = fit_centre(noisy(about(tilts * spins), random))
        assert fit.joint == "ball" and fit.tip == pytest.approx(TIP, abs=3e-3)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_hinges_wide_noise_is_still_no_pivot(shuffled):
    random = np.random.default_rng(0)
    for count in (25, 50, 200) * 10:
        motion = joints.measured(
            joints.scene("revolute", 1.5, count, random).motion, random, 2e-4, 0.04
        )
        assert fit_centre(random.permutation(motion) if shuffled else motion).joint != "ball"


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("step", [0.05, 1.0, -1.3, np.pi / 2, 1.9, -2.2, 2.4])
def test_glitches_along_a_wheels_circle_cost_no_turn(step, robust):
    angles, random = step * np.arange(400), np.random.default_rng(0)
    bad = np.arange(20, 390, 12)
    seen = angles.copy()
    seen[bad] += np.linspace(-np.pi, np.pi, len(bad))
    seen[[205, 206]] += [2.0, -1.0]
    motion = noisy(wheel(seen), random)
    good = np.flatnonzero(seen == angles)[15:]
    live = [each and each.position for each in pushed(motion, robust=robust)[1]]
    np.testing.assert_allclose(np.array(live)[good].astype(float), angles[good], atol=0.01)
    fit = fit_centre(motion, robust=robust)
    np.testing.assert_allclose(fit.positions[good], angles[good], atol=0.01)


@pytest.mark.parametrize("step", [1.0, 2.2])
def test_nor_do_wild_poses_that_are_set_aside(step):
    angles, random = step * np.arange(300), np.random.default_rng(1)
    motion, bad = noisy(wheel(angles), random), np.r_[25:290:9, 100:104]
    motion[bad] = turn(random.normal(size=(len(bad), 3)) * 2, random.normal(size=(len(bad), 3)))
    assert pushed(motion, robust=True)[1][-1].position == pytest.approx(angles[-1], abs=0.01)
    assert fit_centre(motion, robust=True).positions[-1] == pytest.approx(angles[-1], abs=0.01)


@given(st.floats(-2.4, 2.4), st.floats(-np.pi, np.pi), st.integers(1, 28))
def test_one_glitch_anywhere_changes_no_other_angle(step, glitch, where):
    angles = step * np.arange(30)
    seen = np.angle(np.exp(1j * (angles + glitch * (np.arange(30) == where))))
    found = unwrapped(seen, np.ones(29))
    np.testing.assert_allclose(np.delete(found, where), np.delete(angles, where), atol=1e-9)


@pytest.mark.parametrize(
    "steps",
    [
        [0.0] * 20 + [2.4] * 20 + [0.0] * 20 + [-2.4] * 20,
        [1.1] * 20 + [-1.1] * 20,
        [1.9] * 20 + [3.8] + [1.9] * 20,  # a lost sample
        2.4 * np.sin(np.arange(200) / 4),
        np.diff(np.random.default_rng(0).uniform(0.0, 2.0, 2000)),  # a door, in no order
    ],
)
def test_sudden_and_rough_motion_is_unwrapped_too(steps):
    angles = np.r_[0.0, np.cumsum(steps)]
    found = unwrapped(np.angle(np.exp(1j * angles)), np.ones(len(steps)))
    np.testing.assert_allclose(found, angles, atol=1e-9)


def test_a_marker_that_stays_flipped_about_the_hinge_adds_no_turn_to_a_door():
    angles = np.sin(np.arange(600) / 100)
    flips = np.pi * (np.arange(600) % 100 > 70)
    found = pushed(noisy(wheel(angles + flips), np.random.default_rng(0)))[1]
    np.testing.assert_allclose(
        [each.position for each in found[50::100]], angles[50::100], atol=0.01
    )


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    ("correlation", "moving"), [(0.0, 310), (0.0, 350), (0.9, 270), (0.9, 430)]
)
def test_a_noisy_drawer_keeps_its_joint_as_it_comes_to_rest(correlation, moving, robust):
    random = np.random.default_rng(moving)
    opened = np.r_[0.2 - 0.2 * np.cos(np.linspace(0, np.pi, moving)), [0.4] * 450]
    motion = turn(np.zeros((len(opened), 3)), np.outer(opened, HINGE))
    found = pushed(
        joints.measured(motion, random, 2e-3, 1e-2, correlation), window=300, robust=robust
    )[1]
    assert all(each and each.type == "prismatic" for each in found[moving:])
    np.testing.assert_allclose([each.position for each in found[moving:]], 0.4, atol=0.015)


def test_a_slide_that_then_turns_a_little_at_a_time_is_no_longer_read():
    along = np.r_[np.linspace(0, 0.4, 200), [0.4] * 600]
    angles = np.r_[np.zeros(300), np.linspace(0, 0.5, 500)]
    motion = turn(np.outer(angles, [0, 0, 1]), np.outer(along, HINGE))
    found = pushed(noisy(motion, np.random.default_rng(0)), window=100)[1]
    assert found[299].type == "prismatic" and not any(found[450:])
