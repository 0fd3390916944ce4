from rig import Case, Stream

from blocks.control.arithmetic import (
    Difference,
    Limiter,
    Linear,
    Maximum,
    Minimum,
    Product,
    Quotient,
    Selector,
    Signal,
    Sum,
)
from blocks.control.dynamics import Delay, Lag, RateLimiter, Sensor
from blocks.control.pid import PID
from blocks.control.switches import DifferentialThermostat, Hysteresis
from blocks.hydraulics.pipe import Pipe

UP_AND_DOWN = {1: {"value": 9.0}, 4: {"value": -3.0}}
SLOW_SWITCH = {"min_on_time": 1500, "min_off_time": 1500, "off_output": 0.2}


def swinging(name, *values):
    return {step: {name: value} for step, value in enumerate(values, 1)}


CASES = [
    Case(
        PID(
            measured=1.0,
            set_point=2.0,
            gain=1,
            integral_time=2000,
            derivative_time=500,
            feed_forward=0.5,
            min_output=-3,
            max_output=3,
        ),
        changes={2: {"measured": -9.0}, 3: {"measured": 20.0}, 4: {"measured": 2.5}, 7: {"enable": 0}},
        steps=8,
        vary={"enable": 0},
    ),
    Case(
        Hysteresis(measured=9.0, on_at=4.0, off_at=8.0, **SLOW_SWITCH),
        changes=swinging("measured", 3, 9, 9, 9, 3, 3, 3, 3),
        steps=10,
        vary={"on_at": 2.0, "measured": 1.0},
    ),
    Case(Hysteresis(measured=6.0, on_at=4.0, off_at=8.0)),
    Case(
        DifferentialThermostat(hot=50, cold=45, max_temperature=80, **SLOW_SWITCH),
        changes=swinging("hot", 60, 46, 46, 46, 60, 60, 60, 60),
        steps=10,
    ),
    Case(DifferentialThermostat(hot=50, cold=45)),
    Case(Lag(value=2.0, initial=1.0, time_constant=900), changes=UP_AND_DOWN),
    Case(RateLimiter(value=2.0, initial=1.0, max_rise=1, max_fall=2, period=600), changes=UP_AND_DOWN),
    Case(Delay(value=2.0, initial=1.0, delay=900), changes=UP_AND_DOWN),
    Case(Sensor(value=2.0, initial=1.0, time_constant=900, bias=0.1, noise=0.1, seed=3), changes=UP_AND_DOWN),
    Case(Signal(value=2.0)),
    *(Case(kind(first=2.0, second=3.0)) for kind in (Sum, Difference, Product, Minimum, Maximum)),
    Case(Quotient(first=2.0, second=3.0), changes={3: {"second": 0.0}}),
    Case(Linear(value=2.0, slope=3, offset=1.0)),
    Case(Limiter(value=2.0, min_output=1, max_output=5), changes=UP_AND_DOWN),
    Case(Selector(switch=1.0, on=2.0, off=3.0), changes={3: {"switch": 0.0}}, vary={"switch": 0.0}),
    Case(
        Pipe(
            length=200,
            diameter=0.1,
            wall_heat_capacity=4000,
            initial_temperature=40,
            min_temperature=60,
            specific_cost=100,
        ),
        {"inlet": Stream(80, 1.0, "water")},
        vary={"ambient_temperature": 10, "fluid": "water at 5 bar"},
    ),
]
