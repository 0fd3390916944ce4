"""A field of vertical boreholes."""

import math
from typing import ClassVar

import numpy as np

from blocks.ground.g_function import exponentials
from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.storage.exchange import effectiveness, mean_heat_capacity, mean_of_decay, pay_off, refuse_steam
from dynsim import (
    Block,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    InputError,
    Internal,
    Output,
    Param,
    State,
    Stored,
    clamp,
    enthalpy,
    unchecked,
)

MOST_BOREHOLES = 1600


class Borefield(Block):
    """Vertical boreholes in parallel: a source of heat, a sink, or a seasonal store.

    The wall's temperature is the ground's plus the response to all the heat that has passed, by the field's
    g-function from pygfunction. That is kept as a sum of exponentials, so a step costs the same in any year.
    Each borehole's filling has one temperature, with half of `borehole_resistance` on either side of it.

    The ground is uniform, and its surface stays at `ground_temperature`. Groundwater neither flows nor freezes.
    The fluid has no delay, so the first hour after a change is only roughly right. The defaults are typical figures.
    """

    inlet_tolerance = 1e-4
    _notes: ClassVar = {
        "freezing": "cooled the ground below 0 degC {when}, and frozen ground is not modelled; add or deepen boreholes"
    }

    depth = Param("m", "length of each borehole", at_least=5, at_most=2000)
    ground_temperature = Param("degC", "undisturbed temperature, as a mean over the depth")
    rows = Param("1", "number of rows", default=1, at_least=1, integer=True)
    columns = Param("1", "boreholes in each row", default=1, at_least=1, integer=True)
    spacing = Param("m", "distance between rows, and between columns", default=6.0, above=0)
    x = Param("m", "each borehole's place, instead of rows and columns", default=None, many=True)
    y = Param("m", "each borehole's place across that", default=None, many=True)
    buried_depth = Param("m", "depth of the boreholes' tops", default=1.5, at_least=0, at_most=500)
    borehole_radius = Param("m", "radius of the drilled hole", default=0.075, at_least=0.01, at_most=1)
    borehole_resistance = Param("m*K/W", "effective, from the fluid's mean to the wall", default=0.1, above=0)
    filling_heat_capacity = Param("J/(m^3*K)", "of grout, pipes and fluid together", default=3.8e6, above=0)
    ground_conductivity = Param("W/(m*K)", "conductivity of the ground", default=2.2, at_least=0.1, at_most=10)
    ground_heat_capacity = Param("J/(m^3*K)", "heat capacity of the ground per volume", default=2.3e6, at_least=5e5)
    specific_cost = Cost("EUR/m", "investment per length of borehole")
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)

    heat = Output("W", "heat that the stream takes up; negative when it gives heat")
    ground_heat = Gain("heat from the ground into the boreholes", counts_as="ambient_heat", record=False)
    wall_temperature = State("degC", "temperature of the boreholes' walls")
    filling_temperature = State("degC", "temperature of the grout", record=False)
    freezing = Output("1", "1 while the walls are cooled below 0 degC", record=False)
    stored = Stored("energy in the boreholes' filling", record=False)

    capacity = Internal("J/K of all the filling")
    inner_conductance = Internal("W/K from the fluid to the filling")
    outer_conductance = Internal("W/K from the filling to free_temperature, over one step")
    free_temperature = Internal("the wall's mean over this step, if no heat passed")
    owed = Internal("J that the ports have brought in and the filling has yet to get")
    modes = Internal("K that each exponential adds to the wall", array=True)
    mode_decay = Internal("share of each that is left after a step", array=True)
    mode_mean = Internal("share of each that is left on average", array=True)
    mode_rise = Internal("K/W that a step of heat adds to each", array=True)

    def _count(self) -> int:
        return self.rows * self.columns if self.x is None else len(self.x)

    def investment(self) -> float:
        return self.specific_cost * self.depth * self._count()

    def _places(self) -> np.ndarray:
        if self._count() > MOST_BOREHOLES:
            raise InputError(f"it has {self._count():,} boreholes; the limit is {MOST_BOREHOLES:,}")
        if self.x is None and self.y is None:
            return self.spacing * np.indices((self.columns, self.rows), dtype=float).reshape(2, -1)
        if self.x is None or self.y is None or len(self.x) != len(self.y):
            raise InputError("x and y must list the same number of boreholes")
        if self.rows * self.columns > 1:
            raise InputError("it has both rows or columns and x and y; give one or the other")
        return np.array([self.x, self.y])

    def setup(self, dt: float) -> None:
        refuse_steam(self.inlet)
        x, y = self._places()
        nearest = np.hypot(x - x[:, None], y - y[:, None])[np.triu_indices(len(x), 1)].min(initial=math.inf)
        if nearest < 4 * self.borehole_radius:
            raise InputError(f"two boreholes are {nearest:.3g} m apart; the least is two of their diameters")
        length = self.depth * len(x)
        shape = (self.depth, self.buried_depth, self.borehole_radius)
        scales, weights = exponentials(tuple(x.tolist()), tuple(y.tolist()), *shape)
        resistances = weights / (2 * math.pi * self.ground_conductivity * length)
        rates = dt * self.ground_conductivity / self.ground_heat_capacity / scales
        self.modes, self.mode_decay, self.mode_mean = np.zeros(len(rates)), np.exp(-rates), -np.expm1(-rates) / rates
        self.mode_rise = -np.expm1(-rates) * resistances
        self.capacity = self.filling_heat_capacity * math.pi * self.borehole_radius**2 * length
        self.inner_conductance = 2 * length / self.borehole_resistance
        self.outer_conductance = 1 / (1 / self.inner_conductance + float(resistances @ (1 - self.mode_mean)))
        self.wall_temperature = self.filling_temperature = self.ground_temperature
        self.stored = self.capacity * self.filling_temperature
        first = clamp(self.ground_temperature, *self.inlet.fluid.temperature_range)
        self.outlet.enthalpy = enthalpy(self.inlet, first)

    @unchecked
    def begin(self, clock: Clock) -> None:
        free = self.ground_temperature
        for i in range(len(self.modes)):
            free += self.modes[i] * self.mode_mean[i]
        self.free_temperature = free

    def step(self, clock: Clock) -> None:
        entering, per_kelvin = self.inlet.temperature, mean_heat_capacity(self.inlet, self.filling_temperature)
        reach = per_kelvin * effectiveness(self.inner_conductance, self.inlet.mass_flow * per_kelvin)
        inner, outer = self.inlet.mass_flow * reach, self.outer_conductance
        steady = (inner * entering + outer * self.free_temperature) / (inner + outer)
        mean = steady + (self.filling_temperature - steady) * mean_of_decay((inner + outer) * clock.dt / self.capacity)
        self.outlet.enthalpy = self.inlet.enthalpy + reach * (mean - entering)
        self.heat = inner * (mean - entering)
        self.ground_heat = outer * (self.free_temperature - mean)

    @unchecked
    def commit(self, clock: Clock) -> None:
        heat = self.inlet.mass_flow * (self.outlet.enthalpy - self.inlet.enthalpy)
        self.owed, paid = pay_off(self.owed + (self.heat - heat) * clock.dt, self.capacity)
        self.filling_temperature += ((self.ground_heat - self.heat) * clock.dt + paid) / self.capacity
        self.heat, self.stored = heat, self.capacity * self.filling_temperature + self.owed
        wall = self.ground_temperature
        for i in range(len(self.modes)):
            self.modes[i] = self.modes[i] * self.mode_decay[i] - self.ground_heat * self.mode_rise[i]
            wall += self.modes[i]
        self.wall_temperature, self.freezing = wall, 1.0 if wall < 0.0 < self.ground_temperature else 0.0
