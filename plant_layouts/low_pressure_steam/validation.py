"""The low-pressure steam layout against Payá et al. (2024), every figure from a simulated year."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dynsim import Check, DataFile, DynsimWarning, Figure, InputError, Results, simulate
from plant_layouts.data import read_table
from plant_layouts.low_pressure_steam.layout import TRANSFORMER_COSTS, LowPressureSteam

ALMERIA = DataFile("weather/almeria.epw", "PVGIS typical year (EPW) at 37.095 N, 2.359 W")
SOURCE = (
    "Payá, Cazorla-Marín, Arpagaus, Corrales Ciganda and Hassan, Low-Pressure Steam Generation with Concentrating "
    "Solar Energy and Different Heat Upgrade Technologies, Sustainability 16 (2024) 1733"
)
# One and a half times the rounding of the printed figures.
_COST_TOLERANCE, _PAYBACK_TOLERANCE, _CO2_TOLERANCE = 0.00075, 0.075, 0.75
_LIFETIME = 20
_MISPRINTS = {
    ("Estonia", "150", "gas-boiler"): (
        "A slip for 0.231: the paper prints that at 120 °C, and its boiler does not depend on the temperature."
    )
}
_MISPRINT_RANGE = (0.231 - _COST_TOLERANCE, 0.231 + _COST_TOLERANCE)
# By mirror area. They lie around our results when the cause was found, so that a further drift is a miss.
_SOLAR_RANGES = {
    1728: {"solar fraction": (37, 42), "cost of heat": (0.116, 0.126), "payback": (3.3, 3.8)},
    1267: {"solar fraction": (30, 36), "cost of heat": (0.127, 0.137), "payback": (3.9, 4.7)},
}
_SOLAR_GAP = (
    "The paper's solar rows do not follow from its stated inputs: they imply about 440 k€ for a field that would cost "
    "518 k€, and its 1728 m² may be the gross area of 48 modules, which have 1267 m² of mirror. This weather also "
    "has 11 % more DNI than the paper's."
)

_WARMEST = ("Greece", "Italy", "Spain")
_WARM_SHORTFALL = 0.0025  # €/kWh, what 150 €/kW beyond the printed range would add
_WARM_GAP = (
    "In the three warmest countries at the hardest lift, the published cost needs about 1320 €/kW, above the printed "
    "range; the paper may have counted more for rejecting heat there than it states."
)

Row = dict[str, str]


def _rows(technology: str) -> list[Row]:
    return [row for row in read_table("paya_results.csv") if row["technology"] == technology]


def _label(row: Row) -> str:
    source = f" from {row['waste_heat_degC']} °C" if row["waste_heat_degC"] else ""
    return f"{row['country']}, {row['technology'].replace('-', ' ')}, {row['steam_degC']} °C{source}"


def _run(row: Row, weather: Path | None = None, **settings: Any) -> Results:
    layout = LowPressureSteam(
        technology=row["technology"],
        country=row["country"],
        steam_temperature=float(row["steam_degC"]),
        waste_heat_temperature=float(row["waste_heat_degC"] or 80),
        **settings,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DynsimWarning)
        return simulate(layout.build(), weather, record=[])


def _cost(summary: dict[str, Any]) -> float:
    return summary["lcoh_EUR_per_MWh"] / 1000


def _co2_saved(row: Row, summary: dict[str, Any]) -> Figure:
    published, ours = float(row["CO2_saved_percent"]), 100 * summary["co2_saved_fraction"]
    return Figure(f"{_label(row)}: CO₂ saved", published, ours, _CO2_TOLERANCE, "%", group="CO₂ saved")


def _table(technology: str) -> Iterator[Figure]:
    for row in _rows(technology):
        label, summary = _label(row), _run(row).summary
        if row["lcoh_EUR_per_kWh"]:
            yield Figure(
                f"{label}: cost of heat",
                float(row["lcoh_EUR_per_kWh"]),
                _cost(summary),
                _COST_TOLERANCE,
                "€/kWh",
                group="Cost of heat",
                known_difference=_MISPRINTS.get((row["country"], row["steam_degC"], technology), ""),
                known_range=_MISPRINT_RANGE if (row["country"], row["steam_degC"], technology) in _MISPRINTS else None,
            )
        payback = summary["payback_years"]
        if row["payback_years"]:
            published = float(row["payback_years"])
            yield Figure(f"{label}: payback", published, payback, _PAYBACK_TOLERANCE, "years", group="Payback")
        elif technology != "gas-boiler":
            never = f"over {_LIFETIME} years"
            ours = never if payback is None else f"{payback:.1f} years"
            yield Figure(f"{label}: payback", never, ours, group="Cases that do not pay back")
        if row["CO2_saved_percent"]:
            yield _co2_saved(row, summary)


def _gas_boiler() -> Iterator[Figure]:
    yield from _table("gas-boiler")
    spain = simulate(LowPressureSteam().build(), record=[])
    assert spain.appraisal is not None
    yield Figure("Spain: cost over 20 years", 6.71, spain.appraisal.lifetime_cost / 1e6, 0.0075, "M€")
    yield Figure("Spain: CO₂ a year", 807, spain.summary["co2_t"], 0.75, "t")


def _heat_transformer() -> Iterator[Figure]:
    for steam, source, feasible in [
        (120, 60, 0),
        (120, 80, 1),
        (120, 100, 1),
        (150, 60, 0),
        (150, 80, 0),
        (150, 100, 1),
    ]:
        try:
            LowPressureSteam(
                technology="heat-transformer", steam_temperature=steam, waste_heat_temperature=source
            ).build()
            ours = "feasible"
        except InputError:
            ours = "refused"
        yield Figure(f"{source} to {steam} °C", "feasible" if feasible else "refused", ours, basis="calibrated")

    for row in _rows("heat-transformer"):
        cheap, dear = (_run(row, transformer_cost=cost).summary for cost in TRANSFORMER_COSTS)
        yield _between(row, "payback_years", cheap["payback_years"], dear["payback_years"] or math.inf)
        yield _between(row, "lcoh_EUR_per_kWh", _cost(cheap), _cost(dear))
        yield _co2_saved(row, cheap)


def _between(row: Row, column: str, low: float, high: float) -> Figure:
    """A published figure against our range."""
    published = float(row[column])
    name, tolerance, unit = (
        ("payback", _PAYBACK_TOLERANCE, "years") if column == "payback_years" else ("cost", _COST_TOLERANCE, "€/kWh")
    )
    figure = Figure(f"{_label(row)}: {name}", published, (low, high), tolerance, unit, group=name.capitalize())
    if name == "cost" and (row["steam_degC"], row["waste_heat_degC"]) == ("120", "80") and row["country"] in _WARMEST:
        explained = (published - _WARM_SHORTFALL, published)
        return dataclasses.replace(figure, known_difference=_WARM_GAP, known_range=explained)
    return figure


def _solar(almeria: Path) -> Iterator[Figure]:
    for row in _rows("solar"):
        if row["country"] != "Spain":
            continue
        for mirror_area, basis in ((1728, "independent"), (1267, "calibrated")):
            summary = _run(row, almeria, mirror_area=mirror_area).summary
            for name, column, ours, tolerance, unit in (
                ("solar fraction", "CO2_saved_percent", 100 * summary["solar_fraction"], _CO2_TOLERANCE, "%"),
                ("cost of heat", "lcoh_EUR_per_kWh", _cost(summary), _COST_TOLERANCE, "€/kWh"),
                ("payback", "payback_years", summary["payback_years"], _PAYBACK_TOLERANCE, "years"),
            ):
                label = f"Spain, {row['steam_degC']} °C, {mirror_area} m² of mirror: {name}"
                known: dict[str, Any] = {
                    "known_difference": _SOLAR_GAP,
                    "known_range": _SOLAR_RANGES[mirror_area][name],
                }
                yield Figure(label, float(row[column]), ours, tolerance, unit, basis=basis, **known)


def _calibrated(figures: Callable[..., Iterator[Figure]], *arguments: str) -> Callable[[], list[Figure]]:
    """The hours of a day, and what inflates, were read off the paper's results."""
    return lambda: [dataclasses.replace(each, basis="calibrated") for each in figures(*arguments)]


