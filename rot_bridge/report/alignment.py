"""An alignment in words: its parameter file, its JSON, and the advice that goes with a refusal."""

from __future__ import annotations

import json
import math
import re
import sys
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.align import Alignment
from rot_bridge.align.checks import ScaleError
from rot_bridge.align.model import Mode
from rot_bridge.align.pairing import Side
from rot_bridge.align.uncertainty import Bound
from rot_bridge.config.files import parameter_text
from rot_bridge.config.schema import METRES
from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import Pose
from rot_bridge.stream.units import likely_unit

FAR_APART_RAD = 0.2  # from one pose to the next: the motion between them is unknown
USUAL_REACH_M = 1.0  # of a body from its tracker: of two units, the one that gives this is likelier
WEAK = Bound(0.01, math.radians(1.0))
_FLAGS = {Mode.MOUNTED_ON: "--mounted-on", Mode.MATCH: "--match"}
_SET_UPS = {
    Mode.MOUNTED_ON: "it is what a camera on the body sees of a fixed target",
    Mode.MATCH: "both follow one body, as a fixed camera and an arm follow its hand",
}
_FRAMES = {
    Mode.MOUNTED_ON: ("camera_from_target", "base_from_hand"),
    Mode.MATCH: ("tracker_from_marker", "world_from_body"),
}
_ONE_BY_ONE = "If the poses were taken one by one, --time-column none pairs them by their order"
_ADVICE = {
    "unrelated": "Check that both are of one rigid body, and of the same stretch of time",
    "positions": "Check that both are of one rigid body, and how each is read: --length-unit, "
    "--quaternion-order and --matrix-order",
    "ambiguous": "Record a less regular motion, or give --time-offset near the true one",
    "no_overlap": _ONE_BY_ONE,
}


class Question(NamedTuple):
    """What was aligned, and how each side was read."""

    mode: Mode
    input: Side
    other: Side
    input_settings: Settings
    other_settings: Settings
    is_timed: bool


def found_settings(found: Alignment, question: Question) -> dict[str, Any]:
    """They replace any that the user gave."""
    settings: dict[str, Any] = {"base_transform": _rounded(found.model.base)}
    if question.mode is Mode.MATCH:
        settings["tool_transform"] = _rounded(found.model.second)
    if question.is_timed:
        settings["time_offset"] = round(found.model.offset, 6) + 0.0
    return settings


def warnings(found: Alignment, question: Question) -> list[str]:
    texts, is_match = list(found.warnings), question.mode is Mode.MATCH
    on_body = found.uncertainty.second if is_match else found.uncertainty.base
    if on_body.metres > WEAK.metres or on_body.radians > WEAK.radians:
        texts.append(
            f"the result is only sure to {_bound(on_body)}: record for longer, and turn the body "
            "further about each axis"
        )
    if is_match and question.input_settings.placement.calibration_file:
        texts.append("calibration_file is left out, since its tip would replace tool_transform's")
    return texts


def yaml_text(
    found: Alignment, question: Question, parameters: Mapping[str, Any], warned: list[str]
) -> str:
    input, other, sure = question.input.label, question.other.label, found.uncertainty
    residual = (
        f"{_short(found.rms * 1e3, 3)} mm and {_short(math.degrees(found.rms_angle))} deg rms"
    )
    if question.mode is Mode.MATCH:
        result = f"base_transform * {input} * tool_transform equals {other} within {residual}."
    else:
        x, y, z = found.model.second.position
        result = f"The target stands still within {residual}, at ({x:.3f}, {y:.3f}, {z:.3f}) m."
    paired = "" if question.is_timed else " They have no times, and were paired by their order."
    paragraphs = [
        result,
        f"Pairs of poses: {found.pairs}, of which {found.outliers} were left out.{paired}",
        f"Assumed: {_assumed(question)}. If both are the other way round, they fit as well, but "
        "the result is wrong.",
        *(f"Warning: {text}." for text in warned),
    ]
    comments = [f"# {line}\n" for text in paragraphs for line in textwrap.wrap(text, 98)]
    bounds = {
        "base_transform": _bound(sure.base),
        "tool_transform": _bound(sure.second),
        "time_offset": f"{_short(sure.seconds * 1e3)} ms" if sure.seconds else "",
    }
    # The input's stream may share these keys' endings with others, but its own come last.
    last = {key.rpartition(".")[2]: key for key in parameters}
    notes = {
        _quoted(last[key]): f"+/- {bounds[key]} (95%)"
        for key in found_settings(found, question)
        if bounds[key]
    }
    return "".join(comments) + parameter_text({_quoted(k): v for k, v in parameters.items()}, notes)


