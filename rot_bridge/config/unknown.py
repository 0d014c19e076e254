"""Telling a misspelt parameter from one that is meant for another node.

A node cannot tell which section of a file a key came from, and a ``/**`` section is shared.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rot_bridge.config.schema import SCHEMA, suggestion
from rot_bridge.errors import SettingError, printable

ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")
NEAR_MISS = 0.75  # difflib's ratio: two swapped letters in a word of four
BODY_KEYS = ("id_field", "body_id", "max_bodies")
ANGLE_KEYS = ("rotation_format", "angle_unit")
# Working files may hold another node's key that is like one of these, or even the same, since
# they were not always ours. So they never make a refusal of it. Add every new name here.
_UNRESERVED = {*BODY_KEYS, *ANGLE_KEYS, "predict"}
_RESERVED = [name for name in SCHEMA if name.partition(".")[0] not in _UNRESERVED]
_GROUPS = {name.partition(".")[0] for name in _RESERVED} | {"streams"}


def name_in_stream(key: str) -> str:
    """``key`` less any ``streams.<name>.`` before it."""
    return key.split(".", 2)[-1] if key.startswith("streams.") else key


def is_ours(key: str) -> bool:
    return key in SCHEMA or key == "stream_names" or key.startswith("streams.")


def is_foreign(key: str, streams: Sequence[str]) -> bool:
    """Whether a key is unknown and nothing like any of ours, so that it may be another node's."""
    first, dot, _ = key.partition(".")
    return not (
        key in SCHEMA
        or first in _GROUPS
        or (dot and (first in streams or suggestion(first, _GROUPS, NEAR_MISS)))
        or suggestion(key, [*_RESERVED, "stream_names", "use_sim_time"], NEAR_MISS)
    )


def foreign_keys(parameters: Mapping[str, Any], streams: Sequence[str]) -> dict[str, str]:
    """The keys that are taken for another node's, each with the warning to give."""
    reasons = {
        key: f"which is no parameter of rot_bridge{suggestion(key, SCHEMA, NEAR_MISS)}"
        for key in parameters
        if not ROS_OWN.fullmatch(key) and is_foreign(key, streams)
    }
    in_streams = [(name_in_stream(key), value) for key, value in parameters.items()]
    if not any(key in ("field", "id_field") and "[*]" in str(value) for key, value in in_streams):
        reasons |= dict.fromkeys(BODY_KEYS, "which needs a field with [*], such as markers[*].pose")
    formats = SCHEMA["rotation_format"]
    if not any(key == formats.name and value in formats.choices for key, value in in_streams):
        reasons[formats.name] = f"which must be {formats.takes}"
        reasons["angle_unit"] = "which needs rotation_format"
    return {
        key: f"ignored '{printable(key)}', {reasons[key]}"
        for key, value in parameters.items()
        if key in reasons and not (key in SCHEMA and value == SCHEMA[key].default)
    }


def unknown(key: str, streams: Sequence[str] = ()) -> SettingError:
    setting = name_in_stream(key)
    inside = [name for name in SCHEMA if name.startswith(setting + ".")]
    if inside:
        hint = f": it is a group, holding {', '.join(inside)}"
    elif setting != key:
        hint = suggestion(setting, SCHEMA)
    else:
        nested = [f"streams.{name}.{each}" for name in streams for each in SCHEMA]
        hint = suggestion(key, [*SCHEMA, "stream_names", "use_sim_time", *nested])
    return SettingError(f"unknown parameter '{printable(key)}'{hint}", "setting")
