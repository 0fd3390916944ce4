"""An electric heater in a stream."""

import math

from blocks.hydraulics.heating import heat_towards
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
    Loss,
    Output,
    Param,
    enthalpy,
)


class ElectricHeater(Block):
    """Tops a stream up to a set temperature, as far as its capacity and the electricity on offer allow."""

    set_point = Input("degC", "outlet temperature to reach")
    capacity = Param("W", "largest heat rate", default=math.inf, at_least=0)
    efficiency = Param("1", "heat out per electricity in", default=0.98, above=0, at_most=1)
    specific_cost = Cost("EUR/W", "investment per capacity")
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    electricity = ElectricityIn()

    heat = Output("W", "heat added")
    loss = Loss("electricity that does not reach the stream", record=False)

    def setup(self, dt: float) -> None:
        self.investment()

    def step(self, clock: Clock) -> None:
        most = min(self.capacity, self.electricity.available * self.efficiency)
        self.heat = heat_towards(self.inlet, self.outlet, enthalpy(self.inlet, self.set_point), most)
        self.electricity.power = self.heat / self.efficiency
        self.loss = self.electricity.power * (1.0 - self.efficiency)

    def investment(self) -> float:
        if not self.specific_cost:
            return 0.0
        if math.isinf(self.capacity):
            raise InputError("a heater with a specific_cost needs a capacity")
        return self.specific_cost * self.capacity
