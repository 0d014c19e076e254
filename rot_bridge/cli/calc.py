"""Show one matrix, or one quaternion, in every form."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rot_bridge.centre.screw import screw_from_transform
from rot_bridge.cli import flags
from rot_bridge.cli.console import say
from rot_bridge.cli.recording import settings_of
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.convert.checks import rotation_part
from rot_bridge.convert.layout import IDENTITY_4X4, SIZES, arrange
from rot_bridge.convert.methods import METHODS
from rot_bridge.convert.quaternions import matrix_from_quaternion
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.atomic import write_text
from rot_bridge.files.readers import cells
from rot_bridge.geometry.elementwise import determinant
from rot_bridge.geometry.pose import Pose
from rot_bridge.report.calculator import calculator_page
from rot_bridge.stream.stream import Stream
from rot_bridge.text.lines import LONGEST_LINE

_SETTINGS = (
    "matrix_order",
    "length_unit",
    "tolerance",
    "allow_scale",
    "invert",
    "convention",
    "convention_frames",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "numbers",
        metavar="NUMBERS",
        nargs="*",
        help="16, 12 or 9 of a matrix, or 4 of a quaternion (x y z w); default: standard input",
    )
    parser.add_argument("--html", metavar="PAGE", type=Path, help="write an offline calculator")
    flags.add_setting_flags(parser, lambda name: name in _SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    settings = settings_of(arguments)
    text = " ".join(arguments.numbers)
    if not text and not arguments.html:
        if sys.stdin.isatty():
            say("Paste a matrix or a quaternion, then press Ctrl-D.")
        text = sys.stdin.read(LONGEST_LINE)
    values = parse_numbers(text) if text or not arguments.html else IDENTITY_4X4
    if len(values) == 4:
        norm = math.hypot(*values)
        values = matrix_from_quaternion(values).ravel().tolist()
        settings = settings.changed({"matrix_order": "row_major"})
        print(
            f"quaternion (x, y, z, w) of norm {norm:.9g}" + ", normalised" * (abs(norm - 1) > 1e-9)
        )
    stream = Stream(settings.changed({"method": "nearest"}))
    try:
        sample, refusal = stream.push(values, 0), None
    except RotBridgeError as error:
        sample, refusal = None, error
    if arguments.html:  # a bad matrix is worth a page too: there it can be mended
        plain = settings.differences(DEFAULT_SETTINGS).keys().isdisjoint(_SETTINGS)
        shown = values if sample is None or plain else sample.pose.elements()
        write_text(arguments.html, calculator_page(arrange(shown, None, "row_major", 0.0)))
        say(f"wrote {printable(str(arguments.html))}")
    if text:
        _show_matrix(arrange(values, None, stream.order or "row_major", 0.0), len(values))
        if refusal:
            raise refusal
        assert sample is not None
        det = determinant(rotation_part(sample.elements))
        print(f"checks: passed (det = {det:.9g}, max |R'R - I| = {stream.worst_error:.3g})")
        _show_methods(values, settings)
        _show_screw(sample.pose)
    return 0


def parse_numbers(text: str) -> Sequence[float]:
    lines = text.splitlines()
    # On one line, commas separate. Over several, they may be decimal marks.
    dialect = cells.sniff(lines) if len(lines) > 2 else cells.Dialect(pasted=True)
    values, factor = [], 1.0
    for place, row in cells.rows(lines, dialect):
        row = [cell for cell in row if cell.strip()]
        parsed = [cells.number(cell) for cell in row]
        found = [value for value in parsed if value is not None]
        if row[1:] == ["*"] and found:  # MATLAB's common factor
            factor = found[0]
        elif found and None in parsed[parsed.index(found[0]) :]:
            raise cells.not_a_number(row, range(parsed.index(found[0]), len(row))).at(
                f"line {place}"
            )
        else:
            values += [value * factor for value in found]
    if len(values) not in (4, *SIZES):
        raise RotBridgeError(
            f"wrong length: {len(values)} numbers; a matrix has 16, 12 or 9, a quaternion 4",
            "length",
        )
    return values


def _row(values: Iterable[float]) -> str:
    return " ".join(
        f"{round(value, 9) + 0.0:13.9f}" if abs(value) < 1e9 else f"{value:13.6g}"
        for value in values
    )


def _show_matrix(elements: Sequence[float], given: int) -> None:
    size = 3 if given == 9 else 4
    print("matrix:")
    for i in range(size):
        print(f"  {_row(elements[4 * i : 4 * i + size])}")


def _show_methods(values: Sequence[float], settings: Settings) -> None:
    print(f"quaternion:    {'x':>13} {'y':>13} {'z':>13} {'w':>13}")
    for method in METHODS:
        try:
            answer = _row(Stream(settings.changed({"method": method})).push(values, 0).quaternion)
        except RotBridgeError as error:
            answer = f"  refused: {error}"
        print(f"  {method:<13}{answer}")


def _show_screw(pose: Pose) -> None:
    screw = screw_from_transform(np.reshape(pose.elements(), (3, 4)))
    print(f"translation:   {_row(pose.position)}  m")
    print(f"angle:         {_row([screw.angle])}  rad = {math.degrees(screw.angle):.7g} degrees")
    if screw.defined:
        print(f"axis:          {_row(screw.direction)}")
        print(f"screw point:   {_row(screw.point)}  m, the point of the axis nearest the origin")
        print(f"screw slide:   {_row([screw.slide])}  m along the axis")
    else:
        print("axis and screw: none, because it does not turn")
