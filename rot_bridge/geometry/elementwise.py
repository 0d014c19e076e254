"""The few operations that differ between one float and a column of them.

Each formula is written once, against ``Ops``. One matrix runs it on Python floats and a
batch on one array per element, because numpy on a single matrix costs some 30 times more.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

Value = Any  # a float, or a 1-D float64 array
Values = Sequence[Value]


class Ops(NamedTuple):
    sqrt: Callable[..., Value]
    where: Callable[..., Value]
    maximum: Callable[..., Value]
    copysign: Callable[..., Value]
    atan2: Callable[..., Value]
    all: Callable[..., Any]


SCALAR = Ops(math.sqrt, lambda c, a, b: a if c else b, max, math.copysign, math.atan2, bool)
VECTOR = Ops(np.sqrt, np.where, np.maximum, np.copysign, np.arctan2, np.all)


def determinant(m: Values) -> Value:
    """Of nine elements in row-major order."""
    a, b, c, d, e, f, g, h, i = m
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


def orthogonality_error(m: Values, ops: Ops) -> Value:
    """max |RᵀR - I|."""
    a, b, c, d, e, f, g, h, i = m
    most = ops.maximum
    lengths = most(
        most(abs(a * a + d * d + g * g - 1.0), abs(b * b + e * e + h * h - 1.0)),
        abs(c * c + f * f + i * i - 1.0),
    )
    angles = most(
        most(abs(a * b + d * e + g * h), abs(a * c + d * f + g * i)), abs(b * c + e * f + h * i)
    )
    return most(lengths, angles)


def canonical(q: Values, ops: Ops) -> Values:
    """Unit length, w > 0; at w = 0 the first non-zero of x, y, z is positive."""
    x, y, z, w = q
    lead = w
    if not ops.all(w != 0.0):
        lead = ops.where(w != 0.0, w, ops.where(x != 0.0, x, ops.where(y != 0.0, y, z)))
    norm = ops.copysign(ops.sqrt(x * x + y * y + z * z + w * w), lead)
    # Adding zero turns -0.0 into 0.0.
    return x / norm + 0.0, y / norm + 0.0, z / norm + 0.0, w / norm + 0.0
