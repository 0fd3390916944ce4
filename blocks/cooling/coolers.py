"""Dry coolers and wet cooling towers, each sized by one design point."""

import math
from typing import ClassVar

from blocks.cooling.moist_air import STANDARD_PRESSURE, humidity_ratio, saturated_enthalpy, saturated_temperature
from blocks.heat_pumps.streams import freezing_limit
from blocks.hydraulics.exchanger import counterflow_effectiveness
from blocks.steam.phases import highest_liquid_enthalpy, stop_on_vapour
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
    Internal,
    Loss,
    Output,
    Param,
    clamp,
    enthalpy,
    heat_capacity,
)

_LEAST_LOADING = 0.25  # of the design flow; at less, cells are shut
_FILL_EXPONENT = 0.6  # the Merkel number falls with water over air to this power: a typical figure
_HOTTEST_WATER = 60.0  # degC
_PASSES = 8


class AirCooled(Block):
    """What coolers with fans share. A subclass writes `full_drop(flow, clock)`, in J/kg with all fans on.

    The fans run for the share of the time that holds `set_point`, and their electricity goes to the air. Below a
    quarter of the design flow, cells are shut in proportion. Without fans no heat passes, and it never heats.
    """

    abstract = True
    is_heat_source = False

    capacity = Param("W", "heat given off at the design temperatures, at sea level", above=0)
    set_point = Input("degC", "lowest outlet temperature; unset, 2 K above the fluid's freezing point", default=None)
    enable = Input("1", "share of the time that the fans may run", default=1, at_least=0, at_most=1)
    fan_power = Param("W", "electricity of all fans; needs electricity if above 0", default=0, at_least=0)
    design_inlet_temperature = Param("degC", "of the stream", default=40)
    design_outlet_temperature = Param("degC", "of the stream", default=35)
    specific_cost = Cost("EUR/W", "investment per capacity")
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    electricity = ElectricityIn(optional=True)

    heat = Loss("heat taken from the stream")
    fan_heat = Loss("electricity of the fans", record=False)
    fan_share = Output("1", "share of the fans that run", record=False)

    design_flow = Internal("kg/s")
    coldest = Internal("degC that the fluid allows")
    highest_liquid = Internal("J/kg")

    def size(self, air_name: str) -> None:
        """Check the design point, whose air temperature is the setting of this name, and work out its flow."""
        entering, leaving, air = self.design_inlet_temperature, self.design_outlet_temperature, getattr(self, air_name)
        if not entering > leaving > air:
            raise InputError(
                f"design_inlet_temperature, design_outlet_temperature and {air_name} are {entering:g}, {leaving:g} "
                f"and {air:g} degC, but each must be above the next"
            )
        if self.fan_power > 0 and not self.electricity.connected:
            raise InputError("fans with a fan_power need electricity; connect its electricity port")
        self.coldest = freezing_limit(self.inlet, "set_point", self.set_point)
        self.highest_liquid = highest_liquid_enthalpy(self.inlet.fluid)
        self.design_flow = self.capacity / (enthalpy(self.inlet, entering) - enthalpy(self.inlet, leaving))

    def full_drop(self, flow: float, clock: Clock) -> float:
        raise NotImplementedError

    def step(self, clock: Clock) -> None:
        inlet = self.inlet
        lowest = self.coldest if math.isnan(self.set_point) else max(self.set_point, self.coldest)
        wanted, duty, drop = inlet.enthalpy - enthalpy(inlet, lowest), 0.0, 0.0
        cells = min(inlet.mass_flow / (_LEAST_LOADING * self.design_flow), 1.0)
        if wanted > 0.0:
            drop = max(self.full_drop(max(inlet.mass_flow, _LEAST_LOADING * self.design_flow), clock), 0.0)
            # The fans stop over the last tenth of a kelvin that the air could give.
            duty = min(wanted / max(drop, 1e-9), 10.0 * drop / heat_capacity(inlet, inlet.enthalpy))
            duty = min(duty, clamp(self.enable, 0.0, 1.0))
            if duty * cells * self.fan_power > self.electricity.available:
                duty = self.electricity.available / (cells * self.fan_power)
        self.outlet.enthalpy = inlet.enthalpy - duty * drop
        self.heat, self.fan_share = inlet.mass_flow * duty * drop, duty * cells
        self.fan_heat = self.electricity.power = min(self.fan_share * self.fan_power, self.electricity.available)

    def commit(self, clock: Clock) -> None:
        stop_on_vapour(self.inlet, self.outlet, self.highest_liquid)

    def investment(self) -> float:
        return self.specific_cost * self.capacity


class DryCooler(AirCooled):
    """Cools a stream towards the air's temperature, as a counterflow exchanger by effectiveness-NTU.

    At the design point the air warms by half its difference to the inlet. The conductance is constant, and the air's
    mass flow follows the site's pressure. The fans run for the share of the time that holds `set_point`.
    """

    design_air_temperature = Param("degC", "of the air that enters", default=25)
    conductance = Internal("W/K")
    air_rate = Internal("W/K at sea level")

    def setup(self, dt: float) -> None:
        self.size("design_air_temperature")
        hot_end = 0.5 * (self.design_inlet_temperature - self.design_air_temperature)
        cold_end = self.design_outlet_temperature - self.design_air_temperature
        mean = hot_end if math.isclose(hot_end, cold_end) else (hot_end - cold_end) / math.log(hot_end / cold_end)
        self.conductance, self.air_rate = self.capacity / mean, self.capacity / hot_end

    def full_drop(self, flow: float, clock: Clock) -> float:
        lead = self.inlet.temperature - clock.ambient_temperature
        most = self.inlet.enthalpy - enthalpy(self.inlet, clock.ambient_temperature)
        if lead <= 0.0 or most <= 0.0:
            return 0.0
        stream, air = flow * most / lead, self.air_rate * clock.ambient_pressure / STANDARD_PRESSURE
        return passed(self.conductance, stream, air) * lead / flow


