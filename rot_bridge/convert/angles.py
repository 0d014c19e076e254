"""Three numbers to a rotation: a rotation vector, or Euler angles in any of their 24 conventions.

A convention's name is a frame and then three axes, as in transforms3d and ROS's
tf_transformations (after Shoemake, "Euler angle conversion", Graphics Gems IV, 1994). The
numbers are the angles about those axes, in that order. With ``s`` the axes are static, the
parent's: ``sxyz`` is ROS's roll, pitch and yaw, Rz(c)·Ry(b)·Rx(a). With ``r`` they rotate with
the body: ``rzyx`` is yaw, pitch and roll, Rz(a)·Ry(b)·Rx(c).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product

from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.quaternion import Quaternion, exp, multiply

ROTATION_VECTOR = "rotation_vector"
EULER_FORMATS = tuple(
    frame + a + b + c for frame, a, b, c in product("sr", "xyz", "xyz", "xyz") if a != b != c
)
ROTATION_FORMATS = (ROTATION_VECTOR, *EULER_FORMATS)
RADIANS = {"rad": 1.0, "deg": math.pi / 180.0}  # in one of each unit
LARGEST_ANGLE = 1e9  # beyond it a float's rounding alone is 1e-7 rad, so it is garbage

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


def radians_per_unit(rotation_format: str, angle_unit: str) -> float:
    """A rotation vector is in radians unless it is said not to be; Euler angles need a unit."""
    if not angle_unit and rotation_format != ROTATION_VECTOR:
        raise SettingError(
            f"rotation_format: {rotation_format} needs angle_unit, rad or deg: Euler angles come "
            "in both, and the numbers do not say which",
            "setting",
        )
    return RADIANS[angle_unit or "rad"]


def quaternion_from_angles(
    angles: Sequence[float], rotation_format: str, angle_unit: str = ""
) -> Quaternion:
    """The unit quaternion (x, y, z, w, of either sign) of three numbers.

    It is a product of turns, so gimbal lock and half turns are no special cases.
    """
    radians = radians_per_unit(rotation_format, angle_unit)
    if not all(map(math.isfinite, angles)):
        raise RotBridgeError(f"non-finite angles {list(angles)}", "non_finite")
    if max(map(abs, angles)) > LARGEST_ANGLE:
        raise RotBridgeError(f"angles {list(angles)} are beyond {LARGEST_ANGLE:g}", "too_far")
    if rotation_format == ROTATION_VECTOR:
        return exp(angles, radians)
    frame, axes = rotation_format[0], rotation_format[1:]
    turns = [exp(_AXES[axis], angle * radians) for axis, angle in zip(axes, angles, strict=True)]
    return reduce(multiply, turns if frame == "r" else turns[::-1])
