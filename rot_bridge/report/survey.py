"""Working out which settings a recording needs, and measuring it under them."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rot_bridge.centre.fit import CentreFit, fit_poses
from rot_bridge.config.schema import DEFAULTS, METRES
from rot_bridge.config.settings import Settings
from rot_bridge.convert.arrays import Array
from rot_bridge.convert.checks import is_homogeneous, rotation_part
from rot_bridge.convert.layout import IDENTITY_4X4, ORDERS, SIZES, arrange
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record, Recording
from rot_bridge.files.readers.shapes import likely_orders
from rot_bridge.files.replay import Skips, replay
from rot_bridge.geometry.elementwise import VECTOR, orthogonality_error
from rot_bridge.geometry.quaternion import conjugate, rotate
from rot_bridge.stream.centres import thresholds
from rot_bridge.stream.stream import Stream

SAMPLED = 2000  # records that the order and the tolerance are judged on
MOST_TOLERANCE = 0.3  # beyond it a matrix is not noisy but wrong
NEAR_M = 20.0  # arms and trackers work within this, so larger numbers suggest millimetres


@dataclass
class Survey:
    records: int
    parameters: dict[str, Any]  # for the node
    reasons: dict[str, str]  # for those that were worked out, not given
    skips: Skips
    places: list[int | str]  # from here on, one item for each accepted pose
    stamps_ns: list[int] | None
    poses: Array  # (N, 7), metres, continuous
    rotations: Array  # (N, 3, 3), as read
    flips_avoided: int
    frame_changes: list[Record]
    fit: CentreFit

    def setting(self, name: str) -> Any:
        return self.parameters.get(name, DEFAULTS[name])

    def seconds(self) -> Array | None:
        """From the first pose."""
        stamps = self.stamps_ns
        return np.array([(stamp - stamps[0]) / 1e9 for stamp in stamps]) if stamps else None

    def scales(self) -> Array:
        return np.asarray(np.linalg.norm(self.rotations, axis=1))

    def errors(self) -> Array:
        """max |RᵀR - I|, after any scale that is allowed."""
        m = (
            self.rotations / self.scales()[:, None]
            if self.setting("allow_scale")
            else self.rotations
        )
        return np.asarray(orthogonality_error(list(m.reshape(-1, 9).T), VECTOR))

    def steps(self) -> tuple[Array, Array]:
        """From each pose to the next: metres and radians."""
        change = np.diff(self.poses, axis=0)
        chords = np.minimum(np.linalg.norm(change[:, 3:], axis=1) / 2.0, 1.0)
        return np.linalg.norm(change[:, :3], axis=1), 4.0 * np.arcsin(chords)


def survey(records: Sequence[Record], recording: Recording, given: dict[str, Any]) -> Survey:
    """``given`` settings are kept; the others are worked out from the data."""
    parameters, reasons = {**recording.parameters, **given}, {}
    if parameters.get("matrix_order") == "auto":
        del parameters["matrix_order"]

    def choose(name: str, value: Any, reason: str) -> None:
        if name not in parameters:
            parameters[name], reasons[name] = value, reason

    readable = [record for record in records if not isinstance(record.values, RotBridgeError)]
    sample = readable[:: len(readable) // SAMPLED + 1]
    choose("matrix_order", *_order(sample))
    causes, many = _measure(sample, parameters).skips.counts, len(sample) / 10
    if causes.get("scaled", 0) + causes.get("not_orthogonal", 0) > many:
        loose = _measure(sample, {**parameters, "tolerance": math.inf})
        if causes.get("scaled", 0) > many and _is_scaled(loose):
            choose("allow_scale", True, "the matrices carry a scale")
            loose = _measure(sample, {**parameters, "tolerance": math.inf})
        typical = 1.5 * float(np.quantile(loose.errors(), 0.9)) if len(loose.poses) else 0.0
        if DEFAULTS["tolerance"] < typical <= MOST_TOLERANCE:
            choose("tolerance", float(f"{typical:.2g}"), "the matrices are this noisy")
    if _has_placeholders(readable, parameters["matrix_order"]):
        choose("drop_identity", True, "the exact identity interrupts the motion")

    result = _measure(records, parameters)
    if "length_unit" not in parameters:
        choose("length_unit", *_unit(result, recording))
        if parameters["length_unit"] != "m":
            result = _measure(records, parameters)
    seconds = result.seconds()
    if seconds is not None and len(seconds) > 2:
        interval = float(np.median(np.diff(seconds)))
        if DEFAULTS["max_gap"] < 2.0 * interval < 1e4:
            choose("max_gap", float(f"{3.0 * interval:.2g}"), "samples are this far apart")
    if result.fit.kind != "none":
        choose("centre.mode", "fit", f"the motion has a fixed {result.fit.kind}")
    result.parameters, result.reasons = parameters, reasons
    return result


def _measure(records: Sequence[Record], parameters: dict[str, Any]) -> Survey:
    settings = Settings.of({**parameters, "centre.mode": "transform"})
    stream, skips = Stream(settings), Skips()
    places, stamps, numbers, rotations = [], [], array("d"), array("d")
    frame_changes = []
    for _, sample, record in replay(records, stream, skips):
        places.append(record.place)
        stamps.append(record.stamp_ns)
        numbers.extend(sample.pose.row())
        rotations.extend(rotation_part(sample.elements))
        if sample.restart == "frame":
            frame_changes.append(record)
    table = np.array(numbers).reshape(-1, 7)
    times = [stamp for stamp in stamps if stamp is not None]
    return Survey(
        len(records), parameters, {}, skips, places, times if len(times) == len(stamps) else None,
        table, np.array(rotations).reshape(-1, 3, 3), stream.flips_avoided, frame_changes,
        fit_poses(table[:, :3], table[:, 3:], thresholds(settings.centre), robust=False),
    )  # fmt: skip


def _order(sample: Sequence[Record]) -> tuple[str, str]:
    votes: Counter[str] = Counter()
    matrices = [
        v for _, _, v, _, _ in sample if not isinstance(v, RotBridgeError) and len(v) in SIZES
    ]
    for values in matrices:
        if len(values) == 16:
            orders = [o for o in ORDERS if is_homogeneous(*arrange(values, None, o, 0.0)[12:])]
        else:
            orders = likely_orders(values) or likely_orders(values, scaled=True)
        if len(orders) == 1:
            votes[orders[0]] += 1
    if not matrices:
        return "row_major", "of no account: the input holds quaternions"
    if not votes:
        return (
            "row_major",
            "ASSUMED: the data fits both orders, and the wrong one gives the inverse",
        )
    order, count = votes.most_common(1)[0]
    return order, f"{count} of {len(matrices)} matrices sampled fit this order only"


def _is_scaled(result: Survey) -> bool:
    """Whether the columns' lengths are off by more than the noise in their angles explains."""
    if not len(result.poses):
        return False
    unit = result.rotations / result.scales()[:, None]
    noise = np.quantile(orthogonality_error(list(unit.reshape(-1, 9).T), VECTOR), 0.9)
    return bool(np.quantile(np.abs(result.scales() - 1.0).max(axis=1), 0.9) > 3.0 * noise)


