"""Mechanical vapour recompression."""

import math
from typing import ClassVar

from blocks.steam.lines import UNLIMITED, line_pressure, offer_output
from blocks.steam.phases import half_boiled_enthalpy, require_fluid
from dynsim import (
    Block,
    Clock,
    Cost,
    ElectricityIn,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    enthalpy_at_entropy,
    entropy,
    fail,
)

_LEAST_WORK = 1e-6  # J/kg


class SteamCompressor(Block):
    """Mechanical vapour recompression: raises steam to a higher pressure, at the flow that other blocks set.

    h_out = h_in + (h(p_out, s_in) − h_in) / `isentropic_efficiency`, at any load. It is one stage without water
    injection, so the steam leaves superheated. Consumers downstream draw no more than `max_flow` and the electricity on
    offer allow. A larger flow that is pushed through it stops the run.
    """

    steered_by_prices = False
    _offers: ClassVar = {"outlet": "available_flow"}

    pressure = line_pressure("pressure at the outlet")
    isentropic_efficiency = Param("1", "reversible work over work", default=0.75, above=0, at_most=1)
    motor_efficiency = Param("1", "work per electricity", default=0.95, above=0, at_most=1)
    max_flow = Param("kg/s", "largest flow", default=math.inf, above=0)
    cost = Cost("EUR", "investment")

    inlet = FluidIn("low-pressure steam")
    outlet = FluidOut(same_fluid_as=inlet, new_pressure=True)
    fluid = FluidParam('what arrives, such as "steam at 1 bar", unless another block names it', at=[inlet])
    electricity = ElectricityIn()

    work = Output("W", "work done on the steam")
    available_flow = offer_output()
    loss = Loss("electricity lost in the motor")

    lowest_enthalpy = Internal()
    tripped = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {"outlet": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        require_fluid(self.inlet, "steam")
        if self.pressure <= self.inlet.fluid.pressure:
            raise InputError(f"it gets {self.inlet.fluid} and lets out {self.outlet.fluid}; the pressure must rise")
        self.lowest_enthalpy = half_boiled_enthalpy(self.inlet.fluid)
        self.outlet.enthalpy = self.outlet.fluid.saturation()[2]

    def step(self, clock: Clock) -> None:
        reversible = enthalpy_at_entropy(self.outlet, entropy(self.inlet, self.inlet.enthalpy))
        work = max(reversible - self.inlet.enthalpy, _LEAST_WORK) / self.isentropic_efficiency
        driven = self.electricity.available * self.motor_efficiency / work
        self.available_flow = 0.0 if self.tripped else min(driven, self.max_flow, UNLIMITED)
        self.outlet.enthalpy, self.work = self.inlet.enthalpy + work, self.inlet.mass_flow * work
        self.electricity.power = min(self.work / self.motor_efficiency, self.electricity.available)
        self.loss = self.work * (1.0 / self.motor_efficiency - 1.0)

    def commit(self, clock: Clock) -> None:
        flow = self.inlet.mass_flow
        if flow > self.available_flow * (1.0 + 1e-6) + 1e-9:
            fail(
                "{:.4g} kg/s are pushed through it, but its max_flow and its electricity allow {:.4g} kg/s; "
                "feed it from a SteamMain, which vents the rest, and let the consumers draw",
                flow,
                self.available_flow,
            )
        if flow > 0.0 and self.inlet.enthalpy < self.lowest_enthalpy:
            fail("it is fed with water at {:.1f} degC; take its steam from a FlashVessel", self.inlet.temperature)

    def investment(self) -> float:
        return self.cost
