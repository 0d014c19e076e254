"""The page that ``calc --html`` writes."""

from __future__ import annotations

from collections.abc import Sequence

from rot_bridge.convert.checks import DEFAULT_TOLERANCE, LAST_ROW_TOLERANCE
from rot_bridge.report.page import page

_RESULTS = {
    "quaternion": "quaternion x, y, z, w",
    "axis": "axis",
    "angle": "angle (degrees)",
    "point": "screw point",
    "slide": "screw slide",
    "error": "max |RᵀR − I|",
}


def calculator_page(elements: Sequence[float]) -> str:
    """Opens on 16 row-major elements."""
    cells = "".join(
        f'<input id="m{i}" aria-label="row {i // 4}, column {i % 4}" spellcheck="false">'
        for i in range(16)
    )
    steps = "".join(
        f'<button class="{axis}" data-axis="{i}" data-sign="{sign}">{label}90° {axis}</button>'
        for i, axis in enumerate("xyz")
        for sign, label in ((1, "+"), (-1, "−"))
    )
    rows = "".join(
        f'<tr><th>{name}</th><td id="{key}"></td></tr>' for key, name in _RESULTS.items()
    )
    body = f"""<header><div><p>rot-bridge calc</p><h1>Matrix to quaternion</h1></div></header>
<main>
<section><h2>Matrix <small>type in a cell, or paste 16, 12 or 9 numbers into any</small></h2>
<div id="matrix">{cells}</div>
<div id="steps">{steps}<button id="identity">identity</button></div>
<p class="hint">A step turns the orientation about the parent's axis and keeps the translation.</p>
<p id="verdict" role="status"></p>
<table class="numbers">{rows}</table></section>
<section><h2>The orientation and its axis <small>drag to turn</small></h2>
<svg id="scene" role="img"></svg></section>
</main>"""
    data = {
        "elements": [repr(value + 0.0).removesuffix(".0") for value in elements],
        "tolerance": DEFAULT_TOLERANCE,
        "lastRowTolerance": LAST_ROW_TOLERANCE,
    }
    return page("rot-bridge calculator", body, data, ("scene.js", "rotation.js", "calculator.js"))
