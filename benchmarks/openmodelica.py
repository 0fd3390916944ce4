"""OpenModelica with `euler`, on the peers' small plant and on tht-parallel. Its program is $OMC, or else omc."""

import os
import re
import shutil
import string
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

import dynsim
from benchmarks import floor, peers, small_plant
from benchmarks.engine import Rows, best_of, solve_seconds
from dynsim.fluids.lookups import conductivity, enthalpy
from dynsim.model.assembly import assemble

#: How far annual heats may differ. In tht-parallel, the tools also differ in how they move and mix the tank's zones.
SMALL_AGREEMENT, THT_AGREEMENT = 1e-3, 1e-2
_STEPS = round(peers.YEAR / peers.STEP)
# conda-forge's OpenModelica names a C compiler that it does not bring.
_BUILD = """
loadFile("model.mo"); setCompiler("gcc"); setCFlags("-O2 -fPIC -DOM_HAVE_PTHREADS");
buildModel({name}, stopTime={stop}, numberOfIntervals={steps}, method="euler", variableFilter="{series}");
getErrorString();
"""
_THT_SERIES = """
    T.[0-9]+. ambient dni ghi irradiation field_loss defocused field_heat field_outlet charge drawn stored tank_loss
    opening tht_heat source_heat sink_flow rejected waste_flow heater_heat bought delivered collected transformed backup
"""


def program() -> str | None:
    return shutil.which(os.environ.get("OMC", "omc"))


class Model:
    """Built in a folder, as it is after each edit."""

    def __init__(self, folder: Path, name: str, text: str, series: str) -> None:
        self._folder, self._program = folder, str(folder / name)
        (folder / "model.mo").write_text(text, "utf-8")
        script = _BUILD.format(name=name, stop=peers.YEAR, steps=_STEPS, series="|".join(series.split()))
        (folder / "build.mos").write_text(script, "utf-8")
        self.build_seconds = self._timed(os.path.abspath(program() or ""), "build.mos")[0]  # noqa: PTH100

    def year(self) -> float:
        return self._timed(self._program)[0]

    def one_step(self) -> float:
        """What it takes to start the process and read the model."""
        return self._timed(self._program, f"-stopTime={peers.STEP}", f"-stepSize={peers.STEP}", "-r=start.mat")[0]

    def last_values(self, names: list[str]) -> list[float]:
        printed = dict(re.findall(r"(\w+)=([-+.\de]+)", self._timed(self._program, f"-output={','.join(names)}")[1]))
        assert float(printed["time"]) == peers.YEAR, f"OpenModelica stopped at {printed['time']} s"
        return [float(printed[name]) for name in names]

    def _timed(self, *command: str) -> tuple[float, str]:
        started = time.perf_counter()
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True)
        seconds = time.perf_counter() - started
        assert done.returncode == 0 and "Error" not in done.stdout, done.stdout + done.stderr
        return seconds, done.stdout


def tht_in_modelica(folder: Path, plant: dynsim.Plant, weather: dynsim.Weather) -> Model:
    blocks, timeline = assemble(plant, plant.step).blocks, weather.timeline(plant.step)
    assert (timeline.step, timeline.steps) == (peers.STEP, _STEPS), "the weather must be a year of 365 days"
    oil, process, tht, field, store = floor.design(blocks)
    sky = weather.sample(timeline, 0, _STEPS)[:, [floor.AMBIENT, floor.DNI, floor.GHI, floor.NORTH, floor.UP]]
    np.column_stack([sky, blocks["waste_heat"].available.sample(timeline, 0, _STEPS)]).tofile(folder / "boundaries.bin")
    hottest = dynsim.temperature(oil, field.highest)
    temperatures = np.linspace(150, hottest, 100)
    enthalpies = np.array([enthalpy(oil, each) for each in temperatures])
    parameters = process._asdict() | field._asdict() | tht._asdict() | {"dt": plant.step, "hottest": hottest}
    parameters |= {"waste_hot": parameters.pop("hot"), "waste_return": parameters.pop("design_return")}
    parameters |= {"zone_mass": store.zone_mass, "first_enthalpy": blocks["tank"].zone_enthalpy[0]}
    parameters["conductance"] = store.conduction_length * conductivity(oil, process.supply)

    def listed(values: np.ndarray) -> str:
        return ", ".join(map(repr, values.tolist()))

    text = string.Template(Path(__file__).with_name("ThtParallel.mo").read_text("utf-8")).substitute(
        steps=_STEPS,
        zones=blocks["tank"].zones,
        parameters="\n  ".join(f"parameter Real {name} = {float(value)!r};" for name, value in parameters.items()),
        loss_conductance=f"{{{listed(store.loss_conductance)}}}",
        enthalpy=listed(np.polyfit(temperatures, enthalpies, 3)[::-1]),
        temperature=listed(np.polyfit(enthalpies, temperatures, 3)[::-1]),
    )
    return Model(folder, "ThtParallel", text, _THT_SERIES)


