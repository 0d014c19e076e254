"""ROS 2 (MCAP, sqlite3) and ROS 1 bags, through the optional ``rosbags`` library."""

from __future__ import annotations

import contextlib
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, choose
from rot_bridge.messages.fields import FieldReader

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
    named = topic in (options.select, options.source.topic) or options.source.field
    return bool(named or str(info.msgtype).endswith(("Float64MultiArray", "Float32MultiArray")))


def open_bag(path: Path, suffix: str, options: Options) -> Recording:
    select = options.select or options.source.topic or None
    with _reader(path, suffix) as reader:
        counts, refused = _survey(reader, options)
        types = {topic: info.msgtype for topic, info in reader.topics.items()}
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
                            stamp_ns = header.stamp_ns or logged_ns
                            yield Record(f"message {i}", stamp_ns, values, translation, header)
                except RotBridgeError as error:
                    yield Record(f"message {i}", None, error)
                if progress and not i % 1024:
                    progress(i / info.msgcount)

    recording = Recording(f"a bag: {printable(name)} ({types[topic]})", records, notes)
    if name == topic:
        recording.parameters = {"topic": topic, "type": types[topic]}
    return recording