CHECKS = [
    Check(
        "paya",
        "Gas boiler in 25 countries",
        _calibrated(_gas_boiler),
        source=SOURCE,
        kind="arithmetic",
        note="The paper's results use 17 hours a day, not the 16 of its text, and only energy costs inflate. "
        "Both were read off those results, so its tables count as calibrated. "
        "Its efficiencies and prices are inputs here, so these checks test the simulated accounts and the economics.",
    ),
    Check(
        "paya",
        "Electric boiler in 25 countries",
        _calibrated(_table, "electric-boiler"),
        source=SOURCE,
        kind="arithmetic",
    ),
    Check("paya", "Heat pump in 25 countries", _calibrated(_table, "heat-pump"), source=SOURCE, kind="arithmetic"),
    Check(
        "paya",
        "Absorption heat transformer",
        _calibrated(_heat_transformer),
        source=SOURCE,
        kind="arithmetic",
        note="The paper prints only the range of its investments, 765 to 1226 €/kW. Each case is simulated at both "
        "ends, and the published figure must lie between the two results.",
    ),
    Check(
        "paya",
        "Fresnel collectors in Almería",
        _solar,
        files=[ALMERIA],
        source=SOURCE,
        kind="simulation",
        note="Both cases pay for 1728 m². This weather has 2218 kWh/m² of DNI, where the paper states 1992. "
        "It names no site for the other countries, so their solar rows are not simulated.",
    ),
]
