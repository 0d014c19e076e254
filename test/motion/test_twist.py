import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.driven import velocities
from support.motions import HINGE, transforms, uniform

START = uniform(1)[0]
VELOCITY = np.array([0.3, -0.2, 0.1])


def moving(times, rate=2.0):
    rotations = Rotation.from_rotvec(np.outer(rate * times, HINGE)) * START
    return transforms(rotations, np.outer(times, VELOCITY))


def speeds(twists):
    return np.linalg.norm([twist.angular for twist in twists], axis=1)


def test_steady_motion_is_exact_in_both_frames_and_stamped_in_the_middle(stream):
    times = np.arange(700) / 100
    twists = stream().twists(moving(times), times)
    assert [twist.stamp_ns for twist in twists] == [5_000_000 + 10_000_000 * i for i in range(699)]
    in_world = stream(twist__frame="world").twists(moving(times), times)
    for twist, world in zip(twists, in_world, strict=True):
        body_from_world = moving(np.array([twist.stamp_ns / 1e9]))[0, :3, :3].T
        expected = np.array([VELOCITY, 2.0 * HINGE])
        assert np.abs(velocities(world) - expected.ravel()).max() < 1e-10
        assert np.abs(velocities(twist) - (expected @ body_from_world.T).ravel()).max() < 1e-10


def test_a_fast_stream_is_differenced_over_the_least_interval(stream):
    times = np.arange(101) / 1000
    twists = stream(twist__min_interval=0.02).twists(moving(times), times)
    assert [twist.stamp_ns for twist in twists] == [k * 10_000_000 for k in (1, 3, 5, 7, 9)]


def test_a_repeated_stamp_gives_no_twist_even_with_no_least_interval(stream):
    times = np.array([0, 0, 0.01, 0.01, 0.01])
    assert len(stream(twist__min_interval=0).twists(moving(np.arange(5.0) / 99), times)) == 1


@pytest.mark.parametrize("rate_hz", [30, 100, 1000])
@pytest.mark.parametrize("stall_s", [0.002, 0.009, 0.027, 0.05, 0.06, 0.5, 3.0])
@pytest.mark.parametrize("apart_s", [1e-6, 5e-5])
def test_a_burst_after_a_stall_makes_no_spike(stream, rate_hz, stall_s, apart_s):
    true = np.arange(6 * rate_hz) / rate_hz
    arrival = np.where(
        true > 1, np.maximum(true, 1 + stall_s + apart_s * rate_hz * (true - 1)), true
    )
    found = speeds(stream().twists(moving(true), arrival))
    assert found.max() < 2.1 * 2.0  # a stamp late by half a period looks like honest jitter
    np.testing.assert_allclose(found[-20:], 2.0, atol=1e-6)


def test_a_source_that_always_sends_in_bursts_gives_the_right_speed(stream):
    true = np.arange(800) / 1000
    arrival = (np.arange(800) // 8 + 1) * 0.008 + np.arange(800) % 8 * 1e-5
    found = speeds(stream().twists(moving(true), arrival))
    assert len(found) == 99 and np.abs(found - 2.0).max() < 1e-6


def test_twist_goes_on_through_a_dropout_and_a_change_of_rate(stream):
    times = np.r_[np.arange(50) / 50, 1.5 + np.arange(50) / 50, 2.5 + np.arange(1000) / 1000]
    twists = stream().twists(moving(times), times)
    assert len(twists) == 100 + 249 and np.abs(speeds(twists) - 2.0).max() < 1e-6


@pytest.mark.parametrize("resume_at", [5.0, -3.0])
def test_a_gap_or_a_stamp_that_goes_back_restarts_the_differencing(stream, resume_at):
    times = np.r_[np.arange(10) / 100, resume_at + np.arange(10) / 100]
    motion = moving(np.r_[np.arange(10) / 100, 1 + np.arange(10) / 100])
    found = speeds(stream().twists(motion, times))
    assert len(found) == 18 and np.abs(found - 2.0).max() < 1e-6
