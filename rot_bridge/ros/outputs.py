"""A stream's publishers. An output that nobody listens to is not computed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from rot_bridge.config.streams import DEFAULT_PARENT, child_frame, full_covariance
from rot_bridge.geometry.quaternion import Pose
from rot_bridge.messages.decoding import StampedWriter
from rot_bridge.messages.encoding import Writers
from rot_bridge.ros import compat, qos
from rot_bridge.ros.markers import draw
from rot_bridge.stream.stream import Stream

UNKNOWN_TWIST = (0.0,) * 6 + full_covariance((1e6,) * 6)  # so that a filter ignores it


class Outputs:
    def __init__(self, node: Node, name: str, stream: Stream, tf_publisher: Any) -> None:
        self._name, self._stream = name, stream
        settings = stream.settings
        kinds = {"pose": PoseStamped, "centre": PointStamped, "axis": PoseStamped}
        kinds |= {"twist": TwistStamped, "markers": MarkerArray}
        if settings["publish_odom"]:
            kinds["odom"] = Odometry
        profile = qos.profile(settings, "output_qos")
        self.publishers = {
            topic: node.create_publisher(kind, f"{name}/{topic}" if name else topic, profile)
            for topic, kind in kinds.items()
        }
        self._send = {topic: compat.raw_publish(each) for topic, each in self.publishers.items()}
        self._send_pose, self._send_centre = self._send["pose"], self._send["centre"]
        self._send_tf = compat.raw_publish(tf_publisher) if settings["publish_tf"] else None
        self._latched = settings["output_qos.durability"] == "transient_local"
        self.child = child_frame(name, settings)
        self._twist_sent: object = None
        self._drawn = 0
        self.stamp_ns = 0
        self.set_frame("")
        self.configure()
        self.count_listeners()

    def configure(self) -> None:
        settings = self._stream.settings
        self._pose_covariance = full_covariance(settings["odom.pose_covariance"])
        self._twist_covariance = full_covariance(settings["odom.twist_covariance"])

    def set_frame(self, header_frame: str) -> None:
        settings = self._stream.settings
        self.header_frame = header_frame
        self.frame: str = settings["frame_id"] or header_frame or DEFAULT_PARENT
        self._writers = Writers(self.frame, self.child, settings["twist.frame"])
        self._odom = StampedWriter((self.frame, self.child), 7 + 36 + 6 + 36)
        self._tf = StampedWriter((self.frame, self.child), 7, listed=True)
        self._pack_pose: Callable[..., bytes] = self._writers.pose.pack
        self._pack_centre: Callable[..., bytes] = self._writers.centre.pack
        self._frames = self._writers.pose.frames
        self.own_parent = self.frame.lstrip("/") == self.child.lstrip("/")

    def count_listeners(self) -> None:
        """Latched outputs are always wanted: their listener may come later."""
        self._wanted = wanted = {
            topic
            for topic, publisher in self.publishers.items()
            if topic not in ("pose", "markers")
            and (self._latched or publisher.get_subscription_count())
        }
        self._wants_centre = "centre" in wanted
        self._wants_more = bool(self._send_tf or wanted & {"axis", "twist", "odom"})
        self._stream.track_twist("twist" in wanted or "odom" in wanted)

    def publish(self, stamp_ns: int, pose: Pose) -> None:
        self.stamp_ns = stamp_ns
        seconds, nanoseconds = divmod(stamp_ns, 1_000_000_000)
        x, y, z, qx, qy, qz, qw = pose
        self._send_pose(
            self._pack_pose(seconds, nanoseconds, self._frames, x, y, z, qx, qy, qz, qw)
        )
        centre = None
        if self._wants_centre:
            centre = self._stream.centre()
            if centre:
                self._send_centre(
                    self._pack_centre(
                        seconds, nanoseconds, self._frames, centre[0], centre[1], centre[2]
                    )
                )
        if self._wants_more:
            self._publish_more(stamp_ns, pose, centre)

    def _publish_more(self, stamp_ns: int, pose: Pose, centre: Any) -> None:
        wanted, twist = self._wanted, self._stream.twist
        if "axis" in wanted:
            axis = self._writers.axis(
                stamp_ns, centre if self._wants_centre else self._stream.centre()
            )
            if axis:
                self._send["axis"](axis)
        if "twist" in wanted and twist is not None and twist is not self._twist_sent:
            self._twist_sent = twist
            self._send["twist"](self._writers.twist(twist))
        if "odom" in wanted:
            motion = UNKNOWN_TWIST
            if twist is not None:
                motion = (*twist.linear_body, *twist.angular_body, *self._twist_covariance)
            self._send["odom"](self._odom.write(stamp_ns, (*pose, *self._pose_covariance, *motion)))
        if self._send_tf and not self.own_parent:
            self._send_tf(self._tf.write(stamp_ns, pose))

    def publish_markers(self, force: bool = False) -> None:
        """At the node's tick, not for each message: a display cannot use more."""
        stream = self._stream
        if not stream.accepted or not (force or stream.accepted != self._drawn):
            return
        if self._latched or self.publishers["markers"].get_subscription_count():
            self._drawn = stream.accepted
            markers = draw(stream, self._name or self.child, self.frame, self.stamp_ns)
            self.publishers["markers"].publish(markers)
