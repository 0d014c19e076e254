"""The one path that a matrix takes: in the node, in the commands and in users' programs."""

from __future__ import annotations

import os
import time
from collections import Counter
from typing import Any

from rot_bridge.centre.fit import CentreFit
from rot_bridge.centre.tip import tip_to_apply
from rot_bridge.config.calibration import Calibration
from rot_bridge.config.settings import DEFAULT_PARENT, Settings, nanoseconds
from rot_bridge.config.streams import from_keywords, with_live_changes
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.convert.layout import Elements
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.geometry.pose import IDENTITY, Pose, make
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.motion.differencer import Differencer
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.arrival import Anchor, Arrival
from rot_bridge.stream.centres import Centres
from rot_bridge.stream.clock import SourceClock
from rot_bridge.stream.filtering import Filtering
from rot_bridge.stream.intake import Intake
from rot_bridge.stream.jumps import JumpGate
from rot_bridge.stream.placement import Placement
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.sign import Sign
from rot_bridge.stream.timeline import Event, Timeline


class Stream:
    """One source's matrices, as sign-continuous poses with their velocity and centre.

    The keywords are the node's parameters, nested as in YAML: ``centre={"mode": "fit"}``.
    """

    can_join = False

    def __init__(self, checked: Settings | None = None, /, **parameters: Any) -> None:
        if checked is not None and (parameters or not isinstance(checked, Settings)):
            raise TypeError("Stream takes keywords: for a dict, write Stream(**settings)")
        self.settings = settings = checked or from_keywords(parameters)
        if settings.join.key and not self.can_join:
            raise SettingError(
                f"{settings.join.key} needs another frame's poses: use a Group, not a Stream",
                "setting",
            )
        self.latest: Sample | None = None  # with the centre as it stands now
        self.accepted = 0
        self.restarts_by_cause: Counter[str] = Counter()
        self.late_stamps = 0
        self.worst_error = 0.0  # the largest max |RᵀR - I| accepted

        self._intake = Intake(settings.intake)
        self._drop_repeats = settings.intake.drop_repeats
        self._last_elements: Elements = ()
        self.clock = SourceClock(settings.clock) if any(settings.clock) else None
        self._placement = Placement(settings)
        self.equivalents, self.loaded = self._placement.equivalents, self._placement.loaded
        self._timeline = Timeline(settings.timeline, settings.output.frame_id or DEFAULT_PARENT)
        self._gate = JumpGate(settings.jump)
        self._sign = Sign()
        self._motion = Differencer()
        self._motion.configure(nanoseconds(settings.twist.min_interval), self._timeline.max_gap_ns)
        self.filtering = Filtering(settings.filter) if settings.filter.enabled else None
        self._centres = Centres(settings.centre)
        self._fixed_frame, self._twist_frame = settings.output.frame_id, settings.twist.frame
        self._all_from_header = settings.source.stamp_source == "header"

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
        values, translation, stamp_ns = checked_arguments(
            matrix, translation, stamp_ns, frame_id, child_frame_id
        )
        arrival = self.admit(values, translation, stamp_ns, frame_id, child_frame_id, from_header)
        return self.accept(arrival)

    def admit(
        self,
        values: Elements,
        translation: Elements | None,
        stamp_ns: int,
        frame_id: str,
        child_frame_id: str,
        from_header: bool,
    ) -> Arrival:
        """The first half of ``push``, for plain numbers: the matrix itself, and its time."""
        pose, elements, error = self._intake.convert(values, translation)
        if self._drop_repeats and elements == self._last_elements:
            raise RotBridgeError("the same matrix as the last: taken for a lost body", "repeat")
        self._last_elements = elements
        if self.clock:
            stamp_ns, from_header = self.clock.sampled_at(stamp_ns, from_header)
        return make(
            Arrival,
            (stamp_ns, pose, elements, error, values, translation, frame_id, child_frame_id,
             from_header),
        )  # fmt: skip

    def accept(self, arrival: Arrival, anchor: Anchor | None = None) -> Sample:
        """The second half: its place in the frames, and in the stream's history."""
        stamp_ns, pose, elements, error, values, translation, frame_id, child, from_header = arrival

        # These stages compute, and the gate may refuse.
        if anchor or self._placement.moves:
            pose = self._placement.place(pose, anchor and anchor.pose)
        event = self._timeline.judge(stamp_ns, frame_id, child)
        if self._gate.has_limits:
            event = self._gate.judge(pose, event, self._timeline)

        # These commit, and none can fail.
        if self._intake.order is None:
            self._intake.learn_order(values, translation)
        if self.equivalents:
            self.equivalents.commit()
        restart = self._note(event) if event else None
        self._timeline.advance(stamp_ns, frame_id, child, pose, event)
        pose = self._sign.continue_with(pose)
        interval = self._motion.update(stamp_ns, pose, from_header or self._all_from_header)
        estimate = self.filtering and self.filtering.update(stamp_ns, pose, event)
        finder = self._centres.add(stamp_ns, pose, event)

        self.accepted += 1
        if error > self.worst_error:
            self.worst_error = error
        frame_id = anchor.frame_id if anchor else self._fixed_frame or frame_id or DEFAULT_PARENT
        self.latest = sample = make(
            Sample,
            (stamp_ns, frame_id, restart, pose, elements, interval, self._twist_frame, finder,
             estimate),
        )  # fmt: skip
        return sample

    def configure(self, **parameters: Any) -> None:
        """Change live settings. Each stage keeps all the history that it can still use."""
        self.settings = settings = with_live_changes(self.settings, parameters)
        self._intake.configure(settings.intake)
        self._drop_repeats = settings.intake.drop_repeats
        self._timeline.configure(settings.timeline)
        self._gate.configure(settings.jump)
        self._motion.configure(nanoseconds(settings.twist.min_interval), self._timeline.max_gap_ns)
        if self.filtering:
            self.filtering.configure(settings.filter)
        self._centres.configure(settings.centre)
        self.latest = self.latest and self.latest._replace(finder=self._centres.finder)

    def reset(self, cause: Event = Event.RESET, /) -> None:
        """Forget the history behind velocity, centre and the jump limit. The sign is kept."""
        self._timeline.restart_next(cause)
        self._motion.restart()
        self._last_elements = ()
        self._centres.reset()
        self.latest = self.latest and self.latest._replace(finder=self._centres.finder)

    def restart_next(self, cause: Event) -> None:
        """The next sample does not follow on from the last, for a cause that its stamp hides."""
        self._timeline.restart_next(cause)

    def fit(self) -> CentreFit | None:
        """Of the history as it stands, in ``fit`` mode."""
        return self._centres.finder.fit()

    def calibration(self, fit: CentreFit | None) -> Calibration:
        """A fit of this stream's poses as the tip in the source's own body frame, or a refusal."""
        tip = self._placement.tool.compose(Pose(tip_to_apply(fit), IDENTITY.quaternion)).position
        assert fit is not None
        date = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        return Calibration(tip, date, fit.rms, int(fit.inliers.sum()))

    def move_origin(self, tip: Vector) -> None:
        """Make ``tip`` the tool's origin. No velocity or jump is made of the move."""
        self._centres.move_origin(self._placement.move_origin(tip))
        self._timeline.restart_next(Event.FIRST)
        self._motion.restart()
        self.latest = self.latest and self.latest._replace(finder=self._centres.finder)

    @property
    def tool(self) -> Pose:
        """``tool_transform``, with its origin at any calibrated tip."""
        return self._placement.tool

    @property
    def order(self) -> str | None:
        """The matrix order in force; None while ``auto`` cannot tell."""
        return self._intake.order

    @property
    def restarts(self) -> int:
        """Those that the input caused."""
        return self.restarts_by_cause.total() - self.restarts_by_cause["reset"]

    @property
    def flips_avoided(self) -> int:
        return self._sign.flips_avoided

    def _note(self, event: Event) -> str | None:
        """Count what sets a sample apart, and return the cause if it is a restart."""
        if event in (Event.FRAME, Event.JUMP):  # the others show in the stamps
            self._motion.restart()
        if event.restart:
            self.restarts_by_cause[event.restart] += 1
        elif event is not Event.FIRST:
            self.late_stamps += 1
        return event.restart
