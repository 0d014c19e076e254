"""Show one matrix, quaternion or pose in every form."""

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
from rot_bridge.cli.help import Help
from rot_bridge.cli.paths import STANDARD_INPUT, protect
from rot_bridge.config.settings import Settings
from rot_bridge.convert.checks import rotation_part
from rot_bridge.convert.layout import arrange
from rot_bridge.convert.methods import METHODS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.atomic import write_text
from rot_bridge.geometry.elementwise import determinant
from rot_bridge.geometry.pose import Pose
from rot_bridge.report.calculator import SETTINGS, calculator_page
from rot_bridge.report.pasted import LONGEST, Pasted, read_pasted
from rot_bridge.report.pasted_rotations import Conventions
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream
from rot_bridge.text.lines import decode

_ANGLES = ("rotation_format", "angle_unit")  # the text is read by these, as it may state others

HELP = Help(
    "[NUMBERS ...] [flags]",
    "--html --quaternion-order --matrix-order --rotation-format --angle-unit --length-unit "
    "--invert",
    {
        "a 3x4, row by row": "0 -1 0 3  1 0 0 1  0 0 1 0",
        "x y z roll pitch yaw": "1 2 3 0 0 90 --rotation-format sxyz --angle-unit deg",
        "the same calculator as a page": "--html calculator.html",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "numbers",
        metavar="NUMBERS",
        nargs="*",
        help="a matrix, a quaternion or a pose, as a program printed it; default: standard input",
    )
    parser.add_argument("--html", metavar="PAGE", type=Path, help="write an offline calculator")
    parser.add_argument(
        "--quaternion-order",
        choices=("xyzw", "wxyz"),
        default="xyzw",
        help="of 4 numbers with no labels (default: xyzw)",
    )
    flags.add_setting_flags(parser, lambda name: name in (*SETTINGS, *_ANGLES))


def run(arguments: argparse.Namespace) -> int:
    text = " ".join(arguments.numbers)
    protect([arguments.config, STANDARD_INPUT], [arguments.html])
    name, given = flags.given_settings(arguments)
    if idle := [key for key in given if key not in (*SETTINGS, *_ANGLES)]:
        say(f"note: these settings have no effect here: {', '.join(idle)}")
    settings = flags.full_settings(name, {key: given[key] for key in given if key in SETTINGS})
    conventions = Conventions(arguments.quaternion_order, *(given.get(key, "") for key in _ANGLES))
    if arguments.html:  # a bad matrix is worth a page too: there it can be mended
        write_text(arguments.html, calculator_page(text, settings, conventions))
        say(f"wrote {printable(str(arguments.html))}")
    if text or not arguments.html:
        _show(read_pasted(text or _standard_input(), conventions), settings)
    return 0


def _standard_input() -> str:
    if sys.stdin.isatty():
        say("Paste a matrix, a quaternion or a pose, then press Ctrl-D.")
    data = sys.stdin.buffer.read(4 * LONGEST + 8)  # enough to be over the limit in any encoding
    return decode(data)


def _show(pasted: Pasted, settings: Settings) -> None:
    values, translation, remarks = pasted.values, pasted.translation, pasted.remarks
    size = 3 if len(values) in (4, 9) and not translation else 4
    if len(values) == 4:
        translation = translation or [0.0] * 3
    if pasted.matrix_order:
        settings = settings.changed({"matrix_order": pasted.matrix_order})

    def push(method: str) -> tuple[Stream, Sample]:
        stream = Stream(settings.changed({"method": method}))
        return stream, stream.push(values, 0, translation=translation)

    try:
        stream, sample = push("nearest")
    except RotBridgeError as error:
        if len(values) != 4:
            elements = arrange(values, translation, settings.intake.matrix_order, 0.0)
            _show_matrix(elements, size, remarks.notes)
        elif error.cause == "scaled":
            raise RotBridgeError(
                f"not a unit quaternion (norm {math.hypot(*values):.6g}). Is it one row of a "
                "matrix? If not, --allow-scale normalises it",
                "scaled",
            ) from None
        raise
    order = stream.order or "row_major"
    elements = arrange(values, translation, order, math.inf)
    if len(values) == 4:
        remarks.on_rotation(values, pasted.decimals, pasted.factor)
    else:
        remarks.notes.append(f"{len(values)} numbers, {order.replace('_', '-')}")
        decimals = [int(n) for n in rotation_part(arrange(pasted.decimals, None, order, 0.0))]
        remarks.on_rotation(rotation_part(elements), decimals, pasted.factor)
    _show_matrix(elements, size, remarks.notes)
    det = determinant(rotation_part(stream.decoder.elements))
    verdict = "passed, but see the warning" if remarks.warnings else "passed"
    print(f"checks: {verdict} (det = {det:.9g}, max |R'R - I| = {stream.decoder.worst_error:.3g})")
    print(f"quaternion:    {'x':>13} {'y':>13} {'z':>13} {'w':>13}")
    for method in METHODS:
        try:
            answer = _row(push(method)[1].quaternion)
        except RotBridgeError as error:
            answer = f"  refused: {error}"
        print(f"  {method:<13}{answer}")
    _show_screw(sample.pose)
    for warning in remarks.warnings:
        say(f"warning: {warning}")


def _row(values: Iterable[float]) -> str:
    return " ".join(
        f"{round(value, 9) + 0.0:13.9f}" if abs(value) < 1e9 else f"{value:13.6g}"
        for value in values
    )


def _show_matrix(elements: Sequence[float], size: int, notes: list[str]) -> None:
    if notes:
        print(f"read: {'; '.join(notes)}")
    print("matrix:")
    for i in range(size):
        print(f"  {_row(elements[4 * i : 4 * i + size])}")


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
