"""Electric heat pumps that are described by their coefficient of performance (COP)."""

import math
from typing import Any

from blocks.heat_pumps.streams import (
    MOST_PASSES,
    SETTLED,
    between,
    boiling_limit,
    change_of,
    damping,
    fade,
    following_flow,
    freezing_limit,
    low_mean,
    wanted_flow,
)
from blocks.heat_sources.limits import LimitedSource
from dynsim import (
    KELVIN,
    Choice,
    Clock,
    ElectricityIn,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    HeatIn,
    HeatOut,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    clamp,
    enthalpy,
    temperature,
)

_CUT_OUT_BAND = 1.0  # K
_LEAST_SHARE = 1e-12  # of the heat that comes from the source
_STANDBY_SHARE = 1e-4  # of the source's full flow
_FADING_SHARE = 0.2  # below which a chiller, by now mostly a heater, loses its capacity
# K from the source to the evaporating refrigerant: round, typical figures, the ground's with its borehole.
SOURCE_APPROACHES = {"air": 8.0, "ground": 10.0, "water": 5.0, "waste-heat": 5.0}


def carnot_cop(source: Any, sink: float) -> Any:
    """The heating COP of a reversible machine between two temperatures in °C."""
    return (sink + KELVIN) / (sink - source)


def market_cop(lift: float) -> float:
    """The mean COP of commercial high-temperature heat pumps at a lift in K (Payá et al. 2024, eq. 3)."""
    return 68.455 * lift**-0.76


