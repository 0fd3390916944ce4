"""A process or building that must be cooled."""

from blocks.boundaries.demands import shortfall
from dynsim import (
    Block,
    Clock,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    InputError,
    Output,
    Param,
    Price,
    clamp,
    enthalpy,
    entropy,
    fail,
)

_ROUNDING = 1e-7  # K


class CoolingDemand(Block):
    """A load cooled by a stream, which should arrive at `supply_temperature` and leave at `return_temperature`.

    It gives off no more than its demand, and warms the stream no further than the return temperature. Cooling counts
    in full up to half the `tolerance` above the supply temperature, and not at all from the whole. A stream that is
    too warm passes unchanged, so a closed loop cools down until it is of use. What is not removed is unmet.
    """

    demand = Input("W", "heat to be removed", at_least=0)
    supply_temperature = Input("degC", "temperature at which the stream must arrive")
    return_temperature = Input("degC", "highest temperature at which it leaves")
    tolerance = Param("K", "excess of the supply temperature at which cooling is of no use", default=2.0, above=0)
    fluid = FluidParam()

    inlet = FluidIn("the chilled supply")
    outlet = FluidOut("the return", same_fluid_as=inlet)

    required = Output("W", "heat to be removed", counts_as="cooling_demand")
    delivered = Gain("heat removed", counts_as="cooling_delivered")
    unmet = Output("W", "heat that was not removed", counts_as="cooling_unmet")
    entropy_removed = Output("W/K", "entropy that comes with the heat", counts_as="cooling_entropy", record=False)
    wanted_flow = Output("kg/s", "flow that meets the demand", record=False)

    credit = Price("worth of the cooling; if given, the cost of heat is per heat alone", of=delivered, earns=True)

    def setup(self, dt: float) -> None:
        supply, back = self.supply_temperature, self.return_temperature
        if isinstance(supply, float) and supply < self.inlet.fluid.temperature_range[0]:
            raise InputError(
                f"supply_temperature is {supply:g} degC, at which {self.inlet.fluid} freezes; use a glycol"
            )
        if not isinstance(back, float):
            return
        self.outlet.enthalpy = enthalpy(self.outlet, back)
        if isinstance(supply, float) and supply >= back:
            raise InputError(
                f"supply_temperature is {supply:g} degC, but must be below the return_temperature of {back:g} degC"
            )

    def step(self, clock: Clock) -> None:
        inlet, demand = self.inlet, max(self.demand, 0.0)
        supply, back = enthalpy(inlet, self.supply_temperature), enthalpy(inlet, self.return_temperature)
        rise = max(back - inlet.enthalpy, 0.0) if demand > 0.0 else 0.0
        if inlet.mass_flow * rise > demand:
            rise = demand / inlet.mass_flow
        excess = inlet.temperature - self.supply_temperature - _ROUNDING
        rise *= clamp(2.0 - 2.0 * excess / self.tolerance, 0.0, 1.0)
        self.outlet.enthalpy = inlet.enthalpy + rise
        self.required, self.delivered = demand, inlet.mass_flow * rise
        self.unmet = shortfall(demand, self.delivered)
        self.wanted_flow = self.entropy_removed = 0.0
        if back > supply:
            # Within the tolerance its valve opens further, to at most twice the design flow.
            warmest = enthalpy(inlet, self.supply_temperature + 0.5 * self.tolerance)
            self.wanted_flow = demand / (back - min(inlet.enthalpy, warmest, 0.5 * (supply + back)))
            self.entropy_removed = self.delivered * (entropy(inlet, back) - entropy(inlet, supply)) / (back - supply)

    def commit(self, clock: Clock) -> None:
        if self.supply_temperature >= self.return_temperature:
            fail(
                "supply_temperature is {:g} degC, but must be below the return_temperature of {:g} degC",
                self.supply_temperature,
                self.return_temperature,
            )
