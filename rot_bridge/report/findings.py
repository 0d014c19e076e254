"""A survey in words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.config.files import yaml_value
from rot_bridge.convert.arrays import Array
from rot_bridge.files.readers.base import Recording, place_text
from rot_bridge.files.replay import frame_change
from rot_bridge.files.stamps import seconds_text
from rot_bridge.report.faults.timing import LEAST_JITTER
from rot_bridge.report.joint import joint_lines
from rot_bridge.report.marks import size_in_words
from rot_bridge.report.survey import LIMITS, NOISY, Survey

_LOST = ("non_finite", "zero", "untracked", "identity")
# A refusal knows of one matrix only, so its advice may ruin the others.
_ADVICE = re.compile(r"(\. If |: set |: raise ).*")
LISTED = 5


class Finding(NamedTuple):
    """One line of what ``inspect`` says."""

    topic: str
    text: str
    trouble: bool = False


def findings(result: Survey, recording: Recording) -> list[Finding]:
    found = [*_reading(result, recording), *_refusals(result)]
    if len(result.poses):
        found += _quality(result)
    if len(result.poses) > 1:
        found += [*_symmetry(result), *_jumps(result), *_noise(result), *_timing(result)]
        found.append(_signs(result))
        for topic, text in joint_lines(result.fit, result.plain_joint).items():
            has_lengths = topic == "motion" and re.search("residual|travel|slides", text)
            unit = "; lengths are in metres" * bool(has_lengths)
            found.append(Finding(topic, text + unit, topic == "outliers"))
    return found


def _reading(result: Survey, recording: Recording) -> Iterator[Finding]:
    settings = result.settings
    yield Finding("layout", recording.layout)
    yield from (Finding("note", note) for note in recording.notes)
    for name in result.joins:
        yield Finding(
            "note", f"{name} is passed on but not applied: these are the input's own poses"
        )
    yield Finding("records", f"{len(result.records)}, of which {len(result.poses)} give a pose")
    reason = settings.reasons.get("matrix_order", "as given")
    yield Finding("order", f"{settings['matrix_order']} ({reason})", "ASSUMED" in reason)
    if result.replay.angle_doubt:
        yield Finding("angles", result.replay.angle_doubt, True)
    unit = settings["length_unit"]
    if result.unit_guess:
        text = f"{unit} (a guess: {result.unit_guess}). The input does not say"
        if "length_unit" in settings.unsure:
            text += (
                f", so it is not set, but the lengths here assume it: --length-unit {unit} confirms"
            )
        yield Finding("unit", text, True)
    elif recording.unit and recording.unit != unit:
        yield Finding("unit", f"{unit} (as given, but the file says {recording.unit})", True)
    else:
        yield Finding("unit", f"{unit} ({settings.reasons.get('length_unit', 'as given')})")


def _refusals(result: Survey) -> Iterator[Finding]:
    skips = result.replay.skips
    counts = skips.counts
    lost = sum(counts.get(cause, 0) for cause in _LOST)
    yield Finding("mirrored", _records(counts.get("mirrored", 0)), "mirrored" in counts)
    yield Finding("lost frames", _records(lost), bool(lost))
    for cause, count in counts.items():
        text = f"{count} {cause}; the first is {skips.first[cause]}"
        if cause in ("mirrored", "transposed", "scaled", "not_orthogonal"):
            text = _ADVICE.sub("", text)
        if remedy := result.remedy(cause):
            either = " (or child: whichever frame is left-handed)" * ("convention_frames" in remedy)
            text += f". More records pass with {_words(remedy)}{either}"
        yield Finding("refused", text, True)
    if changes := [i for i, cause in result.replay.restarts.items() if cause == "frame"]:
        first = frame_change(result.records[result.replay.kept[changes[0]]])
        text = f"{len(changes)}, so what follows mixes poses that are not comparable"
        yield Finding("frame changes", f"{text}; the first is {first}", True)


def _records(count: int) -> str:
    return f"{count} record{'s' * (count > 1)}" if count else "none"


def _words(settings: Mapping[str, Any]) -> str:
    return " and ".join(f"{name}: {yaml_value(value)}" for name, value in settings.items())


def _quality(result: Survey) -> Iterator[Finding]:
    errors, scales = result.replay.errors(result.settings["allow_scale"]), result.replay.scales()
    worst = f"{errors.max():.2g} ({place_text(result.place(errors.argmax()))})"
    text = f"max |R'R - I| is typically {np.median(errors):.2g}, at worst {worst}"
    text += "; it has no unit, and is 0 for a rotation"
    yield Finding("orthogonality", text, "tolerance" in result.settings.reasons)
    text = f"column lengths from {scales.min():.6g} to {scales.max():.6g}; a rotation's are 1"
    yield Finding("scale", text, "allow_scale" in result.settings.reasons)


def _where(result: Survey, records: Array) -> str:
    """How many, and the first few's places."""
    places = [place_text(result.records[i].place) for i in records[:LISTED]]
    return f"{len(records)} ({', '.join(places)}{', ...' * (len(records) > LISTED)})"


def _worst(result: Survey, poses: Array) -> str:
    """The farthest of these glitches or jumps, and the most turned."""
    sizes = result.fault_sizes() * poses[:, None]
    rows = dict.fromkeys(column.argmax() for column in sizes.T if column.any())
    named = (f"{size_in_words(sizes[row])} ({place_text(result.place(row))})" for row in rows)
    return ", and ".join(named) or "nothing"


