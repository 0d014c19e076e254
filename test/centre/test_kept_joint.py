"""A joint that is applied once, and then read from the first sample of every later run."""

import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import joints
from support.motions import HINGE, about, lines_of, noisy, pivoting, transforms, turn, uniform
from support.needs import has_module, need

from rot_bridge import Group, Stream
from rot_bridge.ros import services

LEVER = np.array([0.8, -0.4, 0.0])
OPENING = 0.7 * (1.0 - np.cos(np.linspace(0.0, 1.5 * np.pi, 150)))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "door.json"


def door(angles):
    return about(Rotation.from_rotvec(np.outer(angles, HINGE)), tip=LEVER)


def positions(live, motion, start_s=0):
    samples = (live.push(m, start_s * 10**9 + i * 10**7) for i, m in enumerate(motion))
    return np.array([sample.joint.position if sample.joint else np.nan for sample in samples])


def calibrated(file, motion, centre=(), **more):
    live = Stream(calibration_file=str(file), centre={"mode": "fit", **dict(centre)}, **more)
    positions(live, motion)
    is_done, words = services.apply_joint(live)
    assert is_done, words
    return live


def started(file, **more):
    return Stream(calibration_file=str(file), **more)


@pytest.mark.parametrize("centre", [{}, {"robust": True}, {"window": 100}])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_door_counts_up_from_closed_at_once_and_after_any_restart(file, sense, centre):
    live = calibrated(file, door(sense * np.r_[0.0, -0.02, OPENING]), centre)
    assert live.latest.joint.position == pytest.approx(OPENING[-1])
    later = np.linspace(1.2, -0.1, 40)
    motion = door(sense * later)
    np.testing.assert_allclose(positions(live, motion, 9), later, atol=1e-9)
    assert live.latest.joint.velocity == pytest.approx(-1.3 / 0.39)
    live.reset()
    np.testing.assert_allclose(positions(live, motion, 20), later, atol=1e-9)
    for mode in ("fit", "transform"):
        again = started(file, centre={"mode": mode})
        np.testing.assert_allclose(positions(again, motion), later, atol=1e-9)
        assert again.latest.joint.type == "revolute" and not again.troubles()


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from(joints.JOINTS[1:4]), st.booleans(), st.booleans())
def test_other_transforms_than_at_the_calibration_give_the_same_positions(
    file, seed, joint, was_inverted, is_inverted
):
    random = np.random.default_rng(seed)
    truth = joints.scene(joint, joints.EXTENTS[joint][1], 60, random)
    a, b, c, d = transforms(uniform(4, seed), random.normal(size=(4, 3)))
    file.unlink(missing_ok=True)
    calibrated(file, truth.motion, base_transform=a, tool_transform=b, invert=was_inverted)
    live = started(file, base_transform=c, tool_transform=d, invert=is_inverted)
    np.testing.assert_allclose(positions(live, truth.motion[25:]), truth.positions[25:], atol=1e-7)
    assert "joint" not in live.troubles()


def test_a_door_in_a_moving_reference_is_kept_in_that_reference(file):
    base = turn([0.3, 0.1, 0.0], [1.0, 2.0, 0.0])
    own = {"relative_to": "van", "calibration_file": str(file), "centre": {"mode": "fit"}}

    def run(angles, **more):
        group = Group(stream_names=["door", "van"], streams={"door": own}, **more)
        for i, matrix in enumerate(door(angles)):
            van = turn([0.0, 0.0, 0.01 * i], [0.02 * i, 0.0, 0.0])
            group.push("van", van, i * 10**7)
            group.push("door", van @ matrix, i * 10**7)
        return group.streams["door"]

    assert services.apply_joint(run(OPENING, base_transform=base))[0]
    live = run([0.9] * 3)
    assert live.latest.joint.position == pytest.approx(0.9) and not live.troubles()


def test_a_door_that_opens_past_half_a_turn_starts_on_the_right_turn_whatever_came_first(file):
    calibrated(file, door(3.2 * OPENING))
    for first in np.linspace(-np.pi, np.pi, 13):
        for angle in (0.0, 2.0, 4.4):
            found = positions(started(file), door([first, angle, angle, angle]))
            np.testing.assert_allclose(found[2:], angle, atol=1e-9)
    one_by_one = np.random.default_rng(0).uniform(0.0, 4.4, 60)
    np.testing.assert_allclose(positions(started(file), door(one_by_one)), one_by_one, atol=1e-9)


