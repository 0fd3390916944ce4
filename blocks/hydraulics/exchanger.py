"""A heat exchanger between two streams."""

import math

from dynsim import Block, Choice, Clock, Cost, FluidIn, FluidOut, FluidParam, Internal, Output, Param, clamp, enthalpy

_LARGEST_NTU = 1e12


def counterflow_effectiveness(ntu: float, capacity_ratio: float) -> float:
    """(1 - e^-x) / (1 - ratio e^-x) with x = NTU (1 - ratio), in a form that also holds for balanced streams."""
    exponent = ntu * (1.0 - capacity_ratio)
    units = ntu * (-math.expm1(-exponent) / exponent if exponent > 0.0 else 1.0)
    return units / (1.0 + capacity_ratio * units)


def parallel_flow_effectiveness(ntu: float, capacity_ratio: float) -> float:
    return -math.expm1(-ntu * (1.0 + capacity_ratio)) / (1.0 + capacity_ratio)


class HeatExchanger(Block):
    """Passes heat between two single-phase streams, by the effectiveness-NTU method, with no loss or heat capacity.

    Each stream's heat capacity is its mean between the two inlet temperatures. Heat runs backwards, and is
    negative, if the hot side is the colder. A side that stands still leaves at the other's inlet temperature, as a
    trickle would. When both stand still, they meet between the two.
    """

    conductance = Param("W/K", "heat transfer coefficient times area", above=0)
    arrangement = Choice(("counterflow", "parallel-flow"), "how the streams run", default="counterflow")
    cost = Cost("EUR", "investment")

    hot_inlet = FluidIn()
    hot_outlet = FluidOut(same_fluid_as=hot_inlet)
    cold_inlet = FluidIn()
    cold_outlet = FluidOut(same_fluid_as=cold_inlet)
    hot_fluid = FluidParam("fluid on the hot side, unless its circuit names it", at=(hot_inlet, hot_outlet))
    cold_fluid = FluidParam("fluid on the cold side, unless its circuit names it", at=(cold_inlet, cold_outlet))

    heat = Output("W", "heat from the hot side to the cold")
    effectiveness = Output("1", "heat over the most that could pass", record=False)

    resting_temperature = Internal("where the two sides meet while both are still")
    hot_flow = Internal("the last flows seen in this step that were not both 0")
    cold_flow = Internal()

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
                hot_share = effectiveness * (1.0 if hot_rate <= cold_rate else ratio)
                cold_share = effectiveness * (ratio if hot_rate <= cold_rate else 1.0)
            else:
                hot_share = clamp((hot.temperature - self.resting_temperature) / difference, 0.0, 1.0)
                cold_share = 1.0 - hot_share
        self.effectiveness = effectiveness if flows > 0.0 else 0.0
        self.heat = hot.mass_flow * hot_share * hot_drop
        self.hot_outlet.enthalpy = hot.enthalpy - hot_share * hot_drop
        self.cold_outlet.enthalpy = cold.enthalpy + cold_share * cold_rise

    def investment(self) -> float:
        return self.cost
