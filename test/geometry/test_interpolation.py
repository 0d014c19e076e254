"""A Trajectory's poses between its samples, and poses as arrays."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support.frames import interpolated, matrices, wandering
from support.motions import moving
from support.tables import xyz, xyzw

from rot_bridge.geometry.poses import Poses
from rot_bridge.geometry.trajectory import Trajectory


def trajectory(times, motion, signs=1.0):
    return Trajectory(times, xyz(motion), signs * xyzw(motion), float(np.median(np.diff(times))))


def as_matrices(poses):
    return matrices(np.hstack(poses))


@given(st.integers(0, 2**32))
def test_a_steady_motion_is_exact_at_any_time_whatever_the_spacing_and_the_signs(seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.01, 0.5, random.integers(2, 12)))
    poses = trajectory(times, moving(times), random.choice([-1.0, 1.0], (len(times), 1)))
    between = np.r_[times, random.uniform(times[0], times[-1], 10)]
    np.testing.assert_allclose(as_matrices(poses.at(between)), moving(between), atol=1e-12)


def test_a_curved_motion_is_followed_far_closer_than_by_straight_lines():
    times, between = np.arange(90) / 30, np.linspace(0.1, 2.8, 500)
    truth = wandering(between)
    curved = as_matrices(trajectory(times, wandering(times)).at(between))
    straight = interpolated(times, wandering(times), between)
    assert np.abs(curved - truth).max() < np.abs(straight - truth).max() / 30


def test_it_covers_its_samples_and_its_short_steps_and_stays_put_beyond_its_ends():
    times = np.array([0.0, 1.0, 2.0, 5.0, 9.0])
    poses, asked = trajectory(times, moving(times, 0.1)), np.array([-1, 0, 0.5, 2, 3, 5, 7, 9, 10])
    assert asked[poses.covers(asked, 1.5)].tolist() == [0, 0.5, 2, 5, 9]
    ends = as_matrices(poses.at(asked[[0, -1]]))
    np.testing.assert_allclose(ends, moving(np.array([0.0, 9.0]), 0.1), atol=1e-12)


def test_poses_compose_as_their_matrices_do():
    a, b = (wandering(np.arange(5), seed) for seed in (1, 2))
    many, one = Poses(xyz(a), xyzw(a)), Poses(xyz(b)[0], xyzw(b)[0])
    np.testing.assert_allclose(as_matrices(many.compose(one)), a @ b[0], atol=1e-12)
    np.testing.assert_allclose(as_matrices(one.compose(many)), b[0] @ a, atol=1e-12)
