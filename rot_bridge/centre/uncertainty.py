"""The covariance of a fitted centre.

Trackers' errors are correlated in time, and the textbook ellipsoid then holds the truth
about one time in ten. Leaving out each of some ten consecutive blocks in turn (the block jackknife
of Künsch, 1989) measures the scatter that there really is. The result is widened for its few
degrees of freedom (Hotelling, 1931), so that the ordinary chi-square 95% region is the right one.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from rot_bridge.centre.bias import Bias, whitening
from rot_bridge.centre.moments import ZERO, Moments, total
from rot_bridge.centre.pivot import Pivot
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.noise import LEAST_SAMPLES
from rot_bridge.geometry.series import (
    block_overlap,
    centred,
)
from rot_bridge.geometry.trajectory import Trajectory

CHI_SQUARE_95 = {2: 5.991464547107979, 3: 7.814727903251179}
# The shares of a bias's square that are added. The point's region reaches 1.65 times its bias, in
# case that is misjudged, and the tip's allows for a quarter of its correction.
POINT_BIAS, TIP_BIAS = 0.35, 0.008


def covariances(
    blocks: Sequence[Moments], fit: Pivot, bias: Bias, poses: Trajectory
) -> tuple[Array, Array]:
    """3x3, of ``fit.point`` and of the unbiased tip. For an axis they lie across it."""
    if fit.kind == "none":
        return np.full((3, 3), np.nan), np.full((3, 3), np.nan)
    across, dimensions = np.eye(3), 3
    if fit.kind == "axis":
        across, dimensions = across - np.outer(fit.direction, fit.direction), 2
    whole = total(blocks)
    shifts = None
    if fit.samples >= LEAST_SAMPLES and len(blocks) > 2 * dimensions:
        shifts = _left_out(blocks, whole, fit, bias)
    if shifts is None:
        of_point, of_tip = _white_noise(whole, fit, dimensions)
    else:
        # Weights for blocks of unequal length; (g - 1) / g each when they are equal.
        weights = np.array([whole.samples / block.samples - 1.0 for block in blocks]) / len(blocks)
        weights *= _hotelling_95(dimensions, len(blocks) - 1) / CHI_SQUARE_95[dimensions]
        weights *= block_overlap(
            centred(poses.path(fit.body_point + bias.to_tip)) @ across, len(blocks)
        )
        of_point, of_tip = (each.T * weights @ each for each in shifts)
    of_point += POINT_BIAS * np.outer(bias.to_point, bias.to_point)
    return across @ of_point @ across, of_tip + TIP_BIAS * np.outer(bias.to_tip, bias.to_tip)


def radii_95(covariance: Array, kind: str) -> tuple[Array, Array]:
    """The half-axes of the 95% region, smallest first, and their directions as columns."""
    variances, directions = np.linalg.eigh(covariance)
    quantile = CHI_SQUARE_95[3 if kind == "point" else 2]
    return np.sqrt(quantile * np.maximum(variances, 0.0)), directions


def _left_out(
    blocks: Sequence[Moments], whole: Moments, fit: Pivot, bias: Bias
) -> tuple[Array, Array] | None:
    """How the unbiased point and tip move without each block.

    The least-squares ones would also move with their bias, which is no scatter.
    """
    sums = whole.sums - np.array([ZERO, *(block.about(whole.origin) for block in blocks)])
    means = sums / sums[:, :1]
    r, t, tip = means[:, 1:10].reshape(-1, 3, 3), means[:, 10:13], fit.body_point + bias.to_tip
    normals = np.eye(3) - r.transpose(0, 2, 1) @ r
    slopes = normals @ tip + means[:, 13:16] - np.einsum("kij,ki->kj", r, t)
    scaled = whitening(r[0], fit.kind)
    if np.linalg.eigvalsh(scaled.T @ normals @ scaled).min() < 1e-6:
        return None  # all the turning is in one block
    pulls = ((slopes[0] - slopes) @ scaled)[:, :, None]
    tips = np.linalg.solve(scaled.T @ (normals - bias.normal) @ scaled, pulls)[:, :, 0] @ scaled.T
    points = np.einsum("kij,kj->ki", r, tip + tips) + t
    return points[1:] - points[0], tips[1:]


def _white_noise(whole: Moments, fit: Pivot, dimensions: int) -> tuple[Array, Array]:
    n = whole.samples
    mean = np.reshape(whole.sums[1:10], (3, 3)) / n
    values, vectors = np.linalg.eigh(np.eye(3) - mean.T @ mean)
    kept = vectors[:, -dimensions:]
    freedom = 3 * n - 3 - dimensions
    variance = fit.rms**2 / freedom  # of one coordinate of the mean
    # dimensions·F(dimensions, freedom), by its relation to Hotelling's T²
    pooled = freedom + dimensions - 1
    widening = _hotelling_95(dimensions, pooled) * freedom / pooled / CHI_SQUARE_95[dimensions]
    inverse = (kept / values[-dimensions:]) @ kept.T
    scale = widening * variance
    return scale * (np.eye(3) + mean @ inverse @ mean.T), scale * inverse


@functools.lru_cache(maxsize=128)
def _hotelling_95(dimensions: int, freedom: int) -> float:
    """The 95% point of Hotelling's T² = freedom·tan²φ, from φ's density (a Beta law)."""
    if freedom > 1000:
        return CHI_SQUARE_95[dimensions]
    edges = np.linspace(0.0, math.pi / 2.0, 4001)
    phi = (edges[1:] + edges[:-1]) / 2.0
    mass = np.cumsum(np.sin(phi) ** (dimensions - 1) * np.cos(phi) ** (freedom - dimensions))
    return freedom * math.tan(float(np.interp(0.95 * mass[-1], mass, edges[1:]))) ** 2
