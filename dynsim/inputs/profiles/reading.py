"""Reads series from files, pandas objects and plant files' mappings."""

import contextlib
import dataclasses
import datetime as dt
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.inputs.notes import Doubt, warn_of_doubts
from dynsim.inputs.profiles import stacked
from dynsim.inputs.profiles.day_rows import find_day_columns, read_day_rows
from dynsim.inputs.profiles.from_grid import MEANING_OPTIONS, Column, series_from_grid
from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.profiles.schedule import Schedule
from dynsim.inputs.profiles.series import Series, interval_conversion
from dynsim.inputs.source import (
    check_options,
    duration,
    fingerprint,
    locate,
    merge_options,
    number,
    split_options,
    yes_or_no,
)
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.axes import find_time_columns
from dynsim.inputs.tables.bare_year import bare_rows, bare_year, numbering
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.tables.regular_rows import GRID_OPTIONS, make_grid
from dynsim.inputs.tables.stamps import STAMP_OPTIONS, Stamps, TimeColumns
from dynsim.inputs.tables.table import TABLE_OPTIONS, Table, open_table
from dynsim.inputs.tables.text import read_bytes
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import currency_of
from dynsim.support.units import readable_unit

SERIES_OPTIONS = (
    "column",
    "rows",
    "unit",
    "scale",
    "typical",
    *MEANING_OPTIONS,
    *STAMP_OPTIONS,
    *GRID_OPTIONS,
    *TABLE_OPTIONS,
)

_USUAL_UNITS = ("W", "kg/s", "m^3/s", "EUR/J")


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
    day_columns = find_day_columns(table)
    if day_columns and "column" not in options:
        if "rows" in options:
            raise InputError(f"{table.name}: #rows cannot choose among rows of whole days; save the chosen ones alone")
        grid, column = read_day_rows(table, day_columns, options)
        chosen = dict[str, str]()
    else:
        grid, column, chosen = _read_column(table, find_time_columns(table, options), options, declared_unit)
        if day_columns:
            grid.notes.append(Doubt(f"each row holds a whole day, of which #column takes only {column.label}"))
    if "unit" in options:
        if column.unit not in (
            None,
            currency_of(options["unit"]),
            cells.spelled_unit(options["unit"]) or options["unit"],
        ):
            note = f"the file gives {column.label} the unit {column.unit}, but {options['unit']} is used, as asked"
            grid.notes.append(Doubt(note))
        column.unit = options["unit"]
    series = series_from_grid(grid, column, path.name, options)
    origin = {"file": str(whole_path)} | {key: option for key, option in items if key != "scale"} | chosen
    return _finish(dataclasses.replace(series, _origin=origin), options, declared_unit)


def _read_column(
    table: Table, time_columns: TimeColumns | None, options: Mapping[str, str], declared_unit: str | None
) -> tuple[Grid, Column, dict[str, str]]:
    """The rows' times, the values, and the options that choose the same again."""
    candidates = [column for column in table.number_columns if column not in (time_columns or ())]
    numbers = numbering(table, candidates) if time_columns is None else None
    column = _choose_column(table, [each for each in candidates if each != numbers], options, declared_unit)
    labels = stacked.label_columns(table, time_columns) if time_columns else []
    stamps = time_columns and time_columns.read(table, [column, *labels], options)
    if not stamps:
        table.load([column] if numbers is None else [numbers, column])
    values, unit = table.numbers(column)
    chosen = {"column": table.headings[column] or str(column + 1)} if candidates[1:] and "column" not in options else {}
    heading, multiplier = cells.split_multiplier(table.headings[column])
    if multiplier:
        if "scale" not in options:
            raise InputError(
                f'{table.name}: {table.label(column)} has the multiplier "{multiplier}", which can be read either way; '
                "add the factor that each value needs to the file's name, such as #scale=1000, or #scale=1 for none"
            )
        unit = cells.split_heading(heading)[1] or unit
        chosen["scale"] = "1"  # a definition puts any other factor in its place
    if unit is None and "unit" not in options:
        unit = _rarer_unit(table, column, cells.last_bracketed(heading), declared_unit)
    if "rows" in options:
        rows = stacked.chosen_rows(table, labels, options["rows"])
        assert stamps  # or no row would have had the text
        values = values[rows]
        grid = make_grid(stamps.taken(rows), values[None], lambda row: table.place(rows[row]), options, table.notes)
    elif stamps:
        stacked.refuse_if_stacked(table, labels, stamps, values)
        grid = make_grid(stamps, values[None], table.place, options, table.notes)
    else:
        grid = bare_year(bare_rows(table, numbers), table.name, table.place, options, table.notes)
    doubt = table.dash_advice(column) if np.isnan(values).any() else ""
    is_counted = time_columns is not None and "elapsed" in time_columns.roles
    return grid, Column(values, table.label(column), table.headings[column], unit, doubt, is_counted), chosen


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
        grid = bare_year(np.arange(len(values)), name, place, options, [])
    return series_from_grid(grid, Column(values, "the values", heading, options.get("unit")), name, options)


