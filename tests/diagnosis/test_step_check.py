"""The estimate of the step's error, and the choice of a step."""

import json
import re

import pytest

import dynsim
from dynsim import Block, Gain, Input, Loss, Plant, Simulation, Weather, fail, simulate
from dynsim.cli import main
from dynsim.report.run import alerts

ON_OFF = dynsim.load("cst-steam", control="on-off")
WEEK = {"start": "07-01", "days": 7, "record": []}


def true_error(coarse, fine):
    keys = ("heat_delivered_MWh", "solar_heat_MWh", "fuel_MWh", "electricity_MWh")
    return max(abs(coarse[key] - fine[key]) / max(fine[key], 0.05 * fine["demand_MWh"]) for key in keys)


def warning_of(results):
    return next((note for note in results.notes if "too long" in note), None)


def test_the_estimate_is_the_change_at_one_minute_and_the_advice_works():
    hourly, fine = simulate(ON_OFF, check_step=True, **WEEK), simulate(ON_OFF, step=60, **WEEK).summary
    assert hourly.summary["step_error"] == pytest.approx(true_error(hourly.summary, fine))
    assert hourly.summary["step_error"] > 0.05
    advised = simulate(ON_OFF, step=re.search(r"--step (\w+)", warning_of(hourly))[1], check_step=True, **WEEK)
    assert true_error(advised.summary, fine) < 0.02
    assert warning_of(advised) is None


def test_sampled_days_stand_for_a_year_and_the_check_changes_no_result():
    checked, plain = (simulate(ON_OFF, record=[], check_step=each).summary for each in (True, False))
    fine = simulate(ON_OFF, record=[], step=60).summary
    assert checked["step_error"] == pytest.approx(true_error(plain, fine), rel=0.3)
    assert checked | {"step_error": None, "solve_seconds": 0} == plain | {"solve_seconds": 0}


def test_auto_shortens_the_step_only_where_that_is_needed():
    chosen = simulate(ON_OFF, step="auto", **WEEK)
    assert chosen.step < 3600
    assert true_error(chosen.summary, simulate(ON_OFF, step=10, **WEEK).summary) < 0.02
    assert simulate("building-heat", step="auto", **WEEK).step == 3600
    assert simulate("building-heat", step="auto", record_every="20min", **WEEK).step == 600


def test_the_command_checks_unless_told_not_to_and_the_file_keeps_the_outcome(tmp_path, capsys):
    def run(*more):
        with pytest.raises(SystemExit):
            main(["run", "cst-steam", "--set", "control=on-off", "--start", "07-01", "--end", "07-08", "--json", *more])
        output, errors = capsys.readouterr()
        return json.loads(output)["step_error"], "too long" in errors

    out = ("--out", str(tmp_path / "week.h5"))
    assert run("--no-check-step", *out) == (None, False)
    error, was_warned = run(*out)
    stored = dynsim.read_results(out[1])
    assert was_warned
    assert any("too long" in each for each in alerts(stored))
    for results in (stored, stored.repriced(ON_OFF)):
        assert results.summary["step_error"] == error > 0.05
        assert warning_of(results)


class Fussy(Block):
    """Turns what it buys into heat, but not at short steps."""

    power = Input("W", "power", default=1000)
    bought = Gain("power", counts_as="electricity")
    used = Loss("heat", counts_as="heat_delivered")

    def step(self, clock):
        if clock.dt < 600 and clock.time > 3600:
            fail("the step is too short")
        self.bought = self.used = self.power


def test_a_finer_run_that_fails_leaves_the_main_one_whole():
    plant = Plant(step=3600)
    plant.add("fussy", Fussy())
    results = simulate(plant, Weather.constant(), days=1, check_step=True)
    assert (results.partial, results.summary["step_error"]) == (False, None)
    assert results.summary["heat_delivered_MWh"] == pytest.approx(0.024)
    assert any("could not be checked" in note and "too short" in note for note in results.notes)


def test_a_scenario_is_played_in_the_finer_run_too():
    plant = dynsim.load("building-heat")
    plant.scenario = [{"trip": "heat_pump", "at": "90 min", "duration": "15 min"}]  # lost in an hourly step
    results = simulate(plant, Weather.constant(ambient_temperature=0), end="4h", check_step=True)
    assert results.summary["step_error"] == pytest.approx(4 / 3.75 - 1)


def test_a_run_in_pieces_is_checked_once_it_is_whole():
    simulation = Simulation(ON_OFF, check_step=True, **WEEK)
    simulation.advance("1 d")
    assert simulation.results().summary["step_error"] is None
    simulation.advance(simulation.steps_left)
    assert simulation.results().summary["step_error"] > 0.05
