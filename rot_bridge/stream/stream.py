"""The one path that a matrix takes: in the node, in the commands and in users' programs."""

from __future__ import annotations

import os
from collections import Counter
from typing import Any

from rot_bridge.config.settings import DEFAULT_PARENT, Settings, nanoseconds
from rot_bridge.config.streams import from_keywords, with_live_changes
from rot_bridge.convert.arrays import ArrayLike
from rot_bridge.geometry.pose import make
from rot_bridge.motion.differencer import Differencer
from rot_bridge.stream.arguments import checked_arguments
from rot_bridge.stream.centres import Centres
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

    def __init__(self, checked: Settings | None = None, /, **parameters: Any) -> None:
        if checked is not None and (parameters or not isinstance(checked, Settings)):
            raise TypeError("Stream takes keywords: for a dict, write Stream(**settings)")
        self.settings = settings = checked or from_keywords(parameters)
        self.latest: Sample | None = None  # with the centre as it stands now
        self.accepted = 0
        self.restarts_by_cause: Counter[str] = Counter()
        self.late_stamps = 0
        self.worst_error = 0.0  # the largest max |RᵀR - I| accepted

        self._intake = Intake(settings.intake)
        self._placement = Placement(settings.placement)
        self._timeline = Timeline(settings.timeline, settings.output.frame_id or DEFAULT_PARENT)
        self._gate = JumpGate(settings.jump)
        self._sign = Sign()
        self._motion = Differencer()
        self._motion.configure(nanoseconds(settings.twist.min_interval), self._timeline.max_gap_ns)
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

        # These stages compute, and any of them may refuse.
        pose, elements, error = self._intake.convert(values, translation)
        pose = self._placement.place(pose)
        event = self._timeline.judge(stamp_ns, frame_id, child_frame_id)
        event = self._gate.judge(pose, event, self._timeline)

        # These commit, and none can fail.
        if self._intake.order is None:
            self._intake.learn_order(values, translation)
        restart = self._note(event) if event else None
        self._timeline.advance(stamp_ns, frame_id, child_frame_id, pose, event)
        pose = self._sign.continue_with(pose)
        interval = self._motion.update(stamp_ns, pose, from_header or self._all_from_header)
        finder = self._centres.add(stamp_ns, pose, event)

        self.accepted += 1
        if error > self.worst_error:
            self.worst_error = error
        frame_id = self._fixed_frame or frame_id or DEFAULT_PARENT
        fields = stamp_ns, frame_id, restart, pose, elements, interval, self._twist_frame, finder
        self.latest = sample = make(Sample, fields)
        return sample

    def configure(self, **parameters: Any) -> None:
        """Change live settings. Each stage keeps all the history that it can still use."""
        self.settings = settings = with_live_changes(self.settings, parameters)
        self._intake.configure(settings.intake)
        self._timeline.configure(settings.timeline)
        self._gate.configure(settings.jump)
        self._motion.configure(nanoseconds(settings.twist.min_interval), self._timeline.max_gap_ns)
        self._centres.configure(settings.centre)
        self.latest = self.latest and self.latest._replace(finder=self._centres.finder)

    def reset(self, cause: Event = Event.RESET, /) -> None:
        """Forget the history behind velocity, centre and the jump limit. The sign is kept."""
        self._timeline.restart_next(cause)
        self._motion.restart()
        self._centres.reset()
        self.latest = self.latest and self.latest._replace(finder=self._centres.finder)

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
