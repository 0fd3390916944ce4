"""The latent store against an ice tank measured at NIST, and the packed bed against Schumann's solution."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.storage.latent import LatentStore
from blocks.storage.packed_bed import PackedBed
from dynsim import Check, DataFile, Figure, Fluid, Plant, Plot, Weather, read_series, simulate

_ICE_TESTS = ("discharging1", "discharging3", "charging")
_ICE_ORIGIN = "Modelica Buildings library, Resources/Data/Fluid/Storage/Ice/Validation/Experiment"
_ICE_CONDUCTANCE = 10.7e3  # W/K, fitted on discharging1 together with the melting exponent


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _ice(*files: Path) -> Iterator[Figure]:
    for test, file in zip(_ICE_TESTS, files, strict=True):
        seconds, _, outlet, _, charge = np.loadtxt(file, skiprows=2, unpack=True)
        start = {"initial_temperature": outlet[0]} if test == "charging" else {"initial_liquid_fraction": 1 - charge[0]}
        inlet, flow = read_series(file, column=2, unit="degC"), read_series(file, column=4, unit="kg/s")
        plant = Plant("ice", step=10)
        plant.add("source", FluidSource(flow=flow, temperature=inlet, fluid="propylene-glycol-30"))
        plant.add("ice", LatentStore(capacity="264 kWh", conductance=_ICE_CONDUCTANCE, **start))
        plant.add("sink", FluidSink())
        plant.connect("source.outlet", "ice.coil.inlet")
        plant.connect("ice.coil.outlet", "sink.inlet")
        names = ["ice.coil.outlet.temperature", "ice.solid_fraction"]
        results = simulate(plant, Weather.constant(), days=seconds[-1] / 86400, record=names)
        ours, frozen = (
            np.interp(seconds, 10 * (np.arange(results.timeline.steps) + shift), results.array(name))
            for name, shift in zip(names, (0.5, 1.0), strict=True)
        )
        is_fitted, is_held_out = test == "discharging1", test == "discharging3"
        basis = "independent" if is_held_out else "calibrated"
        plot = Plot(f"Outlet, {test}", "hours", "°C", seconds / 3600, outlet, ours)
        outlet_error, charge_error = _rms(ours - outlet), _rms(frozen - charge)
        yield Figure(
            f"RMS error of the outlet, {test}", 0, outlet_error, 0.6 if is_fitted else None, "K", basis=basis, plot=plot
        )
        yield Figure(
            f"RMS error of the charge, {test}", 0, charge_error, 0.08 if is_held_out else None, "", basis=basis
        )


def schumann(units: float, reduced_time: np.ndarray) -> np.ndarray:
    """The share of a step in the inlet that has reached the outlet of a bed of so many transfer units.

    Schumann's series is Marcum's Q-function, and so the tail of a noncentral chi-squared distribution.
    """
    from scipy.stats import ncx2

    return ncx2.sf(2 * units, 2, 2 * reduced_time)


def _bed() -> Iterator[Figure]:
    solid = {"volume": 30, "solid_density": 2000, "solid_heat_capacity": 1000}  # 36 MJ/K, or 10 h of the stream
    for units in (5, 40):
        plant = Plant("bed", step=600)
        plant.add("bed", PackedBed(**solid, conductance=units * 1e3, loss_coefficient=0, conductivity=0))
        for circuit, flow in (("charge", 1.0), ("discharge", 0.0)):
            plant.add(circuit, FluidSource(flow=flow, temperature=120, fluid=Fluid.constant(1000, 1e-3)))
            plant.add(f"{circuit}_sink", FluidSink())
            plant.connect(f"{circuit}.outlet", f"bed.{circuit}_inlet")
            plant.connect(f"bed.{circuit}_outlet", f"{circuit}_sink.inlet")
        name = "bed.charge_outlet.temperature"
        ours = simulate(plant, Weather.constant(), days=1, record=[name]).array(name)
        exact = 20 + 100 * schumann(units, units * (np.arange(len(ours)) + 0.5) / 60)
        yield Figure(
            f"Largest error of the outlet, {units} transfer units", 0, float(np.abs(ours - exact).max()), 2, "K"
        )


CHECKS = [
    Check(
        "stores",
        "An ice tank, melting and freezing",
        _ice,
        files=[DataFile(f"measured/nist_ice_{test}.txt", _ICE_ORIGIN) for test in _ICE_TESTS],
        source="An ice-on-coil tank of 264 kWh at NIST, from the Modelica Buildings library",
        kind="measurement",
        note="The conductance and the melting exponent are fitted on discharging1, and the freezing exponent was read "
        "off the charging test. Discharging3 has a warmer inlet, at which the real tank passes more heat.",
    ),
    Check(
        "stores",
        "A packed bed after a step of 100 K",
        _bed,
        source="Schumann's solution (1929)",
        kind="arithmetic",
        note="The default 30 zones, at steps of 10 min.",
    ),
]
