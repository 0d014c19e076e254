"""``convert --smooth``: a whole recording's samples, each with the estimate that used them all."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rot_bridge.config.settings import Settings, nanoseconds
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Progress
from rot_bridge.files.stamps import seconds_text
from rot_bridge.geometry.pose import Pose
from rot_bridge.motion.smoother import LEAST_SAMPLES, smooth_segments
from rot_bridge.motion.stamps.order import Event
from rot_bridge.motion.stamps.recording import sampling_times
from rot_bridge.motion.state import Estimate
from rot_bridge.motion.twist import Interval, Twist
from rot_bridge.stream.estimator import Estimator
from rot_bridge.stream.placement import Placement
from rot_bridge.stream.sample import Sample

MOST_SAMPLES = 10_000_000  # of one stretch, which is held in memory


@dataclass
class Stretch:
    """Samples whose poses compare: of one frame, with no believed jump among them."""

    frame_id: str
    restart: str | None
    start_ns: int
    offsets_ns: array[int] = field(default_factory=lambda: array("q"))
    rows: array[float] = field(default_factory=lambda: array("d"))


class _Instant(Interval):
    """The twist at the sample's own stamp."""

    def __init__(self, stamp_ns: int, estimate: Estimate) -> None:
        self.end_ns, self._estimate = stamp_ns, estimate

    def twist(self, frame: str) -> Twist:
        vx, vy, vz, wx, wy, wz = self._estimate.twist_row(frame)
        return Twist(self.end_ns, (vx, vy, vz), (wx, wy, wz))


def stretches_of(samples: Iterable[tuple[int, Sample]]) -> list[Stretch]:
    stretches: list[Stretch] = []
    for _, sample in samples:
        if not stretches or sample.restart in ("frame", "jump"):
            stretches.append(Stretch(sample.frame_id, sample.restart, sample.stamp_ns))
        last = stretches[-1]
        if len(last.offsets_ns) >= MOST_SAMPLES or abs(sample.stamp_ns - last.start_ns) >= 2**62:
            problem = f"--smooth takes {MOST_SAMPLES:,} samples at most, within a century"
            raise RotBridgeError(f"{problem}: cut it in parts, or see --time-unit", "too_long")
        last.offsets_ns.append(sample.stamp_ns - last.start_ns)
        last.rows.extend(sample.pose.row())
    return stretches


def smoothed(
    stretches: list[Stretch], settings: Settings, warn: Callable[[str], None], progress: Progress
) -> Iterator[tuple[int, Sample]]:
    """In the order that they came. Their centres are those of the smoothed poses."""
    kept = ("centre.", "twist.", "max_gap")
    estimator = Estimator(
        Settings.of({k: v for k, v in settings.given_parameters().items() if k.startswith(kept)})
    )
    estimator.centres.keep(Placement(settings).joint)
    done, total = 0, 2 * sum(len(each.offsets_ns) for each in stretches)  # smoothed, then written

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done / total)

    if all(len(set(each.offsets_ns[:10_000])) < LEAST_SAMPLES for each in stretches):
        problem = f"--smooth needs {LEAST_SAMPLES} samples or more in a row, at different times"
        raise RotBridgeError(f"too few samples: {problem}", "too_few")
    for stretch in stretches:
        if stretch.restart:
            estimator.restart_next(Event(stretch.restart))
        estimates = _estimates(stretch, settings, warn, advance)
        for count, (stamp_ns, pose, estimate) in enumerate(estimates, 1):
            sample = estimator.update(stamp_ns, stretch.frame_id, pose, True)
            estimate = estimate and estimate._replace(quaternion=sample.quaternion)
            interval = estimate and _Instant(stamp_ns, estimate)
            yield stamp_ns, sample._replace(interval=interval, estimate=estimate)
            if not count % 1024:
                advance(1024)


def _estimates(
    stretch: Stretch,
    settings: Settings,
    warn: Callable[[str], None],
    advance: Callable[[int], None],
) -> Iterator[tuple[int, Pose, Estimate | None]]:
    offsets_ns = np.frombuffer(stretch.offsets_ns, np.int64)
    poses = np.frombuffer(stretch.rows).reshape(-1, 7)

    def when(row: int) -> str:
        return seconds_text(stretch.start_ns + int(offsets_ns[row]))

    max_gap_ns = nanoseconds(settings.timeline.max_gap) or math.inf
    segments = sampling_times(offsets_ns, poses, max_gap_ns).segments
    back = [each.rows[1:][np.diff(each.times_ns) <= 0] for each in segments]
    if len(late := np.concatenate([np.zeros(0, int), *back])):
        warn(f"times that do not rise: {len(late)}, the first at {when(late[0])} s")
    table = np.full((len(poses), 32), np.nan)
    for rows, found in smooth_segments(segments, poses, settings.filter.smoothness):
        columns = *found.pose_row(), *found.linear, *found.angular, found.inlier
        table[rows] = np.column_stack(columns)
        advance(len(rows))
    if len(alone := np.flatnonzero(np.isnan(table[:, 0]))):
        problem = "samples with too few beside them stay as measured"
        warn(f"{problem}: {len(alone)}, from {when(alone[0])} s")
    for offset_ns, found_row, measured in zip(stretch.offsets_ns, table, poses, strict=True):
        row = tuple(found_row.tolist())
        is_known = not math.isnan(row[0])
        x, y, z, qx, qy, qz, qw = row[:7] if is_known else measured.tolist()
        pose = Pose((x, y, z), (qx, qy, qz, qw))
        estimate = Estimate(*pose, row[7:19], row[19:31], bool(row[31])) if is_known else None
        yield stretch.start_ns + offset_ns, pose, estimate
