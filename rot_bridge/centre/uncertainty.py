"""The covariance of a fitted centre.

Trackers' errors are correlated in time, and the textbook ellipsoid then holds the truth
about one time in ten. Leaving out each of some ten consecutive blocks in turn (a jackknife)
measures the scatter that there really is. The result is widened for its few degrees of
freedom, so that the ordinary chi-square 95% region is the right one to draw.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from rot_bridge.centre.moments import Moments, total
from rot_bridge.centre.pivot import Pivot, least_squares
from rot_bridge.convert.arrays import Array

CHI_SQUARE_95 = {2: 5.991464547107979, 3: 7.814727903251179}
LEAST_FOR_JACKKNIFE = 20  # samples; with fewer, the noise is taken to be white


def covariances(blocks: Sequence[Moments], fit: Pivot) -> tuple[Array, Array]:
    """3x3, of ``fit.point`` and of ``fit.body_point``. For an axis the first lies across it."""
    if fit.kind == "none":
        return np.full((3, 3), np.nan), np.full((3, 3), np.nan)
    across, dimensions = np.eye(3), 3
    if fit.kind == "axis":
        across, dimensions = across - np.outer(fit.direction, fit.direction), 2
    whole = total(blocks)
    result = None
    if fit.samples >= LEAST_FOR_JACKKNIFE and len(blocks) > 2 * dimensions:
        result = _jackknife(blocks, whole, fit, dimensions)
    of_point, of_body_point = result or _white_noise(whole, fit, dimensions)
    return across @ of_point @ across, of_body_point


def radii_95(covariance: Array, kind: str) -> tuple[Array, Array]:
    """The half-axes of the 95% region, smallest first, and their directions as columns."""
    variances, directions = np.linalg.eigh(covariance)
    quantile = CHI_SQUARE_95[3 if kind == "point" else 2]
    return np.sqrt(quantile * np.maximum(variances, 0.0)), directions


def _jackknife(
    blocks: Sequence[Moments], whole: Moments, fit: Pivot, dimensions: int
) -> tuple[Array, Array] | None:
    fits = (least_squares(whole.minus(block), 0.0, fit.kind) for block in blocks)
    shifts = np.array([each.point + each.body_point for each in fits])
    shifts -= fit.point + fit.body_point
    if not np.isfinite(shifts).all():  # all the turning is in one block
        return None
    # Weights for blocks of unequal length; (g - 1) / g each when they are equal.
    weights = np.array([whole.samples / block.samples - 1.0 for block in blocks]) / len(blocks)
    freedom = len(blocks) - 1
    widening = _hotelling_95(dimensions, freedom) / CHI_SQUARE_95[dimensions]
    both = widening * (shifts.T * weights) @ shifts
    return both[:3, :3], both[3:, 3:]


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
