"""Columns that tell whose pose a row is. Every row is looked at, for a tool may come late."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import groupby, islice
from operator import itemgetter

from rot_bridge.convert.header import Body, Columns, TableHeader
from rot_bridge.errors import printable
from rot_bridge.files.readers.base import Options
from rot_bridge.files.readers.search import Sample
from rot_bridge.text.cells import count_numbers, number

MOST_BODIES = 1000  # a column with more values numbers the rows
_FEW = 32  # values of a column whose name does not say that it names bodies
_BODY = "tool|(rigid_?)?body|obj|object|tag|aruco|sensor|station|tracker|robot|drone|agent|vehicle"
_WITH_ID = f"{_BODY}|marker|device|track|instance|link|bone|subject|port|camera|cam|rig"
NAMES_BODY = re.compile(
    rf"(.*[_. ])?({_WITH_ID})[_. ]?(id|name|no|num(ber)?|handle|info|idx|index)"
    rf"|(.*[_.])?child_frame(_id)?|({_BODY})#?|.*header\.frame_id"
)
MAY_NAME_BODY = re.compile(r"id|name|serial|frame_id")  # or may name each row
_STATUS = re.compile(r"ok|true|false|(in)?valid|missing|lost|track(ed|ing)|enabled|good|none", re.I)

Rows = Callable[[], Iterable[Sequence[str]]]


class LabelColumn:
    """A column that may name each row's body: its values, and how the pose moves as they change."""

    def __init__(self, name: str, values: set[str], leads: bool) -> None:
        self.counts = Counter[str]()
        self._stated = bool(NAMES_BODY.fullmatch(name))
        self._hinted = bool(MAY_NAME_BODY.fullmatch(name))
        self._status = name == "centre_kind" or any(map(_STATUS.fullmatch, values))
        self.is_text = not count_numbers(values) and not self._status
        self._jumps_tell = self.is_text or (
            leads and (not name or bool(re.fullmatch(_WITH_ID, name)))
        )
        self.most = MOST_BODIES if self._stated or self._hinted else _FEW
        self._label: str | None = None
        self._places: dict[str, list[float]] = {}
        self._last = ""
        self._turns = self._changes = self._breaks = 0
        self._longest_step = -1.0

    def add(self, label: str, place: list[float]) -> None:
        self.counts[label] += 1
        self._turns += self._last not in ("", label)
        self._last = label
        if not 0 < math.hypot(*place) < 1e20:  # a lost tool is zeros, NaN or NDI's -3.7e28
            return
        if self._label is not None:
            step = math.dist(place, self._places[self._label])
            if label == self._label:
                self._longest_step = max(self._longest_step, step)
            else:
                self._changes += 1
                if label in self._places:  # it goes on from where this label left off
                    self._breaks += step > 3 * math.dist(place, self._places[label])
                else:
                    self._breaks += self._jumps_tell and step > 5 * self._longest_step >= 0
        self._label, self._places[label] = label, place

    def names_bodies(self, by_turns: bool) -> bool:
        rows, distinct = sum(self.counts.values()), len(self.counts)
        if not 1 < distinct <= self.most or self._status:
            return False
        # Tools take turns. A remark, which mostly stays as it is, does not.
        turns = by_turns and self.is_text and 3 * self._turns >= rows
        proved = 2 * self._breaks >= self._changes > 0
        if self._stated:
            return distinct < rows or rows <= _FEW
        return 2 * distinct <= rows and (self._hinted or turns or proved)


def find_labels(
    sample: Sample,
    rows: Rows,
    header: TableHeader,
    body: Body,
    taken: Collection[int],
    options: Options,
    notes: list[str],
) -> tuple[Columns, dict[str, int]]:
    """The columns that name bodies, and how many rows each ``label_of`` has."""
    found, data = {}, body.columns
    for i in range(len(sample[0])):
        name, values = header.name(i), {row[i].strip() for row in sample} - {""}
        if i not in taken and not name.is_time and values and all(map(_is_label, values)):
            candidate = LabelColumn(name.text, values, i < min(data))
            if len(values) <= candidate.most and name.owner in ("", header.name(data[0]).owner):
                found[i] = candidate
    if found and options.select is None and _never_change(rows, list(found)):
        return (), {}
    _look_through(rows, dict(found), body.position or data)
    columns = tuple(i for i, each in found.items() if each.names_bodies(not options.columns))
    columns = columns or tuple(i for i, each in found.items() if options.select in each.counts)[:1]
    for i, each in found.items():
        if not columns and each.is_text and 1 < len(each.counts) <= sum(each.counts.values()) / 2:
            listed = printable(", ".join(list(each.counts)[:5]))
            notes.append(f"column {i + 1} ({listed}) was not taken for tools' names: see --select")
    if len(columns) == 1:
        return columns, found[columns[0]].counts
    return columns, Counter(label_of(row, columns) for row in rows()) if columns else {}


def label_of(cells: Sequence[str], columns: Columns) -> str:
    return ":".join([cells[i].strip() for i in columns])


def _is_label(cell: str) -> bool:
    value = number(cell)
    return value is None or value.is_integer()


def _never_change(rows: Rows, columns: list[int]) -> bool:
    """The usual case, which needs no number to be parsed."""
    return len(list(islice(groupby(rows(), itemgetter(*columns)), 2))) < 2


def _look_through(rows: Rows, candidates: dict[int, LabelColumn], place_columns: Columns) -> None:
    for cells in rows() if candidates else ():
        try:
            place = [float(cells[i]) for i in place_columns]
        except ValueError:
            if not count_numbers(cells):  # a repeated title
                continue
            place = []
        for i, candidate in list(candidates.items()):
            if label := cells[i].strip():
                candidate.add(label, place)
            if len(candidate.counts) > candidate.most:
                del candidates[i]
        if not candidates:
            return
