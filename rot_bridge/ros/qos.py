"""QoS profiles from settings and ``qos_overrides.*``, and why a publisher's does not match."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    LivelinessPolicy,
    QoSProfile,
    ReliabilityPolicy,
)

from rot_bridge.config.settings import QosSettings
from rot_bridge.errors import SettingError, printable

USUAL = QosSettings("reliable", "volatile", "keep_last", 10)  # rclpy's
_CHOICES = {
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
    "liveliness": LivelinessPolicy,
}
_DURATIONS = ("deadline", "lifespan", "liveliness_lease_duration")  # in nanoseconds


class Profiles:
    """ROS's ``qos_overrides.<full topic name>.<publisher or subscription>.<policy>`` wins."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._overrides = {k: v for k, v in parameters.items() if k.startswith("qos_overrides.")}
        self.unused = set(self._overrides)

    def of(self, topic: str, side: str, settings: QosSettings) -> QoSProfile:
        policies = {name: _policy(name, value, name) for name, value in settings._asdict().items()}
        prefix = f"qos_overrides.{topic}.{side}."
        for key, value in self._overrides.items():
            if key.startswith(prefix):
                self.unused.discard(key)
                policies[key.removeprefix(prefix)] = _policy(key.removeprefix(prefix), value, key)
        return QoSProfile(**policies)


def _policy(name: str, value: Any, key: str) -> Any:
    if name in _CHOICES:
        known = [each.name.lower() for each in _CHOICES[name] if each.name != "UNKNOWN"]
        if value in known:
            return _CHOICES[name][value.upper()]
        takes = "one of " + ", ".join(known)
    elif name in ("depth", *_DURATIONS):
        if type(value) is int and 0 <= value <= (100_000 if name == "depth" else 2**63 - 1):
            return value if name == "depth" else Duration(nanoseconds=value)
        takes = "a whole number" + (" to 100000" if name == "depth" else " of nanoseconds")
    else:
        known = [*_CHOICES, "depth", *_DURATIONS]
        raise SettingError(f"{printable(key)}: the policies are {', '.join(known)}", "setting")
    raise SettingError(f"{key} must be {takes}, not {printable(repr(value))}", "setting")


def is_latched(profile: QoSProfile) -> bool:
    return bool(profile.durability == DurabilityPolicy.TRANSIENT_LOCAL)


def keeps_all(profile: QoSProfile) -> bool:
    return bool(profile.history == HistoryPolicy.KEEP_ALL)


def mismatch(offered: QoSProfile, wanted: QoSProfile) -> str | None:
    """Why nothing will arrive from a publisher that offers this, with the remedy."""
    if (
        wanted.reliability == ReliabilityPolicy.RELIABLE
        and offered.reliability == ReliabilityPolicy.BEST_EFFORT
    ):
        return "it is best effort: set qos.reliability: best_effort"
    if is_latched(wanted) and offered.durability == DurabilityPolicy.VOLATILE:
        return "it is not latched: set qos.durability: volatile"
    for name in ("deadline", "liveliness_lease_duration"):
        if 0 < getattr(wanted, name).nanoseconds < (getattr(offered, name).nanoseconds or 2**63):
            return f"it does not promise so short a {name}: remove that from qos_overrides"
    if LivelinessPolicy.MANUAL_BY_TOPIC == wanted.liveliness != offered.liveliness:
        return "its liveliness is automatic: remove that from qos_overrides"
    return None
