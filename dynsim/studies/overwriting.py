"""What an output may replace: an earlier one of its kind, but no other results, and nothing that a run has read."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynsim.results import hdf5
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    from dynsim.results.results import Results

RUN, OPTIMISATION = "a run's results", "an optimisation"


def check_same_kind(path: str | Path, kind: str) -> None:
    path = Path(path)
    if path.is_file() and path.stat().st_size and (found := _content_of(path)) != kind:
        raise InputError(f"{path} holds {found}, which {kind} may not replace; choose another --out, or remove it")


def _content_of(path: Path) -> str:
    try:
        with hdf5.open_file(path) as file:
            kind = str(file.attrs["kind"])
            if kind == "sweep" and "optimum" in hdf5.read_json(file, "study"):
                return OPTIMISATION
    except InputError:
        return "something that dynsim cannot read"
    return RUN if kind == "run" else f"a {kind}"


def check_not_an_input(path: Path, sources: Iterable[str]) -> None:
    """`sources` are files' names, perhaps with options. The name alone counts, since a folder may have moved."""
    from dynsim.report.export import is_export

    if not path.is_file():
        return
    names = {path.name.casefold(), path.resolve().name.casefold()}
    for source in sources:
        for file in _readings(source):
            is_same = False
            with contextlib.suppress(OSError, ValueError):
                is_same = file.is_absolute() and path.samefile(file)
            if is_same or (file.name.casefold() in names and not is_export(path)):
                raise InputError(f"{path} is an input of these results, and is not replaced; choose another --out")


def _readings(source: str) -> list[Path]:
    """A # may start the options, or be part of the name."""
    parts = source.split("#")
    return [Path("#".join(parts[:count])) for count in range(1, len(parts) + 1)]


def sources_of_run(results: "Results") -> Iterator[str]:
    from dynsim.plant_files.yaml_document import parse_document

    yield str(results.weather.get("source"))
    with contextlib.suppress(InputError):  # a plant that could not be written out names no files
        yield from _files_in(parse_document(results.plant_text, results.name).data)


def _files_in(data: Any) -> Iterator[str]:
    if isinstance(data, dict):
        if isinstance(data.get("file"), str):
            yield data["file"]
        data = list(data.values())
    for each in data if isinstance(data, list) else ():
        yield from _files_in(each)


def sources_of_sweep(table: Any) -> Iterator[str]:
    yield from table.attrs.get("input_files", ())
    yield from (str(site.get("source")) for site in table.attrs.get("sites", {}).values())
    for key in table.attrs.get("inputs", ()):
        if key in table and table[key].dtype.kind == "O":
            yield from map(str, table[key].unique())
