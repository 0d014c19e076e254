"""Choosing the time offset where the motion repeats, so that several fit."""

from __future__ import annotations

from typing import NamedTuple

from rot_bridge.align.offsets import NEAR
from rot_bridge.align.pairing import Pairing
from rot_bridge.align.search import fit_at
from rot_bridge.align.solver import Fit
from rot_bridge.errors import RotBridgeError

AS_GOOD = 1.5  # times the best misfit: other pairs of the same recordings may differ by that
INTERPOLATION = 1e-3  # and by this misfit, as they fall on the samples or between them
APART = 2.0  # windows: nearer offsets are one answer, and a motion cannot repeat so soon


class Choice(NamedTuple):
    """The fit to go on from, and what the user should know of the choice."""

    fit: Fit
    finds_offset: bool
    warnings: list[str]


def choose(pairing: Pairing, fits: list[Fit], given: float | None) -> Choice:
    """From one mode's fits, the best first. ``given`` is already in the input's times."""
    best = fits[0]
    if _is_steady(pairing, best):
        problem = "the motion is so steady that any time offset fits"
        held = None if given is None else fit_at(pairing, best.model.mode, 0.0)
        if held and _is_as_good(held, best):
            return Choice(held, False, [f"{problem}, so the given one is kept"])
        raise RotBridgeError(f"the time offset is ambiguous: {problem}", "ambiguous")
    rivals: list[Fit] = []
    for fit in fits:
        distances = (abs(fit.model.offset - rival.model.offset) for rival in rivals)
        if _is_as_good(fit, best) and all(each > APART * pairing.window for each in distances):
            rivals.append(fit)
    if len(rivals) == 1:
        return Choice(best, True, [])
    rivals.sort(key=lambda fit: abs(fit.model.offset))
    offsets = sorted(fit.model.offset + (given or 0.0) for fit in rivals[:4])
    problem = f"the motion repeats, so {', '.join(f'{s:.3f}' for s in offsets)} s fit alike"
    near = [fit for fit in rivals if abs(fit.model.offset) < NEAR + pairing.window]
    if len(near) == 1 or (near and given is not None):
        taken = f"the time offset nearest to {given or 0.0:.10g} s was taken"
        return Choice(near[0], True, [f"{problem}; {taken}"])
    raise RotBridgeError(f"the time offset is ambiguous: {problem}", "ambiguous")


def _is_steady(pairing: Pairing, best: Fit) -> bool:
    """As on a cone, where a later time is the same as frames that are turned about its axis."""
    offsets = (best.model.offset + windows * pairing.window for windows in (APART, 4.0 * APART))
    return all(_is_as_good(fit_at(pairing, best.model.mode, each), best) for each in offsets)


def _is_as_good(fit: Fit | None, best: Fit) -> bool:
    return fit is not None and fit.misfit <= AS_GOOD * best.misfit + INTERPOLATION
