"""What a program may hand to ``Stream.push``, as the plain floats that the stages take."""

from __future__ import annotations

import operator
from typing import Any

from rot_bridge.convert.arrays import SHAPES, ArrayLike, real_array
from rot_bridge.convert.layout import Elements
from rot_bridge.errors import RotBridgeError, printable

_SHAPES = (*SHAPES, (4, 3))  # the last is a column-major 3x4


def checked_arguments(
    matrix: ArrayLike, translation: ArrayLike | None, stamp_ns: Any, frame: Any, child: Any
) -> tuple[Elements, Elements | None, int]:
    values = _floats(matrix, "a matrix")
    if translation is not None:
        translation = _floats(translation, "a translation")
        if len(translation) != 3 or len(values) not in (3, 4, 9):
            raise RotBridgeError(
                f"wrong length: {len(values)} elements beside a translation of "
                f"{len(translation)}, expected 9, a quaternion's 4 or 3 angles beside 3",
                "length",
            )
    if not (isinstance(frame, str) and isinstance(child, str)):
        raise RotBridgeError(f"frames must be text, not {printable(repr((frame, child)))}", "frame")
    return values, translation, stamp_ns if type(stamp_ns) is int else whole_stamp(stamp_ns)


def _floats(value: ArrayLike, what: str) -> Elements:
    try:  # messages and files give tuples of floats, which need no trip through numpy
        if type(value) is tuple and type(sum(value, 0.0)) is float:
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    array = real_array(value, what).squeeze()
    if array.ndim > 1 and array.shape not in _SHAPES:
        raise RotBridgeError(
            f"wrong shape {array.shape}: expected one 4x4, 3x4 or 3x3, or its elements", "shape"
        )
    return array.astype(float, copy=False).ravel().tolist()


def whole_stamp(stamp_ns: Any) -> int:
    try:
        return operator.index(stamp_ns)
    except TypeError:
        raise RotBridgeError(
            f"stamp_ns must be an integer of nanoseconds, not {printable(repr(stamp_ns), 40)}: "
            "use time.time_ns(), or round(seconds * 1e9)",
            "stamp",
        ) from None
