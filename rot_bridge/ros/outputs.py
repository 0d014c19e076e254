"""A stream's publishers. They take Samples, and encode only what somebody listens to."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.messages.encoding import TYPES, Encoder, topics_of
from rot_bridge.ros import compat, qos
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.markers import draw
from rot_bridge.ros.outbox import Outbox
from rot_bridge.stream.sample import Sample

TF_QOS = qos.USUAL._replace(depth=100)  # as tf2's broadcaster has


class Outputs:
    def __init__(self, endpoints: Endpoints, settings: Settings) -> None:
        names = topics_of(settings) | {"markers": f"{settings.prefix}markers"}
        types = TYPES | {"markers": "visualization_msgs/msg/MarkerArray"}
        self.publishers = {
            topic: endpoints.publisher(
                types[topic], name, TF_QOS if topic == "tf" else settings.output_qos
            )
            for topic, name in names.items()
        }
        self.outboxes: list[Outbox] = []
        self._send = {topic: self._sender(topic) for topic in names}
        # A latched output's listener may come later.
        self._always = {
            t for t, each in self.publishers.items() if qos.is_latched(each.qos_profile)
        }
        self._always |= {"pose", "tf"}
        self._routes = [(t, getattr(Encoder, t), self._send[t]) for t in names if t != "markers"]
        self._settings = settings
        self._drawn: Sample | None = None
        self.encoder = Encoder(settings, settings.output.frame_id or DEFAULT_PARENT)
        self.count_listeners()

    def configure(self, settings: Settings) -> None:
        self._settings, self.encoder = settings, Encoder(settings, self.encoder.parent)

    def count_listeners(self) -> None:
        self._wanted = [(encode, send) for t, encode, send in self._routes if self._is_heard(t)]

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
            self._send["markers"](draw(sample, name, settings.output.marker_size))

    def _sender(self, topic: str) -> Callable[[Any], None]:
        publisher = self.publishers[topic]
        if qos.keeps_all(publisher.qos_profile):
            self.outboxes.append(Outbox(publisher))
            return self.outboxes[-1].send
        return publisher.publish if topic == "markers" else compat.raw_publish(publisher)

    def _is_heard(self, topic: str) -> bool:
        return topic in self._always or compat.is_heard(self.publishers[topic])
