"""The options and the ways of printing that commands share."""

import contextlib
import json
import math
import re
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from dynsim.support.errors import DynsimWarning, InputError

PlantArgument = Annotated[
    str, typer.Argument(metavar="PLANT", help="A layout's name, a YAML plant file, or a Python file with build().")
]
WeatherOption = Annotated[
    str | None,
    typer.Option("--weather", metavar="FILE", help="A weather file, or pvgis:LAT,LON. Without it, Greensboro, USA."),
]
StepOption = Annotated[str | None, typer.Option("--step", metavar="TIME", help="From 1s to 1h, such as 10min.")]
StartOption = Annotated[str | None, typer.Option("--start", metavar="DATE", help="Such as 07-01 or 2016-01-01.")]
DaysOption = Annotated[float | None, typer.Option("--days", metavar="N", help="Days to run. Without it, a year.")]
TimezoneOption = Annotated[
    str | None, typer.Option("--timezone", metavar="TZ", help="The plant's clock, such as Europe/Rome or UTC+1.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Such as modules=400, tank.zones=20 or demand=load.csv."),
]
RecordOption = Annotated[
    list[str] | None, typer.Option("--record", metavar="PATTERN", help="The series to keep, such as 'tank.*'.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def parse_settings(assignments: Iterable[str] | None) -> dict[str, Any]:
    """The `KEY=VALUE` texts of `--set`. A value in brackets or braces is a YAML list or mapping; the rest is text."""
    settings: dict[str, Any] = {}
    problems = []
    for assignment in assignments or ():
        key, _, value = (part.strip() for part in assignment.partition("="))
        if not key or not value:
            problems.append(f'--set "{assignment}" needs a name and a value, such as modules=400 or "demand=5 MW"')
        elif value[0] + value[-1] in ("[]", "{}"):
            from dynsim.plant_files.yaml_document import parse_document

            document = parse_document(value, f"--set {key}")
            settings[key] = document.data
            problems += document.problems
        else:
            settings[key] = value
    if problems:
        raise InputError(*problems)
    return settings


def named_after(source: str | Path, suffix: str) -> Path:
    """A file in the current folder with the name of a layout, or of another file."""
    return Path(re.sub(r"[^\w .-]", "_", Path(source).stem) + suffix)


def check_results_name(out: Path | None) -> None:
    if out is not None and not out.is_dir() and out.suffix.lower() not in (".h5", ".hdf5", ".hdf", ".nc"):
        raise InputError(
            f'--out {out} must end in .h5; "dynsim export" and "dynsim report" make tables and pages of it'
        )


def plants_print_to_stderr() -> contextlib.AbstractContextManager:
    """A `print` in a user's plant must not spoil the JSON."""
    return contextlib.redirect_stdout(sys.stderr)


def print_json(data: Any) -> None:
    """Prints strict JSON, in which a number that is not finite is null."""
    typer.echo(json.dumps(_plain(data), indent=2, allow_nan=False, default=str))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_notes(notes: Iterable[str]) -> None:
    """To standard error, unless one has been shown as a warning already."""
    for note in notes:
        warnings.warn(str(note), DynsimWarning, stacklevel=1)


def print_table(rows: Iterable[Sequence[str]], indent: str = "") -> None:
    """Prints rows of text with their columns lined up."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
