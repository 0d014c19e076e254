"""What every reader returns, and how one series is chosen from several."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_SETTINGS, SourceSettings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.fields import NO_HEADER, Header


class Record(NamedTuple):
    place: int | str  # a line number, or words
    stamp_ns: int | None
    values: Sequence[float] | RotBridgeError  # the matrix, or why it could not be read
    translation: Sequence[float] | None = None
    header: Header = NO_HEADER


FIELD_SETTINGS = ("field", "translation_field", "valid_field", "valid_value")
Progress = Callable[[float], None] | None


@dataclass(frozen=True)
class Options:
    """What the user has said about a file. Columns count from 0 here, and from 1 in flags."""

    source: SourceSettings = DEFAULT_SETTINGS.source
    select: str | None = None
    columns: tuple[int, ...] | None = None
    time_columns: tuple[int, ...] | None = None  # empty: there is no time
    time_unit: str = "auto"
    quaternion_order: str = "xyzw"


@dataclass
class Recording:
    layout: str  # in words
    records: Callable[[Progress], Iterator[Record]]  # each call starts from the beginning
    notes: list[str] = field(default_factory=list)  # choices made that the user should know of
    unit: str | None = None  # where the file or its format says
    honours: tuple[str, ...] = ()  # of the settings that say where in a message the matrix is
    parameters: dict[str, Any] = field(default_factory=dict)  # what the node needs to read it


def place_text(place: int | str) -> str:
    return f"line {place}" if isinstance(place, int) else printable(place)


def choose(counts: Mapping[str, int], select: str | None, what: str, notes: list[str]) -> str:
    """The series that ``select`` names, wholly or by a unique part, or the only moving one."""
    names = list(counts)
    listed = printable(", ".join(names[:40]) + (", ..." if len(names) > 40 else ""), 4000)
    if select is not None:
        found = (
            [name for name in names if name == select]
            or [name for name in names if select in name.replace("->", ":").split(":")]
            or [name for name in names if select.lower() in name.lower()]
        )
        if len(found) == 1:
            return found[0]
        problem = "matches several" if found else "matches none"
        hint = "" if found else printable(suggestion(select, names))
        raise RotBridgeError(
            f"--select '{printable(select)}' {problem} of its {what}: {listed}{hint}", "select"
        )
    moving = [name for name in names if counts[name] > 1]
    if len(names) > 1 and len(moving) != 1:
        raise RotBridgeError(f"it has several {what}; pick one with --select: {listed}", "select")
    if len(names) > 1:
        notes.append(f"read {printable(moving[0])}; --select picks another of: {listed}")
    return (moving or names)[0]
