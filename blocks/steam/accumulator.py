"""The sliding-pressure steam accumulator, after Ruths."""

import math
from typing import Any, ClassVar

import numpy as np

from blocks.steam.lines import (
    UNLIMITED,
    check_offer,
    limit_input,
    line_pressure,
    most_flow,
    offer_output,
    require_supply,
)
from dynsim import (
    KELVIN,
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    State,
    Stored,
    clamp,
    disk_cached,
    enthalpy,
    fail,
)

# The columns of the saturation table. Boiling water and its steam hold mass · PER_MASS + volume · PER_VOLUME joules.
_PRESSURE, _PER_MASS, _PER_VOLUME, _VAPOUR, _LIQUID, _LIQUID_VOLUME, _VAPOUR_VOLUME = range(7)
_COLUMNS = 7
_SLENDERNESS = 4.0  # length over diameter
_LEVEL_BAND = 0.01  # of the volume, within which the level is left alone
_LEVEL_TIME = 3600.0  # s
_MAKE_UP_TEMPERATURE = 15.0  # °C
_WETTEST = 1e-3  # dryness below which a line gives no steam


@disk_cached("CoolProp")
def _saturation_table() -> np.ndarray:
    """A row for each whole °C."""
    from CoolProp.CoolProp import PropsSI

    kelvin = np.maximum(np.arange(366.0), 0.01) + KELVIN
    (pressure, u_l, h_l, rho_l), (_, u_v, h_v, rho_v) = (
        np.transpose(PropsSI(["P", "U", "H", "D"], "T", kelvin, "Q", quality, "Water")) for quality in (0, 1)
    )
    per_volume = (u_v - u_l) / (1 / rho_v - 1 / rho_l)
    return np.column_stack([pressure, u_l - per_volume / rho_l, per_volume, h_v, h_l, 1 / rho_l, 1 / rho_v])


