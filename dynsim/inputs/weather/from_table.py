"""From a table of weather to a `Weather`: its site, its times, its values and their timing."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import duration, number
from dynsim.inputs.tables.axes import find_time_columns
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.tables.regular_rows import GRID_OPTIONS, make_grid
from dynsim.inputs.tables.stamps import STAMP_OPTIONS
from dynsim.inputs.tables.table import TABLE_OPTIONS, Table
from dynsim.inputs.tables.uneven_rows import evened
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.weather import irradiance
from dynsim.inputs.weather.curves import Record
from dynsim.inputs.weather.formats import Format, find_columns, is_constant, recognise
from dynsim.inputs.weather.sun import sun_height
from dynsim.inputs.weather.values import UNIT_OPTIONS, checked
from dynsim.inputs.weather.weather import Weather, nearest_zone
from dynsim.support.errors import InputError

_SITE_RANGES = {
    "latitude": (-90, 90, "deg"),
    "longitude": (-180, 180, "deg"),
    "elevation": (-500, 9000, "m"),
    "tilt": (0, 90, "deg"),
    "azimuth": (0, 360, "deg"),
}
_COLUMN_OPTIONS = ("temperature", "wind_speed", "dni", "ghi", "dhi", "plane_global")
WEATHER_OPTIONS = (
    *_SITE_RANGES,
    "offset",
    *_COLUMN_OPTIONS,
    *UNIT_OPTIONS,
    *STAMP_OPTIONS,
    *GRID_OPTIONS,
    *TABLE_OPTIONS,
)

_LONGEST_STEP = 3 * HOUR
_ASSUMED_WIND_SPEED = 2.0


def weather_from_table(table: Table, options: Mapping[str, str]) -> Weather:
    """The weather's name is the place that the file names, if any; its source is left empty."""
    form = recognise(table)
    columns = _needed_columns(table, options)
    site = _site(table, form, columns, options)
    grid, values = _read_rows(table, form, columns, options)
    latitude, longitude = site["latitude"], site["longitude"]

    site_zone = form.site_zone or (grid.timezone if grid.timezone != "UTC" and form.name == "table" else None)
    first_stamp = grid.start
    if grid.timezone is None:
        first_stamp -= clock.utc_offset(nearest_zone(longitude), 0)
        table.notes.append(
            f"the stamps name no time zone and were read as {nearest_zone(longitude)} (option: timezone)"
        )
    stamps = first_stamp + np.arange(len(grid.rows)) * grid.step
    light = {name: column for name, column in values.items() if name not in ("temperature", "wind_speed")}
    offset = _timing(table, form, grid, stamps, light, site, options)

    is_night = _is_night(stamps + offset, grid.step, latitude, longitude)
    for name, column in light.items():
        light[name] = grid.fill(np.where(np.isnan(column) & is_night, 0.0, column), table.label(columns[name]))
    dni, ghi, dhi = irradiance.complete(light, stamps + offset, grid.step, site, table.notes)
    _check_night(ghi if "dni" not in light else dni, is_night, grid)
    air = [_air(name, table, columns, values, grid, options) for name in ("temperature", "wind_speed")]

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
    return Weather(*place, form.place_name or "", "", tuple(table.notes), record, grid.is_typical, details)


def _needed_columns(table: Table, options: Mapping[str, str]) -> dict[str, int]:
    columns = find_columns(table, options)
    if "dni" in columns or "ghi" in columns:
        columns = {name: column for name, column in columns.items() if not name.startswith("plane")}
    elif "plane_beam" in columns or "plane_global" in columns:
        columns.pop("dhi", None)
    problems = []
    if not columns.keys() & {"dni", "ghi", "plane_beam", "plane_global"}:
        problems.append("no column of irradiance was recognised; add #ghi=COLUMN or #dni=COLUMN to the file's name")
    if "temperature" not in columns and not is_constant(options.get("temperature", "")):
        problems.append(
            "no column of air temperature was recognised; "
            "add #temperature=COLUMN, or a constant such as #temperature=15degC, to the file's name"
        )
    if problems:
        headings = ", ".join(table.label(column) for column in table.number_columns[:20])
        raise InputError(*(f"{table.name}: {problem} (the columns are {headings})" for problem in problems))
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
    table: Table, form: Format, columns: Mapping[str, int], options: Mapping[str, str]
) -> tuple[Grid, dict[str, np.ndarray]]:
    """The grid, and each quantity on it, in its unit and with NaN in its gaps."""
    time_columns = find_time_columns(table, options)
    if time_columns is None:
        raise InputError(f"{table.name}: no column of times was found; add one, written like 2016-07-01 13:00")
    stamps = time_columns.read(table, columns.values(), options)
    read = {name: table.numbers(column) for name, column in columns.items()}
    stamps.timezone = form.stamp_zone or stamps.timezone
    stamps.marks = "end" if form.name == "TMY3" else stamps.marks
    grid = make_grid(stamps, np.array([values for values, _ in read.values()]), table.place, options, table.notes)
    if grid.step > _LONGEST_STEP:
        step = clock.show_duration(grid.step)
        raise InputError(f"{table.name}: the rows are {step} apart, and weather needs one at least every 3 h")

    values = {name: checked(name, *read[name], grid.step, table, column, options) for name, column in columns.items()}
    values = {name: grid.arrange(column) for name, column in values.items()}
    if grid.uneven:
        grid, values = evened(grid, values)
    length = len(grid.rows) * grid.step
    if clock.whole_years(grid.start, length - grid.step):
        # The midnight that closes the year is also the one that opens it.
        grid = dataclasses.replace(grid, rows=grid.rows[:-1])
    elif not clock.whole_years(grid.start, length):
        found = f"{len(grid.rows):,} rows make {clock.show_duration(length)}, not a whole year"
        if form.is_whole_years or grid.is_typical:
            raise InputError(
                f"{grid.slot_place(len(grid.rows) - 1)}: {found}; the file is cut short, so fetch it again"
            )
        if length < 365 * DAY:
            table.notes.append(f"{found}, so a run must lie within them")
    return grid, {name: column[: len(grid.rows)] for name, column in values.items()}


