"""Run every method on a recording's matrices, or on a one-element error, and compare them."""

from __future__ import annotations

import argparse
from itertools import islice

import numpy as np

from rot_bridge.cli import flags
from rot_bridge.cli.console import say
from rot_bridge.cli.help import Help
from rot_bridge.cli.recording import NO_CENTRE, NO_JOIN, Input, opened
from rot_bridge.convert.checks import rotation_part
from rot_bridge.errors import SettingError
from rot_bridge.report.comparison import Score, one_element_experiment, recommend, score_methods

MOST_MATRICES = 200_000

HELP = Help(
    "[INPUT] [flags]",
    "--error --select --config --matrix-order",
    {
        "which method best cancels an error in one element?": "",
        "which suits your matrices?": "poses.txt",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", nargs="?", help="default: run the experiment")
    parser.add_argument("--error", metavar="E", type=float, default=1e-4,
                        help="the experiment's element error (default: 1e-4)")  # fmt: skip
    flags.add_input_flags(parser)
    idle = ("method", *NO_JOIN)
    flags.add_setting_flags(parser, lambda name: flags.for_poses(name) and name not in idle)


def run(arguments: argparse.Namespace) -> int:
    if arguments.input is None:
        _experiment(arguments.error)
        return 0
    with opened(arguments) as source:
        source.say_how_read()
        matrices = _rotations(source)
    scores = score_methods(matrices, source.settings.intake.allow_scale)
    print(f"{len(matrices)} matrices passed the checks; {source.skips.summary()}")
    print("Angles are from the nearest rotation (by SVD, itself good to some 1e-15), in radians.\n")
    print(
        f"{'method':<13}{'RMS angle':>11}{'worst angle':>13}{'worst |q|-1':>13}"
        f"{'refused':>9}{'ns each':>10}"
    )
    for s in scores:
        print(
            f"{s.method:<13}{s.rms_angle:>11.2e}{s.worst_angle:>13.2e}{s.worst_norm:>13.2e}"
            f"{s.refused:>9}{s.seconds_each * 1e9:>10.0f}"
        )
    print("\n|q|-1 is taken before normalising; a small one says nothing about accuracy.")
    best, why = recommend(scores)
    print(f"recommended: {best} ({why})")
    return 0


def _rotations(source: Input) -> np.ndarray:
    stream, records = source.stream(method="nearest", **NO_CENTRE, **NO_JOIN), source.records()
    first = (record._replace(stamp_ns=None) for record in islice(records, MOST_MATRICES))
    found = [rotation_part(stream.decoder.elements) for _ in source.samples(stream, first)]
    if next(records, None):
        say(f"note: only the first {MOST_MATRICES:,} records are compared")
    return np.reshape(found, (-1, 3, 3))


def _experiment(error: float) -> None:
    if not 1e-10 <= error <= 0.1:
        raise SettingError(f"--error must be from 1e-10 to 0.1, not {error:g}", "setting")
    scores, count = one_element_experiment(error)
    print(
        f"One unknown element of a rotation is off by e = {error:g}. Which method cancels it best,"
    )
    print(f"and which stays nearest unit length? {count} cases; every figure is divided by e.\n")
    print(f"{'method':<13}{'RMS angle':>11}{'worst angle':>13}{'RMS |q|-1':>12}{'refused':>9}")
    for s in scores:
        print(
            f"{s.method:<13}{s.rms_angle / error:>11.3f}{s.worst_angle / error:>13.3f}"
            f"{s.rms_norm / error:>12.4f}{s.refused:>9}"
        )
    least = min(s.rms_angle for s in scores)
    best = [s.method for s in scores if s.rms_angle <= 1.01 * least]
    formulas: list[Score] = [s for s in scores if s.rms_norm > 1e-14]
    unit = [s.method for s in scores if s not in formulas]
    steadiest = min(formulas, key=lambda s: s.rms_norm)
    print(f"\ncancels it best: {', '.join(best)}")
    print(f"unit length by construction: {', '.join(unit)}")
    print(
        f"nearest unit length of the others: {steadiest.method}, with "
        f"{steadiest.rms_angle / least:.0f} times the best RMS angle"
    )
