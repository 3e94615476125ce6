"""How to run a decoder: a few lines of TOML, or a command."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xrit._errors import FormatError, UsageError
from xrit._toml import parse_toml
from xrit.conformance._catalogue import Prepared, form_for, level_of, matches, parse_levels
from xrit.conformance._expectation import KINDS
from xrit.conformance._judge import Where
from xrit.conformance.cases._script import CONTROL, Case
from xrit.missions._registry import MISSIONS, find_mission
from xrit.storage._text import read_text

FORMAT, VERSION = "xrit-adapter", 1
BUILT_IN = Path(__file__).with_name("adapters")
_ALIASES = {"goeslrit": "goestools", "xritrx": "xrit-rx"}


@dataclass(frozen=True)
class Run:
    """One way to run it, for some missions."""

    command: tuple[str, ...]
    levels: tuple[str, ...]
    missions: tuple[str, ...] = tuple(MISSIONS)
    gives: tuple[str, ...] = ()
    """Empty to take whatever the control case shows."""
    where: Where = field(default_factory=Where)
    cases: tuple[str, ...] = ("*",)
    needs_isolation: bool = False
    """Whether no option keeps it off the network."""


@dataclass(frozen=True)
class Adapter:
    name: str
    runs: tuple[Run, ...]
    program: str = ""
    folder: Path = BUILT_IN
    write: Mapping[str, str] = field(default_factory=dict)
    """Files to put into each case's folder, such as a configuration."""

    def plan(self, case: Case) -> tuple[Run, str] | str:
        """How to give it the case, or why that cannot be done."""
        runs = [run for run in self.runs if case.mission in run.missions]
        for run in runs:
            if form := form_for(case, run.levels):
                if case.encrypted and "{keys}" not in " ".join([*run.command, *self.write.values()]):
                    return "it takes no key file"
                return (run, form) if case.kind == CONTROL or matches(case, run.cases) else "it is not meant for this"
        return f"the case cannot be given at the level {', '.join(level for run in runs for level in run.levels)}"

    def values(self, case: Case, form: str, prepared: Prepared, output: Path) -> dict[str, str]:
        return {
            "input": str(prepared.input),
            "output": str(output),
            "keys": str(prepared.keys),
            "case": str(output.parent),
            "mission": case.mission,
            "pipeline": case.mission.replace("-", "_").replace("electro", "elektro"),
            "level": level_of(form),
            "format": form,
            "sample_rate": str(prepared.sample_rate),
            "program": self.program,
            "python": sys.executable,
            "here": str(self.folder),
        }


def fill(text: str, values: Mapping[str, str]) -> str:
    """Other braces stay as they are."""
    return re.sub(r"\{(\w+)\}", lambda match: values.get(match[1], match[0]), text)


def _anchored(word: str, *, is_program: bool) -> str:
    """Each case runs in its own folder, where a relative path would lead nowhere."""
    names_file = ("/" in word or not is_program) and "{" not in word and len(word) < 256 and Path(word).is_file()
    return str(Path(word).absolute()) if names_file else word


def _words(command: str) -> tuple[str, ...]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"the command cannot be split into words: {str(error).lower()}") from None
    if not words:
        raise UsageError("the command is empty")
    if any(word in ("|", "<", ">", ">>", "&&", ";") for word in words):
        raise UsageError("the command runs without a shell; put pipes and redirections into a script")
    return tuple(words)


def from_command(command: str, levels: Sequence[str]) -> Adapter:
    words = tuple(_anchored(word, is_program=not index) for index, word in enumerate(_words(command)))
    forms = parse_levels(levels)
    if "xrit" in forms and not any("{input" in word for word in words):
        raise UsageError("at the level xrit, the command needs {input} for the folder or {inputs} for its files")
    return Adapter(command, (Run(words, forms),))


def _texts(entry: dict[str, Any], key: str, default: Sequence[str] = ()) -> tuple[str, ...]:
    value = entry.pop(key, list(default))
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise UsageError(f"{key} must be a list of texts")
    return tuple(value)


def _run(entry: dict[str, Any]) -> Run:
    where = Where(*(str(entry.pop(key, "**/*")) for key in Where._fields))
    run = Run(
        _words(str(entry.pop("command", ""))),
        parse_levels(_texts(entry, "levels")),
        tuple(find_mission(name).check_sendable().name for name in _texts(entry, "missions", list(MISSIONS))),
        _texts(entry, "gives"),
        where,
        _texts(entry, "cases", ["*"]),
        bool(entry.pop("needs_isolation", False)),
    )
    if entry or set(run.gives) - set(KINDS):
        raise UsageError(
            f"{next(iter(entry))!r} is not a setting" if entry else f"gives must be among {', '.join(KINDS)}"
        )
    if any(not re.fullmatch(r"((\*\*|(?!.*\*\*\w)[^/]+)(/|$))+", each) or ".." in each for each in where):
        raise UsageError("files and pictures must be patterns within the output folder")
    return run


def built_in() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load(name: str, program: str | None = None) -> Adapter:
    """A built-in adapter, or else the path of one."""
    key = _ALIASES.get(name.strip().lower(), name.strip().lower())
    path = BUILT_IN / f"{key}.toml" if key in built_in() else Path(name)
    if key not in built_in() and path.suffix != ".toml":
        raise UsageError(
            f"there is no adapter {name!r}; use one of {', '.join(built_in())}, a .toml file, or --command"
        )
    text = read_text(path)
    try:
        document = parse_toml(text, verbatim="write")
        if (document.pop("format", None), document.pop("format_version", None)) != (FORMAT, VERSION):
            raise UsageError(f'it must have format = "{FORMAT}" and format_version = {VERSION}')
        own, write, runs = str(document.pop("program", "")), document.pop("write", {}), document.pop("run", [])
        if document or not (isinstance(write, dict) and runs and isinstance(runs, list) and isinstance(runs[0], dict)):
            raise UsageError("it must have one or more [[run]], and may have only program and [write] besides")
        own = (
            _anchored(program, is_program=not own.endswith(".py"))
            if program
            else own.replace("{python}", sys.executable)
        )
        files = {Path(key).name: str(text) for key, text in write.items()}
        return Adapter(path.stem, tuple(map(_run, runs)), own, path.absolute().parent, files)
    except (FormatError, UsageError) as error:
        raise FormatError(f"{path}: it is not a usable adapter: {error}") from None
