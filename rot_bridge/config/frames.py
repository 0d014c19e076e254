"""What the streams' settings must agree on: who is joined to whom, and in which frames."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.errors import SettingError, printable


def join_order(streams: Mapping[str, Settings]) -> list[str]:
    """The streams' names, each after the one that it is relative to or mounted on."""
    for name, settings in streams.items():
        other = settings.join.other
        if other and other not in streams:
            raise SettingError(
                f"stream {name or 'matrix'}: {settings.join.key} names '{printable(other)}', which "
                f"is not in stream_names [{', '.join(streams)}]{suggestion(other, streams)}",
                "setting",
            )
    others = {name: filter(None, [settings.join.other]) for name, settings in streams.items()}
    try:
        return list(graphlib.TopologicalSorter(others).static_order())
    except graphlib.CycleError as error:
        ring = " -> ".join(reversed(error.args[1]))
        raise SettingError(f"relative_to and mounted_on make a cycle: {ring}", "setting") from None


def check_streams(streams: Mapping[str, Settings]) -> None:
    join_order(streams)
    children: dict[str, str] = {}
    files: dict[str, str] = {}
    for name, settings in streams.items():
        child, file = settings.child_frame.lstrip("/"), settings.placement.calibration_file
        if children.setdefault(child, name) != name:
            raise SettingError(
                f"streams {children[child]} and {name} both have child frame '{child}': a frame "
                "has one pose, so give each its own child_frame_id",
                "setting",
            )
        if file and files.setdefault(file, name) != name:
            raise SettingError(
                f"streams {files[file]} and {name} both have calibration_file {file}: a file holds "
                "one tool's tip, so give each its own",
                "setting",
            )
    parents = {
        child: _parent(streams[name], streams).lstrip("/")
        for child, name in children.items()
        if streams[name].output.publish_tf
    }
    for child in parents:
        chain = [child]
        while chain[-1] in parents and len(chain) <= len(parents):
            chain.append(parents[chain[-1]])
            if chain[-1] == child:
                raise SettingError(
                    f"frame '{child}' is its own parent on /tf: {' -> '.join(chain)}", "setting"
                )


def _parent(settings: Settings, streams: Mapping[str, Settings]) -> str:
    """The frame that a stream publishes in, as far as the settings can tell."""
    join = settings.join
    if join.relative_to:
        return streams[join.other].child_frame
    if join.mounted_on:
        return _parent(streams[join.other], streams)
    return join.target_frame or settings.output.frame_id or DEFAULT_PARENT
