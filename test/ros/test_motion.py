import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import HINGE, PIVOT, TIP, about, noisy, pivoting, swinging, turn, uniform

pytestmark = pytest.mark.ros

POSE = "geometry_msgs/PoseStamped"
EPOCH_NS = 1_700_000_000_123_456_789
ON_HINGE = PIVOT - (TIP @ HINGE) * HINGE


def stamped(graph, motion, start_ns=EPOCH_NS):
    return [graph.stamped_pose(m, start_ns + i * 10**7, "camera") for i, m in enumerate(motion)]


def test_twist_comes_in_the_chosen_frame_and_restarts_when_a_bag_loops(graph):
    graph.start(
        {"stream_names": ["a", "b"], "topic": "in", "type": POSE, "streams.b.twist.frame": "world"}
    )
    body, world = graph.listen("a/twist"), graph.listen("b/twist")
    start = uniform(1)[0]
    motion = about(Rotation.from_rotvec(np.outer(np.arange(100) * 0.1, HINGE)) * start, tip=TIP * 0)
    graph.send(graph.publisher("in", POSE), stamped(graph, motion) * 2, body, 198)
    graph.wait(lambda: len(world) == 198)
    assert (body.frames, world.frames) == ({"a"}, {"camera"})
    assert body.stamps == [EPOCH_NS + 5 * 10**6 + i * 10**7 for i in range(99)] * 2
    assert np.abs(world.twists - [0, 0, 0, *(10 * HINGE)]).max() < 1e-10
    assert np.abs(body.twists - [0, 0, 0, *start.inv().apply(10 * HINGE)]).max() < 1e-10


def test_instantaneous_publishes_the_axis_nearest_the_body(graph):
    graph.start({"centre.mode": "instantaneous"})
    axes = graph.listen("axis")
    graph.send(
        graph.publisher(),
        about(Rotation.from_rotvec(np.outer(np.arange(40) * 0.03, HINGE))),
        axes,
        36,
    )
    np.testing.assert_allclose(axes.poses[:, :3], [ON_HINGE] * 36, atol=1e-12)
    np.testing.assert_allclose(Rotation.from_quat(axes.poses[:, 3:]).apply([1, 0, 0]), [HINGE] * 36)


def test_fit_reports_resets_and_draws(graph):
    graph.start({"centre.mode": "fit", "max_gap": 0})
    poses, markers = graph.listen("pose"), graph.listen("markers")
    matrix = graph.publisher()

    def shown(*parts):
        def found():
            drawn = (
                {m.ns.split("/")[1]: m for m in markers[-1].markers if m.action == m.ADD}
                if markers
                else {}
            )
            return set(drawn) == set(parts) and drawn

        markers.clear()
        return graph.wait(found, f"markers {parts}")

    answer = graph.call("report_centre")
    assert not answer.success and "too few samples" in answer.message
    graph.send(matrix, noisy(pivoting(200), np.random.default_rng(0), 1e-7, 1e-7), poses)
    answer = graph.call("report_centre")  # the fit was kept although nobody listened to centre
    assert answer.success and "point: (0.500000, -0.250000, 1.000000) m" in answer.message
    assert "body point: (0.020000, -0.030000, 0.200000)" in answer.message
    drawn = shown("frame", "centre", "uncertainty", "joint")
    assert all(marker.frame_locked for marker in drawn.values())
    np.testing.assert_allclose(graph.xyz(drawn["uncertainty"].pose.position), PIVOT, atol=1e-6)
    assert graph.status(centre_kind="point", accepted=200)["centre_residual_m"].endswith("e-07")

    assert graph.call("reset").success
    assert not graph.call("report_centre").success
    shown("frame")
    graph.send(matrix, swinging(100), poses)
    assert "direction: (0.333333, 0.666667, 0.666667)" in graph.call("report_centre").message
    arrow = shown("frame", "centre", "uncertainty", "axis", "travel", "joint")["axis"]
    np.testing.assert_allclose(
        Rotation.from_quat(graph.row(arrow.pose)[3:]).apply([1, 0, 0]), HINGE
    )


