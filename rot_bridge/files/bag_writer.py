"""Writing what the node would publish as a ROS 2 bag."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.bags import require_rosbags
from rot_bridge.files.stamps import seconds_text
from rot_bridge.messages.encoding import STAMPS_END_NS, TYPES, Encoder, topics_of
from rot_bridge.stream.sample import Sample


def write_bag(samples: Iterable[tuple[int, Sample]], settings: Settings, path: Path) -> None:
    """A ROS 2 bag (sqlite3) of what the node would publish, but for markers and diagnostics."""
    require_rosbags()
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    store, encoder, topics = get_typestore(Stores.ROS2_HUMBLE), Encoder(settings, ""), {}
    names = {topic: "/" + name.lstrip("/") for topic, name in topics_of(settings).items()}
    with Writer(path, version=8) as bag:  # version 9's metadata is too new for Humble
        for time_ns, sample in samples:
            if not 0 <= time_ns < STAMPS_END_NS:
                time = seconds_text(time_ns)
                raise RotBridgeError(
                    f"a bag cannot hold the time {time} s: see --time-unit", "time"
                )
            sample = sample._replace(stamp_ns=time_ns)
            if sample.frame_id != encoder.parent:
                encoder = Encoder(settings, sample.frame_id)
            for topic, name in names.items():
                data = getattr(encoder, topic.replace("/", "_"))(sample)
                if data:
                    if topic not in topics:
                        topics[topic] = bag.add_connection(name, TYPES[topic], typestore=store)
                    bag.write(topics[topic], time_ns, data)
