"""QoS profiles from settings, and what to do when a publisher's does not match."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

from rot_bridge.config.schema import Settings


def profile(settings: Settings, group: str) -> QoSProfile:
    return QoSProfile(
        reliability=ReliabilityPolicy[settings[f"{group}.reliability"].upper()],
        durability=DurabilityPolicy[settings[f"{group}.durability"].upper()],
        history=HistoryPolicy[settings[f"{group}.history"].upper()],
        depth=settings[f"{group}.depth"],
    )


def mismatch(offered: QoSProfile, settings: Settings) -> str | None:
    """Why nothing will arrive from a publisher that offers this, with the remedy."""
    if (
        settings["qos.reliability"] == "reliable"
        and offered.reliability == ReliabilityPolicy.BEST_EFFORT
    ):
        return "it is best effort: set qos.reliability: best_effort"
    if (
        settings["qos.durability"] == "transient_local"
        and offered.durability == DurabilityPolicy.VOLATILE
    ):
        return "it is not latched: set qos.durability: volatile"
    return None
