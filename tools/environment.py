"""Set up a virtual environment for the Makefile. Needs only the standard library.

With ROS sourced, the environment sees the system's packages and gets no ROS wheels.
"""

from __future__ import annotations

import argparse
import hashlib
import importlib.metadata
import importlib.util
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NODES = ("rot_bridge_node", "rot_bridge_lifecycle_node")
EXTRAS = {"jazzy": "ros", "kilted": "ros-kilted"}


def why_no_wheels(system: str, machine: str, version: tuple[int, int]) -> str | None:
    if (system, machine) == ("linux", "x86_64") and (3, 10) <= version <= (3, 13):
        return None
    return (
        f"There are no ROS wheels for Python {version[0]}.{version[1]} on {system} {machine}: they "
        "exist for Python 3.10 to 3.13 on x86_64 Linux. To run the node, install ROS 2 and source "
        "it. The library and the commands that read files work without it."
    )


def requirements(groups: list[str], wheels: str | None) -> list[str]:
    """pip's arguments: the checkout itself, and each group's file."""
    extras = ["bags", *([EXTRAS[wheels]] if wheels else [])]
    files = [*groups, *([f"generators-{wheels}"] if wheels and "test" in groups else [])]
    arguments = ["-e", f".[{','.join(extras)}]"]
    for name in files:
        arguments += ["-r", f"requirements/{name}.txt"]
    return arguments


def create(folder: Path, sourced: bool) -> None:
    system = ["--system-site-packages"] if sourced else []
    if subprocess.run([sys.executable, "-m", "venv", *system, folder]).returncode:
        sys.exit("Cannot make a virtual environment. On Ubuntu: apt install python3-venv")
    # The pip of Ubuntu 22.04 builds with the system's setuptools, which is too old for -e.
    pip(folder, ["pip>=23"])
    (folder / "installed").mkdir()


def pip(folder: Path, arguments: list[str]) -> None:
    command = [folder / "bin/python", "-m", "pip", "install", "--quiet", *arguments]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The set-up failed: pip's message is above.")


def make_ament_prefix(folder: Path) -> None:
    """Add what an editable install leaves out, so that launch can find the node and its files."""
    links = {
        **{f"lib/rot_bridge/{name}": folder / "bin" / name for name in NODES},
        "share/ament_index/resource_index/packages/rot_bridge": ROOT / "resource/rot_bridge",
        **{f"share/rot_bridge/{name}": ROOT / name for name in ("config", "launch", "package.xml")},
    }
    for name, target in links.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / name).exists():
            (folder / name).symlink_to(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="*", help="files of requirements/, without .txt")
    parser.add_argument("--wheels", choices=EXTRAS, default="jazzy")
    parser.add_argument("--need-ros", action="store_true")
    given = parser.parse_intermixed_args()
    folder, sourced = given.folder.resolve(), bool(os.environ.get("ROS_DISTRO"))
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("rot_bridge needs Python 3.10 or later: name one, as in make PYTHON=python3.12")
    if sourced and importlib.util.find_spec("rclpy") is None:
        sys.exit(
            f"ROS_DISTRO is set, but {sys.executable} cannot import rclpy: source ROS's "
            "setup.bash, or name its Python, as in make PYTHON=/usr/bin/python3"
        )
    wheels = None if sourced else given.wheels
    problem = why_no_wheels(sys.platform, platform.machine(), sys.version_info[:2])
    if wheels and problem:
        if given.need_ros:
            sys.exit(problem)
        print(problem, file=sys.stderr)
        wheels = None

    arguments = requirements(given.groups, wheels)
    if sourced and importlib.util.find_spec("numpy"):  # ROS's messages were compiled against it
        arguments.append(f"numpy=={importlib.metadata.version('numpy')}")
    inputs = [ROOT / "setup.py", *sorted(ROOT.glob("rot_bridge/kernel/*.[ch]"))]
    inputs += sorted(ROOT.glob("requirements/*.txt"))
    digest = hashlib.sha256(repr(arguments).encode() + b"".join(map(Path.read_bytes, inputs)))
    mark = folder / "installed" / digest.hexdigest()[:16]
    if mark.exists():
        return
    ros = "the sourced ROS" if sourced else f"ROS wheels: {wheels or 'none'}"
    print(f"Setting up {given.folder} ({ros}) ...", file=sys.stderr)
    if not mark.parent.exists():
        create(folder, sourced)
    pip(folder, arguments)
    make_ament_prefix(folder)
    mark.touch()


if __name__ == "__main__":
    main()
