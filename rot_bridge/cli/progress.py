"""A progress bar, if a terminal is watching and the work lasts."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator

from rot_bridge.files.readers.base import Progress


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """What to tell the share that is done; None if nobody would see it."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1000, delay=0.5, leave=False, bar_format=shape) as bar:

        def progress(share: float) -> None:
            bar.update(int(1000 * share) - bar.n)

        yield progress
