"""A centre in words and numbers."""

from __future__ import annotations

from collections.abc import Sequence

from rot_bridge.centre.fit import CentreFit
from rot_bridge.centre.uncertainty import radii_95
from rot_bridge.convert.arrays import Array
from rot_bridge.stream.sample import Sample


def triple(values: Sequence[float] | Array) -> str:
    return "(" + ", ".join(f"{round(value, 6) + 0.0:.6f}" for value in values) + ")"


def describe(fit: CentreFit) -> list[str]:
    """A line for each fact."""
    lines = [f"kind: {fit.kind}", f"why: {fit.reason}", f"samples: {len(fit.inliers)}"]
    if fit.kind != "none":
        lines.append(f"point: {triple(fit.point)} m, in the parent frame")
        lines.append(f"body point: {triple(fit.body_point)} m, in the body's frame")
        if fit.kind == "axis":
            lines.append(f"direction: {triple(fit.direction)}")
        lines.append(f"residual: {fit.rms:.4g} m rms")
        lines.append(f"95% within: {radii_95(fit.covariance, fit.kind)[0][-1]:.3g} m")
    return lines


def centre_report(sample: Sample | None) -> list[str]:
    """For a stream's latest sample, if it has one."""
    if sample is None:
        return ["kind: none", "why: too few samples: no matrix has been accepted yet"]
    fit, centre = sample.finder.fit(), sample.centre
    if fit is not None:
        return describe(fit)
    if centre is None or centre.direction is None:
        return ["kind: none", f"why: {sample.finder.why_none()}"]
    return [
        "kind: axis",
        f"point: {triple(centre.point)} m",
        f"direction: {triple(centre.direction)}",
    ]