def passed(conductance: float, first: float, second: float) -> float:
    """What counterflow passes for each unit of difference between the inlets, given the two capacity rates."""
    smaller, larger = min(first, second), max(first, second)
    return smaller * counterflow_effectiveness(conductance / smaller, smaller / larger)


def tower_range(entering: float, wet_bulb: float, pressure: float, merkel: float, ratio: float, cp: float) -> float:
    """By how many K a counterflow tower cools its water, at a Merkel number and a ratio of water to air.

    This is Merkel's model in the effectiveness form of Jaber and Webb (1989): the enthalpy of saturated air is a
    straight line over the water's range, lowered to make up for its curve.
    """
    most = entering - wet_bulb
    if most <= 0.0:
        return 0.0
    top, air = saturated_enthalpy(entering, pressure), saturated_enthalpy(wet_bulb, pressure)
    cooled = 0.5 * most
    for _ in range(_PASSES):
        span = max(cooled, 1e-3)
        bottom = saturated_enthalpy(entering - span, pressure)
        sag = 0.25 * (top + bottom - 2.0 * saturated_enthalpy(entering - 0.5 * span, pressure))
        cooled = clamp(passed(merkel, cp * span / (top - bottom), 1.0 / ratio) * (top - sag - air) / cp, 0.0, most)
    return cooled


class CoolingTower(AirCooled):
    """Cools water towards the wet-bulb temperature, in counterflow, by Merkel's model. The weather needs humidity.

    The design point gives the Merkel number, which goes with (water / air)^−0.6. The air's mass flow follows the site's
    pressure. The fans run for the share of the time that holds `set_point`. The air leaves saturated, and what
    evaporates is made up at once; drift, blowdown and ice are left out. Water above 60 °C loses no more than at 60 °C.
    """

    _notes: ClassVar = {"too_hot": "got water above 60 degC {when}, and cooled it no more than water at 60 degC"}

    design_inlet_temperature = Param("degC", "of the water", default=35, at_most=_HOTTEST_WATER)
    design_outlet_temperature = Param("degC", "of the water", default=29.5)
    design_wet_bulb_temperature = Param("degC", "of the air that enters", default=25.5, at_least=-20)
    water_to_air = Param("1", "mass flow of water over that of dry air, at the design point", default=1.2, above=0)

    evaporation = Output("kg/s", "water that evaporates")
    too_hot = Output("1", "1 while it cools water that is hotter than the model's range", record=False)
    merkel_number = Internal("at the design point")

    def setup(self, dt: float) -> None:
        self.size("design_wet_bulb_temperature")
        entering, wet_bulb = self.design_inlet_temperature, self.design_wet_bulb_temperature
        wanted = entering - self.design_outlet_temperature
        cp = self.capacity / self.design_flow / wanted
        low, high = 1e-4, 20.0
        if tower_range(entering, wet_bulb, STANDARD_PRESSURE, high, self.water_to_air, cp) < wanted:
            raise InputError(
                f"with a water_to_air of {self.water_to_air:g}, the air cannot take up the heat of the design point; "
                "lower water_to_air, or raise design_outlet_temperature"
            )
        for _ in range(40):
            middle = math.sqrt(low * high)
            is_small = tower_range(entering, wet_bulb, STANDARD_PRESSURE, middle, self.water_to_air, cp) < wanted
            low, high = (middle, high) if is_small else (low, middle)
        self.merkel_number = high

    def _air_flow(self, clock: Clock) -> float:
        return self.design_flow / self.water_to_air * clock.ambient_pressure / STANDARD_PRESSURE

    def full_drop(self, flow: float, clock: Clock) -> float:
        inlet, ratio = self.inlet, flow / self._air_flow(clock)
        merkel = self.merkel_number * (self.water_to_air / ratio) ** _FILL_EXPONENT
        entering, cp = min(inlet.temperature, _HOTTEST_WATER), heat_capacity(inlet, inlet.enthalpy)
        cooled = tower_range(entering, clock.wet_bulb_temperature, clock.ambient_pressure, merkel, ratio, cp)
        return inlet.enthalpy - enthalpy(inlet, inlet.temperature - cooled)

    def commit(self, clock: Clock) -> None:
        stop_on_vapour(self.inlet, self.outlet, self.highest_liquid)
        air, pressure, self.evaporation = self.fan_share * self._air_flow(clock), clock.ambient_pressure, 0.0
        self.too_hot = 1.0 if self.heat > 0.0 and self.inlet.temperature > _HOTTEST_WATER else 0.0
        if air > 0.0:
            leaving = saturated_enthalpy(clock.wet_bulb_temperature, pressure) + self.heat / air
            taken_up = humidity_ratio(saturated_temperature(leaving, pressure), 1.0, pressure)
            taken_up -= humidity_ratio(clock.ambient_temperature, clock.relative_humidity, pressure)
            self.evaporation = air * max(taken_up, 0.0)
