"""What the first messages of a bag's topics show of where their poses are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from rot_bridge.config.settings import SourceSettings
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.bags.files import Bag
from rot_bridge.files.readers.bags.storage import Message
from rot_bridge.files.readers.bags.tf import TF_TYPES, tf_name, transforms_in
from rot_bridge.files.readers.bags.types import type_of
from rot_bridge.messages.bodies import BodyReader
from rot_bridge.messages.candidates import candidates
from rot_bridge.messages.fields import FieldReader


class Topics:
    """Some topics of a bag, tried with the user's settings."""

    def __init__(self, bag: Bag, source: SourceSettings, names: Iterable[str]) -> None:
        self._bag, self._source = bag, source
        wanted = source.type.replace("/msg/", "/")
        self.refused = {  # why each cannot be read
            name: f"its type is {type_of(bag.topics[name])}"
            for name in names
            if wanted not in ("", bag.topics[name].type.replace("/msg/", "/"))
        }
        self.names = set(names) - set(self.refused)

    def readable(self) -> Counter[str]:
        """The series that the settings read as they stand; and whether each has over 1 message."""
        bag, source, counts = self._bag, self._source, Counter[str]()
        tf = {n for n in self.names if type_of(bag.topics[n]) in TF_TYPES and not source.field}

        def count(message: Message) -> bool:
            topic = message.channel.topic
            if not counts[topic]:
                self._try_first(message)
            counts[topic] += 1
            return counts[topic] > 1

        self._look(() if source.has_bodies else self.names - tf, count)
        if tf:
            counts.update(tf_name(*each) for each in transforms_in(bag, bag.stored(tf)))
        return Counter(dict(sorted(counts.items(), key=lambda item: item[0].partition(":")[0])))

    def searched(self, names: Iterable[str]) -> dict[str, list[SourceSettings]]:
        """The topics in which poses are found, each with the settings that would read them."""
        found: dict[str, list[SourceSettings]] = {}
        is_empty: dict[str, bool] = {}

        def search(message: Message) -> bool:
            topic, decoded = message.channel.topic, self._bag.decode(message)
            readings = _completed(self._source, decoded)
            if readings:
                found[topic] = readings
            is_bare = readings is None and not any(
                len(c.values) for c in candidates(decoded) if c.values is not None
            )
            is_empty[topic] = is_empty.get(topic, True) and is_bare
            return readings is not None

        self._look(self.names.intersection(names), search)
        for topic in filter(is_empty.get, is_empty):
            before = f" ({self.refused[topic]})" if topic in self.refused else ""
            self.refused[topic] = f"its arrays are always empty, as when nothing is in view{before}"
        return dict(sorted(found.items()))

    def _look(self, names: Iterable[str], is_done: Callable[[Message], bool]) -> None:
        pending = set(names)
        for item in self._bag.stored(pending) if pending else ():
            if isinstance(item, Message):
                try:
                    if is_done(item):
                        pending.remove(item.channel.topic)
                except RotBridgeError as error:
                    if error.cause != "malformed":
                        self.refused[item.channel.topic] = str(error)
                        pending.remove(item.channel.topic)
                if not pending:
                    break

    def _try_first(self, message: Message) -> None:
        """Raises if the topic is of no use, but not if only this message may be bad."""
        field = self._source.field
        try:
            decoded = self._bag.decode(message)
            # The reader would take a parallel array of nine ids for the only matrix.
            if not field and {bool(c.id_field) for c in candidates(decoded) if c.fits} == {True}:
                raise RotBridgeError("it holds an array of bodies", "field")
            FieldReader(self._source).read(decoded)
        except RotBridgeError as error:
            is_array = message.channel.type.endswith(("Float64MultiArray", "Float32MultiArray"))
            if error.cause == "field" or (error.cause == "length" and not (field or is_array)):
                raise  # an image has the wrong length too


def _completed(source: SourceSettings, message: Any) -> list[SourceSettings] | None:
    """With each ``field`` and ``id_field`` that may be meant. None if an empty list hides them."""
    found = list(candidates(message))
    if source.has_bodies:
        array = "".join(source.field.partition("[*]")[:2])
        ids = source.id_field or next((c.id_field for c in found if c.field.startswith(array)), "")
        if not FieldReader(source, 0).array_lengths(message)["field"]:
            return None
        BodyReader(source := source._replace(id_field=ids)).read(message)
        return [source]
    if source.field:
        return []
    fitting = [each for each in found if each.fits]
    # A detection has a bounding box beside its pose.
    poses = [each for each in fitting if each.id_field and each.field.endswith(".pose")]
    return [
        source._replace(field=each.field, id_field=source.id_field or each.id_field)
        for each in poses or fitting
    ] or (None if found else [])
