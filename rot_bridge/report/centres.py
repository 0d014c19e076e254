"""A stream's current centre, in words and numbers."""

from __future__ import annotations

import math

from rot_bridge.centre.fit import describe, triple
from rot_bridge.centre.fitted import FittedCentre
from rot_bridge.stream.stream import Stream


def centre_summary(stream: Stream) -> tuple[str, float]:
    """Its kind, and its residual in metres (NaN outside ``fit``)."""
    if isinstance(stream.tracker, FittedCentre):
        fit = stream.tracker.pivot()
        return fit.kind, fit.rms
    return "axis" if stream.centre() else "none", math.nan


def centre_report(stream: Stream) -> list[str]:
    settings = stream.settings
    lines = [f"mode: {settings['centre.mode']}"]
    if isinstance(stream.tracker, FittedCentre):
        return lines + describe(*stream.tracker.full())
    axis = stream.centre()
    if axis:
        return [
            *lines,
            "kind: axis",
            f"point: {triple(axis[:3])} m",
            f"direction: {triple(axis[3:])}",
        ]
    if not stream.accepted:
        why = "no matrix has been accepted yet"
    elif stream.tracker is None:
        why = f"it turns by less than centre.min_angle, {settings['centre.min_angle']:g} rad"
    else:
        why = f"no recent turn of centre.step_angle, {settings['centre.step_angle']:g} rad"
    return [*lines, "kind: none", f"why: {why}"]
