"""The frame, the centre with its uncertainty, and the axis, for RViz and Foxglove."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rot_bridge.centre.fitted import FittedCentre
from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.convert.quaternions import quaternion_from_matrix
from rot_bridge.geometry.quaternion import multiply, x_axis_along
from rot_bridge.stream.stream import Stream

_PARTS = ("frame", "frame", "frame", "centre", "uncertainty", "axis")
_AMBER = (1.0, 0.65, 0.0)


def draw(stream: Stream, name: str, frame: str, stamp_ns: int) -> MarkerArray:
    """Always the same six markers; one that does not apply is a DELETE."""
    markers = [
        Marker(ns=f"{name}/{part}", id=i, action=Marker.DELETE) for i, part in enumerate(_PARTS)
    ]
    for marker in markers:
        marker.header.frame_id = frame
        marker.header.stamp.sec, marker.header.stamp.nanosec = divmod(stamp_ns, 1_000_000_000)
    size, pose = stream.settings["marker_size"], stream.pose
    for marker, unit in zip(markers[:3], np.eye(3).tolist(), strict=True):
        turn = multiply(pose[3:], x_axis_along(unit))
        _show(marker, Marker.ARROW, pose[:3], turn, (size, size / 12, size / 12), (*unit, 1.0))
    centre = stream.centre()
    if centre is None:
        return MarkerArray(markers=markers)
    _show(markers[3], Marker.SPHERE, centre[:3], (0, 0, 0, 1), (size / 8,) * 3, (*_AMBER, 1.0))
    if isinstance(stream.tracker, FittedCentre):
        fit = stream.tracker.full()[0]
        radii, directions = radii_95(fit.covariance, fit.kind)
        directions[:, 0] *= np.sign(np.linalg.det(directions))
        diameters = np.maximum(2.0 * radii, 1e-6).tolist()  # RViz warns about a scale of 0
        turn = tuple(quaternion_from_matrix(directions))
        _show(markers[4], Marker.SPHERE, centre[:3], turn, diameters, (*_AMBER, 0.35))
    if not math.isnan(centre[3]):
        tail = [p - 2.0 * size * d for p, d in zip(centre[:3], centre[3:], strict=True)]
        scale = (4.0 * size, size / 20, size / 20)
        _show(markers[5], Marker.ARROW, tail, x_axis_along(centre[3:]), scale, (*_AMBER, 1.0))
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
