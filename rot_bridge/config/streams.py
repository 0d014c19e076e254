"""From flat, dotted parameters to each stream's checked settings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from rot_bridge.config.bodies import check_bodies
from rot_bridge.config.frames import check_streams, lone_bases
from rot_bridge.config.paths import parse_path
from rot_bridge.config.schema import SCHEMA, suggestion
from rot_bridge.config.settings import Settings, full_covariance
from rot_bridge.config.symmetry import body_symmetry, preferred_turn
from rot_bridge.config.unknown import ROS_OWN, foreign_keys, is_ours, unknown
from rot_bridge.convert.layout import fixed_pose
from rot_bridge.convert.methods import load_transforms3d
from rot_bridge.errors import RotBridgeError, SettingError, printable

_STREAM_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_NEEDS = {
    "valid_value": "valid_field",
    "translation_field": "field",
    "filter.bandwidth": "filter.enabled",
    "predict.rate": "filter.enabled",
}


def resolve(
    parameters: Mapping[str, Any], warn: Callable[[str], None] = lambda text: None
) -> dict[str, Settings]:
    """As ``checked_streams``, for a node's parameters, among which another node's may be."""
    own = own_parameters(parameters, warn)
    streams = checked_streams(own)
    check_bodies(streams, own)
    for text in lone_bases(streams):
        warn(text)
    return streams


def own_parameters(
    parameters: Mapping[str, Any], warn: Callable[[str], None] = lambda text: None
) -> dict[str, Any]:
    """Less those that are taken for another node's."""
    foreign = foreign_keys(parameters, _stream_names(parameters.get("stream_names")))
    for text in foreign.values():
        warn(text)
    return {key: value for key, value in parameters.items() if key not in foreign}


def checked_streams(parameters: Mapping[str, Any]) -> dict[str, Settings]:
    """Each stream's settings, by name. Without ``stream_names`` there is one, named ""."""
    names = _stream_names(parameters.get("stream_names"))
    shared: dict[str, Any] = {}
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    for key, value in parameters.items():
        if key == "stream_names" or ROS_OWN.fullmatch(key):
            continue
        target, setting = shared, key
        if key.startswith("streams."):
            name, _, setting = key.removeprefix("streams.").partition(".")
            if name not in own:
                raise SettingError(
                    f"{printable(key)}: stream '{printable(name)}' is not in stream_names "
                    f"[{', '.join(names)}]{suggestion(name, names)}",
                    "setting",
                )
            target = own[name]
        if setting not in SCHEMA:
            raise unknown(key, names)
        target[setting] = SCHEMA[setting].checked(value, key)
    streams = {name: _settings_of(shared | own.get(name, {}), name) for name in names or [""]}
    for name, settings in streams.items():
        try:
            _check_together(settings)
        except SettingError as error:
            raise (error.at(f"stream {name}") if name else error) from None
    if names:  # a command's only stream may name a series or a file as its other
        check_streams(streams)
    return streams


def from_keywords(keywords: Mapping[str, Any]) -> Settings:
    """One stream's settings from a program's keywords, nested as in YAML."""
    return checked_streams(_checked_keywords(keywords))[""]


def streams_from_keywords(keywords: Mapping[str, Any]) -> dict[str, Settings]:
    """Several streams' settings, with ``stream_names`` and ``streams`` among the keywords."""
    parameters = {key: _flat(value) for key, value in dotted(keywords)}
    for key in parameters:
        if not is_ours(key):
            raise unknown(key, _stream_names(parameters.get("stream_names")))
    streams = checked_streams(parameters)
    for text in lone_bases(streams):
        warnings.warn(text, stacklevel=3)
    return streams


def with_live_changes(settings: Settings, keywords: Mapping[str, Any]) -> Settings:
    changed = settings.changed(_checked_keywords(keywords))
    for key in changed.differences(settings):
        if not SCHEMA[key].live:
            raise SettingError(
                f"{key} cannot change in a running stream: make a new one", "setting"
            )
    _check_together(changed)
    return changed


def dotted(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _checked_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for key, value in dotted(keywords):
        if key.partition(".")[0] in ("stream_names", "streams"):
            raise SettingError(
                f"{printable(key)}: a Stream is one stream; make one for each, or a Group",
                "setting",
            )
        if key not in SCHEMA:
            raise unknown(key)
        checked[key] = SCHEMA[key].checked(_flat(value))
    return checked


def _flat(value: Any) -> Any:
    """A program may give numpy's types, and a matrix's rows nested."""
    value = value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value
    if isinstance(value, (list, tuple)):
        return np.array(value, dtype=object).ravel().tolist()
    return value


def _settings_of(parameters: dict[str, Any], name: str) -> Settings:
    implied = {"filter.enabled": True} if parameters.get("predict.rate") else {}
    return Settings.of(parameters | implied, name)


def _check_together(settings: Settings) -> None:
    """What one setting's type and range cannot tell."""
    values = settings.parameters()
    if settings.intake.method == "transforms3d":
        load_transforms3d()
    for key in ("field", "id_field", "translation_field", "valid_field"):
        parse_path(values[key], key)
    for key, needs in _NEEDS.items():
        if values[key] and not values[needs]:
            raise SettingError(f"{key} is set, but {needs} is not", "setting")
    for key in ("base_transform", "tool_transform"):
        try:
            fixed_pose(values[key])
        except RotBridgeError as error:
            raise SettingError(f"{key}: {error}", "setting") from None
    for key in ("odom.pose_covariance", "odom.twist_covariance"):
        matrix = np.reshape(full_covariance(values[key]), (6, 6))
        slack = 1e-9 * np.abs(matrix).max()
        if np.abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
            raise SettingError(f"{key} must be symmetric, with no negative variance", "setting")
    if len(joins := [key for key in settings.join._fields if values[key]]) > 1:
        raise SettingError(f"{' and '.join(joins)} contradict each other: set one", "setting")
    body_symmetry(settings)
    preferred_turn(settings)
    if settings.predict.rate and settings.predict.ahead >= settings.predict.max_age:
        raise SettingError(
            f"predict.ahead ({settings.predict.ahead:g} s) leaves nothing to publish: "
            f"predict.max_age ({settings.predict.max_age:g} s) must exceed it by more than the "
            "input's latency and period",
            "setting",
        )
    for key in ("filter.bandwidth", "predict.rate"):
        if 0.0 < values[key] < 1e-3:
            raise SettingError(f"{key} must be 0, or 0.001 Hz or more", "setting")
    if settings.centre.window in (1, 2):
        raise SettingError("centre.window must be 0, or 3 or more", "setting")
    child = settings.child_frame.lstrip("/")  # as tf2 does
    for key in ("frame_id", "target_frame"):
        if not child or child == values[key].lstrip("/"):
            raise SettingError(
                f"frame '{child}' is its own parent: {key} and child_frame_id must differ",
                "setting",
            )


def _stream_names(value: Any) -> list[str]:
    if isinstance(value, str) or not isinstance(value, (list, tuple, type(None))):
        raise SettingError(f"stream_names must be a list, not {printable(repr(value))}", "setting")
    names = [name for name in value or () if name != ""]  # [""] is how ROS YAML spells none
    for name in names:
        if not isinstance(name, str) or not _STREAM_NAME.fullmatch(name):
            raise SettingError(
                f"stream_names: {printable(repr(name))} must be letters, digits and single "
                "underscores, starting with a letter (quote y, n, on and off)",
                "setting",
            )
        if names.count(name) > 1:
            raise SettingError(f"stream_names: '{name}' is listed twice", "setting")
    return names
