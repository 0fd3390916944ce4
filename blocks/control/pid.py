"""The PID controller."""

import math

from dynsim import Block, Choice, Clock, Input, InputError, Internal, Output, Param, State, clamp


class PID(Block):
    """A sampled PID controller with limits, anti-windup and feed-forward.

        output = feed_forward + gain * (error + integral(error) dt / integral_time - derivative_time * d measured / dt)

    The error is `set_point - measured`; "direct" action turns the signs round. The measurement is read once, at the
    start of each step, so the controller never iterates with the plant; the feed-forward acts within the step.
    The derivative acts on the measurement alone, through a lag of `derivative_time / derivative_filter`. The integral
    stops where the output meets a limit. An integral time shorter than the step counts as one step.
    """

    measured = Input("@measured", "value to control")
    set_point = Input("@measured", "value to reach")
    gain = Param("1", "change of output per unit of error, both in SI", at_least=0)
    integral_time = Param("s", "time in which the integral repeats the proportional action", default=math.inf, above=0)
    derivative_time = Param("s", "how far ahead the measurement's trend is taken", default=0.0, at_least=0)
    derivative_filter = Param("1", "derivative time over the lag that smooths the trend", default=10.0, above=0)
    action = Choice(
        ("reverse", "direct"),
        "reverse lowers the output as the measurement rises (a heater); direct raises it (a coolant pump)",
        default="reverse",
    )
    feed_forward = Input("@output", "added to the output, ahead of the limits", default=0.0)
    min_output = Param("@output", "lowest output", default=-math.inf)
    max_output = Param("@output", "highest output", default=math.inf)
    enable = Input("@enable", "the controller works while this is above 0", default=1.0)
    idle_output = Param("@output", "output while not enabled; the integral is then cleared", default=0.0)

    output = Output("@output", "control signal")
    error = Output("@measured difference", "set point less measurement, as last sampled")
    integral = State("@output difference", "integral part of the output", record=False)

    feedback = Internal("proportional and derivative parts")
    increment = Internal("what this step would add to the integral")
    smoothed = Internal("the measurement after the derivative's lag")
    active = Internal()
    has_sample = Internal()
    awaits_signal = Internal("a wired measurement may have no value before the first step")
    _late_inputs: frozenset[str] = frozenset()

    def setup(self, dt: float) -> None:
        self.awaits_signal = float(bool(self._late_inputs & {"measured", "set_point"}))
        if self.min_output > self.max_output:
            raise InputError("min_output is above max_output")

    def begin(self, clock: Clock) -> None:
        self.active = 1.0 if self.enable > 0.0 else 0.0
        self.error = 0.0 if self.awaits_signal else self.set_point - self.measured
        if self.awaits_signal or not self.active:
            self.awaits_signal = self.has_sample = self.feedback = self.increment = self.integral = 0.0
            return
        if not self.has_sample:
            self.smoothed, self.has_sample = self.measured, 1.0
        trend = (self.measured - self.smoothed) / (self.derivative_time / self.derivative_filter + clock.dt)
        self.smoothed += trend * clock.dt
        gain = self.gain if self.action == "reverse" else -self.gain
        self.feedback = gain * (self.error - self.derivative_time * trend)
        self.increment = gain * self.error * min(clock.dt / self.integral_time, 1.0)

    def step(self, clock: Clock) -> None:
        wanted = self.feed_forward + self.feedback + self.integral + self.increment
        self.output = clamp(wanted, self.min_output, self.max_output) if self.active else self.idle_output

    def commit(self, clock: Clock) -> None:
        before = self.feed_forward + self.feedback + self.integral
        self.integral += clamp(self.increment, min(self.min_output - before, 0.0), max(self.max_output - before, 0.0))
