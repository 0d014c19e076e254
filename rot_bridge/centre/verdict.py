"""Which joint a motion is. A movement counts if it is beyond both a threshold and the noise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.centre import noise
from rot_bridge.centre.joint import angles_about
from rot_bridge.centre.moments import Moments
from rot_bridge.centre.noise import MOTION, NOISE, centred, excess, power
from rot_bridge.centre.pivot import LEAST_SAMPLES, NOWHERE, Pivot, Thresholds, least_squares, unit
from rot_bridge.centre.track import Track
from rot_bridge.centre.turning import Turning
from rot_bridge.convert.arrays import Array
from rot_bridge.geometry.quaternion import Vector

LEAST_FOR_NOISE = 20  # samples; with fewer, the thresholds alone decide the kind
LONGEST_DOOR = 400.0  # times max_residual: 2 m. A slide must be told from a hinge this near.
MAYBE_PITCH, SURE_PITCH = 3.5, 6.0  # standard errors


class Verdict(NamedTuple):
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


def judge(track: Track, moments: Moments, limits: Thresholds) -> Verdict:
    """``moments`` are of the whole motion, and ``track`` is all of it or an even share."""
    if len(track) < LEAST_SAMPLES:
        return Verdict(
            "unknown", "none", f"too few samples: {len(track)}, and a fit needs {LEAST_SAMPLES}"
        )
    return _Case(track, moments, limits).verdict()


class _Case:
    def __init__(self, track: Track, moments: Moments, limits: Thresholds) -> None:
        self.track, self.moments, self.limits = track, moments, limits
        self.plain = least_squares(moments, limits.min_spread)
        self.turning = Turning(track)
        self.is_short = len(track) < LEAST_FOR_NOISE
        spreads = ", ".join(f"{math.degrees(spread):.1f}" for spread in self.plain.spreads)
        least = math.degrees(limits.min_spread)
        self.spreads = f"spreads {spreads} degrees; {least:.1f} counts as turning"

    def verdict(self) -> Verdict:
        kind, first = self.plain.kind, self.turning.about_one_axis()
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

    def _unknown(self, why: str) -> Verdict:
        return Verdict("unknown", "none", f"unknown: {why} ({self.spreads})")

    def _misses(self, fit: Pivot) -> Array:
        return centred(self.track.path(fit.body_point))

    def _turned(self, fit: Pivot) -> Verdict:
        """A ball, a hinge or a screw, if it keeps ``fit``'s point or line still."""
        misses, rms = self._misses(fit), fit.rms
        if fit.kind == "point":
            words = "pivot: it turns about more than one axis and keeps one point still"
            verdict, strays = Verdict("ball", "point", words), False
        else:
            verdict, slide, remainder = self._hinge_or_screw(fit)
            if verdict.joint == "screw":
                misses = misses - np.outer(fit.direction, slide)
                rms = math.sqrt(power(misses))
                verdict = verdict._replace(rms=rms)
            # The position along the axis is free of the rotation's noise, so it tells sooner.
            strays = self._strays(remainder, 0.005)
        verdict = verdict._replace(reason=f"{verdict.reason} ({self.spreads})")
        strays = strays or self._strays(misses, 0.03)
        return self._unless_free(verdict, misses, rms, strays, self.turning.is_ordered)

    def _hinge_or_screw(self, fit: Pivot) -> tuple[Verdict, Array, Array]:
        """With the slide along the axis that the angle explains, and the rest of it."""
        angles = centred(angles_about(self.track.quaternions, fit.direction))
        along = np.array(fit.direction) @ self.track.offsets
        pitch = float(along @ angles / (angles @ angles + noise.TINY))
        slide = pitch * angles
        remainder, wobble = (along - slide)[None], self.turning.turns[1:]
        # An error in the axis's direction looks like a pitch too, by the lever's length.
        variance = power(remainder) / min(noise.independent_samples(remainder), len(along) - 2.5)
        variance += math.hypot(*fit.body_point) ** 2 * power(wobble) / 2.0 / (
            noise.independent_samples(wobble)
        )  # fmt: skip
        errors = math.sqrt(power(slide[None]) / (variance + (1e-4 * fit.travel) ** 2 + noise.TINY))
        if errors > SURE_PITCH and not self.is_short:
            words = f"screw: it turns about one fixed line and slides {pitch:.3g} along it a radian"
            return Verdict("screw", "axis", words, pitch=pitch), slide, remainder
        words = "hinge: it turns about one fixed line, so no point on it is special"
        if errors > MAYBE_PITCH:
            return Verdict("unknown", "axis", f"{words}; it may be a screw"), slide, remainder
        return Verdict("revolute", "axis", words, pitch=0.0), slide, remainder

    def _unturned(self, turning: float) -> Verdict:
        """Still or sliding, unless it turns a little about a centre."""
        track, travel = self.track, self.plain.travel
        facts = f"travel {travel:.3g}; {self.spreads}"
        moving = excess(track.offsets) if travel > track.rounding else 0.0
        if turning > NOISE and self._may_pivot():
            return self._unknown("it turns too little to tell about what: tilt further")
        direction = np.linalg.eigh(track.offsets @ track.offsets.T)[1][:, 2]
        along = direction @ track.offsets
        misses = track.offsets - np.outer(direction, along)
        rms = math.sqrt(power(misses))
        is_line = rms <= self.limits.max_residual_ratio * travel
        if travel <= self.limits.max_residual or (
            moving < NOISE and not (is_line or self.is_short or noise.has_spikes(track.offsets))
        ):
            is_sure = max(moving, turning) < NOISE and not self.is_short
            joint = "fixed" if is_sure else "unknown"
            return Verdict(joint, "none", f"still: it hardly moves, but for noise ({facts})")
        words = f"sliding: it moves but hardly turns ({facts})"
        if self.is_short and rms > 0.01 * travel:
            return Verdict("unknown", "none", words)
        if moving < MOTION and (not is_line or noise.has_spikes(track.offsets)) and (
            noise.has_spikes(misses) or moving > NOISE or rms > 0.01 * travel
        ):  # fmt: skip
            return self._unknown("its travel cannot be told from noise or glitches")
        slide = Verdict("prismatic", "none", words, unit(tuple(direction.tolist())), rms=rms)
        strays = self._strays(misses, 0.03) or rms > 0.5 * travel
        verdict = self._unless_free(slide, misses, rms, strays, True)
        if self._turn_along(along) * LONGEST_DOOR * self.limits.max_residual > travel:
            return self._unknown("it has not moved far enough to tell a slide from a swing")
        return verdict

    def _may_pivot(self) -> bool:
        """Whether what little turning there is accounts for the travel."""
        for kind in ("point", "axis"):
            fit = least_squares(self.moments, 0.0, kind)
            if fit.kind != "none":
                return fit.rms <= max(0.15 * fit.travel, self.track.rounding)
        return False

    def _turn_along(self, along: Array) -> float:
        """The most that it may be turning, RMS, in step with a slide."""
        turns, along = self.turning.turns, along / math.sqrt(power(along[None]))
        slope = turns @ along / len(along)
        rest = turns - np.outer(slope, along)
        error = math.sqrt(power(rest) / 3.0 / noise.independent_samples(rest))
        return float(np.linalg.norm(slope)) + 3.0 * error

    @property
    def _weighs_residual(self) -> bool:
        """A ratio that the user has set is taken at its word."""
        return (
            not self.is_short and self.limits.max_residual_ratio == Thresholds().max_residual_ratio
        )

    def _strays(self, misses: Array, least_share: float) -> bool:
        """Whether a residual is a motion of its own. Real trackers' smooth errors reach 1 to 3%."""
        rms, travel = math.sqrt(power(misses)), self.plain.travel
        if not self._weighs_residual or rms <= max(self.limits.max_residual, least_share * travel):
            return False
        return excess(misses) > max(5.0, 0.2 * travel / rms)

    def _unless_free(
        self, verdict: Verdict, misses: Array, rms: float, strays: bool, is_ordered: bool
    ) -> Verdict:
        travel, allowed = self.plain.travel, self.limits.allowed(self.plain.travel)
        if rms <= allowed and not strays:
            return verdict
        facts = f"residual {rms:.3g} over a travel of {travel:.3g}"
        if rms <= allowed:
            facts += ", far beyond its noise; a larger max_residual would allow it"
        else:
            facts += f"; at most {allowed:.3g} would count as fixed"
        if noise.has_spikes(misses) or rms**2 > 2.0 * power(misses):
            facts += "; a few samples are far off, which a robust fit would set aside"
        elif not strays and excess(misses) < MOTION:
            is_noise = excess(misses) < NOISE and (rms < 0.5 * travel or noise.is_white(misses))
            if is_noise and is_ordered and self._weighs_residual:
                return verdict
            if is_ordered or rms < 0.3 * travel:
                return Verdict("unknown", "none", f"unknown: too noisy to tell ({facts})", rms=rms)
        words = "free: it turns, but about no fixed point or line"
        if verdict.joint == "prismatic":
            words = "sliding: it hardly turns, and follows no straight line"
        return Verdict("free", "none", f"{words} ({facts})", rms=rms)
