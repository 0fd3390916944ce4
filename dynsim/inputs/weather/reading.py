"""Reads weather from wherever users have it, and caches what was understood by the file's content."""

import contextlib
import dataclasses
import functools
import importlib.util
import inspect
import itertools
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dynsim._version import __version__
from dynsim.inputs.notes import Doubt, about, warn_of_doubts
from dynsim.inputs.source import fingerprint, join_options, locate, merge_options, split_options
from dynsim.inputs.tables.table import Table, open_table
from dynsim.inputs.tables.text import decode_bytes, read_bytes, unpack
from dynsim.inputs.tables.workbook import is_workbook
from dynsim.inputs.time import clock
from dynsim.inputs.weather import pvgis
from dynsim.inputs.weather.curves import Record
from dynsim.inputs.weather.formats import as_table
from dynsim.inputs.weather.from_table import WEATHER_OPTIONS, weather_from_table
from dynsim.inputs.weather.humidity import MoistAir
from dynsim.inputs.weather.weather import Weather
from dynsim.support import cache, units
from dynsim.support.errors import InputError

_DEFAULT = "default:"
_DEFAULT_NOTE = "the weather is the default, a typical year in Greensboro, North Carolina; give your own with --weather"
_MADE: dict[str, Callable[..., Weather]] = {"constant:": Weather.constant, "clear-sky:": Weather.clear_sky}
# Enough for a survey of 2,000 hourly years, each of which is needed again after all have been checked.
_MOST_BYTES_CACHED = 2**30
_STORED = itertools.count()


def _pvlib_source() -> Path:
    """Found without importing pvlib, which is slow."""
    spec = importlib.util.find_spec("pvlib")
    assert spec and spec.origin
    return Path(spec.origin)


def _reader_version() -> str:
    """Changes with all the code that prepares and stores weather. pvlib's date stands for its version."""
    sources = [*sorted(Path(__file__).parents[1].rglob("*.py")), Path(units.__file__), Path(cache.__file__)]
    return cache.digest(__version__, _pvlib_source().stat().st_mtime, *(path.read_bytes() for path in sources))


_DEFAULT_FILE = _pvlib_source().parent / "data" / "723170TYA.CSV"
# Taken on import: later, a notebook that outlives an upgrade would store the old code's work under the new one's key.
_READER_VERSION = _reader_version()


def read_weather(source: Any = None, **options: Any) -> Weather:
    """Weather from a file, a DataFrame, `pvgis:LAT,LON`, `clear-sky:` or `constant:`; by default Greensboro's.

    Options such as `latitude` are keywords, or follow the name: `site.csv#latitude=51.2#longitude=4.4`.
    """
    if isinstance(source, Weather) and not options:
        return source
    weather = _read(source, options)
    warn_of_doubts(weather.notes)
    return weather


def _read(source: Any, options: Mapping[str, Any]) -> Weather:
    if hasattr(source, "to_csv"):
        return _from_frame(source, merge_options("the DataFrame", {}, options, WEATHER_OPTIONS))
    if not isinstance(source, str | Path | None):
        raise InputError(f"the weather must be a file's name or a DataFrame, not {type(source).__name__}")
    text = _DEFAULT if source is None else str(source)
    if make := _MADE.get(text.partition("#")[0]):
        return _made(make, text, options)
    name, written = split_options(text, WEATHER_OPTIONS)
    items = tuple(merge_options(name, written, options, WEATHER_OPTIONS).items())
    if name.lower().startswith("pvgis:"):
        content = pvgis.download(name)
        weather = _named(_cached(cache.digest(content), lambda: content, name, dict(items)), name, name, dict(items))
        return dataclasses.replace(weather, _details={**weather._details, **pvgis.origin(content)})
    path = _DEFAULT_FILE if name == _DEFAULT else locate(name)
    return _from_file(name, path, fingerprint(path), items)


