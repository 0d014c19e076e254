"""Reading a kept joint's position from live poses, and noticing a body that has left it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.finder import Centre, CentreFinder, FittedMotion, Region
from rot_bridge.centre.joint import Joint, JointEncoder
from rot_bridge.centre.kept import KeptJoint
from rot_bridge.centre.pivot import Thresholds
from rot_bridge.centre.result import CentreFit
from rot_bridge.centre.unwrap import GATE, NEW_MOTION, Unwrapper
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.geometry.quaternion import Vector, dot

BEYOND_NOISE = 4.0  # times the RMS that the calibration saw
RECENT = 20  # samples, over half of which must be off the joint: a glitch is no warning


class KeptEncoder(NamedTuple):
    """A kept joint's state after some poses. Only the count of whole turns depends on them."""

    joint: KeptJoint
    encoder: JointEncoder  # counts the turns, from the first pose on
    latest: Pose | None = None
    is_off: bool = False  # the latest pose
    share_off: float = 0.0  # of the recent poses
    seen: int = 0
    last_misses: tuple[float, float] = (0.0, 0.0)  # of the latest pose that was off

    @classmethod
    def of(cls, joint: KeptJoint) -> KeptEncoder:
        """It starts on the turn of a door's range, or within half a turn of a wheel's zero."""
        home = Unwrapper.at(0.0 if joint.is_continuous else sum(joint.range) / 2.0)
        return cls(joint, JointEncoder(joint.type, joint.direction, joint.zero, home))

    def taking_over(self, fitted: JointEncoder, latest: Pose) -> KeptEncoder:
        """On the turn that the fit has counted to, from nearly the same zero."""
        sense = math.copysign(1.0, dot(fitted.direction, self.joint.direction))
        return self._at(sense * fitted.turns.angle, sense * fitted.turns.rate)._replace(
            latest=latest
        )

    def moved(self, offset: Pose) -> KeptEncoder:
        """For poses that are from now on multiplied by ``offset``."""
        joint, latest = self.joint.between(IDENTITY, offset), self.latest
        encoder = self.encoder._replace(zero=joint.zero)
        return self._replace(joint=joint, encoder=encoder, latest=latest and latest.compose(offset))

    def after(self, pose: Pose, limits: Thresholds, follows_on: bool = True) -> KeptEncoder:
        joint, counted = self.joint, self._counting(pose, follows_on)
        distance, angle = joint.misses(*pose, counted.position(pose))
        is_off = bool(
            distance > max(limits.max_residual, BEYOND_NOISE * joint.residual)
            or angle > max(limits.min_spread, BEYOND_NOISE * joint.tilt)
        )
        seen = min(self.seen + 1, RECENT)
        share = self.share_off + (is_off - self.share_off) / seen
        misses = (distance, float(angle)) if is_off else self.last_misses
        return KeptEncoder(joint, counted.encoder, pose, is_off, share, seen, misses)

    def position(self, pose: Pose) -> float:
        joint, turns = self.joint, self.encoder.turns
        if joint.type == "revolute":
            return turns.nearest(self.encoder.twist_of(pose)[0])
        slide = dot(joint.offset(*pose), joint.direction)
        if joint.type == "prismatic":
            return float(slide)
        # A screw's slide tells its turn: always, unless its thread is as fine as the noise.
        if not self.latest or math.pi * abs(joint.pitch) > BEYOND_NOISE * joint.residual:
            turns = Unwrapper.at(slide / joint.pitch)
        return turns.nearest(self.encoder.twist_of(pose)[0])

    def trouble(self) -> str:
        if self.share_off <= 0.5:
            return ""
        distance, angle = self.last_misses
        return (
            f"the body is {1e3 * distance:.1f} mm and {math.degrees(angle):.1f} degrees off its "
            "kept joint, so the joint's position may be wrong: if the tracker or the marker has "
            "moved, calibrate the joint again"
        )

    def _counting(self, pose: Pose, follows_on: bool) -> KeptEncoder:
        joint, before = self.joint, self.encoder.turns
        if joint.type == "prismatic":
            return self
        if not self.latest:
            return self._at(self.position(pose))
        encoder = self.encoder.after(pose)
        angle, turns = encoder.twist_of(pose)[0], encoder.turns
        middle, half = sum(joint.range) / 2.0, (joint.range[1] - joint.range[0]) / 2.0
        if joint.type == "revolute" and half < math.pi and abs(before.angle - middle) < math.pi:
            # A door that leaps into its own range is there, and not a whole turn from there.
            home, counted = Unwrapper.at(middle).nearest(angle), turns.nearest(angle)
            leaps = abs(counted - before.angle - before.rate) > GATE and turns.alike < NEW_MOTION
            leaps_in = leaps and abs(home - middle) < half + GATE / 2.0
            if abs(home - counted) > math.pi and (leaps_in or not follows_on):
                return self._at(home)
        if not follows_on:
            return self._at(turns.nearest(angle), before.rate)
        return self._replace(encoder=encoder)

    def _at(self, angle: float, rate: float = 0.0) -> KeptEncoder:
        return self._replace(encoder=self.encoder._replace(turns=Unwrapper.at(angle, rate)))


class WithKeptJoint(CentreFinder):
    """Another finder's answers, with the kept joint in place of the one that it may have fitted."""

    def __init__(self, finder: CentreFinder, kept: KeptEncoder) -> None:
        self._finder, self._kept = finder, kept

    def centre(self, pose: Pose) -> Centre | None:
        return self._finder.centre(pose)

    def why_none(self) -> str:
        return self._finder.why_none()

    def region(self) -> Region | None:
        return self._finder.region()

    def motion(self) -> FittedMotion | None:
        return self._finder.motion()

    def fit(self) -> CentreFit | None:
        """Its range is counted as the kept joint counts, so that the two can be drawn together."""
        fit, kept, pose = self._finder.fit(), self._kept, self._kept.latest
        own = pose and self._finder.joint(pose, None)
        if not (fit and pose and own and fit.joint == own.type == kept.joint.type):
            return fit
        sense = math.copysign(1.0, fit.joint_direction @ kept.joint.direction)
        ends = np.sort(sense * (fit.range - own.position)) + kept.position(pose)
        return fit._replace(joint_direction=sense * fit.joint_direction + 0.0, range=ends)

    def joint(self, pose: Pose, twist: tuple[Vector, Vector] | None) -> Joint:
        return self._kept.encoder.read(pose, twist)._replace(position=self._kept.position(pose))
