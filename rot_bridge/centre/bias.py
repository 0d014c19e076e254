"""How far rotation noise has pulled the least-squares centre.

Noise in R adds to the normal matrix as if it were turning, and so draws the body point toward
the place that the noise turns about. The pull on the normal equations is mean δRᵀδe, for the
noise δR in the rotation and δe in the residual. It is measured from their rough parts, which
holds wherever the body's origin is and whichever axis is the noisiest.
"""

from __future__ import annotations

import numpy as np

from rot_bridge.centre import noise
from rot_bridge.centre.pivot import Pivot
from rot_bridge.centre.track import Track
from rot_bridge.centre.verdict import LEAST_FOR_NOISE
from rot_bridge.convert.arrays import Array

MOST_ROUGH = 0.6  # the share of the weakest turning that a lag may take for noise


def corrections(track: Track, fit: Pivot) -> tuple[Array, Array]:
    """What to add to ``fit.body_point``, and to ``fit.point``."""
    if fit.kind == "none" or len(track) < LEAST_FOR_NOISE:
        return np.zeros(3), np.zeros(3)
    mean = track.rotations.mean(axis=2)
    spreads, axes = np.linalg.eigh(np.eye(3) - mean.T @ mean)
    solved = slice(0 if fit.kind == "point" else 1, 3)
    # In these coordinates the normal matrix is the identity.
    scaled = axes[:, solved] / np.sqrt(np.maximum(spreads[solved], 1e-14))
    misses = noise.centred(track.path(fit.body_point))
    share, pull = _from_roughness(track, misses, scaled) or _from_shape(track, misses, fit, scaled)
    shift = scaled @ np.linalg.solve(np.eye(len(share)) - share, scaled.T @ pull)
    return shift, mean @ (shift + pull / 2.0)  # the noise shrinks the mean rotation too


def _from_roughness(track: Track, misses: Array, scaled: Array) -> tuple[Array, Array] | None:
    """At the shortest lag that shows most of the residual: correlated noise needs a long one."""
    found, whole = None, noise.power(misses)
    for lag in noise.lags(len(track)):
        turns = noise.rough_part(track.rotations.reshape(9, -1), lag).reshape(3, 3, -1)
        share = scaled.T @ sum(row @ row.T for row in turns) @ scaled / turns.shape[2]
        largest = np.linalg.eigvalsh(share)[-1]
        if largest > MOST_ROUGH:
            break
        rough = noise.rough_part(misses, lag)
        seen = noise.power(rough) / (whole + noise.TINY)
        gain = min(1.0 / max(seen, 0.1), MOST_ROUGH / (largest + noise.TINY))
        pull = np.einsum("ijn,in->j", turns, rough) / turns.shape[2]
        if lag == 1 or seen > 0.1:
            found = _noise_only(share * gain, pull / max(seen, 0.1), whole, scaled)
        if seen > 0.5:
            break
    return found


def _noise_only(share: Array, pull: Array, whole: float, scaled: Array) -> tuple[Array, Array]:
    """The rough part of R also holds some motion. For noise of variance σ² an axis about a point
    L away, the pull is 2σ²L and the residual's power 2σ²L² or more, which gives 2σ²."""
    isotropic = scaled.T @ scaled * (pull @ pull) / (whole + noise.TINY)
    return min(share, isotropic, key=np.trace), pull


def _from_shape(track: Track, misses: Array, fit: Pivot, scaled: Array) -> tuple[Array, Array]:
    """For poses in no order: rotation noise widens the residual across the lever, not along it."""
    lever = np.array(fit.body_point)
    square = float(lever @ lever) + noise.TINY
    along = np.einsum("in,in->n", lever @ track.rotations, misses)[None]
    across = max(noise.power(misses) - 3.0 * noise.power(along) / square, 0.0)
    unit_share = scaled.T @ scaled
    twice_variance = min(across / (square + noise.power(misses)), MOST_ROUGH / unit_share.max())
    return twice_variance * unit_share, twice_variance * lever
