"""A folder with one file a frame."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, Progress, Record, Recording, choose, place_text
from rot_bridge.files.stamps import StampParser

_PICTURES_AND_CLOUDS = re.compile(r"\.(png|jpe?g|tiff?|bmp|exr|p[gp]m|ply|pcd|bin|obj|dcm)$", re.I)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_EPOCH = re.compile(r"(?<![\d.])1\d{9}(\d{3}|\d{6}|\d{9}|\.\d+)?(?!\d)")  # 2001 to 2033


def open_folder(
    path: Path, options: Options, open_file: Callable[[Path, Options], Recording]
) -> Recording:
    """The files whose names differ only in their numbers, in the order of those numbers."""
    groups: dict[str, list[str]] = defaultdict(list)
    for file in path.iterdir():
        if (
            not (file.name.startswith(".") or _PICTURES_AND_CLOUDS.search(file.name))
            and file.is_file()
        ):
            groups[_NUMBER.sub("#", file.name)].append(file.name)
    if not groups:
        raise RotBridgeError("the folder has no files that could hold matrices", "empty")
    notes: list[str] = []
    if options.select not in ("all", *groups):
        groups = dict(part for group in groups.items() for part in _by_body(*group))
    counts = {pattern: len(names) for pattern, names in sorted(groups.items())}
    # A name that is no file's is of something inside the files.
    inside = not any((options.select or "").lower() in pattern.lower() for pattern in counts)
    inside = inside and sum(count > 1 for count in counts.values()) == 1
    select = None if inside else options.select
    pattern = choose(counts, select, "kinds of file (# is a number)", notes)
    names = sorted(groups[pattern], key=lambda name: [int(n) for n in re.findall(r"\d+", name)])
    stamps = _stamps(names, options)
    if stamps:
        stamps, names = (
            list(each) for each in zip(*sorted(zip(stamps, names, strict=True)), strict=True)
        )
    each = replace(options, select=options.select if inside else None, one_frame=len(names) > 1)

    def records(progress: Progress) -> Iterator[Record]:
        for i, name in enumerate(names):
            try:
                recording = open_file(path / name, each)
                notes.extend(
                    note for note in recording.notes if note not in notes and len(notes) < 10
                )
                for record in recording.records(None):
                    yield record._replace(
                        place=f"{name}, {place_text(record.place)}",
                        stamp_ns=stamps[i] if stamps else record.stamp_ns,
                    )
            except RotBridgeError as error:
                yield Record(name, None, error)
            except OSError as error:
                yield Record(name, None, RotBridgeError(str(error.strerror), "unreadable"))
            if progress:
                progress((i + 1) / len(names))

    layout = f"a folder of {len(names)} files like {printable(names[0])}"
    layout += ", timed by their names" * bool(stamps)
    unit, angle_unit = None, ""
    with contextlib.suppress(RotBridgeError, OSError):  # reported when it is read
        first = open_file(path / names[0], each)
        unit, angle_unit = first.unit, first.angle_unit
        layout += f", each {first.layout}" * inside
    return Recording(layout, records, notes, unit, angle_unit)


def _by_body(pattern: str, names: list[str]) -> list[tuple[str, list[str]]]:
    """cam0_17.txt and cam1_17.txt are two bodies in one frame."""
    parts = re.fullmatch(r"([^#]*)#([^#]*)#([^#]*)", pattern)
    fields = [_NUMBER.findall(name) for name in names]
    if parts and all(len(each) == 2 for each in fields):
        distinct = [len({each[i] for each in fields}) for i in (0, 1)]
        body = distinct.index(min(distinct))
        is_named = re.search(r"[A-Za-z][-_]?$", parts[body + 1])
        if is_named and distinct[body] > 1 and max(distinct) < len(names):
            groups = defaultdict(list)
            for name, each in zip(names, fields, strict=True):
                first, second = (each[i] if i == body else "#" for i in (0, 1))
                groups[f"{parts[1]}{first}{parts[2]}{second}{parts[3]}"].append(name)
            return list(groups.items())
    return [(pattern, names)]


def _stamps(names: list[str], options: Options) -> list[int] | None:
    """From names that are epoch times, or any numbers if the user gave their unit."""
    if options.time_columns == ():
        return None
    pattern = _EPOCH if options.time_unit == "auto" else _NUMBER
    found = [pattern.search(name) for name in names]
    parse = StampParser(options.time_unit)
    with contextlib.suppress(RotBridgeError):
        if all(found):
            return [parse(match[0]) for match in found if match]
    return None
