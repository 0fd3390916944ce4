"""The figures of Lykas et al., and the tank against the Modelica IBPSA library."""

import datetime
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dynsim import Check, DataFile, Figure, Plant, Weather, load, read_weather, simulate

SICILY = DataFile("weather/sicily.csv", "PVGIS typical year (CSV) at 37.116 N, 14.561 E, 2005-2020")
LYKAS = (
    "Lykas, Gonidaki, Bellos, Sammouris, Kitsopoulou, Korres and Tzivanidis, Thermodynamic and economic "
    "investigation of a thermochemical heat transformer integrated with solar collectors for industrial process heat"
)

ANNUAL_EFFICIENCY = {"tht-parallel": 63.30, "tht-mixed": 58.76}
TRANSFORMER_COP = 0.6066  # from the paper's weekly totals, in both plants
WEEK_DNI = 49.9  # kWh/m²
# In MWh, and the efficiency in %.
SUMMER_WEEK = {
    "tht-parallel": {"waste heat": 503.1, "solar heat": 377.9, "electricity": 160.1, "efficiency": 61.88},
    "tht-mixed": {"waste heat": 469.8, "solar heat": 383.2, "electricity": 329.1, "efficiency": 56.25},
}
ELECTRICITY_PRICES = (0.10, 0.15, 0.20, 0.25)  # EUR/kWh
# The least cost of heat in EUR/MWh, and the modules that reach it, at each price.
LEAST_COST = {
    "tht-parallel": ((49.8, 360), (57.7, 440), (63.8, 520), (69.0, 580)),
    "tht-mixed": ((66.8, 400), (79.5, 620), (89.5, 720), (98.2, 840)),
    "trough-only": ((58.6, 560), (70.1, 700), (79.0, 820), (86.4, 940)),
}
COST_TOLERANCE = {"tht-parallel": 0.08, "tht-mixed": 0.12, "trough-only": 0.12}
MODULES_TOLERANCE = 0.25
MODULE_COUNTS = range(0, 1001, 20)
_MIXED_NOTE = (
    " The transformer has 5 MW. Our costs are lower, probably because waste heat has first call here, while the "
    "paper's plant leaves some unused. The last cost counts as calibrated: it is met with the tank's mass "
    "taken at 380 °C, and is 1.6 % lower, and missed, with the mass taken at the return temperature."
)

# The bottom zone in °C, by the time in s.
IBPSA_BOTTOM = {576: 20.501, 864: 22.698, 1152: 26.678, 1440: 31.100, 1728: 34.740}


def _annual(sicily: Path) -> Iterator[Figure]:
    years = {layout: simulate(load(layout), sicily, record=[]) for layout in ANNUAL_EFFICIENCY}
    ours = {layout: 100 * year.summary["energy_efficiency"] for layout, year in years.items()}
    for layout, published in ANNUAL_EFFICIENCY.items():
        yield Figure(f"Annual efficiency, {layout}", published, ours[layout], tolerance=3, unit="%")
    yield Figure("The more efficient plant", "tht-parallel", max(ours, key=ours.__getitem__))
    parallel = years["tht-parallel"]
    cop = parallel.total("tht.heat") / parallel.total("tht.source_heat")
    yield Figure("COP of the transformer", TRANSFORMER_COP, cop, tolerance=0.01, relative=True)


def _summer_week(sicily: Path) -> Iterator[Figure]:
    weather = read_weather(sicily)
    hours = simulate(load("trough-only", modules=0), weather, step=3600, record=["weather.dni"]).array("weather.dni")
    june, september = 151, 243  # days of the year
    weeks = {day: hours[24 * day : 24 * (day + 7)].sum() / 1e3 for day in range(june, september - 7)}
    first = min(weeks, key=lambda day: abs(weeks[day] - WEEK_DNI))
    start = f"{datetime.date(2001, 1, 1) + datetime.timedelta(days=first):%m-%d}"
    yield Figure(f"DNI of the week from {start}", WEEK_DNI, weeks[first], unit="kWh/m²")
    for layout, published in SUMMER_WEEK.items():
        summary = simulate(load(layout), weather, start=start, days=7, record=[]).summary
        for name in ("waste heat", "solar heat", "electricity"):
            yield Figure(f"{layout}: {name}", published[name], summary[f"{name.replace(' ', '_')}_MWh"], unit="MWh")
        yield Figure(f"{layout}: efficiency", published["efficiency"], 100 * summary["energy_efficiency"], unit="%")


