"""inspect --topic and --list-topics, against real publishers."""

import contextlib
import os
import threading

import numpy as np
import pytest
import yaml
from support.commands import executable, run_process
from support.motions import assert_poses, spinning

from rot_bridge.config.files import parameter_text

pytestmark = pytest.mark.ros

MOTION = spinning(400)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """The machine may be busy. Only a test that is failing spends this time."""
    for name in ("DISCOVERY_S", "SILENCE_S"):
        monkeypatch.setattr(f"rot_bridge.cli.listening.{name}", 60.0)


@contextlib.contextmanager
def publishing(*senders):
    """Each is a publisher and a function from a count to its message."""

    def send():
        for i in range(10**6):
            for publisher, message in senders:
                publisher.publish(message(i % len(MOTION)))
            if done.wait(0.02):
                return

    done, thread = threading.Event(), threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def settings_in(result):
    assert result.status == 0, result.err
    return yaml.safe_load(result.out)["/**"]["ros__parameters"]


def markers(graph, i):
    array = graph.type("visualization_msgs/MarkerArray")()
    for body in np.roll([3, 7], i)[: 1 + bool(i % 5)].tolist():
        pose = graph.stamped_pose(MOTION[i], 0).pose
        pose.position.x = float(body)
        array.markers.append(graph.type("visualization_msgs/Marker")(id=body, pose=pose))
    return array


def test_a_best_effort_column_major_tracker_gets_a_file_that_starts_its_node(graph, cli, tmp_path):
    tracker = graph.publisher("tracker", wait=False, reliable=False)
    with publishing((tracker, lambda i: graph.array(MOTION[i].T))):
        page = tmp_path / "page.html"
        result = cli("inspect", "--topic", tracker.topic_name, "--seconds", 1.2, "--html", page)
    written = settings_in(result)
    assert (written["topic"], written["field"]) == (tracker.topic_name, "data")
    assert "after 0.6 of 1.2 s" in result.err and tracker.topic_name in page.read_text()
    graph.start(result.out)
    poses = graph.listen("pose")
    graph.wait(tracker.get_subscription_count)
    with publishing((tracker, lambda i: graph.array(MOTION[99].T))):
        graph.wait(lambda: poses)
    assert_poses(poses.poses[:1], MOTION[99:100])


def test_a_latched_pose_on_a_topic_named_as_our_output_reaches_the_node(graph, cli, tmp_path):
    latched = graph.publisher("/pose", "geometry_msgs/PoseStamped", wait=False, latched=True)
    latched.publish(graph.stamped_pose(MOTION[7], 10**9, "room"))
    result = cli("inspect", "--topic", "pose", "--seconds", 0.2)
    assert settings_in(result)["qos.durability"] == "transient_local"
    poses = graph.listen("/tracked/pose", wait=False, latched=True)
    (tmp_path / "p.yaml").write_text(result.out)
    flags = ["--params-file", tmp_path / "p.yaml", "-p", "output_qos.durability:=transient_local"]
    node = graph.helper(executable("rot_bridge_node"), "--ros-args", *flags)
    graph.wait(lambda: poses or node.popen.poll() is not None)
    assert poses, node.log
    assert_poses(poses.poses, MOTION[7:8])


def test_an_array_of_bodies_gets_its_ids_listed_and_a_node_for_each(graph, cli):
    detector = graph.publisher("seen", "visualization_msgs/MarkerArray", wait=False)
    with publishing((detector, lambda i: markers(graph, i))):
        result = cli("inspect", "--topic", detector.topic_name, "--seconds", 0.5)
        assert "'3' (" in result.out and "'7' (" in result.out
        assert settings_in(result)["id_field"] == "markers[*].id"
        graph.start(result.out)
        heard = {body: graph.listen(f"id_{body}/pose") for body in (3, 7)}
        graph.wait(lambda: min(map(len, heard.values())) > 10)
    assert [set(poses.poses[:, 0]) for poses in heard.values()] == [{3.0}, {7.0}]


def test_each_frame_on_a_live_tf_is_a_body(own_messages, graph, cli):
    def transforms(i):
        each = graph.type("geometry_msgs/TransformStamped")
        frames = [each(child_frame_id=name) for name in ("hand", "tool")]
        return graph.type("tf2_msgs/TFMessage")(transforms=frames)

    tf = graph.publisher("tf", "tf2_msgs/TFMessage", wait=False)
    with publishing((tf, transforms)):
        result = cli("inspect", "--topic", tf.topic_name, "--seconds", 0.2)
    assert settings_in(result)["id_field"] == "transforms[*].child_frame_id"
    assert "'hand' (" in result.out and "'tool' (" in result.out


