"""The nine ways to read a quaternion from a matrix, each as plain as its formula.

For a rotation m, the symmetric 4x4 matrix K built below equals 4·q·qᵀ. Its diagonal sums
to 4 for any m, so the largest entry is at least 1 and is always safe to divide by.

A formula takes nine row-major elements and returns x, y, z, w before normalising.
"""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable

import numpy as np

from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.elementwise import Ops, Rows, Value, Values, determinant


def k_matrix(m: Values, one: Value = 1.0) -> Rows:
    """K, with rows and columns in the order x, y, z, w."""
    m00, m01, m02, m10, m11, m12, m20, m21, m22 = m
    xy, xz, yz = m01 + m10, m02 + m20, m12 + m21
    xw, yw, zw = m21 - m12, m02 - m20, m10 - m01
    plus, minus, both, apart = one + m00, one - m00, m11 + m22, m11 - m22
    return (
        (plus - both, xy, xz, xw),
        (xy, minus + apart, yz, yw),
        (xz, yz, minus - apart, zw),
        (xw, yw, zw, plus + both),
    )


def times(k: Rows, q: Values) -> Values:
    x, y, z, w = q
    return [(a * x + b * y) + (c * z + d * w) for a, b, c, d in k]


def diagonal(k: Rows) -> Values:
    return k[0][0], k[1][1], k[2][2], k[3][3]


def dominant_row(k: Rows, ops: Ops) -> Values:
    """The row with the largest diagonal entry."""
    return ops.best(k, diagonal(k))


def _best_over_root(k: Rows, scores: Values, ops: Ops) -> Values:
    """Row i of K is 4·qᵢ·q, and twice the root of its diagonal entry is 4·|qᵢ|."""
    a, b, c, d = k
    with_entries = (*a, a[0]), (*b, b[1]), (*c, c[2]), (*d, d[3])
    x, y, z, w, entry = ops.best(with_entries, scores)
    divisor = 2.0 * ops.sqrt(ops.maximum(entry, 1.0))
    return x / divisor, y / divisor, z / divisor, w / divisor


def _signed(sizes: Values, k: Rows, ops: Ops) -> Values:
    # Signs taken from row w, as usually published, are wrong on most half turns.
    return tuple(map(ops.copysign, sizes, dominant_row(k, ops)))


def nearest(m: Values, ops: Ops) -> Values:
    """K's dominant eigenvector: the nearest rotation in the Frobenius norm (Bar-Itzhack, 2000).

    This is the route for any matrix with det > 0; ``shortcut.py`` has the short one for real
    input. Squaring K until it has rank one is more accurate here than an eigen-solver.
    """
    size = ops.sqrt(sum(value * value for value in m) / 3.0)
    k = k_matrix(m, size)  # this diagonal shift centres the unwanted eigenvalues on zero
    power, trace = k, 4.0 * size
    for step in range(64):
        a, b, c, d = ([value / trace for value in row] for row in power)
        unit = (a, b, c, d)
        power = (times(unit, a), times(unit, b), times(unit, c), times(unit, d))
        trace = power[0][0] + power[1][1] + power[2][2] + power[3][3]
        if step and ops.all(trace > 1.0 - 1e-9):  # the trace was 1, so 1 again means rank one
            break
    q = dominant_row(power, ops)
    for _ in range(3):  # damps the rounding that the squarings left
        q = times(k, q)
    norm = ops.sqrt(sum(value * value for value in q))
    return [value / norm for value in q]


def shepperd(m: Values, ops: Ops) -> Values:
    """The row with the largest diagonal entry (Shepperd, 1978)."""
    k = k_matrix(m)
    return _best_over_root(k, diagonal(k), ops)


def trace(m: Values, ops: Ops) -> Values:
    """Row w if the trace is positive, else the row of m's largest diagonal element."""
    k = k_matrix(m)
    w_score = ops.where(m[0] + m[4] + m[8] > 0.0, np.inf, -np.inf)
    return _best_over_root(k, (k[0][0], k[1][1], k[2][2], w_score), ops)


