"""Streams that enter and leave the plant."""

import math
from typing import ClassVar

from blocks.hydraulics.heating import flow_to_carry, heat_towards
from dynsim import (
    Block,
    Clock,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    HeatIn,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Price,
    enthalpy,
    entropy,
    fail,
)


class FluidSource(Block):
    """The start of an open circuit: a stream with a given flow and temperature.

    A flow given by volume, such as `20 l/min`, becomes a mass flow at the density at `density_temperature`.
    For saturated or wet steam, give its `dryness` in place of a temperature.
    """

    _stand_ins: ClassVar = {"temperature": "dryness"}
    _notes: ClassVar = {"nearly_boiling": "gave water just below its boiling point {when}; for steam, give dryness: 1"}

    flow = Input("kg/s", "mass flow", at_least=0)
    temperature = Input("degC", "temperature of the stream")
    dryness = Param("1", "for steam: its share of vapour; 0 is boiling water", default=None, at_least=0, at_most=1)
    density_temperature = Param("degC", "for a flow given by volume; unset, the stream's mean", default=None)
    fluid = FluidParam()

    outlet = FluidOut(sets_flow=True)
    inflow = Gain("enthalpy that the stream brings in", counts_as="stream", record=False)
    nearly_boiling = Output("1", "1 while `steam` is in fact water, within 1 K of boiling", record=False)
    boiling_point = Internal()
    wet_enthalpy = Internal()

    def setup(self, dt: float) -> None:
        self.boiling_point = math.inf
        if self.dryness is not None:
            if self.temperature is not None:
                raise InputError("give either temperature or dryness, not both")
            _, liquid, vapour = self.outlet.fluid.saturation()
            self.wet_enthalpy = liquid + self.dryness * (vapour - liquid)
        elif self.outlet.fluid.name == "steam":
            self.boiling_point = self.outlet.fluid.saturation()[0]

    def step(self, clock: Clock) -> None:
        flow = max(self.flow, 0.0)
        specific_enthalpy = enthalpy(self.outlet, self.temperature) if math.isnan(self.dryness) else self.wet_enthalpy
        self.nearly_boiling = 1.0 if flow > 0.0 and 0.0 <= self.boiling_point - self.temperature < 1.0 else 0.0
        self.outlet.mass_flow = flow
        self.outlet.enthalpy = specific_enthalpy
        self.inflow = flow * specific_enthalpy

    def volume_flow_temperature(self) -> float:
        if self.dryness is not None:
            raise InputError("it has a dryness; give the flow by mass, such as 2 t/h")
        if self.density_temperature is not None:
            return self.density_temperature
        if self.temperature is None:
            raise InputError("its temperature comes from a wire; give a density_temperature")
        return self.temperature if isinstance(self.temperature, float) else self.temperature.mean()


class FluidSink(Block):
    """The end of an open circuit. It takes whatever arrives."""

    fluid = FluidParam()
    inlet = FluidIn()
    outflow = Loss("enthalpy that the stream takes out", counts_as="stream", record=False)

    def step(self, clock: Clock) -> None:
        self.outflow = self.inlet.mass_flow * self.inlet.enthalpy


class CoolingWater(Block):
    """Carries away all the heat that it is offered, provided that the heat is at least as warm as the water."""

    temperature = Input("degC", "temperature of the cooling water", default=15.0)

    heat = HeatIn()
    rejected = Loss("heat carried away")

    price = Price("cost of carrying heat away", of=rejected)

    def step(self, clock: Clock) -> None:
        if self.heat.available == math.inf:
            fail("cooling water takes all that is offered, so it cannot be connected to a supply without limit")
        self.rejected = self.heat.available if self.heat.temperature >= self.temperature else 0.0
        self.heat.needed_temperature = self.temperature
        self.heat.power = self.rejected


class WasteHeatSource(Block):
    """A process that gives off heat as a hot stream, and takes the cooled stream back.

    It reheats the return to `temperature`, with at most the heat that is `available`. Only what is taken is
    counted and paid for. A pump that follows `wanted_flow` gives the stream its design flow at each load.
    """

    available = Input("W", "waste heat on offer", at_least=0)
    temperature = Input("degC", "temperature of the hot stream")
    return_temperature = Input("degC", "temperature at which the stream has given up all that is available")
    fluid = FluidParam()

    inlet = FluidIn("the cooled stream, coming back")
    outlet = FluidOut("the hot stream", same_fluid_as=inlet)

    taken = Gain("waste heat taken", counts_as="waste_heat")
    entropy_taken = Output("W/K", "entropy that comes with the heat", counts_as="waste_heat_entropy", record=False)
    wanted_flow = Output("kg/s", "flow that carries all that is available", record=False)

    price = Price("price of the heat taken", of=taken)

    def setup(self, dt: float) -> None:
        if not isinstance(self.temperature, float):
            return
        self.outlet.enthalpy = enthalpy(self.outlet, self.temperature)
        if isinstance(self.return_temperature, float) and self.return_temperature >= self.temperature:
            raise InputError(
                f"return_temperature is {self.return_temperature:g} degC, "
                f"but must be below the temperature of {self.temperature:g} degC"
            )

    def step(self, clock: Clock) -> None:
        hot = enthalpy(self.outlet, self.temperature)
        self.wanted_flow = flow_to_carry(self.available, hot - enthalpy(self.inlet, self.return_temperature))
        self.taken = heat_towards(self.inlet, self.outlet, hot, self.available)
        entropy_rise = entropy(self.outlet, self.outlet.enthalpy) - entropy(self.inlet, self.inlet.enthalpy)
        self.entropy_taken = self.inlet.mass_flow * entropy_rise
