"""What every reader returns, and how one series is chosen from several."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import DEFAULT_SETTINGS, SourceSettings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.fields import NO_HEADER, Header


class Record(NamedTuple):
    """One matrix or pose as a file has it, before any check or conversion."""

    place: int | str  # a line number, or words
    stamp_ns: int | None
    values: Sequence[float] | RotBridgeError  # the matrix, or why it could not be read
    translation: Sequence[float] | None = None
    header: Header = NO_HEADER


FIELD_SETTINGS = ("field", "id_field", "body_id", "translation_field", "valid_field", "valid_value")
Progress = Callable[[float], None] | None
ANGLES = "Euler angles or a rotation vector need --rotation-format, as their conventions are many"
CAMERA_FROM_WORLD = "its poses are camera-from-world; --invert gives the camera's pose in the world"


@dataclass(frozen=True)
class Options:
    """What the user has said about a file. Columns count from 0 here, and from 1 in flags."""

    source: SourceSettings = DEFAULT_SETTINGS.source
    select: str | None = None
    columns: tuple[int, ...] | None = None
    time_columns: tuple[int, ...] | None = None  # empty: there is no time
    time_unit: str = "auto"
    quaternion_order: str = "auto"
    changed: frozenset[str] = frozenset()  # the settings that the user has chosen
    as_saved: bool = False  # the numbers are for a node, whose own settings will convert them
    one_frame: bool = False  # the file is one of a folder's, so its named transforms are bodies
    message_definition: Path | None = None  # for a bag that holds none
    any_body: bool = False  # of an array with several ids, one may stand for all

    def follows_file(self, setting: str) -> bool:
        """Whether a reader should itself apply what the file states of this setting."""
        return not self.as_saved and setting not in self.changed


@dataclass
class Recording:
    """An opened input: its records, and what the reader found out about its format."""

    layout: str  # in words
    records: Callable[[Progress], Iterator[Record]]  # each call starts from the beginning
    notes: list[str] = field(default_factory=list)  # choices made that the user should know of
    unit: str | None = None  # where the file or its format says
    angle_unit: str = ""  # where its header says
    honours: tuple[str, ...] = ()  # of the settings that say where in a message the matrix is
    parameters: dict[str, Any] = field(default_factory=dict)  # what the node needs to read it
    tf: Callable[..., Iterator[Any]] | None = None  # a bag's: see bags/tf.py


def place_text(place: int | str) -> str:
    return f"line {place}" if isinstance(place, int) else printable(place)


def of_body(name: str | None) -> str:
    """The end of a layout, which tells one series of a file from another."""
    return f"; body {printable(name)}" if name else ""


def ranges(values: Iterable[int]) -> str:
    """1, 2, 3, 7 as "1-3,7"."""
    runs: list[list[int]] = []
    for value in values:
        if runs and runs[-1][1] + 1 == value:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def column_numbers(columns: Iterable[int]) -> str:
    """As --columns takes them."""
    return ranges(i + 1 for i in columns)


def column_list(columns: Sequence[int]) -> str:
    return ("column " if len(columns) == 1 else "columns ") + column_numbers(columns)


def nothing_to_pick() -> RotBridgeError:
    return RotBridgeError("--select has nothing to pick from: it holds one series", "select")


def pick(
    counts: Mapping[str, int],
    select: str | None,
    what: str,
    notes: list[str],
    may_join: bool = True,
) -> str | None:
    """``choose`` for bodies that share a file's records. None is all of them, as one."""
    if select == "all" and may_join and select not in counts:
        return None
    if len(counts) == 1 and select is not None and select.lower() not in "".join(counts).lower():
        raise nothing_to_pick()
    return choose(counts, select, what, notes)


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
