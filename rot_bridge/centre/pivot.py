"""From moments to the point or the line that a motion comes nearest to keeping fixed.

A body point p stays at c when Rᵢp + tᵢ = c. Least squares gives A·p = -b, with
A = mean (Rᵢ - R̄)ᵀ(Rᵢ - R̄) = I - R̄ᵀR̄ and b = mean Rᵢᵀtᵢ - R̄ᵀt̄, then c = R̄p + t̄. The roots of
A's eigenvalues are the angular spreads. Three large ones pin a point. With two, the third
direction is a hinge, along which p is unknowable and is not solved for.

This is the algebraic one-step pivot calibration (Yaniv, 2015), with the fixed point eliminated.
Plain floats throughout: the node does this for every message.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from rot_bridge.centre.moments import Moments
from rot_bridge.geometry.quaternion import Vector, cross, dot

Symmetric = tuple[Vector, Vector, Vector]
NOWHERE: Vector = (math.nan, math.nan, math.nan)
FEWEST_POSES = 3  # any two poses of a planar motion have a common axis


class Thresholds(NamedTuple):
    """How much counts as turning, and how little as keeping still."""

    min_spread: float = 0.05  # rad
    max_residual: float = 0.005  # a residual is small if it is under this length ...
    max_residual_ratio: float = 0.15  # ... or under this share of the body's travel
    is_ratio_given: bool = False  # by the user, so it is taken at its word and noise has no say

    def allowed(self, travel: float) -> float:
        """The largest residual that is small."""
        return max(self.max_residual, self.max_residual_ratio * travel)


class Pivot(NamedTuple):
    """The least-squares point or axis, with its residual and the motion that it rests on."""

    kind: str  # "point", "axis" or "none"
    point: Vector
    body_point: Vector
    direction: Vector
    rms: float
    spreads: Vector  # rad, smallest first
    travel: float  # RMS distance of the body's origin from its mean
    samples: int

    def without_centre(self) -> Pivot:
        return self._replace(kind="none", point=NOWHERE, body_point=NOWHERE, direction=NOWHERE)


def solve_pivot(moments: Moments, limits: Thresholds) -> Pivot:
    """The fit that the thresholds alone allow. ``verdict.py`` also weighs the noise."""
    fit = least_squares(moments, limits.min_spread)
    is_fixed = fit.samples >= FEWEST_POSES and fit.rms <= limits.allowed(fit.travel)
    return fit if is_fixed else fit.without_centre()


def least_squares(moments: Moments, min_spread: float, kind: str | None = None) -> Pivot:
    """The best point or axis whatever its residual; ``kind`` overrides the spreads' choice."""
    n = moments.sums[0]
    if not n:
        return Pivot("none", NOWHERE, NOWHERE, NOWHERE, math.nan, (0.0, 0.0, 0.0), 0.0, 0)
    _, r0, r1, r2, r3, r4, r5, r6, r7, r8, x, y, z, u, v, w, square = (s / n for s in moments.sums)
    c0, c1, c2, t = (r0, r3, r6), (r1, r4, r7), (r2, r5, r8), (x, y, z)
    xy, xz, yz = -dot(c0, c1), -dot(c0, c2), -dot(c1, c2)
    a = (1.0 - dot(c0, c0), xy, xz), (xy, 1.0 - dot(c1, c1), yz), (xz, yz, 1.0 - dot(c2, c2))
    b = u - dot(c0, t), v - dot(c1, t), w - dot(c2, t)
    variance = max(square - dot(t, t), 0.0)
    low, middle, high = _eigenvalues(a)
    spreads = math.sqrt(max(low, 0.0)), math.sqrt(max(middle, 0.0)), math.sqrt(max(high, 0.0))
    travel = math.sqrt(variance)
    if kind is None:
        kind = "point" if spreads[0] >= min_spread else "axis"
        kind = kind if spreads[1] >= min_spread else "none"
    if kind == "none" or spreads[0 if kind == "point" else 1] < 1e-7:
        return Pivot("none", NOWHERE, NOWHERE, NOWHERE, travel, spreads, travel, round(n))

    rows = (r0, r1, r2), (r3, r4, r5), (r6, r7, r8)
    if kind == "point":
        p, direction = _solve(a, b), NOWHERE
    else:
        hinge = _eigenvector(a, low)
        hx, hy, hz = hinge
        # Stiffening the hinge direction and taking it out of b leaves p across the hinge.
        s0, s1, s2 = (
            (row[0] + high * h * hx, row[1] + high * h * hy, row[2] + high * h * hz)
            for row, h in zip(a, hinge, strict=True)
        )
        along = dot(b, hinge)
        p = _solve((s0, s1, s2), (b[0] - along * hx, b[1] - along * hy, b[2] - along * hz))
        direction = unit(_times(rows, hinge))
    cx, cy, cz = _times(rows, p)
    ox, oy, oz = moments.origin
    rms = math.sqrt(max(variance + 2.0 * dot(p, b) + dot(p, _times(a, p)), 0.0))
    point = cx + x + ox, cy + y + oy, cz + z + oz
    return Pivot(kind, point, p, direction, rms, spreads, travel, round(n))


def _times(m: Symmetric, v: Vector) -> Vector:
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


def unit(v: Vector) -> Vector:
    """Normalised, with its largest component positive."""
    norm = math.copysign(math.hypot(*v), max(v, key=abs))
    return (v[0] / norm + 0.0, v[1] / norm + 0.0, v[2] / norm + 0.0) if norm else (1.0, 0.0, 0.0)


def _solve(a: Symmetric, b: Vector) -> Vector:
    """p with a·p = -b."""
    adjugate = cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])
    det = -dot(a[0], adjugate[0])
    x, y, z = _times(adjugate, b)
    return x / det, y / det, z / det


def _shifted(a: Symmetric, by: float) -> Symmetric:
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = a
    return (xx - by, xy, xz), (xy, yy - by, yz), (xz, yz, zz - by)


def _eigenvalues(a: Symmetric) -> Vector:
    """Smallest first, by the trigonometric solution of the characteristic cubic (Smith, 1961)."""
    mean = (a[0][0] + a[1][1] + a[2][2]) / 3.0
    r0, r1, r2 = _shifted(a, mean)
    size = math.sqrt((dot(r0, r0) + dot(r1, r1) + dot(r2, r2)) / 6.0)
    if size < 1e-30:
        return mean, mean, mean
    angle = math.acos(max(-1.0, min(1.0, dot(r0, cross(r1, r2)) / (2.0 * size**3)))) / 3.0
    high = mean + 2.0 * size * math.cos(angle)
    low = mean + 2.0 * size * math.cos(angle + 2.0 * math.pi / 3.0)
    return low, 3.0 * mean - low - high, high


def _eigenvector(a: Symmetric, eigenvalue: float) -> Vector:
    r0, r1, r2 = _shifted(a, eigenvalue)
    return unit(max(cross(r0, r1), cross(r1, r2), cross(r2, r0), key=lambda v: dot(v, v)))
