"""Working out how a recording's numbers are to be read: order, scale and tolerance."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rot_bridge.config.schema import DEFAULTS
from rot_bridge.config.settings import IntakeSettings
from rot_bridge.convert.checks import is_homogeneous
from rot_bridge.convert.layout import IDENTITY_4X4, ORDERS, SIZES, arrange
from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Record
from rot_bridge.files.readers.shapes import likely_orders
from rot_bridge.report.replayed import replayed
from rot_bridge.stream.intake import AngleIntake

MOST_TOLERANCE = 0.3  # beyond it a matrix is not noisy but wrong

_REMEDIES: dict[str, list[dict[str, Any]]] = {
    "mirrored": [{"convention": "unity", "convention_frames": "parent"}, {"convention": "ros"}],
    "transposed": [{"matrix_order": order} for order in ORDERS],
    "scaled": [{"allow_scale": True}],
}


def likely_order(sample: Sequence[Record]) -> tuple[str, str]:
    votes: Counter[str] = Counter()
    matrices = [
        r.values
        for r in sample
        if not isinstance(r.values, RotBridgeError) and len(r.values) in SIZES
    ]
    for values in matrices:
        if len(values) == 16:
            orders = [o for o in ORDERS if is_homogeneous(*arrange(values, None, o, 0.0)[12:])]
        else:
            orders = likely_orders(values) or likely_orders(values, scaled=True)
        if len(orders) == 1:
            votes[orders[0]] += 1
    if not matrices:
        return "row_major", "of no account: the input holds no matrices"
    if not votes:
        return (
            "row_major",
            "ASSUMED: the data fits both orders, and the wrong one gives the inverse",
        )
    order, count = votes.most_common(1)[0]
    return order, f"{count} of {len(matrices)} matrices sampled fit this order only"


def looser_checks(
    sample: Sequence[Record], parameters: Mapping[str, Any]
) -> Iterator[tuple[str, Any, str]]:
    """The settings, with their reasons, that let in matrices of which many are refused."""
    causes, many = replayed(sample, parameters).skips.counts, len(sample) / 10
    if causes.get("scaled", 0) + causes.get("not_orthogonal", 0) <= many:
        return
    loose = replayed(sample, {**parameters, "tolerance": math.inf})
    if not len(loose.poses):
        return
    # Scaled, if the columns' lengths are off by more than the noise in their angles explains.
    stretch = np.quantile(np.abs(loose.scales() - 1.0).max(axis=1), 0.9)
    scaled = causes.get("scaled", 0) > many and stretch > 3.0 * np.quantile(loose.errors(True), 0.9)
    if scaled:
        yield "allow_scale", True, "the matrices carry a scale"
    typical = 1.5 * float(np.quantile(loose.errors(parameters.get("allow_scale", scaled)), 0.9))
    if DEFAULTS["tolerance"] < typical <= MOST_TOLERANCE:
        yield "tolerance", float(f"{typical:.2g}"), "the matrices are this noisy"


def remedy(cause: str, sample: Sequence[Record], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Settings that let more records through than ``parameters`` do, if there are any."""
    trials: list[dict[str, Any]] = [{}, *_REMEDIES.get(cause, ())]
    return max(trials, key=lambda trial: len(replayed(sample, {**parameters, **trial}).poses))


def has_placeholders(records: Sequence[Record], intake: IntakeSettings) -> bool:
    """Whether the exact identity comes between poses that are much nearer to each other."""
    before: Sequence[float] | None = None
    interrupted = False
    angles = AngleIntake(intake) if intake.rotation_format else None
    for _, _, values, shift, _ in records:
        assert not isinstance(values, RotBridgeError)
        try:
            if angles:
                values, shift = angles.as_quaternion(values, shift)
            elements = arrange(values, shift, intake.matrix_order, math.inf)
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
