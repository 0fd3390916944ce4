"""A hot and a cold tank of varying level."""

import math
from typing import ClassVar

from blocks.storage.exchange import check_in_range, mean_of_decay, refuse_steam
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
    Output,
    Param,
    Price,
    State,
    Stored,
    clamp,
    density,
    enthalpy,
    heat_capacity,
    temperature,
)

_FREEZE_MARGIN = 3.0  # K above the lowest temperature of the fluid's range
_ROUNDING = 1e-6  # of the flows


def _stirred(mass: float, start: float, inflow: float, entering: float, outflow: float) -> tuple[float, float]:
    """A mixed tank that takes in and gives out these kg evenly: the mean enthalpy that leaves, and its last."""
    growth = (inflow - outflow) / mass
    per_mass = (math.log1p(growth) / growth if abs(growth) > 1e-12 else 1.0) / mass  # the mean of 1 / mass
    leaving = mass * per_mass * mean_of_decay(outflow * per_mass)
    return entering + (start - entering) * leaving, entering + (start - entering) * math.exp(-inflow * per_mass)


def _blend(flow: float, specific: float, other_flow: float, other: float) -> float:
    return specific + (other - specific) * other_flow / (flow + other_flow) if other_flow > 0.0 else specific


class TwoTankStore(Block):
    """A hot and a cold tank whose levels vary, as for molten salt. Each is an upright cylinder, and well mixed.

    The charge circuit draws from the cold tank and returns to the hot one; the discharge circuit runs the other way.
    Each tank keeps a heel of `min_level`. Connect `max_charge_flow` and `max_discharge_flow` to the pumps'
    `max_flow`, so that they stop at the heel. If a pump goes on, the full tank overflows into the empty one.

    Each tank loses heat through its whole wall, lid and floor. Trace heating keeps it at `min_temperature`.
    """

    is_heat_source = False
    _notes: ClassVar = {
        "empty": "had an empty hot tank {when}",
        "overdrawn": "gave cold fluid {when}, as the discharge went on; connect its max_discharge_flow to the "
        "pump's max_flow",
        "overfilled": "had a full hot tank {when}, which overflowed into the cold one; connect its max_charge_flow "
        "to the pump's max_flow",
    }

    volume = Param("m^3", "volume of each tank, which the fluid fills at its initial hot temperature", above=0)
    initial_hot_temperature = Param("degC", "of the hot tank at the start")
    initial_cold_temperature = Param("degC", "of the cold tank at the start")
    initial_charge = Param("1", "state of charge at the start", default=0.0, at_least=0, at_most=1)
    min_level = Param("1", "share of a tank that always stays in it", default=0.05, at_least=1e-3, at_most=0.9)
    height_to_diameter = Param("1", "shape of a tank", default=0.5, above=0)
    loss_coefficient = Param("W/(m^2*K)", "heat loss per area of wall, lid and floor", default=0.25, at_least=0)
    ambient_temperature = Input("degC", "temperature around the tanks; by default the weather's", default=None)
    min_temperature = Param("degC", "kept by trace heating; by default 3 K above the fluid's lowest", default=None)
    specific_cost = Cost("EUR/m^3", "investment in both tanks and the fluid, per volume of one")
    fluid = FluidParam()

    charge_inlet = FluidIn("into the hot tank")
    charge_outlet = FluidOut("from the cold tank", same_fluid_as=charge_inlet)
    discharge_inlet = FluidIn("into the cold tank")
    discharge_outlet = FluidOut("from the hot tank", same_fluid_as=discharge_inlet)

    state_of_charge = State("1", "share of the fluid above the heels that is in the hot tank")
    hot_temperature = State("degC", "of the hot tank")
    cold_temperature = State("degC", "of the cold tank")
    max_charge_flow = Output("kg/s", "flow that would empty the cold tank in this step", record=False)
    max_discharge_flow = Output("kg/s", "flow that would empty the hot tank in this step", record=False)
    empty = Output("1", "1 while the hot tank is down to its heel", record=False)
    overdrawn = Output("1", "1 while the discharge draws more than the hot tank holds", record=False)
    overfilled = Output("1", "1 while the charge brings more than the hot tank can hold", record=False)
    stored = Stored()
    loss = Loss("heat lost to the surroundings")
    freeze_protection = Gain("trace heating", counts_as="electricity", record=False)
    freeze_protection_price = Price("price of the electricity for trace heating", of=freeze_protection)

    heel = Internal("kg in an empty tank")
    usable = Internal("kg above the heels")
    conductance = Internal("W/K, of each tank")
    lowest_enthalpy = Internal()
    hot_enthalpy = Internal()
    cold_enthalpy = Internal()
    hot_end = Internal("the enthalpies and the charge at the end of this step")
    cold_end = Internal()
    charge_end = Internal()

    def investment(self) -> float:
        return self.specific_cost * self.volume

    def setup(self, dt: float) -> None:
        port, hot, cold = self.charge_inlet, self.initial_hot_temperature, self.initial_cold_temperature
        if port.fluid != self.discharge_inlet.fluid:
            raise InputError(f"its circuits mix, so they cannot hold {port.fluid} and {self.discharge_inlet.fluid}")
        refuse_steam(port)
        lowest = self.min_temperature
        check_in_range(port, initial_hot_temperature=hot, initial_cold_temperature=cold, min_temperature=lowest)
        if hot < cold:
            raise InputError(f"initial_hot_temperature is {hot:g} degC, below the cold tank's {cold:g} degC")
        lowest = port.fluid.temperature_range[0] + _FREEZE_MARGIN if lowest is None else lowest
        self.lowest_enthalpy = enthalpy(port, lowest)
        self.discharge_outlet.enthalpy = self.hot_enthalpy = enthalpy(port, hot)
        self.charge_outlet.enthalpy = self.cold_enthalpy = enthalpy(port, cold)
        full = self.volume * density(port, self.hot_enthalpy)
        self.heel, self.usable = self.min_level * full, (1 - self.min_level) * full
        diameter = (4 * self.volume / (math.pi * self.height_to_diameter)) ** (1 / 3)
        self.conductance = self.loss_coefficient * math.pi * diameter**2 * (self.height_to_diameter + 0.5)
        self.state_of_charge = self.initial_charge
        self.take_readings()

    def masses(self) -> tuple[float, float]:
        hot = self.state_of_charge * self.usable
        return self.heel + hot, self.heel + self.usable - hot

    def cooled(self, mass: float, start: float, ambient: float, dt: float) -> float:
        """A tank's enthalpy after a step's loss and trace heating, which are booked."""
        lead = temperature(self.charge_inlet, start) - ambient
        rate = self.conductance * dt / (mass * heat_capacity(self.charge_inlet, start))
        fall, room = self.conductance * dt * lead / mass, max(start - self.lowest_enthalpy, 0.0)
        free_fall = fall * mean_of_decay(rate)
        made_up = (1.0 - room / free_fall) * fall if free_fall > room else 0.0
        self.freeze_protection += made_up * mass / dt
        self.loss += (min(free_fall, room) + made_up) * mass / dt
        return start - min(free_fall, room)

    def begin(self, clock: Clock) -> None:
        ambient = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        hot_mass, cold_mass = self.masses()
        self.loss = self.freeze_protection = 0.0
        self.hot_enthalpy = self.cooled(hot_mass, self.hot_enthalpy, ambient, clock.dt)
        self.cold_enthalpy = self.cooled(cold_mass, self.cold_enthalpy, ambient, clock.dt)

    def step(self, clock: Clock) -> None:
        charged, drawn = self.charge_inlet.mass_flow * clock.dt, self.discharge_inlet.mass_flow * clock.dt
        hot_mass, cold_mass = self.masses()
        wanted = hot_mass - self.heel + charged - drawn
        to_cold, to_hot = max(wanted - self.usable, 0.0), max(-wanted, 0.0)
        heated, spent = self.charge_inlet.enthalpy, self.discharge_inlet.enthalpy
        if to_hot > 0.0:
            cold, self.cold_end = _stirred(cold_mass, self.cold_enthalpy, drawn, spent, charged + to_hot)
            entering = _blend(charged, heated, to_hot, cold)
            hot, self.hot_end = _stirred(hot_mass, self.hot_enthalpy, charged + to_hot, entering, drawn)
        else:
            hot, self.hot_end = _stirred(hot_mass, self.hot_enthalpy, charged, heated, drawn + to_cold)
            entering = _blend(drawn, spent, to_cold, hot)
            cold, self.cold_end = _stirred(cold_mass, self.cold_enthalpy, drawn + to_cold, entering, charged)
        self.discharge_outlet.enthalpy, self.charge_outlet.enthalpy = hot, cold
        self.charge_end = clamp(wanted / self.usable, 0.0, 1.0)
        rounding = _ROUNDING * (charged + drawn) + 1e-12 * self.usable
        self.overdrawn, self.overfilled = 1.0 * (to_hot > rounding), 1.0 * (to_cold > rounding)
        self.max_charge_flow = (cold_mass - self.heel + drawn) / clock.dt
        self.max_discharge_flow = (hot_mass - self.heel + charged) / clock.dt

    def commit(self, clock: Clock) -> None:
        self.hot_enthalpy, self.cold_enthalpy, self.state_of_charge = self.hot_end, self.cold_end, self.charge_end
        self.empty = 1.0 if self.state_of_charge < _ROUNDING else 0.0
        self.take_readings()

    def take_readings(self) -> None:
        hot_mass, cold_mass = self.masses()
        self.stored = hot_mass * self.hot_enthalpy + cold_mass * self.cold_enthalpy
        self.hot_temperature = temperature(self.charge_inlet, self.hot_enthalpy)
        self.cold_temperature = temperature(self.charge_inlet, self.cold_enthalpy)
