"""Poses that leave the motion and come back, jumps that last, and the limits that drop the first.

A step is a jump if it is many times the usual one. A quick real move is not, because its steps
carry each other on, where a glitch's go out and back.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rot_bridge.convert.arrays import Array

LEAST = np.array([0.005, 0.05])  # metres, radians: a smaller step may be a still tool's noise
TIMES_TYPICAL, TIMES_MOVING = 8.0, 4.0
FEWEST_POSES = 8
LONGEST_GLITCH = 50  # poses; a longer absence is two jumps
LOOSE_END = 4  # so few poses beyond a jump, at either end of the recording, are glitches


class Glitches(NamedTuple):
    """One bool a pose."""

    stray: Array
    jumped: Array  # the first pose after a jump that lasts


def apart(a: Array, b: Array) -> Array:
    """Metres and radians between poses, in the last axis."""
    p, q = a[..., 3:], b[..., 3:]
    chord = np.minimum(np.linalg.norm(p - q, axis=-1), np.linalg.norm(p + q, axis=-1))
    metres = np.linalg.norm(a[..., :3] - b[..., :3], axis=-1)
    return np.stack([metres, 4.0 * np.arcsin(chord / 2.0)], axis=-1)


def find_glitches(poses: Array, spans: Array) -> Glitches:
    """``spans`` is how many usual steps each step may cover: more where samples are missing."""
    stray, jumped = np.zeros((2, len(poses)), dtype=bool)
    if len(poses) < FEWEST_POSES:
        return Glitches(stray, jumped)
    typical, moving = _typical_step(poses), _moves_nearby(poses)
    usual = np.maximum(typical, moving)
    missing = np.minimum(spans - 1.0, 1e12)[:, None]
    reach = np.maximum(TIMES_TYPICAL * typical, TIMES_MOVING * moving) + 2.0 * missing * usual
    reach = np.maximum(reach, LEAST)
    cuts = np.flatnonzero((apart(poses[1:], poses[:-1]) > reach).any(axis=1) & np.isfinite(spans))
    if not len(cuts):
        return Glitches(stray, jumped)
    # The longest unbroken stretch is the motion. Walk away from it, forwards and then backwards.
    anchor = int(np.diff(np.r_[-1, cuts, len(poses) - 1]).argmax())
    jumped[_walk(poses, cuts[anchor:], reach, usual, stray) + 1] = True
    last = len(poses) - 2
    back = _walk(poses[::-1], last - cuts[:anchor][::-1], reach[::-1], usual[::-1], stray[::-1])
    jumped[last - back + 1] = True
    return Glitches(stray, jumped)


def _typical_step(poses: Array) -> Array:
    """A step on to a glitch is large, but of the steps to the next three poses one is not."""
    ahead = [apart(poses[k : len(poses) - 3 + k], poses[:-3]) for k in (1, 2, 3)]
    return np.asarray(np.median(np.min(ahead, axis=0), axis=0))


def _moves_nearby(poses: Array) -> Array:
    """For each step, the largest within three of it that both of its neighbours carry on."""
    steps, sizes = np.diff(poses, axis=0), apart(poses[1:], poses[:-1])
    for column, part in enumerate((steps[:, :3], steps[:, 3:])):
        squares = (part**2).sum(axis=1)
        onward = (part[1:] * part[:-1]).sum(axis=1) > 0.25 * np.maximum(squares[1:], squares[:-1])
        moving = np.pad(np.where(onward[1:] & onward[:-1], sizes[1:-1, column], 0.0), 4)
        sizes[:, column] = np.lib.stride_tricks.sliding_window_view(moving, 7).max(axis=1)
    return sizes


def _walk(poses: Array, cuts: Array, reach: Array, usual: Array, stray: Array) -> Array:
    """Mark the poses between each jump and its return. Gives the jumps that have none."""
    lasting, i = [], 0
    while i < len(cuts):
        good = cuts[i]
        returns = cuts[i + 1 : np.searchsorted(cuts, good + LONGEST_GLITCH, "right")] + 1
        allowed = reach[good] + np.outer(returns - good, usual[good])
        is_back = (apart(poses[returns], poses[good]) <= allowed).all(axis=1)
        if is_back.any():
            first = int(is_back.argmax())
            stray[good + 1 : returns[first]] = True
            i += first + 1
        elif len(poses) - 1 - good <= LOOSE_END:
            stray[good + 1 :] = True
            break
        else:
            lasting.append(good)
        i += 1
    return np.array(lasting, dtype=int)


def jump_limits(poses: Array, found: Glitches, spans: Array) -> dict[str, float]:
    """Settings between the motion's largest step and the glitches' smallest."""
    good, stray = np.flatnonzero(~found.stray), np.flatnonzero(found.stray)
    stray = stray[stray > good[0]]  # nothing can be known to be wrong with the first pose
    if not len(stray):
        return {}
    away = apart(poses[stray], poses[good[np.searchsorted(good, stray) - 1]])
    # The limit is from the last pose let through, however many were lost since. If that leaves
    # no room for it, a few poses after each dropout are the price.
    steps = apart(poses[good[1:]], poses[good[:-1]])
    spanned = np.add.reduceat(spans[: good[-1]], good[:-1])
    real = ~found.jumped[good[1:]] & np.isfinite(spanned)
    choices = (steps[mask].max(axis=0, initial=0.0) for mask in (real, real & (spanned < 2.5)))
    largest = max(choices, key=lambda step: (away > _with_room(step)).any(axis=1).sum())

    limits = {}
    for name, low, sizes in zip(("distance", "angle"), _with_room(largest), away.T, strict=True):
        if (sizes > low).any():
            middle = math.sqrt(low * sizes[sizes > low].min())
            limits[f"jump.max_{name}"] = float(f"{min(middle, 2.5 * low):.2g}")
    return limits


def _with_room(step: Array) -> Array:
    return np.asarray(np.maximum(1.2 * step, LEAST / 2.0))
