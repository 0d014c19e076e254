"""Words for the user, on standard error."""

from __future__ import annotations

import sys


def say(text: str) -> None:
    """For the user, not for the pipe. On a terminal, a progress bar is wiped first."""
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + text, file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)
