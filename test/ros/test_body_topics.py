"""Many bodies in one message, through the real node."""

import hashlib
import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import ROOT

pytestmark = pytest.mark.ros

MARKERS = "visualization_msgs/MarkerArray"
BY_ID = {"topic": "in", "field": "markers[*].pose", "id_field": "markers[*].id"}
START_NS, STEP_NS = 100 * 10**9, 20_000_000


def pose_of(body, frame):
    """Each body is in a place of its own, and turns through 180 degrees again and again."""
    axis = np.eye(3)[body % 3] + 0.3
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(0.2 * frame * axis / np.linalg.norm(axis)).as_matrix()
    matrix[:3, 3] = body, 0.001 * frame, 1.0
    return matrix


def marker_array(graph, frame, bodies, namespace="tags", poses=None):
    message = graph.type(MARKERS)()
    for body in bodies:
        matrix = poses[body] if poses else pose_of(body, frame)
        stamped = graph.stamped_pose(matrix, START_NS + frame * STEP_NS, "camera")
        marker = graph.type("visualization_msgs/Marker")(id=int(body), ns=namespace)
        marker.header, marker.pose = stamped.header, stamped.pose
        message.markers.append(marker)
    return message


def tools(graph, frame, bodies, names):
    message = graph.type("bridge_test_msgs/Tools")()
    message.header = graph.stamped_pose(np.eye(4), START_NS + frame * STEP_NS, "camera").header
    for body in bodies:
        tool = graph.type("bridge_test_msgs/Tool")(name=names[body], visible=True)
        tool.pose.matrix = pose_of(body, frame).ravel().astype(np.float32)
        message.tools.append(tool)
    return message


def listen(graph, *topics):
    """To topics that a message has just brought about. Its own poses may or may not be heard."""
    heard = [graph.listen(topic) for topic in topics]
    graph.pause(0.5)
    for each in heard:
        each.clear()
    return heard


def follow(graph, kind, message_of, topics):
    """Three bodies, shuffled and flickering: each topic gets its own body's poses, and all."""
    rng, publisher = np.random.default_rng(5), graph.publisher("in", kind)
    graph.send(publisher, [message_of(0, range(3))])
    heard = listen(graph, *(f"{topic}/pose" for topic in topics))
    seen = [[b for b in rng.permutation(3) if rng.random() < 0.7] for _ in range(1, 120)]
    graph.send(publisher, [message_of(frame, each) for frame, each in enumerate(seen, 1)])
    for body, poses in enumerate(heard):
        frames = [frame for frame, each in enumerate(seen, 1) if body in each]
        graph.wait(lambda poses=poses, frames=frames: len(poses) >= len(frames))
        assert poses.stamps == [START_NS + frame * STEP_NS for frame in frames]
        truth = np.array([pose_of(body, frame) for frame in frames])
        assert np.allclose(poses.poses[:, :3], truth[:, :3, 3], atol=1e-6)
        turns = poses.poses[:, 3:]
        assert np.allclose(Rotation.from_quat(turns).as_matrix(), truth[:, :3, :3], atol=1e-6)
        assert (np.sum(turns[1:] * turns[:-1], axis=1) > 0).all() and turns[:, 3].min() < -0.9
        assert poses.frames == {"camera"}


def test_each_marker_gets_its_own_topics_frame_and_diagnostics(graph, own_messages):
    graph.start({**BY_ID, "publish_tf": True, "qos.reliability": "reliable"})
    names = [f"id_{body}" for body in range(3)]
    tf = graph.listen("tf", wait=False)
    follow(graph, MARKERS, lambda frame, bodies: marker_array(graph, frame, bodies), names)
    placed = {(t.child_frame_id, t.transform.translation.x) for m in tf for t in m.transforms}
    assert placed == {(name, body) for body, name in enumerate(names)}
    graph.status("id_1", id="tags/1", rejected=0)
    graph.status(bodies=3, rejected=0)
    assert graph.call("id_2/reset").success and graph.call("reset").success


def test_string_ids_of_a_generated_type_never_break_a_name(graph, own_messages):
    names = ["cup", "camera", "a b\n/<é>"]
    settings = {"topic": "in", "field": "tools[*].pose", "id_field": "tools[*].name"}
    node = graph.start({**settings, "valid_field": "tools[*].visible", **graph.LOSSLESS})
    digest = hashlib.sha256(names[2].encode()).hexdigest()[:6]
    topics = ["cup", "id_camera", f"a_b_{digest}"]
    follow(graph, "bridge_test_msgs/Tools", lambda f, b: tools(graph, f, b, names), topics)
    assert all(line.startswith("[") for line in node.log.splitlines())


def test_streams_with_a_body_id_share_one_subscription(graph):
    ids = {f"streams.{name}.body_id": body for body, name in enumerate("abc")}
    absent = {"streams.d.body_id": 9, "streams.e.field": "markers[*].poze"}
    graph.start({**BY_ID, "stream_names": list("abcde"), **ids, **absent, **graph.LOSSLESS})
    follow(graph, MARKERS, lambda frame, bodies: marker_array(graph, frame, bodies), "abc")
    assert graph.node.count_subscribers(f"{graph.namespace}/in") == 1
    assert "'tags/" in graph.status("d", says="has had the id '9'", level=3)["message"]
    graph.status("e", says="did you mean 'pose'", level=2)


