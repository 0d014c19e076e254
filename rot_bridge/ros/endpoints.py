"""Making a node's publishers and services, so that all of them can be released together."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from std_srvs.srv import Trigger

from rot_bridge.config.settings import QosSettings
from rot_bridge.errors import SettingError
from rot_bridge.ros.message_types import message_class
from rot_bridge.ros.qos import Profiles


class Endpoints:
    """The publishers and services that one node has made, and the lock that its callbacks share."""

    def __init__(self, node: Node, parameters: Mapping[str, Any]) -> None:
        self.node, self.profiles = node, Profiles(parameters)
        # Held by every callback. A program may set parameters or destroy the node in any thread.
        self.lock = threading.RLock()
        self.types: dict[str, str] = {}  # of the topics that the node publishes, by full name
        self._publishers: dict[str, Any] = {}
        self._services: list[Any] = []
        self._whole: Endpoints | None = None
        self._group = node.default_callback_group

    def part(self) -> Endpoints:
        """For endpoints that may be released before the rest. It shares the lock, and /tf."""
        part = copy.copy(self)
        part.types, part._publishers, part._services, part._whole = {}, {}, [], self
        part._group = MutuallyExclusiveCallbackGroup()  # a group never forgets what was in it
        return part

    def resolve(self, topic: str) -> str:
        try:
            return str(self.node.resolve_topic_name(topic))
        except (RuntimeError, InvalidTopicNameException) as error:
            why = str(error).partition(", at /")[0]
            raise SettingError(f"topic '{topic}' is not a valid name: {why}", "setting") from None

    def publisher(self, type_name: str, topic: str, settings: QosSettings) -> Any:
        """The streams share the one for /tf."""
        if self._whole and topic.startswith("/"):
            return self._whole.publisher(type_name, topic, settings)
        name = self.resolve(topic)
        if self.types.setdefault(name, type_name) != type_name:
            raise SettingError(f"two outputs of different types are remapped to {name}", "setting")
        if name not in self._publishers:
            profile = self.profiles.of(name, "publisher", settings)
            self._publishers[name] = self.node.create_publisher(
                message_class(type_name), topic, profile, callback_group=self._group
            )
        return self._publishers[name]

    def trigger(self, name: str, answer: Callable[[], tuple[bool, str]]) -> None:
        def callback(request: Any, response: Any) -> Any:
            with self.lock:
                response.success, response.message = answer()
            return response

        self._services.append(
            self.node.create_service(Trigger, name, callback, callback_group=self._group)
        )

    def release(self) -> None:
        while self._publishers:
            self.node.destroy_publisher(self._publishers.popitem()[1])
        while self._services:
            self.node.destroy_service(self._services.pop())
