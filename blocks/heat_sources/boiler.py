"""Boilers, which offer heat made from fuel or electricity."""

import math
from typing import Any, NamedTuple

from blocks.heat_sources.limits import LimitedSource, Limits
from dynsim import Choice, Clock, ElectricityIn, FuelIn, Gain, InputError, Internal, Loss, Param, clamp


class _Fuel(NamedTuple):
    efficiency: float
    min_load: float
    gross_over_net: float  # higher over lower heating value, the ceiling of a condensing boiler's efficiency


# Round, typical figures. Wood is taken as delivered: pellets at 8 %, logs at 20 % and chips at 35 % moisture.
_FUELS = {
    "gas": _Fuel(0.90, 0.2, 1.11),
    "biogas": _Fuel(0.90, 0.2, 1.11),
    "liquid-fuel": _Fuel(0.90, 0.3, 1.07),
    "propane": _Fuel(0.90, 0.2, 1.09),
    "hydrogen": _Fuel(0.90, 0.2, 1.18),
    "pellets": _Fuel(0.85, 0.3, 1.08),
    "wood-chips": _Fuel(0.80, 0.3, 1.15),
    "logs": _Fuel(0.70, 0.5, 1.11),
}


class Burner(Limits):
    """The fuel side of a boiler. A subclass has a `capacity`."""

    abstract = True
    capacity: Any

    fuel_type = Choice(list(_FUELS), "the fuel, which gives typical values for what is left unset", default="gas")
    efficiency = Param("1", "heat per fuel at full load; unset, 0.7 to 0.9 by fuel", default=None, above=0)
    min_load_efficiency = Param("1", "heat per fuel at min_load; unset, as at full load", default=None, above=0)
    min_load = Param("1", "lowest steady load; unset, 0.2 to 0.5 by fuel", default=None, at_least=0, at_most=1)
    fuel = FuelIn()
    loss = Loss("heating value that leaves with the flue gas and through the casing")
    condensation = Gain("heat beyond the lower heating value, from condensing the flue gas")
    efficiency_slope = Internal("per unit of load")

    steered_by_prices = False

    def setup(self, dt: float) -> None:
        typical = _FUELS[self.fuel_type]
        if self.efficiency is None:
            self.efficiency = typical.efficiency
        if self.min_load is None:
            self.min_load = typical.min_load
        if self.min_load_efficiency is None or self.min_load == 1:
            self.min_load_efficiency = self.efficiency
        for name in ("efficiency", "min_load_efficiency"):
            if getattr(self, name) > typical.gross_over_net:
                raise InputError(
                    f"{name} is {getattr(self, name):g}, but even a condensing boiler gets at most "
                    f"{typical.gross_over_net:g} of the lower heating value from {self.fuel_type}; "
                    'write a fraction such as 0.9, or "90 %"'
                )
        if self.min_load_efficiency <= self.min_load * self.efficiency and self.min_load < 1:
            raise InputError(
                f"min_load_efficiency is {self.min_load_efficiency:g}, so it would burn more at min_load than at "
                f"full load; it must be above {self.min_load * self.efficiency:g}"
            )
        span = 1 - self.min_load
        self.efficiency_slope = (self.efficiency - self.min_load_efficiency) / span if span else 0.0
        super().setup(dt)

    def burn(self, made: float, recovered: float) -> None:
        """Buy the fuel for the heat `made`, whose flue gas gives the heat `recovered` on top."""
        load = clamp(made / self.capacity, self.min_load, 1.0)
        burnt = made / (self.efficiency - self.efficiency_slope * (1.0 - load))
        self.fuel.power = min(burnt, self.fuel.available)
        self.loss = max(burnt - made - recovered, 0.0)
        self.condensation = max(made + recovered - burnt, 0.0)

    def heat_from(self, fuel: float) -> float:
        if fuel * self.efficiency >= self.capacity:
            return fuel * self.efficiency
        if fuel * self.min_load_efficiency <= self.min_load * self.capacity:
            return fuel * self.min_load_efficiency
        return fuel * (self.efficiency - self.efficiency_slope) / (1.0 - self.efficiency_slope * fuel / self.capacity)


class FuelBoiler(Burner, LimitedSource):
    """Burns gas, biogas, liquid fuel, propane, hydrogen, pellets, wood chips or logs.

    fuel = heat / η, by the lower heating value. η is linear in the load, from `min_load_efficiency` at `min_load` to
    `efficiency` at full load; a boiler that cycles burns as at `min_load`. A condensing boiler may exceed 1, up to its
    fuel's ratio of heating values. Heat is offered at the fuel's price over the full-load efficiency. The fuel's price
    and CO2 belong to the supply that it is connected to.
    """

    max_temperature = Param("degC", "highest temperature at which it delivers", default=math.inf)

    def step(self, clock: Clock) -> None:
        self.heat.temperature = self.max_temperature
        self.heat.price = self.fuel.price / self.efficiency
        self.burn(self.serve(self.heat_from(self.fuel.available), clock.dt), 0.0)


class ElectricBoiler(LimitedSource):
    """A resistance or electrode boiler: electricity = heat / efficiency, at any load."""

    efficiency = Param("1", "heat per electricity", default=0.99, above=0, at_most=1)
    max_temperature = Param("degC", "highest temperature at which it delivers", default=math.inf)
    electricity = ElectricityIn()
    loss = Loss("heat lost through the casing")

    steered_by_prices = False

    def step(self, clock: Clock) -> None:
        self.heat.temperature = self.max_temperature
        self.heat.price = self.electricity.price / self.efficiency
        made = self.serve(self.electricity.available * self.efficiency, clock.dt)
        self.electricity.power = min(made / self.efficiency, self.electricity.available)
        self.loss = made * (1.0 / self.efficiency - 1.0)
