"""From the traps back to the boiler: flash vessel, condensate tank and deaerator."""

import math
from typing import ClassVar

from blocks.steam.lines import limit_input, line_pressure, may_stay_open, most_flow, require_supply
from blocks.steam.phases import half_boiled_enthalpy, require_fluid
from dynsim import (
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    Internal,
    Loss,
    Output,
    Param,
    State,
    Stored,
    clamp,
    density,
    enthalpy,
    fail,
    temperature,
)

_SUBCOOLED = 4e3  # J/kg, about 1 K


class FlashVessel(Block):
    """Lets hot condensate or blowdown down to a lower pressure, and parts the steam that forms from the water.

    steam = flow · (h_in − h_boiling water) / (h_vapour − h_boiling water), at the vessel's pressure. Its inlets may
    each have a pressure of their own. Lead the steam to the `recovered` port of a `SteamMain` or a `Deaerator`.
    """

    pressure = line_pressure("pressure in the vessel")
    cost = Cost("EUR", "investment")

    steam = FluidOut("flash steam", sets_flow=True)
    inlets = FluidIn("condensate", same_fluid_as=steam, new_pressure=True, many=True)
    outlet = FluidOut("the water that is left", same_fluid_as=steam)

    steam_flow = Output("kg/s", "flash steam")
    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {"steam": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        for port in self.inlets:
            require_supply(port, self.pressure, "water")
        _, self.liquid_enthalpy, self.vapour_enthalpy = self.steam.fluid.saturation()
        self.outlet.enthalpy, self.steam.enthalpy = self.liquid_enthalpy, self.vapour_enthalpy

    def step(self, clock: Clock) -> None:
        flow = power = 0.0
        for port in self.inlets:
            flow += port.mass_flow
            power += port.mass_flow * port.enthalpy
        mixed = power / flow if flow > 0.0 else self.inlets[0].enthalpy
        dryness = clamp((mixed - self.liquid_enthalpy) / (self.vapour_enthalpy - self.liquid_enthalpy), 0.0, 1.0)
        self.steam.mass_flow = self.steam_flow = dryness * flow
        self.steam.enthalpy, self.outlet.enthalpy = max(mixed, self.vapour_enthalpy), min(mixed, self.liquid_enthalpy)

    def investment(self) -> float:
        return self.cost


class CondensateTank(Block):
    """The condensate return: a vented, mixed tank that gives as much water as is drawn from it.

    Of the condensate at its inlets, the share `returned` arrives, no warmer than `return_temperature`. Make-up water
    keeps the level from falling below `min_level`, and a full tank overflows. Heat that would take the water above its
    boiling point at 1 atm leaves as flash steam. With no inlets it is a supply of make-up water.
    The tank itself loses no heat.
    """

    is_heat_source = False
    _holds_mass = True
    _notes: ClassVar = {"overflowing": "was full and overflowed {when}; a larger volume would keep that condensate"}

    volume = Param("m^3", "volume", above=0)
    returned = Input("1", "share of the condensate that comes back", default=1, at_least=0, at_most=1)
    return_temperature = Input("degC", "to which the condensate cools on its way; unset, it does not", default=None)
    make_up_temperature = Input("degC", "temperature of the make-up water", default=15, at_least=1, at_most=99)
    min_level = Param("1", "share of the volume that make-up water keeps filled", default=0.3, above=0, at_most=1)
    initial_temperature = Param("degC", "temperature at the start", default=60, at_least=1, at_most=99)
    cost = Cost("EUR", "investment")

    inlets = may_stay_open(FluidIn("condensate, at any pressure", many=True))
    outlet = FluidOut("feed water")
    fluid = FluidParam("the water that leaves", at=[outlet], default="water at 3 bar")

    make_up_flow = Output("kg/s", "make-up water")
    level = State("1", "share of the volume that is filled")
    temperature = State("degC", "temperature of the water")
    make_up = Gain("enthalpy of the make-up water", counts_as="stream", record=False)
    lost = Loss("enthalpy of the condensate that does not come back or overflows", counts_as="stream")
    vented = Loss("enthalpy of the flash steam", counts_as="stream")
    loss = Loss("heat that the condensate loses on its way")
    overflowing = Output("1", "1 while it overflows", record=False)
    stored = Stored(record=False)

    full_mass = Internal()
    next_mass = Internal()
    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()

    def setup(self, dt: float) -> None:
        for port in (*self.inlets, self.outlet):
            require_fluid(port, "water", "steam")
        _, self.liquid_enthalpy, self.vapour_enthalpy = Fluid("steam").saturation()
        self.outlet.enthalpy = first = enthalpy(self.outlet, self.initial_temperature)
        self.full_mass = self.volume * density(self.outlet, first)
        self.level, self.temperature = self.min_level, self.initial_temperature
        self.stored = self.level * self.full_mass * first

    def step(self, clock: Clock) -> None:
        warmest = math.inf if math.isnan(self.return_temperature) else enthalpy(self.outlet, self.return_temperature)
        flow = sent = arriving = 0.0
        for port in self.inlets:
            flow += port.mass_flow
            sent += port.mass_flow * port.enthalpy
            arriving += port.mass_flow * min(port.enthalpy, warmest)
        share, dt = clamp(self.returned, 0.0, 1.0), clock.dt
        mass, energy = self.level * self.full_mass + share * flow * dt, self.stored + share * arriving * dt
        vapour, latent = self.vapour_enthalpy, self.vapour_enthalpy - self.liquid_enthalpy
        fresh, drawn = enthalpy(self.outlet, self.make_up_temperature), self.outlet.mass_flow * dt
        needed = self.min_level * self.full_mass + drawn
        # The second term is for a tank that boils: enough water must be left after the flash.
        added = max(needed - mass, (needed * latent + energy - mass * vapour) / (vapour - fresh), 0.0)
        mass, energy = mass + added, energy + added * fresh
        flashed = max(energy - mass * self.liquid_enthalpy, 0.0) / latent
        overflow = max(mass - flashed - drawn - self.full_mass, 0.0)
        self.next_mass = mass - flashed - drawn - overflow
        self.outlet.enthalpy = mixed = min(energy / mass, self.liquid_enthalpy)
        self.make_up_flow, self.make_up = added / dt, added * fresh / dt
        self.lost, self.loss = (1.0 - share) * sent + overflow * mixed / dt, share * (sent - arriving)
        self.vented, self.overflowing = flashed * vapour / dt, 1.0 if overflow > 1e-9 * mass else 0.0

    def commit(self, clock: Clock) -> None:
        self.level, self.stored = self.next_mass / self.full_mass, self.next_mass * self.outlet.enthalpy
        self.temperature = temperature(self.outlet, self.outlet.enthalpy)

    def investment(self) -> float:
        return self.cost


class Deaerator(Block):
    """Heats feed water to its boiling point by mixing steam into it. It draws water and steam for what is taken.

        steam · (h_steam − h_water) = feed · (h_boiling water − h_water) + vent · (h_vapour − h_water)

    Flash steam or hot condensate at `recovered` comes first, and saves steam. A surplus of it is vented or overflows.
    Short of steam, the feed leaves colder. It stores no water: the `CondensateTank` ahead of it does.
    """

    is_heat_source = False
    _holds_mass = True
    _draws: ClassVar = {"steam": "supply_limit"}
    _notes: ClassVar = {
        "too_cold": "lacked the steam to boil its feed water {when}; connect it to its line ahead of other consumers",
        "spilling": "had more recovered steam or water than it could use {when}, and let it go",
    }

    pressure = line_pressure("pressure in the vessel", default="1.2 bar")
    vent_share = Param("1", "steam vented with the gases, per feed water", default=0.002, at_least=0, at_most=0.1)
    supply_limit = limit_input()
    cost = Cost("EUR", "investment")

    inlet = FluidIn("condensate and make-up water", sets_flow=True)
    steam = FluidIn("heating steam", sets_flow=True)
    recovered = may_stay_open(FluidIn("steam or condensate whose flow is set elsewhere", many=True))
    outlet = FluidOut("feed water")
    fluid = FluidParam('the water, such as "water at 3 bar", unless another block names it', at=[inlet])

    steam_flow = Output("kg/s", "heating steam drawn")
    vented = Loss("enthalpy of what is vented or overflows", counts_as="stream")
    too_cold = Output("1", "1 while the feed is more than 1 K below boiling", record=False)
    spilling = Output("1", "1 while it lets a surplus go", record=False)

    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()
    hottest_water = Internal("J/kg")

    def fluids(self) -> dict[str, Fluid]:
        return {"outlet": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        require_fluid(self.inlet, "water", "steam")
        require_supply(self.steam, self.pressure)
        for port in self.recovered:
            require_supply(port, self.pressure, "water")
        _, self.liquid_enthalpy, self.vapour_enthalpy = self.outlet.fluid.saturation()
        self.outlet.enthalpy, self.hottest_water = self.liquid_enthalpy, half_boiled_enthalpy(self.outlet.fluid)

    def step(self, clock: Clock) -> None:
        liquid, vapour, water = self.liquid_enthalpy, self.vapour_enthalpy, min(self.inlet.enthalpy, self.hottest_water)
        feed, most = self.outlet.mass_flow, most_flow(self.supply_limit)
        flow = power = 0.0
        for port in self.recovered:
            flow += port.mass_flow
            power += port.mass_flow * port.enthalpy
        vent = self.vent_share * feed
        lacking = feed * (liquid - water) + vent * (vapour - water) - (power - flow * water)
        steam = clamp(lacking / max(self.steam.enthalpy - water, 0.25 * (vapour - liquid)), 0.0, most)
        vent = max(vent - (lacking - steam * (self.steam.enthalpy - water)) / (vapour - water), 0.0)
        self.inlet.mass_flow = drawn = max(feed + vent - steam - flow, 0.0)
        self.steam.mass_flow = self.steam_flow = steam
        flow, power = flow + steam + drawn, power + steam * self.steam.enthalpy + drawn * water
        self.outlet.enthalpy = leaving = min(power / flow if feed > 0.0 else liquid if most > 0.0 else water, liquid)
        self.vented = power - feed * leaving
        self.too_cold = 1.0 if feed > 1e-6 and leaving < liquid - _SUBCOOLED else 0.0
        self.spilling = 1.0 if flow > feed * (1.0 + self.vent_share) * (1.0 + 1e-6) + 1e-6 else 0.0

    def commit(self, clock: Clock) -> None:
        if self.inlet.enthalpy > self.hottest_water and self.inlet.mass_flow > 0.0:
            fail("its inlet gets steam at {:.1f} degC; lead steam to its steam port", self.inlet.temperature)

    def investment(self) -> float:
        return self.cost
