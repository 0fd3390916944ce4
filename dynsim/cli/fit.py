"""`dynsim fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dynsim.cli import common
from dynsim.support.errors import InputError


def fit(
    plant: common.PlantArgument,
    match: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=SERIES", help="Such as 'field.outlet.temperature=log.csv#column=T_out'."),
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=FROM:TO", help="A value to fit. Without any, the plant is scored.")
    ] = None,
    during: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="Count steps only while, say, 'pump.mass_flow > 0'.")
    ] = None,
    test_from: Annotated[str | None, typer.Option(metavar="TIME", help="From here on, score but do not fit.")] = None,
    weather: common.WeatherOption = None,
    step: common.StepOption = None,
    start: common.StartOption = None,
    days: Annotated[float | None, typer.Option(metavar="N", help="Days to run. Without it, the whole log.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="In place of --days: such as 07-08 or 36h.")] = None,
    timezone: common.TimezoneOption = None,
    settings: common.SetOption = None,
    check_step: Annotated[bool, typer.Option(help="Estimate the step's error in the fitted plant.")] = False,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Runs at a time. Without it, one a core.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FITTED.yaml", help="Write the fitted plant.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Plot measured against simulated.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Score a plant against its logs, and find the values with which it follows them best."""
    from dynsim.studies.fit.fit import fit as fit_plant

    matched = _pairs("--match", match, "field.outlet.temperature=log.csv#column=T_out")
    varied = _pairs("--vary", vary, "field.cleanliness=0.7:1")
    run: dict[str, Any] = {"weather": weather, "step": step, "start": start, "days": days, "end": end}
    run |= {"timezone": timezone, "settings": common.parse_settings(settings), "check_step": check_step}
    work: dict[str, Any] = {"out": out, "report": report, "workers": workers, "progress": True}
    with common.plants_print_to_stderr():
        found = fit_plant(plant, matched, varied, during=during, test_from=test_from, **run, **work)
    common.print_notes(found.notes)
    if as_json:
        common.print_json(found.to_dict())
        return
    typer.echo(found)
    if written := [str(path) for path in (out, report) if path]:
        typer.echo(f"\nWrote {' and '.join(written)}.")


def _pairs(option: str, texts: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or "#" in name:
            raise InputError(f'{option} "{text}" needs a name, then "=", as in "{example}"')
        if name in pairs:
            raise InputError(f"{option} names {name} twice; give it once")
        pairs[name] = value
    return pairs


COMMANDS = {"fit": fit}
