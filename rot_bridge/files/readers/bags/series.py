"""The poses in ROS 2 (MCAP, sqlite3) and ROS 1 bags: choosing a series, and reading it."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.bags.files import Bag, bag_at
from rot_bridge.files.readers.bags.stamps import by_header
from rot_bridge.files.readers.bags.storage import Damage, Message
from rot_bridge.files.readers.bags.tf import TF_TYPES, tf_name, tf_of_topic, transforms_in
from rot_bridge.files.readers.bags.types import type_of
from rot_bridge.files.readers.base import (
    FIELD_SETTINGS,
    Options,
    Progress,
    Record,
    Recording,
    choose,
)
from rot_bridge.messages.fields import FieldReader


def _survey(bag: Bag, options: Options) -> tuple[Counter[str], dict[str, str]]:
    """The series that can be read, with their lengths; and why each other topic cannot."""
    settings = options.source
    fields, counts, refused = FieldReader(settings), Counter[str](), {}
    wanted_type = settings.type.replace("/msg/", "/")
    pending, tf_topics = set(), set()
    for topic, channel in bag.topics.items():
        if wanted_type and wanted_type != channel.type.replace("/msg/", "/"):
            refused[topic] = f"its type is {type_of(channel)}"
        elif type_of(channel) in TF_TYPES and not settings.field:
            tf_topics.add(topic)
        else:
            pending.add(topic)
    if options.select in pending:
        pending, tf_topics = {str(options.select)}, set()
    for item in bag.stored(pending) if pending else ():
        if isinstance(item, Damage):
            continue
        topic = item.channel.topic
        try:
            if not counts[topic]:
                fields.read(bag.decode(item))
        except RotBridgeError as error:
            if error.cause == "field" or (
                error.cause == "length" and not _may_be_matrices(item, options)
            ):
                refused[topic] = str(error)
        counts[topic] += topic not in refused
        if counts[topic] != 1:  # all that matters of its length is whether it is more than 1
            pending.remove(topic)
        if not pending:
            break
    if tf_topics:
        counts.update(tf_name(*each) for each in transforms_in(bag, bag.stored(tf_topics)))
    by_topic = sorted((+counts).items(), key=lambda item: item[0].partition(":")[0])
    return Counter(dict(by_topic)), refused


def _may_be_matrices(first: Message, options: Options) -> bool:
    """Whether to offer a topic whose first message had the wrong length (an image has too)."""
    named = first.channel.topic == options.select or options.source.field
    return bool(named or first.channel.type.endswith(("Float64MultiArray", "Float32MultiArray")))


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


def _why_empty(bag: Bag, refused: dict[str, str]) -> str:
    reasons = [f"{topic}: {why}" for topic, why in sorted(refused.items())]
    lost = [item for item in bag.messages(frozenset(bag.topics)) if isinstance(item, Damage)]
    return "; ".join([item.problem for item in lost[:1]] + reasons) or "it is empty"


def open_bag(path: Path, options: Options) -> Recording:
    bag = bag_at(path, options.message_definition)
    select = options.select or _topic_heard(options.source.topic, sorted(bag.topics))
    counts, refused = _survey(bag, replace(options, select=select))
    if select in refused:
        raise RotBridgeError(f"topic {select}: {refused[select]}", "field")
    if select in bag.topics and not counts:
        raise RotBridgeError(f"topic {select} has no message that can be read", "empty")
    if not counts:
        reasons = printable(_why_empty(bag, refused), 4000)
        raise RotBridgeError(f"no topic holds matrices or poses: {reasons}", "empty")
    name = choose(counts, select, "topics", bag.notes)
    topic, stamp_source = name.partition(":")[0], options.source.stamp_source
    if stamp_source == "source":
        bag.notes.append(
            "stamp_source: source takes the time of recording; that of sending is not read"
        )
    if bag.scan(frozenset([topic])).resets:
        bag.notes.append("the recorder's clock goes back: messages are read as they were written")

    def records(progress: Progress) -> Iterator[Record]:
        found = _records(bag, name, options, progress)
        return by_header(found) if stamp_source == "auto" else found

    kind = type_of(bag.topics[topic])
    recording = Recording(f"a bag: {printable(name)} ({printable(kind)})", records, bag.notes)
    recording.honours = ("topic", "type", "stamp_source", *FIELD_SETTINGS)
    recording.tf = functools.partial(tf_of_topic, bag, topic)  # type: ignore[attr-defined]
    if name == topic:
        recording.parameters = {"topic": topic, "type": kind}
    return recording


def _records(bag: Bag, name: str, options: Options, progress: Progress) -> Iterator[Record]:
    """The recorder's time stands for the node's clock, and for the middleware's."""
    topic, needs_header = name.partition(":")[0], options.source.stamp_source == "header"
    fields = FieldReader(options.source if name == topic else DEFAULT_SETTINGS.source)
    count, total = 0, bag.scan(frozenset([topic])).found
    for item in bag.messages(frozenset([topic])):
        if isinstance(item, Damage):
            yield Record(f"after message {count}" if count else "at the start", None, item.error())
            continue
        count += 1
        try:
            message = bag.decode(item)
            for part in [message] if name == topic else message.transforms:
                if name == topic or tf_name(topic, part) == name:
                    header, values, translation = fields.read(part)
                    if needs_header and not fields.locate(part)[0]:
                        problem = "stamp_source is header, but the message has no header"
                        raise RotBridgeError(problem, "field")
                    stamp_ns = header.stamp_ns if needs_header else item.logged_ns
                    yield Record(f"message {count}", stamp_ns, values, translation, header)
        except RotBridgeError as error:
            yield Record(f"message {count}", None, error)
        if progress and not count % 1024:
            progress(count / total)
