"""Parsing the command line, and turning every failure into a message and an exit status."""

from __future__ import annotations

import argparse
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from rot_bridge import __version__, kernel
from rot_bridge.cli import align, calc, centre, compare, convert, demo, inspect, play
from rot_bridge.cli.console import guarded_streams, outlast_the_reader, say
from rot_bridge.cli.help import add_help
from rot_bridge.errors import RotBridgeError, SettingError, printable

COMMANDS = (demo, play, convert, centre, align, inspect, compare, calc)
_FILES = ("output", "html")  # the flags that name a file to write
_NEGATIVE = re.compile(r"-(\.?\d|inf$|nan$)", re.IGNORECASE)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rot-bridge",
        description="Matrices in; right, sign-continuous poses, velocities and centres out.",
        epilog="Exit status: 0 done, 1 input refused or nothing usable in it, 2 wrong call.",
        allow_abbrev=False,
    )
    version = f"rot-bridge {__version__} ({kernel.description})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], str(module.__doc__)
        command = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False, add_help=False
        )
        module.add_arguments(command)
        add_help(command, module.HELP)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # argparse takes -1e-3 for a flag; with a space before it, it is a value.
    words = [f" {w}" if _NEGATIVE.match(w) else w for w in (sys.argv[1:] if argv is None else argv)]
    with guarded_streams():
        arguments = build_parser().parse_args(words)
        if any(getattr(arguments, flag, None) not in (None, Path("-")) for flag in _FILES):
            outlast_the_reader()
        return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    # SIGTERM so that clean-up runs; SIGINT because a script's background job inherits it ignored.
    stops = (signal.SIGINT, signal.SIGTERM)
    before = {number: signal.signal(number, signal.default_int_handler) for number in stops}
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has had enough, as `head` does
        return 0
    except RotBridgeError as error:
        return _fail(arguments, str(error), 2 if isinstance(error, SettingError) else 1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(arguments, f"{where}{error.strerror or error}", 1)
    except MemoryError:
        pass  # it is said below, once the exception has let go of what filled the memory
    except KeyboardInterrupt:
        return _fail(arguments, "interrupted", 130)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    return _fail(arguments, "out of memory: free some, or give it a part of the input", 1)


def _fail(arguments: argparse.Namespace, message: str, status: int) -> int:
    text = "\n".join(printable(line, 10_000) for line in message.split("\n"))
    say(f"rot-bridge {arguments.command}: {text}")
    return status
