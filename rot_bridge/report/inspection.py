"""The page that ``inspect --html`` writes."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np

from rot_bridge.report.charts import line_chart
from rot_bridge.report.findings import Finding
from rot_bridge.report.page import page
from rot_bridge.report.survey import Survey

MOST_POINTS = 3000  # of the 3-D path
_LEGEND = "".join(f'<span class="key {name}">{name}</span>' for name in "xyzw")
_MOTIONS = {"point": "a pivot", "axis": "a hinge", "none": "no fixed centre"}


def inspection_page(label: str, result: Survey, found: list[Finding], parameters: str) -> str:
    rows = "".join(
        f'<tr class="{"trouble" if f.trouble else ""}"><th>{escape(f.topic)}</th>'
        f"<td>{escape(f.text)}</td></tr>"
        for f in found
    )
    tiles = {
        "poses": f"{len(result.poses):,}",
        "refused": f"{result.skips.total:,}",
        "sign flips avoided": f"{result.flips_avoided:,}",
        "motion": _MOTIONS[result.fit.kind],
    }
    summary = "".join(f"<div><b>{value}</b>{name}</div>" for name, value in tiles.items())
    centre = {"point": " and its centre", "axis": " and its axis", "none": ""}[result.fit.kind]
    body = f"""<header><div><p>rot-bridge inspect</p><h1>{escape(label)}</h1></div>
<div class="tiles">{summary}</div></header>
<main>
<section><h2>The path{centre} <small>drag to turn</small></h2>
<svg id="scene" role="img"></svg></section>
<section><h2>Findings</h2><table>{rows}</table></section>
{_charts(result)}
<section class="wide"><h2>Parameter file for the node</h2><pre>{escape(parameters)}</pre></section>
</main>"""
    return page(f"{label}: rot-bridge inspect", body, _scene(result), ("scene.js", "inspection.js"))


def _charts(result: Survey) -> str:
    seconds, q = result.seconds(), result.poses[:, 3:]
    speed = result.steps()[1]
    x, x_label, speed_unit = np.arange(len(q), dtype=float), "sample", "rad a sample"
    speed_x = x[1:] - 0.5
    if seconds is not None and (np.diff(seconds) > 0.0).any():
        intervals = np.diff(seconds)
        usable = intervals >= max(0.1 * np.median(intervals[intervals > 0.0]), 1e-9)
        if (intervals >= 0.0).all():
            x, x_label = seconds, "seconds"
        speed_x = ((x[1:] + x[:-1]) / 2.0)[usable]
        speed, speed_unit = speed[usable] / intervals[usable], "rad/s"

    def components(values: np.ndarray) -> str:
        return line_chart(x, dict(zip("xyzw", values.T, strict=True)), x_label, (-1.05, 1.05))

    plain = components(q * np.where(q[:, 3:] < 0.0, -1.0, 1.0))
    errors = line_chart(x, {"ink": result.errors()}, x_label)
    charts = {
        f"Quaternion from a plain converter (w ≥ 0) <small>{_LEGEND}</small>": plain,
        f"Quaternion with continuity <small>{_LEGEND}</small>": components(q),
        f"Angular speed <small>{speed_unit}</small>": line_chart(speed_x, {"ink": speed}, x_label),
        "Orthogonality error <small>max |RᵀR − I|</small>": errors,
    }
    return "\n".join(
        f"<section><h2>{title}</h2>{chart}</section>" for title, chart in charts.items()
    )


def _scene(result: Survey) -> dict[str, Any]:
    poses, fit = result.poses[:: len(result.poses) // MOST_POINTS + 1], result.fit
    middle = poses[:, :3].mean(axis=0)  # taken off, so that 6 digits do far from the origin too

    def short(values: np.ndarray) -> list[float]:
        return [float(f"{value:.6g}") for value in values]

    return {
        "path": [short(pose[:3] - middle) for pose in poses],
        "frames": [
            short(np.r_[pose[:3] - middle, pose[3:]]) for pose in poses[:: len(poses) // 12 + 1]
        ],
        "centre": None if fit.kind == "none" else short(fit.point - middle),
        "direction": short(fit.direction) if fit.kind == "axis" else None,
    }
