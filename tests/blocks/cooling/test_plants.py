"""Cooling in the summary, the notes and the costs."""

import pytest

import dynsim

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

PLANT = """
step: 1 h
blocks:
  load: {type: CoolingDemand, demand: 100 kW, supply_temperature: 6 degC, return_temperature: 12 degC, fluid: water}
  pump: Pump
  chiller:
    type: DataSheetHeatPump
    led_by: cold
    capacity: 200 kW
    chilled_temperature: 6 degC
    cop_table: {0 degC: {20 degC: 4, 50 degC: 4}, 15 degC: {20 degC: 4, 50 degC: 4}}
  water: {type: FluidSource, flow: 10 kg/s, temperature: 25 degC, fluid: water}
  drain: FluidSink
  grid: {type: Grid, price: 200 EUR/MWh}
  heater: {type: ElectricBoiler, capacity: 50 kW, efficiency: 1}
  process: {type: HeatDemand, demand: 0 kW, temperature: 60 degC}
connections:
  - load -> pump -> chiller.source -> load
  - load.wanted_flow -> pump.flow
  - water -> chiller.sink -> drain
  - grid -> chiller
  - grid -> heater -> process
"""


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT, "utf-8")
    return dynsim.load(tmp_path / "plant.yaml")


def test_unmet_cooling_shows_with_its_cause(plant):
    plant.set("chiller.capacity", "60 kW")
    results = dynsim.simulate(plant, days=1)
    found = [results.summary[f"cooling_{key}_MWh"] for key in ("demand", "delivered", "unmet")]
    assert found == pytest.approx([2.4, 1.44, 0.96])
    (note,) = (note for note in results.notes if "unmet" in note)
    assert note.startswith("40.0 % of the demand of load went unmet")
    assert "too warm" in note and "chiller was at its limit (60.0 kW)" in note


def test_the_note_shows_a_sink_that_holds_the_chiller_back(plant):
    plant.set("water.flow", "0.5 kg/s")
    plant.set("chiller.max_temperature", "45 degC")
    assert "(sink: 0.500 kg/s from 25 to 45 degC)" in " ".join(dynsim.simulate(plant, days=1).notes)


@pytest.mark.parametrize(
    ("heat", "credit", "lcoh"), [(0, 0, 200 / 4), (50, 0, (25 + 50) * 200 / 150), (50, 30, (75 * 200 - 100 * 30) / 50)]
)
def test_the_cost_is_shared_with_cooling_unless_that_has_a_credit(plant, heat, credit, lcoh):
    plant.set("process.demand", f"{heat} kW")
    plant.set("load.credit", f"{credit} EUR/MWh")
    results = dynsim.simulate(plant, dynsim.Weather.constant(), days=365, record=[])
    assert results.summary["lcoh_EUR_per_MWh"] == pytest.approx(lcoh)
    assert any("LCOH) is per MWh" in note for note in results.notes) == (not credit)
    assert results.summary["energy_efficiency"] == pytest.approx((100 + heat) / (25 + heat))


def test_the_solar_fraction_of_a_cooling_plant_is_the_cooling_that_the_sun_drove():
    plant = dynsim.load("solar-cooling", {"tank.initial_temperature": "20 degC"})
    results = dynsim.simulate(plant, start="07-01", days=5)
    share = results.total("absorber.source_heat") / results.total("cooling.required")
    assert results.summary["solar_fraction"] == pytest.approx(share) and share > 0.1
