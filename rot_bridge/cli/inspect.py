"""Say what a recording or a live topic is and what is wrong with it, as a parameter file."""

from __future__ import annotations

import argparse
import os
import textwrap
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from rot_bridge.cli import flags
from rot_bridge.cli.console import say
from rot_bridge.cli.help import Help
from rot_bridge.cli.paths import protect
from rot_bridge.cli.recording import opened
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.files.atomic import write_text
from rot_bridge.files.readers.base import Record, Recording
from rot_bridge.report.findings import Finding, findings
from rot_bridge.report.inspection import inspection_page, refusal_page
from rot_bridge.report.survey import Survey
from rot_bridge.ros import require_ros

MOST_RECORDS = 1_000_000  # they are held in memory
LISTEN_S, LIST_S = 5.0, 4.0

HELP = Help(
    "(INPUT | --topic NAME | --list-topics) [flags]",
    "--topic --list-topics --seconds --html --select --config --field --body-id "
    "--rotation-format --angle-unit --length-unit",
    {
        "which live topics hold a pose?": "--list-topics",
        "listen to one, and write the node's settings": "--topic /tracker/matrix > tracker.yaml",
        "a page with plots, and every fault marked": "poses.txt --html poses.html",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("input", metavar="INPUT", nargs="?", help="a file, a folder, a bag, or - for stdin")
    add("--topic", metavar="NAME", help="listen to a live topic instead")
    add("--list-topics", action="store_true", help="list the live topics that hold a pose")
    add = parser.add_argument
    add("--seconds", metavar="S", type=_seconds, help="how long to listen (default: 5; to list, 4)")
    add("--html", metavar="PAGE", type=Path, help="also write a page with plots")
    flags.add_input_flags(parser)
    flags.add_setting_flags(parser, lambda name: True)


def _seconds(text: str) -> float:
    if not 0.0 < float(text) <= 86400.0:
        raise argparse.ArgumentTypeError(f"{text.strip()} is not above 0 and within a day")
    return float(text)


def run(arguments: argparse.Namespace) -> int:
    if arguments.list_topics:
        _refuse_flags(arguments, "--list-topics", "html", "config")
        require_ros()
        from rot_bridge.cli.topics import list_topics

        return list_topics(arguments.seconds or LIST_S)
    label = printable(arguments.topic if arguments.input is None else arguments.input)
    try:
        recording, result = _of_topic(arguments) if arguments.input is None else _of_file(arguments)
    except RotBridgeError as error:
        # A wrong call or a mistyped name must not replace a page, which may even be the input.
        is_there = arguments.input in (None, "-") or os.path.exists(arguments.input)
        is_wrong_call = isinstance(error, SettingError) or error.cause in ("no_ros", "unheard")
        if arguments.html and is_there and not is_wrong_call:
            _write_page(arguments.html, refusal_page(label, error))
        raise
    found = list(map(_marked, findings(result, recording)))
    print(f"# {label}\n#", *map(_comment, found), sep="\n")
    if len(result.poses):
        print(f"\n{result.settings.text()}", end="")
    if arguments.html:
        _write_page(arguments.html, inspection_page(label, result, found))
    if not len(result.poses):
        raise RotBridgeError("nothing usable in it", "empty").at(label)
    if arguments.strict and result.replay.skips.total:
        raise RotBridgeError(f"--strict: {result.replay.skips.summary()}", "strict").at(label)
    return 0


def _of_file(arguments: argparse.Namespace) -> tuple[Recording, Survey]:
    _refuse_flags(arguments, "a file", "seconds")
    with opened(arguments, arguments.html) as source:
        return source.recording, _survey(source.recording, source.records(), source.given)


def _of_topic(arguments: argparse.Namespace) -> tuple[Recording, Survey]:
    for_files = ("select", "times", "columns", "time_column", "message_definition")
    _refuse_flags(arguments, "--topic", *for_files)
    protect([arguments.config], [arguments.html])
    name, given = flags.given_settings(arguments)
    settings = flags.full_settings(name, given)
    require_ros()
    from rot_bridge.cli.listening import listen

    try:
        options = flags.reading_options(arguments, settings)
        recording = listen(arguments.topic, arguments.seconds or LISTEN_S, settings, options)
    except RotBridgeError as error:
        raise error.at(printable(arguments.topic)) from None
    given.pop("topic", None)  # the flag overrides the file
    return recording, _survey(recording, recording.records(None), given)


def _refuse_flags(arguments: argparse.Namespace, beside: str, *names: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise SettingError(f"{flags.flag_of(name)} does not go with {beside}", "setting")


def _survey(recording: Recording, records: Iterator[Record], given: dict[str, Any]) -> Survey:
    first = list(islice(records, MOST_RECORDS))
    if next(records, None):
        recording.notes.append(f"only the first {MOST_RECORDS:,} records were inspected")
    # A parameter file may spell out an empty field, which asks for the one that was found.
    stated = {k: v for k, v in given.items() if v != "" or k not in recording.parameters}
    return Survey(first, recording, stated)


def _marked(finding: Finding) -> Finding:
    """A reader's note may be a warning."""
    text = finding.text.removeprefix("warning: ")
    return finding if text == finding.text else Finding("warning", text, True)


def _comment(finding: Finding) -> str:
    """The findings are comments, so that the whole output is the parameter file."""
    head = f"# {'!' if finding.trouble else ' '} {finding.topic + ':':<15}"
    return textwrap.fill(
        printable(finding.text, 5000),
        100,
        initial_indent=head,
        subsequent_indent="#".ljust(len(head)),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _write_page(path: Path, page: str) -> None:
    write_text(path, page)
    say(f"wrote {printable(str(path))}")
