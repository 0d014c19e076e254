"""A recording's faults as stretches of records, each with its size, for the page to mark."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.report.survey import Survey

MOST_MARKS = 1500  # beyond it, marks of one kind that are near each other are joined
MOST_LISTED = 30  # marks that get a button, and keep the records on either side of them


class Mark(NamedTuple):
    """A stretch of records with one kind of fault."""

    first: int
    last: int
    kind: str
    faults: int
    between: bool  # the fault is in the step from the record before
    listed: bool
    worst: int  # the record where it is largest
    size: str  # there, in words; empty for a kind that has no size


class _Fault(NamedTuple):
    """All the records with one kind of fault."""

    kind: str
    records: Array
    between: bool = False
    sizes: Array | None = None  # one row a record: metres and radians, or seconds


def marks_of(result: Survey) -> list[Mark]:
    """Of each kind the worst are listed, so that a common kind hides no rare one."""
    faults = [fault for fault in _faults(result) if len(fault.records)]
    marks = []
    for kind, records, between, sizes in faults:
        ends, most = np.diff(records) > 1, MOST_MARKS // len(faults)
        if ends.sum() >= most:
            ends &= np.diff(records // (len(result.records) // most + 1)) > 0
        severity = np.ones(len(records)) if sizes is None else _severity(sizes)
        runs = np.split(np.arange(len(records)), np.flatnonzero(ends) + 1)
        runs.sort(key=lambda run: (severity[run].max(), len(run)), reverse=True)
        for i, run in enumerate(runs):
            worst, listed = run[severity[run].argmax()], i < max(MOST_LISTED // len(faults), 2)
            size = "" if sizes is None else size_in_words(sizes[run].max(axis=0))
            first, last, at = records[[run[0], run[-1], worst]].tolist()
            marks.append(Mark(first, last, kind, len(run), between, listed, at, size))
    return sorted(marks)


def _severity(sizes: Array) -> Array:
    """A length and an angle do not compare, so each counts as a share of the largest of its own."""
    return np.asarray((sizes / np.maximum(sizes.max(axis=0), 1e-300)).max(axis=1))


def size_in_words(size: Array) -> str:
    """Of seconds; or of metres and radians, without the one that is 0."""
    parts = (
        [(size[0], "s")] if len(size) == 1 else [(size[0], "m"), (np.degrees(size[1]), "degrees")]
    )
    words = (f"{float(f'{value:.3g}'):g} {unit}" for value, unit in parts if value)
    return " and ".join(words)


def _faults(result: Survey) -> Iterator[_Fault]:
    causes, kept, sizes = np.array(result.replay.causes), result.replay.kept, result.fault_sizes()
    for cause in result.replay.skips.counts:
        yield _Fault(f"refused: {cause}", np.flatnonzero(causes == cause))
    yield _Fault("glitch", kept[result.stray], False, sizes[result.stray])
    yield _Fault("off the joint", kept[result.good][~result.fit.inliers])
    yield _Fault("frozen", kept[result.frozen])
    yield _Fault("jump", kept[result.jumped], True, sizes[result.jumped])
    changes = [i for i, why in result.replay.restarts.items() if why == "frame"]
    yield _Fault("new frame", kept[changes], True)
    if result.unflipped:
        yield _Fault("symmetry flip", result.flips, True)
    if t := result.timing:
        for kind, mask in (
            ("gap", t.gaps),
            ("stall", t.stalls),
            ("time goes back", t.intervals < 0),
        ):
            yield _Fault(kind, np.flatnonzero(mask) + 1, True, np.abs(t.intervals[mask, None]))
