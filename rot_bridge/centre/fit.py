"""The public centre fit: pivot calibration that first asks whether there is a pivot."""

from __future__ import annotations

import math
import numbers

import numpy as np

from rot_bridge.centre import pivot
from rot_bridge.centre.joint import positions_of
from rot_bridge.centre.moments import blocks_of, total
from rot_bridge.centre.result import CentreFit, Solution
from rot_bridge.centre.verdict import classify
from rot_bridge.convert.arrays import ArrayLike, indexed, matrix_array
from rot_bridge.convert.checks import DEFAULT_TOLERANCE, FARTHEST, too_far
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.series import (
    centred,
    power,
)
from rot_bridge.geometry.trajectory import Trajectory

__all__ = ["LEAST_MIN_SPREAD", "CentreFit", "fit_centre", "fit_poses"]

LEAST_MIN_SPREAD = 1e-4  # rad; below it the spreads' own rounding would decide
_DEFAULTS = pivot.Thresholds()


class _NotGiven(float):
    """A default that can be told from the same number when a caller gives that."""


_USUAL_RATIO = _NotGiven(_DEFAULTS.max_residual_ratio)


def fit_centre(
    transforms: ArrayLike,
    *,
    robust: bool = False,
    min_spread: float = _DEFAULTS.min_spread,
    max_residual: float = _DEFAULTS.max_residual,
    max_residual_ratio: float = _USUAL_RATIO,
    tolerance: float = DEFAULT_TOLERANCE,
    allow_scale: bool = False,
) -> CentreFit:
    """The joint, and its point or axis, of (N, 4, 4) or (N, 3, 4) transforms in time order.

    A direction counts as turning when its spread is at least ``min_spread`` rad and is not noise.
    The centre counts as fixed when the residual is at most ``max_residual`` (in the input's
    unit) or at most ``max_residual_ratio`` of the body's RMS travel. A ratio that is given is
    taken at its word; without one, the recording's noise has a say too. ``robust`` leaves out
    outliers, up to nearly half of the samples.
    """
    for name, value, least in (
        ("min_spread", min_spread, LEAST_MIN_SPREAD),
        ("max_residual", max_residual, 0),
        ("max_residual_ratio", max_residual_ratio, 0),
    ):
        if not (isinstance(value, numbers.Real) and value >= least):
            raise SettingError(f"{name} must be {least} or more, not {value!r}", "setting")
    is_given = max_residual_ratio is not _USUAL_RATIO
    limits = pivot.Thresholds(min_spread, max_residual, float(max_residual_ratio), is_given)
    array = matrix_array(transforms)
    if array.ndim != 3 or array.shape[2] != 4:
        raise RotBridgeError(f"wrong shape {array.shape}: expected (N, 4, 4) or (N, 3, 4)", "shape")
    quaternions = quaternion_from_matrix(array, tolerance=tolerance, allow_scale=allow_scale)
    translations = array[:, :3, 3].astype(np.float64)
    far = np.abs(translations).max(axis=1) >= FARTHEST
    if far.any():
        first = int(np.argmax(far))
        raise indexed(too_far(translations[first].tolist()), first, far.shape)
    return fit_poses(Trajectory.untimed(translations, quaternions), limits, robust)


def fit_poses(whole: Trajectory, limits: pivot.Thresholds, robust: bool) -> CentreFit:
    """``fit_centre`` on poses that have been checked already."""
    poses, inliers = whole, np.ones(len(whole), dtype=bool)
    if robust:
        from rot_bridge.centre.robust import THOROUGH, find_gate  # late: it is slow to import

        inliers = find_gate(whole, limits.min_spread, THOROUGH).keeps(whole)
        poses = whole[inliers]
    blocks = blocks_of(poses)
    moments = total(blocks)
    verdict = classify(poses, moments, limits)
    fit = verdict.solve(moments)
    if fit.kind != "none" and verdict.joint != "screw":
        # The moments give the residual to about 1e-8 of the travel only.
        fit = fit._replace(rms=math.sqrt(power(centred(poses.path(fit.body_point)))))
    positions = positions_of(whole, inliers, verdict.joint, verdict.joint_direction(fit))
    solution = Solution(verdict, fit, blocks, poses, limits)
    return solution.as_fit(inliers, positions, positions[inliers])
