import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import joints
from support.motions import (
    HINGE,
    PIVOT,
    TIP,
    about,
    lines_of,
    noisy,
    pivoting,
    transforms,
    turn,
    uniform,
)

from rot_bridge import Stream, fit_centre

PHASE = np.linspace(0.0, 4.0 * np.pi, 800)
SWING = np.radians(80) * (1.0 - np.cos(PHASE)) / 2.0


def hinged(angles, pitch=0.0, lever=(0.8, -0.4, 0.0)):
    motion = about(Rotation.from_rotvec(np.outer(angles, HINGE)), tip=np.array(lever))
    motion[:, :3, 3] += pitch * np.outer(angles, HINGE)
    return motion


def cone(degrees, phase=PHASE):
    tilts = np.c_[np.sin(phase), np.cos(phase), 0.0 * phase]
    return about(Rotation.from_rotvec(np.radians(degrees) * tilts))


def arc(wander):
    turns = Rotation.from_rotvec(np.outer(PHASE / 8.0, [0, 0, 1]))
    return transforms(turns, turns.apply([20.0, 0, 0]) + np.outer(wander, [0, 0, 1]))


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("correlation", [0.0, 0.9])
@pytest.mark.parametrize(
    ("motion", "metres", "radians", "joint", "kind"),
    [
        (hinged(SWING), 1e-3, 0.038, "revolute", "axis"),
        (hinged(0 * SWING), 1e-3, 0.05, "fixed", "none"),
        (hinged(0 * SWING), 0.01, 0.05, "fixed", "none"),
        (cone(3), 1e-5, 1e-5, "unknown", "none"),
        (cone(6), 2e-4, 0.01, "ball", "point"),
        (hinged(SWING, 0.01), 2e-4, 5e-4, "screw", "axis"),
        (arc(0.5 * np.sin(1.5 * PHASE)), 0.01, 0.002, "free", "none"),
        (arc(0.15 * np.sin(1.5 * PHASE)), 0.003, 0.002, "free", "none"),
        (arc(0.0 * PHASE), 0.01, 0.002, "revolute", "axis"),
    ],
)
def test_noise_is_not_taken_for_motion_nor_motion_for_noise(
    motion, metres, radians, joint, kind, correlation, robust
):
    random = np.random.default_rng(1)
    for _ in range(3):
        fit = fit_centre(noisy(motion, random, metres, radians, correlation), robust=robust)
        assert (fit.joint, fit.kind) == (joint, kind), fit.reason


def test_a_pivot_that_wanders_by_a_tenth_of_the_travel_is_free():
    motion = cone(30)
    travel = motion[:, :3, 3].std(axis=0)
    motion[:, 0, 3] += 0.14 * np.linalg.norm(travel) * np.sin(0.25 * PHASE + 1.5)
    fit = fit_centre(noisy(motion, np.random.default_rng(0)))
    assert fit.joint == "free" and "far beyond its noise" in fit.reason


def test_a_narrow_cone_and_a_flat_one_ask_for_more_tilt():
    flat = about(Rotation.from_rotvec(np.c_[0.1 * np.sin(PHASE), 0.05 * np.cos(PHASE), 0 * PHASE]))
    for motion in (cone(3), cone(0.5), flat):
        fit = fit_centre(motion)
        assert fit.joint == "unknown" and "tilt further" in fit.reason


@pytest.mark.parametrize("bad", [[400], [0], range(0, 800, 5), range(160), range(300, 460)])
@pytest.mark.parametrize("axis", [HINGE, [1, 0, 0], np.array([2, -1, 0]) / 5**0.5])
def test_a_door_flipped_in_place_is_still_a_door(bad, axis):
    """The last axis is the lever's, about which a flip does not move the fitted point."""
    motion, bad = noisy(hinged(SWING), np.random.default_rng(0)), list(bad)
    motion[bad] = motion[bad] @ turn(np.pi * np.array(axis))
    fit = fit_centre(motion, robust=True)
    assert fit.joint == "revolute" and not fit.inliers[bad].any() and fit.inliers.mean() > 0.79
    good = fit.inliers
    np.testing.assert_allclose(fit.positions[good], SWING[good] - SWING[good][0], atol=4e-3)


@pytest.mark.parametrize("joint", ["ball", "revolute", "prismatic", "screw"])
@pytest.mark.parametrize("resting", [0, 1200])
def test_robust_finds_every_joint_among_glitches_even_after_a_long_rest(joint, resting):
    random = np.random.default_rng(2)
    for _ in range(4):
        exact = joints.scene(joint, joints.EXTENTS[joint][1], 800, random).motion
        motion = joints.measured(np.r_[exact[[0] * resting], exact], random, 2e-4, 2e-3)
        bad = random.random(len(motion)) < 0.1
        motion[bad, :3, 3] += random.normal(0, 0.2, (bad.sum(), 3))
        fit = fit_centre(motion, robust=True)
        assert fit.joint == joint and fit.inliers[~bad].mean() > 0.98


def test_a_tilt_in_the_last_quarter_is_motion_and_not_outliers():
    tilts = np.c_[0.5 * np.sin(3 * PHASE), 0.5 * np.sin(PHASE) * (3 * np.pi < PHASE), 0 * PHASE]
    motion = noisy(about(Rotation.from_rotvec(tilts)), np.random.default_rng(0))
    fit = fit_centre(motion, robust=True)
    assert fit.joint == "ball" and fit.inliers.mean() > 0.98


