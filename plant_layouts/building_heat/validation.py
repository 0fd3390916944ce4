"""The building layout against Trinomics (2023)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dynsim import Accounts, Check, DataFile, Economics, Figure, appraise, simulate
from plant_layouts.building_heat.catalogue import MWH
from plant_layouts.building_heat.layout import BuildingHeat
from plant_layouts.data import read_table

TRINOMICS = "Trinomics, Revision of Cyprus Energy and Climate Plan, D4.4, 2023"
NICOSIA = DataFile("weather/nicosia_hourly_series.csv", "PVGIS hourly series for 2023 at 35.141 N, 33.415 E, tilt 28°")


def _summary(weather: Path | None = None, **settings: Any) -> dict[str, Any]:
    return simulate(BuildingHeat(**settings).build(), weather, record=[]).summary


def _worked_example() -> Iterator[Figure]:
    economics = Economics(discount_rate=0.03, maintenance_inflation=0.01, inflation_from="first-year")
    appraisal = appraise(Accounts(investment={"collectors": 3102}, heat=4.38 * MWH), economics)
    assert appraisal.lcoh is not None
    yield Figure("Present value of the costs", 4119, appraisal.lifetime_cost, 1, "€")
    yield Figure("Present value of the heat", 65163, 1000 * appraisal.lifetime_cost / appraisal.lcoh / MWH, 1, "kWh")


def _discount_rate() -> Iterator[Figure]:
    for rate in (0.03, 0.08):
        heat_pump, liquid, pellets = (
            _summary(technology=technology, size="large", discount_rate=rate)["lcoh_EUR_per_MWh"]
            for technology in ("air-to-water-heat-pump", "liquid-fuel-boiler", "pellet-boiler")
        )
        if rate == 0.03:
            ours = "cheaper" if heat_pump < min(liquid, pellets) else "dearer"
            yield Figure("At 3 %, the heat pump against both boilers", "cheaper", ours, basis="consistency")
        else:
            yield Figure("At 8 %, the heat pump's cost over the liquid fuel boiler's", 1, heat_pump / liquid, 0.05)
            ours = "dearer" if heat_pump > pellets else "cheaper"
            yield Figure("At 8 %, the heat pump against the pellet boiler", "dearer", ours)


def _catalogue() -> Iterator[Figure]:
    for row in read_table("cyprus_results.csv"):
        if row["technology"] != "solar":
            yield Figure(
                f"{row['size'].capitalize()} {row['technology'].replace('-', ' ')}",
                float(row["lcoh"]),
                _summary(technology=row["technology"], size=row["size"])["lcoh_EUR_per_MWh"],
                0.005,
                "€/MWh",
                relative=True,
                basis="consistency",
                group="Cost of heat",
            )


def _solar(nicosia: Path) -> Iterator[Figure]:
    summary = _summary(nicosia, technology="solar")
    heat = 1000 * summary["solar_heat_MWh"]
    yield Figure("Heat from 6 m², against the worked example", 4380, heat, unit="kWh")
    yield Figure("Heat from 6 m², against what the table of results implies", 2470, heat, unit="kWh")
    yield Figure("Cost of that heat", 112.06, summary["solar_lcoh_EUR_per_MWh"], unit="€/MWh")


CHECKS = [
    Check("cyprus", "Worked example of small solar heating", _worked_example, source=TRINOMICS, kind="arithmetic"),
    Check(
        "cyprus",
        "Large systems at a discount rate of 8 %",
        _discount_rate,
        source=TRINOMICS,
        kind="arithmetic",
        note="The report says that at 8 % the air-to-water heat pump becomes as expensive as the liquid fuel boiler, "
        "which is read here as within 5 %. No input was derived from that statement.",
    ),
    Check(
        "cyprus",
        "The catalogue's costs of heat",
        _catalogue,
        source=TRINOMICS,
        kind="arithmetic",
        note="The inputs are back-calculated from these same results, so this shows only that a simulated year gives "
        "them back.",
    ),
    Check(
        "cyprus",
        "Solar assistance for a house in Nicosia",
        _solar,
        files=[NICOSIA],
        source=TRINOMICS,
        kind="arithmetic",
        note="The report assumes its yields, and gives two that disagree. Ours depends on a stand-in for the load.",
    ),
]
