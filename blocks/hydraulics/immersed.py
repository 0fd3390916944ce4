"""What may be immersed in a tank or a bath: coils and electric heaters."""

import math
from typing import Any

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from dynsim import (
    ElectricityIn,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    Internal,
    Output,
    Param,
    Part,
    clamp,
    enthalpy,
    fail,
    heat_capacity,
    temperature,
)

VAPOUR_MARGIN = 1000.0  # J/kg beyond the liquid's range that a store's corrections may leave


def end_of_liquid(fluid: Fluid) -> float:
    """The enthalpy at which steam starts to boil, or the range of another fluid ends."""
    return fluid.saturation()[1] if fluid.name == "steam" else float(enthalpy(fluid, fluid.temperature_range[1]))


def coil_effectiveness(conductance: float, capacity_rate: float) -> float:
    """1 - e^-NTU, for a stream against a body at one temperature. A trickle reaches that temperature."""
    return -math.expm1(-conductance / capacity_rate) if capacity_rate * 40.0 > conductance else 1.0


def chord_heat_capacity(port: Any, entering: float, towards: float) -> float:
    """The mean specific heat of a stream between its enthalpy and a temperature."""
    lead = temperature(port, entering) - towards
    return (entering - enthalpy(port, towards)) / lead if abs(lead) > 1e-4 else heat_capacity(port, entering)


class Coil(Part):
    """A tube in the liquid. Its stream stays apart, and so may be another fluid."""

    conductance = Param("W/K", "heat transfer coefficient times area", above=0)
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam("fluid in the coil, unless its circuit names it")

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = Output("W", "heat that the coil brings in; negative when it cools")

    boiling_enthalpy = Internal()

    def prepare(self, around: float) -> None:
        self.boiling_enthalpy = end_of_liquid(self.inlet.fluid) + VAPOUR_MARGIN
        self.outlet.enthalpy = enthalpy(self.outlet, clamp(around, *self.outlet.fluid.temperature_range))

    def refuse_vapour(self) -> None:
        if self.inlet.mass_flow > 1e-9 and max(self.inlet.enthalpy, self.outlet.enthalpy) > self.boiling_enthalpy:
            fail(
                "a coil holds vapour at {:.1f} degC, but only liquid is modelled in it; raise its circuit's pressure, "
                "or heat a liquid circuit with the steam",
                max(self.inlet.temperature, self.outlet.temperature),
            )


class Heater(Part):
    """An electric immersion heater. All its electricity becomes heat."""

    capacity = Param("W", "largest heat rate", at_least=0)
    enable = Input("1", "share of the capacity that may be used; 0 switches it off", default=1, at_least=0, at_most=1)

    electricity = ElectricityIn()
    power = Output("W", "electricity taken, and heat given")

    def most_power(self) -> float:
        return min(self.capacity * clamp(self.enable, 0.0, 1.0), self.electricity.available)