def _difference(model: Model, results: dynsim.Results, heats: Mapping[str, str], allowed: float) -> str:
    """`heats` maps Modelica's totals in MWh to dynsim's series."""
    theirs = model.last_values(list(heats))
    errors = {name: results.total(name) / 3.6e9 / each - 1 for name, each in zip(heats.values(), theirs, strict=True)}
    shown = ", ".join(f"{name} {100 * error:+.2f} %" for name, error in errors.items())
    assert all(abs(error) <= allowed for error in errors.values()), f"dynsim differs from OpenModelica: {shown}"
    return shown


def _wait_after_edit(plant: dynsim.Plant, weather: dynsim.Weather) -> float:
    started = time.perf_counter()
    dynsim.Simulation(plant, weather)
    return time.perf_counter() - started


def _turns(run: Callable[[], float]) -> Callable[[], float]:
    """The first run after another process finds cold caches."""
    return lambda: best_of(run, rounds=2)[0]


def measure(weather: dynsim.Weather) -> Rows:
    if program() is None:
        return [("OpenModelica", "not installed")]
    small = small_plant.build(), dynsim.Weather.constant(ambient_temperature=small_plant.AMBIENT)
    tht = dynsim.load("tht-parallel"), weather
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        their_small = Model(Path(first), "SmallPlant", peers.MODELICA, "zone.[0-9]+. collected solar backup")
        their_tht = tht_in_modelica(Path(second), *tht)
        small_heats = {"collected": "collector.heat", "backup": "heater.heat"}
        tht_heats = {"collected": "field.heat", "transformed": "tht.heat", "backup": "heater.heat"}
        differences = (
            _difference(their_small, dynsim.simulate(*small), small_heats, SMALL_AGREEMENT),
            _difference(their_tht, dynsim.simulate(*tht), tht_heats, THT_AGREEMENT),
        )
        runs = []
        for model, ours in ((their_small, small), (their_tht, tht)):
            runs += [model.year, model.one_step, partial(solve_seconds, *ours), partial(_wait_after_edit, *ours)]
        times = np.reshape(best_of(*map(_turns, runs)), (2, 4))
    rows = []
    cases = zip(("the small plant", "tht-parallel"), (their_small, their_tht), differences, times, strict=True)
    for name, model, difference, (year, start, ours, wait) in cases:
        rows += [
            (f"OpenModelica on {name}", f"{(year - start) * 1e3:.1f} ms; dynsim against it: {difference}"),
            (f"dynsim against OpenModelica, both on {name}", f"{(year - start) / ours:.2f} times faster"),
            (
                f"The wait after an edit of {name}",
                f"OpenModelica {model.build_seconds:.1f} s, dynsim {wait * 1e3:.0f} ms",
            ),
        ]
    ratio = (times[0, 0] - times[0, 1]) / times[1, 2]
    return [*rows, ("tht-parallel against OpenModelica on the small plant", f"{ratio:.2f} times faster")]
