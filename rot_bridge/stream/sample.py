"""What a stream makes of one matrix."""

from __future__ import annotations

from rot_bridge.centre.finder import Centre, CentreFinder
from rot_bridge.centre.fit import CentreFit
from rot_bridge.convert.checks import rotation_part
from rot_bridge.convert.layout import Elements
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion, Vector
from rot_bridge.motion.twist import Interval, Twist

_SHOWN = ("stamp_ns", "frame_id", "position", "quaternion", "twist", "centre", "restart")


class Sample:
    """Immutable. Its twist and centre are worked out when they are read, from a history that
    later matrices do not change.
    """

    __slots__ = (
        "_elements", "_finder", "_frame_id", "_interval", "_pose", "_restart", "_stamp_ns",
        "_twist_frame",
    )  # fmt: skip

    filtered = joint = None  # reserved names: no setting fills them

    def __init__(
        self,
        stamp_ns: int,
        frame_id: str,
        pose: Pose,
        restart: str | None,
        interval: Interval | None,
        twist_frame: str,
        finder: CentreFinder,
        elements: Elements,
    ) -> None:
        self._stamp_ns = stamp_ns
        self._frame_id = frame_id
        self._pose = pose
        self._restart = restart
        self._interval = interval
        self._twist_frame = twist_frame
        self._finder = finder
        self._elements = elements

    @property
    def stamp_ns(self) -> int:
        return self._stamp_ns

    @property
    def frame_id(self) -> str:
        """The parent frame."""
        return self._frame_id

    @property
    def position(self) -> Vector:
        """In metres."""
        return self._pose.position

    @property
    def quaternion(self) -> Quaternion:
        """x, y, z, w, in the hemisphere of the sample before."""
        return self._pose.quaternion

    @property
    def twist(self) -> Twist | None:
        """In ``twist.frame``, if an interval ends at this sample."""
        interval = self._interval
        if interval is None or interval.end_ns != self._stamp_ns:
            return None
        return interval.twist(self._twist_frame)

    @property
    def centre(self) -> Centre | None:
        return self._finder.centre(self._pose)

    @property
    def restart(self) -> str | None:
        """Why the history began afresh at this sample: gap, clock, frame, jump or reset."""
        return self._restart

    def __repr__(self) -> str:
        return f"Sample({', '.join(f'{name}={getattr(self, name)!r}' for name in _SHOWN)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and all(
            getattr(self, name) == getattr(other, name) for name in _SHOWN
        )

    def __hash__(self) -> int:
        return hash((self._stamp_ns, self._pose))

    # The rest is for the package's own publishers, writers and reports.

    @property
    def pose(self) -> Pose:
        return self._pose

    def latest_body_twist(self) -> Twist | None:
        """New or not, unless it is out of date."""
        return self._interval.twist("body") if self._interval else None

    def fit(self) -> CentreFit | None:
        return self._finder.fit()

    def why_no_centre(self) -> str:
        return self._finder.why_none()

    def rotation_as_read(self) -> Elements:
        """The 3x3 that was converted, in row-major order."""
        return rotation_part(self._elements)

    def altered(self, stamp_ns: int | None = None, finder: CentreFinder | None = None) -> Sample:
        return Sample(
            self._stamp_ns if stamp_ns is None else stamp_ns, self._frame_id, self._pose,
            self._restart, self._interval, self._twist_frame, finder or self._finder,
            self._elements,
        )  # fmt: skip
