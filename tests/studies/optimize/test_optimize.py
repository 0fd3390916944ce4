"""The plant's yearly cost is 876,000 * (1 + 1 / (1 + layers) + 1 / (1 + lagging)) + 10,000 layers + 20,000 lagging."""

import shlex

import numpy as np
import pytest
import study_plant

import dynsim
from dynsim import DynsimWarning, SimulationError
from dynsim.studies.optimize.search import Dimension, search
from dynsim.studies.table_file import read_sweep

NIGHT = "constant:#dni=0"


def co2(layers, lagging=1.0):
    return 876 * (1 + study_plant.loss_share(layers, lagging))


def test_whole_and_continuous_parameters_reach_the_analytic_optimum(desk):
    best = dynsim.optimize(study_plant.build, {"layers": (0, 100), "lagging": (0, 20)}, weather=NIGHT)
    assert best.inputs == {"layers": 8, "lagging": pytest.approx((876 / 20) ** 0.5 - 1, rel=1e-3)}
    assert best.value == best.cases["lcoh_EUR_per_MWh"].min()
    assert not best.cases.duplicated(["layers", "lagging"]).any()


def test_a_requirement_moves_the_optimum_to_its_limit(desk):
    limit = f"co2_t<={co2(30) + 0.01}"
    done = desk.command(
        "optimize", "plant.py", "--vary", "layers=0:100", "--require", limit, "--weather", NIGHT, "--json"
    )
    assert done.status == 0 and done.data["inputs"] == {"layers": 30}
    assert done.data["co2_t"] == pytest.approx(co2(30))


def test_the_command_that_it_prints_runs_the_best_case(desk):
    arguments = ["--vary", "layers=0:20", "--set", "price=50 EUR/MWh", "--weather", NIGHT]
    command = shlex.split(desk.command("optimize", "plant.py", *arguments).out.rpartition(": dynsim")[2])
    assert desk.command(*command, "--json").data["energy_cost_EUR"] == pytest.approx(500 * co2(6))


def test_the_printed_command_has_the_weather_the_period_and_every_digit(desk):
    weather = "clear-sky:#latitude=40#longitude=0"
    period = ["--step", "30 min", "--start", "07-01 06:00", "--days", 0.5, "--timezone", "UTC+3", "--weather", weather]
    arguments = ["--vary", "demand=1.2345678:2 MW", "--set", "heater.area=1000 m^2", "--minimize", "co2_t", *period]
    printed = desk.command("optimize", "plant.py", *arguments, "--out", "tried.h5").out
    again = desk.command(*shlex.split(printed.rpartition(": dynsim")[2]), "--json").data
    assert again["steps"] == 24 and again["co2_t"] == dynsim.read_sweep("tried.h5")["co2_t"].min()


def test_the_front_runs_from_the_cheapest_case_to_the_cleanest(desk):
    best = dynsim.optimize("plant.py", {"layers": "0:80"}, front="co2_t", points=4, weather=NIGHT, out="front.h5")
    levels = np.linspace(co2(8), co2(80), 4) + 1e-6
    assert best.front["layers"].tolist() == [min(n for n in range(8, 81) if co2(n) <= level) for level in levels]
    assert read_sweep("front.h5").attrs["optimum"]["front"] == best.front.index.tolist()


def test_steps_choices_failures_and_maxima(desk):
    vary = {"layers": [1313, -1, 2, 6], "demand": "1:3:1 MW"}
    best = dynsim.optimize(
        "plant.py", vary, maximize="electricity_MWh", require="co2_t<12000 kg", weather=NIGHT, days=1
    )
    assert best.inputs == {"layers": 6, "demand": "3 MW"}
    assert (best.cases["error"] != "").sum() == 6


def test_requirements_that_cannot_be_met_are_no_optimum(desk):
    with pytest.raises(SimulationError, match=r"meets co2_t<=1; the nearest has co2_t=1322.67, at layers=100"):
        dynsim.optimize("plant.py", {"layers": (0, 100)}, require="co2_t<=1", weather=NIGHT)


def test_a_search_that_is_cut_short_says_so(desk):
    with pytest.warns(DynsimWarning, match="limit of 5 cases"):
        assert len(dynsim.optimize("plant.py", {"layers": (0, 100)}, max_cases=5, weather=NIGHT, out="a.h5").cases) == 5
    assert "limit of 5 cases" in read_sweep("a.h5").attrs["notes"][0]
    assert "limit of 5 cases" in dynsim.write_report("a.h5", "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--minimize", "lcoh_EUR"], 'did you mean "lcoh_EUR_per_MWh"'),
        (["--require", "solar_fraction"], "write it in quotes"),
        (["--require", "co2_t<=much"], "not a number"),
        (["--require", "solar_fraction>=60"], "60 %"),
        (["--days", 7], "run a whole year"),
        (["--front", "lcoh_EUR_per_MWh"], "a key other than"),
        (["--vary", "lagging=normal(1,2)"], "only a sweep"),
    ],
)
def test_mistakes_are_bad_input(desk, arguments, message):
    done = desk.command("optimize", "plant.py", "--vary", "layers=0:9", "--weather", NIGHT, *arguments)
    assert done.status == 2 and message in done.err


@pytest.mark.parametrize("seed", range(3))
def test_the_search_follows_a_slanting_limit_and_leaves_a_false_minimum(seed):
    def on_line(points):
        return [(max(10 - x - y, 0), 100 + x * x + 4 * y * y) for x, y in points]

    def two_valleys(points):
        return [(0, 10 + min((x - 20) ** 2 / 100 + 1, (x - 80) ** 2 / 100)) for (x,) in points]

    [(miss, cost)] = on_line([search([Dimension(0, 20, False)] * 2, on_line, seed)])
    assert miss == 0 and cost == pytest.approx(180, rel=2e-3)
    assert search([Dimension(0, 100, True)], two_valleys, seed) == (80,)
