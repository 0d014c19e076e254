"""The frame, the centre with its uncertainty, the axis and the joint, for RViz and Foxglove."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rot_bridge.centre.fit import CentreFit
from rot_bridge.centre.joint import Joint
from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.geometry.quaternion import exp, multiply, rotate, x_axis_along
from rot_bridge.stream.sample import Sample

_PARTS = ("frame", "frame", "frame", "centre", "uncertainty", "axis", "travel", "joint")
_AMBER, _UNTURNED = (1.0, 0.65, 0.0), (0.0, 0.0, 0.0, 1.0)
_ARC_POINTS = 49


def draw(sample: Sample, fit: CentreFit | None, name: str, size: float) -> MarkerArray:
    """Always the same eight markers; one that does not apply is a DELETE."""
    markers = [
        Marker(ns=f"{name}/{part}", id=i, action=Marker.DELETE) for i, part in enumerate(_PARTS)
    ]
    for marker in markers:
        marker.frame_locked = True  # or RViz would leave it behind a parent frame that moves
        marker.header.frame_id = sample.frame_id
        marker.header.stamp.sec, marker.header.stamp.nanosec = divmod(sample.stamp_ns, 10**9)
    for marker, unit in zip(markers[:3], np.eye(3).tolist(), strict=True):
        turn = multiply(sample.quaternion, x_axis_along(unit))
        _show(
            marker, Marker.ARROW, sample.position, turn, (size, size / 12, size / 12), (*unit, 1.0)
        )
    centre, joint = sample.centre, sample.joint
    if fit and joint and fit.joint == joint.type:
        _show(
            markers[6], Marker.LINE_STRIP, (0, 0, 0), _UNTURNED, (size / 20, 0, 0), (*_AMBER, 0.7)
        )
        path = _travel(sample, fit, joint)
        markers[6].points = [Point(x=x, y=y, z=z) for x, y, z in path]
    if fit and (joint or fit.joint in ("ball", "fixed")):
        where = np.add(sample.position, (0.0, 0.0, 1.3 * size)).tolist()
        # A text's scale.x is the width of a space.
        _show(
            markers[7],
            Marker.TEXT_VIEW_FACING,
            where,
            _UNTURNED,
            (size / 16, 0, size / 4),
            (*_AMBER, 1.0),
        )
        markers[7].text = _label(joint) if joint else fit.joint
    if centre is None:
        return MarkerArray(markers=markers)
    _show(markers[3], Marker.SPHERE, centre.point, _UNTURNED, (size / 8,) * 3, (*_AMBER, 1.0))
    if fit:
        radii, directions = radii_95(fit.covariance, fit.kind)
        directions[:, 0] *= np.sign(np.linalg.det(directions))
        diameters = np.maximum(2.0 * radii, 1e-6).tolist()  # RViz warns about a scale of 0
        turn = tuple(quaternion_from_matrix(directions))
        _show(markers[4], Marker.SPHERE, centre.point, turn, diameters, (*_AMBER, 0.35))
    if centre.direction:
        tail = [p - 2.0 * size * d for p, d in zip(centre.point, centre.direction, strict=True)]
        scale = (4.0 * size, size / 20, size / 20)
        _show(markers[5], Marker.ARROW, tail, x_axis_along(centre.direction), scale, (*_AMBER, 1.0))
    return MarkerArray(markers=markers)


def _travel(sample: Sample, fit: CentreFit, joint: Joint) -> list[list[float]]:
    """The path of the body's origin over the joint's range."""
    low, high = fit.range - joint.position
    if joint.type == "prismatic":
        return list((sample.position + np.outer([low, high], fit.joint_direction)).tolist())
    if joint.type == "revolute":
        high = min(high, low + math.tau)
    turns = min(math.ceil((high - low) / math.tau), 20)
    lever, direction = (sample.position - fit.point).tolist(), fit.joint_direction
    return [
        (
            fit.point
            + rotate(exp(direction.tolist(), angle), lever)
            + fit.pitch * angle * direction
        ).tolist()
        for angle in np.linspace(low, high, _ARC_POINTS * max(turns, 1))
    ]


def _label(joint: Joint) -> str:
    if joint.type == "prismatic":
        return f"{joint.type}\n{joint.position:.3f} m"
    return f"{joint.type}\n{math.degrees(joint.position):.1f} deg"


def _show(
    marker: Marker,
    kind: int,
    position: Sequence[float],
    orientation: Sequence[float],
    scale: Sequence[float],
    colour: Sequence[float],
) -> None:
    def named(names: str, values: Sequence[float]) -> dict[str, float]:
        return dict(zip(names, map(float, values), strict=True))

    marker.type, marker.action = kind, Marker.ADD
    marker.pose.position = Point(**named("xyz", position))
    marker.pose.orientation = Quaternion(**named("xyzw", orientation))
    marker.scale = Vector3(**named("xyz", scale))
    marker.color = ColorRGBA(**named("rgba", colour))
