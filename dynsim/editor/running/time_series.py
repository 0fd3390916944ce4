"""A run's series for the page: the lines of the time plot, and every value at one instant."""

import functools
import math
import re
from typing import Any

import numpy as np

from dynsim.editor.running.outcome import finite
from dynsim.inputs.time import clock
from dynsim.model.assembly import assemble
from dynsim.model.fields import Output
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID, HEAT
from dynsim.report.figures import curves
from dynsim.report.figures.style import shown_unit, unit_text
from dynsim.results import resampling
from dynsim.results.results import Results
from dynsim.simulation import Simulation
from dynsim.support.progress import Progress

_ON_WIRES = {FLUID: ("temperature", "mass_flow"), HEAT: ("power",)}
_MOST_POINTS, _MOST_LINES, _USUAL_LINES, _MOST_LAYERS = 1500, 12, 5, 24
_MOST_VALUES, _MOST_VALUES_JUDGED = 24_000_000, 150_000_000
_UNLIMITED = 1e30


class Recording:
    """A run with all that can be clicked on: every output, every input that varies, and what each wire carries."""

    def __init__(self, plant: Plant, options: dict[str, Any], progress: Progress) -> None:
        assembly = assemble(plant, plant.step)
        #: By a connection's two ends, within any subsystems.
        self.wires: dict[str, list[str]] = {}
        for kind, source, target in assembly.links:
            ends = " -> ".join(port.name.partition("[")[0] for port in (source, target))
            self.wires[ends] = [f"{source.name}.{each}" for each in _ON_WIRES.get(kind, ("power",))]
        for fed, signal in assembly.signals.items():
            written = re.sub(r"\[\d+\]", "", signal.name)
            self.wires[f"{written} -> {fed}"] = [fed if written == "weather.time" else signal.name]
        outputs = {name: each.field for name, each in assembly.members.items() if isinstance(each.field, Output)}
        self.usual = {name for name, field in outputs.items() if field.record}
        scalars = (name for name, field in outputs.items() if not field.array)
        record = {"default", *scalars, *assembly.profiles, *(name for each in self.wires.values() for name in each)}
        prepare = functools.partial(Simulation, plant, **options, record=sorted(record), progress=progress)
        simulation = prepare()
        # Requirements are judged on the rows, so those are thinned only when they must be.
        most_rows = (_MOST_VALUES_JUDGED if plant.requirements else _MOST_VALUES) // simulation._run.setup.width
        if (steps := simulation.timeline.steps) > most_rows:
            counts = range(math.ceil(steps / most_rows), steps + 1)
            simulation = prepare(record_every=next(n for n in counts if steps % n == 0) * simulation.timeline.step)
        self.results = simulation.run()
        self._ranges: dict[str, tuple[float, float]] = {}

    def contents(self) -> dict[str, Any]:
        results, timeline = self.results, self.results.timeline
        offset = clock.standard_offset(timeline.timezone, timeline.start)
        return {
            "series": {name: results.description(name) for name in results.names},
            "wires": self.wires,
            "timeline": {
                # In milliseconds of standard time, which the page shows as it is.
                "start": (timeline.start + offset) * 1e3,
                "step": timeline.step * 1e3,
                "rows": timeline.steps,
                "nominal": timeline.nominal,
                "zone": clock.fixed_zone(offset / clock.HOUR),
            },
        }

    def range_of(self, name: str) -> tuple[float, float]:
        if name not in self._ranges:
            values = self.results.array(name)
            self._ranges[name] = float(values.min()), float(values.max())
        return self._ranges[name]

    def telling(self, block: str | None) -> list[str]:
        """The few series that say most about a block or subsystem, or about the plant."""
        results = self.results

        def belongs(name: str) -> bool:
            return block is None or name.startswith((f"{block}.", f"{block}/"))

        layered = [name for name in results.names if belongs(name) and _is_layered(results, name)][:1]
        ranked = [name for name in curves.by_interest(results) if belongs(name)]
        usual = [name for name in ranked if name in self.usual]
        if block is None:
            usual = [name for name in usual if results.unit(name) == "W" and results.total(name)][:3]
        on_wires = [
            name for ends, names in self.wires.items() if any(map(belongs, ends.split(" -> "))) for name in names
        ]
        names = [*layered, *(usual or ranked or on_wires)]
        units = list(dict.fromkeys(map(results.unit, names)))[:2]
        return [name for name in names if results.unit(name) in units][:_USUAL_LINES]


