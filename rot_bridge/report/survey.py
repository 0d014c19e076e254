"""Working out which settings a recording needs, and measuring it under them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.centre.joint import ONE_DEGREE
from rot_bridge.config.schema import DEFAULTS, METRES
from rot_bridge.config.settings import Settings
from rot_bridge.convert.arrays import Array
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record, Recording
from rot_bridge.geometry.noise import ROUNDING
from rot_bridge.geometry.trajectory import Trajectory
from rot_bridge.motion.stamps.recording import PREVIEW
from rot_bridge.report import guesses
from rot_bridge.report.faults.frozen import find_frozen
from rot_bridge.report.faults.limits import jump_limits
from rot_bridge.report.faults.symmetry import find_flips
from rot_bridge.report.joint import robust_fit
from rot_bridge.report.proposals import Proposals
from rot_bridge.report.replayed import JOINS, replayed
from rot_bridge.report.stamps import dejitter_helps, stamps_of
from rot_bridge.report.symmetries import symmetry_settings, tilt_in_words
from rot_bridge.stream.centres import thresholds
from rot_bridge.stream.units import likely_unit

LIMITS = ("jump.max_distance", "jump.max_angle")
SAMPLED = 2000  # records that the order, the tolerance and the unit are judged on
# Of a differenced velocity, the share that is noise: where a filter may pay, and where it will.
AUDIBLE, NOISY = 0.01, 0.1


class Dropped(NamedTuple):
    """What the proposed jump limits do to this recording."""

    glitches: int
    others: int


class Survey:
    """Everything that ``inspect`` finds in a recording, and the settings that it proposes.

    ``given`` settings are kept. The masks have one item for each of the ``poses``.
    """

    def __init__(
        self, records: Sequence[Record], recording: Recording, given: Mapping[str, Any]
    ) -> None:
        chosen = {**recording.parameters, **given}
        if chosen.get("matrix_order") == "auto":
            del chosen["matrix_order"]
        self.records, self.settings = records, Proposals(chosen)
        self.joins = [name for name in JOINS if chosen.get(name)]
        self._choose_reading(recording)
        self.replay = replayed(records, self.settings.assumed)
        self.stamps = stamps_of(records, self.replay)
        self.timing = self.stamps.timing if self.stamps else None

        # Each step sets aside what would mislead the next.
        self._find_faults(self.replay.poses)
        self.symmetry, self.tilt, self.flips = self._find_flips()
        self.unflipped = self._undo_flips()
        self.good = ~(self.frozen | self.stray)
        self._measure_noise(self.poses[self.good & ~self.poses.repeats])
        assumed = Settings.of(self.settings.assumed)
        limits = thresholds(assumed.centre, assumed.given)
        self.fit, self.plain_joint = robust_fit(self.poses[self.good], limits)

        # These go by poses that are not yet the ones that the node would have.
        self._sure = not (self.unflipped or self.joins)
        self._propose_for_time()
        self.dropped = self._propose_limits()
        self._propose_centre()

    def place(self, pose: int | np.integer) -> int | str:
        return self.records[self.replay.kept[pose]].place

    def remedy(self, cause: str) -> dict[str, Any]:
        return guesses.remedy(cause, self._sample, self.settings.assumed)

    def _choose_reading(self, recording: Recording) -> None:
        settings = self.settings
        readable = [r for r in self.records if not isinstance(r.values, RotBridgeError)]
        self._sample = sample = readable[:: len(readable) // SAMPLED + 1]
        settings.add("matrix_order", *guesses.likely_order(sample))
        for proposal in guesses.looser_checks(sample, settings.assumed):
            settings.add(*proposal)
        if guesses.has_placeholders(readable, Settings.of(settings.assumed).intake):
            settings.add("drop_identity", True, "the exact identity interrupts the motion")
        first = stamps_of(self.records[:PREVIEW])
        if first and first.timing and DEFAULTS["max_gap"] < 2.0 * first.timing.period < 1e4:
            wait = float(f"{3.0 * first.timing.period:.2g}")
            settings.add("max_gap", wait, "samples are this far apart")

        self.unit_guess = ""  # the grounds for it
        if recording.unit in METRES:
            settings.add("length_unit", recording.unit, "as the file or its format says")
        elif settings.is_open("length_unit"):
            unlimited = replayed(sample, settings.without(*LIMITS))
            unit, grounds = likely_unit(unlimited.poses)
            self.unit_guess = grounds.replace("from the origin", "of its units from the origin")
            # Metres are not written as a guess: that would end the node's warning of millimetres.
            if unit != DEFAULTS["length_unit"]:
                settings.add("length_unit", unit, f"a guess: {self.unit_guess}", sure=False)

    def fault_sizes(self) -> Array:
        """(N, 2) metres and radians: how far each glitch is off the motion, and each jump goes.

        It is 0 for any other pose, and for the position or the orientation that is not at fault.
        """
        rows = np.arange(len(self.poses))
        good = rows[self.good] if self.good.any() else rows
        before = good[(np.searchsorted(good, rows) - 1).clip(0)]
        after = good[np.searchsorted(good, rows).clip(None, len(good) - 1)]
        sizes, next_sizes = (self.poses.distances(side, rows) for side in (before, after))
        sizes[self.stray] = np.minimum(sizes, next_sizes)[self.stray]
        return np.asarray(sizes * self._at_fault)

    def spans(self) -> Array:
        """How many samples each step between live poses covers: any number, at a restart."""
        kept = self.replay.kept[~self.frozen]
        spans = np.diff(self.stamps.periods()[kept] if self.stamps else kept).astype(float)
        restarts = np.zeros(len(self.poses))
        restarts[[i for i, cause in self.replay.restarts.items() if cause != "jump"]] = 1.0
        spans[np.diff(np.cumsum(restarts)[~self.frozen]) > 0.0] = np.inf
        return spans

    def _find_faults(self, poses: Trajectory) -> None:
        if self.stamps and self.timing:
            seconds = self.stamps.seconds[self.replay.kept]
            self.poses = replace(poses, seconds=seconds, period=self.timing.period)
        else:
            self.poses = replace(poses, seconds=self.replay.kept.astype(float))
        self.frozen = find_frozen(self.poses, self.replay.matrices[:, :, 3])
        self.stray, self.jumped = np.zeros((2, len(poses)), dtype=bool)
        self._at_fault = np.zeros((len(poses), 2), dtype=bool)  # its position, its orientation
        for part, found in enumerate(self.poses[~self.frozen].glitches(gross=True)):
            self._at_fault[~self.frozen, part] = found.stray | found.jumped
            self.stray[~self.frozen] |= found.stray
            self.jumped[~self.frozen] |= found.jumped
        self.jumped &= ~(self.stray | np.roll(self.stray, 1))
        self.jumped[np.flatnonzero(~self.frozen)[1:][np.isinf(self.spans())]] = False

    def _measure_noise(self, poses: Trajectory) -> None:
        """Metres and radians an axis, and the larger of their shares of a differenced velocity."""
        noise = poses.noise()
        self.noise, self.noise_share = noise.rms() if noise else None, 0.0
        if self.noise is not None and self.timing:
            steps = np.minimum(poses.step_sizes, np.quantile(poses.step_sizes, 0.95, axis=0))
            rms = np.maximum(np.sqrt((steps**2).mean(axis=0)), ROUNDING)
            self.noise_share = min(float((6.0**0.5 * self.noise / rms).max()), 1.0)

    def _find_flips(self) -> tuple[dict[str, Any], str, Array]:
        """Its settings, any tilt in words, and the records that flip.

        A symmetry acts before the tool's transform and the jump limits, so those are off.
        """
        if self.settings.is_open("symmetry.kind", "symmetry.transforms"):
            later = ("tool_transform", "calibration_file", *LIMITS)
            body = self.replay
            if not self.settings.is_open(*later):
                body = replayed(self.records, self.settings.without(*later))
            if flips := find_flips(body.poses):
                symmetry = symmetry_settings(flips, Settings.of(self.settings.assumed))
                return symmetry, tilt_in_words(flips), body.kept[1:][flips.steps]
        return {}, "", np.zeros(0, dtype=int)

    def _undo_flips(self) -> bool:
        """Propose the symmetry, and go by it unless the flips are a few glitches anyway."""
        if not self.symmetry:
            return False
        stray = self.stray
        for name, value in self.symmetry.items():
            self.settings.add(name, value, "if the body looks the same when so turned", sure=False)
        near_a_glitch = self.replay.kept[1:][stray[1:] | stray[:-1]]
        if stray.mean() < 0.05 and np.isin(self.flips, near_a_glitch).all():
            return False
        steady = replayed(self.records, self.settings.assumed)
        if not np.array_equal(steady.kept, self.replay.kept) or find_flips(steady.poses):
            return False
        self._find_faults(steady.poses)
        return True

    def _propose_for_time(self) -> None:
        settings = self.settings
        if 2 * self.frozen.sum() > self.poses.repeats.sum():  # it drops true rests too
            settings.add("drop_repeats", True, "the pose freezes, as a lost body's does")
        self.is_steady = False
        if self.timing and self.timing.is_uneven:
            self.is_steady = dejitter_helps(self.records, settings.assumed, self.timing.period)
        if self.is_steady:
            settings.add("dejitter", True, "the source is steady, and its stamps are not")
        if (share := self.noise_share) > AUDIBLE:
            reason = f"{share:.0%} of the unfiltered velocity is noise"
            settings.add("filter.enabled", True, reason, self._sure and share > NOISY)

    def _propose_limits(self) -> Dropped | None:
        """Only limits that are seen to drop glitches, and little else."""
        settings, stray, live = self.settings, self.stray, ~self.frozen
        if not stray.any() or not settings.is_open(*LIMITS):
            return None
        masks = stray[live], self.jumped[live]
        limits: dict[str, Any] = jump_limits(self.poses[live], *masks, self.spans())
        if not limits:
            return None
        longest = int(np.diff(np.flatnonzero(np.r_[True, ~stray, True])).max()) - 1
        if longest >= settings["jump.recover_after"] and settings.is_open("jump.recover_after"):
            limits["jump.recover_after"] = longest + 1
        trial = settings.assumed if self.unflipped else settings.without(*self.symmetry)
        gone = ~np.isin(self.replay.kept, replayed(self.records, {**trial, **limits}).kept)
        dropped = Dropped(int(gone[stray].sum()), int(gone[self.good].sum()))
        if not dropped.glitches or dropped.others > max(dropped.glitches, 0.02 * len(gone)):
            return None
        for name, value in limits.items():
            reason = "longer than any glitch" if isinstance(value, int) else "drops the glitches"
            if name == "jump.max_distance" and self._sure and "length_unit" in settings.unsure:
                settings.add(name, value, "with that unit, in place of the one above", sure=False)
                value = float(f"{value / METRES[settings['length_unit']]:.2g}")
                reason += " while the file is read as metres. With length_unit, use the one below"
            settings.add(name, value, reason, self._sure)
        return dropped

    def _propose_centre(self) -> None:
        if self.fit.kind != "none" or self.fit.joint in ONE_DEGREE:
            reason = f"the motion is that of a {self.fit.joint} joint"
            self.settings.add("centre.mode", "fit", reason, self._sure)
            if self.stray.any() or not self.fit.inliers.all():
                self.settings.add("centre.robust", True, "some poses are off it", self._sure)
