import json
import re

import pandas as pd
import pytest
from results.plants import STILL

from blocks import ElectricBoiler, Grid, HeatDemand
from dynsim import InputError, Plant, Simulation, load, optimize, read_results, read_series, save, simulate, sweep
from dynsim.support.units import parse_amount

PLANT = """currency: {currency}
{more}
blocks:
  grid:
    type: Grid
    price: {price}
  boiler: {{type: ElectricBoiler, efficiency: 1, capacity: 100 kW, cost: 50000 {currency}}}
  process: {{type: HeatDemand, demand: 100 kW, temperature: 50 degC}}
connections: [grid -> boiler -> process]
economics: {{discount_rate: 0, maintenance_fraction: 0, fixed_cost: 876 {currency}/year}}
reference:
  blocks:
    grid: {{type: Grid, price: 90 {currency}/MWh}}
    boiler: {{type: ElectricBoiler, efficiency: 1, capacity: 100 kW}}
    process: {{type: HeatDemand, demand: 100 kW, temperature: 50 degC}}
  connections: [grid -> boiler -> process]
"""
RATE = "exchange_rates: {EUR: 1.25 USD}"


@pytest.fixture
def written(tmp_path):
    def write(price="80 USD/MWh", currency="USD", more=""):
        (tmp_path / "plant.yaml").write_text(PLANT.format(price=price, currency=currency, more=more), "utf-8")
        return tmp_path / "plant.yaml"

    return write


def run(plant, **options):
    return simulate(plant, STILL, **{"record": []} | options)


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        *(("80 USD/MWh", "USD"), ("$80/MWh", "USD"), ("0.08 $/kWh", "USD"), ("80 £/MWh", "GBP"), ("8 p/kWh", "GBP")),
        *(("CHF 80/MWh", "CHF"), ("80 kSEK/GWh", "SEK"), ("€80/MWh", "EUR"), ("8 ct/kWh", None), ("8¢/kWh", None)),
    ],
)
def test_prices_as_people_write_them(text, currency):
    amount = parse_amount(text, "EUR/J")
    assert (amount * 3.6e9, getattr(amount, "currency", None)) == (pytest.approx(80), currency)


def test_results_are_in_the_plants_currency(written, tmp_path):
    run(written(), record=["grid.price"], out=tmp_path / "run.h5")
    results = read_results(tmp_path / "run.h5")
    summary = results.summary
    assert summary["currency"] == "USD"
    assert summary["lcoh_USD_per_MWh"] == pytest.approx(80 + 1 + 50_000 / 20 / 876)
    assert summary["npv_USD"] == pytest.approx(20 * 876 * 9 - 50_000)
    assert results.unit("grid.price") == "USD/J"
    assert "USD/MWh" in str(results)
    assert "EUR" not in json.dumps(summary) + str(results) + re.sub("#.*", "", results.plant_text)


@pytest.mark.parametrize(
    "price", ["64 EUR/MWh", "{schedule: {daily 00:00-12:00: 128 €/MWh}, otherwise: 0 €/MWh}", "p.csv"]
)
def test_another_currency_needs_a_rate_and_is_converted_at_it(written, tmp_path, price):
    (tmp_path / "p.csv").write_text("price [EUR/MWh]\n" + "64\n" * 8760)
    with pytest.raises(InputError, match=r"plant.yaml:6: grid.price is in EUR, but the plant's currency is USD"):
        run(written(price))
    results = run(written(price, more=RATE))
    assert results.summary["energy_cost_USD"] == pytest.approx(876 * 80)
    (tmp_path / "again.yaml").write_text(results.plant_text, "utf-8")
    assert results.repriced(load(tmp_path / "again.yaml")).summary["energy_cost_USD"] == pytest.approx(876 * 80)


@pytest.mark.parametrize(
    ("heading", "cell", "currency"),
    [
        *(("LMP ($/MWh)", "80", "USD"), ("price_usd_per_mwh", "80", "USD"), ("Price [£/MWh]", "£80.00", "GBP")),
        *(("Unit rate (p/kWh)", "8", "GBP"), ("Spot SEK/MWh", "80", "SEK"), ("Preis [ct/kWh]", "8", "CHF")),
    ],
)
def test_price_files(written, tmp_path, heading, cell, currency):
    (tmp_path / "p.csv").write_text(f"{heading}\n" + f"{cell}\n" * 8760, "utf-8")
    assert run(written("p.csv", currency), days=1).summary[f"energy_cost_{currency}"] == pytest.approx(2.4 * 80)
    if currency != "CHF":
        with pytest.raises(InputError, match=f"grid.price is in {currency}"):
            load(written("p.csv", "EUR")).check()


def test_a_column_of_cops_is_no_money(tmp_path):
    (tmp_path / "p.csv").write_text("heat pump COP\n" + "3\n" * 8760)
    assert read_series(tmp_path / "p.csv").unit is None


