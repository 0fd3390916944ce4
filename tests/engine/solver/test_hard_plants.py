"""Small plants whose loops are hard to solve, or have a wrong solution beside the right one."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import blocks
from dynsim import Schedule, Weather, load, simulate

SUNNY = Weather.clear_sky(40, -4)
every_step = pytest.mark.parametrize("step", [3600, 600, 60])


def plant(name):
    return load(Path(__file__).with_name("plants") / f"{name}.yaml")


def run(made, step=None, days=2, **options):
    made = plant(made) if isinstance(made, str) else made
    results = simulate(made, SUNNY, step=step, days=days, record=["*", "*let.temperature"], **options)
    assert results.summary["balance_error"] < 1e-6
    return results


def share_met(results, user="user"):
    return results.total(f"{user}.delivered") / results.total(f"{user}.required")


@every_step
def test_parallel_tanks_behind_a_valve_come_to_rest(step):
    results = run("backflow-of-rounding", step)
    assert share_met(results) == pytest.approx(1)
    assert results.array("a.draw.inlet.mass_flow")[-1] == pytest.approx(0, abs=1e-9)


@every_step
def test_an_open_tempering_valve_follows_a_falling_draw(step):
    results = run("tempering-valve-open-circuit", step, days=1)
    assert results.array("temper.hot.mass_flow")[-1] == pytest.approx(0.4)
    assert results.array("temper.cold.mass_flow") == pytest.approx(0, abs=1e-8)


@every_step
def test_an_emptying_tank_gives_what_it_holds_and_then_nothing(step):
    results = run("valve-and-emptying-tank", step, days=1)
    held = 4.79 * 985 * 4180 * (57 - 28)
    assert results.total("user.delivered") < held
    assert results.array("user.delivered")[0] == pytest.approx(67e3, rel=0.01)
    assert results.array("user.delivered")[-1] == pytest.approx(0, abs=1e-3)


@every_step
@pytest.mark.parametrize(("name", "start"), [("valve-on-field", "01-08"), ("throttle-beside-bypass", "07-02")])
def test_a_field_without_a_store_serves_by_day_only(name, start, step):
    results = run(name, step, start=start)
    delivered = sum(results.array(each) for each in results.names if each.endswith(".delivered"))
    assert delivered.max() > 2e5
    assert delivered[0] == 0


@every_step
def test_a_throttle_on_a_tank_holds_its_supply_temperature(step):
    results = run("throttle-on-tank", step, days=4, start="04-08")
    is_open = results.array("pump.mass_flow") > 0.02 * 89e3 / (4180 * 24)
    assert is_open.any()
    assert results.array("user.inlet.temperature")[is_open].min() > 57 - 0.05


@every_step
def test_a_still_loop_leaves_its_boiler_free_to_fire(step):
    results = run("still-loop-latches-boiler-off", step, days=9)
    assert share_met(results) == pytest.approx(1, abs=0.01)
    assert max(results.array(name).max() for name in results.names if name.endswith("let.temperature")) < 86.05


@every_step
def test_a_throttle_behind_a_pipe_loses_only_what_the_pipe_does(step):
    results = run("throttle-locks-behind-pipe", step)
    lost = 0.8 * 200 * (250 - results.array("weather.ambient_temperature")[-1])
    assert results.array("process.delivered")[-1] == pytest.approx(5e6 - lost, rel=1e-3)


def with_pipe(made, name, source, target):
    made.disconnect(source, target)
    made.add(name, blocks.Pipe(length=100, diameter=0.15, min_temperature=20))
    made.connect(source, f"{name}.inlet")
    made.connect(f"{name}.outlet", target)


def test_pipes_in_a_shipped_layout_cost_it_little():
    piped = load("tht-parallel")
    with_pipe(piped, "supply", "heater.outlet", "process.inlet")
    with_pipe(piped, "back", "process.outlet", "process_pump.inlet")
    assert share_met(run(piped, days=7), "process") > 0.98


def test_a_cold_pipe_does_not_keep_a_valve_shut():
    made = plant("valve-and-emptying-tank")
    made.set("tank.volume", 500)
    made.set("tank.initial_temperature", 80)
    with_pipe(made, "line", "tank.draw.outlet", "valve.hot")
    assert run(made, 600, days=1).array("user.delivered")[-1] == pytest.approx(67e3)


@pytest.mark.parametrize("length", [100, 1000])
@pytest.mark.parametrize("step", [600, 60, 10])
def test_a_ramping_boiler_settles(step, length):
    made = plant("ramp-limit-cycle")
    made.set("pipe.length", length)
    delivered = run(made, step, days=1).array("user.delivered")
    assert delivered[3 * 3600 // step :] == pytest.approx(1e5)


def test_a_heat_pump_goes_by_the_temperatures_that_its_streams_reach():
    def carnot_share(cop):
        source, sink = 40 - 420e3 * (1 - 1 / cop) / (20 * 4179), 45 + 420e3 / (10 * 4181)
        return 0.5 * (sink + 5 + 273.15) / (sink - source + 10)

    cop = brentq(lambda each: carnot_share(each) - each, 2, 10)
    assert run("heat-pump-cop-at-set-points", days=1).array("hp.cop") == pytest.approx(cop, rel=1e-3)


def test_a_heat_pump_follows_a_source_that_may_be_cooled_further_than_before():
    made = plant("heat-pump-cop-at-set-points")
    made.set("evap.return_temperature", Schedule({"00:00-12:00": "39 degC"}, "10 degC"))
    delivered = run(made, days=1).array("hp.delivered")
    assert delivered[0] < 2e5
    assert delivered[-1] == pytest.approx(420e3)


def test_a_source_whose_aim_is_its_own_result_is_told_so():
    made = plant("heat-pump-cop-at-set-points")
    made.connect("cond.outlet.temperature", "hp.supply_temperature")
    assert any("hp.supply_temperature follows cond.outlet" in note for note in simulate(made, SUNNY, days=1).notes)


def test_a_thermostat_sees_a_tank_in_the_first_step():
    assert np.array_equal(run("thermostat-first-step", 600, days=1).array("a.on")[:2], [1, 1])
