"""What passes from a stream's decoder to its estimator, and may wait between them for a join."""

from __future__ import annotations

from typing import NamedTuple

from rot_bridge.convert.layout import Elements
from rot_bridge.geometry.pose import Pose


class Reading(NamedTuple):
    """A matrix that has passed the checks that need nothing but itself."""

    stamp_ns: int  # after time_offset and dejitter
    pose: Pose  # in metres and ROS's axes, but not yet placed
    error: float  # max |RᵀR - I|
    values: Elements  # as they were sent
    translation: Elements | None
    frame_id: str  # as the source names them
    child_frame_id: str
    from_header: bool  # the stamp is the source's own, not a time of arrival


class Anchor(NamedTuple):
    """Where a reading's parent frame was at its stamp."""

    pose: Pose
    frame_id: str  # the frame that this pose is in
    basis: object  # changes when the frames do, so that poses on either side do not compare
    jumps: int  # changes when the other side has jumped
    held_ns: int  # the age of the other side's pose, if that is lost and held; else 0
