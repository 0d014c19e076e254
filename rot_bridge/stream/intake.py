"""From a source's numbers to a checked pose in metres and ROS's axes."""

from __future__ import annotations

import math

from rot_bridge.config.schema import METRES
from rot_bridge.config.settings import IntakeSettings
from rot_bridge.convert import layout
from rot_bridge.convert.angles import quaternion_from_angles, radians_per_unit
from rot_bridge.convert.checks import FARTHEST, too_far
from rot_bridge.convert.layout import Elements
from rot_bridge.convert.solve import scaling_for, solve_one
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import Pose, make


class AngleIntake:
    """A source's way of writing a rotation as three numbers: their format and their unit."""

    def __init__(self, settings: IntakeSettings) -> None:
        self._format, self._unit = settings.rotation_format, settings.angle_unit
        self._whole_turn = math.tau / radians_per_unit(self._format, self._unit)
        self._beyond: Elements = ()  # the last angles, if they look like degrees

    def as_quaternion(
        self, values: Elements, translation: Elements | None
    ) -> tuple[Elements, Elements]:
        """The quaternion and the translation of six numbers, or of three angles."""
        if not layout.holds_angles(values):
            raise layout.not_angles(len(values))
        angles = values[-3:]
        quaternion = quaternion_from_angles(angles, self._format, self._unit)
        # One angle may wind up without end, so it takes two to doubt a unit that was stated.
        beyond = sum(abs(angle) > 1.01 * self._whole_turn for angle in angles)
        self._beyond = angles if self._unit != "deg" and beyond > bool(self._unit) else ()
        return quaternion, values[:-3] or translation or (0.0, 0.0, 0.0)

    def trouble(self) -> str:
        found = ", ".join(f"{angle:.4g}" for angle in self._beyond)
        return found and (
            f"angles such as ({found}) are more than a whole turn in radians: if they are "
            "degrees, set angle_unit: deg"
        )


class Intake:
    """A source's way of writing a pose: its matrix order, its axes and its unit of length."""

    def __init__(self, settings: IntakeSettings) -> None:
        # None until ``auto`` has decided.
        self.order = None if settings.matrix_order == "auto" else settings.matrix_order
        self._change_axes = layout.axis_change(settings.convention, settings.convention_frames)
        self._metres = METRES[settings.length_unit]
        self.configure(settings)

    def configure(self, settings: IntakeSettings) -> None:
        self._method, self._tolerance = settings.method, settings.tolerance
        self._scaling = scaling_for(settings.method, settings.allow_scale)
        self._norm_tolerance = math.inf if settings.allow_scale else settings.tolerance
        self._drop_identity = settings.drop_identity

    def convert(
        self, values: Elements, translation: Elements | None
    ) -> tuple[Pose, Elements, float]:
        """The pose, the row-major 4x4 that it was read from, and that one's max |RᵀR - I|."""
        order = self.order or self._likely_order(values, translation)
        elements: Elements = layout.arrange(values, translation, order, self._norm_tolerance)
        if self._drop_identity and elements == layout.IDENTITY_4X4:
            raise RotBridgeError("the exact identity: taken for a lost tool", "identity")
        if self._change_axes:
            elements = self._change_axes(elements)
        try:
            quaternion, error = solve_one(elements, self._method, self._tolerance, self._scaling)
        except RotBridgeError as refusal:
            raise self._reworded(refusal, values, order) from None
        x, y, z, metres = elements[3], elements[7], elements[11], self._metres
        if math.hypot(x, y, z) >= FARTHEST and max(map(abs, (x, y, z))) >= FARTHEST:
            raise too_far((x, y, z))
        return make(Pose, ((x * metres, y * metres, z * metres), quaternion)), elements, error

    def learn_order(self, values: Elements, translation: Elements | None) -> None:
        """``auto`` keeps to the order of the first accepted matrix that is valid in one only."""
        found = self._valid_orders(values, translation)
        if len(found) == 1:
            (self.order,) = found

    def _likely_order(self, values: Elements, translation: Elements | None) -> str:
        found = self._valid_orders(values, translation)
        if len(found) == 2 and math.dist(*found.values()) > 1e-12:
            what = "a 3x3" if len(values) == 9 else "this matrix"
            raise RotBridgeError(
                f"matrix_order: auto cannot tell: {what} is valid in both orders, one the inverse "
                "of the other; set matrix_order to row_major or column_major",
                "ambiguous_order",
            )
        # With none valid, the likelier order words the refusal better.
        likelier = "column_major" if len(values) == 16 and any(values[12:15]) else "row_major"
        return next(iter(found), likelier)

    def _reworded(self, refusal: RotBridgeError, values: Elements, order: str) -> RotBridgeError:
        """A 3x4 has no last row to give the wrong order away."""
        if len(values) == 12 and refusal.cause not in ("non_finite", "zero", "half_turn"):
            for other in self._valid_orders(values, None):
                text = f"not a rotation as {order}, but one as {other}; looks transposed: "
                text += "set matrix_order"
                if other == "column_major":
                    text += ", unless it is a row-major 3x3 and then a translation, which fit too"
                return RotBridgeError(text, "transposed")
        return refusal

    def _valid_orders(self, values: Elements, translation: Elements | None) -> dict[str, Elements]:
        return layout.valid_orders(
            values, translation, self._change_axes, self._tolerance, self._scaling
        )
