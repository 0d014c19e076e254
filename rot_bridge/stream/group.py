"""Several streams, some of them joined to others or to tf, and the samples that wait."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from rot_bridge.config.frames import join_order
from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.config.streams import streams_from_keywords
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.motion.stamps.order import Event
from rot_bridge.motion.state import Motion
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.intake import Intake
from rot_bridge.stream.join.queue import Join
from rot_bridge.stream.join.streams import SharedPoses, StreamReference
from rot_bridge.stream.join.tree import FrameTree, TreeReference
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream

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
        self.tree = FrameTree()
        self.streams: dict[str, Stream] = {}  # each after the one that it is joined to
        self.joins: dict[str, Join] = {}
        self.dropped: dict[str, Counter[str]] = {}
        for name in join_order(streams):
            self.add(streams[name]._replace(name=name))
        self.on_drop: Callable[[str, RotBridgeError], None] = _ignore
        self.waits_by_stamps = True  # else the owner has a clock, and says what is overdue

    @classmethod
    def from_config(cls, path: str | os.PathLike[str], node: str | None = None) -> Group:
        """From the node's parameter file. ``node`` picks one of several."""
        from rot_bridge.config.files import read_streams  # PyYAML is slow to import

        return cls(read_streams(path, None, node))

    def add(self, settings: Settings) -> None:
        name = settings.name
        self.streams[name] = stream = joined_stream(settings, self.streams, self.tree)
        self.dropped[name] = Counter()
        if stream.join:
            self.joins[name] = stream.join

    def remove(self, name: str) -> None:
        """For a stream that no other is joined to."""
        del self.streams[name], self.dropped[name]
        self.joins.pop(name, None)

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
        stream = self._stream(name)
        if stream.join:
            stream.submit(matrix, stamp_ns, frame_id, translation, child_frame_id, from_header)
            return self.release() if stream.shared else self._release(name, MOST_WAITING)
        sample = stream.push(matrix, stamp_ns, frame_id, translation, child_frame_id, from_header)
        return [(name, sample), *self.release()] if stream.shared else [(name, sample)]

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
        return self.release({name: len(join.waiting) for name, join in self.joins.items()})

    def predict(self, name: str, stamp_ns: int) -> Motion | None:
        """As ``Stream.predict``, for one stream."""
        return self._stream(name).predict(stamp_ns)

    def configure(self, name: str, /, **parameters: Any) -> None:
        """Change one stream's live settings."""
        stream = self._stream(name)
        waited, placement = len(stream.join.waiting) if stream.join else 0, stream.placement
        stream.configure(**parameters)
        if stream.placement is not placement:  # the poses have another meaning
            for _ in range(waited):
                self._drop(name, RotBridgeError("it was waiting when settings changed", "settings"))
            self._restart_followers(name)

    def reset(self, cause: Event = Event.RESET, /) -> None:
        """Reset every stream, and forget the waiting samples and all but the static frames."""
        self.tree.forget_motion()
        for name, join in self.joins.items():
            while join.waiting:
                join.waiting.pop()
                self._drop(name, RotBridgeError("it was waiting at a restart", "reference_clock"))
        for stream in self.streams.values():
            stream.reset(cause)
            if stream.shared:
                stream.shared.clear()

    def release(self, overdue: Mapping[str, int] | None = None) -> Ready:
        """What has become ready. So many of each stream's oldest are ``overdue``."""
        ready: Ready = []
        for name, join in self.joins.items():
            if count := len(join.waiting):
                may_stay = min(count - overdue[name], MOST_WAITING) if overdue else MOST_WAITING
                ready += self._release(name, may_stay)
        return ready

    def _release(self, name: str, may_stay: int) -> Ready:
        stream, join = self.streams[name], self.joins[name]
        ready: Ready = []
        while join.waiting:
            is_final = len(join.waiting) > may_stay or (
                self.waits_by_stamps and join.waited_ns() / 1e9 > stream.settings.reference.max_wait
            )
            try:
                sample = stream.release(is_final, is_live=True)
            except RotBridgeError as error:
                self._drop(name, error)
                continue
            if sample is None:
                break
            ready.append((name, sample))
        return ready

    def _restart_followers(self, name: str) -> None:
        for follower, stream in self.streams.items():
            if stream.settings.join.other == name != "":
                stream.reset(Event.SETTINGS)
                if stream.shared:
                    stream.shared.clear()
                self._restart_followers(follower)

    def _drop(self, name: str, error: RotBridgeError) -> None:
        self.dropped[name][error.cause] += 1
        self.on_drop(name, error)

    def _stream(self, name: str) -> Stream:
        if name not in self.streams:
            raise SettingError(
                f"stream '{printable(str(name))}' is not in stream_names "
                f"[{', '.join(self.streams)}]{suggestion(str(name), self.streams)}",
                "setting",
            )
        return self.streams[name]


def joined_stream(settings: Settings, others: Mapping[str, Stream], tree: FrameTree) -> Stream:
    """A stream with the join that its settings ask for, if any."""
    if settings.join.target_frame:
        return Stream(settings, Join(TreeReference(settings, tree)))
    if not settings.join.other:
        return Stream(settings)
    other, label = others[settings.join.other], f"stream {settings.join.other}"
    other.shared = other.shared or SharedPoses(label, other.settings.child_frame)
    return Stream(settings, Join(StreamReference(settings, other.shared)))


def _ignore(name: str, error: RotBridgeError) -> None:
    """A lambda would not pickle."""
