"""Vector and quaternion algebra on plain floats. Quaternions are x, y, z, w (Hamilton).

The functions without a branch also work on one array a component.
"""

from __future__ import annotations

import math

from rot_bridge.geometry.elementwise import Value, Values
from rot_bridge.kernel import twinned

Vector = tuple[Value, Value, Value]
Quaternion = tuple[Value, Value, Value, Value]


def dot(a: Values, b: Values) -> Value:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Values, b: Values) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@twinned
def alignment(p: Quaternion, q: Quaternion) -> float:
    """cos(θ / 2) of the turn between the two; negative if their signs are opposite."""
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


def conjugate(q: Values) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


def multiply(p: Values, q: Values) -> Quaternion:
    px, py, pz, pw = p
    qx, qy, qz, qw = q
    # Paired so that the terms cancel exactly when p is q's conjugate.
    return (
        (pw * qx + px * qw) + (py * qz - pz * qy),
        (pw * qy + py * qw) + (pz * qx - px * qz),
        (pw * qz + pz * qw) + (px * qy - py * qx),
        pw * qw - px * qx - py * qy - pz * qz,
    )


def rotate(q: Values, v: Values) -> Vector:
    """``v`` turned by unit quaternion ``q``."""
    x, y, z, w = q
    vx, vy, vz = v
    cx, cy, cz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return (
        vx + w * cx + (y * cz - z * cy),
        vy + w * cy + (z * cx - x * cz),
        vz + w * cz + (x * cy - y * cx),
    )


def rotation_elements(q: Values) -> tuple[Value, ...]:
    """|q|²·R in row-major order."""
    x, y, z, w = q
    xx, yy, zz, ww = x * x, y * y, z * z, w * w
    return (
        (ww + xx) - (yy + zz), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w),
        2.0 * (x * y + z * w), (ww + yy) - (xx + zz), 2.0 * (y * z - x * w),
        2.0 * (x * z - y * w), 2.0 * (y * z + x * w), (ww + zz) - (xx + yy),
    )  # fmt: skip


def log(q: Values) -> Vector:
    """Axis times angle, 0 to 2π: with w < 0 it is the long way round."""
    x, y, z, w = q
    sine = math.sqrt(x * x + y * y + z * z)
    gain = 2.0 * math.atan2(sine, w) / sine if sine else 0.0
    return gain * x, gain * y, gain * z


def exp(rotation_vector: Values, share: float = 1.0) -> Quaternion:
    """The quaternion of ``share`` of a turn given as axis times angle."""
    x, y, z = rotation_vector
    angle = math.sqrt(x * x + y * y + z * z)
    half = 0.5 * share * angle
    gain = math.sin(half) / angle if angle else 0.0
    return gain * x, gain * y, gain * z, math.cos(half)


def x_axis_along(direction: Values) -> Quaternion:
    """An orientation whose +x is the unit vector ``direction``."""
    x, y, z = direction
    # The shortest turn from +x; near -x, a half turn about z first avoids cancellation.
    q = (0.0, -z, y, 1.0 + x) if x > -0.5 else (z, 0.0, 1.0 - x, y)
    norm = math.hypot(*q)
    return q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm
