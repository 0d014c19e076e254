"""The public centre fit: pivot calibration that first asks whether there is a pivot."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rot_bridge.centre import pivot
from rot_bridge.centre.moments import Moments, moments_of, total
from rot_bridge.centre.robust import distances, find_inliers
from rot_bridge.centre.uncertainty import covariance
from rot_bridge.centre.window import BLOCKS
from rot_bridge.convert.arrays import Array, ArrayLike, indexed, matrix_array
from rot_bridge.convert.checks import DEFAULT_TOLERANCE, FARTHEST, too_far
from rot_bridge.convert.quaternions import matrix_from_quaternion, quaternion_from_matrix
from rot_bridge.errors import RotBridgeError, SettingError

LEAST_MIN_SPREAD = 1e-4  # rad; below it the spreads' own rounding would decide
_DEFAULTS = pivot.Thresholds()


class CentreFit(NamedTuple):
    """What a motion turns about. Lengths are in the input's unit; what does not apply is NaN."""

    kind: str  # "point", "axis" or "none"
    point: Array  # parent frame; for an axis, its point nearest the body's origin
    body_point: Array  # the same point in the body's frame
    direction: Array  # of an axis, in the parent frame
    rms: float  # root mean square of the inliers' distances from the point
    covariance: Array  # 3x3, of point; for an axis, across the axis only
    inliers: Array  # one bool a sample
    spreads: Array  # the three angular spreads, rad, smallest first
    reason: str  # the verdict in words


def fit_centre(
    transforms: ArrayLike,
    *,
    robust: bool = False,
    min_spread: float = _DEFAULTS.min_spread,
    max_residual: float = _DEFAULTS.max_residual,
    max_residual_ratio: float = _DEFAULTS.max_residual_ratio,
    tolerance: float = DEFAULT_TOLERANCE,
    allow_scale: bool = False,
) -> CentreFit:
    """The fixed point or axis of (N, 4, 4) or (N, 3, 4) transforms, given in time order.

    A direction counts as turning when its angular spread is at least ``min_spread`` rad.
    The centre counts as fixed when the residual is at most ``max_residual`` (in the input's
    unit) or at most ``max_residual_ratio`` of the body's RMS travel. ``robust`` leaves out
    outliers, up to nearly half of the samples.
    """
    limits = pivot.Thresholds(min_spread, max_residual, max_residual_ratio)
    for name, value, least in zip(limits._fields, limits, (LEAST_MIN_SPREAD, 0, 0), strict=True):
        if not (isinstance(value, numbers.Real) and value >= least):
            raise SettingError(f"{name} must be {least} or more, not {value!r}", "setting")
    array = matrix_array(transforms)
    if array.ndim != 3 or array.shape[2] != 4:
        raise RotBridgeError(f"wrong shape {array.shape}: expected (N, 4, 4) or (N, 3, 4)", "shape")
    quaternions = quaternion_from_matrix(array, tolerance=tolerance, allow_scale=allow_scale)
    translations = array[:, :3, 3].astype(np.float64)
    far = np.abs(translations).max(axis=1) >= FARTHEST
    if far.any():
        first = int(np.argmax(far))
        raise indexed(too_far(translations[first].tolist()), first, far.shape)
    return fit_poses(translations, quaternions, limits, robust)


def fit_poses(
    translations: Array, quaternions: Array, limits: pivot.Thresholds, robust: bool
) -> CentreFit:
    """``fit_centre`` on poses that have been checked already."""
    rotations = matrix_from_quaternion(quaternions)
    inliers = np.ones(len(rotations), dtype=bool)
    if robust:
        inliers = find_inliers(rotations, translations, limits.min_spread)
        rotations, translations = rotations[inliers], translations[inliers]
    parts = np.array_split(rotations, BLOCKS), np.array_split(translations, BLOCKS)
    blocks = [moments_of(r, t) for r, t in zip(*parts, strict=True) if len(r)]
    fit = pivot.solve_pivot(total(blocks), limits)
    if fit.kind != "none":  # the moments give the residual to about 1e-8 of the travel only
        fit = fit._replace(
            rms=float(np.sqrt(np.mean(distances(rotations, translations, fit) ** 2)))
        )
    return full_fit(fit, blocks, limits, inliers)


def full_fit(
    fit: pivot.Pivot, blocks: Sequence[Moments], limits: pivot.Thresholds, inliers: Array
) -> CentreFit:
    """``fit`` as arrays, with its covariance and its reason."""
    return CentreFit(
        fit.kind,
        np.array(fit.point),
        np.array(fit.body_point),
        np.array(fit.direction),
        fit.rms,
        covariance(blocks, fit),
        inliers,
        np.array(fit.spreads),
        pivot.reason(fit, limits),
    )
