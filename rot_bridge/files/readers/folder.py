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
            groups[re.sub(r"\d+(\.\d+)?", "#", file.name)].append(file.name)
    if not groups:
        raise RotBridgeError("the folder has no files that could hold matrices", "empty")
    notes: list[str] = []
    counts = {pattern: len(names) for pattern, names in sorted(groups.items())}
    pattern = choose(counts, options.select, "kinds of file (# is a number)", notes)
    names = sorted(groups[pattern], key=lambda name: [int(n) for n in re.findall(r"\d+", name)])
    stamps = _stamps(names, options)
    if stamps:
        stamps, names = (
            list(each) for each in zip(*sorted(zip(stamps, names, strict=True)), strict=True)
        )
    each = replace(options, select=None)

    def records(progress: Progress) -> Iterator[Record]:
        for i, name in enumerate(names):
            try:
                for record in open_file(path / name, each).records(None):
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

    timing = ", timed by their names" if stamps else ""
    return Recording(
        f"a folder of {len(names)} files like {printable(names[0])}{timing}", records, notes
    )


def _stamps(names: list[str], options: Options) -> list[int] | None:
    """From names that are epoch times, or any numbers if the user gave their unit."""
    if options.time_columns == ():
        return None
    pattern = _EPOCH if options.time_unit == "auto" else re.compile(r"\d+(\.\d+)?")
    found = [pattern.search(name) for name in names]
    parse = StampParser(options.time_unit)
    with contextlib.suppress(RotBridgeError):
        if all(found):
            return [parse(match[0]) for match in found if match]
    return None
