"""--help is short and has examples that are right; --help-all has every flag."""

import re
import shlex

import pytest

from rot_bridge.cli.main import COMMANDS

each_command = pytest.mark.parametrize(
    ("name", "help"), [(each.__name__.rpartition(".")[2], each.HELP) for each in COMMANDS]
)


def flags_in(text):
    return set(re.findall(r"(?m)(?:^  |, )(--[\w-]+)", text))


@each_command
def test_help_fits_70_lines_of_a_narrow_terminal(cli, monkeypatch, name, help):
    monkeypatch.setenv("COLUMNS", "80")
    result = cli(name, "--help")
    assert result.status == 0 and len(result.out.splitlines()) <= 70
    assert max(map(len, result.out.splitlines())) <= 80
    assert {*help.common_flags.split(), "--help-all"} <= flags_in(result.out)
    assert f"\n  rot-bridge {name}" in result.out and cli(name, "-h").out == result.out


@each_command
def test_help_all_has_every_flag(cli, parser, name, help):
    command = parser._subparsers._group_actions[0].choices[name]
    flags = {flag for a in command._actions for flag in a.option_strings if flag[1] == "-"}
    assert flags <= flags_in(cli(name, "--help-all").out)


@each_command
def test_each_example_is_a_call_that_the_command_takes(parser, name, help):
    for words in help.examples.values():
        assert parser.parse_args([name, *shlex.split(words.partition(" > ")[0])]).command == name


def test_a_wrong_call_gets_one_line_of_usage(cli):
    result = cli("convert", "x", "--to", "pdf")
    assert result.status == 2 and len(result.err.splitlines()) == 2
