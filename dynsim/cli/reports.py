"""The commands that turn plants and results into pictures, pages and tables."""

from pathlib import Path
from typing import Annotated

import typer

from dynsim.cli.common import PlantArgument, SetOption, named_after, parse_settings

_Series = Annotated[
    list[str] | None, typer.Option("--series", metavar="PATTERN", help="Only these series, such as 'tank.*'.")
]


def draw(
    plant: PlantArgument,
    settings: SetOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Without it, NAME.svg in this folder.")] = None,
) -> None:
    """Draw a plant as an SVG picture. It may be unfinished, or that of a results file."""
    from dynsim import reporting
    from dynsim.plant_files.loading import load

    subject = load(plant, parse_settings(settings)) if settings else plant
    typer.echo(f"Wrote {reporting.draw(subject, out or named_after(plant, '.svg'))}")


def report(
    files: Annotated[list[Path], typer.Argument(metavar="RESULTS.h5", help="A run or a sweep, or runs to compare.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Without it, beside the results.")] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="KEY", help="For a sweep: the summary key to plot, if not the cost of heat.")
    ] = None,
    series: _Series = None,
) -> None:
    """Write a report as one HTML file that works offline."""
    from dynsim.reporting import write_report

    subject = files[0] if len(files) == 1 else files
    out = out or files[0].parent / (f"{files[0].stem}.html" if len(files) == 1 else "comparison.html")
    typer.echo(f"Wrote {write_report(subject, out, metric=metric, series=series or ())}")


def export(
    file: Annotated[Path, typer.Argument(metavar="RESULTS.h5", help="A run or a sweep.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="A .csv or .xlsx file. Without it, CSV beside the results.")
    ] = None,
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Means over intervals such as 1h, day or month.")
    ] = None,
    series: _Series = None,
) -> None:
    """Write a run's series, or a sweep's cases, as CSV or as an Excel workbook."""
    from dynsim import reporting

    out = out or file.parent / f"{file.stem}.csv"
    typer.echo(f"Wrote {reporting.export(file, out, every=every, series=series or (), progress=True)}")


COMMANDS = {"draw": draw, "report": report, "export": export}
