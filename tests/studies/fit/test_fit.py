import datetime as dt
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import dynsim
from blocks import FluidSink, FluidSource, Lag, Pipe, Tank
from dynsim import Block, InputError, Output, Param, Plant, SimulationError, fail, fit
from dynsim.cli import main
from dynsim.studies.fit.search import Search
from dynsim.studies.fit.uncertainty import standard_errors

STILL = dynsim.Weather.constant()
OUTLET = "pipe.outlet.temperature"
TRUTH = {"pipe.loss_coefficient": 4.0, "pipe.wall_heat_capacity": 6000.0}
BOUNDS = {"pipe.loss_coefficient": "0.5:12 W/(m*K)", "pipe.wall_heat_capacity": "1:15 kJ/(m*K)"}
TIMES = pd.date_range("2023-03-01 08:00", periods=400, freq="1min", tz="UTC")
INLET = pd.Series(50 + 20 * np.sign(np.sin(np.arange(400) / 9)), TIMES)


def line(**settings):
    plant = Plant("line", step=60)
    plant.add("source", FluidSource(flow=0.5, temperature=INLET, fluid="water"))
    plant.add("pipe", Pipe(length=60, diameter=0.05, wall_heat_capacity=2000, parcels=5, **settings))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "pipe.inlet")
    plant.connect("pipe.outlet", "sink.inlet")
    return plant


@pytest.fixture(scope="module")
def truth():
    return dynsim.simulate(dynsim.load(line(), TRUTH), STILL, record=[OUTLET])[OUTLET]


def noise(seed, memory=0.0, size=0.3, count=400):
    shocks = np.random.default_rng(seed).normal(0, size * math.sqrt(1 - memory**2), count + 200)
    return lfilter([1], [1, -memory], shocks)[200:]


def values(found):
    return {key: each["value"] for key, each in found.parameters.items()}


def test_without_vary_the_plant_is_scored(truth):
    found = fit(dynsim.load(line(), TRUTH), {OUTLET: truth - np.tile([1.0, 3.0], 200)}, weather=STILL)
    assert found.parameters == {}
    assert found.matches[OUTLET] == {
        "rmse": pytest.approx(5**0.5),
        "bias": pytest.approx(2),
        "unit": "K",
        "points": 400,
    }


def test_spikes_do_not_drag_the_fit(truth):
    measured = truth + noise(0) + 40 * (np.arange(400) % 25 == 0)
    found = fit(line(), {OUTLET: measured}, BOUNDS, weather=STILL)
    assert values(found) == pytest.approx(TRUTH, rel=0.03) and not found.notes


def test_the_held_out_period_is_scored_but_not_fitted(truth):
    measured = truth + 5.0 * (np.arange(400) >= 300)
    found = fit(line(), {OUTLET: measured}, BOUNDS, weather=STILL, test_from=TIMES[300])
    assert values(found) == pytest.approx(TRUTH, rel=1e-3)
    assert found.matches[OUTLET]["test_bias"] == pytest.approx(-5, abs=0.01)
    assert any("does not carry over" in note for note in found.notes)


class Wave(Block):
    """Its two sizes cannot be told apart, and it fails when they are large."""

    size = Param("1", "size", default=1.0)
    twin = Param("1", "adds to the size", default=0.0)
    level = Param("1", "mean", default=0.0)
    idle = Param("1", "nothing", default=0.0)
    most = Param("1", "the size above which it fails", default=100.0)
    output = Output("1", "the wave")

    def step(self, clock):
        if self.size > self.most:
            fail("too large")
        self.output = self.level + (self.size + self.twin) * math.sin(clock.time / 2000)


def fit_wave(vary, added=0.0, **settings):
    plant = Plant("wave", step=60)
    plant.add("wave", Wave(**settings))
    measured = pd.Series(1 + 2 * np.sin(np.arange(400) * 60 / 2000) + added, TIMES)
    return fit(plant, {"wave.output": measured}, {f"wave.{key}": span for key, span in vary.items()}, weather=STILL)


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_about_95_of_100_fits_hold_the_truth_within_two_standard_errors(memory):
    times, groups, true = np.arange(400.0), np.zeros(400, int), np.array([0.4, 0.6])

    def curve(place):
        return 6 * place[0] + 5 * place[1] * np.sin(times / 33)

    def miss(seed):
        measured = curve(true) + noise(seed, memory)
        search = Search(lambda places: [curve(each) - measured for each in places], groups, np.array([1e-7]))
        solution = search.solve(np.array([0.5, 0.2]))
        return np.abs(solution.place - true) / standard_errors(solution, groups, times)

    misses = np.array([miss(seed) for seed in range(100)])
    assert np.all(np.sum(misses < 2, axis=0) >= 90) and np.all(np.sqrt(np.mean(misses**2, axis=0)) > 0.7)


