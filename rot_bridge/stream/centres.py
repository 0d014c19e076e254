"""The stage that gives each pose to the history behind the centre that it belongs to."""

from __future__ import annotations

from collections.abc import Collection

from rot_bridge.centre.finder import CentreFinder
from rot_bridge.centre.instantaneous import InstantaneousAxis
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.centre.kept_encoder import KeptEncoder, WithKeptJoint
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.centre.transform import TransformAxis
from rot_bridge.config.settings import CentreSettings, nanoseconds
from rot_bridge.geometry.pose import Pose
from rot_bridge.motion.stamps.order import MOST_LATE, Event


def thresholds(settings: CentreSettings, given: Collection[str] = ()) -> Thresholds:
    """``given`` is the stream's ``Settings.given``."""
    limits = settings.min_spread, settings.max_residual, settings.max_residual_ratio
    return Thresholds(*limits, "centre.max_residual_ratio" in given)


def _empty_finder(settings: CentreSettings, limits: Thresholds) -> CentreFinder:
    if settings.mode == "fit":
        from rot_bridge.centre.fitted import FittedCentre  # late: no other mode needs its modules

        return FittedCentre.empty(settings.window, limits, settings.robust)
    if settings.mode == "instantaneous":
        return InstantaneousAxis(settings.step_angle, nanoseconds(settings.max_age))
    return TransformAxis(settings.min_angle)


def _outlasted(settings: CentreSettings) -> tuple[Event, ...]:
    """The restarts that do not empty the history."""
    return (Event.GAP, Event.JUMP) if settings.persist and settings.mode == "fit" else ()


class Centres:
    """The centre finder of a stream, and the poses whose place in its history is still open."""

    def __init__(self, settings: CentreSettings, given: Collection[str] = ()) -> None:
        self._limits = thresholds(settings, given)
        self._finder = _empty_finder(settings, self._limits)
        self._outlasted = _outlasted(settings)
        self._late: list[Pose] = []  # held until it is clear which run they are part of
        # The history before a gap and the pose after it, in case that stamp was a stray.
        self._gap: tuple[CentreFinder, Pose] | None = None
        self._kept: KeptEncoder | None = None

    @property
    def finder(self) -> CentreFinder:
        return WithKeptJoint(self._finder, self._kept) if self._kept else self._finder

    def configure(self, settings: CentreSettings, given: Collection[str] = ()) -> None:
        self._limits = limits = thresholds(settings, given)
        self._finder = _empty_finder(settings, limits).continuing(self._finder)
        self._outlasted = _outlasted(settings)
        if self._gap:
            self._gap = _empty_finder(settings, limits).continuing(self._gap[0]), self._gap[1]

    def reset(self) -> None:
        self._finder, self._late, self._gap = self._finder.emptied(), [], None
        self.keep(self._kept.joint if self._kept else None)

    def keep(self, joint: KeptJoint | None, fitted_at: Pose | None = None) -> None:
        """Read this joint from now on. ``fitted_at`` is the latest pose, if the joint is that of
        the fit so far: its count of turns then carries on.
        """
        self._kept = kept = KeptEncoder.of(joint) if joint else None
        if kept and fitted_at and self._finder.encoder:
            self._kept = kept.taking_over(self._finder.encoder, fitted_at)

    def trouble(self) -> str:
        """In words, if the body has left its kept joint."""
        return self._kept.trouble() if self._kept else ""

    def move_tool(self, offset: Pose) -> None:
        """The poses are from now on multiplied by ``offset``."""
        self._finder = self._finder.moved_to(offset)
        self._late = [pose.compose(offset) for pose in self._late]
        if self._gap:
            self._gap = self._gap[0].moved_to(offset), self._gap[1].compose(offset)
        if self._kept:
            self._kept = self._kept.moved(offset)

    def add(self, stamp_ns: int, pose: Pose, event: Event | None) -> CentreFinder:
        if event or self._late or self._gap:
            if event is Event.LATE:
                self._late = [*self._late[-MOST_LATE:], pose]
                return self.finder
            self._settle(stamp_ns, pose, event)
        self._finder = finder = self._finder.after(stamp_ns, pose)
        if not self._kept:
            return finder
        # A wheel's count of turns outlasts a gap or a jump, and no other restart.
        is_break = event in (Event.GAP, Event.JUMP)
        if event and event.restart and not is_break:
            self._kept = KeptEncoder.of(self._kept.joint)
        self._kept = self._kept.after(pose, self._limits, follows_on=not is_break)
        return self.finder

    def _settle(self, stamp_ns: int, pose: Pose, event: Event | None) -> None:
        """Choose the history that ``pose`` carries on, and give it the poses that waited."""
        finder, waiting = self._finder, self._late
        if event in self._outlasted:
            event = None
        if event is Event.RESUMED and self._gap:
            finder, waiting = self._gap[0], [self._gap[1], *waiting]
        elif event and event.restart:
            finder, waiting = finder.emptied(), waiting if event is Event.CLOCK else []
        self._late, self._gap = [], (self._finder, pose) if event is Event.GAP else None
        for each in waiting:
            finder = finder.after(stamp_ns, each)
        self._finder = finder
