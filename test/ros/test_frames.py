import numpy as np
import pytest
from support import frames
from support.commands import ROOT
from support.frames import interpolated, wandering
from support.motions import TIP, assert_poses, pivoting, turn

from rot_bridge.messages.encoding import LIST_HEAD, frame_names, stamped_bytes
from rot_bridge.report.centres import triple

pytestmark = pytest.mark.ros

POSE, TF = "geometry_msgs/PoseStamped", "tf2_msgs/TFMessage"
EPOCH_NS, MS = 1_700_000_000 * 10**9, 1_000_000
RELIABLE = ("-p", "qos.reliability:=reliable")
PAIR = {"stream_names": ["tool", "ref"], "type": POSE, "streams.tool.relative_to": "ref"}


def test_the_example_gives_the_real_stylus_in_its_reference_from_bare_matrices(graph, data):
    graph.start(ROOT / "config/tool_in_reference.yaml", *RELIABLE)
    poses = graph.listen("stylus/pose")
    publishers = [graph.publisher(f"tracker/{name}") for name in ("stylus", "reference")]
    stylus, reference, relative = frames.landmarks(data)
    for matrices in zip(stylus, reference, strict=True):
        for publisher, message in zip(publishers, list(map(graph.array, matrices)), strict=True):
            publisher.publish(message)
        graph.pause(0.003)
    # A pair that this host held apart is interpolated, or at either end dropped, as it should be.
    graph.wait(lambda: len(poses) > 980)
    assert poses.frames == {"reference"}
    errors = np.abs(frames.matrices(poses.poses)[:, None] - relative).max(axis=(2, 3)).min(axis=1)
    assert (errors < 1e-9).sum() > 100 and np.median(errors) < 1e-3


def test_the_real_stylus_with_its_stamps_is_exact_at_every_sample(graph, data):
    graph.start(ROOT / "config/tool_in_reference.yaml", *RELIABLE)
    poses = graph.listen("stylus/pose")
    publishers = [graph.publisher(f"tracker/{name}", POSE) for name in ("stylus", "reference")]
    stylus, reference, relative = frames.landmarks(data)
    for i, matrices in enumerate(zip(frames.rigid(stylus), frames.rigid(reference), strict=True)):
        for k, (publisher, matrix) in enumerate(zip(publishers, matrices, strict=True)):
            graph.send(publisher, [graph.stamped_pose(matrix, EPOCH_NS + i * 20 * MS - k * 7000)])
    graph.wait(lambda: len(poses) == 1000)
    assert_poses(poses.poses, relative, atol=1e-9)


def test_the_example_holds_the_real_target_still_in_the_arms_base(graph, data):
    graph.start(ROOT / "config/camera_on_arm.yaml", *RELIABLE)
    poses, events = graph.listen("target/pose"), []
    for topic, file in (("arm/hand_pose", "base_from_hand"), ("camera/pose", "target_from_camera")):
        publisher = graph.publisher(topic, POSE)
        table = np.loadtxt(data / f"eth_hand_eye/{file}.csv", delimiter=",")
        stamps = [round(seconds * 1e6) * 1000 for seconds in table[:, 0]]
        events += zip(stamps, frames.matrices(table[:, 1:]), [publisher] * len(table), strict=True)
    for stamp_ns, matrix, publisher in sorted(events, key=lambda event: event[0]):
        graph.send(publisher, [graph.stamped_pose(matrix, stamp_ns)])
    graph.wait(lambda: len(poses) > 1650)
    graph.status("target", waiting=0)
    assert poses.frames == {"base"}
    frames.assert_target_stands_still(poses.poses[:, :3])


def test_a_tip_is_found_in_a_moving_reference_and_calibrating_that_makes_no_spike(graph):
    graph.start(PAIR | {"centre.mode": "fit", "streams.ref.centre.window": 200}, *RELIABLE)
    poses, twists = graph.listen("tool/pose"), graph.listen("tool/twist")
    publishers = graph.publisher("tool/matrix", POSE), graph.publisher("ref/matrix", POSE)

    def send(tool, reference):
        start = len(poses)
        for i, matrices in enumerate(zip(tool, reference, strict=True), start):
            for publisher, matrix in zip(publishers, matrices, strict=True):
                graph.send(publisher, [graph.stamped_pose(matrix, EPOCH_NS + i * 10 * MS)])
        graph.wait(lambda: len(poses) == start + len(tool))

    reference = pivoting(200)[::-1]
    send(reference @ pivoting(200), reference)
    assert f"body point: {triple(TIP)}" in graph.call("tool/report_centre").message
    assert graph.call("ref/apply_centre").success
    twists.clear()
    send([reference[-1] @ pivoting(200)[-1]] * 10, [reference[-1]] * 10)
    graph.wait(lambda: len(twists) >= 9)
    assert np.abs(twists.twists).max() < 1e-9


