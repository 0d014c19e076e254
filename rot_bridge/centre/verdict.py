"""Which joint a motion is. A movement counts if it is beyond both a threshold and the noise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.centre.joint import angles_about, unscrewed
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.pivot import FEWEST_POSES, NOWHERE, Pivot, Thresholds, least_squares, unit
from rot_bridge.centre.residual import Objection, Residuals
from rot_bridge.centre.turning import Turning
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.noise import LEAST_SAMPLES
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.geometry.series import (
    MOTION,
    NOISE,
    TINY,
    centred,
    excess,
    has_spikes,
    independent_samples,
    power,
)
from rot_bridge.geometry.trajectory import Trajectory

LONGEST_DOOR = 400.0  # times max_residual: 2 m. A slide must be told from a hinge this near.
SMALLEST_BODY = 2.0  # times max_residual: 1 cm
SHARE_OF_LEVER = 0.3  # noise about the origin gives 0.7 or more
FEWEST_FOR_RESIDUAL = 8  # poses; fewer may fit by chance
MAYBE_PITCH, SURE_PITCH = 3.2, 6.0  # standard errors


class Verdict(NamedTuple):
    """Which joint a motion is, and why."""

    joint: str
    kind: str
    reason: str
    direction: Vector = NOWHERE  # of a slide; a hinge's comes from the moments
    pitch: float = math.nan
    rms: float = math.nan  # where the moments cannot give it: a screw's, a slide's, a refused fit's

    def solve(self, moments: Moments) -> Pivot:
        if self.kind == "none":
            fit = least_squares(moments, math.inf)
            return fit if math.isnan(self.rms) else fit._replace(rms=self.rms)
        fit = least_squares(moments, 0.0, self.kind)
        return fit._replace(rms=self.rms) if self.joint == "screw" else fit

    def joint_direction(self, fit: Pivot) -> Vector:
        return fit.direction if self.joint in ("revolute", "screw") else self.direction


def classify(poses: Trajectory, moments: Moments, limits: Thresholds) -> Verdict:
    """``moments`` are of the whole motion, and ``poses`` is all of it or an even share."""
    if len(poses) < FEWEST_POSES:
        return Verdict(
            "unknown", "none", f"too few samples: {len(poses)}, and a fit needs {FEWEST_POSES}"
        )
    return _Classifier(poses, moments, limits).verdict()


class _Classifier:
    """The tests that choose among the kinematic models of Sturm, Stachniss and Burgard (2011)."""

    def __init__(self, poses: Trajectory, moments: Moments, limits: Thresholds) -> None:
        self.poses, self.moments, self.limits = poses, moments, limits
        self.plain = least_squares(moments, limits.min_spread)
        self.turning = Turning(poses)
        self.is_short = len(poses) < LEAST_SAMPLES  # the thresholds alone decide the kind
        self.offsets = centred(poses.positions)
        self.moving = excess(self.offsets) if power(self.offsets) > poses.precision**2 else 0.0
        is_ordered = self.turning.is_ordered or self.moving > MOTION
        self.residuals = Residuals(limits, self.plain.travel, is_ordered)
        spreads = ", ".join(f"{math.degrees(spread):.1f}" for spread in self.plain.spreads)
        least = math.degrees(limits.min_spread)
        self.spreads = f"spreads {spreads} degrees; {least:.1f} counts as turning"

    def verdict(self) -> Verdict:
        kind, first = self.plain.kind, self.turning.about_one_axis()
        if kind == "point" and self._is_too_exact_for_noise(first):
            return self._turned(self.plain)
        if kind == "none" or (first < NOISE and not self.is_short):
            return self._unturned(first)
        second = self.turning.about_two_axes()
        if self.is_short:
            verdict = self._turned(self.plain)
            is_sure = min(first, second if kind == "point" else first) > MOTION
            return verdict if is_sure else verdict._replace(joint="unknown")
        if first < MOTION or (kind == "point" and NOISE < second < MOTION):
            return self._unknown("its turning cannot be told from its noise: turn it further")
        if kind == "point" and second > MOTION:
            return self._turned(self.plain)
        verdict = self._turned(least_squares(self.moments, 0.0, "axis"))
        low, middle, _ = self.plain.spreads
        if second > NOISE and low > 0.25 * middle and verdict.joint != "unknown":
            why = "it also tilts off its axis, too little for a pivot: tilt further"
            return self._unknown(why)._replace(kind=verdict.kind, rms=verdict.rms)
        return verdict

    def _is_too_exact_for_noise(self, first: float) -> bool:
        """Whether a pivot's tip keeps stiller than it could if its weakest tilt were noise.

        Poses that were taken one by one are as rough as noise. But noise turns the body about its
        markers, and so swings the tip by that angle times its distance from them.
        """
        fit = self.plain
        if fit.samples < FEWEST_FOR_RESIDUAL or not fit.travel:
            return False
        reach = fit.rms / fit.spreads[0]  # how near the tip such noise would have to turn
        by_lever = reach < SHARE_OF_LEVER * math.hypot(*fit.body_point)
        # The origin may be the tip already, and no markers are that close together.
        by_size = first > MOTION and reach < SMALLEST_BODY * self.limits.max_residual
        # A smooth swing with rough tilts is what a noisy hinge looks like, so that needs both.
        return by_lever and by_size if self.turning.is_ordered else by_lever or by_size

    def _unknown(self, why: str) -> Verdict:
        return Verdict("unknown", "none", f"unknown: {why} ({self.spreads})")

    def _turned(self, fit: Pivot) -> Verdict:
        """A ball, a hinge or a screw, if it keeps ``fit``'s point or line still."""
        poses, rms, along = self.poses, fit.rms, None
        if fit.kind == "point":
            words = "pivot: it turns about more than one axis and keeps one point still"
            verdict = Verdict("ball", "point", words)
        else:
            pitch, errors, along = self._pitch(fit)
            words = "hinge: it turns about one fixed line, so no point on it is special"
            verdict = Verdict("revolute", "axis", words, pitch=0.0)
            if errors > SURE_PITCH and not self.is_short:
                words = f"screw: it turns about one fixed line and slides {pitch:.3g} a radian"
                poses = unscrewed(poses, fit.direction, pitch)
                rms = math.sqrt(power(centred(poses.path(fit.body_point))))
                verdict = Verdict("screw", "axis", words, pitch=pitch, rms=rms)
            elif errors > MAYBE_PITCH:
                verdict = Verdict("unknown", "axis", f"{words}; it may be a screw")
        misses = centred(poses.path(fit.body_point))
        objection = self.residuals.objection(misses, rms, along)
        if objection is None:
            return verdict._replace(reason=f"{verdict.reason} ({self.spreads})")
        return _refused(objection, "free: it turns, but about no fixed point or line", rms)

    def _pitch(self, fit: Pivot) -> tuple[float, float, Array]:
        """With its size in standard errors, and the slide along the axis that it leaves."""
        angles = centred(angles_about(self.poses, fit.direction))
        along = self.offsets @ fit.direction
        pitch = float(along @ angles / (angles @ angles + TINY))
        rest, wobble = along - pitch * angles, self.turning.turns[:, 1:]
        variance = power(rest) / min(independent_samples(rest), len(along) - 2.5)
        # An error in the axis's direction looks like a pitch too, by the lever's length.
        tilt = power(wobble) / 2.0 / independent_samples(wobble)
        variance += math.hypot(*fit.body_point) ** 2 * tilt + (1e-4 * fit.travel) ** 2
        return pitch, abs(pitch) * math.sqrt(power(angles) / (variance + TINY)), rest

    def _unturned(self, turning: float) -> Verdict:
        """Still or sliding, unless it turns a little about a centre."""
        offsets, travel = self.offsets, self.plain.travel
        if turning > NOISE and self._may_pivot():
            return self._unknown("it turns too little to tell about what: tilt further")
        direction = np.linalg.eigh(offsets.T @ offsets)[1][:, 2]
        along = offsets @ direction
        misses = offsets - np.outer(along, direction)
        rms, facts = math.sqrt(power(misses)), f"travel {travel:.3g}; {self.spreads}"
        is_scatter = self.moving < NOISE and rms > 0.4 * travel and not has_spikes(offsets)
        if travel <= self.limits.max_residual or (is_scatter and not self.is_short):
            is_sure = max(self.moving, turning) < NOISE and not self.is_short
            return Verdict(
                "fixed" if is_sure else "unknown", "none", f"still: it hardly moves ({facts})"
            )
        words = f"sliding: it moves but hardly turns ({facts})"
        # Poses in no order show a slide by their straightness alone.
        is_straight = rms < 0.05 * travel and not has_spikes(along)
        if (self.moving < MOTION or self.is_short) and not is_straight:
            return Verdict("unknown", "none", words)
        if objection := self.residuals.objection(misses, rms, None):
            return _refused(
                objection, "sliding: it hardly turns, and follows no straight line", rms
            )
        reach = LONGEST_DOOR * self.limits.max_residual
        if self._turn_along(along) * reach > travel:
            return Verdict("unknown", "none", words)
        return Verdict("prismatic", "none", words, unit(tuple(direction.tolist())), rms=rms)

    def _may_pivot(self) -> bool:
        """Whether what little turning there is accounts for the travel."""
        for kind in ("point", "axis"):
            fit = least_squares(self.moments, 0.0, kind)
            if fit.kind != "none":
                return fit.rms <= max(0.15 * fit.travel, self.poses.precision)
        return False

    def _turn_along(self, along: Array) -> float:
        """The most that it may be turning, RMS, in step with a slide."""
        turns, along = self.turning.turns, along / math.sqrt(power(along))
        slope = along @ turns / len(along)
        rest = turns - np.outer(along, slope)
        error = math.sqrt(power(rest) / 3.0 / independent_samples(rest))
        return float(np.linalg.norm(slope)) + 3.0 * error


def _refused(objection: Objection, words: str, rms: float) -> Verdict:
    joint, words = ("free", words) if objection.is_sure else ("unknown", "unknown: too noisy")
    return Verdict(joint, "none", f"{words} ({objection.facts})", rms=rms)
