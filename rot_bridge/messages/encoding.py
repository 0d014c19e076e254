"""What the pose, centre, axis and twist topics hold, for the node and for written bags."""

from __future__ import annotations

import math

from rot_bridge.centre.screw import Axis
from rot_bridge.geometry.quaternion import x_axis_along
from rot_bridge.messages.decoding import StampedWriter
from rot_bridge.motion.twist import Twist


class Writers:
    def __init__(self, parent: str, child: str, twist_frame: str) -> None:
        self.pose = StampedWriter((parent,), 7)
        self.centre = StampedWriter((parent,), 3)
        self._twist_frame = twist_frame
        self._twist = StampedWriter((child if twist_frame == "body" else parent,), 6)

    def axis(self, stamp_ns: int, centre: Axis | None) -> bytes | None:
        """A pose at the centre with +x along the axis; None for a pivot, which has no axis."""
        if centre is None or math.isnan(centre[3]):
            return None
        return self.pose.write(stamp_ns, (*centre[:3], *x_axis_along(centre[3:])))

    def twist(self, twist: Twist) -> bytes:
        return self._twist.write(twist.stamp_ns, twist.in_frame(self._twist_frame))
