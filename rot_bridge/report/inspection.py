"""The page that ``inspect --html`` writes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from html import escape

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import place_text
from rot_bridge.geometry.quaternion import log
from rot_bridge.report.charts import chart_data
from rot_bridge.report.findings import Finding
from rot_bridge.report.page import page
from rot_bridge.report.survey import Survey

LONGEST_FINDING = 5000  # characters
_MOTIONS = {
    "ball": "a pivot", "revolute": "a hinge", "prismatic": "a slide", "screw": "a screw",
    "fixed": "at rest",
}  # fmt: skip
_CENTRES = {"point": " and the tip", "axis": " and its axis", "none": ""}


def inspection_page(label: str, result: Survey, found: list[Finding]) -> str:
    tiles = {"poses": f"{len(result.poses):,}", "refused": f"{result.replay.skips.total:,}"}
    if not len(result.poses):
        return _without_poses(label, tiles, _findings(found, "wide") + _first_record(result))
    fit, single = result.fit, len(result.poses) == 1
    taken = f"(the file taken as {result.settings['length_unit']})" * bool(result.unit_guess)
    if not single:
        tiles["glitches"] = f"{result.stray.sum():,}"
        tiles["sign flips avoided"] = f"{result.replay.flips_avoided:,}"
        tiles["motion"] = _MOTIONS.get(fit.joint, fit.joint)
    title = "The pose" if single else f"The path{_CENTRES[fit.kind]}"
    body = f"""{_header(label, tiles)}
<main>
<section><h2>{title} <small>{f"m {taken}".strip()}; drag to turn</small></h2>
<svg id="scene" role="img" aria-label="{title} in three dimensions"></svg>
<p id="outside" class="hint"></p></section>
{_findings(found)}
{_numbers(result) if single else _charts(result, taken)}
<section class="wide"><h2>Parameter file for the node
<button id="copy">Copy</button> <small id="copied" role="status"></small></h2>
<pre id="parameters">{escape(result.settings.text())}</pre></section>
</main>"""
    data = chart_data(result)
    data["centre"] = None if fit.kind == "none" else (fit.point - data["origin"]).tolist()
    data["direction"] = fit.direction.tolist() if fit.kind == "axis" else None
    scripts = ("scene.js", "charts.js", "path.js", "clipboard.js", "inspection.js")
    return page(f"{label}: rot-bridge inspect", body, data, scripts, ("inspection.css",))


def refusal_page(label: str, error: RotBridgeError) -> str:
    """For a file that could not be read as far as its records."""
    found = [Finding("refused", str(error), True)]
    return _without_poses(label, {"poses": "0"}, _findings(found, "wide"))


def _without_poses(label: str, tiles: Mapping[str, str], sections: str) -> str:
    body = f"""{_header(label, tiles)}
<main><p id="nothing" class="wide">Nothing in this file gives a pose.</p>
{sections}</main>"""
    return page(f"{label}: rot-bridge inspect", body, None, (), ("inspection.css",))


def _header(label: str, tiles: Mapping[str, str]) -> str:
    summary = "".join(f"<div><b>{value}</b>{name}</div>" for name, value in tiles.items())
    return f"""<header><div><p>rot-bridge inspect</p><h1>{escape(label)}</h1></div>
<div class="tiles">{summary}</div></header>"""


def _findings(found: list[Finding], width: str = "") -> str:
    rows = "".join(
        f'<tr class="{"trouble" if f.trouble else ""}"><th>{escape(f.topic)}</th>'
        f"<td>{escape(printable(f.text, LONGEST_FINDING))}</td></tr>"
        for f in found
    )
    table = f'<table id="findings">{rows}</table>'
    return f'<section class="{width}"><h2>Findings</h2>{table}</section>'


def _first_record(result: Survey) -> str:
    """Its numbers as they were read, in which a user may see what the checks cannot name."""
    for place, _, values, translation, _ in result.records:
        if not isinstance(values, RotBridgeError):
            numbers, width = list(values[:16]), 3 if len(values) in (6, 9) else 4
            rows = [numbers[i : i + width] for i in range(0, len(numbers), width)]
            rows += [] if translation is None else [list(translation)]
            order = "in the file's order" + ", and then its translation" * (translation is not None)
            return f"""<section class="wide"><h2>The first record that holds numbers
<small>{escape(place_text(place))}, {order}</small></h2>{_table(rows)}</section>"""
    return ""


def _table(rows: Iterable[Iterable[float]]) -> str:
    cells = ("".join(f"<td>{round(value, 12) + 0.0:.6g}</td>" for value in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    return f'<table class="numbers" id="elements">{body}</table>'


def _charts(result: Survey, taken: str) -> str:
    per = "/s" if result.timing else " a sample"
    flips = " and the symmetry" * result.unflipped
    charts = [
        _chart("Position", {axis: axis for axis in "xyz"}, "m", taken),
        _chart("Speed", {"speed": "ink"}, f"m{per}", taken),
        _chart(f"Quaternion with continuity{flips}", {f"q{axis}": axis for axis in "xyzw"}),
        _chart("Angular speed", {"spin": "ink"}, f"rad{per}"),
        _chart("Quaternion from a plain converter", {f"p{a}": a for a in "xyzw"}, note="w ≥ 0"),
        _chart("Orthogonality error", {"error": "ink"}, note="max |RᵀR − I|"),
    ]
    if result.timing:
        charts.append(_chart("Interval between stamps", {"interval": "ink"}, "ms"))
    return f"""<section class="wide"><h2>Where the trouble is <small id="thinned"></small></h2>
<div id="marks"></div>
<p class="hint">Point at a chart for its values. Drag across one to zoom; the path follows.
<button id="whole" disabled>Show all</button></p></section>
{"".join(charts)}"""


def _chart(title: str, colours: Mapping[str, str], unit: str = "", note: str = "") -> str:
    keys = "".join(f'<span class="key {c}">{c}</span>' for c in colours.values() if c != "ink")
    series = " ".join(f"{name}:{colour}" for name, colour in colours.items())
    return (
        f'<section class="plot"><h2>{title} <small>{unit} {note}</small> <small>{keys}</small></h2>'
        f'<svg class="chart" role="img" aria-label="{title}" data-series="{series}" '
        f'data-unit="{unit}"></svg><p class="values"></p></section>\n'
    )


def _numbers(result: Survey) -> str:
    quaternion = result.poses.quaternions[0].tolist()
    turn = log(quaternion)
    angle = math.hypot(*turn)
    facts = {
        "position (m)": result.poses.positions[0].tolist(),
        "quaternion x, y, z, w": quaternion,
        "angle (degrees)": [math.degrees(angle)],
        **({"axis": [value / angle for value in turn]} if angle else {}),
    }
    rows = "".join(
        f"<tr><th>{name}</th><td>{', '.join(f'{round(v, 12) + 0.0:.9g}' for v in values)}</td></tr>"
        for name, values in facts.items()
    )
    return f"""<section><h2>The matrix <small>its first three rows, in the file's unit</small></h2>
{_table(result.replay.matrices[0])}</section>
<section><h2>Its pose</h2><table class="numbers" id="pose">{rows}</table></section>"""
