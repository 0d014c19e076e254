"""Joining recordings. The other side is read as far as each sample needs it, so nothing waits."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record, Recording
from rot_bridge.files.replay import Replayed, Skips, as_sent
from rot_bridge.stream.join.tree import FrameTree
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream

# Records with no time are paired by their number: it stands for seconds, but makes no velocity.
UNTIMED = {"max_gap": 0.0, "centre.max_age": 0.0, "reference.max_gap": 0.5, "time_offset": 0.0}
MOST_HELD = 1000  # refused records, while the one before them waits for the next good one


class OtherSideError(Exception):
    """The other recording failed. That ends the command; it is not one bad record of this one."""

    def __init__(self, error: RotBridgeError) -> None:
        self.error = error


def numbered(records: Iterable[Record]) -> Iterator[Record]:
    return (each._replace(stamp_ns=i * 10**9) for i, each in enumerate(records))


def replay_joined(
    records: Iterable[Record], stream: Stream, skips: Skips, other_side: Iterator[object]
) -> Replayed:
    """As ``replay``, for a joined stream. Each step of ``other_side`` reads some more of that.

    A record is joined once the next is known, which shows whether its time strayed: to look for
    such a time would use up the rest of the other side.
    """
    queue: deque[tuple[Record, RotBridgeError | None]] = deque()
    for record in records:
        try:
            stream.submit(*as_sent(record, True))
        except RotBridgeError as error:
            queue.append((record, error))
            if len(queue) > MOST_HELD:
                yield from _joined(queue, 0, stream, skips, other_side)
        else:
            queue.append((record, None))
            yield from _joined(queue, 1, stream, skips, other_side)
    yield from _joined(queue, 0, stream, skips, other_side)


def _joined(
    queue: deque[tuple[Record, RotBridgeError | None]],
    keep: int,
    stream: Stream,
    skips: Skips,
    other_side: Iterator[object],
) -> Replayed:
    while len(queue) > keep:
        record, refusal = queue.popleft()
        try:
            if refusal:
                raise refusal
            sample = _released(stream, other_side)
        except RotBridgeError as error:
            stream.mark_lost()
            skips.add(record.place, error)
        else:
            yield sample.stamp_ns, sample, record


def _released(stream: Stream, other_side: Iterator[object]) -> Sample:
    assert stream.join is not None
    is_final = stream.join.awaits_next()
    while not (sample := stream.release(is_final)):
        try:
            is_final = next(other_side, None) is None
        except RotBridgeError as error:
            raise OtherSideError(error) from None
    return sample


def tf_steps(
    recording: Recording, select: str | None, tree: FrameTree, skips: Skips
) -> Iterator[object]:
    """Static transforms hold from the start, wherever in the bag they were recorded."""
    if recording.tf is None:
        raise RotBridgeError("it is not a bag, so it has no tf", "no_tf")
    for is_static, header, row in recording.tf(select):
        if is_static:
            tree.add_all([(header, row)], True)
    return _tf_in_order(recording.tf(select, skips.add), tree, skips)


def _tf_in_order(transforms: Iterable[Any], tree: FrameTree, skips: Skips) -> Iterator[object]:
    for number, (is_static, header, row) in enumerate(transforms, 1):
        for problem in tree.add_all([(header, row)], is_static):
            skips.add(f"transform {number}", problem)
        yield number
