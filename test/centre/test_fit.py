import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import motions
from support.motions import HINGE, PIVOT, TIP, noisy, pivoting, swinging, transforms, uniform

from rot_bridge import RotBridgeError, fit_centre
from rot_bridge.centre.uncertainty import _hotelling_95

ON_HINGE = PIVOT - (TIP @ HINGE) * HINGE  # the axis's point nearest the body


def test_a_pivot_is_the_textbook_least_squares_answer():
    motion = noisy(pivoting(300), np.random.default_rng(0))
    system = np.concatenate([motion[:, :3, :3], np.tile(-np.eye(3), (300, 1, 1))], axis=2)
    answer, squares = np.linalg.lstsq(system.reshape(-1, 6), -motion[:, :3, 3].ravel(), rcond=None)[
        :2
    ]
    fit = fit_centre(motion)
    assert fit.kind == "point" and fit.inliers.all() and np.isnan(fit.direction).all()
    np.testing.assert_allclose([*fit.body_point, *fit.point], answer, atol=1e-12)
    assert fit.rms == pytest.approx(np.sqrt(squares[0] / 300))


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_hinge_is_a_line_with_no_invented_place_along_it(noise):
    fit = fit_centre(noisy(swinging(400), np.random.default_rng(0), noise * 2e-4, noise * 5e-4))
    assert fit.kind == "axis" and "hinge" in fit.reason
    np.testing.assert_allclose(
        [fit.point, fit.direction], [ON_HINGE, HINGE], atol=1e-12 + 2e-4 * noise
    )
    np.testing.assert_allclose(fit.covariance @ fit.direction, 0, atol=1e-20)


def wandering():
    path = np.cumsum(np.random.default_rng(0).normal(0, 0.02, (300, 3)), axis=0)
    return transforms(pivoting(300)[:, :3, :3], path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    ("motion", "why"),
    [
        (np.tile(motions.turn([0.5, 0, 0], 0.2), (50, 1, 1)), "still"),
        (noisy(np.tile(np.eye(4), (50, 1, 1)), np.random.default_rng(0)), "still"),
        (transforms(np.tile(np.eye(3), (50, 1, 1)), np.outer(range(50), HINGE) / 99), "sliding"),
        (wandering(), "free"),
        (motions.spinning(100), "free"),
        (pivoting(50)[:20:10], "too few"),
        (np.zeros((0, 4, 4)), "too few"),
    ],
)
def test_a_motion_with_no_centre_says_why(motion, why, robust):
    fit = fit_centre(motion, robust=robust)
    assert fit.kind == "none" and fit.reason.startswith(why)
    assert np.isnan([fit.point, fit.body_point, fit.direction, *fit.covariance]).all()


def test_a_body_turning_about_its_own_origin_is_a_point():
    motion = noisy(transforms(pivoting(200)[:, :3, :3], PIVOT), np.random.default_rng(0))
    np.testing.assert_allclose(fit_centre(motion).point, PIVOT, atol=1e-4)


def test_four_poses_calibrate_a_tip():
    fit = fit_centre(motions.about(uniform(4)))
    np.testing.assert_allclose([fit.point, fit.body_point], [PIVOT, TIP], atol=1e-13)


def test_the_thresholds_are_the_callers():
    assert fit_centre(pivoting(100), min_spread=0.9).kind == "none"
    assert fit_centre(wandering(), max_residual=1.0).kind == "point"
    assert fit_centre(wandering(), max_residual_ratio=1.0).kind == "point"


@given(st.integers(0, 2**32))
def test_the_centre_moves_with_the_frames(seed):
    left, right = transforms(
        uniform(2, seed), np.random.default_rng(seed).normal(0, 1e3, (2, 3)) * [[1], [1e-3]]
    )
    fit = fit_centre(left @ pivoting(30) @ right)
    np.testing.assert_allclose(fit.point, (left @ [*PIVOT, 1])[:3], rtol=0, atol=1e-10)
    np.testing.assert_allclose(fit.body_point, np.linalg.solve(right, [*TIP, 1])[:3], atol=1e-10)


@pytest.mark.parametrize(
    ("motion", "truth", "correlation"),
    [
        (pivoting(1000), PIVOT, 0.0),
        (pivoting(1000), PIVOT, 0.9),
        (swinging(1000), ON_HINGE, 0.0),
        (swinging(1000), ON_HINGE, 0.9),
        (pivoting(8), PIVOT, 0.0),
    ],
)
def test_the_95_percent_region_holds_the_truth_90_to_99_percent_of_the_time(
    motion, truth, correlation
):
    random, inside = np.random.default_rng(3), []
    for _ in range(400):
        fit = fit_centre(noisy(motion, random, correlation=correlation))
        miss, limit = fit.point - truth, stats.chi2.ppf(0.95, 3 if fit.kind == "point" else 2)
        inside.append(miss @ np.linalg.pinv(fit.covariance, 1e-9) @ miss <= limit)
    assert 0.90 <= np.mean(inside) <= 0.99


@pytest.mark.parametrize(("dimensions", "freedom"), [(3, 9), (2, 9), (3, 19), (3, 5), (2, 500)])
def test_the_widening_is_the_f_quantile(dimensions, freedom):
    rest = freedom - dimensions + 1
    expected = dimensions * freedom / rest * stats.f.ppf(0.95, dimensions, rest)
    assert _hotelling_95(dimensions, freedom) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("clean", "truth"), [(pivoting(500), PIVOT), (swinging(500), ON_HINGE)])
@pytest.mark.parametrize("outliers", ["scattered", "a burst", "a slipped tip", "garbage"])
def test_forty_percent_outliers_cost_at_most_twice_the_clean_error(clean, truth, outliers):
    random, errors = np.random.default_rng(4), []
    for _ in range(25):
        motion = noisy(clean, random)
        spoilt, start = motion.copy(), random.integers(300)
        bad = np.arange(start, start + 200)
        if outliers in ("scattered", "garbage"):
            bad = random.permutation(500)[:200]
        shifts = random.normal(0, 0.02, (200, 3))
        spoilt[bad, :3, 3] += [0.006, 0, 0.008] if outliers == "a slipped tip" else shifts
        if outliers == "garbage":
            spoilt[bad, :3, :3] = uniform(200, start).as_matrix()
        fit = fit_centre(spoilt, robust=True)
        assert fit.inliers[bad].mean() < 0.02 and np.delete(fit.inliers, bad).mean() > 0.98
        errors.append([np.linalg.norm(each.point - truth) for each in (fit, fit_centre(motion))])
    robust, plain = np.sqrt(np.mean(np.square(errors), axis=0))
    assert robust <= 2 * plain


def test_robust_keeps_all_of_exact_data():
    fit = fit_centre(pivoting(100), robust=True)
    assert fit.inliers.all() and fit.rms < 1e-14


def test_bad_input_is_refused_with_its_place():
    motion = pivoting(10)
    motion[4, 0, 3] = 1e200
    with pytest.raises(RotBridgeError, match="index 4: translation"):
        fit_centre(motion)
    with pytest.raises(RotBridgeError, match="wrong shape"):
        fit_centre(motion[:, :3, :3])
    with pytest.raises(RotBridgeError, match="min_spread"):
        fit_centre(motion, min_spread=0)
