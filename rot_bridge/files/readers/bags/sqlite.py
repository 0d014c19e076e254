"""A ROS 2 bag's sqlite3 file, read row by row so that a damaged page costs only its own."""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Container
from pathlib import Path

from rot_bridge.files.readers.bags.storage import Channel, Damage, Items, Message, Storage

MAGIC = b"SQLite format 3"
JOURNALS = ("-wal", "-journal")
# Large messages, mostly images on other topics, are fetched only if they are wanted.
_ROWS = """SELECT id, topic_id, timestamp, CASE WHEN length(data) < 4096 THEN data END
    FROM messages WHERE id >= ? ORDER BY id"""
_MOST_ROWS = 2**40


class Sqlite(Storage):
    """A sqlite3 storage file of a ROS 2 bag."""

    def __init__(self, path: Path, scratch: Path) -> None:
        super().__init__()
        self.path = path
        journals = [Path(f"{path.resolve()}{ending}") for ending in JOURNALS]
        journals = [each for each in journals if each.is_file() and each.stat().st_size]
        try:
            if journals:  # taking a journal in writes to the database, so that is done to a copy
                folder = tempfile.mkdtemp(dir=scratch)
                for file in (*journals, path.resolve()):
                    self.path = shutil.copyfile(file, Path(folder, file.name))
                with contextlib.closing(sqlite3.connect(self.path)) as database:
                    database.execute("PRAGMA journal_mode = DELETE")
            self._read_topics()
        except sqlite3.Error as error:
            raise ValueError(str(error)) from None

    def _open(self) -> contextlib.closing[sqlite3.Connection]:
        database = sqlite3.connect(self.path.resolve().as_uri() + "?mode=ro&immutable=1", uri=True)
        database.text_factory = lambda data: data.decode(errors="replace")
        database.execute("PRAGMA writable_schema = ON")  # or a file cut short would not open
        return contextlib.closing(database)

    def _read_topics(self) -> None:
        with self._open() as database:
            definitions = {}
            with contextlib.suppress(sqlite3.DatabaseError):  # before Iron there are none
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query))
            query = "SELECT id, name, type, serialization_format FROM topics"
            for key, *texts in database.execute(query):
                topic, kind, encoding = map(str, texts)
                self.channels[key] = Channel(topic, kind, encoding, str(definitions.get(kind, "")))

    def messages(self, topics: Container[str]) -> Items:
        start, last, is_damaged = 0, 0, False
        with self._open() as database:
            while start < _MOST_ROWS:
                try:
                    is_torn = False
                    for row, key, logged_ns, data in database.execute(_ROWS, (start,)):
                        # Rows fill a page from its end, so the one after a wiped row may be cut.
                        was_torn, is_torn = is_torn, not isinstance(logged_ns, int)
                        if is_torn or was_torn or row < start:
                            is_damaged = True
                            continue
                        start, channel = row, self.channels.get(key)
                        wanted = channel and channel.topic in topics
                        if wanted and data is None:
                            query = "SELECT data FROM messages WHERE id = ?"
                            (data,) = database.execute(query, (row,)).fetchone() or (None,)
                        if is_damaged:
                            yield Damage(f"is damaged between rows {last} and {row}")
                        start, last, is_damaged = row + 1, row, False
                        if channel and wanted:
                            yield Message(channel, logged_ns, data)
                    break
                except sqlite3.DatabaseError:
                    start += is_damaged + (start - last) // 64  # ever faster, if no row follows
                    is_damaged = True
        if is_damaged:
            yield Damage(f"is damaged from row {last + 1} to its end")
