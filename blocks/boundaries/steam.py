"""Demands for steam: as heat, and as a stream."""

import math
from typing import ClassVar, NamedTuple

from blocks.boundaries.demands import shortfall
from blocks.steam.lines import limit_input, most_flow
from blocks.steam.phases import require_fluid
from dynsim import (
    Block,
    Clock,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatIn,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    clamp,
    enthalpy,
    entropy,
    fail,
)

_WETTEST = 0.05  # dryness below which steam is of less and less use


class SteamRaising(NamedTuple):
    """What it takes to turn a kilogram of feed water into saturated steam."""

    temperature: float  # °C at which it boils
    heat: float  # J/kg
    entropy: float  # J/(kg K)


def steam_raising(pressure: float, condensate_temperature: float) -> SteamRaising:
    """From CoolProp's water, at an absolute pressure in Pa."""
    steam = Fluid("steam", pressure)
    boiling, _, vapour = steam.saturation()
    if condensate_temperature > boiling:
        raise InputError(
            f"condensate_temperature is {condensate_temperature:g} degC, but at {pressure / 1e5:g} bar water boils at "
            f"{boiling:.1f} degC; lower it, or raise the steam pressure"
        )
    feed = enthalpy(steam, condensate_temperature)
    return SteamRaising(boiling, float(vapour - feed), float(entropy(steam, vapour) - entropy(steam, feed)))


class SteamDemand(Block):
    """A process that uses saturated steam, and returns its condensate.

    demand = flow · (h_vapour(pressure) − h(condensate)). It takes only heat that is at least as hot as the steam, from
    a kettle, a boiler, or several of them through a `Dispatcher`. For steam as a stream, take a `SteamUser`.
    """

    _if_given: ClassVar = {"fluid": "; on a steam line, take a SteamUser"}

    flow = Input("kg/s", "steam wanted", at_least=0)
    pressure = Param("Pa", "absolute pressure of the steam", default="8 bar", at_least=1e3, at_most=180e5)
    condensate_temperature = Param("degC", "temperature of the water that comes back", default=150, above=0)

    heat = HeatIn()
    required = Output("W", "heat wanted", counts_as="demand")
    delivered = Loss("heat delivered as steam", counts_as="heat_delivered")
    unmet = Output("W", "heat wanted but not delivered", counts_as="unmet")
    steam_flow = Output("kg/s", "steam delivered", record=False)
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    steam_temperature = Internal()
    heat_per_mass = Internal()
    entropy_per_mass = Internal()
    tripped = Internal()

    def setup(self, dt: float) -> None:
        raising = steam_raising(self.pressure, self.condensate_temperature)
        self.steam_temperature, self.heat_per_mass, self.entropy_per_mass = raising

    def step(self, clock: Clock) -> None:
        self.required = 0.0 if self.tripped else max(self.flow, 0.0) * self.heat_per_mass
        offered = self.heat.available if self.heat.temperature >= self.steam_temperature else 0.0
        self.heat.needed_temperature = self.steam_temperature
        self.heat.power = self.delivered = min(self.required, offered)
        self.unmet = shortfall(self.required, self.delivered)
        self.steam_flow = self.delivered / self.heat_per_mass
        self.entropy_delivered = self.steam_flow * self.entropy_per_mass


class SteamUser(Block):
    """A process on a steam line. It draws the steam that it needs, as far as its supplier has it, and condenses it.

    It needs `demand`, or the heat of a `flow` of saturated steam: flow · (h_vapour − h_condensate), at the line's
    pressure. So it draws a little less of superheated steam, and more of wet steam, up to twice as much. If the steam
    is injected, lead the outlet to a `FluidSink`, with the product's temperature as `condensate_temperature`.
    """

    _draws: ClassVar = {"inlet": "supply_limit"}
    _if_given: ClassVar = {"heat": "; take a SteamDemand, or put a SteamGenerator between"}

    flow = Input("kg/s", "saturated steam wanted; give this or demand", default=None, at_least=0)
    demand = Input("W", "heat needed, on top of that of any flow", default=None, at_least=0)
    condensate_temperature = Param("degC", "of the condensate; unset, its boiling point", default=None, above=0)
    supply_limit = limit_input()
    fluid = FluidParam()

    inlet = FluidIn("steam", sets_flow=True)
    outlet = FluidOut("condensate", same_fluid_as=inlet)

    required = Output("W", "heat wanted", counts_as="demand")
    delivered = Loss("heat put to use", counts_as="heat_delivered")
    unmet = Output("W", "heat wanted but not delivered", counts_as="unmet")
    steam_flow = Output("kg/s", "steam drawn")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()
    heat_per_mass = Internal()
    entropy_per_mass = Internal()
    tripped = Internal()

    def setup(self, dt: float) -> None:
        require_fluid(self.inlet, "steam")
        boiling, self.liquid_enthalpy, self.vapour_enthalpy = self.inlet.fluid.saturation()
        raising = steam_raising(self.inlet.fluid.pressure, self.condensate_temperature or boiling)
        _, self.heat_per_mass, self.entropy_per_mass = raising
        self.outlet.enthalpy = self.vapour_enthalpy - self.heat_per_mass

    def step(self, clock: Clock) -> None:
        by_flow = self.flow * self.heat_per_mass if self.flow > 0.0 else 0.0
        self.required = 0.0 if self.tripped else by_flow + (self.demand if self.demand > 0.0 else 0.0)
        arriving = self.inlet.enthalpy
        dryness = (arriving - self.liquid_enthalpy) / (self.vapour_enthalpy - self.liquid_enthalpy)
        drop = (arriving - self.vapour_enthalpy + self.heat_per_mass) * clamp(dryness / _WETTEST, 0.0, 1.0)
        flow = min(self.required / max(drop, 0.5 * self.heat_per_mass), most_flow(self.supply_limit))
        self.inlet.mass_flow = self.steam_flow = flow
        self.outlet.enthalpy, self.delivered = arriving - drop, flow * drop
        self.unmet = shortfall(self.required, self.delivered)
        given_up = entropy(self.inlet, arriving) - entropy(self.inlet, arriving - drop)
        self.entropy_delivered = flow * max(drop * self.entropy_per_mass / self.heat_per_mass, given_up)

    def commit(self, clock: Clock) -> None:
        if math.isnan(self.flow) and math.isnan(self.demand):
            fail("it has neither a flow nor a demand; give one, or connect a signal to it")
