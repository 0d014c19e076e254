"""Print the tables of docs/how_it_works/performance.md, as measured on this machine."""

from __future__ import annotations

import argparse
import importlib
import importlib.metadata
import os
import platform
from pathlib import Path

from benchmarks.results import print_results
from rot_bridge import kernel

PARTS = (
    "node",
    "features",
    "bodies",
    "stream",
    "core",
    "files",
    "accuracy",
    "motion",
    "loop",
    "smoother",
    "stamps",
    "joints",
    "align",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; default: all")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="also draw the ratios")
    given = parser.parse_args()
    if set(given.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    parts = [importlib.import_module(f"benchmarks.{name}") for name in given.parts or PARTS]
    versions = [f"{name} {importlib.metadata.version(name)}" for name in ("numpy", "scipy", "evo")]
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"{', '.join(versions)}; {kernel.description}\n"
    )
    results = [result for part in parts if hasattr(part, "run") for result in part.run()]
    if results:
        print_results(results)
    for part in parts:
        if hasattr(part, "show"):
            part.show()
    if given.plot and results:
        importlib.import_module("benchmarks.plot").draw(results, given.plot)


main()
