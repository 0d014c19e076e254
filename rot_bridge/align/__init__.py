"""The fixed transforms and the time offset between two recordings of one motion.

Read ``align`` from the top: each of its steps has a module.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.align import checks
from rot_bridge.align.bias import bias
from rot_bridge.align.model import Mode, Model
from rot_bridge.align.offsets import candidate_offsets
from rot_bridge.align.pairing import Pairing, Side
from rot_bridge.align.repeats import Choice, choose
from rot_bridge.align.search import search
from rot_bridge.align.solver import Fit, evaluate, jacobian, refine
from rot_bridge.align.uncertainty import BLOCKS, Uncertainty, uncertainty
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.series import power

MOST_PAIRS = 30_000  # more would average only the noise, which by then is the least of the errors
OTHER_MODE_BETTER = 1.5  # times: the modes measure at different points, so they differ a little


class Alignment(NamedTuple):
    """The answer, how well it fits, and how sure it is."""

    model: Model  # its offset is the whole one, with any that was given
    uncertainty: Uncertainty
    rms: float  # metres, of the inliers
    rms_angle: float  # radians
    pairs: int
    outliers: int  # of those
    warnings: list[str]


def align(
    input: Side, other: Side, mode: Mode, is_timed: bool = True, given_offset: float | None = None
) -> Alignment:
    """Raises RotBridgeError where there is no answer, or more than one.

    A ``given_offset`` is already in the input's times, and only decides between offsets that fit
    alike. Recordings that are not timed have their records' numbers as times, and no offset.
    """
    if is_timed:
        input, other = input.without_glitches(), other.without_glitches()
    for side in (input, other):
        if len(side.poses) < BLOCKS:
            problem = f"{side.label} has {len(side.poses)} at different times, of {BLOCKS} or more"
            raise RotBridgeError(f"too few poses: {problem} that are needed", "too_few")
    checks.require_turning((input, other))

    pairing = Pairing(input, other)
    fits = search(pairing, candidate_offsets(pairing) if is_timed else [0.0], is_timed)
    fits, warnings = _in_mode(pairing, fits, mode)
    choice = choose(pairing, fits, given_offset) if is_timed else Choice(fits[0], False, [])

    rows = pairing.rows(choice.fit.model.offset)
    rows = rows[:: -(-len(rows) // MOST_PAIRS)]
    fit = refine(pairing, rows, choice.fit.model, choice.finds_offset)
    columns = jacobian(pairing, fit, choice.finds_offset)
    correction, doubt = bias(fit, columns)
    sure = uncertainty(pairing, fit, columns, doubt)
    warnings += choice.warnings + checks.doubts(pairing, fit, columns)
    fit = evaluate(pairing, rows, fit.model.moved(correction))
    inliers = fit.residuals[fit.weights > 0.0]
    return Alignment(
        fit.model._replace(offset=fit.model.offset + (given_offset or 0.0)),
        sure,
        float(np.sqrt(power(inliers[:, :3]))),
        float(np.sqrt(power(inliers[:, 3:]))),
        len(fit.rows),
        len(fit.rows) - len(inliers),
        warnings,
    )


def _in_mode(pairing: Pairing, fits: list[Fit], mode: Mode) -> tuple[list[Fit], list[str]]:
    """The fits of the mode that was asked for, if the recordings bear it out; and any warnings."""
    if not fits:
        raise RotBridgeError(
            f"too few poses: at no time offset do {BLOCKS} of one recording fall between close "
            "samples of the other",
            "no_overlap",
        )
    own = [fit for fit in fits if fit.model.mode is mode]
    is_inverted = not own or own[0].misfit > OTHER_MODE_BETTER * fits[0].misfit
    best = fits[0] if is_inverted else own[0]
    checks.require_rotations_agree(pairing, best)
    warnings = checks.check_positions(pairing, best)
    if is_inverted:
        raise RotBridgeError("the two fit only if one of them is inverted", "inverted")
    return own, warnings
