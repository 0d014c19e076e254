"""A stream with ``[*]`` and no ``body_id``: a stream of its own for each id that appears."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from rot_bridge.config.settings import DEFAULT_PARENT
from rot_bridge.errors import RotBridgeError
from rot_bridge.messages.bodies import Bodies, BodyId
from rot_bridge.messages.encoding import PREDICTED, TYPES
from rot_bridge.messages.fields import Reading
from rot_bridge.ros.body_names import body_name
from rot_bridge.ros.bridge import Bridge
from rot_bridge.ros.health import Health, Report
from rot_bridge.ros.inputs import Input
from rot_bridge.stream.sign import Sign
from rot_bridge.stream.stream import Stream

if TYPE_CHECKING:
    from rot_bridge.ros.wiring import Wiring

# Between two reports. Making and destroying a body's topics takes milliseconds, which a source of
# ever new ids would take from the other bodies.
MOST_REPLACED = 8
# Fast DDS never frees some 4 kB of each body's topic names. So once this many bodies have been
# replaced, one that was seen only once gives way only to an id that has come before.
FREELY_REPLACED = 32
MOST_REMEMBERED = 1024  # of the bodies that gave up their place, and of the ids that were refused
_TOPICS = {topic.partition("/")[0] for topic in (*TYPES, *PREDICTED, "markers", "matrix")}


class _Former(NamedTuple):
    """What is kept of a body that gave up its place."""

    name: str
    sign: Sign


class Fanout:
    """Hands each element of a message to its body's Bridge, and makes one for each new id.

    ``template`` takes no samples itself: it holds the settings that each body gets.
    """

    def __init__(self, wiring: Wiring, template: Stream, given: Input, frames: str) -> None:
        """``frames`` stands before each body's name in its child frame."""
        self._wiring, self._template, self.input, self._frames = wiring, template, given, frames
        self.name = template.settings.name
        self.label = f"stream {self.name or 'matrix'}"
        self.bridges: dict[BodyId, Bridge] = {}
        self.health = Health(self.label, wiring.logger, given)
        self._former: dict[BodyId, _Former] = {}  # the oldest first
        self._refused: OrderedDict[BodyId, None] = OrderedDict()
        self._names: set[str] = set()  # of those and the present bodies, with the stream's prefix
        self._usual_namespace: str | None = None  # of the Markers whose names leave it out
        self._messages = self._replaced = self._replaced_before = 0
        given.on_message, given.warn = self._on_message, self.health.warn

    def configure(self, changes: dict[str, Any]) -> None:
        self._template.configure(**changes)
        for bridge in self.bridges.values():
            bridge.configure(changes)

    def reset(self) -> tuple[bool, str]:
        for bridge in self.bridges.values():
            bridge.stream.reset()
        return True, f"{self.label}: each body's velocity and centre start afresh"

    def status(self, title: str) -> Any:
        """The array's own line in the diagnostics. Each body has another."""
        self._replaced_before = self._replaced
        figures = {"bodies": len(self.bridges), "replaced": self._replaced}
        stale_after_s = self._template.settings.source.stale_after
        return self.health.status(title, Report(self._messages, stale_after_s, {}, "", figures))

    def _on_message(self, data: bytes, sent_ns: int, now: float) -> None:
        self.health.heard_at = now
        try:
            bodies: Bodies = self.input.read(data)
        except RotBridgeError as error:
            self.health.refuse(error)
            return
        self._messages += 1
        new = []
        for body, read in bodies.items():
            if bridge := self.bridges.get(body):
                bridge.take(read, sent_ns, now)
            else:
                new.append(body)
        # These come last, so that no body of this very message looks stale.
        stale = self._stale(now) if new else []
        for body in new:
            try:
                self._admit(body, bodies, stale).take(bodies[body], sent_ns, now)
            except RotBridgeError as error:
                self.health.refuse(error, f"the body {body.quoted}")

    def _stale(self, now: float) -> list[BodyId]:
        """The one that has been stale longest is last."""
        limit_s = self._template.settings.source.stale_after
        ages = {body: now - (each.health.heard_at or now) for body, each in self.bridges.items()}
        return sorted((body for body in ages if ages[body] > limit_s > 0), key=ages.__getitem__)

    def _admit(self, body: BodyId, bodies: Bodies, stale: list[BodyId]) -> Bridge:
        settings = self._template.settings
        is_full = len(self.bridges) >= settings.source.max_bodies
        if is_full and (why := self._why_no_place(body, stale)):
            self._refused[body] = None
            if len(self._refused) > MOST_REMEMBERED:
                self._refused.popitem(last=False)
            raise RotBridgeError(
                f"{len(self.bridges)} bodies have a stream, and {why}", "max_bodies"
            )
        former = self._former.get(body)
        name = former.name if former else self._new_name(body, bodies)
        own = {"child_frame_id": self._frames + name.removeprefix(settings.prefix)}
        own["topic"] = settings.input_topic
        bridge = self._wiring.add_body(settings.changed(own)._replace(name=name), self.input, body)
        if former:
            bridge.stream.estimator.sign = self._former.pop(body).sign
        self.bridges[body] = bridge
        self._names.add(name)
        if is_full:
            self._retire(stale.pop())
        return bridge

    def _why_no_place(self, body: BodyId, stale: list[BodyId]) -> str:
        """Why ``body`` may not replace the last of ``stale``; empty if it may."""
        remedy = "raise max_bodies, lower stale_after, or follow one with body_id"
        if not stale:
            return f"none is stale: {remedy}"
        if self._replaced >= self._replaced_before + MOST_REPLACED:
            return f"new ids come too fast to replace the stale ones: {remedy}"
        came_once = self.bridges[stale[-1]].stream.accepted <= 1
        if came_once and self._replaced >= FREELY_REPLACED and body not in self._refused:
            return "ids seldom come twice, so this one must first come again: check id_field"
        return ""

    def _retire(self, body: BodyId) -> None:
        bridge = self.bridges.pop(body)
        self._wiring.remove_body(bridge)
        self._former[body] = _Former(bridge.name, bridge.stream.estimator.sign)
        self._replaced += 1
        if len(self._former) > MOST_REMEMBERED:
            self._names.remove(self._former.pop(next(iter(self._former))).name)

    def _new_name(self, body: BodyId, bodies: Bodies) -> str:
        read: Callable[[], Reading] = bodies[body]
        parent = read()[0].frame_id.lstrip("/")  # an element that cannot be read gets no stream
        if self._usual_namespace is None:
            is_alone = all(each.namespace == body.namespace for each in bodies)
            self._usual_namespace = body.namespace if is_alone else ""
        is_usual = body.namespace == self._usual_namespace
        if self._usual_namespace and not is_usual:
            usual = BodyId(self._usual_namespace).quoted
            self.health.warn(
                "namespace",
                f"the names of the Markers in {usual} have no namespace only because they came "
                f"before {body.quoted}: for names that are the same at each start, give each body "
                "a stream with a body_id",
            )
        prefix = self._template.settings.prefix

        def is_taken(name: str) -> bool:
            return (
                name in (parent, DEFAULT_PARENT, *_TOPICS)
                or prefix + name in self._names
                or self._wiring.is_taken(prefix, name)
            )

        return prefix + body_name(body, not is_usual, is_taken)
