"""A subscription: its type, its publishers, and the messages that never arrived."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.node import Node

from rot_bridge.config.settings import Settings
from rot_bridge.errors import SettingError
from rot_bridge.ros import compat, message_types, qos
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.inputs import Input
from rot_bridge.ros.message_types import Readers

RELEASE_S = 0.05  # the executor lets go of a destroyed subscription a moment later


def input_for(new: Source, settings: Settings, sources: list[Source]) -> Input:
    """Streams with one topic, type and QoS share a source. If none does, ``new`` is added."""
    source = next((each for each in sources if each.serves_as(new)), new)
    if source is new:
        sources.append(new)
    return Input(source, settings.source)


class Source:
    """Subscribes to a topic, and hands each message to its ``inputs``; then calls ``on_done``."""

    def __init__(
        self,
        endpoints: Endpoints,
        settings: Settings,
        all_sources: list[Source],
        on_done: Callable[[float], None],
    ) -> None:
        self._on_done = on_done
        self._all_sources, self._released_at = all_sources, -math.inf
        self._endpoints, self._lock = endpoints, endpoints.lock
        self._node = self._listener = endpoints.node  # the second holds the subscription
        self._given_type = settings.source.type and message_types.full_name(settings.source.type)
        # rclpy remaps most names that it is given, so a resolved one would be remapped twice.
        self._given_topic = settings.input_topic
        self.topic = endpoints.resolve(self._given_topic)
        self.profile = endpoints.profiles.of(self.topic, "subscription", settings.qos)
        self.inputs: list[Input] = []
        self.type_name = ""
        self.subscription: Any = None
        self.is_open = False
        self.publishers = 0
        self.problem: str | None = None  # why a publisher cannot be heard, with the remedy
        self.heard_at: float | None = None  # on the monotonic clock
        self.lost = 0
        self.numbers = compat.Numbering()
        self._senders: set[bytes] = set()
        self._reading: list[Input] = []  # those that can read its type
        self._arrival_ns = 0

    def serves_as(self, other: Source) -> bool:
        mine = self.topic, self._given_type, self.profile
        return mine == (other.topic, other._given_type, other.profile)

    def check(self, each: Input) -> None:
        """Refuse settings that cannot suit a type that is known. Call once all outputs exist."""
        known, own = self._known_type(), self._endpoints.types.get(self.topic)
        if own and own != known:
            raise SettingError(f"type is {known}, but {self.topic} is our own {own}", "setting")
        if known:
            each.reader(Readers(known))

    def open(self, may_guess: bool) -> None:
        """With ``may_guess`` the likeliest type is subscribed at once, so that no message is
        missed. A wrong guess would stop another node of this process from publishing.
        """
        self.is_open, self.problem = True, None
        if known := self._known_type():
            try:
                self._subscribe(known)
            except RuntimeError as error:
                raise SettingError(
                    f"cannot subscribe to {self.topic}: {error}", "setting"
                ) from None
        elif may_guess:  # a field that does not suit it just means waiting for a publisher
            with contextlib.suppress(RuntimeError):
                self._subscribe(message_types.DEFAULT_TYPE)
            for each in self.inputs:
                each.unreadable = each.unreadable if self.subscription else ""

    def close(self) -> None:
        self.is_open, self._senders = False, set()
        self._unsubscribe()

    def look(self, thoroughly: bool) -> None:
        """Follow the graph. Unless ``thoroughly``, only when the publishers' number changes."""
        count = self._node.count_publishers(self.topic)
        is_settled = self.subscription or self.problem or self.inputs[0].unreadable
        if count == self.publishers and not thoroughly and is_settled:
            return
        self.publishers = count
        offers = self._node.get_publishers_info_by_topic(self._given_topic) if count else []
        senders = {bytes(offer.endpoint_gid) for offer in offers}
        # Sequence numbers are each publisher's own, so gaps mean loss only with one of them.
        if len(senders | self._senders) <= 1:
            self.lost += self.numbers.skipped
        self._senders, self.numbers.skipped = senders, 0
        self.problem = self._follow(offers)

    def move_to(self, node: Node) -> None:
        """Listen through another node, which must have no remappings."""
        type_name = self.type_name
        self._unsubscribe()
        self._listener = node
        if type_name:
            self._subscribe(type_name)

    def warn(self, cause: str, text: str) -> None:
        for each in self.inputs:
            each.warn(cause, text)

    def arrival_ns(self) -> int:
        """The node's clock, read once for a message, so that all its bodies have one stamp."""
        self._arrival_ns = self._arrival_ns or self._node.get_clock().now().nanoseconds
        return self._arrival_ns

    def _on_message(self, data: bytes, sent_ns: int) -> None:
        self._lock.acquire()  # in half the time of ``with``
        try:
            self.heard_at = now = monotonic()
            self._arrival_ns = 0
            for each in self._reading:  # none, if the executor had taken it before ``close``
                each.on_message(data, sent_ns, now)
            self._on_done(now)
        finally:
            self._lock.release()

    def _known_type(self) -> str | None:
        return self._given_type or self._endpoints.types.get(self.topic)

    def _follow(self, offers: list[Any]) -> str | None:
        types = sorted({offer.topic_type for offer in offers})
        if types and self.type_name not in types and not self._given_type:
            self._unsubscribe()
            for each in self.inputs:
                each.unreadable = ""
            if any(source._is_in_the_way(self.topic, types[0]) for source in self._all_sources):
                return None
            try:
                self._subscribe(types[0])
            except SettingError as error:
                return f"cannot read {self.topic}: {error}"
            except RuntimeError as error:
                return f"cannot subscribe to {self.topic} as {types[0]} yet: {error}"
        for offer in offers if self.subscription else ():
            if offer.topic_type != self.type_name:
                return (
                    f"{offer.node_name} publishes {offer.topic_type} on {self.topic}, but the "
                    f"stream reads {self.type_name}: correct type, or the publisher"
                )
            remedy = qos.mismatch(offer.qos_profile, self.profile)
            if remedy:
                return f"incompatible QoS with {offer.node_name} on {self.topic}; {remedy}"
        return None

    def _is_in_the_way(self, topic: str, type_name: str) -> bool:
        """The middleware holds one type a topic, so every guess at another must be gone first."""
        if topic != self.topic or self._given_type:
            return False
        return self.type_name not in ("", type_name) or monotonic() - self._released_at < RELEASE_S

    def _unsubscribe(self) -> None:
        if self.subscription is not None:
            self._listener.destroy_subscription(self.subscription)
            self.subscription, self.type_name, self._released_at = None, "", monotonic()
            self._reading = []

    def _subscribe(self, type_name: str) -> None:
        """Unless none of the inputs can read this type."""
        readers = Readers(type_name)
        if reading := [each for each in self.inputs if each.bind(readers)]:
            self.numbers.expected = compat.Numbering().expected
            self.subscription = compat.subscribe_raw(
                self._listener,
                message_types.message_class(type_name),
                self._given_topic if self._listener is self._node else self.topic,
                self._on_message,
                self.profile,
                self.numbers,
            )
            self.type_name, self._reading = type_name, reading
