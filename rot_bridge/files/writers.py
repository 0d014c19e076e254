"""The formats that ``convert`` writes. Each takes its samples one by one, in flat memory."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.digits import rows_text
from rot_bridge.files.readers.bags import require_rosbags
from rot_bridge.files.stamps import seconds_text
from rot_bridge.messages.encoding import STAMPS_END_NS, TYPES, Encoder, topics_of
from rot_bridge.stream.sample import Sample

Samples = Iterable[tuple[int, Sample]]  # each with the time to write for it, in ns
Item = TypeVar("Item")

BATCH = 256  # lines formatted and written together
CSV_HEADER = (
    "t,x,y,z,qx,qy,qz,qw,twist_at,vx,vy,vz,wx,wy,wz,"
    "centre_kind,centre_x,centre_y,centre_z,axis_x,axis_y,axis_z\n"
)


def _batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


def tum_text(rows: Iterable[tuple[int, Sequence[float]]]) -> str:
    """From each pose's stamp and numbers."""
    stamps_ns, numbers = zip(*rows, strict=True)
    lines = zip(map(seconds_text, stamps_ns), rows_text(numbers), strict=True)
    return "\n".join(map(" ".join, lines)) + "\n"


def tum_lines(samples: Samples) -> Iterator[str]:
    return map(tum_text, _batches((at, sample.pose.row()) for at, sample in samples))


def kitti_lines(samples: Samples) -> Iterator[str]:
    for batch in _batches(sample.pose.elements() for _, sample in samples):
        yield "\n".join(rows_text(batch)) + "\n"


def csv_lines(samples: Samples) -> Iterator[str]:
    """A cell is empty where the node would publish nothing."""
    header = CSV_HEADER
    for time_ns, sample in samples:
        cells = [header + seconds_text(time_ns), *map(repr, sample.pose.row())]
        twist, centre = sample.twist, sample.centre
        if twist is None:
            cells += [""] * 7
        else:
            cells += [seconds_text(twist.stamp_ns), *map(repr, twist.linear + twist.angular)]
        if centre is None:
            cells += ["none"] + [""] * 6
        else:
            cells += [centre.kind, *map(repr, centre.point)]
            cells += map(repr, centre.direction) if centre.direction else [""] * 3
        header = ""
        yield ",".join(cells) + "\n"


TEXT_FORMATS = {"tum": tum_lines, "kitti": kitti_lines, "csv": csv_lines}


def write_npy(samples: Samples, path: Path) -> None:
    """(N, 4, 4) float64."""
    pack, count = struct.Struct("<16d").pack, 0
    with path.open("wb") as file:

        def header() -> None:  # numpy pads it to 128 bytes, whatever the count
            fields = {"descr": "<f8", "fortran_order": False, "shape": (count, 4, 4)}
            np.lib.format.write_array_header_1_0(file, fields)

        header()
        for count, (_, sample) in enumerate(samples, 1):  # noqa: B007
            file.write(pack(*sample.pose.elements(), 0.0, 0.0, 0.0, 1.0))
        file.seek(0)
        header()


def write_bag(samples: Samples, settings: Settings, path: Path) -> None:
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
                data = getattr(encoder, topic)(sample)
                if data:
                    if topic not in topics:
                        topics[topic] = bag.add_connection(name, TYPES[topic], typestore=store)
                    bag.write(topics[topic], time_ns, data)
