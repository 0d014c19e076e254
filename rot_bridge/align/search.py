"""Fitting both modes at each likely offset, on a few hundred pairs."""

from __future__ import annotations

from rot_bridge.align.model import Mode
from rot_bridge.align.pairing import Pairing
from rot_bridge.align.solver import FINEST, Fit, evaluate, refine, with_translations
from rot_bridge.align.start import rotations_only
from rot_bridge.align.uncertainty import BLOCKS

SEARCH_PAIRS = 300
# Of the turning, the share that a start leaves unexplained. One under the first may prove exact.
# Between the two, it is refined if it is within twice the best: the sensors may be that noisy.
PROMISING, HOPELESS = 0.15, 0.4
LEAST_SHARE = 0.2  # of the pairs at any other offset; a few pairs fit by chance


def search(pairing: Pairing, offsets: list[float], finds_offset: bool) -> list[Fit]:
    """The best first. There are none if the recordings overlap too little at every offset."""
    rows_at = {offset: pairing.rows(offset) for offset in offsets}
    fewest = max(BLOCKS, min(LEAST_SHARE * max(map(len, rows_at.values())), SEARCH_PAIRS))
    starts = []
    for offset, rows in rows_at.items():
        if len(rows) >= fewest:
            rows = pairing.spread_over(rows, SEARCH_PAIRS)
            pairs = pairing.at(rows, offset)
            starts += [evaluate(pairing, rows, rotations_only(pairs, m, offset)) for m in Mode]
    starts.sort(key=_in_rotation)
    fits: list[Fit] = []
    for start in starts:
        limit = min(max(PROMISING, 2.0 * _in_rotation(starts[0])), HOPELESS)
        if fits and _in_rotation(start) > limit:
            break
        if not _is_found(pairing, start, fits):
            fit = refine(pairing, start.rows, with_translations(pairing, start), finds_offset)
            fits.append(fit)
    return sorted(fits, key=lambda fit: fit.misfit)


def fit_at(pairing: Pairing, mode: Mode, offset: float) -> Fit | None:
    """With the offset held."""
    rows = pairing.spread_over(pairing.rows(offset), SEARCH_PAIRS)
    if len(rows) < BLOCKS:
        return None
    start = evaluate(pairing, rows, rotations_only(pairing.at(rows, offset), mode, offset))
    return refine(pairing, rows, with_translations(pairing, start), False)


def _is_found(pairing: Pairing, start: Fit, fits: list[Fit]) -> bool:
    """Whether refining it would only give one of these again."""
    offsets = (fit.model.offset for fit in fits if fit.model.mode is start.model.mode)
    return any(abs(offset - start.model.offset) < pairing.window for offset in offsets)


def _in_rotation(fit: Fit) -> float:
    return float(fit.typical[1] / (fit.spreads[1] + FINEST))
