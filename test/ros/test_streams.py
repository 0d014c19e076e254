import signal

import numpy as np
import pytest
from support.commands import ROOT
from support.motions import assert_poses, spinning, transforms, turn

pytestmark = pytest.mark.ros

MOTION = spinning(130)


@pytest.fixture(params=["events", "wait_set"])
def executor(request):
    """The second is what Humble has, and what a flooded node falls back to."""
    return {"ROT_BRIDGE_EXECUTOR": request.param}


def test_matrices_come_back_as_continuous_poses_and_centres(graph, executor):
    node = graph.start(ROOT / "config/rot_bridge.yaml", environment=executor)
    poses, centres, axes = graph.listen("pose"), graph.listen("centre"), graph.listen("axis")
    matrix = graph.publisher()
    graph.send(matrix, MOTION, poses)
    assert_poses(poses.poses, MOTION)
    assert poses.frames == {"world"} and poses.stamps == sorted(poses.stamps)

    graph.wait(lambda: poses.stamps[-1] in centres.stamps and poses.stamps[-1] in axes.stamps)
    count = len(centres)
    graph.send(matrix, [turn([0, 0, 0], 1.0), turn([0, 0, np.pi / 2], [3, 1, 0])], poses)
    graph.wait(lambda: poses.stamps[-1] in centres.stamps and poses.stamps[-1] in axes.stamps)
    assert len(centres) == count + 1  # the pure translation has none
    np.testing.assert_allclose(centres.points[-1], [1, 2, 0], atol=1e-15)
    assert_poses(axes.poses[-1], turn([0, -np.pi / 2, 0], [1, 2, 0]))
    assert "every setting is at its default" in node.log and "tolerance" not in node.log
    assert f"/matrix -> {graph.namespace}/pose, " in node.log and "/twist" in node.log
    assert (
        graph.status(accepted=132, rejected=0, lost=graph.lost(0))["topic"]
        == f"{graph.namespace}/matrix"
    )


def test_each_stream_has_its_own_settings_and_sign(graph):
    graph.start("""
/**:
  ros__parameters:
    frame_id: lab
    tolerance: 1
    stream_names: [arm, probe]
    streams:
      arm: {topic: state, matrix_order: column_major}
      probe: {length_unit: mm, method: shepperd, frame_id: tracker}
""")
    arm, probe = graph.listen("arm/pose"), graph.listen("probe/pose")
    to_arm, to_probe = graph.publisher("state"), graph.publisher("probe/matrix")
    in_mm = transforms(MOTION[::-1, :3, :3], 1000 * MOTION[::-1, :3, 3])
    for first, second in zip(MOTION, in_mm, strict=True):
        graph.send(to_arm, [first.T])
        graph.send(to_probe, [second[:3]])
    graph.wait(lambda: len(arm) == len(probe) == len(MOTION))
    assert_poses(arm.poses, MOTION)
    assert_poses(probe.poses, MOTION[::-1])
    assert (arm.frames, probe.frames) == ({"lab"}, {"tracker"})
    assert repr(graph.get("streams.arm.tolerance")) == "1.0"


def test_bad_messages_are_dropped_counted_and_logged_once(graph, executor):
    node = graph.start({"qos.reliability": "reliable"}, environment=executor)
    poses = graph.listen("pose")
    matrix, good = graph.publisher(), MOTION[0]
    lying = b"\x00\x01\x00\x00" + bytes(8) + b"\xff\xff\xff\x7f" + bytes(64)
    bad = [good.T, good @ np.diag([1, 1, -1, 1]), good * np.nan, np.zeros(16), [], lying]
    for i, pose in enumerate(MOTION[:60]):
        graph.send(matrix, [bad[i % 6], pose])
    graph.send(matrix, [np.zeros(1_000_000), MOTION[60]])
    graph.wait(lambda: len(poses) == 61)
    assert_poses(poses.poses, MOTION[:61])
    causes = dict.fromkeys(["transposed", "mirrored", "non_finite", "zero", "malformed"], 10)
    status = graph.status(accepted=61, **{f"rejected.{k}": v for k, v in causes.items()})
    assert (status["rejected.length"], status["level"]) == ("11", 1)
    assert 1 <= node.log.count("stream matrix: dropped a message: mirrored (det = -1.000") <= 2


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"metod": "trace"}, "did you mean 'method'"),
        ({"method": "shepard"}, "did you mean 'shepperd'"),
        ({"stream_names": ["a", "b"], "child_frame_id": "tool"}, "both have child frame 'tool'"),
        ({"frame_id": "tool", "child_frame_id": "tool"}, "its own parent"),
        ({"type": "geometry_msgs/msg/PoseStampd"}, "did you mean 'PoseStamped'"),
        ({"type": "absent_msgs/msg/State"}, "absent_msgs is not installed"),
        ({"type": "nav_msgs/msg/Odometry", "field": "poze"}, "header, child_frame_id, pose, twist"),
        ({"type": "nav_msgs/msg/Odometry", "field": "pose.covariance"}, "always holds 36"),
        ({"type": "std_msgs/msg/Float64MultiArray", "stamp_source": "header"}, "has no header"),
        ({"topic": "pose"}, "also this stream's output"),
        ({"topic": "two words"}, "topic 'two words' is not a valid name"),
        ("/**: {ros__parameters: {tool_transform: [0, 0.5]}}", "written alike"),
    ],
)
def test_a_wrong_parameter_stops_the_start_and_says_why(graph, parameters, words):
    assert words in graph.refused(parameters)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_a_clean_exit(graph, executor, number):
    node = graph.start(environment=executor)
    graph.send(graph.publisher(), MOTION)
    assert node.stop(number) == 0 and "Traceback" not in node.log


def test_an_idle_node_sleeps(graph, executor):
    """Not a speed test: on some builds the executor spins a whole core while it is idle."""
    import psutil

    process, asleep = psutil.Process(graph.start(environment=executor).popen.pid), 0
    for _ in range(20):
        graph.pause(0.033)
        asleep += process.status() == psutil.STATUS_SLEEPING
    assert asleep >= 10
