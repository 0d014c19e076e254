"""Closed streams, full disks, and outputs that would destroy an input, in a real shell."""

import os
import resource
import subprocess
import sys

import pytest
from support.commands import Result, executable, run_process
from support.motions import lines_of, spinning

TEXT = lines_of(spinning(30))
CONFIG = "/**: {ros__parameters: {length_unit: mm}}"


@pytest.fixture
def shell(tmp_path):
    """Runs a line where ``rb`` is the command, in.txt is good, and bad.txt has a bad line."""
    for name, text in {"in.txt": TEXT, "bad.txt": TEXT + "1 2\n", "c.yaml": CONFIG}.items():
        (tmp_path / name).write_text(text)

    def run(line, **options):
        script = f'rb() {{ "$0" "$@"; }}; {line}'
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = ["sh", "-c", script, executable("rot-bridge")]
        done = subprocess.run(command, cwd=tmp_path, text=True, timeout=120, **options)
        assert "Traceback" not in (done.stderr or "") and "Exception" not in (done.stderr or "")
        return Result(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def unread():
    """A pipe whose reader has gone, as `head` does."""
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("redirection", ["", "2>&-", "2>/dev/full", "<&- >&- 2>&-"])
def test_messages_that_nobody_takes_do_not_cost_the_output(shell, unread, tmp_path, redirection):
    assert shell(f"rb convert bad.txt -o out {redirection}", stderr=unread).status == 0
    assert len((tmp_path / "out").read_text().splitlines()) == 30


def test_messages_never_stray_into_the_poses(shell):
    assert shell("rb convert bad.txt 2>&-").table.shape == (30, 8)


def test_a_page_is_written_though_nobody_reads_the_findings(shell, unread, tmp_path):
    assert shell("PYTHONUNBUFFERED=1 rb inspect in.txt --html page", stdout=unread).status == 0
    assert (tmp_path / "page").read_text().endswith("</html>\n")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("convert - <&-", "standard input is closed"),
        ("calc <&-", "standard input is closed"),
        ("convert in.txt >&-", "standard output is closed"),
        ("calc 0 0 0 1 >/dev/full", "No space left"),
    ],
)
def test_a_stream_that_is_needed_and_of_no_use_is_named(shell, line, words):
    result = shell(f"rb {line}")
    assert result.status == 1 and words in result.err


@pytest.mark.parametrize(
    "line",
    [
        "calc --config c.yaml --html c.yaml",
        "calc --html in.txt <in.txt",
        "convert - -o in.txt <in.txt",
        "convert in.txt >>in.txt",
        "convert in.txt -o /dev/fd/3 3>>in.txt",
    ],
)
def test_no_input_is_written_to(shell, tmp_path, line):
    result = shell(f"rb {line}")
    assert result.status == 2 and "is an input" in result.err
    assert [(tmp_path / name).read_text() for name in ("in.txt", "c.yaml")] == [TEXT, CONFIG]


@pytest.mark.parametrize("output", ["/dev/stdout >>log", "/dev/fd/3 3>>log"])
def test_a_file_that_the_shell_opened_is_added_to(shell, tmp_path, output):
    assert shell(f"echo before >log; rb convert in.txt -o {output}").status == 0
    lines = (tmp_path / "log").read_text().splitlines()
    assert lines[0] == "before" and len(lines) == 31


@pytest.mark.bags
def test_no_file_of_a_bag_is_replaced_whichever_names_the_bag(convert, cli, tmp_path):
    bag, link = tmp_path / "run", tmp_path / "link"
    convert(TEXT, "--to", "bag", "-o", bag)
    link.symlink_to(bag / "run.db3")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    for source in (bag, link, *before):
        for output in before:
            assert (
                cli("convert", source, "--select", "/pose", "--to", "tum", "-o", output).status == 2
            )
    assert {file: file.read_bytes() for file in bag.iterdir()} == before
    assert cli("convert", bag / "run.db3", "--select", "/pose", "-o", bag / "new.tum").status == 0


@pytest.mark.bags
def test_a_bag_is_written_under_a_name_that_a_uri_would_cut(convert, cli, tmp_path):
    (tmp_path / "a#1").mkdir()
    assert convert(TEXT, "--to", "bag", "-o", tmp_path / "a#1" / "b?%41").status == 0
    assert len(cli("convert", tmp_path / "a#1" / "b?%41", "--select", "/pose").table) == 30
    assert sorted(os.listdir(tmp_path)) == ["a#1", "input.dat"]


@pytest.mark.parametrize("form", ["tum", pytest.param("bag", marks=pytest.mark.bags)])
def test_a_disk_that_takes_no_more_is_said_and_leaves_nothing(tmp_path, form):
    (tmp_path / "in.txt").write_text(TEXT * 40)
    result = run_process(
        *("convert", tmp_path / "in.txt", "--to", form, "-o", tmp_path / "out"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert result.status == 1 and "cannot write" in result.err and "Traceback" not in result.err
    assert os.listdir(tmp_path) == ["in.txt"]


def test_running_out_of_memory_is_said_and_leaves_nothing(convert, monkeypatch, tmp_path):
    monkeypatch.setattr("rot_bridge.stream.stream.Stream.push", lambda *_, **__: bytes(2**60))
    result = convert(TEXT, "-o", tmp_path / "out")
    assert result.status == 1 and "out of memory" in result.err
    assert os.listdir(tmp_path) == ["input.dat"]


def test_what_a_killed_command_leaves_goes_with_the_next_but_nothing_in_use_does(convert, tmp_path):
    code = "import pathlib, sys; from rot_bridge.files.atomic import whole\n"
    code += (
        "with whole(pathlib.Path(sys.argv[1])) as path: path.touch(); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    (tmp_path / ".rot_bridge-notes").mkdir()  # a user's own
    with (
        subprocess.Popen([sys.executable, "-c", code, tmp_path / "killed"], **pipes) as killed,
        subprocess.Popen([sys.executable, "-c", code, tmp_path / "slow"], **pipes) as slow,
    ):
        assert killed.stdout.readline() and slow.stdout.readline()
        killed.kill()
        killed.wait()
        assert convert(TEXT, "-o", tmp_path / "out").status == 0
        slow.communicate(b"\n")
    assert sorted(os.listdir(tmp_path)) == [".rot_bridge-notes", "input.dat", "out", "slow"]
