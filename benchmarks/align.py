"""How near ``align`` comes to the truth, how often its bounds hold it, and how long it takes."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from support.trackers import aligned, scene

from benchmarks.results import Result, at_most, duration, print_table, progress

MODES = ("mounted-on", "match")
SCENES = 50  # of each mode
NOISES = {
    "White": {},
    "With 5% of glitches": {"glitches": 0.05},
    "Correlated over 10 samples": {"correlation": 0.9},
}


def run() -> Iterator[Result]:
    progress("align: long recordings")
    short, long = (min(_seconds(minutes) for _ in range(3)) for minutes in (10, 40))
    yield Result("`align`, ten minutes at 100 Hz", "", "under 10 s", duration(short), short < 10.0)
    yield at_most("`align`, forty minutes", "ten", long, short, 4.4)


def _seconds(minutes: int) -> float:
    """Of the whole command."""
    truth = scene("mounted-on", seconds=60.0 * minutes, rates=(100, 100), glitches=0.05)
    with tempfile.TemporaryDirectory() as folder:
        camera, hand = truth.input.save(f"{folder}/a.txt"), truth.other.save(f"{folder}/b.txt")
        command = [Path(sys.executable).with_name("rot-bridge"), "align", camera]
        start = time.perf_counter()
        subprocess.run([*command, "--mounted-on", hand], check=True, capture_output=True)
        return time.perf_counter() - start


def show() -> None:
    progress("align: accuracy")
    head = ("Noise", "Worst error: mm", "mrad", "ms", "Truth within the 95% bounds")
    print_table(head, (_row(name, noise) for name, noise in NOISES.items()))


def _row(name: str, noise: dict[str, float]) -> list[str]:
    offsets = np.random.default_rng(0).uniform(-1.0, 1.0, SCENES)
    found = [
        aligned(scene(mode, 1000 + i, 30.0, offset, **noise))[1:]
        for mode in MODES
        for i, offset in enumerate(offsets)
    ]
    errors, bounds = np.transpose(found, (1, 0, 2))
    worst = (errors[:, columns].max() for columns in ([0, 2], [1, 3], [4]))
    return [name, *(f"{1e3 * each:.2f}" for each in worst), f"{np.mean(errors <= bounds):.0%}"]
