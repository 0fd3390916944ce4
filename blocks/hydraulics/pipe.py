"""The pipe."""

import functools
import math

import numpy as np

from blocks.hydraulics.resistance import FrictionParam, design_flow_setting, pressure_drop_setting
from blocks.solar.receiver_physics import film_table, local_film
from blocks.steam.phases import half_boiled_enthalpy
from dynsim import (
    Block,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    InputError,
    Internal,
    Loss,
    Param,
    Price,
    Stored,
    clamp,
    density,
    enthalpy,
    fail,
    heat_capacity,
    temperature,
)

_FROZEN_BY = 0.02  # K below the fluid's range, so that water may stand in air at 0 °C
_STEEL_HEAT_CAPACITY, _STEEL_CONDUCTIVITY = 3.7e6, 50.0  # J/(m³ K) and W/(m K)
_film_table = functools.lru_cache(maxsize=32)(film_table)


def _approach(drive: float, rate: float) -> tuple[float, float]:
    """The end and the mean of y over a unit of time, where y' = drive - rate * y from y = 0."""
    mean = 0.5 - rate / 6.0 + rate * rate / 24.0 if rate < 1e-3 else (1.0 + math.expm1(-rate) / rate) / rate
    return drive * (1.0 - rate * mean), drive * mean


class Pipe(Block):
    """An insulated pipe in plug flow, with transport delay, heat loss, a wall of its own and trace heating.

    The contents are parcels of equal mass that move with the flow, so a front stays as sharp as one parcel at any
    step. Each parcel cools exponentially for the time that it spends inside, which in steady flow gives

        outlet - ambient = (inlet - ambient) * exp(-loss_coefficient * length / (mass flow * cp))

    The wall has as many cells as there are parcels, each with a temperature of its own. Heat reaches it through
    Gnielinski's film, taken at the mean of wall and fluid, and a third of its thickness, taken as carbon steel.
    A front arrives with the fluid, and then rises as the wall warms:

        mean delay = (fluid mass + wall heat capacity / cp) / mass flow

    The fluid meets the wall after its delay, which gives the same outlet at a steady flow. Fluid and wall share the
    loss as they share the heat capacity, so at rest they cool together.

    Trace heating makes up for losses that would cool the pipe below `min_temperature`. Without it, a pipe that
    freezes stops the run. The mass held is that at the initial temperature, so start a steam line above its boiling
    point. There is no conduction along the pipe.

    For a pump whose `pressure_rise` is auto, its drop is (f · length / diameter + fittings) · density · speed² / 2,
    with Churchill's f at the inlet's properties, unless it states a `pressure_drop`.
    """

    is_heat_source = False
    _is_line = True

    length = Param("m", "length", above=0)
    diameter = Param("m", "inner diameter", above=0)
    loss_coefficient = Param("W/(m*K)", "heat loss per length and kelvin", default=0.3, at_least=0)
    wall_heat_capacity = Param("J/(m*K)", "heat capacity of the wall per length", default=0.0, at_least=0)
    ambient_temperature = Input("degC", "temperature around the pipe; by default the weather's", default=None)
    initial_temperature = Param("degC", "temperature at the start", default=20.0)
    parcels = Param("1", "number of parcels", default=20, at_least=1, at_most=10_000, integer=True)
    min_temperature = Param("degC", "kept by trace heating; unset, there is none", default=None)
    roughness = FrictionParam("m", "of the wall; by default new steel's", default="0.045 mm", at_least=0)
    fittings = FrictionParam("1", "sum of the loss coefficients of its bends and valves", default=0, at_least=0)
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()
    specific_cost = Cost("EUR/m", "investment per length")

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    loss = Loss("heat lost to the surroundings")
    freeze_protection = Gain("trace heating", counts_as="electricity", record=False)
    freeze_protection_price = Price("price of the electricity for trace heating", of=freeze_protection)
    stored = Stored()

    # Positions count parcels from the outlet: parcel i covers i - offset to i + 1 - offset, as far as that is inside.
    contents = Internal(
        "enthalpy of each parcel, from the outlet; the first and the last are partly inside", array=True
    )
    offset = Internal()
    parcel_mass = Internal()
    loss_per_mass = Internal("W/(kg K), of the fluid")
    wall = Internal("temperature of each cell of the wall, from the inlet", array=True)
    wall_enthalpy = Internal("of fluid at those temperatures", array=True)
    wall_end = Internal("those temperatures at the end of this step", array=True)
    film = Internal(array=True)
    wall_resistance = Internal("m K/W, from the wall's surface to its mean temperature")
    cell_capacity = Internal("J/K, of a cell of the wall")
    cell_loss = Internal("W/K, of a cell of the wall")
    outside = Internal("temperature of the surroundings")
    outside_enthalpy = Internal()
    traced_temperature = Internal("min_temperature, or minus infinity")
    traced_enthalpy = Internal()
    frozen_temperature = Internal()
    highest_enthalpy = Internal("that may enter, given the mass that the pipe holds")
    leaving_loss = Internal("net energy lost in this step by the wall, and by the fluid that leaves")
    leaving_traced = Internal("the trace heat that they take")

    def setup(self, dt: float) -> None:
        coldest, hottest = self.inlet.fluid.temperature_range
        for name in ("initial_temperature", "min_temperature"):
            value = getattr(self, name)
            if value is not None and not coldest - _FROZEN_BY <= value <= hottest:
                raise InputError(
                    f"{name} is {value:g} degC, but must be within the range of {self.inlet.fluid}, "
                    f"{coldest:.4g} to {hottest:.4g} degC"
                )
        self.frozen_temperature = coldest - _FROZEN_BY
        self.traced_temperature = self.traced_enthalpy = -math.inf
        if self.min_temperature is not None:
            self.traced_temperature = self.min_temperature
            self.traced_enthalpy = enthalpy(self.inlet, self.min_temperature)
        first = enthalpy(self.inlet, self.initial_temperature)
        mostly_vapour = half_boiled_enthalpy(self.inlet.fluid)
        self.highest_enthalpy = mostly_vapour if first < mostly_vapour else math.inf
        mass = density(self.inlet, first) * math.pi * self.diameter**2 / 4 * self.length
        wall_capacity = self.wall_heat_capacity * self.length
        wall_share = wall_capacity / (wall_capacity + mass * heat_capacity(self.inlet, first))
        conductance = self.loss_coefficient * self.length
        self.parcel_mass, self.loss_per_mass = mass / self.parcels, (1 - wall_share) * conductance / mass
        self.cell_capacity, self.cell_loss = wall_capacity / self.parcels, wall_share * conductance / self.parcels
        thickness = self.wall_heat_capacity / (_STEEL_HEAT_CAPACITY * math.pi * self.diameter)
        self.wall_resistance = thickness / (3 * _STEEL_CONDUCTIVITY * math.pi * self.diameter)
        self.contents = np.full(self.parcels + 1, first)
        cells = self.parcels if wall_capacity else 1
        self.wall, self.wall_end = np.full(cells, self.initial_temperature), np.full(cells, self.initial_temperature)
        self.wall_enthalpy = np.full(cells, first)
        self.film = _film_table(self.inlet.fluid).copy() if wall_capacity else np.zeros(1)
        self.stored = mass * first + wall_capacity * self.initial_temperature
        self.outlet.enthalpy = first

    def _bore(self) -> tuple[float, float, float, float]:
        return self.length, self.diameter, self.roughness, self.fittings

    def investment(self) -> float:
        return self.specific_cost * self.length

    def cooling(self, start: float, duration: float) -> tuple[float, float]:
        """How far the enthalpy of fluid falls in a time inside the pipe, and the trace heat that it takes."""
        excess, lead = start - self.outside_enthalpy, temperature(self.inlet, start) - self.outside
        if excess * lead <= 0.0:
            return 0.0, 0.0
        held_loss = self.loss_per_mass * duration * lead
        fall, room = -excess * math.expm1(-held_loss / excess), max(start - self.traced_enthalpy, 0.0)
        return (fall, 0.0) if fall <= room else (room, (1.0 - room / fall) * held_loss)

    def pass_wall(self, passing: float, dt: float) -> float:
        """The mean enthalpy of fluid after the wall. Each cell follows its exponential exactly, so any step is safe."""
        flow, cell_length = max(self.inlet.mass_flow, 1e-30), self.length / self.parcels
        flux = 4.0 * flow / (math.pi * self.diameter)
        log_flux = math.log(flux)
        to_outside = self.cell_loss * dt / self.cell_capacity
        for index in range(self.parcels):
            start, gap = self.wall[index], passing - self.wall_enthalpy[index]
            lead = temperature(self.inlet, passing) - start
            _, per_cp, film = local_film(self.film, passing - 0.5 * gap, flux, log_flux)
            effectiveness = -math.expm1(-film / (1.0 + film * self.wall_resistance) * cell_length * per_cp / flow)
            # The chord keeps the fluid from overshooting the wall, however its heat capacity varies.
            cp = abs(gap / lead) if abs(lead) > 1e-6 else 1.0 / per_cp
            to_fluid = effectiveness * flow * cp * dt / self.cell_capacity
            drive = to_fluid * lead + to_outside * (self.outside - start)
            rise, mean_rise = _approach(drive, to_fluid + to_outside)
            net_loss = mean_rise + start - self.outside
            lowest = self.traced_temperature - start
            if rise < lowest and net_loss > 0.0:
                held, mean_held = _approach(to_fluid * lead, to_fluid)
                share = clamp((min(lowest, 0.0) - rise) / max(held - rise, 1e-30), 0.0, 1.0)
                rise, mean_rise = rise + share * (held - rise), mean_rise + share * (mean_held - mean_rise)
                net_loss *= 1.0 - share
                self.leaving_traced += self.cell_loss * dt * (mean_rise + start - self.outside - net_loss)
            self.leaving_loss += self.cell_loss * dt * net_loss
            self.wall_end[index] = start + rise
            passing -= effectiveness * cp * (lead - mean_rise)
        return passing

    def begin(self, clock: Clock) -> None:
        self.outside = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        self.outside_enthalpy = enthalpy(self.inlet, self.outside)

    def step(self, clock: Clock) -> None:
        moved = self.inlet.mass_flow * clock.dt / self.parcel_mass
        carried = lost = traced = 0.0
        if moved <= 0.0:
            leaving = self.contents[0] - self.cooling(self.contents[0], 0.5 * clock.dt)[0]
        else:
            for index in range(self.parcels + 1):
                near, far = max(index - self.offset, 0.0), min(index + 1 - self.offset, float(self.parcels), moved)
                if far <= near:
                    break
                fall, heated = self.cooling(self.contents[index], 0.5 * (near + far) / moved * clock.dt)
                carried += (far - near) * self.contents[index]
                lost += (far - near) * fall
                traced += (far - near) * heated
            passing = moved - self.parcels
            if passing > 0.0:
                fall, heated = self.cooling(self.inlet.enthalpy, self.parcels / moved * clock.dt)
                carried += passing * self.inlet.enthalpy
                lost += passing * fall
                traced += passing * heated
            leaving = (carried - lost) / moved
        self.leaving_loss, self.leaving_traced = lost * self.parcel_mass, traced * self.parcel_mass
        self.outlet.enthalpy = self.pass_wall(leaving, clock.dt) if self.cell_capacity > 0.0 else leaving

    def commit(self, clock: Clock) -> None:
        if self.inlet.enthalpy > self.highest_enthalpy and self.inlet.mass_flow > 0.0:
            fail(
                "steam enters, but the pipe holds the mass of water at its initial_temperature of {:g} degC; "
                "for a steam line, give an initial_temperature above {:.1f} degC",
                self.initial_temperature,
                self.inlet.temperature,
            )
        moved = max(self.inlet.mass_flow, 0.0) * clock.dt / self.parcel_mass
        shift = int(min(self.offset + moved, self.parcels + 1.0))
        self.offset = (self.offset + moved) % 1.0
        front = self.parcels - moved  # beyond it lies what entered in this step
        held = lost = traced = 0.0
        lowest = math.inf
        for index in range(self.parcels + 1):
            near, far = max(index - self.offset, 0.0), min(index + 1 - self.offset, float(self.parcels))
            old = max(min(far, front) - near, 0.0) if index + shift <= self.parcels else 0.0
            new = far - near - old
            energy = cooled = 0.0
            if old > 0.0:
                fall, heated = self.cooling(self.contents[index + shift], clock.dt)
                energy, cooled = old * self.contents[index + shift], old * fall
                traced += old * heated
                lowest = min(lowest, self.contents[index + shift] - fall)
            if new > 0.0:
                age = (self.parcels - far + 0.5 * new) / max(moved, new) * clock.dt
                fall, heated = self.cooling(self.inlet.enthalpy, age)
                energy += new * self.inlet.enthalpy
                cooled += new * fall
                traced += new * heated
            self.contents[index] = (energy - cooled) / (far - near) if far > near else self.inlet.enthalpy
            held += (far - near) * self.contents[index]
            lost += cooled
        self.freeze_protection = (self.leaving_traced + traced * self.parcel_mass) / clock.dt
        self.loss = (self.leaving_loss + lost * self.parcel_mass) / clock.dt + self.freeze_protection
        self.stored = held * self.parcel_mass
        if self.cell_capacity > 0.0:
            for index in range(self.parcels):
                self.wall[index] = self.wall_end[index]
                self.wall_enthalpy[index] = enthalpy(self.inlet, self.wall[index])
                self.stored += self.cell_capacity * self.wall[index]
        if self.outside < self.frozen_temperature and temperature(self.inlet, lowest) < self.frozen_temperature:
            fail(
                "the fluid in the pipe freezes: it cools below {:.1f} degC in surroundings at {:.1f} degC. Give the "
                "pipe a min_temperature for trace heating, or a warmer ambient_temperature if it is indoors or buried",
                self.frozen_temperature + _FROZEN_BY,
                self.outside,
            )
