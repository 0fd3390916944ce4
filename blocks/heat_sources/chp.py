"""Machines that make heat and power from a fuel."""

import math
from typing import NamedTuple

import numpy as np

from blocks.heat_sources.limits import Limits
from dynsim import (
    Choice,
    Clock,
    Cost,
    ElectricityOut,
    FuelIn,
    HeatOut,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    clamp,
)

_MOST_NEWTON_STEPS = 40


class Cogenerator(Limits):
    """What heat-led CHP units share. Loads and limits refer to the electric power.

    At a load x the electrical efficiency is `efficiency` · (c0 + c1·x + c2·x²); a unit that cycles runs as at
    `min_load`. A fixed share of the fuel is lost, and what is neither lost nor power is heat. The unit runs at the
    load that gives the heat taken, or at `min_power` if that is more. Heat is offered at its cost at full load: fuel
    bought less power sold, at what the buyer bids.

    A subclass calls `set_curve` in `setup` and `cogenerate` in `step`.
    """

    abstract = True
    steered_by_prices = False

    power = Param("W", "rated electric power", above=0)
    efficiency = Param("1", "electricity per fuel at full load, by the lower heating value", above=0, below=1)
    min_power = Input("W", "electricity to make even if its heat is not taken", default=0, at_least=0)
    specific_cost = Cost("EUR/W", "investment per rated electric power")

    fuel = FuelIn()
    heat = HeatOut()
    electricity = ElectricityOut()
    load = Output("1", "electric power over the most that it can make in this step's conditions")
    generated = Output("W", "electricity made")
    delivered = Output("W", "heat delivered")
    loss = Loss("heat that cannot be recovered: flue gas, generator, oil cooler and casing")
    unused_electricity = Loss("electricity made but not taken")

    curve = Internal("c0, c1 and c2", array=True)
    useful_share = Internal("power and heat together, over the fuel")
    full_power = Internal("in this step, W")
    called_power = Internal("what the heat taken or min_power calls for, W")

    def set_curve(self, coefficients: tuple[float, float, float], useful_share: float) -> None:
        self.curve, self.useful_share = np.array(coefficients) / sum(coefficients), useful_share
        loads = np.linspace(0.0, 1.0, 101)
        if not all(np.diff([self._heat_at(load) for load in loads]) > 0):
            raise InputError(
                "with these efficiencies its heat would not rise with its load; "
                "lower the electrical efficiency, or let it vary less with the load"
            )

    def cogenerate(self, full_power: float, recovery: float, dt: float) -> None:
        """Run for a step in which it can make `full_power`, and the share `recovery` of its heat can be taken."""
        full_heat = full_power * recovery
        fuel_limit = self._load_for(self.fuel.available / full_power, 1.0, 0.0)
        most = self.offer(full_power, fuel_limit * full_power if fuel_limit < 1.0 else math.inf, dt) / full_power
        self.heat.available = full_heat * self._heat_at(most)
        cost = self.fuel.price / self.efficiency - self.electricity.bid
        self.heat.price = cost / (recovery * self._heat_at(1.0)) if recovery > 0.0 else 0.0

        self.delivered = clamp(self.heat.power, 0.0, self.heat.available)
        for_heat = self._load_for(self.delivered / full_heat, self.useful_share, 1.0) if self.delivered > 0.0 else 0.0
        self.full_power = full_power
        self.called_power = full_power * min(max(for_heat, self.min_power / full_power), most)
        self.generated = self.produce(full_power, self.called_power, dt)
        self.load = self.generated / full_power

        burnt, heat = full_power * self._fuel_at(self.load), full_power * self._heat_at(self.load)
        self.fuel.power = min(burnt, self.fuel.available)
        self.electricity.available, self.electricity.price = self.generated, 0.0
        self.unused_electricity = max(self.generated - self.electricity.power, 0.0)
        self.dumped = max(recovery * heat - self.delivered, 0.0)
        self.loss = (1.0 - self.useful_share) * burnt + (1.0 - recovery) * heat

    def commit(self, clock: Clock) -> None:
        self.advance(self.full_power, self.called_power, clock.dt)

    def investment(self) -> float:
        return self.specific_cost * self.power

    def _efficiency_at(self, load: float) -> float:
        steady = clamp(load, self.min_load, 1.0)
        return self.efficiency * (self.curve[0] + steady * (self.curve[1] + steady * self.curve[2]))

    def _fuel_at(self, load: float) -> float:
        """Over the full electric power, as is `_heat_at`."""
        return load / self._efficiency_at(load)

    def _heat_at(self, load: float) -> float:
        return self.useful_share * self._fuel_at(load) - load

    def _load_for(self, target: float, of_fuel: float, of_power: float) -> float:
        """The load, up to 1, at which of_fuel · fuel − of_power · power reaches the target."""
        if target >= of_fuel / self.efficiency - of_power:
            return 1.0
        load = target / (of_fuel / self._efficiency_at(0.0) - of_power)
        if load <= self.min_load:
            return load
        low, high = self.min_load, 1.0
        load = min(load, high)
        for _ in range(_MOST_NEWTON_STEPS):
            efficiency = self._efficiency_at(load)
            excess = load * (of_fuel / efficiency - of_power) - target
            if abs(excess) <= 1e-14 * target:
                break
            low, high = (low, load) if excess > 0.0 else (load, high)
            fuel_slope = self.efficiency * (self.curve[0] - self.curve[2] * load * load) / efficiency**2
            load -= excess / max(of_fuel * fuel_slope - of_power, 1e-9)
            if not low < load < high:
                load = 0.5 * (low + high)
        return load


