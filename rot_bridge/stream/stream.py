"""The one path that a matrix takes, in the node and in the commands alike.

Layout, axes, checks, quaternion, unit, inverse, fixed transforms, jump limit, sign, and
then velocity and centre. Nothing is stored until the matrix has passed every check.
"""

from __future__ import annotations

import math

from rot_bridge.centre.fit import FARTHEST, too_far
from rot_bridge.centre.fitted import FittedCentre, thresholds
from rot_bridge.centre.instantaneous import InstantaneousAxis
from rot_bridge.centre.screw import LEAST_SINE, Axis, axis_of_pose
from rot_bridge.config.schema import METRES, Settings
from rot_bridge.convert import layout
from rot_bridge.convert.checks import rotation_part
from rot_bridge.convert.compiled import nearest_floats
from rot_bridge.convert.layout import Elements
from rot_bridge.convert.solve import scaling_for, solve_one
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.elementwise import SCALAR, canonical
from rot_bridge.geometry.quaternion import IDENTITY, Pose, compose, inverse
from rot_bridge.motion.twist import Differencer, Twist
from rot_bridge.stream.jumps import JumpGate

NEVER = -(2**80)  # a last stamp from which any stamp is a restart
_TRACKER_KEYS = ("centre.mode", "centre.window", "centre.step_angle", "centre.max_age")


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


