import numpy as np
import pytest
from results.plants import MWH, STILL, boiler_plant, heat_pump_plant

from blocks.boundaries.demands import HeatDemand, ProcessDemand
from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.boundaries.supplies import HeatSource
from blocks.control.dispatcher import Dispatcher
from blocks.electric.bus import ElectricBus
from blocks.hydraulics.couplers import FluidHeater
from blocks.solar.pv import PVField
from dynsim import Block, HeatIn, HeatOut, Loss, Param, Plant, Weather, load, simulate
from dynsim.results.accounts.summary import SUMMARY_KEYS

approx = pytest.approx


class Leaky(Block):
    """Takes more heat than it passes on, and declares no loss."""

    leak = Param("1", "share that vanishes")
    source = HeatIn()
    heat = HeatOut()

    def step(self, clock):
        self.heat.available, self.heat.temperature = self.source.available, 200.0
        self.source.power = self.heat.power * (1 + self.leak)


def chain(**blocks):
    plant = Plant()
    plant.add("waste", HeatSource(temperature=200))
    plant.add("process", HeatDemand(demand="1 MW", temperature=100))
    outlet = "waste.heat"
    for name, block in blocks.items():
        plant.add(name, block)
        plant.connect(outlet, f"{name}.source")
        outlet = f"{name}.heat"
    plant.connect(outlet, "process.heat")
    return simulate(plant, STILL, days=1, compiled=False)


def test_a_leaky_block_fails_the_audit_and_is_named():
    results = chain(duct=Leaky(leak=0.25))
    assert results.balance == approx({"duct": 6 * MWH, "(plant)": 6 * MWH, "process": 0, "waste": 0})
    assert results.summary["balance_error"] == approx(0.2)
    assert "duct loses 6,000 kWh" in results.notes[0]


def test_two_errors_that_cancel_in_the_plant_are_still_found():
    results = chain(loses=Leaky(leak=0.25), gains=Leaky(leak=-0.2))
    assert results.balance["(plant)"] == approx(0, abs=1)
    assert results.summary["balance_error"] == approx(0.2)


def test_a_year_of_a_boiler_by_hand():
    results = simulate(boiler_plant(), STILL)
    annuity = 0.05 / (1 - 1.05**-20)
    expected = {
        "steps": 8760,
        "demand_MWh": 8760,
        "heat_delivered_MWh": 8760,
        "unmet_MWh": 0,
        "fuel_MWh": 10950,
        "energy_efficiency": 0.8,
        "exergy_efficiency": 0.8 * (1 - 298.15 / 373.15) / 1.04,
        "capex_EUR": 200e3,
        "energy_cost_EUR": 438e3,
        "co2_t": 2190,
        "lcoh_EUR_per_MWh": (200e3 * (annuity + 0.02) + 438e3) / 8760,
    }
    summary = results.summary
    assert list(summary) == list(SUMMARY_KEYS)
    assert {key: summary[key] for key in expected} == approx(expected)
    assert summary["heat_by_source_MWh"] == approx({"boiler": 8760})
    assert summary["balance_error"] < 1e-12
    assert [summary[key] for key in ("solar_lcoh_EUR_per_MWh", "payback_years", "storage_hours")] == [None] * 3
    assert results.notes == []


def test_a_short_run_has_totals_but_no_lifetime_figures():
    results = simulate(boiler_plant(), STILL, days=2)
    assert results.summary["energy_cost_EUR"] == approx(48 * 50)
    assert results.summary["lcoh_EUR_per_MWh"] is results.appraisal is None
    assert "shorter than a year" in results.notes[0]


def test_several_years_cost_the_same_as_one():
    one, three = (simulate(boiler_plant(), STILL, start="2021-01-01", days=n * 365).summary for n in (1, 3))
    assert three["energy_cost_EUR"] == approx(3 * one["energy_cost_EUR"])
    assert three["lcoh_EUR_per_MWh"] == approx(one["lcoh_EUR_per_MWh"])


def test_savings_against_the_reference():
    plant = boiler_plant(price="20 EUR/MWh")
    plant.set("gas.emission", "50 kg/MWh")
    plant.reference = boiler_plant()
    summary = simulate(plant, STILL, record=[]).summary
    assert summary["co2_saved_fraction"] == approx(0.75)
    assert summary["npv_EUR"] == approx(219e3 * (1 - 1.05**-20) / 0.05)


def test_a_reference_with_another_demand_gets_a_note():
    plant = boiler_plant()
    plant.reference = boiler_plant(demand="0.5 MW")
    assert "200.0% of the reference's heat" in simulate(plant, STILL, record=[]).notes[-1]


def test_a_demand_that_states_no_entropy_leaves_no_exergy_efficiency_and_is_named():
    class Oven(Block):
        heat = HeatIn()
        used = Loss("heat used", counts_as="heat_delivered")

        def step(self, clock):
            self.used = self.heat.power = 1000.0

    plant = Plant()
    plant.add("waste", HeatSource(temperature=200))
    plant.add("oven", Oven())
    plant.connect("waste.heat", "oven.heat")
    results = simulate(plant, STILL, days=1, compiled=False)
    assert results.summary["exergy_efficiency"] is None and "oven has no output" in results.notes[0]


