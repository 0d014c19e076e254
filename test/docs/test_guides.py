"""The tutorial and the guides, followed word for word with the real node."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.commands import ROOT, executable
from support.needs import has_module, need
from support.pages import PAGES, blocks, first_missing

FOLLOWED = [page for page in PAGES if page.parent.name in ("tutorial", "guides")]
PATIENCE_S = 60.0  # only ever spent by a test that is failing
NOT_RUN = {
    r"rviz2|rqt|check_urdf|ros2 (launch|bag|run (?!rot_bridge ))": "it needs a full ROS",
    r"make |source |pip |alias ": "it sets up the environment, which the tests already have",
}
# These only read, and their answer may need a moment to become the one shown.
ASKED_AGAIN = re.compile(r"ros2 (topic (list|echo .*--once)|service call \S*report_centre)")
# The next command may start once these have printed something.
AWAITED = re.compile(r"rot_bridge_\w*node|rot-bridge play|ros2 topic echo")


def why_not_run(command):
    return next((why for start, why in NOT_RUN.items() if re.match(start, command)), None)


class Terminal:
    """One command, in a process group of its own so that Ctrl-C reaches all of a pipeline."""

    def __init__(self, command, folder, environment, log):
        self.command, self.log, self.shown = command, log, ""
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                ["bash", "-o", "pipefail", "-c", command],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text("utf-8", "replace")

    def wait_until(self, done):
        end = time.monotonic() + PATIENCE_S
        while not done() and self.process.poll() is None and time.monotonic() < end:
            time.sleep(0.05)

    def send(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def stop(self):
        self.wait_until(lambda: first_missing(self.shown, self.output) is None)
        assert self.process.poll() in (None, 0), f"{self.command}\n{self.output}"
        self.send(signal.SIGINT)
        self.process.wait(PATIENCE_S)
        assert "Traceback" not in self.output, f"{self.command}\n{self.output}"
        check(self.command, self.shown, self.output)


def check(command, shown, output):
    missing = first_missing(shown, output)
    assert missing is None, f"{command}\nshould print\n{missing}\nbut printed\n{output[-6000:]}"


class Reader:
    """Does what a page says, in a scratch folder that stands for the clone."""

    def __init__(self, scratch):
        self.scratch, self.folder = scratch, scratch / "clone"
        self.started, self.running = [], []
        self.folder.mkdir()
        for name in ("examples", "config"):
            (self.folder / name).symlink_to(ROOT / name)
        python = shlex.quote(sys.executable)
        stand_in = shlex.quote(str(ROOT / "tools/ros2.py"))
        for name, command in {"python3": python, "ros2": f"{python} {stand_in}"}.items():
            (scratch / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (scratch / name).chmod(0o755)
        path = f"{scratch}:{Path(executable('rot-bridge')).parent}:{os.environ['PATH']}"
        self.environment = {**os.environ, "PATH": path, "PYTHONUNBUFFERED": "1"}

    def close(self):
        for terminal in self.started:
            if terminal.process.poll() is None:
                terminal.send(signal.SIGKILL)
                terminal.process.wait()

    def follow(self, block):
        if block.file_name:
            (self.folder / block.file_name).write_text(block.text, "utf-8")
        elif block.language == "python":
            comments = "".join(re.findall(r"(?m)^ *print\(.*  # (.*\n)", block.text))
            output = self.run(f"python3 -c {shlex.quote(block.text)}")
            check(block.text, comments + block.shown, output)
        elif block.language == "sh":
            self.type_in(block)
        else:
            assert block.language == "yaml", f"nothing checks this block:\n{block.text}"

    def type_in(self, block):
        commands = [command for command in block.commands if not why_not_run(command)]
        output, end = "".join(map(self.run, commands)), time.monotonic() + PATIENCE_S
        if commands and commands[-1].endswith("# leave it running"):
            self.running[-1].shown = block.shown
            return
        if commands and all(map(ASKED_AGAIN.match, commands)):
            while first_missing(block.shown, output) and time.monotonic() < end:
                output = "".join(map(self.run, commands))
        check(block.text, block.shown, output)

    def run(self, command):
        if stopped := re.fullmatch("# stop (.*) with Ctrl-C", command):
            assert self.stop(stopped[1]), f"nothing is running for: {command}"
            return ""
        log = self.scratch / f"{len(self.started)}.log"
        terminal = Terminal(command, self.folder, self.environment, log)
        self.started.append(terminal)
        if command.endswith("# leave it running"):
            self.running.append(terminal)
            terminal.wait_until(lambda: terminal.output or not AWAITED.search(command))
            time.sleep(0.5)  # for the other processes to discover it
            return ""
        terminal.wait_until(lambda: False)
        status = terminal.process.poll()
        logs = "\n".join(f"$ {t.command}\n{t.output[-3000:]}" for t in [*self.running, terminal])
        assert status in ((1, 2) if command.endswith("# is refused") else (0,)), logs
        assert "Traceback" not in terminal.output, logs
        return terminal.output

    def stop(self, words=""):
        stopped = [terminal for terminal in self.running[::-1] if words in terminal.command]
        for terminal in stopped:
            self.running.remove(terminal)
            terminal.stop()
        return stopped


@pytest.mark.ros
@pytest.mark.parametrize("page", FOLLOWED, ids=lambda page: page.stem)
def test_following_the_page_gives_the_output_that_it_shows(page, tmp_path, request):
    text = page.read_text("utf-8")
    if "matplotlib" in text:
        need(has_module("matplotlib"), "matplotlib is not installed")
    if any("publish_tf: true" in block.text for block in blocks(page)):
        request.getfixturevalue("own_messages")
    with contextlib.closing(Reader(tmp_path)) as reader:
        for block in blocks(page):
            reader.follow(block)
        reader.stop()


@pytest.mark.parametrize("page", FOLLOWED, ids=lambda page: page.stem)
def test_only_the_known_commands_are_left_to_be_checked_by_hand(page):
    """They are listed in pytest's summary, as skips."""
    commands = [c for block in blocks(page) if block.language == "sh" for c in block.commands]
    left = [f"`{c}` ({why_not_run(c)})" for c in commands if why_not_run(c)]
    assert len(left) == {"first_steps": 4, "door": 2, "robot_localization": 1}.get(page.stem, 0)
    if left:
        pytest.skip(f"{page.name}, not run: {'; '.join(left)}")


def test_every_echo_names_its_type_since_ros2_gives_up_on_a_topic_that_it_has_not_found_yet():
    commands = [c for page in FOLLOWED for block in blocks(page) for c in block.commands]
    echoes = [command.split() for command in commands if command.startswith("ros2 topic echo")]
    assert echoes and [words for words in echoes if "/msg/" not in words[4]] == []


@pytest.mark.parametrize(
    ("shown", "output", "agrees"),
    [
        ("x: 1.00", "  x: 0.99931\n", True),
        ("x: 0.00", "x: -3.1e-05", True),
        ("x: 1.00", "x: 1.02", False),
        ("x: 1.00", "x: -1.0", False),
        ("3 flips", "13 flips", False),
        ("flips: 3", "flips: 31", False),
        ("tip: ... m", "tip: (1, 2) m", True),
        ("a\nb", "b\na", False),
        ("a\nb", "message='a\\nb'", True),
        ("a", "", False),
    ],
)
def test_shown_output_agrees_only_to_its_digits_and_in_order(shown, output, agrees):
    assert (first_missing(shown, output) is None) == agrees
