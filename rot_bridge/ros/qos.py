"""QoS profiles from settings, and what to do when a publisher's does not match."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy

from rot_bridge.config.settings import QosSettings


def profile(settings: QosSettings) -> QoSProfile:
    return QoSProfile(
        reliability=ReliabilityPolicy[settings.reliability.upper()],
        durability=DurabilityPolicy[settings.durability.upper()],
        history=HistoryPolicy[settings.history.upper()],
        depth=settings.depth,
    )


def mismatch(offered: QoSProfile, settings: QosSettings) -> str | None:
    """Why nothing will arrive from a publisher that offers this, with the remedy."""
    if settings.reliability == "reliable" and offered.reliability == ReliabilityPolicy.BEST_EFFORT:
        return "it is best effort: set qos.reliability: best_effort"
    if settings.durability == "transient_local" and offered.durability == DurabilityPolicy.VOLATILE:
        return "it is not latched: set qos.durability: volatile"
    return None
