"""The warning about millimetres that are read as metres."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.frames import wandering
from support.motions import transforms

from rot_bridge import Stream

TIMES = np.arange(0.0, 4.0, 0.02)


def warning(motion, times=TIMES, **given):
    """At any time, as the diagnostics would ask."""
    stream, said = Stream(**given), ""
    for i, (matrix, seconds) in enumerate(zip(motion, times, strict=True)):
        stream.push(matrix, round(seconds * 1e9))
        said = said or (stream.troubles().get("unit", "") if i % 10 == 9 else "")
    return said


def in_millimetres(seed):
    motion = wandering(TIMES, seed)
    motion[:, :3, 3] = 1000.0 * motion[:, :3, 3] + [200.0, -100.0, 1200.0]
    return motion


def drive(speed, radius, start, times):
    """Along a circle, nose first, with a centimetre of noise."""
    heading = speed * times / radius
    path = radius * np.c_[np.sin(heading), 1.0 - np.cos(heading), 0.0 * heading] + start
    path += np.random.default_rng(0).normal(0.0, 0.01, path.shape)
    return transforms(Rotation.from_rotvec(np.outer(heading, [0, 0, 1])), path)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_a_hand_held_tool_in_millimetres_is_warned_of_until_a_unit_is_given(seed):
    motion = in_millimetres(seed)
    assert "set length_unit to mm" in warning(motion)
    assert not warning(motion, length_unit="m") and not warning(motion, length_unit="mm")
    assert not warning(wandering(TIMES, seed))


def test_giving_the_unit_live_ends_the_warning_even_if_it_is_metres():
    stream = Stream()
    for matrix, seconds in zip(in_millimetres(1), TIMES, strict=True):
        stream.push(matrix, round(seconds * 1e9))
    assert "unit" in stream.troubles()
    stream.configure(length_unit="m")
    assert not stream.troubles()


@pytest.mark.parametrize("start", [(0, 0, 0), (800, -300, 5), (451_000, 5_411_000, 120)])
@pytest.mark.parametrize(("speed", "radius"), [(0, 1), (8, 12), (15, 50), (40, 900), (80, 1e6)])
def test_a_car_is_not_warned_of_wherever_it_is_first_seen(speed, radius, start):
    times = np.arange(0.0, 30.0, 0.1)
    assert not warning(drive(speed, radius, start, times), times)


@pytest.mark.parametrize("rate_hz", [10, 200])
def test_a_real_drive_is_not_warned_of_however_fast_it_is_played(data, rate_hz):
    poses = np.loadtxt(data / "kitti_00/KITTI_00_gt.txt").reshape(-1, 3, 4)
    assert not warning(poses, np.arange(len(poses)) / rate_hz, tolerance=0.1)


def test_a_real_pointer_in_millimetres_is_warned_of(data):
    poses = np.loadtxt(data / "sksurgery_pivot/all_1151_concatenated.txt").reshape(-1, 4, 4)
    assert warning(poses[:300], np.arange(300) * 0.017)
