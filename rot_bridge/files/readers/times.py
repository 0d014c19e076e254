"""The times of a whole recording: from a separate file, as KITTI has, and for all or for none."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Progress, Record, Recording, place_text
from rot_bridge.files.stamps import StampParser
from rot_bridge.text.lines import read_lines

MOST_UNTIMED = 1000  # records before the first time, which are held until it comes
_FILE_NAME = re.compile(r"\.[A-Za-z]\w*$")  # a list of files named by their times will do


def _times(path: Path, parse: StampParser) -> Iterator[int | RotBridgeError]:
    started = False
    for place, line in enumerate(read_lines(path), 1):
        try:
            yield parse(line)
        except RotBridgeError as error:
            text = _FILE_NAME.sub("", line.strip(' \t,;"')).replace(",", ".")
            try:
                yield parse(text)
            except RotBridgeError:
                if not text or text.startswith(("#", "%")) or not (started or text[0].isdigit()):
                    continue  # a blank, a comment or a title
                yield error.at(f"{path.name}, line {place}")
        started = True


def with_times(recording: Recording, path: Path, unit: str) -> Recording:
    """A skipped record uses up its time too, so that the later ones keep theirs."""

    def records(progress: Progress) -> Iterator[Record]:
        times = _times(path, StampParser(unit, recording.notes))
        rest, count = recording.records(progress), 0
        for count, record in enumerate(rest, 1):
            stamp = next(times, None)
            if stamp is None:
                raise _mismatch(path, count - 1, count + sum(1 for _ in rest))
            if isinstance(stamp, int):
                yield record._replace(stamp_ns=stamp)
            else:
                yield Record(record.place, None, stamp)
        spare = sum(1 for _ in times)
        if spare:
            raise _mismatch(path, count + spare, count)

    return replace(recording, layout=f"{recording.layout}; times from {path.name}", records=records)


def timed_alike(recording: Recording) -> Recording:
    """Where some records have a time, one that has none is refused: its index is no time."""
    return replace(recording, records=lambda progress: _alike(recording.records(progress)))


def _alike(records: Iterator[Record]) -> Iterator[Record]:
    first, untimed = [], 0
    for record in records:
        untimed += not isinstance(record.values, RotBridgeError)
        if not untimed:  # a tool may be lost for long at first
            yield record
            continue
        first.append(record)
        if record.stamp_ns is not None or untimed > MOST_UNTIMED:
            break
    is_timed = bool(first) and first[-1].stamp_ns is not None
    for record in chain(first, records):
        if isinstance(record.values, RotBridgeError) or (record.stamp_ns is not None) == is_timed:
            yield record
        elif is_timed:
            yield Record(
                record.place, None, RotBridgeError("it has no time, though others do", "time")
            )
        else:
            problem = (
                f"it has a time, but the first {MOST_UNTIMED:,} records have none: cut them off"
            )
            raise RotBridgeError(problem, "time").at(place_text(record.place))


def _mismatch(path: Path, times: int, records: int) -> RotBridgeError:
    return RotBridgeError(
        f"{path.name} has {times} times for {records} records, so they cannot be paired", "time"
    )
