"""The poses of one series of a ROS 2 (MCAP, sqlite3) or ROS 1 bag."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.bags.choice import Series, chosen_series
from rot_bridge.files.readers.bags.files import Bag, bag_at
from rot_bridge.files.readers.bags.stamps import by_header
from rot_bridge.files.readers.bags.storage import Damage
from rot_bridge.files.readers.bags.tf import tf_name, tf_of_topic
from rot_bridge.files.readers.bags.topics import Topics
from rot_bridge.files.readers.bags.types import Decoder, type_of
from rot_bridge.files.readers.base import (
    FIELD_SETTINGS,
    Options,
    Progress,
    Record,
    Recording,
    of_body,
)
from rot_bridge.messages.bodies import BodyChoice, BodyReader
from rot_bridge.messages.encoding import FIT_TOPICS, PREDICTED, TYPES
from rot_bridge.messages.fields import FieldReader, Reading

# The node's outputs that may not be its input. It leaves out those of a fit by itself.
_OUTPUTS = {
    f"/{name}" for name in (*TYPES, *PREDICTED, "markers") if name not in (*FIT_TOPICS, "tf")
}


def open_bag(path: Path, options: Options) -> Recording:
    decoder = Decoder(options.message_definition)
    bag = bag_at(path, decoder)
    series = chosen_series(bag, options)
    if (kind := type_of(bag.topics[series.topic])) in decoder.installed:
        bag.notes.append(f"the bag has no definition of {kind}: the installed one is used")
    if options.source.stamp_source == "source":
        bag.notes.append(
            "stamp_source: source takes the time of recording; that of sending is not read"
        )
    return read_series(bag, series, options, "a bag")


def read_series(bag: Bag, series: Series, options: Options, origin: str) -> Recording:
    topic, source, pair = series
    if bag.scan(frozenset([topic])).resets:
        bag.notes.append("the recorder's clock goes back: messages are read as they were written")

    def records(progress: Progress) -> Iterator[Record]:
        found = _records(bag, series, progress)
        return by_header(found) if source.stamp_source == "auto" else found

    body = of_body(source.body_id * source.has_bodies)
    layout = printable(f"{origin}: {pair or topic} ({type_of(bag.topics[topic])})", 700) + body
    recording = Recording(layout, records, bag.notes)
    idle = () if body else ("id_field", "body_id")
    honoured = ("topic", "type", "stamp_source", *FIELD_SETTINGS)
    recording.honours = tuple(key for key in honoured if key not in idle)
    recording.tf = functools.partial(tf_of_topic, bag, topic)
    if options.any_body and not pair:
        recording.parameters = _parameters(bag, series, options)
    return recording


def _parameters(bag: Bag, series: Series, options: Options) -> dict[str, Any]:
    """What a node needs to read the same poses."""
    topic, source, _ = series
    parameters: dict[str, Any] = {"topic": topic, "type": type_of(bag.topics[topic])}
    if not source.field:
        found = Topics(bag, source, [topic]).searched([topic]).get(topic, [])
        source = found[0] if len(found) == 1 else source
    parameters["field"] = source.field
    if source.has_bodies:
        parameters["id_field"] = source.id_field
        if options.select == f"{topic}:{source.body_id}" or options.source.body_id:
            parameters["body_id"] = source.body_id
    is_one_stream = not source.has_bodies or "body_id" in parameters
    is_output = topic in _OUTPUTS and (topic != "/odom" or "publish_odom" in options.changed)
    if is_output and is_one_stream:
        bag.notes.append(f"the node has an output {topic} too, so its outputs go under tracked/")
        parameters["stream_names"] = ["tracked"]
    return parameters


def _records(bag: Bag, series: Series, progress: Progress) -> Iterator[Record]:
    """The recorder's time stands for the node's clock, and for the middleware's."""
    topics = frozenset([series.topic])
    fields = FieldReader(DEFAULT_SETTINGS.source if series.pair else series.source)
    read = _reader(series, fields)
    count, total = 0, bag.scan(topics).found
    for item in bag.messages(topics):
        if isinstance(item, Damage):
            yield Record(f"after message {count}" if count else "at the start", None, item.error())
            continue
        count += 1
        try:
            message = bag.decode(item)
            for header, values, translation in read(message):
                stamp_ns = item.logged_ns
                if series.source.stamp_source == "header":
                    if not header.stamp_ns and not _has_header(series, message):
                        problem = "stamp_source is header, but the message has no header"
                        raise RotBridgeError(problem, "field")
                    stamp_ns = header.stamp_ns
                yield Record(f"message {count}", stamp_ns, values, translation, header)
        except RotBridgeError as error:
            yield Record(f"message {count}", None, error)
        if progress and not count % 1024:
            progress(count / total)
    if (trouble := fields.picked.trouble) and f"warning: {trouble}" not in bag.notes:
        bag.notes.append(f"warning: {trouble}")


def _has_header(series: Series, message: Any) -> bool:
    return bool(series.pair or FieldReader(series.source, 0).value_at(message, "field")[1])


def _reader(series: Series, fields: FieldReader) -> Callable[[Any], Iterator[Reading]]:
    """What a message holds of the series: nothing, if it leaves the body out."""
    topic, source, pair = series
    if source.has_bodies:
        bodies, choice = BodyReader(source), BodyChoice(source.body_id)
        return lambda message: filter(None, [choice.read(bodies.read(message))])
    if pair:
        return lambda message: (
            fields.read(each) for each in message.transforms if tf_name(topic, each) == pair
        )
    return lambda message: iter([fields.read(message)])
