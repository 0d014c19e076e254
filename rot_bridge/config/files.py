"""Reading and writing the node's parameter file without ROS."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import dotted, resolve
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.text.lines import read_whole
from rot_bridge.text.trees import load_yaml


def read_settings(path: str | os.PathLike[str], stream: str | None, option: str) -> Settings:
    """Those of one stream of a file. ``option`` is how the caller's user names a stream."""
    parameters = read_parameters(Path(path))
    try:
        streams = resolve(parameters)
    except SettingError as error:
        raise error.at(str(path)) from None
    name = stream or (next(iter(streams)) if len(streams) == 1 else "")
    if name not in streams:
        known = ", ".join(streams) or "none"
        raise SettingError(f"pick a stream of {path} with {option}: {known}", "setting")
    return streams[name]


def read_parameters(path: Path) -> dict[str, Any]:
    """The flat, dotted parameters that a file holds for this node."""
    try:
        sections = dict(_sections(load_yaml(read_whole(path), ros=True), ""))
    except RotBridgeError as error:
        raise SettingError(f"{path}: {error}", "setting") from None
    if len(sections) > 1:
        ours = ("**", "*", "rot_bridge")
        sections = {node: keys for node, keys in sections.items() if node.split("/")[-1] in ours}
    if not sections:
        raise SettingError(f"{path}: no ros__parameters under /** or rot_bridge", "setting")
    return {key: value for keys in sections.values() for key, value in dotted(keys)}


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
    if isinstance(value, str) and value.isidentifier() and isinstance(load_yaml(value, True), str):
        return value
    return json.dumps(value, ensure_ascii=False)


def _sections(tree: Any, node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(tree, dict):
        for key, value in tree.items():
            if key == "ros__parameters":
                yield node, value if isinstance(value, dict) else {}
            else:
                yield from _sections(value, f"{node}/{key}")
