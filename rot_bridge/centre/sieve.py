"""The moments of a live stream's inliers, in bounded memory.

Each batch of samples is screened by what the sketch shows at the time, and summed. That screen
may have been wrong, as when a stream begins with outliers, so every later one checks the sums
again. A block that fails is rebuilt from its samples in the sketch.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.moments import Moments, mean_square_miss, total
from rot_bridge.centre.robust import QUICK, Screen, find_screen
from rot_bridge.centre.sketch import Sketch, numbered_track
from rot_bridge.centre.track import Track
from rot_bridge.centre.window import BLOCKS
from rot_bridge.convert.arrays import Array

MOST_BLOCKS = 16


class _Block(NamedTuple):
    start: int
    stop: int
    moments: Moments


class Sieve:
    def __init__(self, sketch: Sketch, unscreened: Sequence[Moments]) -> None:
        self._sketch, self._waiting = sketch, array("d")
        self._blocks: list[_Block] = []
        self._prepared: Screen | None = None
        start = sketch.first
        for moments in unscreened:
            self._blocks.append(_Block(start, start + moments.samples, moments))
            start += moments.samples

    def add(self, row: tuple[float, ...]) -> None:
        """The sketch's row for its latest sample."""
        self._waiting.extend(row)

    def prepare(self, min_spread: float) -> None:
        """Do half of the next ``sift`` a sample early, so that neither holds a stream up long."""
        self._prepared = find_screen(self._sketch.kept().track()[1], min_spread, QUICK)

    def sift(self, numbers: Array, track: Track, min_spread: float) -> tuple[Array, list[Moments]]:
        """Which of the sketch's samples are inliers, and the blocks of all the inliers."""
        screen, self._prepared = self._prepared or find_screen(track, min_spread, QUICK), None
        inliers = screen.keeps(track)
        numbers, track = numbers[inliers], track[inliers]
        self._admit(screen)
        # The sums cannot show how far a block strays from a line.
        if self._sketch.share == 1.0 or screen.line is not None:
            return inliers, track.blocks(BLOCKS)
        squares = screen.distances(track) ** 2
        self._blocks = [self._checked(b, screen, numbers, track, squares) for b in self._blocks]
        return inliers, [block.moments for block in self._blocks if block.moments.samples]

    def _admit(self, screen: Screen) -> None:
        blocks = [block for block in self._blocks if block.stop > self._sketch.first]
        if self._waiting:
            (numbers, batch), self._waiting = numbered_track(self._waiting), array("d")
            moments = _moments(batch[screen.keeps(batch)])
            blocks.append(_Block(int(numbers[0]), self._sketch.count, moments))
        while len(blocks) > MOST_BLOCKS:
            i = min(range(len(blocks) - 1), key=lambda i: blocks[i + 1].stop - blocks[i].start)
            a, b = blocks[i : i + 2]
            both = total(each.moments for each in (a, b) if each.moments.samples)
            blocks[i : i + 2] = [_Block(a.start, b.stop, both)]
        self._blocks = blocks

    def _checked(
        self, block: _Block, screen: Screen, numbers: Array, inliers: Track, squares: Array
    ) -> _Block:
        """Its sums must miss the centre by little more than its inliers in the sketch do."""
        start, stop = np.searchsorted(numbers, (block.start, block.stop)).tolist()
        if block.start >= self._sketch.first and block.moments.samples >= max(stop - start, 1):
            body_point, point = (tuple(each.tolist()) for each in screen[:2])
            allowed = (screen.reach / 2.0) ** 2 + 2.0 * squares[start:stop].sum() / max(
                stop - start, 1
            )
            allowed += 1e-14 * (screen.body_point @ screen.body_point)  # the sums' rounding
            if mean_square_miss(block.moments, body_point, point) <= allowed:
                return block
        return block._replace(moments=_moments(inliers[start:stop]))


def _moments(track: Track) -> Moments:
    return track.moments() if len(track) else total(())