def test_a_message_with_two_matrices_asks_which(own_messages, graph, cli):
    kind = "bridge_test_msgs/ArmState"
    arm = graph.publisher("arm", kind, wait=False)
    with publishing((arm, lambda i: graph.type(kind)(o_t_ee=MOTION[i].T.ravel()))):
        command = ["inspect", "--topic", arm.topic_name, "--seconds", 0.3]
        assert "pick with --field: 'o_t_ee', 'f_t_ee'" in cli(*command).err
        written = settings_in(cli(*command, "--field", "o_t_ee"))
    assert (written["field"], written["matrix_order"]) == ("o_t_ee", "column_major")


def test_a_publisher_that_is_absent_or_silent_is_named_early(graph, cli, monkeypatch):
    topic = graph.publisher("tracker", wait=False).topic_name
    monkeypatch.setattr("rot_bridge.cli.listening.SILENCE_S", 0.1)
    result = cli("inspect", "--topic", topic, "--seconds", 0.3)
    assert result.status == 1 and result.err.count("its publisher, tester, has sent nothing") == 2
    monkeypatch.setattr("rot_bridge.cli.listening.DISCOVERY_S", 0.1)
    result = cli("inspect", "--topic", "/nobody/sends/this", "--seconds", 0.1)
    assert result.status == 1 and "nothing publishes it in ROS domain" in result.err


def test_a_topic_that_lacks_only_its_namespace_is_suggested(graph):
    from rot_bridge.ros.listener import Listener

    topic = graph.publisher("only_here", wait=False).topic_name
    with Listener() as listener:
        assert listener.spin(60.0, lambda: topic in listener.topics())
        assert f"did you mean '{topic}'?" in listener.why_no_publisher("/only_here")


def test_a_given_qos_or_type_that_cannot_match_is_named(graph, cli, tmp_path):
    topic = graph.publisher("tracker", wait=False, reliable=False).topic_name
    (tmp_path / "p.yaml").write_text(parameter_text({"qos.reliability": "reliable"}))
    for flags, words in (
        (["--config", tmp_path / "p.yaml"], "best effort: set qos.reliability: best_effort"),
        (["--type", "geometry_msgs/Pose"], "published as std_msgs/msg/Float64MultiArray"),
    ):
        result = cli("inspect", "--topic", topic, *flags)
        assert result.status == 1 and words in result.err and not result.out


def test_a_type_that_is_not_installed_is_named(own_messages, graph, monkeypatch):
    topic = graph.publisher("arm", "bridge_test_msgs/ArmState", wait=False).topic_name
    paths = os.environ["PYTHONPATH"].split(os.pathsep)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths[1:]))
    status, _, err = run_process("inspect", "--topic", topic, "--seconds", 60)
    assert status == 1 and "package bridge_test_msgs is not installed; install it and source" in err


def test_the_list_has_what_holds_a_pose_and_nothing_that_only_has_as_many_numbers(graph, cli):
    def sender(topic, kind, message):
        return graph.publisher(topic, kind, wait=False, reliable=False), message

    joints = graph.type("sensor_msgs/JointState")(position=np.linspace(0.1, 2, 9).tolist())
    graph.publisher("quiet", "nav_msgs/Odometry", wait=False)
    with publishing(
        sender("matrix", "std_msgs/Float64MultiArray", lambda i: graph.array(MOTION[i, :3].T)),
        sender("packed", "std_msgs/Float64MultiArray", lambda i: graph.array(MOTION[:2])),
        sender("six", "std_msgs/Float64MultiArray", lambda i: graph.array(range(6))),
        sender("gains", "std_msgs/Float64MultiArray", lambda i: graph.array(range(16))),
        sender("joints", "sensor_msgs/JointState", lambda i: joints),
        sender("imu", "sensor_msgs/Imu", lambda i: graph.type("sensor_msgs/Imu")()),
        sender("image", "sensor_msgs/Image", lambda i: graph.type("sensor_msgs/Image")()),
        sender("seen", "visualization_msgs/MarkerArray", lambda i: markers(graph, i)),
    ):
        result = cli("inspect", "--list-topics", "--seconds", 6)
    lines = [line for line in result.out.splitlines() if line.startswith(graph.namespace + "/")]
    assert [line.removeprefix(graph.namespace).split(None, 2) for line in lines] == [
        ["/matrix", "std_msgs/msg/Float64MultiArray", "data"],
        ["/packed", "std_msgs/msg/Float64MultiArray", "data[0:16]"],
        ["/quiet", "nav_msgs/msg/Odometry", "pose.pose (silent)"],
        [
            "/seen",
            "visualization_msgs/msg/MarkerArray",
            "markers[*].pose, with ids in markers[*].id",
        ],
        [
            "/six",
            "std_msgs/msg/Float64MultiArray",
            "data (six numbers: a pose only with rotation_format)",
        ],
    ]


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["file", "--topic", "a"],
        ["--topic", "a b"],
        ["--topic", ""],
        ["--topic", "a", "--seconds", "nan"],
        ["--topic", "a", "--columns", "1-16"],
        ["file", "--seconds", 3],
        ["--list-topics", "--html", "page.html"],
    ],
)
def test_a_wrong_call_is_refused_at_once(cli, flags):
    assert cli("inspect", *flags).status == 2