def test_twins_deletions_and_bad_elements_cost_no_other_body(graph):
    node = graph.start(BY_ID)
    publisher = graph.publisher("in", MARKERS)
    first = marker_array(graph, 0, [1, 2, 3])
    first.markers += marker_array(graph, 0, [1], "text").markers
    graph.send(publisher, [first])
    heard = listen(graph, "tags/id_1/pose", "text/id_1/pose", "tags/id_3/pose")
    second = marker_array(graph, 1, [3, 2, 1, 2, 3, 4, 5])
    second.markers[0].action = second.markers[5].action = 2
    second.markers[2].pose.position.x = second.markers[6].pose.position.x = float("nan")
    second.markers += marker_array(graph, 1, [1], "text").markers
    graph.send(publisher, [second], heard[1], 1)
    graph.status("tags/id_2", accepted=1, **{"rejected.duplicate_id": 1})
    graph.status("tags/id_1", accepted=1, **{"rejected.non_finite": 1})
    assert [len(poses) for poses in heard] == [0, 1, 1]
    assert "have the id 'tags/2'" in node.log and "id_4" not in node.log


def test_a_new_id_takes_the_place_of_the_one_that_has_been_stale_longest(graph):
    graph.start({**BY_ID, "max_bodies": 2, "stale_after": 1.5})
    publisher = graph.publisher("in", MARKERS)
    graph.send(publisher, [marker_array(graph, frame, [1, 2]) for frame in range(20)])
    graph.send(publisher, [marker_array(graph, 20, [3, 2])])
    graph.status(bodies=2, replaced=0, **{"rejected.max_bodies": 1})
    graph.status("id_2", says="no message with the id 'tags/2'", level=3)
    graph.send(publisher, [marker_array(graph, 21, [3])])
    graph.status(bodies=2, replaced=1)
    graph.wait(lambda: not graph.node.count_publishers(f"{graph.namespace}/id_1/pose"))
    graph.send(publisher, [marker_array(graph, 21, [1])])
    (poses,) = listen(graph, "id_1/pose")
    graph.send(publisher, [marker_array(graph, 22, [1])], poses)
    assert poses.poses[-1, 6] == pytest.approx(np.cos(0.1 * 22))  # below 0: its sign was kept


def test_ids_that_come_only_once_soon_get_no_stream_and_keep_no_real_body_out(graph):
    graph.start({**BY_ID, "max_bodies": 8, "stale_after": 1.0})
    publisher, frames = graph.publisher("in", MARKERS), itertools.count()

    def send_until(done, real=()):
        def send():
            frame = next(frames)
            graph.send(publisher, [marker_array(graph, frame, [100 + frame, *real])])
            graph.pause(0.02)
            return done()

        graph.wait(send)

    send_until(lambda: any("seldom come twice" in r.status[0].message for r in graph.reports))
    replaced = int(graph.status(says="seldom come twice", bodies=8)["replaced"])
    poses = graph.listen("id_7/pose", wait=False)
    send_until(lambda: len(poses) > 60, real=[7])
    graph.status(bodies=8, replaced=replaced + 1)


def test_the_example_gives_each_marker_in_the_frame_of_a_table_that_may_be_hidden(graph):
    graph.start(ROOT / "config/many_markers.yaml", "-r", f"/detector/markers:={graph.namespace}/in")
    publisher, table, moved = graph.publisher("in", MARKERS), pose_of(5, 3), pose_of(6, 4)

    def scene(frame, at):
        poses = {0: at, 7: pose_of(7, frame)}
        return marker_array(graph, frame, [7] if at is None else [7, 0], poses=poses)

    graph.send(publisher, [scene(0, table)])
    poses, twists = listen(graph, "markers/id_7/pose", "markers/id_7/twist")
    graph.send(publisher, [scene(f, table if f < 10 else None) for f in range(1, 30)], poses)
    graph.status("markers/id_7", says="held where it was last seen", held=20)
    graph.send(publisher, [scene(frame, moved) for frame in range(30, 40)], poses)
    truth = [np.linalg.inv(table if f < 30 else moved) @ pose_of(7, f) for f in range(1, 40)]
    assert np.allclose(poses.poses[:, :3], np.array(truth)[:, :3, 3]) and poses.frames == {"table"}
    graph.status("markers/id_7", **{"restarts.jump": 1})
    assert np.allclose(np.linalg.norm(twists.twists[:, :3], axis=1), 0.05)


@pytest.mark.parametrize(
    ("field", "kind"), [("poses[1]", "geometry_msgs/PoseArray"), ("data[16:32]", None)]
)
def test_an_array_that_is_picked_by_position_and_changes_its_length_is_warned_of(
    graph, field, kind
):
    node = graph.start({"field": field})

    def message(count):
        if kind is None:
            return graph.array([np.eye(4)] * count)
        return graph.type(kind)(poses=[graph.stamped_pose(np.eye(4), 0).pose] * count)

    publisher = graph.publisher(kind=kind or "std_msgs/Float64MultiArray")
    graph.send(publisher, [message(3)] * 3)
    graph.status(accepted=3, level=0)
    graph.send(publisher, [message(2)])
    graph.status(says="from 2 to 3" if kind else "from 32 to 48", accepted=4, level=1)
    assert "id_field and body_id" in node.log