def _made(make: Callable[..., Weather], text: str, keywords: Mapping[str, Any]) -> Weather:
    parameters = inspect.signature(make).parameters
    name, written = split_options(text, parameters)
    options = merge_options(name, written, keywords, parameters)
    if needed := [key for key, each in parameters.items() if each.default is each.empty and key not in options]:
        raise InputError(f"{text}: add {''.join(f'#{key}=NUMBER' for key in needed)}")
    return make(**options)


@functools.lru_cache(maxsize=8)
def _from_file(name: str, path: Path, content_digest: str, items: tuple[tuple[str, str], ...]) -> Weather:
    weather = _cached(content_digest, lambda: read_bytes(path), str(path), dict(items))
    if name != _DEFAULT:
        return _named(weather, path.name, name, dict(items))
    weather = _named(weather, "Greensboro TMY3", name, dict(items))
    return dataclasses.replace(weather, notes=(_DEFAULT_NOTE, *weather.notes))


def _from_frame(frame: Any, options: Mapping[str, str]) -> Weather:
    text = frame.to_csv(index=hasattr(frame.index, "tz") or frame.index.dtype == object, lineterminator="\n")
    table = Table(text, "the DataFrame", options)
    table.counts_rows = True
    weather = weather_from_table(table, options)
    timezone = clock.name_of(getattr(frame.index, "tz", None)) or "UTC"
    weather = dataclasses.replace(weather, timezone=weather.timezone if timezone == "UTC" else timezone)
    return dataclasses.replace(_named(weather, "the DataFrame", "", {}), source="")


def _named(weather: Weather, name: str, source: str, options: Mapping[str, str]) -> Weather:
    return dataclasses.replace(
        weather,
        name=name,
        source=join_options(source, options),
        notes=about(name, weather.notes),
        _details={**weather._details, "place": weather.name or None},
    )


def _parse(content: bytes, name: str, options: Mapping[str, str]) -> Weather:
    content = unpack(content, name)
    if is_workbook(content):
        return weather_from_table(open_table(content, name, options), options)
    text = decode_bytes(content, name, options.get("encoding"))
    return weather_from_table(as_table(text, name, options), options)


def _cached(content_digest: str, read: Callable[[], bytes], name: str, options: Mapping[str, str]) -> Weather:
    def make() -> dict[str, np.ndarray]:
        weather = _parse(read(), name, options)
        record, air = weather._data, weather._moist_air
        assert isinstance(record, Record)
        site = [weather.latitude, weather.longitude, weather.elevation, weather.timezone, weather.name]
        facts = [
            site,
            [[(note, isinstance(note, Doubt)) for note in notes] for notes in (weather.notes, air.notes)],
            air.problem,
            [record.start, record.interval, record.years],
            weather._is_typical,
            weather._details,
        ]
        if next(_STORED) % 64 == 0:
            _make_room()
        return {"values": record.values, "facts": np.array(json.dumps(facts)), **air.rows}

    arrays = cache.cached_arrays(
        "weather", cache.digest(content_digest, sorted(options.items()), _READER_VERSION), make
    )
    site, marked_notes, problem, timing, is_typical, details = json.loads(str(arrays["facts"]))
    (latitude, longitude, elevation, timezone, place), (start, interval, years) = site, timing
    notes, air_notes = (tuple(Doubt(note) if is_doubt else note for note, is_doubt in each) for each in marked_notes)
    air = MoistAir({key: arrays[key] for key in ("pressure", "relative_humidity") if key in arrays}, problem, air_notes)
    record = Record(latitude, longitude, start, interval, years, arrays["values"])
    return Weather(latitude, longitude, elevation, timezone, place, "", notes, record, is_typical, details, air)


def _make_room() -> None:
    """Removes the oldest prepared weather once the cache holds too much of it."""
    with contextlib.suppress(OSError):
        entries = [(path.stat(), path) for path in (cache.folder() / "weather").iterdir()]
        size = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            size += status.st_size
            if size > _MOST_BYTES_CACHED:
                path.unlink()
