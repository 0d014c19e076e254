"""The nearest rotation to 50 digits, by Newton's polar iteration: no K matrix, no doubles."""

from support.needs import mpmath


def nearest_rotation(matrix):
    mp = mpmath()
    x = mp.matrix(matrix.tolist())
    x /= mp.cbrt(mp.det(x))
    while True:
        x, before = (x + mp.inverse(x).T) / 2, x
        if mp.mnorm(x - before, 1) < 1e-30:
            return x


def error_rad(quaternion, rotation):
    """The angle from a quaternion to an mpmath rotation."""
    mp = mpmath()
    x, y, z, w = map(mp.mpf, map(float, quaternion))
    skew = mp.matrix([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    ours = mp.eye(3) + 2 * (w * skew + skew * skew) / (x * x + y * y + z * z + w * w)
    return float(mp.mnorm(ours - rotation, "F") / mp.sqrt(2))