def _at(table: Any, column: int, celsius: float) -> float:
    row = int(clamp(celsius, 0.0, len(table) // _COLUMNS - 2.0))
    below = table[row * _COLUMNS + column]
    return below + (table[(row + 1) * _COLUMNS + column] - below) * (celsius - row)


def _energy(vessel: Any, mass: float, celsius: float) -> float:
    contents = mass * _at(vessel.line, _PER_MASS, celsius) + vessel.volume * _at(vessel.line, _PER_VOLUME, celsius)
    return contents + vessel.wall_heat_capacity * celsius


def _level(vessel: Any, mass: float, celsius: float) -> float:
    liquid, vapour = _at(vessel.line, _LIQUID_VOLUME, celsius), _at(vessel.line, _VAPOUR_VOLUME, celsius)
    return (mass * vapour / vessel.volume - 1.0) * liquid / (vapour - liquid)


class SteamAccumulator(Block):
    """A vessel of boiling water between two steam lines. Its pressure slides between theirs.

    Water and steam are in equilibrium, so the mass and the energy in the vessel give its pressure. It sends what is
    drawn, let down to `min_pressure`, until it has fallen to that pressure. It draws steam, as far as its supplier and
    `max_charge_flow` allow, until it is back at `max_pressure`.

    Wet steam is dried on entry, and superheated steam is cooled with make-up water at 15 °C. Water is drained or made
    up if the level of the charged vessel strays more than 0.01 from `fill`. The vessel is four diameters long.
    """

    is_heat_source = False
    _holds_mass = True
    _offers: ClassVar = {"outlet": "available_flow"}
    _draws: ClassVar = {"inlet": "supply_limit"}
    _notes: ClassVar = {"empty": "was empty, at or below its min_pressure, {when}; it needs more volume or more steam"}

    volume = Param("m^3", "volume of the vessel", above=0)
    min_pressure = line_pressure("pressure of the line that it feeds")
    max_pressure = line_pressure("pressure when charged; unset, that of the line that charges it", default=None)
    initial_pressure = line_pressure("pressure at the start; unset, it is charged", default=None)
    fill = Param("1", "share of the volume that water takes when charged", default=0.9, at_least=0.1, at_most=0.95)
    max_charge_flow = Input("kg/s", "most steam that it draws", default=math.inf, at_least=0)
    max_flow = Input("kg/s", "most steam that it sends", default=math.inf, at_least=0)
    supply_limit = limit_input()
    loss_coefficient = Param("W/(m^2*K)", "heat loss per surface and kelvin", default=0.5, at_least=0, at_most=50)
    wall_heat_capacity = Param("J/K", "of the steel, which has the water's temperature", default=0, at_least=0)
    specific_cost = Cost("EUR/m^3", "investment per volume")

    inlet = FluidIn("charging steam", sets_flow=True)
    outlet = FluidOut("steam at min_pressure")
    fluid = FluidParam('the charging steam, such as "steam at 10 bar", unless another block names it', at=[inlet])

    pressure = State("Pa", "pressure in the vessel")
    temperature = State("degC", "temperature in the vessel")
    level = State("1", "share of the volume that water takes")
    mass = State("kg", "water and steam in the vessel", record=False)
    charge_flow = Output("kg/s", "steam drawn")
    steam_flow = Output("kg/s", "steam sent")
    available_flow = offer_output()
    loss = Loss("heat lost to the air")
    make_up = Gain("enthalpy of water made up, less that of water drained", counts_as="stream", record=False)
    empty = Output("1", "1 while it is at or below min_pressure", record=False)
    stored = Stored()

    line = Internal("the saturation table, row by row", array=True)
    coldest = Internal("degC at min_pressure")
    hottest = Internal("degC at max_pressure")
    full_mass = Internal()
    conductance = Internal("W/K")
    liquid_enthalpy = Internal("at max_pressure")
    vapour_enthalpy = Internal("at max_pressure")
    fresh_enthalpy = Internal()
    first_enthalpy = Internal("of the steam that it sends at the start of the step")
    water_flow = Internal("kg/s that hold the level")
    water_power = Internal("their enthalpy, in W")
    next_mass = Internal()
    next_energy = Internal()
    next_temperature = Internal()
    tripped = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {"outlet": Fluid("steam", self.min_pressure)}

    def setup(self, dt: float) -> None:
        highest = self.max_pressure or self.inlet.fluid.pressure
        self.pressure = self.initial_pressure or highest
        require_supply(self.inlet, highest)
        if self.min_pressure >= highest or self.pressure > highest:
            name = "min_pressure" if self.min_pressure >= highest else "initial_pressure"
            raise InputError(
                f"{name} is {getattr(self, name) / 1e5:g} bar, but it is charged to only {highest / 1e5:g} bar"
            )
        table = _saturation_table()
        pressures = [self.min_pressure, highest, self.pressure]
        boiling_points = np.interp(pressures, table[:, _PRESSURE], range(len(table))).tolist()
        self.coldest, self.hottest, self.temperature = boiling_points
        self.line = table[: int(self.hottest) + 3].ravel()
        steam = Fluid("steam", highest)
        _, self.liquid_enthalpy, self.vapour_enthalpy = steam.saturation()
        self.fresh_enthalpy = enthalpy(steam, min(_MAKE_UP_TEMPERATURE, self.coldest))
        liquid, vapour = (_at(self.line, column, self.hottest) for column in (_LIQUID_VOLUME, _VAPOUR_VOLUME))
        self.full_mass = self.volume * (self.fill / liquid + (1 - self.fill) / vapour)
        drawn_down = _energy(self, self.full_mass, self.hottest) - _energy(self, self.full_mass, self.temperature)
        self.mass = self.full_mass - drawn_down / (self.vapour_enthalpy - _at(self.line, _PER_MASS, self.temperature))
        self.stored, self.level = _energy(self, self.mass, self.temperature), _level(self, self.mass, self.temperature)
        diameter = (4 * self.volume / (math.pi * _SLENDERNESS)) ** (1 / 3)
        self.conductance = self.loss_coefficient * math.pi * diameter**2 * (_SLENDERNESS + 0.5)
        self.outlet.enthalpy = _at(self.line, _VAPOUR, self.temperature)

    def begin(self, clock: Clock) -> None:
        now = self.temperature
        self.first_enthalpy = _at(self.line, _VAPOUR, max(now, self.coldest))
        conductance = self.conductance / (1.0 + self.conductance * clock.dt / (4200.0 * self.mass))
        self.loss = conductance * (now - clock.ambient_temperature)
        lacking = (self.full_mass * (1.0 - _LEVEL_BAND / self.fill) - self.mass) - self._to_fill(self.mass, self.stored)
        excess = (self.level - self.fill - _LEVEL_BAND) * self.volume / _at(self.line, _LIQUID_VOLUME, now)
        # Half of what is lacking, as cold water condenses more steam.
        self.water_flow = (-excess if excess > 0.0 else 0.5 * max(lacking, 0.0)) / max(clock.dt, _LEVEL_TIME)
        self.water_power = self.water_flow * (_at(self.line, _LIQUID, now) if excess > 0.0 else self.fresh_enthalpy)

    def step(self, clock: Clock) -> None:
        dt, arriving, sent = clock.dt, self.inlet.enthalpy, self.outlet.mass_flow * clock.dt
        mass, energy = self.mass + self.water_flow * dt, self.stored + (self.water_power - self.loss) * dt
        water = self.fresh_enthalpy if arriving > self.vapour_enthalpy else min(self.liquid_enthalpy, arriving)
        dry = (arriving - water) / (self.vapour_enthalpy - water)  # saturated steam per steam drawn
        most = 0.0 if self.tripped else clamp(self.max_charge_flow, 0.0, most_flow(self.supply_limit))

        most_dry = most * dt * clamp((dry - _WETTEST) / (1.0 - _WETTEST), 0.0, dry)
        spare = energy + most_dry * self.vapour_enthalpy - _energy(self, mass + most_dry, self.coldest)
        spare /= (self._leaving(self.coldest) - _at(self.line, _PER_MASS, self.coldest)) * dt
        self.available_flow = 0.0 if self.tripped else clamp(spare, 0.0, clamp(self.max_flow, 0.0, UNLIMITED))

        wanted = self._to_fill(mass - sent, energy - sent * self._leaving(self.hottest))
        self.inlet.mass_flow = self.charge_flow = flow = clamp(wanted / (max(dry, _WETTEST) * dt), 0.0, most)
        mass, energy = mass + flow * dry * dt - sent, energy + flow * dry * dt * self.vapour_enthalpy
        self.next_temperature = self._settled(mass, energy, sent)
        self.outlet.enthalpy = self._leaving(max(self.next_temperature, self.coldest))
        self.next_mass, self.next_energy = mass, energy - sent * self.outlet.enthalpy
        self.steam_flow, self.make_up = self.outlet.mass_flow, self.water_power + flow * (dry - 1.0) * water

    def commit(self, clock: Clock) -> None:
        check_offer(self.steam_flow, self.available_flow)
        self.mass, self.stored, self.temperature = self.next_mass, self.next_energy, self.next_temperature
        self.pressure = _at(self.line, _PRESSURE, self.temperature)
        self.level = _level(self, self.mass, self.temperature)
        self.empty = 1.0 if self.temperature < self.coldest + 1e-4 else 0.0
        if self.temperature <= 0.0:
            fail("its water freezes; keep it charged, or lower its loss_coefficient if it stands indoors")
        if not 0.0 < self.level < 1.0:
            fail(
                "water would take {:.0%} of its volume: it runs dry or floods within one step; "
                "give it a larger volume, or take a shorter step",
                self.level,
            )

    def _leaving(self, last: float) -> float:
        """The mean enthalpy of the steam sent in a step that ends at this temperature."""
        return 0.5 * (self.first_enthalpy + _at(self.line, _VAPOUR, last))

    def _to_fill(self, mass: float, energy: float) -> float:
        """The kilograms of steam that bring such contents to `max_pressure`."""
        lacking = _energy(self, mass, self.hottest) - energy
        return lacking / (self.vapour_enthalpy - _at(self.line, _PER_MASS, self.hottest))

    def _settled(self, mass: float, energy: float, sent: float) -> float:
        """The temperature at the end of the step. The balance is linear between whole degrees, so walk to its root."""
        degree, top = math.floor(self.temperature), math.floor(self.hottest)
        below, above = self._surplus(mass, energy, sent, float(degree)), self._surplus(mass, energy, sent, degree + 1.0)
        while below < 0.0 and degree > 0:
            degree -= 1
            below, above = self._surplus(mass, energy, sent, float(degree)), below
        while above > 0.0 and degree < top:
            degree += 1
            below, above = above, self._surplus(mass, energy, sent, degree + 1.0)
        return degree + (clamp(below / (below - above), 0.0, 1.0) if below > above else 0.0)

    def _surplus(self, mass: float, energy: float, sent: float, last: float) -> float:
        return energy - sent * self._leaving(last) - _energy(self, mass, last)

    def investment(self) -> float:
        return self.specific_cost * self.volume