def test_a_plant_at_rest_has_no_ratios_and_no_error():
    summary = simulate(boiler_plant(demand="0 MW"), STILL, days=1).summary
    assert summary["balance_error"] == 0
    assert summary["energy_efficiency"] is summary["solar_fraction"] is None
    assert summary["heat_by_source_MWh"] == {"boiler": 0}


def test_a_heat_pump_takes_the_credit_for_what_it_pumps():
    summary = simulate(heat_pump_plant(), STILL, days=1).summary
    assert summary["heat_by_source_MWh"] == approx({"heat_pump": 24})
    assert summary["solar_fraction"] == 0


def test_pumped_heat_is_solar_in_the_share_of_own_power_used_not_of_that_sold():
    plant = heat_pump_plant(supply="bus.loads")
    plant.add("pv", PVField(peak_power="2 MW"))
    plant.add("bus", ElectricBus())
    for ends in (("pv.electricity", "bus.sources"), ("grid.supply", "bus.grid"), ("bus.export", "grid.feed_in")):
        plant.connect(*ends)
    results = simulate(plant, Weather.clear_sky(40, 0), start="06-01", days=2)
    assert results.total("grid.sold") > results.total("bus.own_use") > 0
    own_share = results.total("bus.own_use") / results.total("heat_pump.electricity")
    assert results.summary["solar_fraction"] == approx(own_share)
    paid = (100 * results.total("grid.bought") - 50 * results.total("grid.sold")) / MWH
    assert results.summary["energy_cost_EUR"] == approx(paid)


def test_sources_in_a_subsystem_go_by_its_name():
    house = boiler_plant()
    house.remove("process")
    house.expose("heat", "boiler.heat")
    plant = Plant()
    plant.add("house", house)
    plant.add("waste", HeatSource(available="0.25 MW", temperature=150))
    plant.add("share", Dispatcher())
    plant.add("process", HeatDemand(demand="1 MW", temperature=100))
    for ends in (("waste.heat", "share.sources"), ("house.heat", "share.sources"), ("share.heat", "process.heat")):
        plant.connect(*ends)
    results = simulate(plant, STILL, days=1)
    assert results.summary["heat_by_source_MWh"] == approx({"house": 18, "waste": 6})
    assert results.total("share.sources") == approx(24 * MWH)


@pytest.mark.parametrize(("feed", "share_of_feed"), [(20, 0), (50, 1 / 3), (60, 0.5)])
def test_an_open_stream_counts_from_its_coldest_end(feed, share_of_feed):
    """The process cools it from 90 to 30 °C, so a feed above 30 °C brings some of that heat."""
    plant = boiler_plant()
    plant.remove("process")
    plant.add("feed", FluidSource(flow=1, temperature=feed, fluid={"heat_capacity": 4000, "density": 1000}))
    plant.add("heater", FluidHeater(set_point=90))
    plant.add("process", ProcessDemand(demand="240 kW", supply_temperature=85, return_temperature=30))
    plant.add("drain", FluidSink())
    plant.connect("boiler.heat", "heater.heat")
    for source, target in (("feed", "heater"), ("heater", "process"), ("process", "drain")):
        plant.connect(f"{source}.outlet", f"{target}.inlet")
    summary = simulate(plant, STILL, days=1).summary
    assert summary["heat_delivered_MWh"] == approx(5.76)
    assert summary["heat_by_source_MWh"].get("feed", 0) == approx(5.76 * share_of_feed, abs=1e-6)
    assert summary["balance_error"] < 1e-9


def test_heat_through_a_tank_is_the_fields_less_the_tanks_loss():
    results = simulate("tht-parallel", step="1h", record=[])
    shares = results.summary["heat_by_source_MWh"]
    assert set(shares) == {"field", "heater", "tht"}
    assert shares["field"] == approx(-results.total("tank.discharge.heat") / MWH, rel=1e-6)
    assert shares["field"] == approx(results.summary["solar_heat_MWh"])
    assert shares["tht"] == approx(results.total("tht.heat") / MWH, rel=1e-6)


def test_solar_heat_into_a_transformer_is_counted_there_and_its_fraction_at_the_process():
    results = simulate("tht-mixed", step="1h", record=[])
    summary, solar = results.summary, -results.total("tank.discharge.heat")
    assert summary["solar_heat_MWh"] == approx(solar / MWH, rel=1e-6)
    upgraded = solar * results.total("tht.heat") / results.total("tht.source_heat")
    assert summary["solar_fraction"] == approx(upgraded / MWH / summary["demand_MWh"], rel=1e-6)
    assert set(summary["heat_by_source_MWh"]) == {"heater", "tht"}


def test_a_hot_store_that_empties_is_no_solar_heat():
    plant = load("trough-only", {"tank.initial_temperature": "350 degC"})
    summary = simulate(plant, STILL, days=1).summary
    assert summary["heat_by_source_MWh"]["tank"] > 1
    assert summary["solar_heat_MWh"] == approx(0, abs=1e-6)


def test_months_follow_the_plants_calendar():
    results = simulate(boiler_plant(), STILL, start="2024-01-01", timezone="Europe/Rome")
    hours = 24 * np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) + [0, 0, -1, 0, 0, 0, 0, 0, 0, 1, 0, 0]
    assert [period.heat_by_source["boiler"] / MWH for period in results._facts.periods] == approx(hours)
