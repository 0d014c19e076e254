"""Telling a fit's inliers from its outliers, by position and then by rotation.

Reweighting that starts from least squares is captured by a burst of outliers. It starts
here from the best of many small subsets, which holds up to nearly half outliers.
"""

from __future__ import annotations

import functools
import random
from typing import NamedTuple

import numpy as np

from rot_bridge.centre import noise
from rot_bridge.centre.pivot import least_squares
from rot_bridge.centre.track import Track
from rot_bridge.convert.arrays import Array

SUBSET = 4
CUTOFF = 3.5  # times the inliers' median distance: about 5 sigma of Gaussian noise
LINE_CUTOFF = 6.0  # off a line the noise may have one dimension, and so a longer tail
MOST_TURNED_AWAY = 0.35  # a larger share of the samples is the motion itself


class Effort(NamedTuple):
    trials: int
    scored: int  # samples that a trial is judged on
    rounds: int


THOROUGH = Effort(200, 2000, 30)  # with 45% outliers, all the subsets are spoilt one time in 2e8
QUICK = Effort(48, 128, 4)  # with 30%, one time in 5e5


class Screen(NamedTuple):
    """Inliers keep ``body_point`` within ``reach`` of ``point``, or of a line through it."""

    body_point: Array
    point: Array
    line: Array | None
    reach: float = np.inf
    # Their quaternions lie within the angle of the span of these rows: one if the body does not
    # turn, two for a hinge.
    spans: tuple[tuple[Array, float], ...] = ()

    def distances(self, track: Track) -> Array:
        misses = track.path(self.body_point) - self.point[:, None]
        if self.line is not None:
            misses -= np.outer(self.line, self.line @ misses)
        return _lengths(misses)

    def keeps(self, track: Track) -> Array:
        distances = self.distances(track)
        # Real errors have long tails, but they come on gradually.
        kept = distances < 2.0 * self.reach
        kept[kept] = ~_jumps(distances[kept], self.reach)
        for span, reach in self.spans:
            kept[kept] = ~_jumps(_angles_off(span, track.quaternions[:, kept]), reach)
        return kept


EVERYTHING = Screen(np.zeros(3), np.zeros(3), None)


def find_screen(track: Track, min_spread: float, effort: Effort) -> Screen:
    """The same input gives the same screen."""
    if len(track) < 2 * SUBSET:
        return EVERYTHING
    screen = _by_position(track, min_spread, effort)
    for rank in (1, 2):
        quaternions = track.quaternions[:, screen.keeps(track)]
        span, reach = _span(quaternions, rank)
        share = _jumps(_angles_off(span, quaternions), reach).mean()
        if reach < 2.0 * CUTOFF * min_spread and 0.0 < share < MOST_TURNED_AWAY:
            screen = screen._replace(spans=(*screen.spans, (span, reach)))
    return screen


