"""Reads series from files, pandas objects and plant files' mappings."""

import dataclasses
import datetime as dt
import functools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.inputs.notes import Doubt, about, warn_of_doubts
from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.profiles.schedule import Schedule
from dynsim.inputs.profiles.series import Series, interval_conversion
from dynsim.inputs.source import (
    check_options,
    choice,
    duration,
    fingerprint,
    locate,
    merge_options,
    number,
    split_options,
)
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.regular_rows import GRID_OPTIONS, LONGEST_GAP, NOMINAL_LEAP_YEAR, Grid, longest_gap, make_grid
from dynsim.inputs.tables.stamps import STAMP_OPTIONS, Stamps, find_time_columns, read_stamps
from dynsim.inputs.tables.table import MOST_ROWS, TABLE_OPTIONS, Table, open_table
from dynsim.inputs.tables.text import read_bytes
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import readable_unit

SERIES_OPTIONS = ("column", "unit", "scale", "typical", *STAMP_OPTIONS, *GRID_OPTIONS, *TABLE_OPTIONS)

_COUNTER_HEADING = re.compile(r"$|(?:hours?|hr|h|step|index|idx|no|nr|n|#|id|row|time|stunde|unnamed: 0)\b\.?")
_USUAL_UNITS = ("W", "kg/s", "m^3/s", "EUR/J")
_AIR_HEADING = re.compile(r"amb|air|outdoor|outside", re.IGNORECASE)


def read_series(
    source: Any, column: str | int | None = None, unit: str | None = None, timezone: str | None = None, **options: Any
) -> Series:
    """A series from a CSV or xlsx file, or from a pandas Series. Options may also follow a file's name after `#`."""
    return _read(source, {"column": column, "unit": unit, "timezone": timezone, **options}, None, None)


def as_profile(value: Any, unit: str, folder: Path | None = None) -> Profile:
    """A profile in a declared unit, from whatever users may give for one. Relative paths start at `folder`."""
    if isinstance(value, Profile):
        return value.in_unit(unit)
    if not isinstance(value, Mapping):
        return _read(value, {}, folder, unit)
    if "schedule" in value:
        check_options("the schedule", value, ("schedule", "otherwise", "holidays", "scale"))
        schedule = Schedule(value["schedule"], value.get("otherwise", 0.0), value.get("holidays") or ()).in_unit(unit)
        return schedule.scaled(_scale(value)) if "scale" in value else schedule
    if "values" in value:
        return _finish(_from_listed_values(value), value, unit)
    if not isinstance(value.get("file"), str | Path):
        raise InputError(
            "a value that varies in time is written like {file: load.csv} or {schedule: {mon-fri 06:00-22:00: 2 MW}}"
        )
    return _read(value["file"], {key: option for key, option in value.items() if key != "file"}, folder, unit)


def _read(source: Any, keywords: Mapping[str, Any], folder: Path | None, declared_unit: str | None) -> Series:
    if not isinstance(source, str | Path):
        options = merge_options("the series", {}, keywords, SERIES_OPTIONS)
        series = _finish(_from_memory(source, options), options, declared_unit)
    else:
        name, options = split_options(source, SERIES_OPTIONS, folder)
        options = merge_options(name, options, keywords, SERIES_OPTIONS)
        path = locate(name, folder)
        series = _read_file(path, path.absolute(), fingerprint(path), tuple(options.items()), declared_unit)
    warn_of_doubts(series.notes)
    return series


