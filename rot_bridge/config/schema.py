"""Every setting of a stream: its default, its meaning and the values that it takes."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rot_bridge.centre.fit import LEAST_MIN_SPREAD
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.convert.angles import ROTATION_FORMATS
from rot_bridge.convert.checks import DEFAULT_TOLERANCE
from rot_bridge.convert.layout import IDENTITY_4X4
from rot_bridge.convert.methods import METHODS
from rot_bridge.errors import SettingError, printable
from rot_bridge.geometry.pose import IDENTITY
from rot_bridge.geometry.symmetry import MOST_TRANSFORMS

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
A_DAY_S = 86400.0


def suggestion(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A hint at the nearest known spelling, or nothing."""
    import difflib  # late: only a mistake needs it

    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, 1, likeness)
    near = near or [name for name in by_lower if name.endswith("." + word.lower())]
    return f"; did you mean '{by_lower[near[0]]}'?" if near else ""


class Setting(NamedTuple):
    """One parameter of a stream: its name, default, meaning and allowed values."""

    name: str
    default: Any  # its type is the setting's; a tuple stands for a list of doubles
    meaning: str
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = math.inf
    lengths: tuple[int, ...] = ()
    live: bool = False  # may change while the node runs
    offline: bool = True  # is also a flag of the commands that read files
    restarts: bool = False  # a live change alters what the poses mean

    @property
    def takes(self) -> str:
        """The values allowed, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if len(self.lengths) > 3:
            return f"a list of {self.lengths[0]} finite numbers each for up to {len(self.lengths)}"
        if self.lengths:
            return "a list of " + " or ".join(map(str, self.lengths)) + " finite numbers"
        if isinstance(self.default, (bool, str)):
            return "text" if isinstance(self.default, str) else "true or false"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if self.most == math.inf:
            return f"{kind}, {self.least:g} or more"
        return f"{kind} from {self.least:g} to {self.most:g}"

    def checked(self, value: Any, key: str | None = None) -> Any:
        """``value`` in the setting's own type; ``key`` is its full name for the error."""
        hint = ""
        if isinstance(self.default, bool):
            if isinstance(value, bool):
                return value
        elif isinstance(self.default, str):
            if self.name == "valid_value" and isinstance(value, (bool, int, float)):
                return str(value).lower()
            if self.name == "body_id" and _number(value) and isinstance(value, numbers.Integral):
                return str(value)
            if not isinstance(value, str):
                hint = "" if self.choices else "; put quotes round it"
            elif self.choices and value not in (*self.choices, self.default):
                hint = suggestion(value, self.choices)
            elif value.isprintable() and len(value) <= 255:
                return value
            else:
                hint = "; at most 255 printable characters"
        elif self.lengths:
            items = [] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
            if len(items) in self.lengths and all(_number(v) and abs(v) < 1e100 for v in items):
                return tuple(map(float, items))
        elif _number(value) and self.least <= value <= self.most:
            if isinstance(self.default, float):
                return float(value)
            if value == int(value):
                return int(value)
        found = "no value" if value is None else printable(repr(value), 80)
        raise SettingError(f"{key or self.name} must be {self.takes}, not {found}{hint}", "setting")


def _number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _qos(group: str, side: str, reliability: str, advice: str) -> list[Setting]:
    return [
        Setting(f"{group}.reliability", reliability, f"Of the {side}. {advice}",
                ("best_effort", "reliable"), offline=False),
        Setting(f"{group}.durability", "volatile", f"Of the {side}; transient_local is latched.",
                ("volatile", "transient_local"), offline=False),
        Setting(f"{group}.history", "keep_last",
                f"Of the {side}; keep_all makes a reliable sender wait rather than lose a message.",
                ("keep_last", "keep_all"), offline=False),
        Setting(f"{group}.depth", 1000, f"Messages that the {side} may queue with keep_last.",
                least=1, most=100_000, offline=False),
    ]  # fmt: skip


_FIT = Thresholds()
_FIXED = "x y z qx qy qz qw, or a row-major 3x4 or 4x4; metres, ROS axes."
_OTHER = "It names another stream; as a flag, another series of the input or a second file."
_COVARIANCE = "6 variances (x y z, then about x y z) or the 36 of a full matrix."

