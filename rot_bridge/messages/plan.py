"""Reading the wanted fields of any message type straight from its bytes.

A message is walked once, by its definition, to find where the fields lie. A source nearly always
sends strings and sequences of the same lengths again, and then they lie in the same places:
one ``unpack`` shows that, and another reads the numbers.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from rot_bridge.errors import RotBridgeError
from rot_bridge.messages.bodies import Bodies, BodyReader, bodies_of
from rot_bridge.messages.decoding import Cursor
from rot_bridge.messages.fields import (
    FieldReader,
    Header,
    Reading,
    check_action,
    is_marker,
    member,
    stamp_from,
)
from rot_bridge.messages.introspection import Field, Location, decode

MOST_SHAPES = 32  # that are remembered: an array has one for each number of elements
Gather = Callable[[bytes], tuple[Any, ...]]


class Shape:
    """The lengths of a message's strings and sequences, and each reader's plan for those."""

    def __init__(self, cursor: Cursor, lengths: list[Location]) -> None:
        self.order, self.lengths_of = cursor.order, _gather(cursor.order, lengths)
        self.lengths = self.lengths_of(cursor.data)
        self.plans: dict[object, Any] = {}


class MessageDecoder:
    """Decodes each message of one subscription at most once, however many streams read it.

    ``otherwise`` decodes where there is no ``definition``.
    """

    def __init__(
        self, definition: tuple[Field, ...] | None, otherwise: Callable[[bytes], Any]
    ) -> None:
        self._definition, self._otherwise = definition, otherwise
        self._shapes: dict[int, Shape] = {}  # by the message's size
        self._checked: tuple[bytes, Shape | None] = b"", None
        self._decoded: tuple[bytes | None, Any] = None, None

    def known_shape(self, data: bytes) -> Shape | None:
        """None unless an earlier message had it: a shape that comes once is not worth a plan."""
        checked, shape = self._checked
        if data is not checked:
            shape = self._shapes.get(len(data))
            if shape and shape.lengths_of(data) != shape.lengths:
                shape = None
            self._checked = data, shape
        return shape

    def message(self, data: bytes) -> Any:
        if data is not self._decoded[0]:
            self._decoded = data, self._decode(data)
        return self._decoded[1]

    def _decode(self, data: bytes) -> Any:
        if self._definition is None:
            return self._otherwise(data)
        cursor, lengths = Cursor(data), [Location(0, "2s")]
        message = decode(self._definition, cursor, lengths)
        if not self.known_shape(data):
            self._shapes[len(data)] = Shape(cursor, lengths)
            if len(self._shapes) > MOST_SHAPES:
                del self._shapes[next(iter(self._shapes))]
        return message


class PlannedReader:
    """Gives for a message's bytes what ``fields`` gives for the decoded message."""

    def __init__(self, decoder: MessageDecoder, fields: FieldReader) -> None:
        self._decoder, self._fields = decoder, fields

    def read(self, data: bytes) -> Reading:
        decoder = self._decoder
        shape = decoder.known_shape(data)
        if shape is None:
            return self._fields.read(decoder.message(data))
        if self not in shape.plans:
            shape.plans[self] = _planned(self._fields, decoder, data, shape.order)
        reading: Reading = shape.plans[self](data)
        return reading


class PlannedBodyReader:
    """The same for a ``BodyReader``. The streams that follow bodies of one array share it."""

    def __init__(self, decoder: MessageDecoder, reader: BodyReader) -> None:
        self._decoder, self._reader = decoder, reader
        self._last: tuple[bytes | None, Bodies] = None, {}

    def read(self, data: bytes) -> Bodies:
        if data is not self._last[0]:
            self._last = data, self._bodies(data)
        return self._last[1]

    def _bodies(self, data: bytes) -> Bodies:
        decoder, reader = self._decoder, self._reader
        shape = decoder.known_shape(data)
        if shape is None:
            return reader.read(decoder.message(data))
        if self not in shape.plans:
            message = decoder.message(data)
            shape.plans[self] = [
                (
                    _values(shape.order, reader.identity(each, message)),
                    _planned(each, decoder, data, shape.order),
                )
                for each in reader.elements(message)
            ]
        return bodies_of(
            (identity(data), functools.partial(read, data)) for identity, read in shape.plans[self]
        )


def _planned(
    fields: FieldReader, decoder: MessageDecoder, data: bytes, order: str
) -> Callable[[bytes], Reading]:
    try:
        return _Plan(fields, decoder.message(data), order).read
    except (RotBridgeError, AttributeError):  # a part that is wanted is missing, or no number
        return lambda data: fields.read(decoder.message(data))


class _Plan:
    """Where the wanted values lie in every message of one shape."""

    def __init__(self, fields: FieldReader, message: Any, order: str) -> None:
        status = fields.status_of(message)
        holders, rotation, translation = fields.locate(message)
        headers = [member(holder, "header") for holder in holders]
        stamps = [member(each, "stamp") for each in headers]
        frames = [member(each, "frame_id") for each in headers]
        children = [member(holder, "child_frame_id") for holder in holders]
        actions = [member(holder, "action") for holder in holders if is_marker(holder)]
        self._fields = fields
        self._status = None if status is None else _values(order, [status])
        self._actions = _values(order, actions) if actions else None
        self._stamps = [_values(order, [member(s, "sec"), member(s, "nanosec")]) for s in stamps]
        self._frame, self._child = _innermost(order, frames), _innermost(order, children)
        self._rotation = _values(order, rotation)
        self._translation = None if translation is None else _values(order, translation)

    def read(self, data: bytes) -> Reading:
        if self._status:
            self._fields.check_status(self._status(data)[0])
        if self._actions:
            check_action(*self._actions(data))
        stamp_ns = 0
        for read_stamp in self._stamps:  # the innermost that is set
            stamp_ns = stamp_from(*read_stamp(data)) or stamp_ns
        frame, child = self._frame, self._child
        header = Header(stamp_ns, frame(data)[0] if frame else "", child(data)[0] if child else "")
        rotation = self._rotation(data)
        if self._translation:
            return header, rotation, self._translation(data)
        return header, rotation, (0.0,) * 3 if len(rotation) == 4 else None


def _innermost(order: str, names: Sequence[Any]) -> Gather | None:
    """The last that is set. Whether a text is empty is a part of the shape."""
    named = [name for name in names if name]
    return _values(order, named[-1:]) if named else None


def _values(order: str, leaves: Sequence[Any]) -> Gather:
    """A function that reads, from another message, what stands where these values stood."""
    gather = _gather(order, [leaf.location for leaf in leaves])
    if not any(isinstance(leaf, str) for leaf in leaves):
        return gather

    @functools.lru_cache(maxsize=1)
    def decoded(values: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            each.partition(b"\0")[0].decode(errors="replace") if type(each) is bytes else each
            for each in values
        )

    return lambda data: decoded(gather(data))


def _gather(order: str, locations: Sequence[Location]) -> Gather:
    """A function that reads the values at ``locations`` in one step."""
    rising, layout, end = sorted(set(locations)), [order], 0
    for offset, code in rising:
        layout.append(f"{offset - end}x{code}")
        end = offset + struct.calcsize(order + code)
    unpack = struct.Struct("".join(layout)).unpack_from
    if rising == locations:
        return unpack
    index = {location: i for i, location in enumerate(rising)}
    pick = itemgetter(*(index[location] for location in locations))
    return lambda data: pick(unpack(data))
