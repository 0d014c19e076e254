"""The managed node, in a process of its own."""

import pytest
from support.motions import assert_poses, pivoting, spinning

pytestmark = pytest.mark.ros

MOTION = spinning(60)


def change(graph, label):
    transition = graph.type("lifecycle_msgs/Transition")(label=label)
    kind = "lifecycle_msgs/srv/ChangeState"
    return graph.call("rot_bridge/change_state", kind, transition=transition).success


def start(graph, parameters):
    graph.nodes.append(graph.spawn(parameters, program="rot_bridge_lifecycle_node"))
    return graph.nodes[-1]


def endpoints(graph):
    node = ("rot_bridge", graph.namespace)
    found = graph.node.get_publisher_names_and_types_by_node(*node)
    found += graph.node.get_subscriber_names_and_types_by_node(*node)
    found += graph.node.get_service_names_and_types_by_node(*node)
    return {name for name, _ in found}


def test_it_publishes_only_while_active_starts_afresh_and_releases_everything(graph):
    start(graph, {"centre.mode": "fit", "max_gap": 0})
    assert graph.get("centre.mode") == "fit"
    graph.pause(0.5)
    bare = endpoints(graph)
    heard = [graph.listen(topic, wait=False) for topic in ("pose", "twist", "markers")]
    poses, matrix = heard[0], graph.publisher(wait=False)

    def stays_silent():
        graph.pause(0.3)
        for each in (*heard, graph.reports):
            each.clear()
        graph.send(matrix, MOTION[:10])
        graph.pause(1.2)
        return not any(heard) and not graph.reports

    def activate():
        assert change(graph, "activate")
        graph.wait(matrix.get_subscription_count)
        graph.pause(0.4)

    for _ in range(2):
        assert change(graph, "configure") and stays_silent()
        activate()
        graph.send(matrix, pivoting(50), poses)
        assert graph.call("report_centre").success
        assert change(graph, "deactivate") and stays_silent()
        activate()
        graph.send(matrix, MOTION[:2], poses)
        assert_poses(poses.poses, MOTION[:2])
        assert "samples: 2" in graph.call("report_centre").message
        assert change(graph, "deactivate") and change(graph, "cleanup")
        graph.wait(lambda: endpoints(graph) == bare, "the endpoints to go")
    assert change(graph, "configure") and change(graph, "activate") and change(graph, "shutdown")
    graph.wait(lambda: endpoints(graph) == bare, "the endpoints to go")


def test_configure_checks_the_parameters_which_may_be_mended_and_changed_after_cleanup(graph):
    node = start(graph, {"length_unit": "inch", "metod": "trace"})
    assert not change(graph, "configure") and "length_unit must be one of" in node.log
    assert graph.set({"length_unit": "cm"}).successful
    assert not change(graph, "configure") and "did you mean 'method'" in node.log
    assert graph.set({"metod": None}).successful and change(graph, "configure")
    assert "read-only until cleanup" in graph.set({"dejitter": True}).reason
    assert graph.set({"method": "trace"}).successful and change(graph, "cleanup")

    assert graph.set({"stream_names": ["a"], "streams.a.type": "std_msgs/Strng"}).successful
    assert not change(graph, "configure") and "did you mean 'String'" in node.log
    assert graph.set({"streams.a.type": "", "streams.a.length_unit": "m"}).successful
    assert change(graph, "configure") and change(graph, "activate")
    poses = graph.listen("a/pose")
    graph.send(graph.publisher("a/matrix"), MOTION, poses)
    assert_poses(poses.poses, MOTION)
    graph.status("a", method="trace")


def test_a_transition_that_the_state_lacks_is_refused_and_is_not_fatal(graph):
    start(graph, None)
    kind = graph.type("lifecycle_msgs/Transition")
    request = {"transition": kind(id=kind.TRANSITION_ACTIVATE)}
    assert not graph.call(
        "rot_bridge/change_state", "lifecycle_msgs/srv/ChangeState", **request
    ).success
    assert not change(graph, "activate") and change(graph, "configure")
