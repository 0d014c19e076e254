"""The solver, on simulated trackers whose answer is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from scipy.stats import f
from support.frames import interpolated, matrices
from support.motions import turn
from support.tables import xyz, xyzw
from support.trackers import aligned, scene, waving

from rot_bridge.align.model import Mode, Model
from rot_bridge.align.pairing import Pairs
from rot_bridge.align.uncertainty import BLOCKS, F_95
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import IDENTITY
from rot_bridge.geometry.poses import Poses

MODES = ["mounted-on", "match"]
both_modes = pytest.mark.parametrize("mode", MODES)
FREE = waving(3)


def assert_found(scene, within=1e-3, **options):
    """Within 1 mm, 1 mrad and 1 ms by default, with no warning."""
    found, errors, _ = aligned(scene, **options)
    assert errors.max() < within and found.warnings == []


def refusal(scene, **options):
    with pytest.raises(RotBridgeError) as raised:
        aligned(scene, **options)
    return raised.value


def turning(shares):
    """FREE, with that share of its turning about each axis."""

    def motion(times):
        poses = FREE(times)
        return turn(Rotation.from_matrix(poses[:, :3, :3]).as_rotvec() * shares, xyz(poses))

    return motion


def repeating(period):
    return lambda t: FREE(
        0.4 * np.sin(2 * np.pi * t / period) + 0.3 * np.cos(4 * np.pi * t / period + 1)
    )


def coning(t):
    return (
        turn(np.outer(2 * t, [0, 0, 1]))
        @ turn([0.5, 0, 0], [0.1, 0, 0])
        @ turn(np.outer(-3 * t, [0, 0, 1]))
    )


@settings(max_examples=6)
@given(
    st.sampled_from(MODES),
    st.integers(0, 2**32),
    st.floats(-1.0, 1.0),
    st.sampled_from([(60, 100), (100, 60), (100, 100)]),
)
def test_any_mount_and_offset_are_found_among_glitches(mode, seed, offset, rates):
    assert_found(scene(mode, seed, 10, offset, rates, glitches=0.05))


@pytest.mark.parametrize("mode", Mode)
def test_the_jacobian_is_the_slope_of_the_residuals(mode):
    random = np.random.default_rng(0)
    model = Model(mode, IDENTITY, IDENTITY, 0.0).moved(random.normal(size=12))
    input = Poses(xyz(FREE(np.arange(4))), xyzw(FREE(np.arange(4))))
    base, second = matrices([model.base.row(), model.second.row()])
    seen = base @ FREE(np.arange(4))
    other = seen @ second if mode is Mode.MATCH else second @ np.linalg.inv(seen)
    pairs = Pairs(input, Poses(xyz(other), xyzw(other)))
    assert np.abs(model.residuals(pairs)).max() < 1e-12
    slopes = [model.moved(step).residuals(pairs) / 1e-7 for step in 1e-7 * np.eye(12)]
    np.testing.assert_allclose(model.jacobian(pairs), np.dstack(slopes), atol=1e-5)


@both_modes
def test_exact_poses_give_the_exact_answer(mode):
    assert_found(scene(mode, seconds=6, metres=0, radians=0), within=2e-6)


def test_clocks_may_have_different_epochs_and_the_recordings_overlap_in_part():
    whole = scene("match", 1, 20, offset=-1.7e9)
    assert_found(
        whole._replace(
            input=whole.input.where(slice(800)), other=whole.other.where(slice(600, None))
        )
    )


def test_a_body_that_mostly_rests_is_judged_by_its_motion():
    assert_found(
        scene("match", motion=lambda t: FREE(3 * np.tanh((t - 20) / 3)), seconds=50, rates=(30, 50))
    )


def test_a_steady_speed_has_no_peak_but_gives_the_offset():
    def rolling(t):  # at 1.5 rad/s throughout, about an axis that wanders
        grid = np.arange(0, 10, 0.002)
        axes = Rotation.from_matrix(FREE(grid / 2)[:, :3, :3]).as_rotvec()
        steps = turn(0.003 * axes / np.linalg.norm(axes, axis=1, keepdims=True))
        for shift in 2 ** np.arange(13):
            steps[shift:] = steps[:-shift] @ steps[shift:]
        return interpolated(grid, steps, t)

    assert_found(scene("match", motion=rolling, seconds=9, offset=0.63))


def test_equal_rates_do_not_draw_the_offset_to_the_middle_between_samples():
    slow = scene(
        "match", 2, 30, rates=(100, 100), motion=lambda t: FREE(t / 5), radians=5e-3, metres=2e-3
    )
    on_the_samples = slow.other.times[0] - slow.input.times[0]
    seen = scene(
        "match",
        2,
        30,
        rates=(100, 100),
        motion=lambda t: FREE((t + on_the_samples - slow.offset) / 5),
        radians=5e-3,
        metres=2e-3,
    )
    assert aligned(slow._replace(input=seen.input, offset=on_the_samples))[1][4] < 2.5e-3


def test_noise_in_the_arms_orientation_does_not_shorten_the_lever():
    """Plain least squares is 22 mm off here."""
    noisy = scene("mounted-on", 3, 100, motion=waving(1, radians=0.1), radians=0.01, metres=0.002)
    _, errors, bounds = aligned(noisy)
    assert errors[0] < 0.006 and (errors < bounds).all()


def test_a_map_far_from_its_origin_is_aligned_where_the_body_is():
    near = scene("match", seconds=8)
    far = turn([0, 0, 0], [4e5, 5e6, 0])
    found, errors, _ = aligned(
        near._replace(input=near.input._replace(poses=far @ near.input.poses))
    )
    assert errors[2:].max() < 1e-3 and found.rms < 1e-3


@pytest.mark.parametrize("correlation", [0.0, 0.97])
def test_the_bounds_hold_the_truth_and_are_not_idle(correlation):
    """An exact bound gives a median ratio of 0.3 to 0.5. benchmarks/align.py has more draws."""
    scenes = (
        scene(MODES[k % 2], k, 12, rates=(20, 40), correlation=correlation) for k in range(14)
    )
    ratios = np.array([errors / bounds for _, errors, bounds in map(aligned, scenes)])
    assert (ratios < 1.0).mean() >= 0.9 and np.median(ratios) > 0.2


def test_the_table_of_quantiles_is_scipys():
    expected = [f.ppf(0.95, k, k * (BLOCKS - 1)) for k in (1, 2, 3)]
    np.testing.assert_allclose(F_95, expected, atol=1e-3)


@pytest.mark.parametrize(
    "noise", [{"glitches": 0.05}, {"radians": 0.02}, {"radians": 0.02, "correlation": 0.9}]
)
@pytest.mark.parametrize("shares, cause", [([0, 0, 1], "one_axis"), ([0, 0, 0], "no_turn")])
def test_missing_motion_is_named_even_where_noise_looks_like_turning(shares, cause, noise):
    assert refusal(scene("match", 1, 8, motion=turning(shares), **noise)).cause == cause


def test_only_the_turning_that_both_recorded_counts():
    def first_one_axis(t):
        return np.where((t < 8)[:, None, None], turning([0, 0, 1])(t), FREE(t))

    whole = scene("match", seconds=16, motion=first_one_axis)
    assert refusal(whole._replace(input=whole.input.where(slice(470)))).cause in (
        "one_axis",
        "unrelated",
    )


@both_modes
def test_two_axes_are_enough_and_still_show_an_inversion(mode):
    two = scene(mode, seconds=10, motion=turning([0, 0.4, 0.4]))
    assert_found(two)
    assert refusal(two._replace(input=two.input.inverted())).cause == "inverted"


@pytest.mark.parametrize("seed", range(4))
def test_two_bodies_do_not_belong_together(seed):
    one, another = (scene(MODES[seed % 2], each, 3 + 2 * seed) for each in (seed, seed + 10))
    assert refusal(one._replace(other=another.other)).cause == "unrelated"


def test_bodies_that_turn_alike_but_move_apart_do_not_belong_together():
    one = scene("match", seconds=8, motion=FREE)
    one.other.poses[:, :3, 3] = xyz(waving(4)(one.other.times))
    assert refusal(one).cause == "positions"


def test_motion_that_repeats_is_refused_unless_one_offset_is_the_likely_one():
    quick = scene("match", seconds=6, motion=repeating(0.8), offset=0.3)
    error = refusal(quick)
    assert error.cause == "ambiguous" and "-0.500, 0.300" in str(error)
    found, errors, _ = aligned(scene("match", seconds=10, motion=repeating(3.0), offset=0.3))
    assert errors.max() < 1e-3 and "-2.700, 0.300, 3.300" in found.warnings[0]
    assert (
        refusal(scene("match", seconds=10, motion=repeating(3.0), offset=500)).cause == "ambiguous"
    )


def test_steady_coning_needs_its_offset_given():
    cone = scene("match", seconds=5, motion=coning, offset=0.0, rates=(30, 50))
    assert "so steady" in str(refusal(cone))
    found, errors, bounds = aligned(cone, given_offset=0.0)
    assert errors.max() < 1e-3 and "given one is kept" in found.warnings[0] and not bounds[4]


def test_a_small_error_of_scale_a_drifting_clock_and_a_slip_each_give_a_warning():
    good = scene("mounted-on", seconds=10)
    slipped = good.input.poses.copy()
    slipped[420:] = turn([0.05, 0, 0]) @ slipped[420:]
    for input, words in (
        (good.input.scaled(1.03), "are 1.03 times"),
        (good.input._replace(times=100 + (good.input.times - 100) * 1.0005), "30 ms a minute"),
        (good.input._replace(poses=slipped), "30% of the pairs do not fit"),
    ):
        assert words in " ".join(aligned(good._replace(input=input))[0].warnings)


def test_a_tracker_that_drifts_gives_a_poor_fit():
    good = scene("match", seconds=10)
    good.other.poses[:, 0, 3] += 0.01 * (good.other.times - 100)
    assert "the fit is poor" in aligned(good)[0].warnings[0]