def test_odom_carries_the_pose_the_body_twist_and_the_covariances(graph):
    pose_covariance = (np.eye(6) * 0.5 + 0.01).ravel().tolist()
    graph.start(
        {
            "type": POSE,
            "publish_odom": True,
            "child_frame_id": "base_link",
            "twist.frame": "world",
            "odom.pose_covariance": pose_covariance,
            "odom.twist_covariance": [1, 2, 3, 4, 5, 6],
        }
    )
    odom = graph.listen("odom")
    motion = [turn([0, 0, np.pi / 2], [0.01 * i, 0, 0]) for i in range(2)]
    graph.send(graph.publisher(kind=POSE), stamped(graph, motion), odom)
    first, second = odom
    assert (second.header.frame_id, second.child_frame_id) == ("camera", "base_link")
    assert graph.row(second.pose.pose) == pytest.approx([0.01, 0, 0, 0, 0, 0.5**0.5, 0.5**0.5])
    assert graph.xyz(second.twist.twist.linear) == pytest.approx([0, -1, 0])
    assert list(second.pose.covariance) == pose_covariance
    np.testing.assert_array_equal(second.twist.covariance, np.diag([1, 2, 3, 4, 5, 6]).ravel())
    assert first.twist.covariance[0] == 1e6  # no velocity yet


def test_tf_carries_the_pose_unless_a_header_makes_the_frame_its_own_parent(own_messages, graph):
    graph.start({"type": POSE, "publish_tf": True, "child_frame_id": "tool"})
    tf, pose = graph.listen("tf"), turn([0, 0, np.pi / 2], [1, 2, 3])
    messages = [
        graph.stamped_pose(pose, EPOCH_NS + i, frame) for i, frame in enumerate(["/tool", "map"])
    ]
    publisher = graph.publisher(kind=POSE)
    graph.send(publisher, messages[:1])
    graph.status(says="its own parent", level=1)
    graph.send(publisher, messages[1:], tf)
    (sent,) = (transform for message in tf for transform in message.transforms)
    assert (sent.header.frame_id, sent.child_frame_id) == ("map", "tool")
    assert sent.header.stamp == messages[1].header.stamp
    assert graph.xyz(sent.transform.translation) == [1, 2, 3]
    assert sent.transform.rotation.z == pytest.approx(0.5**0.5)


def test_odom_never_repeats_a_velocity_from_before_a_pause(graph):
    graph.start({"type": POSE, "publish_odom": True})
    odom = graph.listen("odom")
    stamps_ns = [i * 50 * 10**6 for i in range(21)] + [
        2500 * 10**6 + i * 5 * 10**6 for i in range(30)
    ]
    messages = [
        graph.stamped_pose(turn([0, 0, 0], [min(at / 1e9, 1.0), 0, 0]), EPOCH_NS + at)
        for at in stamps_ns
    ]
    graph.send(graph.publisher(kind=POSE), messages, odom)
    said = [m.twist.twist.linear.x if m.twist.covariance[0] < 1e6 else None for m in odom]
    assert said == [None, *[pytest.approx(1.0)] * 20, None, None, *[0.0] * 28]


def test_a_listener_that_joins_late_gets_what_it_would_have_got_anyway(graph):
    settings = {"topic": "in", "type": POSE, "publish_odom": True, "twist.min_interval": 0.07}
    graph.start({"stream_names": ["early", "late"], **settings})
    early, poses = graph.listen("early/odom"), graph.listen("late/pose")
    publisher, messages = graph.publisher("in", POSE), stamped(graph, pivoting(60))
    graph.send(publisher, messages[:25], poses)
    late = graph.listen("late/odom")
    graph.pause(0.5)
    graph.send(publisher, messages[25:], late)
    graph.wait(lambda: len(early) == 60)
    assert [m.twist for m in late] == [m.twist for m in early[25:]]


def test_a_change_of_frame_restarts_says_so_and_is_counted_apart(graph):
    node = graph.start({"type": POSE})
    poses, twists = graph.listen("pose"), graph.listen("twist")
    frames = ["odom"] * 5 + ["map"] * 10
    stamps_ns = [EPOCH_NS + i * 10**7 + 10**10 * (i >= 10) - 10**9 * (i == 13) for i in range(15)]
    messages = [
        graph.stamped_pose(turn([0, 0, 0], 5.0 * (frame == "map")), at, frame)
        for at, frame in zip(stamps_ns, frames, strict=True)
    ]
    graph.send(graph.publisher(kind=POSE), messages, poses)
    graph.status(accepted=15, restarts=2, late_stamps=1, **{"restarts.frame": 1, "restarts.gap": 1})
    assert [message.header.frame_id for message in poses] == frames
    assert len(twists) == 11 and not twists.twists.any()
    assert "the header's frames changed" in node.log and "now in 'map'" in node.log


def test_a_real_move_is_believed_while_parameters_keep_changing(graph):
    graph.start({"jump.max_distance": 0.2, "max_gap": 0})
    poses, matrix = graph.listen("pose"), graph.publisher()
    graph.send(matrix, [np.eye(4)], poses)
    for i in range(5):
        assert graph.set({"marker_size": 1.0 + i}).successful
        graph.send(matrix, [turn([0, 0, 0], 9.0)])
    graph.status(accepted=2, **{"rejected.jump": 4, "restarts.jump": 1})
