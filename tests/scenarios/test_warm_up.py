"""Warm-up years fill the stores, and count in nothing."""

import math

import pandas as pd
import pytest

import dynsim
from dynsim import InputError, Weather

PLANT = """\
warm_up_years: 2
blocks:
  source: {type: FluidSource, flow: 0.01 kg/s, temperature: 80 degC}
  tank:
    type: Tank
    volume: 500 m^3
    zones: 1
    loss_coefficient: 0 W/(m^2*K)
    fluid: {heat_capacity: 4000 J/(kg*K), density: 1000 kg/m^3}
    circuits: {through: {inlet_height: 1, outlet_height: 0}}
  sink: FluidSink
connections: [source -> tank -> sink]
"""
YEAR = 365 * 86400


def after(seconds):
    return 80 - 60 * math.exp(-0.01 * seconds / 5e5)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT, "utf-8")
    return tmp_path / "plant.yaml"


@pytest.mark.parametrize(("years", "step"), [(0, "1 h"), (2, "1 h"), (2, "1 min"), (3, "1 h")])
def test_the_run_starts_where_the_warm_up_ended(path, years, step):
    results = dynsim.simulate(dynsim.load(path, warm_up_years=years), Weather.constant(), step=step, days=1)
    assert results.array("tank.temperature").ravel()[-1] == pytest.approx(after(years * YEAR + 86400), abs=1e-3)
    assert results.summary["steps"] == 86400 / results.timeline.step
    assert results.summary["balance_error"] < 1e-9


def test_reset_goes_back_to_the_warm_start(path):
    simulation = dynsim.Simulation(path, Weather.constant(), days=10)
    simulation.advance(100)
    simulation.reset()
    assert simulation.read("tank.top.temperature") == pytest.approx(after(2 * YEAR), abs=1e-3)


@pytest.mark.parametrize("name", ["saved.yaml", "saved.py"])
def test_it_is_saved(path, name):
    dynsim.save(dynsim.load(path), path.with_name(name))
    assert dynsim.load(path.with_name(name)).warm_up_years == 2


def test_results_cannot_be_repriced_for_another_warm_up(path):
    results = dynsim.simulate(path, Weather.constant(), days=1)
    with pytest.raises(InputError):
        results.repriced(dynsim.load(path, warm_up_years=1))


@pytest.mark.parametrize("years", [-1, 1.5, 101, "many"])
def test_a_bad_count_is_refused(path, years):
    with pytest.raises(InputError, match="warm_up_years"):
        dynsim.load(path, warm_up_years=years)


def test_a_short_log_cannot_warm_up(path):
    log = pd.Series(0.01, pd.date_range("2021-03-01", periods=72, freq="h", tz="UTC"))
    with pytest.raises(InputError, match="whole year of inputs"):
        dynsim.simulate(dynsim.load(path, {"source.flow": log}), Weather.constant())
