"""What a stream has seen and learnt, as the values of its diagnostics."""

from __future__ import annotations

import math

from rot_bridge.centre.tip import progress
from rot_bridge.motion.state import Row
from rot_bridge.stream.stream import Stream


def stream_figures(stream: Stream) -> dict[str, object]:
    status, sample = stream.status(), stream.latest
    fit, centre = status.fit, sample and sample.centre
    figures: dict[str, object] = {
        "flips_avoided": status.flips_avoided,
        "restarts": stream.restarts,
        **{f"restarts.{cause}": count for cause, count in sorted(status.restarts.items())},
        "late_stamps": status.late_stamps,
        "period_s": _seconds(status.period_ns),
        "worst_orthogonality_error": f"{status.worst_error:.3g}",
        "method": stream.settings.intake.method,
        "matrix_order": status.matrix_order or "undecided",
        "centre_kind": centre.kind if centre else "none",
        "centre_residual_m": f"{fit.rms if fit else math.nan:.4g}",
    }
    if fit:
        radius_mm, missing = progress(fit)
        figures |= {"joint": fit.joint, "tip_95_mm": f"{radius_mm:.3g}", "missing_motion": missing}
    if joint := stream.placement.calibration.joint:
        figures["kept_joint"] = joint.type
    if status.symmetry_flips is not None:
        figures["symmetry_flips"] = status.symmetry_flips
    if status.dejitter_period_ns is not None:
        figures["dejitter.period_s"] = _seconds(status.dejitter_period_ns)
    if status.filter:
        figures |= {
            "filter.position_noise_m": _by_axis(status.filter.position_noise),
            "filter.rotation_noise_rad": _by_axis(status.filter.rotation_noise),
            "filter.share_set_aside": f"{status.filter.share_set_aside:.3g}",
        }
    return figures


def _seconds(period_ns: float) -> str:
    return f"{period_ns / 1e9:.6g}" if period_ns else "unknown"


def _by_axis(noise: Row | None) -> str:
    return " ".join(f"{value:.3g}" for value in noise) if noise else "unknown"
