"""A node that looks at the graph and keeps what some topics bring, for ``inspect``."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, MutableSequence
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.bags.storage import Channel, Message
from rot_bridge.ros import compat, qos
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.message_types import message_class


class Subscription:
    """One topic's messages so far, each with the time at which it was sent."""

    def __init__(self, channel: Channel, profile: QoSProfile, by_clock: bool) -> None:
        self.channel, self.profile, self._by_clock = channel, profile, by_clock
        self.messages: MutableSequence[Message] = []
        self.size = 0  # in bytes
        self.numbers = compat.Numbering()

    def take(self, data: bytes, sent_ns: int) -> None:
        stamp_ns = time.time_ns() if self._by_clock or not sent_ns else sent_ns
        self.messages.append(Message(self.channel, stamp_ns, data))
        self.size += len(data)


class Listener:
    """A ROS node that only subscribes."""

    def __init__(self) -> None:
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(f"rot_bridge_inspect_{os.getpid()}", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        compat.keep_message_info(self._executor)
        self._executor.add_node(self._node)
        self.resolve = Endpoints(self._node, {}).resolve

    def __enter__(self) -> Listener:
        return self

    def __exit__(self, *details: Any) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.try_shutdown(context=self._context)

    def spin(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Whether ``until`` came true in that time."""
        end = time.monotonic() + seconds
        while not until():
            if (left := end - time.monotonic()) <= 0.0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def topics(self) -> list[str]:
        """Those that have a publisher."""
        names = (name for name, _ in self._node.get_topic_names_and_types())
        return sorted(filter(self._node.count_publishers, names))

    def publishers(self, topic: str) -> list[Any]:
        return list(self._node.get_publishers_info_by_topic(topic))

    def why_no_publisher(self, topic: str) -> str:
        topics = self.topics()
        namesakes = [each for each in topics if each.endswith(topic)]
        hint = f"; did you mean '{namesakes[0]}'?" if namesakes else suggestion(topic, topics, 0.8)
        return "nothing publishes it" + (
            hint
            or f" in ROS domain {self._context.get_domain_id()}: start the publisher, or set "
            "ROS_DOMAIN_ID as it has it; inspect --list-topics shows what there is"
        )

    def needed_qos(self, topic: str) -> dict[str, str]:
        """The settings that a node needs to hear all of the topic's publishers."""
        offers = [each.qos_profile for each in self.publishers(topic)]
        if any(each.reliability == ReliabilityPolicy.BEST_EFFORT for each in offers):
            return {"qos.reliability": "best_effort"}
        if all(map(qos.is_latched, offers)):  # only a reliable subscriber gets what was latched
            return {"qos.reliability": "reliable", "qos.durability": "transient_local"}
        return {}

    def subscribe(
        self, topic: str, type_name: str, settings: Settings = DEFAULT_SETTINGS
    ) -> Subscription:
        """As the publishers allow, reliably if they do, unless the user has set the QoS."""
        wanted = {"qos.reliability": "reliable"} | self.needed_qos(topic)
        chosen = settings.changed({k: v for k, v in wanted.items() if k not in settings.given})
        profile = qos.Profiles({}).of(topic, "subscription", chosen.qos)
        by_clock = settings.source.stamp_source == "clock"
        heard = Subscription(Channel(topic, type_name, "cdr"), profile, by_clock)
        try:
            kind = message_class(type_name)
            compat.subscribe_raw(self._node, kind, topic, heard.take, profile, heard.numbers)
        except (RotBridgeError, RuntimeError, ImportError) as error:
            raise RotBridgeError(f"cannot subscribe: {error}", "type") from None
        return heard

    def mismatches(self, heard: Subscription) -> list[str]:
        """Why each publisher that cannot be heard cannot, with the remedy."""
        return [
            f"incompatible QoS with {each.node_name}; {remedy}"
            for each in self.publishers(heard.channel.topic)
            if (remedy := qos.mismatch(each.qos_profile, heard.profile))
        ]


def deserialised(message: Message) -> Any:
    name = message.channel.type
    try:
        return deserialize_message(message.data, message_class(name))
    except (RuntimeError, ValueError, MemoryError, SystemError) as error:
        raise RotBridgeError(f"malformed message: not a {name} ({error})", "malformed") from None
