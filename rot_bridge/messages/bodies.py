"""Many bodies in one message: the elements of ``field``'s ``[*]``, each under its id."""

from __future__ import annotations

import functools
import hashlib
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

from rot_bridge.config.paths import EACH, parse_path
from rot_bridge.config.settings import SourceSettings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.fields import DELETES, FieldReader, Reading, is_marker, member

LONGEST_ID = 255  # characters. A longer id is known by its start and its hash.
MOST_ELEMENTS = 10_000
MOST_LISTED = 12


class BodyId(NamedTuple):
    """What names an element. Only a Marker has a namespace."""

    id: str
    namespace: str = ""

    def __str__(self) -> str:
        return f"{self.namespace}/{self.id}" if self.namespace else self.id

    @property
    def printable(self) -> str:
        """Safe in a line of a log."""
        return printable(str(self), 80)

    @property
    def quoted(self) -> str:
        return f"'{self.printable}'"


# Each body of a message, in its order, with the function that reads it or raises its refusal.
Bodies = dict[BodyId, Callable[[], Reading]]
# An element's id, if it has one; and a Marker's namespace and action after it.
Identity = Sequence[Any]


class BodyReader:
    """Reads decoded messages by ``field`` and ``id_field``, which both have a ``[*]``."""

    def __init__(self, settings: SourceSettings) -> None:
        require_paths(settings)
        self._settings = settings
        self._elements = [FieldReader(settings, 0)]

    def check(self, example: Any) -> None:
        """As ``FieldReader.check``."""
        self._elements[0].check(example)
        _text(self._elements[0].value_at(example, "id_field", example=True)[0])

    def read(self, message: Any) -> Bodies:
        """Raises only if the message as a whole is wrong."""
        return bodies_of(
            (self.identity(each, message), functools.partial(each.read, message))
            for each in self.elements(message)
        )

    def elements(self, message: Any) -> list[FieldReader]:
        """A reader for each element of this message."""
        counts = self._elements[0].array_lengths(message)
        count = counts["field"]
        for key, length in counts.items():
            if length != count:
                raise RotBridgeError(
                    f"wrong length: field has {count} elements, but {key} has {length}", "length"
                )
        if count > MOST_ELEMENTS:
            raise RotBridgeError(f"{count} elements are more than {MOST_ELEMENTS}", "length")
        while len(self._elements) < count:
            self._elements.append(FieldReader(self._settings, len(self._elements)))
        return self._elements[:count]

    @staticmethod
    def identity(element: FieldReader, message: Any) -> Identity:
        try:
            value, holders = element.value_at(message, "id_field")
        except RotBridgeError as error:
            if error.cause != "length":
                raise
            return []  # such as a detection with no result
        if holders and is_marker(holders[-1]):
            return [value, member(holders[-1], "ns"), member(holders[-1], "action")]
        return [value]


def require_paths(settings: SourceSettings) -> None:
    for key, example in (("field", "markers[*].pose"), ("id_field", "markers[*].id")):
        if EACH not in parse_path(getattr(settings, key), key):
            raise RotBridgeError(
                f"to follow bodies by id, {key} needs a [*], as {example} has; an array with no "
                "ids can only be picked from by position, as poses[0]",
                "field",
            )


def bodies_of(elements: Iterable[tuple[Identity, Callable[[], Reading]]]) -> Bodies:
    """A Marker that deletes is left out, and an id that stands twice is refused."""
    bodies: Bodies = {}
    for identity, read in elements:
        if len(identity) <= 1:
            body = BodyId(_text(identity[0]) if identity else "")
        elif identity[2] in DELETES:
            continue
        else:
            body = BodyId(_text(identity[0]), _text(identity[1]))
        if not body.id:
            read = functools.partial(_refuse, "an element has no id", "no_id")
        elif body in bodies:
            problem = f"two elements of one message have the id {body.quoted}"
            read = functools.partial(_refuse, problem, "duplicate_id")
        bodies[body] = read
    return bodies


class BodyChoice:
    """``body_id``: the one body that a stream follows, wherever it stands."""

    def __init__(self, body_id: str) -> None:
        self._wanted = body_id
        self._matches: list[BodyId] = []  # more than one: Markers in several namespaces
        self.others: list[BodyId] = []  # of the last message that had others, but not this one

    def read(self, bodies: Bodies) -> Reading | None:
        """None if the message leaves it out."""
        wanted = self._wanted
        found = [each for each in bodies if each.id == wanted or str(each) == wanted]
        if not found:
            self.others = list(bodies) or self.others
            return None
        if found != self._matches:
            self._matches = list(dict.fromkeys(self._matches + found))[:MOST_LISTED]
        if len(self._matches) > 1:
            raise RotBridgeError(
                f"body_id '{wanted}' is in several namespaces, which are different bodies: set it "
                f"to one of {listed(self._matches)}",
                "ambiguous_id",
            )
        return bodies[found[0]]()


def listed(bodies: Sequence[BodyId]) -> str:
    more = ", ..." if len(bodies) > MOST_LISTED else ""
    return ", ".join(body.quoted for body in bodies[:MOST_LISTED]) + more


def _text(value: Any) -> str:
    if isinstance(value, str):
        if len(value) <= LONGEST_ID:
            return str(value)
        digest = hashlib.sha256(value.encode(errors="replace")).hexdigest()
        return value[: LONGEST_ID - len(digest)] + digest
    if isinstance(value, bytes):  # rclpy's octet
        value = int.from_bytes(value, "little")
    if not isinstance(value, bool) and isinstance(value, (int, numbers.Integral)):
        return str(int(value))
    raise RotBridgeError("id_field must lead to one integer or string for each element", "field")


def _refuse(problem: str, cause: str) -> NoReturn:
    raise RotBridgeError(problem, cause)
