"""The frame, the centre with its uncertainty, and the axis, for RViz and Foxglove."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.geometry.quaternion import multiply, x_axis_along
from rot_bridge.stream.sample import Sample

_PARTS = ("frame", "frame", "frame", "centre", "uncertainty", "axis")
_AMBER = (1.0, 0.65, 0.0)


def draw(sample: Sample, name: str, size: float) -> MarkerArray:
    """Always the same six markers; one that does not apply is a DELETE."""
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
    centre = sample.centre
    if centre is None:
        return MarkerArray(markers=markers)
    _show(markers[3], Marker.SPHERE, centre.point, (0, 0, 0, 1), (size / 8,) * 3, (*_AMBER, 1.0))
    if fit := sample.finder.fit():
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
