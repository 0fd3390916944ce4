"""The commands that show what was understood from a weather or a series file."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from dynsim.cli.common import JsonOption, print_json, print_notes, print_table
from dynsim.inputs import read_series, read_weather
from dynsim.inputs.time.clock import show_duration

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
    minutes = facts["irradiance_minutes_after_stamp"]
    lines = {
        "Format": facts["format"] or facts["name"],
        "Site": f"latitude {facts['latitude']:g}, longitude {facts['longitude']:g}, {facts['elevation_m']:g} m",
        "Plant's clock": facts["timezone"],
        "Period": "a typical year" if facts["typical_year"] else f"{facts['start']} to {facts['end']}",
        "Rows": f"{facts['rows']:,}, every {show_duration(facts['step_seconds'])}",
        "Irradiance": f"{abs(minutes):g} min {'before' if minutes < 0 else 'after'} each stamp",
        **{name.upper(): f"{facts[f'{name}_kWh_per_m2']:,.1f} kWh/m^2" for name in ("ghi", "dni", "dhi")},
        "Mean temperature": f"{facts['mean_temperature_degC']:.1f} degC",
        "Mean wind speed": f"{facts['mean_wind_speed_m_per_s']:.1f} m/s",
        "Use as": facts["source"],
    }
    _show(facts, lines, as_json)


def series(
    file: Annotated[str, typer.Argument(help="A CSV or xlsx file, with any options after #.")],
    column: Annotated[str | None, typer.Option(help="A heading, a part of one, or a column's number.")] = None,
    unit: Annotated[str | None, typer.Option(help="The values' unit, if the heading does not say.")] = None,
    timezone: _Timezone = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is understood from a file of demand, prices or measurements."""
    facts = read_series(file, column, unit, timezone).describe()
    step = show_duration(facts["step_seconds"])
    lines = {
        "Column": facts["column"] or "without a heading",
        "Period": "a year without a date" if facts["typical_year"] else f"{facts['start']} to {facts['end']}",
        "Time zone": facts["timezone"] or "not given, so the plant's standard time",
        "Rows": f"{facts['rows']:,}, {'every' if facts['regular'] else 'uneven, usually'} {step}",
        "Between rows": "a straight line" if facts["interpolated"] else "each value holds",
        "Unit": facts["unit"] or "not given",
        "Mean": f"{facts['mean']:.6g}",
        "Range": f"{facts['min']:.6g} to {facts['max']:.6g}",
    }
    if facts["total"] is not None:
        lines["Total"] = f"{facts['total']:,.2f} {facts['unit']}"
    if facts["mean_power_kW"] is not None:
        lines["Mean power"] = f"{facts['mean_power_kW']:.6g} kW"
    _show(facts, lines, as_json)


def _show(facts: Mapping[str, Any], lines: Mapping[str, str], as_json: bool) -> None:
    print_notes(facts["notes"])
    if as_json:
        print_json(facts)
    else:
        print_table(lines.items())


COMMANDS = {"weather": weather, "series": series}
