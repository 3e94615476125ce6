"""The declared commands as a typer application: help, completion, and errors in usage."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from xrit import __version__
from xrit.cli._commands import COMMANDS, GROUPS, Argument, Command, Parameter


def _print_version(asked: bool) -> None:
    if asked:
        print(f"xrit {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    """Transmit and receive LRIT/HRIT, the broadcast format of geostationary weather satellites."""


def _for_typer(parameter: Parameter) -> inspect.Parameter:
    """An unreadable path is for the command to name, with the other inputs still read."""
    declared = parameter.declared
    make: Callable[..., Any] = typer.Argument if isinstance(declared, Argument) else typer.Option
    annotation = Annotated[parameter.kind, make(*declared.names, readable=False, **declared.settings)]  # type: ignore[name-defined]
    return inspect.Parameter(
        parameter.name, inspect.Parameter.KEYWORD_ONLY, default=parameter.default, annotation=annotation
    )


def _callback(command: Command) -> Callable[..., None]:
    def callback(**values: object) -> None:
        raise typer.Exit(command.run(values))

    parameters = list(map(_for_typer, command.parameters))
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {each.name: each.annotation for each in parameters}
    callback.__doc__ = command.function.__doc__
    return callback


def application() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example: xrit roundtrip -m msg-hrit --ebn0 3",
    )
    app.callback()(_root)
    groups = {"": app}
    for name, (text, example) in GROUPS.items():
        groups[name] = typer.Typer(no_args_is_help=True, help=text, epilog=f"Example: xrit {name} {example}")
        app.add_typer(groups[name], name=name)
    for (*group, name), command in COMMANDS.items():
        groups["".join(group)].command(name, epilog=f"Example: {command.example}")(_callback(command))
    return app