def test_it_warns_of_what_the_data_cannot_settle():
    found = fit_wave({"size": (0, 5), "twin": (0, 5), "idle": (0, 1), "level": (-1, 0.5)}, noise(1))
    said = " ".join(found.notes)
    assert "cannot tell wave.size and wave.twin apart" in said
    assert "wave.idle has no effect" in said and "wave.level ends at its upper bound" in said
    assert found.parameters["wave.size"]["standard_error"] == 5


@pytest.mark.parametrize("start", [0.1, 4.0])
def test_a_trial_that_fails_does_not_end_the_fit(start):
    found = fit_wave({"size": (0, 5)}, level=1, size=start, most=2.001)
    assert values(found) == pytest.approx({"wave.size": 2}, abs=1e-3)
    assert any("trials failed" in note and "too large" in note for note in found.notes)


def test_a_plant_that_never_runs_stops_with_its_cause():
    with pytest.raises(SimulationError, match="too large"):
        fit_wave({"size": (1, 5)}, most=0.5)


def test_a_log_with_longer_rows_than_the_step_is_scored_by_its_rows(truth):
    found = fit(dynsim.load(line(), TRUTH), {OUTLET: truth.resample("20min").mean()}, weather=STILL)
    assert found.matches[OUTLET]["points"] == 20 and found.matches[OUTLET]["rmse"] < 1e-9


@pytest.mark.parametrize(("offset", "words"), [(0, "at the start"), (30, None), (60, "at the end")])
def test_a_states_log_may_hold_means_or_readings(offset, words):
    plant = Plant("store", step=60)
    plant.add("source", FluidSource(flow=pd.Series(0.1, TIMES), temperature=80, fluid="water"))
    plant.add(
        "tank",
        Tank(
            volume=1,
            zones=1,
            initial_temperature=20,
            loss_coefficient=0,
            circuits={"a": {"inlet_height": 1, "outlet_height": 0}},
        ),
    )
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "tank.a.inlet")
    plant.connect("tank.a.outlet", "sink.inlet")
    plant.set("source.fluid", dynsim.Fluid.constant(4000, 1000))
    measured = pd.Series(80 - 60 * np.exp(-(np.arange(400) * 60 + offset) / 3000), TIMES)
    found = fit(plant, {"tank.top.temperature": measured[1:]}, {"tank.volume": "0.1:2 m^3"}, weather=STILL)
    assert values(found) == pytest.approx({"tank.volume": 0.3}, rel=1e-3)
    assert [words in note for note in found.notes] == [True] if words else not found.notes


def test_several_series_in_different_units(truth):
    plant = line()
    plant.add("sensor", Lag(time_constant=100))
    plant.connect(OUTLET, "sensor.value")
    real = dynsim.simulate(dynsim.load(plant, TRUTH | {"sensor.time_constant": 400}), STILL, record=["*"])
    match = {"sensor.output": real["sensor.output"] + noise(1), "pipe.loss": real["pipe.loss"] + noise(2, size=200)}
    found = fit(plant, match, BOUNDS | {"sensor.time_constant": "10 s:1 h"}, weather=STILL, workers=1)
    assert values(found) == pytest.approx(TRUTH | {"sensor.time_constant": 400}, rel=0.1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: {"match": {OUTLET: log.shift(30, "D")}}, "no overlap in time"),
        (lambda log: {"match": {OUTLET: dynsim.read_series(log, unit="kW")}}, "cannot be converted"),
        (lambda log: {"match": {OUTLET: log + 273.15}}, "unit seems wrong"),
        (lambda log: {"match": {"pipe.outlet.temprature": log}}, "did you mean"),
        (lambda log: {"during": "source.flow > 9 kg/s"}, "nothing is left to score.*never holds"),
        (lambda log: {"test_from": "2024-01-01"}, "nothing to test"),
        (lambda log: {"vary": {"pipe.parcels": "1:9"}}, "whole number"),
        (lambda log: {"vary": {"pipe.lenght": "1:9 m"}}, "did you mean"),
        (lambda log: {"vary": {"pipe.length": "1:9 kg"}}, "a bound of pipe.length"),
        (lambda log: {"vary": {"pipe.length": "1,2,3 m"}}, "FROM:TO"),
        (lambda log: {"vary": {"source.temperature": (1, 9)}}, "follows a signal or a series"),
        (lambda log: {"out": "results.h5"}, "must end in"),
    ],
)
def test_refusals_name_their_cause(truth, change, words):
    with pytest.raises(InputError, match=words):
        fit(line(), **{"match": {OUTLET: truth}, "weather": STILL} | change(truth))


