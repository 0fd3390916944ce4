"""The command that packs a plant as an FMU."""

from pathlib import Path
from typing import Annotated

import typer

from dynsim.cli.common import (
    DaysOption,
    JsonOption,
    PlantArgument,
    SetOption,
    StartOption,
    StepOption,
    TimezoneOption,
    WeatherOption,
    named_after,
    plants_print_to_stderr,
    print_json,
    print_notes,
    print_table,
)
from dynsim.cli.plants import load_checked
from dynsim.support import safe_writing
from dynsim.support.errors import InputError


def fmu(
    plant: PlantArgument,
    inputs: Annotated[
        list[str] | None, typer.Option("--input", metavar="NAME", help="What the host sets, such as process.demand.")
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", "--record", metavar="NAME", help="Or a pattern. Without it, a run's usual series."),
    ] = None,
    weather: WeatherOption = None,
    step: StepOption = None,
    start: StartOption = None,
    days: DaysOption = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="In place of --days, such as 07-08.")] = None,
    timezone: TimezoneOption = None,
    settings: SetOption = None,
    include: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="A file or folder that your own blocks open.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.fmu", help="Without it, NAME.fmu in this folder.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Pack a plant as an FMU, for Modelica tools, Simulink and other hosts that have Python with dynsim."""
    out = out or named_after(plant, ".fmu")
    safe_writing.check_suffix(out, ".fmu")
    safe_writing.check_writable(out)
    loaded = load_checked(plant, settings)

    from dynsim.fmi.export import export
    from dynsim.model.native import native_blocks

    for name, block in native_blocks(loaded).items():
        if out.resolve() == getattr(vars(block).get("file"), "path", None):
            raise InputError(f"{out} is the FMU of the block {name}; choose another name with --out")
    period = {"step": step, "start": start, "days": days, "end": end, "timezone": timezone}
    with plants_print_to_stderr():
        offered = export(loaded, weather, period, inputs or [], outputs or [], include or [], out)
    print_notes(offered["notes"])
    if as_json:
        print_json(offered)
        return
    variables = [(side[:-1], each) for side in ("inputs", "outputs") for each in offered[side]]
    print_table((side, each["name"], each["unit"], each["description"]) for side, each in variables)
    typer.echo(f"\nWrote {out}. The machine that runs it needs Python with dynsim.")


COMMANDS = {"fmu": fmu}
