"""How commands are declared. Typer reads these declarations, and so does the shortcut in `_quick.py`."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, get_args

F = TypeVar("F", bound=Callable[..., int | None])


class Option:
    """Takes what typer's does."""

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings


class Argument(Option):
    pass


class Parameter(NamedTuple):
    name: str
    kind: Any
    declared: Option
    default: object
    """`REQUIRED` if it has none."""


REQUIRED = inspect.Parameter.empty


class Command(NamedTuple):
    function: Callable[..., int | None]
    example: str

    @property
    def parameters(self) -> list[Parameter]:
        """A named tuple of options stands for its fields, so that commands can share them."""
        return list(_parameters(self.function))

    def run(self, values: Mapping[str, object]) -> int:
        return self.function(**_gathered(self.function, values)) or 0


def _is_group(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple)


def _parameters(function: Callable[..., object]) -> Iterator[Parameter]:
    for name, each in inspect.signature(function).parameters.items():
        if _is_group(each.annotation):
            yield from _parameters(each.annotation)
        else:
            kind, declared = get_args(each.annotation)
            yield Parameter(name, kind, declared, each.default)


def _gathered(function: Callable[..., object], values: Mapping[str, object]) -> dict[str, object]:
    return {
        name: each.annotation(**_gathered(each.annotation, values)) if _is_group(each.annotation) else values[name]
        for name, each in inspect.signature(function).parameters.items()
    }


COMMANDS: dict[tuple[str, ...], Command] = {}
GROUPS: dict[str, tuple[str, str]] = {}
"""Each with its help and an example."""


def command(name: str, example: str) -> Callable[[F], F]:
    """The function returns the exit status, and its docstring is the help."""

    def register(function: F) -> F:
        COMMANDS[tuple(name.split())] = Command(function, f"xrit {name} {example}".strip())
        return function

    return register
