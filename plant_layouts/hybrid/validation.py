"""The hybrid solar steam study's published figures, and the physical trough against NREL SAM."""

import math
from collections.abc import Iterator
from pathlib import Path

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.solar.physical_trough import PhysicalTroughField
from dynsim import Check, DataFile, Figure, Plant, read_weather
from plant_layouts.hybrid.design import design_cop
from plant_layouts.hybrid.layouts import CstSteam, HybridSteam, PvHeatPumpSteam

_MWH = 3.6e9
_STUDY = (
    "A conference paper on steam from linear Fresnel collectors and PV-driven high-temperature heat pumps across "
    "Europe; by its abstract, Solar 5(2), 27 (2025), doi:10.3390/solar5020027, reports the same study"
)
_SAM = "NREL System Advisor Model (PySAM 7.1.1), physical trough for process heat"

ALMERIA = DataFile("weather/almeria.epw", "PVGIS typical year (EPW) at 37.095 N, 2.359 W")
SICILY = DataFile("weather/sicily.csv", "PVGIS typical year (CSV) at 37.116 N, 14.561 E, 2005-2020")
_OTHER_SITES = {
    "madrid": "40.417 N, 3.704 W",
    "piedmont": "45.000 N, 8.000 E",
    "bolzano": "46.491 N, 11.332 E",
    "sologne": "47.360 N, 2.080 E",
    "konstanz": "47.658 N, 9.169 E",
    "ulm": "48.351 N, 10.164 E",
    "warsaw": "52.207 N, 20.978 E",
    "berlin": "52.496 N, 13.414 E",
    "rostock": "54.055 N, 12.110 E",
}
EUROPE = [
    ALMERIA,
    SICILY,
    *(DataFile(f"weather/{site}.csv", f"PVGIS typical year (CSV) at {place}") for site, place in _OTHER_SITES.items()),
]

# Solar fraction, cost of heat in EUR/MWh and storage hours, by hybrid ratio and solar multiple. The paper gives what
# is in the first table; the second holds a separate, simpler calculation with an ideal store, on the Almería year.
_Published = float | tuple[float, float] | None
_PAPER: dict[tuple[int, int], tuple[_Published, _Published, _Published]] = {
    (0, 1): ((0.18, 0.20), (-math.inf, 50), None),
    (1, 1): (0.22, None, None),
    (0, 3): (None, None, None),
    (1, 3): (0.6, None, (0, 6)),
    (0, 5): (0.67, 60, (10, math.inf)),
    (1, 5): (0.8, 85, 12),
}
_SEPARATE = {
    (0, 1): (0.161, 39, 0),
    (1, 1): (0.218, 56, 0),
    (0, 3): (0.376, 52, 2),
    (1, 3): (0.614, 75, 9),
    (0, 5): (0.619, 62, 9),
    (1, 5): (0.826, 88, 12),
}
_SAM_ABSORBED, _SAM_DELIVERED = 21_776, 20_919  # MWh


def _design_point() -> list[Figure]:
    layout = HybridSteam()
    loop, plant = layout.loop(), layout.build()
    cop = design_cop(plant["heat_pump"], loop, layout.waste_heat_temperature)
    return [
        Figure("Steam load", 2.14, loop.load / 1e6, tolerance=0.01, unit="MW", relative=True),
        Figure("Loop pressure", 23.4, loop.fluid.pressure / 1e5, tolerance=0.01, unit="bar", relative=True),
        Figure("Kettle area", 70.5, plant["kettle"].area, 0.01, "m²", relative=True, basis="separate calculation"),
        Figure("Heat pump COP", 2.07, cop, tolerance=0.01, relative=True, basis="calibrated"),
    ]


