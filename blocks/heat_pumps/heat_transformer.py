"""The strontium bromide and water thermochemical heat transformer: SrBr₂ + H₂O ⇌ SrBr₂·H₂O."""

import math

import numpy as np

from blocks.hydraulics.heating import flow_to_carry
from dynsim import (
    KELVIN,
    Block,
    Clock,
    Cost,
    Flag,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatOut,
    Input,
    Internal,
    Output,
    Param,
    add_heat,
    clamp,
    enthalpy,
    water_saturation,
)

_MOLAR_REACTION_HEAT = 71.98e3  # J per mol of water
_MOLAR_REACTION_ENTROPY = 143.9  # J/K per mol of water, at 1 bar
_GAS_CONSTANT = 8.314462
REACTION_HEAT = _MOLAR_REACTION_HEAT / 0.01801528  # J per kg of water

# Each line is log10(p / kPa) = first - second / T, with T in K.
HYDRATION_LINE = (8.18, 3190.0)
DEHYDRATION_LINE = (14.69, 6410.0)
EQUILIBRIUM_LINE = (
    2.0 + _MOLAR_REACTION_ENTROPY / (_GAS_CONSTANT * math.log(10)),
    _MOLAR_REACTION_HEAT / (_GAS_CONSTANT * math.log(10)),
)
_WARMEST_CONDENSER = 150  # °C


def reaction_pressure(line: tuple[float, float], temperature: float) -> float:
    """The steam pressure in Pa at which the salt reacts at a temperature in °C."""
    return 1e3 * 10.0 ** (line[0] - line[1] / (temperature + KELVIN))


def reaction_temperature(line: tuple[float, float], pressure: float) -> float:
    """The temperature in °C at which the salt reacts under a steam pressure in Pa."""
    return line[1] / (line[0] - math.log10(pressure / 1e3)) - KELVIN


