"""The parameter file that ``inspect`` builds up: settings that act, and those left as comments."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rot_bridge.config.files import parameter_text, yaml_value
from rot_bridge.config.schema import DEFAULTS

UNITS = {
    "jump.max_distance": "in metres, whatever the file's unit",
    "jump.max_angle": "in radians",
    "jump.recover_after": "in poses",
    "max_gap": "in seconds",
    "symmetry.centre": "in metres, whatever the file's unit",
    "symmetry.transforms": "row-major 4x4s, in the file's own unit and axes",
}


class Proposals:
    """The settings that the user gave, and those worked out since, each with its reason."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = set(given)
        self.live = dict(given)
        self.reasons: dict[str, str] = {}  # for those that were worked out
        self.unsure: dict[str, Any] = {}  # the data suggests these, but only the user can know
        self._unsure_reasons: dict[str, str] = {}

    def __getitem__(self, name: str) -> Any:
        return self.assumed.get(name, DEFAULTS[name])

    @property
    def assumed(self) -> dict[str, Any]:
        """The settings once the user has confirmed them all, which the findings go by."""
        return {**self.live, **self.unsure}

    def without(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self.assumed.items() if name not in names}

    def is_open(self, *names: str) -> bool:
        """Whether the user has set none of these."""
        return self._given.isdisjoint(names)

    def add(self, name: str, value: Any, reason: str, sure: bool = True) -> None:
        """What the user has set stands."""
        if self.is_open(name):
            values, notes = (
                (self.live, self.reasons) if sure else (self.unsure, self._unsure_reasons)
            )
            values[name], notes[name] = value, reason

    def text(self) -> str:
        lines = [
            f"    # {name}: {yaml_value(value)}  # ! {_noted(name, self._unsure_reasons)}\n"
            for name, value in self.unsure.items()
        ]
        notes = {name: _noted(name, self.reasons) for name in self.reasons}
        head = ["    # ! The input does not settle these. Uncomment those that apply:\n"]
        return parameter_text(self.live, notes) + "".join(head + lines if lines else [])


def _noted(name: str, reasons: Mapping[str, str]) -> str:
    return "; ".join(filter(None, (UNITS.get(name), reasons[name])))
