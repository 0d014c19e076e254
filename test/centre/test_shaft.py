"""A tool's shaft, and the tip, the axis and the joint side by side in one file."""

import itertools
import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import PIVOT, TIP, about, lines_of, noisy, pivoting, turn

from rot_bridge import Stream
from rot_bridge.ros import services

SHAFT = np.array([0.36, -0.48, 0.8])  # through TIP, and away from the marker
ANGLES = np.linspace(0.0, 4.0, 80)
TOOLS = [np.eye(4), turn([2.5, 0.4, 0.0])]  # the second one's z points back


@pytest.fixture
def file(tmp_path):
    return tmp_path / "tool.json"


def spun(angles=ANGLES, axis=SHAFT):
    return about(
        Rotation.from_rotvec([0.3, -1.0, 0.5]) * Rotation.from_rotvec(np.outer(angles, axis))
    )


def run(live, motion):
    start_ns = live.latest.stamp_ns if live.latest else 0
    return [live.push(matrix, start_ns + i * 10**7) for i, matrix in enumerate(motion, 1)]


def applied(live, service, motion):
    live.reset()
    run(live, motion)
    is_done, words = service(live)
    assert is_done, words
    return words


def tool_of(live):
    live.reset()
    (sample,) = run(live, [np.eye(4)])
    return turn(Rotation.from_quat(sample.quaternion).as_rotvec(), sample.position)


def least_turn(tool, z):
    axis = np.cross(tool[:3, 2], z)
    angle = np.arccos(tool[:3, 2] @ z)
    return Rotation.from_rotvec(angle * axis / np.linalg.norm(axis)).as_matrix() @ tool[:3, :3]


@pytest.mark.parametrize(("tool", "z"), list(zip(TOOLS, (SHAFT, -SHAFT), strict=True)))
def test_without_a_tip_z_turns_by_the_least_angle_onto_the_shaft(tool, z):
    live = Stream(centre={"mode": "fit"}, tool_transform=tool)
    words = applied(live, services.apply_axis, spun())
    found = tool_of(live)
    np.testing.assert_allclose(found[:3], np.c_[least_turn(tool, z), np.zeros(3)], atol=1e-9)
    advised = json.loads(words.partition("tool_transform: ")[2])
    np.testing.assert_allclose(tool_of(Stream(tool_transform=advised)), found, atol=1e-5)


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("tool", TOOLS)
def test_tip_axis_and_joint_give_one_result_in_any_order(file, tool, restarts):
    steps = (
        (services.apply_centre, pivoting(60)),
        (services.apply_axis, spun()),
        (services.apply_joint, spun(-ANGLES)),
    )
    settings = {"calibration_file": str(file), "centre": {"mode": "fit"}, "tool_transform": tool}
    for order in itertools.permutations(steps):
        file.unlink(missing_ok=True)
        live = Stream(**settings)
        for step in order:
            live = Stream(**settings) if restarts else live
            assert "across" not in applied(live, *step)
        for each in (live, Stream(**settings)):
            np.testing.assert_allclose(
                tool_of(each)[:3], np.c_[least_turn(tool, SHAFT), TIP], atol=1e-9
            )
            each.reset()
            assert run(each, spun([-3.5]))[0].joint.position == pytest.approx(3.5)
            assert not each.troubles()


@pytest.mark.parametrize("robust", [False, True])
def test_the_fit_carries_on_in_the_new_frame_and_no_velocity_comes_of_the_turn(robust):
    more = {"filter": {"enabled": True}, "jump": {"max_angle": 0.2}}
    live = Stream(
        centre={"mode": "fit", "robust": robust}, tool_transform=turn([1, 0, 0], TIP), **more
    )
    motion, step = spun(np.linspace(0, 8, 161)), 0.05
    run(live, motion[:80])
    for part in (motion[80:120], motion[120:]):
        assert services.apply_axis(live)[0] and services.apply_joint(live)[0]
        samples = run(live, part)
        assert not any(sample.restart for sample in samples)
        for twist in filter(None, (sample.twist for sample in samples)):
            np.testing.assert_allclose(
                [*twist.linear, *twist.angular], [0] * 5 + [100 * step], atol=1e-6
            )
        assert live.fit().joint == "revolute" and live.fit().rms < 1e-7
    assert live.latest.joint.position == pytest.approx(8.0)


def test_a_shaft_that_is_straight_back_along_z_gets_half_a_turn(file):
    live = Stream(centre={"mode": "fit"}, tool_transform=turn([0, 0, 0], [0.0, 0.0, -0.2]))
    applied(live, services.apply_axis, turn(np.outer(ANGLES, [0, 0, 1]), PIVOT))
    np.testing.assert_allclose(tool_of(live)[:3, :3], np.diag([1, -1, -1]), atol=1e-9)


def test_centre_finds_a_noisy_shaft_that_slides_and_keeps_the_tip_beside_it(convert, file):
    random, flags = np.random.default_rng(0), ["--calibration-file", file, "--robust"]
    motion = spun(np.linspace(0, 6, 400)) @ turn(
        np.zeros((400, 3)), np.outer(np.linspace(0, 0.02, 400), SHAFT)
    )
    motion = noisy(motion, random, 2e-4, 2e-3)
    motion[::40] = turn(random.normal(size=(10, 3)), PIVOT)
    assert convert(lines_of(pivoting(50)), "--apply", *flags, command="centre").status == 0
    before = json.loads(file.read_text())
    assert (
        "wrote the axis" in convert(lines_of(motion), "--apply-axis", *flags, command="centre").err
    )
    stored = json.loads(file.read_text())
    assert (before | {"rot_bridge_calibration": 2}).items() < stored.items()
    np.testing.assert_allclose(stored["axis"]["direction"], SHAFT, atol=5e-4)


def test_a_pivot_is_no_spin_and_a_tool_that_was_rocked_is_doubted():
    live = Stream(centre={"mode": "fit"})
    applied(live, services.apply_centre, pivoting(60))
    is_done, words = services.apply_axis(live)
    assert not is_done and "reset, then only spin it" in words
    across = np.cross(TIP, [1, 0, 0]) / np.linalg.norm(np.cross(TIP, [1, 0, 0]))
    assert "rocked" in applied(live, services.apply_axis, spun(ANGLES / 4, across))


def test_a_part_that_another_process_saved_meanwhile_is_not_lost(convert, file):
    live = Stream(centre={"mode": "fit"}, calibration_file=str(file))
    convert(lines_of(pivoting(50)), "--apply", "--calibration-file", file, command="centre")
    applied(live, services.apply_axis, spun())
    assert {"tip", "axis"} < json.loads(file.read_text()).keys()


@pytest.mark.parametrize("service", [services.apply_axis, services.apply_joint])
def test_a_file_that_cannot_be_added_to_stays_and_so_does_the_stream(file, service, monkeypatch):
    live = Stream(centre={"mode": "fit"}, calibration_file=str(file))
    applied(live, services.apply_centre, pivoting(60))
    text, before = file.read_text(), live.placement.calibration
    live.reset()
    run(live, spun())

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", fail)
        assert "nothing was changed: cannot write" in service(live)[1]
    assert file.read_text() == text and list(file.parent.iterdir()) == [file]
    file.write_text(text[:-9])
    assert "damaged" in service(live)[1] and file.read_text() == text[:-9]
    assert live.placement.calibration == before
