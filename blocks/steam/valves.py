"""Valves in steam lines."""

from typing import ClassVar

from blocks.steam.lines import limit_input, line_pressure, most_flow, offer_output, require_supply
from blocks.steam.phases import require_fluid
from dynsim import Block, Clock, Cost, Fluid, FluidIn, FluidOut, FluidParam, Input, Output, clamp


class ReducingValve(Block):
    """Lets steam or condensate down to a lower pressure, at the flow that other blocks set.

    The enthalpy stays as it is. So saturated steam leaves a little superheated, and boiling water partly flashes.
    """

    pressure = line_pressure("pressure at the outlet")
    cost = Cost("EUR", "investment")

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet, new_pressure=True)
    fluid = FluidParam('what arrives, such as "steam at 10 bar", unless another block names it', at=[inlet])

    def fluids(self) -> dict[str, Fluid]:
        return {"outlet": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        require_supply(self.inlet, self.pressure, "water")

    def step(self, clock: Clock) -> None:
        self.outlet.enthalpy = self.inlet.enthalpy

    def investment(self) -> float:
        return self.cost


class SteamValve(Block):
    """Sets the flow of a branch of a steam line: `flow`, or as much as its supplier has left.

    It feeds blocks that set no flow themselves, such as a `HeatExchanger`, a `SteamTurbine` or a `SteamHeader`.
    """

    _draws: ClassVar = {"inlet": "supply_limit"}

    flow = Input("kg/s", "steam wanted", at_least=0)
    supply_limit = limit_input()
    fluid = FluidParam()

    inlet = FluidIn(sets_flow=True)
    outlet = FluidOut(same_fluid_as=inlet)

    steam_flow = Output("kg/s", "steam let through")
    available_flow = offer_output()

    def setup(self, dt: float) -> None:
        require_fluid(self.inlet, "steam")

    def step(self, clock: Clock) -> None:
        self.available_flow = most_flow(self.supply_limit)
        self.inlet.mass_flow = self.steam_flow = clamp(self.flow, 0.0, self.available_flow)
        self.outlet.enthalpy = self.inlet.enthalpy
