"""How far an alignment may be from the truth.

Trackers' errors are correlated in time, so the textbook covariance is far too small. Leaving out
each of ten consecutive blocks in turn (the block jackknife of Künsch, 1989) measures the scatter
that there really is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.align.pairing import Pairing
from rot_bridge.align.solver import Fit
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.series import TINY, block_overlap

BLOCKS = 10
F_95 = (5.117, 3.555, 2.960)  # of Fisher's F(k, 9 k), for k = 1, 2 and 3


class Bound(NamedTuple):
    """The error of a transform is within each of these, 95 times in 100."""

    metres: float
    radians: float


class Uncertainty(NamedTuple):
    """The 95% bounds of the unknowns."""

    base: Bound
    second: Bound
    seconds: float  # 0 if the offset was not looked for


def uncertainty(pairing: Pairing, fit: Fit, jacobian: Array, bias: Array) -> Uncertainty:
    """``bias`` is a step of the unknowns by which they may be off as well."""
    shifts = _left_out(pairing, fit, fit.weighted(jacobian))
    errors = fit.errors.reshape(-1, 6)[fit.weights > 0.0]
    overlap = max(block_overlap(errors[:, part], BLOCKS) for part in (slice(3), slice(3, 6)))
    covariance = overlap * (BLOCKS - 1) / BLOCKS * shifts.T @ shifts
    parts = (slice(at, at + 3) for at in range(0, 13, 3))
    radii = [_radius(covariance[p, p]) + float(np.linalg.norm(bias[p])) for p in parts]
    return Uncertainty(Bound(*radii[:2]), Bound(*radii[2:4]), radii[4])


def _left_out(pairing: Pairing, fit: Fit, design: Array) -> Array:
    """How the unknowns move without each block. The blocks hold equal amounts of turning."""
    basis, triangle = np.linalg.qr(design)
    # In part by count, so that few pairs still leave no block empty.
    shares = pairing.activity[fit.rows]
    progress = np.cumsum(shares + (shares.mean() if len(shares) > 10 * BLOCKS else shares.sum()))
    cuts = 6 * np.searchsorted(progress, np.arange(1, BLOCKS) / BLOCKS * progress[-1] * 1.001)
    moves = [
        np.linalg.solve((1.0 + 1e-12) * np.eye(len(triangle)) - rows.T @ rows, rows.T @ errors)
        for rows, errors in zip(np.split(basis, cuts), np.split(fit.errors, cuts), strict=True)
    ]
    return np.asarray(np.linalg.solve(triangle, np.transpose(moves)).T)


def _radius(covariance: Array) -> float:
    """The 95% point of an error's length, by its effective dimensions (Satterthwaite, 1946)."""
    variance = float(np.trace(covariance))
    dimensions = variance**2 / (float((covariance**2).sum()) + TINY)
    return float(np.sqrt(variance * np.interp(dimensions, (1, 2, 3), F_95)))
