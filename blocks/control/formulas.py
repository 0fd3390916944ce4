"""Signals and switches that a formula or a condition describes."""

import math

from dynsim import Clock, FormulaBlock, FormulaParam, Input, Internal, Output, Param, State, fail

_ROUNDING = 1e-6  # s


class Formula(FormulaBlock):
    """A signal from a formula with units, such as `max(tank.top.temperature + 5 K, 45 degC)`.

    It reads the signals that it names, and follows them within the step. Its unit is that of the formula.
    """

    formula = FormulaParam("@output", "formula of signals, inputs and quantities")
    if_undefined = Param("@output", "output at a division by zero or the like; unset, the run stops", default=None)

    output = Output("@output", "the formula's value")

    is_undefined = Internal()

    def setup(self, dt: float) -> None:
        super().setup(dt)
        self.store(self.formula)

    def step(self, clock: Clock) -> None:
        value = self.evaluate(0, 0.0)
        if not math.isfinite(value):
            value = self.if_undefined
        # The first guesses of a loop may divide by zero, so only the converged step is judged.
        self.is_undefined = 1.0 if math.isnan(value) else 0.0
        self.output = 0.0 if math.isnan(value) else value

    def commit(self, clock: Clock) -> None:
        if self.is_undefined > 0.0:
            fail("the formula has no finite value, as at a division by zero; give if_undefined, or use if(test, a, b)")


class Logic(FormulaBlock):
    """Switches on a condition, such as `field.outlet_temperature > tank.bottom.temperature + 8 K and not alarm`.

    It is on while `when` holds. With `until` it latches: on from `when` until `until`, which wins if both hold. It
    decides at the start of a step, on the signals of the last, so it cannot chatter.
    """

    when = FormulaParam("condition", "condition that switches it on")
    until = FormulaParam("condition", "condition that switches it off; unset, that `when` fails", default=None)
    on_delay = Param("s", "time for which the reason to switch on must last", default=0.0, at_least=0)
    off_delay = Param("s", "time for which the reason to switch off must last", default=0.0, at_least=0)
    on_output = Input("@output", "output while on", default=1.0)
    off_output = Input("@output", "output while off", default=0.0)

    output = Output("@output", "control signal")
    on = State("1", "1 while on")
    starts = Output("1/s", "starts, as a rate whose integral is their count", counts_as="starts")

    until_code = Internal("0 without `until`", integer=True)
    waited = Internal("s for which it has had a reason to switch")
    awaits_signal = Internal("a wired signal has no value before the first step")

    def setup(self, dt: float) -> None:
        super().setup(dt)
        self.store(self.when)
        self.until_code = 0 if self.until is None else self.store(self.until)
        self.awaits_signal = float(any(each.value is None for each in self.inputs))

    def begin(self, clock: Clock) -> None:
        wants_on = self.evaluate(0, 0.0) > 0.0
        wants_off = self.evaluate(self.until_code, 0.0) > 0.0 if self.until_code else not wants_on
        has_reason = wants_off if self.on else wants_on and not wants_off
        self.starts = 0.0
        if self.awaits_signal or not has_reason:
            self.awaits_signal = self.waited = 0.0
        elif self.waited + _ROUNDING < (self.off_delay if self.on else self.on_delay):
            self.waited += clock.dt
        else:
            self.on, self.waited = 1.0 - self.on, 0.0
            self.starts = self.on / clock.dt
        self.output = self.on_output if self.on else self.off_output

    def step(self, clock: Clock) -> None:
        self.output = self.on_output if self.on else self.off_output
