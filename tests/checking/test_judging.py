import json
import math

import pytest

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import HeatSource
from blocks.control.dynamics import Lag
from blocks.control.switches import Hysteresis
from dynsim import InputError, Plant, Schedule, Weather, simulate
from dynsim.checking.compare import compare
from dynsim.checking.judging import check_requirements, judge
from dynsim.cli import main

STILL = Weather.constant()
BURSTS = {"mon 06:00-07:00": "3 MW", "tue 01:00-02:00 03:00-04:00 05:00-06:00": "3 MW"}


def shortage(available="2 MW", out=None):
    """From a Monday: 1 MW is unmet for one hour on the first day, and for three on the second."""
    plant = Plant("shortage", step="1 h")
    plant.add("source", HeatSource(available=available, temperature=90))
    plant.add("process", HeatDemand(demand=Schedule(BURSTS, otherwise="1 MW"), temperature=60))
    plant.add("alarm", Hysteresis(on_at="0.5 MW", off_at="0.1 MW"))
    plant.connect("source.heat", "process.heat")
    plant.connect("process.unmet", "alarm.measured")
    plant.requirements = ["process.unmet <= 0 W"]
    return simulate(plant, STILL, start="2018-01-01", days=3, out=out)


@pytest.fixture(scope="module")
def short():
    return shortage()


def test_unmet_heat_and_starts(short):
    assert judge(short) == {"unmet_MWh": pytest.approx(4), "defocused_MWh": None, "starts": {"alarm": 4}}


def test_tracking_figures_of_a_first_order_response():
    plant = Plant(step=1)
    plant.add("lag", Lag(value=10, initial=0, time_constant=100))
    results = simulate(plant, STILL, days=1 / 24)
    figures = judge(results, "lag.output", set_point=10, band=0.2)
    assert figures["integrated_absolute_error"] == pytest.approx(10 * 100)
    assert figures["integrated_squared_error"] == pytest.approx(10**2 * 100 / 2, rel=1e-4)
    assert figures["settling_time_s"] == figures["time_outside_band_s"] == pytest.approx(100 * math.log(50), abs=1)
    assert figures["overshoot"] == pytest.approx(0, abs=1e-9)
    passing = judge(results, "lag.output", set_point=8, band=0.2)
    assert passing["overshoot"] == pytest.approx(2) and passing["settling_time_s"] is None
    window = judge(results, "lag.output", set_point=10, start="100 s", end="200 s")
    assert window["integrated_absolute_error"] == pytest.approx(1000 * (math.exp(-1) - math.exp(-2)))
    assert judge(results, "lag.output", set_point=10, during="lag.output > 11")["overshoot"] is None


def test_a_series_can_be_the_set_point(short):
    figures = judge(short, "process.delivered", set_point="process.required", band="1 kW")
    assert figures["time_outside_band_s"] == 4 * 3600 and figures["largest_error"] == 1e6


@pytest.mark.parametrize(
    ("requirement", "first_broken", "worst"),
    [
        ("process.unmet <= 0 W", "2018-01-01 06:00", 1e6),
        ("process.unmet ≤ 1 MW", None, 1e6),
        ("process.unmet < 1 MW", "2018-01-01 06:00", 1e6),
        ("process.unmet <= 0 W after 12 h", "2018-01-02 01:00", 1e6),
        ("process.unmet <= 0 W while process.required < 2 MW", None, 0),
        ("process.unmet <= 3.5 MWh in total", "2018-01-02 05:00", 4 * 3.6e9),
        ("alarm.starts <= 2 per day", "2018-01-02 06:00", 3),
        ("alarm.starts <= 3 per day", None, 3),
        ("alarm.starts <= 3 per week", "2018-01-02 06:00", 4),
        ("starts of process.unmet <= 1 per day", "2018-01-02 03:00", 3),
        ("process.delivered >= 25 MWh per day", "2018-01-04 00:00", 24 * 3.6e9),
        ("process.delivered >= 25 MWh per week", None, None),
        ("process.delivered >= 1 MW", None, 1e6),
    ],
)
def test_requirements_pass_or_say_when_they_first_broke(short, requirement, first_broken, worst):
    (verdict,) = check_requirements(short, requirement)
    assert (verdict.passed, verdict.first_broken, verdict.worst) == (first_broken is None, first_broken, worst)


def test_a_summary_figure_that_is_missing_does_not_pass(short):
    texts = ["unmet_MWh <= 4", "unmet_MWh <= 3", "lcoh_EUR_per_MWh <= 100"]
    assert [verdict.passed for verdict in check_requirements(short, texts)] == [True, False, False]


@pytest.mark.parametrize(
    ("requirement", "words"),
    [
        ("process.unmet is small", "not a condition"),
        ("process.unmet <= 5", "no unit"),
        ("process.unmeet <= 5 W", "process.unmet"),
        ("process.unmet <= 5 MWh per fortnight", "per day"),
        ("alarm.starts <= 5", "needs a period"),
        ("weather.ambient_temperature <= 5 degC per day", "does not add up"),
        ("process.heat.power <= 5 W", "--record"),
        ("unmet <= 5", "unmet_MWh"),
    ],
)
def test_bad_requirements_are_refused(short, requirement, words):
    with pytest.raises(InputError, match=words):
        check_requirements(short, requirement)


def test_compare_sets_figures_and_verdicts_side_by_side(short):
    comparison = compare({"small": short, "large": shortage("3 MW")}, requirements=["alarm.starts <= 5 per day"])
    assert comparison["unmet_MWh"] == {"small": pytest.approx(4), "large": 0}
    assert comparison["starts.alarm"] == {"small": 4, "large": 0}
    assert [[each.passed for each in run] for run in comparison.verdicts] == [[False, True], [True, True]]
    assert "first broken at 2018-01-01 06:00" in str(comparison)
    assert compare(short, short).names == ["shortage (1)", "shortage (2)"]


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shortage(out="a.h5")
    shortage("3 MW", out="b.h5")

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["compare", *arguments])
        return stop.value.code or 0, capsys.readouterr()

    status, printed = command("a.h5", "b.h5", "--json", "--signal", "process.unmet", "--set-point", "0 W")
    document = json.loads(printed.out)
    assert status == 1 and document["runs"] == ["a.h5", "b.h5"] and not document["passed"]
    assert document["differences"]["unmet_MWh"] == pytest.approx([0, -4])
    assert document["figures"]["largest_error"] == [1e6, 0]
    assert command("b.h5", "b.h5", "--out", "page.html")[0] == 0
    assert "Curves" in (tmp_path / "page.html").read_text("utf-8")
    for arguments, words in ((["a.h5"], "at least two"), (["a.h5", "c.h5"], "does not exist")):
        status, printed = command(*arguments)
        assert status == 2 and words in printed.err
