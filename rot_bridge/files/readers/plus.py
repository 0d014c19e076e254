"""The text header of a PLUS tracked sequence (.mha, .mhd, .nrrd); the pixels are not read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, choose
from rot_bridge.files.stamps import StampParser
from rot_bridge.text.cells import not_a_number
from rot_bridge.text.lines import read_lines

SIGNATURE = re.compile(r"^\s*Seq_Frame\d+_\w+\s*:?=", re.M)
_FIELD = re.compile(r"\s*Seq_Frame(\d+)_(\w+)\s*:?=(.*)")

Frame = dict[str, tuple[int, str]]  # each field's line and text


def _frames(path: Path, progress: Progress) -> Iterator[Frame]:
    def fields() -> Iterator[tuple[str, str, tuple[int, str]]]:
        nrrd = False
        for place, line in enumerate(read_lines(path, progress), 1):
            nrrd = nrrd or line.startswith("NRRD")
            if line.lstrip().startswith("ElementDataFile") or (nrrd and not line):
                return
            if match := _FIELD.match(line):
                yield match[1], match[2], (place, match[3].strip())

    for _, group in groupby(fields(), lambda field: field[0]):
        yield {name: value for _, name, value in group}


def open_plus(path: Path, options: Options) -> Recording:
    counts = Counter(
        name
        for frame in _frames(path, None)
        for name, (_, text) in frame.items()
        if name.endswith("Transform") or len(text.split()) == 16
    )
    if not counts:
        raise RotBridgeError("a PLUS sequence, but with no transforms", "empty")
    notes: list[str] = []
    select = options.select
    if select is not None and f"{select}Transform" in counts and select not in counts:
        select += "Transform"
    tool = choose(counts, select, "transforms", notes)

    def records(progress: Progress) -> Iterator[Record]:
        parse_stamp = StampParser("s")
        for frame in _frames(path, progress):
            place, text = frame.get(tool, (next(iter(frame.values()))[0], ""))
            status = frame.get(f"{tool}Status", (0, "OK"))[1]
            try:
                if status.upper() != "OK":
                    raise RotBridgeError(
                        f"not tracked: its status is {printable(status, 40)}", "untracked"
                    )
                if not text:
                    raise RotBridgeError(f"not tracked: this frame has no {tool}", "untracked")
                cells = text.split()
                if len(cells) != 16:
                    raise RotBridgeError(
                        f"wrong length: {len(cells)} elements, expected 16", "length"
                    )
                try:
                    values = list(map(float, cells))
                except ValueError:
                    raise not_a_number(cells, range(16)) from None
                stamp = frame.get("Timestamp")
                yield Record(place, parse_stamp(stamp[1]) if stamp else None, values)
            except RotBridgeError as error:
                yield Record(place, None, error)

    return Recording(f"a PLUS sequence: {tool}", records, notes, unit="mm")
