"""``relative_to`` and ``mounted_on``: another stream's pose as the anchor of this one's."""

from __future__ import annotations

from typing import Protocol

from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.geometry.pose import Pose, make
from rot_bridge.stream.arrival import Anchor, Arrival
from rot_bridge.stream.follower import Follower
from rot_bridge.stream.history import History
from rot_bridge.stream.sample import Sample

# Two stamps as near as this may be one moment. Times of arrival lie further apart.
SAME_HEADER_NS = 100_000
SAME_ARRIVAL_NS = 500_000


class Reference(Protocol):
    def anchor(self, arrival: Arrival, is_final: bool) -> Anchor | None:
        """None means not yet. Raises if there will be none, or ``is_final`` and there is none."""

    def restart(self) -> None:
        """The clock went back."""


class Trail:
    """A stream's poses, for the streams that are joined to it.

    A stream that is joined itself has two parent frames, its input's and its output's.
    """

    def __init__(self, label: str, child_frame: str) -> None:
        self.label, self.child_frame = label, child_frame
        self.histories: list[History] = []  # the output's first

    def add(self, sample: Sample, input_frame: str = "", in_input: Pose | None = None) -> None:
        histories = self.histories
        if not histories or histories[0].frame != sample.frame_id or sample.restart == "frame":
            frames = (sample.frame_id, input_frame) if in_input else (sample.frame_id,)
            self.histories = histories = [History(frame) for frame in frames]
        histories[0].add(sample.stamp_ns, sample.pose, sample.restart)
        if in_input:
            histories[1].add(sample.stamp_ns, in_input, sample.restart)

    def lose(self) -> None:
        for history in self.histories:
            history.is_lost = True

    def clear(self) -> None:
        self.histories = []


def input_frame(settings: Settings, arrival: Arrival, published_in: str = "") -> str:
    """The parent frame of a joined stream's input. ``frame_id`` may name its output's instead."""
    named = settings.output.frame_id
    return (named if named != published_in else "") or arrival.frame_id or DEFAULT_PARENT


class StreamReference:
    def __init__(self, settings: Settings, trail: Trail) -> None:
        self._settings, self._trail = settings, trail
        self._is_relative = bool(settings.join.relative_to)
        self._follower: Follower | None = None
        self._chosen_for: tuple[str, list[History]] | None = None

    def anchor(self, arrival: Arrival, is_final: bool) -> Anchor | None:
        trail = self._trail
        if not trail.histories:
            if is_final:
                raise RotBridgeError(f"{trail.label} has given no pose yet", "reference_late")
            return None
        if self._follower is None or self._chosen_for != (arrival.frame_id, trail.histories):
            history = self._shared(arrival) if self._is_relative else trail.histories[0]
            self._follower = Follower(history, trail.label, self._settings.reference)
            self._chosen_for = arrival.frame_id, trail.histories
        history = self._follower.history
        tolerance_ns = SAME_HEADER_NS if arrival.from_header else SAME_ARRIVAL_NS
        entry = self._follower.find(arrival.stamp_ns, tolerance_ns, is_final)
        if entry is None:
            return None
        if self._is_relative:
            return make(Anchor, (entry.pose.inverse(), trail.child_frame, history, entry.jumps))
        return make(Anchor, (entry.pose, history.frame, history, entry.jumps))

    def restart(self) -> None:
        self._follower = None

    def _shared(self, arrival: Arrival) -> History:
        """The other stream's poses in this one's parent frame."""
        trail = self._trail
        frame = input_frame(self._settings, arrival, trail.child_frame)
        for history in trail.histories:
            if history.frame.lstrip("/") == frame.lstrip("/"):
                return history
        raise RotBridgeError(
            f"its parent frame is '{printable(frame)}', but that of {trail.label} is "
            f"'{printable(trail.histories[-1].frame)}': if they are one frame, give both the same "
            "frame_id; if not, join them with base_transform or target_frame",
            "parent_frames",
        )
