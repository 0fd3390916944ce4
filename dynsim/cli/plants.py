"""The commands that check, write out and explain plants."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dynsim.cli.common import (
    JsonOption,
    PlantArgument,
    SetOption,
    WeatherOption,
    named_after,
    parse_settings,
    plants_print_to_stderr,
    print_json,
    print_table,
)
from dynsim.cli.shell import command_text
from dynsim.support import safe_writing
from dynsim.support.errors import InputError, suggest

if TYPE_CHECKING:
    from dynsim.model.plant import Plant


def check(plant: PlantArgument, settings: SetOption = None, as_json: JsonOption = False) -> None:
    """List every mistake in a plant, without running it."""
    try:
        checked = load_checked(plant, settings).flattened()
    except InputError as error:
        if as_json:
            print_json({"ok": False, "problems": error.problems})
        raise
    if as_json:
        print_json({"ok": True, "problems": []})
    else:
        typer.echo(f"{plant}: no mistakes in {len(checked.blocks)} blocks and {len(checked.connections)} connections")


def load_checked(source: str, settings: list[str] | None) -> "Plant":
    from dynsim.plant_files.loading import load, mistakes_in

    with plants_print_to_stderr():
        plant = load(source, parse_settings(settings))
    if problems := mistakes_in(plant):
        raise InputError(*problems)
    if plant.scenario or plant.requirements:
        from dynsim.scenarios import checking

        checking.check(plant)
    return plant


def new(
    layout: Annotated[
        str, typer.Argument(metavar="LAYOUT", help="A layout, a template, a plant file to convert, or a run's results.")
    ],
    out: Annotated[Path | None, typer.Option(help="A .yaml or .py file. Without it, NAME.yaml.")] = None,
    settings: SetOption = None,
    weather: WeatherOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a layout out as a commented plant file, to edit."""
    from dynsim.plant_files.registry import ready_made
    from dynsim.plant_files.writing import save

    out = out or named_after(layout, ".yaml")
    if not out.is_dir():
        safe_writing.check_suffix(out, ".yaml", ".yml", ".py")
    if os.path.lexists(out) and not force:
        raise InputError(f"{out} exists already; choose another name with --out, or replace it with --force")
    if isinstance(template := ready_made(layout), Path) and not settings and out.suffix.lower() != ".py":
        # As it stands, with its own comments.
        safe_writing.write_text(out, template.read_text(encoding="utf-8"))
    elif Path(layout).suffix.lower() != ".h5":
        save(_sized(load_checked(layout, settings), weather), out)
    elif settings or weather or out.suffix.lower() == ".py":
        raise InputError(f"the plant in {layout} is written out as it was run: as YAML, without --set or --weather")
    else:
        from dynsim.results.reading import read_results

        # As text, since to read the plant would run the Python files that it names.
        safe_writing.write_text(out, read_results(layout).plant_text)
    typer.echo(f"Wrote {out}. Edit it, then: {command_text('dynsim', 'run', out)}")


def _sized(plant: "Plant", weather: str | None) -> "Plant":
    if plant.sizer is None:
        return plant
    from dynsim.simulation import Simulation

    typer.echo(f"Sizing {plant.name} for {weather or 'the default weather, of Greensboro'}", err=True)
    return Simulation(plant, weather, record=[]).plant


def blocks(
    name: Annotated[str | None, typer.Argument(help="A type of block, a Python file with your own, or an FMU.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the types of block, or show one with its parameters, ports and outputs."""
    from dynsim.plant_files import registry, user_code

    if name and name.lower().endswith(".py"):
        with plants_print_to_stderr():
            own = user_code.block_types_of(Path(name))
        _show(own, None, as_json, in_full=True)
    elif name and name.lower().endswith(".fmu"):
        _show({name: type(registry.block_types()["Fmu"](file=name))}, name, as_json)
    else:
        _show(registry.block_types(), name, as_json)


def layouts(
    name: Annotated[str | None, typer.Argument(help="A layout or a template.")] = None, as_json: JsonOption = False
) -> None:
    """List the ready-made plants, or show one with its parameters."""
    from dynsim.plant_files import registry

    _show(registry.layouts() | registry.templates(), name, as_json)


def schema(
    python: Annotated[list[Path] | None, typer.Argument(help="Python files with blocks of your own.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Without it, standard output.")] = None,
) -> None:
    """Print the JSON Schema of plant files, from which editors offer completion."""
    from dynsim.plant_files import registry, user_code
    from dynsim.plant_files.schema import plant_file_schema

    if out is not None:
        safe_writing.check_suffix(out, ".json")
    with plants_print_to_stderr():
        own = {name: each for file in python or () for name, each in user_code.block_types_of(file).items()}
    document = plant_file_schema(registry.block_types() | own)
    if out is None:
        print_json(document)
    else:
        safe_writing.write_text(out, json.dumps(document, indent=2))
        typer.echo(f"Wrote {out}. Start a plant file with: # yaml-language-server: $schema={out.name}")


def _show(known: Mapping[str, Any], name: str | None, as_json: bool, in_full: bool = False) -> None:
    chosen = [_described(key, each) for key, each in known.items() if name is None or key.lower() == name.lower()]
    if name is not None and not chosen:
        raise InputError(f'there is no "{name}"; {suggest(name, known)}')
    if as_json:
        print_json(chosen if name is None else chosen[0])
    elif name is not None or in_full:
        for facts in chosen:
            _show_one(facts)
    else:
        for group in sorted({facts.get("group", "") for facts in chosen}):
            if group:
                typer.echo(group)
            members = [facts for facts in chosen if facts.get("group", "") == group]
            print_table([(facts["name"], facts["summary"]) for facts in members], "  " * bool(group))


def _described(name: str, what: Any) -> dict[str, Any]:
    from dynsim.plant_files.catalogue import describe, describe_template
    from dynsim.plant_files.plant_file import read_plant_file

    return describe_template(name, read_plant_file(what)) if isinstance(what, Path) else describe(what)


def _show_one(facts: dict[str, Any]) -> None:
    from dynsim.plant_files.catalogue import tables

    typer.echo(f"{facts['name']}\n\n{facts['description']}")
    for rows in tables(facts).values():
        typer.echo()
        print_table(rows)
    if any(each["varies_in_time"] for each in facts["parameters"]):
        typer.echo(f"\n~ may vary in time: a schedule or a file{', or a signal' * ('ports' in facts)}")


COMMANDS = {"check": check, "new": new, "blocks": blocks, "layouts": layouts, "schema": schema}
