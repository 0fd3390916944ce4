"""Where streams meet and part."""

import math
from typing import ClassVar

import numpy as np

from dynsim import Block, Clock, Flag, FluidIn, FluidOut, FluidParam, Input, Internal, Output, Param, clamp, enthalpy


class Mixer(Block):
    """Joins any number of streams. The outlet has their flow-weighted mean enthalpy."""

    fluid = FluidParam()
    inlets = FluidIn(many=True)
    outlet = FluidOut(same_fluid_as=inlets)
    shares = Internal("of each inlet, when there last was a flow", array=True)

    def setup(self, dt: float) -> None:
        self.shares = np.full(len(self.inlets), 1 / max(len(self.inlets), 1))

    def step(self, clock: Clock) -> None:
        flow = mean = 0.0
        for inlet in self.inlets:
            flow += inlet.mass_flow
        # Keeping the shares spares the outlet a jump as the flow stops, which could leave a loop with no solution.
        for index in range(len(self.inlets)):
            if flow > 0.0:
                self.shares[index] = self.inlets[index].mass_flow / flow
            mean += self.shares[index] * self.inlets[index].enthalpy
        self.outlet.enthalpy = mean


class Tee(Block):
    """Parts a stream into any number of branches. It sets no flow: the pumps and valves in the branches do."""

    fluid = FluidParam()
    inlet = FluidIn()
    outlets = FluidOut(same_fluid_as=inlet, many=True)

    def step(self, clock: Clock) -> None:
        for outlet in self.outlets:
            outlet.enthalpy = self.inlet.enthalpy


class Diverter(Block):
    """Sends a fraction of a stream into `branch`, and the rest on through `outlet`."""

    fraction = Input("1", "share of the flow that takes the branch", at_least=0, at_most=1)
    fluid = FluidParam()
    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    branch = FluidOut(same_fluid_as=inlet, sets_flow=True)

    def step(self, clock: Clock) -> None:
        self.branch.mass_flow = clamp(self.fraction, 0.0, 1.0) * self.inlet.mass_flow
        self.branch.enthalpy = self.inlet.enthalpy
        self.outlet.enthalpy = self.inlet.enthalpy


class MixingValve(Block):
    """A thermostatic three-way valve: it draws as much of its flow from `hot` as brings the outlet to the set point.

    A hot side below the set point is used in full, as preheat. The valve shuts that side as its lead over the
    cold side falls from `closing_band` to nothing, so an empty store is bypassed and never warmed.

    When the hot side is a tank, connect its top sensor to `store_temperature`. That lead is then taken at the start
    of the step, which keeps the loop easy to solve even if the tank is flushed many times in a step. Unset, it reads
    the hot side ahead of any pipes, so that a line that has cooled does not keep the valve shut.
    """

    _senses_upstream: ClassVar = {"store_temperature": "hot"}

    set_point = Input("degC", "outlet temperature to reach")
    closing_band = Param("K", "lead of hot over cold below which the hot side closes", default=2.0, above=0)
    store_temperature = Input("degC", "reading that decides the closing; by default the hot side's", default=None)
    stuck = Flag("a fault: the valve stays as it last was")
    fluid = FluidParam()

    hot = FluidIn(sets_flow=True)
    cold = FluidIn(same_fluid_as=hot)
    outlet = FluidOut(same_fluid_as=hot)

    opening = Output("1", "share of the flow drawn from the hot side")
    _held = Internal("1 while the solver has given up its law for a step")

    def step(self, clock: Clock) -> None:
        lead = self.hot.enthalpy - self.cold.enthalpy
        sensed = self.hot.temperature if math.isnan(self.store_temperature) else self.store_temperature
        opening, sensed_lead = 1.0, sensed - self.cold.temperature
        if sensed_lead < self.closing_band:
            opening = max(sensed_lead / self.closing_band, 0.0)
        if self.stuck:
            opening = self.opening
        elif self._held and self.outlet.mass_flow > 0.0:
            opening = min(self.hot.mass_flow / self.outlet.mass_flow, 1.0)
        elif opening > 0.0:
            wanted = enthalpy(self.outlet, self.set_point) - self.cold.enthalpy
            if wanted <= 0.0:
                opening = 0.0
            elif opening * lead > wanted:
                opening = wanted / lead
        self.opening = opening
        self.hot.mass_flow = opening * self.outlet.mass_flow
        self.outlet.enthalpy = self.cold.enthalpy + opening * lead
