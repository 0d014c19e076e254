"""Quaternion and pose algebra on plain floats. Quaternions are x, y, z, w (Hamilton).

The functions without a branch also work on one array a component.
"""

from __future__ import annotations

import math

from rot_bridge.geometry.elementwise import Value, Values

Vector = tuple[Value, Value, Value]
Quaternion = tuple[Value, Value, Value, Value]
Pose = tuple[float, float, float, float, float, float, float]  # x, y, z, qx, qy, qz, qw

IDENTITY: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def dot(a: Values, b: Values) -> Value:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Values, b: Values) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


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


def pose_elements(pose: Values) -> tuple[Value, ...]:
    """The 3x4 of a pose in row-major order."""
    r = rotation_elements(pose[3:])
    return (*r[0:3], pose[0], *r[3:6], pose[1], *r[6:9], pose[2])


def compose(a_from_b: Pose, b_from_c: Pose) -> Pose:
    x, y, z = rotate(a_from_b[3:], b_from_c[:3])
    q = multiply(a_from_b[3:], b_from_c[3:])
    return (a_from_b[0] + x, a_from_b[1] + y, a_from_b[2] + z, *q)


def inverse(pose: Pose) -> Pose:
    q = conjugate(pose[3:])
    x, y, z = rotate(q, pose[:3])
    return (0.0 - x, 0.0 - y, 0.0 - z, *q)


def closeness(a: Pose, b: Pose) -> float:
    """cos(θ / 2) of the turn between two poses: enough to compare with a threshold."""
    return abs(a[3] * b[3] + a[4] * b[4] + a[5] * b[5] + a[6] * b[6])


def rotation_vector(q: Values) -> Vector:
    """Axis times angle, the short way round."""
    x, y, z, w = q
    sine = math.sqrt(x * x + y * y + z * z)
    gain = math.copysign(2.0 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return gain * x, gain * y, gain * z


def x_axis_along(direction: Values) -> Quaternion:
    """An orientation whose +x is the unit vector ``direction``."""
    x, y, z = direction
    # The shortest turn from +x; near -x, a half turn about z first avoids cancellation.
    q = (0.0, -z, y, 1.0 + x) if x > -0.5 else (z, 0.0, 1.0 - x, y)
    norm = math.hypot(*q)
    return q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm
