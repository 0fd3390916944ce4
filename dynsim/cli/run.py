"""The command that runs one plant."""

from pathlib import Path
from typing import Annotated

import typer

from dynsim.cli.common import (
    DaysOption,
    JsonOption,
    PlantArgument,
    RecordOption,
    SetOption,
    StartOption,
    TimezoneOption,
    WeatherOption,
    check_results_name,
    named_after,
    plants_print_to_stderr,
    print_json,
    print_notes,
)
from dynsim.cli.plants import load_checked
from dynsim.cli.shell import command_text


def run(
    plant: PlantArgument,
    weather: WeatherOption = None,
    step: Annotated[
        str | None, typer.Option(metavar="TIME", help="From 1s to 1h, such as 10min; or auto, to have one chosen.")
    ] = None,
    start: StartOption = None,
    days: DaysOption = None,
    timezone: TimezoneOption = None,
    settings: SetOption = None,
    record: RecordOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Without it, NAME.h5 in this folder.")] = None,
    as_json: JsonOption = False,
    end: Annotated[
        str | None, typer.Option(metavar="TIME", help="In place of --days: such as 07-08, 2016-07-08T06:00 or 36h.")
    ] = None,
    record_every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Keep one row for each such interval, such as 1h.")
    ] = None,
    check_step: Annotated[bool, typer.Option(help="Estimate the step's error from a run at a finer one.")] = True,
) -> None:
    """Simulate a plant, write its results to an HDF5 file, and print a summary."""
    check_results_name(out)

    from dynsim.engine.compiling import start_early

    start_early()
    loaded = load_checked(plant, settings)

    from dynsim.results.text import summary_text
    from dynsim.simulation import simulate
    from dynsim.studies import overwriting

    out = out or named_after(plant if Path(plant).suffix else loaded.name, ".h5")
    overwriting.check_same_kind(out, overwriting.RUN)
    period = {"step": step, "start": start, "days": days, "end": end, "timezone": timezone}
    recording = {"record": record or None, "record_every": record_every, "out": out}
    try:
        with plants_print_to_stderr():
            results = simulate(loaded, weather, **period, **recording, check_step=check_step, progress=True)
    except KeyboardInterrupt as interrupt:
        typer.echo("\n".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]), err=True)
        raise
    print_notes(results.notes)
    verdicts = []
    if loaded.requirements:
        from dynsim.checking.judging import check_requirements

        verdicts = check_requirements(results)
    if as_json:
        print_json(results.summary | ({"requirements": [each.to_dict() for each in verdicts]} if verdicts else {}))
    else:
        typer.echo("\n".join([summary_text(results), *map(str, verdicts)]))
        typer.echo(f"\nWrote {out}. See it with: {command_text('dynsim', 'report', out)}")
    if not all(each.passed for each in verdicts):
        raise typer.Exit(1)


COMMANDS = {"run": run}
