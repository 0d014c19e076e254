"""A stream's subscription: its type, its publishers, and the messages that never arrived."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.node import Node

from rot_bridge.config.settings import Settings
from rot_bridge.errors import SettingError
from rot_bridge.messages.fields import Reading
from rot_bridge.ros import compat, message_types, qos

RELEASE_S = 0.05  # the executor lets go of a destroyed subscription a moment later


class Source:
    """Subscribes to ``topic``. ``on_message`` gets the bytes that ``read`` can decode.

    It adds itself to ``all_sources``, the node's list.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        settings: Settings,
        on_message: compat.MessageCallback,
        all_sources: list[Source],
    ) -> None:
        self._all_sources, self._released_at = all_sources, -math.inf
        all_sources.append(self)
        self._node, self._settings, self._on_message = node, settings, on_message
        self._listener = node  # the node that holds the subscription
        self._given_topic = topic  # remapping must be applied once only
        self.topic: str = node.resolve_topic_name(topic)
        self.type_name = ""
        self.read: Callable[[bytes], Reading]  # for that type
        self.subscription: Any = None
        self.publishers = 0
        self.problem: str | None = None  # why a publisher cannot be heard, with the remedy
        self.lost = 0
        self.numbers = compat.Numbering()
        self._senders: set[bytes] = set()
        if settings.source.type:
            self._subscribe(message_types.full_name(settings.source.type))
        else:
            # The likeliest type is subscribed at once, so that its first messages are not
            # missed. A field that does not suit it just means waiting for a publisher.
            with contextlib.suppress(SettingError):
                self._subscribe(message_types.DEFAULT_TYPE)

    def look(self, thoroughly: bool) -> None:
        """Follow the graph. Unless ``thoroughly``, only when the publishers' number changes."""
        count = self._node.count_publishers(self.topic)
        if count == self.publishers and not thoroughly and (self.subscription or self.problem):
            return
        self.publishers = count
        offers = self._node.get_publishers_info_by_topic(self.topic) if count else []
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
        self._listener, self._given_topic = node, self.topic
        if type_name:
            self._subscribe(type_name)

    def _follow(self, offers: list[Any]) -> str | None:
        types = sorted({offer.topic_type for offer in offers})
        if types and self.type_name not in types and not self._settings.source.type:
            self._unsubscribe()
            if any(source._is_in_the_way(self.topic, types[0]) for source in self._all_sources):
                return None
            try:
                self._subscribe(types[0])
            except SettingError as error:
                return f"cannot read {self.topic}: {error}"
            except RuntimeError as error:
                return f"cannot subscribe to {self.topic} as {types[0]} yet: {error}"
        for offer in offers:
            if offer.topic_type != self.type_name:
                return (
                    f"{offer.node_name} publishes {offer.topic_type} on {self.topic}, but the "
                    f"stream reads {self.type_name}: correct type, or the publisher"
                )
            remedy = qos.mismatch(offer.qos_profile, self._settings.qos)
            if remedy:
                return f"incompatible QoS with {offer.node_name} on {self.topic}; {remedy}"
        return None

    def _is_in_the_way(self, topic: str, type_name: str) -> bool:
        """The middleware holds one type a topic, so every guess at another must be gone first."""
        if topic != self.topic or self._settings.source.type:
            return False
        return self.type_name not in ("", type_name) or monotonic() - self._released_at < RELEASE_S

    def _unsubscribe(self) -> None:
        if self.subscription is not None:
            self._listener.destroy_subscription(self.subscription)
            self.subscription, self.type_name, self._released_at = None, "", monotonic()

    def _subscribe(self, type_name: str) -> None:
        self.read = message_types.reader(type_name, self._settings.source)
        self.subscription = compat.subscribe_raw(
            self._listener,
            message_types.message_class(type_name),
            self._given_topic,
            self._on_message,
            qos.profile(self._settings.qos),
            self.numbers,
        )
        self.type_name = type_name
