"""The two jobs that a centre is for: a tool's tip, and a door's angle."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import HINGE, PIVOT, TIP, about, noisy, pivoting, swinging, turn

from rot_bridge.files.readers.base import Options
from rot_bridge.files.readers.detect import open_recording

pytestmark = pytest.mark.ros

POSE = "geometry_msgs/PoseStamped"
EPOCH_NS, MS = 1_700_000_000 * 10**9, 1_000_000
FIT = {"centre.mode": "fit", "type": POSE, "qos.reliability": "reliable"}


def stamped(graph, motion, start_s=0):
    first_ns = EPOCH_NS + start_s * 10**9
    return [graph.stamped_pose(m, first_ns + i * 10 * MS) for i, m in enumerate(motion)]


def test_the_real_probe_is_calibrated_through_glitches_and_a_gap_and_stays_so(graph, data, cli):
    file, recording = (
        graph.folder / "probe.json",
        data / "sksurgery_pivot/all_1151_concatenated.txt",
    )
    records = open_recording(recording, Options()).records(None)
    motion = np.reshape([record.values for record in records], (-1, 4, 4))
    seen, random = motion.copy(), np.random.default_rng(0)
    seen[random.choice(len(seen), 60), :3, 3] += random.normal(size=(60, 3)) * 200
    settings = FIT | {"length_unit": "mm", "calibration_file": str(file)}
    node = graph.start(settings | {"centre.robust": True, "centre.persist": True})
    poses, publisher = graph.listen("pose"), graph.publisher(kind=POSE)
    graph.send(publisher, stamped(graph, seen[:600]) + stamped(graph, seen[600:], 60), poses)
    status = graph.status(accepted=len(seen), joint="ball", **{"restarts.gap": 1})
    assert float(status["tip_95_mm"]) < 8.0
    answer = graph.call("apply_centre")
    assert answer.success and f"saved in {file}" in answer.message
    saved = json.loads(file.read_text())
    assert saved["samples"] > 1000
    graph.nodes.remove(node)
    assert node.stop() == 0

    assert "does not exist yet" in node.log and f"the tip in {file}" in graph.start(settings).log
    poses.clear()
    graph.send(graph.publisher(kind=POSE), stamped(graph, motion), poses)
    offline = cli("convert", recording, "--length-unit", "mm", "--calibration-file", file)
    assert f"the tip in {file}" in offline.err
    np.testing.assert_allclose(offline.table[:, 1:4], poses.poses[:, :3], atol=1e-5)
    distances = np.linalg.norm(poses.poses[:, :3] - poses.poses[:, :3].mean(axis=0), axis=1)
    assert np.sqrt(np.mean(np.sort(distances)[: saved["samples"]] ** 2)) < 1.02 * saved["residual"]
    assert np.sqrt(np.mean(distances**2)) < 0.0035


def test_the_tip_is_applied_at_once_with_no_spike_and_again_gives_the_same(graph):
    file, tool = graph.folder / "tip.json", turn([0.2, 0.4, 0.1], [0.05, 0.0, -0.02])
    settings = {"tool_transform": tool.ravel().tolist(), "calibration_file": str(file)}
    graph.start(FIT | settings | {"filter.enabled": True, "jump.max_distance": 0.05})
    poses, twists, filtered = map(graph.listen, ("pose", "twist", "filtered/twist"))
    publisher, messages = graph.publisher(kind=POSE), stamped(graph, pivoting(600))
    graph.send(publisher, messages[:200], poses)
    for part in (messages[200:400], messages[400:]):
        assert graph.call("apply_centre").success
        graph.pause(0.2)
        for heard in (poses, twists, filtered):
            heard.clear()
        graph.send(publisher, part, poses)
        np.testing.assert_allclose(json.loads(file.read_text())["tip"], TIP, atol=1e-7)
        np.testing.assert_allclose(poses.poses[:, :3], [PIVOT] * 200, atol=1e-7)
        assert max(np.abs(heard.twists[:, :3]).max() for heard in (twists, filtered)) < 1e-5
    turned = Rotation.from_quat(poses.poses[-1, 3:]).as_matrix()
    np.testing.assert_allclose(turned, (pivoting(600)[-1] @ tool)[:3, :3], atol=1e-9)


def test_a_refused_calibration_says_why_and_changes_nothing(graph):
    graph.start({"type": POSE, "calibration_file": str(graph.folder / "no folder/tip.json")})
    poses, publisher = graph.listen("pose"), graph.publisher(kind=POSE)
    rough = noisy(pivoting(400)[:130:8], np.random.default_rng(0), 0.012, 1e-3)
    assert "set centre.mode to fit" in graph.call("apply_centre").message
    assert graph.set({"centre.mode": "fit"}).successful
    for start_s, motion, words in (
        (0, swinging(100), "one plane only"),
        (10, rough, "nothing was changed"),
        (20, pivoting(200), "cannot write"),
    ):
        graph.send(publisher, stamped(graph, motion, start_s), poses)
        answer = graph.call("apply_centre")
        assert not answer.success and words in answer.message
        assert "write" not in answer.message or start_s == 20
    graph.send(publisher, stamped(graph, [np.eye(4)], 30), poses)
    assert not poses.poses[-1, :3].any()


def test_a_damaged_calibration_stops_the_start(graph):
    (file := graph.folder / "tip.json").write_text('{"rot_bridge_calibration": 1, "tip": [0.1, 0')
    assert f"{file}: damaged" in graph.refused({"calibration_file": str(file)})


def test_a_wheels_angle_and_axis_are_published_once_fit_mode_is_set(graph):
    graph.start({"type": POSE, "child_frame_id": "wheel", "qos.reliability": "reliable"})
    assert graph.set({"centre.mode": "fit"}).successful
    poses, joints, fits = map(graph.listen, ("pose", "joint_states", "fit"))
    wheel = about(Rotation.from_rotvec(np.outer(np.arange(300) * 0.05, HINGE)))
    graph.send(graph.publisher(kind=POSE), stamped(graph, wheel), poses)
    graph.wait(lambda: joints.last_stamp == fits.last_stamp == poses.last_stamp)
    assert len(joints) > 250 and {tuple(each.name) for each in joints} == {("wheel_joint",)}
    expected = [((stamp - EPOCH_NS) * 5e-9, 5.0) for stamp in joints.stamps]
    found = [(each.position[0], each.velocity[0]) for each in joints]
    np.testing.assert_allclose(np.abs(found), expected, atol=1e-6)
    row = graph.row(fits[-1].pose.pose)
    np.testing.assert_allclose(row[:3], PIVOT - (TIP @ HINGE) * HINGE, atol=1e-7)
    np.testing.assert_allclose(Rotation.from_quat(row[3:]).apply([1, 0, 0]), HINGE, atol=1e-7)
    variances = np.diag(fits[-1].pose.covariance.reshape(6, 6))
    assert variances[:3].max() < 1e-10 and variances[3:].tolist() == [1e6] * 3


def test_a_doors_angle_is_right_from_the_first_sample_after_a_restart_until_it_is_moved(graph):
    def door(angles):
        return about(Rotation.from_rotvec(np.outer(angles, -HINGE)))

    settings = FIT | {"calibration_file": str(graph.folder / "door.json")}
    node = graph.start(settings)
    poses, joints = graph.listen("pose"), graph.listen("joint_states")
    graph.send(graph.publisher(kind=POSE), stamped(graph, door(np.linspace(0, 1.2, 60))), poses)
    assert "from 0.0 degrees to 68.8 degrees" in graph.call("apply_joint").message
    assert "z is now along its shaft" in graph.call("apply_axis").message
    graph.nodes.remove(node)
    assert node.stop() == 0

    assert "the joint is the one in" in graph.start(settings | {"centre.mode": "transform"}).log
    poses, joints = graph.listen("pose"), graph.listen("joint_states")
    publisher, angles = graph.publisher(kind=POSE), np.linspace(0.7, 0.1, 20)
    graph.send(publisher, stamped(graph, door(angles), 10), joints)
    np.testing.assert_allclose([each.position[0] for each in joints], angles, atol=1e-9)
    graph.status(accepted=20, message="OK")
    graph.send(publisher, stamped(graph, turn([0, 0, 0.1]) @ door(angles), 20), joints)
    graph.status(says="off its kept joint", level=1)


def test_an_input_named_joint_states_keeps_its_name_in_fit_mode(graph):
    graph.start(FIT | {"topic": "joint_states"})
    poses = graph.listen("pose")
    graph.send(graph.publisher("joint_states", POSE), stamped(graph, swinging(100)), poses)
    graph.status(joint="revolute", accepted=100)
