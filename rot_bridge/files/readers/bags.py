"""ROS 2 (MCAP, sqlite3) and ROS 1 bags, through the optional ``rosbags`` library."""

from __future__ import annotations

import contextlib
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import (
    FIELD_SETTINGS,
    Options,
    Progress,
    Record,
    Recording,
    choose,
)
from rot_bridge.messages.fields import FieldReader, Header

SIGNATURES = {b"#ROSBAG V": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}
_TF = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def require_rosbags() -> None:
    try:
        import rosbags  # noqa: F401
    except ImportError:
        raise RotBridgeError(
            'bags need the rosbags library: run pip install ".[bags]" in the checkout', "no_rosbags"
        ) from None


@contextlib.contextmanager
def _reader(path: Path, suffix: str) -> Iterator[Any]:
    require_rosbags()
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    with tempfile.TemporaryDirectory() as folder:
        named = Path(folder, "bag" + suffix)  # rosbags goes by the name; we go by the content
        named.symlink_to(path.resolve())
        try:
            with AnyReader([named], default_typestore=get_typestore(Stores.LATEST)) as reader:
                yield reader
        except RotBridgeError:
            raise
        except Exception as error:  # a damaged bag fails in many libraries' own ways
            problem = printable(str(error).replace(str(named), path.name))
            raise RotBridgeError(f"the bag cannot be read: {problem}", "syntax") from None


def _decoded(reader: Any, connection: Any, data: bytes) -> Any:
    try:
        return reader.deserialize(data, connection.msgtype)
    except KeyError:
        problem = f"the bag does not carry the definition of {connection.msgtype}"
        raise RotBridgeError(problem, "field") from None
    except Exception as error:
        raise RotBridgeError(f"malformed message ({printable(str(error))})", "malformed") from None


def _tf_name(topic: str, transform: Any) -> str:
    return f"{topic}:{transform.header.frame_id}->{transform.child_frame_id}"


def _survey(reader: Any, options: Options) -> tuple[Counter[str], dict[str, str]]:
    """The series that can be read, with their lengths; and why each other topic cannot."""
    settings = options.source
    fields, counts, refused = FieldReader(settings), Counter[str](), {}
    wanted_type = settings.type.replace("/msg/", "/")
    for topic, info in reader.topics.items():
        if wanted_type and wanted_type != (info.msgtype or "").replace("/msg/", "/"):
            refused[topic] = f"its type is {info.msgtype}"
            continue
        with contextlib.closing(reader.messages(info.connections)) as messages:
            for connection, _, data in messages:
                try:
                    message = _decoded(reader, connection, data)
                    if info.msgtype in _TF and not settings.field:
                        counts.update(_tf_name(topic, each) for each in message.transforms)
                        continue
                    fields.read(message)
                except RotBridgeError as error:
                    if info.msgtype in _TF and error.cause == "malformed":
                        continue
                    if error.cause == "field" or (
                        error.cause == "length" and not _may_be_matrices(info, options, topic)
                    ):
                        refused[topic] = str(error)
                        break
                counts[topic] = info.msgcount
                break
    return counts, refused


def _may_be_matrices(info: Any, options: Options, topic: str) -> bool:
    """Whether to offer a topic whose first message had the wrong length (an image has too)."""
    named = topic == options.select or options.source.field
    return bool(named or str(info.msgtype).endswith(("Float64MultiArray", "Float32MultiArray")))


def _topic_heard(wanted: str, topics: list[str]) -> str | None:
    """The topic that a stream would subscribe to, in whatever namespace its node ran."""
    if not wanted:
        return None
    name = wanted.removeprefix("~/")
    found = [topic for topic in topics if topic in (name, f"/{name}")]
    found = found or [topic for topic in topics if topic.endswith(f"/{name}")]
    if len(found) != 1:
        listed = printable(", ".join(found or topics), 4000)
        problem = "is in several namespaces" if found else "is not in it"
        raise RotBridgeError(
            f"the stream's topic {printable(wanted)} {problem}; pick one with --select: {listed}",
            "select",
        )
    return found[0]


def _stamp(header: Header, logged_ns: int, stamp_source: str) -> int:
    """The recorder's time stands for the node's clock, and for the middleware's."""
    if stamp_source == "header":
        return header.stamp_ns
    return (stamp_source == "auto" and header.stamp_ns) or logged_ns


def open_bag(path: Path, suffix: str, options: Options) -> Recording:
    with _reader(path, suffix) as reader:
        types = {topic: info.msgtype for topic, info in reader.topics.items()}
        select = options.select or _topic_heard(options.source.topic, list(types))
        counts, refused = _survey(reader, replace(options, select=select))
    if select in refused:
        raise RotBridgeError(f"topic {select}: {refused[select]}", "field")
    if not counts:
        reasons = "; ".join(f"{topic}: {why}" for topic, why in refused.items()) or "it is empty"
        raise RotBridgeError(
            f"no topic holds matrices or poses: {printable(reasons, 4000)}", "empty"
        )
    notes: list[str] = []
    name = choose(counts, select, "topics", notes)
    topic = name.partition(":")[0]
    fields = FieldReader(options.source if name == topic else DEFAULT_SETTINGS.source)
    stamp_source = options.source.stamp_source
    if stamp_source == "source":
        notes.append(
            "stamp_source: source takes the time of recording; that of sending is not read"
        )

    def records(progress: Progress) -> Iterator[Record]:
        with _reader(path, suffix) as reader:
            info = reader.topics[topic]
            for i, (connection, logged_ns, data) in enumerate(reader.messages(info.connections), 1):
                try:
                    message = _decoded(reader, connection, data)
                    parts = [message] if name == topic else message.transforms
                    for part in parts:
                        if name == topic or _tf_name(topic, part) == name:
                            header, values, translation = fields.read(part)
                            if stamp_source == "header" and not fields.locate(part)[0]:
                                problem = "stamp_source is header, but the message has no header"
                                raise RotBridgeError(problem, "field")
                            stamp_ns = _stamp(header, logged_ns, stamp_source)
                            yield Record(f"message {i}", stamp_ns, values, translation, header)
                except RotBridgeError as error:
                    yield Record(f"message {i}", None, error)
                if progress and not i % 1024:
                    progress(i / info.msgcount)

    recording = Recording(f"a bag: {printable(name)} ({types[topic]})", records, notes)
    recording.honours = ("topic", "type", "stamp_source", *FIELD_SETTINGS)
    if name == topic:
        recording.parameters = {"topic": topic, "type": types[topic]}
    return recording
