import sys

import numpy as np
import pytest
from support.commands import ROOT
from support.frames import wandering
from support.motions import assert_poses, spinning

from rot_bridge.config.schema import SCHEMA

pytestmark = pytest.mark.ros

MOTION = spinning(130)
OK, WARN, ERROR, STALE = range(4)


def test_diagnostics_follow_a_stream_from_absent_through_healthy_to_stale(graph):
    graph.start({"stale_after": 1.5})
    graph.status(says="no publisher on", level=ERROR)
    matrix = graph.publisher()
    graph.status(says="no message yet", level=STALE)
    graph.send(matrix, MOTION.round(4))
    status = graph.status(accepted=130, level=OK)
    worst = np.abs(np.einsum("nki,nkj->nij", *[MOTION.round(4)[:, :3, :3]] * 2) - np.eye(3)).max()
    assert float(status["worst_orthogonality_error"]) == pytest.approx(worst, rel=0.01)
    assert float(status["rate_hz"]) > 0 and float(status["age_s"]) < 1.5
    assert (status["flips_avoided"], status["centre_kind"], status["lost"]) == (
        "2",
        "axis",
        graph.lost(0),
    )
    graph.status(says="no message on", level=STALE, rate_hz="0.0")


@pytest.mark.parametrize("reliable", [True, False])
def test_by_default_reliable_and_best_effort_publishers_are_both_heard(graph, reliable):
    graph.start()
    poses = graph.listen("pose")
    graph.send(graph.publisher(reliable=reliable), MOTION[:20], poses)
    assert_poses(poses.poses, MOTION[:20])


@pytest.mark.parametrize(
    ("parameters", "publisher", "remedy"),
    [
        ({"qos.reliability": "reliable"}, {"reliable": False}, "set qos.reliability: best_effort"),
        ({"qos.durability": "transient_local"}, {}, "set qos.durability: volatile"),
        ({"type": "std_msgs/msg/Float32MultiArray"}, {}, "correct type"),
    ],
)
def test_a_publisher_that_cannot_be_heard_is_reported_with_the_remedy(
    graph, parameters, publisher, remedy
):
    node = graph.start(parameters)
    graph.publisher(wait=False, **publisher)
    graph.status(says=remedy, level=ERROR)
    assert remedy in node.log


def held_up(graph, node, publisher, motion):
    """Publish while the node's process is frozen."""
    with node.frozen():
        for matrix in motion:
            publisher.publish(graph.array(matrix))


def test_messages_that_a_short_queue_drops_are_counted(graph):
    if graph.lost(0) == "unknown":
        pytest.skip("this middleware gives no sequence numbers")
    node = graph.start({"qos.depth": 1})
    poses = graph.listen("pose")
    matrix = graph.publisher()
    graph.send(matrix, MOTION[:1], poses)
    held_up(graph, node, matrix, spinning(2000))
    graph.pause(1.0)
    graph.send(matrix, [np.eye(4)])
    graph.wait(lambda: poses[-1].pose.position.x == 0.0)
    assert len(poses) < 2002
    graph.status(accepted=len(poses), lost=2002 - len(poses))


def test_the_lossless_setting_loses_nothing(graph):
    node = graph.start({**graph.LOSSLESS})
    poses, motion = graph.listen("pose"), spinning(4000)
    held_up(graph, node, graph.publisher(), motion)
    graph.wait(lambda: len(poses) == 4000)
    assert_poses(poses.poses, motion, atol=1e-11)
    graph.status(accepted=4000, lost=graph.lost(0))


def test_two_publishers_on_one_topic_are_not_taken_for_loss(graph):
    graph.start()
    poses, first = graph.listen("pose"), graph.publisher()
    graph.send(first, MOTION[:50], poses)
    second = graph.publisher()
    for matrix in MOTION[:10]:
        graph.send(first, [matrix], poses)
        graph.send(second, [matrix], poses)
    graph.status(accepted=70)
    graph.status(accepted=70, lost=graph.lost(0))


def test_settings_change_while_running_with_no_flip(graph):
    graph.start({"stream_names": ["a", "b"], "streams.b.method": "trace"})
    poses = graph.listen("a/pose")
    matrix = graph.publisher("a/matrix")
    for method, part in zip(
        ("cayley", "transforms3d", "shepperd"), np.array_split(MOTION, 3), strict=True
    ):
        assert graph.set({"method": method}).successful
        graph.status("a", method=method)
        graph.send(matrix, part, poses)
    assert_poses(poses.poses, MOTION)
    assert [graph.get(f"streams.{name}.method") for name in "ab"] == ["shepperd", "trace"]

    assert graph.set({"streams.a.tolerance": 4}).successful
    graph.wait(lambda: repr(graph.get("streams.a.tolerance")) == "4.0")
    assert graph.set({"tolerance": 0.001}).successful  # a's own value now stands
    graph.send(matrix, [np.eye(3) * 2], poses)
    graph.wait(lambda: graph.get("streams.b.tolerance") == 0.001)


