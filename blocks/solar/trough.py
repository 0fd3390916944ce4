"""A field of parabolic troughs, by its efficiency curve."""

import math

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.solar.geometry import axis_direction, axis_setting, incidence_modifier, tracking_incidence_cosine
from blocks.solar.protection import check_liquid, protected_range
from blocks.steam.phases import highest_liquid_enthalpy
from dynsim import (
    Ageing,
    Block,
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
    Stored,
    clamp,
    enthalpy,
    heat_capacity,
    temperature,
)

EUROTROUGH_AREA = 69.6  # m² of aperture in one module
_USUAL_LIMIT = 390.0  # °C
_SMALLEST_RISE = 1e4  # J/kg; keeps the wanted flow finite as the inlet nears the set point
_FLUSHING_FLOW = 1e-4  # kg/s per m², about a twentieth of the usual flow
_WARMING_BAND = 2.0  # K


def stagnation_rise(absorbed: float, linear: float, quadratic: float) -> float:
    """The ΔT at which linear ΔT + quadratic ΔT² equals what is absorbed, in W/m²; huge if there is no loss."""
    return 2.0 * absorbed / max(linear + math.sqrt(linear**2 + 4.0 * quadratic * absorbed), 1e-12)


class TroughField(Block):
    """Parabolic troughs that track about a level axis. The defaults are the EuroTrough of Lykas et al.

    heat = area x (peak_efficiency x cleanliness x K x DNI - linear_loss x ΔT - quadratic_loss x ΔT²), where ΔT is the
    inlet temperature less the ambient, and K = cos θ - linear_modifier x θ - quadratic_modifier x θ², for θ in degrees.
    Rows do not shade each other, and no stream passes the temperature at which that heat would be zero.
    Mirrors defocus to keep the outlet at or below `max_temperature`, and trace heating makes up for losses that
    would cool it below `min_temperature`.

    The field is steady unless it has a `thermal_capacity`, which is one mixed node at the outlet temperature.
    """

    modules = Param("1", "number of modules; give this or aperture_area", default=None, at_least=0, integer=True)
    aperture_area = Param("m^2", "aperture of the whole field; give this or modules", default=None, at_least=0)
    module_area = Param("m^2", "aperture of one module", default=EUROTROUGH_AREA, above=0)
    axis = axis_setting("direction of the tracking axis, clockwise from north")
    set_point = Input("degC", "outlet temperature that wanted_flow aims at", default=380.0)
    max_flow = Input("kg/s", "most that wanted_flow asks for", default=math.inf, at_least=0)
    focus = Input("1", "share of the mirrors that may be in focus", default=1, at_least=0, at_most=1)
    max_temperature = Param("degC", "outlet limit; by default 390 degC, or 5 K below the fluid's highest", default=None)
    min_temperature = Param("degC", "kept by trace heating; by default 3 K above the fluid's lowest", default=None)
    peak_efficiency = Param(
        "1", "efficiency at normal incidence, without heat loss", default=0.7408, above=0, at_most=1
    )
    cleanliness = Param("1", "share of the light that dirt lets through", default=1, at_least=0, at_most=1)
    linear_loss = Param("W/(m^2*K)", "heat loss per aperture and ΔT", default=0.0432, at_least=0)
    quadratic_loss = Param("W/(m^2*K^2)", "heat loss per aperture and ΔT²", default=0.000503, at_least=0)
    linear_modifier = Param("1", "fall of K per degree of incidence", default=5.25e-4, at_least=0)
    quadratic_modifier = Param("1", "fall of K per squared degree of incidence", default=2.86e-5, at_least=0)
    thermal_capacity = Param("J/(m^2*K)", "heat capacity of oil and steel per aperture", default=0.0, at_least=0)
    initial_temperature = Param("degC", "temperature at the start, with thermal_capacity", default=20)
    ground_cover = Cost("1", "aperture over the land it takes", default=0.33, at_least=0.01)
    ageing = Ageing("yearly loss of optical efficiency, such as 0.5 %", of=["peak_efficiency"])
    specific_cost = Cost("EUR/m^2", "investment per aperture")
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)

    irradiation = Gain("direct normal irradiance times the aperture", counts_as="solar_irradiation")
    optical_loss = Loss("irradiation that is not absorbed, the defocused part included", record=False)
    thermal_loss = Loss("heat lost to the surroundings")
    freeze_protection = Gain("trace heating", counts_as="electricity", record=False)
    defocused = Output("W", "heat given up by turning mirrors away", counts_as="defocused")
    heat = Output("W", "heat added to the stream")
    outlet_temperature = Output("degC", "temperature at the outlet; without flow, that of a trickle")
    wanted_flow = Output("kg/s", "flow that brings the outlet to the set point", record=False)
    stored = Stored(record=False)
    freeze_protection_price = Price("price of the electricity for trace heating", of=freeze_protection)
    freeze_protection_emission = Emission("CO2 of the electricity for trace heating", of=freeze_protection)

    tripped = Internal()
    highest_liquid = Internal("J/kg")
    area = Internal("m²")
    axis_east = Internal()
    axis_north = Internal()
    focusable = Internal("W absorbed with every mirror in focus")
    stagnation = Internal("enthalpy at which the heat loss equals what is absorbed")
    focused_for = Internal("W absorbed, for which that holds")
    highest = Internal("enthalpy at max_temperature")
    lowest = Internal("enthalpy at min_temperature")
    node_mass = Internal("kg of fluid with the field's heat capacity")
    node = Internal("its enthalpy at the start of the step")
    node_end = Internal("and at the end")
    readiness = Internal("share of the steady flow that is wanted: none until the node is as warm as the inlet")

    def mirror_area(self) -> float:
        if (self.modules is None) == (self.aperture_area is None):
            raise InputError("give either modules or aperture_area" + ("" if self.modules is None else ", not both"))
        return self.aperture_area if self.modules is None else self.modules * self.module_area

    def investment(self) -> float:
        return self.specific_cost * self.mirror_area()

    def collector_area(self) -> float:
        return self.mirror_area()

    def ground_area(self) -> float:
        return self.mirror_area() / self.ground_cover

    def setup(self, dt: float) -> None:
        self.area = self.mirror_area()
        self.axis, self.axis_east, self.axis_north = axis_direction(self.axis)
        lowest, highest = protected_range(self.inlet.fluid, self.min_temperature, self.max_temperature, _USUAL_LIMIT)
        self.lowest, self.highest = enthalpy(self.inlet, lowest), enthalpy(self.inlet, highest)
        self.highest_liquid = highest_liquid_enthalpy(self.inlet.fluid)
        self.node_mass = self.thermal_capacity * self.area / heat_capacity(self.inlet, (self.lowest + self.highest) / 2)
        self.node = self.node_end = enthalpy(self.inlet, clamp(self.initial_temperature, lowest, highest))
        self.stored = self.node_mass * self.node

    def begin(self, clock: Clock) -> None:
        self.irradiation = self.area * clock.dni
        self.focusable = 0.0
        if clock.dni > 0.0:
            cosine = tracking_incidence_cosine(clock, self.axis_east, self.axis_north)
            modifier = incidence_modifier(cosine, self.linear_modifier, self.quadratic_modifier)
            self.focusable = self.irradiation * self.peak_efficiency * self.cleanliness * modifier
        self.focused_for = math.nan
        if self.node_mass > 0.0:
            lead = temperature(self.inlet, self.node) - self.inlet.temperature
            self.readiness = clamp(1.0 + lead / _WARMING_BAND, 0.0, 1.0)

    def loss_conductance(self, excess: float) -> float:
        """In W/K, for a fluid that is `excess` warmer than the air."""
        return self.area * (self.linear_loss + self.quadratic_loss * abs(excess))

    def step(self, clock: Clock) -> None:
        absorbed = 0.0 if self.tripped else self.focusable * clamp(self.focus, 0.0, 1.0)
        if absorbed != self.focused_for:
            rise = 0.0
            if absorbed > 0.0:
                rise = stagnation_rise(absorbed / self.area, self.linear_loss, self.quadratic_loss)
            self.focused_for, self.stagnation = absorbed, enthalpy(self.inlet, clock.ambient_temperature + rise)
        excess = self.inlet.temperature - clock.ambient_temperature
        loss = self.loss_conductance(excess) * excess
        self.wanted_flow = 0.0
        if absorbed > max(loss, 0.0):
            target = min(enthalpy(self.inlet, self.set_point), self.highest, self.stagnation)
            self.wanted_flow = (absorbed - loss) / max(target - self.inlet.enthalpy, _SMALLEST_RISE)
        absorbed = self.warm_node(absorbed, loss, clock) if self.node_mass > 0.0 else self.heat_stream(absorbed, loss)
        self.wanted_flow = min(self.wanted_flow, max(self.max_flow, 0.0))
        self.defocused = self.focusable - absorbed
        self.optical_loss = self.irradiation - absorbed
        self.heat = self.inlet.mass_flow * (self.outlet.enthalpy - self.inlet.enthalpy)
        self.outlet_temperature = temperature(self.outlet, self.outlet.enthalpy)

    def heat_stream(self, absorbed: float, loss: float) -> float:
        """The steady field. Returns what is still absorbed after defocusing."""
        flow, entering = self.inlet.mass_flow, self.inlet.enthalpy
        # However slow, the stream goes no further than to the temperature at which loss equals gain.
        furthest = min(self.stagnation, max(self.highest, entering)) - entering
        if abs(absorbed - loss) < flow * abs(furthest):
            change = (absorbed - loss) / flow
        else:
            change = furthest
            if self.stagnation > max(self.highest, entering):
                absorbed = clamp(flow * change + loss, 0.0, absorbed)
            loss = absorbed - flow * change
        shortfall = max(min(self.lowest - entering, 0.0) - change, 0.0)
        self.outlet.enthalpy = entering + change + shortfall
        self.thermal_loss = loss
        self.freeze_protection = flow * shortfall
        return absorbed

    def warm_node(self, absorbed: float, inlet_loss: float, clock: Clock) -> float:
        """The field with thermal mass, integrated exactly. Returns what is still absorbed after defocusing."""
        flow, start = self.inlet.mass_flow, self.node
        node_temperature, outside = temperature(self.inlet, start), enthalpy(self.inlet, clock.ambient_temperature)
        self.wanted_flow *= self.readiness
        # The curve's loss, on the inlet temperature, holds for a flowing field; a still one cools by its own.
        flushed = min(flow / (_FLUSHING_FLOW * self.area), 1.0)
        excess = node_temperature - clock.ambient_temperature
        per_enthalpy = excess / (start - outside) if abs(excess) > 1e-3 else 1.0 / heat_capacity(self.inlet, start)
        leak = (1.0 - flushed) * self.loss_conductance(excess) * per_enthalpy
        curve_loss = flushed * inlet_loss
        drive = flow * (self.inlet.enthalpy - start) + leak * (outside - start) + absorbed - curve_loss

        decay = (flow + leak) * clock.dt / self.node_mass
        end_factor = -math.expm1(-decay) / decay if decay > 1e-4 else 1.0 - decay / 2.0 + decay**2 / 6.0
        mean_factor = (1.0 - end_factor) / decay if decay > 1e-4 else 0.5 - decay / 6.0
        per_watt = clock.dt / self.node_mass
        end = start + drive * per_watt * end_factor
        turned_away = clamp((end - self.highest) / (per_watt * end_factor), 0.0, absorbed)
        loss_to_make_up = max(curve_loss + leak * (self.lowest - outside), 0.0)
        protection = clamp((self.lowest - end) / (per_watt * end_factor), 0.0, loss_to_make_up)
        drive += protection - turned_away

        self.node_end = start + drive * per_watt * end_factor
        self.outlet.enthalpy = start + drive * per_watt * mean_factor
        self.thermal_loss = curve_loss + leak * (self.outlet.enthalpy - outside)
        self.freeze_protection = protection
        return absorbed - turned_away

    def commit(self, clock: Clock) -> None:
        check_liquid(self.inlet, self.outlet, self.highest_liquid)
        self.node = self.node_end
        self.stored = self.node_mass * self.node
