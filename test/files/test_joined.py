"""--relative-to, --mounted-on and --target-frame."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import frames
from support.commands import ROOT
from support.frames import interpolated, wandering
from support.motions import TIP, assert_poses, lines_of, pivoting, turn

from rot_bridge.messages.encoding import HEAD, LIST_HEAD, frame_names, stamped_bytes

inverse = np.linalg.inv
TIMES = np.arange(200) / 100


def pose_rows(motion):
    return np.c_[motion[:, :3, 3], Rotation.from_matrix(motion[:, :3, :3]).as_quat()]


@pytest.fixture
def save(tmp_path):
    def write(name, times, motion):
        (tmp_path / name).write_text(lines_of(np.c_[times, motion.reshape(-1, 16)]))
        return tmp_path / name

    return write


@pytest.fixture
def bag(tmp_path):
    def write(poses, transforms=()):
        """Of (topic, times, motion, frame), and of (topic, times, motion, parent, child)."""
        from rosbags.rosbag2 import Writer
        from rosbags.typesys import Stores, get_typestore

        with Writer(tmp_path / "bag", version=8) as writer:
            store, topics, messages = get_typestore(Stores.ROS2_HUMBLE), {}, []
            for topic, times, motion, *names in (*poses, *transforms):
                kind = "tf2_msgs/msg/TFMessage" if names[1:] else "geometry_msgs/msg/PoseStamped"
                head = LIST_HEAD if names[1:] else HEAD
                if topic not in topics:
                    topics[topic] = writer.add_connection(topic, kind, typestore=store)
                for seconds, row in zip(times, pose_rows(motion).tolist(), strict=True):
                    ns = round((100 + seconds) * 1e9)
                    data = stamped_bytes(head, ns, frame_names(names, head), tuple(row))
                    messages.append((ns, topic, data))
            for ns, topic, data in sorted(messages):
                writer.write(topics[topic], ns, data)
        return tmp_path / "bag"

    return write


@pytest.mark.parametrize("by_yaml", [False, True])
def test_the_real_stylus_comes_relative_to_its_reference(cli, data, by_yaml):
    flags = ["--relative-to", "Reference", "--length-unit", "mm"]
    if by_yaml:
        flags = ["--config", ROOT / "config/tool_in_reference.yaml", "--stream", "stylus"]
    result = cli("convert", data / frames.LANDMARKS, "--select", "StylusToTracker", *flags)
    assert_poses(result.table[:, 1:], frames.landmarks(data)[2], atol=1e-9)
    assert "1000 poses, 0 skipped" in result.err


@pytest.mark.parametrize("by_yaml", [False, True])
def test_the_real_target_stands_still_in_the_arms_base(cli, data, by_yaml):
    flags = ["--invert", "--base-transform", *frames.HAND_EYE, "--time-offset", -0.0168]
    if by_yaml:
        flags = ["--config", ROOT / "config/camera_on_arm.yaml", "--stream", "target"]
    folder = data / "eth_hand_eye"
    arm = ["--mounted-on", folder / "base_from_hand.csv"]
    result = cli("convert", folder / "target_from_camera.csv", *arm, *flags)
    frames.assert_target_stands_still(result.table[:, 1:4])
    assert "before the oldest pose" in result.err


def test_the_tip_is_found_while_the_reference_moves(cli, save):
    reference = wandering(TIMES)
    files = save("tool", TIMES, reference @ pivoting(200)), save("ref", TIMES, reference)
    result = cli("centre", files[0], "--relative-to", files[1])
    assert "body point: ({:.6f}, {:.6f}, {:.6f})".format(*TIP) in result.out


def test_a_lost_reference_is_said_on_both_sides_and_fails_strict(cli, save):
    tool, reference = wandering(TIMES, 1), wandering(TIMES, 2)
    expected = np.delete(inverse(reference) @ tool, 50, axis=0)
    reference[50] = 0.0
    command = ["convert", save("tool", TIMES, tool), "--relative-to", save("ref", TIMES, reference)]
    result = cli(*command)
    assert_poses(result.table[:, 1:], expected)
    assert "ref: skipped line 51: all zero" in result.err and "1 reference_lost" in result.err
    result = cli(*command, "--strict")
    assert result.status == 1 and "ref: line 51: all zero" in result.err


def test_files_with_no_times_pair_by_their_order_and_give_no_velocity(cli, tmp_path):
    tool, reference = wandering(TIMES, 1), wandering(TIMES, 2)
    expected = np.delete(inverse(reference) @ tool, [7, 9], axis=0)
    tool[7] = reference[9] = 0.0
    for name, motion in (("tool", tool), ("ref", reference)):
        (tmp_path / name).write_text(lines_of(motion))
    command = ["convert", tmp_path / "tool", "--relative-to", tmp_path / "ref"]
    assert_poses(cli(*command).table[:, 1:], expected)
    assert {line.split(",")[8] for line in cli(*command, "--to", "csv").out.split()[1:]} == {""}


@pytest.mark.parametrize("error_s", [-50, 1000])
def test_a_stray_time_does_not_use_up_the_other_file(cli, save, error_s):
    times, motion = 100 + np.arange(3000) / 50, np.array([np.eye(4)] * 3000)
    other = save("ref", times, motion)
    times[100] += error_s
    result = cli("convert", save("tool", times, motion), "--relative-to", other)
    assert len(result.table) == 2999 and "line 101: its time is far" in result.err


def test_both_files_may_start_again(cli, save):
    times, tool, reference = (
        np.tile(TIMES, 2),
        *(wandering(np.arange(400) / 100, s) for s in (1, 2)),
    )
    result = cli("convert", save("a", times, tool), "--mounted-on", save("b", times, reference))
    assert_poses(result.table[:, 1:], reference @ tool)


def test_a_wrong_other_side_is_refused_and_never_taken_for_the_input_itself(cli, save, tmp_path):
    tool = save("tool", TIMES, wandering(TIMES))
    (tmp_path / "untimed").write_text(lines_of(wandering(TIMES)))
    for flags, words in (
        (["--relative-to", "misspelt.txt"], "--relative-to misspelt.txt"),
        (["--mounted-on", tool], "neither a second file nor another series"),
        (["--mounted-on", tmp_path / "untimed"], "only one of the two has times"),
        (["--mounted-on", tmp_path / "untimed", "-o", tmp_path / "untimed"], "is an input"),
        (["--mounted-on", "a", "--relative-to", "b"], "contradict"),
        (["--target-frame", "map"], "bag"),
    ):
        result = cli("convert", tool, *flags)
        assert result.status and not result.out and words in result.err


def test_each_of_two_files_has_its_own_select(cli, tmp_path):
    motions = [wandering(TIMES, seed) for seed in range(4)]
    names = [f"{body}_{name}" for body in "ab" for name in ("x", "y", "z", "qx", "qy", "qz", "qw")]
    for file, pair in ("one", motions[:2]), ("two", motions[2:]):
        rows = np.hstack([TIMES[:, None], *map(pose_rows, pair)])
        (tmp_path / file).write_text(" ".join(["t", *names]) + "\n" + lines_of(rows))
    command = ["convert", tmp_path / "one", "--select", "a"]
    join = ["--relative-to", tmp_path / "two"]
    assert "pick one with --other-select: a, b" in cli(*command, *join).err
    result = cli(*command, *join, "--other-select", "b")
    assert_poses(result.table[:, 1:], inverse(motions[3]) @ motions[0])
    for idle in [], ["--relative-to", "b"]:
        result = cli(*command, *idle, "--other-select", "b")
        assert result.status == 2 and "picks from a second file" in result.err


@pytest.mark.bags
def test_a_chain_in_a_parameter_file_reads_each_streams_topic(cli, bag, tmp_path):
    m = {name: wandering(TIMES, i) for i, name in enumerate(["cart", "arm", "seen"])}
    path = bag([(f"/{name}/matrix", TIMES, motion, f"{name}_base") for name, motion in m.items()])
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {stream_names: [cart, arm, seen], streams: "
        "{arm: {mounted_on: cart}, seen: {mounted_on: arm}}}}"
    )
    result = cli("convert", path, "--config", tmp_path / "p.yaml", "--stream", "seen")
    assert_poses(result.table[:, 1:], m["cart"] @ m["arm"] @ m["seen"])
    (tmp_path / "q.yaml").write_text(
        "/**: {ros__parameters: {stream_names: [arm, seen], streams: {arm: {invert: true}}}}"
    )
    flags = ["--config", tmp_path / "q.yaml", "--stream", "seen", "--mounted-on", "arm"]
    assert_poses(cli("convert", path, *flags).table[:, 1:], inverse(m["arm"]) @ m["seen"])
    result = cli("convert", path, "--select", "seen", "--relative-to", "arm")
    assert result.status == 1 and "'seen_base', but that of arm is 'arm_base'" in result.err


@pytest.mark.bags
def test_target_frame_follows_a_bags_tf_with_a_static_frame_that_comes_last(cli, bag, tmp_path):
    hand_times = np.arange(-1, 120) / 50 + 0.003
    seen, hand, mount = wandering(TIMES, 1), wandering(hand_times, 2), turn([[0, 1, 0]], [0, 0, 1])
    path = bag(
        [("/object", TIMES, seen, "camera")],
        [("/tf", hand_times, hand, "base", "hand"), ("/tf_static", [9], mount, "hand", "camera")],
    )
    command = ["convert", path, "--select", "/object", "--target-frame"]
    expected = interpolated(hand_times, hand, TIMES) @ mount @ seen
    assert_poses(cli(*command, "base").table[:, 1:], expected, atol=1e-8)
    assert cli(*command, "base", "--to", "bag", "-o", tmp_path / "out").status == 0
    assert struct.pack("<I", 5) + b"base\0" in next((tmp_path / "out").glob("*.db3")).read_bytes()
    result = cli(*command, "bass")
    assert result.status == 1 and "did you mean 'base'" in result.err