def _symmetry(result: Survey) -> Iterator[Finding]:
    if result.symmetry:
        how = f"symmetry.transforms: {result.tilt}" if result.tilt else _words(result.symmetry)
        share = len(result.flips) / (len(result.records) - 1)
        text = (
            f"{_where(result, result.flips)}, {100 * share:.3g}% of the steps, are symmetry flips "
            f"between equivalent poses, as with {how}. Confirm that below"
        )
        yield Finding("symmetry", text + "; what follows assumes it" * result.unflipped, True)


def _jumps(result: Survey) -> Iterator[Finding]:
    stray, jumped = result.stray, result.jumped
    live = result.poses[~result.frozen]
    metres, radians = live.step_sizes[result.spans() < 1.5].max(axis=0, initial=0.0)
    largest = f"the largest steps are {metres:.3g} m and {math.degrees(radians):.3g} degrees"
    sudden = jumped | (stray & ~np.r_[False, stray[:-1]])
    if sudden.any():
        text = f"{_where(result, result.replay.kept[sudden])}; {largest}"
        if jumped.any():
            text += f". The worst that lasts is {_worst(result, jumped)}"
        yield Finding("jumps", text, True)
    elif result.symmetry:
        yield Finding("jumps", f"only those flips; without them {largest}", True)
    else:
        yield Finding("jumps", f"none; {largest}")
    if stray.any():
        where = _where(result, result.replay.kept[stray])
        text = f"{where}: off the motion, and left out of what follows. "
        text += f"The worst is off by {_worst(result, stray)}. "
        if dropped := result.dropped:
            text += (
                f"The jump limits below drop {dropped.glitches}, and {dropped.others} good poses"
            )
        elif result.settings.is_open(*LIMITS):
            text += "No jump limit would drop them and keep the motion"
        else:
            text += "The given jump limits let them through"
        yield Finding("glitches", text, True)


def _noise(result: Survey) -> Iterator[Finding]:
    frozen, repeats = result.frozen, int(result.poses.repeats.sum())
    if frozen.any():
        starts = frozen & ~np.r_[False, frozen[:-1]]
        text = f"{frozen.sum()} poses repeat the one before exactly; stretches: "
        yield Finding("frozen", text + _where(result, result.replay.kept[starts]), True)
    else:
        yield Finding("frozen", "none" + f"; {repeats} repeats are a body at rest" * bool(repeats))
    if result.noise is not None:
        sizes = zip(1e3 * result.noise, ("mm", "mrad"), strict=True)
        text = " and ".join(f"{float(f'{size:.2g}'):g} {unit}" for size, unit in sizes if size)
        if (result.noise > (0.01, 0.03)).any():
            text += " an axis, unless that is motion too quick for the rate"
        else:
            text = f"{text} an axis" if text else "none shows beside the motion"
        yield Finding("noise", text, result.noise_share > NOISY)


def _timing(result: Survey) -> Iterator[Finding]:
    t = result.timing
    if t is None:
        none = "its times never rise" if result.stamps else "no times in it"
        yield Finding("rate", f"{none} (--times names a file of them)", bool(result.stamps))
        return

    def after(interval: int | np.integer) -> str:
        return place_text(result.records[interval + 1].place)

    text = f"{1.0 / t.period:.4g} Hz over {t.intervals.clip(0.0).sum():.4g} s"
    start = result.stamps.first_ns if result.stamps else 0
    yield Finding("rate", f"{text}, from {seconds_text(start)} s")
    longest = f"{t.intervals.max():.3g} s (before {after(t.intervals.argmax())})"
    text = f"{t.gaps.sum() or 'none'}; the longest interval is {longest}"
    yield Finding("gaps", text, bool(t.gaps.any()))
    jitter = f"{1e3 * t.jitter:.3g} ms ({t.jitter / t.period:.1%})"
    text = f"intervals are typically {jitter} off" if t.jitter > 1e-3 * t.period else "none"
    if t.is_uneven:
        text += (
            "; the stamps look like a steady source's times of arrival"
            if result.is_steady
            else "; dejitter was tried, and does not help"
        )
    yield Finding("jitter", text, t.jitter > LEAST_JITTER * t.period)
    if t.burst:
        cause = "they arrive in packets, and are stamped on arrival"
        yield Finding("bursts", f"the samples are stamped {t.burst:.2g} at a time: {cause}", True)
    if t.stalls.any():
        text = f"{t.stalls.sum()}, each after a stall; the first is at {after(t.stalls.argmax())}"
        yield Finding("bursts", text, True)
    for text, odd in (("repeat", t.intervals == 0.0), ("go back", t.intervals < 0.0)):
        if odd.any():
            yield Finding("stamps", f"{odd.sum()} {text}, first at {after(odd.argmax())}", True)


def _signs(result: Survey) -> Finding:
    q = result.replay.poses.quaternions
    signs = np.sign(q[np.arange(len(q)), np.abs(q).argmax(axis=1)])
    return Finding(
        "sign flips",
        f"a converter that keeps w >= 0 would make {result.replay.flips_avoided}; one that keeps "
        f"the largest component positive, as scipy does, {(np.diff(signs) != 0).sum()}",
    )
