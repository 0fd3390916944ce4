"""What there is to start from, and what was understood from the files that the user chooses."""

import functools
from pathlib import Path
from typing import Any

from dynsim._version import __version__
from dynsim.editor.running.job import weather_from
from dynsim.editor.views.wording import reworded
from dynsim.inputs import read_weather
from dynsim.inputs.profiles.reading import SERIES_OPTIONS, as_profile
from dynsim.inputs.understood import series_lines, weather_lines
from dynsim.inputs.weather.from_table import WEATHER_OPTIONS
from dynsim.model.wiring_diagram import outline
from dynsim.plant_files import registry
from dynsim.plant_files.definition import summary_of
from dynsim.plant_files.loading import load
from dynsim.report.diagram.picture import outline_svg
from dynsim.support import cache
from dynsim.support.errors import InputError


@functools.cache
def gallery() -> list[dict[str, str]]:
    templates = [{"name": name, "group": "Templates", "summary": _first_line(name)} for name in registry.templates()]
    layouts = [
        {"name": name, "group": "Plants from published studies", "summary": summary_of(layout)}
        for name, layout in registry.layouts().items()
    ]
    return templates + layouts


def _first_line(template: str) -> str:
    try:
        return load(template).description.strip().partition("\n")[0]
    except InputError as error:
        return error.problems[0]


@functools.cache
def picture(name: str) -> str:
    if registry.ready_made(name) is None:
        raise InputError(f"there is no layout or template {name}")
    plan = outline(load(name))
    key = cache.digest(__version__, plan)
    if (known := cache.load("pictures", key)) is None:
        cache.store("pictures", key, known := outline_svg(plan).encode())
    return known.decode()


def understood_weather(source: str | None, folder: Path) -> dict[str, Any]:
    try:
        facts = read_weather(weather_from(folder, source)).describe()
    except InputError as error:
        return _answer({}, error.problems, WEATHER_OPTIONS, folder)
    lines = {label: text for label, text in weather_lines(facts).items() if label != "Use as"}
    return _answer(lines, facts["notes"], WEATHER_OPTIONS, folder)


def understood_series(value: Any, unit: str | None, folder: Path) -> dict[str, Any]:
    """`unit` is the input's, if it declares one."""
    try:
        profile: Any = as_profile(value, unit, folder)  # type: ignore[arg-type]
        facts = profile.describe()
    except InputError as error:
        return _answer({}, error.problems, SERIES_OPTIONS, folder)
    return _answer(series_lines(facts), facts["notes"], SERIES_OPTIONS, folder)


def _answer(lines: dict[str, str], notes: list[str], options: tuple[str, ...], folder: Path) -> dict[str, Any]:
    return {"lines": lines, "notes": [reworded(note, folder) for note in notes], "options": options}
