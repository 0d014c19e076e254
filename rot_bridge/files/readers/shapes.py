"""Whether some numbers are laid out like a transform: for finding them, not for judging them.

A mirrored matrix passes here, so that it is found and then refused with the true cause.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from rot_bridge.convert.checks import is_homogeneous, rotation_part, unit_columns
from rot_bridge.convert.layout import ORDERS, arrange
from rot_bridge.geometry.elementwise import SCALAR, orthogonality_error

ROUGHLY = 0.05


def rotation_like(values: Sequence[float], order: str, scaled: bool = False) -> bool:
    """Whether the 3x3 block of 16, 12 or 9 values is orthogonal, or is but for its scale."""
    block = rotation_part(arrange(values, None, order, 0.0))
    if not all(map(math.isfinite, block)):
        return False
    return bool(orthogonality_error(unit_columns(block)[0] if scaled else block, SCALAR) <= ROUGHLY)


def likely_orders(values: Sequence[float], scaled: bool = False) -> list[str]:
    """The orders in which the values have an orthogonal block and, for 16, a right last row."""
    return [
        order
        for order in ORDERS
        if rotation_like(values, order, scaled)
        and is_homogeneous(*arrange(values, None, order, 0.0)[12:])
    ]


def unit_quaternion_like(values: Sequence[float]) -> bool:
    return abs(math.hypot(*values) - 1.0) <= 0.01