def _timing(
    table: Table,
    form: Format,
    grid: Grid,
    stamps: np.ndarray,
    light: Mapping[str, np.ndarray],
    site: Mapping[str, float],
    options: Mapping[str, str],
) -> float:
    """The seconds from a row's stamp to its irradiance."""
    expected = grid.stamp_to_middle if form.offset is None or "stamp" in options else form.offset
    if "offset" in options:
        expected = duration("offset", options["offset"], -DAY, DAY)
    fit = irradiance.fit_offset(stamps, grid.step, light, site["latitude"], site["longitude"], expected)
    if fit and fit.is_poor:
        table.notes.append(
            Doubt("GHI, DHI and DNI do not agree with the sun's height; check the latitude and the columns")
        )
    if fit is None or not fit.is_clear or (fit.is_poor and abs(fit.offset - expected) < HOUR):
        return expected
    if "offset" in options or "stamp" in options:
        table.notes.append(
            f"irradiance is timed {_after(expected)}, as asked, but fits the sun best {_after(fit.offset)}"
        )
        return expected
    # The sun passes a degree of longitude in 240 s.
    error, if_mirrored = fit.offset - expected, -2 * site["longitude"] * 240
    if (
        "longitude" in options
        and abs(error) > 1.5 * HOUR
        and abs((error - if_mirrored + DAY / 2) % DAY - DAY / 2) < HOUR / 2
    ):
        raise InputError(
            f"{table.name}: the irradiance fits the sun at longitude {-site['longitude']:g}, not {site['longitude']:g} "
            f"(east is positive); correct that or the time zone, or add #offset={fit.offset / 60:g}min to the name"
        )
    table.notes.append(f"irradiance fits the sun best {_after(fit.offset)}, and is timed so (option: offset)")
    return fit.offset


def _after(offset: float) -> str:
    return f"{abs(offset) / 60:.4g} min {'before' if offset < 0 else 'after'} each stamp" if offset else "at each stamp"


def _is_night(middles: np.ndarray, step: float, latitude: float, longitude: float) -> np.ndarray:
    """Whether the sun is well below the horizon for all of each row."""
    heights = [sun_height(middles + shift, latitude, longitude) for shift in (-step / 2, 0.0, step / 2)]
    return np.max(heights, axis=0) < -0.02


def _check_night(light: np.ndarray, is_night: np.ndarray, grid: Grid) -> None:
    bright = np.flatnonzero(is_night & (light > 20))
    if light[bright].sum() > 0.02 * light.sum():
        raise InputError(
            f"{grid.slot_place(bright[0])}: {light[bright].sum() / light.sum():.0%} of the sunshine falls at night, "
            "here for one; check the latitude, the longitude, and the options timezone and offset"
        )
    if bright.size:
        grid.notes.append(Doubt(f"{bright.size:,} rows have sunshine at night, and any DNI in them is left out"))


def _air(
    name: str,
    table: Table,
    columns: Mapping[str, int],
    values: Mapping[str, np.ndarray],
    grid: Grid,
    options: Mapping[str, str],
) -> np.ndarray:
    if name in values:
        return grid.fill(values[name], table.label(columns[name]))
    if is_constant(options.get(name, "")):
        limits = (-90, 65, "degC") if name == "temperature" else (0, 75, "m/s")
        return np.full(len(grid.rows), number(name, options[name], *limits))
    table.notes.append(f"there is no wind speed, so it is taken as {_ASSUMED_WIND_SPEED:g} m/s (option: wind_speed)")
    return np.full(len(grid.rows), _ASSUMED_WIND_SPEED)
