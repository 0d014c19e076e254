"""The page that ``calc --html`` writes."""

from __future__ import annotations

import html
from typing import Any

from rot_bridge.config.files import yaml_value
from rot_bridge.config.schema import METRES
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.convert.angles import LARGEST_ANGLE, RADIANS, ROTATION_FORMATS
from rot_bridge.convert.checks import FARTHEST, LAST_ROW_TOLERANCE
from rot_bridge.convert.layout import axis_change, fixed_pose
from rot_bridge.report import pasted, pasted_patterns, remarks
from rot_bridge.report.page import page
from rot_bridge.report.pasted_rotations import Conventions

_SCRIPTS = (
    "scene.js", "remarks.js", "pasted_lists.js", "pasted_rotations.js", "pasted.js", "rotation.js",
    "orientation.js", "copying.js", "clipboard.js", "calculator.js",
)  # fmt: skip
_RESULTS = {  # each with its name in YAML, if it can be copied, and its heading
    "quaternion": ("quaternion", 'quaternion <span id="axes"></span>'),
    "translation": ("translation", "translation (m)"),
    "axis": ("axis", "axis"),
    "angle": ("angle_degrees", "angle (degrees)"),
    "point": ("screw_point", "screw point (m)"),
    "slide": ("screw_slide", "screw slide (m)"),
    "matrix": ("matrix", "nearest rigid matrix"),
    "error": ("", "max |RᵀR − I|"),
}
_FIELD = 'autocomplete="off" spellcheck="false"'  # calculator.js restores the inputs itself
_FORMS = {"text": "text", "numpy": "numpy", "yaml": "YAML"}
_CHOICES = {  # each control's label, and its values with their texts
    "matrix-order": (
        "matrix",
        {"row_major": "row-major", "column_major": "column-major", "auto": "auto"},
    ),
    "quaternion-order": ("quaternion", {"xyzw": "x y z w", "wxyz": "w x y z"}),
    "rotation-format": ("rotation_format", {"": "not set", **{f: f for f in ROTATION_FORMATS}}),
    "angle-unit": ("angle_unit", {"": "not set", **{unit: unit for unit in RADIANS}}),
}
# The settings that act on one matrix. The page has controls for the first two.
SETTINGS = (
    "matrix_order", "allow_scale", "length_unit", "tolerance", "invert", "convention",
    "convention_frames", "base_transform", "tool_transform", "drop_identity",
)  # fmt: skip


def calculator_page(text: str, settings: Settings, conventions: Conventions) -> str:
    """Opens on ``text``, or on the identity if that is empty."""
    changed = settings.differences(DEFAULT_SETTINGS)
    fixed = ", ".join(f"{k}: {yaml_value(changed[k])}" for k in SETTINGS[2:] if k in changed)
    body = f"""<header><div><p>rot-bridge calc</p><h1>Matrix and quaternion</h1></div></header>
<main id="calculator">
<section>{_inputs()}</section>
<section id="results"><h2>Results <small id="copied" role="status">a button copies</small></h2>
{f'<p class="hint">With {html.escape(fixed)}</p>' if fixed else ""}
{"".join(_result(key, *words) for key, words in _RESULTS.items())}</section>
<section id="view"><h2>Orientation and axis <small>drag to turn</small></h2>
<svg id="scene" role="img"></svg></section>
</main>"""
    data = {
        "text": text,
        "patterns": pasted_patterns.PATTERNS,
        "plain": pasted_patterns.PLAIN,
        "kinds": pasted_patterns.KINDS,
        "mostNamed": pasted.MOST_NAMED,
        "turnPerDigit": remarks.TURN_PER_DIGIT,
        "notedDegrees": remarks.NOTED_DEGREES,
        "warnedDegrees": remarks.WARNED_DEGREES,
        "leastScale": remarks.LEAST_SCALE,
        "radians": RADIANS,
        "largestAngle": LARGEST_ANGLE,
        "longest": pasted.LONGEST,
        "lastRowTolerance": LAST_ROW_TOLERANCE,
        "farthest": FARTHEST,
        "settings": _for_the_script(settings, conventions),
    }
    return page("rot-bridge calculator", body, data, _SCRIPTS, ("calculator.css",))


def _inputs() -> str:
    cells = "".join(
        f'<input id="m{i}" aria-label="row {i // 4}, column {i % 4}" {_FIELD}>' for i in range(16)
    )
    steps = "".join(
        f'<button class="{axis}" data-axis="{i}" data-sign="{sign}">{label}90° {axis}</button>'
        for i, axis in enumerate("xyz")
        for sign, label in ((1, "+"), (-1, "−"))
    )
    turn = "".join(f'<label><b></b><input id="q{i}" {_FIELD}></label>' for i in range(4))
    selects = "".join(
        f'<label>{label} <select id="{key}" {_FIELD}>'
        + "".join(f'<option value="{value}">{text}</option>' for value, text in options.items())
        + "</select></label>"
        for key, (label, options) in _CHOICES.items()
    )
    return f"""<h2>Paste <small>a matrix, a quaternion or a pose</small></h2>
<textarea id="text" rows="4" wrap="off" {_FIELD} aria-label="pasted text"
placeholder="from numpy, PyTorch, MATLAB, Eigen, ROS, a spreadsheet"></textarea>
<div id="options">{selects}
<label><input type="checkbox" id="allow-scale" {_FIELD}> allow scale</label></div>
<p id="verdict" role="status"></p>
<h2>Matrix</h2><div id="matrix">{cells}</div>
<div id="steps">{steps}<button id="identity">identity</button></div>
<p class="hint">A step turns the orientation about the parent's axis and keeps the translation.</p>
<h2>Quaternion</h2><div id="turn">{turn}</div>"""


def _result(key: str, name: str, heading: str) -> str:
    buttons = "".join(
        f'<button data-form="{form}" aria-label="copy {name} as {label}">{label}</button>'
        for form, label in (_FORMS.items() if name else ())
    )
    shown = "rigid" if key == "matrix" else key
    return (
        f'<div data-result="{key}" data-name="{name}"><h3>{heading}</h3><div>{buttons}</div>'
        f'<output id="{shown}" aria-live="off"></output></div>'
    )


def _for_the_script(settings: Settings, conventions: Conventions) -> dict[str, Any]:
    intake, placement = settings.intake, settings.placement
    places = range(1, 17)  # from 1, so that each can carry its sign
    change = axis_change(intake.convention, intake.convention_frames)
    return {
        "quaternionOrder": conventions.quaternion_order,
        "rotationFormat": conventions.rotation_format,
        "angleUnit": conventions.angle_unit,
        "matrixOrder": intake.matrix_order,
        "allowScale": intake.allow_scale,
        "dropIdentity": intake.drop_identity,
        "tolerance": min(intake.tolerance, 1e300),  # JSON has no infinity
        "metres": METRES[intake.length_unit],
        "axes": list(change(places) if change else places),
        "invert": placement.invert,
        "base": fixed_pose(placement.base_transform),
        "tool": fixed_pose(placement.tool_transform),
    }
