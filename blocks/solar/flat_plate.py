"""A field of flat-plate collectors, from the figures of an ISO 9806 data sheet."""

import math
from typing import Any

import numpy as np

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.solar.geometry import axis_direction, axis_setting
from blocks.solar.plane import USUAL_TILT, PlaneField
from blocks.solar.protection import check_liquid, protected_range
from blocks.steam.phases import highest_liquid_enthalpy
from dynsim import (
    Ageing,
    Clock,
    Cost,
    Emission,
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
    unchecked,
)

_PASSES = 3  # of Newton's method on the quadratic loss
_USUAL_SET_POINT = 70  # °C
_ARCON_MODIFIERS = (1, 0.99, 0.97, 0.94, 0.90, 0.82, 0.65, 0.32, 0)


def beam_modifier(modifiers: Any, cos_incidence: float) -> float:
    """K_b, between 1 at normal incidence and `modifiers` at even steps of angle up to 90°."""
    position = math.acos(clamp(cos_incidence, 0.0, 1.0)) / (math.pi / 2.0) * len(modifiers)
    node = min(int(position), len(modifiers) - 1)
    before = modifiers[node - 1] if node > 0 else 1.0
    return before + (modifiers[node] - before) * (position - node)


def _mean_heat_capacity(port: Any, first: float, first_enthalpy: float, second: float) -> float:
    """The fluid's mean specific heat between two temperatures."""
    if abs(second - first) < 1e-3:
        second = first + 1e-3
    return (enthalpy(port, second) - first_enthalpy) / (second - first)