def _has_placeholders(records: Sequence[Record], order: str) -> bool:
    """Whether the exact identity comes between poses that are much nearer to each other."""
    before: Sequence[float] | None = None
    interrupted = False
    for _, _, values, translation, _ in records:
        assert not isinstance(values, RotBridgeError)
        try:
            elements = arrange(values, translation, order, math.inf)
        except RotBridgeError:
            continue
        if elements == IDENTITY_4X4:
            interrupted = before is not None
            continue
        if (
            interrupted
            and before
            and math.dist(before, IDENTITY_4X4) > 5.0 * math.dist(before, elements)
        ):
            return True
        before, interrupted = elements, False
    return False


def _unit(result: Survey, recording: Recording) -> tuple[str, str]:
    if recording.unit in METRES:
        return str(recording.unit), "as the file or its format says"
    if not len(result.poses):
        return "m", "the default"
    distance = float(np.median(np.linalg.norm(result.poses[:, :3], axis=1)))
    typical = f"a guess: positions are typically {distance:.4g} from the origin"
    if distance <= NEAR_M or distance > 1e5:  # the second is a map's coordinates
        return "m", typical
    steps = np.diff(result.poses[:, :3], axis=0)
    in_body = np.array(rotate(conjugate(list(result.poses[:-1, 3:].T)), list(steps.T)))
    path = np.linalg.norm(steps, axis=1).sum()
    steers = result.fit.kind == "none" and result.fit.spreads[1] > 0.2
    if steers and np.linalg.norm(in_body.sum(axis=1)) > 0.9 * path > distance:
        return "m", f"{typical}, but it steers and moves forward like a vehicle"
    return "mm", typical
