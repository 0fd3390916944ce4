"""Start-up, ramp and minimum-load limits, and counted starts, for any heat source."""

import math

from dynsim import (
    Block,
    Choice,
    Clock,
    Cost,
    HeatOut,
    Input,
    Internal,
    Loss,
    Output,
    Param,
    State,
    clamp,
)

# A source that is still warming up offers this share of its capacity. Whoever takes it is calling for heat.
PILOT_LOAD = 1e-6
_AT_FULL_RATE = 0.99


def ramped_energy(first: float, top: float, duration: float, ramp_time: float) -> float:
    """Full-load seconds of a load that rises from `first` to `top`, at one full load per `ramp_time`, and stays."""
    rising = clamp((top - first) * ramp_time, 0.0, duration)
    gain = rising * rising / (2.0 * ramp_time) if rising > 0.0 else 0.0
    return first * rising + gain + top * (duration - rising)


def ramped_load(first: float, energy: float, duration: float, ramp_time: float) -> float:
    """The load at which such a ramp ends if it yields `energy`: the inverse of `ramped_energy`."""
    extra = energy - first * duration
    if extra <= 0.0:
        return energy / duration
    rise = 2.0 * extra / (duration + math.sqrt(max(duration * duration - 2.0 * extra * ramp_time, 0.0)))
    return first + rise


