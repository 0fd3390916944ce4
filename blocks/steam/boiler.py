"""Raising steam for a line, from fuel or from heat."""

from pathlib import Path
from typing import Any, ClassVar

from blocks.heat_sources.boiler import Burner
from blocks.steam.lines import UNLIMITED, check_offer, line_pressure, may_stay_open, offer_output
from blocks.steam.phases import half_boiled_enthalpy, require_fluid
from dynsim import (
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatIn,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Setting,
    enthalpy,
    fail,
)

# Share of the heating value that a kelvin of flue gas holds: 0.41 kg/MJ (gas or oil, 15 % excess air) at 1.1 kJ/(kg K).
_FLUE_LOSS = 4.5e-4
_AIR, _RATED_FEED = 20.0, 105.0  # °C
_FLUE_APPROACH = 50.0  # K
_ROUNDING = 1e-7  # K


class Drum(Block):
    """The water side of a boiler. It draws the feed water for the steam that is taken, and for the blowdown."""

    abstract = True
    steered_by_prices = False
    _holds_mass = True
    _offers: ClassVar = {"outlet": "available_flow"}

    pressure = line_pressure("pressure of the steam", default="10 bar")
    steam_temperature = Param("degC", "temperature of superheated steam; unset, saturated", default=None, at_most=700)
    blowdown_share = Param("1", "boiling water let off, per steam raised", default=0.03, at_least=0, at_most=0.5)

    inlet = FluidIn("feed water", sets_flow=True)
    outlet = FluidOut("steam")
    blowdown = may_stay_open(FluidOut("boiling water; left open, it goes to the drain", sets_flow=True, many=True))
    fluid = FluidParam('the feed, such as "water at 12 bar", unless another block names it', at=[inlet])

    steam_flow = Output("kg/s", "steam raised")
    available_flow = offer_output()
    drained = Loss("enthalpy of blowdown that goes to the drain", counts_as="stream", record=False)

    boiling_point = Internal()
    liquid_enthalpy = Internal()
    steam_enthalpy = Internal()
    hottest_feed = Internal("J/kg")

    def fluids(self) -> dict[str, Fluid]:
        return dict.fromkeys(("outlet", "blowdown"), Fluid("steam", self.pressure))

    def fill_drum(self) -> None:
        require_fluid(self.inlet, "water", "steam")
        steam = self.outlet.fluid
        self.boiling_point, self.liquid_enthalpy, vapour = steam.saturation()
        if self.steam_temperature is None:
            self.steam_temperature = self.boiling_point
        if self.steam_temperature < self.boiling_point:
            raise InputError(
                f"steam_temperature is {self.steam_temperature:g} degC, below the boiling point of "
                f"{self.boiling_point:.1f} degC; leave it unset for saturated steam"
            )
        self.outlet.enthalpy = self.steam_enthalpy = max(enthalpy(steam, self.steam_temperature), vapour)
        self.hottest_feed = (self.liquid_enthalpy + half_boiled_enthalpy(steam)) / 2
        for port in self.blowdown:
            port.enthalpy = self.liquid_enthalpy

    def heat_per_steam(self) -> float:
        feed = min(self.inlet.enthalpy, self.hottest_feed)
        return self.steam_enthalpy - feed + self.blowdown_share * (self.liquid_enthalpy - feed)

    def boil(self, most_heat: float) -> float:
        """Offer the steam that so much heat would raise, and return the heat for that which is drawn."""
        per_steam, flow = self.heat_per_steam(), self.outlet.mass_flow
        self.available_flow, self.steam_flow = min(most_heat / per_steam, UNLIMITED), flow
        self.outlet.enthalpy, self.inlet.mass_flow = self.steam_enthalpy, flow * (1.0 + self.blowdown_share)
        self.drained = 0.0 if len(self.blowdown) else flow * self.blowdown_share * self.liquid_enthalpy
        for port in self.blowdown:
            port.mass_flow, port.enthalpy = flow * self.blowdown_share / len(self.blowdown), self.liquid_enthalpy
        return min(flow * per_steam, most_heat)

    def check_drum(self) -> None:
        check_offer(self.steam_flow, self.available_flow)
        if self.inlet.enthalpy > self.hottest_feed and self.steam_flow > 0.0:
            fail("it is fed with steam at {:.1f} degC; condense the steam first", self.inlet.temperature)


