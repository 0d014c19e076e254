"""A stream's checked settings: one small frozen type for each stage that takes any.

A field has its parameter's name, and ``schema.py`` has its meaning, default and range.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rot_bridge.config.paths import EACH, parse_path
from rot_bridge.config.schema import DEFAULTS

DEFAULT_PARENT = "world"


class SourceSettings(NamedTuple):
    """The input topic, and where its messages hold the matrix and the stamp."""

    topic: str
    type: str
    field: str
    id_field: str
    body_id: str
    max_bodies: int
    translation_field: str
    valid_field: str
    valid_value: str
    stamp_source: str
    stale_after: float
    rotation_format: str  # the intake's: with it, six or three numbers are a pose too

    @property
    def has_bodies(self) -> bool:
        """Whether ``field`` has a [*]."""
        return EACH in parse_path(self.field)


class IntakeSettings(NamedTuple):
    """How a source's numbers are checked and converted to a pose."""

    matrix_order: str
    rotation_format: str
    angle_unit: str
    length_unit: str
    convention: str
    convention_frames: str
    method: str
    tolerance: float
    allow_scale: bool
    drop_identity: bool
    drop_repeats: bool


class PlacementSettings(NamedTuple):
    """The fixed transforms that are applied to each pose."""

    invert: bool
    base_transform: tuple[float, ...]
    tool_transform: tuple[float, ...]
    calibration_file: str


class JoinSettings(NamedTuple):
    """The moving frame, another stream's or tf's, that the poses are combined with."""

    relative_to: str
    mounted_on: str
    target_frame: str

    @property
    def other(self) -> str:
        """The stream that this one is joined to, if any."""
        return self.relative_to or self.mounted_on

    @property
    def key(self) -> str:
        """The one of the three that is set, if any."""
        return next((key for key, value in self._asdict().items() if value), "")


class ReferenceSettings(NamedTuple):
    """How long to wait for that frame's poses, and what to do where it has none."""

    max_wait: float
    max_gap: float
    hold: float


class SymmetrySettings(NamedTuple):
    """The rotations that leave the body looking the same."""

    kind: str
    axis: str
    order: int
    centre: tuple[float, ...]
    transforms: tuple[float, ...]
    prefer: tuple[float, ...]


class ClockSettings(NamedTuple):
    """The corrections that are applied to each stamp."""

    time_offset: float
    dejitter: bool


class TimelineSettings(NamedTuple):
    """How long a silence restarts the stream."""

    max_gap: float


class JumpSettings(NamedTuple):
    """The largest step that is believed, and when a larger one is accepted after all."""

    max_distance: float
    max_angle: float
    recover_after: int


class TwistSettings(NamedTuple):
    """The frame of the twist, and the shortest interval that it is differenced over."""

    frame: str
    min_interval: float


class FilterSettings(NamedTuple):
    """Whether the motion filter runs, and how it trades noise for lag."""

    enabled: bool
    smoothness: float
    bandwidth: float


class PredictSettings(NamedTuple):
    """How often and how far ahead the pose is predicted, and when prediction stops."""

    rate: float
    ahead: float
    max_age: float


class CentreSettings(NamedTuple):
    """How the centre of rotation is found."""

    mode: str
    min_angle: float
    step_angle: float
    max_age: float
    window: int
    min_spread: float
    max_residual: float
    max_residual_ratio: float
    robust: bool
    persist: bool


class OutputSettings(NamedTuple):
    """The frames' names, and the optional outputs."""

    frame_id: str
    child_frame_id: str
    publish_tf: bool
    publish_odom: bool
    marker_size: float


class OdomSettings(NamedTuple):
    """The covariances that ``odom`` states."""

    pose_covariance: tuple[float, ...]
    twist_covariance: tuple[float, ...]


class QosSettings(NamedTuple):
    """The quality of service of the input, or of the outputs."""

    reliability: str
    durability: str
    history: str
    depth: int


