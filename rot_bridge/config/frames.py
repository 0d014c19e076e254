"""What the streams' settings must agree on: who is joined to whom, and in which frames."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.convert.layout import fixed_pose
from rot_bridge.errors import SettingError, printable
from rot_bridge.geometry.pose import IDENTITY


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
                "one body's calibration, so give each its own",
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


def lone_bases(streams: Mapping[str, Settings]) -> list[str]:
    """The warnings of ``lone_base``, for all the streams that are relative to another of them."""
    pairs = ((each, streams.get(each.join.relative_to)) for each in streams.values())
    return [text for each, other in pairs if other and (text := lone_base(each, other))]


def lone_base(settings: Settings, other: Settings) -> str:
    """A warning if only one side of ``relative_to`` has a base_transform, which acts before the
    join. That is right for two trackers, and wrong for a registration.
    """
    own, its = (fixed_pose(each.placement.base_transform) != IDENTITY for each in (settings, other))
    if not settings.join.relative_to or own == its:
        return ""
    name, reference = settings.name or "the input", printable(settings.join.relative_to)
    return (
        f"{name} is relative to {reference}, and only {name if own else reference} has a "
        "base_transform. That acts in the tracker's frame, before the two are joined, so it is "
        "right only if they come from two trackers. To publish in a frame that is fixed to "
        f"{reference}, such as a patient's image, remove it and give {reference} a tool_transform: "
        f"the pose of that frame in {reference}"
    )


def _parent(settings: Settings, streams: Mapping[str, Settings]) -> str:
    """The frame that a stream publishes in, as far as the settings can tell."""
    join = settings.join
    if join.relative_to:
        return streams[join.other].child_frame
    if join.mounted_on:
        return _parent(streams[join.other], streams)
    return join.target_frame or settings.output.frame_id or DEFAULT_PARENT
