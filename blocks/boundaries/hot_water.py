"""Hot water that is used up, and replaced from the mains."""

import math

from blocks.boundaries.demands import shortfall
from dynsim import (
    Block,
    Choice,
    Clock,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Loss,
    Output,
    Param,
    State,
    clamp,
    enthalpy,
    entropy,
    fail,
)

_DAY, _YEAR = 86400.0, 365.2425 * 86400.0
_USUAL_MEAN, _USUAL_SWING = 12.0, 4.0
_COLDEST_DAY = 46  # in the north; the ground lags the air by about a month
_ROUNDING = 1e-7  # K


class HotWaterDemand(Block):
    """Taps that draw hot water, and the mains that replace it. Cold water leaves `outlet`, and comes back hot.

    demand = `flow` · (h(`temperature`) − h(mains)), where the mains follow the season:

        mains = mains_temperature − mains_swing · cos(2π · (day − coldest_day) / year)

    The block sets its circuit's flow, so it needs no pump. Water that arrives too hot is blended with cold at the tap,
    so less of it is drawn. Water that is too cold is drawn in full. With `when_too_cold: waste` its heat counts in full
    down to half the `tolerance` below the temperature, and not at all from the whole. With `count` it all counts, as
    when the plant only preheats.
    """

    flow = Input("kg/s", "hot water used, at its temperature", at_least=0)
    temperature = Input("degC", "temperature at which it is used")
    mains_temperature = Input("degC", "the mains' yearly mean, or a series; unset, 12 degC", default=None)
    mains_swing = Param("K", "amplitude; unset, 4 K, or 0 with a mains_temperature", default=None, at_least=0)
    coldest_day = Param("1", "of the year; unset, 46, or in the south 229", default=None, at_least=1, at_most=366)
    tolerance = Param("K", "shortfall of the temperature at which the water is of no use", default=2.0, above=0)
    when_too_cold = Choice(("waste", "count"), "what becomes of the heat in water that is too cold", default="waste")
    fluid = FluidParam()

    inlet = FluidIn("hot water, to the taps")
    outlet = FluidOut("cold water, from the mains", same_fluid_as=inlet, sets_flow=True)

    cold_temperature = State("degC", "temperature of the mains in this step")
    required = Output("W", "heat needed", counts_as="demand")
    delivered = Loss("heat put to use", counts_as="heat_delivered")
    unmet = Output("W", "heat needed but not delivered", counts_as="unmet")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    wasted = Loss("heat in water that was too cold to count", record=False)

    def setup(self, dt: float) -> None:
        mean = self.mains_temperature if isinstance(self.mains_temperature, float) else _USUAL_MEAN
        self.cold_temperature = mean
        self.outlet.enthalpy = enthalpy(self.outlet, mean)

    def volume_flow_temperature(self) -> float:
        if self.temperature is None:
            raise InputError("its temperature comes from a wire; give the flow in kg/s")
        return self.temperature if isinstance(self.temperature, float) else self.temperature.mean()

    def begin(self, clock: Clock) -> None:
        mean, swing, coldest = self.mains_temperature, self.mains_swing, self.coldest_day
        if math.isnan(swing):
            swing = _USUAL_SWING if math.isnan(mean) else 0.0
        if math.isnan(mean):
            mean = _USUAL_MEAN
        if math.isnan(coldest):
            coldest = _COLDEST_DAY + (183.0 if clock.latitude < 0.0 else 0.0)
        since_coldest = clock.local_time + 0.5 * clock.dt - (coldest - 0.5) * _DAY
        self.cold_temperature = mean - swing * math.cos(2.0 * math.pi * since_coldest / _YEAR)

    def step(self, clock: Clock) -> None:
        inlet, used = self.inlet, max(self.flow, 0.0)
        cold, hot = enthalpy(inlet, self.cold_temperature), enthalpy(inlet, self.temperature)
        rise, needed = inlet.enthalpy - cold, max(hot - cold, 0.0)
        drawn = used * needed / rise if rise > needed else used
        heat, useful = drawn * rise, 1.0
        if self.when_too_cold == "waste":
            useful = clamp(2.0 - 2.0 * (self.temperature - _ROUNDING - inlet.temperature) / self.tolerance, 0.0, 1.0)
        self.outlet.mass_flow, self.outlet.enthalpy = drawn, cold
        self.required = used * needed
        self.delivered = useful * max(heat, 0.0)
        self.wasted = heat - self.delivered
        self.unmet = shortfall(self.required, self.delivered)
        gained = entropy(inlet, min(inlet.enthalpy, hot)) - entropy(inlet, cold)
        self.entropy_delivered = useful * used * max(gained, 0.0)

    def commit(self, clock: Clock) -> None:
        if self.flow > 0.0 and self.temperature <= self.cold_temperature:
            fail(
                "temperature is {:g} degC, but must be above that of the mains, {:.1f} degC",
                self.temperature,
                self.cold_temperature,
            )