@pytest.mark.parametrize("seen", [2.0, 30.0])
@pytest.mark.parametrize("step", [0.2, -2.0])
def test_a_wheel_counts_on_over_gaps_and_afresh_after_a_restart(file, seen, step):
    live = calibrated(file, door(-np.linspace(0.0, seen, 100)))
    assert live.latest.joint.position == pytest.approx(seen)
    angles = seen + step * np.arange(1, 101)
    glitched = angles + 1.5 * (np.arange(100) == 50)
    assert positions(live, door(-glitched), 1)[-1] == pytest.approx(angles[-1])
    assert positions(live, door([-angles[-1] - 0.3]), 9)[0] == pytest.approx(angles[-1] + 0.3)
    live.reset()
    for each in (live, started(file)):
        found = positions(each, door(-(4 * np.pi + 1.0 + step * np.arange(50))), 20)
        np.testing.assert_allclose(found, 1.0 + step * np.arange(50), atol=1e-9)


@pytest.mark.parametrize("joint", ["prismatic", "screw"])
def test_a_noisy_slide_or_screw_is_right_from_its_first_sample(file, joint):
    random = np.random.default_rng(0)
    truth = joints.scene(joint, joints.EXTENTS[joint][2], 400, random)
    calibrated(file, joints.measured(truth.motion, random, 2e-4, 1e-3))
    for start in range(0, 400, 50):
        live, rows = started(file), slice(start, start + 30)
        found = positions(live, joints.measured(truth.motion[rows], random, 2e-4, 1e-3))
        np.testing.assert_allclose(found, truth.positions[rows], atol=6e-3)
        assert "joint" not in live.troubles()


@pytest.mark.parametrize(
    ("tracker", "marker"),
    [
        (turn([0, 0, 0], [0.02, 0, 0]), np.eye(4)),
        (np.eye(4), turn(0.03 * HINGE)),  # the angle is wrong, though the axis is as it was
        (np.eye(4), turn(0.1 * LEVER)),
    ],
)
def test_a_body_that_leaves_its_joint_is_a_trouble_and_noise_or_a_glitch_is_none(
    file, tracker, marker
):
    random = np.random.default_rng(0)
    live = calibrated(file, noisy(door(OPENING), random, 1e-3, 2e-3))
    usual = noisy(door(OPENING[::-1]), random, 1e-3, 2e-3)
    usual[5::7, :3, 3] += 0.3
    for i, matrix in enumerate(usual):
        live.push(matrix, 2 * 10**9 + i * 10**7)
        assert "joint" not in live.troubles()
    positions(live, tracker @ door(OPENING[:30]) @ marker, 5)
    assert "off its kept joint" in live.troubles()["joint"]
    assert "warning: the body is" in services.report_centre(live, "world")[1]
    positions(live, door(OPENING[:30]), 6)
    assert "joint" not in live.troubles()


def test_the_zero_has_the_first_poses_angle_but_not_its_other_noise(file):
    motion = noisy(door(OPENING), np.random.default_rng(0), 1e-4, 1e-4)
    motion[0] = motion[0] @ turn(0.005 * LEVER, 0.003 * HINGE)
    calibrated(file, motion)
    zero = json.loads(file.read_text())["joint"]["zero"]
    np.testing.assert_allclose(zero, [*door([0.0])[0, :3, 3], 0, 0, 0, 1], atol=3e-4)


@pytest.mark.parametrize("count", [150, 160, 170])
def test_a_robust_calibration_reaches_to_the_last_pose_and_not_to_a_glitch(file, count):
    motion = noisy(door(np.linspace(0.0, 1.5, count)), np.random.default_rng(0))
    motion[[0, -3]] = turn(3.0 * HINGE)
    live = calibrated(file, motion, {"robust": True})
    assert live.placement.joint.range == pytest.approx((0.0, 1.5 - 1.5 / count), abs=3e-3)


def test_the_fits_range_is_counted_as_the_kept_joint_counts(file):
    calibrated(file, door(-OPENING))
    live = started(file, centre={"mode": "fit"})
    positions(live, door(-np.linspace(1.0, 0.3, 50)))
    fit = live.fit()
    np.testing.assert_allclose([*fit.range, *fit.joint_direction], [0.3, 1.0, *-HINGE], atol=1e-9)


@pytest.mark.parametrize(
    ("motion", "mode", "words"),
    [
        (door(OPENING), "transform", "set centre.mode to fit"),
        ([], "fit", "through its whole travel"),
        (door([0.0] * 50), "fit", "through its whole travel"),
        (pivoting(100), "fit", "more than one axis"),
    ],
)
def test_what_is_no_such_joint_is_refused_and_changes_nothing(file, motion, mode, words):
    live = started(file, centre={"mode": mode})
    positions(live, motion)
    is_done, answer = services.apply_joint(live)
    assert not is_done and words in answer
    assert not file.exists() and live.placement.joint is None


