"""Two bodies' motions, and tables of them."""

import numpy as np
from scipy.spatial.transform import Rotation

from support.motions import assert_poses, spinning, turn

A = spinning(12, 0.2)
B = turn([0.3, -1.0, 0.2], [2.0, -1.0, 0.5]) @ spinning(12, -0.1)
T = np.arange(12) / 8


def xyz(motion):
    return motion[:, :3, 3]


def xyzw(motion):
    return Rotation.from_matrix(motion[:, :3, :3]).as_quat()


def wxyz(motion):
    return xyzw(motion)[:, [3, 0, 1, 2]]


def pose(motion):
    return np.c_[xyz(motion), xyzw(motion)]


def rows(*parts, separator=","):
    """Lines of 12 rows. A part is a column, an array of columns, or one text for every row."""
    parts = [[part] * 12 if isinstance(part, str) else part for part in parts]
    return [
        separator.join(str(cell) for part in row for cell in np.ravel(part).tolist()) + "\n"
        for row in zip(*parts, strict=True)
    ]


def table(header, *parts, separator=","):
    return (header and header + "\n") + "".join(rows(*parts, separator=separator))


def in_turns(*bodies):
    return "".join(line for lines in zip(*bodies, strict=True) for line in lines)


def assert_read(result, motion, times=None):
    assert_poses(result.table[:, 1:], motion)
    if times is not None:
        np.testing.assert_allclose(result.table[:, 0], times, rtol=0, atol=1e-6)


def assert_refused(result, words):
    assert (result.status, result.out) == (1, "") and words in result.err, result.err
