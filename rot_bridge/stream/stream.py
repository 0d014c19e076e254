"""The one path that a matrix takes: in the node, in the commands and in users' programs."""

from __future__ import annotations

import os
from collections import Counter
from functools import partial
from typing import Any

from rot_bridge.centre.fit import CentreFit
from rot_bridge.config.calibration import Calibration
from rot_bridge.config.schema import SCHEMA
from rot_bridge.config.settings import DEFAULT_PARENT, Settings
from rot_bridge.config.streams import from_keywords, with_live_changes
from rot_bridge.config.symmetry import preferred_turn
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.pose import Pose
from rot_bridge.geometry.quaternion import Vector, conjugate, multiply
from rot_bridge.motion.stamps.order import Event
from rot_bridge.motion.state import Motion
from rot_bridge.stream.arguments import whole_stamp
from rot_bridge.stream.decoder import Decoder
from rot_bridge.stream.estimator import Estimator
from rot_bridge.stream.join.queue import Join
from rot_bridge.stream.join.streams import SharedPoses, input_frame
from rot_bridge.stream.placement import Placement
from rot_bridge.stream.reading import Anchor, Reading
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.status import FilterStatus, Status
from rot_bridge.stream.units import STEP_NS, UnitCheck


class Stream:
    """One source's matrices, as sign-continuous poses with their velocity and centre.

    The keywords are the node's parameters, nested as in YAML: ``centre={"mode": "fit"}``.
    """

    def __init__(
        self, checked: Settings | None = None, join: Join | None = None, /, **parameters: Any
    ) -> None:
        if checked is not None and (parameters or not isinstance(checked, Settings)):
            raise TypeError("Stream takes keywords: for a dict, write Stream(**settings)")
        self.settings = settings = checked or from_keywords(parameters)
        if settings.join.key and not join:
            raise SettingError(
                f"{settings.join.key} needs another frame's poses: use a Group, not a Stream",
                "setting",
            )
        self.decoder = Decoder(settings)
        self.join = join
        self.placement = Placement(settings)
        self.estimator = Estimator(settings)
        self.estimator.centres.keep(self.placement.joint)
        self.shared: SharedPoses | None = None  # kept once another stream is joined to this one
        self.accepted = 0
        self._latest: Sample | None = None
        self._frame = self._child = ""  # as the last reading named them
        self._anchor: Anchor | None = None  # of the last reading
        self._fixed_frame = settings.output.frame_id
        self._preferred = preferred_turn(settings)
        self._units = None if "length_unit" in settings.given else UnitCheck()

    @classmethod
    def from_config(
        cls, path: str | os.PathLike[str], stream: str | None = None, node: str | None = None
    ) -> Stream:
        """From the node's parameter file. ``stream`` and ``node`` pick one of several."""
        from rot_bridge.config.files import read_settings  # PyYAML is slow to import

        return cls(read_settings(path, stream, node))

    def push(
        self,
        matrix: ArrayLike,
        stamp_ns: int,
        frame_id: str = "",
        translation: ArrayLike | None = None,
        child_frame_id: str = "",
        from_header: bool = False,
    ) -> Sample:
        """Take a 4x4, 3x4 or 3x3, or raise RotBridgeError and change nothing.

        Beside a ``translation``, ``matrix`` is a 3x3 or a quaternion (x, y, z, w). The frames
        are the ones that the source names. ``from_header`` says that the stamp is the source's
        own, not a time of arrival.
        """
        try:
            reading = self.decoder.read(
                matrix, stamp_ns, frame_id, translation, child_frame_id, from_header
            )
            return self._accept(reading, None)
        except RotBridgeError:
            self.mark_lost()
            raise

    def submit(self, *sent: Any) -> None:
        """The first half of ``push``, for a joined stream: the reading waits for ``release``."""
        assert self.join is not None
        try:
            self.join.add(self.decoder.read(*sent))
        except RotBridgeError:
            self.mark_lost()
            raise

    def release(self, is_final: bool, is_live: bool = False) -> Sample | None:
        """The second half, for the oldest reading. None if it waits for the other side, which
        with ``is_final`` is a refusal too. ``is_live``: the other side cannot be read ahead.
        """
        assert self.join is not None
        try:
            ready = self.join.take(is_final, is_live)
            return self._accept(*ready) if ready else None
        except RotBridgeError:
            self.mark_lost()
            raise

    def mark_lost(self) -> None:
        """A sample is missing, so the streams that are joined to this one may not bridge it."""
        if self.shared:
            self.shared.mark_lost()

    def predict(self, stamp_ns: int) -> Motion | None:
        """The filter's motion at that time, with covariances that grow. It changes nothing.

        None while the filter has no estimate, or past ``predict.max_age`` from the last sample.
        """
        if not self.estimator.filter:
            raise SettingError("predict needs filter.enabled, which is not set", "setting")
        estimate = self.estimator.predict(whole_stamp(stamp_ns))
        return estimate.motion(self.settings.twist.frame) if estimate else None

    def configure(self, **parameters: Any) -> None:
        """Change live settings. Each stage keeps all the history that it can still use, so a
        change in what the poses mean is a restart.
        """
        before, settings = self.settings, with_live_changes(self.settings, parameters)
        if any(SCHEMA[key].restarts for key in settings.differences(before)):
            self._start_afresh(settings)
        if "length_unit" in settings.given:
            self._units = None
        self.settings = settings
        self.decoder.configure(settings.intake)
        self.estimator.configure(settings)

    def reset(self, cause: Event = Event.RESET, /) -> None:
        """Forget the history behind velocity, centre and the jump limit. The sign is kept."""
        self.decoder.forget_last()
        self.estimator.restart_next(cause)
        self.estimator.centres.reset()
        self._anchor = None  # a group's reset empties the other side too, which is no new frame
        if self.join:
            self.join.restart()

    def status(self) -> Status:
        estimator, dejitter = self.estimator, self.decoder.dejitter
        motion, equivalents, latest = estimator.filter, self.placement.equivalents, self.latest
        return Status(
            self.accepted,
            dict(estimator.restarts),
            estimator.late_stamps,
            estimator.sign.flips_avoided,
            equivalents.flips if equivalents else None,
            self.decoder.worst_error,
            self.order,
            estimator.tracker.period.period_ns,
            estimator.tracker.period.packet_size,
            dejitter.period_ns or 0.0 if dejitter else None,
            FilterStatus.of(motion) if motion else None,
            self.fit(),
            "" if latest and latest.centre else estimator.centres.finder.why_none(),
        )

    def troubles(self) -> dict[str, str]:
        """What is amiss with the input as a whole just now, by cause, with the remedy."""
        found = self.decoder.troubles() | {"stamps": self.estimator.tracker.period.trouble}
        found["joint"] = self.estimator.centres.trouble()
        found["unit"] = self._units.trouble() if self._units else ""
        if self._anchor and self._anchor.held_ns:
            found["held"] = (
                f"the reference has been lost for {self._anchor.held_ns / 1e9:.1f} s, and is held "
                "where it was last seen (reference.hold)"
            )
        return {cause: text for cause, text in found.items() if text}

    def fit(self) -> CentreFit | None:
        """Of the history as it stands, in ``fit`` mode."""
        return self.estimator.centres.finder.fit()

    def calibration(self, fit: CentreFit | None) -> Calibration:
        """A fit of this stream's poses as the tip in the source's own body frame, or a refusal."""
        return self.placement.tip_of(fit)

    def move_origin(self, tip: Vector) -> None:
        """Make ``tip`` the tool's origin. No velocity or jump is made of the move."""
        self.calibrate(Calibration(tip))

    def calibrate(self, found: Calibration) -> None:
        """Use the parts that ``found`` has, which come from this stream's fit. The others stay."""
        offset, latest = self.placement.calibrate(found), self._latest
        if found.tip or found.axis:
            self.estimator.move_tool(offset)
            self._latest = latest = latest and latest._replace(pose=latest.pose.compose(offset))
            if self.shared:
                self.shared.clear()
        if found.joint:
            self.estimator.centres.keep(self.placement.joint, latest and latest.pose)

    @property
    def latest(self) -> Sample | None:
        """The last sample, with the centre as it stands now."""
        finder = self.estimator.centres.finder
        if self._latest and self._latest.finder is not finder:
            self._latest = self._latest._replace(finder=finder)
        return self._latest

    @latest.setter
    def latest(self, sample: Sample | None) -> None:
        self._latest = sample

    @property
    def order(self) -> str | None:
        """The matrix order in force; None while ``auto`` cannot tell."""
        return self.decoder.intake.order

    @property
    def restarts_by_cause(self) -> Counter[str]:
        return self.estimator.restarts

    @property
    def restarts(self) -> int:
        """Those that the input caused."""
        counts = self.restarts_by_cause
        return counts.total() - counts["reset"] - counts["settings"]

    @property
    def flips_avoided(self) -> int:
        return self.estimator.sign.flips_avoided

    def _accept(self, reading: Reading, anchor: Anchor | None) -> Sample:
        """Put a reading in its frames, and into the history."""
        stamp_ns, pose, error, _, _, frame_id, child, from_header = reading
        if anchor or self.placement.moves:
            pose = self.placement.place(pose, anchor and anchor.pose)
        if anchor or frame_id != self._frame or child != self._child:
            self._follow_frames(frame_id, child, anchor)
        parent = anchor.frame_id if anchor else self._fixed_frame or frame_id or DEFAULT_PARENT
        afresh = partial(self._preferred_pose, reading, anchor) if self._preferred else None
        self._latest = sample = self.estimator.update(stamp_ns, parent, pose, from_header, afresh)
        self.accepted += 1
        if self._units and abs(stamp_ns - self._units.stamp_ns) >= STEP_NS:
            self._units.add(stamp_ns, reading.pose)
        if error > self.decoder.worst_error or self.decoder.intake.order is None:
            self.decoder.commit(reading)
        if self.placement.equivalents:
            self.placement.equivalents.commit()
        if self.shared and anchor:
            frame = input_frame(self.settings, reading, parent)
            in_input = anchor.pose.inverse().compose(sample.pose)
            self.shared.add(sample, self.estimator.timing, frame, in_input)
        elif self.shared:
            self.shared.add(sample, self.estimator.timing)
        return sample

    def _preferred_pose(self, reading: Reading, anchor: Anchor | None, event: Event) -> Pose:
        """``symmetry.prefer`` is for the published pose, which has the tool's turn in it."""
        placement = self.placement
        assert self._preferred and placement.equivalents
        turn = multiply(self._preferred, conjugate(placement.tool.quaternion))
        placement.equivalents.prefer(turn, event)
        return placement.place(reading.pose, anchor and anchor.pose)

    def _start_afresh(self, settings: Settings) -> None:
        """With settings that give the poses another meaning. The sign and calibration are kept."""
        decoder, placement = Decoder(settings), Placement(settings, self.placement.calibration)
        if settings.intake.matrix_order == self.settings.intake.matrix_order:
            decoder.intake.order = self.order
        if placement.equivalents and self.placement.equivalents:
            placement.equivalents.last = self.placement.equivalents.last
        self.decoder, self.placement, self._latest = decoder, placement, None
        self.reset(Event.SETTINGS)
        self.estimator.filter = None  # the noise that it has learnt is that of other numbers
        self.estimator.centres.keep(placement.joint)
        self._units = self._units and UnitCheck()
        if self.join:
            self.join.waiting.clear()
        if self.shared:
            self.shared.clear()

    def _follow_frames(self, frame_id: str, child: str, anchor: Anchor | None) -> None:
        """Restart if the poses before and after do not compare."""
        last = self._anchor
        if anchor and last and anchor.basis != last.basis:
            self.estimator.restart_next(Event.FRAME)
        elif anchor and last and anchor.jumps != last.jumps:
            self.estimator.restart_next(Event.JUMP)
        if frame_id != self._frame or child != self._child:
            usual = self._fixed_frame or DEFAULT_PARENT
            now, before = (
                ((frame or usual).lstrip("/"), body.lstrip("/"))  # as tf2 compares them
                for frame, body in ((frame_id, child), (self._frame, self._child))
            )
            if now != before:
                self.estimator.restart_next(Event.FRAME)
        self._frame, self._child, self._anchor = frame_id, child, anchor
