"""Raising steam from a hot exhaust."""

import itertools
import math
from typing import Any

from blocks.heat_sources.gas_turbine_exhaust import HOTTEST_EXHAUST, exhaust_enthalpy, exhaust_temperature
from dynsim import (
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    HeatIn,
    Input,
    InputError,
    Internal,
    Output,
    Param,
    Part,
    Parts,
    clamp,
    enthalpy,
    fail,
)


class PressureLevel(Part):
    """An economiser, an evaporator and, if the steam is to be superheated, a superheater."""

    pressure = Param("Pa", "pressure in the drum", at_least=1e4, at_most=180e5)
    steam_temperature = Param("degC", "temperature of superheated steam; unset, saturated", default=None, at_most=700)
    pinch = Param("K", "least difference between the gas and the boiling water", default=10, above=0)
    approach = Param("K", "from the water that leaves the economiser to its boiling point", default=5, at_least=0)
    water_cost = Input("EUR/kg", "cost of the feed water, such as a feed pump's", default=0)

    inlet = FluidIn("feed water")
    outlet = FluidOut("steam", same_fluid_as=inlet, sets_flow=True)
    available_flow = Output("kg/s", "steam that all the exhaust on offer would raise")
    steam_cost = Output("EUR/kg", "cost of the steam: its water and its heat", record=False)

    boiling_point = Internal()
    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()
    steam_per_gas = Internal("kg/kg")


class HeatRecoverySteamGenerator(Block):
    """An unfired heat-recovery steam generator with one, two or more pressure levels, designed by its pinch points.

    The gas, cooled from the exhaust's temperature to `pinch` above a level's boiling point, heats that level and all
    higher ones from `approach` below that boiling point to their steam states. Going down from the highest pressure,
    this gives each level's steam per kg of gas. The economisers then take the gas down to the stack temperature, at
    least the lowest level's pinch above the feed water. Superheated steam stays `hot_end_approach` below the exhaust.
    Pinches hold at part load, and there is no blow-down, pressure drop or thermal mass.

    The block sets the flow of each level. It takes the share `load` of the heat on offer, which a `SteamHeader` can
    decide. Heat at `exhaust` means gas that is cooled from the port's temperature to the stack temperature.
    """

    steered_by_prices = False
    is_heat_source = False

    levels = Parts(PressureLevel, "the pressure levels, the highest first", default={"steam": {"pressure": "4 bar"}})
    load = Input("1", "share of the exhaust's heat to take", default=1, at_least=0, at_most=1)
    capacity = Param("W", "largest heat rate", default=math.inf, above=0)
    hot_end_approach = Param("K", "least difference between the exhaust and superheated steam", default=25, above=0)
    cost = Cost("EUR", "investment")

    exhaust = HeatIn("a gas turbine's exhaust, or any hot flue gas")
    heat = Output("W", "heat taken from the gas")
    stack_temperature = Output("degC", "temperature at which the gas leaves")

    def fluids(self) -> dict[str, Fluid]:
        return {f"{level.name}.outlet": Fluid("steam", level.pressure) for level in self.levels}

    def setup(self, dt: float) -> None:
        if not self.levels:
            raise InputError('levels is empty; give at least one, such as {steam: {pressure: "4 bar"}}')
        for level in self.levels:
            level.boiling_point, level.liquid_enthalpy, level.vapour_enthalpy = level.outlet.fluid.saturation()
            level.outlet.enthalpy = level.vapour_enthalpy
            if level.steam_temperature is not None and level.steam_temperature < level.boiling_point:
                raise InputError(
                    f"{level.name}.steam_temperature is {level.steam_temperature:g} degC, below the boiling point of "
                    f"{level.boiling_point:.1f} degC; leave it unset for saturated steam"
                )
        for higher, lower in itertools.pairwise(self.levels):
            if lower.pressure >= higher.pressure:
                raise InputError(f'list the levels by falling pressure; "{lower.name}" is not below "{higher.name}"')
            if (lower.steam_temperature or 0.0) > higher.boiling_point:
                raise InputError(
                    f"{lower.name}.steam_temperature is {lower.steam_temperature:g} degC, but its superheater follows "
                    f'the evaporator of "{higher.name}", so it can reach at most {higher.boiling_point:.1f} degC'
                )

    def step(self, clock: Clock) -> None:
        gas = clamp(self.exhaust.temperature, 0.0, HOTTEST_EXHAUST)
        heat_per_gas = self._raise_steam(gas)
        self.stack_temperature = exhaust_temperature(exhaust_enthalpy(gas) - heat_per_gas)
        self.exhaust.needed_temperature = min(self.stack_temperature, self.exhaust.temperature)
        on_offer = min(self.exhaust.available, self.capacity) if heat_per_gas > 0.0 else 0.0
        if math.isinf(on_offer):
            fail("its exhaust has no limit, so neither has its steam; give it a capacity")
        load = clamp(self.load, 0.0, 1.0)
        self.exhaust.power = self.heat = load * on_offer
        for level in self.levels:
            level.available_flow = on_offer * level.steam_per_gas / heat_per_gas if heat_per_gas > 0.0 else 0.0
            level.outlet.mass_flow = load * level.available_flow
            level.steam_cost = level.water_cost + self.exhaust.price * (level.outlet.enthalpy - level.inlet.enthalpy)

    def investment(self) -> float:
        return self.cost

    def _raise_steam(self, gas: float) -> float:
        """Set each level's steam state and `steam_per_gas`, and return the heat that a kg of gas gives up."""
        hot = exhaust_enthalpy(gas)
        heat_per_gas, warmest_feed = 0.0, 0.0
        for level in self.levels:
            level.steam_per_gas = 0.0
            level.outlet.enthalpy = max(_steam_enthalpy(level, gas - self.hot_end_approach), level.inlet.enthalpy)
        for level in self.levels:
            water = level.boiling_point - level.approach
            spare = self._fit_into(hot - exhaust_enthalpy(level.boiling_point + level.pinch), water)
            level.steam_per_gas = spare / _heat_above(level, water)
            warmest_feed = max(warmest_feed, min(level.inlet.temperature, level.boiling_point))
        self._fit_into(hot - exhaust_enthalpy(warmest_feed + self.levels[len(self.levels) - 1].pinch), 0.0)
        for level in self.levels:
            heat_per_gas += level.steam_per_gas * (level.outlet.enthalpy - level.inlet.enthalpy)
        return heat_per_gas

    def _fit_into(self, gas_heat: float, water: float) -> float:
        """The gas's heat that is left once the steam so far is heated from `water` °C. If short, the steam is cut."""
        needed = 0.0
        for level in self.levels:
            needed += level.steam_per_gas * _heat_above(level, water)
        if needed <= gas_heat:
            return gas_heat - needed
        for level in self.levels:
            level.steam_per_gas *= gas_heat / needed if gas_heat > 0.0 else 0.0
        return 0.0


def _steam_enthalpy(level: Any, hottest: float) -> float:
    if math.isnan(level.steam_temperature):
        return level.vapour_enthalpy
    return max(enthalpy(level.outlet, min(level.steam_temperature, hottest)), level.vapour_enthalpy)


def _heat_above(level: Any, water: float) -> float:
    """J/kg from water at that temperature, or from the feed if it is warmer, to the level's steam."""
    start = max(enthalpy(level.inlet, water), level.inlet.enthalpy)
    return level.outlet.enthalpy - min(start, level.liquid_enthalpy)
