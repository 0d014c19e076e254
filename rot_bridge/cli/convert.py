"""Convert a recording to sign-continuous poses. Needs no ROS."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from rot_bridge.cli import flags
from rot_bridge.cli.console import counted, say
from rot_bridge.cli.recording import NO_CENTRE, opened
from rot_bridge.errors import SettingError
from rot_bridge.files.atomic import whole
from rot_bridge.files.writers import TEXT_FORMATS, write_bag, write_npy

BAG_SETTINGS = ("publish_tf", "publish_odom", "odom.pose_covariance", "odom.twist_covariance")
FORMATS = (*TEXT_FORMATS, "npy", "bag")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    parser.add_argument("-o", "--output", type=Path, help="default: standard output")
    parser.add_argument("--to", choices=FORMATS, help="default: by the output's ending, else tum")
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: True)


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == Path("-") else arguments.output
    form = arguments.to or _format_of(output)
    if output is None and form not in TEXT_FORMATS:
        raise SettingError(f"--to {form} needs -o OUTPUT", "setting")
    with opened(arguments, output) as source:
        stream = source.stream() if form in ("csv", "bag") else source.stream(**NO_CENTRE)
        samples = source.samples(stream)
        source.say_how_read(BAG_SETTINGS if form == "bag" else ())
        if output is None:
            sys.stdout.writelines(TEXT_FORMATS[form](samples))
            sys.stdout.flush()
        else:
            with whole(output) as path:
                if form == "npy":
                    write_npy(samples, path)
                elif form == "bag":
                    write_bag(samples, stream.settings, path)
                else:
                    with path.open("w", encoding="ascii", newline="\n") as file:
                        file.writelines(TEXT_FORMATS[form](samples))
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
