"""The boiler house's blocks against balances worked out with CoolProp."""

from collections.abc import Iterator
from typing import Any

from blocks.boundaries.steam import SteamUser
from blocks.boundaries.streams import FluidSink
from blocks.boundaries.supplies import Grid, HeatSource
from blocks.steam.accumulator import SteamAccumulator
from blocks.steam.boiler import SteamGenerator
from blocks.steam.compressor import SteamCompressor
from blocks.steam.condensate import CondensateTank, Deaerator, FlashVessel
from blocks.steam.main import SteamMain
from dynsim import Block, Check, Figure, Plant, Results, Weather, simulate

_TOLERANCE = 0.01
_AS_CALCULATED: dict[str, Any] = {"relative": True, "basis": "separate calculation"}


def _run(pressure: float, blocks: dict[str, Block], *connections: tuple[str, str]) -> Results:
    """An hour of these blocks, with a `generator` of saturated steam, and a `user` that wants 1 kg/s."""
    plant = Plant("steam", step=60)
    plant.add("heat", HeatSource(temperature=200))
    plant.add("water", CondensateTank(volume=1, make_up_temperature=60))
    plant.add("generator", SteamGenerator(pressure=pressure, blowdown_share=0))
    plant.add("user", SteamUser(flow=1))
    plant.add("drain", FluidSink())
    for name, block in blocks.items():
        plant.add(name, block)
    plant.connect("heat.heat", "generator.heat")
    for source, target in connections:
        plant.connect(source, target)
    return simulate(plant, Weather.constant(), days=1 / 24, record=[])


def _ratio(results: Results, part: str, whole: str) -> float:
    return results.total(part) / results.total(whole)


def _balances() -> Iterator[Figure]:
    fed, drained = ("water.outlet", "generator.inlet"), ("user.outlet", "drain.inlet")
    vessel = SteamAccumulator(volume=40, min_pressure=4e5, max_charge_flow=0, loss_coefficient=0)
    results = _run(
        10e5, {"vessel": vessel}, fed, ("generator.outlet", "vessel.inlet"), ("vessel.outlet", "user.inlet"), drained
    )
    name = "Steam from an accumulator of 40 m³, from 10 to 4 bar"
    yield Figure(name, 2333, results.total("vessel.steam_flow"), _TOLERANCE, "kg", **_AS_CALCULATED)

    results = _run(
        10e5,
        {"flash": FlashVessel(pressure=2e5), "vent": FluidSink()},
        fed,
        ("generator.outlet", "user.inlet"),
        ("user.outlet", "flash.inlets"),
        ("flash.steam", "vent.inlet"),
        ("flash.outlet", "drain.inlet"),
    )
    flashed = 100 * _ratio(results, "flash.steam_flow", "user.steam_flow")
    yield Figure("Condensate that flashes, from 10 to 2 bar", 11.71, flashed, _TOLERANCE, "%", **_AS_CALCULATED)

    results = _run(
        10e5,
        {"main": SteamMain(pressure=10e5), "deaerator": Deaerator(pressure=1.2e5, vent_share=0)},
        ("water.outlet", "deaerator.inlet"),
        ("deaerator.outlet", "generator.inlet"),
        ("generator.outlet", "main.inlet"),
        ("main.outlets", "deaerator.steam"),
        ("main.outlets", "user.inlet"),
        drained,
    )
    heating = _ratio(results, "deaerator.steam_flow", "generator.steam_flow")
    name = "Steam at 10 bar per feed, to deaerate water of 60 °C at 1.2 bar"
    yield Figure(name, 0.0745, heating, _TOLERANCE, "kg/kg", **_AS_CALCULATED)

    results = _run(
        1e5,
        {"compressor": SteamCompressor(pressure=2e5, isentropic_efficiency=0.75), "grid": Grid()},
        fed,
        ("generator.outlet", "compressor.inlet"),
        ("compressor.outlet", "user.inlet"),
        ("grid.supply", "compressor.electricity"),
        drained,
    )
    work = _ratio(results, "compressor.work", "user.steam_flow") / 1e3
    yield Figure("Work to compress steam from 1 to 2 bar", 170.3, work, _TOLERANCE, "kJ/kg", **_AS_CALCULATED)


CHECKS = [
    Check(
        "steam",
        "Accumulator, flash vessel, deaerator and compressor",
        _balances,
        source="Mass and energy balances, worked out separately with CoolProp's water",
        kind="arithmetic",
        note="Nothing is fitted. The accumulator is 90 % full, with no wall and no loss. The deaerator has no vent, "
        "and the compressor's isentropic efficiency is 0.75.",
    )
]
