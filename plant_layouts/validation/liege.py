"""The pipe against temperature fronts measured at the University of Liège."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.hydraulics.pipe import Pipe
from dynsim import Check, DataFile, Figure, Plant, Plot, Weather, read_series, simulate

_TESTS = ("150801", "151202", "151204_1", "160104_2")
_SEEN_FIRST = "151202"
_ORIGIN = "Modelica IBPSA library, Resources/Data/Fluid/FixedResistances/Validation/PlugFlowPipes/PipeDataULg*.mos"
_PIPE = {"length": 39, "diameter": 0.05248, "wall_heat_capacity": 2770, "loss_coefficient": 0.462}


def _fronts(*files: Path) -> Iterator[Figure]:
    for test, file in zip(_TESTS, files, strict=True):
        seconds, flow, _, outlet, _, _ = np.loadtxt(file, skiprows=2, delimiter=",", unpack=True)
        plant = Plant("liege", step=1)
        inlet = read_series(file, column=6, unit="degC")
        plant.add("source", FluidSource(flow=flow[0], temperature=inlet, fluid="water"))
        plant.add("pipe", Pipe(**_PIPE, ambient_temperature=20, initial_temperature=outlet[0]))
        plant.add("sink", FluidSink())
        plant.connect("source.outlet", "pipe.inlet")
        plant.connect("pipe.outlet", "sink.inlet")
        results = simulate(plant, Weather.constant(), days=int(seconds[-1]) / 86400, record=["pipe.outlet.temperature"])
        means = results.array("pipe.outlet.temperature")
        ours = np.interp(seconds, np.arange(len(means)) + 0.5, means)
        yield Figure(
            f"RMS error of the outlet, test {test}",
            0,
            float(np.sqrt(np.mean((ours - outlet) ** 2))),
            0.7,
            "K",
            basis="calibrated" if test == _SEEN_FIRST else "independent",
            plot=Plot(f"Outlet at {flow[0]:.2f} kg/s", "minutes", "°C", seconds / 60, outlet, ours),
        )


CHECKS = [
    Check(
        "liege",
        "Fronts in 39 m of steel pipe",
        _fronts,
        files=[DataFile(f"measured/liege_pipe_{test}.mos", _ORIGIN) for test in _TESTS],
        source="The pipe test bench of the University of Liège, from the Modelica IBPSA library",
        kind="measurement",
        note="No constant is fitted. Test 151202 counts as calibrated, because a first model of the wall, with one "
        "film coefficient for the whole pipe and no resistance in the steel, missed it with 0.74 K.",
    )
]
