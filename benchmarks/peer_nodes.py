"""What the node is measured against. ``python -m benchmarks.peer_nodes NAME`` runs one."""

from __future__ import annotations

import contextlib
import sys
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray
from transforms3d.quaternions import mat2quat
from visualization_msgs.msg import MarkerArray

from benchmarks.rig import DEPTH
from rot_bridge.ros import compat

BODIES = 20


class Peer(Node):
    def __init__(self, raw: bool) -> None:
        super().__init__("peer")
        self.handled = 0
        self.poses = self.create_publisher(PoseStamped, "pose", DEPTH)
        self.centres = self.create_publisher(PointStamped, "centre", DEPTH)
        self.create_subscription(Float64MultiArray, "matrix", self.on_matrix, DEPTH, raw=raw)


class Usual(Peer):
    """As a lab writes it: message objects, transforms3d, lstsq and rclpy.spin. No checks."""

    def __init__(self) -> None:
        super().__init__(raw=False)

    def on_matrix(self, message: Any) -> None:
        self.handled += 1
        matrix = np.array(message.data).reshape(4, 4)
        rotation, translation = matrix[:3, :3], matrix[:3, 3]
        pose = pose_message(rotation, translation, self.get_clock().now().to_msg())
        self.poses.publish(pose)
        centre = PointStamped(header=pose.header)
        c = centre.point
        c.x, c.y, c.z = np.linalg.lstsq(np.eye(3) - rotation, translation, rcond=1e-9)[0].tolist()
        self.centres.publish(centre)

    def run(self) -> None:
        rclpy.spin(self)


class Relay(Peer):
    """rclpy's floor: raw bytes in, two constant byte strings out, on the node's executor."""

    def __init__(self) -> None:
        super().__init__(raw=True)
        pose, centre = PoseStamped(), PointStamped()
        pose.header.frame_id = centre.header.frame_id = "world"
        self._pose, self._centre = serialize_message(pose), serialize_message(centre)
        self._send_pose, self._send_centre = map(compat.raw_publish, (self.poses, self.centres))

    def on_matrix(self, data: bytes) -> None:
        self.handled += 1
        self._send_pose(self._pose)
        self._send_centre(self._centre)

    def run(self) -> None:
        spin_on_events(self)


class ManyPeer(Node):
    """A topic for each of BODIES bodies, which come in one message."""

    def __init__(self, kind: Any, raw: bool = False) -> None:
        super().__init__("peer")
        topics = (f"id_{body}/pose" for body in range(BODIES))
        self.poses = [self.create_publisher(PoseStamped, topic, DEPTH) for topic in topics]
        self.create_subscription(kind, "matrix", self.on_message, DEPTH, raw=raw)

    def run(self) -> None:
        rclpy.spin(self)


class UsualArray(ManyPeer):
    """The usual node for 4x4s that stand one after another."""

    def __init__(self) -> None:
        super().__init__(Float64MultiArray)

    def on_message(self, message: Any) -> None:
        stamp, matrices = self.get_clock().now().to_msg(), np.reshape(message.data, (-1, 4, 4))
        for publisher, matrix in zip(self.poses, matrices, strict=True):
            publisher.publish(pose_message(matrix[:3, :3], matrix[:3, 3], stamp))


class UsualMarkers(ManyPeer):
    """The usual node for Markers. It only passes each pose on, with no checks and no sign."""

    def __init__(self) -> None:
        super().__init__(MarkerArray)

    def on_message(self, message: Any) -> None:
        for marker in message.markers:
            self.poses[marker.id].publish(PoseStamped(header=marker.header, pose=marker.pose))


class RelayArray(ManyPeer):
    """The relay: one constant byte string on each topic."""

    def __init__(self) -> None:
        super().__init__(Float64MultiArray, raw=True)
        self._pose = serialize_message(PoseStamped())
        self._senders = list(map(compat.raw_publish, self.poses))

    def on_message(self, data: bytes) -> None:
        for send in self._senders:
            send(self._pose)

    def run(self) -> None:
        spin_on_events(self)


def pose_message(rotation: np.ndarray, translation: np.ndarray, stamp: Any) -> Any:
    pose = PoseStamped()
    pose.header.stamp, pose.header.frame_id = stamp, "world"
    p, q = pose.pose.position, pose.pose.orientation
    p.x, p.y, p.z = translation.tolist()
    q.w, q.x, q.y, q.z = mat2quat(rotation).tolist()
    return pose


def spin_on_events(node: Node) -> None:
    executor = compat.events_executor() or rclpy.get_global_executor()
    executor.add_node(node)
    while rclpy.ok():
        executor.spin_until_future_complete(Future(), timeout_sec=0.25)


PEERS = {
    "usual": Usual,
    "relay": Relay,
    "usual_array": UsualArray,
    "usual_markers": UsualMarkers,
    "relay_array": RelayArray,
}

if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        PEERS[sys.argv[1]]().run()