def _cheapest(cost: Callable[[int], float]) -> int:
    """The best of the paper's module counts, by bisection on the slope of a cost that has one minimum."""
    low, high = 0, len(MODULE_COUNTS) - 1
    while low < high:
        middle = (low + high) // 2
        if cost(MODULE_COUNTS[middle + 1]) < cost(MODULE_COUNTS[middle]):
            low = middle + 1
        else:
            high = middle
    return MODULE_COUNTS[low]


def _least_cost(layout: str, sicily: Path) -> Iterator[Figure]:
    weather = read_weather(sicily)
    sizes = {"tht_capacity": 5e6} if layout == "tht-mixed" else {}

    def plant(modules: int, **settings: Any) -> Plant:
        built = load(layout, modules=modules, **sizes, **settings)
        built.reference = None
        return built

    @functools.cache
    def year(modules: int) -> Any:
        return simulate(plant(modules), weather, record=[])

    def cost(price: float, modules: int) -> float:
        return year(modules).repriced(plant(modules, electricity_price=price / 3.6e6)).summary["lcoh_EUR_per_MWh"]

    for price, (least, modules) in zip(ELECTRICITY_PRICES, LEAST_COST[layout], strict=True):
        best = _cheapest(functools.partial(cost, price))
        at = f"at {price:.2f} EUR/kWh"
        basis = "calibrated" if (layout, price) == ("tht-mixed", 0.25) else "independent"
        yield Figure(f"Least cost {at}", least, cost(price, best), COST_TOLERANCE[layout], "EUR/MWh", True, basis)
        yield Figure(f"Modules {at}", modules, best, MODULES_TOLERANCE, relative=True)


def _ibpsa_tank() -> Iterator[Figure]:
    from blocks.boundaries.streams import FluidSink, FluidSource
    from blocks.storage.tank import Tank

    step = 8.0
    plant = Plant("tank-loading", step=step)
    plant.add("source", FluidSource(flow=0.06944, temperature=40.0, fluid="water"))
    circuits = {"charge": {"inlet_height": 1, "outlet_height": 0}}
    plant.add("tank", Tank(volume=0.1, zones=7, initial_temperature=20.0, loss_coefficient=0.0, circuits=circuits))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "tank.charge.inlet")
    plant.connect("tank.charge.outlet", "sink.inlet")
    results = simulate(plant, Weather.constant(), days=max(IBPSA_BOTTOM) / 86400, record=["tank.temperature"])
    bottom = np.asarray(results.array("tank.temperature"))[:, -1]
    for time, published in IBPSA_BOTTOM.items():
        yield Figure(f"Bottom zone after {time} s", published, bottom[round(time / step) - 1], 0.2, "°C")


CHECKS = [
    Check(
        "lykas",
        "Annual efficiency",
        _annual,
        files=[SICILY],
        source=LYKAS,
        kind="simulation",
        note="A Sicilian year of like latitude and DNI stands in for the paper's Athens, and a weekly waste-heat "
        "profile with the same mean for the paper's. The COP follows from the reaction, and is not an input.",
    ),
    Check(
        "lykas",
        "A summer week",
        _summer_week,
        files=[SICILY],
        source=LYKAS,
        kind="simulation",
        note="The summer week whose DNI is nearest the paper's, from an empty tank. The days differ, so there is no "
        "tolerance.",
    ),
    *(
        Check(
            "lykas",
            f"Least cost of heat, {layout}",
            functools.partial(_least_cost, layout),
            files=[SICILY],
            source=LYKAS,
            kind="simulation",
            note="Searched over 0 to 1000 modules in steps of 20, at four electricity prices."
            + (_MIXED_NOTE if layout == "tht-mixed" else ""),
        )
        for layout in LEAST_COST
    ),
    Check(
        "ibpsa",
        "Loading a stratified tank",
        _ibpsa_tank,
        source="Modelica IBPSA library, reference results of StratifiedLoadingUnloading",
        kind="tool",
        note="0.06944 kg/s of water at 40 °C into 0.1 m³ at 20 °C, in 7 zones, with steps of 8 s and no heat loss.",
    ),
]
