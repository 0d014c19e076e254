"""Redraw docs/images from generated motions. ``make bench ARGS="--plot ..."`` draws speed.png."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc
from playwright.sync_api import sync_playwright
from scipy.spatial.transform import Rotation

import rot_bridge as rb
from rot_bridge.cli.main import main as rot_bridge

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs/images"
INK, FAINT, CENTRE, RED, GREEN = "#1c2733", "#b4bfcb", "#d97a00", "#d1392f", "#1f8f4e"


def planar(angle: float, x: float, y: float) -> np.ndarray:
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, -s, 0, x], [s, c, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])


def draw_frame(axes: Axes, pose: np.ndarray, size: float) -> None:
    for column, colour in enumerate((RED, GREEN)):
        axes.arrow(*pose[:2, 3], *(size * pose[:2, column]), color=colour, width=size / 28, lw=0)


def draw_centre(axes: Axes, point: np.ndarray, label: str, offset: tuple[int, int]) -> None:
    axes.plot(*point[:2], "o", color=CENTRE, ms=9, mec="white", zorder=5)
    axes.annotate(label, point[:2], offset, textcoords="offset points", color=CENTRE, ha="center")


def transform_mode(axes: Axes) -> None:
    pose = planar(np.pi / 2, 3, 1)
    point = rb.screw_from_transform(pose).point
    for frame, name in ((np.eye(4), "parent frame"), (pose, "child frame")):
        draw_frame(axes, frame, 0.6)
        axes.plot(*np.c_[point[:2], frame[:2, 3]], color=FAINT, zorder=0)
        axes.annotate(
            name,
            frame[:2, 3],
            (8, -16) if frame is pose else (-45, -22),
            textcoords="offset points",
            color=INK,
        )
    axes.add_patch(
        Arc(point[:2], 2 * 5**0.5, 2 * 5**0.5, theta1=243.4, theta2=333.4, color=INK, ls=":")
    )
    draw_centre(axes, point, "centre (1, 2)", (0, 10))
    axes.set(xlim=(-0.9, 4.2), ylim=(-0.7, 2.5))


def instantaneous_mode(axes: Axes) -> None:
    stream = rb.Stream(centre={"mode": "instantaneous"})
    motion = [planar(-turn, turn, 1.0) for turn in np.linspace(0.0, 4.6, 461)]
    for i, pose in enumerate(motion):
        centre = stream.push(pose, i * 10**7).centre
        if centre and i % 220 == 20:
            axes.add_patch(Arc(pose[:2, 3], 2, 2, color=INK, alpha=0.3 + i / 700))
            draw_frame(axes, pose, 0.55)
            draw_centre(
                axes, np.array(centre.point), "centre now" if i > 400 else "earlier", (0, -18)
            )
    axes.axhline(0.0, color=FAINT, zorder=0)
    axes.set(xlim=(-1.0, 5.8), ylim=(-0.8, 2.4))


def fit_mode(axes: Axes) -> None:
    random = np.random.default_rng(0)
    turns = Rotation.from_rotvec(random.uniform(-1, 1, (200, 3)) * [0.3, 0.3, 0.8])
    motion = np.tile(np.eye(4), (200, 1, 1))
    motion[:, :3, :3], motion[:, :3, 3] = turns.as_matrix(), turns.apply([0, 2, 0])
    fit = rb.fit_centre(motion)
    axes.plot(*motion[:, :2, 3].T, ".", color=FAINT, ms=3)
    for pose in motion[np.argsort(motion[:, 0, 3])[[0, 50, 100, 150, 199]]]:
        axes.plot(*np.c_[fit.point[:2], pose[:2, 3]], color=INK, alpha=0.5)
        draw_frame(axes, pose, 0.35)
    draw_centre(axes, fit.point, "the tip: the one point that stays still", (0, -18))
    axes.set(xlim=(-2.4, 2.4), ylim=(-0.5, 2.6))


def draw_link(axes: Axes, start: np.ndarray, end: np.ndarray, label: str, is_output: bool) -> None:
    """An arrow from a parent frame to its child."""
    colour = CENTRE if is_output else INK
    arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 6, "shrinkB": 6, "lw": 1 + is_output}
    axes.annotate("", end[:2, 3], start[:2, 3], arrowprops=arrow)
    box = {"fc": "white", "ec": "none", "pad": 1}
    middle = (start[:2, 3] + end[:2, 3]) / 2
    axes.text(*middle, label, color=colour, ha="center", va="center", size=9, bbox=box)


def draw_scene(
    axes: Axes, frames: dict[str, np.ndarray], links: list[tuple[str, str, str]]
) -> None:
    """The last link is what is published."""
    for name, frame in frames.items():
        draw_frame(axes, frame, 0.35)
        offset = (0, -17) if frame[1, 3] < 1.0 else (-14, 20)
        axes.annotate(name, frame[:2, 3], offset, textcoords="offset points", ha="center")
    for link in links:
        draw_link(axes, frames[link[0]], frames[link[1]], link[2], link is links[-1])
    axes.set(xlim=(-0.8, 5.8), ylim=(-0.6, 3.2))


def tool_in_reference(axes: Axes) -> None:
    frames = {"tracker": planar(0.9, 2.4, 2.4), "reference": planar(1.3, 0, 0)}
    links = [("tracker", "reference", "tracker/reference"), ("tracker", "stylus", "tracker/stylus")]
    frames["stylus"] = planar(0.3, 5, 0.1)
    draw_scene(axes, frames, [*links, ("reference", "stylus", "stylus/pose")])


def camera_on_arm(axes: Axes) -> None:
    frames = {"base": planar(1.6, 0, 0), "hand": planar(0.5, 0.9, 2.3)}
    frames |= {"camera": planar(0.2, 4.1, 2.3), "target": planar(0.1, 5, 0)}
    links = [("base", "hand", "arm/hand_pose"), ("hand", "camera", "base_transform")]
    links += [("camera", "target", "camera/pose"), ("base", "target", "target/pose")]
    draw_scene(axes, frames, links)


def example(script: str, *arguments: str) -> bytes:
    return subprocess.check_output([sys.executable, ROOT / "examples" / script, *arguments])


def tutorial_plots() -> None:
    Path("tumble.txt").write_bytes(example("tumble.py"))
    rot_bridge(["convert", "tumble.txt", "--filter-enabled", "-o", "tumble.csv"])
    example("plot.py", "tumble.csv")
    for name in ("sign.png", "velocity.png"):
        shutil.copy(name, IMAGES)


def screenshots() -> None:
    Path("rough.txt").write_bytes(example("tumble.py", "--mm", "--faults"))
    with contextlib.redirect_stdout(io.StringIO()):
        rot_bridge(["inspect", "rough.txt", "--length-unit", "mm", "--html", "inspect.html"])
        rot_bridge(["calc", "0 -0.6 0.8 0.3 1 0 0 0.1 0 0.8 0.6 0", "--html", "calc.html"])
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 560}, offline=True)
        for name in ("inspect", "calc"):
            page.goto(Path(f"{name}.html").resolve().as_uri())
            top = {"x": 0, "y": 0, "width": 1200, "height": 1180}
            page.screenshot(path=IMAGES / f"{name}.png", full_page=True, clip=top)


def main() -> None:
    IMAGES.mkdir(parents=True, exist_ok=True)
    for draw in (transform_mode, instantaneous_mode, fit_mode, tool_in_reference, camera_on_arm):
        figure = Figure(figsize=(4.8, 2.8), layout="constrained")
        axes = figure.subplots()
        axes.set_aspect("equal")
        axes.set_axis_off()
        draw(axes)
        figure.savefig(IMAGES / f"{draw.__name__}.png", dpi=100)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tutorial_plots()
        screenshots()


if __name__ == "__main__":
    main()
