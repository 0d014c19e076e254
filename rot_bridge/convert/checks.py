"""Deciding whether one matrix is a rotation, and saying why not.

The fast paths only ever accept; whatever they pass over is judged here, so that every
refusal has one source.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from operator import itemgetter

from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.elementwise import SCALAR, determinant, orthogonality_error

DEFAULT_TOLERANCE = 0.02  # a rotation typed to two decimals is off by up to 0.018
LAST_ROW_TOLERANCE = 1e-5  # leaves room for a 4x4 that was inverted in float32
FARTHEST = 1e12  # a longer translation is garbage, and would ruin a fit's sums of squares
TAME = 1e30  # within 1 / TAME .. TAME no method's products overflow or vanish
_BLOCK = itemgetter(0, 1, 2, 4, 5, 6, 8, 9, 10)


class Scaling(enum.Enum):
    """Which scale a matrix may carry."""

    NONE = enum.auto()
    UNIFORM = enum.auto()
    COLUMNS = enum.auto()


def is_homogeneous(a: float, b: float, c: float, d: float) -> bool:
    """Whether four numbers read 0 0 0 1."""
    limit = LAST_ROW_TOLERANCE
    return abs(a) <= limit and abs(b) <= limit and abs(c) <= limit and abs(d - 1.0) <= limit


def rotation_part(elements: Sequence[float]) -> Sequence[float]:
    """The 3x3 block of 9, 12 or 16 row-major elements."""
    if len(elements) == 9:
        return elements
    block: Sequence[float] = _BLOCK(elements)
    return block


def check_elements(elements: Sequence[float]) -> None:
    """Refuse 9, 12 or 16 row-major elements that are non-finite, zero or not homogeneous."""
    width = 3 if len(elements) == 9 else 4
    for place, value in enumerate(elements):
        if not math.isfinite(value):
            row, column = divmod(place, width)
            part = "translation" if column == 3 and row < 3 else "matrix"
            raise RotBridgeError(
                f"non-finite {part} ({value} at row {row}, column {column})", "non_finite"
            )
    if not any(rotation_part(elements)):
        raise RotBridgeError("all zero: the rotation part is empty (det = 0)", "zero")
    if len(elements) == 16 and not is_homogeneous(*elements[12:]):
        found = " ".join(f"{value:.6g}" for value in elements[12:])
        problem = f"last row is not 0 0 0 1 (found {found})"
        if is_homogeneous(*elements[3::4]):
            raise RotBridgeError(
                f"{problem} but the last column is; looks transposed: set matrix_order",
                "transposed",
            )
        raise RotBridgeError(problem, "last_row")


def too_far(translation: Sequence[float]) -> RotBridgeError:
    found = ", ".join(f"{value:.3g}" for value in translation)
    return RotBridgeError(f"translation ({found}) is beyond {FARTHEST:g}", "too_far")


def unit_columns(m: Sequence[float]) -> tuple[list[float], list[float]]:
    """A finite 3x3 with each column normalised (a zero column stays), and the lengths."""
    unit, lengths = [0.0] * 9, [0.0] * 3
    for j in range(3):
        peak = max(map(abs, m[j::3]))
        if peak:
            column = [value / peak for value in m[j::3]]
            length = math.hypot(*column)
            unit[j::3] = [value / length for value in column]
            lengths[j] = peak * length
    return unit, lengths


def checked_rotation(
    m: Sequence[float], tolerance: float, scaling: Scaling
) -> tuple[Sequence[float], float]:
    """A finite, non-zero 3x3 made ready for any method, and its orthogonality error."""
    unit, lengths = unit_columns(m)
    volume = determinant(unit)  # det's sign, safe from overflow and underflow
    a, b, c, d, e, f, g, h, i = map(abs, unit)
    rounding = 2e-15 * (a * (e * i + f * h) + b * (f * g + d * i) + c * (d * h + e * g))
    if scaling is Scaling.COLUMNS:
        m = unit
    tame = _tamed(m)
    if scaling is Scaling.UNIFORM:
        scale = abs(determinant(tame)) ** (1 / 3)
        error = orthogonality_error([v / scale for v in tame], SCALAR) if scale else math.inf
    else:
        error = orthogonality_error(m, SCALAR)
    if volume > rounding and error <= tolerance:
        return tame, error
    raise _refusal(unit, lengths, error, tolerance)


def _tamed(m: Sequence[float]) -> Sequence[float]:
    """An absurdly large or small matrix brought to unit size by an exact power of two."""
    peak = max(map(abs, m))
    if 1.0 / TAME <= peak <= TAME:
        return m
    exponent = math.frexp(peak)[1]
    return [math.ldexp(value, -exponent) for value in m]


def _refusal(
    unit: list[float], lengths: list[float], error: float, tolerance: float
) -> RotBridgeError:
    volume = determinant(unit)
    det = volume * math.prod(lengths) + 0.0
    if abs(volume) < 1e-4:
        return RotBridgeError(
            f"singular (det = {det:.3g}): its columns do not span three dimensions", "singular"
        )
    skew = orthogonality_error(unit, SCALAR)
    if volume < 0.0:
        text = (
            "a reflection, not a rotation; one axis is flipped. If every matrix is so, one of its "
            "frames may be left-handed: set convention: unity and convention_frames"
        )
        if skew > max(tolerance, 0.1):  # no convention would help
            text = "and its columns are not at right angles, so it may be no transform at all"
        return RotBridgeError(f"mirrored (det = {det:#.6g}): {text}", "mirrored")
    measured = f"max |R'R - I| = {error:.3g} > tolerance {tolerance:g}"
    if skew <= max(tolerance, 1e-15) and error > 1e-14:
        if max(lengths) - min(lengths) <= 1e-3 * max(lengths):
            found = f"scale {sum(lengths) / 3:.6g}"
        else:
            found = "column scales " + ", ".join(f"{length:.6g}" for length in lengths)
        return RotBridgeError(
            f"scaled ({found}; {measured}): set allow_scale if the scale is meant", "scaled"
        )
    cosine, j, k = max(
        (
            (sum(p * q for p, q in zip(unit[j::3], unit[k::3], strict=True)), j, k)
            for j, k in ((0, 1), (0, 2), (1, 2))
        ),
        key=lambda pair: abs(pair[0]),
    )
    apart = math.degrees(math.acos(max(-1.0, min(1.0, cosine))))
    return RotBridgeError(
        f"sheared or too far from orthogonal ({measured}; columns {j} and {k} are {apart:.2f} "
        "degrees apart)" + ": raise tolerance if this is noise" * (error < 1.0),
        "not_orthogonal",
    )
