"""``quaternion_from_matrix`` against its peers, with the compiled kernel and without."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.inputs import random_transforms
from benchmarks.results import Result, at_most, duration, faster, progress
from rot_bridge import quaternion_from_matrix

MILLION = 1_000_000
CALLS = 2000
Work = Callable[[], object]


def race(contenders: Mapping[str, Work], rounds: int, items: int) -> dict[str, float]:
    """Seconds an item in each one's best round: other load only adds. They take turns."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            times[name].append((time.perf_counter() - start) / items)
    return {name: min(each) for name, each in times.items()}


def measure() -> dict[str, float]:
    """Everyone is given the same numbers: scipy a contiguous 3x3, the others the whole 4x4."""
    import transformations

    exact = random_transforms(MILLION)
    rounded = exact.astype(np.float32).astype(np.float64)
    exact_3, rounded_3 = (np.ascontiguousarray(m[:, :3, :3]) for m in (exact, rounded))
    whole, blocks = list(exact[:CALLS]), list(exact_3[:CALLS])
    theirs = transformations.quaternion_from_matrix
    singles = {
        "one": lambda: [quaternion_from_matrix(m) for m in whole],
        "one scipy": lambda: [Rotation.from_matrix(m).as_quat() for m in blocks],
        "one transformations": lambda: [theirs(m) for m in whole],
    }
    batches = {
        "exact": lambda: quaternion_from_matrix(exact_3),
        "exact scipy": lambda: Rotation.from_matrix(exact_3).as_quat(),
        "rounded": lambda: quaternion_from_matrix(rounded_3),
        "rounded scipy": lambda: Rotation.from_matrix(rounded_3).as_quat(),
        "unchecked scipy": lambda: Rotation.from_matrix(exact_3, assume_valid=True).as_quat(),
        "4x4": lambda: quaternion_from_matrix(exact),
        "copy": exact.copy,
    }
    return race(singles, 30, CALLS) | race(batches, 7, MILLION)


def measured_with(module: str, kernel: str | None = None) -> dict[str, float]:
    """What ``module`` prints, run in a process of its own with that choice of kernel."""
    environment = os.environ | ({"ROT_BRIDGE_KERNEL": kernel} if kernel else {})
    return dict(
        json.loads(subprocess.check_output([sys.executable, "-m", module], env=environment))
    )


def run() -> Iterator[Result]:
    progress("the library, with its kernel")
    t = measured_with("benchmarks.core")
    exact, rounded = "a million exact matrices, each", "a million float32-rounded, each"
    yield faster("one matrix", "scipy", t["one"], t["one scipy"], 50)
    yield faster("one matrix", "transformations", t["one"], t["one transformations"], 1)
    yield faster(exact, "scipy", t["exact"], t["exact scipy"], 20)
    yield faster(rounded, "scipy", t["rounded"], t["rounded scipy"], 150)
    yield faster(exact, "scipy, `assume_valid`", t["exact"], t["unchecked scipy"], 1)
    yield at_most("a million 4x4, each", "copying them", t["4x4"], t["copy"], 3)
    progress("the library, without its kernel")
    t = measured_with("benchmarks.core", "off")
    yield faster("no kernel: one matrix", "scipy", t["one"], t["one scipy"], 12)
    yield faster(f"no kernel: {exact}", "scipy", t["exact"], t["exact scipy"], 5)
    yield faster(f"no kernel: {rounded}", "scipy", t["rounded"], t["rounded scipy"], 40)
    progress("ten million matrices, and the import")
    yield from scaling()
    seconds = import_time()
    yield Result(
        "`import rot_bridge`, after numpy", "", "under 30 ms", duration(seconds), seconds < 0.03
    )


def scaling() -> Iterator[Result]:
    many = np.tile(random_transforms(MILLION), (10, 1, 1))
    sizes = {"few": many[:MILLION], "many": many}
    t = race({name: lambda m=m: quaternion_from_matrix(m) for name, m in sizes.items()}, 5, 1)
    work = "ten million 4x4, each"
    yield at_most(work, "a million", t["many"] / (10 * MILLION), t["few"] / MILLION, 1.5)
    tracemalloc.start()
    output = quaternion_from_matrix(many).nbytes
    extra = tracemalloc.get_traced_memory()[1] - output
    tracemalloc.stop()
    measured = f"{extra / 1024:.0f} KiB beyond its {output / 2**20:.0f} MiB"
    yield Result(
        "ten million 4x4: memory", "the output", "a fixed working set", measured, extra < 2**22
    )


def import_time() -> float:
    code = "import numpy, timeit; print(timeit.timeit('import rot_bridge', number=1))"
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    runs = [
        subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in range(8)
    ]
    return statistics.median(map(float, runs[1:]))  # the first compiles, as an install does


if __name__ == "__main__":
    print(json.dumps(measure()))