def lines(
    recording: Recording, pinned: Results | None, first: int, last: int, names: list[str] | None, block: str | None
) -> dict[str, Any]:
    """Without `names`, those of the block, or else of the plant. Long spans are thinned to means."""
    results = recording.results
    chosen = recording.telling(block) or recording.telling(None) if names is None else names
    names = [name for name in chosen if name in results][:_MOST_LINES]
    start, step = results.timeline.start, results.timeline.step
    found = [
        line
        for run in filter(None, (results, pinned))
        for name in names
        if name in run
        for line in _lines_of(run, name, start + first * step, start + last * step, run is pinned)
    ]
    for unit in {line["unit"] for line in found}:
        alike = [line for line in found if line["unit"] == unit]
        shown, size = shown_unit(unit, max(curves.largest(line["y"]) for line in alike))
        for line in alike:
            line |= {"unit": unit_text(shown), "y": finite([float(f"{each:.6g}") for each in line["y"] / size])}
    return {"names": names, "lines": found}


def _lines_of(results: Results, name: str, start: float, end: float, is_pinned: bool) -> list[dict[str, Any]]:
    timeline = results.timeline
    first = max(math.floor((start - timeline.start) / timeline.step), 0)
    count = min(math.ceil((end - timeline.start) / timeline.step), timeline.steps) - first
    if count <= 0:
        return []
    each = math.ceil(count / _MOST_POINTS)
    edges = np.append(np.arange(0.0, count, each), count)
    values = resampling.means(lambda low, high: results._read(name, first + low, first + high), edges)
    values = np.where(np.abs(values) < _UNLIMITED, values, np.nan)
    middle = timeline.start + (first + (each + results.is_state(name)) / 2) * timeline.step
    about = {
        "name": name,
        "unit": results.unit(name),
        "pinned": is_pinned,
        "x0": (middle + clock.standard_offset(timeline.timezone, timeline.start)) * 1e3,
        "dx": each * timeline.step * 1e3,
        "means": clock.show_duration(each * timeline.step) if each > 1 else "",
    }
    if values.ndim == 1:
        return [about | {"label": name, "y": values}]
    ends = ("top", "bottom") if _is_layered(results, name) else ("first", "last")
    return [about | {"label": f"{name}, {end}", "y": values[:, at]} for end, at in zip(ends, (0, -1), strict=True)]


def instant(recording: Recording, row: int) -> dict[str, Any]:
    """What each wire carries in one step, and the layers of each store from the top."""
    results = recording.results
    row = min(max(row, 0), results.timeline.steps - 1)

    def reading(name: str) -> dict[str, Any]:
        value = float(results._read(name, row, row + 1)[0])
        unit, size = shown_unit(results.unit(name), value)
        return {"value": value / size if abs(value) < _UNLIMITED else None, "unit": unit_text(unit).strip("–")}

    def layers(name: str) -> dict[str, Any]:
        zones = results._read(name, row, row + 1)[0]
        shown = np.linspace(0, len(zones) - 1, min(len(zones), _MOST_LAYERS)).round().astype(int)
        return {"zones": zones[shown].tolist(), "range": recording.range_of(name)}

    return {
        "row": row,
        "wires": {ends: [reading(name) for name in names] for ends, names in recording.wires.items()},
        "layers": {name.partition(".")[0]: layers(name) for name in results.names if _is_layered(results, name)},
    }


def _is_layered(results: Results, name: str) -> bool:
    """Whether a series holds the temperatures of a store's layers."""
    is_store = curves._is_store(results, name) or "top first" in results.description(name)
    return results._variables[name].is_array and results.unit(name) == "degC" and is_store
