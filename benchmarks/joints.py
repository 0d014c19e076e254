"""How often a fit names the wrong joint or misses the truth, and what a live one costs."""

from __future__ import annotations

import functools
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from support.joints import (
    CORRELATIONS,
    EXTENTS,
    JOINTS,
    NOISES,
    Cell,
    grid,
    in_region,
    measured,
    scene,
)

from benchmarks.results import Result, duration, print_table, progress
from rot_bridge import Stream, fit_centre

DRAWS = 12  # of each cell of the grid
LIVE_SAMPLES = 20_000


class Outcome(NamedTuple):
    cell: Cell
    joint: str
    is_inside: bool | None  # whether the 95% region holds the truth, for a right verdict with one


@functools.cache
def outcomes(seed: int = 0) -> list[Outcome]:
    progress("joints: the grid")
    random, found = np.random.default_rng(seed), []
    for cell in list(grid()) * DRAWS:
        truth, motion = cell.draw(random)
        fit, is_inside = fit_centre(motion), None
        if fit.joint == cell.joint and fit.kind != "none":
            is_inside = in_region(fit.point - truth.point, fit.covariance, fit.kind)
        found.append(Outcome(cell, fit.joint, is_inside))
    return found


def live_costs(joint: str, robust: bool) -> np.ndarray:
    """Each sample's CPU time with its centre and joint read: the least of three like runs."""
    random = np.random.default_rng(0)
    exact = scene(joint, EXTENTS[joint][1], LIVE_SAMPLES, random).motion
    motion = measured(exact, random, *NOISES[1])
    bad = random.random(LIVE_SAMPLES) < 0.2 * robust
    motion[bad, :3, 3] += random.normal(0.0, 0.1, (bad.sum(), 3))
    matrices = list(map(tuple, motion.reshape(-1, 16).tolist()))
    costs = np.empty((3, LIVE_SAMPLES))
    for run in costs:
        stream = Stream(centre={"mode": "fit", "robust": robust})
        for i, matrix in enumerate(matrices):
            start = time.thread_time()
            sample = stream.push(matrix, i * 1_000_000)
            _ = sample.centre, sample.joint
            run[i] = time.thread_time() - start
    return costs.min(axis=0)


def run() -> Iterator[Result]:
    found = outcomes()
    false = np.mean([each.joint not in (each.cell.joint, "unknown") for each in found])
    yield Result("False verdicts of a joint", "the truth", "under 1%", f"{false:.2%}", false < 0.01)
    unknown = np.mean([each.joint == "unknown" for each in found if each.cell.is_ample])
    yield Result("`unknown` on ample motion", "", "under 2%", f"{unknown:.2%}", unknown < 0.02)
    inside = np.mean([each.is_inside for each in found if each.is_inside is not None])
    is_honest = 0.9 <= inside <= 0.99
    yield Result("In a centre's 95% region", "the truth", "90 to 99%", f"{inside:.1%}", is_honest)
    progress("joints: live fits")
    costs = [live_costs(joint, robust=True) for joint in ("ball", "screw", "fixed")]
    longest, mean = max(map(np.max, costs)), max(map(np.mean, costs))
    measure = f"{duration(longest)}; {duration(mean)} a sample in the mean"
    yield Result("A robust live fit's longest solve", "", "under 5 ms", measure, longest < 5e-3)


def show() -> None:
    counts = Counter((each.cell.joint, each.joint) for each in outcomes())
    verdicts = (*JOINTS, "unknown")
    rows = ([joint, *(str(counts[joint, verdict]) for verdict in verdicts)] for joint in JOINTS)
    print_table(("Truth", *verdicts), rows)
    inside = defaultdict(list)
    for cell, _, is_inside in outcomes():
        if is_inside is not None:
            inside[cell.noise, cell.correlation].append(is_inside)
    rows = (
        [f"{1e3 * m:g} mm, {1e3 * rad:g} mrad"]
        + [f"{np.mean(inside[(m, rad), each]):.0%}" for each in CORRELATIONS]
        for m, rad in NOISES
    )
    print_table(
        ("In the 95% region, with noise of", *(f"ρ = {each:g}" for each in CORRELATIONS)), rows
    )