def test_a_run_covers_its_log_and_takes_zoned_times_and_durations():
    def period(**options):
        timeline = dynsim.Simulation(line(), STILL, timezone="Europe/Vienna", **options).timeline
        return (timeline.start - TIMES[0].timestamp()) / 60, timeline.steps

    assert period() == (0, 400)
    assert period(step=dt.timedelta(minutes=7)) == (0, 57)
    assert period(start="2023-03-01 10:00") == (60, 340)
    assert period(end="2023-03-01 10:00") == period(end=TIMES[60]) == period(end=pd.Timedelta("1h")) == (0, 60)
    assert period(start=TIMES[10].tz_convert("Asia/Tokyo"), end="2023-03-01T09:00Z") == (10, 50)
    assert period(start=TIMES[10], days=dt.timedelta(hours=2)) == (10, 120)


def test_judge_and_compare_take_a_measured_series(truth, tmp_path):
    run = dynsim.simulate(dynsim.load(line(), TRUTH), STILL, record=[OUTLET])
    for keyword in ("measured", "set_point"):
        figures = dynsim.judge(run, OUTLET, **{keyword: (truth + 2)[100:160]}, band="1 K")
        assert (figures["bias"], figures["time_outside_band_s"]) == pytest.approx((-2, 3600))
    comparison = dynsim.compare(run, signal=OUTLET, measured=truth + 2)
    assert comparison["rmse"] == pytest.approx({"line": 2}) and "RMS error (K)" in str(comparison)
    assert "Against the log" in comparison.save(tmp_path / "page.html").read_text("utf-8")


def test_the_command_fits_a_ragged_log_and_writes_a_plant_that_scores_the_same(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    seconds = np.cumsum(random.uniform(4, 8, 2000))
    log = pd.DataFrame(
        index=pd.Index(pd.Timestamp("2023-03-01 08:00:03") + pd.to_timedelta(seconds.round(1), "s"), name="time")
    )
    log["flow [l/min]"] = np.where(seconds % 4000 < 3500, 30, 0) + random.normal(0, 0.05, 2000)
    log["T_in [degC]"] = 50 + 20 * np.sin(seconds / 200)
    log.to_csv("log.csv")
    (tmp_path / "line.yaml").write_text(
        "step: 10 s\nblocks:\n"
        "  source: {type: FluidSource, flow: log.csv#column=flow, temperature: log.csv#column=T_in, fluid: water}\n"
        "  pipe: {type: Pipe, length: 60 m, diameter: 0.05 m, wall_heat_capacity: 2 kJ/(m*K)}\n"
        "  sink: FluidSink\nconnections: [source -> pipe -> sink]\n"
    )
    with pytest.warns(dynsim.DynsimWarning):
        real = dynsim.simulate(dynsim.load("line.yaml", TRUTH), STILL, record=[OUTLET]).array(OUTLET)
    log["T_out [degC]"] = np.interp(seconds - seconds[0], np.arange(len(real)) * 10 + 5, real) + noise(3, count=2000)
    log.loc[log.index[500:600], "T_out [degC]"] = np.nan
    log.to_csv("log.csv")

    def command(plant, *more):
        shared = ["--match", f"{OUTLET}=log.csv#column=T_out", "--weather", "constant:", "--test-from", "2h", "--json"]
        with pytest.raises(SystemExit) as stop:
            main(["fit", plant, *shared, "--during", "source.flow > 0.1 kg/s", *more])
        printed = capsys.readouterr()
        assert not stop.value.code, printed.err
        return json.loads(printed.out), printed.err

    varied = [word for key, span in BOUNDS.items() for word in ("--vary", f"{key}={span}")]
    found, said = command("line.yaml", *varied, "--out", "fitted.yaml", "--report", "fit.html")
    assert {key: each["value"] for key, each in found["parameters"].items()} == pytest.approx(TRUTH, rel=0.02)
    assert found["matches"][OUTLET]["rmse"] < 0.3 and found["matches"][OUTLET]["test_rmse"] < 0.3
    assert said.count("slightly negative") == said.count("filled 1 gap") == 1, said
    assert command("fitted.yaml")[0]["matches"][OUTLET]["rmse"] == pytest.approx(found["matches"][OUTLET]["rmse"])
    assert "Simulated against measured" in (tmp_path / "fit.html").read_text("utf-8")


def test_a_log_may_open_with_days_of_bare_stamps(tmp_path):
    times = pd.date_range("2023-03-01", periods=3000, freq="1min", name="time")
    pd.DataFrame({"a [kW]": [np.nan] * 2880 + [5.0] * 120, "b": np.nan}, times).to_csv(tmp_path / "log.csv")
    assert dynsim.read_series(tmp_path / "log.csv", column="a").describe()["start"] == "2023-03-03T00:00:00"
