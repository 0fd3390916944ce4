"""`dynsim compare`."""

from pathlib import Path
from typing import Annotated

import typer

from dynsim.cli.common import JsonOption, print_json


def compare(
    files: Annotated[
        list[Path], typer.Argument(metavar="A.h5 B.h5...", help="Results files: two or more, or one with --measured.")
    ],
    require: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A limit for all runs: 'pump.starts <= 6 per day'.")
    ] = None,
    signal: Annotated[
        str | None, typer.Option(metavar="NAME", help="A series to judge against --set-point or --measured.")
    ] = None,
    set_point: Annotated[str | None, typer.Option(metavar="VALUE", help="Such as '210 degC', or a series.")] = None,
    measured: Annotated[str | None, typer.Option(metavar="SERIES", help="Such as log.csv#column=T_out.")] = None,
    band: Annotated[str | None, typer.Option(metavar="VALUE", help="The error allowed, such as '2 K'.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Judge the signal from this time.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Judge the signal up to this time.")] = None,
    during: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="Judge the signal only while, say, 'pump.mass_flow > 0'.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the curves.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Set runs side by side. Exits with 1 if one of them breaks a requirement."""
    from dynsim.checking.compare import compare as compare_runs

    comparison = compare_runs(
        *files,
        requirements=require or (),
        signal=signal,
        set_point=set_point,
        measured=measured,
        band=band,
        start=start,
        end=end,
        during=during,
    )
    if out is not None:
        comparison.save(out)
    if as_json:
        print_json(comparison.to_dict())
    else:
        typer.echo(comparison)
    if not comparison.passed:
        raise typer.Exit(1)


COMMANDS = {"compare": compare}
