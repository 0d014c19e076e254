"""Output that appears whole or not at all, and never in place of an input."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from rot_bridge.errors import RotBridgeError, SettingError


def refuse_to_replace(target: Path, inputs: Iterable[Path]) -> None:
    if not target.exists() or target.is_char_device():
        return
    for source in inputs:
        if target.samefile(source) or source.resolve() in target.resolve().parents:
            raise SettingError(f"{target} is an input, or part of one: write elsewhere", "output")


@contextlib.contextmanager
def whole(target: Path) -> Iterator[Path]:
    """A path beside ``target`` to write a file or folder at; it is moved there on success."""
    if target.is_dir():
        raise RotBridgeError(
            f"{target} is a folder that exists: remove it, or write elsewhere", "output"
        )
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        yield target
        return
    target = target.resolve()
    try:
        scratch = Path(tempfile.mkdtemp(prefix=".rot_bridge-", dir=target.parent))
    except OSError as error:
        raise RotBridgeError(
            f"cannot write in {target.parent}: {error.strerror}", "output"
        ) from None
    try:
        yield scratch / target.name
        if target.exists() and (scratch / target.name).is_file():
            shutil.copymode(target, scratch / target.name)
        os.replace(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_text(target: Path, text: str) -> None:
    with whole(target) as path:
        path.write_text(text, encoding="utf-8", errors="replace")
