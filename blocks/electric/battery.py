"""A battery with its inverter and its controller."""

import math

from blocks.electric.bus import ElectricBus
from dynsim import Clock, Cost, ElectricityIn, Input, Internal, Loss, Output, Param, State, Stored, clamp


class Battery(ElectricBus):
    """An `ElectricBus` with a battery: it stores the sources' surplus, and serves the loads from it before it buys.

    Charging and discharging each have the square root of the `round_trip_efficiency`. It keeps `reserve` for holding
    purchases at `peak_limit`, and buys that back as soon as there is room under the limit. It fills from the grid
    while the price is below `charge_below`. `command` replaces these rules. What is stored is never sold.
    """

    capacity = Param("J", "usable energy in the cells", above=0)
    max_power = Param("W", "highest power of charging and of discharging", above=0)
    round_trip_efficiency = Param("1", "electricity out per electricity in", default=0.88, above=0, at_most=1)
    self_discharge = Param("1/s", "share of the charge that is lost per time, such as 2 %/month", default=0, at_least=0)
    initial_charge = Param("1", "state of charge at the start", default=0, at_least=0, at_most=1)
    peak_limit = Input("W", "purchase above which it discharges", default=math.inf, at_least=0)
    reserve = Input("1", "state of charge that is kept for peaks", default=0, at_least=0, at_most=1)
    charge_below = Input("EUR/J", "grid price below which it charges from the grid", default=-math.inf)
    discharge_above = Input("EUR/J", "grid price up to which it discharges only for peaks", default=-math.inf)
    command = Input("W", "power to charge with, or below 0 to discharge; unset, it follows its rules", default=None)
    specific_cost = Cost("EUR/J", "investment per capacity")
    power_cost = Cost("EUR/W", "further investment per max_power")

    sources = ElectricityIn("own generation, such as a PV field", many=True, optional=True)

    charging = Output("W", "electricity that goes into the battery")
    discharging = Output("W", "electricity that comes out of it")
    loss = Loss("heat from the cells and the inverter")
    state_of_charge = State("1", "share of the capacity that is charged")
    stored = Stored(record=False)

    one_way = Internal("efficiency")
    kept = Internal("share of the charge that is left after a step")

    def setup(self, dt: float) -> None:
        self.one_way, self.kept = math.sqrt(self.round_trip_efficiency), math.exp(-self.self_discharge * dt)
        self.state_of_charge, self.stored = self.initial_charge, self.initial_charge * self.capacity

    def _power_to(self, share: float, dt: float) -> float:
        """The power that brings it to a state of charge within the step, if it can; below 0 to discharge."""
        change = (share * self.capacity - self.kept * self.stored) / dt
        return clamp(change / self.one_way if change > 0.0 else change * self.one_way, -self.max_power, self.max_power)

    def step(self, clock: Clock) -> None:
        most_in, most_out = max(self._power_to(1.0, clock.dt), 0.0), -self._power_to(0.0, clock.dt)
        lacking, limit = self._serve_loads(most_out), self._purchasable()
        if math.isnan(self.command):
            limit = clamp(self.peak_limit, 0.0, limit)
            wanted = self._power_to(clamp(self.reserve, 0.0, 1.0), clock.dt)
            if self.grid.connected and self.grid.price < self.charge_below:
                wanted = most_in
            elif self.grid.connected and self.grid.price <= self.discharge_above:
                wanted = max(wanted, 0.0)
        else:
            wanted = clamp(self.command, -most_out, most_in)
            most_in = max(wanted, 0.0)
        from_sources = self._draw_on_sources(most_in)
        from_grid = max(min(wanted - from_sources, limit - lacking), 0.0)
        self.charging = from_sources + from_grid
        self.discharging = clamp(max(min(-wanted, lacking), lacking - limit), 0.0, most_out)
        self.grid.power = min(lacking - self.discharging + from_grid, self._purchasable())
        leak = (1.0 - self.kept) * self.stored / clock.dt
        self.loss = self.charging * (1.0 - self.one_way) + self.discharging * (1.0 / self.one_way - 1.0) + leak

    def commit(self, clock: Clock) -> None:
        self.stored = clamp(self.stored + (self.charging - self.discharging - self.loss) * clock.dt, 0.0, self.capacity)
        self.state_of_charge = self.stored / self.capacity

    def investment(self) -> float:
        return self.specific_cost * self.capacity + self.power_cost * self.max_power
