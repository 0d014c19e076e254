"""What a Stream makes of each record of a recording under some settings."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rot_bridge.config.schema import DEFAULTS
from rot_bridge.config.settings import JoinSettings, Settings
from rot_bridge.convert.arrays import Array
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record
from rot_bridge.files.replay import Skips, replay
from rot_bridge.geometry.elementwise import VECTOR, orthogonality_error
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.stream.stream import Stream

JOINS = JoinSettings._fields  # these need a second source
_OFF = {name: DEFAULTS[name] for name in (*JOINS, "filter.enabled", "centre.mode")}


@dataclass(frozen=True)
class Replayed:
    """The poses that a recording's records gave, and why the others gave none."""

    skips: Skips
    causes: list[str]  # one a record: why it was refused, or empty
    kept: Array  # from here on, one row a pose: the index of its record
    poses: Trajectory  # in metres and with continuous signs, but without their stamps
    matrices: Array  # (N, 3, 4), as read
    restarts: dict[int, str]  # by the index of the pose
    flips_avoided: int
    angle_doubt: str  # if radians look like degrees

    def scales(self) -> Array:
        return np.asarray(np.linalg.norm(self.matrices[:, :, :3], axis=1))

    def errors(self, allow_scale: bool) -> Array:
        """max |RᵀR - I|, after any scale that is allowed."""
        m = self.matrices[:, :, :3] / (self.scales()[:, None] if allow_scale else 1.0)
        return np.asarray(orthogonality_error(list(m.reshape(-1, 9).T), VECTOR))


class _Causes(Skips):
    """Also keeps the cause of each refusal, in order."""

    def __init__(self) -> None:
        super().__init__()
        self.causes: list[str] = []

    def add(self, place: int | str, error: RotBridgeError) -> None:
        super().add(place, error)
        self.causes.append(error.cause)


def stream_for(parameters: Mapping[str, Any]) -> Stream:
    """One that gives the input's own poses, and does no other work."""
    return Stream(Settings.of({**parameters, **_OFF}))


def replayed(records: Sequence[Record], parameters: Mapping[str, Any]) -> Replayed:
    stream, skips = stream_for(parameters), _Causes()
    kept, poses, elements = array("q"), array("d"), array("d")
    restarts, doubt = {}, ""
    has_angles = bool(stream.settings.intake.rotation_format)
    for _, sample, _ in replay(records, stream, skips):
        if sample.restart:
            restarts[len(kept)] = sample.restart
        if has_angles and not doubt:
            doubt = stream.decoder.troubles()["angle_unit"]
        kept.append(len(skips.causes))
        skips.causes.append("")
        poses.extend(sample.pose.row())
        elements.extend(stream.decoder.elements[:12])
    rows = np.array(poses).reshape(-1, 7)
    return Replayed(
        skips,
        skips.causes,
        np.array(kept, dtype=int),
        Trajectory.untimed(rows[:, :3], rows[:, 3:]),
        np.array(elements).reshape(-1, 3, 4),
        restarts,
        stream.flips_avoided,
        doubt,
    )
