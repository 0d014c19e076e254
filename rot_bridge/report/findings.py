"""A survey in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rot_bridge.files.readers.base import Recording, place_text
from rot_bridge.files.replay import frame_change
from rot_bridge.report.centres import describe
from rot_bridge.report.survey import Survey

_LOST = ("non_finite", "zero", "untracked", "identity")


class Finding(NamedTuple):
    topic: str
    text: str
    trouble: bool = False


def findings(result: Survey, recording: Recording) -> list[Finding]:
    counts = result.skips.counts
    found = [Finding("layout", recording.layout), *(Finding("note", n) for n in recording.notes)]
    found.append(Finding("records", f"{result.records}, of which {len(result.poses)} give a pose"))
    for topic, name in (("order", "matrix_order"), ("unit", "length_unit")):
        reason = result.reasons.get(name, "as given")
        found.append(Finding(topic, f"{result.setting(name)} ({reason})", "ASSUMED" in reason))
    lost = sum(counts.get(cause, 0) for cause in _LOST)
    found.append(Finding("mirrored", str(counts.get("mirrored", "none")), "mirrored" in counts))
    found.append(Finding("lost frames", str(lost or "none"), bool(lost)))
    for cause, count in counts.items():
        found.append(
            Finding("refused", f"{count} {cause}; the first is {result.skips.first[cause]}", True)
        )
    if result.frame_changes:
        count, first = len(result.frame_changes), frame_change(result.frame_changes[0])
        text = f"{count}, so what follows mixes poses that are not comparable; the first is {first}"
        found.append(Finding("frame changes", text, True))
    if len(result.poses):
        found += _quality(result)
    if len(result.poses) > 1:
        found += [_jumps(result), *_timing(result), _flips(result)]
        lines = describe(result.fit)
        found.append(Finding("motion", result.fit.reason))
        if result.fit.kind != "none":
            found.append(Finding("centre", "; ".join(lines[3:])))
    return found


def _quality(result: Survey) -> Iterator[Finding]:
    errors, scales = result.errors(), result.scales()
    worst = place_text(result.places[int(errors.argmax())])
    text = (
        f"max |R'R - I| is typically {np.median(errors):.2g}, at worst {errors.max():.2g} ({worst})"
    )
    yield Finding("orthogonality", text, "tolerance" in result.reasons)
    text = f"column lengths from {scales.min():.6g} to {scales.max():.6g}"
    yield Finding("scale", text, "allow_scale" in result.reasons)


def _jumps(result: Survey) -> Finding:
    metres, radians = result.steps()
    # Ten times a brisk step, and large enough not to be a still tool's noise.
    jumps = (metres > max(10.0 * np.quantile(metres, 0.9), 0.005)) | (
        radians > max(10.0 * np.quantile(radians, 0.9), 0.02)
    )
    largest = (
        f"the largest steps are {metres.max():.3g} m and {math.degrees(radians.max()):.3g} degrees"
    )
    if not jumps.any():
        return Finding("jumps", f"none; {largest}")
    where = ", ".join(place_text(result.places[i + 1]) for i in np.flatnonzero(jumps)[:5])
    advice = "jump.max_distance and jump.max_angle drop glitches"
    return Finding("jumps", f"{jumps.sum()} ({where}); {largest}; {advice}", True)


def _timing(result: Survey) -> Iterator[Finding]:
    seconds = result.seconds()
    if seconds is None:
        yield Finding("rate", "no times in it (--times names a file of them)")
        return
    intervals = np.diff(seconds)
    rising = intervals[intervals > 0.0]
    if len(rising):
        usual = float(np.median(rising))
        yield Finding("rate", f"{1.0 / usual:.4g} Hz over {rising.sum():.4g} s")
        gaps = int((intervals > 3.0 * usual).sum())
        longest = f"the longest interval is {rising.max():.3g} s"
        where = place_text(result.places[int(intervals.argmax()) + 1])
        yield Finding("gaps", f"{gaps or 'none'}; {longest} (before {where})", bool(gaps))
    for text, odd in (("repeat", intervals == 0.0), ("go back", intervals < 0.0)):
        if odd.any():
            where = place_text(result.places[int(odd.argmax()) + 1])
            yield Finding("stamps", f"{odd.sum()} {text}, first at {where}", True)


def _flips(result: Survey) -> Finding:
    q = result.poses[:, 3:]
    signs = np.sign(q[np.arange(len(q)), np.abs(q).argmax(axis=1)])
    return Finding(
        "sign flips",
        f"a converter that keeps w >= 0 would make {result.flips_avoided}; one that keeps the "
        f"largest component positive, as scipy does, {int((np.diff(signs) != 0).sum())}",
    )
