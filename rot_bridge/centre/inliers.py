"""The moments of a live stream's inliers, in bounded memory.

Each batch of samples passes the outlier gate that the reservoir gives at the time, and is summed.
That gate may have been wrong, as when a stream begins with outliers, so every later one checks the
sums again. A block that fails is rebuilt from its samples in the reservoir.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.joint import Subsample
from rot_bridge.centre.moments import Moments, blocks_of, mean_square_miss, moments_of, total
from rot_bridge.centre.reservoir import Reservoir, Snapshot
from rot_bridge.centre.robust import EVERYTHING, QUICK, OutlierGate, find_gate
from rot_bridge.geometry.series import power

MOST_BLOCKS = 16


class _Block(NamedTuple):
    """The sums of the inliers among the samples from ``start`` up to ``stop``."""

    start: int
    stop: int
    moments: Moments


class InlierSums:
    """Blocks of moments that hold no outliers. It starts from ``ungated``, which may hold some."""

    def __init__(self, reservoir: Reservoir, ungated: Sequence[Moments]) -> None:
        self._reservoir, self._waiting = reservoir, array("d")
        self._blocks: list[_Block] = []
        self.gate = EVERYTHING  # that of the latest update
        self._prepared: OutlierGate | None = None
        start = reservoir.first
        for moments in ungated:
            self._blocks.append(_Block(start, start + moments.samples, moments))
            start += moments.samples

    def add(self, row: tuple[float, ...]) -> None:
        """The reservoir's row for its latest sample."""
        self._waiting.extend(row)

    def prepare(self, min_spread: float) -> None:
        """Do half of the next ``update`` a sample early, so that neither holds a stream up long."""
        self._prepared = find_gate(self._reservoir.snapshot().poses(), min_spread, QUICK)

    def update(self, poses: Subsample, min_spread: float) -> tuple[Subsample, list[Moments]]:
        """The inliers among the reservoir's ``poses``, and the blocks of all the inliers."""
        gate, self._prepared = self._prepared or find_gate(poses, min_spread, QUICK), None
        self.gate, inliers = gate, poses[gate.keeps(poses)]
        self._admit(gate)
        # The sums cannot show how far a block strays from a line.
        if self._reservoir.share == 1.0 or gate.line is not None:
            return inliers, blocks_of(inliers)
        distances = gate.distances(inliers)
        self._blocks = [self._checked(block, gate, inliers, distances) for block in self._blocks]
        return inliers, [block.moments for block in self._blocks if block.moments.samples]

    def _admit(self, gate: OutlierGate) -> None:
        blocks = [block for block in self._blocks if block.stop > self._reservoir.first]
        if self._waiting:
            batch, self._waiting = (
                Snapshot(self._waiting, len(self._waiting), 0).poses(),
                array("d"),
            )
            moments = moments_of(batch, gate.keeps(batch))
            blocks.append(_Block(int(batch.seconds[0]), self._reservoir.count, moments))
        while len(blocks) > MOST_BLOCKS:
            i = min(range(len(blocks) - 1), key=lambda i: blocks[i + 1].stop - blocks[i].start)
            a, b = blocks[i : i + 2]
            both = total(each.moments for each in (a, b) if each.moments.samples)
            blocks[i : i + 2] = [_Block(a.start, b.stop, both)]
        self._blocks = blocks

    def _checked(
        self, block: _Block, gate: OutlierGate, inliers: Subsample, distances: np.ndarray
    ) -> _Block:
        """Its sums must miss the centre by little more than its inliers in the reservoir do."""
        start, stop = np.searchsorted(inliers.seconds, (block.start, block.stop)).tolist()
        if block.start >= self._reservoir.first and block.moments.samples >= max(stop - start, 1):
            body_point, point = (tuple(each.tolist()) for each in (gate.body_point, gate.point))
            allowed = (gate.reach / 2.0) ** 2 + 1e-14 * (gate.body_point @ gate.body_point)
            allowed += 2.0 * power(distances[start:stop]) if stop > start else 0.0
            if mean_square_miss(block.moments, body_point, point) <= allowed:
                return block
        return block._replace(moments=moments_of(inliers[start:stop]))
