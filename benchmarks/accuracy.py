"""Each library's worst error beside its speed, against the nearest rotation to 50 digits."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator

import mpmath
import numpy as np
import pytransform3d.rotations
import quaternion
import transformations
import transforms3d.quaternions
from scipy.spatial.transform import Rotation

import rot_bridge
from benchmarks.core import race
from benchmarks.inputs import random_transforms
from benchmarks.results import duration, print_table, progress

COUNT = 500
Converter = Callable[[np.ndarray], np.ndarray]

# Each library's call, the size of matrix that it takes, and whether its w comes first.
LIBRARIES: dict[str, tuple[Converter, int, bool]] = {
    "rot_bridge": (rot_bridge.quaternion_from_matrix, 3, False),
    "scipy": (lambda m: Rotation.from_matrix(m).as_quat(), 3, False),
    "scipy, `assume_valid`": (
        lambda m: Rotation.from_matrix(m, assume_valid=True).as_quat(),
        3,
        False,
    ),
    "transforms3d": (transforms3d.quaternions.mat2quat, 3, True),
    "pytransform3d": (pytransform3d.rotations.quaternion_from_matrix, 3, True),
    "numpy-quaternion": (lambda m: quaternion.from_rotation_matrix(m).components, 3, True),
    "transformations": (transformations.quaternion_from_matrix, 4, True),
}


def true_quaternion(matrix: np.ndarray) -> list[mpmath.mpf]:
    """Of the polar factor, by Newton's iteration: x, y, z, w, not normalised."""
    r = mpmath.matrix(matrix[:3, :3].tolist())
    for _ in range(5):
        r = (r + mpmath.inverse(r).T) / 2
    return [
        r[2, 1] - r[1, 2],
        r[0, 2] - r[2, 0],
        r[1, 0] - r[0, 1],
        1 + r[0, 0] + r[1, 1] + r[2, 2],
    ]


def angle_rad(found: np.ndarray, truth: list[mpmath.mpf]) -> float:
    p, q = mpmath.matrix(found.tolist()), mpmath.matrix(truth)
    p, q = p / mpmath.norm(p), q / mpmath.norm(q)
    return float(2 * min(mpmath.norm(p - q), mpmath.norm(p + q)))


def rows() -> Iterator[list[str]]:
    exact = random_transforms(COUNT)
    families = [exact, exact.astype(np.float32).astype(np.float64), exact.round(4)]
    truths = [list(map(true_quaternion, family)) for family in families]
    for name, (convert, size, w_first) in LIBRARIES.items():
        row, given = [name], [[m[:size, :size].copy() for m in family] for family in families]
        for matrices, truth in zip(given, truths, strict=True):
            try:
                found = [np.roll(convert(m), -w_first) for m in matrices]
                row.append(f"{max(map(angle_rad, found, truth)):.1e}")
            except ValueError:
                row.append("refuses")
        try:
            convert(given[0][0] * [1, 1, -1, 1][:size])
            row.append("answers")
        except ValueError:
            row.append("refuses")
        seconds = race({name: lambda c=convert, m=given[0]: list(map(c, m))}, 9, COUNT)[name]
        yield [*row, duration(seconds)]


def show() -> None:
    progress("accuracy")
    head = ("Library", "Worst rad: exact", "float32", "4 decimals", "Mirrored input", "One call")
    with mpmath.workdps(50), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        print_table(head, list(rows()))
