"""Opening a command's input and taking it through a Stream, reporting what is skipped."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from rot_bridge.cli.console import say
from rot_bridge.cli.flags import READING, full_settings, given_settings, reading_options
from rot_bridge.cli.paths import input_path
from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Record
from rot_bridge.files.readers.detect import open_recording
from rot_bridge.files.readers.times import with_times
from rot_bridge.files.replay import IN_FULL, Skips, frame_change, replay
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream

NO_CENTRE = {"centre.mode": "transform"}  # the mode that costs nothing unless it is read
LOOK_AHEAD = 10_000  # records that may decide matrix_order: auto


class Input:
    """A command's recording, with the settings that apply to it."""

    def __init__(self, arguments: argparse.Namespace, path: Path) -> None:
        self.label = printable(str(arguments.input))
        name, self.given = given_settings(arguments)
        self.settings = full_settings(name, self.given)
        self.skips = Skips(arguments.strict, say)
        self._flags = set(vars(arguments))
        self._notes_said: set[str] = set()
        self.recording = open_recording(path, reading_options(arguments, self.settings))
        if arguments.times:
            self.recording = with_times(self.recording, arguments.times, arguments.time_unit)

    def records(self) -> Iterator[Record]:
        """With a progress bar, if a terminal is watching and the work lasts."""
        if not sys.stderr.isatty():
            return self.recording.records(None)
        return self._records_with_bar()

    def _records_with_bar(self) -> Iterator[Record]:
        from tqdm import tqdm

        shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(total=1000, delay=0.5, leave=False, bar_format=shape) as bar:

            def progress(share: float) -> None:
                bar.update(int(1000 * share) - bar.n)

            yield from self.recording.records(progress)

    def stream(self, **changes: Any) -> Stream:
        """A file can be read ahead, so ``auto`` need not drop what comes before its evidence."""
        settings = self.settings.changed(changes)
        if settings.intake.matrix_order == "auto":
            scout = Stream(settings)
            for _ in replay(islice(self.recording.records(None), LOOK_AHEAD), scout, Skips()):
                if scout.order:
                    return Stream(settings.changed({"matrix_order": scout.order}))
        return Stream(settings)

    def samples(
        self, stream: Stream, records: Iterable[Record] | None = None
    ) -> Iterator[tuple[int, Sample]]:
        """Each with its time: by default of all the records. Fails at the end if there is none."""
        for time_ns, sample, record in replay(records or self.records(), stream, self.skips):
            if sample.restart == "frame" and stream.restarts_by_cause["frame"] <= IN_FULL:
                say(f"warning: {frame_change(record)}: the poses on either side do not compare")
            yield time_ns, sample
        self.finish(stream.accepted)

    def finish(self, accepted: int) -> None:
        self.skips.say_the_rest()
        self._say_notes()  # some show only in the reading
        if not accepted:
            problem = f"nothing usable: {self.skips.summary()}; read as {self.recording.layout}"
            if "column" in self.recording.layout and not {"transposed", "mirrored"} & set(
                self.skips.counts
            ):
                problem += " (--columns names others)"
            raise RotBridgeError(problem, "empty")

    def _say_notes(self) -> None:
        for note in self.recording.notes:
            if note not in self._notes_said:
                self._notes_said.add(note)
                say(f"note: {note}")

    def say_idle_settings(self, also_acting: Collection[str]) -> None:
        """A setting acts if the command has its flag, or names it in ``also_acting``."""
        unread = {"topic", *READING} - set(self.recording.honours)
        acting = {*self._flags, *also_acting, "topic"} - unread
        if idle := [key for key in self.given if key not in acting]:
            say(f"note: these settings have no effect here: {', '.join(idle)}")

    def say_how_read(self, also_acting: Collection[str] = ()) -> None:
        say(f"{self.label}: {self.recording.layout}")
        self._say_notes()
        self.say_idle_settings(also_acting)
        unit = self.recording.unit
        if unit and unit != self.settings.intake.length_unit:
            say(f"warning: its lengths are in {unit}: add --length-unit {unit} to get metres")


@contextlib.contextmanager
def opened(arguments: argparse.Namespace, *outputs: Path | None) -> Iterator[Input]:
    """The command's input. Its refusals name it, and none of ``outputs`` may replace it."""
    with input_path(arguments.input, (arguments.times, arguments.config), outputs) as path:
        try:
            yield Input(arguments, path)
        except RotBridgeError as error:
            if error.cause in ("setting", "output", "no_ros", "demo"):
                raise
            raise error.at(printable(arguments.input)) from None


def settings_of(arguments: argparse.Namespace) -> Settings:
    return full_settings(*given_settings(arguments))
