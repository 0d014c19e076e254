"""A stream among others: its samples may need another frame, and others may need its poses."""

from __future__ import annotations

from collections.abc import Mapping

from rot_bridge.config.settings import Settings
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.stream.arrival import Anchor, Arrival
from rot_bridge.stream.references import Reference, StreamReference, Trail, input_frame
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream
from rot_bridge.stream.timeline import Event
from rot_bridge.stream.tree import Tree, TreeReference


class Member(Stream):
    can_join = True

    def __init__(self, settings: Settings, others: Mapping[str, Member], tree: Tree) -> None:
        super().__init__(settings)
        self.trail: Trail | None = None  # kept once a stream is joined to this one
        self.reference: Reference | None = None
        self._anchor: Anchor | None = None  # of the last sample
        if settings.join.target_frame:
            self.reference = TreeReference(settings, tree)
        elif settings.join.other:
            other = others[settings.join.other]
            label = f"stream {settings.join.other}"
            other.trail = other.trail or Trail(label, other.settings.child_frame)
            self.reference = StreamReference(settings, other.trail)

    def attempt(self, arrival: Arrival, is_final: bool) -> Sample | None:
        """Its sample, or None if the other side has not reached its stamp and it may wait."""
        anchor, last = None, self._anchor
        if self.reference:
            anchor = self.reference.anchor(arrival, is_final)
            if anchor is None:
                return None
            if last and anchor.basis != last.basis:
                self.restart_next(Event.FRAME)
            elif last and anchor.jumps != last.jumps:
                self.restart_next(Event.JUMP)
        sample = self.accept(arrival, anchor)
        self._anchor = anchor
        if self.trail and anchor:
            frame = input_frame(self.settings, arrival, anchor.frame_id)
            self.trail.add(sample, frame, anchor.pose.inverse().compose(sample.pose))
        elif self.trail:
            self.trail.add(sample)
        return sample

    def lose(self) -> None:
        """A sample of this stream was refused."""
        if self.trail:
            self.trail.lose()

    def reset(self, cause: Event = Event.RESET, /) -> None:
        super().reset(cause)
        if self.reference:
            self.reference.restart()

    def move_origin(self, tip: Vector) -> None:
        super().move_origin(tip)
        if self.trail:
            self.trail.clear()
