"""What a bag's storage files have in common, and walking through one that may be damaged."""

from __future__ import annotations

import importlib
import io
import re
import sys
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from rot_bridge.errors import RotBridgeError, printable

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_WINDOW = 1 << 16  # bytes searched at a time for the next whole record
_IN_A_ROW = 3  # records that must follow one another before such a find is believed
_CODECS = {
    "bz2": "bz2",
    "lz4": "lz4.frame",
    "zstd": "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
}


class Channel(NamedTuple):
    """A topic of a bag, with its message type and that type's definition."""

    topic: str
    type: str
    encoding: str  # of its messages: cdr or ros1, if they can be read
    definition: str = ""


class Message(NamedTuple):
    """One serialised message, with the time at which it was recorded."""

    channel: Channel
    logged_ns: int
    data: bytes


class Damage(NamedTuple):
    """A part of a file that cannot be read."""

    problem: str

    def error(self) -> RotBridgeError:
        return RotBridgeError(printable(self.problem, 1000), "missing_part")


Items = Iterator[Message | Damage]


class Storage:
    """One file of a bag, or whatever else holds serialised messages."""

    def __init__(self) -> None:
        self.channels: dict[int, Channel] = {}
        self.stated: Counter[str] = Counter()  # messages of each topic, by the file's own index

    def messages(self, topics: Container[str]) -> Items:
        """In the order of writing. ``topics`` may shrink meanwhile."""
        raise NotImplementedError


class InMemory(Storage):
    """Messages that were heard and not recorded."""

    def __init__(self, messages: Sequence[Message]) -> None:
        super().__init__()
        self._messages = messages
        self.channels = dict(enumerate({message.channel for message in messages}))

    def messages(self, topics: Container[str]) -> Items:
        return (message for message in self._messages if message.channel.topic in topics)


class Span(NamedTuple):
    """Where a record lies in a file."""

    kind: int
    body: int
    end: int
    head: Any = None


Spans = Iterator[Span | Damage]


class RecordFile(Storage):
    """A file of records that each state their length: it can be read with no index and no end."""

    magic: bytes
    landmark: re.Pattern[bytes]  # where a record may start

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.end = path, path.stat().st_size
        self.is_closed = False

    def span_at(self, file: IO[bytes], at: int) -> Span | None:
        """A chunk that is not compressed ends with its head: its records are walked like any."""
        raise NotImplementedError

    def read(self, file: IO[bytes], found: Spans, topics: Container[str]) -> Items:
        """The messages among these records. What the others state is taken in."""
        raise NotImplementedError

    def messages(self, topics: Container[str], start: int = 0) -> Items:
        with self.path.open("rb") as file:
            found, last = self.spans(file, start or len(self.magic), self.end), None
            for last in self.read(file, found, topics):
                yield last
        if not self.is_closed and not isinstance(last, Damage):
            yield Damage("has no end: it was cut short, or its recorder did not close it")

    def read_index(self, start: int, counts: Counter[int]) -> None:
        """``counts``, of each channel's messages, is what ``read`` fills."""
        is_whole = 0 < start < self.end and not list(self.messages((), start))
        stated = counts.copy() if is_whole else Counter[int]()
        if not stated or stated.keys() - self.channels.keys():
            for _ in self.messages(()):  # the channels are also stated among the messages
                pass
        for key, channel in self.channels.items():
            self.stated[channel.topic] += stated[key]

    def spans(self, file: IO[bytes], at: int, end: int) -> Spans:
        """A record counts only if another follows it: else the damage may begin inside it."""
        span = self.span_at(file, at)
        while at < end:
            following = self.span_at(file, span.end) if span and span.end < end else None
            if span and (following or span.end == end):
                yield span
                at, span = span.end, following
            else:
                start, at = at, self._next_start(file, at + 1, end)
                yield Damage(f"is damaged from byte {start} to {at if at < end else 'its end'}")
                span = self.span_at(file, at)

    def _next_start(self, file: IO[bytes], at: int, end: int) -> int:
        for window in range(at, end, _WINDOW):
            file.seek(window)
            for match in self.landmark.finditer(file.read(_WINDOW + 64)):
                if self._leads_on(file, window + match.start(), end):
                    return window + match.start()
        return end

    def _leads_on(self, file: IO[bytes], at: int, end: int) -> bool:
        for _ in range(_IN_A_ROW):
            span = self.span_at(file, at)
            if span is None or span.end >= end:
                return span is not None and span.end == end
            at = span.end
        return True

    def read_chunk(self, plain: bytes, size: int, topics: Container[str]) -> Items:
        """Of one that was compressed. Damage spreads in those, so it is whole or a ValueError."""
        file = io.BytesIO(plain)
        found = list(self.spans(file, 0, len(plain)))
        if len(plain) != size or any(isinstance(span, Damage) for span in found):
            raise ValueError("its records do not add up")
        return self.read(file, iter(found), topics)


def body_of(file: IO[bytes], span: Span) -> bytes:
    file.seek(span.body)
    return file.read(span.end - span.body)


def require(module: str) -> Any:
    """One of the modules that the ``bags`` extra brings."""
    try:
        return importlib.import_module(module)
    except ImportError:
        advice = 'run pip install ".[bags]" in the checkout'
        raise RotBridgeError(f"bags need the {module} library: {advice}", "no_rosbags") from None


def decompressing(file: IO[bytes], compression: str) -> Any:
    """A file of the plain bytes."""
    if compression not in _CODECS:
        raise ValueError(f"unknown compression '{compression}'")
    return require(_CODECS[compression]).open(file, "rb")


def decompressed(data: bytes, compression: str) -> bytes:
    try:
        return bytes(decompressing(io.BytesIO(data), compression).read())
    except MemoryError:
        raise
    except Exception as error:  # each library has its own
        raise ValueError(str(error)) from None
