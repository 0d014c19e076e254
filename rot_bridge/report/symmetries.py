"""A symmetry that was found in a recording, as the settings that undo its flips, and in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from rot_bridge.config.schema import METRES
from rot_bridge.config.settings import Settings
from rot_bridge.convert.layout import axis_change
from rot_bridge.geometry.pose import Pose
from rot_bridge.report.faults.groups import CONTINUOUS, STAND_IN_ORDERS
from rot_bridge.report.faults.symmetry import Flips


def symmetry_settings(flips: Flips, settings: Settings) -> dict[str, Any]:
    """``symmetry.axis`` is the body's x, y or z, so any other axis needs the transforms."""
    group = flips.group
    if group.frame is not None:
        turns = [_as_sent(turn, settings) for turn in group.generators(flips.centre)]
        return {"symmetry.transforms": tuple(value for turn in turns for value in turn)}
    found: dict[str, Any] = {"symmetry.kind": group.kind}
    if group.kind not in ("box", "cube"):
        found["symmetry.axis"] = group.axis
    if group.kind in ("cyclic", "dihedral"):
        found["symmetry.order"] = group.order
    if flips.centre.round(5).any():
        found["symmetry.centre"] = tuple((flips.centre.round(5) + 0.0).tolist())
    return found


def tilt_in_words(flips: Flips) -> str:
    """Nothing, for a symmetry about the body's own axes."""
    kind, _, order, frame = flips.group
    if frame is None:
        return ""
    axis = ", ".join(f"{value:.3f}" for value in frame[:, 2].round(3) + 0.0)
    name = f"a {kind} symmetry of order {order}" if kind in ("cyclic", "dihedral") else f"a {kind}"
    text = f"{name} about the tilted axis ({axis}) of the body"
    if kind in CONTINUOUS:
        text += f", whose spin it undoes in steps of {360 / STAND_IN_ORDERS[kind]:g} degrees"
    return text


def _as_sent(turn: Pose, settings: Settings) -> list[float]:
    """A row-major 4x4 in the input's own unit and axes, which ``body_symmetry`` converts back."""
    intake = settings.intake
    matrix = np.r_[np.reshape(turn.elements(), (-1, 4))[:3], [[0.0, 0.0, 0.0, 1.0]]]
    matrix[:3, 3] /= METRES[intake.length_unit]
    elements, body_side = matrix.ravel(), "parent" if settings.placement.invert else "child"
    change = axis_change(intake.convention, "both")
    if change and intake.convention_frames in ("both", body_side):
        places = np.array(change(range(1, 17)))  # from 1, so that each can carry its sign
        elements = (np.sign(places) * elements)[np.abs(places).argsort()]
    return list((elements.round(6) + 0.0).tolist())