class ThermochemicalHeatTransformer(Block):
    """Lifts part of a source's heat to a higher temperature with SrBr₂ and water, and rejects the rest.

    The source dries the salt in the dehydrator, whose steam goes to the condenser, and boils the condensate in the
    evaporator, whose steam the salt takes up again in the hydrator, heating the sink. The hydration temperature sets
    the evaporator's pressure, and the cooling sets the condenser's, and so the temperature that dehydration needs.

    COP = reaction heat / (reaction heat + heat to turn the condensate into the evaporator's steam).

    The source cannot be cooled below the dehydrator's and evaporator's temperatures plus `approach`, which derates
    the machine and finally stops it. It also runs only as far as its condenser's heat is taken. It is steady: the
    sensible heat of the salt and the switching of beds are left out.
    """

    is_heat_source = True

    capacity = Param("W", "largest heat rate to the sink", at_least=0)
    set_point = Input("degC", "sink outlet temperature to reach", default=250.0)
    hydration_temperature = Param("degC", "temperature of the hydrator", default=260.0, at_least=150, at_most=350)
    approach = Param("K", "least difference between a stream and the reactor it serves", default=5.0, at_least=0)
    condenser_approach = Param("K", "condenser temperature less that of the cooling", default=6.0, at_least=0)
    hysteresis = Flag(
        "whether hydration and dehydration have lines of their own, or share the equilibrium", default=True
    )
    min_source_temperature = Input("degC", "lowest return that the source allows, if it has one", default=None)
    source_glide = Param(
        "K", "temperature drop of the source for which wanted_source_flow is sized", default=17.4, above=0
    )
    specific_cost = Cost("EUR/W", "investment per capacity")

    source_inlet = FluidIn("the stream that drives the machine")
    source_outlet = FluidOut(same_fluid_as=source_inlet)
    sink_inlet = FluidIn("the stream to be heated")
    sink_outlet = FluidOut(same_fluid_as=sink_inlet)
    cooling = HeatOut("the condenser's heat")
    source_fluid = FluidParam("fluid of the source, unless its circuit names it", at=(source_inlet, source_outlet))
    sink_fluid = FluidParam("fluid of the sink, unless its circuit names it", at=(sink_inlet, sink_outlet))

    heat = Output("W", "heat from the hydrator to the sink")
    source_heat = Output("W", "heat from the source to dehydrator and evaporator")
    cop = Output("1", "heat over source_heat; 0 while off")
    dehydrator_heat = Output("W", "heat that dries the salt", record=False)
    evaporator_heat = Output("W", "heat that raises steam", record=False)
    steam_flow = Output("kg/s", "water that circulates in the machine", record=False)
    dehydration_temperature = Output("degC", "temperature at which the salt dries", record=False)
    evaporator_temperature = Output("degC", "boiling point in the evaporator", record=False)
    condenser_temperature = Output("degC", "boiling point in the condenser", record=False)
    wanted_sink_flow = Output("kg/s", "flow that all the heat to be had brings to the set point", record=False)
    wanted_source_flow = Output("kg/s", "flow that drives all the heat that the sink can take", record=False)

    boiling_point = Internal("of the evaporator, in °C")
    steam_enthalpy = Internal("of the evaporator's steam")
    drying_temperatures = Internal("for each whole °C of the condenser", array=True)
    condensate_enthalpies = Internal("likewise", array=True)

    def setup(self, dt: float) -> None:
        water = water_saturation()
        hydration, dehydration = (HYDRATION_LINE, DEHYDRATION_LINE) if self.hysteresis else (EQUILIBRIUM_LINE,) * 2
        pressure = reaction_pressure(hydration, self.hydration_temperature)
        self.boiling_point = float(np.interp(pressure, water["pressure"], water["temperature"]))
        self.steam_enthalpy = float(np.interp(pressure, water["pressure"], water["vapour_enthalpy"]))
        condenser = np.arange(_WARMEST_CONDENSER + 2.0)
        pressures = np.interp(condenser, water["temperature"], water["pressure"])
        self.drying_temperatures = np.array([reaction_temperature(dehydration, each) for each in pressures])
        self.condensate_enthalpies = np.interp(condenser, water["temperature"], water["liquid_enthalpy"])

    def step(self, clock: Clock) -> None:
        source, sink = self.source_inlet, self.sink_inlet
        cooling = self.cooling.needed_temperature - self.cooling.shortfall
        condenser = clamp(cooling + self.condenser_approach, 0.0, _WARMEST_CONDENSER)
        drying = _at_degree(self.drying_temperatures, condenser)
        evaporation = self.steam_enthalpy - _at_degree(self.condensate_enthalpies, condenser)
        cop = REACTION_HEAT / (REACTION_HEAT + evaporation)

        coldest = max(drying, self.boiling_point) + self.approach
        design_return = coldest if math.isnan(self.min_source_temperature) else self.min_source_temperature
        source_drop = max(source.enthalpy - enthalpy(source, max(coldest, design_return)), 0.0)
        hottest = min(self.set_point, self.hydration_temperature - self.approach)
        sink_rise = max(enthalpy(sink, hottest) - sink.enthalpy, 0.0)
        source_allows = min(self.capacity, cop * source.mass_flow * source_drop)
        sink_allows = min(self.capacity, sink.mass_flow * sink_rise)

        steam_flow = min(source_allows, sink_allows) / REACTION_HEAT
        # With no sensible heat in the salt, the condenser gives off what the evaporator took in.
        self.cooling.available = steam_flow * evaporation
        self.cooling.temperature = condenser
        self.cooling.price = 0.0
        steam_flow = min(steam_flow, self.cooling.power / evaporation)

        self.steam_flow = steam_flow
        self.heat = steam_flow * REACTION_HEAT
        self.dehydrator_heat = steam_flow * REACTION_HEAT
        self.evaporator_heat = steam_flow * evaporation
        self.source_heat = self.dehydrator_heat + self.evaporator_heat
        add_heat(source, self.source_outlet, -self.source_heat)
        add_heat(sink, self.sink_outlet, self.heat)

        self.cop = cop if steam_flow > 0.0 else 0.0
        self.dehydration_temperature = drying
        self.evaporator_temperature = self.boiling_point
        self.condenser_temperature = condenser
        self.wanted_sink_flow = flow_to_carry(source_allows, sink_rise)
        design_drop = enthalpy(source, design_return + self.source_glide) - enthalpy(source, design_return)
        self.wanted_source_flow = flow_to_carry(sink_allows / cop, design_drop)

    def investment(self) -> float:
        return self.specific_cost * self.capacity


def _at_degree(values: np.ndarray, temperature: float) -> float:
    degree = int(temperature)
    return values[degree] + (values[degree + 1] - values[degree]) * (temperature - degree)
