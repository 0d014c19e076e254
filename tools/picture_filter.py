"""Redraw docs/images/filter.png from a recording of the BROAD data set (CC BY 4.0)."""

from __future__ import annotations

import importlib
import os
import sys
from pathlib import Path

from matplotlib.figure import Figure

import rot_bridge

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ROT_BRIDGE_DATA", ROOT.parent / "shared" / "data"))
SHOWN, AXIS = slice(1100, 1300), 0


def main() -> None:
    if not DATA.is_dir():
        sys.exit("filter.png needs the real recordings: name their folder in ROT_BRIDGE_DATA")
    sys.path.append(str(ROOT / "test"))
    scenes = importlib.import_module("support.scenes")
    scene = scenes.recorded(DATA, "fast_rotation")
    t, gyroscope = scene.seconds, scene.truth["angular_velocity"]
    raw = rot_bridge.angular_velocity(scene.poses[:, 3:], t)
    live = scenes.filtered(scene).angular_velocity
    offline = rot_bridge.estimate_motion(scene.transforms(), t).angular_velocity
    lines = [
        (t[1:], raw, gyroscope[1:], "raw difference", "#b4bfcb"),
        (t, live, gyroscope, "filtered, live", "#d97a00"),
        (t, offline, gyroscope, "estimate_motion", "#1f8f4e"),
    ]
    figure = Figure(figsize=(9, 5), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    for times, found, truth, label, colour in lines:
        above.plot(times[SHOWN], found[SHOWN, AXIS], color=colour, lw=1.2, label=label)
        below.plot(times[SHOWN], (found - truth)[SHOWN, AXIS], color=colour, lw=1.2)
    above.plot(t[SHOWN], gyroscope[SHOWN, AXIS], "--", color="#1c2733", lw=1, label="gyroscope")
    above.set_ylabel("angular velocity, rad/s")
    below.set(xlabel="s", ylabel="less the gyroscope's")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    for axes in (above, below):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs/images/filter.png", dpi=100)


if __name__ == "__main__":
    main()
