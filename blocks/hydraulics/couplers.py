"""Between streams and heat ports."""

from blocks.hydraulics.heating import flow_to_carry, heat_towards
from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from dynsim import Block, Clock, FluidIn, FluidOut, FluidParam, HeatIn, HeatOut, Input, Output, add_heat, enthalpy

_ROUNDING = 1e-6  # J/kg


class FluidHeater(Block):
    """Heats a stream from a heat port: to the set point, or as far as the heat on offer and its temperature allow."""

    set_point = Input("degC", "outlet temperature to reach")
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = HeatIn()

    wanted_flow = Output("kg/s", "flow that takes all the heat on offer; cap it if that is unlimited", record=False)

    def step(self, clock: Clock) -> None:
        reachable = min(self.set_point, self.heat.temperature)
        target = enthalpy(self.inlet, reachable)
        self.heat.needed_temperature = reachable
        self.heat.power = heat_towards(self.inlet, self.outlet, target, self.heat.available)
        self.heat.shortfall = reachable - self.outlet.temperature if self.outlet.enthalpy < target - _ROUNDING else 0.0
        self.wanted_flow = flow_to_carry(self.heat.available, target - self.inlet.enthalpy)


class FluidCooler(Block):
    """Offers a stream's heat on a heat port, free of charge.

    The stream is cooled no further than `return_temperature`, nor below the temperature that the consumer needs.
    The heat is offered at that lowest temperature. A heat pump goes by the one at which the stream really leaves.
    """

    return_temperature = Input("degC", "lowest temperature to which the stream may be cooled")
    demand = Input(
        "W", "heat that wanted_flow should bring; connect it to the consumer's need", default=0.0, at_least=0
    )
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = HeatOut()

    wanted_flow = Output("kg/s", "flow that brings the demand", record=False)

    def step(self, clock: Clock) -> None:
        lowest = max(self.return_temperature, self.heat.needed_temperature)
        drop = max(self.inlet.enthalpy - enthalpy(self.inlet, lowest), 0.0)
        available = self.inlet.mass_flow * drop
        self.heat.available = available
        self.heat.temperature = min(lowest, self.inlet.temperature)
        self.heat.price = 0.0
        self.wanted_flow = flow_to_carry(self.demand, drop)
        add_heat(self.inlet, self.outlet, -min(self.heat.power, available))
        is_spent = self.heat.power >= available > 0.0 or drop == 0.0
        self.heat.surplus = 0.0 if is_spent else max(self.outlet.temperature - lowest, 0.0)