def _index_stamps(index: Any, name: str) -> Stamps:
    if index.hasnans:
        raise InputError(f"{name}: a time is missing from the index")
    wall = index.tz_localize(None).to_numpy().astype("datetime64[ms]").astype(float) / 1000
    days, times = np.divmod(wall, DAY)
    if index.tz is None:
        return Stamps(days * DAY, times)
    utc = index.tz_convert(None).to_numpy().astype("datetime64[ms]").astype(float) / 1000
    return Stamps(days * DAY, times, np.rint(wall - utc), clock.name_of(index.tz))


def _from_listed_values(mapping: Mapping[str, Any]) -> Series:
    """The form in which a series from memory is written into a plant file."""
    known = ("values", "unit", "start", "step", "seconds", "interpolate", "timezone", "typical", "scale")
    check_options("the series", mapping, known)
    options = {key: str(option) for key, option in mapping.items() if key not in ("values", "seconds")}
    if "start" not in options and "step" not in options:
        return _from_memory(mapping["values"], options)
    try:
        values = np.array(mapping["values"], dtype=float)
        start = dt.datetime.fromisoformat(options["start"])
        step = duration("step", options["step"], 1e-3, 366 * DAY)
        if values.ndim != 1 or not values.size or not np.isfinite(values).all() or start.tzinfo:
            raise ValueError
    except (KeyError, TypeError, ValueError):
        message = 'listed values need a list of numbers, a start like "2016-01-01 00:00" and a step like "15 min"'
        raise InputError(message) from None
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else None
    begins = clock.to_utc(start, timezone or "UTC")
    edges = _listed_edges(mapping["seconds"], len(values)) if "seconds" in mapping else None
    series = Series(values, begins, step, options.get("unit"), timezone, False, "the listed values")
    return dataclasses.replace(series, _edges=edges, _is_instant=bool(yes_or_no("interpolate", options)))


def _listed_edges(seconds: Any, count: int) -> np.ndarray:
    with contextlib.suppress(TypeError, ValueError):
        edges = np.array(seconds, dtype=float)
        if edges.shape == (count + 1,) and edges[0] == 0 and np.diff(edges).min() > 0 and np.isfinite(edges[-1]):
            return edges
    raise InputError(f"seconds must rise from 0, and list the start of each of the {count} values and then their end")


def _finish(series: Series, options: Mapping[str, Any], declared_unit: str | None) -> Series:
    if yes_or_no("typical", options):
        if clock.whole_years(series.start, series.end - series.start) != 1:
            length = clock.show_duration(series.end - series.start)
            raise InputError(f"{series.name}: typical=yes needs exactly one year of values, and there are {length}")
        series = dataclasses.replace(series, is_typical=True)
    series = series.in_unit(declared_unit) if declared_unit else series
    return series.scaled(_scale(options)) if "scale" in options else series


def _scale(options: Mapping[str, Any]) -> float:
    return number("scale", options["scale"], -1e15, 1e15)
