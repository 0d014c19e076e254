"""A stream's publishers. They take Samples, and encode only what somebody listens to."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.messages.encoding import TYPES, Encoder
from rot_bridge.ros import compat, qos
from rot_bridge.ros.markers import draw
from rot_bridge.ros.message_types import message_class
from rot_bridge.stream.sample import Sample

Route = tuple[Callable[[Encoder, Sample], bytes | None], Callable[[bytes], None]]


class Outputs:
    def __init__(self, node: Node, settings: Settings, tf_publisher: Any) -> None:
        topics = ["pose", "centre", "axis", "twist"] + ["odom"] * settings.output.publish_odom
        prefix, profile = settings.prefix, qos.profile(settings.output_qos)
        self.publishers = {
            topic: node.create_publisher(message_class(TYPES[topic]), prefix + topic, profile)
            for topic in topics
        }
        senders = self.publishers | ({"tf": tf_publisher} if settings.output.publish_tf else {})
        self._routes: dict[str, Route] = {
            topic: (getattr(Encoder, topic), compat.raw_publish(publisher))
            for topic, publisher in senders.items()
        }
        self.publishers["markers"] = node.create_publisher(MarkerArray, prefix + "markers", profile)
        self._settings = settings
        self._drawn: Sample | None = None
        self.encoder = Encoder(settings, settings.output.frame_id or DEFAULT_PARENT)
        self.count_listeners()

    def configure(self, settings: Settings) -> None:
        self._settings, self.encoder = settings, Encoder(settings, self.encoder.parent)

    def count_listeners(self) -> None:
        self._wanted = [
            route
            for topic, route in self._routes.items()
            if topic in ("pose", "tf") or self._is_heard(topic)
        ]

    def publish(self, sample: Sample) -> None:
        encoder = self.encoder
        if sample.frame_id != encoder.parent:
            self.encoder = encoder = Encoder(self._settings, sample.frame_id)
        for encode, send in self._wanted:
            data = encode(encoder, sample)
            if data:
                send(data)

    def publish_markers(self, sample: Sample | None, again: bool) -> None:
        """At the node's tick, not for each message: a display cannot use more."""
        if sample and (again or sample is not self._drawn) and self._is_heard("markers"):
            self._drawn, settings = sample, self._settings
            name = settings.name or settings.child_frame
            self.publishers["markers"].publish(draw(sample, name, settings.output.marker_size))

    def _is_heard(self, topic: str) -> bool:
        """A latched output always is: its listener may come later."""
        latched = self._settings.output_qos.durability == "transient_local"
        return latched or compat.is_heard(self.publishers[topic])
