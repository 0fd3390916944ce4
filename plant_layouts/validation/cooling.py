"""Absorption chillers against their characteristic equations, and the cooling tower against Merkel's integral."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.cooling.absorption_chiller import AbsorptionChiller
from blocks.cooling.coolers import CoolingTower
from dynsim import KELVIN, Block, Check, Figure, Plant, Weather, simulate

# kW; a, e, s_E, r_E, s_G and r_G; and the inlets of drive, sink and source in °C
_CHILLERS = {
    "kuehn": (10, (2.5, 1.8, 0.42, 0.9, 0.51, 2), (72, 29, 15)),
    "safarik": (15, (2.138, 2.252, 0.452, -8.037, 0.489, -4.913), (85, 29, 14)),
    "broad": (1163, (2.162, 4.499, 15.459, -911.572, 10.807, -603.85), (150, 29, 12)),
}
_WATER = 4186.0  # J/(kg K)
_PRESSURE = 101325.0
# Inlet and air in °C, relative humidity, and the share of the design flow
_TOWER_POINTS = ((30, 20, 0.6, 1.0), (45, 35, 0.3, 1.0), (32, 28, 0.5, 0.5), (25, 5, 0.8, 1.3))


def _steady(block: Block, streams: Mapping[str, tuple[float, float]], weather: Weather) -> dict[str, float]:
    """All values of a block that gets water of these temperatures and flows, by the start of each passage's name."""
    plant = Plant("bench", step=3600)
    plant.add("block", block)
    for start, (inlet, flow) in streams.items():
        plant.add(f"{start}feed", FluidSource(flow=flow, temperature=inlet, fluid="water at 10 bar"))
        plant.add(f"{start}drain", FluidSink())
        plant.connect(f"{start}feed.outlet", f"block.{start}inlet")
        plant.connect(f"block.{start}outlet", f"{start}drain.inlet")
    results = simulate(plant, weather, days=1 / 24, record="*")
    return {name.removeprefix("block."): float(results.array(name)[0]) for name in results.names}


def _chillers() -> Iterator[Figure]:
    for name, (size, (a, e, cooling_slope, cooling_offset, drive_slope, drive_offset), inlets) in _CHILLERS.items():
        # In kW/K. With the outlets written in terms of the heat rates, the equation is linear in ΔΔt'.
        drive, sink, source = size / 6, size / 2.5, size / 4
        per_drive, per_cooling = 0.5 / drive + 0.5 * a / sink, 0.5 * a / sink + 0.5 * e / source
        at_inlets = inlets[0] - a * inlets[1] + e * inlets[2]
        difference = (at_inlets - per_drive * drive_offset - per_cooling * cooling_offset) / (
            1 + per_drive * drive_slope + per_cooling * cooling_slope
        )
        sides = zip(("drive_", "sink_", "source_"), inlets, (drive, sink, source), strict=True)
        streams = {side: (inlet, 1e3 * rate / _WATER) for side, inlet, rate in sides}
        found = _steady(AbsorptionChiller(capacity=1e3 * size, machine=name), streams, Weather.constant())
        for label, output, theirs in (
            ("Cooling", "source_heat", cooling_slope * difference + cooling_offset),
            ("Driving heat", "drive_heat", drive_slope * difference + drive_offset),
        ):
            ours = found[output] / 1e3
            yield Figure(f"{label}, {name}", theirs, ours, 0.01, "kW", relative=True, basis="separate calculation")


def merkel_number(inlet: float, outlet: float, air_enthalpy: float, water_to_air: float) -> float:
    """The integral of c dT / (h_saturated − h_air) over the water's range, with CoolProp's moist air."""
    water = np.linspace(outlet, inlet, 41)
    saturated = np.array([_moist_air("H", each, 1.0) for each in water])
    potential = saturated - air_enthalpy - water_to_air * _WATER * (water - outlet)
    if potential.min() <= 0:
        return np.inf
    return float(np.diff(water) @ (_WATER / potential[1:] + _WATER / potential[:-1]) / 2)


def _moist_air(quantity: str, celsius: float, relative_humidity: float) -> Any:
    from CoolProp.HumidAirProp import HAPropsSI

    return HAPropsSI(quantity, "T", celsius + KELVIN, "P", _PRESSURE, "R", relative_humidity)


def _tower() -> Iterator[Figure]:
    design = merkel_number(35, 29.5, _moist_air("H", 25.5, 1.0), 1.2)
    for inlet, air, humidity, share in _TOWER_POINTS:
        wet_bulb = _moist_air("B", air, humidity) - KELVIN
        entering, low, high = _moist_air("H", wet_bulb, 1.0), wet_bulb, float(inlet)
        for _ in range(16):
            outlet = 0.5 * (low + high)
            is_too_cold = merkel_number(inlet, outlet, entering, 1.2 * share) > design * share**-0.6
            low, high = (outlet, high) if is_too_cold else (low, outlet)
        weather = Weather.constant(ambient_temperature=air, relative_humidity=humidity)
        ours = _steady(CoolingTower(capacity=1e6), {"": (inlet, share * 1e6 / 5.5 / _WATER)}, weather)
        name = f"Outlet from {inlet} °C, wet bulb {wet_bulb:.0f} °C, {share:.0%} flow"
        yield Figure(name, outlet, ours["outlet.temperature"], 0.2, "°C", basis="separate calculation")


CHECKS = [
    Check(
        "cooling",
        "Three absorption chillers",
        _chillers,
        source="The characteristic equation of Kühn and Ziegler, with the constants tabulated in oemof-thermal",
        kind="arithmetic",
        note="The constants were fitted to each machine by their authors, and the block uses the same ones. So this "
        "shows that it solves the equation on the streams' mean temperatures, and is no test against a machine.",
    ),
    Check(
        "cooling",
        "A cooling tower away from its design point",
        _tower,
        source="Merkel's integral, worked out numerically with CoolProp's moist air",
        kind="arithmetic",
        note="Each side fits its Merkel number to the design point, 35 to 29.5 °C at a wet bulb of 25.5 °C, and takes "
        "it to go with (water / air)^−0.6. The points shown are others.",
    ),
]
