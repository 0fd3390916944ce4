"""From a table of weather to a `Weather`: its site, its times and its values."""

import contextlib
import dataclasses
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import number
from dynsim.inputs.tables.axes import find_time_columns
from dynsim.inputs.tables.bare_year import bare_rows, bare_year, numbering
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.tables.regular_rows import GRID_OPTIONS, make_grid
from dynsim.inputs.tables.stamps import STAMP_OPTIONS, TimeColumns
from dynsim.inputs.tables.table import TABLE_OPTIONS, Table
from dynsim.inputs.tables.uneven_rows import evened
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.weather import checks, irradiance
from dynsim.inputs.weather.columns import COMPONENTS, MOIST_AIR, find_columns, is_constant, unread_light
from dynsim.inputs.weather.curves import Record
from dynsim.inputs.weather.formats import pvgis, recognise
from dynsim.inputs.weather.formats.header import Format
from dynsim.inputs.weather.values import UNIT_OPTIONS, Reader, moist_air
from dynsim.inputs.weather.weather import Weather, nearest_zone
from dynsim.support.errors import InputError

_SITE_RANGES = {
    "latitude": (-90, 90, "deg"),
    "longitude": (-180, 180, "deg"),
    "elevation": (-500, 9000, "m"),
    "tilt": (0, 90, "deg"),
    "azimuth": (0, 360, "deg"),
}
_AIR = ("temperature", "wind_speed")
_LIGHT = (*COMPONENTS, "bhi", "plane_global", "plane_beam", "plane_diffuse", "plane_reflected")
WEATHER_OPTIONS = (
    *_SITE_RANGES,
    "offset",
    *_AIR,
    *_LIGHT[:5],
    "relative_humidity",
    "dew_point",
    "pressure",
    *UNIT_OPTIONS,
    *STAMP_OPTIONS,
    *GRID_OPTIONS,
    *TABLE_OPTIONS,
)

_LONGEST_STEP = 3 * HOUR
_LONGEST_EXCERPT = 31 * DAY
_ASSUMED_WIND_SPEED = 2.0


def weather_from_table(table: Table, options: Mapping[str, str]) -> Weather:
    """The weather's name is the place that the file names, if any; its source is left empty."""
    form = recognise(table)
    found = find_columns(table, form, options)
    reader = Reader(table, form, _needed_columns(table, found, options), options)
    site = _site(table, form, reader.columns, options)
    time_columns = form.time_columns or find_time_columns(table, options)
    taken = {*found.values(), *(column for column in table.number_columns if column in (time_columns or ()))}
    likely, possible = unread_light(table, form, taken) if checks.lacking(reader) else ([], [])
    checks.refuse_unread(reader, likely)
    # Two components give the third exactly, so only a plain hint stands in the way of that.
    possible = possible if len(checks.lacking(reader)) > 1 else []
    grid, values, problems = _read_rows(reader, time_columns, possible)
    latitude, longitude = site["latitude"], site["longitude"]

    site_zone = form.site_zone or (grid.timezone if grid.timezone != "UTC" and form.name == "table" else None)
    first_stamp = grid.start
    if grid.timezone is None:
        first_stamp -= clock.utc_offset(nearest_zone(longitude), 0)
        table.notes.append(
            f"the stamps name no time zone and were read as {nearest_zone(longitude)} (option: timezone)"
        )
    stamps = first_stamp + np.arange(len(grid.rows)) * grid.step
    light = {name: values[name] for name in _LIGHT if name in values}
    offset = checks.timing(reader, grid, stamps, irradiance.with_level_beam(light), site)

    up = checks.highest_sun(stamps + offset, grid.step, latitude, longitude)
    is_night = up < -0.02
    unnamed = [
        each for each in possible if str(each) in values and checks.looks_like_light(values[str(each)], is_night)
    ]
    checks.refuse_unread(reader, unnamed)
    for name, column in light.items():
        light[name] = grid.fill(np.where(np.isnan(column) & is_night, 0.0, column), reader.label(name))
    checks.check_agreement(reader, irradiance.with_level_beam(light), up, grid)
    dni, ghi, dhi = irradiance.complete(light, stamps + offset, grid.step, site, table.notes)
    checks.check_night(ghi if "dni" not in light else dni, is_night, grid)
    air = [_air(name, reader, values, grid) for name in _AIR]
    moist_grid = dataclasses.replace(grid, notes=[])
    if grid.longest_gap is None and reader.form.name.startswith("PVGIS"):
        moist_grid = dataclasses.replace(moist_grid, longest_gap=pvgis.LONGEST_HUMIDITY_GAP)
    moist = moist_air(reader, values, problems, air[0], moist_grid, site.get("elevation"))

    years = clock.whole_years(first_stamp, len(stamps) * grid.step)
    rows = np.array([*air, dni * ~is_night, ghi, dhi])
    record = Record(latitude, longitude, first_stamp + offset - grid.step / 2, grid.step, years, rows)
    details = {
        "format": form.name,
        "start": None if grid.is_typical else clock.moment(record.start).isoformat() + "+00:00",
        "end": None if grid.is_typical else clock.moment(record.end).isoformat() + "+00:00",
        "irradiance_minutes_after_stamp": round(offset / 60, 1),
    }
    place = (latitude, longitude, site.get("elevation", 0.0), site_zone or nearest_zone(longitude))
    return Weather(*place, form.place_name or "", "", tuple(table.notes), record, grid.is_typical, details, moist)


