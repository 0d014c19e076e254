"""Line charts as inline SVG, of a size that does not grow with the recording."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from rot_bridge.convert.arrays import Array

WIDTH, HEIGHT = 560, 190
LEFT, RIGHT, TOP, BOTTOM = 52, 14, 10, 34
BUCKETS = 500


def line_chart(
    x: Array, series: Mapping[str, Array], x_label: str, limits: tuple[float, float] | None = None
) -> str:
    """``series`` maps a CSS class to its values; without ``limits`` the range starts at 0."""
    low, high = limits or (
        0.0,
        1.05 * max(float(y.max(initial=0.0)) for y in series.values()) or 1.0,
    )
    first, last = (float(x.min()), float(x.max())) if len(x) else (0.0, 0.0)
    last = last if last > first else first + 1.0

    def across(value: Array | float) -> Array:
        return np.interp(value, (first, last), (LEFT, WIDTH - RIGHT))  # type: ignore[return-value]

    def down(value: Array | float) -> Array:
        return np.interp(value, (low, high), (HEIGHT - BOTTOM, TOP))  # type: ignore[return-value]

    parts = []
    for tick in _ticks(low, high):
        y = down(tick)
        parts.append(
            f'<line class="grid" x1="{LEFT}" x2="{WIDTH - RIGHT}" y1="{y:.1f}" y2="{y:.1f}"/>'
        )
        parts.append(f'<text x="{LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{tick:.3g}</text>')
    for tick in _ticks(first, last):
        parts.append(
            f'<text x="{across(tick):.1f}" y="{HEIGHT - 18}" text-anchor="middle">{tick:g}</text>'
        )
    parts.append(
        f'<text x="{(LEFT + WIDTH) / 2}" y="{HEIGHT - 2}" text-anchor="middle">'
        f"{html.escape(x_label)}</text>"
    )
    for name, values in series.items():
        kept = _extremes(values)
        points = zip(across(x[kept]), down(values[kept]), strict=True)
        path = " ".join(f"{a:.1f},{b:.1f} " * (1 + (len(kept) == 1)) for a, b in points)
        parts.append(f'<polyline class="series {name}" points="{path}"/>')
    return f'<svg class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img">{"".join(parts)}</svg>'


def _extremes(values: Array) -> Array:
    """The places of each bucket's lowest and highest value, so that no spike is thinned away."""
    if len(values) <= 2 * BUCKETS:
        return np.arange(len(values))
    edges = np.linspace(0, len(values), BUCKETS + 1).astype(int)
    picks = [
        start + pick(values[start:end])
        for start, end in pairwise(edges)
        for pick in (np.argmin, np.argmax)
    ]
    return np.unique(picks)


def _ticks(low: float, high: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / 3.0))
    step = next(decade * k for k in (1, 2, 5, 10) if (high - low) / (decade * k) <= 6)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
