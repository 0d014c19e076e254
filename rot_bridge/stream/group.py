"""Several streams, some of them joined to others or to tf, and the samples that wait."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Callable, Mapping
from typing import Any

from rot_bridge.config.frames import join_order
from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.config.streams import streams_from_keywords
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.arrival import Arrival
from rot_bridge.stream.intake import Intake
from rot_bridge.stream.member import Member
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.timeline import Event
from rot_bridge.stream.tree import Tree

MOST_WAITING = 10_000  # samples of one stream
Ready = list[tuple[str, Sample]]


class Group:
    """The node's streams without the node. The keywords are its parameters, nested as in YAML.

    A joined stream's sample comes out when the other side has reached its stamp. One that
    cannot is counted in ``dropped``, by stream and cause, and told to ``on_drop``.
    """

    def __init__(self, checked: dict[str, Settings] | None = None, /, **parameters: Any) -> None:
        if checked is not None and (
            parameters or not all(isinstance(each, Settings) for each in checked.values())
        ):
            raise TypeError("Group takes keywords: for a dict, write Group(**settings)")
        streams = checked or streams_from_keywords(parameters)
        self.tree = Tree()
        self.members: dict[str, Member] = {}  # each after the one that it is joined to
        for name in join_order(streams):
            self.members[name] = Member(streams[name], self.members, self.tree)
        self.dropped: Mapping[str, Counter[str]] = {name: Counter() for name in streams}
        self.on_drop: Callable[[str, RotBridgeError], None] = lambda name, error: None
        self.waits_by_stamps = True  # else the owner has a clock, and says what is overdue
        self.waiting: Mapping[str, deque[Arrival]] = {
            name: deque() for name, member in self.members.items() if member.reference
        }

    @classmethod
    def from_config(cls, path: str | os.PathLike[str], node: str | None = None) -> Group:
        """From the node's parameter file. ``node`` picks one of several."""
        from rot_bridge.config.files import read_streams  # PyYAML is slow to import

        return cls(read_streams(path, None, node))

    def push(
        self,
        name: str,
        matrix: ArrayLike,
        stamp_ns: int,
        frame_id: str = "",
        translation: ArrayLike | None = None,
        child_frame_id: str = "",
        from_header: bool = False,
    ) -> Ready:
        """As ``Stream.push``, for one stream. Returns the samples of any that became ready."""
        member = self._member(name)
        try:
            sent = checked_arguments(matrix, translation, stamp_ns, frame_id, child_frame_id)
            return self.take(name, member.admit(*sent, frame_id, child_frame_id, from_header))
        except RotBridgeError:
            member.lose()
            raise

    def take(self, name: str, arrival: Arrival) -> Ready:
        """The second half of ``push``."""
        if name in self.waiting:
            self.waiting[name].append(arrival)
            return self.release()
        sample = self.members[name].attempt(arrival, True)
        assert sample is not None
        return [(name, sample), *self.release()]

    def push_transform(
        self,
        matrix: ArrayLike,
        stamp_ns: int,
        frame_id: str,
        child_frame_id: str,
        *,
        translation: ArrayLike | None = None,
        static: bool = False,
    ) -> Ready:
        """What /tf or /tf_static would bring, for ``target_frame``: in metres and ROS's axes."""
        values, translation, stamp_ns = checked_arguments(
            matrix, translation, stamp_ns, frame_id, child_frame_id
        )
        pose = Intake(DEFAULT_SETTINGS.intake).convert(values, translation)[0]
        self.tree.add(frame_id, child_frame_id, stamp_ns, pose.row(), static)
        return self.release()

    def flush(self) -> Ready:
        """No more is coming: the samples that still wait come out now, or are dropped."""
        return self.release({name: len(queue) for name, queue in self.waiting.items()})

    def configure(self, name: str, /, **parameters: Any) -> None:
        """Change one stream's live settings."""
        self._member(name).configure(**parameters)

    def reset(self, cause: Event = Event.RESET, /) -> None:
        """Reset every stream, and forget the waiting samples and all but the static frames."""
        self.tree.forget_motion()
        for name, queue in self.waiting.items():
            while queue:
                queue.pop()
                self._drop(name, RotBridgeError("it was waiting at a restart", "reference_clock"))
        for member in self.members.values():
            member.reset(cause)
            if member.trail:
                member.trail.clear()

    def release(self, overdue: Mapping[str, int] | None = None) -> Ready:
        """What has become ready. So many of each stream's oldest are ``overdue``."""
        ready: Ready = []
        for name, queue in self.waiting.items():
            if not queue:
                continue
            member = self.members[name]
            may_stay = min(len(queue) - overdue[name], MOST_WAITING) if overdue else MOST_WAITING
            while queue:
                is_final = len(queue) > may_stay or (
                    self.waits_by_stamps
                    and abs(queue[-1].stamp_ns - queue[0].stamp_ns) / 1e9
                    > member.settings.reference.max_wait
                )
                try:
                    sample = member.attempt(queue[0], is_final)
                    if sample is None:
                        break
                    ready.append((name, sample))
                except RotBridgeError as error:
                    self._drop(name, error)
                queue.popleft()
        return ready

    def _drop(self, name: str, error: RotBridgeError) -> None:
        self.members[name].lose()
        self.dropped[name][error.cause] += 1
        self.on_drop(name, error)

    def _member(self, name: str) -> Member:
        if name not in self.members:
            raise SettingError(
                f"stream '{printable(str(name))}' is not in stream_names "
                f"[{', '.join(self.members)}]{suggestion(str(name), self.members)}",
                "setting",
            )
        return self.members[name]
