"""The Stirling heat pump."""

import math

from blocks.heat_pumps.heat_pump import carnot_cop
from blocks.heat_pumps.streams import (
    MOST_PASSES,
    SETTLED,
    boiling_limit,
    change_of,
    damping,
    freezing_limit,
    wanted_flow,
)
from blocks.heat_sources.limits import Limits
from blocks.steam.phases import highest_liquid_enthalpy, stop_on_vapour
from dynsim import (
    KELVIN,
    Clock,
    Cost,
    ElectricityIn,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatIn,
    Input,
    InputError,
    Internal,
    Output,
    Param,
    clamp,
    enthalpy,
    temperature,
)

_FADE_OUT = 1.0  # K
_PASSES = 4  # of the outlet temperature and the COP, each of which gains a digit or more


def stirling_cop(source_mean: float, sink_mean: float, carnot_fraction: float, min_lift: float) -> float:
    """The COP between mean temperatures in °C. It is at least 1, at which the machine is a heater."""
    return max(carnot_fraction * carnot_cop(min(source_mean, sink_mean - min_lift), sink_mean), 1.0)


class StirlingHeatPump(Limits):
    """Heats a liquid with electricity and waste heat. The limits are by default those of Enerin's machine.

    COP = `carnot_fraction` · T_sink / (T_sink − T_source), on the mean temperatures of both sides, in kelvin. It heats
    the stream to the set point, or as far as `max_glide`, `max_lift` (between the means) and `max_temperature` allow,
    and turns down when electricity or waste heat runs short. The default fraction is calibrated: it gives the COP of
    2.07 that the hybrid solar steam study states for 180 to 210 °C from waste heat at 70 °C.

    The source is a stream, whose mean temperature is worked out, or the port `waste_heat`, with `source_glide`.
    """

    is_heat_pump = True
    steered_by_prices = False

    capacity = Param("W", "largest heat rate", above=0)
    set_point = Input("degC", "outlet temperature to reach")
    carnot_fraction = Param("1", "COP over Carnot's on mean temperatures", default=0.576, above=0, at_most=1)
    source_glide = Param("K", "cooling of the waste heat, inlet to outlet", default=10, at_least=0, at_most=25)
    min_source_temperature = Param("degC", "lowest to which it cools a source stream", default=-40)
    max_glide = Param("K", "largest rise of the stream, inlet to outlet", default=40, above=0)
    max_lift = Param("K", "largest difference between the mean temperatures", default=200, above=0)
    min_lift = Param("K", "smallest lift that it works against", default=10, above=0)
    max_temperature = Param("degC", "highest outlet temperature", default=250)
    min_rise = Param("K", "smallest temperature rise for which wanted_flow is worked out", default=5, above=0)
    max_flow = Input("kg/s", "most that wanted_flow asks for", default=math.inf, at_least=0)
    specific_cost = Cost("EUR/W", "investment per capacity")

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    electricity = ElectricityIn()
    waste_heat = HeatIn("the source, unless that is a stream", optional=True)
    source_inlet = FluidIn("a stream to take the heat from", optional=True)
    source_outlet = FluidOut(same_fluid_as=source_inlet, optional=True)
    fluid = FluidParam(at=(inlet, outlet))
    source_fluid = FluidParam("fluid of the source, unless its circuit names it", at=(source_inlet, source_outlet))

    wanted_source_flow = Output("kg/s", "flow of a source stream that cools by source_glide", record=False)
    wanted_flow = Output("kg/s", "flow that carries all the heat it can make at the set point")
    heat = Output("W", "heat added to the stream")
    spare = Output("W", "further heat that it could have made, had the stream carried it")
    cop = Output("1", "heat per electricity; 0 while it is off")
    highest_liquid = Internal("J/kg")
    hottest = Internal("degC that the fluid allows")
    coldest = Internal("degC that the source's fluid allows")

    def setup(self, dt: float) -> None:
        if self.waste_heat.connected == self.source_inlet.connected:
            raise InputError("it needs one source; connect either waste_heat, or source_inlet and source_outlet")
        if self.source_inlet.connected:
            self.coldest = freezing_limit(self.source_inlet)
        if isinstance(self.set_point, float) and self.set_point > self.max_temperature:
            raise InputError(
                f"set_point is {self.set_point:g} degC, above its max_temperature of {self.max_temperature:g} degC"
            )
        self.highest_liquid = highest_liquid_enthalpy(self.inlet.fluid)
        self.hottest = boiling_limit(self.inlet, "set_point", self.set_point)
        super().setup(dt)

    def begin(self, clock: Clock) -> None:
        # It needs what it is offered, and a stream offers no less than is needed: the last step's would never fall.
        if self.waste_heat.connected:
            self.waste_heat.needed_temperature = -KELVIN

    def step(self, clock: Clock) -> None:
        if self.source_inlet.connected:
            self._draw_on_stream(clock.dt)
            return
        # A source that states no temperature is as warm as need be.
        offered = min(self.waste_heat.temperature, self.hottest)
        source = min(offered + self.waste_heat.surplus, self.hottest) - 0.5 * self.source_glide
        self.waste_heat.power = self._pump(source, self.waste_heat.available, clock.dt)
        self.waste_heat.needed_temperature = offered - self.source_glide

    def _draw_on_stream(self, dt: float) -> None:
        stream = self.source_inlet
        most_drop = max(stream.enthalpy - enthalpy(stream, max(self.min_source_temperature, self.coldest)), 0.0)
        # What it would take from an ample source sets the source's flow, or a still source would never start.
        needed = self._pump(stream.temperature - 0.5 * self.source_glide, math.inf, dt)
        sink_flow = self.wanted_flow
        self.wanted_source_flow = wanted_flow(stream, needed, most_drop, max(self.source_glide, _FADE_OUT), False)
        leaving, drop = stream.temperature, 0.0
        for passes in range(MOST_PASSES):
            taken = self._pump(0.5 * (stream.temperature + leaving), stream.mass_flow * most_drop, dt)
            drop = change_of(stream.mass_flow, taken, most_drop if needed > 0.0 else 0.0)
            move = temperature(stream, stream.enthalpy - drop) - leaving
            leaving += damping(passes) * move
            if abs(move) < SETTLED:
                break
        self.source_outlet.enthalpy, self.wanted_flow = stream.enthalpy - drop, sink_flow

    def _pump(self, source: float, available: float, dt: float) -> float:
        """Heat the stream from a source of this mean temperature and heat rate, and return the heat taken from it."""
        entering, flow = self.inlet.enthalpy, self.inlet.mass_flow
        heat, most, rise, cop, self.wanted_flow = 0.0, 0.0, 0.0, 1.0, 0.0
        if self.electricity.available > 0.0:
            cold = self.inlet.temperature
            hot = min(self.set_point, self.max_temperature, self.hottest)
            hot = min(hot, cold + self.max_glide, 2.0 * (source + self.max_lift) - cold)
            if hot > cold:
                rise = max(enthalpy(self.inlet, hot) - entering, 0.0)
                cop = stirling_cop(source, 0.5 * (cold + hot), self.carnot_fraction, self.min_lift)
                most = self._most_heat(cop, available, dt)
                if rise > 0.0:
                    # Below min_rise the flow stays as it is, until it fades out where the machine stops.
                    taper = min((hot - cold) / self.min_rise, 1.0) * min((hot - cold) / _FADE_OUT, 1.0)
                    self.wanted_flow = min(most / rise * taper, max(self.max_flow, 0.0))
                for _ in range(_PASSES):
                    if flow * rise <= most * (1.0 + 1e-12):
                        break
                    # More flow than it can bring to the set point: a cooler outlet, and so a better COP.
                    hot = temperature(self.inlet, entering + most / flow)
                    cop = stirling_cop(source, 0.5 * (cold + hot), self.carnot_fraction, self.min_lift)
                    most = self._most_heat(cop, available, dt)
                heat = min(flow * rise, most)
                rise = heat / flow if flow > 0.0 else (rise if most > 0.0 else 0.0)
        made = self.produce(self.capacity, heat, dt)
        self.outlet.enthalpy, self.heat, self.cop = entering + rise, heat, cop if made > 0.0 else 0.0
        self.spare = most - heat
        self.electricity.power = min(made / cop, self.electricity.available)
        return clamp(made - made / cop, 0.0, available)

    def commit(self, clock: Clock) -> None:
        stop_on_vapour(self.inlet, self.outlet, self.highest_liquid)
        self.advance(self.capacity, self.heat, clock.dt)

    def _most_heat(self, cop: float, available: float, dt: float) -> float:
        supply = self.electricity.available * cop
        if cop > 1.0:
            supply = min(supply, available * cop / (cop - 1.0))
        return self.offer(self.capacity, supply, dt)

    def investment(self) -> float:
        return self.specific_cost * self.capacity
