"""What a stream makes of one matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rot_bridge.centre.finder import Centre, CentreFinder, Joint, Region
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion, Vector
from rot_bridge.motion.state import Estimate, Motion
from rot_bridge.motion.twist import Interval, Twist

_PUBLIC = (
    "stamp_ns",
    "frame_id",
    "position",
    "quaternion",
    "twist",
    "centre",
    "restart",
    "filtered",
)


class Sample(NamedTuple):
    """The results for one matrix. Immutable; its public names are in docs/reference/library.md.

    The last fields are snapshots that later matrices do not change. The twist, the filtered motion
    and the centre are finished from them when they are read, since most never are.
    """

    stamp_ns: int
    frame_id: str  # the parent frame
    restart: str | None  # why history began afresh: gap, clock, frame, jump, reset or settings
    pose: Pose
    interval: Interval | None  # of the latest twist, unless that is out of date
    estimate: Estimate | None  # the filter's
    twist_frame: str
    finder: CentreFinder

    @property
    def position(self) -> Vector:
        """In metres."""
        return self.pose.position

    @property
    def quaternion(self) -> Quaternion:
        """x, y, z, w, in the hemisphere of the sample before."""
        return self.pose.quaternion

    @property
    def matrix(self) -> NDArray[np.float64]:
        """The pose as a new 4x4 array."""
        return np.array((*self.pose.elements(), 0.0, 0.0, 0.0, 1.0)).reshape(4, 4)

    @property
    def twist(self) -> Twist | None:
        """In ``twist.frame``, if an interval ends at this sample."""
        if self.interval is None or self.interval.end_ns != self.stamp_ns:
            return None
        return self.interval.twist(self.twist_frame)

    @property
    def centre(self) -> Centre | None:
        return self.finder.centre(self.pose)

    @property
    def region(self) -> Region | None:
        """In ``fit`` mode, the centre with its covariance."""
        return self.finder.region()

    @property
    def filtered(self) -> Motion | None:
        """With ``filter.enabled``, once the filter knows."""
        return self.estimate.motion(self.twist_frame) if self.estimate else None

    @property
    def joint(self) -> Joint | None:
        """In ``fit`` mode, if the motion is that of a joint with one degree of freedom."""
        twist = self.interval.twist("world")[1:] if self.interval else None
        if self.estimate:
            motion = self.estimate.twist_row("world")
            twist = (motion[0], motion[1], motion[2]), (motion[3], motion[4], motion[5])
        return self.finder.joint(self.pose, twist)

    def __repr__(self) -> str:
        return f"Sample({', '.join(f'{name}={getattr(self, name)!r}' for name in _PUBLIC)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and all(
            getattr(self, name) == getattr(other, name) for name in _PUBLIC
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.stamp_ns, self.pose))
