"""Snapshots of a simulation, in memory and on disk."""

import base64
import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from dynsim._version import __version__
from dynsim.engine.handover import Event, Totals
from dynsim.engine.machine import MachineState
from dynsim.results import hdf5, series
from dynsim.results.simulation_key import simulation_key
from dynsim.run import Run
from dynsim.support import cache
from dynsim.support.errors import InputError

_KIND = "checkpoint"


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Snapshot:
    """A simulation at one moment, to go back to with `Simulation.restore`."""

    _identity: dict[str, str]
    _state: MachineState
    _events: tuple[Event, ...]
    _journal: Any  # of the ready-made events, as plain data; None without any
    _externals: tuple[tuple[str, Any], ...] = ()  # FMUs' states, by block; one that is not here is at its start


def identity(run: Run) -> dict[str, str]:
    """What two simulations must share for the state of one to mean the same in the other."""
    setup, machine = run.setup, run.machine
    prices = [getattr(value := setup.assembly.members[name].value, "digest", value) for name in machine.charges]
    thinned = [f"every {setup.steps_per_row} steps"] * (setup.steps_per_row > 1)
    return {
        "version of dynsim": __version__,
        "plant": cache.digest(simulation_key(setup.plant), prices),
        "weather": setup.weather.digest,
        "step, start, length or time zone": cache.digest(dataclasses.astuple(setup.timeline)),
        "choice of recorded series": cache.digest([column.name for column in setup.columns] + thinned),
        "definition of a block": cache.digest(list(setup.assembly.members), len(machine.values)),
    }


def check_identity(found: dict[str, str], own: dict[str, str], what: str) -> None:
    for aspect, digest in own.items():
        if found.get(aspect) != digest:
            raise InputError(f"{what} comes from a simulation with another {aspect}; make this one the same way")


def write(path: str | Path, snapshot: Snapshot, run: Run) -> Path:
    """The state, and the series so far. The file holds only numbers and text: opening one runs no code."""
    state, steps, width = snapshot._state, run.machine.steps_done // run.setup.steps_per_row, run.setup.width
    for name, saved in snapshot._externals:
        if not isinstance(saved, bytes):
            raise InputError(f"{name}: its FMU cannot write its state out (canSerializeFMUstate); take a snapshot")
    results = run.recorder.results(run.totals(with_reference=False))
    about = {
        "identity": snapshot._identity,
        "tripped": sorted(state.tripped),
        "overridden": sorted(state.overridden),
        "externals": {name: base64.b64encode(saved).decode() for name, saved in snapshot._externals},
        "events": snapshot._events,
        "journal": snapshot._journal,
        "steps": steps,
        "solve_seconds": run.machine.solve_seconds,
        "marks": [dataclasses.asdict(mark) for mark in run.recorder._marks],
    }
    with hdf5.new_file(path, _KIND) as file:
        hdf5.write_json(file, "about", about)
        file.create_dataset("state", data=state.values, fletcher32=True)
        if steps and width:
            chunk = series.chunk_rows(steps, width)
            rows = file.create_dataset("rows", (steps, width), float, chunks=(chunk, width), fletcher32=True)
            for first, last in series.spans(steps, chunk):
                rows[first:last] = np.column_stack([results._read(name, first, last) for name in results.names])
    return Path(path)


def read(path: str | Path, run: Run, own_identity: dict[str, str]) -> Snapshot:
    """Puts the file's series into the run's recorder, and returns the state that goes with them."""
    with hdf5.open_file(path, _KIND) as file:
        about = hdf5.read_json(file, "about")
        check_identity(about["identity"], own_identity, str(path))
        steps, width = int(about["steps"]), run.setup.width
        values = hdf5.own_dataset(file, "state")
        rows = hdf5.own_dataset(file, "rows") if steps and width else np.empty((steps, width))
        most = run.setup.timeline.steps // run.setup.steps_per_row
        if values.shape != run.machine.values.shape or rows.shape != (steps, width) or steps > most:
            raise ValueError("its arrays have the wrong size")
        state = MachineState(values[()], frozenset(about["tripped"]), frozenset(about["overridden"]))
        externals = tuple((name, base64.b64decode(text)) for name, text in about.get("externals", {}).items())
        snapshot = Snapshot(own_identity, state, _events(about["events"]), about["journal"], externals)
        marks = [Totals(**mark | {"events": _events(mark["events"])}) for mark in about["marks"]]
        # Reading checks the sums, so damage is found before anything has changed.
        for first, last in series.spans(steps, series.chunk_rows(steps, width)):
            rows[first:last]
        _refill(run, rows, marks)
        run.machine.solve_seconds = float(about["solve_seconds"])
    return snapshot


def _events(listed: list[list[Any]]) -> tuple[Event, ...]:
    return tuple(Event(*each) for each in listed)


def _refill(run: Run, rows: Any, marks: list[Totals]) -> None:
    recorder, done = run.recorder, 0
    recorder.rewind(0)
    while done < len(rows):
        room = recorder.room(done, len(rows) - done)
        room[:] = rows[done : done + len(room)]
        done += len(room)
        recorder.filled(done)
    recorder._marks = marks