def _needed_columns(table: Table, found: Mapping[str, int], options: Mapping[str, str]) -> dict[str, int]:
    columns = dict(found)
    if columns.keys() & {"dni", "ghi", "bhi"}:
        columns = {name: column for name, column in columns.items() if not name.startswith("plane")}
    elif "plane_beam" in columns or "plane_global" in columns:
        columns.pop("dhi", None)
    if {"ghi", "dhi"} <= columns.keys():
        columns.pop("bhi", None)
    problems = []
    if not columns.keys() & {"dni", "ghi", "bhi", "plane_beam", "plane_global"}:
        problems.append("no column of irradiance was recognised; add #ghi=COLUMN or #dni=COLUMN to the file's name")
    if "temperature" not in columns and not is_constant(options.get("temperature", "")):
        problems.append(
            "no column of air temperature was recognised; "
            "add #temperature=COLUMN, or a constant such as #temperature=15degC, to the file's name"
        )
    if problems:
        headings = ", ".join(table.label(column) for column in table.number_columns[:20])
        about = f"the columns are {headings}"
        if not any(table.headings):
            about = (
                "the table has no headings: give a column's number, or name them all, as in #headings=time,GHI,T_amb"
            )
        raise InputError(*(f"{table.name}: {problem} ({about})" for problem in problems))
    return columns


def _site(table: Table, form: Format, columns: Mapping[str, int], options: Mapping[str, str]) -> dict[str, float]:
    given = {**form.site, **options}
    try:
        site = {key: number(key, given[key], *limits) for key, limits in _SITE_RANGES.items() if key in given}
    except InputError as error:
        raise InputError(f"{table.name}: the {error}") from None
    if "latitude" not in site or "longitude" not in site:
        raise InputError(
            f"{table.name}: the file does not say where its site is; add the latitude and longitude to its name, "
            f'as in "{table.name}#latitude=51.2#longitude=4.4" (north and east are positive)'
        )
    if any(name.startswith("plane") for name in columns) and not (
        site.get("tilt") == 0 or {"tilt", "azimuth"} <= site.keys()
    ):
        raise InputError(
            f"{table.name}: the irradiance is on a plane, but the file gives no fixed tilt and azimuth; add them to "
            "its name, as in #tilt=30#azimuth=180 (clockwise from north), or get the data for a horizontal plane"
        )
    return site


