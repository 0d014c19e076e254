"""A sample's cost through ``Stream.push`` by each method and with a symmetry, against the usual."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.core import CALLS, Work, measured_with, race
from benchmarks.inputs import tumbling
from benchmarks.results import Result, at_most, progress
from rot_bridge import METHODS, Stream

OURS = [method for method in METHODS if method != "transforms3d"]


def pushing(**settings: Any) -> Work:
    """At 1 kHz, as tuples of floats: the node's input, and the one with the least other work."""
    motion = tumbling(CALLS)
    motion = motion[motion[:, :3, :3].trace(axis1=1, axis2=2) > -0.999]  # simple refuses the rest
    if "symmetry" in settings:  # any of the 24 at every sample
        picks = np.random.default_rng(0).integers(24, size=len(motion))
        motion[:, :3, :3] = motion[:, :3, :3] @ Rotation.create_group("O").as_matrix()[picks]
    rows = list(itertools.islice(itertools.cycle(motion.reshape(-1, 16).tolist()), CALLS))
    matrices, stamps_ns = list(map(tuple, rows)), itertools.count(0, 1_000_000)
    push = Stream(**settings).push

    def work() -> None:
        for matrix, stamp_ns in zip(matrices, stamps_ns, strict=False):
            push(matrix, stamp_ns)

    return work


def run() -> Iterator[Result]:
    progress("Stream.push, by each method")
    for kernel, label in ((None, ""), ("off", "no kernel: ")):
        t = measured_with("benchmarks.stream", kernel)
        slowest = sorted(OURS[1:], key=t.get, reverse=True)
        for method in slowest[:1] if kernel else OURS[1:]:
            work = f"{label}`Stream.push` by `{method}`" + ", the slowest" * bool(kernel)
            yield at_most(work, "`nearest`", t[method], t["nearest"], 3)
        work = f"{label}`Stream.push` with `symmetry.kind: cube`"
        yield at_most(work, "none", t["cube"], t["nearest"], 3)


if __name__ == "__main__":
    contenders = {method: pushing(method=method) for method in OURS}
    print(json.dumps(race(contenders | {"cube": pushing(symmetry={"kind": "cube"})}, 30, CALLS)))
