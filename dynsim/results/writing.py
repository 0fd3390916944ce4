"""Writing a run's HDF5 file, a chunk at a time."""

import contextlib
import json
import math
import os
import secrets
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.results import hdf5
from dynsim.results.accounts.summary import SUMMARY_KEYS
from dynsim.results.run_details import Facts
from dynsim.results.series import OpenFile, Source, Variable, chunk_rows, dataset_path, discard, spans
from dynsim.support import safe_writing

if TYPE_CHECKING:
    import h5py


def partial_path(path: Path, mark: str = "") -> Path:
    return path.with_name(f"{path.stem[:200]}{mark}.partial{path.suffix}")


def _text(value: object) -> str:
    """HDF5's strings hold neither a null nor a lone surrogate."""
    return str(value).replace("\0", "").encode(errors="backslashreplace").decode()


class RunFile(OpenFile):
    """A file that grows beside `out`, marked as partial. It is removed unless it is put in place."""

    def __init__(self, out: Path | None, timeline: Timeline, variables: Mapping[str, Variable]) -> None:
        self._out = out.resolve() if out else Path(tempfile.gettempdir(), "dynsim.h5")
        path = partial_path(self._out, f".{secrets.token_hex(4)}")
        self._timeline, self._variables, self._length = timeline, variables, 0
        self.chunk = chunk_rows(timeline.steps, sum(variable.width for variable in variables.values()))
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            super().__init__(hdf5.create(path, "run"), path)
            self._remover = weakref.finalize(self, discard, self.file, path, os.getpid())
            self.file.attrs["partial"] = 1
            self.file.create_group("blocks")
            self._time = self._create_time()
            self._datasets = {name: self._create(name, variable) for name, variable in variables.items()}

    @property
    def is_growing(self) -> bool:
        return self._remover.alive

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise safe_writing.cannot_write(self._out, error) from None

    def _growing(self, path: str, *shape: int) -> "h5py.Dataset":
        chunks = self.chunk, *(max(length, 1) for length in shape)
        return self.file.create_dataset(
            path, (0, *shape), "f8", maxshape=(None,) * len(chunks), chunks=chunks, fletcher32=True, fillvalue=math.nan
        )

    def _create_time(self) -> "h5py.Dataset":
        time = self._growing("time")
        time.make_scale("time")
        time.attrs.update(
            units=f"seconds since {clock.moment(self._timeline.start).isoformat(' ')}",
            calendar="proleptic_gregorian",
            description="the start of each step, in UTC",
            timezone=self._timeline.timezone,
        )
        return time

    def _create(self, name: str, variable: Variable) -> "h5py.Dataset":
        dataset = self._growing(dataset_path(name), *([variable.width] * variable.is_array))
        dataset.dims[0].attach_scale(self._time)
        if variable.is_array:
            index = f"index_{variable.width}"
            if index not in self.file:
                self.file.create_dataset(index, data=np.arange(variable.width)).make_scale(index)
            dataset.dims[1].attach_scale(self.file[index])
        attributes: dict[str, Any] = {"units": _text(variable.unit), "description": _text(variable.description)}
        if variable.initial is not None:
            attributes["initial"] = variable.initial if variable.is_array else variable.initial[0]
        if variable.role:
            attributes["balance"] = variable.role
        dataset.attrs.update(attributes)
        return dataset

    def _resize(self, length: int) -> None:
        for dataset in (self._time, *self._datasets.values()):
            dataset.id.set_extent((length, *dataset.shape[1:]))
        for first, last in spans(length - self._length, self.chunk):
            self._time[self._length + first : self._length + last] = (
                np.arange(self._length + first, self._length + last) * self._timeline.step
            )
        self._length = length

    def write(self, first: int, rows: np.ndarray) -> None:
        with self._writing():
            self._resize(max(first + len(rows), self._length))
            for name, dataset in self._datasets.items():
                dataset[first : first + len(rows)] = rows[:, self._variables[name].place]
            self.file.flush()

    def copy(self, source: Source, steps: int) -> None:
        with self._writing():
            self._resize(steps)
            for first, last in spans(steps, self.chunk):
                for name, dataset in self._datasets.items():
                    dataset[first:last] = source.read(name, self._variables[name], first, last)

    def complete(self, facts: Facts, place: Path) -> None:
        """Adds all but the series, and gives the file its name. It can still be read afterwards."""
        with self._writing():
            self._resize(facts.timeline.steps)
            _describe(self.file, facts)
            variables = {name: variable._asdict() for name, variable in self._variables.items()}
            hdf5.write_json(self.file.create_group("run"), "details", facts.to_data() | {"variables": variables})
            self.file.close()
            try:
                self.path = safe_writing.put_in_place(self.path, place)
            except safe_writing.KeptElsewhere as error:
                self.path = error.kept
                self._remover.detach()
                raise
            self._remover.detach()

    def reopen(self) -> None:
        self.file = hdf5.open_checked(self.path)


def _describe(file: "h5py.File", facts: Facts) -> None:
    timeline = facts.timeline
    file.attrs.update(
        partial=int(bool(facts.stopped)),
        name=_text(facts.name),
        plant=_text(facts.plant_text),
        weather=_text(facts.weather["source"]),
        input_hashes=json.dumps(facts.input_hashes),
        start=clock.show(timeline.start, timeline.timezone),
        timezone=timeline.timezone,
        step_seconds=timeline.step,
        steps=timeline.steps,
        notes=_text("\n".join(facts.notes)),
    )
    _write_figures(file.create_group("summary"), facts.summary)


def _write_figures(group: "h5py.Group", figures: Mapping[str, Any], unit: str = "") -> None:
    for key, value in figures.items():
        own_unit = unit or SUMMARY_KEYS.get(key, ("", ""))[1]
        if isinstance(value, Mapping):
            _write_figures(group.create_group(key), value, own_unit)
        else:
            dataset = group.create_dataset(key, data=math.nan if value is None else value)
            if own_unit:
                dataset.attrs["units"] = own_unit
