"""Joining recordings. The other side is read as far as each sample needs it, so nothing waits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, pairwise
from pathlib import Path

from rot_bridge.config.settings import Settings
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.bags.tf import tf_transforms
from rot_bridge.files.readers.base import Record
from rot_bridge.files.replay import Skips
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.history import KEPT_NS
from rot_bridge.stream.member import Member
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.timeline import FAR_BACK_NS
from rot_bridge.stream.tree import Tree

# Records with no time are paired by their number: it stands for seconds, but makes no velocity.
UNTIMED = {"max_gap": 0.0, "centre.max_age": 0.0, "reference.max_gap": 0.5, "time_offset": 0.0}


class Reader(Member):
    """A member whose ``push`` answers at once. Each step of ``other_side`` reads some more."""

    def __init__(
        self, settings: Settings, others: Mapping[str, Member], tree: Tree, is_timed: bool
    ) -> None:
        super().__init__(settings if is_timed else settings.changed(UNTIMED), others, tree)
        self.other_side: Iterator[object] = iter(())
        self._is_timed = is_timed

    def prepared(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records to push."""
        if self._is_timed:
            return _without_strays(records)
        return (each._replace(stamp_ns=i * 10**9) for i, each in enumerate(records))

    def push(
        self,
        matrix: ArrayLike,
        stamp_ns: int,
        frame_id: str = "",
        translation: ArrayLike | None = None,
        child_frame_id: str = "",
        from_header: bool = False,
    ) -> Sample:
        sent = checked_arguments(matrix, translation, stamp_ns, frame_id, child_frame_id)
        arrival = self.admit(*sent, frame_id, child_frame_id, from_header)
        is_final = False
        while not (sample := self.attempt(arrival, is_final)):
            try:
                is_final = next(self.other_side, None) is None
            except RotBridgeError as error:
                raise OtherSideError(error) from None
        return sample if self._is_timed else sample._replace(interval=None)


class OtherSideError(Exception):
    """The other recording failed. That ends the command; it is not one bad record of this one."""

    def __init__(self, error: RotBridgeError) -> None:
        self.error = error


class Losses(Skips):
    """Also tells a member of the records that never reach it."""

    def __init__(self, member: Member, strict: bool, say: Callable[[str], None]) -> None:
        super().__init__(strict, say)
        self._member = member

    def add(self, place: int | str, error: RotBridgeError) -> None:
        self._member.lose()
        super().add(place, error)


def tf_steps(path: Path, tree: Tree, skips: Skips) -> Iterator[object]:
    """Static transforms hold from the start, wherever in the bag they were recorded."""
    for is_static, header, row in tf_transforms(path):
        if is_static:
            tree.add_all([(header, row)], True)
    return _tf_in_order(path, tree, skips)


def _tf_in_order(path: Path, tree: Tree, skips: Skips) -> Iterator[object]:
    for number, (is_static, header, row) in enumerate(tf_transforms(path, skips.add), 1):
        for problem in tree.add_all([(header, row)], is_static):
            skips.add(f"transform {number}", problem)
        yield number


def _without_strays(records: Iterable[Record]) -> Iterator[Record]:
    """To look for a stamp that is far out of line would use up the rest of the other side."""
    before_ns = None
    for record, following in pairwise(chain(records, [None])):
        assert record is not None
        stamp_ns, after_ns = record.stamp_ns, following and following.stamp_ns
        if stamp_ns is not None and after_ns is not None and (before_ns or 0) <= after_ns:
            is_behind = before_ns is not None and stamp_ns < before_ns - FAR_BACK_NS
            if is_behind or stamp_ns > after_ns + KEPT_NS // 2:
                problem = "its time is far from those of the records on either side"
                yield record._replace(values=RotBridgeError(problem, "time"))
                continue
        before_ns = before_ns if stamp_ns is None else stamp_ns
        yield record
