"""The direction in which a tool points, from a spin about its shaft."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.finder import FittedMotion
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.quaternion import Quaternion, Vector, conjugate, dot, exp, multiply, rotate
from rot_bridge.geometry.series import centred, power

LEAST_REACH = 0.001  # m along the shaft; a tip that is nearer the marker says nothing of its sense
_SPIN = "spin it about its shaft, in a V-block or a sleeve"
_MISSING = {
    "ball": f"it turns about more than one axis: reset, then only {_SPIN}",
    "free": f"no line stays still: reset, then only {_SPIN}, or set centre.robust for glitches",
}


class KeptAxis(NamedTuple):
    """A tool's shaft, with its fit's quality and date."""

    direction: Vector  # in the body's frame
    tilt: float  # rad, RMS: how far the shaft wobbled in the spin
    date: str  # ISO 8601
    samples: int


def axis_to_keep(motion: FittedMotion) -> KeptAxis:
    """In the sense that is nearer the body's z; or a refusal. The shaft may slide as it turns."""
    fit = motion.fit
    if fit.kind != "axis":
        missing = _MISSING.get(fit.joint, _SPIN)
        raise RotBridgeError(f"no axis: {missing}. Found: {fit.reason}", "no_axis")
    in_body = fit.direction @ motion.poses.rotations
    mean = in_body.mean(axis=0)
    x, y, z = (mean / math.copysign(float(np.linalg.norm(mean)), mean[2])).tolist()
    return KeptAxis((x, y, z), math.sqrt(power(centred(in_body))), "", int(np.sum(fit.inliers)))


def facing(direction: Vector, tip: Vector) -> Vector:
    """In the sense that leads from the body's origin towards ``tip``, if that is off the origin."""
    x, y, z = direction
    return (0.0 - x, 0.0 - y, 0.0 - z) if dot(direction, tip) < -LEAST_REACH else direction


def pointing_along(orientation: Quaternion, direction: Vector) -> Quaternion:
    """Turned by the least angle that puts its z along ``direction``; if opposite, about its x."""
    x, y, z = rotate(conjugate(orientation), direction)
    across = math.hypot(x, y)
    about = (-y / across, x / across, 0.0) if across > 1e-12 else (1.0, 0.0, 0.0)
    return multiply(orientation, exp(about, math.atan2(across, z)))
