"""Telling a centre fit's inliers from its outliers.

Reweighting that starts from least squares is captured by a burst of outliers. It starts
here from the least median of many small subsets, which holds up to nearly half outliers.
"""

from __future__ import annotations

import numpy as np

from rot_bridge.centre.moments import moments_of
from rot_bridge.centre.pivot import Pivot, least_squares
from rot_bridge.convert.arrays import Array

TRIALS = 200  # with 45% outliers, all 200 subsets of 4 are spoilt one time in 2e8
SUBSET = 4
MOST_SCORED = 2000  # samples that a trial is judged on
CUTOFF = 3.5  # times the inliers' median distance: about 5 sigma of Gaussian noise


def find_inliers(rotations: Array, translations: Array, min_spread: float) -> Array:
    """A mask of the samples that agree on a point or an axis. The same input, the same mask."""
    count = len(rotations)
    everything = np.ones(count, dtype=bool)
    if count < 2 * SUBSET:
        return everything
    random = np.random.default_rng(0)
    scored = random.permutation(count)[:MOST_SCORED]
    scored_r, scored_t = rotations[scored], translations[scored]
    subsets = (random.choice(count, SUBSET, replace=False) for _ in range(TRIALS))
    trials = [least_squares(moments_of(rotations[s], translations[s]), min_spread) for s in subsets]
    trials.append(least_squares(moments_of(rotations, translations), min_spread))
    trials = [trial for trial in trials if trial.kind != "none"]
    if not trials:
        return everything
    fit = min(trials, key=lambda trial: float(np.median(distances(scored_r, scored_t, trial))))

    floor = 1e-9 * fit.travel + 1e-14 * float(np.abs(fit.point).max()) + 1e-100  # exact data
    inliers = everything
    for _ in range(30):
        distance = distances(rotations, translations, fit)
        reach = max(CUTOFF * float(np.median(distance[inliers])), floor)
        inliers = distance < reach
        tukey = (1.0 - np.minimum(distance / reach, 1.0) ** 2) ** 2
        refit = least_squares(moments_of(rotations, translations, tukey), min_spread)
        if refit.kind == "none":  # the majority does not turn enough to judge the rest by
            return everything
        moved, fit = np.abs(np.subtract(refit.point, fit.point)).max(), refit
        if moved < 1e-5 * reach:
            break
    return inliers


def distances(rotations: Array, translations: Array, fit: Pivot) -> Array:
    """How far each sample puts the body's point from the fitted one."""
    misses = rotations @ np.array(fit.body_point) + (translations - fit.point)
    return np.asarray(np.sqrt(np.einsum("ni,ni->n", misses, misses)))
