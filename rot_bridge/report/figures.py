"""What a stream has seen and learnt, as the values of its diagnostics."""

from __future__ import annotations

import math

from rot_bridge.centre.tip import progress
from rot_bridge.geometry.quaternion import Vector
from rot_bridge.stream.stream import Stream


def stream_figures(stream: Stream) -> dict[str, object]:
    sample, fit = stream.latest, stream.fit()
    centre = sample and sample.centre
    figures: dict[str, object] = {
        "flips_avoided": stream.flips_avoided,
        "restarts": stream.restarts,
        **{f"restarts.{cause}": n for cause, n in sorted(stream.restarts_by_cause.items())},
        "late_stamps": stream.late_stamps,
        "worst_orthogonality_error": f"{stream.worst_error:.3g}",
        "method": stream.settings.intake.method,
        "matrix_order": stream.order or "undecided",
        "centre_kind": centre.kind if centre else "none",
        "centre_residual_m": f"{fit.rms if fit else math.nan:.4g}",
    }
    if fit:
        radius_mm, missing = progress(fit)
        figures |= {"joint": fit.joint, "tip_95_mm": f"{radius_mm:.3g}", "missing_motion": missing}
    if stream.equivalents:
        figures["symmetry_flips"] = stream.equivalents.flips
    if stream.clock and stream.clock.dejitter:
        period_ns = stream.clock.dejitter.period_ns
        figures["dejitter.period_s"] = f"{period_ns / 1e9:.6g}" if period_ns else "unknown"
    if stream.filtering:
        learnt = stream.filtering.filter
        figures |= {
            "filter.position_noise_m": _by_axis(learnt.position_noise),
            "filter.rotation_noise_rad": _by_axis(learnt.rotation_noise),
            "filter.share_set_aside": f"{learnt.share_set_aside:.3g}",
        }
    return figures


def _by_axis(noise: Vector | None) -> str:
    return " ".join(f"{value:.3g}" for value in noise) if noise else "unknown"
