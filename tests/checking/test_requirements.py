"""A boiler for a steady 1 MW: each kW less is cheaper, and leaves 8.76 MWh a year unmet."""

import shlex
from pathlib import Path

import h5py
import pytest

import dynsim
from dynsim import DynsimWarning, SimulationError

PLANT = """
format_version: 1
step: 1 h
blocks:
  gas: {type: FuelSupply, price: 50 EUR/MWh}
  boiler: {type: FuelBoiler, capacity: 1 MW, efficiency: 1, specific_cost: 100 EUR/kW}
  process: {type: HeatDemand, demand: 1 MW, temperature: 80 degC}
connections: [gas -> boiler -> process]
"""
STILL = ("--weather", "constant:", "--workers", 1)
SIZES = ("--vary", "boiler.capacity=600:1200:200kW")
SUPPLIED = "process.unmet <= 1 MWh in total"


def plant_with(*requirements):
    Path("plant.yaml").write_text(f"{PLANT}requirements: [{', '.join(requirements)}]\n")
    return "plant.yaml"


def test_the_optimum_keeps_the_plants_requirements(desk):
    done = desk.command("optimize", plant_with(SUPPLIED), *SIZES, "--minimize", "capex_EUR", *STILL)
    assert "boiler.capacity=1000 kW" in done.out and "unmet" not in done.err
    assert desk.command(*shlex.split(done.out.rpartition(": dynsim")[2])).status == 0


def test_the_search_is_led_to_a_narrow_range_that_meets_them(desk):
    plant = plant_with("process.unmet <= 0 W", "capex_EUR <= 100100")
    best = dynsim.optimize(plant, {"boiler.capacity": "0.1:9 MW"}, minimize="capex_EUR", weather="constant:", days=1)
    assert best.value == pytest.approx(100_000, rel=1e-3)


def test_the_requirement_that_no_case_meets_is_named(desk):
    with pytest.raises(SimulationError, match=f'the nearest breaks "{SUPPLIED}", at boiler.capacity=800 kW'):
        dynsim.optimize(plant_with(SUPPLIED), {"boiler.capacity": "600,800 kW"}, weather="constant:")


def test_a_sweep_gives_each_verdict_everywhere_and_after_resuming(desk):
    arguments = ("sweep", plant_with(SUPPLIED), *SIZES, "--weather", "constant:", "--out", "sizes.h5")
    done, met = desk.command(*arguments), [False, False, True, True]
    lines = done.out.splitlines()
    assert done.status == 0 and "2 outside the requirements" in done.err
    assert lines[1].endswith(f"3504       FAIL {SUPPLIED}") and lines[3].endswith("pass")
    resumed = desk.command(*arguments, "--json")
    assert "4 resumed" in resumed.err and [case["requirements_met"] for case in resumed.data] == met
    table = dynsim.read_sweep("sizes.h5")
    assert list(table["broken_requirements"]) == [SUPPLIED, SUPPLIED, "", ""]
    with h5py.File("sizes.h5") as file:
        assert list(file["requirements_met"]) == met
    assert ",False," in dynsim.export(table, "sizes.csv").read_text()
    *_, crosses, star = dynsim.report_figures(table, metric="capex_EUR")["against_boiler.capacity"].data
    assert (sorted(crosses.x), list(star.x)) == ([600, 800], [1000])


def test_a_report_has_no_optimum_if_every_case_breaks_a_requirement(desk):
    table = dynsim.sweep(plant_with(SUPPLIED), {"boiler.capacity": "600,800 kW"}, weather="constant:", workers=1)
    assert len(dynsim.report_figures(table)["against_boiler.capacity"].data[-1].x) == 0
    assert "2 of 2 cases break" in dynsim.write_report(table, "sizes.html").read_text("utf-8")


@pytest.mark.parametrize(("limit", "simulated"), [("energy_cost_EUR <= 500000", 1), ("gas.price <= 55 EUR/MWh", 3)])
def test_cases_that_share_a_simulation_are_judged_at_their_own_prices(desk, limit, simulated):
    done = desk.command("sweep", plant_with(SUPPLIED, limit), "--vary", "gas.price=50,60,40EUR/MWh", *STILL, "--json")
    assert [case["broken_requirements"] for case in done.data] == ["", limit, ""]
    assert f"{simulated} simulated" in done.err


def test_a_plant_without_requirements_has_no_verdicts_and_shows_unmet_heat_only_if_there_is_any(desk):
    assert "unmet_MWh" in desk.command("sweep", plant_with(), *SIZES, *STILL).out
    out = desk.command("sweep", "plant.yaml", "--vary", "boiler.capacity=1,2MW", *STILL, "--out", "ample.h5").out
    assert "unmet_MWh" not in out and "requirements" not in out
    assert "requirements_met" not in dynsim.read_sweep("ample.h5")


def test_an_optimum_that_leaves_demand_unmet_says_how_to_prevent_it(desk):
    arguments = ("optimize", plant_with(), *SIZES, "--minimize", "capex_EUR", *STILL, "--out", "tried.h5", "--json")
    warning = "the best case leaves 40.0% of the demand unmet; to prevent that, add --require 'unmet_MWh<=8.76'"
    assert desk.command(*arguments).err.count(warning) == 1
    assert warning in dynsim.read_sweep("tried.h5").attrs["notes"]
    mended = desk.command(*arguments, "--require", "unmet_MWh<=8.76")
    assert mended.data["inputs"] == {"boiler.capacity": "1000 kW"} and "unmet" not in mended.err


def test_a_front_that_leaves_demand_unmet_says_so(desk):
    aims = {"maximize": "heat_delivered_MWh", "front": "capex_EUR", "weather": "constant:", "days": 1}
    with pytest.warns(DynsimWarning, match="a case on the front leaves 40.0%"):
        dynsim.optimize(plant_with(), {"boiler.capacity": "600,1000 kW"}, **aims)
