"""A receiver tube cut into elements along its length, and what the fields built on it share."""

import functools
import math

import numpy as np

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.solar.receiver_march import MOST_PASSES, march, mass_per_metre
from blocks.solar.receiver_physics import (
    BROKEN_GLASS,
    HYDROGEN,
    LOST_VACUUM,
    PTR70,
    VACUUM,
    film_table,
    loss_coefficient,
    loss_fit,
)
from dynsim import (
    Block,
    Clock,
    Emission,
    Flag,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Price,
    State,
    Stored,
    clamp,
    enthalpy,
    heat_capacity,
    temperature,
    unchecked,
)

_RANGE_MARGIN = 0.5  # K that defocusing and freeze protection keep from the ends of the fluid's range
_RISE_TOLERANCE = 1e-3  # of the rise, within which a march has met the set point
_REACH = 0.1  # of the rise: how far inlet and outlet may lie from a march's, for its loss to be extrapolated
_LONGEST_REACH = 12e3  # J/kg, or about 3 K of water
_MOST_SWITCHES = 8  # full marches in a step, after which all are, so that no loop can hunt across the edge of the reach

_film_table = functools.lru_cache(maxsize=32)(film_table)


class ReceiverRows(Block):
    """Equal rows of receiver tube in parallel, each cut into `elements`.

    Each element, of length L, takes its fluid properties, U_L (from the PTR70 fits) and h (from Gnielinski) at its own
    mean temperature, and adds Q = F_R·L·(S − U_L·π·D·(T_in − T_ambient)) to the stream (Duffie and Beckman). With
    `thermal_mass` it approaches that steady state exponentially, which is stable for any step, with the heat capacity
    that it has halfway through the step's change. An element that would pass `max_temperature` is defocused, and one
    that would fall below `min_temperature` is trace heated.

    With thermal mass no flow can hold the outlet at once, so `wanted_flow` is a feed-forward from the inlet as it was
    in the step before. Under an imposed flow it needs no `set_point`, and then wants no flow.

    A subclass sets `rows_in_use` and `row_length` before `setup`, and calls `illuminate` before `transfer`.
    """

    abstract = True
    _inputs_for_outputs = (("set_point", "wanted_flow"),)

    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()
    set_point = Input("degC", "outlet temperature for which wanted_flow is worked out", default=None)
    max_temperature = Param(
        "degC", "temperature at which it defocuses; unset, the set point, or the fluid's limit", default=None
    )
    min_temperature = Param("degC", "temperature that trace heating holds", default=5)
    min_rise = Param("K", "smallest temperature rise for which wanted_flow is worked out", default=5, above=0)
    min_flow = Param("kg/s", "least that wanted_flow asks for, if it asks for any", default=0, at_least=0)
    max_flow = Input("kg/s", "most that wanted_flow asks for", default=math.inf, at_least=0)
    focus = Input("1", "share of the mirrors that may be in focus", default=1, at_least=0, at_most=1)
    elements = Param("1", "elements along a row", default=10, at_least=1, at_most=1000, integer=True)
    inner_diameter = Param("m", "bore of the absorber tube", default=0.066, above=0)
    broken_glass = Param("1", "share of the receivers whose glass is broken", default=0, at_least=0, at_most=1)
    lost_vacuum = Param("1", "share of the unbroken ones with air in the annulus", default=0, at_least=0, at_most=1)
    hydrogen = Param("1", "share of the evacuated ones with hydrogen in the annulus", default=0, at_least=0, at_most=1)
    thermal_mass = Flag("whether the tube and its fluid take time to warm and cool")
    wall_heat_capacity = Param("J/(m*K)", "heat capacity of the steel, with thermal_mass", default=1700, at_least=0)
    initial_temperature = Param("degC", "temperature at the start, with thermal_mass", default=20)

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)

    wanted_flow = Output("kg/s", "flow at which the steady outlet meets the set point")
    heat = Output("W", "heat added to the stream")
    outlet_temperature = Output("degC", "temperature of the outlet; without flow, that of a trickle")
    absorbed = Output("W", "sunlight absorbed by the tubes")
    defocused = Output(
        "W", "sunlight that the tubes would have absorbed, had it not been defocused", counts_as="defocused"
    )
    thermal_loss = Loss("heat that the tubes lose to the air")
    freeze_protection = Gain("electric trace heating", counts_as="electricity")
    freeze_protection_price = Price("price of the electricity for trace heating", of=freeze_protection)
    freeze_protection_emission = Emission("CO2 of the electricity for trace heating", of=freeze_protection)
    temperature = State("degC", "temperature at the end of each element, inlet first", array=True)
    stored = Stored("heat in the tubes and their fluid", record=False)
    tripped = Internal()

    rows_in_use = Internal()
    row_length = Internal("m")
    element_mass = Internal("kg of fluid and steel, as fluid, in the middle of the range; 0 without thermal mass")
    masses = Internal("the same for each element in this step", array=True)
    film = Internal(array=True)
    coefficients = Internal("A0 to A6 for the mix of receiver states", array=True)
    mixed_for = Internal("the three shares that `coefficients` was mixed for", array=True)
    profile = Internal("J/kg at the end of each element, at the start of the step", array=True)
    next_profile = Internal("the same at its end", array=True)
    steady_profile = Internal("the same at the wanted flow", array=True)
    ends_steady = Internal("1 if next_profile is to be taken from steady_profile")
    sensed_inlet = Internal("J/kg in the step before; NaN without thermal mass")
    lowest_enthalpy = Internal()
    highest_enthalpy = Internal()
    hottest = Internal("degC that the fluid allows")
    line_power = Internal("W/m that a tube in focus absorbs")
    effective_dni = Internal("W/m², DNI times the modifiers")
    # Within a step, the steady march at the wanted flow serves for any nearby inlet and flow: its loss, which is a few
    # percent of the heat, is extrapolated to first order. That spares a plant's loops most of their marches.
    aimed_at = Internal("the set point for which set_enthalpy and highest_enthalpy hold")
    set_enthalpy = Internal()
    least_rise = Internal("J/kg")
    marched_power = Internal("W/m")
    marched_inlet = Internal("J/kg")
    marched_outlet = Internal("J/kg")
    marched_loss = Internal("W from a row")
    inlet_slope = Internal("W of loss per J/kg at the inlet")
    outlet_slope = Internal("and at the outlet")
    reach = Internal("J/kg; negative while there is no such march")
    full_marches = Internal("in this step")
    was_idle = Internal("1 if this step's last evaluation had no sun, flow or mass")

    def setup(self, dt: float) -> None:
        fluid = self.inlet.fluid
        coldest, hottest = fluid.temperature_range
        if fluid.name == "steam":
            raise InputError(f"the fluid is {fluid}, but the receiver does not model boiling; use water or an oil")
        self.hottest = hottest - _RANGE_MARGIN
        frozen = max(self.min_temperature, coldest + _RANGE_MARGIN)
        for name in ("set_point", "max_temperature", "initial_temperature", "min_temperature"):
            value = getattr(self, name)
            if isinstance(value, float) and value > self.hottest:
                raise InputError(
                    f"{name} is {value:g} degC, but {fluid} would boil or break down at {hottest:.1f} degC; "
                    "lower it, or raise the pressure"
                )
            if name in ("set_point", "max_temperature") and isinstance(value, float) and value <= frozen:
                raise InputError(f"{name} is {value:g} degC, but freeze protection holds {frozen:g} degC; raise it")
        self.lowest_enthalpy = enthalpy(fluid, frozen)
        first = max(self.initial_temperature, frozen)
        if self.thermal_mass:
            per_metre = mass_per_metre(self, enthalpy(fluid, (frozen + hottest) / 2))
            self.element_mass = per_metre * self.row_length / self.elements
            self.outlet.enthalpy = enthalpy(fluid, first)
        self.sensed_inlet = math.nan
        self.film = _film_table(fluid).copy()
        self.coefficients, self.mixed_for = PTR70[VACUUM].copy(), np.zeros(3)
        self.temperature, self.masses = np.full(self.elements, first), np.zeros(self.elements)
        self.profile = np.full(self.elements, enthalpy(fluid, first))
        self.next_profile, self.steady_profile = self.profile.copy(), self.profile.copy()
        self.stored = self.rows_in_use * self.element_mass * float(self.profile.sum()) if self.thermal_mass else 0.0

    def prepare(self) -> None:
        """Start a step: forget the last one's march, and follow a change in the receivers' states."""
        self.aimed_at, self.full_marches, self.was_idle = math.nan, 0.0, 0.0
        shares = self.mixed_for
        if shares[0] != self.broken_glass or shares[1] != self.lost_vacuum or shares[2] != self.hydrogen:
            shares[0], shares[1], shares[2] = self.broken_glass, self.lost_vacuum, self.hydrogen
            for term in range(7):
                mixed = PTR70[VACUUM, term] + self.hydrogen * (PTR70[HYDROGEN, term] - PTR70[VACUUM, term])
                mixed += self.lost_vacuum * (PTR70[LOST_VACUUM, term] - mixed)
                self.coefficients[term] = mixed + self.broken_glass * (PTR70[BROKEN_GLASS, term] - mixed)

    def illuminate(self, line_power: float, effective_dni: float) -> None:
        self.line_power, self.effective_dni = line_power, effective_dni

    def guess_flow(self, clock: Clock) -> None:
        """Set `wanted_flow` roughly, from the last inlet, so that a pump does not start a step at the last flow."""
        power, flow = self._power(), 0.0
        if power > 0.0 and not math.isnan(self.set_point):
            self._aim()
            entering = self._sensed()
            rise = max(self.set_enthalpy - entering, self.least_rise)
            flow = self._net_gains(clock, entering, power, rise)[1] * self.row_length / rise
        self._ask_for(flow)

    def transfer(self, clock: Clock) -> None:
        """Work out the wanted flow, the outlet and the heat flows."""
        rows, entering, power = self.rows_in_use, self.inlet.enthalpy, self._power()
        if self.set_point != self.aimed_at:
            self._aim()
        steady_flow = (
            self._steady_flow(clock, self._sensed(), power) if power > 0.0 and not math.isnan(self.set_point) else 0.0
        )
        self._ask_for(steady_flow)
        is_idle = self.inlet.mass_flow == 0.0 and power == 0.0 and self.element_mass == 0.0 and rows > 0.0
        if is_idle and self.was_idle:  # nothing then depends on the inlet
            return
        self.was_idle = is_idle
        if rows == 0.0:
            self.outlet.enthalpy, self.outlet_temperature = entering, self.inlet.temperature
            self.heat = self.absorbed = self.defocused = self.thermal_loss = self.freeze_protection = 0.0
            return

        flow, leaving = self.inlet.mass_flow / rows, math.inf
        if steady_flow > 0.0 and flow > 0.0 and self.element_mass == 0.0 and self.full_marches < _MOST_SWITCHES:
            gain = power * self.row_length - self._loss_near(entering, entering)
            leaving = entering + gain / (flow + self.outlet_slope)
        self.ends_steady = abs(leaving - self.marched_outlet) <= self.reach and entering < self.highest_enthalpy
        if self.ends_steady:
            leaving = min(leaving, self.highest_enthalpy)
            lost, traced = self._loss_near(entering, leaving), 0.0
            absorbed = (
                flow * (leaving - entering) + lost if leaving == self.highest_enthalpy else power * self.row_length
            )
        else:
            self.full_marches += 1.0
            leaving, absorbed, lost, traced = march(
                self, clock, entering, flow, power, self.element_mass, self.highest_enthalpy, self.next_profile
            )
        self.outlet.enthalpy, self.outlet_temperature = leaving, temperature(self.inlet, leaving)
        self.heat = self.inlet.mass_flow * (leaving - entering)
        self.absorbed, self.thermal_loss, self.freeze_protection = rows * absorbed, rows * lost, rows * traced
        self.defocused = max(rows * (self.line_power * self.row_length - absorbed), 0.0)

    @unchecked
    def commit(self, clock: Clock) -> None:
        ends, profile, temperatures = self.next_profile, self.profile, self.temperature
        if self.ends_steady:
            stretch = (self.outlet.enthalpy - self.inlet.enthalpy) / (self.marched_outlet - self.marched_inlet)
            for index in range(len(ends)):
                ends[index] = self.inlet.enthalpy + stretch * (self.steady_profile[index] - self.marched_inlet)
        gained, last, degrees = 0.0, math.nan, 0.0
        for index in range(len(ends)):
            if ends[index] != last:
                last, degrees = ends[index], temperature(self.inlet, ends[index])
            gained += self.masses[index] * (last - profile[index])
            profile[index], temperatures[index] = last, degrees
        self.stored += self.rows_in_use * gained
        if self.thermal_mass:
            self.sensed_inlet = self.inlet.enthalpy

    def _power(self) -> float:
        return 0.0 if self.tripped else self.line_power * clamp(self.focus, 0.0, 1.0)

    def _sensed(self) -> float:
        return self.inlet.enthalpy if math.isnan(self.sensed_inlet) else self.sensed_inlet

    def _ask_for(self, row_flow: float) -> None:
        wanted = self.rows_in_use * row_flow
        self.wanted_flow = clamp(wanted, self.min_flow, max(self.max_flow, 0.0)) if wanted > 0.0 else 0.0

    def _aim(self) -> None:
        self.aimed_at, self.reach = self.set_point, -1.0
        aim = self.hottest if math.isnan(self.set_point) else min(self.set_point, self.hottest)
        self.set_enthalpy = self.highest_enthalpy = enthalpy(self.inlet, aim)
        if not math.isnan(self.max_temperature):
            self.highest_enthalpy = enthalpy(self.inlet, min(self.max_temperature, self.hottest))
        self.least_rise = self.min_rise * heat_capacity(self.inlet, self.set_enthalpy)

    def _loss_near(self, entering: float, leaving: float) -> float:
        at_inlet = self.inlet_slope * (entering - self.marched_inlet)
        return self.marched_loss + at_inlet + self.outlet_slope * (leaving - self.marched_outlet)

    def _steady_flow(self, clock: Clock, entering: float, power: float) -> float:
        """The flow in a row that leaves at the set point, or 0 if the sun cannot take it there."""
        rise = max(self.set_enthalpy - entering, self.least_rise)
        if power != self.marched_power or abs(entering - self.marched_inlet) > self.reach:
            self._march_to_set_point(clock, entering, power, rise)
        if self.reach < 0.0:
            return 0.0
        return max(power * self.row_length - self._loss_near(entering, entering + rise), 0.0) / rise

    def _net_gains(self, clock: Clock, entering: float, power: float, rise: float) -> tuple[float, float, float]:
        """W/m at the inlet, on average and at the outlet of a steady row; all 0 if the rise is out of reach."""
        ambient = clock.ambient_temperature
        fit = loss_fit(self.coefficients, clock.wind_speed, self.effective_dni * power / self.line_power)
        cold, hot = temperature(self.inlet, entering), temperature(self.inlet, entering + rise)
        middle = 0.5 * (cold + hot)
        first = power - loss_coefficient(fit, cold, ambient) * (cold - ambient)
        second = power - loss_coefficient(fit, middle, ambient) * (middle - ambient)
        last = power - loss_coefficient(fit, hot, ambient) * (hot - ambient)
        if min(first, second, last) <= 0.0:
            return 0.0, 0.0, 0.0
        # Simpson's rule for length = flow · ∫ dh / (net gain) is so close that one march nearly always confirms it.
        return first, 6.0 / (1.0 / first + 4.0 / second + 1.0 / last), last

    def _march_to_set_point(self, clock: Clock, entering: float, power: float, rise: float) -> None:
        first, mean_gain, last = self._net_gains(clock, entering, power, rise)
        self.reach = -1.0
        if mean_gain == 0.0:
            return
        flow = mean_gain * self.row_length / rise
        self.inlet_slope, self.outlet_slope = flow * (1.0 - mean_gain / first), flow * (mean_gain / last - 1.0)
        for _ in range(MOST_PASSES):
            leaving, _, lost, _ = march(self, clock, entering, flow, power, 0.0, math.inf, self.steady_profile)
            miss = (leaving - entering) / rise - 1.0
            if abs(miss) < _RISE_TOLERANCE:
                break
            # The rise falls with the flow in the ratio of the outlet's net gain to the mean one.
            flow *= clamp(1.0 + miss * mean_gain / last, 0.5, 2.0)
        self.marched_power, self.marched_inlet, self.marched_outlet, self.marched_loss = power, entering, leaving, lost
        # The more the loss matters, the less far it may be extrapolated.
        self.reach = min(_REACH * rise, _LONGEST_REACH) * min(last / power, 1.0) ** 2


