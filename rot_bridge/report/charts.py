"""The rows and marks that the page's charts are drawn from. Their size is bounded."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from rot_bridge.convert.arrays import Array
from rot_bridge.files.readers.base import place_text
from rot_bridge.report.marks import Mark, marks_of, size_in_words
from rot_bridge.report.survey import Survey

MOST_ROWS = 8000
CLOSE_UP = 8  # records on either side of a listed mark
PLACES_BYTES = 400_000


def chart_data(result: Survey) -> dict[str, Any]:
    """One row a record, or for a long recording the rows where some series is at an extreme."""
    count, kept = len(result.records), result.replay.kept
    epoch, seconds = _times(result)
    by_time = seconds is not None and bool((np.diff(seconds) >= 0.0).all())
    x = seconds if seconds is not None and by_time else np.arange(1.0, count + 1.0)
    origin = np.median(result.poses.positions[result.good], axis=0)  # so that few digits do
    series = _series(result, origin)
    good, stray = np.zeros((2, count), dtype=bool)
    good[kept], stray[kept] = result.good, result.stray

    sizes = np.zeros((count, 2))
    sizes[kept] = result.fault_sizes()

    marks = marks_of(result)
    rows = _thinned([np.where(good, v, np.nan) for v in series.values()], marks)
    # A line stops where bad records or a gap take up most of the way to the next row.
    missing = ~good[1:] | ~good[:-1] | (result.timing.gaps if result.timing else False)
    missed = np.diff(np.r_[0.0, np.cumsum(np.diff(x) * missing)][rows])
    breaks = (missed > 0.5 * np.diff(x[rows])) | np.isin(rows[1:], kept[_starts(result)])

    named = [*rows, *(mark.first for mark in marks)]
    places = _clipped([place_text(result.records[i].place) for i in named])
    return {
        "count": count,
        "byTime": by_time,
        "epoch": epoch,
        "x": _short(x[rows], 13),
        "times": None if by_time or seconds is None else _short(seconds[rows], 13),
        "places": places[: len(rows)],
        "good": good[rows].astype(int).tolist(),
        "stray": np.flatnonzero(stray[rows]).tolist(),
        "straySizes": [size_in_words(size) for size in sizes[rows][stray[rows]]],
        "strayMetres": _short(sizes[rows][stray[rows], 0], 3),
        "breaks": (np.flatnonzero(breaks) + 1).tolist(),
        "origin": origin.tolist(),
        "series": {
            name: _short(values[rows], 6 if name in "xyz" else 4) for name, values in series.items()
        },
        "listed": [i for i, mark in enumerate(marks) if mark.listed],
        "closeUp": CLOSE_UP * (result.timing.period if result.timing and by_time else 1),
        "marks": [
            [m.kind, *_short(x[[m.first - m.between, m.last]], 13), place, m.faults, m.size]
            for m, place in zip(marks, places[len(rows) :], strict=True)
        ],
    }


def _times(result: Survey) -> tuple[int, Array | None]:
    """The file's own times, as whole seconds and the rest: a float cannot hold a date's digits."""
    if not (result.stamps and result.timing):
        return 0, None
    epoch, rest_ns = divmod(result.stamps.first_ns, 1_000_000_000)
    return epoch, result.stamps.seconds + rest_ns / 1e9


def _starts(result: Survey) -> Array:
    """The poses that do not carry on from the one before."""
    starts = result.jumped.copy()
    starts[list(result.replay.restarts)] = True
    return starts


def _series(result: Survey, origin: Array) -> dict[str, Array]:
    """One value a record, NaN where there is none."""
    poses, kept, t = result.poses, result.replay.kept, result.timing
    as_read = result.replay.poses.quaternions
    plain = as_read * np.copysign(1.0, as_read[:, 3:])
    # No speed is made across anything that is missing or wrong: it would be a false spike.
    usable = (np.diff(kept) == 1) & result.good[1:] & result.good[:-1] & ~_starts(result)[1:]
    lasts = np.ones(len(usable))
    if t:
        lasts = t.intervals[kept[:-1]]
        usable &= ~t.gaps[kept[:-1]]
        if t.burst or result.is_steady:  # the stamps are arrival times
            lasts = t.period * np.diff(result.stamps.periods()[kept]) if result.stamps else lasts
        usable &= lasts >= 0.1 * t.period
    speeds = poses.step_sizes / np.where(usable, lasts, np.nan)[:, None]
    columns = np.c_[
        poses.positions - origin,
        poses.quaternions,
        plain,
        np.r_[[[np.nan] * 2], speeds],
        result.replay.errors(result.settings["allow_scale"]),
    ]
    names = [*"xyz", *(q + axis for q in "qp" for axis in "xyzw"), "speed", "spin", "error"]
    table = np.full((len(names), len(result.records)), np.nan)
    table[:, kept] = columns.T
    series = dict(zip(names, table, strict=True))
    return {**series, "interval": np.r_[np.nan, 1e3 * t.intervals]} if t else series


def _thinned(series: list[Array], marks: list[Mark]) -> Array:
    """Each bucket's lowest and highest value in every series, so that no spike is thinned away."""
    count = len(series[0])
    if count <= MOST_ROWS:
        return np.arange(count)
    ends = np.array([(mark.first, mark.last) for mark in marks if mark.listed], dtype=int)
    around = (ends[..., None] + np.arange(-CLOSE_UP, CLOSE_UP + 1)).ravel()
    marked = [row for mark in marks for row in (mark.first, mark.worst)]
    fixed = np.r_[[0, count - 1, *marked], around].clip(0, count - 1)
    size = 4 * count // MOST_ROWS + 1
    while True:
        picks, starts = [fixed], np.arange(0, count, size)
        for values in series:
            buckets = np.pad(values, (0, -count % size), constant_values=np.nan).reshape(-1, size)
            picks.append(starts + np.nan_to_num(buckets, nan=np.inf).argmin(axis=1))
            picks.append(starts + np.nan_to_num(buckets, nan=-np.inf).argmax(axis=1))
        rows = np.unique(np.concatenate(picks))
        if len(rows) <= MOST_ROWS:
            return rows
        size = int(1.1 * size * len(rows) / MOST_ROWS) + 1


def _clipped(places: list[str]) -> list[str]:
    """A folder's places are file names, which may be long. Their ends tell them apart."""
    longest = 200
    while len(json.dumps(places).replace("<", "\\u003c")) > PLACES_BYTES:
        longest = longest * 3 // 4
        places = [text if len(text) <= longest else "…" + text[-longest:] for text in places]
    return places


def _short(values: Array, digits: int) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in values.tolist()]
