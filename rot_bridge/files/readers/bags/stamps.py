"""Telling a header whose clock reads 0 from one that was never stamped."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

from rot_bridge.files.readers.base import Record

MOST_HELD = 5000  # records that wait for the next stamp that is set


def by_header(records: Iterable[Record]) -> Iterator[Record]:
    """``stamp_source: auto``, for records that come with their times of recording.

    The next stamp that is set (or else the last) says how the two clocks differ, and so what
    the header's clock read. A 0 stands if it is nearer to that than the time of recording is.
    """
    held: deque[Record] = deque()
    ahead_ns = 0  # the headers' clock, of the recorder's

    def settled(record: Record) -> Record:
        logged_ns = record.stamp_ns
        if logged_ns and abs(logged_ns + ahead_ns) < abs(ahead_ns):
            return record._replace(stamp_ns=0)
        return record

    for record in records:
        place, logged_ns, values, translation, header = record
        if header.stamp_ns and logged_ns is not None:
            ahead_ns = header.stamp_ns - logged_ns
            while held:
                yield settled(held.popleft())
            yield Record(place, header.stamp_ns, values, translation, header)
        else:
            held.append(record)
            if len(held) > MOST_HELD:
                yield settled(held.popleft())
    yield from map(settled, held)
