"""The first stage: from what a source sends to a checked pose, and the stamp to publish it at."""

from __future__ import annotations

from rot_bridge.config.settings import IntakeSettings, Settings, nanoseconds
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.convert.layout import Elements
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import make
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.intake import AngleIntake, Intake
from rot_bridge.stream.reading import Reading
from rot_bridge.stream.repeats import Repeats


class Decoder:
    """Makes a ``Reading`` of each matrix, with the checks that need no other frame or pose."""

    def __init__(self, settings: Settings) -> None:
        self.elements: Elements = ()  # the last matrix as a row-major 4x4, in ROS's axes
        self.worst_error = 0.0  # the largest max |RᵀR - I| accepted
        self.dejitter = None
        if settings.clock.dejitter:
            from rot_bridge.motion.stamps.dejitter import Dejitter  # late: few programs need it

            self.dejitter = Dejitter()
        self.intake = Intake(settings.intake)
        self._angles = AngleIntake(settings.intake) if settings.intake.rotation_format else None
        self._drop_repeats, self._repeats, self._count = settings.intake.drop_repeats, Repeats(), 0
        self._offset_ns = nanoseconds(settings.clock.time_offset)
        self._all_from_header = settings.source.stamp_source == "header"

    def configure(self, settings: IntakeSettings) -> None:
        self.intake.configure(settings)
        self._drop_repeats = settings.drop_repeats

    def read(
        self,
        matrix: ArrayLike,
        stamp_ns: int,
        frame_id: str,
        translation: ArrayLike | None,
        child: str,
        from_header: bool,
    ) -> Reading:
        values, shift, stamp_ns = checked_arguments(matrix, translation, stamp_ns, frame_id, child)
        if self._angles:
            values, shift = self._angles.as_quaternion(values, shift)
        pose, elements, error = self.intake.convert(values, shift)
        self._count += 1
        if elements == self.elements:
            if self._drop_repeats:
                raise RotBridgeError("the same matrix as the last: taken for a lost body", "repeat")
            self._repeats.add(self._count)
        self.elements, is_own = elements, from_header or self._all_from_header
        if self.dejitter:
            stamp_ns, is_own = self.dejitter.recover(stamp_ns, pose), self._all_from_header
        stamp_ns += self._offset_ns
        return make(Reading, (stamp_ns, pose, error, values, shift, frame_id, child, is_own))

    def commit(self, reading: Reading) -> None:
        """The stream has accepted this reading."""
        if self.intake.order is None:
            self.intake.learn_order(reading.values, reading.translation)
        self.worst_error = max(reading.error, self.worst_error)

    def forget_last(self) -> None:
        self.elements = ()

    def troubles(self) -> dict[str, str]:
        unsteady = self.dejitter.trouble if self.dejitter else ""
        return {
            "dejitter": unsteady and f"dejitter: {unsteady}",
            "angle_unit": self._angles.trouble() if self._angles else "",
            "repeats": "" if self._drop_repeats else self._repeats.trouble(self._count),
        }