class Receiver(ReceiverRows):
    """An evacuated receiver tube under a given concentrated flux, for use under any mirror.

    Each of its elements adds Q = F_R·L·(S − U_L·π·D·(T_in − T_ambient)) to the stream (Duffie and Beckman), with S the
    flux times the tube's perimeter. U_L follows the Schott PTR70 fits (Burkholder and Kutscher 2009, for 100 to 500 °C)
    and the film Gnielinski's correlation, both at the element's mean temperature. For liquids only.
    """

    length = Param("m", "length of the tube", above=0)
    outer_diameter = Param("m", "outer diameter of the absorber tube", default=0.07, above=0)
    flux = Input("W/m^2", "sunlight absorbed, as a mean around the tube's outer surface", default=0, at_least=0)
    irradiance = Input(
        "W/m^2", "DNI times the mirror's modifiers, which raises the loss a little", default=0, at_least=0
    )
    sunlight = Gain("sunlight that reaches the tube", counts_as="solar_irradiation", record=False)

    def setup(self, dt: float) -> None:
        if self.outer_diameter <= self.inner_diameter:
            raise InputError(
                f"outer_diameter is {self.outer_diameter:g} m, but the bore alone is {self.inner_diameter:g} m"
            )
        self.rows_in_use, self.row_length = 1.0, self.length
        super().setup(dt)

    def step(self, clock: Clock) -> None:
        self.prepare()
        self.illuminate(max(self.flux, 0.0) * math.pi * self.outer_diameter, max(self.irradiance, 0.0))
        self.transfer(clock)
        self.sunlight = self.absorbed
