"""What the node meets in a large stack: remapping, chains, overrides, simulation, bad listeners."""

import time

import numpy as np
import pytest
from support.motions import assert_poses, spinning, turn

pytestmark = pytest.mark.ros

MOTION = spinning(50)
POSE = "geometry_msgs/PoseStamped"


def test_a_name_is_remapped_once(graph):
    graph.start(None, "-r", "matrix:=pose", "-r", "pose:=out/pose")
    poses = graph.listen("out/pose")
    messages = [graph.stamped_pose(matrix, i + 1) for i, matrix in enumerate(MOTION)]
    graph.send(graph.publisher("pose", POSE), messages, poses)
    assert_poses(poses.poses, MOTION)


@pytest.mark.parametrize("names", [["a", "b"], ["b", "a"]])
def test_one_stream_may_feed_another(graph, names):
    graph.start({"stream_names": names, "streams.b.topic": "a/pose", "streams.b.invert": True})
    poses = graph.listen("b/pose")
    graph.send(graph.publisher("a/matrix"), MOTION, poses)
    assert_poses(poses.poses, np.linalg.inv(MOTION))


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"streams.a.topic": "b/axis", "type": POSE}, "make a cycle: stream "),
        ({"streams.a.topic": "b/pose"}, "make a cycle: stream "),
        ({"type": "std_msgs/Float64MultiArray"}, "is our own geometry_msgs/msg/PoseStamped"),
    ],
)
def test_a_cycle_or_a_chain_of_the_wrong_type_stops_the_start(graph, parameters, words):
    chain = {"stream_names": ["a", "b"], "streams.b.topic": "a/pose"}
    assert words in graph.refused(chain | parameters)


def test_qos_overrides_are_honoured_and_an_idle_one_is_named(graph):
    def key(topic, rest):
        return f"qos_overrides.{graph.namespace}/{topic}.{rest}"

    latched = key("pose", "publisher.durability")
    overrides = {latched: "transient_local", key("matrix", "subscription.reliability"): "reliable"}
    node = graph.start(overrides | {key("poze", "publisher.depth"): 1})
    assert "poze.publisher.depth', which names none" in node.log
    assert graph.get(latched) == "transient_local"
    graph.send(graph.publisher(), MOTION[:3])
    graph.status(accepted=3)
    poses = graph.listen("pose", latched=True)
    graph.wait(lambda: len(poses) == 3)
    graph.publisher(wait=False, reliable=False)
    graph.status(says="it is best effort")
    assert "must be one of" in graph.refused({latched: "latched"})
    assert "the policies are" in graph.refused({key("pose", "publisher.dept"): 1})


def test_another_nodes_key_in_a_shared_section_is_only_warned_of(graph):
    assert "ignored 'robot_name'" in graph.start({"robot_name": "r2", "method": "trace"}).log
    graph.status(method="trace")


def test_a_listener_that_never_reads_holds_nothing_else_up_and_is_named(graph):
    import rclpy
    from rclpy.utilities import get_rmw_implementation_identifier

    lossless = {"qos.reliability": "reliable", "output_qos.history": "keep_all"}
    node = graph.start(
        {"stream_names": ["a", "b"], "streams.a.qos.history": "keep_all", **lossless}
    )
    deaf, late = rclpy.create_node("deaf", context=graph.context), []
    topic = f"{graph.namespace}/a/pose"
    subscription = deaf.create_subscription(
        graph.type(POSE), topic, late.append, graph.qos(keep_all=True), raw=True
    )
    poses, to_a, to_b = (
        graph.listen("b/pose"),
        graph.publisher("a/matrix"),
        graph.publisher("b/matrix"),
    )
    message = graph.array(np.eye(4))
    for sent in range(
        3000, 12_001, 3000
    ):  # at 0.1 s each, the last 2,000 would outlast our patience
        for _ in range(3000):
            to_a.publish(message)
        graph.status("a", accepted=sent)
    graph.send(to_b, MOTION, poses)
    if "fastrtps" in get_rmw_implementation_identifier():  # the others' queues have no limit
        assert "/deaf" in graph.status("a", says=f"{topic} has stopped reading", level=1)["message"]

    def read_at_last():  # all at once: an executor hands over one message a spin
        with subscription.handle:
            while taken := subscription.handle.take_message(subscription.msg_type, True):
                late.append(taken[0])
        return len(late) == 12_000

    graph.wait(read_at_last, "all that was held back")
    for _ in range(4000):
        to_a.publish(message)
    assert node.stop() == 0
    deaf.destroy_node()


def test_a_headerless_message_is_stamped_when_it_was_sent_however_late_it_is_handled(graph):
    node = graph.start({"qos.reliability": "reliable"})
    poses, matrix = graph.listen("pose"), graph.publisher()
    with node.frozen():
        graph.send(matrix, MOTION[:5])
        sent_ns = time.time_ns()
    graph.wait(lambda: len(poses) == 5)
    assert max(poses.stamps) <= sent_ns


def test_a_simulated_clock_that_has_stopped_is_named_with_the_topics_that_it_stops(graph):
    graph.start({"use_sim_time": True, "predict.rate": 50.0})
    clock, matrix = graph.publisher("clock", "rosgraph_msgs/Clock"), graph.publisher()
    tick = graph.type("rosgraph_msgs/Clock")()
    tick.clock.sec = 5
    graph.send(clock, [tick])
    timer = graph.node.create_timer(0.05, lambda: matrix.publish(graph.array(np.eye(4))))
    said = graph.status(says="/clock has stopped at 5 s", level=1)["message"]
    timer.cancel()
    assert "twist, filtered/*, predicted/*" in said


def test_simulated_time_gives_the_right_twist_or_none_and_the_remedy(graph):
    settings = {"topic": "in", "use_sim_time": True, "streams.slow.twist.min_interval": 0.3}
    graph.start({"stream_names": ["fast", "slow"], **settings})
    poses, fast, slow = (graph.listen(t) for t in ("slow/pose", "fast/twist", "slow/twist"))
    clock, matrix = (
        graph.publisher("clock", "rosgraph_msgs/Clock"),
        graph.publisher("in"),
    )
    graph.send(matrix, [np.eye(4)])
    graph.status("fast", says="/clock has not begun", level=1, accepted=0)
    events = [(i / 40, "tick") for i in range(40, 81)] + [
        ((i + 0.1) / 30, "") for i in range(30, 60)
    ]
    for seconds, is_tick in sorted(events):
        if is_tick:
            tick = graph.type("rosgraph_msgs/Clock")()
            tick.clock.sec, tick.clock.nanosec = divmod(round(seconds * 1e9), 10**9)
            clock.publish(tick)
            graph.get("method")  # by its answer, the node has had the tick
        else:
            graph.send(matrix, [turn([0, 0, 0], [seconds, 0, 0])], poses)
    graph.status("fast", says="set twist.min_interval to 0.25 or more")
    assert not fast and len(slow) >= 2 and np.abs(slow.twists[:, 0] - 1).max() < 0.1


def test_a_signal_while_the_spinner_holds_its_lock_does_not_hang_it(graph):
    from rot_bridge.ros import BridgeNode
    from rot_bridge.ros.overload.spinner import Spinner

    node = BridgeNode(context=graph.context, namespace=graph.namespace)
    spinner = Spinner(node)
    with spinner._leave._lock:  # as when the handler interrupts the executor
        spinner.stop()
    spinner.run()
    assert not spinner._leave.done()
    node.destroy_node()
