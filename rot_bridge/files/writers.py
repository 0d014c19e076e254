"""The formats that ``convert`` writes. Each takes its poses one by one, in flat memory."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from rot_bridge.config.streams import DEFAULT_PARENT, child_frame
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.digits import rows_text
from rot_bridge.files.readers.bags import require_rosbags
from rot_bridge.files.readers.base import Recording
from rot_bridge.files.stamps import seconds_text
from rot_bridge.geometry.quaternion import Pose, pose_elements
from rot_bridge.messages.encoding import Writers
from rot_bridge.stream.stream import Stream

Poses = Iterable[tuple[int, Pose]]  # each with its stamp in ns; the stream is in step with them

BATCH = 256  # lines formatted and written together
CSV_HEADER = (
    "t,x,y,z,qx,qy,qz,qw,twist_at,vx,vy,vz,wx,wy,wz,"
    "centre_kind,centre_x,centre_y,centre_z,axis_x,axis_y,axis_z\n"
)


def _batches(poses: Poses) -> Iterator[list[tuple[int, Pose]]]:
    rest = iter(poses)
    while batch := list(islice(rest, BATCH)):
        yield batch


def tum_lines(poses: Poses, stream: Stream) -> Iterator[str]:
    for batch in _batches(poses):
        stamps, rows = zip(*batch, strict=True)
        lines = zip(map(seconds_text, stamps), rows_text(rows), strict=True)
        yield "\n".join(map(" ".join, lines)) + "\n"


def kitti_lines(poses: Poses, stream: Stream) -> Iterator[str]:
    for batch in _batches(poses):
        yield "\n".join(rows_text([pose_elements(pose) for _, pose in batch])) + "\n"


def csv_lines(poses: Poses, stream: Stream) -> Iterator[str]:
    """A cell is empty where the node would publish nothing."""
    stream.track_twist(True)
    header, written = CSV_HEADER, None
    for stamp_ns, pose in poses:
        cells = [header + seconds_text(stamp_ns), *map(repr, pose)]
        twist, centre = stream.twist, stream.centre()
        if twist is None or twist is written:
            cells += [""] * 7
        else:
            velocities = twist.in_frame(stream.settings["twist.frame"])
            cells += [seconds_text(twist.stamp_ns), *map(repr, velocities)]
        if centre is None:
            cells += ["none"] + [""] * 6
        elif math.isnan(centre[3]):
            cells += ["point", *map(repr, centre[:3]), "", "", ""]
        else:
            cells += ["axis", *map(repr, centre)]
        header, written = "", twist
        yield ",".join(cells) + "\n"


TEXT_FORMATS = {"tum": tum_lines, "kitti": kitti_lines, "csv": csv_lines}


def write_npy(poses: Poses, path: Path) -> None:
    """(N, 4, 4) float64."""
    pack, count = struct.Struct("<16d").pack, 0
    with path.open("wb") as file:

        def header() -> None:  # numpy pads it to 128 bytes, whatever the count
            fields = {"descr": "<f8", "fortran_order": False, "shape": (count, 4, 4)}
            np.lib.format.write_array_header_1_0(file, fields)

        header()
        for count, (_, pose) in enumerate(poses, 1):  # noqa: B007
            file.write(pack(*pose_elements(pose), 0.0, 0.0, 0.0, 1.0))
        file.seek(0)
        header()


def write_bag(poses: Poses, stream: Stream, recording: Recording, name: str, path: Path) -> None:
    """A ROS 2 bag (sqlite3) of the node's pose, centre, axis and twist topics."""
    require_rosbags()
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    types = {"pose": "PoseStamped", "centre": "PointStamped"}
    types |= {"axis": "PoseStamped", "twist": "TwistStamped"}
    settings, store = stream.settings, get_typestore(Stores.ROS2_HUMBLE)
    stream.track_twist(True)
    writers, written, topics = None, None, {}
    with Writer(path, version=8) as bag:  # version 9's metadata is too new for Humble
        for stamp_ns, pose in poses:
            if not 0 <= stamp_ns < 2**31 * 10**9:
                raise RotBridgeError(
                    f"a bag cannot hold the time {seconds_text(stamp_ns)} s: see --time-unit",
                    "time",
                )
            if writers is None:  # the input's frame is known once a record has been read
                parent = settings["frame_id"] or recording.frame or DEFAULT_PARENT
                writers = Writers(parent, child_frame(name, settings), settings["twist.frame"])
            twist, centre = stream.twist, stream.centre()
            messages = {
                "pose": writers.pose.write(stamp_ns, pose),
                "centre": centre and writers.centre.write(stamp_ns, centre[:3]),
                "axis": writers.axis(stamp_ns, centre),
                "twist": twist and twist is not written and writers.twist(twist),
            }
            written = twist
            for topic, data in messages.items():
                if isinstance(data, bytes):
                    if topic not in topics:
                        topics[topic] = bag.add_connection(
                            f"/{name}/{topic}" if name else f"/{topic}",
                            f"geometry_msgs/msg/{types[topic]}",
                            typestore=store,
                        )
                    bag.write(topics[topic], stamp_ns, data)
