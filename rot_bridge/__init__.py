"""Matrices in; right, sign-continuous poses, velocities and centres of rotation out.

Column vectors, ``parent_from_child`` transforms, quaternions x, y, z, w (Hamilton), radians,
right-handed. The names below are the public interface; the submodules are private.
"""

from rot_bridge.centre.fit import fit_centre
from rot_bridge.centre.screw import screw_from_transform
from rot_bridge.convert.methods import METHODS
from rot_bridge.convert.quaternions import (
    make_continuous,
    matrix_from_quaternion,
    quaternion_from_matrix,
    scaled_quaternion_from_matrix,
)
from rot_bridge.errors import RotBridgeError
from rot_bridge.motion.smoother import estimate_motion
from rot_bridge.motion.state import Motion
from rot_bridge.motion.velocity import angular_velocity
from rot_bridge.stream.group import Group
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Group",
    "Motion",
    "RotBridgeError",
    "Sample",
    "Stream",
    "angular_velocity",
    "estimate_motion",
    "fit_centre",
    "make_continuous",
    "matrix_from_quaternion",
    "quaternion_from_matrix",
    "scaled_quaternion_from_matrix",
    "screw_from_transform",
]
