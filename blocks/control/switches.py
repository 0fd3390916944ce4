"""Controllers that switch on and off. Each decides once, at the start of a step, so none can chatter."""

from dynsim import Block, Clock, Flag, Input, InputError, Internal, Output, Param, State

_LONG_AGO = 1e18


class _TwoPosition(Block):
    """The on/off state, its minimum times and its count of starts."""

    min_on_time = Param("s", "shortest time on", default=0.0, at_least=0)
    min_off_time = Param("s", "shortest time off", default=0.0, at_least=0)
    initially_on = Flag("whether it is on when the run starts")
    on_output = Input("@output", "output while on", default=1.0)
    off_output = Input("@output", "output while off", default=0.0)

    output = Output("@output", "control signal")
    on = State("1", "1 while on")
    starts = Output("1/s", "starts, as a rate whose integral is their count", counts_as="starts")

    held_for = Internal("time since the last switch")
    awaits_signal = Internal("a wired measurement may have no value before the first step")
    _late_inputs: frozenset[str] = frozenset()

    def setup(self, dt: float) -> None:
        self.on = float(self.initially_on)
        self.held_for = _LONG_AGO

    def switch(self, wants_on: bool, wants_off: bool, dt: float) -> None:
        self.starts = 0.0
        if self.awaits_signal:
            self.awaits_signal = 0.0
        elif self.on and wants_off and self.held_for >= self.min_on_time:
            self.on = self.held_for = 0.0
        elif not self.on and wants_on and self.held_for >= self.min_off_time:
            self.on, self.held_for, self.starts = 1.0, 0.0, 1.0 / dt
        self.held_for += dt

    def step(self, clock: Clock) -> None:
        self.output = self.on_output if self.on else self.off_output


class Hysteresis(_TwoPosition):
    """A thermostat, or any other two-position controller, with minimum on and off times.

    With `on_at` below `off_at` it switches on as the measurement falls (heating); with `on_at` above, as it rises.
    """

    measured = Input("@measured", "value to watch")
    on_at = Input("@measured", "value at which it switches on")
    off_at = Input("@measured", "value at which it switches off")

    def setup(self, dt: float) -> None:
        super().setup(dt)
        self.awaits_signal = float(bool(self._late_inputs & {"measured", "on_at", "off_at"}))
        if isinstance(self.on_at, float) and self.on_at == self.off_at:
            raise InputError("on_at equals off_at; put on_at below it to heat, or above it to cool")

    def begin(self, clock: Clock) -> None:
        if self.on_at < self.off_at:
            self.switch(self.measured <= self.on_at, self.measured >= self.off_at, clock.dt)
        else:
            self.switch(self.measured > self.on_at, self.measured <= self.off_at, clock.dt)


class DifferentialThermostat(_TwoPosition):
    """Runs a solar pump while the collector is warmer than the store, and the store is not full."""

    hot = Input("degC", "temperature of the collector")
    cold = Input("degC", "temperature of the store")
    on_difference = Param("K", "lead of hot over cold that switches it on", default=8.0)
    off_difference = Param("K", "lead below which it switches off", default=2.0)
    max_temperature = Param("degC", "temperature of the store that switches it off", default=float("inf"))

    def setup(self, dt: float) -> None:
        super().setup(dt)
        self.awaits_signal = float(bool(self._late_inputs & {"hot", "cold"}))
        if self.off_difference > self.on_difference:
            raise InputError("off_difference is above on_difference, so it would switch at every step")

    def begin(self, clock: Clock) -> None:
        lead, is_full = self.hot - self.cold, self.cold >= self.max_temperature
        self.switch(lead >= self.on_difference and not is_full, lead < self.off_difference or is_full, clock.dt)
