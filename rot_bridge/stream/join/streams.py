"""``relative_to`` and ``mounted_on``: another stream's pose as the anchor of this one's."""

from __future__ import annotations

from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.geometry.pose import Pose, make
from rot_bridge.motion.stamps.tracker import Timing
from rot_bridge.stream.join.buffer import Cursor, PoseBuffer, Query
from rot_bridge.stream.reading import Anchor, Reading
from rot_bridge.stream.sample import Sample

# Two stamps as near as this may be one moment. Times of arrival lie further apart.
SAME_HEADER_NS = 100_000
SAME_ARRIVAL_NS = 500_000


class SharedPoses:
    """A stream's buffers, for the streams that are joined to it.

    A stream that is joined itself has two parent frames, its output's and its input's, and a
    buffer for each.
    """

    def __init__(self, label: str, child_frame: str) -> None:
        self.label, self.child_frame = label, child_frame
        self.buffers: list[PoseBuffer] = []

    def add(
        self, sample: Sample, timing: Timing, input_frame: str = "", in_input: Pose | None = None
    ) -> None:
        buffers, is_jump = self.buffers, sample.restart == "jump"
        if not buffers or buffers[0].frame != sample.frame_id or sample.restart == "frame":
            frames = (sample.frame_id, input_frame) if in_input else (sample.frame_id,)
            self.buffers = buffers = [PoseBuffer(frame, self.label) for frame in frames]
        buffers[0].add(sample.stamp_ns, sample.pose, timing, is_jump)
        if in_input:
            buffers[1].add(sample.stamp_ns, in_input, timing, is_jump)

    def mark_lost(self) -> None:
        for buffer in self.buffers:
            buffer.is_lost = True

    def clear(self) -> None:
        self.buffers = []


def input_frame(settings: Settings, reading: Reading, published_in: str = "") -> str:
    """The parent frame of a joined stream's input. ``frame_id`` may name its output's instead."""
    named = settings.output.frame_id
    return (named if named != published_in else "") or reading.frame_id or DEFAULT_PARENT


class StreamReference:
    """The other side of a join, where that is a stream."""

    def __init__(self, settings: Settings, other: SharedPoses) -> None:
        self._settings, self._other = settings, other
        self._is_relative = bool(settings.join.relative_to)
        self._chosen_for: tuple[str, list[PoseBuffer]] | None = None

    def anchor(self, reading: Reading, query: Query) -> Anchor | None:
        other = self._other
        if not other.buffers:
            if query.is_final:
                raise RotBridgeError(f"{other.label} has given no pose yet", "reference_late")
            return None
        if self._chosen_for != (reading.frame_id, other.buffers):
            self._buffer = self._in_same_frame(reading) if self._is_relative else other.buffers[0]
            self._cursor = Cursor.of(self._buffer, self._settings.reference)
            self._chosen_for = reading.frame_id, other.buffers
        buffer, tolerance_ns = self._buffer, SAME_HEADER_NS
        if not reading.from_header:
            tolerance_ns = SAME_ARRIVAL_NS
        found = buffer.lookup(self._cursor, query, tolerance_ns)
        if found is None:
            return None
        (pose, jumps), hold = found, self._cursor.hold
        history = buffer, jumps + hold.moves, hold.age_ns
        if self._is_relative:
            return make(Anchor, (pose.inverse(), other.child_frame, *history))
        return make(Anchor, (pose, buffer.frame, *history))

    def restart(self) -> None:
        self._chosen_for = None

    def _in_same_frame(self, reading: Reading) -> PoseBuffer:
        """The other stream's poses in this one's parent frame."""
        other = self._other
        frame = input_frame(self._settings, reading, other.child_frame)
        for buffer in other.buffers:
            if buffer.frame.lstrip("/") == frame.lstrip("/"):
                return buffer
        raise RotBridgeError(
            f"its parent frame is '{printable(frame)}', but that of {other.label} is "
            f"'{printable(other.buffers[-1].frame)}': if they are one frame, give both the same "
            "frame_id; if not, join them with base_transform or target_frame",
            "parent_frames",
        )
