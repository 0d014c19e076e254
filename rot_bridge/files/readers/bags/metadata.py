"""Which files make up a bag, and what its ``metadata.yaml`` says of them."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from rot_bridge.errors import printable
from rot_bridge.text.documents import load_yaml
from rot_bridge.text.lines import read_head, read_whole

METADATA = "metadata.yaml"
_STORAGE = re.compile(r".*\.(db3|mcap)(\.zstd)?")
_DATED = re.compile(r"(\d+)_(.+?)_\d{4}[-_T\d]{4,}\.\w+")  # Lyrical's 0_<name>_<date>.mcap


class Metadata(NamedTuple):
    """The files of a bag, with the message counts that it states."""

    files: list[Path]  # less any .zstd: the recorder may not have come to compress each
    counts: Counter[str]  # of each topic's messages


def _has_metadata(folder: Path) -> bool:
    return (folder / METADATA).is_file() and "rosbag2_" in read_head(folder / METADATA)


def _storage_files(folder: Path) -> list[Path]:
    """As ``Metadata.files``, in the recorder's order: run_2 comes before run_10."""
    files = {_plain(file) for file in folder.iterdir() if _STORAGE.fullmatch(file.name)}
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), file.name))


def _plain(file: Path) -> Path:
    return file.with_suffix("") if file.suffix == ".zstd" else file


def is_bag_folder(folder: Path) -> bool:
    """A recorder that is killed leaves its numbered files, but no metadata."""
    names = [file.name for file in _storage_files(folder)]
    dated = [match for match in map(_DATED.fullmatch, names) if match]
    return (
        _has_metadata(folder)
        or {re.sub(r"_\d+\..*", "", name) for name in names} == {folder.resolve().name}
        or (
            len({each[2] for each in dated}) == 1 and len({each[1] for each in dated}) == len(names)
        )
    )


def companions(file: Path) -> list[Path]:
    """The files that belong with one of a bag's, whether or not they exist."""
    file = file.resolve()
    parts = [file]
    if (file.name == METADATA or _STORAGE.fullmatch(file.name)) and _has_metadata(file.parent):
        parts += [file.parent / METADATA, *_storage_files(file.parent)]
    endings = ("", ".zstd", "-wal", "-shm", "-journal")
    return [Path(f"{part}{ending}") for part in parts for ending in endings]


def metadata_of(path: Path, notes: list[str]) -> Metadata:
    """Of a bag's folder, or of one file, which may be all or a part of the bag round it."""
    if not path.is_dir():
        file = path.resolve()
        around = _read(file.parent) if _has_metadata(file.parent) else None
        return around if around and around.files == [file] else Metadata([path], Counter())
    metadata, present = _read(path), _storage_files(path)
    if metadata is None:
        notes.append(f"its {METADATA} is missing or damaged: the bag may not be whole")
        return Metadata(present, Counter())
    if others := [file.name for file in present if file not in metadata.files]:
        notes.append(f"not read, since {METADATA} leaves them out: {printable(', '.join(others))}")
    return metadata


def _read(folder: Path) -> Metadata | None:
    try:
        document = load_yaml(read_whole(folder / METADATA))["rosbag2_bagfile_information"]
        counts = Counter[str]()
        for topic in document["topics_with_message_count"]:
            counts[str(topic["topic_metadata"]["name"])] += int(topic["message_count"])
        files = [_plain(folder / Path(name).name) for name in document["relative_file_paths"]]
        return Metadata(files, counts)
    except (FileNotFoundError, LookupError, TypeError, ValueError, OverflowError):
        return None
