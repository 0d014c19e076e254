"""When each record of a recording is, and whether ``dejitter`` would make that truer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.files.readers.base import Record
from rot_bridge.files.replay import Skips, replay
from rot_bridge.geometry.noise import LEAST_SAMPLES, ROUNDING, roughness
from rot_bridge.geometry.pose import IDENTITY
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.report.faults.timing import StampSummary, summary_of
from rot_bridge.report.replayed import Replayed, stream_for

TRIED = 20_000  # records


class Stamps(NamedTuple):
    """A refused record's stamp counts too: the source was not silent then."""

    seconds: Array  # one a record, from the first; interpolated for one that cannot be read
    timing: StampSummary | None
    first_ns: int

    def periods(self) -> Array:
        """For each record, how many samples the source has taken since the first."""
        if not self.timing:
            return np.arange(len(self.seconds), dtype=float)
        return np.r_[0.0, np.cumsum(self.timing.samples)]


def stamps_of(records: Sequence[Record], read: Replayed | None = None) -> Stamps | None:
    """Without the poses that were ``read``, it goes by the stamps alone."""
    stamps = {i: r.stamp_ns for i, r in enumerate(records) if r.stamp_ns is not None}
    if not stamps:
        return None
    first, rows = next(iter(stamps.values())), np.arange(len(records))
    known = [(stamp - first) / 1e9 for stamp in stamps.values()]
    seconds, poses = np.interp(rows, list(stamps), known), np.tile(IDENTITY.row(), (len(rows), 1))
    if read and len(read.kept):
        nearest = np.minimum(np.searchsorted(read.kept, rows), len(read.kept) - 1)
        poses = np.c_[read.poses.positions, read.poses.quaternions][nearest]
    return Stamps(seconds, summary_of(seconds, poses), first)


def dejitter_helps(records: Sequence[Record], parameters: Mapping[str, Any], period: float) -> bool:
    """Try it: the stamps must come out even, and suit the motion at least as well as before."""
    stream = stream_for({**parameters, "dejitter": True})
    tried = list(replay(records[:TRIED], stream, Skips()))
    tried = tried[len(tried) // 2 :]  # it needs a while to find the beat
    if len(tried) < LEAST_SAMPLES or "dejitter" in stream.troubles():
        return False
    stamps = np.array([(record.stamp_ns or 0, s.stamp_ns) for _, s, record in tried], dtype=object)
    arrived, sampled = (stamps - stamps[0]).astype(float).T / 1e9
    poses = np.array([sample.pose.row() for _, sample, _ in tried])
    before, after = (_unevenness(times, period) for times in (arrived, sampled))
    path = Trajectory.untimed(poses[:, :3], poses[:, 3:])
    rough, smooth = (
        np.linalg.norm([roughness(times, steps, 3) for steps in (path.travels, path.turns)], axis=1)
        for times in (arrived, sampled)
    )
    moves = np.ptp(poses, axis=0).max() > ROUNDING
    return bool(moves and after < 0.5 * before and (smooth <= 1.15 * rough + ROUNDING).all())


def _unevenness(times: Array, period: float) -> float:
    """The mean distance of an interval from a whole number of periods, one at least."""
    periods = np.diff(times) / period
    return float(np.abs(periods - np.maximum(np.round(periods), 1.0)).mean())