def test_millimetres_are_warned_of_and_corrected_live_with_no_velocity_from_the_change(graph):
    node = graph.start({"type": "geometry_msgs/PoseStamped", **graph.LOSSLESS})
    poses, twists = graph.listen("pose"), graph.listen("twist")
    publisher, times = graph.publisher(kind="geometry_msgs/PoseStamped"), np.arange(200) * 0.02
    truth = wandering(times, 1)
    truth[:, 2, 3] += 1.0
    in_mm = truth.copy()
    in_mm[:, :3, 3] *= 1000.0
    sent = [graph.stamped_pose(m, round((1 + t) * 1e9)) for m, t in zip(in_mm, times, strict=True)]
    graph.send(publisher, sent[:150], poses)
    graph.status(says="look like millimetres", level=1)
    assert "set length_unit to mm" in node.log
    assert graph.set({"length_unit": "mm", "filter.enabled": True, "time_offset": -0.5}).successful
    filtered = graph.listen("filtered/pose")
    graph.pause(0.5)
    twists.clear()
    graph.send(publisher, sent[150:], poses)
    graph.status(says="OK", level=0, restarts=0, **{"restarts.settings": 1})
    assert np.allclose(poses.poses[150:, :3], truth[150:, :3, 3])
    assert poses.stamps[150] == 3_500_000_000 and len(filtered) > 30
    graph.wait(lambda: len(twists) >= 49)
    assert len(twists) == 49 and np.abs(twists.twists[:, :3]).max() < 2.0


def test_a_bad_change_is_refused_with_the_reason_and_changes_nothing(graph):
    graph.start()
    for changes, words in (
        ({"method": "shepard"}, "did you mean 'shepperd'"),
        ({"method": "trace", "tolerance": -1.0}, "0 or more"),
        ({"tolerance": "tight"}, "must be a number"),
        ({"tolerance": None}, "no value"),
        ({"dejitter": True}, "read-only"),
        ({"tool_transform": [0.0] * 7}, "all zero"),
        ({"stream_names": ["a"]}, "read-only"),
    ):
        result = graph.set(changes)
        assert not result.successful and words in result.reason
    assert (graph.get("method"), graph.get("tolerance")) == ("nearest", 0.02)
    graph.reports.clear()
    graph.status(method="nearest")


def test_every_parameter_has_a_descriptor_and_a_dump_starts_the_node_again(graph):
    first = graph.start({"stream_names": ["a"], "streams.a.centre.window": 50})
    names = graph.call(
        "rot_bridge/list_parameters", "rcl_interfaces/srv/ListParameters"
    ).result.names
    kind = "rcl_interfaces/srv/DescribeParameters"
    described = {
        d.name: d
        for d in graph.call("rot_bridge/describe_parameters", kind, names=names).descriptors
    }
    for name, setting in SCHEMA.items():
        for descriptor in (described[name], described[f"streams.a.{name}"]):
            assert descriptor.description and descriptor.read_only != setting.live
    dump = {name: graph.get(name) for name in names}
    assert first.stop() == 0
    graph.nodes.remove(first)
    assert "centre.window: 50" in graph.start(dump).log


def test_a_flood_of_garbage_does_not_starve_another_stream_or_the_services(graph):
    from rot_bridge.ros.compat import HAS_EVENTS_EXECUTOR

    node = graph.start(
        {"stream_names": ["flooded", "calm"], "streams.calm.qos.reliability": "reliable"}
    )
    poses = graph.listen("calm/pose")
    matrix = graph.publisher("calm/matrix")
    flood = graph.helper(
        sys.executable, ROOT / "test/support/flood.py", f"{graph.namespace}/flooded/matrix"
    )
    graph.wait(lambda: int(graph.status("flooded")["rejected"]) > 20_000, "the flood")
    for _ in range(3):  # samples are lost all the while, which must not wedge the middleware
        graph.status("flooded")
    for pose in MOTION[:50]:  # each must come back before the next is sent
        graph.send(matrix, [pose], poses)
    assert graph.call("calm/reset").success and graph.set({"method": "shepperd"}).successful
    assert flood.popen.poll() is None
    assert_poses(poses.poses, MOTION[:50])
    graph.wait(lambda: "flooded: now heard through node rot_bridge_flooded" in node.log)

    flood.stop()
    if HAS_EVENTS_EXECUTOR:
        graph.wait(lambda: "calm again" in node.log)
    later = graph.listen("flooded/pose")
    graph.send(graph.publisher("flooded/matrix"), MOTION[:5], later)
    assert_poses(later.poses[-5:], MOTION[:5])
    assert node.stop() == 0 and node.log.count("dropped a message") < 30


def test_a_node_that_was_held_up_takes_turns_and_then_works_as_before(graph):
    from rot_bridge.ros import compat

    node = graph.start()
    poses = graph.listen("pose")
    matrix = graph.publisher()
    with node.frozen():
        graph.pause(0.6)
    if compat.HAS_EVENTS_EXECUTOR:
        graph.wait(lambda: "take turns" in node.log)
        graph.send(matrix, MOTION[:60], poses)
        graph.wait(lambda: "calm again" in node.log)
    graph.send(matrix, MOTION[len(poses) :], poses)
    assert_poses(poses.poses, MOTION)
    assert graph.call("reset").success
    graph.status(accepted=130)