def _read_rows(
    reader: Reader, time_columns: TimeColumns | None, others: list[int]
) -> tuple[Grid, dict[str, np.ndarray], dict[str, str]]:
    """The grid; each quantity on it, in its unit and with NaN in its gaps; and what is wrong with those of moist air.

    The `others` are columns that are given as they stand, under their numbers.
    """
    table, form, options = reader.table, reader.form, reader.options
    loaded = [*reader.columns.values(), *others]
    numbers = None if time_columns else numbering(table, table.number_columns)
    numbers = None if numbers in reader.columns.values() else numbers
    stamps = time_columns and time_columns.read(table, loaded, options)
    if not stamps:
        table.load(loaded if numbers is None else [numbers, *loaded])
    read = _without_empty({name: reader.as_written(name) for name in reader.columns if name not in MOIST_AIR}, reader)
    if stamps:
        stamps.timezone, stamps.marks = form.stamp_zone or stamps.timezone, form.marks or stamps.marks
        stamps.is_held = False
        grid = make_grid(stamps, np.array([values for values, _ in read.values()]), table.place, options, table.notes)
    else:
        grid = bare_year(bare_rows(table, numbers), table.name, table.place, options, table.notes)
    if grid.step > _LONGEST_STEP:
        step = clock.show_duration(grid.step)
        raise InputError(f"{table.name}: the rows are {step} apart, and weather needs one at least every 3 h")

    values = {name: reader.checked(name, *column, grid.step) for name, column in read.items()}
    problems = {}
    for name in reader.columns.keys() & MOIST_AIR:
        try:
            column, unit = reader.as_written(name)
            if name == "relative_humidity" and form.name.startswith("PVGIS"):
                column = pvgis.without_smeared_codes(column)
            values[name] = reader.checked(name, column, unit, grid.step)
        except InputError as error:
            if name in options:
                raise
            problems[name] = str(error)
    for other in others:
        with contextlib.suppress(InputError):
            values[str(other)] = table.numbers(other)[0]
    values = {name: grid.arrange(column) for name, column in values.items()}
    if grid.uneven:
        grid, values = evened(grid, values)
    grid = _whole_or_part(grid, form)
    return grid, {name: column[: len(grid.rows)] for name, column in values.items()}, problems


def _without_empty(
    read: dict[str, tuple[np.ndarray, str | None]], reader: Reader
) -> dict[str, tuple[np.ndarray, str | None]]:
    """A format's columns are there whether or not anything was measured for them."""
    empty = [name for name, (values, _) in read.items() if name != "temperature" and np.isnan(values).all()]
    if not (read.keys() - empty) & {"ghi", "dni", "bhi", "plane_global", "plane_beam"}:
        return read
    reader.table.notes.extend(Doubt(f"{reader.label(name)} has no values, and is left out") for name in empty)
    return {name: column for name, column in read.items() if name not in empty}


def _whole_or_part(grid: Grid, form: Format) -> Grid:
    length = len(grid.rows) * grid.step
    if clock.whole_years(grid.start, length - grid.step):
        # The midnight that closes the year is also the one that opens it.
        return dataclasses.replace(grid, rows=grid.rows[:-1])
    if clock.whole_years(grid.start, length):
        return grid
    found = f"{len(grid.rows):,} rows make {clock.show_duration(length)}, not a whole year"
    if form.is_whole_years or (grid.is_typical and length > _LONGEST_EXCERPT):
        raise InputError(f"{grid.slot_place(len(grid.rows) - 1)}: {found}; the file is cut short, so fetch it again")
    if length < 365 * DAY:
        grid.notes.append((Doubt if grid.is_typical else str)(f"{found}, so a run must lie within them"))
    return dataclasses.replace(grid, is_typical=False)


def _air(name: str, reader: Reader, values: Mapping[str, np.ndarray], grid: Grid) -> np.ndarray:
    if name in values:
        return grid.fill(values[name], reader.label(name))
    if (constant := reader.constant(name)) is not None:
        return np.full(len(grid.rows), constant)
    grid.notes.append(f"there is no wind speed, so it is taken as {_ASSUMED_WIND_SPEED:g} m/s (option: wind_speed)")
    return np.full(len(grid.rows), _ASSUMED_WIND_SPEED)
