"""A measured figure beside its target, and tables of them in Markdown."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Result(NamedTuple):
    work: str
    against: str
    target: str
    measured: str
    met: bool
    ratio: float | None = None  # how many times less than the peer, for the plot
    target_ratio: float | None = None


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def faster(work: str, against: str, ours: float, theirs: float, target: float) -> Result:
    """Both in seconds. A target of 1 means just faster."""
    ratio = theirs / ours
    measured = f"{ratio:.1f}× ({duration(ours)} against {duration(theirs)})"
    wanted = f"{target:g}× less" if target > 1 else "less"
    return Result(work, against, wanted, measured, ratio >= target, ratio, target)


def at_most(work: str, against: str, ours: float, floor: float, target: float) -> Result:
    measured = f"{ours / floor:.2f}× ({duration(ours)} against {duration(floor)})"
    return Result(work, against, f"at most {target:g}×", measured, ours / floor <= target)


def print_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"| {' | '.join(head)} |\n{'|---' * len(head)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def print_results(results: Iterable[Result]) -> None:
    rows = [(*result[:4], "yes" if result.met else "**no**") for result in results]
    print_table(("Work", "Against", "Target", "Measured", "Met"), rows)


def progress(text: str) -> None:
    print(f"... {text}", file=sys.stderr, flush=True)
