"""BridgeNode in a program's own executor."""

import signal
import threading
import time

import pytest
from support.motions import assert_poses, spinning

from rot_bridge import RotBridgeError

pytestmark = pytest.mark.ros

MOTION = spinning(300)
POSE = "geometry_msgs/PoseStamped"


def bridge_node(graph, **parameters):
    from rclpy.parameter import Parameter

    from rot_bridge.ros import BridgeNode

    overrides = [Parameter(k.replace("__", "."), value=v) for k, v in parameters.items()]
    return BridgeNode(
        "embedded", context=graph.context, namespace=graph.namespace, parameter_overrides=overrides
    )


def test_it_runs_beside_other_nodes_and_leaves_their_topics_types_to_them(graph):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    node = bridge_node(graph)
    graph.executor.add_node(node)
    poses = graph.listen("pose")
    publisher = graph.publisher(kind=POSE)
    for matrix in MOTION[:5]:
        publisher.publish(graph.stamped_pose(matrix, 0))
    sent_ns = time.time_ns()
    time.sleep(0.2)
    graph.wait(lambda: len(poses) == 5)
    assert_poses(poses.poses, MOTION[:5])
    assert max(poses.stamps) <= sent_ns  # when they were sent, not when the callback ran
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    node.destroy_node()
    assert graph.executor.get_nodes() == [graph.node]
    graph.wait(lambda: not publisher.get_subscription_count())


def test_a_multi_threaded_executor_keeps_the_order_while_another_thread_changes_and_ends_it(graph):
    from rclpy.executors import MultiThreadedExecutor
    from rclpy.parameter import Parameter

    node = bridge_node(graph, stream_names=["a", "b"], topic="in", qos__reliability="reliable")
    executor, stop, failures = (
        MultiThreadedExecutor(4, context=graph.context),
        threading.Event(),
        [],
    )
    executor.add_node(node)

    def spin():
        try:
            while not stop.is_set():
                executor.spin_once(timeout_sec=0.05)
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        heard = [graph.listen(f"{name}/pose") for name in "ab"]
        matrix = graph.publisher("in")
        for i, pose in enumerate(MOTION):
            graph.send(matrix, [pose])
            if i % 20 == 0:
                node.set_parameters([Parameter("method", value=["trace", "cayley"][i % 40 == 0])])
        graph.wait(lambda: [len(poses) for poses in heard] == [300, 300])
        graph.send(matrix, MOTION[:50])
        node.destroy_node()  # with messages still coming
        graph.send(matrix, MOTION[:50])
    finally:
        stop.set()
        thread.join()
        executor.shutdown()
    assert not failures
    for poses in heard:
        assert_poses(poses.poses[:300], MOTION)


def test_wrong_parameters_raise_and_leave_no_node(graph):
    with pytest.raises(RotBridgeError, match="no 'poze'"):
        bridge_node(graph, type=POSE, field="poze")
    graph.wait(
        lambda: ("embedded", graph.namespace) not in graph.node.get_node_names_and_namespaces()
    )
    assert not graph.node.count_publishers(f"{graph.namespace}/pose")
