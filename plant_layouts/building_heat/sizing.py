"""Fitting a building and its heaters to the weather, so that a year has the catalogue's demand and efficiency."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from blocks.heat_pumps.heat_pump import SOURCE_APPROACHES, carnot_cop
from dynsim import InputError, Plant, Weather
from plant_layouts.building_heat.catalogue import Technology

YEAR = 365 * 86400.0
BALANCE_TEMPERATURE = 18.0  # °C
SINK_APPROACH, MIN_LIFT = 5.0, 10.0  # K
_RESERVE = 1.05  # capacity over the coldest hour, which a shorter step may undercut
# The air of a mild year, for which a plant is drawn up until it meets its weather.
NOMINAL_AIR = 19.0 + 9.0 * np.cos(np.linspace(0, 2 * np.pi, 365))[:, None] + np.linspace(-5.0, 5.0, 24)

Settings = dict[str, float]


class Heater(NamedTuple):
    block: str
    technology: Technology
    share_of_peak: float


@dataclasses.dataclass(frozen=True)
class Design:
    """What the layout asks for, in SI units."""

    yearly_heat: float
    hot_water_share: float
    supply_temperature: float
    carnot_fraction: float | None
    heaters: tuple[Heater, ...]

    def settings(self, air: np.ndarray) -> Settings:
        """Every block setting that depends on the year's air temperatures."""
        mean_load = self.yearly_heat / YEAR
        cold = np.maximum(BALANCE_TEMPERATURE - air, 0.0)
        # A site with hardly a cold hour gets hot water instead of a vast heater for those few.
        heat_loss = (1 - self.hot_water_share) * mean_load / max(float(cold.mean()), 1.0)
        hot_water = max(mean_load - heat_loss * float(cold.mean()), 0.0)
        load = heat_loss * cold + hot_water
        settings = {"building.heat_loss": rounded(heat_loss), "building.hot_water": rounded(hot_water)}
        for block, technology, share in self.heaters:
            settings[f"{block}.capacity"] = rounded(share * _RESERVE * float(load.max()))
            if technology.source == "ground":
                settings[f"{block}.source_temperature"] = rounded(float(air.mean()))
            if technology.source:
                settings[f"{block}.carnot_fraction"] = self.carnot_fraction or self._fraction(technology, air, load)
        return settings

    def _fraction(self, technology: Technology, air: np.ndarray, load: np.ndarray) -> float:
        """The fraction of Carnot at which the heat pump, if it met all the load, has the catalogue's yearly COP."""
        source = np.minimum(air.mean() if technology.source == "ground" else air, self.supply_temperature - MIN_LIFT)
        ideal = carnot_cop(source - SOURCE_APPROACHES[technology.source], self.supply_temperature + SINK_APPROACH)
        return rounded(min(technology.efficiency * float((load / ideal).sum() / load.sum()), 1.0))


@dataclasses.dataclass(frozen=True)
class FitToWeather:
    """The layout's sizer. It leaves alone whatever the user has set on a block since the plant was built."""

    design: Design
    reference: Design | None
    reads_costs = False  # so that another price or discount rate needs no new simulation

    def __call__(self, plant: Plant, weather: Weather, simulate: Any) -> Plant:
        try:
            year = weather.timeline(3600.0, days=365)
        except InputError:
            plant.notes.append("The weather is shorter than a year, so the building is sized for a mild climate.")
            return plant
        air = weather.sample(year, 0, 8760)[:, weather.columns.index("ambient_temperature")]
        _fit(plant, self.design, air)
        if plant.reference is not None and self.reference is not None:
            _fit(plant.reference, self.reference, air)
            # Both must heat the same building.
            for setting in ("heat_loss", "hot_water", "balance_temperature"):
                if "building" in plant and "building" in plant.reference:
                    plant.reference.set(f"building.{setting}", getattr(plant["building"], setting))
        return plant


def _fit(plant: Plant, design: Design, air: np.ndarray) -> None:
    as_built = design.settings(NOMINAL_AIR)
    for key, value in design.settings(air).items():
        block, setting = key.split(".")
        if block in plant and getattr(plant[block], setting, None) == as_built[key]:
            plant.set(key, value)


def rounded(value: float) -> float:
    return float(f"{value:.6g}")