# Each group's type, and what its parameters' names start with.
_GROUPS: dict[str, tuple[Any, str]] = {
    "source": (SourceSettings, ""),
    "intake": (IntakeSettings, ""),
    "placement": (PlacementSettings, ""),
    "join": (JoinSettings, ""),
    "reference": (ReferenceSettings, "reference."),
    "symmetry": (SymmetrySettings, "symmetry."),
    "clock": (ClockSettings, ""),
    "timeline": (TimelineSettings, ""),
    "jump": (JumpSettings, "jump."),
    "twist": (TwistSettings, "twist."),
    "filter": (FilterSettings, "filter."),
    "predict": (PredictSettings, "predict."),
    "centre": (CentreSettings, "centre."),
    "output": (OutputSettings, ""),
    "odom": (OdomSettings, "odom."),
    "qos": (QosSettings, "qos."),
    "output_qos": (QosSettings, "output_qos."),
}


class Settings(NamedTuple):
    """All the settings of one stream, grouped by stage."""

    name: str  # the stream's; empty for the only one
    source: SourceSettings
    intake: IntakeSettings
    placement: PlacementSettings
    join: JoinSettings
    reference: ReferenceSettings
    symmetry: SymmetrySettings
    clock: ClockSettings
    timeline: TimelineSettings
    jump: JumpSettings
    twist: TwistSettings
    filter: FilterSettings
    predict: PredictSettings
    centre: CentreSettings
    output: OutputSettings
    odom: OdomSettings
    qos: QosSettings
    output_qos: QosSettings
    given: frozenset[str]  # the parameters that were set, even to their default

    @staticmethod
    def of(parameters: Mapping[str, Any], name: str = "") -> Settings:
        """From checked values by their dotted names; the others take their defaults."""
        values = {**DEFAULTS, **parameters}
        groups = {
            group: kind(*(values[prefix + field] for field in kind._fields))
            for group, (kind, prefix) in _GROUPS.items()
        }
        return Settings(name, **groups, given=frozenset(parameters))

    def parameters(self) -> dict[str, Any]:
        """Every value by its dotted name, in the schema's order."""
        values = {
            prefix + field: value
            for group, (_, prefix) in _GROUPS.items()
            for field, value in getattr(self, group)._asdict().items()
        }
        return {key: values[key] for key in DEFAULTS}

    def given_parameters(self) -> dict[str, Any]:
        return {key: value for key, value in self.parameters().items() if key in self.given}

    def differences(self, other: Settings) -> dict[str, Any]:
        """The parameters that are not as ``other`` has them."""
        theirs = other.parameters()
        return {key: value for key, value in self.parameters().items() if value != theirs[key]}

    def changes_since(self, before: Settings) -> dict[str, Any]:
        """The parameters that differ, and those that have been given since at the same value."""
        newly_given = {k: v for k, v in self.given_parameters().items() if k not in before.given}
        return newly_given | self.differences(before)

    def changed(self, parameters: Mapping[str, Any]) -> Settings:
        changed = Settings.of({**self.parameters(), **parameters}, self.name)
        return changed._replace(given=self.given.union(parameters))

    @property
    def prefix(self) -> str:
        """Of its topics and services."""
        return f"{self.name}/" if self.name else ""

    @property
    def input_topic(self) -> str:
        return self.source.topic or f"{self.prefix}matrix"

    @property
    def is_for_each_body(self) -> bool:
        """Whether the node makes a stream with these settings for each id of an array."""
        return self.source.has_bodies and not self.source.body_id

    @property
    def child_frame(self) -> str:
        return self.output.child_frame_id or self.name or "body"


DEFAULT_SETTINGS = Settings.of({})


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


def full_covariance(values: tuple[float, ...]) -> tuple[float, ...]:
    """36 row-major elements from 36, or from a diagonal of 6."""
    if len(values) == 36:
        return values
    return tuple(values[i // 7] if i % 7 == 0 else 0.0 for i in range(36))
