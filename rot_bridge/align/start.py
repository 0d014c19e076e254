"""The two rotations in closed form, from which the solver starts.

Between any two moments the recordings turn by the same angle, about axes that differ by one fixed
rotation (Park and Martin, 1994). Where the angles differ there is a glitch, and that shows before
anything is solved.
"""

from __future__ import annotations

import numpy as np

from rot_bridge.align.model import Mode, Model
from rot_bridge.align.pairing import Pairs
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.geometry.arrays import Array, conjugate, lengths, multiply, turn_between
from rot_bridge.geometry.pose import Pose

ANGLE_TOLERANCE = 0.05  # of the turn: two angles that differ by this count half
LARGEST_TURN = 2.8  # radians: near half a turn, noise can reverse an axis


def rotations_only(pairs: Pairs, mode: Mode, offset: float) -> Model:
    """A model whose translations are 0. It solves left · input · right = other."""
    input, other = pairs.input.quaternions, pairs.other.quaternions
    if mode is Mode.MOUNTED_ON:  # second · input⁻¹ · base⁻¹ = other
        input = conjugate(input)
    partners = np.random.default_rng(0).permutation(len(input))
    own, its = turn_between(input, input[partners]), turn_between(other, other[partners])
    angles = np.array([lengths(own), lengths(its)])
    tolerances = ANGLE_TOLERANCE * angles.min(axis=0) + 1e-12
    weights = 1.0 / (1.0 + ((angles[0] - angles[1]) / tolerances) ** 2)
    right = _aligning(own.T * (weights * (angles.max(axis=0) < LARGEST_TURN)) @ its)
    lefts = multiply(other, conjugate(multiply(input, right)))
    left = np.linalg.eigh(lefts.T * weights @ lefts)[1][:, -1]  # their mean (Markley, 2007)
    base, second = (left, right) if mode is Mode.MATCH else (conjugate(right), left)
    return Model(mode, _at_origin(base), _at_origin(second), offset)


def _aligning(products: Array) -> Array:
    """The rotation that best takes each b to its a, from the sum of a·bᵀ (Kabsch, 1976)."""
    u, _, vt = np.linalg.svd(products)
    return np.asarray(quaternion_from_matrix(u * (1.0, 1.0, np.linalg.det(u @ vt)) @ vt))


def _at_origin(quaternion: Array) -> Pose:
    return Pose((0.0, 0.0, 0.0), tuple(quaternion.tolist()))
