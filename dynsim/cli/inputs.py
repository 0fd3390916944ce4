"""The commands that show what was understood from a weather or a series file."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from dynsim.cli.common import JsonOption, print_json, print_notes, print_table
from dynsim.inputs import read_series, read_weather
from dynsim.inputs.understood import series_lines, weather_lines

_Timezone = Annotated[str | None, typer.Option(help="The zone of the file's stamps, such as Europe/Rome or UTC+1.")]


def weather(
    file: Annotated[str, typer.Argument(help="A weather file, with any options after #, or pvgis:LAT,LON.")],
    latitude: Annotated[float | None, typer.Option(help="Degrees north, if the file does not say.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east, if the file does not say.")] = None,
    elevation: Annotated[float | None, typer.Option(help="Metres above the sea.")] = None,
    timezone: _Timezone = None,
    offset: Annotated[str | None, typer.Option(help="From a stamp to its irradiance, such as 10min.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is understood from a weather file."""
    site = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    facts = read_weather(file, **site, timezone=timezone, offset=offset).describe()
    _show(facts, weather_lines(facts), as_json)


def series(
    file: Annotated[str, typer.Argument(help="A CSV or xlsx file, with any options after #.")],
    column: Annotated[str | None, typer.Option(help="A heading, a part of one, or a column's number.")] = None,
    unit: Annotated[str | None, typer.Option(help="The values' unit, if the heading does not say.")] = None,
    timezone: _Timezone = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is understood from a file of demand, prices or measurements."""
    facts = read_series(file, column, unit, timezone).describe()
    _show(facts, series_lines(facts), as_json)


def _show(facts: Mapping[str, Any], lines: Mapping[str, str], as_json: bool) -> None:
    print_notes(facts["notes"])
    if as_json:
        print_json(facts)
    else:
        print_table(lines.items())


COMMANDS = {"weather": weather, "series": series}
