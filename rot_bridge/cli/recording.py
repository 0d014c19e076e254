"""Opening a command's input and taking it through a Stream, reporting what is skipped."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from rot_bridge.cli.console import counted, say
from rot_bridge.cli.flags import READING, flag_of, full_settings, given_settings, reading_options
from rot_bridge.cli.other_side import no_second_file, of_second_file, other_side, second_files
from rot_bridge.cli.paths import input_path
from rot_bridge.cli.progress import progress_bar
from rot_bridge.config.frames import lone_base
from rot_bridge.config.settings import DEFAULT_SETTINGS, JoinSettings, Settings
from rot_bridge.config.unknown import ANGLE_KEYS
from rot_bridge.convert.angles import RADIANS
from rot_bridge.convert.layout import holds_angles
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.files.joined import UNTIMED, OtherSideError, numbered, replay_joined, tf_steps
from rot_bridge.files.readers.base import Record
from rot_bridge.files.readers.detect import open_recording
from rot_bridge.files.readers.times import with_times
from rot_bridge.files.replay import IN_FULL, Replayed, Skips, frame_change, replay
from rot_bridge.report.centres import calibration_note
from rot_bridge.stream.group import joined_stream
from rot_bridge.stream.join.streams import SharedPoses
from rot_bridge.stream.join.tree import FrameTree
from rot_bridge.stream.sample import Sample
from rot_bridge.stream.stream import Stream

# The mode that costs nothing unless it is read.
NO_CENTRE: dict[str, Any] = {"centre.mode": "transform"}
NO_FILTER = {"filter.enabled": False, "filter.bandwidth": 0.0, "predict.rate": 0.0}
NO_JOIN = dict.fromkeys(JoinSettings._fields, "")
LOOK_AHEAD = 10_000  # records that may decide matrix_order: auto
LOOK_EVERY = 512  # samples, for troubles of the input as a whole


class Input:
    """A command's recording, with the settings that apply to it."""

    def __init__(
        self, arguments: argparse.Namespace, path: Path, name: str, given: dict[str, Any]
    ) -> None:
        self.label = printable(str(arguments.input))
        self.given, self.settings = given, full_settings(name, given)
        self._for_both = given  # before anything that only this file says or lacks
        self.skips = Skips(arguments.strict, say)
        self._arguments, self._path = arguments, path
        self._notes_said: set[str] = set()
        self._other: Input | None = None
        self._other_side: Iterator[object] = iter(())  # each step reads some more of it
        self.recording = open_recording(path, reading_options(arguments, self.settings))
        if arguments.times:
            self.recording = with_times(self.recording, arguments.times, arguments.time_unit)
        if self.settings.intake.rotation_format:
            self._follow_angles(name)

    def _follow_angles(self, name: str) -> None:
        """The header may state their unit; and of two files, only one may hold angles."""
        stated, given = self.recording.angle_unit, dict(self.given)
        values = self._first and self._first.values
        if isinstance(values, Sized) and not holds_angles(values):
            given = {key: value for key, value in given.items() if key not in ANGLE_KEYS}
            self.recording.notes.append(
                "it is read as matrices or quaternions, so rotation_format has no effect on it"
            )
        elif stated in RADIANS and not given.get("angle_unit"):
            given["angle_unit"] = stated
        elif stated and stated != given.get("angle_unit"):
            self.recording.notes.append(
                f"its header has the angles in {printable(stated)}: see --angle-unit"
            )
        self.given, self.settings = given, full_settings(name, given)

    def records(self) -> Iterator[Record]:
        with progress_bar() as progress:
            yield from self.recording.records(progress)

    @cached_property
    def _first(self) -> Record | None:
        """Of the records that can be read."""
        read = (r for r in self.recording.records(None) if not isinstance(r.values, RotBridgeError))
        return next(read, None)

    @property
    def is_timed(self) -> bool:
        return not self._first or self._first.stamp_ns is not None

    def stream(self, **changes: Any) -> Stream:
        settings = self._with_order(self.settings.changed(changes))
        if getattr(self._arguments, "other_select", None) and not self.settings.join.key:
            raise no_second_file()
        stream = self._joined(settings) if settings.join.key else Stream(settings)
        if note := calibration_note(stream):
            say(f"note: {note}")
        return stream

    def samples(
        self, stream: Stream, records: Iterable[Record] | None = None
    ) -> Iterator[tuple[int, Sample]]:
        """Each with its time: by default of all the records. Fails at the end if there is none."""
        troubles: dict[str, str] = {}
        is_numbered = stream.join and not self.is_timed
        try:
            for time_ns, sample, record in self._replay(records or self.records(), stream):
                if sample.restart == "frame" and stream.restarts_by_cause["frame"] <= IN_FULL:
                    change = frame_change(record)
                    say(f"warning: {change}: the poses on either side do not compare")
                if not stream.accepted % LOOK_EVERY:
                    troubles |= stream.troubles()
                yield time_ns, sample._replace(interval=None) if is_numbered else sample
        except OtherSideError as failure:
            raise failure.error.at(printable(stream.settings.join.other or "tf")) from None
        troubles |= stream.troubles()
        if stream.join and stream.join.held:
            held = counted(stream.join.held, "pose")
            troubles["held"] = (
                f"the reference was lost, and held where it was last seen, for {held}"
            )
        for cause, text in troubles.items():
            if self.is_timed or cause not in ("stamps", "repeats", "dejitter"):  # about velocity
                say(f"warning: {text}")
        self.finish(stream.accepted)

    def _replay(self, records: Iterable[Record], stream: Stream) -> Replayed:
        if (stream.join or stream.shared) and not self.is_timed:
            records = numbered(records)
        if stream.join:
            return replay_joined(records, stream, self.skips, self._other_side)
        return replay(records, stream, self.skips)

    def _with_order(self, settings: Settings) -> Settings:
        """A file can be read ahead, so ``auto`` need not drop what comes before its evidence."""
        if settings.intake.matrix_order == "auto":
            scout = Stream(settings.changed(NO_JOIN))
            for _ in replay(islice(self.recording.records(None), LOOK_AHEAD), scout, Skips()):
                if scout.order:
                    return settings.changed({"matrix_order": scout.order})
        return settings

    def _joined(self, settings: Settings) -> Stream:
        """A stream whose other side is read as it goes, and may have an other side too."""
        join, tree, others = settings.join, FrameTree(), {}
        if join.target_frame:
            skips = Skips(self._arguments.strict, lambda text: say(f"tf: {text}"))
            select = getattr(self._arguments, "other_select", None)
            self._other_side = tf_steps(self.recording, select, tree, skips)
        elif join.other:
            self._other = other = self.other_input()
            its = other._joined(other._with_order(other.settings.changed(NO_CENTRE | NO_FILTER)))
            its.shared, others[join.other] = SharedPoses(other.label, its.settings.child_frame), its
            other.skips = Skips(self._arguments.strict, lambda text: say(f"{other.label}: {text}"))
            self._other_side = other._replay(other.recording.records(None), its)
        return joined_stream(settings if self.is_timed else settings.changed(UNTIMED), others, tree)

    def other_input(self, changes: Mapping[str, Any] | None = None) -> Input:
        """The recording that this one is joined to, with ``changes`` to its settings."""
        join = self.settings.join
        flag = "--match" if getattr(self._arguments, "match", None) else flag_of(join.key)
        flag += f" {printable(join.other)}"
        side = other_side(self._arguments, self._path, self.settings, self._for_both)
        if side.path == self._path and "topic" not in self.recording.honours:
            side.arguments.select = side.arguments.select or side.stream or None
        try:
            other = Input(*side._replace(given={**side.given, **(changes or {})}))
        except RotBridgeError as error:
            if second_files(self._arguments):
                error = type(error)(of_second_file(str(error)), error.cause)
            raise error.at(flag) from None
        if second_files(self._arguments):
            other.recording.notes[:] = map(of_second_file, other.recording.notes)
        other.label = printable(join.other)
        if side.path.samefile(self._path) and other.recording.layout == self.recording.layout:
            raise SettingError(
                f"{flag} is neither a second file nor another series of the input", "setting"
            )
        if other.is_timed != self.is_timed:
            raise RotBridgeError(f"{flag}: only one of the two has times", "time")
        # The streams of a parameter file are warned of as that is read.
        is_said = self._arguments.config and not vars(self._arguments).get("base_transform")
        if not is_said and (text := lone_base(self.settings, other.settings)):
            say(f"warning: {text}")
        other.say_how_read(also_acting=other.given)
        return other

    def finish(self, accepted: int) -> None:
        self.skips.say_the_rest()
        self._say_notes()  # some show only in the reading
        if self._other:
            self._other._say_notes()
        if self._other and self._other.skips.total:
            say(f"{self._other.label}: {self._other.skips.summary()}")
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
                say(note if note.startswith("warning: ") else f"note: {note}")

    def say_idle_settings(self, also_acting: Collection[str]) -> None:
        """A setting acts if the command has its flag, or names it in ``also_acting``."""
        unread = {"topic", *READING} - set(self.recording.honours)
        acting = {*vars(self._arguments), *also_acting, "topic"} - unread
        if idle := [k for k in self.settings.differences(DEFAULT_SETTINGS) if k not in acting]:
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
    inputs = (arguments.times, arguments.config, *second_files(arguments))
    with input_path(arguments.input, inputs, outputs) as path:
        try:
            yield Input(arguments, path, *given_settings(arguments))
        except RotBridgeError as error:
            if error.cause in ("setting", "output", "no_ros", "demo"):
                raise
            raise error.at(printable(arguments.input)) from None