_SETTINGS = [
    # Where the matrix is
    Setting("topic", "", "The input topic. Empty: matrix, or <stream>/matrix.", offline=False),
    Setting("type", "", "The message type, as package/msg/Name. Empty: the topic's own."),
    Setting("field", "", "The path to the numbers, Pose or Transform, such as o_t_ee, "
            "tools[0].matrix, data[16:32] or markers[*].pose. Empty: the only such field."),
    Setting("id_field", "", "The path to what names each element of field's [*], such as "
            "markers[*].id."),
    Setting("body_id", "", "The id to follow, text or an integer. Empty: each id gets a stream."),
    Setting("max_bodies", 64, "The most ids that get a stream at one time.", least=1, most=1024,
            offline=False),
    Setting("translation_field", "", "The path to a separate translation; field is then the "
            "rotation alone."),
    Setting("valid_field", "", "The path to a field that says whether the tool is tracked."),
    Setting("valid_value", "", "The value of valid_field that means tracked. Empty: true or "
            "non-zero."),
    Setting("stamp_source", "auto", "Where time comes from. auto: the header, else the "
            "middleware's source time, else the node's clock.",
            ("auto", "header", "source", "clock")),
    Setting("time_offset", 0.0, "Seconds added to the input's stamps.", least=-1e10, most=1e10,
            live=True, restarts=True),
    Setting("dejitter", False, "The source samples at a steady rate and its stamps are times of "
            "arrival: recover the sampling times."),
    # What it means
    Setting("matrix_order", "row_major", "The order of the elements; auto decides from the data.",
            ("row_major", "column_major", "auto"), live=True, restarts=True),
    Setting("rotation_format", "", "For a position and three numbers: a rotation vector, or Euler "
            "angles about static (s) or rotating (r) axes. Empty: a matrix or a quaternion.",
            ROTATION_FORMATS),
    Setting("angle_unit", "", "Of those three numbers. Euler angles need it; a rotation vector is "
            "in rad without it.", ("rad", "deg")),
    Setting("length_unit", "m", "The input's unit. The output is always metres.", tuple(METRES),
            live=True, restarts=True),
    Setting("convention", "ros", "The input's axes, which are converted to ROS's.",
            ("ros", "optical", "opengl", "unity"), live=True, restarts=True),
    Setting("convention_frames", "both", "Which frames of the matrix, as it is sent, have those "
            "axes.", ("both", "parent", "child"), live=True, restarts=True),
    Setting("invert", False, "Publish the inverse, for a source that sends child_from_parent.",
            live=True, restarts=True),
    Setting("base_transform", IDENTITY.row(), f"Applied on the left: new parent from old. {_FIXED}",
            lengths=(7, 12, 16), live=True, restarts=True),
    Setting("tool_transform", IDENTITY.row(), f"Applied on the right: old child from new. {_FIXED}",
            lengths=(7, 12, 16), live=True, restarts=True),
    Setting("calibration_file", "", "Where apply_centre, apply_axis and apply_joint keep the "
            "tool's tip, shaft and joint. If the file exists, they are used from the start."),
    Setting("relative_to", "", "Publish inverse(other) * pose: a tool in a moving reference. "
            + _OTHER),
    Setting("mounted_on", "", "Publish other * pose: what a camera on an arm sees, in the arm's "
            "base. " + _OTHER),
    Setting("target_frame", "", "Publish the pose in this tf frame, at its own stamp."),
    Setting("reference.max_wait", 0.5, "How long, in seconds, a sample waits for the other stream "
            "or tf to reach its stamp.", least=1e-3, most=60.0),
    Setting("reference.max_gap", 0.0, "The longest step of the other stream or tf, in seconds, to "
            "interpolate across. 0: 3.5 of its usual steps, or 0.05 if that is more.",
            most=A_DAY_S),
    Setting("reference.hold", 0.0, "The seconds for which the other stream or tf, once lost, is "
            "taken to stand still. 0: none; .inf: for ever."),
    Setting("symmetry.kind", "none", "The body's symmetry: each pose becomes the equivalent one "
            "nearest the last.", ("none", "cyclic", "dihedral", "box", "cube", "cone", "cylinder")),
    Setting("symmetry.axis", "z", "The body's axis of a cyclic, dihedral, cone or cylinder "
            "symmetry.", ("x", "y", "z")),
    Setting("symmetry.order", 2, "cyclic, dihedral: how many poses look alike in a full turn about "
            "the axis.", least=2, most=360),
    Setting("symmetry.centre", (0.0, 0.0, 0.0), "The point of the body that its symmetry keeps "
            "still, in metres.", lengths=(3,)),
    Setting("symmetry.transforms", IDENTITY_4X4, "Any other symmetry: row-major 4x4s, one after "
            "another, in the input's own unit and axes.",
            lengths=tuple(range(16, 16 * MOST_TRANSFORMS + 1, 16))),
    Setting("symmetry.prefer", (0.0,) * 4, "A quaternion, x y z w: the first pose, and the first "
            "after a restart, is the equivalent nearest to it. Zeros: as it comes.", lengths=(4,)),
    # Conversion and checks
    Setting("method", "nearest", "How the quaternion is read from the matrix.", METHODS, live=True),
    Setting("tolerance", DEFAULT_TOLERANCE, "The largest max |R'R - I| accepted; .inf takes any "
            "finite matrix with det > 0.", live=True),
    Setting("allow_scale", False, "Remove a positive scale, uniform or per column, rather than "
            "refuse it.", live=True),
    Setting("drop_identity", False, "Drop the exact identity, which some trackers send for a lost "
            "tool.", live=True),
    Setting("drop_repeats", False, "Drop a matrix identical to the last one, which some trackers "
            "send for a lost body.", live=True),
    Setting("jump.max_distance", 0.0, "Drop a pose more than this many metres from the last one. "
            "0: no limit.", live=True),
    Setting("jump.max_angle", 0.0, "Drop a pose more than this many radians from the last one. "
            "0: no limit.", most=math.pi, live=True),
    Setting("jump.recover_after", 5, "Believe a jump at this many poses in a row that agree with "
            "each other.", least=2, most=100_000, live=True),
    # Velocity and centre
    Setting("max_gap", 2.0, "A longer silence, in seconds, restarts velocity and centre. 0: never.",
            most=A_DAY_S, live=True),
    Setting("twist.frame", "body", "The frame of twist: body (the child) or world (the parent).",
            ("body", "world")),
    Setting("twist.min_interval", 0.004, "The least time, in seconds, to difference over. Longer "
            "is smoother and later.", most=A_DAY_S, live=True),
    Setting("filter.enabled", False, "Also estimate pose, velocity and acceleration with a filter "
            "that tunes itself, on the topics filtered/*.", live=True),
    Setting("filter.smoothness", 1.0, "Above 1, less noise and more lag than the filter would "
            "choose; below 1, the reverse.", least=0.1, most=10.0, live=True),
    Setting("filter.bandwidth", 0.0, "Hz. Above 0 the filter is linear and fixed, for a control "
            "loop: try an eighth of the input's rate. 0: it tunes itself.", most=1e4, live=True),
    Setting("predict.rate", 0.0, "Hz at which to publish predicted/* on the node's clock. It turns "
            "the filter on. 0: off.", most=1e4, offline=False),
    Setting("predict.ahead", 0.0, "The seconds past now that predicted/* are for.", most=60.0,
            offline=False),
    Setting("predict.max_age", 0.25, "The longest reach of a prediction past the last sample's "
            "stamp, in seconds.", least=1e-3, most=60.0, offline=False),
    Setting("centre.mode", "transform", "transform: the screw axis of each matrix. instantaneous: "
            "the axis turned about now. fit: the point or axis that stays fixed.",
            ("transform", "instantaneous", "fit"), live=True),
    Setting("centre.min_angle", 0.01, "transform: a smaller turn, in radians, has no centre.",
            most=math.pi, live=True),
    Setting("centre.step_angle", 0.1, "instantaneous: the turn, in radians, that the axis is "
            "taken over.", least=1e-4, most=3.0, live=True),
    Setting("centre.max_age", 1.0, "instantaneous: that turn must lie within this many seconds. "
            "0: no limit.", most=A_DAY_S, live=True),
    Setting("centre.window", 0, "fit: how many of the latest samples. 0: all since a reset.",
            most=1_000_000, live=True),
    Setting("centre.min_spread", _FIT.min_spread, "fit: the angular spread, in radians, that "
            "counts as turning.", least=LEAST_MIN_SPREAD, most=1.0, live=True),
    Setting("centre.max_residual", _FIT.max_residual, "fit: a centre is fixed if its RMS residual "
            "is within this many metres, or within max_residual_ratio.", live=True),
    Setting("centre.max_residual_ratio", _FIT.max_residual_ratio, "fit: a centre is also fixed if "
            "its residual is within this share of the body's RMS travel. If it is not set, the "
            "noise has a say too.", live=True),
    Setting("centre.robust", False, "fit: set outliers aside.", live=True),
    Setting("centre.persist", False, "fit: carry on across gaps and believed jumps.", live=True),
    # Outputs
    Setting("frame_id", "", "The parent frame. Empty: the input header's, else world."),
    Setting("child_frame_id", "", "The body's frame. Empty: the stream's name, else body."),
    Setting("publish_tf", False, "Also publish the pose on /tf.", offline=False),
    Setting("publish_odom", False, "Also publish odom.", offline=False),
    Setting("odom.pose_covariance", (1e-4,) * 6, _COVARIANCE, lengths=(6, 36), live=True,
            offline=False),
    Setting("odom.twist_covariance", (1e-2,) * 6, _COVARIANCE, lengths=(6, 36), live=True,
            offline=False),
    Setting("marker_size", 0.1, "The length of the drawn frame's axes, in metres.", least=1e-6,
            most=1e6, live=True, offline=False),
    # Operation
    Setting("stale_after", 2.0, "Diagnostics report a longer silence, in seconds. 0: never.",
            most=A_DAY_S, live=True, offline=False),
    *_qos("qos", "input", "best_effort", "best_effort hears every publisher, but may drop."),
    *_qos("output_qos", "outputs", "reliable", "reliable suits every subscriber."),
]  # fmt: skip

SCHEMA: dict[str, Setting] = {setting.name: setting for setting in _SETTINGS}
DEFAULTS: Mapping[str, Any] = {setting.name: setting.default for setting in _SETTINGS}
