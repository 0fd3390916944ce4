"""A heat exchanger between two streams."""

import math

import numpy as np

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.hydraulics.zones import course, zoned_effectiveness
from dynsim import (
    Block,
    Choice,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    Internal,
    Output,
    Param,
    clamp,
    enthalpy,
)

_LARGEST_NTU = 1e12


def counterflow_effectiveness(ntu: float, capacity_ratio: float) -> float:
    """(1 - e^-x) / (1 - ratio e^-x) with x = NTU (1 - ratio), in a form that also holds for balanced streams."""
    exponent = ntu * (1.0 - capacity_ratio)
    units = ntu * (-math.expm1(-exponent) / exponent if exponent > 0.0 else 1.0)
    return units / (1.0 + capacity_ratio * units)


def parallel_flow_effectiveness(ntu: float, capacity_ratio: float) -> float:
    return -math.expm1(-ntu * (1.0 + capacity_ratio)) / (1.0 + capacity_ratio)


class HeatExchanger(Block):
    """Passes heat between two streams, by the effectiveness-NTU method, with no loss or heat capacity.

    Each stream's heat capacity is its mean between the two inlet temperatures. Heat runs backwards, and is
    negative, if the hot side is the colder. A side that stands still leaves at the other's inlet temperature, as a
    trickle would. When both stand still, they meet between the two.

    Where the fluid is `steam`, it may condense or boil. The exchanger then has a zone for each phase, with its own
    logarithmic mean temperature difference. All zones have the same heat transfer coefficient.

    For a steam heater, wire `wanted_flow` to a `SteamValve`. It is the steam that brings the cold side to `set_point`,
    and at most what condenses in full, as behind a trap.
    """

    conductance = Param("W/K", "heat transfer coefficient times area", above=0)
    arrangement = Choice(("counterflow", "parallel-flow"), "how the streams run", default="counterflow")
    set_point = Input("degC", "cold outlet that wanted_flow aims at; unset, as hot as it can get", default=None)
    hot_pressure_drop = pressure_drop_setting("hot_")
    hot_design_flow = design_flow_setting("hot_")
    cold_pressure_drop = pressure_drop_setting("cold_")
    cold_design_flow = design_flow_setting("cold_")
    cost = Cost("EUR", "investment")

    hot_inlet = FluidIn()
    hot_outlet = FluidOut(same_fluid_as=hot_inlet)
    cold_inlet = FluidIn()
    cold_outlet = FluidOut(same_fluid_as=cold_inlet)
    hot_fluid = FluidParam("fluid on the hot side, unless its circuit names it", at=(hot_inlet, hot_outlet))
    cold_fluid = FluidParam("fluid on the cold side, unless its circuit names it", at=(cold_inlet, cold_outlet))

    heat = Output("W", "heat from the hot side to the cold")
    effectiveness = Output("1", "heat over the most that could pass", record=False)
    wanted_flow = Output("kg/s", "steam for the hot side; 0 if that holds another fluid", record=False)

    resting_temperature = Internal("where the two sides meet while both are still")
    hot_flow = Internal("the last flows seen in this step that were not both 0")
    cold_flow = Internal()

    has_steam = Internal()
    hot_saturation = Internal("boiling point, and enthalpies of liquid and vapour; zeros unless steam", array=True)
    cold_saturation = Internal(array=True)

    def setup(self, dt: float) -> None:
        fluids = self.hot_inlet.fluid, self.cold_inlet.fluid
        self.has_steam = float(any(fluid.name == "steam" for fluid in fluids))
        self.hot_saturation, self.cold_saturation = (
            np.array(fluid.saturation()) if fluid.name == "steam" else np.zeros(3) for fluid in fluids
        )

    def begin(self, clock: Clock) -> None:
        self.resting_temperature = 0.5 * (self.hot_inlet.temperature + self.cold_inlet.temperature)
        self.hot_flow = self.cold_flow = 0.0

    def step(self, clock: Clock) -> None:
        hot, cold = self.hot_inlet, self.cold_inlet
        flows = hot.mass_flow + cold.mass_flow
        if flows > 0.0:
            self.hot_flow, self.cold_flow = hot.mass_flow, cold.mass_flow
        difference = hot.temperature - cold.temperature
        # What each stream would change by, in J/kg, if it reached the other's inlet temperature.
        hot_drop = hot.enthalpy - enthalpy(hot, cold.temperature)
        cold_rise = enthalpy(cold, hot.temperature) - cold.enthalpy
        hot_share, cold_share, effectiveness = 0.0, 0.0, 0.0
        if hot_drop * difference > 0.0 and cold_rise * difference > 0.0:
            hot_rate, cold_rate = self.hot_flow * hot_drop / difference, self.cold_flow * cold_rise / difference
            smaller, larger = min(hot_rate, cold_rate), max(hot_rate, cold_rate)
            if larger > 0.0:
                # Flows that iteration has brought to 0 count as trickles, so that the outlets do not jump.
                ntu = self.conductance / max(smaller if flows > 0.0 else 0.0, self.conductance / _LARGEST_NTU)
                ratio = smaller / larger
                if self.arrangement == "counterflow":
                    effectiveness = counterflow_effectiveness(ntu, ratio)
                else:
                    effectiveness = parallel_flow_effectiveness(ntu, ratio)
                hot_part, cold_part = (1.0, ratio) if hot_rate <= cold_rate else (ratio, 1.0)
                if self.has_steam:
                    effectiveness = self._in_zones(hot_drop, cold_rise, hot_part, cold_part, ntu, effectiveness)
                hot_share, cold_share = effectiveness * hot_part, effectiveness * cold_part
            else:
                hot_share = clamp((hot.temperature - self.resting_temperature) / difference, 0.0, 1.0)
                cold_share = 1.0 - hot_share
        self.effectiveness = effectiveness if flows > 0.0 else 0.0
        self.heat = hot.mass_flow * hot_share * hot_drop
        self.hot_outlet.enthalpy = hot.enthalpy - hot_share * hot_drop
        self.cold_outlet.enthalpy = cold.enthalpy + cold_share * cold_rise
        self.wanted_flow = self._steam_wanted() if self.has_steam else 0.0

    def _in_zones(
        self, hot_drop: float, cold_rise: float, hot_part: float, cold_part: float, ntu: float, in_one_zone: float
    ) -> float:
        hot, cold, above, below = self.hot_inlet, self.cold_inlet, self.hot_saturation, self.cold_saturation
        difference = hot.temperature - cold.temperature
        cooling = course(hot.enthalpy, -hot_drop, above[1], above[2], (hot.temperature - above[0]) / difference)
        warming = course(cold.enthalpy, cold_rise, below[1], below[2], (below[0] - cold.temperature) / difference)
        if cooling[1] == 0.0 and warming[1] == 0.0:
            return in_one_zone
        return zoned_effectiveness(cooling, warming, hot_part, cold_part, ntu, self.arrangement == "counterflow")

    def _steam_wanted(self) -> float:
        cold, liquid, vapour = self.cold_inlet, self.hot_saturation[1], self.hot_saturation[2]
        condensing, boiling = self.hot_saturation[0], self.cold_saturation
        lead, rise = condensing - cold.temperature, enthalpy(cold, condensing) - cold.enthalpy
        if vapour == 0.0 or lead <= 0.0 or cold.mass_flow * rise <= 0.0:
            return 0.0
        ntu = min(self.conductance * lead / (cold.mass_flow * rise), _LARGEST_NTU)
        warming = course(cold.enthalpy, rise, boiling[1], boiling[2], (boiling[0] - cold.temperature) / lead)
        if warming[1] > 0.0:
            rise *= zoned_effectiveness((0.0, 0.0, 0.0), warming, 0.0, 1.0, ntu, True)
        else:
            rise *= -math.expm1(-ntu)
        if not math.isnan(self.set_point):
            rise = clamp(enthalpy(cold, self.set_point) - cold.enthalpy, 0.0, rise)
        # A line that holds only condensate must still be drawn on, or no steam would ever arrive.
        drop = max(self.hot_inlet.enthalpy - min(self.hot_outlet.enthalpy, liquid), 0.5 * (vapour - liquid))
        return cold.mass_flow * rise / drop

    def investment(self) -> float:
        return self.cost
