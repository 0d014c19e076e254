"""The transforms that leave a body looking the same, and the one that is nearest to a pose."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import IDENTITY, Pose, make
from rot_bridge.geometry.quaternion import (
    Quaternion,
    Vector,
    conjugate,
    cross,
    dot,
    exp,
    multiply,
    rotate,
)

MOST_TRANSFORMS = 100  # of a group that is completed from a list
# Two members this near are one. BOP's symmetries were fitted to scans, and the square of such a
# half turn can be 0.05 rad from the identity.
SAME_RAD = 0.06
SAME_M = 0.002
SPIN_RAD = 0.5  # about a continuous axis, a change of this much counts as a flip
AXES: dict[str, Vector] = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


class Symmetry:
    """A finite group, times any spin about ``axis`` through ``centre`` if there is an axis."""

    def __init__(self, members: Sequence[Pose], axis: Vector | None, centre: Vector) -> None:
        self.members, self._axis, self._centre = members, axis, centre
        self._table = [(*member.quaternion, member) for member in members]
        least = min((_angle(member, IDENTITY) for member in members[1:]), default=math.pi)
        # Within half the least turn of one member, no other can be nearer.
        self.sure_closeness = math.cos((SPIN_RAD if axis else least / 2.0) / 2.0)

    def nearest(self, now: Quaternion, last: Quaternion) -> Pose:
        """The S for which ``now``·S is the least turn from ``last``."""
        step = multiply(conjugate(now), last)
        if self._axis:
            return self._with_spin(step, self._axis)
        dx, dy, dz, dw = step
        best, most, sure = IDENTITY, -1.0, self.sure_closeness
        for x, y, z, w, member in self._table:
            closeness = abs(x * dx + y * dy + z * dz + w * dw)
            if closeness > most:
                if closeness > sure:
                    return member
                best, most = member, closeness
        return best

    def _with_spin(self, step: Quaternion, axis: Vector) -> Pose:
        """Of what a member leaves of the step, the spin takes the twist and leaves the swing."""
        rests = [(multiply(conjugate(each.quaternion), step), each) for each in self.members]
        rest, member = max(rests, key=lambda pair: math.hypot(dot(pair[0], axis), pair[0][3]))
        return member.compose(turn_about(axis, 2.0 * math.atan2(dot(rest, axis), rest[3]),
                                         self._centre))  # fmt: skip


def turn_about(axis: Vector, angle: float, centre: Vector) -> Pose:
    quaternion = exp(axis, angle)
    x, y, z = rotate(quaternion, centre)
    return make(Pose, ((centre[0] - x, centre[1] - y, centre[2] - z), quaternion))


def symmetry_of(
    kind: str, axis_name: str, order: int, centre: Vector, listed: Sequence[Pose]
) -> Symmetry:
    """A named kind, with any further transforms. A half turn is about x, y, z for axis z, x, y."""
    axis, across = AXES[axis_name], AXES["xyz"[("xyz".index(axis_name) + 1) % 3]]
    count = {"cyclic": order, "dihedral": order, "box": 2, "cube": 4}.get(kind, 1)
    members = [turn_about(axis, math.tau * i / count, centre) for i in range(count)]
    if kind in ("dihedral", "box", "cube", "cylinder"):
        members += [each.compose(turn_about(across, math.pi, centre)) for each in members]
    if kind == "cube":
        corner = (3**-0.5,) * 3
        thirds = [turn_about(corner, math.tau * i / 3, centre) for i in range(3)]
        members = [third.compose(each) for third in thirds for each in members]
    if listed:
        members = completed([*listed, *members[1:]])
    if kind not in ("cone", "cylinder"):
        return Symmetry(members, None, centre)
    for member in members:
        moved = member.compose(Pose(centre, IDENTITY.quaternion)).position
        aside = cross(axis, [a - b for a, b in zip(moved, centre, strict=True)])
        tilt = cross(axis, rotate(member.quaternion, axis))
        if math.hypot(*tilt) > SAME_RAD or math.hypot(*aside) > SAME_M:
            raise RotBridgeError(f"they move the {kind}'s axis, {axis_name}", "symmetry")
    return Symmetry(members, axis, centre)


def completed(listed: Sequence[Pose]) -> list[Pose]:
    """The group that ``listed`` generates, the identity first."""
    members, worst = [IDENTITY], 0.0
    slack_m = SAME_M + SAME_RAD * max(math.hypot(*each.position) for each in listed)
    for member in members:  # which grows
        for each in listed:
            product = member.compose(each)
            same = max(members, key=product.closeness)
            if _angle(same, product) > SAME_RAD:
                members.append(product)
                continue
            worst = max(worst, _angle(same, product))
            if (shift := math.dist(same.position, product.position)) > slack_m:
                raise RotBridgeError(
                    f"they keep no point still: done in turn, they shift the body by {shift:.3g} "
                    "m. Are they row-major?",
                    "symmetry",
                )
        if len(members) > MOST_TRANSFORMS:
            break
    # Given enough steps any turn comes back nearly, so a larger group must close more exactly.
    allowed = 2.0 * SAME_RAD / len(members) if len(members) > 1 else 1e-6
    if len(members) > MOST_TRANSFORMS or worst > allowed:
        raise RotBridgeError(
            f"they are no group, and do not complete to one of at most {MOST_TRANSFORMS}: check "
            "their angles, or for a fine or continuous symmetry use symmetry.kind",
            "symmetry",
        )
    return members


def _angle(a: Pose, b: Pose) -> float:
    return 2.0 * math.acos(min(a.closeness(b), 1.0))
