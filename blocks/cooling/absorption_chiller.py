"""The absorption chiller, which makes cold from heat."""

from typing import ClassVar, NamedTuple

from blocks.heat_pumps.streams import (
    SETTLED,
    boiling_limit,
    change_of,
    following_flow,
    freezing_limit,
    low_mean,
    wanted_flow,
)
from blocks.steam.phases import highest_liquid_enthalpy, stop_on_vapour
from dynsim import (
    KELVIN,
    Block,
    Choice,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Internal,
    Output,
    Param,
    clamp,
    enthalpy,
    temperature,
)

_FADING_LOAD = 0.1  # below which it runs only a part of the time
_MOST_PASSES = 60
_COLDEST_SINK = 15.0  # degC at the inlet: a typical figure of makers' limits


class Machine(NamedTuple):
    """The constants of a characteristic equation, in W and K, with the machine's size and its coldest drive."""

    capacity: float
    sink_weight: float
    source_weight: float
    cooling_slope: float
    cooling_offset: float
    drive_slope: float
    drive_offset: float
    min_drive_temperature: float


# As tabulated in oemof-thermal. The coldest drives are round, typical figures.
MACHINES = {
    "kuehn": Machine(10e3, 2.5, 1.8, 420.0, 900.0, 510.0, 2000.0, 55.0),
    "safarik": Machine(15e3, 2.138, 2.252, 452.0, -8037.0, 489.0, -4913.0, 55.0),
    "broad": Machine(1163e3, 2.162, 4.499, 15459.0, -911572.0, 10807.0, -603850.0, 100.0),
}


def reversible_cooling_cop(drive: float, sink: float, source: float) -> float:
    """The most cooling per driving heat between three temperatures in °C."""
    return (drive - sink) / (drive + KELVIN) * (source + KELVIN) / max(sink - source, 1e-3)


