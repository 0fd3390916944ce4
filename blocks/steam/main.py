"""The steam main, where supplies meet their consumers."""

from typing import Any, ClassVar

from blocks.steam.lines import (
    UNLIMITED,
    check_offer,
    limit_input,
    line_pressure,
    may_stay_open,
    most_flow,
    offer_output,
    require_supply,
)
from dynsim import (
    Block,
    Clock,
    Cost,
    Fluid,
    FluidIn,
    FluidOut,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Part,
    Parts,
    clamp,
)


class Backup(Part):
    """A further supply of steam."""

    _draws: ClassVar = {"inlet": "supply_limit"}

    supply_limit = limit_input()
    inlet = FluidIn("steam", sets_flow=True)


class SteamMain(Block):
    """A steam line at a fixed pressure, with several supplies and any number of consumers.

    It takes all the steam at `recovered`, such as flash steam or that of a heat-recovery boiler, and vents what nobody
    wants. What is lacking it draws at `inlet`, and then from its `backups` in their order. Steam at a higher pressure
    is let down. If all of that is too little, the consumers are served in the order of their connections.

    Its heat loss, `loss_conductance` · (T_boiling − T_air), condenses steam, which goes to the drain.
    """

    is_heat_source = False
    _holds_mass = True
    _if_given: ClassVar = {"heat": "; put a SteamGenerator between"}
    _offers: ClassVar = {"outlets": "available_flow"}
    _draws: ClassVar = {"inlet": "supply_limit"}
    _notes: ClassVar = {"venting": "vented steam that nobody wanted {when}; its series vented shows how much"}

    pressure = line_pressure("pressure of the line")
    backups = Parts(Backup, "further supplies, such as {second: {}} with `boiler -> main.second`")
    supply_limit = limit_input()
    loss_conductance = Param("W/K", "heat loss of the pipework per kelvin", default=0, at_least=0)
    cost = Cost("EUR", "investment")

    inlet = may_stay_open(FluidIn("the first supply", sets_flow=True, many=True))
    recovered = may_stay_open(FluidIn("steam whose flow is set elsewhere", many=True))
    outlets = FluidOut("to the consumers", many=True)

    steam_flow = Output("kg/s", "steam sent to the consumers")
    available_flow = offer_output()
    loss = Loss("heat lost to the air")
    drained = Loss("enthalpy of the condensate from that loss", counts_as="stream", record=False)
    vented = Loss("enthalpy of the steam that nobody wanted", counts_as="stream")
    venting = Output("1", "1 while it vents", record=False)

    boiling_point = Internal()
    liquid_enthalpy = Internal()
    vapour_enthalpy = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {"outlets": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        supplies = [*self.inlet, *self.recovered, *(each.inlet for each in self.backups)]
        if not supplies:
            raise InputError("it has no supply; connect a boiler to its inlet, or other steam to recovered")
        if len(self.inlet) > 1:
            raise InputError(
                "its inlet takes one supply; for another, give it `backups: {second: {}}` and connect to its `second`"
            )
        for port in supplies:
            require_supply(port, self.pressure)
        self.boiling_point, self.liquid_enthalpy, self.vapour_enthalpy = Fluid("steam", self.pressure).saturation()
        for port in self.outlets:
            port.enthalpy = self.vapour_enthalpy

    def step(self, clock: Clock) -> None:
        standing_loss = self.loss_conductance * max(self.boiling_point - clock.ambient_temperature, 0.0)
        condensing = standing_loss / (self.vapour_enthalpy - self.liquid_enthalpy)
        sent = flow = power = 0.0
        for outlet in self.outlets:
            sent += outlet.mass_flow
        for port in self.recovered:
            flow += port.mass_flow
            power += port.mass_flow * port.enthalpy
        most, surplus = flow, max(flow - sent - condensing, 0.0)
        for first in self.inlet:
            drawn = _draw(first, sent + condensing - most, self.supply_limit)
            flow, power, most = flow + drawn, power + drawn * first.enthalpy, most + most_flow(self.supply_limit)
        for each in self.backups:
            drawn = _draw(each.inlet, sent + condensing - most, each.supply_limit)
            flow, power, most = flow + drawn, power + drawn * each.inlet.enthalpy, most + most_flow(each.supply_limit)
        mixed = power / flow if flow > 0.0 else self.vapour_enthalpy
        for outlet in self.outlets:
            outlet.enthalpy = mixed
        self.steam_flow, self.available_flow = sent, clamp(most - condensing, 0.0, UNLIMITED)
        condensed = min(condensing, flow)
        self.drained = condensed * min(self.liquid_enthalpy, mixed)
        self.loss = condensed * mixed - self.drained
        self.vented = surplus * mixed
        self.venting = 1.0 if surplus > 1e-6 * flow + 1e-9 else 0.0

    def commit(self, clock: Clock) -> None:
        check_offer(self.steam_flow, self.available_flow)

    def investment(self) -> float:
        return self.cost


def _draw(port: Any, lacking: float, limit: float) -> float:
    port.mass_flow = drawn = clamp(lacking, 0.0, most_flow(limit))
    return drawn
