"""What a node's settings must agree on, where ``field`` has a ``[*]``."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from rot_bridge.config.paths import EACH, parse_path
from rot_bridge.config.settings import Settings
from rot_bridge.errors import SettingError

BY_ID = "as in field: markers[*].pose and id_field: markers[*].id"


def check_bodies(streams: Mapping[str, Settings], keys: Collection[str]) -> None:
    """``keys`` are as the user wrote them. One at the top level is for the streams it suits."""
    any_has_bodies = any(each.source.has_bodies for each in streams.values())
    for name, settings in streams.items():
        source, other = settings.source, streams.get(settings.join.other or "/")
        own = [key for key in ("id_field", "body_id") if f"streams.{name}.{key}" in keys]
        problem = ""
        if source.has_bodies and EACH not in parse_path(source.id_field):
            problem = (
                f"field has a [*], so id_field must say what names each element, {BY_ID}; an array "
                "with no ids can only be picked from by position, as poses[0]"
            )
        elif not source.has_bodies and (source.id_field or source.body_id):
            is_meant = any(getattr(source, key) for key in own) or not any_has_bodies
            problem = f"id_field and body_id need a [*] in field, {BY_ID}" * is_meant
        elif settings.is_for_each_body and settings.placement.calibration_file:
            problem = "a calibration_file is for one body: give this stream a body_id"
        if other and other.is_for_each_body:
            problem = (
                f"{settings.join.key} names {other.name}, which has many bodies: add a stream "
                "with the body_id of the one that is meant, and name that"
            )
        if problem:
            raise SettingError(f"stream {name}: {problem}" if name else problem, "setting")
