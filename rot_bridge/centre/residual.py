"""Whether what a joint leaves unexplained is small enough, is noise, or is a motion of its own."""

from __future__ import annotations

import math
from typing import NamedTuple

from rot_bridge.centre.pivot import Thresholds
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.noise import LEAST_SAMPLES
from rot_bridge.geometry.series import (
    MOTION,
    NOISE,
    excess,
    has_spikes,
    is_white,
    power,
)

# Shares of the travel that real trackers' smooth errors reach: in all, and along a hinge.
WARP, WARP_ALONG_AXIS = 0.03, 0.005
DENSE = 200  # samples


class Objection(NamedTuple):
    """Why a residual rules a joint out."""

    is_sure: bool  # that the body is free; if not, it is too noisy to tell
    facts: str


class Residuals(NamedTuple):
    """The test that a joint's residual must pass, for one motion."""

    limits: Thresholds
    travel: float
    is_ordered: bool  # the poses follow on from each other, so what is rough in them is noise

    def objection(self, misses: Array, rms: float, along_axis: Array | None) -> Objection | None:
        """``rms`` is of every sample, and ``misses`` may be of a share of them."""
        allowed = self.limits.allowed(self.travel)
        weighs_noise = not self.limits.is_ratio_given and len(misses) >= LEAST_SAMPLES
        facts = f"residual {rms:.3g} over a travel of {self.travel:.3g}"
        # The position along an axis is free of the rotation's noise, so it tells sooner.
        strays = weighs_noise and (
            self._strays(misses, WARP)
            or (along_axis is not None and self._strays(along_axis, WARP_ALONG_AXIS))
        )
        if rms <= allowed:
            facts += ", far beyond its noise; a larger max_residual would allow it"
            return Objection(True, facts) if strays else None
        facts += f"; at most {allowed:.3g} would count as fixed"
        if has_spikes(misses) or rms**2 > 2.0 * power(misses):
            return Objection(True, f"{facts}; a robust fit would set its worst samples aside")
        beyond_noise = excess(misses)
        if strays or beyond_noise > MOTION:
            return Objection(True, facts)
        # Among a few far-apart poses, such as a scan's cameras, a free wander is as rough as noise.
        most = 0.5 if len(misses) >= DENSE else 0.25
        is_noise = beyond_noise < NOISE and (rms < most * self.travel or is_white(misses))
        if is_noise and self.is_ordered and weighs_noise:
            return None
        return Objection(not self.is_ordered and rms > 0.3 * self.travel, facts)

    def _strays(self, misses: Array, least_share: float) -> bool:
        """The smaller a residual is beside the travel, the further beyond noise it must be."""
        rms = math.sqrt(power(misses))
        is_large = rms > max(self.limits.max_residual, least_share * self.travel)
        return is_large and excess(misses) > max(5.0, 0.2 * self.travel / rms)
