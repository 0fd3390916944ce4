"""The packed bed, which also stands for a block of concrete with tubes."""

import math
from typing import Any, ClassVar

import numpy as np

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.storage.exchange import check_in_range, refuse_steam
from blocks.storage.tank_zones import implicit_step
from dynsim import (
    Block,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    State,
    Stored,
    conductivity,
    density,
    enthalpy,
    heat_capacity,
    temperature,
    unchecked,
    viscosity,
)

_END_SHARE = 0.002  # of the heat capacity, in each of the two mixed ends
_SUBSTEPS_PER_ZONE = 5


def wakao_nusselt(reynolds: float, prandtl: float) -> float:
    """Between a fluid and the particles of a bed (Wakao and Kaguei), by their diameter and the empty bed's velocity."""
    return 2.0 + 1.1 * reynolds**0.6 * prandtl ** (1.0 / 3.0)


@unchecked
def _drop(port: Any, passing: float, solid: float, share: float, mass_per_capacity: float) -> float:
    """The J/kg that fluid gives to a zone: by the trapezoidal rule, but never past the fluid's own temperature."""
    gap, lead = passing - enthalpy(port, solid), temperature(port, passing) - solid
    rate = share * mass_per_capacity * (abs(gap / lead) if abs(lead) > 1e-6 else heat_capacity(port, passing))
    return share * gap / max(1.0 + 0.5 * rate, rate)


