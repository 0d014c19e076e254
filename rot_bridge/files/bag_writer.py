"""Writing what the node would publish as a ROS 2 bag."""

from __future__ import annotations

import contextlib
import re
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.atomic import scratch_folder
from rot_bridge.files.readers.bags.types import require_rosbags
from rot_bridge.files.stamps import seconds_text
from rot_bridge.messages.encoding import STAMPS_END_NS, TYPES, Encoder, topics_of
from rot_bridge.motion.stamps.order import Event, StampOrder
from rot_bridge.stream.sample import Sample


def write_bag(samples: Iterable[tuple[int, Sample]], settings: Settings, path: Path) -> None:
    """A ROS 2 bag (sqlite3) of what the node would publish, but for markers and diagnostics."""
    require_rosbags()
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    if path.exists():
        raise RotBridgeError("a bag is a folder: it cannot go to a pipe or a device", "output")
    store, encoder, topics = get_typestore(Stores.ROS2_HUMBLE), Encoder(settings, ""), {}
    names = {topic: "/" + name.lstrip("/") for topic, name in topics_of(settings).items()}
    methods = {topic: topic.replace("/", "_") for topic in names}
    # Version 9's metadata is too new for Humble.
    with _database_folder(path) as folder, Writer(folder, version=8) as bag:
        for logged_ns, sample in _logged(samples):
            if sample.frame_id != encoder.parent:
                encoder = Encoder(settings, sample.frame_id)
            for topic, name in names.items():
                data = getattr(encoder, methods[topic])(sample)
                if data:
                    if topic not in topics:
                        topics[topic] = bag.add_connection(name, TYPES[topic], typestore=store)
                    bag.write(topics[topic], logged_ns, data)


def _logged(samples: Iterable[tuple[int, Sample]]) -> Iterator[tuple[int, Sample]]:
    """Each stamped with its time, and with a time of recording, which never goes back.

    Players sort by that, so after a clock reset the second run is recorded after the first.
    """
    order, logged_ns, shift_ns, previous_ns = StampOrder(), 0, 0, 0
    for time_ns, sample in samples:
        if not 0 <= time_ns < STAMPS_END_NS:
            time = seconds_text(time_ns)
            raise RotBridgeError(f"a bag cannot hold the time {time} s: see --time-unit", "time")
        if order.take(time_ns) is Event.CLOCK:
            shift_ns = logged_ns - previous_ns
        previous_ns = time_ns
        logged_ns = time_ns + shift_ns if time_ns + shift_ns >= logged_ns else logged_ns + 1
        yield logged_ns, sample._replace(stamp_ns=time_ns)


@contextlib.contextmanager
def _database_folder(path: Path) -> Iterator[Path]:
    """Another name for ``path``: rosbags puts it in a URI, where ? # and % would lead elsewhere."""
    with scratch_folder() as scratch:
        parent, name = scratch / "parent", re.sub("[?#%]", "_", path.name)
        parent.symlink_to(path.parent.resolve())
        try:
            yield parent / name
        except sqlite3.Error as error:
            raise RotBridgeError(f"cannot write the bag {path.name}: {error}", "output") from None
        (parent / name).rename(path)
