"""The `dynsim` command. Each module offers `COMMANDS`, and imports what is heavy only when a command runs."""

import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from dynsim._version import __version__
from dynsim.cli.shell import as_typed, print_any_character
from dynsim.support.errors import DynsimWarning, InputError, SimulationError

_MODULES = ("run", "plants", "inputs", "reports", "validate", "compare", "studies", "fit", "fmu", "edit")
_OPTIONS_WITH_UNITS = (
    "--set",
    "--vary",
    "--step",
    "--every",
    "--record-every",
    "--end",
    "--band",
    "--test-from",
    "--during",
    "--set-point",
    "--offset",
)
_MOST_PROBLEMS_SHOWN = 200
_FAILED, _BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command, and exits with 0 if it is done, 1 if a simulation or comparison failed, or 2 for bad input."""
    if arguments is None and sys.argv[1:2] == ["run"]:
        # Searching the libraries' objects for garbage, while they load and again at exit, took a fifth of a run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = _with_units_joined(as_typed(sys.argv[1:] if arguments is None else arguments))
    print_any_character()
    with warnings.catch_warnings():
        warnings.simplefilter("always", DynsimWarning)
        warnings.showwarning = _warning_printer()
        try:
            _application(arguments[0] if arguments else "")(args=arguments or ["--help"], prog_name="dynsim")
        except InputError as error:
            _stop(error, error.problems, _BAD_INPUT)
        except SimulationError as error:
            _stop(error, [str(error)], _FAILED)
        except OSError as error:
            _stop(error, [f"{error.filename}: {error.strerror}" if error.filename else str(error)], _BAD_INPUT)


def _with_units_joined(arguments: Sequence[str]) -> list[str]:
    """Mends `--set demand=5 MW`, which the shell cuts in two."""
    joined: list[str] = []
    for word in arguments:
        if len(joined) > 1 and joined[-2] in _OPTIONS_WITH_UNITS and joined[-1][-1:].isdigit() and word[:1] != "-":
            from dynsim.inputs.tables.cells import spelled_unit

            if spelled_unit(word):
                joined[-1] += f" {word}"
                continue
        joined.append(word)
    return joined


def _application(wanted: str) -> typer.Typer:
    application = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    application.callback(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})(_options)
    for module in _MODULES:
        commands = importlib.import_module(f"dynsim.cli.{module}").COMMANDS
        for name, function in commands.items():
            application.command(name)(function)
        if wanted in commands:
            break
    return application


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"dynsim {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Simulate an industrial heat plant through a year. Start with: dynsim run tht-parallel"""


def _warning_printer() -> Callable[..., None]:
    shown = set()

    def show(message: Warning | str, *place: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            typer.echo(f"warning: {message}", err=True)

    return show


def _stop(error: Exception, problems: Sequence[str], status: int) -> None:
    if os.environ.get("DYNSIM_TRACEBACK"):
        raise error
    for problem in problems[:_MOST_PROBLEMS_SHOWN]:
        typer.echo(f"error: {problem}", err=True)
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        typer.echo(f"error: and {len(problems) - _MOST_PROBLEMS_SHOWN:,} more", err=True)
    for note in getattr(error, "__notes__", ()):
        typer.echo(note, err=True)
    raise SystemExit(status)
