"""One contender draining backlogs, in a process of its own: prints CPU seconds a message.

It is the best round's figure, because other load on the machine only adds to it.

The messages are published from the contender's own thread, so they wait in the middleware's
queue, and the clock starts once they are all there. Both outputs have a listener. That
publishing holds the node up as a flood would, so the node runs without its overload handling.
"""

from __future__ import annotations

import os
import sys
import time

import rclpy
from geometry_msgs.msg import PointStamped, PoseStamped
from std_msgs.msg import Float64MultiArray

from benchmarks.inputs import tumbling
from benchmarks.peer_nodes import Relay, spin_on_events
from benchmarks.rig import DEPTH, drain, serialised
from rot_bridge.ros.node import BridgeNode

ROUNDS = 15


def main(name: str) -> None:
    settings = [
        "type:=std_msgs/Float64MultiArray",
        "qos.reliability:=reliable",
        f"qos.depth:={DEPTH}",
        f"output_qos.depth:={DEPTH}",
    ]
    rclpy.init(args=["--ros-args", *(word for each in settings for word in ("-p", each))])
    node = Relay() if name == "relay" else BridgeNode()
    outside = rclpy.create_node("outside")
    source = outside.create_publisher(Float64MultiArray, "matrix", DEPTH)
    listeners = [
        outside.create_subscription(kind, topic, lambda _: None, DEPTH, raw=True)
        for kind, topic in ((PoseStamped, "pose"), (PointStamped, "centre"))
    ]
    messages, costs = serialised(tumbling(DEPTH)), list[float]()
    sent, started = 0, 0.0

    def step() -> None:
        nonlocal sent, started
        if (node.handled if name == "relay" else node.bridges[""].stream.accepted) < sent:
            return
        if sent:
            costs.append((time.process_time() - started) / DEPTH)
            if [len(drain(listener)) for listener in listeners] != [DEPTH, DEPTH]:
                raise RuntimeError(f"{name} did not publish a pose and a centre for each matrix")
        if len(costs) == ROUNDS:
            print(min(costs), flush=True)
            os._exit(0)
        for message in messages:
            source.publish(message)
        sent, started = sent + DEPTH, time.process_time()

    time.sleep(0.5)
    node.create_timer(0.1, step)
    spin_on_events(node)


if __name__ == "__main__":
    main(sys.argv[1])
