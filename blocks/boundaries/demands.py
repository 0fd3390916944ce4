"""The processes that the plant serves."""

import math

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from dynsim import (
    KELVIN,
    Block,
    Choice,
    Clock,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatIn,
    Input,
    InputError,
    Loss,
    Output,
    Param,
    clamp,
    enthalpy,
    entropy,
    fail,
)

_ROUNDING = 1e-7  # as a share of the demand, and in K: what the solver's tolerance may leave
_TRICKLE = 0.01  # share of the flow that a throttled process keeps, to notice when the supply recovers


def shortfall(demand: float, delivered: float) -> float:
    """Unmet demand, without the traces that iteration leaves."""
    return demand - delivered if delivered < demand * (1.0 - _ROUNDING) else 0.0


class HeatDemand(Block):
    """A process that needs heat at one temperature, from a heat port. It takes no surplus, and no colder heat."""

    demand = Input("W", "heat needed", at_least=0)
    temperature = Input("degC", "temperature at which it is needed")

    heat = HeatIn()

    required = Output("W", "heat needed", counts_as="demand")
    delivered = Loss("heat put to use", counts_as="heat_delivered")
    unmet = Output("W", "heat needed but not delivered", counts_as="unmet")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)

    def step(self, clock: Clock) -> None:
        demand = max(self.demand, 0.0)
        is_hot_enough = self.heat.temperature >= self.temperature - _ROUNDING
        delivered = min(demand, self.heat.available) if is_hot_enough else 0.0
        self.heat.needed_temperature = self.temperature
        self.heat.power = delivered
        self.required = demand
        self.delivered = delivered
        self.unmet = shortfall(demand, delivered)
        self.entropy_delivered = delivered / (self.temperature + KELVIN)


class ProcessDemand(Block):
    """A process heated by a stream, which should arrive at `supply_temperature` and leave at `return_temperature`.

    It takes no more than its demand, and cools the stream no further than the return temperature. Heat counts in
    full down to half the `tolerance` below the supply temperature, and not at all from the whole. `when_too_cold`:

    - `bypass`: a stream that is too cold passes unchanged, so a closed loop warms up until it is of use.
    - `throttle`: `wanted_flow` falls until the sources can hold the temperature, down to a trickle of 1 %. The return
      stays cold, and heat that is too cold is wasted. Choose this if the pump follows `wanted_flow` through a tank.
      Behind pipes it goes by the temperature at their start, and lets a line that has cooled circulate until it is hot.
    """

    demand = Input("W", "heat needed", at_least=0)
    supply_temperature = Input("degC", "temperature at which the stream must arrive")
    return_temperature = Input("degC", "lowest temperature at which it leaves")
    tolerance = Param("K", "shortfall of the supply temperature at which heat is of no use", default=2.0, above=0)
    when_too_cold = Choice(("bypass", "throttle"), "what happens while the supply is too cold", default="bypass")
    source_temperature = Input("degC", "reading that the throttle goes by; by default ahead of any pipes", default=None)
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn("the supply")
    outlet = FluidOut("the return", same_fluid_as=inlet)

    required = Output("W", "heat needed", counts_as="demand")
    delivered = Loss("heat put to use", counts_as="heat_delivered")
    unmet = Output("W", "heat needed but not delivered", counts_as="unmet")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    wasted = Loss("heat taken while throttling that was too cold to count", record=False)
    wanted_flow = Output("kg/s", "flow that meets the demand", record=False)

    @property
    def _senses_upstream(self) -> dict[str, str]:
        return {"source_temperature": "inlet"} if self.when_too_cold == "throttle" else {}

    def setup(self, dt: float) -> None:
        if not isinstance(self.return_temperature, float):
            return
        self.outlet.enthalpy = enthalpy(self.outlet, self.return_temperature)
        if isinstance(self.supply_temperature, float) and self.supply_temperature <= self.return_temperature:
            raise InputError(
                f"supply_temperature is {self.supply_temperature:g} degC, "
                f"but must be above the return_temperature of {self.return_temperature:g} degC"
            )

    def step(self, clock: Clock) -> None:
        inlet, demand = self.inlet, max(self.demand, 0.0)
        supply, back = enthalpy(inlet, self.supply_temperature), enthalpy(inlet, self.return_temperature)
        if supply <= back:
            fail(
                "supply_temperature is {:g} degC, but must be above the return_temperature of {:g} degC",
                self.supply_temperature,
                self.return_temperature,
            )
        drop = max(inlet.enthalpy - back, 0.0) if demand > 0.0 else 0.0
        if inlet.mass_flow * drop > demand:
            drop = demand / inlet.mass_flow
        useful = self._useful_share(inlet.temperature)
        useful_drop = drop * useful
        wanted_flow = demand / (max(inlet.enthalpy, supply) - back)
        if self.when_too_cold == "bypass":
            drop = useful_drop
        else:
            sensed, reading = inlet.enthalpy, inlet.temperature
            if not math.isnan(self.source_temperature):
                sensed, reading = enthalpy(inlet, self.source_temperature), self.source_temperature
                drop *= min(1.0 - self._useful_share(reading) + useful, 1.0)
            too_cold = self._too_cold(reading)
            if too_cold > 0.0:
                wanted_flow = self._throttled(wanted_flow, too_cold, sensed - back, back)
        delivered = inlet.mass_flow * useful_drop
        self.outlet.enthalpy = inlet.enthalpy - drop
        self.wanted_flow = wanted_flow
        self.wasted = inlet.mass_flow * (drop - useful_drop)
        self.required = demand
        self.delivered = delivered
        self.unmet = shortfall(demand, delivered)
        self.entropy_delivered = delivered * (entropy(inlet, supply) - entropy(inlet, back)) / (supply - back)

    def _too_cold(self, temperature: float) -> float:
        """In halves of the tolerance."""
        return 2.0 * (self.supply_temperature - _ROUNDING - temperature) / self.tolerance

    def _useful_share(self, temperature: float) -> float:
        return clamp(2.0 - self._too_cold(temperature), 0.0, 1.0)

    def _throttled(self, full_flow: float, too_cold: float, rise: float, back: float) -> float:
        """A proportional controller, which closes by the share `too_cold`. It is written as the flow that the heat now
        arriving would bring to the temperature at which it holds this flow: plain iteration settles that form.
        """
        flow = self.inlet.mass_flow
        closed = 1.0 - flow / full_flow if flow < full_flow else 0.0
        enough = enthalpy(self.inlet, self.supply_temperature - 0.5 * self.tolerance * closed) - back
        held = clamp(flow * rise / enough, _TRICKLE * full_flow, full_flow) if enough > 0.0 else full_flow
        # Far from a solution, it leads over to the full flow without a jump.
        return held if 2.0 * too_cold >= closed else full_flow + 2.0 * too_cold / closed * (held - full_flow)
