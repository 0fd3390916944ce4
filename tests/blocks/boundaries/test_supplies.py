import datetime as dt

import numpy as np
import pytest
from results.plants import STILL

from blocks import Dispatcher, ElectricBoiler, FuelBoiler, FuelSupply, Grid, HeatDemand
from blocks.boundaries.metering import month_at, month_start
from dynsim import InputError, Plant, Simulation, load, simulate, sweep

# 100 kW, but 400 kW for ten minutes each Monday, of which five fall in each of two quarter hours.
SPIKE = {"schedule": {"mon 08:10-08:20": "400 kW"}, "otherwise": "100 kW"}


def site(demand="100 kW", **tariff):
    plant = Plant()
    plant.add("grid", Grid(**tariff))
    plant.add("boiler", ElectricBoiler(capacity="1 MW", efficiency=1))
    plant.add("process", HeatDemand(demand=demand, temperature=60))
    plant.connect("grid.supply", "boiler.electricity")
    plant.connect("boiler.heat", "process.heat")
    return plant


def test_months_begin_as_the_calendar_says():
    for month in range(-30, 1700, 7):
        start = dt.datetime(1970 + month // 12, month % 12 + 1, 1, tzinfo=dt.UTC).timestamp()
        assert (month_start(month), month_at(start), month_at(start - 1)) == (start, month, month - 1)


@pytest.mark.parametrize(
    ("step", "interval", "peak"),
    [
        (60, 900, 200),
        (300, 900, 200),
        (900, 900, 200),
        (600, 900, 200),
        (60, 300, 400),
        (300, 3600, 150),
        (3600, 900, 150),
    ],
)
def test_the_peak_is_the_highest_mean_over_a_billing_interval(step, interval, peak):
    plant = site(SPIKE, peak_price="120 EUR/kW/year", billing_interval=interval)
    summary = simulate(plant, STILL, step=step, days=7, record=[]).summary
    assert summary["peak_electricity_kW"] == pytest.approx(peak)
    assert summary["energy_cost_EUR"] == pytest.approx(120 * peak * 7 / 365)


def stepped(plant, peaks, **period):
    """A run at 100 kW, but for one hour on some days."""
    simulation = Simulation(plant, STILL, record=[], **period)
    for day, peak in peaks.items():
        simulation.advance(24 * day - simulation.steps_done)
        simulation.write("process.demand", peak * 1e3)
        simulation.advance(1)
        simulation.release("process.demand")
    return simulation.run()


@pytest.mark.parametrize("period", [{}, {"start": "2024-01-01", "days": 366, "timezone": "Europe/Berlin"}])
def test_a_price_by_the_month_is_paid_on_each_months_peak(period):
    results = stepped(site(peak_price="10 EUR/kW/month"), {30: 500, 31: 300, 88: 200}, **period)
    assert results.summary["peak_electricity_kW"] == pytest.approx(500)
    assert results.accounts.energy_cost["grid.peak"] == pytest.approx(10 * (500 + 300 + 200 + 9 * 100))
    for tariff in ({"peak_price": "120 EUR/kW/year"}, {"peak_price": "10 EUR/kW/month", "peak_period": "year"}):
        assert results.repriced(site(**tariff)).summary["energy_cost_EUR"] == pytest.approx(120 * 500)


def test_each_year_of_a_long_run_has_its_own_peak():
    results = stepped(site(peak_price="120 EUR/kW/year"), {300: 500, 400: 300}, start="2021-07-01", days=730)
    assert results.summary["energy_cost_EUR"] == pytest.approx(120 * (500 + 300))
    assert results.appraisal.cash_flow["energy.grid.peak"][1] == pytest.approx(-120 * 400)
    assert any("longer than grid.billing_interval" in note for note in results.notes)


def test_a_sweep_over_a_tariff_on_top_of_a_spot_price_shares_one_simulation():
    spot = {"schedule": {"mon-sun 00:00-12:00": "40 EUR/MWh"}, "otherwise": "80 EUR/MWh"}
    vary = {"grid.peak_price": "0,120 EUR/kW/year", "grid.fee": "0,30 EUR/MWh", "grid.fixed_charge": "0,900 EUR/year"}
    table = sweep(site(price=spot), vary, weather=STILL, workers=1)
    peak, fee, fixed = (np.array(table[key]) > 0 for key in vary)
    assert list(table["energy_cost_EUR"]) == pytest.approx(876 * 60 + peak * 12_000 + fee * 876 * 30 + fixed * 900)


def test_dispatch_by_price_counts_fees_and_the_price_of_co2():
    plant = site(price="60 EUR/MWh", emission="100 kg/MWh")
    plant.disconnect("boiler.heat", "process.heat")
    plant.add("gas", FuelSupply(price="40 EUR/MWh", emission="200 kg/MWh"))
    plant.add("burner", FuelBoiler(capacity="1 MW", efficiency=0.8, min_load=0))
    plant.add("share", Dispatcher(rule="cheapest"))
    for ends in ("gas.supply burner.fuel", "boiler.heat share.sources", "burner.heat share.sources"):
        plant.connect(*ends.split())
    plant.connect("share.heat", "process.heat")

    def run(settings):
        return simulate(load(plant, settings), STILL, days=1)

    # Heat costs 50 + 0.25 p from gas, and 60 + 0.1 p from the grid: the same at p = 66.7 EUR/t.
    cheap = run({"economics.co2_price": "66 EUR/t"})
    assert cheap.summary["fuel_MWh"] == pytest.approx(3)
    assert run({"economics.co2_price": "67 EUR/t"}).summary["fuel_MWh"] == 0
    assert run({"gas.fee": "9 EUR/MWh"}).summary["fuel_MWh"] == 0
    with pytest.raises(InputError, match="simulate it"):
        cheap.repriced(load(plant, {"economics.co2_price": "67 EUR/t"}))


def test_a_reference_on_the_same_tariff_follows_a_change_to_it():
    plant = site()
    plant.reference = site(demand="200 kW")
    changed = load(plant, {"grid.peak_price": "10 EUR/kW/month", "grid.price_inflation": "100 %"})
    assert simulate(changed, STILL, record=[]).appraisal.net_cash_flow[1:3] == pytest.approx([12_000, 24_000])
