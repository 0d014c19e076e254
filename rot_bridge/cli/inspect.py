"""Say what a recording is and what is wrong with it, as a parameter file for the node."""

from __future__ import annotations

import argparse
import textwrap
from itertools import islice
from pathlib import Path

from rot_bridge.cli import flags
from rot_bridge.cli.console import say
from rot_bridge.cli.recording import opened
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.atomic import write_text
from rot_bridge.report.findings import findings
from rot_bridge.report.inspection import inspection_page
from rot_bridge.report.survey import Survey

MOST_RECORDS = 1_000_000  # they are held in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file, a folder, a bag, or - for stdin")
    parser.add_argument("--html", metavar="PAGE", type=Path, help="also write a page with plots")
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: True)


def run(arguments: argparse.Namespace) -> int:
    with opened(arguments, arguments.html) as source:
        rest = source.records()
        records = list(islice(rest, MOST_RECORDS))
        if next(rest, None):
            source.recording.notes.append(f"only the first {MOST_RECORDS:,} records were inspected")
        result = Survey(records, source.recording, source.given)
        found = findings(result, source.recording)
        # The findings are comments, so that the whole output is the parameter file.
        print(f"# {source.label}\n#")
        for finding in found:
            head = f"# {'!' if finding.trouble else ' '} {finding.topic + ':':<15}"
            text = printable(finding.text, 5000)
            print(
                textwrap.fill(
                    text,
                    100,
                    initial_indent=head,
                    subsequent_indent="#".ljust(len(head)),
                    break_on_hyphens=False,
                    break_long_words=False,
                )
            )
        if not len(result.poses):
            raise RotBridgeError("nothing usable in it", "empty")
        print(f"\n{result.settings.text()}", end="")
        if arguments.html:
            write_text(arguments.html, inspection_page(source.label, result, found))
            say(f"wrote {printable(str(arguments.html))}")
        if arguments.strict and result.replay.skips.total:
            raise RotBridgeError(f"--strict: {result.replay.skips.summary()}", "strict")
    return 0