class _Technology(NamedTuple):
    efficiency: float
    heat_efficiency: float
    min_load: float
    efficiency_at_min_load: float  # over that at full load
    max_temperature: float


# Round, typical figures, not those of any one product.
_TECHNOLOGIES = {
    "gas-engine": _Technology(0.40, 0.45, 0.5, 0.90, 95.0),
    "biomass-steam": _Technology(0.20, 0.65, 0.4, 0.80, 150.0),
    "biomass-orc": _Technology(0.15, 0.68, 0.2, 0.75, 95.0),
    "pem-fuel-cell": _Technology(0.38, 0.50, 0.2, 1.10, 70.0),
    "solid-oxide-fuel-cell": _Technology(0.55, 0.32, 0.3, 1.00, 90.0),
}


class ChpUnit(Cogenerator):
    """A combined heat and power unit from its data sheet: a gas engine, a biomass plant or a fuel cell.

    The electrical efficiency is linear in the load, from `min_load_efficiency` to `efficiency`, and power and heat
    together are a fixed share of the fuel. It follows the heat taken, or `min_power` if that asks for more, and then
    dumps the surplus heat. Its heat is offered at the cost of the fuel less the power sold, at full load.
    """

    technology = Choice(list(_TECHNOLOGIES), "gives typical values for what is left unset", default="gas-engine")
    efficiency = Param("1", "electricity per fuel at full load; unset, by technology", default=None, above=0, below=1)
    heat_efficiency = Param("1", "heat per fuel at full load; unset, by technology", default=None, above=0, below=1)
    min_load = Param("1", "lowest steady load; unset, by technology", default=None, at_least=0, at_most=1)
    min_load_efficiency = Param("1", "electricity per fuel at min_load", default=None, above=0, below=1)
    max_temperature = Param("degC", "highest temperature at which it delivers; unset, by technology", default=None)

    def setup(self, dt: float) -> None:
        typical = _TECHNOLOGIES[self.technology]
        for name in ("efficiency", "heat_efficiency", "min_load", "max_temperature"):
            if getattr(self, name) is None:
                setattr(self, name, getattr(typical, name))
        total = self.efficiency + self.heat_efficiency
        if total > 1:
            raise InputError(
                f"efficiency ({self.efficiency:g}) and heat_efficiency ({self.heat_efficiency:g}) add up to "
                f"{total:g} of the fuel's lower heating value, but may reach at most 1"
            )
        if self.min_load_efficiency is None:
            slope = (1 - typical.efficiency_at_min_load) / (1 - typical.min_load)
        else:
            slope = (1 - self.min_load_efficiency / self.efficiency) / (1 - self.min_load) if self.min_load < 1 else 0.0
        self.set_curve((1 - slope, slope, 0.0), total)
        super().setup(dt)

    def step(self, clock: Clock) -> None:
        self.heat.temperature = self.max_temperature
        self.cogenerate(self.power, 1.0, clock.dt)
