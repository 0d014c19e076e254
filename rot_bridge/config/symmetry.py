"""A stream's symmetry settings as a group, in metres and ROS's axes."""

from __future__ import annotations

import functools

from rot_bridge.config.schema import METRES
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings, SymmetrySettings
from rot_bridge.convert.layout import IDENTITY_4X4, axis_change, fixed_pose
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Quaternion
from rot_bridge.geometry.symmetry import Symmetry, symmetry_of


def body_symmetry(settings: Settings) -> Symmetry | None:
    """The listed transforms come with the source's model, so they have its unit and axes."""
    given, intake = settings.symmetry, settings.intake
    if given.kind == "none" and given.transforms == DEFAULT_SETTINGS.symmetry.transforms:
        return None
    body_side = "parent" if settings.placement.invert else "child"
    convention = intake.convention if intake.convention_frames in ("both", body_side) else "ros"
    return _symmetry(given, convention, METRES[intake.length_unit])


def preferred_turn(settings: Settings) -> Quaternion | None:
    """``symmetry.prefer``, if it is set and the body has a symmetry."""
    prefer = settings.symmetry.prefer
    if not any(prefer):
        return None
    try:
        turn = fixed_pose((0.0, 0.0, 0.0, *prefer)).quaternion
    except RotBridgeError as error:
        raise SettingError(f"symmetry.prefer: {error}", "setting") from None
    return turn if body_symmetry(settings) else None


@functools.lru_cache(maxsize=32)  # every change of a parameter checks them all again
def _symmetry(given: SymmetrySettings, convention: str, metres: float) -> Symmetry:
    change, listed = axis_change(convention, "both") or tuple, []
    try:
        for start in range(0, len(given.transforms), 16):
            elements = given.transforms[start : start + 16]
            try:
                (x, y, z), quaternion = fixed_pose(change(elements))
            except RotBridgeError as error:
                raise RotBridgeError(
                    f"number {start // 16 + 1} is not a rigid, row-major 4x4 ({error.cause})"
                ) from None
            if elements != IDENTITY_4X4:
                listed.append(Pose((x * metres, y * metres, z * metres), quaternion))
        x, y, z = given.centre
        return symmetry_of(given.kind, given.axis, given.order, (x, y, z), listed)
    except RotBridgeError as error:
        raise SettingError(f"symmetry.transforms: {error}", "setting") from None
