"""The flags that several commands share: how to read the input, and the node's settings."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rot_bridge.config.files import read_settings, yaml_value
from rot_bridge.config.schema import SCHEMA, Setting
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.config.streams import checked_streams
from rot_bridge.errors import SettingError
from rot_bridge.files.readers.base import FIELD_SETTINGS, Options
from rot_bridge.files.stamps import DIGITS

# The settings that say where in a message the matrix and its time are.
READING = ("type", *FIELD_SETTINGS, "stamp_source")
MOST_IN_BRACES = 4  # choices; more would not fit one line of the help


class _Assumed(str):
    """A flag's default, where it matters that the user did not choose it."""


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the input").add_argument
    add("--select", metavar="NAME", help="one topic, tool or key of several; or all of a file's")
    add("--times", metavar="FILE", type=Path, help="a file with one time for each record")
    add(
        "--columns",
        metavar="LIST",
        type=_columns(16, 12, 9, 7, 6, 3),
        help="the matrix's 16, 12 or 9 columns, or a pose's 7, 6 or 3, from 1: 2-17, or 5-7,1-4",
    )
    add(
        "--time-column",
        metavar="N",
        type=_columns(0, 1, 2),
        help="the time's column, from 1; N,M for seconds and nanoseconds; or none",
    )
    add(
        "--time-unit",
        choices=("auto", *DIGITS),
        default="auto",
        help="auto: as the header says, else ms, us or ns for an epoch time that large, else s",
    )
    add(
        "--quaternion-order",
        choices=("xyzw", "wxyz"),
        default=_Assumed("xyzw"),
        help="of pose lines whose header does not say (default: xyzw, with a note)",
    )
    add(
        "--message-definition",
        metavar="PATH",
        type=Path,
        help="a .msg file, or a folder of them, for a bag that holds no definition of its type",
    )
    add("--strict", action="store_true", help="fail at the first bad record")


def reading_options(arguments: argparse.Namespace, settings: Settings) -> Options:
    source, order = settings.source, arguments.quaternion_order
    flagged = {key for key in SCHEMA if getattr(arguments, key, None) is not None}
    return Options(
        source._replace(topic=settings.input_topic) if settings.name else source,
        arguments.select,
        arguments.columns,
        arguments.time_column,
        arguments.time_unit,
        "auto" if isinstance(order, _Assumed) else order,
        frozenset(settings.differences(DEFAULT_SETTINGS)) | flagged,
        as_saved=getattr(arguments, "command", None) in ("play", "inspect"),
        message_definition=arguments.message_definition,
        any_body=getattr(arguments, "command", None) == "inspect",
    )


def add_setting_flags(parser: argparse.ArgumentParser, wanted: Callable[[str], bool]) -> None:
    add = parser.add_argument_group("settings, as the node's").add_argument
    add("--config", metavar="FILE", type=Path, help="the node's parameter file; flags override it")
    add("--stream", metavar="NAME", help="which of that file's streams")
    add("--node", metavar="NAME", help="which of that file's nodes, by its full name")
    for setting in SCHEMA.values():
        if setting.offline and wanted(setting.name):
            add(flag_of(setting.name), dest=setting.name, default=None, **_flag_options(setting))
    if wanted("relative_to") or wanted("mounted_on"):
        add_other_select_flag(parser)


def add_other_select_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--other-select", metavar="NAME", help="as --select, for a join's second file or tf"
    )


def flag_of(name: str) -> str:
    return "--" + re.sub(r"[._]", "-", name)


def for_poses(name: str) -> bool:
    """Whether a setting bears on the poses themselves."""
    return not name.startswith(("centre.", "twist.", "filter.")) and not name.endswith("frame_id")


def _flag_options(setting: Setting) -> dict[str, Any]:
    text = setting.meaning.replace("%", "%%")
    if setting.default != "":
        text += f" Default: {yaml_value(setting.default)}."
    if isinstance(setting.default, bool):
        return {"action": argparse.BooleanOptionalAction, "help": text}
    if setting.lengths:
        return {"type": float, "nargs": "+", "metavar": "X", "help": text}
    if len(setting.choices) > MOST_IN_BRACES:
        return {"metavar": "NAME", "help": f"{text} One of {', '.join(setting.choices)}."}
    if setting.choices:
        return {"metavar": "{" + ",".join(setting.choices) + "}", "help": text}
    if isinstance(setting.default, str):
        return {"metavar": "TEXT", "help": text}
    return {"type": number, "metavar": "X", "help": text}


def number(text: str) -> float:
    return float(text.replace(".inf", "inf"))


def _columns(*counts: int) -> Callable[[str], tuple[int, ...]]:
    def parse(text: str) -> tuple[int, ...]:
        columns: list[int] = []
        for part in [] if text == "none" else text.split(","):
            match = re.fullmatch(r"\s*([1-9]\d{0,4})(?:-(\d{1,5}))?", part)
            if not match:
                raise argparse.ArgumentTypeError(f"'{text}' is not a list like 2-17 or 5-7,1-4")
            columns += range(int(match[1]) - 1, int(match[2] or match[1]))
        if len(columns) not in counts:
            allowed = " or ".join(map(str, counts))
            raise argparse.ArgumentTypeError(f"that is {len(columns)} columns, not {allowed}")
        return tuple(columns)

    return parse


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def given_settings(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    """The stream's name, and the settings that the user chose by file or by flag."""
    name, given = "", {}
    if arguments.config:
        settings = read_settings(arguments.config, arguments.stream, arguments.node, warn)
        name, given = settings.name, settings.given_parameters()
    elif arguments.stream or arguments.node:
        raise SettingError(
            f"--{'stream' if arguments.stream else 'node'} needs --config", "setting"
        )
    for key, setting in SCHEMA.items():
        value = getattr(arguments, key, None) if setting.offline else None
        if value is not None:
            given[key] = setting.checked(value, flag_of(key))
    return name, given


def full_settings(name: str, given: dict[str, Any]) -> Settings:
    return checked_streams(given)[""]._replace(name=name)
