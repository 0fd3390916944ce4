import pandas as pd
import pytest
from results.plants import STILL, boiler_plant

from blocks import FuelSupply
from dynsim import Block, Cost, Schedule, simulate


class Fence(Block):
    cost = Cost("EUR", "price of the fence")


def notes(plant, **period):
    return "\n".join(simulate(plant, STILL, step="1 h", record=[], **period).notes)


def test_a_sound_plant_has_no_notes():
    assert notes(boiler_plant(demand=Schedule({"mon-fri": "1 MW"}, holidays=["2018-12-24", "2019-12-24"]))) == ""
    assert notes(boiler_plant(price="0 EUR/MWh")) == ""


def test_fuel_without_a_price():
    plant = boiler_plant()
    plant.remove("gas")
    plant.add("gas", FuelSupply(emission=0))
    plant.connect("gas.supply", "boiler.fuel")
    assert notes(plant) == f"gas.price is not given, so {8760 * 1.25:,.0f} MWh cost nothing."


def test_fuel_without_an_emission_factor():
    plant = boiler_plant()
    plant.remove("gas")
    plant.add("gas", FuelSupply(price="40 EUR/MWh"))
    plant.connect("gas.supply", "boiler.fuel")
    assert notes(plant) == f"gas.emission is not given, so {8760 * 1.25:,.0f} MWh emit no CO2."
    assert "gas.emission is not given, so 30 MWh emit no CO2." in notes(plant, days=1)


def test_a_cost_that_nothing_reads():
    plant = boiler_plant()
    plant.add("fence", Fence(cost=5000))
    assert "fence.cost counts for nothing" in notes(plant)


def test_savings_against_a_reference_without_the_scenario():
    plant = boiler_plant()
    plant.reference, plant.scenario = boiler_plant(), [{"set": "gas.price", "times": 2}]
    assert "runs without the scenario" in notes(plant)


@pytest.mark.parametrize(
    ("schedule", "note"),
    [
        (Schedule({"mon 06:00-18:00": "1 MW", "mon-fri": "1 kW"}), '"mon 06:00-18:00" never applies, as later'),
        (Schedule({"daily": "1 MW", "holiday": "1 kW"}), '"holiday" never applies, as it has no holidays'),
        (Schedule({"daily": "1 MW"}, holidays=["2024-08-05..2024-08-16"]), "holidays are not in 2018"),
    ],
)
def test_parts_of_a_schedule_that_do_nothing(schedule, note):
    assert note in notes(boiler_plant(demand=schedule))


def test_a_dated_load_on_other_weekdays(tmp_path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    pd.DataFrame({"load [kW]": 500}, hours).to_csv(tmp_path / "load.csv")
    plant = boiler_plant(demand=f"{tmp_path / 'load.csv'}#typical=yes")
    assert "its Sundays fall on Mondays" in notes(plant)
    assert notes(plant, start="2023-01-01") == notes(plant, start="2017-01-01") == ""
