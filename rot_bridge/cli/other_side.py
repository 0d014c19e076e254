"""Which recording ``--relative-to`` or ``--mounted-on`` means, and the settings to read it with."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

from rot_bridge.cli.flags import READING, given_settings
from rot_bridge.config.files import read_parameters
from rot_bridge.config.schema import SCHEMA
from rot_bridge.config.settings import IntakeSettings, JoinSettings, Settings
from rot_bridge.errors import SettingError

# What says how a source writes its matrices, and not where one body is.
_SHARED = (*READING, *IntakeSettings._fields, "dejitter", "frame_id", "max_gap")


class OtherSide(NamedTuple):
    """The recording that the input is joined to, and the settings to read it with."""

    arguments: argparse.Namespace  # as if the command had been called on it
    path: Path
    stream: str  # its name in the parameter file, if it is there
    given: dict[str, Any]


def second_files(arguments: argparse.Namespace) -> list[Path]:
    named = (getattr(arguments, key, None) for key in JoinSettings._fields[:2])
    return [Path(name) for name in named if name and os.path.exists(name)]


def no_second_file() -> SettingError:
    return SettingError(
        "--other-select picks from a second file, but no flag names one that exists", "setting"
    )


def of_second_file(text: str) -> str:
    """A reader's note or refusal, with the flag that picks from a second file."""
    return text.replace("--select", "--other-select")


def _is_stream(arguments: argparse.Namespace, name: str) -> bool:
    """Whether the parameter file has a stream of that name."""
    if not arguments.config:
        return False
    parameters = read_parameters(arguments.config, arguments.stream, arguments.node)
    return name in parameters.get("stream_names", ())


def other_side(
    arguments: argparse.Namespace, path: Path, settings: Settings, given: dict[str, Any]
) -> OtherSide:
    """A parameter file's other stream has its own settings. The flags that say how to read hold
    for both sides.
    """
    own_flags = {key: None for key in SCHEMA if key not in _SHARED}
    selects = {"select": getattr(arguments, "other_select", None), "other_select": None}
    other = argparse.Namespace(**(vars(arguments) | own_flags | selects))
    configured = given_settings(other)[1].get(settings.join.key) if settings.name else None
    named = settings.join.other
    if files := second_files(arguments):
        path, other.input = files[0], named
    elif other.select is not None:
        raise no_second_file()
    elif _is_stream(arguments, named):
        configured = named
    else:
        other.select = named
    if configured:
        other.stream = configured
        return OtherSide(other, path, *given_settings(other))
    is_same_source = not files and settings.join.relative_to
    shared = {k: v for k, v in given.items() if k in _SHARED or (k == "invert" and is_same_source)}
    return OtherSide(other, path, "", shared | {"child_frame_id": path.stem if files else named})
