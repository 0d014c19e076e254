"""A Group on the graph: tf for ``target_frame``, and the clock that bounds a sample's wait."""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Callable
from time import monotonic_ns
from typing import Any, NamedTuple

from rot_bridge.config.settings import nanoseconds
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.messages.decoding import read_transforms
from rot_bridge.ros import compat, qos
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.message_types import message_class
from rot_bridge.stream.group import Group, Ready
from rot_bridge.stream.join.queue import Join

_DYNAMIC = qos.USUAL._replace(depth=1000)
TF_TOPICS = {"/tf": _DYNAMIC, "/tf_static": _DYNAMIC._replace(durability="transient_local")}


class _Mark(NamedTuple):
    """So many of a stream's samples had come by this time."""

    steady_ns: int
    clock_ns: int
    arrived: int


class Joins:
    """Feeds tf to a group, and tells it which of its samples have waited too long."""

    def __init__(
        self, endpoints: Endpoints, group: Group, deliver: Callable[[Ready], None]
    ) -> None:
        self._node, self._lock = endpoints.node, endpoints.lock
        self._group, self._deliver = group, deliver
        group.waits_by_stamps = False  # a bag that is played fast runs far ahead in an instant
        self._marks: dict[Join, deque[_Mark]] = {}
        self._subscriptions: list[Any] = []
        self._profiles = {}
        if any(stream.settings.join.target_frame for stream in group.streams.values()):
            try:
                self._type = message_class("tf2_msgs/msg/TFMessage")
            except SettingError as error:
                raise error.at("target_frame") from None
            for topic, usual in TF_TOPICS.items():
                name = endpoints.resolve(topic)
                self._profiles[topic] = endpoints.profiles.of(name, "subscription", usual)

    def open(self) -> None:
        for topic, profile in self._profiles.items():
            callback = functools.partial(self._on_tf, topic == "/tf_static")
            self._subscriptions.append(
                compat.subscribe_raw(
                    self._node, self._type, topic, callback, profile, compat.Numbering()
                )
            )

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def tick(self) -> None:
        """A wait is over when both clocks say so: a simulated one may crawl, or race."""
        group, overdue = self._group, {}
        if not group.joins:
            return
        # An array's bodies come and go.
        self._marks = {j: self._marks.get(j) or deque(maxlen=1000) for j in group.joins.values()}
        steady_ns, clock_ns = monotonic_ns(), self._node.get_clock().now().nanoseconds
        for name, join in group.joins.items():
            stream, waiting, marks = group.streams[name], len(join.waiting), self._marks[join]
            gone = stream.accepted + group.dropped[name].total()
            wait_ns, due = nanoseconds(stream.settings.reference.max_wait), gone
            while marks and (
                marks[0].arrived <= gone
                or (
                    steady_ns - marks[0].steady_ns >= wait_ns
                    and (not clock_ns or abs(clock_ns - marks[0].clock_ns) >= wait_ns)
                )
            ):
                due = max(marks.popleft().arrived, gone)
            marks.append(_Mark(steady_ns, clock_ns, gone + waiting))
            overdue[name] = due - gone
        self._deliver(group.release(overdue))

    def _on_tf(self, is_static: bool, data: bytes, sent_ns: int) -> None:
        with self._lock:
            if not self._subscriptions:  # the executor had taken it already
                return
            try:
                problems = self._group.tree.add_all(read_transforms(data), is_static)
            except RotBridgeError as error:
                problems = [error.at("tf")]
            for problem in problems:
                self._node.get_logger().warning(str(problem), throttle_duration_sec=5.0)
            self._deliver(self._group.release())
