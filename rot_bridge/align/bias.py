"""How far noise in the orientations has pulled the fit.

The noise is in the Jacobian as well as in the residuals, and least squares takes it for turning.
That shortens a lever by the noise's share of the turning's variance, however many poses there
are. The pull is measured from the rough parts of both, which hold the noise and not the motion,
and is taken out: the method of moments for errors in variables (Fuller, 1987).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.align.solver import Fit
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.noise import LEAST_SAMPLES
from rot_bridge.geometry.series import TINY, power, rough_part

MOST_ROUGH = 0.3  # of the Jacobian's power: more is motion that was sampled sparsely, not noise


class Bias(NamedTuple):
    """Steps of the unknowns."""

    correction: Array  # for the white part of the noise
    doubt: Array  # the further step, were the smooth part of the residuals such noise too


def bias(fit: Fit, jacobian: Array) -> Bias:
    inliers, unknowns = fit.weights > 0.0, jacobian.shape[2]
    scales, none = np.repeat(fit.typical, 3), np.zeros(unknowns)
    if inliers.sum() < LEAST_SAMPLES:
        return Bias(none, none)
    errors = fit.residuals[inliers] / scales
    basis, triangle = np.linalg.qr((jacobian[inliers] / scales[:, None]).reshape(-1, unknowns))
    rough_basis = rough_part(basis.reshape(-1, 6, unknowns)).reshape(-1, unknowns)
    noise = rough_basis.T @ rough_basis
    if np.linalg.eigvalsh(noise[:12, :12])[-1] > MOST_ROUGH:
        return Bias(none, none)
    rough_errors = rough_part(errors)
    pull = rough_basis.T @ rough_errors.ravel()
    pull[:12] = np.linalg.solve(np.eye(12) - noise[:12, :12], pull[:12])
    correction = np.linalg.solve(triangle, pull)
    unseen = max(power(errors) / (power(rough_errors) + TINY) - 1.0, 0.0)
    return Bias(correction, unseen * correction)
