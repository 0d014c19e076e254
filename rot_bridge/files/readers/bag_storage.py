"""What a bag's storage files have in common, and walking through one that may be damaged."""

from __future__ import annotations

import bz2
import importlib
import io
import re
from collections import Counter
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

_WINDOW = 1 << 16  # bytes searched at a time for the next whole record
_IN_A_ROW = 3  # records that must follow one another before such a find is believed


class Channel(NamedTuple):
    topic: str
    type: str
    encoding: str  # of its messages: cdr or ros1, if they can be read
    definition: str = ""


class Message(NamedTuple):
    channel: Channel
    logged_ns: int
    data: bytes


class Damage(NamedTuple):
    """A part of a file that cannot be read."""

    problem: str


class Storage:
    """One file of a bag."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channels: dict[int, Channel] = {}
        self.stated: Counter[str] = Counter()  # messages of each topic, by the file's own index

    def messages(self, topics: Container[str]) -> Iterator[Message | Damage]:
        """In the order of writing. ``topics`` may shrink meanwhile."""
        raise NotImplementedError


class Frame(NamedTuple):
    """Where a record lies in a file."""

    kind: int
    body: int
    end: int
    head: Any = None


FrameAt = Callable[[IO[bytes], int], Frame | None]  # None if no record starts there


def frames(
    file: IO[bytes], at: int, end: int, frame_at: FrameAt, landmark: re.Pattern[bytes]
) -> Iterator[Frame | Damage]:
    """The records from ``at`` on. After damage, they go on from a ``landmark``.

    A record counts only if another follows it: if none does, the damage may begin inside it.
    """
    frame = frame_at(file, at)
    while at < end:
        following = frame_at(file, frame.end) if frame and frame.end < end else None
        if frame and (following or frame.end == end):
            yield frame
            at, frame = frame.end, following
        else:
            start, at = at, _next_start(file, at + 1, end, frame_at, landmark)
            yield Damage(f"is damaged from byte {start} to {at if at < end else 'its end'}")
            frame = frame_at(file, at)


def _next_start(
    file: IO[bytes], at: int, end: int, frame_at: FrameAt, landmark: re.Pattern[bytes]
) -> int:
    for window in range(at, end, _WINDOW):
        file.seek(window)
        for match in landmark.finditer(file.read(_WINDOW + 64)):
            reached = window + match.start()
            for _ in range(_IN_A_ROW):
                frame = frame_at(file, reached)
                if frame is None or frame.end > end:
                    break
                reached = frame.end
                if reached == end:
                    return window + match.start()
            else:
                return window + match.start()
    return end


def body_of(file: IO[bytes], frame: Frame) -> bytes:
    file.seek(frame.body)
    return file.read(frame.end - frame.body)


def decompressing(file: IO[bytes], compression: str) -> Any:
    """A file of the plain bytes, by whichever of these libraries came with rosbags."""
    if compression == "bz2":
        return bz2.open(file)
    names = {"lz4": ["lz4.frame"], "zstd": ["compression.zstd", "backports.zstd", "zstandard"]}
    for name in names.get(compression, []):
        try:
            return importlib.import_module(name).open(file, "rb")
        except ImportError:
            continue
    raise ValueError(f"unknown compression '{compression}'")


def decompressed(data: bytes, compression: str) -> bytes:
    try:
        return bytes(decompressing(io.BytesIO(data), compression).read())
    except MemoryError:
        raise
    except Exception as error:  # each library has its own
        raise ValueError(str(error)) from None


def unpacked(
    data: bytes, compression: str, size: int, frame_at: FrameAt, landmark: re.Pattern[bytes]
) -> tuple[io.BytesIO, list[Frame]]:
    """A compressed chunk and its records. Damage spreads in one, so it is whole or a ValueError."""
    plain = io.BytesIO(decompressed(data, compression))
    found = list(frames(plain, 0, size, frame_at, landmark))
    whole = [frame for frame in found if isinstance(frame, Frame)]
    if len(whole) != len(found) or len(plain.getvalue()) != size:
        raise ValueError("its records do not add up")
    return plain, whole