class PackedBed(Block):
    """A bed of rock or ceramic through which a gas or liquid flows; or, given a `conductance`, concrete with tubes.

    It follows Schumann's model: fluid and solid have temperatures of their own, and a front moves along the bed.
    The charge circuit runs from top to bottom and the discharge circuit the other way. Only their net flow passes
    through the bed. The fluid in the voids adds to the solid's heat capacity, as it is at the initial temperature.

    Heat passes through Wakao and Kaguei's film and a tenth of a particle's diameter. The front has its true width
    while the zones are at least half as many as the transfer units, and is wider otherwise. Zones lose heat and
    conduct to their neighbours. There is no buoyancy. The defaults are typical of rock.
    """

    is_heat_source = False
    _notes: ClassVar = {"too_coarse": "had too few zones for its sharp front {when}, and smeared it; give it more"}

    volume = Param("m^3", "volume of the bed, with its voids", above=0)
    void_fraction = Param("1", "share of the volume that holds fluid", default=0.4, at_least=0, below=1)
    solid_density = Param("kg/m^3", "density of the solid itself", default=2650.0, above=0)
    solid_heat_capacity = Param("J/(kg*K)", "heat capacity of the solid", default=900.0, above=0)
    solid_conductivity = Param("W/(m*K)", "conductivity within a particle", default=2.0, above=0)
    particle_diameter = Param("m", "diameter of the particles", default=0.03, above=0)
    conductance = Param("W/K", "between fluid and solid, in place of that of the particles", default=None, above=0)
    conductivity = Param("W/(m*K)", "effective conductivity along the bed", default=0.5, at_least=0)
    zones = Param("1", "number of zones", default=30, at_least=1, at_most=1000, integer=True)
    height_to_diameter = Param("1", "length along the flow, over the diameter", default=1.5, above=0)
    initial_temperature = Param("degC", "one temperature, or those of equal layers, top first", default=20.0, many=True)
    loss_coefficient = Param("W/(m^2*K)", "heat loss per area of wall, lid and floor", default=0.3, at_least=0)
    ambient_temperature = Input("degC", "temperature around the bed; by default the weather's", default=None)
    specific_cost = Cost("EUR/m^3", "investment per volume")
    charge_pressure_drop = pressure_drop_setting("charge_")
    charge_design_flow = design_flow_setting("charge_")
    discharge_pressure_drop = pressure_drop_setting("discharge_")
    discharge_design_flow = design_flow_setting("discharge_")
    fluid = FluidParam()

    charge_inlet = FluidIn("at the top")
    charge_outlet = FluidOut("at the bottom", same_fluid_as=charge_inlet)
    discharge_inlet = FluidIn("at the bottom")
    discharge_outlet = FluidOut("at the top", same_fluid_as=discharge_inlet)

    temperature = State("degC", "temperature of the solid in each zone, top first", array=True)
    top_temperature = State("degC", "of the fluid at the top", record=False)
    bottom_temperature = State("degC", "of the fluid at the bottom", record=False)
    heat = Output("W", "heat that the circuits bring in; negative when they draw")
    too_coarse = Output("1", "1 while a front moves with over four transfer units to a zone", record=False)
    stored = Stored()
    loss = Loss("heat lost to the surroundings")

    # These have the two ends as well as the zones. Both circuits mix in the ends, which keeps the outlets continuous.
    cells = Internal("degC", array=True)
    end = Internal("degC at the end of this step", array=True)
    capacity = Internal("J/K", array=True)
    above = Internal("1/s, for conduction and loss: see tank_zones", array=True)
    below = Internal(array=True)
    renewal = Internal(array=True)
    feed = Internal(array=True)
    scratch = Internal(array=True)
    loss_rate = Internal("1/s")
    slow_rate = Internal("W/K of a stream whose front takes two days to cross the bed")
    section = Internal("m^2")
    mean_enthalpy = Internal("of fluid at the bed's mean temperature")

    def investment(self) -> float:
        return self.specific_cost * self.volume

    def setup(self, dt: float) -> None:
        port, layers = self.charge_inlet, self.initial_temperature
        if port.fluid != self.discharge_inlet.fluid:
            raise InputError(f"its circuits mix, so they cannot hold {port.fluid} and {self.discharge_inlet.fluid}")
        refuse_steam(port)
        for each in layers:
            check_in_range(port, initial_temperature=each)
        running_mean = np.cumsum([0.0, *layers]) / len(layers)
        at_edges = np.interp(np.linspace(0, 1, self.zones + 1), np.linspace(0, 1, len(layers) + 1), running_mean)
        self.cells = np.pad(np.diff(at_edges) * self.zones, 1, mode="edge")
        first = enthalpy(port, float(running_mean[-1]))
        in_voids = self.void_fraction * density(port, first) * heat_capacity(port, first)
        whole = self.volume * (in_voids + (1 - self.void_fraction) * self.solid_density * self.solid_heat_capacity)
        self.capacity = whole * np.array([_END_SHARE, *[(1 - 2 * _END_SHARE) / self.zones] * self.zones, _END_SHARE])

        diameter = (4 * self.volume / (math.pi * self.height_to_diameter)) ** (1 / 3)
        self.section, self.slow_rate = math.pi * diameter**2 / 4, whole / (2 * 86400)
        self.loss_rate = self.loss_coefficient * self.section * (4 * self.height_to_diameter + 2) / whole
        between = np.full(self.zones + 1, self.conductivity * self.section**2 * self.zones / self.volume)
        between[[0, -1]] *= 2
        self.above, self.below = np.append(0.0, between) / self.capacity, np.append(between, 0.0) / self.capacity
        self.renewal = self.above + self.below + self.loss_rate
        self.end, self.feed, self.scratch = np.zeros((3, self.zones + 2))
        self.temperature = np.zeros(self.zones)
        self.take_readings()
        self.discharge_outlet.enthalpy = enthalpy(port, self.top_temperature)
        self.charge_outlet.enthalpy = enthalpy(port, self.bottom_temperature)

    @unchecked
    def begin(self, clock: Clock) -> None:
        ambient = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        for i in range(len(self.cells)):
            self.feed[i] = self.loss_rate * ambient
        implicit_step(self.cells, clock.dt, self.above, self.below, self.renewal, self.feed, self.scratch)
        excess = 0.0
        for i in range(len(self.cells)):
            excess += self.capacity[i] * (self.cells[i] - ambient)
        self.loss = self.loss_rate * excess

    def conductance_at(self, flow: float) -> float:
        if not math.isnan(self.conductance):
            return self.conductance
        port, at, size = self.charge_inlet, self.mean_enthalpy, self.particle_diameter
        conducts, sticks = conductivity(port, at), viscosity(port, at)
        nusselt = wakao_nusselt(flow / self.section * size / sticks, sticks * heat_capacity(port, at) / conducts)
        surface = 6.0 * (1.0 - self.void_fraction) * self.volume / size
        return surface / (size / (nusselt * conducts) + 0.1 * size / self.solid_conductivity)

    @unchecked
    def step(self, clock: Clock) -> None:
        port, cells, count = self.charge_inlet, self.end, len(self.cells)
        for i in range(count):
            cells[i] = self.cells[i]
        strong, weak, first, onwards = self.charge_inlet, self.discharge_inlet, 0, 1
        flow, counterflow, entering, returning = strong.mass_flow, weak.mass_flow, strong.enthalpy, weak.enthalpy
        if counterflow > flow:
            flow, counterflow, entering, returning, first, onwards = (
                counterflow,
                flow,
                returning,
                entering,
                count - 1,
                -1,
            )
        last, net = count - 1 - first, flow - counterflow
        rate = net * heat_capacity(port, self.mean_enthalpy)
        conductance = self.conductance_at(net) / self.zones
        # With this effectiveness, and not 1 - exp(-NTU), the zones spread a front just as much as the film does.
        share = min(conductance / (rate + 0.5 * conductance), 1.0)
        self.too_coarse = 1.0 if conductance > 4.0 * rate > 4.0 * self.slow_rate else 0.0
        # Equal substeps and a short last one keep the result continuous in the flow.
        longest = self.capacity[1] / (rate * share) if rate > 0.0 else clock.dt
        near = far = 0.0
        left, substeps_left = clock.dt, _SUBSTEPS_PER_ZONE * count
        while left > 0.0:
            span = min(left, longest) if substeps_left > 0 else left
            passing = entering - self.pass_cell(first, entering, 1.0, flow * span)
            near += passing * span
            if net > 0.0:
                for i in range(first + onwards, last, onwards):
                    passing -= self.pass_cell(i, passing, share, net * span)
                passing = returning + (passing - returning) * net / flow
            else:
                passing = returning
            far += (passing - self.pass_cell(last, passing, 1.0, flow * span)) * span
            left, substeps_left = left - span, substeps_left - 1
        self.discharge_outlet.enthalpy = (near if first == 0 else far) / clock.dt
        self.charge_outlet.enthalpy = (far if first == 0 else near) / clock.dt
        self.heat = flow * (entering - far / clock.dt) + counterflow * (returning - near / clock.dt)

    @unchecked
    def pass_cell(self, cell: int, passing: float, share: float, mass: float) -> float:
        per_capacity = mass / self.capacity[cell]
        drop = _drop(self.charge_inlet, passing, self.end[cell], share, per_capacity)
        self.end[cell] += drop * per_capacity
        return drop

    @unchecked
    def commit(self, clock: Clock) -> None:
        for i in range(len(self.cells)):
            self.cells[i] = self.end[i]
        self.take_readings()

    @unchecked
    def take_readings(self) -> None:
        stored = whole = 0.0
        for i in range(len(self.cells)):
            stored, whole = stored + self.capacity[i] * self.cells[i], whole + self.capacity[i]
        for i in range(len(self.temperature)):
            self.temperature[i] = self.cells[i + 1]
        self.stored, self.mean_enthalpy = stored, enthalpy(self.charge_inlet, stored / whole)
        self.top_temperature, self.bottom_temperature = self.cells[0], self.cells[len(self.cells) - 1]