@functools.lru_cache(maxsize=16)
def _read_file(
    path: Path, whole_path: Path, content_digest: str, items: tuple[tuple[str, str], ...], declared_unit: str | None
) -> Series:
    options = dict(items)
    table = open_table(read_bytes(path), str(path), options)
    time_columns = find_time_columns(table, options)
    candidates = [column for column in table.number_columns if column not in (time_columns or ())]
    counter = _counter(table, candidates) if time_columns is None else None
    column = _choose_column(table, [each for each in candidates if each != counter], options, declared_unit)
    table.load([*(time_columns.roles.values() if time_columns else [] if counter is None else [counter]), column])
    values, unit = table.numbers(column)
    heading, multiplier = cells.split_multiplier(table.headings[column])
    if multiplier:
        if "scale" not in options:
            raise InputError(
                f'{table.name}: {table.label(column)} has the multiplier "{multiplier}", which can be read either way; '
                "add the factor that each value needs to the file's name, such as #scale=1000, or #scale=1 for none"
            )
        unit = cells.split_heading(heading)[1] or unit
    if unit is None and "unit" not in options:
        unit = _rarer_unit(table, column, cells.last_bracketed(heading), declared_unit)
    if time_columns:
        grid = make_grid(read_stamps(table, time_columns, options), values[None], table.place, options, table.notes)
    else:
        grid = _bare_year(_bare_rows(table, counter), table.name, table.place, options, table.notes)
    if "unit" in options and unit not in (None, "EUR", cells.spelled_unit(options["unit"]) or options["unit"]):
        grid.notes.append(Doubt(f"the file gives the unit {unit}, but {options['unit']} was asked for and is used"))

    names = (table.label(column), options.get("unit", unit), path.name, table.headings[column])
    series = _from_grid(grid, values, *names, table.dash_advice(column) if np.isnan(values).any() else "")
    origin = {"file": str(whole_path)} | {key: option for key, option in items if key != "scale"}
    if multiplier:
        origin["scale"] = "1"  # a definition puts any other factor in its place
    if len(candidates) > 1:
        origin.setdefault("column", table.headings[column] or str(column + 1))
    return _finish(dataclasses.replace(series, _origin=origin), options, declared_unit)


def _rarer_unit(table: Table, column: int, text: str | None, declared_unit: str | None) -> str | None:
    """Text in round brackets may be any remark, so it counts as a unit only if it is one of a fitting kind."""
    if text is None or declared_unit == "1":
        return None
    errors = []
    for wanted in [declared_unit] if declared_unit else _USUAL_UNITS:
        try:
            interval_conversion(text, wanted, 1.0)
        except InputError as error:
            errors.append(error)
        else:
            return text
    message = f'the unit "{text}" in {table.label(column)} is not understood'
    if declared_unit:
        advice = f"add the unit that is meant to the file's name, as in #unit={readable_unit(declared_unit)}"
        raise InputError(f"{table.name}: {message} ({errors[0]}); {advice}")
    table.notes.append(f"{message} (option: unit)")
    return None


def _counter(table: Table, columns: list[int]) -> int | None:
    """The column that only numbers the rows, if there is one."""
    if len(columns) < 2 or not _COUNTER_HEADING.match(table.headings[columns[0]].lower()):
        return None
    try:
        steps = np.diff([float(row[columns[0]].replace(",", ".")) for row in table.sample[:20]])
    except ValueError:
        return None
    return columns[0] if steps.size and steps[0] and np.allclose(steps, steps[0], rtol=0.02) else None


def _choose_column(table: Table, candidates: list[int], options: Mapping[str, str], declared_unit: str | None) -> int:
    if "column" in options:
        return table.find(options["column"])
    if not candidates:
        raise InputError(f"{table.name}: no column of numbers was found beside the time")
    if len(candidates) == 1:
        return candidates[0]
    fitting = [column for column in candidates if _converts(table.headings[column], declared_unit)]
    if len(fitting) == 1:
        table.notes.append(f"read {table.label(fitting[0])}, the only column in a fitting unit (option: column)")
        return fitting[0]
    listed = ", ".join(map(table.label, candidates[:20])) + (", ..." if len(candidates) > 20 else "")
    raise InputError(
        f"{table.name}: there are several columns of numbers; choose one with --column NAME, "
        f"or #column=NAME after the file's name: {listed}"
    )


