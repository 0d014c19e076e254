"""Writing messages as bytes (little-endian XCDR1): for the node's topics and for bags."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence

from rot_bridge.config.settings import Settings, full_covariance
from rot_bridge.geometry.pose import IDENTITY
from rot_bridge.geometry.quaternion import x_axis_along
from rot_bridge.kernel import twinned
from rot_bridge.stream.sample import Sample

TYPES = {  # of each topic that an Encoder has a method for, with _ for /
    "pose": "geometry_msgs/msg/PoseStamped",
    "centre": "geometry_msgs/msg/PointStamped",
    "axis": "geometry_msgs/msg/PoseStamped",
    "twist": "geometry_msgs/msg/TwistStamped",
    "odom": "nav_msgs/msg/Odometry",
    "filtered/pose": "geometry_msgs/msg/PoseStamped",
    "filtered/twist": "geometry_msgs/msg/TwistStamped",
    "filtered/accel": "geometry_msgs/msg/AccelStamped",
    "filtered/odom": "nav_msgs/msg/Odometry",
    "joint_states": "sensor_msgs/msg/JointState",
    "fit": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "tf": "tf2_msgs/msg/TFMessage",
}
# Each is the message of a filtered topic, for another time.
PREDICTED = {f"predicted/{part}": f"filtered/{part}" for part in ("pose", "twist", "odom")}
FIT_TOPICS = ["joint_states", "fit"]
STAMPS_END_NS = 2**31 * 10**9  # a header's seconds are a signed 32-bit number
UNKNOWN = full_covariance((1e6,) * 6)  # so that a filter ignores it
UNKNOWN_TWIST = (0.0,) * 6 + UNKNOWN
HEAD = b"\x00\x01\x00\x00"
LIST_HEAD = HEAD + struct.pack("<I", 1)  # of a message that is a list of one


def topics_of(settings: Settings) -> dict[str, str]:
    """The ones that a stream publishes, each with its name before any namespace or remapping."""
    own = ["pose", "centre", "axis", "twist"] + ["odom"] * settings.output.publish_odom
    own += [topic for topic in TYPES if topic.startswith("filtered/") and settings.filter.enabled]
    own += FIT_TOPICS * (settings.centre.mode == "fit")
    own += ["joint_states"] * bool(settings.placement.calibration_file)  # it may keep a joint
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
        self._joint_name = f"{child}_joint"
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

    def filtered_pose(self, sample: Sample) -> bytes | None:
        row = sample.estimate and sample.estimate.pose_row()
        return stamped_bytes(HEAD, sample.stamp_ns, self._in_parent, row) if row else None

    def filtered_twist(self, sample: Sample) -> bytes | None:
        row = sample.estimate and sample.estimate.twist_row(sample.twist_frame)
        return stamped_bytes(HEAD, sample.stamp_ns, self._of_twist, row) if row else None

    def filtered_accel(self, sample: Sample) -> bytes | None:
        row = sample.estimate and sample.estimate.accel_row(sample.twist_frame)
        return stamped_bytes(HEAD, sample.stamp_ns, self._of_twist, row) if row else None

    def filtered_odom(self, sample: Sample) -> bytes | None:
        row = sample.estimate and sample.estimate.odom_row()
        return stamped_bytes(HEAD, sample.stamp_ns, self._of_odom, row) if row else None

    def joint_states(self, sample: Sample) -> bytes | None:
        """A velocity that is not known is left out, as the message allows."""
        joint = sample.joint
        if joint is None:
            return None
        velocities = () if math.isnan(joint.velocity) else (joint.velocity,)
        return joint_state_bytes(
            sample.stamp_ns, self.parent, [self._joint_name], (joint.position,), velocities
        )

    def fit(self, sample: Sample) -> bytes | None:
        """As ``axis``, or unturned for a point. Only the position's uncertainty is estimated."""
        region = sample.region
        if region is None:
            return None
        turn = x_axis_along(region.direction) if region.direction else IDENTITY.quaternion
        c, none = region.covariance, (0.0, 0.0, 0.0)
        covariance = (*c[:3], *none, *c[3:6], *none, *c[6:], *none, *UNKNOWN[18:])
        values = (*region.point, *turn, *covariance)
        return stamped_bytes(HEAD, sample.stamp_ns, self._in_parent, values)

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
        names = _with_text(names, frame)
    return names + bytes(-(len(head) + 4 + len(names)) % 8)


def write_array(values: Sequence[float]) -> bytes:
    """A Float64MultiArray with an empty layout."""
    count = len(values)
    return HEAD + struct.pack(f"<III{'4x' if count else ''}{count}d", 0, 0, count, *values)


def write_stamped_array(stamp_ns: int, frame: str, values: Sequence[float]) -> bytes:
    """A JointState with only positions: the standard message that has a header and doubles."""
    return joint_state_bytes(stamp_ns, frame, [], values, ())


def joint_state_bytes(
    stamp_ns: int,
    frame: str,
    names: Sequence[str],
    positions: Sequence[float],
    velocities: Sequence[float],
) -> bytes:
    body = _with_text(struct.pack("<iI", *divmod(stamp_ns, 1_000_000_000)), frame)
    body = _with_count(body, len(names))
    for name in names:
        body = _with_text(body, name)
    for values in (positions, velocities, ()):
        body = _with_count(body, len(values))
        body += bytes(-len(body) % 8 if values else 0) + struct.pack(f"<{len(values)}d", *values)
    return HEAD + body


def _with_count(body: bytes, count: int) -> bytes:
    return body + bytes(-len(body) % 4) + struct.pack("<I", count)


def _with_text(body: bytes, text: str) -> bytes:
    encoded = text.encode(errors="replace") + b"\0"
    return _with_count(body, len(encoded)) + encoded
