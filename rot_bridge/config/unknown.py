"""Telling a misspelt parameter from one that is meant for another node."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rot_bridge.config.schema import SCHEMA, suggestion
from rot_bridge.errors import SettingError, printable

ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")
NEAR_MISS = 0.75  # difflib's ratio: two swapped letters in a word of four
_GROUPS = {name.partition(".")[0] for name in SCHEMA} | {"streams"}


def name_in_stream(key: str) -> str:
    """``key`` less any ``streams.<name>.`` before it."""
    return key.split(".", 2)[-1] if key.startswith("streams.") else key


def is_ours(key: str) -> bool:
    return key in SCHEMA or key == "stream_names" or key.startswith("streams.")


def is_foreign(key: str, streams: Sequence[str]) -> bool:
    """Whether an unknown key is nothing like any of ours, so that it may be another node's."""
    first, dot, _ = key.partition(".")
    return not (
        first in _GROUPS
        or (dot and (first in streams or suggestion(first, _GROUPS, NEAR_MISS)))
        or suggestion(key, [*SCHEMA, "stream_names", "use_sim_time"], NEAR_MISS)
    )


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
