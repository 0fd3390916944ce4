"""Valves in steam lines."""

import math
from typing import ClassVar

from blocks.steam.lines import limit_input, line_pressure, may_stay_open, most_flow, offer_output, require_supply
from blocks.steam.phases import require_fluid
from dynsim import (
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Internal,
    Output,
    clamp,
    enthalpy,
)

_MOST_SPRAY = 0.5  # of the flow that leaves


class ReducingValve(Block):
    """Lets steam or condensate down to a lower pressure, at the flow that other blocks set.

    The enthalpy stays as it is. So saturated steam leaves a little superheated, and boiling water partly flashes.
    With feed water at `spray` it is a desuperheater too: it draws as much as cools the steam to `set_point`.
    """

    pressure = line_pressure("pressure at the outlet")
    set_point = Input("degC", "to which the spray cools the steam; unset, its boiling point", default=None)
    cost = Cost("EUR", "investment")

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet, new_pressure=True)
    spray = may_stay_open(FluidIn("feed water", same_fluid_as=inlet, sets_flow=True, new_pressure=True, many=True))
    fluid = FluidParam('what arrives, such as "steam at 10 bar", unless another block names it', at=[inlet])

    vapour_enthalpy = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {"outlet": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        if len(self.spray) > 1:
            raise InputError("its spray takes one stream; join them with a Mixer")
        if self.set_point is not None and not self.spray:
            raise InputError("it has a set_point, but nothing to cool the steam with; connect feed water to its spray")
        for port in (self.inlet, *self.spray):
            require_supply(port, self.pressure, "water")
        self.vapour_enthalpy = self.outlet.fluid.saturation()[2]

    def step(self, clock: Clock) -> None:
        self.outlet.enthalpy = arriving = self.inlet.enthalpy
        for water in self.spray:
            aim = 0.0 if math.isnan(self.set_point) else enthalpy(self.outlet, self.set_point)
            excess, lead = arriving - max(aim, self.vapour_enthalpy), arriving - water.enthalpy
            share = min(excess / lead, _MOST_SPRAY) if excess > 0.0 and lead > 0.0 else 0.0
            water.mass_flow, self.outlet.enthalpy = share * self.outlet.mass_flow, arriving - share * lead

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