@pytest.mark.parametrize("suffix", ["yaml", "py"])
def test_bare_numbers_are_in_the_plants_currency_and_are_saved_so(tmp_path, suffix):
    plant = Plant()
    hours = pd.date_range("2023-01-01", periods=48, freq="h")
    plant.add("grid", Grid(price=pd.Series(80 / 3.6e9, hours), fee={"schedule": {"daily": 10 / 3.6e9}}))
    plant.add("boiler", ElectricBoiler(capacity=1e5, efficiency=1, cost=700))
    plant.add("process", HeatDemand(demand=1e5, temperature=50))
    plant.connect("grid.supply", "boiler.electricity")
    plant.connect("boiler.heat", "process.heat")
    plant.currency, plant.exchange_rates = "£", {"EUR": 0.5}
    save(plant, tmp_path / f"plant.{suffix}")
    for each in (plant, tmp_path / f"plant.{suffix}"):
        summary = run(each, days=1).summary
        assert (summary["capex_GBP"], summary["energy_cost_GBP"]) == pytest.approx((700, 2.4 * 90))


def test_euro_defaults_do_not_pass_as_dollars():
    with pytest.raises(InputError, match=r"specific_cost is in EUR, but the plant's currency is USD"):
        load("tht-parallel", currency="USD").check()
    with pytest.raises(InputError, match="electricity_price is in USD, but this layout reckons in EUR"):
        load("tht-parallel", electricity_price="0.1 USD/kWh")
    with pytest.raises(InputError, match=r"is sized at costs in EUR.*dynsim new"):
        simulate(load("hybrid-steam", {"currency": "USD", "exchange_rates.EUR": 1.25}))
    euros, dollars = (
        simulate(load("tht-parallel", settings), days=1, record=[]).summary
        for settings in ({}, {"currency": "USD", "exchange_rates.EUR": 1.25})
    )
    for key in ("capex", "energy_cost"):
        assert dollars[f"{key}_USD"] == pytest.approx(1.25 * euros[f"{key}_EUR"])


def test_a_blocks_own_euro_default_is_refused_or_converted(written):
    from model.costs.test_terms import Filter

    plant = load(written())
    plant.add("own", Filter())
    with pytest.raises(InputError, match=r"own.specific_cost is not given, and its default of 100 EUR/m\^2 is in EUR"):
        plant.check()
    plant.exchange_rates["EUR"] = 1.25
    assert run(plant, days=1).accounts.investment["own"] == pytest.approx(1000 + 125 * 40)


@pytest.mark.parametrize(
    ("currency", "more", "message"),
    [
        ("dollar", "", '1: the currency is "dollar", which is not a known currency'),
        ("USD", "exchange_rates: {EUR: 0}", '2: exchange_rates.EUR is "0"; write what 1 EUR is worth'),
        ("USD", "exchange_rates: {EUR: 0.9 EUR}", '2: exchange_rates.EUR is "0.9 EUR"; write what 1 EUR is worth'),
        ("USD", "exchange_rates: {USD: 2}", "2: exchange_rates.USD is a rate for the plant's own currency"),
    ],
)
def test_impossible_currencies_are_refused_with_their_line(written, currency, more, message):
    with pytest.raises(InputError, match=f"plant.yaml:{message}"):
        load(written(currency=currency, more=more))


def test_what_is_written_during_a_run_is_converted_too(written):
    with pytest.raises(InputError, match=r"grid\.price is in EUR"):
        Simulation(written(), STILL, days=1).write("grid.price", "8 EUR/MWh")
    simulation = Simulation(written(more=RATE), STILL, days=1)
    simulation.write("grid.price", "8 EUR/MWh")
    assert simulation.run().summary["energy_cost_USD"] == pytest.approx(2.4 * 10)


def test_a_change_of_currency_converts_cents_and_restates_the_rates(written, tmp_path):
    save(plant := load(written("8 ct/kWh", more=RATE), currency="EUR"), tmp_path / "euros.yaml")
    for each in (plant, tmp_path / "euros.yaml"):
        assert run(each, days=1).summary["energy_cost_EUR"] == pytest.approx(2.4 * 80 / 1.25)


def test_studies_follow_the_currency(written):
    table = sweep(written(more=RATE), {"grid.price": ["$80/MWh", "80 EUR/MWh", "80 GBP/MWh"]}, weather=STILL, workers=1)
    assert list(table["energy_cost_USD"][:2]) == pytest.approx([876 * 80, 876 * 100])
    assert "is in GBP" in table["error"][2]
    best = optimize(written(), {"grid.price": "60:80:10 $/MWh"}, weather=STILL, workers=1)
    assert (best.objective, best.summary["currency"]) == ("lcoh_USD_per_MWh", "USD")
    assert best.value == pytest.approx(60 + 1 + 50_000 / 20 / 876)
    with pytest.raises(InputError, match="npv_USD"):
        optimize(written(), {"grid.price": "60:80:10 $/MWh"}, maximize="npv_EUR", weather=STILL, workers=1)