def _converts(heading: str, declared_unit: str | None) -> bool:
    unit = cells.split_heading(heading)[1]
    try:
        return bool(unit and declared_unit and interval_conversion(unit, declared_unit, 1.0))
    except InputError:
        return False


def _bare_rows(table: Table, counter: int | None) -> np.ndarray:
    """The rows of a table without stamps by position, with -1 where a number or an empty line shows a gap."""
    rows = np.arange(len(table.lines))
    if counter is not None:
        counts = table.numbers(counter)[0]
        positions = np.rint((counts - counts.min()) / abs(counts[1] - counts[0]))
        if not (positions.max() < MOST_ROWS and len(np.unique(positions)) == len(rows)):
            return rows
    elif not _year_length(len(rows)) and _year_length(table.lines[-1] - table.lines[0] + 1):
        positions = table.lines - table.lines[0]
    else:
        return rows
    by_position = np.full(int(positions.max()) + 1, -1)
    by_position[positions.astype(int)] = rows
    return by_position


def _year_length(count: int) -> int | None:
    """365 or 366, if so many values divide such a year into equal steps of whole seconds."""
    return next((days for days in (365, 366) if count and count % days == 0 and DAY % (count // days) == 0), None)


def _bare_year(
    rows: np.ndarray, name: str, place: Callable[[int], str], options: Mapping[str, str], notes: list[str]
) -> Grid:
    days = _year_length(len(rows))
    if days is None:
        raise InputError(
            f"{name}: there are no dates, and {len(rows):,} values are not a year (8,760 hours, 35,040 quarter hours "
            "and so on); supply the whole year, or add a column of times like 2016-07-01 13:00"
        )
    start = clock.new_year(clock.NOMINAL_YEAR if days == 365 else NOMINAL_LEAP_YEAR)
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else None
    start -= clock.standard_offset(timezone, start) if timezone else 0.0
    return Grid(start, days * DAY / len(rows), rows, timezone, "start", True, place, longest_gap(options), notes)


def _from_grid(
    grid: Grid, values: np.ndarray, label: str, unit: str | None, name: str, heading: str, doubt: str = ""
) -> Series:
    arranged = grid.arrange(values)
    known = np.flatnonzero(~np.isnan(arranged))
    first, end = 0, len(arranged)
    # Exports often run on into days that have no values yet. Those are no gap, but the series' end.
    if known.size and not grid.is_typical:
        first = int(known[0]) if known[0] * grid.step > LONGEST_GAP else first
        end = int(known[-1]) + 1 if (end - 1 - known[-1]) * grid.step > LONGEST_GAP else end
    if end - first < len(arranged):
        note = f"left out {len(arranged) - end + first:,} rows without values at the start or the end"
        grid.notes.append(f"{note}; {doubt}" if doubt else note)
        grid = dataclasses.replace(grid, start=grid.start + first * grid.step, rows=grid.rows[first:end])
    filled = grid.fill(arranged[first:end], label, doubt)
    start = grid.start + grid.stamp_to_middle - grid.step / 2
    if grid.is_typical and not clock.whole_years(start, len(filled) * grid.step):
        raise InputError(
            f"{grid.slot_place(len(filled) - 1)}: the dates are those of a typical year, but not a whole one"
        )

    unit = unit and (cells.spelled_unit(unit) or unit)
    extremes = (grid.slot_place(int(filled.argmin())), grid.slot_place(int(filled.argmax())))
    if unit == "degC" and filled.min() > 200 and _AIR_HEADING.search(heading):
        raise InputError(f"{extremes[0]}: {label} is never below {filled.min():g}; if it is in kelvin, add #unit=K")
    if not filled.any():
        grid.notes.append(Doubt(f"every value of {label} is zero"))
    elif unit and unit.endswith(("Wh", "J")) and len(filled) > 23 and np.diff(filled).min() >= 0 < np.ptp(filled):
        grid.notes.append(
            Doubt(f"{label} never falls, like a meter's reading, but is read as the energy of each interval")
        )
    notes = about(name, grid.notes)
    timing = (start, grid.step, unit, grid.timezone, grid.is_typical)
    return Series(filled, *timing, name, heading or None, notes, _extremes=extremes)


def _from_memory(source: Any, options: Mapping[str, str]) -> Series:
    if hasattr(source, "columns"):
        columns = {str(column): column for column in source.columns}
        chosen = options.get("column", next(iter(columns)) if len(columns) == 1 else "")
        if chosen not in columns:
            raise InputError(f"the DataFrame needs column=NAME; {suggest(chosen, columns)}")
        source = source[columns[chosen]]
    heading = str(getattr(source, "name", None) or "")
    name = f'the series "{heading}"' if heading else "the series"
    try:
        values = source.to_numpy(float, na_value=np.nan) if hasattr(source, "to_numpy") else np.asarray(source, float)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1:
        raise InputError(f"{name} must be a file's name, a schedule, or a pandas Series of numbers")

    def place(row: int) -> str:
        return f"{name}, row {row + 1}"

    if np.isinf(values).any():
        raise InputError(f"{place(int(np.argmax(np.isinf(values))))}: the value is infinite")
    index = getattr(source, "index", None)
    index = index.to_timestamp() if hasattr(index, "to_timestamp") else index  # type: ignore[union-attr]
    if hasattr(index, "tz") and len(values):
        grid = make_grid(_index_stamps(index, name), values[None], place, options, [])
    else:
        grid = _bare_year(np.arange(len(values)), name, place, options, [])
    return _from_grid(grid, values, "the values", options.get("unit"), name, heading)


def _index_stamps(index: Any, name: str) -> Stamps:
    if index.hasnans:
        raise InputError(f"{name}: a time is missing from the index")
    wall = index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float)
    days, times = np.divmod(wall, DAY)
    if index.tz is None:
        return Stamps(days * DAY, times)
    utc = index.tz_convert(None).to_numpy().astype("datetime64[s]").astype(float)
    return Stamps(days * DAY, times, wall - utc, clock.name_of(index.tz))


def _from_listed_values(mapping: Mapping[str, Any]) -> Series:
    """The form in which a series from memory is written into a plant file."""
    check_options("the series", mapping, ("values", "unit", "start", "step", "timezone", "typical", "scale"))
    options = {key: str(option) for key, option in mapping.items() if key != "values"}
    if "start" not in options and "step" not in options:
        return _from_memory(mapping["values"], options)
    try:
        values = np.array(mapping["values"], dtype=float)
        start = dt.datetime.fromisoformat(options["start"])
        step = duration("step", options["step"], 1, 366 * DAY)
        if values.ndim != 1 or not values.size or not np.isfinite(values).all() or start.tzinfo:
            raise ValueError
    except (KeyError, TypeError, ValueError):
        message = 'listed values need a list of numbers, a start like "2016-01-01 00:00" and a step like "15 min"'
        raise InputError(message) from None
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else None
    begins = clock.to_utc(start, timezone or "UTC")
    return Series(values, begins, step, options.get("unit"), timezone, False, "the listed values")


def _finish(series: Series, options: Mapping[str, Any], declared_unit: str | None) -> Series:
    if choice("typical", str(options.get("typical", "no")), ("yes", "no", "true", "false")) in ("yes", "true"):
        if clock.whole_years(series.start, series.end - series.start) != 1:
            length = clock.show_duration(series.end - series.start)
            raise InputError(f"{series.name}: typical=yes needs exactly one year of values, and there are {length}")
        series = dataclasses.replace(series, is_typical=True)
    series = series.in_unit(declared_unit) if declared_unit else series
    return series.scaled(_scale(options)) if "scale" in options else series


def _scale(options: Mapping[str, Any]) -> float:
    return number("scale", options["scale"], -1e15, 1e15)
