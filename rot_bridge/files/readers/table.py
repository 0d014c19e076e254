"""Text with one matrix or pose a line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter, mul
from pathlib import Path

from rot_bridge.config.schema import METRES
from rot_bridge.convert.header import Columns
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.digits import floats_of
from rot_bridge.files.readers.base import (
    Options,
    Progress,
    Record,
    Recording,
    column_list,
    of_body,
    pick,
)
from rot_bridge.files.readers.blocks import has_rotation, open_blocks
from rot_bridge.files.readers.clocks import find_counter, find_time
from rot_bridge.files.readers.columns import describe, find_bodies
from rot_bridge.files.readers.exports import open_export
from rot_bridge.files.readers.labels import find_labels, label_of
from rot_bridge.files.readers.sheets import Preview, Sheet, plain_sheet, trimmed
from rot_bridge.files.stamps import DIGITS, StampParser
from rot_bridge.geometry.pose import make
from rot_bridge.messages.fields import NO_HEADER
from rot_bridge.text import cells as text


def open_text(path: Path, options: Options) -> Recording:
    """A table, or blocks of rows."""
    preview = Preview(path)
    if sheet := open_export(preview):
        return open_sheet(sheet, options)
    if not preview.numbers:
        raise preview.refusal()
    sheet = plain_sheet(preview)
    may_be_angles = options.source.rotation_format or sheet.header.angles
    if preview.numbers > 4 or (may_be_angles and not has_rotation(preview)):
        return open_sheet(sheet, options)
    return open_blocks(preview, options)


def open_sheet(sheet: Sheet, options: Options) -> Recording:
    table = Table(sheet, options)
    layout = f"{sheet.kind}: {describe(sheet.sample, table.body, table.time)}"
    layout += of_body(table.name)
    turn = table.body.rotation
    angle_unit = sheet.header.unit_of(turn) if len(turn) == 3 else ""
    return Recording(layout, table.records, table.notes, table.unit, angle_unit)


class Table:
    """One body's records in a sheet."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self._sheet, self._options, self.notes = sheet, options, list(sheet.notes)
        self._width = len(sheet.sample[0])
        self._filled = text.commonest(map(trimmed, sheet.sample))[0]
        taken = self._choose_body()
        self._filled = max(self._filled, max(self.data) + 1)
        time = options.time_columns
        if time is None:
            time = find_time(sheet.sample, sheet.header, self.data, taken, self.notes)
        self.time: Columns = time
        self.unit, self._factors = self._lengths()
        counter = find_counter(sheet.sample, sheet.header, self.data)
        self._counter = None if "drop_repeats" in options.changed else counter

    def _choose_body(self) -> set[int]:
        """Returns the columns that hold bodies or their names."""
        sheet, options = self._sheet, self._options
        bodies = find_bodies(sheet.sample, sheet.header, options, sheet.must_be_evident)
        taken = {i for body in bodies.values() for i in body.columns}
        if options.select in bodies:
            bodies = {options.select: bodies[options.select]}
        self._labels, counts = find_labels(
            sheet.sample,
            self._whole_rows,
            sheet.header,
            next(iter(bodies.values())),
            {*taken, *(options.time_columns or ())},
            replace(options, select=None) if options.select in bodies else options,
            self.notes,
        )
        series = {
            ":".join(filter(None, (name * (len(bodies) > 1 or not counts), label))): (body, label)
            for name, body in bodies.items()
            for label in counts or [""]
        }
        what = "bodies (--columns names one too)"
        if counts:
            what = f"bodies, named in {column_list(self._labels)} ('all' joins them)"
        # Even one row is not left out unasked, but a filtered copy of another body is.
        sizes = {name: 1 if name == "filtered" else 2 for name in series}
        chosen = pick(sizes, options.select, what, self.notes, may_join=len(bodies) == 1)
        self.body, self._label = series[chosen or next(iter(series))]
        self.data, self.name = self.body.columns, chosen if len(series) > 1 else None
        self.notes += self.body.guesses
        taken.update(self._labels)
        if chosen is None:
            self._labels = ()
        return taken

    def _whole_rows(self) -> Iterator[list[str]]:
        for _, cells in self._sheet.rows(None):
            if len(cells) == self._width:
                yield cells
            elif trimmed(cells) == self._filled:
                yield self._padded(cells)

    def _lengths(self) -> tuple[str | None, tuple[float, ...]]:
        """The records' unit, and what turns the columns into it if they need that."""
        data, header = self.data, self._sheet.header
        position = self.body.position or (data[3:12:4] if len(data) > 9 else ())
        units = {header.name(i).unit for i in position}
        unit = units.pop() if len(units) == 1 else ""
        if unit not in METRES:
            if unit:
                self.notes.append(f"its lengths are in '{printable(unit)}', and are left so")
            return self._sheet.unit, ()
        if unit == "m" or not self._options.follows_file("length_unit"):
            return unit, ()
        self.notes.append(f"its lengths are in {unit}, as it says, and were turned into metres")
        return "m", tuple(METRES[unit] if i in position else 1.0 for i in data)

    def _stamp_parsers(self) -> tuple[StampParser, StampParser]:
        """For the time's column, and for that of a second's parts."""
        header, unit = self._sheet.header, self._options.time_unit
        stated = header.name(self.time[-1]).unit if self.time else ""
        if len(self.time) == 2:
            unit = "s"
        elif unit == "auto" and stated in DIGITS:
            unit = stated
        return StampParser(unit, self.notes), StampParser(stated if stated in DIGITS else "ns")

    def records(self, progress: Progress) -> Iterator[Record]:
        time, labels, width, factors = self.time, self._labels, self._width, self._factors
        take, has_position = itemgetter(*self.data), bool(self.body.position)
        counter, last = self._counter, None
        parse_stamp, parse_fraction = self._stamp_parsers()
        for place, cells in self._sheet.rows(progress):
            try:
                if len(cells) != width:
                    if not cells:
                        continue
                    cells = self._padded(cells)
                if labels and label_of(cells, labels) != self._label:
                    if all(cells[i].strip() for i in labels):
                        continue
                    raise RotBridgeError("no body is named in this row", "not_a_number")
                try:
                    values = floats_of(take(cells))
                except ValueError:
                    raise text.not_a_number(cells, self.data) from None
                stamp_ns = None
                if time:
                    stamp_ns = parse_stamp(cells[time[0]])
                    if len(time) == 2:
                        stamp_ns += parse_fraction(cells[time[1]])
            except RotBridgeError as error:
                if tuple(cells) not in self._sheet.titles:
                    yield Record(place, None, error)
                continue
            if counter is not None:
                if last == (cells[counter], values):
                    self._note_repeat(counter, cells[counter])
                    counter = None
                else:
                    last = cells[counter], values
            if factors:
                values = tuple(map(mul, values, factors))
            if has_position:
                yield make(Record, (place, stamp_ns, values[3:], values[:3], NO_HEADER))
            else:
                yield make(Record, (place, stamp_ns, values, None, NO_HEADER))

    def _note_repeat(self, counter: int, value: str) -> None:
        self._counter = None
        self.notes.append(
            f"the counter in column {counter + 1} repeats with its pose (first at "
            f"{printable(value.strip(), 20)}), so the source was read faster than it measures: "
            "--drop-repeats leaves out the repeated measurements"
        )

    def _padded(self, cells: list[str]) -> list[str]:
        # A missing cell would shift the rest, so only empty cells at the end may differ.
        if trimmed(cells) != self._filled:
            raise RotBridgeError(
                f"wrong length: {trimmed(cells)} columns, where the others have {self._filled}",
                "length",
            )
        return (cells + [""] * self._width)[: self._width]
