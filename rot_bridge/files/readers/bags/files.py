"""A bag as one series of messages: its files, their order, and what is missing from them."""

from __future__ import annotations

import contextlib
import sqlite3
import weakref
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.atomic import scratch_folder
from rot_bridge.files.readers.bags import mcap, ros1, sqlite
from rot_bridge.files.readers.bags.metadata import is_bag_folder, metadata_of
from rot_bridge.files.readers.bags.storage import (
    ZSTD_MAGIC,
    Channel,
    Damage,
    Items,
    Message,
    Storage,
    decompressing,
)
from rot_bridge.files.readers.bags.types import Decoder
from rot_bridge.motion.stamps.order import FAR_NS

SIGNATURES = (b"#ROSBAG V", b"\x89MCAP", sqlite.MAGIC)
_SHORTEST_RUN = 4  # messages, on average: times that go back more often are shuffled, not reset


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return is_bag_folder(path)
    with path.open("rb") as file:
        return file.read(16).startswith(SIGNATURES)


class TopicScan(NamedTuple):
    """What a first pass finds of some topics."""

    found: int
    stated: int  # 0 if the bag does not say
    resets: int  # of the recorder's clock
    needs_sorting: bool


class Bag:
    """Serialised messages, from one storage or several, read as one sequence.

    ``decode`` gives a message's fields; ``stated`` is how many each topic is said to have.
    """

    def __init__(
        self,
        parts: Mapping[str, Storage | Damage],
        decode: Callable[[Message], Any],
        stated: Counter[str],
        notes: list[str],
    ) -> None:
        self._parts, self.decode, self.stated, self.notes = parts, decode, stated, notes
        storages = [part for part in self._parts.values() if isinstance(part, Storage)]
        self.topics = {c.topic: c for storage in storages for c in storage.channels.values()}
        if not self.topics and isinstance(first := next(self.stored(()), None), Damage):
            raise RotBridgeError(f"the bag cannot be read: {printable(first.problem)}", "syntax")
        indexed = [each.stated for each in storages if each.stated]
        if len(indexed) == len(self._parts):  # a sum over some of the files would hide a loss
            self.stated |= sum(indexed, Counter[str]())
        self._scans: dict[frozenset[str], TopicScan] = {}

    def stored(self, topics: Container[str]) -> Items:
        """In the order of writing, with all the damage. ``topics`` may shrink meanwhile."""
        for name, part in self._parts.items():
            for item in part.messages(topics) if isinstance(part, Storage) else [part]:
                yield Damage(f"{name} {item.problem}") if isinstance(item, Damage) else item

    def scan(self, topics: frozenset[str]) -> TopicScan:
        if topics not in self._scans:
            latest: dict[str, int] = {}
            found = back = far_back = previous_ns = 0
            is_sorted = True
            for item in self.stored(topics):
                if isinstance(item, Message):
                    channel, logged_ns, _ = item
                    step = logged_ns - latest.get(channel.topic, logged_ns)
                    found, back = found + 1, back + (step < 0)
                    far_back += step < -FAR_NS
                    is_sorted &= logged_ns >= previous_ns
                    latest[channel.topic] = previous_ns = logged_ns
            resets = far_back if found >= _SHORTEST_RUN * (back + 1) else 0
            stated = sum(self.stated[topic] for topic in topics)
            self._scans[topics] = TopicScan(found, stated, resets, not is_sorted and not resets)
        return self._scans[topics]

    def messages(self, topics: frozenset[str]) -> Items:
        """By time of recording, unless that would mix two runs; and what is missing of them."""
        found, stated, _, needs_sorting = self.scan(topics)
        names = ", ".join(sorted(topics))
        short = f"{stated - found} of the {stated} messages of {names} are missing"
        is_said = False
        for item in _by_time(self.stored(topics)) if needs_sorting else self.stored(topics):
            if isinstance(item, Message):
                yield item
            elif not 0 < stated == found:  # else the damage lies in other topics
                is_said = True
                yield Damage(f"{item.problem}: {short}") if found < stated else item
        if found < stated and not is_said:
            yield Damage(f"the bag holds fewer than it states: {short}")


def bag_at(path: Path, decoder: Decoder) -> Bag:
    """A ROS 1 or ROS 2 bag: a folder, or one storage file."""
    notes: list[str] = []
    metadata = metadata_of(path, notes)
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder())
        parts = {file.name: _storage(file, scratch) for file in metadata.files}
        bag = Bag(parts, decoder.decode, metadata.counts, notes)
        weakref.finalize(bag, stack.pop_all().close)
    return bag


def _storage(named: Path, scratch: Path) -> Storage | Damage:
    """A recorder that is killed as it compresses leaves both forms; the longer is the whole one."""
    forms = [_unpacked(each, scratch) for each in (named, Path(f"{named}.zstd")) if each.is_file()]
    if not forms:
        return Damage("is missing")
    file = max(forms, key=lambda each: each.stat().st_size)
    with file.open("rb") as opened:
        start = opened.read(16)
    try:
        if start.startswith(sqlite.MAGIC):
            return sqlite.Sqlite(file, scratch)
        if start.startswith(ros1.Ros1.magic):
            return ros1.Ros1(file)
        if start.startswith(mcap.Mcap.magic) or named.suffix == ".mcap":
            return mcap.Mcap(file)
    except ValueError as error:
        return Damage(f"does not open ({error})")
    return Damage("is not MCAP, sqlite3 or a ROS 1 bag of format 2.0")


def _unpacked(file: Path, scratch: Path) -> Path:
    """As much of it as can be. The storage's reader then finds it cut short."""
    with file.open("rb") as packed:
        if not packed.peek().startswith(ZSTD_MAGIC):
            return file
        with (scratch / file.name).open("wb") as output:
            source = decompressing(packed, "zstd")
            while block := _next_block(source):
                output.write(block)
    return scratch / file.name


def _next_block(source: Any) -> bytes:
    try:
        return bytes(source.read(1 << 16))
    except MemoryError:
        raise
    except Exception:  # each library has its own
        return b""


def _by_time(items: Items) -> Items:
    """Sorted in a temporary database, which spills to disk, so that memory stays flat."""
    kinds: dict[Channel | Damage, int] = {}

    def rows() -> Iterator[tuple[int, int, bytes | None]]:
        logged_ns = 0
        for item in items:
            kind, logged_ns, data = item if isinstance(item, Message) else (item, logged_ns, None)
            yield kinds.setdefault(kind, len(kinds)), min(logged_ns, 2**63 - 1), data

    try:
        with contextlib.closing(sqlite3.connect("")) as database:
            database.execute("CREATE TABLE items (kind, time, data)")
            database.executemany("INSERT INTO items VALUES (?, ?, ?)", rows())
            listed = list(kinds)
            for key, *rest in database.execute("SELECT * FROM items ORDER BY time, rowid"):
                kind = listed[key]
                yield kind if isinstance(kind, Damage) else Message(kind, *rest)
    except sqlite3.Error as error:
        raise OSError(f"cannot sort the bag's messages in a temporary file: {error}") from None
