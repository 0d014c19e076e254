"""MCAP files, read from front to back so that neither an index nor an end is needed."""

from __future__ import annotations

import contextlib
import io
import re
import struct
import zlib
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import IO

from rot_bridge.files.readers.bag_storage import (
    Channel,
    Damage,
    Frame,
    Message,
    Storage,
    body_of,
    frames,
    unpacked,
)

MAGIC = b"\x89MCAP0\r\n"
SCHEMA, CHANNEL, MESSAGE, CHUNK, STATISTICS, DATA_END = 3, 4, 5, 6, 11, 15
_HEAD = struct.Struct("<BQ")  # a record's kind and length
_MESSAGE = struct.Struct("<H4xQ8x")  # channel and time of recording
_CHUNK = struct.Struct("<16xQII")  # plain size, checksum, length of the compression's name
_PLAIN_CHUNK_HEAD = _CHUNK.size + 8
_LANDMARK = re.compile(rb"(?=[\x03-\x06\x0f].{4}\0{4})", re.S)


def _frame_at(file: IO[bytes], at: int) -> Frame | None:
    """A chunk that is not compressed ends with its head: its records are walked like any."""
    file.seek(at)
    head = file.read(_HEAD.size + _CHUNK.size)
    kind, size = _HEAD.unpack_from(head.ljust(_HEAD.size, b"\0"))
    body = at + _HEAD.size
    if kind == MESSAGE and _MESSAGE.size <= size < 2**40:
        return Frame(kind, body + _MESSAGE.size, body + size, head)
    if kind == CHUNK and head[_HEAD.size + _CHUNK.size - 4 :] == bytes(4):
        return Frame(kind, body, body + _PLAIN_CHUNK_HEAD)
    is_known = 0 < kind <= DATA_END and kind != MESSAGE and size > 0
    return Frame(kind, body, body + size) if (is_known or kind >= 0x80) and size < 2**40 else None


def _sized(record: IO[bytes]) -> bytes:
    return record.read(int.from_bytes(record.read(4), "little"))


def _text(record: IO[bytes]) -> str:
    return _sized(record).decode(errors="replace")


class Mcap(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas = {0: ("", "")}
        self._counts: dict[int, int] = {}
        with path.open("rb") as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(max(size - 28, 0))
            footer = file.read()
            self._is_closed = size > 28 and footer.endswith(MAGIC)
            self._end = size - len(MAGIC) * self._is_closed
            summary = int.from_bytes(footer[:8], "little") * self._is_closed
            if 0 < summary < size:
                list(self._read(file, frames(file, summary, self._end, _frame_at, _LANDMARK), ()))
        if not self._counts or self._counts.keys() - self.channels.keys():
            for _ in self.messages(()):  # the channels are also stated among the messages
                pass
        for key, channel in self.channels.items():
            self.stated[channel.topic] += self._counts.get(key, 0)

    def messages(self, topics: Container[str]) -> Iterator[Message | Damage]:
        with self.path.open("rb") as file:
            found = frames(file, len(MAGIC), self._end, _frame_at, _LANDMARK)
            last = None
            for last in self._read(file, found, topics):
                yield last
        if not self._is_closed and not isinstance(last, Damage):
            yield Damage("has no end: it was cut short, or its recorder did not close it")

    def _read(
        self, file: IO[bytes], found: Iterable[Frame | Damage], topics: Container[str]
    ) -> Iterator[Message | Damage]:
        bad_until = 0
        for frame in found:
            if isinstance(frame, Damage):
                yield frame
            elif frame.kind == MESSAGE:
                key, logged_ns = _MESSAGE.unpack_from(frame.head, _HEAD.size)
                channel = self.channels.get(key)
                if channel and channel.topic in topics and frame.end > bad_until:
                    yield Message(channel, logged_ns, body_of(file, frame))
            elif frame.kind == CHUNK:
                try:
                    yield from self._chunk(file, frame, topics)
                except (ValueError, struct.error) as error:
                    yield Damage(f"has a damaged chunk at byte {frame.body - _HEAD.size} ({error})")
                    if frame.end - frame.body == _PLAIN_CHUNK_HEAD:
                        bad_until = frame.end + _CHUNK.unpack_from(body_of(file, frame))[0]
            elif frame.kind in (SCHEMA, CHANNEL, STATISTICS):
                with contextlib.suppress(struct.error):
                    self._learn(frame.kind, io.BytesIO(body_of(file, frame)))

    def _chunk(
        self, file: IO[bytes], frame: Frame, topics: Container[str]
    ) -> Iterator[Message | Damage]:
        body = body_of(file, frame)
        size, checksum, length = _CHUNK.unpack_from(body)
        if length:
            name = body[_CHUNK.size : _CHUNK.size + length].decode(errors="replace")
            data = body[_PLAIN_CHUNK_HEAD + length :]
            plain, found = unpacked(data, name, size, _frame_at, _LANDMARK)
            if checksum and zlib.crc32(plain.getvalue()) != checksum:
                raise ValueError("wrong checksum")
            yield from self._read(plain, found, topics)
        elif checksum and frame.end + size <= self._end and zlib.crc32(file.read(size)) != checksum:
            raise ValueError("wrong checksum")

    def _learn(self, kind: int, record: IO[bytes]) -> None:
        if kind == STATISTICS:
            record.seek(42)
            self._counts = dict(struct.iter_unpack("<HQ", _sized(record)))
        elif kind == SCHEMA:
            (key,) = struct.unpack("<H", record.read(2))
            name, _, definition = _text(record), _text(record), _text(record)
            self._schemas.setdefault(key, (name, definition))
        else:
            key, schema = struct.unpack("<HH", record.read(4))
            if schema in self._schemas:
                name, definition = self._schemas[schema]
                self.channels.setdefault(
                    key, Channel(_text(record), name, _text(record), definition)
                )
