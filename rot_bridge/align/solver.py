"""The one solver: Gauss-Newton on all the unknowns, with the biweight of Beaton and Tukey (1974).

Metres and radians are each divided by their own typical residual, so there is no weight to choose.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.align.model import SHIFTS, Model
from rot_bridge.align.pairing import Pairing, spreads
from rot_bridge.geometry.arrays import Array, lengths

CUTOFF = 6.0  # times the typical residual: wide, because real errors have long tails
FINEST = 1e-5  # metres and radians: a smaller residual is rounding or interpolation, not a sensor
MOST_ROUNDS = 12
SETTLED = 0.01  # a step that moves the poses by this share of a typical residual is the last


class Fit(NamedTuple):
    """A model, and how well it explains some pairs."""

    model: Model
    rows: Array  # of the pairing
    residuals: Array  # (N, 6)
    weights: Array  # (N,); 0 for an outlier
    typical: Array  # metres and radians: the median residuals while the body turns
    spreads: Array  # of the inliers' turning, about its steadiest axis and in all

    @property
    def misfit(self) -> float:
        """To compare fits by. It is relative to the motion, since a body at rest fits anything."""
        return float(np.sqrt(self.typical.prod()) / (self.spreads[1] + FINEST))

    def weighted(self, columns: Array) -> Array:
        """(N, 6, K) as the (6 N, K) of an ordinary least-squares problem."""
        factors = np.sqrt(self.weights)[:, None] / np.repeat(self.typical, 3)
        return np.asarray(columns * factors[:, :, None]).reshape(-1, columns.shape[2])

    @property
    def errors(self) -> Array:
        """(6 N,): the residuals of that problem."""
        return self.weighted(self.residuals[:, :, None])[:, 0]


def evaluate(pairing: Pairing, rows: Array, model: Model) -> Fit:
    """At those of the rows that have a partner at the model's offset; some must."""
    rows = rows[pairing.covers(rows, model.offset)]
    pairs = pairing.at(rows, model.offset)
    residuals = model.residuals(pairs)
    weights, typical = biweights(lengths(residuals.reshape(-1, 2, 3)), pairing.activity[rows])
    inliers = pairing.spread_over(rows[weights > 0.0], 1000)
    return Fit(
        model, rows, residuals, weights, typical, spreads(pairing.slower.quaternions[inliers])
    )


def refine(pairing: Pairing, rows: Array, model: Model, finds_offset: bool) -> Fit:
    fit = evaluate(pairing, rows, model)
    for _ in range(MOST_ROUNDS):
        design = fit.weighted(jacobian(pairing, fit, finds_offset))
        step = least_squares(design, -fit.errors)
        model = fit.model.moved(step)
        if 2 * pairing.covers(rows, model.offset).sum() < len(rows):
            break  # the offset is running away
        fit = evaluate(pairing, rows, model)
        if np.linalg.norm(design @ step) < SETTLED * len(rows) ** 0.5:
            break
    return fit


def jacobian(pairing: Pairing, fit: Fit, finds_offset: bool) -> Array:
    """(N, 6, 12), or 13 with the offset's column.

    That one is a difference over the whole window. The slope between two samples would follow
    their noise, and draw the offset to where interpolation averages most of it away.
    """
    model, rows, reach = fit.model, fit.rows, pairing.window / 2.0
    columns = model.jacobian(pairing.at(rows, model.offset))
    if not finds_offset:
        return columns
    before, after = (model.residuals(pairing.at(rows, model.offset + s)) for s in (-reach, reach))
    return np.dstack([columns, (after - before) / pairing.window])


def with_translations(pairing: Pairing, fit: Fit) -> Model:
    """The fit's model with the best translations for its rotations, which is a linear problem."""
    columns = jacobian(pairing, fit, False)[:, :3, SHIFTS]
    step = np.zeros(12)
    step[SHIFTS] = regress(columns, -fit.residuals[:, :3], pairing.activity[fit.rows])[0]
    return fit.model.moved(step)


def regress(columns: Array, targets: Array, activity: Array) -> tuple[Array, float]:
    """The robust solution of (N, 3, K) · x = (N, 3), and the typical length of what is left."""
    # A start from all the pairs could be captured by one wild position.
    weights, _ = biweights(lengths(targets - np.median(targets, axis=0))[:, None], activity)
    for _ in range(4):
        roots = np.sqrt(weights)[:, None]
        design = (columns * roots[:, :, None]).reshape(-1, columns.shape[2])
        solution = least_squares(design, (targets * roots).ravel())
        weights, typical = biweights(lengths(columns @ solution - targets)[:, None], activity)
    return solution, float(typical[0])


def biweights(sizes: Array, activity: Array) -> tuple[Array, Array]:
    """Each row's weight by the worst of its (N, K) sizes, and each column's typical size."""
    typical = np.array([typical_size(each, activity) for each in sizes.T])
    worst = np.minimum((sizes / typical).max(axis=1) / CUTOFF, 1.0)
    return (1.0 - worst**2) ** 2, typical


def typical_size(sizes: Array, activity: Array) -> float:
    """The median, weighted by activity."""
    order = np.argsort(sizes)
    running = np.cumsum(activity[order])
    return max(float(sizes[order[np.searchsorted(running, running[-1] / 2.0)]]), FINEST)


def least_squares(design: Array, targets: Array) -> Array:
    """What the motion leaves undetermined stays 0."""
    return np.asarray(np.linalg.lstsq(design, targets, rcond=1e-12)[0])
