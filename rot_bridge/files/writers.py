"""The formats that ``convert`` writes. Each takes its samples one by one, in flat memory."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from rot_bridge.config.settings import Settings
from rot_bridge.files.digits import rows_text
from rot_bridge.files.stamps import seconds_text
from rot_bridge.stream.sample import Sample

Samples = Iterable[tuple[int, Sample]]  # each with the time to write for it, in ns
Item = TypeVar("Item")

BATCH = 256  # lines formatted and written together
TEXT_FORMATS = ("tum", "kitti", "csv")
_POSE, _TWIST = ("x", "y", "z", "qx", "qy", "qz", "qw"), ("vx", "vy", "vz", "wx", "wy", "wz")
CSV_COLUMNS = (
    "t", *_POSE, "twist_at", *_TWIST,
    "centre_kind", "centre_x", "centre_y", "centre_z", "axis_x", "axis_y", "axis_z",
)  # fmt: skip
JOINT_COLUMNS = ("joint", "joint_position", "joint_velocity")
FILTER_COLUMNS = (
    *(f"filtered_{name}" for name in (*_POSE, *_TWIST, "ax", "ay", "az", "alpha_x", "alpha_y",
                                      "alpha_z")),
    *(f"sd_{name}" for name in _TWIST),
    "inlier",
)  # fmt: skip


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


def csv_lines(samples: Samples, settings: Settings) -> Iterator[str]:
    """A cell is empty where the node would publish nothing."""
    has_joint, has_filter = settings.centre.mode == "fit", settings.filter.enabled
    for count, (time_ns, sample) in enumerate(samples):
        if not count:
            has_joint = has_joint or sample.joint is not None  # a kept one is known from the start
            names = CSV_COLUMNS + JOINT_COLUMNS * has_joint + FILTER_COLUMNS * has_filter
            yield ",".join(names) + "\n"
        cells = [seconds_text(time_ns), *map(repr, sample.pose.row())]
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
        if has_joint:
            cells += _joint_cells(sample)
        if has_filter:
            cells += _filter_cells(sample)
        yield ",".join(cells) + "\n"


def _joint_cells(sample: Sample) -> list[str]:
    joint = sample.joint
    if joint is None:
        return [""] * len(JOINT_COLUMNS)
    velocity = "" if math.isnan(joint.velocity) else repr(joint.velocity)
    return [joint.type, repr(joint.position), velocity]


def _filter_cells(sample: Sample) -> list[str]:
    estimate, frame = sample.estimate, sample.twist_frame
    if estimate is None:
        return [""] * len(FILTER_COLUMNS)
    deviations = map(math.sqrt, estimate.twist_covariance_row(frame)[::7])
    numbers = (*estimate.pose_row(), *estimate.twist_row(frame), *estimate.accel_row(frame))
    return [*map(repr, (*numbers, *deviations)), str(int(estimate.inlier))]


def text_lines(form: str, samples: Samples, settings: Settings) -> Iterator[str]:
    if form == "csv":
        return csv_lines(samples, settings)
    return tum_lines(samples) if form == "tum" else kitti_lines(samples)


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
