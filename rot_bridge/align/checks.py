"""Whether the motion determines an answer, and whether the two recordings bear it out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rot_bridge.align.model import SHIFTS
from rot_bridge.align.pairing import Pairing, Side, spreads
from rot_bridge.align.solver import Fit, evaluate, jacobian, least_squares, regress
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.arrays import Array
from rot_bridge.geometry.series import MOTION, centred, excess

LEAST_SPREAD = 0.02  # radians: a hinge's play, or a tracker's distortion, is as large
CLEAR = np.array([2.0, 4.0])  # times the residual: noise alone gives each spread 1 at most
NO_NOISE_RAD, NO_NOISE_M = 0.1, 0.02  # no usable tracker is typically off by more
UNEXPLAINED = 0.3  # of the motion: a fit that leaves more is no fit
POOR = 0.1  # and one that leaves this much is doubtful, unless what it leaves is noise
BETTER = 0.7  # one more unknown that leaves this share of the residual has found something real
MOST_OUTLIERS = 0.15
METRES, RADIANS = slice(3), slice(3, 6)  # of a residual
_ABOUT_TWO_AXES = "Record it turning about two axes that are not parallel, by 20° or more each way"


class ScaleError(RotBridgeError):
    """The recordings agree only if the input's lengths are multiplied by ``factor``."""

    factor = 1.0


class _Scale(NamedTuple):
    """Typical residuals in metres, with the input's lengths as they are and with a free factor."""

    fixed: float
    free: float
    factor: float
    travel: float  # the input's, less what turning about one point accounts for


def require_turning(sides: tuple[Side, Side]) -> None:
    """Of each recording by itself."""
    found = np.array([spreads(side.poses.quaternions) for side in sides])
    for axes, verb in ((1, "does not turn"), (0, "turns about one axis only")):
        less, more = np.argsort(found[:, axes])
        if found[less, axes] >= LEAST_SPREAD:
            continue
        if found[more, axes] > NO_NOISE_RAD:
            contrast = "does" if axes else "about several"
            raise _unrelated(f"{sides[less].label} {verb}, but {sides[more].label} {contrast}")
        raise _missing_motion(axes, found[less, axes])


def require_rotations_agree(pairing: Pairing, fit: Fit) -> None:
    """And that the turning which they agree on stands out from what is left."""
    residual = float(fit.typical[1])
    is_lacking = fit.spreads < np.maximum(CLEAR * residual, LEAST_SPREAD)
    if not is_lacking.any():
        return
    if residual > NO_NOISE_RAD or (
        residual > POOR * fit.spreads[1] and _is_motion(pairing, fit, RADIANS)
    ):
        raise _unrelated(
            f"at the best fit their orientations still differ by {np.degrees(residual):.3g}°, "
            f"while the body turns by {np.degrees(fit.spreads[1]):.3g}° rms"
        )
    axes = int(is_lacking[1])
    raise _missing_motion(axes, fit.spreads[axes])


def check_positions(pairing: Pairing, fit: Fit) -> list[str]:
    """Refuses positions that do not agree, and warns of a small error in scale."""
    fixed, free, factor, travel = _scale(pairing, fit)
    input, other = pairing.input.label, pairing.other.label
    if free < BETTER * fixed and free < UNEXPLAINED * abs(factor) * travel:
        if 0.8 < factor < 1.25:
            return [
                f"the lengths of {input} are {1.0 / factor:.4g} times those of {other}, which "
                "spoils the result: check the marker's size, or the camera's calibration"
            ]
        error = ScaleError(
            f"the lengths of {input} are {1.0 / factor:.4g} times those of {other}", "scale"
        )
        error.factor = factor
        raise error
    if fixed > max(UNEXPLAINED * travel, NO_NOISE_M):
        raise RotBridgeError(
            f"the two do not belong together: they turn alike, but their positions differ by "
            f"{fixed:.3g} m at the best fit",
            "positions",
        )
    if fixed > max(POOR * travel, POOR * NO_NOISE_M) and _is_motion(pairing, fit, METRES):
        return [_poor(f"positions differ by {fixed * 1e3:.3g} mm")]
    return []


def doubts(pairing: Pairing, fit: Fit, columns: Array) -> list[str]:
    """Of a fit that is good enough to give. ``columns`` is its Jacobian."""
    found = []
    if (share := float(np.mean(fit.weights == 0.0))) > MOST_OUTLIERS:
        found.append(
            f"{share:.0%} of the pairs do not fit, and were left out: if a mount slipped or a "
            "tracker was moved or reset, the result holds for the rest only"
        )
    if fit.typical[1] > POOR * fit.spreads[1] and _is_motion(pairing, fit, RADIANS):
        found.append(_poor(f"orientations differ by {np.degrees(fit.typical[1]):.2g}°"))
    if columns.shape[2] > 12:
        seconds = centred(pairing.slower.seconds[fit.rows])[:, None, None]
        design = fit.weighted(np.dstack([columns, columns[:, :, 12:] * seconds]))
        step = least_squares(design, -fit.errors)
        if np.linalg.norm(fit.errors + design @ step) < BETTER**0.5 * np.linalg.norm(fit.errors):
            found.append(
                f"the two clocks drift apart by {abs(step[13]) * 6e4:.2g} ms a minute, so "
                "time_offset holds only in the middle of the recording: synchronise them"
            )
    return found


def _scale(pairing: Pairing, fit: Fit) -> _Scale:
    shifts, activity = jacobian(pairing, fit, False)[:, :3, SHIFTS], pairing.activity[fit.rows]
    lengths = fit.model.scale_column(pairing.at(fit.rows, fit.model.offset))
    solution, free = regress(np.dstack([shifts, lengths]), -fit.residuals[:, :3], activity)
    travel = regress(shifts, lengths, activity)[1]
    return _Scale(float(fit.typical[0]), free, 1.0 + float(solution[6]), travel)


def _is_motion(pairing: Pairing, fit: Fit, part: slice) -> bool:
    """Whether that part of the residuals is smooth, and so no noise."""
    whole = evaluate(pairing, pairing.rows(fit.model.offset), fit.model)
    return excess(centred(whole.residuals[whole.weights > 0.0, part])) > MOTION


def _poor(how: str) -> str:
    return (
        f"the fit is poor: the {how}, and that is not noise. Check that the two are fixed to each "
        "other, and that neither drifts"
    )


def _unrelated(why: str) -> RotBridgeError:
    return RotBridgeError(f"the two do not belong together: {why}", "unrelated")


def _missing_motion(axes: int, spread: float) -> RotBridgeError:
    """``axes`` is 1 if all the turning is missing, and 0 if a second axis is."""
    amount = f"{np.degrees(spread):.2f}° rms, too little to tell from noise or play"
    if axes:
        problem = f"the body did not turn ({amount}), so the translations are unknown"
        return RotBridgeError(f"{problem}. {_ABOUT_TWO_AXES}", "no_turn")
    problem = f"the body turned about one axis only (about any other by {amount})"
    return RotBridgeError(
        f"{problem}, so the translation along that axis is unknown. {_ABOUT_TWO_AXES}", "one_axis"
    )