def _by_position(track: Track, min_spread: float, effort: Effort) -> Screen:
    """A body that rests for most of the time fits anything, so the others must say what."""
    screen = _search(track, min_spread, effort)
    middle = np.partition(track.positions, len(track) // 2)[:, [len(track) // 2]]
    away = _lengths(track.positions - middle)
    at_rest = noise.median(away[away <= noise.median(away)])
    moved = away > 2.0 * CUTOFF * at_rest + track.rounding
    if at_rest > screen.reach or moved.sum() < 2 * SUBSET:
        return screen
    others = track[moved]
    wider = _search(others, min_spread, effort)
    if wider.reach < noise.median(away[moved]) and wider.keeps(track)[~moved].mean() > 0.8:
        return wider
    is_motion = noise.excess(others.offsets) > noise.MOTION
    return EVERYTHING if is_motion else screen


def _search(track: Track, min_spread: float, effort: Effort) -> Screen:
    screen = _best_trial(track, effort)
    inliers = np.ones(len(track), dtype=bool)
    for remaining in range(effort.rounds, -1, -1):
        distances = screen.distances(track)
        cutoff = CUTOFF if screen.line is None else LINE_CUTOFF
        reach = max(cutoff * noise.median(distances[inliers]), 10.0 * track.rounding)
        before, inliers = inliers, distances < reach
        if not remaining or (remaining < effort.rounds - 1 and (before == inliers).all()):
            break
        tukey = (1.0 - np.minimum(distances / reach, 1.0) ** 2) ** 2
        screen = _refit(track, tukey, screen, min_spread)
    return screen._replace(reach=reach)


def _best_trial(track: Track, effort: Effort) -> Screen:
    """Of a pivot and a line for each subset, the one that brings most samples nearest."""
    subsets = (_draws(effort.trials * SUBSET).reshape(-1, SUBSET) * len(track)).astype(int)
    r, t = track.rotations.transpose(2, 0, 1)[subsets], track.positions.T[subsets]
    mean_r, mean_t = r.mean(axis=1), t.mean(axis=1)
    system = (r - mean_r[:, None]).reshape(len(r), -1, 3)
    normal = system.transpose(0, 2, 1) @ system
    # The ridge settles the place along a hinge.
    normal += (1e-9 * np.trace(normal, axis1=1, axis2=2) + 1e-18)[:, None, None] * np.eye(3)
    right = system.transpose(0, 2, 1) @ (mean_t[:, None] - t).reshape(len(r), -1, 1)
    body_points = np.linalg.solve(normal, right)[:, :, 0]
    points = np.einsum("kij,kj->ki", mean_r, body_points) + mean_t
    lines = t[:, 1] - t[:, 0]
    lines /= _lengths(lines.T)[:, None] + noise.TINY

    scored = track
    if len(track) > effort.scored:
        shares = (np.arange(effort.scored) + _draws(effort.scored)) / effort.scored
        scored = track[(shares * len(track)).astype(int)]
    at_points = body_points @ scored.rotations + scored.positions[:, None] - points.T[:, :, None]
    on_lines = scored.positions[:, None] - t[:, 0].T[:, :, None]
    on_lines -= lines.T[:, :, None] * np.einsum("ki,ikn->kn", lines, on_lines)
    # A line must do clearly better, because it asks less.
    distances = np.concatenate([_lengths(at_points), 3.0 * _lengths(on_lines)])
    medians = np.partition(distances, len(scored) // 2)[:, len(scored) // 2]
    reach = CUTOFF * medians.min() + track.rounding
    is_line, best = divmod(int(np.argmin((np.minimum(distances, reach) ** 2).sum(axis=1))), len(r))
    if is_line:
        return Screen(np.zeros(3), t[best, 0], lines[best])
    return Screen(body_points[best], points[best], None)


def _refit(track: Track, weights: Array, screen: Screen, min_spread: float) -> Screen:
    """A point of the body that stays still, or runs along a line as a slide's or a screw's."""
    fit = least_squares(track.moments(weights), min_spread)
    body_point = screen.body_point if fit.kind == "none" else np.array(fit.body_point)
    path = track.path(body_point)
    point = path @ weights / weights.sum()
    misses = path - point[:, None]
    sizes, directions = np.linalg.eigh(misses * weights @ misses.T)
    is_line = fit.kind != "point" and sizes[2] > 25.0 * sizes[1] + len(track) * track.rounding**2
    if is_line and fit.kind == "axis":
        is_line = abs(directions[:, 2] @ fit.direction) > 0.9
    return Screen(body_point, point, directions[:, 2] if is_line else None)


def _span(quaternions: Array, rank: int) -> tuple[Array, float]:
    """The mean orientation, or the hinge's great circle, that most samples keep to."""
    count = quaternions.shape[1]
    a, b = quaternions.T[(_draws(32).reshape(2, -1) * count).astype(int)]
    b = b - a * np.einsum("ki,ki->k", a, b)[:, None]
    trials = np.stack([a, b / (_lengths(b.T)[:, None] + 1e-12)], axis=1)[:, :rank]
    scored = quaternions[:, :: -(-count // 128)]
    nearness = np.partition(((trials @ scored) ** 2).sum(axis=1), scored.shape[1] // 2)
    angles = _angles_off(trials[np.argmax(nearness[:, scored.shape[1] // 2])], quaternions)
    near = quaternions[:, angles <= 2.0 * noise.median(angles)]
    span = np.linalg.eigh(near @ near.T)[1].T[-rank:]
    return span, max(CUTOFF * noise.median(_angles_off(span, quaternions)), 0.02)


def _angles_off(span: Array, quaternions: Array) -> Array:
    """Twice the sine of half the angle, which is near enough."""
    return 2.0 * _lengths(quaternions - span.T @ (span @ quaternions))


def _jumps(misses: Array, reach: float) -> Array:
    """The runs beyond ``reach`` that were entered and left at a leap. Real motion is gradual."""
    beyond = misses > reach
    if beyond.any():
        starts, stops = (
            np.flatnonzero(np.diff(beyond, prepend=False, append=False)).reshape(-1, 2).T
        )
        sums = np.concatenate([[0.0], np.cumsum(misses)])
        means = (sums[stops] - sums[starts]) / (stops - starts)
        steps = np.abs(np.diff(misses, prepend=0.0, append=0.0))
        leaps = np.minimum(steps[starts], steps[stops]) > 0.3 * means
        beyond[beyond] = np.repeat(leaps, stops - starts)
    return beyond


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("i...,i...->...", vectors, vectors)))


@functools.cache
def _draws(count: int) -> Array:
    """Not numpy's generator, whose first use would hold up a live stream while it is imported."""
    draw = random.Random(0).random
    return np.array([draw() for _ in range(count)])
