"""Reads plain command lines without typer, which takes longer to load than most commands take to run.

Anything else, and so all help and every mistake, is left to typer. A test holds the two readings equal.
"""

import re
from pathlib import Path
from typing import Any, get_args

from xrit.cli._commands import COMMANDS, REQUIRED, Argument, Command, Parameter

_NUMBERS = {int: r"-?[0-9]{1,18}", float: r"-?[0-9]{1,15}(\.[0-9]+)?(e[0-9])?"}


class _Unusual(Exception):
    pass


def _kinds(kind: Any) -> set[Any]:
    """`list[Path] | None` gives list and Path, among others."""
    return {getattr(kind, "__origin__", kind), *(inner for each in get_args(kind) for inner in _kinds(each))}


def _value(parameter: Parameter, word: str) -> object:
    kinds, limits = _kinds(parameter.kind), parameter.declared.settings
    for kind, pattern in _NUMBERS.items():
        if kind in kinds:
            if not re.fullmatch(pattern, word) or not limits.get("min", -1e30) <= kind(word) <= limits.get("max", 1e30):
                raise _Unusual
            return kind(word)
    if not word:
        raise _Unusual
    return Path(word) if Path in kinds else word


def _values(command: Command, words: list[str]) -> dict[str, object]:
    parameters = command.parameters
    places = [each for each in parameters if isinstance(each.declared, Argument)]
    options = {
        name: each
        for each in parameters
        if each not in places
        for name in each.declared.names or [f"--{each.name.replace('_', '-')}"]
    }
    values: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        positional = word == "-" or not word.startswith("-")
        parameter = (places[0] if places else None) if positional else options.get(word)
        if parameter is None:
            raise _Unusual
        value = True if parameter.kind is bool else _value(parameter, word if positional else next(rest, ""))
        if list in _kinds(parameter.kind):
            values.setdefault(parameter.name, []).append(value)
        else:
            values[parameter.name], places = value, places[positional:]
    values = {each.name: each.default for each in parameters} | values
    if REQUIRED in values.values():
        raise _Unusual
    return values


def read(words: list[str]) -> tuple[Command, dict[str, object]] | None:
    for length in 1, 2:
        if command := COMMANDS.get(tuple(words[:length])):
            try:
                return command, _values(command, words[length:])
            except _Unusual:
                break
    return None
