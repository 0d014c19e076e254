"""A command's input as a path that can be read twice, and that no output may replace."""

from __future__ import annotations

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from rot_bridge.files.atomic import refuse_to_replace


@contextlib.contextmanager
def input_path(
    name: str, other_inputs: Iterable[Path | None], outputs: Iterable[Path | None]
) -> Iterator[Path]:
    """``name`` is a file, a folder, a pipe, or - for standard input."""
    path = Path(name)
    sources = [path, *other_inputs]
    for output in filter(None, outputs):
        refuse_to_replace(output, (each for each in sources if each and each.exists()))
    with contextlib.ExitStack() as stack:
        if name == "-" or (path.exists() and not (path.is_file() or path.is_dir())):
            # A pipe is kept in a file, because the layout is decided from a first look.
            spool = stack.enter_context(tempfile.NamedTemporaryFile(prefix="rot_bridge-"))
            pipe = sys.stdin.buffer if name == "-" else stack.enter_context(path.open("rb"))
            shutil.copyfileobj(pipe, spool)
            spool.flush()
            path = Path(spool.name)
        yield path
