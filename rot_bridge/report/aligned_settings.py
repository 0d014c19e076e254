"""The user's own settings with an alignment put into them: all that the node needs to repeat it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rot_bridge.align import Alignment
from rot_bridge.align.model import Mode
from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import checked_streams, own_parameters
from rot_bridge.config.unknown import is_ours
from rot_bridge.report.alignment import Question, found_settings


def aligned_parameters(
    found: Alignment, question: Question, stated: Mapping[str, Any]
) -> dict[str, Any]:
    """Flat, dotted parameters. ``stated`` are those of the user's parameter file, if any."""
    parameters = own_parameters(stated)
    results, other = found_settings(found, question), question.other_settings
    own = question.input_settings.changed(results | {"mounted_on": ""})
    if question.mode is Mode.MATCH:
        own = own.changed({"calibration_file": ""})
    elif own.name or _is_read_differently(own, other):
        if not own.name:  # the file's settings were this stream's alone
            own = own._replace(name="input")
            parameters = {k: v for k, v in parameters.items() if not is_ours(k)}
        names = list(parameters.get("stream_names", [own.name]))
        if not other.name:
            name = "other"
            while name in names:
                name += "_stream"
            other = other.changed({"child_frame_id": ""})._replace(name=name)
            names.append(name)
        parameters = _with(parameters | {"stream_names": names}, other, {})
        own = own.changed({"mounted_on": other.name})
    return _with(parameters, own, results)


def _with(parameters: dict[str, Any], wanted: Settings, results: dict[str, Any]) -> dict[str, Any]:
    """With what it takes to give one stream these settings; its ``results`` come last."""
    prefix = f"streams.{wanted.name}." if wanted.name else ""
    before = checked_streams(parameters)[wanted.name]
    flagged = {k: v for k, v in wanted.given_parameters().items() if k not in before.given}
    changes = {k: v for k, v in flagged.items() if v != ""} | wanted.differences(before)
    merged = parameters | {prefix + key: value for key, value in changes.items()}
    last = {prefix + key: value for key, value in results.items()}
    return {key: value for key, value in merged.items() if key not in last} | last


def _is_read_differently(own: Settings, other: Settings) -> bool:
    """One stream's file cannot say so: a join reads its other side as it reads its input."""
    needed = other.given.intersection(own.intake._fields)
    return other.placement.invert or not needed.isdisjoint(own.differences(other))