class Stream:
    """One source's state. ``push`` returns the pose or raises RotBridgeError."""

    def __init__(self, settings: Settings) -> None:
        self.pose: Pose = IDENTITY  # the last accepted, once ``accepted`` is not 0
        self.twist: Twist | None = None  # the latest since a restart; see ``track_twist``
        self.accepted = 0
        self.flips_avoided = 0
        self.restarts = 0
        self.worst_error = 0.0  # the largest max |RᵀR - I| accepted
        self.tracker: InstantaneousAxis | FittedCentre | None = None
        self.settings: Settings = {}

        self._change = layout.axis_change(settings["convention"], settings["convention_frames"])
        self._metres = METRES[settings["length_unit"]]
        self._invert = settings["invert"]
        self._base = layout.fixed_pose(settings["base_transform"])
        self._tool = layout.fixed_pose(settings["tool_transform"])
        self._moved = self._invert or self._base != IDENTITY or self._tool != IDENTITY
        self.order: str | None = settings["matrix_order"]  # None until auto has decided
        if self.order == "auto":
            self.order = None
        self._last_ns = NEVER
        self._negated = False
        self._differencer = Differencer(0)
        self._tracks_twist = False
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take new values of the live settings. The sign is kept, and the window if it can be."""
        before, self.settings = self.settings, settings
        self._method = settings["method"]
        self._tolerance = settings["tolerance"]
        self._scaling = scaling_for(self._method, settings["allow_scale"])
        self._quick = self._method == "nearest" and not settings["allow_scale"]
        self._drop_identity = settings["drop_identity"]
        self._as_sent = self.order == "row_major" and not (self._change or self._drop_identity)
        self._max_gap_ns = nanoseconds(settings["max_gap"]) or 2**70
        self._differencer.min_interval_ns = nanoseconds(settings["twist.min_interval"])
        self._least_sine = max(math.sin(settings["centre.min_angle"] / 2.0), LEAST_SINE)
        limits = settings["jump.max_distance"], settings["jump.max_angle"]
        self._gate = JumpGate(*limits, settings["jump.recover_after"]) if any(limits) else None
        if any(before.get(key) != settings[key] for key in _TRACKER_KEYS):
            self.tracker = _tracker(settings)
        if isinstance(self.tracker, FittedCentre):
            self.tracker.limits = thresholds(settings)

    def track_twist(self, wanted: bool) -> None:
        """Velocity costs nothing until it is wanted, and starts afresh when it is."""
        if wanted != self._tracks_twist:
            self._tracks_twist, self.twist = wanted, None
            self._differencer.restart()

    def reset(self) -> None:
        """Forget the history behind velocity, centre and the jump limit. The sign is kept."""
        self._restart(0)
        self._last_ns = NEVER

    def centre(self) -> Axis | None:
        """A point and a direction (NaN for a pivot), or None when there is no centre."""
        if self.tracker is None:
            return axis_of_pose(self.pose, self._least_sine)
        return self.tracker.axis()

    def push(self, stamp_ns: int, values: Elements, translation: Elements | None = None) -> Pose:
        """Take 16, 12 or 9 floats; or 9, or a quaternion's 4, with a translation."""
        if self._as_sent and len(values) == 16:
            e = values
        elif self._as_sent and len(values) == 12:
            e = (*values, 0.0, 0.0, 0.0, 1.0)
        elif self.order is None:
            return self._push_undecided(stamp_ns, values, translation)
        else:
            e = self._arranged(values, translation, self.order)
        m00, m01, m02, tx, m10, m11, m12, ty, m20, m21, m22, tz, a, b, c, d = e
        solution = None
        if self._quick and d == 1.0 and not (a or b or c) and tx * tx + ty * ty + tz * tz < 1e24:
            solution = nearest_floats(m00, m01, m02, m10, m11, m12, m20, m21, m22, self._tolerance)
        x, y, z, w, error = solution or self._solved(e, values, translation)
        if self._metres != 1.0:
            tx, ty, tz = tx * self._metres, ty * self._metres, tz * self._metres
        if self._moved:
            tx, ty, tz, x, y, z, w = self._placed((tx, ty, tz, x, y, z, w))

        last = self.pose
        gap_ns = stamp_ns - self._last_ns
        if gap_ns < 0 or gap_ns > self._max_gap_ns:
            known = self._last_ns != NEVER
            self.restarts += known
            self._restart(max(gap_ns, 0) if known else 0)
        elif self._gate is not None and self._gate.has_moved(last, (tx, ty, tz, x, y, z, w)):
            self.restarts += 1
            self._restart(0)

        negate = x * last[3] + y * last[4] + z * last[5] + w * last[6] < 0.0
        if negate:
            self.pose = pose = tx, ty, tz, 0.0 - x, 0.0 - y, 0.0 - z, 0.0 - w
        else:
            self.pose = pose = tx, ty, tz, x, y, z, w
        if negate is not self._negated:
            self._negated = negate
            self.flips_avoided += 1
        self._last_ns = stamp_ns
        self.accepted += 1
        if error > self.worst_error:
            self.worst_error = error
        if self.tracker is not None:
            self.tracker.add(stamp_ns, pose)
        if self._tracks_twist:
            self.twist = self._differencer.update(stamp_ns, pose) or self.twist
        return pose

    def rotation_as_read(self, values: Elements, translation: Elements | None) -> Elements:
        """The 3x3 that ``push`` would convert, unchecked."""
        return rotation_part(self._arranged(values, translation, self.order or "row_major"))

    def _restart(self, gap_ns: int) -> None:
        self.twist = None
        self._differencer.restart(gap_ns)
        if self.tracker is not None:
            self.tracker.reset()
        if self._gate is not None:
            self._gate.reset()

    def _arranged(self, values: Elements, translation: Elements | None, order: str) -> Elements:
        tolerance = math.inf if self.settings["allow_scale"] else self._tolerance
        elements = layout.arrange(values, translation, order, tolerance)
        if self._drop_identity and elements == layout.IDENTITY_4X4:
            raise RotBridgeError("the exact identity: taken for a lost tool", "identity")
        return self._change(elements) if self._change else elements

    def _solved(
        self, elements: Elements, values: Elements, translation: Elements | None
    ) -> tuple[float, float, float, float, float]:
        try:
            solution = solve_one(elements, self._method, self._tolerance, self._scaling)
        except RotBridgeError as error:
            # A 3x4 has no last row to give the wrong order away.
            if len(values) == 12 and error.cause not in ("non_finite", "zero", "half_turn"):
                for order in self._valid_orders(values, translation):
                    raise RotBridgeError(
                        f"not a rotation as {self.order}, but one as {order}; looks transposed: "
                        "set matrix_order",
                        "transposed",
                    ) from None
            raise
        if max(map(abs, elements[3:12:4])) >= FARTHEST:
            raise too_far(elements[3:12:4])
        return solution

    def _placed(self, pose: Pose) -> Pose:
        pose = compose(compose(self._base, inverse(pose) if self._invert else pose), self._tool)
        x, y, z, w = canonical(pose[3:], SCALAR)
        return pose[0], pose[1], pose[2], x, y, z, w

    def _valid_orders(self, values: Elements, translation: Elements | None) -> dict[str, Elements]:
        return layout.valid_orders(
            values, translation, self._change, self._tolerance, self._scaling
        )

    def _push_undecided(
        self, stamp_ns: int, values: Elements, translation: Elements | None
    ) -> Pose:
        """``matrix_order: auto``, until an accepted matrix has been valid in one order only."""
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
        self.order, decided = next(iter(found), likelier), False
        try:
            pose = self.push(stamp_ns, values, translation)
            decided = len(found) == 1
        finally:
            if not decided:
                self.order = None
        if decided:
            self.configure(self.settings)
        return pose


def _tracker(settings: Settings) -> InstantaneousAxis | FittedCentre | None:
    if settings["centre.mode"] == "fit":
        return FittedCentre(settings["centre.window"], thresholds(settings))
    if settings["centre.mode"] == "instantaneous":
        max_age_ns = nanoseconds(settings["centre.max_age"])
        return InstantaneousAxis(settings["centre.step_angle"], max_age_ns)
    return None
