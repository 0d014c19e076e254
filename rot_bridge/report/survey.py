"""Working out which settings a recording needs, and measuring it under them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rot_bridge.centre.joint import ONE_DEGREE
from rot_bridge.config.schema import DEFAULTS, METRES
from rot_bridge.config.settings import Settings
from rot_bridge.convert.arrays import Array
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record, Recording
from rot_bridge.report import guesses
from rot_bridge.report.faults.glitches import Glitches, find_glitches, jump_limits
from rot_bridge.report.faults.noise import find_frozen, noise_of, repeats_of
from rot_bridge.report.faults.symmetry import find_flips
from rot_bridge.report.joint import robust_fit
from rot_bridge.report.proposals import Proposals
from rot_bridge.report.stamps import dejitter_helps, stamps_of
from rot_bridge.report.track import JOINS, track_of
from rot_bridge.stream.centres import thresholds

LIMITS = ("jump.max_distance", "jump.max_angle")
SAMPLED = 2000  # records that the order, the tolerance and the unit are judged on
# Of a differenced velocity, the share that is noise: where a filter may pay, and where it will.
AUDIBLE, NOISY = 0.01, 0.1


class Dropped(NamedTuple):
    """What the proposed jump limits do to this recording."""

    glitches: int
    others: int


class Survey:
    """``given`` settings are kept; the others are worked out from the data.

    Arrays have one item for each pose of ``track``.
    """

    def __init__(
        self, records: Sequence[Record], recording: Recording, given: Mapping[str, Any]
    ) -> None:
        chosen = {**recording.parameters, **given}
        if chosen.get("matrix_order") == "auto":
            del chosen["matrix_order"]
        self.records, self.settings = records, Proposals(chosen)
        self.joins = [name for name in JOINS if chosen.get(name)]
        self.stamps = stamps_of(records)
        self.timing = self.stamps and self.stamps.timing
        self._choose_reading(recording)
        self.track = track_of(records, self.settings.assumed)
        self.poses = self.track.poses  # with any symmetry's flips undone
        self.seconds = self.stamps.seconds[self.track.kept] if self.stamps else None

        # Each step sets aside what would mislead the next.
        self._find_faults()
        self.symmetry, self.flips = self._find_flips()  # its settings, and the records
        self.unflipped = self._undo_flips()
        self.good = ~(self.frozen | self.glitches.stray)
        self.noise = noise_of(*self._among(~repeats_of(self.poses) & self.good))
        limits = thresholds(Settings.of(self.settings.assumed).centre)
        self.fit, self.plain_joint = robust_fit(self.poses[self.good], limits)

        # These go by poses that are not yet the ones that the node would have.
        self._sure = not (self.unflipped or self.joins)
        self._propose_for_time()
        self.dropped = self._propose_limits()
        self._propose_centre()

    def place(self, pose: int | np.integer) -> int | str:
        return self.records[self.track.kept[pose]].place

    def remedy(self, cause: str) -> dict[str, Any]:
        return guesses.remedy(cause, self._sample, self.settings.assumed)

    def _choose_reading(self, recording: Recording) -> None:
        settings = self.settings
        readable = [r for r in self.records if not isinstance(r.values, RotBridgeError)]
        self._sample = sample = readable[:: len(readable) // SAMPLED + 1]
        settings.add("matrix_order", *guesses.likely_order(sample))
        for proposal in guesses.looser_checks(sample, settings.assumed):
            settings.add(*proposal)
        if guesses.has_placeholders(readable, settings["matrix_order"]):
            settings.add("drop_identity", True, "the exact identity interrupts the motion")
        if self.timing and DEFAULTS["max_gap"] < 2.0 * self.timing.period < 1e4:
            wait = float(f"{3.0 * self.timing.period:.2g}")
            settings.add("max_gap", wait, "samples are this far apart")

        self.unit_guess = ""  # the grounds for it
        if recording.unit in METRES:
            settings.add("length_unit", recording.unit, "as the file or its format says")
        elif settings.is_open("length_unit"):
            unit, self.unit_guess = guesses.likely_unit(track_of(sample, settings.without(*LIMITS)))
            if unit == DEFAULTS["length_unit"]:  # stating it changes nothing
                settings.add("length_unit", unit, "! the default: the file does not say")
            else:
                settings.add("length_unit", unit, f"a guess: {self.unit_guess}", sure=False)

    def _among(self, mask: Array) -> tuple[Array, Array | None]:
        return self.poses[mask], None if self.seconds is None else self.seconds[mask]

    def spans(self) -> Array:
        """How many samples each step between live poses covers: any number, at a restart."""
        kept = self.track.kept[~self.frozen]
        spans = np.diff(self.stamps.periods()[kept] if self.stamps else kept).astype(float)
        restarts = np.zeros(len(self.poses))
        restarts[[i for i, cause in self.track.restarts.items() if cause != "jump"]] = 1.0
        spans[np.diff(np.cumsum(restarts)[~self.frozen]) > 0.0] = np.inf
        return spans

    def _find_faults(self) -> None:
        noise = noise_of(*self._among(~repeats_of(self.poses)))
        self.frozen = find_frozen(self.poses, self.track.matrices[:, :, 3], noise)
        self.glitches = Glitches(*np.zeros((2, len(self.poses)), dtype=bool))
        found = find_glitches(self.poses[~self.frozen], self.spans())
        for whole, part in zip(self.glitches, found, strict=True):
            whole[~self.frozen] = part

    def _find_flips(self) -> tuple[dict[str, Any], Array]:
        """A symmetry acts before the tool's transform and the jump limits, so those are off."""
        if self.settings.is_open("symmetry.kind", "symmetry.transforms"):
            later = ("tool_transform", "calibration_file", *LIMITS)
            body = self.track
            if not self.settings.is_open(*later):
                body = track_of(self.records, self.settings.without(*later))
            if flips := find_flips(body.poses):
                symmetry = {f"symmetry.{key}": value for key, value in flips.settings.items()}
                return symmetry, body.kept[1:][flips.steps]
        return {}, np.zeros(0, dtype=int)

    def _undo_flips(self) -> bool:
        """Propose the symmetry, and go by it unless the flips are a few glitches anyway."""
        if not self.symmetry:
            return False
        stray = self.glitches.stray
        for name, value in self.symmetry.items():
            self.settings.add(name, value, "if the body looks the same when so turned", sure=False)
        near_a_glitch = self.track.kept[1:][stray[1:] | stray[:-1]]
        if stray.mean() < 0.05 and np.isin(self.flips, near_a_glitch).all():
            return False
        steady = track_of(self.records, self.settings.assumed)
        if not np.array_equal(steady.kept, self.track.kept) or find_flips(steady.poses):
            return False
        self.poses = steady.poses
        self._find_faults()
        return True

    def _propose_for_time(self) -> None:
        settings = self.settings
        if 2 * self.frozen.sum() > repeats_of(self.poses).sum():  # it drops true rests too
            settings.add("drop_repeats", True, "the pose freezes, as a lost body's does")
        is_uneven = bool(self.timing and self.timing.is_uneven)
        self.is_steady = is_uneven and dejitter_helps(self.records, settings.assumed)
        if self.is_steady:
            settings.add("dejitter", True, "the source is steady, and its stamps are not")
        if self.timing and self.noise and (share := float(self.noise.share.max())) > AUDIBLE:
            reason = f"{share:.0%} of the unfiltered velocity is noise"
            settings.add("filter.enabled", True, reason, self._sure and share > NOISY)

    def _propose_limits(self) -> Dropped | None:
        """Only limits that are seen to drop glitches, and little else."""
        settings, stray, live = self.settings, self.glitches.stray, ~self.frozen
        if not stray.any() or not settings.is_open(*LIMITS):
            return None
        found = Glitches(*(mask[live] for mask in self.glitches))
        limits: dict[str, Any] = jump_limits(self.poses[live], found, self.spans())
        if not limits:
            return None
        longest = int(np.diff(np.flatnonzero(np.r_[True, ~stray, True])).max()) - 1
        if longest >= settings["jump.recover_after"] and settings.is_open("jump.recover_after"):
            limits["jump.recover_after"] = longest + 1
        trial = settings.assumed if self.unflipped else settings.without(*self.symmetry)
        gone = ~np.isin(self.track.kept, track_of(self.records, {**trial, **limits}).kept)
        dropped = Dropped(int(gone[stray].sum()), int(gone[self.good].sum()))
        if not dropped.glitches or dropped.others > max(dropped.glitches, 0.02 * len(gone)):
            return None
        for name, value in limits.items():
            reason = "longer than any glitch" if isinstance(value, int) else "drops the glitches"
            if name == "jump.max_distance" and self._sure and "length_unit" in settings.unsure:
                settings.add(name, value, "with that unit, in place of the one above", sure=False)
                value = float(f"{value / METRES[settings['length_unit']]:.2g}")
                reason += "; in the file's own unit while length_unit is not set"
            settings.add(name, value, reason, self._sure)
        return dropped

    def _propose_centre(self) -> None:
        if self.fit.kind != "none" or self.fit.joint in ONE_DEGREE:
            reason = f"the motion is that of a {self.fit.joint} joint"
            self.settings.add("centre.mode", "fit", reason, self._sure)
            if self.glitches.stray.any() or not self.fit.inliers.all():
                self.settings.add("centre.robust", True, "some poses are off it", self._sure)
