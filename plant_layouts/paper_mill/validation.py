"""Wolf and Pröll's published figures, and the vapour-compression cycle against TESPy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import Grid, HeatSource
from blocks.heat_pumps.vapour_compression import VapourCompressionHeatPump
from dynsim import Check, DataFile, Figure, Plant, Schedule, Weather, simulate
from plant_layouts.paper_mill.layout import PaperMill
from plant_layouts.paper_mill.sources import STEAM_TEMPERATURE, water_machine

_WOLF = (
    "M. Wolf and T. Pröll, A comparative study of sustainable industrial heat supply based on economic and "
    "thermodynamic factors (2017). The layout is paper-mill."
)
_TESPY = "TESPy 0.11 (Thermal Engineering Systems in Python), solving the same single-stage cycle with CoolProp."
_PRICES = DataFile(
    "prices/entsoe_germany_2016.csv",
    "ENTSO-E Transparency Platform, day-ahead prices of the zone DE-AT-LU for 2016, exported as CSV in CET/CEST",
)

# EUR/kW: EUR/MWh
_TABLE_3 = {1000: 12.58, 750: 9.46, 500: 6.33, 250: 3.21}
# Electrical, heat, total and exergetic efficiency in %; fuel and power in MW.
_TABLE_4 = {
    "gas-turbine": (39.01, 45.21, 84.22, 49.82, 221, 86),
    "combined-cycle": (46.49, 35.44, 81.93, 53.44, 282, 131),
}
# COP: evaporation in °C; source heat and power in MW; exergetic efficiency in %.
_TABLE_5 = {3: (50, 69, 33, 59.57), 4: (75, 77, 25, 70.15), 5: (90, 82, 20, 78.35)}
_TESPY_COPS = {
    ("R1233zd(E)", 70, 125): 4.0629,
    ("R1233zd(E)", 90, 125): 6.8134,
    ("R1233zd(E)", 50, 125): 2.8069,
    ("R1233zd(E)", 70, 105): 6.8818,
    ("R1233zd(E)", 70, 145): 2.5753,
    ("R600", 70, 125): 3.6551,
}


def _summary(plant: Plant, **period: Any) -> dict[str, Any]:
    plant.reference = None
    return simulate(plant, Weather.constant(), record=[], **period).summary


def _hour(plant: Plant) -> dict[str, Any]:
    """Over one hour, MWh are MW."""
    return _summary(plant, days=1 / 24)


def _running_cost(summary: dict[str, Any]) -> float:
    return summary["energy_cost_EUR"] / summary["heat_delivered_MWh"]


def _fixed_costs() -> Iterator[Figure]:
    # The first 250 days of the year are the paper's 6,000 hours.
    demand = Schedule({"daily": "100 MW"}, otherwise="0 MW", holidays=["09-08..12-31"])
    for cost, published in _TABLE_3.items():
        summary = _summary(PaperMill(technology="heat-pump", demand=demand, heat_pump_cost=f"{cost} EUR/kW").build())
        ours = summary["lcoh_EUR_per_MWh"] - _running_cost(summary)
        yield Figure(f"Heat pump at {cost} EUR/kW", published, ours, 0.005, "EUR/MWh", basis="calibrated")


def _gas_turbine_plants() -> Iterator[Figure]:
    for technology, (electric, heat, total, exergetic, fuel, power) in _TABLE_4.items():
        summary = _hour(PaperMill(technology=technology).build())
        name = technology.replace("-", " ").capitalize()
        our_fuel, our_heat = summary["fuel_MWh"], summary["heat_delivered_MWh"]
        our_power = summary["electricity_exported_MWh"] - (summary["electricity_MWh"] or 0.0)
        basis = "calibrated" if technology == "gas-turbine" else "independent"
        yield Figure(f"{name}, electrical efficiency", electric, 100 * our_power / our_fuel, 2, "%", basis=basis)
        yield Figure(f"{name}, heat efficiency", heat, 100 * our_heat / our_fuel, 2, "%")
        yield Figure(f"{name}, total efficiency", total, 100 * (our_power + our_heat) / our_fuel, 2, "%")
        yield Figure(f"{name}, exergetic efficiency", exergetic, 100 * summary["exergy_efficiency"], 2, "%")
        yield Figure(f"{name}, fuel", fuel, our_fuel, unit="MW")
        yield Figure(f"{name}, power", power, our_power, unit="MW")


def _assumed_heat_pumps() -> Iterator[Figure]:
    for cop, (_, source, power, exergetic) in _TABLE_5.items():
        plant = PaperMill(technology="heat-pump", cop=cop).build()
        plant.set("heat_pump.compressor_loss", (source + power - 100) / power)
        summary = _hour(plant)
        yield Figure(f"COP {cop}, power", power, summary["electricity_MWh"], 0.5, "MW", basis="calibrated")
        yield Figure(f"COP {cop}, source heat", source, summary["waste_heat_MWh"], 0.5, "MW", basis="calibrated")
        ours = 100 * summary["exergy_efficiency"]
        yield Figure(f"COP {cop}, exergetic efficiency", exergetic, ours, 3, "%", basis="calibrated")


def _water_cycle() -> Iterator[Figure]:
    for cop, (evaporating, *_) in _TABLE_5.items():
        ours = _cop(water_machine(1e6, source_approach=0), evaporating, STEAM_TEMPERATURE)
        yield Figure(f"COP, evaporating at {evaporating} °C", cop, ours)
    summary = _hour(PaperMill(technology="heat-pump", heat_pump_model="water-cycle").build())
    ours = summary["heat_delivered_MWh"] / summary["electricity_MWh"]
    yield Figure("COP on three levels, evaporating at 75, 60 and 35 °C", 4, ours)


def _break_even() -> Iterator[Figure]:
    def extra_cost_of_heat_pump(price: float) -> float:
        heat_pump, combined_cycle = (
            _running_cost(_hour(PaperMill(technology=technology, electricity_price=f"{price} EUR/MWh").build()))
            for technology in ("heat-pump", "combined-cycle")
        )
        return heat_pump - combined_cycle

    # Both costs are linear in the price.
    low, high = extra_cost_of_heat_pump(0), extra_cost_of_heat_pump(100)
    yield Figure("Electricity price of equal cost", 45, 100 * low / (low - high), 2.5, "EUR/MWh")
    boiler = _running_cost(_hour(PaperMill(technology="boiler").build()))
    yield Figure("Boiler's cost of heat", 28, boiler, 0.5, "EUR/MWh", basis="calibrated")


def _dispatch(prices: Path) -> Iterator[Figure]:
    plant = PaperMill(technology="cheapest", electricity_price=prices).build()
    summary = _summary(plant, start="2016-01-01", days=366, timezone="UTC+1")
    share = summary["heat_by_source_MWh"]["heat_pump"] / summary["heat_delivered_MWh"]
    yield Figure("Hours in which the heat pump is cheapest", 92.0, 100 * share, 3, "%", basis="separate calculation")
    yield Figure("Running cost of heat", 6.07, _running_cost(summary), 0.4, "EUR/MWh", basis="separate calculation")


def _tespy_points() -> Iterator[Figure]:
    for (refrigerant, evaporating, condensing), published in _TESPY_COPS.items():
        machine = VapourCompressionHeatPump(
            capacity=1e6, refrigerant=refrigerant, isentropic_efficiency=0.75, superheat=5, subcooling=0
        )
        ours = _cop(machine, evaporating + machine.source_approach, condensing - machine.sink_approach)
        yield Figure(f"COP of {refrigerant}, {evaporating} to {condensing} °C", published, ours, 0.005, relative=True)


def _cop(machine: VapourCompressionHeatPump, source: float, sink: float) -> float:
    plant = Plant("heat pump")
    plant.add("source", HeatSource(available=machine.capacity, temperature=source))
    plant.add("grid", Grid())
    plant.add("heat_pump", machine)
    plant.add("process", HeatDemand(demand=machine.capacity, temperature=sink))
    plant.connect("source.heat", "heat_pump.waste_heat")
    plant.connect("grid.supply", "heat_pump.electricity")
    plant.connect("heat_pump.heat", "process.heat")
    summary = _hour(plant)
    return summary["heat_delivered_MWh"] / summary["electricity_MWh"]


CHECKS = [
    Check(
        "wolf",
        "Table 3: capital, staff and service per MWh",
        _fixed_costs,
        source=_WOLF,
        kind="arithmetic",
        note="From a simulated year of 6,000 full-load hours. The interest rate is missing from the paper's eq. 11, "
        "and was put in to match this table.",
    ),
    Check(
        "wolf",
        "Table 4: gas turbine and combined cycle",
        _gas_turbine_plants,
        source=_WOLF,
        kind="simulation",
        note="The gas turbine's own 39 % is an input, as in the paper. The rest follows from its exhaust, 10 K "
        "pinches and steam at 60 bar, 480 °C and 8 bar, 200 °C, which are usual values: the paper prints none. "
        "Fuel and power for 100 MW of steam restate the efficiencies. "
        "Exergy counts from 25 °C, with the heat at 140 °C.",
    ),
    Check(
        "wolf",
        "Table 5: heat pumps with assumed COPs",
        _assumed_heat_pumps,
        source=_WOLF,
        kind="arithmetic",
        note="The paper assumes these COPs, and each row takes in 102 MW for 100 MW delivered; both are inputs here. "
        "Its exergetic efficiencies follow only with the source at 90 °C in all three rows, so that is taken here.",
    ),
    Check(
        "wolf",
        "Table 5's COPs beside a computed water cycle",
        _water_cycle,
        source=_WOLF,
        kind="simulation",
        note="Four stages with spray intercooling and the paper's compressor and motor efficiencies. The paper's COPs "
        "are round assumptions, so there is no tolerance.",
    ),
    Check(
        "wolf",
        "Break-even of heat pump and combined cycle",
        _break_even,
        source=_WOLF,
        kind="arithmetic",
        note="Gas at 25 EUR/MWh and a COP of 4.",
    ),
    Check(
        "wolf",
        "Hourly dispatch in 2016",
        _dispatch,
        files=[_PRICES],
        source=_WOLF,
        kind="arithmetic",
        note="The monthly gas prices behind the paper's Table 6 are not available. In its place, the reference is a "
        "separate calculation with Table 4's efficiencies, gas at 25 EUR/MWh and the German day-ahead prices of 2016.",
    ),
    Check(
        "tespy",
        "Vapour-compression cycle",
        _tespy_points,
        source=_TESPY,
        kind="tool",
        note="Evaporating to condensing temperature, with an isentropic efficiency of 0.75, 5 K of superheat and no "
        "subcooling. Ours are simulated through the interpolated map.",
    ),
]