@pytest.mark.parametrize("joint", ["ball", "revolute", "prismatic"])
@pytest.mark.parametrize("count", [12, 40, 400])
def test_poses_in_no_order_show_their_joint_too(joint, count):
    random = np.random.default_rng(3)
    for size in (1, 2):
        exact = joints.scene(joint, joints.EXTENTS[joint][size], 400, random).motion
        motion = joints.measured(exact, random, 2e-4, 1e-3)[random.permutation(400)[:count]]
        assert fit_centre(motion).joint == joint


def test_few_verdicts_are_false_and_ample_motion_is_seldom_unknown():
    """benchmarks/joints.py draws each cell more often, and prints the table."""
    random = np.random.default_rng(4)
    found = [(cell, fit_centre(cell.draw(random)[1]).joint) for cell in joints.grid()]
    false = [cell for cell, joint in found if joint not in (cell.joint, "unknown")]
    # Under the most noise, a quarter turn of a screw cannot be told from a hinge.
    assert len([cell for cell in false if (cell.joint, cell.size) != ("screw", 0)]) <= 2
    assert np.mean([joint == "unknown" for cell, joint in found if cell.is_ample]) < 0.02


@pytest.mark.parametrize("how", ["white", "correlated", "in no order", "at the tip"])
def test_a_small_noisy_cones_regions_hold_the_truth_and_its_tip_is_unbiased(how):
    random, inside, errors = np.random.default_rng(5), [], []
    for _ in range(200):
        motion = joints.measured(cone(6), random, 2e-4, 0.01, 0.9 * (how == "correlated"))
        motion = random.permutation(motion) if how == "in no order" else motion
        origin = TIP * (how == "at the tip")
        fit = fit_centre(motion @ turn([0, 0, 0], origin))
        errors.append([fit.body_point, fit.tip] - (TIP - origin))
        regions = (fit.point - PIVOT, fit.covariance), (errors[-1][1], fit.tip_covariance)
        inside.append([joints.in_region(*region, "point") for region in regions])
    assert all(0.90 <= share <= 0.99 for share in np.mean(inside, axis=0))
    plain, unbiased = np.linalg.norm(np.mean(errors, axis=0), axis=1)
    assert plain > 0.003 and unbiased < plain / 5


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.01, -0.3]))
def test_an_angle_runs_on_over_many_turns_in_any_frames(seed, pitch):
    left, right = transforms(uniform(2, seed), np.random.default_rng(seed).normal(size=(2, 3)))
    fit = fit_centre(left @ hinged(20 * SWING + 1.0, pitch) @ right)
    sense = fit.joint_direction @ left[:3, :3] @ HINGE
    assert fit.joint == ("screw" if pitch else "revolute") and abs(sense) == pytest.approx(1)
    np.testing.assert_allclose(sense * fit.positions, 20 * SWING, atol=1e-9)
    np.testing.assert_allclose([fit.pitch, np.ptp(fit.range)], [pitch, 20 * SWING.max()], atol=1e-9)


def test_a_slide_has_a_direction_and_distances_but_no_centre():
    fit = fit_centre(transforms(uniform(1)[[0] * 800], PIVOT + np.outer(SWING, HINGE)))
    assert (fit.joint, fit.kind) == ("prismatic", "none") and np.isnan(fit.pitch)
    np.testing.assert_allclose([*fit.joint_direction, *fit.positions], [*HINGE, *SWING], atol=1e-12)


def test_a_threshold_that_is_set_is_taken_at_its_word():
    wandering, rough = arc(0.5 * np.sin(PHASE)), noisy(cone(30), np.random.default_rng(0), 0.004)
    assert fit_centre(wandering, max_residual=1.0).kind == "axis"
    assert fit_centre(wandering, max_residual_ratio=0.2).kind == "axis"
    assert fit_centre(rough).kind == "point"
    assert fit_centre(rough, max_residual_ratio=0.01).kind == "none"
    assert fit_centre(cone(3), min_spread=0.01).joint == "ball"


@pytest.mark.parametrize("ratio", [0.15, 0.1500001])
def test_a_ratio_counts_as_given_whatever_its_value(ratio, convert):
    wandering = arc(0.5 * np.sin(PHASE))
    assert fit_centre(wandering).joint == "free"
    assert fit_centre(wandering, max_residual_ratio=ratio).kind == "axis"
    live = Stream(centre={"mode": "fit"})
    for i, matrix in enumerate(wandering):
        live.push(matrix, i * 10**7)
    assert live.fit().joint == "free"
    live.configure(centre={"max_residual_ratio": ratio})
    assert live.fit().kind == "axis"
    for flags, kind in (((), "none"), (("--centre-max-residual-ratio", ratio), "axis")):
        assert f"kind: {kind}" in convert(lines_of(wandering), *flags, command="centre").out


def test_a_fit_is_frozen():
    fit = fit_centre(pivoting(50))
    for name in ("rms", "joint", "anything"):
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(fit, name, 1.0)
    assert fit._replace(joint="free").joint == "free" and fit.joint == "ball"


def test_a_fit_keeps_its_joint_when_it_is_copied():
    fit = fit_centre(pivoting(50))
    for copy in (pickle.loads(pickle.dumps(fit)), fit._replace(rms=1.0)):
        assert len(copy) == 9 and copy.joint == "ball" and copy.tip == pytest.approx(TIP)