class Limits(Block):
    """What keeps a heat source from following its demand at once.

    Called for heat, a source waits out what is left of `min_off_time`, warms up for `start_up_time`, comes in at
    `min_load` and rises by one full load per `ramp_time`. It offers the mean of that course over the step. It can
    turn down at once. After a ramp it stays ready for the load that it reached, through dips that add up to one
    `ramp_time` at no load: a loop sends the water of the ramp round again, and would else keep it ramping for ever.
    Asked for less than `min_load`, it either dumps the surplus, or cycles with a duty d, which
    takes d·(1 − d) / `burst_time` hot starts a second.

    In `step`, a subclass offers `self.offer(...)` and buys the input for `self.produce(...)`; in `commit` it calls
    `self.advance(...)`.
    """

    abstract = True

    enable = Input("1", "share of the capacity that may be used; 0 switches it off", default=1, at_least=0, at_most=1)
    min_load = Param("1", "lowest steady load, over the capacity", default=0, at_least=0, at_most=1)
    below_min_load = Choice(["cycle", "dump"], "what it does when asked for less than min_load", default="cycle")
    burst_time = Param("s", "shortest run while it cycles below min_load", default=600, above=0)
    ramp_time = Param("s", "time to rise from no load to full load", default=0, at_least=0)
    start_up_time = Param("s", "time from a call for heat to the first heat", default=0, at_least=0)
    start_up_load = Param("1", "heat spent while starting up, over the capacity", default=0, at_least=0, at_most=1)
    min_off_time = Param("s", "shortest rest between a stop and the next start", default=0, at_least=0)
    initial_load = Param("1", "load before the run; 0 is cold and off", default=0, at_least=0, at_most=1)

    starts = Output("1/s", "starts in the step, over its length", counts_as="starts")
    dumped = Loss("heat made but not taken: while starting up, or to stay at the minimum load")
    running = State("1", "1 while it is called for heat, start-up included")
    last_load = State("1", "load at the end of the step, or that it is still ready for", record=False)
    start_up_left = State("s", "start-up still to go", record=False)
    rest_left = State("s", "rest still to go", record=False)
    cycle_phase = State("1", "progress to the next start while it cycles", record=False)
    ready_for = Internal("time for which it may yet be turned down without losing its load")
    tripped = Internal()

    def setup(self, dt: float) -> None:
        self.running = float(self.initial_load > 0)
        self.last_load = self.initial_load
        self.start_up_left = 0.0 if self.running else self.start_up_time

    def offer(self, capacity: float, supply: float, dt: float) -> float:
        """The most heat it can deliver in this step, in W, if its inputs suffice to make `supply`."""
        if self.tripped or self.rest_left >= dt:
            return 0.0
        top = clamp(self.enable, 0.0, 1.0)
        if self.ramp_time == 0.0 and self.rest_left + self.start_up_left == 0.0 and self.below_min_load == "cycle":
            return clamp(supply, 0.0, capacity * top)
        first = min(max(self.last_load, self.min_load), top)
        load = max(ramped_energy(first, top, self._time_on_load(dt), self.ramp_time) / dt, min(PILOT_LOAD, top))
        spare = supply - capacity * self._start_up_share(dt)
        if spare < capacity * self._forced_share(dt):
            return 0.0
        return min(capacity * load, spare)

    def produce(self, capacity: float, taken: float, dt: float) -> float:
        """The heat it must make, in W, for `taken` to be delivered. Sets `dumped` and `starts`."""
        self.dumped = self.starts = 0.0
        if is_called(capacity, taken):
            self.dumped = capacity * self._start_up_share(dt) + max(capacity * self._forced_share(dt) - taken, 0.0)
            self.starts = (1.0 - self.running + math.floor(self._next_phase(taken / capacity, dt))) / dt
        return taken + self.dumped

    def advance(self, capacity: float, taken: float, dt: float) -> None:
        """Move the limits on to the end of a step in which `taken` was delivered."""
        if not is_called(capacity, taken):
            self.rest_left = max((self.min_off_time if self.running else self.rest_left) - dt, 0.0)
            self.running = self.last_load = self.cycle_phase = self.ready_for = 0.0
            self.start_up_left = self.start_up_time
            return
        on_load = self._time_on_load(dt)
        if on_load > 0.0:
            self._follow(taken / capacity * dt, on_load)
        phase = self._next_phase(taken / capacity, dt)
        self.cycle_phase = phase - math.floor(phase)
        self.start_up_left = max(self.start_up_left - (dt - self.rest_left), 0.0)
        self.running, self.rest_left = 1.0, 0.0

    def _follow(self, energy: float, on_load: float) -> None:
        """Move the load on, given the full-load seconds delivered."""
        first = max(self.last_load, self.min_load)
        load = min(ramped_load(first, energy, on_load, self.ramp_time), 1.0)
        if (load - first) * self.ramp_time > _AT_FULL_RATE * on_load:
            self.ready_for = self.ramp_time
        elif load < self.last_load:
            self.ready_for = max(self.ready_for - on_load * (1.0 - load / self.last_load), 0.0)
            load = self.last_load if self.ready_for > 0.0 else load
        self.last_load = load

    def _time_on_load(self, dt: float) -> float:
        return max(dt - self.rest_left - self.start_up_left, 0.0)

    def _start_up_share(self, dt: float) -> float:
        if self.start_up_left == 0.0:
            return 0.0
        return self.start_up_load * clamp(dt - self.rest_left, 0.0, self.start_up_left) / dt

    def _forced_share(self, dt: float) -> float:
        return self.min_load * self._time_on_load(dt) / dt if self.below_min_load == "dump" else 0.0

    def _next_phase(self, load: float, dt: float) -> float:
        on_load = self._time_on_load(dt)
        if self.below_min_load == "dump" or load * dt >= self.min_load * on_load:
            return self.cycle_phase
        duty = load * dt / (self.min_load * on_load)
        return self.cycle_phase + duty * (1.0 - duty) * on_load / self.burst_time


def is_called(capacity: float, taken: float) -> bool:
    """Whether heat is wanted, as against the last digits of a loop's residual."""
    return capacity > 0.0 and taken > 0.5 * PILOT_LOAD * capacity


class LimitedSource(Limits):
    """A source of a fixed capacity that offers heat on one port, within `Limits`, and is priced by its capacity."""

    abstract = True

    capacity = Param("W", "largest heat rate", above=0)
    specific_cost = Cost("EUR/W", "investment per capacity")
    cost = Cost("EUR", "investment that does not depend on the capacity")
    heat = HeatOut()
    delivered = Output("W", "heat delivered")

    def serve(self, supply: float, dt: float) -> float:
        """Offer heat, given inputs that suffice to make `supply`, and return the heat to make, in W."""
        self.heat.available = self.offer(self.capacity, supply, dt)
        self.delivered = clamp(self.heat.power, 0.0, self.heat.available)
        return self.produce(self.capacity, self.delivered, dt)

    def commit(self, clock: Clock) -> None:
        self.advance(self.capacity, self.delivered, clock.dt)

    def investment(self) -> float:
        return self.cost + self.specific_cost * self.capacity
