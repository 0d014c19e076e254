"""The file that keeps a calibrated tip, shaft and joint from one start to the next."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from rot_bridge.centre.joint import ONE_DEGREE
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.centre.shaft import KeptAxis
from rot_bridge.convert.checks import FARTHEST
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector

FORMAT, VERSION = "rot_bridge_calibration", 2
MOST_BYTES = 65_536
_OF_TIP = ("tip", "date", "residual", "samples")


class Calibration(NamedTuple):
    """Any of a tool's tip (with its fit's date and quality), a tool's shaft, and a joint."""

    tip: Vector | None = None  # m, in the body's frame before tool_transform
    date: str = ""  # ISO 8601
    residual: float = 0.0  # m, RMS
    samples: int = 0
    axis: KeptAxis | None = None
    joint: KeptJoint | None = None

    def updated(self, newer: Calibration) -> Calibration:
        """With the parts that ``newer`` has in place of its own."""
        return (newer if newer.tip else self)._replace(
            axis=newer.axis or self.axis, joint=newer.joint or self.joint
        )


def calibration_text(calibration: Calibration) -> str:
    """JSON, because any part of it that is cut off leaves it invalid.

    A tip alone is written as version 1, which earlier releases read too.
    """
    axis, joint = calibration.axis, calibration.joint
    fields: dict[str, Any] = {FORMAT: VERSION if axis or joint else 1}
    if calibration.tip:
        fields |= {key: getattr(calibration, key) for key in _OF_TIP}
    if axis:
        fields["axis"] = axis._asdict()
    if joint:
        fields["joint"] = joint._asdict() | {"zero": joint.zero.row()}
    return _laid_out(fields, "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    """A line for each key, with a list of numbers on one line."""
    import json  # late, as below: every Stream imports this module

    if not isinstance(value, dict):
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    lines = (f'{inner}"{key}": {_laid_out(each, inner)}' for key, each in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def read_calibration(path: str | os.PathLike[str]) -> Calibration | None:
    """None if there is no such file."""
    try:
        return _parsed(_text(Path(path)))
    except FileNotFoundError:
        return None
    except OSError as error:
        problem = f"cannot be read: {error.strerror}"
    except UnicodeDecodeError:
        problem = "damaged: it is not UTF-8 text"
    except ValueError as error:
        problem = str(error)
    raise SettingError(f"calibration file {printable(str(path))}: {problem}", "setting")


def _text(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES or not path.is_file():  # a pipe would never end
        raise ValueError(f"not a plain file of at most {MOST_BYTES} bytes")
    return path.read_text(encoding="utf-8-sig")


def _parsed(text: str) -> Calibration:
    from rot_bridge.text.documents import load_json  # it imports PyYAML, which is slow

    try:
        document = load_json(text)
    except RotBridgeError as error:
        raise ValueError(f"damaged: {error if text.strip() else 'it is empty'}") from None
    if (
        not isinstance(document, dict)
        or type(document.get(FORMAT)) is not int
        or document[FORMAT] < 1
    ):
        raise ValueError(f'not a calibration: it has no "{FORMAT}" with a format version')
    if document[FORMAT] > VERSION:
        raise ValueError(
            f"its format is version {document[FORMAT]}, and this release reads 1 to {VERSION}"
        )
    keys = _Keys(document, "")
    if document[FORMAT] == 1:
        return _tip(keys)
    parts = {key: read(keys.part(key)) for key, read in _PARTS.items() if key in document}
    has_tip = not parts or any(key in document for key in _OF_TIP)
    return (_tip(keys) if has_tip else Calibration())._replace(**parts)


class _Keys(NamedTuple):
    """One object of the file. Each method gives a key's value, or says what is wrong with it."""

    values: dict[str, Any]
    prefix: str

    def checked(self, key: str, wanted: str, is_right: Callable[[Any], bool]) -> Any:
        if key in self.values and is_right(self.values[key]):
            return self.values[key]
        found = printable(str(self.values[key]), 60) if key in self.values else "missing"
        raise ValueError(f'damaged: "{self.prefix}{key}" must be {wanted}, and is {found}')

    def part(self, key: str) -> _Keys:
        return _Keys(self.checked(key, "an object", lambda v: isinstance(v, dict)), f"{key}.")

    def numbers(
        self, key: str, count: int, wanted: str, holds: Callable[[Any], bool] = bool
    ) -> tuple[Any, ...]:
        def is_right(value: Any) -> bool:
            is_list = isinstance(value, list) and len(value) == count
            return is_list and all(map(_is_length, value)) and holds(list(map(float, value)))

        return tuple(map(float, self.checked(key, wanted, is_right)))

    def size(self, key: str, wanted: str) -> float:
        return float(self.checked(key, wanted, lambda v: _is_length(v) and v >= 0))

    def direction(self) -> Vector:
        return self.numbers("direction", 3, "a unit vector", _is_unit)

    def date(self) -> str:
        return str(self.checked("date", "text", lambda v: isinstance(v, str)))

    def samples(self) -> int:
        return int(self.checked("samples", "a count", lambda v: type(v) is int and v >= 0))


def _tip(keys: _Keys) -> Calibration:
    tip = keys.numbers("tip", 3, "3 lengths")
    return Calibration(tip, keys.date(), keys.size("residual", "a length"), keys.samples())


def _axis(keys: _Keys) -> KeptAxis:
    return KeptAxis(keys.direction(), keys.size("tilt", "an angle"), keys.date(), keys.samples())


def _joint(keys: _Keys) -> KeptJoint:
    kind = keys.checked("type", "revolute, prismatic or screw", lambda v: v in ONE_DEGREE)
    is_screw = kind == "screw"
    pitch = keys.checked(
        "pitch",
        "a length other than 0" if is_screw else "0",
        lambda v: _is_length(v) and (abs(v) > 1.0 / FARTHEST if is_screw else v == 0),
    )
    zero = keys.numbers("zero", 7, "a position and a unit quaternion", lambda v: _is_unit(v[3:]))
    return KeptJoint(
        kind,
        keys.numbers("point", 3, "3 lengths"),
        keys.direction(),
        float(pitch),
        Pose(zero[:3], zero[3:]),
        keys.numbers("range", 2, "the least and the greatest position", lambda v: v[0] <= v[1]),
        keys.size("residual", "a length"),
        keys.size("tilt", "an angle"),
        keys.date(),
        keys.samples(),
    )


_PARTS: dict[str, Callable[[_Keys], Any]] = {"axis": _axis, "joint": _joint}


def _is_unit(values: list[float]) -> bool:
    """To the three decimals that someone may have rounded it to."""
    return abs(math.hypot(*values) - 1.0) < 2e-3


def _is_length(value: Any) -> bool:
    from decimal import Decimal

    return type(value) in (int, float, Decimal) and abs(value) < FARTHEST
