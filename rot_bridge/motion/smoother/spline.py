"""Smoothing by a penalised quintic spline (Eilers and Marx, 1996), at any times.

The knots are as far apart as the cutoff allows. That keeps the penalty of the same size as the
data's term, so the banded normal equations stay well conditioned at any order and cutoff.
"""

from __future__ import annotations

import math
from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rot_bridge.convert.arrays import Array
from rot_bridge.kernel import twinned
from rot_bridge.motion.smoother.tuning import Smoothing

BANDS = 7  # the diagonal and those above it, for a penalty of order 6
# Row k: the six B-splines' coefficients of u^k, where u goes from 0 to 1 between two knots.
POWERS = np.array([
    [1, 26, 66, 26, 1, 0], [-5, -50, 0, 50, 5, 0], [10, 20, -60, 20, 10, 0],
    [-10, 20, 0, -20, 10, 0], [5, -20, 30, -20, 5, 0], [-1, 5, -10, 10, -5, 1],
]) / 120.0  # fmt: skip
PAIRS = list(combinations_with_replacement(range(6), 2))


class Knots:
    """Even knots from 0 to ``span``, and what the samples' times alone give of the equations."""

    def __init__(self, times: Array, span: float, count: int) -> None:
        self.count, self.spacing = count, span / count
        self.cells, u = self.place(times)
        self.basis = POWERS.T @ np.vander(u, 6, increasing=True).T
        self.gram = np.zeros((count + 5, BANDS))
        for i, j in PAIRS:
            self.gram[i : i + count, j - i] += self.totals(self.basis[i] * self.basis[j])

    def place(self, times: Array) -> tuple[Array, Array]:
        along = times / self.spacing
        cells = np.clip(along.astype(np.intp), 0, self.count - 1)
        return cells, along - cells

    def totals(self, values: Array) -> Array:
        return np.bincount(self.cells, values, self.count)


def knots_needed(span: float, smoothing: Smoothing) -> int:
    """Spacings are powers of two, so that axes can share their knots."""
    spacing = 2.0 ** max(0, math.floor(math.log2(1.2 / smoothing.cutoff)))
    return max(1, round(span / spacing))


class Spline:
    def __init__(self, knots: Knots, values: Array, smoothing: Smoothing) -> None:
        order, count, angle = smoothing.order, knots.count, smoothing.cutoff * knots.spacing / 2.0
        # At the cutoff, the penalty equals the data's term.
        strength = (
            knots.spacing * (math.sin(angle) / angle) ** 12 / (2 * math.sin(angle)) ** (2 * order)
        )
        difference = [(-1) ** k * math.comb(order, k) for k in range(order + 1)]
        bands, solution = knots.gram.copy(), np.zeros(count + 5)
        for i, j in combinations_with_replacement(range(order + 1), 2):
            bands[i : i + count + 5 - order, j - i] += strength * difference[i] * difference[j]
        for i in range(6):
            solution[i : i + count] += knots.totals(knots.basis[i] * values)
        bands[:, 0] *= 1.0 + 1e-14  # so that rounding cannot make a pivot negative
        solve_banded(bands, solution)
        self._knots, self._inverse = knots, bands
        self._polynomials = POWERS @ sliding_window_view(solution, 6).T

    def at(self, times: Array, derivatives: int = 0) -> list[Array]:
        """The value, and so many derivatives."""
        cells, u = self._knots.place(times)
        found = [np.zeros(len(times)) for _ in range(derivatives + 1)]
        for coefficients in self._polynomials[::-1]:  # Horner's rule
            for k in range(derivatives, -1, -1):
                found[k] *= u
                found[k] += found[k - 1] if k else coefficients[cells]
        return [each * (math.factorial(k) / self._knots.spacing**k) for k, each in enumerate(found)]

    def variance(self, times: Array, derivative: int) -> Array:
        """Of the value (0) or its slope (1), for noise of variance 1. It grows at ends and gaps."""
        count, spacing = self._knots.count, self._knots.spacing
        row = POWERS[derivative] / spacing**derivative
        at_knots = sum(
            (1 if i == j else 2) * row[i] * row[j] * self._inverse[i : i + count + 1, j - i]
            for i, j in PAIRS
            if j < 5
        )
        logs = np.log(np.maximum(np.abs(at_knots), 1e-300))
        return np.exp(np.interp(times, np.arange(count + 1) * spacing, logs))


@twinned
def solve_banded(bands: Array, values: Array) -> None:
    """Solve a positive definite system whose ``bands[i, k]`` is element (i, i + k), in place.

    ``bands`` becomes the same elements of the inverse (Takahashi's recurrence on L·D·Lᵀ).
    """
    count, reach = len(values), BANDS - 1
    rows, x = np.r_[bands, np.zeros((reach, BANDS))], np.r_[values, np.zeros(reach)]
    i, j = np.triu_indices(reach)
    for k in range(count):
        row = rows[k]
        factors = row[1:] / row[0]
        rows[k + 1 + i, j - i] -= factors[i] * row[1 + j]
        x[k + 1 : k + BANDS] -= factors * x[k]
        row[1:] = factors
    inverse = np.zeros((BANDS, BANDS))
    for k in range(count - 1, -1, -1):
        pivot, factors = rows[k, 0], rows[k, 1:]
        x[k] = x[k] / pivot - factors @ x[k + 1 : k + BANDS]
        inverse[1:, 1:] = inverse[:-1, :-1]
        inverse[0, 1:] = inverse[1:, 0] = -(inverse[1:, 1:] @ factors)
        inverse[0, 0] = 1.0 / pivot - factors @ inverse[0, 1:]
        bands[k] = inverse[0]
    values[:] = x[:count]