@pytest.mark.parametrize(
    ("joint", "size"), [("revolute", 1), ("revolute", 2), ("prismatic", 1), ("screw", 2)]
)
def test_the_urdf_of_any_recording_puts_the_body_where_joint_states_say(convert, file, joint, size):
    need(has_module("yourdfpy"), "yourdfpy is not installed: rosdep has no key for it")
    import yourdfpy

    truth = joints.scene(joint, joints.EXTENTS[joint][size], 200, np.random.default_rng(1))
    flags, later = ["--calibration-file", file], truth.motion[:20:-1]
    assert (
        "wrote the joint"
        in convert(lines_of(truth.motion), "--apply-joint", *flags, command="centre").err
    )
    tool = turn([0.3, 0.2, 0.1], [0.1, 0.0, 0.2])
    flags += ["--tool-transform", *tool.ravel()]
    texts = {
        convert(lines_of(m), "--urdf", *flags, command="centre").out for m in (later, later[:1])
    }
    (text,) = texts
    robot = yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False, mesh_dir="")
    found = positions(started(file, tool_transform=tool), later)
    for position, matrix in zip(found[::20], later[::20], strict=True):
        robot.update_cfg([position])
        np.testing.assert_allclose(robot.get_transform("body", "world"), matrix @ tool, atol=1e-8)
    fit = json.loads(convert(lines_of(later), "--json", *flags, command="centre").out)
    np.testing.assert_allclose(fit["positions"], found, atol=1e-9)


@pytest.mark.parametrize("flags", [[], ["--smooth"], ["--centre-mode", "fit"]])
def test_convert_writes_the_kept_position_from_the_first_row(convert, file, flags):
    calibrated(file, door(-OPENING))
    angles = np.linspace(1.0, 0.5, 60)
    text = lines_of(np.c_[np.arange(60) / 100, door(-angles).reshape(-1, 16)])
    result = convert(text, "--to", "csv", "--calibration-file", file, *flags)
    found = [float(row["joint_position"]) for row in csv.DictReader(io.StringIO(result.out))]
    np.testing.assert_allclose(found, angles, atol=1e-4)


def test_convert_warns_of_a_body_off_its_joint_even_with_no_times(convert, file):
    calibrated(file, door(OPENING))
    text = lines_of(turn([0, 0, 0], [0.05, 0, 0]) @ door(OPENING))
    assert "off its kept joint" in convert(text, "--calibration-file", file).err


@pytest.mark.parametrize("has_file", [False, True])
def test_transforms_that_change_live_leave_the_position_right(file, has_file):
    live = calibrated(file if has_file else "", door(OPENING))
    live.configure(
        base_transform=turn([0, 1, 0], [1, 2, 3]), tool_transform=turn([1, 0, 0], 0.1), invert=True
    )
    np.testing.assert_allclose(positions(live, door([0.5, 0.6]), 2), [0.5, 0.6], atol=1e-9)
    assert not live.troubles()


def test_centre_warns_of_a_recording_that_is_off_the_kept_joint(convert, file):
    calibrated(file, door(OPENING))
    for shift, is_off in ((0.0, False), (0.05, True)):
        text = lines_of(turn([0, 0, 0], [shift, 0, 0]) @ door(OPENING))
        result = convert(text, "--urdf", "--calibration-file", file, command="centre")
        assert result.status == 0 and ("150 of 150 poses are off" in result.err) == is_off
        assert ("warning" in result.err) == is_off


@pytest.mark.parametrize(("name", "extent"), [("410", np.radians(70.1)), ("408", 0.431)])
def test_the_real_door_and_drawer_read_the_same_when_started_half_way(
    cli, data, file, name, extent
):
    recording = data / f"kitchen_doors/M2U00{name}.log"
    assert cli("centre", recording, "--apply-joint", "--calibration-file", file).status == 0
    rows = np.loadtxt(recording)
    motion, runs = transforms(Rotation.from_quat(rows[:, 3:]), rows[:, :3]), []
    for start in (0, len(rows) // 2):
        live = started(file)
        runs.append([])
        for i, matrix in enumerate(motion[start:]):
            runs[-1].append(live.push(matrix, i * 10**7).joint.position)
            assert "joint" not in live.troubles()
    assert runs[0][0] == pytest.approx(0.0, abs=2e-3) and max(runs[0]) == pytest.approx(
        extent, rel=0.02
    )
    np.testing.assert_allclose(runs[1], runs[0][len(rows) // 2 :], atol=1e-12)
