"""The pump, which sets the flow of its circuit."""

import math

from blocks.steam.phases import highest_liquid_enthalpy
from dynsim import (
    Block,
    Clock,
    Cost,
    ElectricityIn,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Internal,
    Output,
    Param,
    clamp,
    density,
    fail,
)


class Pump(Block):
    """Sets the mass flow of its circuit: `flow`, kept between `min_flow` and `max_flow`.

    It takes mass flow x pressure_rise / (density x efficiency) of electricity, and slows down if less is
    available. Friction turns all of that into heat in the stream. The circuit's pressure is not changed.
    With `pressure_rise: auto`, the rise is the sum of the drops in its circuit at the present flows: those of the
    pipes, and each stated `pressure_drop`. Among parallel branches, the worst counts.

    A flow given by volume, such as `20 m^3/h`, becomes a mass flow at the density at `density_temperature`.
    """

    is_heat_source = False
    _overcomes_friction = "pressure_rise"

    flow = Input("kg/s", "mass flow to deliver", at_least=0)
    max_flow = Input("kg/s", "largest mass flow", default=math.inf, at_least=0)
    min_flow = Param("kg/s", "mass flow kept up even when less is asked for", default=0.0, at_least=0)
    pressure_rise = Input(
        "Pa",
        "pressure drop of the circuit, or auto; needs electricity",
        default=0.0,
        at_least=0,
        words=["auto"],
    )
    efficiency = Param("1", "hydraulic power per electricity", default=0.7, above=0, at_most=1)
    density_temperature = Param("degC", "for flows given by volume; unset, 20 degC or the nearest liquid", default=None)
    cost = Cost("EUR", "investment")
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet, sets_flow=True)
    electricity = ElectricityIn(optional=True)

    mass_flow = Output("kg/s", "mass flow delivered")
    highest_enthalpy = Internal()
    does_work = Internal(integer=True)

    def setup(self, dt: float) -> None:
        self.does_work = does_work = self.pressure_rise != 0
        if does_work and not self.electricity.connected:
            raise InputError("a pump with a pressure_rise needs power; connect its electricity port")
        if isinstance(self.max_flow, float) and self.min_flow > self.max_flow:
            raise InputError(f"min_flow is {self.min_flow:g} kg/s, above the max_flow of {self.max_flow:g} kg/s")
        self.highest_enthalpy = highest_liquid_enthalpy(self.inlet.fluid) if does_work else math.inf

    def step(self, clock: Clock) -> None:
        flow = clamp(self.flow, self.min_flow, max(self.max_flow, 0.0))
        work = 0.0
        if self.pressure_rise > 0.0:
            work = self.pressure_rise / (density(self.inlet, self.inlet.enthalpy) * self.efficiency)
            flow = min(flow, self.electricity.available / work)
        elif self.electricity.available <= 0.0 and self.does_work:
            flow = 0.0  # with no flow there is no drop, yet it cannot start
        self.mass_flow = flow
        self.outlet.mass_flow = flow
        self.outlet.enthalpy = self.inlet.enthalpy + work
        self.electricity.power = flow * work

    def commit(self, clock: Clock) -> None:
        if self.inlet.enthalpy > self.highest_enthalpy and self.mass_flow > 0.0:
            fail(
                "it is fed with steam at {:.1f} degC, but pumps only liquids; condense the steam first, "
                "or take a SteamValve or a SteamCompressor",
                self.inlet.temperature,
            )

    def volume_flow_temperature(self) -> float:
        usual = clamp(20.0, *self.inlet.fluid.temperature_range)
        return usual if self.density_temperature is None else self.density_temperature

    def investment(self) -> float:
        return self.cost
