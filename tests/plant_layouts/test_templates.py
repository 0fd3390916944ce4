"""What every template must do. A new file in plant_layouts/templates joins these tests by itself.

With TEMPLATE_WEATHER naming a folder of weather files, as `make templates` does, each runs at every step and site.
"""

import os
from pathlib import Path

import pytest

import dynsim
from dynsim.plant_files import registry
from dynsim.plant_files.registry import templates

DOCS = Path(__file__).resolve().parents[2] / "docs"
RUNS = [(None, "10 min")]
if folder := os.environ.get("TEMPLATE_WEATHER"):
    sites = [Path(folder).resolve() / f"{site}.csv" for site in ("madrid", "warsaw", "bolivia")]
    RUNS = [(site, step) for site in sites for step in ("1 h", "10 min", "1 min")]
SMALL = """\
description: |
  A boiler alone.
  It serves one demand.
blocks:
  gas: FuelSupply  # a remark
  boiler: {type: FuelBoiler, capacity: 100 kW}
  process: {type: HeatDemand, demand: 50 kW, temperature: 60 degC}
connections: [gas -> boiler -> process]
expose: {demand: process.demand}
"""

every_template = pytest.mark.parametrize("name", templates())
pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")


@every_template
@pytest.mark.parametrize(("weather", "step"), RUNS, ids=lambda each: getattr(each, "stem", each))
def test_a_year_balances_and_meets_the_demand(name, weather, step):
    summary = dynsim.simulate(name, weather=weather, step=step, days=365, record=[]).summary
    assert summary["balance_error"] < 1e-6
    served = [start for start in ("", "cooling_") if summary.get(f"{start}demand_MWh")]
    assert served
    for start in served:
        assert step == "1 h" or summary[f"{start}unmet_MWh"] <= 0.005 * summary[f"{start}demand_MWh"]
    assert summary["capex_EUR"] > 0 and summary["npv_EUR"] is not None


@every_template
def test_it_is_short_described_and_drawn_in_the_manual(name):
    assert len(templates()[name].read_text("utf-8").splitlines()) <= 75
    plant = dynsim.load(name)
    assert plant.description and plant.reference is not None
    assert any(f"images/{name}.svg" in page.read_text("utf-8") for page in DOCS.rglob("*.md"))


@pytest.fixture
def their_template(tmp_path, monkeypatch):
    folder = tmp_path / "site" / "their_plants" / "templates"
    folder.mkdir(parents=True)
    (folder / "small-boiler.yaml").write_text(SMALL, "utf-8")
    monkeypatch.syspath_prepend(tmp_path / "site")
    registry.layouts()
    ours = registry._entry_modules
    monkeypatch.setattr(registry, "_entry_modules", lambda group: ours(group) + ["their_plants"] * ("layout" in group))
    templates.cache_clear()
    yield
    templates.cache_clear()


def test_a_file_is_all_that_a_template_needs(their_template, desk):
    listed = {each["name"]: each for each in desk.command("layouts", "--json").data}
    assert listed["small-boiler"]["summary"] == "A boiler alone."
    assert "50 kW" in desk.command("layouts", "small-boiler").out
    assert 'did you mean "small-boiler"' in desk.command("run", "smal-boiler").err
    assert dynsim.simulate(dynsim.load("small_boiler", demand="25 kW"), days=1).summary["demand_MWh"] == 0.6
    swept = dynsim.sweep("small-boiler", {"demand": ["25 kW", "50 kW"]}, days=1)
    assert list(swept["demand_MWh"]) == pytest.approx([0.6, 1.2])

    assert desk.command("new", "small-boiler").status == 0
    assert Path("small-boiler.yaml").read_text("utf-8") == SMALL
    assert desk.command("new", "small-boiler", "--set", "demand=1kW", "--out", "less.yaml").status == 0
    assert dynsim.load("less.yaml")["process"].demand == 1e3