class FlatPlateField(PlaneField):
    """Flat collectors, by the quasi-dynamic equation of ISO 9806. Per m² of gross area, with ΔT = fluid − air:

        q = η0b · (K_b(θ) · G_b + K_d · G_d) − a1 · ΔT − a2 · ΔT² − a5 · dT/dt

    The flow path is cut into `elements`. Each step is implicit, with the temperature following its exponential course
    along each element, so the outlet is bounded and continuous at any step and flow. Sunlight that would heat the fluid
    beyond `max_temperature` is shed, as by a dry cooler or by stagnation, and counted as defocused. The defaults are
    those of the large double-covered collectors of the field in Graz that the model is checked against. Wind, long-wave
    radiation and snow are left out.

    With `row_pitch` and `slope_length`, each row but the first loses the sun and sky that the row in front hides.
    """

    area = Param("m^2", "gross collector area; give this or aperture_area", default=None, at_least=0)
    aperture_area = Param("m^2", "area to which the data sheet refers; the same as area", default=None, at_least=0)
    axis = axis_setting("direction of a level axis about which it follows the sun; unset, it is fixed", default=None)
    peak_efficiency = Param("1", "η0b, for beam light at normal incidence", default=0.745, above=0, at_most=1)
    diffuse_modifier = Param("1", "K_d, the incidence modifier for diffuse light", default=0.93, at_least=0, at_most=1)
    beam_modifiers = Param(
        "1", "K_b at even steps up to 90°, such as 10°, 20°, ... 90°", default=_ARCON_MODIFIERS, at_least=0, many=True
    )
    linear_loss = Param("W/(m^2*K)", "a1", default=2.067, above=0)
    quadratic_loss = Param("W/(m^2*K^2)", "a2", default=0.009, at_least=0)
    thermal_capacity = Param("J/(m^2*K)", "a5, of the collectors with their fluid", default=7313, at_least=0)
    cleanliness = Param("1", "share of the light that dirt lets through", default=1, at_least=0, at_most=1)
    elements = Param("1", "pieces of the flow path", default=10, at_least=1, at_most=200, integer=True)
    set_point = Input("degC", "outlet temperature that wanted_flow aims at", default=_USUAL_SET_POINT)
    min_rise = Param("K", "least rise from inlet to outlet that wanted_flow aims at", default=5, above=0)
    max_flow = Input("kg/s", "most that wanted_flow asks for", default=math.inf, at_least=0)
    focus = Input("1", "share of the collectors that is left in the sun", default=1, at_least=0, at_most=1)
    max_temperature = Param("degC", "where it sheds heat; unset, 5 K inside the range; glycol 95", default=None)
    min_temperature = Param("degC", "kept by trace heating; unset, 3 K above the fluid's lowest", default=None)
    initial_temperature = Param("degC", "temperature at the start", default=20)
    measured_beam = Input("W/m^2", "beam irradiance on the plane, in place of the weather's", default=None)
    measured_diffuse = Input("W/m^2", "diffuse irradiance on the plane, in place of the weather's", default=None)
    ageing = Ageing("yearly loss of optical efficiency, such as 0.5 %", of=["peak_efficiency"])
    specific_cost = Cost("EUR/m^2", "investment per gross area")
    ground_cover = Cost("1", "collector area over the land it takes", default=0.4, at_least=0.01)
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    wanted_flow = Output("kg/s", "steady flow that meets the set point, once the collectors are warmer than the inlet")
    heat = Output("W", "heat given to the stream")
    outlet_temperature = Output("degC", "temperature of the outlet; without flow, that of a trickle")
    irradiation = Gain("sunlight on the collectors' plane, before any shade", counts_as="solar_irradiation")
    optical_loss = Loss("sunlight that is not absorbed, what is shed included", record=False)
    thermal_loss = Loss("heat lost to the air")
    defocused = Output("W", "sunlight shed to keep the fluid below max_temperature", counts_as="defocused")
    freeze_protection = Gain("electric heat that keeps the fluid above min_temperature", counts_as="electricity")
    freeze_protection_price = Price("price of the electricity for freeze protection", of=freeze_protection)
    freeze_protection_emission = Emission("CO2 of the electricity for freeze protection", of=freeze_protection)
    temperature = State("degC", "mean temperature of each element, inlet first", array=True, record=False)
    mean_temperature = State("degC", "mean temperature of the collectors")
    stored = Stored()
    next_temperature = Internal(array=True)
    gross_area = Internal("m²")
    absorbed = Internal("W/m²")
    axis_east = Internal()
    axis_north = Internal()
    tripped = Internal()
    highest_liquid = Internal("J/kg")

    def collector_area(self) -> float:
        if (self.area is None) == (self.aperture_area is None):
            found = "neither" if self.area is None else "both"
            raise InputError(f"give its size as area or as aperture_area; it has {found}")
        return self.aperture_area if self.area is None else self.area

    def setup(self, dt: float) -> None:
        self.gross_area = self.collector_area()
        if self.axis is not None:
            if self.tilt != USUAL_TILT or self.azimuth is not None:
                raise InputError("has an axis about which it follows the sun, so it takes no tilt or azimuth")
            self.tilt = 0.0
            self.axis, self.axis_east, self.axis_north = axis_direction(self.axis)
        super().setup(dt)
        self.min_temperature, self.max_temperature = protected_range(
            self.inlet.fluid, self.min_temperature, self.max_temperature
        )
        self.highest_liquid = highest_liquid_enthalpy(self.inlet.fluid)
        is_chosen = isinstance(self.set_point, float) and self.set_point != _USUAL_SET_POINT
        if is_chosen and self.set_point > self.max_temperature:
            raise InputError(
                f"set_point is {self.set_point:g} degC, above the max_temperature of {self.max_temperature:g} degC; "
                "lower it, or take a fluid or a pressure that allows more"
            )
        if max(self.beam_modifiers) * self.peak_efficiency > 1:
            raise InputError(f"beam_modifiers reach {max(self.beam_modifiers):g}, so it would absorb more than it gets")
        self.mean_temperature = clamp(self.initial_temperature, self.min_temperature, self.max_temperature)
        self.temperature = np.full(self.elements, float(self.mean_temperature))
        self.next_temperature = self.temperature.copy()
        self.stored = self.gross_area * self.thermal_capacity * self.mean_temperature

    def face(self, clock: Clock) -> None:
        if math.isnan(self.axis):
            self.face_equator(clock)
            return
        across = clock.sun_east * self.axis_north - clock.sun_north * self.axis_east
        turn = math.atan2(across, clock.sun_up) if clock.sun_up > 0.0 else 0.0
        self.normal[0], self.normal[1] = math.sin(turn) * self.axis_north, -math.sin(turn) * self.axis_east
        self.normal[2] = math.cos(turn)

    def begin(self, clock: Clock) -> None:
        self.face(clock)
        cos_incidence, beam, diffuse = self.open_light(clock)
        if not math.isnan(self.measured_beam):
            beam = max(self.measured_beam, 0.0)
        if not math.isnan(self.measured_diffuse):
            diffuse = max(self.measured_diffuse, 0.0)
        self.irradiation = self.gross_area * (beam + diffuse)
        beam, diffuse = self.shade(clock, cos_incidence, beam, diffuse, not math.isnan(self.measured_diffuse))
        modified = self.diffuse_modifier * diffuse
        if beam > 0.0:
            modified += beam_modifier(self.beam_modifiers, cos_incidence) * beam
        self.absorbed = self.peak_efficiency * self.cleanliness * modified

    def step(self, clock: Clock) -> None:
        inlet = self.inlet.temperature
        mean = outlet = self.mean_temperature
        specific_heat, entering = 0.0, enthalpy(self.inlet, inlet)
        for passes_left in range(_PASSES - 1, -1, -1):
            if self.inlet.mass_flow > 0.0 or passes_left == 0:
                specific_heat = _mean_heat_capacity(self.inlet, inlet, entering, outlet)
            mean, outlet = self._march(clock, inlet, mean, self.inlet.mass_flow * specific_heat)
        rise = specific_heat * (outlet - inlet) if self.gross_area > 0.0 else 0.0
        self.outlet.enthalpy = self.inlet.enthalpy + rise
        self.heat = self.inlet.mass_flow * rise
        self.outlet_temperature = outlet if self.gross_area > 0.0 else inlet
        self.optical_loss = self.irradiation - self.gross_area * self.absorbed + self.defocused
        self.wanted_flow = min(self._wanted_flow(clock, inlet, entering), max(self.max_flow, 0.0))

    @unchecked
    def commit(self, clock: Clock) -> None:
        check_liquid(self.inlet, self.outlet, self.highest_liquid)
        total = 0.0
        for index in range(len(self.temperature)):
            self.temperature[index] = own = self.next_temperature[index]
            total += own
        self.mean_temperature = total / self.elements
        self.stored = self.gross_area * self.thermal_capacity * self.mean_temperature

    def _loss_line(self, excess: float) -> tuple[float, float]:
        """The tangent to the loss at an excess over the air: its slope, and its value at no excess."""
        return self.linear_loss + 2.0 * self.quadratic_loss * abs(excess), -self.quadratic_loss * excess * abs(excess)

    @unchecked
    def _march(self, clock: Clock, inlet: float, mean_guess: float, capacity_rate: float) -> tuple[float, float]:
        """Follow the fluid through the elements. Sets the losses, and returns the mean and the outlet temperature."""
        air, area = clock.ambient_temperature, self.gross_area / self.elements
        slope, offset = self._loss_line(mean_guess - air)
        inertia = self.thermal_capacity / clock.dt
        conductance = slope + inertia
        # Along an element the fluid closes `closed` of its gap to the temperature that it would reach at rest.
        closed, mean_gap = 1.0, 0.0
        if capacity_rate > 1e-12 * conductance * area > 0.0:
            transfer_units = conductance * area / capacity_rate
            # exp is the quicker, but loses digits near 0.
            closed = 1.0 - math.exp(-transfer_units) if transfer_units > 1e-3 else -math.expm1(-transfer_units)
            mean_gap = closed / transfer_units
        sun = 0.0 if self.tripped else self.absorbed * clamp(self.focus, 0.0, 1.0)
        fluid, total, shed, protection = inlet, 0.0, 0.0, 0.0
        per_conductance, still_open = 1.0 / conductance, 1.0 - closed
        from_outside, remembered = (sun - offset + slope * air) * per_conductance, inertia * per_conductance
        for index in range(len(self.temperature)):
            at_rest = from_outside + remembered * self.temperature[index]
            leaving = still_open * fluid + closed * at_rest
            if leaving > self.max_temperature or leaving < self.min_temperature:
                too_hot = clamp(at_rest - fluid - (self.max_temperature - fluid) / closed, 0.0, sun / conductance)
                lowest = min(fluid + (self.min_temperature - fluid) / closed, self.min_temperature)
                too_cold = max(lowest - at_rest, 0.0)
                at_rest += too_cold - too_hot
                leaving = fluid + (at_rest - fluid) * closed
                shed, protection = shed + too_hot, protection + too_cold
            self.next_temperature[index] = own = at_rest + (fluid - at_rest) * mean_gap
            fluid, total = leaving, total + own
        mean = total / self.elements
        self.defocused = shed * conductance * area + (self.absorbed - sun) * self.gross_area
        self.freeze_protection = protection * conductance * area
        self.thermal_loss = (offset + slope * (mean - air)) * self.gross_area
        return mean, fluid

    def _wanted_flow(self, clock: Clock, inlet: float, entering: float) -> float:
        target = min(max(self.set_point, inlet + self.min_rise), self.max_temperature)
        if self.tripped or target <= inlet:
            return 0.0
        air = clock.ambient_temperature
        slope, offset = self._loss_line((inlet + target) / 2.0 - air)
        stagnation = air + (self.absorbed * clamp(self.focus, 0.0, 1.0) - offset) / slope
        if stagnation <= target:
            return 0.0
        transfer_units = math.log1p((target - inlet) / (stagnation - target))
        steady = slope * self.gross_area / (_mean_heat_capacity(self.inlet, inlet, entering, target) * transfer_units)
        inertia = self.thermal_capacity / clock.dt
        at_rest = (slope * stagnation + inertia * self.temperature[self.elements - 1]) / (slope + inertia)
        # Each way of stopping is a ramp, so that loops converge: too little sun, a cold collector, a hot inlet.
        share = min((stagnation - target) / 2.0, (at_rest - inlet) / self.min_rise, 1.0)
        return steady * max(share, 0.0) * min((target - inlet) / self.min_rise, 1.0) ** 2

    def investment(self) -> float:
        return self.specific_cost * self.collector_area()

    def ground_area(self) -> float:
        return self.collector_area() / self.ground_cover
