"""Writing messages as bytes (little-endian XCDR1): for the node's topics and for bags."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from rot_bridge.config.settings import Settings, full_covariance
from rot_bridge.geometry.quaternion import x_axis_along
from rot_bridge.kernel import twinned
from rot_bridge.stream.sample import Sample

TYPES = {  # of each topic that an Encoder has a method for
    "pose": "geometry_msgs/msg/PoseStamped",
    "centre": "geometry_msgs/msg/PointStamped",
    "axis": "geometry_msgs/msg/PoseStamped",
    "twist": "geometry_msgs/msg/TwistStamped",
    "odom": "nav_msgs/msg/Odometry",
    "tf": "tf2_msgs/msg/TFMessage",
}
STAMPS_END_NS = 2**31 * 10**9  # a header's seconds are a signed 32-bit number
UNKNOWN_TWIST = (0.0,) * 6 + full_covariance((1e6,) * 6)  # so that a filter ignores it
HEAD = b"\x00\x01\x00\x00"
LIST_HEAD = HEAD + struct.pack("<I", 1)  # of a message that is a list of one


def topics_of(settings: Settings) -> dict[str, str]:
    """The ones that a stream publishes, each with its name before any namespace or remapping."""
    own = ["pose", "centre", "axis", "twist"] + ["odom"] * settings.output.publish_odom
    names = {topic: settings.prefix + topic for topic in own}
    return names | ({"tf": "/tf"} if settings.output.publish_tf else {})


class Encoder:
    """A stream's messages in one parent frame. A method gives None where nothing is published."""

    def __init__(self, settings: Settings, parent: str) -> None:
        child = settings.child_frame
        self.parent = parent
        self.is_own_parent = parent.lstrip("/") == child.lstrip("/")  # as tf2 compares them
        self._in_parent = frame_names([parent])
        self._of_twist = frame_names([child if settings.twist.frame == "body" else parent])
        self._of_odom = frame_names([parent, child])
        self._of_tf = frame_names([parent, child], LIST_HEAD)
        self._pose_covariance = full_covariance(settings.odom.pose_covariance)
        self._twist_covariance = full_covariance(settings.odom.twist_covariance)

    def pose(self, sample: Sample) -> bytes:
        return stamped_bytes(HEAD, sample.stamp_ns, self._in_parent, sample.pose.row())

    def centre(self, sample: Sample) -> bytes | None:
        centre = sample.centre
        return centre and stamped_bytes(HEAD, sample.stamp_ns, self._in_parent, centre.point)

    def axis(self, sample: Sample) -> bytes | None:
        """A pose at the centre, with +x along the axis."""
        centre = sample.centre
        if centre is None or centre.direction is None:
            return None
        values = centre.point + x_axis_along(centre.direction)
        return stamped_bytes(HEAD, sample.stamp_ns, self._in_parent, values)

    def twist(self, sample: Sample) -> bytes | None:
        twist = sample.twist
        if twist is None:
            return None
        return stamped_bytes(HEAD, twist.stamp_ns, self._of_twist, twist.linear + twist.angular)

    def odom(self, sample: Sample) -> bytes:
        motion = UNKNOWN_TWIST
        if sample.interval is not None:
            twist = sample.interval.twist("body")
            motion = twist.linear + twist.angular + self._twist_covariance
        values = sample.pose.row() + self._pose_covariance + motion
        return stamped_bytes(HEAD, sample.stamp_ns, self._of_odom, values)

    def tf(self, sample: Sample) -> bytes | None:
        if self.is_own_parent:
            return None
        return stamped_bytes(LIST_HEAD, sample.stamp_ns, self._of_tf, sample.pose.row())


@twinned
def stamped_bytes(head: bytes, stamp_ns: int, names: bytes, values: tuple[float, ...]) -> bytes:
    """A stamp, frame names and doubles: the shape of every message that is published."""
    stamp = struct.pack("<iI", *divmod(stamp_ns, 1_000_000_000))
    return head + stamp + names + struct.pack(f"<{len(values)}d", *values)


def frame_names(frames: Sequence[str], head: bytes = HEAD) -> bytes:
    """The strings that follow a stamp, padded for the doubles that follow them."""
    names = b""
    for frame in frames:
        encoded = frame.encode(errors="replace") + b"\0"
        names += bytes(-len(names) % 4) + struct.pack("<I", len(encoded)) + encoded
    return names + bytes(-(len(head) + 4 + len(names)) % 8)


def write_array(values: Sequence[float]) -> bytes:
    """A Float64MultiArray with an empty layout."""
    count = len(values)
    return HEAD + struct.pack(f"<III{'4x' if count else ''}{count}d", 0, 0, count, *values)


def write_stamped_array(stamp_ns: int, frame: str, values: Sequence[float]) -> bytes:
    """A JointState with only positions: the standard message that has a header and doubles."""
    name = frame.encode(errors="replace") + b"\0"
    body = struct.pack("<iII", *divmod(stamp_ns, 1_000_000_000), len(name)) + name
    body += bytes(-len(body) % 4) + struct.pack("<II", 0, len(values))
    body += bytes(-len(body) % 8 if values else 0)
    return HEAD + body + struct.pack(f"<{len(values)}dII", *values, 0, 0)
