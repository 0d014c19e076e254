"""Convert a recording to sign-continuous poses. Needs no ROS."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.help import Help
from rot_bridge.cli.paths import protect
from rot_bridge.cli.progress import progress_bar
from rot_bridge.cli.recording import NO_CENTRE, NO_FILTER, Input, opened
from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError, SettingError
from rot_bridge.files.atomic import whole
from rot_bridge.files.bag_writer import write_bag
from rot_bridge.files.smoothing import smoothed, stretches_of
from rot_bridge.files.writers import TEXT_FORMATS, Samples, text_lines, write_npy

BAG_SETTINGS = ("publish_tf", "publish_odom", "odom.pose_covariance", "odom.twist_covariance")
FORMATS = (*TEXT_FORMATS, "npy", "bag")

HELP = Help(
    "INPUT [flags]",
    "--output --to --smooth --select --strict --config --field --body-id --matrix-order "
    "--rotation-format --angle-unit --length-unit --relative-to",
    {
        "poses, velocities and centres as a table": "poses.txt --length-unit mm -o poses.csv",
        "smoothed, with a parameter file": "poses.txt --config found.yaml --smooth -o clean.tum",
        "an arm's log of X,Y,Z,A,B,C": "kuka.csv --rotation-format rzyx --angle-unit deg",
        "marker 7 of a bag, in the frame of marker 3": "run/ --body-id 7 --relative-to 3",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    parser.add_argument("-o", "--output", type=Path, help="default: standard output")
    parser.add_argument("--to", choices=FORMATS, help="default: by the output's ending, else tum")
    parser.add_argument(
        "--smooth", action="store_true", help="write the estimate that uses the future too"
    )
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: True)


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == Path("-") else arguments.output
    form = arguments.to or _format_of(output)
    if output is None and form not in TEXT_FORMATS:
        raise SettingError(f"--to {form} needs -o OUTPUT", "setting")
    with opened(arguments, output) as source:
        if file := source.settings.placement.calibration_file:
            protect([Path(file).expanduser()], [output])
        source.say_how_read(BAG_SETTINGS if form == "bag" else ())
        changes = {} if form in ("csv", "bag") else NO_CENTRE | NO_FILTER
        settings = source.settings.changed(changes)
        _require_times(source, settings, arguments.smooth)
        if arguments.smooth:
            stream = source.stream(**NO_CENTRE, **NO_FILTER)
            settings = settings.changed({"filter.enabled": True})
            samples = _smoothed(source.samples(stream), settings, arguments.strict)
        else:
            if source.settings.filter.enabled and changes:
                say(f"note: {form} holds the measured poses; for the filter's use --to csv or bag, "
                    "or --smooth")  # fmt: skip
            stream = source.stream(**changes)
            samples = source.samples(stream)
        _write(samples, form, settings, output)
    if stream.restarts:
        causes = ", ".join(f"{count} {cause}" for cause, count in stream.restarts_by_cause.items())
        say(f"note: {counted(stream.restarts, 'restart')} of velocity and centre ({causes})")
    flips = counted(stream.flips_avoided, "sign flip")
    say(f"{counted(stream.accepted, 'pose')}, {source.skips.summary()}, {flips} avoided")
    return 0


def _format_of(output: Path | None) -> str:
    ending = output.suffix.lower().lstrip(".") if output else ""
    if ending in ("bag", "mcap", "db3"):
        raise SettingError("a bag is written as a ROS 2 folder: use --to bag -o FOLDER", "setting")
    return ending if ending in FORMATS else "tum"


def _require_times(source: Input, settings: Settings, smooth: bool) -> None:
    needs = {"--smooth": smooth, "filter.enabled": settings.filter.enabled}
    for what, is_set in (needs | {"dejitter": settings.clock.dejitter}).items():
        if is_set and not source.is_timed:
            raise RotBridgeError(
                f"{what} needs times, and it has none: give them with --times or --time-column",
                "time",
            )


def _smoothed(samples: Samples, settings: Settings, strict: bool) -> Samples:
    def warn(text: str) -> None:
        if strict:
            raise RotBridgeError(text, "time")
        say(f"warning: {text}")

    stretches = stretches_of(samples)
    with progress_bar() as progress:
        yield from smoothed(stretches, settings, warn, progress)


def _write(samples: Samples, form: str, settings: Settings, output: Path | None) -> None:
    if output is None:
        sys.stdout.writelines(text_lines(form, samples, settings))
        sys.stdout.flush()
        return
    with whole(output) as path:
        if form == "npy":
            write_npy(samples, path)
        elif form == "bag":
            write_bag(samples, settings, path)
        else:
            with path.open("w", encoding="ascii", newline="\n") as file:
                file.writelines(text_lines(form, samples, settings))