class HeatPump(LimitedSource):
    """What electric heat pumps share. A subclass writes `performance(source, sink)`, which returns the COP.

    electricity = heat / COP, and source heat = heat − (1 − `compressor_loss`) · electricity. The lift counts as at
    least `min_lift`, and the COP never exceeds Carnot's. Heat is offered at what its electricity and source heat cost.
    Where streams are heated or cooled, source and sink are the temperatures that those really reach.

    The source is a stream, a heat port or the surroundings. The sink is a stream, a heat port, or for a chiller the
    air. Led by `heat` or by `cold`, it runs until either stream is at its set point. Led by `both`, it runs until both
    are, as far as `max_temperature` and `min_source_temperature` let the other side overshoot.
    """

    abstract = True
    is_heat_pump = True
    steered_by_prices = False

    source = Choice(
        ["auto", *SOURCE_APPROACHES],
        "where the heat comes from; auto is waste-heat if that port or a source stream is connected, and else air",
        default="auto",
    )
    led_by = Choice(["heat", "cold", "both"], "the side that it serves; led by cold it is a chiller", default="heat")
    capacity = Param("W", "largest heat rate; led by cold, the largest cooling", above=0)
    source_temperature = Input("degC", "temperature of the undisturbed ground or of the water", default=10)
    supply_temperature = Input("degC", "temperature it delivers at; unset, what the consumer needs", default=None)
    chilled_temperature = Input("degC", "temperature to which it cools a source stream, and no further", default=None)
    glide = Param("K", "change of a stream for which its wanted flow is sized, and of cooling air", default=5, above=0)
    max_temperature = Param("degC", "highest temperature at which it delivers", default=200)
    min_source_temperature = Param("degC", "source temperature at which it cuts out", default=-40)
    min_lift = Param("K", "smallest lift that the compressor works against", default=10, above=0)
    max_electricity = Param("W", "largest draw, which derates it at a poor COP", default=math.inf, above=0)
    compressor_loss = Param("1", "share of the electricity that is lost to the air", default=0, at_least=0, below=1)

    electricity = ElectricityIn()
    waste_heat = HeatIn("the source, unless that is air, ground or water", optional=True)
    heat = HeatOut("the sink, unless that is a stream", optional=True)
    source_inlet = FluidIn("a stream to take the heat from", optional=True)
    source_outlet = FluidOut(same_fluid_as=source_inlet, optional=True)
    sink_inlet = FluidIn("a stream to heat", optional=True)
    sink_outlet = FluidOut(same_fluid_as=sink_inlet, optional=True)
    source_fluid = FluidParam("fluid of the source, unless its circuit names it", at=(source_inlet, source_outlet))
    sink_fluid = FluidParam("fluid of the sink, unless its circuit names it", at=(sink_inlet, sink_outlet))

    cop = Output("1", "heat per electricity; 0 while it is off")
    ambient_heat = Gain("heat taken from the air, ground or water", counts_as="ambient_heat")
    loss = Loss("heat that the compressor loses to the air")
    source_heat = Output("W", "heat taken from the source, which is a chiller's cooling", record=False)
    rejected = Loss("heat that a chiller without a sink gives to the air", record=False)
    wanted_sink_flow = Output("kg/s", "flow that the sink's pump should deliver", record=False)
    wanted_source_flow = Output("kg/s", "flow that the source's pump should deliver", record=False)

    rated = Internal("W: the most heat that it can give at the present temperatures")
    source_reading = Internal("degC that the COP goes by")
    sink_reading = Internal()
    source_position = Internal("where that is read: 0 at the inlet, 1 at the outlet")
    sink_position = Internal()
    freezing_limit = Internal("degC that the fluids allow")
    boiling_limit = Internal()

    def positions(self) -> tuple[float, float]:
        """Where the COP reads the source stream and the sink stream: 0 at the inlet, 1 at the outlet."""
        return 1.0, 1.0

    def setup(self, dt: float) -> None:
        self.source_position, self.sink_position = self.positions()
        if self.source_inlet.connected:
            self.freezing_limit = freezing_limit(self.source_inlet, "chilled_temperature", self.chilled_temperature)
        if self.sink_inlet.connected:
            self.boiling_limit = boiling_limit(self.sink_inlet, "supply_temperature", self.supply_temperature)
        connected = self.waste_heat.connected
        if self.source == "auto":
            self.source = "waste-heat" if connected or self.source_inlet.connected else "air"
        if connected and self.source != "waste-heat":
            raise InputError(f'source is "{self.source}", but waste_heat is connected; set source to "waste-heat"')
        if self.source == "waste-heat" and not (connected or self.source_inlet.connected):
            raise InputError('source is "waste-heat", but the port waste_heat is not connected; connect a heat source')
        self._check_sides()
        if isinstance(self.supply_temperature, float) and self.supply_temperature > self.max_temperature:
            raise InputError(
                f"supply_temperature is {self.supply_temperature:g} degC, "
                f"above its max_temperature of {self.max_temperature:g} degC"
            )
        if isinstance(self.chilled_temperature, float) and self.chilled_temperature < self.min_source_temperature:
            raise InputError(
                f"chilled_temperature is {self.chilled_temperature:g} degC, "
                f"below its min_source_temperature of {self.min_source_temperature:g} degC"
            )
        super().setup(dt)

    def _check_sides(self) -> None:
        has_source, has_sink = self.source_inlet.connected, self.sink_inlet.connected
        if has_source and self.waste_heat.connected:
            raise InputError("both waste_heat and source_inlet are connected; it has one source, so keep one of them")
        if has_source and self.source not in ("auto", "waste-heat"):
            raise InputError(f'source is "{self.source}", but source_inlet is connected; leave source out')
        if has_sink and self.heat.connected:
            raise InputError("both heat and sink_inlet are connected; it has one sink, so keep one of them")
        if not has_source and (self.led_by != "heat" or self.chilled_temperature is not None):
            raise InputError("it is to cool a stream, but has none; connect source_inlet and source_outlet")
        if self.led_by == "both" and not has_sink:
            raise InputError('led_by is "both", which needs two streams; connect sink_inlet and sink_outlet')
        if self.led_by == "heat" and not (has_sink or self.heat.connected):
            raise InputError(
                "heat is not connected; connect it to an inlet for heat, or connect sink_inlet and sink_outlet to a "
                'stream. For a chiller that is cooled by the air, set led_by to "cold"'
            )

    def performance(self, source: float, sink: float) -> float:
        """The COP between two temperatures in °C, at least `min_lift` apart. 0 or less where it cannot run."""
        raise NotImplementedError

    def rating(self, source: float, sink: float) -> float:
        """The capacity in W between two temperatures in °C."""
        return self.capacity

    def begin(self, clock: Clock) -> None:
        # It needs what it is offered, and a stream offers no less than is needed: the last step's would never fall.
        if self.waste_heat.connected:
            self.waste_heat.needed_temperature = -KELVIN

    def step(self, clock: Clock) -> None:
        cold, hot = self.source_inlet, self.sink_inlet
        sink_in, sink_out, may_reject = self._sink_ends(clock)
        source_in = source_out = self._source_temperature(clock, sink_out)
        set_drop, most_drop = self._drops()
        set_rise, most_rise = self._rises()
        drop = rise = 0.0
        # The COP sets the heat rates, those set the outlets, and the outlets set the COP.
        for passes in range(MOST_PASSES):
            cop, runs = self._operate(source_in, source_out, sink_in, sink_out)
            share = max(1.0 - (1.0 - self.compressor_loss) / cop, _LEAST_SHARE)
            supply = self._supply(cop, share, runs * may_reject)
            source_allows = cold.mass_flow * most_drop / share if cold.connected else math.inf
            sink_allows = self.heat.power if self.heat.connected else math.inf
            if hot.connected:
                sink_allows = hot.mass_flow * most_rise
            called = sink_allows
            if self.led_by == "both":
                called = min(max(hot.mass_flow * set_rise, cold.mass_flow * set_drop / share), sink_allows)
            offered = self.offer(self.rated, min(supply, source_allows), clock.dt)
            self.delivered = clamp(called, 0.0, offered)
            made = self.produce(self.rated, self.delivered, clock.dt)
            moved = 0.0
            if hot.connected:
                trickle = most_rise if called > 0.0 or self.led_by != "both" or set_drop > 0.0 else set_rise
                rise = change_of(hot.mass_flow, self.delivered, trickle if offered > 0.0 else 0.0)
                move = temperature(hot, hot.enthalpy + rise) - sink_out
                sink_out, moved = sink_out + damping(passes) * move, abs(move)
            if cold.connected:
                drop = change_of(cold.mass_flow, made * share, most_drop if min(supply, called) > 0.0 else 0.0)
                move = temperature(cold, cold.enthalpy - drop) - source_out
                source_out, moved = source_out + damping(passes) * move, moved + abs(move)
            if moved < SETTLED:
                break
        self.source_outlet.enthalpy, self.sink_outlet.enthalpy = cold.enthalpy - drop, hot.enthalpy + rise
        self.heat.available = offered
        self._book(made, cop)
        if cold.connected or hot.connected:
            most = self.offer(self.rated, supply, clock.dt)
            if self.heat.connected:
                # A heat port takes only what is on offer, so a source that stood still would never be asked to flow.
                sink_allows = max(sink_allows, _STANDBY_SHARE * most)
            self._ask_for_flows(most, share, min(sink_allows, most), min(source_allows, most))

    def commit(self, clock: Clock) -> None:
        self.advance(self.rated, self.delivered, clock.dt)

    def _sink_ends(self, clock: Clock) -> tuple[float, float, float]:
        """The sink's inlet and outlet in °C, and 0 where the air is too hot to take the heat."""
        if self.sink_inlet.connected:
            return self.sink_inlet.temperature, self.sink_inlet.temperature, 1.0
        if not self.heat.connected:
            leaving = clock.ambient_temperature + self.glide
            return clock.ambient_temperature, leaving, clamp((self.max_temperature - leaving) / _CUT_OUT_BAND, 0.0, 1.0)
        if math.isnan(self.supply_temperature):
            self.heat.temperature = self.max_temperature
            sink = clamp(self.heat.needed_temperature, self.min_source_temperature, self.max_temperature)
        else:
            self.heat.temperature = sink = min(self.supply_temperature, self.max_temperature)
        if self.waste_heat.connected:
            self.waste_heat.needed_temperature = min(self.waste_heat.temperature, sink)
        return sink - self.heat.shortfall, sink - self.heat.shortfall, 1.0

    def _source_temperature(self, clock: Clock, sink: float) -> float:
        if self.source_inlet.connected:
            return self.source_inlet.temperature
        if not self.waste_heat.connected:
            return clock.ambient_temperature if self.source == "air" else self.source_temperature
        if not self.heat.connected:
            self.waste_heat.needed_temperature = min(self.waste_heat.temperature, sink)
        return self.waste_heat.temperature + self.waste_heat.surplus

    def _drops(self) -> tuple[float, float]:
        """By how many J/kg the source stream is to be cooled, and may be."""
        if not self.source_inlet.connected:
            return 0.0, 0.0
        coldest = max(self.min_source_temperature, self.freezing_limit)
        aim = coldest if math.isnan(self.chilled_temperature) else max(self.chilled_temperature, coldest)
        wanted = max(self.source_inlet.enthalpy - enthalpy(self.source_inlet, aim), 0.0)
        if self.led_by != "both":
            return wanted, wanted
        return wanted, max(self.source_inlet.enthalpy - enthalpy(self.source_inlet, coldest), 0.0)

    def _rises(self) -> tuple[float, float]:
        """By how many J/kg the sink stream is to be heated, and may be."""
        if not self.sink_inlet.connected:
            return 0.0, 0.0
        hottest = min(self.max_temperature, self.boiling_limit)
        aim = hottest if math.isnan(self.supply_temperature) else min(self.supply_temperature, hottest)
        wanted = max(enthalpy(self.sink_inlet, aim) - self.sink_inlet.enthalpy, 0.0)
        if self.led_by != "both":
            return wanted, wanted
        return wanted, max(enthalpy(self.sink_inlet, hottest) - self.sink_inlet.enthalpy, 0.0)

    def _operate(self, source_in: float, source_out: float, sink_in: float, sink_out: float) -> tuple[float, float]:
        """The COP, and the share of the capacity that may run. Sets `rated` and the temperatures that they go by."""
        source = between(source_in, source_out, self.source_position)
        sink = between(sink_in, sink_out, self.sink_position)
        self.source_reading, self.sink_reading = source, sink
        cop = self.performance(min(source, sink - self.min_lift), sink)
        runs = 1.0 if cop > 0.0 else 0.0
        if not self.source_inlet.connected:
            runs *= clamp((source - self.min_source_temperature) / _CUT_OUT_BAND, 0.0, 1.0)
        # No machine beats Carnot between the streams' mean temperatures, wherever its own are read.
        hottest = max(sink, 0.5 * (sink_in + sink_out))
        coldest = min(source, hottest - self.min_lift)
        if self.source_inlet.connected:
            coldest = min(coldest, low_mean(source_in, source_out))
        useful_work = 1.0 - self.compressor_loss
        cop = max(min(cop, carnot_cop(coldest, hottest) - self.compressor_loss), useful_work)
        self.rated = self.rating(source, sink)
        if self.led_by == "cold":
            share = 1.0 - useful_work / cop
            self.rated *= 1.0 / share if share > _FADING_SHARE else share / _FADING_SHARE**2
        return cop, runs

    def _supply(self, cop: float, share: float, runs: float) -> float:
        """The heat in W for which electricity and waste heat suffice."""
        supply = min(self.electricity.available, self.max_electricity) * cop
        if runs < 1.0:
            supply = min(supply, runs * self.rated)
        if self.waste_heat.connected and share > _LEAST_SHARE:
            supply = min(supply, self.waste_heat.available / share)
        return supply

    def _book(self, made: float, cop: float) -> None:
        share = 1.0 - (1.0 - self.compressor_loss) / cop
        self.heat.price = self.electricity.price / cop
        self.cop = cop if made > 0.0 else 0.0
        self.electricity.power = min(made / cop, self.electricity.available)
        self.loss = self.compressor_loss * made / cop
        self.source_heat = made * share
        self.rejected = 0.0 if self.heat.connected or self.sink_inlet.connected else self.delivered
        self.waste_heat.power = self.ambient_heat = 0.0
        if self.waste_heat.connected:
            self.heat.price += self.waste_heat.price * share
            self.waste_heat.power = min(made * share, self.waste_heat.available)
        elif not self.source_inlet.connected:
            self.ambient_heat = made * share

    def _ask_for_flows(self, most: float, share: float, sink_takes: float, source_gives: float) -> None:
        """A leading side's flow carries all the capacity, and the other's what that calls for, so neither waits."""
        cold, hot = self.source_inlet, self.sink_inlet
        set_drop, most_drop = self._drops()
        set_rise, most_rise = self._rises()
        if self.led_by == "both":
            # Each side also flows for as long as the other has not reached its set point.
            sink_takes, source_gives = most * fade(hot, set_rise), most * fade(cold, set_drop)
        sink_flow = source_flow = 0.0
        if hot.connected:
            if self.led_by != "cold":
                sink_flow = wanted_flow(hot, most, set_rise, self.glide, not math.isnan(self.supply_temperature))
            if self.led_by != "heat":
                sink_flow = max(sink_flow, following_flow(hot, source_gives, most, most_rise, self.glide))
        if cold.connected:
            if self.led_by != "heat":
                has_aim = not math.isnan(self.chilled_temperature)
                source_flow = wanted_flow(cold, share * most, set_drop, self.glide, has_aim)
            if self.led_by != "cold":
                source_flow = max(source_flow, share * following_flow(cold, sink_takes, most, most_drop, self.glide))
        self.wanted_sink_flow, self.wanted_source_flow = sink_flow, source_flow


