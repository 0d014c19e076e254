"""From a source's numbers to a row-major 4x4 in ROS's axes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence, Sized
from functools import partial
from operator import itemgetter

from rot_bridge.convert.checks import DEFAULT_TOLERANCE, Scaling
from rot_bridge.convert.solve import solve_one
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import rotation_elements

Elements = Sequence[float]

SIZES = (16, 12, 9)
ANGLE_SIZES = (6, 3)  # a position and three angles, or those alone
ORDERS = ("row_major", "column_major")
IDENTITY_4X4 = tuple(float(i % 5 == 0) for i in range(16))

_LAST_ROW = (0.0, 0.0, 0.0, 1.0)
_TRANSPOSE = {
    16: itemgetter(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15),
    12: itemgetter(0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11),
    9: itemgetter(0, 3, 6, 1, 4, 7, 2, 5, 8),
}

# ROS's forward, left and up, each as (the source's axis, its sign).
_AXES = {
    "ros": ((0, 1.0), (1, 1.0), (2, 1.0)),
    "optical": ((2, 1.0), (0, -1.0), (1, -1.0)),  # x right, y down, z forward
    "opengl": ((2, -1.0), (0, -1.0), (1, 1.0)),  # x right, y up, z back
    "unity": ((2, 1.0), (0, -1.0), (1, 1.0)),  # x right, y up, z forward: left-handed
}


def wrong_length(count: int) -> RotBridgeError:
    hint = "; for Euler angles or a rotation vector, set rotation_format" * (count in ANGLE_SIZES)
    return RotBridgeError(f"wrong length: {count} elements, expected 16, 12 or 9{hint}", "length")


def not_angles(count: int) -> RotBridgeError:
    found = "a quaternion" if count == 4 else f"{count} elements"
    return RotBridgeError(
        f"wrong length: {found}, but with rotation_format a pose is 6 numbers (a position, then "
        "three angles), or the 3 angles alone",
        "length",
    )


def holds_angles(values: Sized) -> bool:
    return len(values) in ANGLE_SIZES


def arrange(
    values: Elements, translation: Elements | None, order: str, tolerance: float
) -> tuple[float, ...]:
    """16 row-major elements from 16, 12 or 9, or from a rotation and its translation.

    Beside a translation, 4 values are a quaternion (x, y, z, w), whose squared norm must be
    within ``tolerance`` of 1.
    """
    count = len(values)
    if translation is not None and count == 4:
        values, count = _quaternion_elements(values, tolerance), 9
    elif count not in SIZES:
        raise wrong_length(count)
    elif order == "column_major":
        values = _TRANSPOSE[count](values)
    if count == 16:
        return tuple(values)
    if count == 12:
        return tuple(values) + _LAST_ROW
    x, y, z = (0.0, 0.0, 0.0) if translation is None else translation
    return (*values[0:3], x, *values[3:6], y, *values[6:9], z, 0.0, 0.0, 0.0, 1.0)


def _quaternion_elements(q: Elements, tolerance: float) -> Elements:
    if not all(map(math.isfinite, q)):
        raise RotBridgeError(f"non-finite quaternion {list(q)}", "non_finite")
    peak = max(map(abs, q))
    if not peak:
        raise RotBridgeError("all zero: the quaternion is 0, 0, 0, 0", "zero")
    tame = [value / peak for value in q]
    length = math.hypot(*tame)
    norm = peak * length
    if not abs(norm * norm - 1.0) <= tolerance:
        raise RotBridgeError(
            f"not a unit quaternion (norm {norm:.6g}): set allow_scale to normalise it", "scaled"
        )
    return rotation_elements([value / length for value in tame])


def axis_change(convention: str, frames: str) -> Callable[[Elements], Elements] | None:
    """C·M·Cᵀ, or one side of it, as an exact shuffle of the elements; None for no change.

    It comes before the checks, so a matrix with one left-handed frame is made proper.
    """
    if convention == "ros":
        return None
    rows = (*_AXES["ros" if frames == "child" else convention], (3, 1.0))
    columns = (*_AXES["ros" if frames == "parent" else convention], (3, 1.0))
    picks = [(4 * i + j, a * b) for i, a in rows for j, b in columns]
    return partial(_shuffled, picks)  # a lambda would not pickle


def _shuffled(picks: list[tuple[int, float]], elements: Elements) -> Elements:
    return tuple([sign * elements[place] + 0.0 for place, sign in picks])


def valid_orders(
    values: Elements,
    translation: Elements | None,
    change: Callable[[Elements], Elements] | None,
    tolerance: float,
    scaling: Scaling,
) -> dict[str, Elements]:
    """The orders in which the numbers are a rigid transform, each with its elements."""
    found: dict[str, Elements] = {}
    for order in ORDERS:
        try:
            elements = arrange(values, translation, order, tolerance)
            solve_one(change(elements) if change else elements, "nearest", tolerance, scaling)
        except RotBridgeError:
            continue
        found[order] = elements
    return found


def fixed_pose(values: Elements) -> Pose:
    """A setting's transform: x y z qx qy qz qw, or a row-major 3x4 or 4x4."""
    rotation, translation = (values[3:], values[:3]) if len(values) == 7 else (values, None)
    try:
        e = arrange(rotation, translation, "row_major", DEFAULT_TOLERANCE)
        quaternion = solve_one(e, "nearest", DEFAULT_TOLERANCE, Scaling.NONE)[0]
    except RotBridgeError as error:  # its advice is for the input, and would not mend a setting
        problem = re.split(": (?:set|raise) ", str(error))[0]
        advice = "write x y z and a unit quaternion, or a rigid matrix row by row"
        raise RotBridgeError(f"{problem}: {advice}", error.cause) from None
    return Pose((e[3], e[7], e[11]), quaternion)
