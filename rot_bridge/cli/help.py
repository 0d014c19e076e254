"""``--help``, with a command's common flags and examples; and ``--help-all``, with every flag."""

from __future__ import annotations

import argparse
import copy
import textwrap
from typing import Any, NamedTuple


class Help(NamedTuple):
    """What a command's ``--help`` shows."""

    usage: str  # after the command's name
    common_flags: str  # separated by spaces
    examples: dict[str, str]  # the arguments after the command's name, by what they do


def add_help(parser: argparse.ArgumentParser, help: Help) -> None:
    """Call it last, on a parser that was made with ``add_help=False``."""
    shown = {*help.common_flags.split(), "--help-all"}

    class CommonOnly(argparse.RawDescriptionHelpFormatter):
        """Leaves out the other flags, and so any group that has none left."""

        def add_argument(self, action: argparse.Action) -> None:
            if not action.option_strings or shown.intersection(action.option_strings):
                super().add_argument(action)

    class ShowCommon(argparse.Action):
        """As argparse's own help action."""

        def __call__(self, *details: Any, **more: Any) -> None:
            short = copy.copy(parser)
            short.formatter_class = CommonOnly
            short.print_help()
            parser.exit()

    examples = (
        f"  # {what}\n  {parser.prog} {words}".rstrip() for what, words in help.examples.items()
    )
    parser.usage = f"%(prog)s {help.usage}"
    parser.description = textwrap.fill(parser.description or "", 78)
    parser.epilog = "\n".join(["examples:", *examples])
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    unstored: dict[str, Any] = {"nargs": 0, "default": argparse.SUPPRESS}
    parser.add_argument("-h", "--help", action=ShowCommon, help="show the common flags", **unstored)
    parser.add_argument("--help-all", action="help", help="show every flag")
