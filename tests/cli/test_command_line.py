import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.main import get_command
from typer.testing import CliRunner

import xrit.cli._app
from xrit.cli import _quick
from xrit.cli._commands import COMMANDS, GROUPS, REQUIRED, Argument
from xrit.cli._typer import application

TYPER = get_command(application())
WORDS = st.sampled_from(
    ["1", "2", "3", "0", "-4", "2.5", "1e3", "99999", "a b", "-", "--", "", "-o", "tcp://:1", "1_0"]
)


@st.composite
def command_lines(draw):
    name = draw(st.sampled_from(list(COMMANDS)))
    parameters = COMMANDS[name].parameters
    chosen = [each for each in parameters if each.default is REQUIRED]
    chosen += draw(st.lists(st.sampled_from(parameters), max_size=4)) if parameters else []
    words = []
    for each in draw(st.permutations(chosen)):
        if not isinstance(each.declared, Argument):
            words.append(draw(st.sampled_from(each.declared.names or [f"--{each.name.replace('_', '-')}"])))
        words += [draw(WORDS)] * (each.kind is not bool)
    return name, words


def as_typer_reads(name, words):
    command = TYPER
    for part in name:
        command = command.commands[part]
    return command.make_context("xrit", list(words)).params


def plain(value):
    """Older typers make a path of a text only later."""
    return repr(str(Path(value)) if isinstance(value, Path | str) else value)


def comparable(values):
    return {
        key: list(map(plain, value or ())) if isinstance(value, list | tuple | None) else plain(value)
        for key, value in values.items()
    }


@given(st.lists(command_lines(), min_size=8, max_size=8))
def test_the_shortcut_reads_a_line_as_typer_does_or_leaves_it_to_typer(lines):
    for name, words in lines:
        if plain := _quick.read([*name, *words]):
            assert comparable(plain[1]) == comparable(as_typer_reads(name, words))


@pytest.mark.parametrize("name", COMMANDS, ids=" ".join)
def test_each_command_s_example_takes_the_shortcut(name):
    assert _quick.read(shlex.split(COMMANDS[name].example)[1:])[0] is COMMANDS[name]


@pytest.mark.parametrize("name", [(), *zip(GROUPS), *COMMANDS], ids=" ".join)
def test_help_ends_with_an_example(name):
    ending = CliRunner().invoke(application(), [*name, "--help"]).output.rpartition("╯")[2]
    assert " ".join(ending.split()).startswith(" ".join(["Example: xrit", *name]))


def test_version_completion_and_mistakes(run):
    assert run("--version", installed=True).stdout.decode() == f"xrit {xrit.__version__}\n"
    asked = {"_XRIT_COMPLETE": "complete_bash", "COMP_WORDS": "xrit decode --sch", "COMP_CWORD": "2"}
    assert run(env=asked).stdout == b"--scheduler\n"
    assert "No such option" in run("inspect", "--nonsense", status=2).stderr
