"""The design point of the steam loop, from the properties of water."""

import dataclasses

import numpy as np

from blocks.boundaries.steam import steam_raising
from blocks.heat_pumps.stirling import StirlingHeatPump, stirling_cop
from blocks.steam.kettle import kettle_area
from blocks.storage.pressurised import storage_volume
from dynsim import Fluid, InputError, enthalpy, water_saturation

HOUR = 3600.0
_HIGHEST_PRESSURE = 180e5  # Pa, where the tables of water end
_USUAL_CONDENSATE = 150.0  # °C
_USUAL_SUBCOOLING = 20.0  # K


@dataclasses.dataclass(frozen=True)
class Loop:
    """The pressurised-water loop at the design load. Temperatures are in °C."""

    load: float  # W
    steam: float
    condensate: float
    hot: float
    cold: float
    fluid: Fluid

    @property
    def kettle_area(self) -> float:
        return kettle_area(self.load, self.hot, self.cold, self.steam)

    def flow(self, heat: float) -> float:
        """The kg/s that carry a heat rate between the two temperatures."""
        return heat / float(enthalpy(self.fluid, self.hot) - enthalpy(self.fluid, self.cold))

    def volume(self, hours: float) -> float:
        """The m³ that hold so many hours of the load."""
        return storage_volume(self.load * hours * HOUR, self.fluid, self.hot, self.cold)


def design_loop(
    steam_pressure: float,
    steam_flow: float,
    condensate: float | None,
    approach: float,
    glide: float,
    margin: float,
    pressure: float | None,
) -> Loop:
    """The loop that returns `approach` above the steam, is `glide` hotter going out, and boils `margin` above that."""
    if condensate is None:
        steam = Fluid("steam", steam_pressure).saturation()[0]
        condensate = min(_USUAL_CONDENSATE, steam - _USUAL_SUBCOOLING)
    raising = steam_raising(steam_pressure, condensate)
    cold = raising.temperature + approach
    hot = cold + glide
    line = water_saturation()
    needed = float(np.exp(np.interp(hot + margin, line["temperature"], np.log(line["pressure"]))))
    reason = f"steam at {steam_pressure / 1e5:g} bar needs water at {hot:.1f} degC"
    if needed > _HIGHEST_PRESSURE:
        raise InputError(
            f"the loop would boil: {reason}, which with a boiling_margin of {margin:g} K is not liquid at "
            f"{_HIGHEST_PRESSURE / 1e5:g} bar, the most that a loop may have; lower steam_pressure or loop_glide"
        )
    if pressure is not None and pressure < needed:
        boiling = np.interp(pressure, line["pressure"], line["temperature"])
        enough = np.ceil(needed / 1e4) / 10
        raise InputError(
            f"the loop would boil: {reason} and a boiling_margin of {margin:g} K, but at a loop_pressure of "
            f"{pressure / 1e5:g} bar water boils at {boiling:.1f} degC; give at least {enough:g} bar"
        )
    fluid = Fluid("water", round(needed, -2) if pressure is None else pressure)
    return Loop(steam_flow * raising.heat, raising.temperature, condensate, hot, cold, fluid)


def design_cop(machine: StirlingHeatPump, loop: Loop, waste_heat_temperature: float) -> float:
    """The heat pump's COP on this loop. A duty beyond the machine is refused."""
    source, sink = waste_heat_temperature - machine.source_glide / 2, (loop.hot + loop.cold) / 2
    problems = []
    if loop.hot > machine.max_temperature:
        problems.append(
            f"the loop needs {loop.hot:.1f} degC, but the heat pump delivers at most {machine.max_temperature:g} degC; "
            "lower steam_pressure, or set hybrid_ratio to 0"
        )
    if sink - source > machine.max_lift:
        problems.append(
            f"the heat pump would have to lift {sink - source:.1f} K, from a mean of {source:.1f} to {sink:.1f} degC, "
            f"but it lifts at most {machine.max_lift:g} K; raise waste_heat_temperature or lower steam_pressure"
        )
    if loop.hot - loop.cold > machine.max_glide + 1e-9:
        problems.append(
            f"loop_glide is {loop.hot - loop.cold:g} K, but the heat pump warms its stream by at most "
            f"{machine.max_glide:g} K"
        )
    if problems:
        raise InputError(*problems)
    return stirling_cop(source, sink, machine.carnot_fraction, machine.min_lift)
