"""The borefield against a sandbox test and pygfunction, and the ground around a pit against exact conduction."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blocks.boundaries.supplies import HeatSource
from blocks.control.arithmetic import Product
from blocks.ground.borefield import Borefield
from blocks.ground.conduction import conduct, mesh_around
from blocks.hydraulics.couplers import FluidHeater
from blocks.hydraulics.pump import Pump
from dynsim import Check, DataFile, Figure, Plant, Plot, Weather, read_series, simulate

_ORIGIN = "Modelica IBPSA library, Resources/Data/Fluid/Geothermal/Borefields/HeatTransfer/Validation/Beier_*.txt"
_YEAR = 365 * 86400.0


def _response_test(field: Borefield, flow: float, heat: float, share: Any, step: float) -> Plant:
    """A closed loop that puts a share of a heat into the ground."""
    plant = Plant("response-test", step=step)
    plant.add("field", field)
    plant.add("pump", Pump(flow=flow, fluid="water"))
    plant.add("power", Product(first=share, second=heat))
    plant.add("source", HeatSource(temperature=100))
    plant.add("heater", FluidHeater(set_point=100))
    for source, target in (("field", "pump"), ("pump", "heater"), ("heater", "field")):
        plant.connect(f"{source}.outlet", f"{target}.inlet")
    plant.connect("source.heat", "heater.heat")
    plant.connect("power.output", "source.available")
    return plant


def _sandbox(file: Path) -> Iterator[Figure]:
    seconds, inlet, outlet, _ = np.loadtxt(file, skiprows=2, unpack=True)
    sand = {"ground_conductivity": 2.88, "ground_heat_capacity": 2.55e6, "ground_temperature": 22.09}
    borehole = Borefield(depth=18.3, borehole_radius=0.063, borehole_resistance=0.165, **sand)
    plant = _response_test(borehole, 0.197, 1056, read_series(file, column=4, unit="1"), 60)
    names = ["field.inlet.temperature", "field.outlet.temperature"]
    results = simulate(plant, Weather.constant(), days=seconds[-1] / 86400, record=names)
    means = (results.array(names[0]) + results.array(names[1])) / 2
    ours, measured = np.interp(seconds, 60 * (np.arange(len(means)) + 0.5), means), (inlet + outlet) / 2
    squares, plot = (ours - measured) ** 2, Plot("Mean of the fluid", "hours", "°C", seconds / 3600, measured, ours)
    yield Figure("RMS error after 10 h", 0, math.sqrt(squares[seconds > 36e3].mean()), 0.7, "K", plot=plot)
    yield Figure("RMS error over the whole test", 0, math.sqrt(squares.mean()), None, "K")


def field_against_pygfunction() -> float:
    """The largest relative error of the wall's warming under a steady load, from a week to twenty years."""
    import pygfunction

    field = Borefield(depth=120, rows=4, columns=6, ground_temperature=10, ground_heat_capacity=2.2e6)
    plant = _response_test(field, 5.0, 5 * 24 * 120, 1.0, 3600)
    wall = simulate(plant, Weather.constant(), days=7300, record=["field.wall_temperature"]).array(
        "field.wall_temperature"
    )
    hours = np.geomspace(168, len(wall), 30).round()
    theirs = pygfunction.borefield.Borefield.rectangle_field(6, 4, 6, 6, 120, 1.5, 0.075)
    g = theirs.evaluate_g_function(1e-6, 3600 * hours, method="equivalent", boundary_condition="UBWT")
    return float(np.abs((wall[hours.astype(int) - 1] - 10) * 2 * math.pi * 2.2 / 5 / g - 1).max())


def _field() -> Iterator[Figure]:
    yield Figure("Largest error of the walls' warming", 0, 100 * field_against_pygfunction(), 1, "%")


def _hemisphere() -> Iterator[Figure]:
    radius, conductivity, capacity, day = 15.0, 2.0, 2e6, 86400.0
    mesh = mesh_around(
        lambda z: np.sqrt(radius**2 - z**2), radius, 2 * math.pi * radius**2, conductivity, capacity, 1e9, 0
    )
    rings, conductances = mesh.walls[:, 0].astype(int), mesh.walls[:, 3]
    soil, links, given = np.zeros(len(mesh.capacities)), mesh.links.ravel().tolist(), [0.0]
    for _ in range(5 * 365):
        gains = np.bincount(rings, conductances * (1 - soil[rings]), len(soil))
        given.append(given[-1] + gains.sum() * day)
        conduct(soil, mesh.capacities, links, gains, day)
    for year in (1, 5):
        start, end = (year - 1) * _YEAR, year * _YEAR
        transient = 2 * radius * (math.sqrt(end) - math.sqrt(start)) / math.sqrt(math.pi * conductivity / capacity)
        exact, ours = (
            2 * math.pi * conductivity * radius * (_YEAR + transient),
            given[365 * year] - given[365 * (year - 1)],
        )
        yield Figure(f"Heat into the soil in year {year}", exact / 3.6e6, ours / 3.6e6, 0.05, "kWh/K", relative=True)


CHECKS = [
    Check(
        "ground",
        "A borehole in a sandbox",
        _sandbox,
        files=[DataFile("measured/borehole_sandbox.txt", _ORIGIN)],
        source="Beier, Smith and Spitler (2011), from the Modelica IBPSA library",
        kind="measurement",
        note="The measured heat drives the model. Nothing is fitted here; the sand's properties and the borehole's "
        "resistance are those reported for the test.",
    ),
    Check(
        "ground",
        "24 boreholes over twenty years",
        _field,
        source="pygfunction",
        kind="tool",
        note="The model takes its g-function from the same library, so this checks the sum of exponentials and the "
        "stepping, from a week on.",
    ),
    Check(
        "ground",
        "The soil around a warm hemisphere",
        _hemisphere,
        source="The exact solution for a sphere in an endless solid (Carslaw and Jaeger)",
        kind="arithmetic",
        note="The pit's mesh and stepping, around a hemisphere of 15 m radius under an insulated surface.",
    ),
]
