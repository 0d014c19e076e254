"""The ratios of one run as a bar chart, each with its target."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.results import Result


def draw(results: Sequence[Result], path: Path) -> None:
    shown = [r for r in reversed(results) if r.ratio]
    names = [
        f"{r.work.removesuffix(', each')}\nagainst {r.against.replace('`', '')}" for r in shown
    ]
    figure = Figure(figsize=(9, 0.42 * len(shown) + 0.8), layout="constrained")
    axes = figure.subplots()
    colours = ["#2467d6" if r.met else "#d1392f" for r in shown]
    bars = axes.barh(names, [r.ratio for r in shown], color=colours, log=True, height=0.6)
    axes.bar_label(bars, [f"{r.ratio:.1f}×" for r in shown], padding=6, fontsize=9)
    axes.scatter(
        [r.target_ratio for r in shown], names, marker="|", s=260, color="black", label="target"
    )
    axes.set_xlim(0.8, 2 * max(r.ratio for r in shown))
    axes.set_xlabel("how many times less time than the peer")
    axes.tick_params(axis="y", labelsize=8, length=0)
    axes.margins(y=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper right", frameon=False)
    figure.savefig(path, dpi=100)