def json_text(
    found: Alignment, question: Question, parameters: Mapping[str, Any], warned: list[str]
) -> str:
    """Its last entry is the parameter file, so ``--config`` takes it as it is."""
    sure, is_match = found.uncertainty, question.mode is Mode.MATCH
    second = "tool_transform" if is_match else "target"
    fields = {
        "time_offset": 0.0,
        **found_settings(found, question),
        second: _rounded(found.model.second),
        "rms": found.rms,
        "rms_angle": found.rms_angle,
        "uncertainty": {
            "base_transform": sure.base._asdict(),
            second: sure.second._asdict(),
            "time_offset": sure.seconds or None,
        },
        "pairs": found.pairs,
        "outliers": found.outliers,
        "assumed": _assumed(question),
        "warnings": warned,
        # JSON has no infinity.
        "/**": {
            "ros__parameters": {
                key: sys.float_info.max if value == math.inf else value
                for key, value in parameters.items()
            }
        },
    }
    return json.dumps(fields, ensure_ascii=False) + "\n"


def with_advice(error: RotBridgeError, question: Question) -> RotBridgeError:
    advice = _advice(error, question)
    return RotBridgeError(f"{error}. {advice}", error.cause) if advice else error


def _advice(error: RotBridgeError, question: Question) -> str:
    sides = question.input, question.other
    if isinstance(error, ScaleError):
        return _units(error.factor, question)
    if error.cause == "inverted":
        return _readings(question)
    if error.cause == "positions":
        own, its = (likely_unit(side.poses)[0] for side in sides)
        if "mm" in (own, its):
            return _use_units(own, its)
    if error.cause == "unrelated" and not question.is_timed:
        return "They have no times, so their records must be of the same moments, in the same order"
    if error.cause == "unrelated" and _are_far_apart(sides):
        return f"{_ADVICE[error.cause]}. {_ONE_BY_ONE}"
    return _ADVICE.get(error.cause, "")


def _are_far_apart(sides: tuple[Side, Side]) -> bool:
    return all(np.median(side.poses.step_sizes[:, 1]) > FAR_APART_RAD for side in sides)


def _assumed(question: Question) -> str:
    sides = (question.input, question.input_settings), (question.other, question.other_settings)
    return ", and ".join(
        f"{side.label} holds {_reversed(frames) if settings.placement.invert else frames}"
        for (side, settings), frames in zip(sides, _FRAMES[question.mode], strict=True)
    )


def _readings(question: Question) -> str:
    lines = ["The poses cannot tell which of these is true:"]
    for side, settings, frames, flag in zip(
        (question.input, question.other),
        (question.input_settings, question.other_settings),
        _FRAMES[question.mode],
        ("invert", "other-invert"),
        strict=True,
    ):
        if settings.placement.invert:
            lines.append(f"  {side.label} holds {frames}: use --no-{flag}")
        else:
            lines.append(f"  {side.label} holds {_reversed(frames)}: add --{flag}")
    mode = question.mode.opposite
    return "\n".join([*lines, f"  {_SET_UPS[mode]}: use {_FLAGS[mode]} instead"])


def _units(factor: float, question: Question) -> str:
    """What to do where the input's lengths need this factor."""
    if factor < 0.0:
        return (
            "One of them has left-handed axes. If it is the first, add --convention unity "
            "--other-convention ros; if the second, --other-convention unity"
        )
    own, its = (
        METRES[settings.intake.length_unit]
        for settings in (question.input_settings, question.other_settings)
    )
    fitting = [
        (one, another)
        for one in METRES
        for another in METRES
        if 0.8 < METRES[one] / METRES[another] / (factor * own / its) < 1.25
    ]
    if not fitting:
        return "Check the unit of each, and any marker's size; a single camera's map has no unit"
    reach = float(np.median(np.linalg.norm(question.other.poses.positions, axis=1))) / its + 1e-9
    units = min(fitting, key=lambda pair: abs(math.log(reach * METRES[pair[1]] / USUAL_REACH_M)))
    return _use_units(*units)


def _use_units(own: str, its: str) -> str:
    names = {"m": "metres", "cm": "centimetres", "mm": "millimetres"}
    return (
        f"The first seems to be in {names[own]}, and the second in {names[its]}: use "
        f"--length-unit {own} --other-length-unit {its}"
    )


def _reversed(frames: str) -> str:
    return "_from_".join(frames.split("_from_")[::-1])


def _bound(bound: Bound) -> str:
    return f"{_short(bound.metres * 1e3)} mm, {_short(math.degrees(bound.radians))} deg"


def _short(value: float, digits: int = 2) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def _rounded(pose: Pose) -> tuple[float, ...]:
    """To a micrometre, also at 1 km from the origin."""
    return (
        *(round(v, 6) + 0.0 for v in pose.position),
        *(round(v, 9) + 0.0 for v in pose.quaternion),
    )


def _quoted(key: str) -> str:
    return key if re.fullmatch(r"[\w./]+", key) else json.dumps(key)