class CarnotHeatPump(HeatPump):
    """A heat pump or chiller whose COP is a fixed fraction of Carnot's.

    COP = `carnot_fraction` · T_c / (T_c − T_e), with T_c the sink plus `sink_approach` and T_e the source less
    `source_approach`, in kelvin. Frost, and the slow cooling of the ground, are not modelled.
    """

    carnot_fraction = Param("1", "COP over Carnot's at the refrigerant's temperatures", default=0.5, above=0, at_most=1)
    sink_approach = Param("K", "from the condensing refrigerant to the supply", default=5, at_least=0)
    source_approach = Param(
        "K", "from the source to the refrigerant; unset, 8 for air, 10 for ground, else 5", default=None, at_least=0
    )
    max_cop = Param("1", "COP that it never exceeds", default=math.inf, at_least=1)

    def setup(self, dt: float) -> None:
        super().setup(dt)
        if self.source_approach is None:
            self.source_approach = SOURCE_APPROACHES[self.source]

    def performance(self, source: float, sink: float) -> float:
        return min(
            self.carnot_fraction * carnot_cop(source - self.source_approach, sink + self.sink_approach), self.max_cop
        )


class HighTemperatureHeatPump(HeatPump):
    """An industrial heat pump as good as the market's mean: COP = 68.455 · lift^−0.76.

    The lift runs from the source's inlet to the sink's outlet. Payá et al. (Sustainability 16, 2024, 1733, eqs. 3
    and 6) use this fit of Arpagaus et al. (2018) for lifts of 20 to 90 K, and let 35 % of the electricity be lost.
    """

    compressor_loss = Param("1", "share of the electricity that is lost to the air", default=0.35, at_least=0, below=1)

    def positions(self) -> tuple[float, float]:
        return 0.0, 1.0

    def performance(self, source: float, sink: float) -> float:
        return market_cop(sink - source)