class AbsorptionChiller(Block):
    """A water and lithium bromide chiller, by the characteristic equation of Kühn and Ziegler (2005).

    With the mean temperatures of the three streams in °C, ΔΔt' = drive − a · sink + e · source. The cooling is
    s_E · ΔΔt' + r_E and the driving heat s_G · ΔΔt' + r_G, and the sink takes both. A `machine` gives the constants,
    scaled to `capacity`, where ΔΔt' is throttled. At part load it runs for a part of the time, at the COP of its
    temperatures. It has no thermal mass, and the work of its solution pump and crystallisation are left out.
    """

    is_heat_pump = True
    _notes: ClassVar = {
        "sink_too_cold": "got cooling water below 15 degC {when}, which is beyond its equation and could crystallise a "
        "real machine; give the cooler a set_point"
    }

    capacity = Param("W", "largest cooling", above=0)
    machine = Choice([*MACHINES], "kuehn and safarik are single-effect, broad is double-effect", default="kuehn")
    chilled_temperature = Input("degC", "temperature to which it cools the source stream", default=7)
    enable = Input("1", "share of the time that it may run; 0 switches it off", default=1, at_least=0, at_most=1)
    min_drive_temperature = Param("degC", "lowest outlet of the drive; unset, 55, or 100 for broad", default=None)
    max_temperature = Param("degC", "highest outlet of the sink", default=45)
    glide = Param("K", "change of sink and source for which their wanted flows are sized", default=5, above=0)
    drive_glide = Param("K", "change of the drive for which its wanted flow is sized", default=8, above=0)
    sink_weight = Param("1", "a; unset, the machine's", default=None, above=0)
    source_weight = Param("1", "e; unset, the machine's", default=None, above=0)
    cooling_slope = Param("W/K", "s_E; unset, the machine's, scaled", default=None, above=0)
    cooling_offset = Param("W", "r_E; unset, the machine's, scaled", default=None)
    drive_slope = Param("W/K", "s_G; unset, the machine's, scaled", default=None, above=0)
    drive_offset = Param("W", "r_G; unset, the machine's, scaled", default=None)
    specific_cost = Cost("EUR/W", "investment per capacity")

    source_inlet = FluidIn("the stream to be chilled")
    source_outlet = FluidOut(same_fluid_as=source_inlet)
    sink_inlet = FluidIn("the cooling water of absorber and condenser")
    sink_outlet = FluidOut(same_fluid_as=sink_inlet)
    drive_inlet = FluidIn("the hot stream of the generator")
    drive_outlet = FluidOut(same_fluid_as=drive_inlet)
    source_fluid = FluidParam("fluid of the source, unless its circuit names it", at=(source_inlet, source_outlet))
    sink_fluid = FluidParam("fluid of the sink, unless its circuit names it", at=(sink_inlet, sink_outlet))
    drive_fluid = FluidParam("fluid of the drive, unless its circuit names it", at=(drive_inlet, drive_outlet))

    source_heat = Output("W", "cooling")
    drive_heat = Output("W", "heat that drives it")
    cop = Output("1", "cooling per driving heat; 0 while it is off")
    difference = Output("K", "the characteristic temperature difference ΔΔt'", record=False)
    sink_too_cold = Output("1", "1 while it runs on cooling water below 15 degC", record=False)
    wanted_source_flow = Output("kg/s", "flow that its capacity brings to chilled_temperature", record=False)
    wanted_sink_flow = Output("kg/s", "flow that the sink's pump should deliver", record=False)
    wanted_drive_flow = Output("kg/s", "flow that the drive's pump should deliver", record=False)

    highest_liquid = Internal("J/kg, of the drive")
    idle_difference = Internal("ΔΔt' at which the cooling starts")
    full_difference = Internal("and reaches the capacity")
    coldest = Internal("degC that the source's fluid allows")
    source_room = Internal("J/kg by which each stream may change")
    sink_room = Internal()
    drive_room = Internal()

    def setup(self, dt: float) -> None:
        self.highest_liquid = highest_liquid_enthalpy(self.drive_inlet.fluid)
        machine = MACHINES[self.machine]
        for name, value in machine._asdict().items():
            if getattr(self, name) is None:
                is_size = name.endswith(("slope", "offset"))
                setattr(self, name, value * self.capacity / machine.capacity if is_size else value)
        self.idle_difference = -self.cooling_offset / self.cooling_slope
        self.full_difference = self.idle_difference + self.capacity / self.cooling_slope
        if self.drive_slope * self.idle_difference + self.drive_offset < 0:
            raise InputError("with these slopes and offsets it would cool without driving heat; raise drive_offset")
        if self.min_drive_temperature <= self.max_temperature:
            raise InputError(
                f"min_drive_temperature is {self.min_drive_temperature:g} degC, "
                f"but must be above the sink's max_temperature of {self.max_temperature:g} degC"
            )
        boiling_limit(self.sink_inlet, "max_temperature", self.max_temperature)
        # The refrigerant is water, whatever the source's fluid.
        self.coldest = max(freezing_limit(self.source_inlet, "chilled_temperature", self.chilled_temperature), 2.0)
        if isinstance(self.chilled_temperature, float) and self.chilled_temperature < 2.0:
            raise InputError(
                f"chilled_temperature is {self.chilled_temperature:g} degC, but the refrigerant is water, "
                "so it must be at least 2 degC; use a compression chiller"
            )

    def step(self, clock: Clock) -> None:
        source, sink, drive = self.source_inlet, self.sink_inlet, self.drive_inlet
        self.source_room = max(source.enthalpy - enthalpy(source, max(self.chilled_temperature, self.coldest)), 0.0)
        self.sink_room = max(enthalpy(sink, self.max_temperature) - sink.enthalpy, 0.0)
        self.drive_room = max(drive.enthalpy - enthalpy(drive, self.min_drive_temperature), 0.0)
        self.difference = self._settled_difference()
        cooling, driving = self._rates(self.difference)
        cold, warm, hot = self._outlets(cooling, driving)
        means = low_mean(drive.temperature, hot), 0.5 * (sink.temperature + warm), low_mean(source.temperature, cold)
        cooling = clamp(driving * reversible_cooling_cop(means[0], means[1], means[2]), 0.0, cooling)

        self.source_heat, self.drive_heat = cooling, driving
        self.cop = cooling / driving if driving > 0.0 else 0.0
        self.source_outlet.enthalpy = source.enthalpy - change_of(source.mass_flow, cooling, self._trickle())
        self.sink_outlet.enthalpy = sink.enthalpy + change_of(sink.mass_flow, cooling + driving, 0.0)
        self.drive_outlet.enthalpy = drive.enthalpy - change_of(drive.mass_flow, driving, 0.0)
        self._ask_for_flows()

    def _trickle(self) -> float:
        """How far a still source stream is cooled."""
        others = min(self.sink_inlet.mass_flow * self.sink_room, self.drive_inlet.mass_flow * self.drive_room)
        return self.source_room if min(others, self.enable, self.difference - self.idle_difference) > 0.0 else 0.0

    def _rates(self, difference: float) -> tuple[float, float]:
        """The cooling and the driving heat in W at a ΔΔt', as far as the streams carry them."""
        difference = min(difference, self.full_difference)
        cooling = self.cooling_slope * difference + self.cooling_offset
        driving = self.drive_slope * difference + self.drive_offset
        if cooling <= 0.0 or driving <= 0.0:
            return 0.0, 0.0
        duty = clamp(self.enable, 0.0, 1.0) * min(cooling / (_FADING_LOAD * self.capacity), 1.0)
        duty = min(duty, self.source_inlet.mass_flow * self.source_room / cooling)
        duty = min(duty, self.drive_inlet.mass_flow * self.drive_room / driving)
        duty = max(min(duty, self.sink_inlet.mass_flow * self.sink_room / (cooling + driving)), 0.0)
        return duty * cooling, duty * driving

    def _outlets(self, cooling: float, driving: float) -> tuple[float, float, float]:
        source, sink, drive = self.source_inlet, self.sink_inlet, self.drive_inlet
        return (
            temperature(source, source.enthalpy - change_of(source.mass_flow, cooling, 0.0)),
            temperature(sink, sink.enthalpy + change_of(sink.mass_flow, cooling + driving, 0.0)),
            temperature(drive, drive.enthalpy - change_of(drive.mass_flow, driving, 0.0)),
        )

    def _characteristic(self, source: float, sink: float, drive: float) -> float:
        return drive - self.sink_weight * sink + self.source_weight * source

    def _excess(self, difference: float, at_inlets: float) -> float:
        """The ΔΔt' of the mean temperatures that a ΔΔt' leads to, less itself."""
        cooling, driving = self._rates(difference)
        source, sink, drive = self._outlets(cooling, driving)
        return 0.5 * (at_inlets + self._characteristic(source, sink, drive)) - difference

    def _settled_difference(self) -> float:
        """It lies between that at which the cooling starts and that of the inlets. This is the Illinois method."""
        source, sink, drive = self.source_inlet.temperature, self.sink_inlet.temperature, self.drive_inlet.temperature
        at_inlets = self._characteristic(source, sink, drive)
        if at_inlets <= self.idle_difference:
            return at_inlets
        other, other_excess = self.idle_difference, at_inlets - self.idle_difference
        last, excess = at_inlets, self._excess(at_inlets, at_inlets)
        for _ in range(_MOST_PASSES):
            if abs(excess) < SETTLED:
                break
            guess = last - excess * (last - other) / (excess - other_excess)
            found = self._excess(guess, at_inlets)
            if found * excess < 0.0:
                other, other_excess = last, excess
            else:
                other_excess *= 0.5
            last, excess = guess, found
        return last

    def _ask_for_flows(self) -> None:
        most = clamp(self.enable, 0.0, 1.0) * self.capacity
        most *= clamp(self.drive_inlet.temperature - self.min_drive_temperature, 0.0, 1.0)
        cooling = min(most, self.source_inlet.mass_flow * self.source_room)
        per_cooling = (self.drive_slope * self.full_difference + self.drive_offset) / self.capacity
        self.wanted_source_flow = wanted_flow(self.source_inlet, most, self.source_room, self.glide, True)
        self.wanted_sink_flow = (1.0 + per_cooling) * following_flow(
            self.sink_inlet, cooling, most, self.sink_room, self.glide
        )
        self.wanted_drive_flow = per_cooling * following_flow(
            self.drive_inlet, cooling, most, self.drive_room, self.drive_glide
        )

    def commit(self, clock: Clock) -> None:
        stop_on_vapour(self.drive_inlet, self.drive_outlet, self.highest_liquid)
        is_running = self.source_heat > 1e-3 * self.capacity
        self.sink_too_cold = 1.0 if is_running and self.sink_inlet.temperature < _COLDEST_SINK else 0.0

    def investment(self) -> float:
        return self.specific_cost * self.capacity