def _six_cases(almeria: Path) -> Iterator[Figure]:
    from dynsim import simulate

    weather = read_weather(almeria)
    for (ratio, multiple), printed in _PAPER.items():
        summary = simulate(HybridSteam(hybrid_ratio=ratio, solar_multiple=multiple).build(), weather, record=[]).summary
        case = f"{'PV heat pump' if ratio else 'Fresnel'}, multiple {multiple}"
        figures = [
            ("solar fraction", "solar_fraction", 0.04 if multiple == 1 else 0.10, ""),
            ("cost of heat", "solar_lcoh_EUR_per_MWh", 0.15, "EUR/MWh"),
            ("storage", "storage_hours", None, "h"),
        ]
        for (what, key, tolerance, unit), paper, separate in zip(
            figures, printed, _SEPARATE[ratio, multiple], strict=True
        ):
            if key != "storage_hours" or multiple > 1:
                published, basis = (separate, "separate calculation") if paper is None else (paper, "independent")
                yield Figure(f"{case}: {what}", published, summary[key], tolerance, unit, unit == "EUR/MWh", basis)


def _ranking(*files: Path) -> Iterator[Figure]:
    from dynsim import simulate

    for file in files:
        weather = read_weather(file)
        fresnel, heat_pump = (
            simulate(layout().build(), weather, record=[]).summary["solar_fraction"]
            for layout in (CstSteam, PvHeatPumpSteam)
        )
        name = f"{file.stem.title()}, in solar fraction"
        yield Figure(name, (0, math.inf), heat_pump - fresnel, tolerance=0, group="Lead of the PV heat pump")


def sam_trough(thermal_mass: bool) -> Plant:
    """SAM's default collectors, 21,120 m² of them, heating Therminol VP-1 from 160 to 220 °C without defocusing."""
    plant = Plant("sam-trough")
    plant.add("source", FluidSource(temperature=160, fluid="therminol-vp1"))
    field = PhysicalTroughField(
        aperture_area=21_120,
        set_point=220,
        max_temperature=390,
        inner_diameter=0.076,
        min_unshaded=0.5,
        thermal_mass=thermal_mass,
    )
    plant.add("field", field)
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "field.inlet")
    plant.connect("field.outlet", "sink.inlet")
    plant.connect("field.wanted_flow", "source.flow")
    return plant


def _against_sam(sicily: Path) -> list[Figure]:
    from dynsim import simulate

    weather = read_weather(sicily)
    steady, massive = (simulate(sam_trough(mass), weather, record=[]) for mass in (False, True))
    rows = [
        ("Absorbed", _SAM_ABSORBED, steady.total("field.absorbed"), 0.025),
        ("Delivered, steady receiver", _SAM_DELIVERED, steady.total("field.heat"), 0.05),
        ("Delivered, with thermal mass", _SAM_DELIVERED, massive.total("field.heat"), 0.05),
    ]
    return [Figure(name, sam, ours / _MWH, tolerance, "MWh", True, "calibrated") for name, sam, ours, tolerance in rows]


CHECKS = [
    Check("hybrid", "Design point", _design_point, source=_STUDY, kind="arithmetic"),
    Check(
        "hybrid",
        "Solar fraction and cost of heat in Almería",
        _six_cases,
        files=[ALMERIA],
        source=_STUDY,
        kind="simulation",
        note="The paper's figures are for sites with a GHI near 1900 kWh/m². Where it prints none, the reference is a "
        "separate, simpler calculation with an ideal store. Storage has no tolerance, as its optimum is flat.",
    ),
    Check(
        "hybrid",
        "At a solar multiple of 1 the PV heat pump covers more, all over Europe",
        _ranking,
        files=EUROPE,
        source=_STUDY,
        kind="simulation",
    ),
    Check(
        "sam",
        "A year of a trough field in Sicily",
        _against_sam,
        files=[SICILY],
        source=_SAM,
        kind="tool",
        note="The geometry and peak optical efficiency are SAM's, and so is the rule, inferred from its output, that a "
        "field gives nothing while less than half a row is in the sun. The figures count as calibrated for that rule. "
        "SAM also has headers, with their loss and mass.",
    ),
]