def copysign(m: Values, ops: Ops, one: Value = 1.0) -> Values:
    """Sizes from the diagonal alone."""
    k = k_matrix(m, one)
    return _signed([0.5 * ops.sqrt(ops.maximum(entry, 0.0)) for entry in diagonal(k)], k, ops)


def scaled(m: Values, ops: Ops) -> Values:
    """``copysign`` with the matrix's own scale in place of 1, so that |q|² is that scale."""
    return copysign(m, ops, ops.maximum(determinant(m), 1e-300) ** (1 / 3))


def simple(m: Values, ops: Ops) -> Values:
    """Row w, always. Only for matrices that ``simple_can_answer``."""
    x, y, z, w = k_matrix(m)[3]
    divisor = 2.0 * ops.sqrt(w)
    return x / divisor, y / divisor, z / divisor, w / divisor


def simple_can_answer(m: Values, error: Value) -> Value:
    """Whether 4w² = 1 + trace stands clear of zero; noise can move it by 2.6 times ``error``."""
    ww = (1.0 + m[0]) + (m[4] + m[8])
    return (ww > 1e-6) & ((ww > 4.0 * error) | (ww > 0.5))


def cayley(m: Values, ops: Ops) -> Values:
    """Sizes from the lengths of the rows."""
    k = k_matrix(m)
    return _signed([0.25 * ops.sqrt(x * x + y * y + z * z + w * w) for x, y, z, w in k], k, ops)


def sarabandi(m: Values, ops: Ops) -> Values:
    """Each size from the better-conditioned of two formulas (Sarabandi and Thomas, 2018)."""
    (xx, xy, xz, xw), (_, yy, yz, yw), (_, _, zz, zw), (_, _, _, ww) = k = k_matrix(m)

    def size(entry: Value, a: Value, b: Value, c: Value) -> Value:
        small = (a * a + b * b + c * c) / ops.maximum(4.0 - entry, 3.0)  # used where Kii <= 1
        return 0.5 * ops.sqrt(ops.where(entry > 1.0, entry, small))

    sizes = size(xx, xy, xz, xw), size(yy, xy, yz, yw), size(zz, xz, yz, zw), size(ww, xw, yw, zw)
    return _signed(sizes, k, ops)


@functools.cache
def load_transforms3d() -> Callable[..., np.ndarray]:
    """``mat2quat``, imported late: some transforms3d releases fail on some numpy releases."""
    try:
        with warnings.catch_warnings():  # Humble's release uses deprecated numpy names
            warnings.simplefilter("ignore", DeprecationWarning)
            from transforms3d.quaternions import mat2quat
    except (ImportError, AttributeError) as error:
        raise SettingError(
            f"method transforms3d needs a working transforms3d package ({error}); "
            "nearest gives the same rotation without it",
            "setting",
        ) from None
    return mat2quat  # type: ignore[no-any-return]


def transforms3d(m: Values, ops: Ops) -> Values:
    """transforms3d's own answer. It has no batch form, so a batch is a loop."""
    mat2quat = load_transforms3d()
    matrices = np.array(m).T
    if matrices.ndim == 1:
        w, x, y, z = mat2quat(matrices.reshape(3, 3)).tolist()
    else:
        w, x, y, z = np.array([mat2quat(one) for one in matrices.reshape(-1, 3, 3)]).T
    return x, y, z, w


FORMULAS: dict[str, Callable[[Values, Ops], Values]] = {
    formula.__name__: formula
    for formula in (
        nearest, shepperd, trace, copysign, scaled, simple, cayley, sarabandi, transforms3d,
    )
}  # fmt: skip
METHODS: tuple[str, ...] = tuple(FORMULAS)


def half_turn_refusal(m: Values) -> RotBridgeError:
    return RotBridgeError(
        f"method simple has no answer at or near 180 degrees (1 + trace = "
        f"{1.0 + m[0] + m[4] + m[8]:.3g}): use nearest or shepperd",
        "half_turn",
    )
