"""Offering steam to consumers of heat."""

import math

from dynsim import (
    KELVIN,
    Block,
    Clock,
    Fluid,
    FluidIn,
    FluidOut,
    HeatOut,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Part,
    Parts,
    clamp,
    enthalpy,
    entropy,
    fail,
)

_SHORTFALL_TOLERANCE = 1e-6
_TRACE = 1e-2  # W, that iteration may leave of a flow that has stopped


class SteamLine(Part):
    """One supply of steam, and the return of its condensate."""

    available_flow = Input("kg/s", "steam that its supplier could send; unset, what flows", default=None, at_least=0)
    steam_cost = Input("EUR/kg", "cost of the steam, less the power that it has made", default=0)
    inlet = FluidIn("steam")
    outlet = FluidOut("condensate", same_fluid_as=inlet)
    wanted_flow = Output("kg/s", "`load` times available_flow, for a SteamValve", record=False)


class SteamHeader(Block):
    """Offers the heat of condensing steam, from one or more lines, and returns the condensate to each.

    Heat is offered at the boiling point, or at the mean temperature Δh/Δs of the steam if subcooling brings that
    lower. To let the consumer lead, wire each line's `available_flow` from its supplier and `load` back to it; with
    `steam_cost` wired too, a dispatcher sees what the heat costs. Steam that arrives and is not wanted is dumped.
    """

    steered_by_prices = False
    is_heat_source = False

    pressure = Param("Pa", "pressure of the steam", default="4 bar", at_least=1e4, at_most=180e5)
    condensate_temperature = Param("degC", "of the condensate; unset, its boiling point", default=None, above=0)
    lines = Parts(SteamLine, "the supplies of steam", default={"steam": {}})

    heat = HeatOut()
    load = Output("1", "heat taken over heat on offer")
    steam_flow = Output("kg/s", "steam that arrives")
    dumped = Loss("heat of steam that arrives but is not wanted")

    boiling_point = Internal()
    condensate_enthalpy = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {f"{line.name}.inlet": Fluid("steam", self.pressure) for line in self.lines}

    def setup(self, dt: float) -> None:
        if not self.lines:
            raise InputError("lines is empty; give at least one, such as {steam: {}}")
        steam = Fluid("steam", self.pressure)
        self.boiling_point, self.condensate_enthalpy, _ = steam.saturation()
        if self.condensate_temperature is not None:
            if self.condensate_temperature > self.boiling_point:
                raise InputError(
                    f"condensate_temperature is {self.condensate_temperature:g} degC, but {steam} condenses at "
                    f"{self.boiling_point:.1f} degC; lower it, or raise the pressure"
                )
            self.condensate_enthalpy = enthalpy(steam, self.condensate_temperature)
        for line in self.lines:
            line.outlet.enthalpy = self.condensate_enthalpy

    def step(self, clock: Clock) -> None:
        on_offer, entropy_on_offer, cost, arriving, flow = 0.0, 0.0, 0.0, 0.0, 0.0
        for line in self.lines:
            line.outlet.enthalpy = min(self.condensate_enthalpy, line.inlet.enthalpy)
            drop = line.inlet.enthalpy - line.outlet.enthalpy
            possible = line.inlet.mass_flow if math.isnan(line.available_flow) else max(line.available_flow, 0.0)
            on_offer += possible * drop
            entropy_drop = entropy(line.inlet, line.inlet.enthalpy) - entropy(line.inlet, line.outlet.enthalpy)
            entropy_on_offer += possible * entropy_drop
            cost += possible * line.steam_cost
            arriving += line.inlet.mass_flow * drop
            flow += line.inlet.mass_flow
        self.steam_flow, self.heat.available = flow, on_offer
        self.heat.temperature, self.heat.price, self.load = self.boiling_point, 0.0, 0.0
        if on_offer > 0.0 and entropy_on_offer > 0.0:
            self.heat.temperature = min(self.boiling_point, on_offer / entropy_on_offer - KELVIN)
            self.heat.price = cost / on_offer
            self.load = clamp(self.heat.power / on_offer, 0.0, 1.0)
        for line in self.lines:
            line.wanted_flow = self.load * line.available_flow if line.available_flow > 0.0 else 0.0
        self.dumped = max(arriving - self.heat.power, 0.0)

    def commit(self, clock: Clock) -> None:
        arriving = 0.0
        for line in self.lines:
            arriving += line.inlet.mass_flow * (line.inlet.enthalpy - line.outlet.enthalpy)
        if self.heat.power - arriving > _SHORTFALL_TOLERANCE * self.heat.available + _TRACE:
            fail(
                "{:.6g} W are taken, but its steam brings only {:.6g} W; "
                "wire its load to whatever sets the steam flow, or leave available_flow unset",
                self.heat.power,
                arriving,
            )
