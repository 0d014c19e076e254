"""A command's input as a path that can be read twice, and that no output may replace."""

from __future__ import annotations

import contextlib
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from rot_bridge.files.atomic import refuse_to_replace, scratch_folder
from rot_bridge.files.readers.bags.metadata import companions

STANDARD_INPUT, STANDARD_OUTPUT = Path("/dev/fd/0"), Path("/dev/fd/1")


def protect(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuses outputs that would change an input. Standard output is always one of them."""
    sources = [part for each in inputs if each for part in (each, *companions(each))]
    for output in filter(None, outputs):
        refuse_to_replace(output, sources)
    if STANDARD_OUTPUT.is_file():  # a new file that the shell made in an input's folder is fine
        refuse_to_replace(STANDARD_OUTPUT, filter(Path.is_file, sources), "standard output")


@contextlib.contextmanager
def input_path(
    name: str, other_inputs: Iterable[Path | None], outputs: Iterable[Path | None]
) -> Iterator[Path]:
    """``name`` is a file, a folder, a pipe, or - for standard input."""
    path = Path(name)
    protect([STANDARD_INPUT if name == "-" else path, *other_inputs], outputs)
    with contextlib.ExitStack() as stack:
        if name == "-" or (path.exists() and not (path.is_file() or path.is_dir())):
            # A pipe is kept in a file, because the layout is decided from a first look.
            pipe = sys.stdin.buffer if name == "-" else stack.enter_context(path.open("rb"))
            path = stack.enter_context(scratch_folder()) / "input"
            with path.open("wb") as spool:
                shutil.copyfileobj(pipe, spool)
        yield path
