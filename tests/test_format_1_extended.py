"""Files with what format 1 gained after its first release: currencies, tariffs, finance, formulas, cooling and fits.

The fixtures stand for the files that users have kept. Never edit them, and never make them again. In `plant.yaml` a
boiler serves 40 kW all day and 60 kW more for six hours, and a well takes away 20 kW. `meter.csv` is made up: it is
what a boiler of 80 % would draw, with 0.5 kW of noise.
"""

import json
from pathlib import Path

import pytest

from dynsim import fit, load, read_results, read_sweep, simulate

FILES = Path(__file__).with_name("fixtures") / "format-1-extended"
WEATHER = "constant:#dni=0#ambient_temperature=10"
HEAT_MWH = 365 * (40 * 24 + 60 * 6) / 1000
FIGURES = {
    "heat_delivered_MWh": HEAT_MWH,
    "cooling_delivered_MWh": 20 * 8.76,
    "peak_electricity_kW": 100,
    "capex_USD": 200 * 100,
    "energy_cost_USD": HEAT_MWH * 100 * 1.1 + 100 * 120,
}

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")


def figures(summary):
    return {key: summary[key] for key in FIGURES}


def test_the_plant_file_opens_whole_and_runs():
    plant = load(FILES / "plant.yaml")
    assert (plant.currency, plant.warm_up_years, plant.economics.tax_rate) == ("USD", 1, 0.25)
    assert figures(simulate(plant, WEATHER, record=[]).summary) == pytest.approx(FIGURES)


def test_results_with_daily_rows_and_a_step_error_open_whole():
    results = read_results(FILES / "results.h5")
    assert (results.step, results.summary["steps"], results.timeline.steps) == (3600, 8760, 365)
    assert results.array("grid.bought") == pytest.approx([HEAT_MWH * 1e6 / 8760] * 365)
    assert results.summary["step_error"] == pytest.approx(0, abs=1e-9)
    assert figures(results.summary) == pytest.approx(FIGURES)
    assert results.appraisal.owner.lcoh * 3.6e9 == pytest.approx(results.summary["owner_lcoh_USD_per_MWh"])


def test_those_results_take_a_new_peak_price(tmp_path):
    results = read_results(FILES / "results.h5")
    (tmp_path / "plant.yaml").write_text(results.plant_text, "utf-8")
    dearer = results.repriced(load(tmp_path / "plant.yaml", {"grid.peak_price": "150 USD/kW/year"}))
    assert dearer.summary["energy_cost_USD"] == pytest.approx(FIGURES["energy_cost_USD"] + 100 * 30)


def test_the_sweep_table_opens_whole():
    table = read_sweep(FILES / "sweep.h5")
    assert list(table["boiler.capacity"]) == [80, 200] and list(table["requirements_met"]) == [False, True]
    assert table["unmet_MWh"][0] == pytest.approx(365 * 6 * 20 / 1000)
    assert figures(table.iloc[1]) == pytest.approx(FIGURES)


def test_the_fitted_plant_scores_as_its_fit_said_and_under_the_same_keys():
    kept = json.loads((FILES / "fit.json").read_text("utf-8"))
    assert load(FILES / "fitted.yaml")["boiler"].efficiency == kept["parameters"]["boiler.efficiency"]["value"]
    match, bounds = {"grid.bought": FILES / "meter.csv"}, {"boiler.efficiency": "0.5:1"}
    now = fit(FILES / "fitted.yaml", match, bounds, weather=WEATHER, test_from="2018-01-02 00:00", workers=1).to_dict()
    assert kept.keys() <= now.keys()
    for section, name in (("parameters", "boiler.efficiency"), ("matches", "grid.bought")):
        assert kept[section][name].keys() <= now[section][name].keys()
    assert now["matches"]["grid.bought"]["first_rmse"] == pytest.approx(kept["matches"]["grid.bought"]["rmse"])
    assert now["parameters"]["boiler.efficiency"]["value"] == pytest.approx(0.8, abs=1e-4)


def test_a_new_run_is_priced_again_from_its_own_plant_text(tmp_path):
    results = simulate(FILES / "plant.yaml", WEATHER, record=[])
    (tmp_path / "plant.yaml").write_text(results.plant_text, "utf-8")
    assert figures(results.repriced(load(tmp_path / "plant.yaml")).summary) == pytest.approx(FIGURES)