class SteamBoiler(Drum, Burner):
    """A fired boiler that holds the pressure of a steam line, as far as its burner allows.

        heat = steam · (h_steam − h_feed + `blowdown_share` · (h_boiling water − h_feed))

    The burner is that of a `FuelBoiler`, and `efficiency` and `capacity` are without the economiser. The economiser
    adds `economiser` · 0.045 %/K · (`flue_temperature` − T_feed) to the efficiency, as for the dry flue gas of gas or
    oil. It does not condense. The drum stores no heat: a `SteamAccumulator` does.
    """

    capacity = Param("W", "largest heat rate, without the economiser; give this or rated_flow", default=None, above=0)
    rated_flow = Param("kg/s", "steam that this heat raises from feed water at 105 degC", default=None, above=0)
    economiser = Param("1", "effectiveness of the economiser, such as 0.7", default=0, at_least=0, at_most=1)
    flue_temperature = Param(
        "degC", "ahead of the economiser; unset, 50 K above boiling, if the efficiency allows", default=None
    )
    specific_cost = Cost("EUR/W", "investment per capacity")
    cost = Cost("EUR", "investment that does not depend on the capacity")

    heat = Output("W", "heat given to the water, the economiser's included")
    recovered = Output("W", "heat from the economiser")

    def _parse(self, field: Setting, value: Any, folder: Path | None) -> Any:
        try:
            return super()._parse(field, value, folder)
        except InputError as error:
            if field.name != "capacity":
                raise
            raise InputError(f"{error}, or give a flow of steam as rated_flow") from None

    def rated_heat(self) -> float:
        if (self.capacity is None) == (self.rated_flow is None):
            raise InputError("give either capacity or rated_flow" + ("" if self.capacity is None else ", not both"))
        if self.capacity is not None:
            return self.capacity
        steam = Fluid("steam", self.pressure)
        boiling, _, vapour = steam.saturation()
        leaving = max(enthalpy(steam, self.steam_temperature or boiling), vapour)
        return self.rated_flow * (leaving - enthalpy(steam, min(_RATED_FEED, boiling)))

    def setup(self, dt: float) -> None:
        self.capacity, self.rated_flow = self.rated_heat(), None
        self.fill_drum()
        super().setup(dt)
        hottest = _AIR + (1 - max(self.efficiency, self.min_load_efficiency)) / _FLUE_LOSS
        if self.flue_temperature is None:
            self.flue_temperature = max(min(self.boiling_point + _FLUE_APPROACH, hottest), self.boiling_point)
        if self.economiser and self.flue_temperature > hottest:
            raise InputError(
                f"flue gas at {self.flue_temperature:.0f} degC leaves an efficiency of at most "
                f"{1 - _FLUE_LOSS * (self.flue_temperature - _AIR):.3f}; "
                "give the efficiency without the economiser, or leave the economiser out"
            )

    def step(self, clock: Clock) -> None:
        cooling = max(self.flue_temperature - max(self.inlet.temperature, _AIR), 0.0)
        boost = 1.0 + self.economiser * _FLUE_LOSS * cooling / self.efficiency
        self.heat = self.boil(boost * self.offer(self.capacity, self.heat_from(self.fuel.available), clock.dt))
        fired = self.heat / boost
        self.recovered = self.heat - fired
        self.burn(self.produce(self.capacity, fired, clock.dt), self.recovered)

    def commit(self, clock: Clock) -> None:
        self.check_drum()
        self.advance(self.capacity, self.heat - self.recovered, clock.dt)

    def investment(self) -> float:
        return self.cost + self.specific_cost * self.rated_heat()


class SteamGenerator(Drum):
    """Raises steam for a line from a heat port: of an `ElectricBoiler`, a `Kettle`, a heat pump or a `Dispatcher`.

    The water side is that of a `SteamBoiler`. It takes only heat that is at least as hot as the steam.
    """

    is_heat_source = False

    cost = Cost("EUR", "investment")
    heat = HeatIn()

    def setup(self, dt: float) -> None:
        self.fill_drum()

    def step(self, clock: Clock) -> None:
        is_hot_enough = self.heat.temperature >= self.steam_temperature - _ROUNDING
        self.heat.needed_temperature = self.steam_temperature
        self.heat.power = self.boil(max(self.heat.available, 0.0) if is_hot_enough else 0.0)

    def commit(self, clock: Clock) -> None:
        self.check_drum()

    def investment(self) -> float:
        return self.cost
