"""Whether a spread of orientations is the body's turning or the tracker's noise."""

from __future__ import annotations

import numpy as np

from rot_bridge.centre import noise
from rot_bridge.centre.track import Track
from rot_bridge.convert.arrays import Array

WIDER_THAN_NOISE = 0.1  # rad, as a median: a standard deviation of 0.15
FOLLOWING = 20.0  # the regression's statistic that counts as an excess of 1


class Turning:
    """``turns`` are (3, N) radians about the principal axes, the widest first.

    The evidence is on the scale of ``noise.excess``. It is the best of three signs: a turn is
    smooth; it is wider than any tracker's noise; or the position follows it, which also shows
    in poses that come in no order.
    """

    def __init__(self, track: Track) -> None:
        parts = track.principal @ track.quaternions
        self.turns = noise.centred(np.copysign(2.0, parts[0]) * parts[1:])
        self._track = track
        self._smoothness = noise.excess(self.turns[:1])
        self.is_ordered = self._smoothness > noise.MOTION

    def about_one_axis(self) -> float:
        return self._evidence(self.turns, self._smoothness)

    def about_two_axes(self) -> float:
        turns = self.turns[1:]
        # Noise about some other point than the origin moves the position too.
        if self.is_ordered and noise.is_white(turns):
            return 0.0
        return self._evidence(turns, noise.excess(turns[:1]))

    def _evidence(self, turns: Array, smoothness: float) -> float:
        if noise.power(turns) < 1e-14:
            return 0.0
        if smoothness > noise.MOTION or noise.median(np.abs(turns[0])) > WIDER_THAN_NOISE:
            return np.inf
        offsets = self._track.offsets
        sizes, directions = np.linalg.eigh(offsets @ offsets.T)
        moving = sizes > 1e-12 * sizes[2] + len(self._track) * self._track.rounding**2
        basis = (directions[:, moving] / np.sqrt(sizes[moving])).T @ offsets
        rest = turns - turns @ basis.T @ basis
        odds = noise.power(turns) / (noise.power(rest) + 1e-30) - 1.0
        samples = min(noise.independent_samples(rest), len(self._track) - 4.0)
        return max(smoothness, odds * samples / FOLLOWING if odds > 0.3 else 0.0)
