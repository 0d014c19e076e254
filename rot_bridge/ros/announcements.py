"""What the node logs of its streams: when they start, and when their settings change."""

from __future__ import annotations

from typing import Any

from rot_bridge import __version__, kernel
from rot_bridge.config.files import yaml_value
from rot_bridge.config.settings import DEFAULT_SETTINGS, Settings
from rot_bridge.report.centres import calibration_note
from rot_bridge.ros.bridge import Bridge
from rot_bridge.ros.fanout import Fanout


def announce_version(logger: Any) -> None:
    version = f"rot_bridge {__version__} ({kernel.description})"
    if kernel.is_missing:
        logger.warning(
            f"{version}. The results are the same, but the node is slower: install a C compiler "
            "and python3-dev (rosdep install does), remove build/rot_bridge, and build again"
        )
    else:
        logger.info(version)


def announce(logger: Any, each: Bridge | Fanout, settings: Settings) -> None:
    """What it reads, what it publishes, and the settings that are not the defaults."""
    if isinstance(each, Bridge):
        outputs = sorted(each.outputs.publishers.items(), key=lambda pair: pair[0] != "pose")
        published = ", ".join(publisher.topic_name for _, publisher in outputs)
    else:
        published = f"{settings.prefix}<id>/pose and its other topics, for each id that appears"
    logger.info(f"{each.label}: {each.input.source.topic} -> {published}")
    changed = listed(settings.differences(DEFAULT_SETTINGS))
    logger.info(f"{each.label}: {changed or 'every setting is at its default'}")
    announce_calibration(logger, each)


def announce_calibration(logger: Any, each: Bridge | Fanout) -> None:
    if isinstance(each, Bridge) and (note := calibration_note(each.stream)):
        logger.info(f"{each.label}: {note}")


def listed(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key}: {yaml_value(value)}" for key, value in parameters.items())
