"""Reading and writing the node's parameter file without ROS."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rot_bridge.config.sections import Sections, matches, parameters_of, plain_value, read_sections
from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import resolve
from rot_bridge.config.unknown import ROS_OWN, is_ours
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.text.lines import read_whole

USUAL_NODE = "/rot_bridge"


def read_settings(
    path: str | os.PathLike[str],
    stream: str | None,
    node: str | None,
    warn: Callable[[str], None] = warnings.warn,
) -> Settings:
    """What one stream of the node would have from this file."""
    streams = read_streams(path, stream, node, warn)
    name = stream or (next(iter(streams)) if len(streams) == 1 else "")
    if name not in streams:
        known = ", ".join(streams) or "none"
        raise SettingError(f"pick a stream of {path} with --stream: {known}", "setting")
    return streams[name]


def read_streams(
    path: str | os.PathLike[str],
    stream: str | None,
    node: str | None,
    warn: Callable[[str], None] = warnings.warn,
) -> dict[str, Settings]:
    """All the streams of one node: the one that has ``stream``, if that tells."""
    parameters = read_parameters(Path(path), stream, node)
    try:
        return resolve(parameters, lambda text: warn(f"{path}: {text}"))
    except SettingError as error:
        raise error.at(str(path)) from None


def read_parameters(
    path: Path, stream: str | None = None, node: str | None = None
) -> dict[str, Any]:
    """The flat, dotted parameters of ``node``: by default, of the one that must be meant."""
    try:
        sections = read_sections(read_whole(path))
    except RotBridgeError as error:
        raise SettingError(f"{path}: {error}", "setting") from None
    nodes = ["/" + node.removeprefix("/")] if node else _likely_nodes(sections)
    found = {n: parameters_of(sections, n) for n in nodes if any(matches(s, n) for s in sections)}
    if not found:
        problem = f"no ros__parameters for {printable(nodes[0])}; its sections are"
        raise SettingError(
            f"{path}: {problem} {printable(', '.join(sections)) or 'none'}", "setting"
        )
    having = {n: p for n, p in found.items() if stream in _listed(p.get("stream_names"))}
    first, *others = (found := having or found).values()
    if any(other != first for other in others):
        raise SettingError(
            f"{path} has settings for several nodes; pick one with --node: "
            + printable(", ".join(found)),
            "setting",
        )
    return first


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _likely_nodes(sections: Sections) -> list[str]:
    """Those named as ours is or with streams; failing any, those with only our parameters."""
    own = {name: keys for name, keys in sections.items() if name.strip("/") not in ("*", "**")}
    chosen = [
        name
        for name, keys in own.items()
        if name.rpartition("/")[2] in ("rot_bridge", "*", "**") or "stream_names" in keys
    ]
    if chosen:  # a pattern adds a node only if it is for none of the others
        named = [_example(name) for name in chosen if "*" not in name]
        return named + [_example(s) for s in chosen if not any(matches(s, n) for n in named)]
    for name, keys in own.items():
        rest = [key for key in keys if not ROS_OWN.fullmatch(key)]
        if len(sections) == 1 or (rest and all(map(is_ours, rest))):
            chosen.append(name)
    return [USUAL_NODE, *map(_example, chosen)]


def _example(section: str) -> str:
    """The full name of a node that the section is for."""
    *spaces, name = section.removeprefix("/").split("/")
    spaces = ["ns" if part == "*" else part for part in spaces if part != "**"]
    return "/".join(["", *spaces, "rot_bridge" if name in ("*", "**") else name])


def parameter_text(parameters: Mapping[str, Any], notes: Mapping[str, str] | None = None) -> str:
    """A parameter file for any node name, with an optional comment beside a key."""
    lines = ["/**:", "  ros__parameters:"]
    for key, value in parameters.items():
        note = (notes or {}).get(key)
        lines.append(f"    {key}: {yaml_value(value)}" + (f"  # {note}" if note else ""))
    return "\n".join(lines) + "\n"


def yaml_value(value: Any) -> str:
    """Spelt so that ROS and PyYAML read the same thing."""
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(yaml_value, value)) + "]"
    if isinstance(value, float):
        if math.isinf(value):
            return ".inf"
        return repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    if isinstance(value, str) and value.isidentifier() and plain_value(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)
