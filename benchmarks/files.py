"""``rot-bridge convert`` as a whole process: its time against evo's, and its peak memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.inputs import tumbling
from benchmarks.results import Result, faster, progress

MILLION = 1_000_000
# evo_traj will not give a KITTI file times, so this makes the calls that evo's own script does.
EVO = """
import sys, numpy
from evo.core.trajectory import PoseTrajectory3D
from evo.tools import file_interface as files
path = files.read_kitti_poses_file(sys.argv[1])
times = numpy.arange(path.num_poses, dtype=float)
trajectory = PoseTrajectory3D(poses_se3=path.poses_se3, timestamps=times)
files.write_tum_trajectory_file(sys.argv[2], trajectory)
"""
# A child's peak memory starts from its parent's size, so a small process is put between.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost(*arguments: str | Path) -> tuple[float, float]:
    """Seconds and peak MiB of one Python process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", PEAK, sys.executable, *map(os.fspath, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024


def convert(*arguments: str | Path) -> tuple[float, float]:
    return cost("-m", "rot_bridge", "convert", *arguments)


def write_kitti(path: Path, count: int) -> Path:
    """Seven digits, as the KITTI benchmark's own files have."""
    rows = tumbling(10_000)[:, :3].reshape(-1, 12)
    text = "".join(" ".join(f"{value:e}" for value in row) + "\n" for row in rows)
    with path.open("w") as file:
        file.writelines([text] * (count // 10_000))
    return path


def flat(work: str, few: tuple[float, float], many: tuple[float, float]) -> Result:
    measured = f"{many[1]:.0f} MiB against {few[1]:.0f} MiB at the peak"
    return Result(
        f"{work}: ten million poses", "a million", "flat memory", measured, many[1] < 1.1 * few[1]
    )


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory(prefix="rot_bridge-") as name:
        folder = Path(name)
        million, output = write_kitti(folder / "million.txt", MILLION), folder / "out.tum"
        progress("a million KITTI lines")
        rounds = [
            (convert(million, "-o", output), cost("-c", EVO, million, output)) for _ in range(3)
        ]
        ours, evo = np.median(rounds, axis=0)
        result = faster("a million KITTI lines to TUM", "evo", ours[0], evo[0], 5)
        yield result._replace(measured=f"{result.measured}; {ours[1]:.0f} against {evo[1]:.0f} MiB")


def run_large() -> Iterator[Result]:
    """Needs some 6 GB of temporary files."""
    costs: dict[str, list[tuple[float, float]]] = {}
    for count in (MILLION, 10 * MILLION):
        progress(f"{count:,} poses through text and bags")
        with tempfile.TemporaryDirectory(prefix="rot_bridge-") as name:
            text, bag = write_kitti(Path(name, "in.txt"), count), Path(name, "bag")
            for work, arguments in {
                "KITTI to TUM": (text, "-o", os.devnull),
                "KITTI to a bag": (text, "--to", "bag", "-o", bag, "--centre-min-angle", "3.14"),
                "a bag to TUM": (bag, "--select", "/pose", "-o", os.devnull),
            }.items():
                costs.setdefault(work, []).append(convert(*arguments))
    yield from (flat(work, *each) for work, each in costs.items())
