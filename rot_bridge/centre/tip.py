"""How good a tool's tip is so far, what would improve it, and whether it may be applied."""

from __future__ import annotations

import math

import numpy as np

from rot_bridge.centre.pivot import Thresholds
from rot_bridge.centre.result import CentreFit
from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.noise import LEAST_SAMPLES
from rot_bridge.geometry.quaternion import Vector

AMPLE_SPREAD = 0.15  # rad; a cone of 12° gives this
MOST_UNCERTAINTY = (
    3  # times max_residual: a real 0.4 m probe whose tip slips once is known to 5-13 mm
)
NO_FIT = "there is no fit: set centre.mode to fit", "no_fit"
_SWEEP = "seat the tip and sweep the tool round a cone of some 30 degrees"
_ACROSS = "it has swung in one plane only: tilt it across that plane too"
_MISSING = {
    "revolute": _ACROSS,
    "screw": "the tip slides as the tool turns: keep it seated",
    "prismatic": f"it slides and does not turn: {_SWEEP}",
    "free": "no point stays still: seat the tip and reset, or set centre.robust for glitches",
}


def progress(fit: CentreFit | None) -> tuple[float, str]:
    """The radius in mm that holds the tip 95% of the time, or NaN; and what is missing, or ""."""
    if fit is None:
        return math.nan, ""
    if fit.joint != "ball":
        return math.nan, _MISSING.get(fit.joint, _ACROSS if fit.kind == "axis" else _SWEEP)
    radius_m = float(radii_95(fit.tip_covariance, "point")[0][-1])
    missing = ""
    if fit.spreads[0] < AMPLE_SPREAD:
        is_flat = fit.spreads[0] < 0.6 * fit.spreads[1]
        missing = "tilt it further " + (
            "across its main swing" if is_flat else "in every direction"
        )
    elif radius_m > _wanted_m(fit) or np.sum(fit.inliers) < LEAST_SAMPLES:
        missing = "keep sweeping, with the tip firmly seated"
    return 1000.0 * radius_m, missing


def tip_to_apply(fit: CentreFit | None) -> Vector:
    """The unbiased tip in the body's frame, or a refusal that says what to do."""
    if fit is None:
        raise RotBridgeError(*NO_FIT)
    radius_mm, missing = progress(fit)
    if fit.joint != "ball":
        raise RotBridgeError(f"no pivot: {missing}. Found: {fit.reason}", "no_pivot")
    allowed_mm = 1000.0 * MOST_UNCERTAINTY * _wanted_m(fit)
    if not radius_mm <= allowed_mm:
        raise RotBridgeError(
            f"too uncertain: the tip is known to {radius_mm:.3g} mm, and must be to "
            f"{allowed_mm:g} mm ({MOST_UNCERTAINTY} times centre.max_residual): {missing}",
            "uncertain",
        )
    x, y, z = fit.tip.tolist()
    return x, y, z


def _wanted_m(fit: CentreFit) -> float:
    """A max_residual of 0 only leaves the residual to the ratio."""
    return fit.limits.max_residual or Thresholds().max_residual
