"""Writing messages as bytes (little-endian XCDR1): for the node's topics and for bags."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from rot_bridge.config.settings import Settings, full_covariance
from rot_bridge.geometry.quaternion import x_axis_along
from rot_bridge.stream.sample import Sample

TYPES = {  # of each topic that an Encoder has a method for
    "pose": "geometry_msgs/msg/PoseStamped",
    "centre": "geometry_msgs/msg/PointStamped",
    "axis": "geometry_msgs/msg/PoseStamped",
    "twist": "geometry_msgs/msg/TwistStamped",
    "odom": "nav_msgs/msg/Odometry",
    "tf": "tf2_msgs/msg/TFMessage",
}
UNKNOWN_TWIST = (0.0,) * 6 + full_covariance((1e6,) * 6)  # so that a filter ignores it
_LITTLE_XCDR1 = b"\x00\x01\x00\x00"


class Encoder:
    """A stream's messages in one parent frame. A method gives None where nothing is published."""

    def __init__(self, settings: Settings, parent: str) -> None:
        child = settings.child_frame
        self.parent = parent
        self.is_own_parent = parent.lstrip("/") == child.lstrip("/")  # as tf2 compares them
        self._pose = StampedWriter((parent,), 7)
        self._point = StampedWriter((parent,), 3)
        self._twist = StampedWriter((child if settings.twist.frame == "body" else parent,), 6)
        self._odom = StampedWriter((parent, child), 7 + 36 + 6 + 36)
        self._tf = StampedWriter((parent, child), 7, listed=True)
        self._pose_covariance = full_covariance(settings.odom.pose_covariance)
        self._twist_covariance = full_covariance(settings.odom.twist_covariance)

    def pose(self, sample: Sample) -> bytes:
        return self._pose.write(sample.stamp_ns, sample.pose.row())

    def centre(self, sample: Sample) -> bytes | None:
        centre = sample.centre
        return centre and self._point.write(sample.stamp_ns, centre.point)

    def axis(self, sample: Sample) -> bytes | None:
        """A pose at the centre, with +x along the axis."""
        centre = sample.centre
        if centre is None or centre.direction is None:
            return None
        return self._pose.write(sample.stamp_ns, centre.point + x_axis_along(centre.direction))

    def twist(self, sample: Sample) -> bytes | None:
        twist = sample.twist
        return twist and self._twist.write(twist.stamp_ns, twist.linear + twist.angular)

    def odom(self, sample: Sample) -> bytes:
        twist = sample.latest_body_twist()
        motion = twist.linear + twist.angular + self._twist_covariance if twist else UNKNOWN_TWIST
        return self._odom.write(sample.stamp_ns, sample.pose.row() + self._pose_covariance + motion)

    def tf(self, sample: Sample) -> bytes | None:
        return None if self.is_own_parent else self._tf.write(sample.stamp_ns, sample.pose.row())


class StampedWriter:
    """Serialises a stamp, frame names and doubles. ``listed`` wraps them in a list of one."""

    def __init__(self, frames: Sequence[str], doubles: int, listed: bool = False) -> None:
        self._head = _LITTLE_XCDR1 + (struct.pack("<I", 1) if listed else b"")
        names = b""
        for frame in frames:
            encoded = frame.encode(errors="replace") + b"\0"
            names += bytes(-len(names) % 4) + struct.pack("<I", len(encoded)) + encoded
        self._names = names + bytes(-(len(self._head) + 4 + len(names)) % 8)
        self._pack = struct.Struct(f"<{len(self._head)}siI{len(self._names)}s{doubles}d").pack

    def write(self, stamp_ns: int, values: Sequence[float]) -> bytes:
        seconds, nanoseconds = divmod(stamp_ns, 1_000_000_000)
        return self._pack(self._head, seconds, nanoseconds, self._names, *values)


def write_array(values: Sequence[float]) -> bytes:
    """A Float64MultiArray with an empty layout."""
    count = len(values)
    return _LITTLE_XCDR1 + struct.pack(f"<III{'4x' if count else ''}{count}d", 0, 0, count, *values)