def test_a_silent_reference_and_frames_that_disagree_show_in_the_diagnostics(graph):
    graph.start(PAIR)
    poses = graph.listen("tool/pose")
    tool, ref = graph.publisher("tool/matrix", POSE), graph.publisher("ref/matrix", POSE)
    graph.send(tool, [graph.stamped_pose(np.eye(4), EPOCH_NS, "left")])
    graph.status("tool", "ref has given no pose", waiting=0, **{"rejected.reference_late": 1})
    graph.send(ref, [graph.stamped_pose(np.eye(4), EPOCH_NS, "right")])
    graph.send(tool, [graph.stamped_pose(np.eye(4), EPOCH_NS, "left")])
    graph.status("tool", "give both the same frame_id", level=1, **{"rejected.parent_frames": 1})
    assert not poses


def test_a_cycle_stops_the_start(graph):
    assert "cycle: tool -> ref -> tool" in graph.refused(PAIR | {"streams.ref.mounted_on": "tool"})


def test_symmetry_flips_are_taken_out_and_counted(graph):
    graph.start({"symmetry.kind": "box", "jump.max_angle": 0.5}, *RELIABLE)
    poses, motion = graph.listen("pose"), wandering(np.arange(50) / 100)
    seen = [m @ turn([0, np.pi * (i % 2), 0]) for i, m in enumerate(motion)]
    graph.send(graph.publisher(), seen, poses)
    assert_poses(poses.poses, motion)
    graph.status(symmetry_flips=49, rejected=0)


def transform_bytes(matrix, stamp_ns, parent, child):
    from rot_bridge import quaternion_from_matrix

    row = (*matrix[:3, 3].tolist(), *quaternion_from_matrix(matrix).tolist())
    return stamped_bytes(LIST_HEAD, stamp_ns, frame_names([parent, child], LIST_HEAD), row)


def test_target_frame_follows_tf_through_a_bag_that_loops_in_simulated_time(own_messages, graph):
    mount, static = turn([0, 1, 0], [0, 0, 0.1]), f"/tf_static:={graph.namespace}/tf_static"
    latched = graph.publisher("tf_static", TF, wait=False, latched=True)
    latched.publish(transform_bytes(mount, 0, "hand", "camera"))
    graph.start({"target_frame": "base", "type": POSE, "use_sim_time": True}, "-r", static)
    poses = graph.listen("pose")
    clock = graph.publisher("clock", "rosgraph_msgs/Clock")
    tf, matrix = graph.publisher("tf", TF), graph.publisher("matrix", POSE)
    stamps = 100 * 10**9 + np.arange(41) * 20 * MS
    for lap in range(2):
        hand, seen = wandering(stamps / 1e9, lap), wandering(stamps[:-1] / 1e9, 5)
        for i, stamp_ns in enumerate(stamps.tolist()):
            now = graph.type("rosgraph_msgs/Clock")()
            now.clock.sec, now.clock.nanosec = divmod(stamp_ns, 10**9)
            graph.send(clock, [now])
            graph.pause(0.3 if i == 0 else 0.0)
            graph.send(tf, [transform_bytes(hand[i], stamp_ns, "base", "hand"), b"\0\1\0\0\7"])
            graph.send(matrix, [graph.stamped_pose(m, stamp_ns + 7 * MS, "camera")
                                for m in seen[i : i + 1]])  # fmt: skip
        graph.wait(lambda: len(poses) == 40)
        assert poses.frames == {"base"}
        there = interpolated(stamps, hand, stamps[:-1] + 7 * MS)
        assert_poses(poses.poses, there @ mount @ seen, atol=1e-9)
        poses.clear()
    graph.status(rejected=0, **{"restarts.clock": 1})


def test_a_tf_frame_that_never_appears_shows_in_the_diagnostics(own_messages, graph):
    graph.start({"target_frame": "map"}, "-r", f"/tf_static:={graph.namespace}/tf_static")
    graph.send(graph.publisher("tf", TF), [transform_bytes(np.eye(4), EPOCH_NS, "odom", "world")])
    graph.send(graph.publisher(), [np.eye(4)])
    graph.status(says="frame 'map' is not in tf: publish it, or set target_frame", level=1)
