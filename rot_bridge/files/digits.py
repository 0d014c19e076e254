"""Numbers from text, and rows of finite floats as text in their shortest exact digits.

``repr`` would be half of a conversion's time. orjson finds the same digits ten times faster,
and is used where it is installed: pip brings it, rosdep does not.
"""

from __future__ import annotations

from collections.abc import Sequence

from rot_bridge.kernel import twinned

Rows = Sequence[Sequence[float]]


@twinned
def floats_of(cells: tuple[str, ...]) -> tuple[float, ...]:
    return tuple(map(float, cells))


def plain_rows(rows: Rows) -> list[str]:
    return [" ".join(map(repr, row)) for row in rows]


def rows_text(rows: Rows) -> list[str]:
    """Exactly ``plain_rows``, for one row or more."""
    try:
        from orjson import dumps
    except ImportError:
        return plain_rows(rows)
    texts = dumps(rows)[2:-2].decode().replace(",", " ").split("] [")
    # The two spell very small and very large numbers differently.
    return [
        " ".join(map(repr, row)) if "e" in text or "0.0000" in text else text
        for row, text in zip(rows, texts, strict=True)
    ]
