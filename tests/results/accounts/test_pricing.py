import pytest
from results.plants import STILL, boiler_plant

from blocks.boundaries.demands import HeatDemand
from blocks.control.dispatcher import Dispatcher
from blocks.heat_sources.boiler import FuelBoiler
from dynsim import Cost, InputError, Simulation, load, read_results, simulate
from dynsim.results.simulation_key import simulation_key

PEAK_PRICE = {"schedule": {"mon-fri 08:00-20:00": "60 EUR/MWh"}}


def figures(results):
    return {key: value for key, value in results.summary.items() if key not in ("solve_seconds", "heat_by_source_MWh")}


def changed(plant, key, value):
    twin = plant.copy()
    twin.set(key, value)
    return twin


@pytest.mark.parametrize(
    ("layout", "settings"),
    [
        ("tht-parallel", {"electricity_price": "0.3 EUR/kWh", "collector_cost": "99 EUR/m^2", "economics.lifetime": 9}),
        ("building-heat", {"discount_rate": 0.08, "grid.price": "0.4 EUR/kWh"}),
        ("pv-hp-steam", {"storage_hours": 2, "pv.ground_cover": 0.3}),
    ],
)
def test_repricing_equals_a_fresh_run(layout, settings):
    kept = {key: value for key, value in settings.items() if key == "storage_hours"}
    first = simulate(load(layout, kept), step="1h", record=[])
    before, plant = figures(first), load(layout, settings)
    assert figures(first.repriced(plant)) == pytest.approx(figures(simulate(plant, step="1h", record=[])))
    assert figures(first.repriced(plant)) != before == figures(first)


def test_a_file_can_be_repriced_and_saved_with_the_new_plant(tmp_path):
    simulate(boiler_plant(), STILL, days=1, record=["*"], out=tmp_path / "a.h5")
    read_results(tmp_path / "a.h5").repriced(boiler_plant(price="80 EUR/MWh")).save(tmp_path / "b.h5")
    results = read_results(tmp_path / "b.h5")
    assert results.summary["energy_cost_EUR"] == pytest.approx(24 * 100)
    assert "80 EUR/MWh" in results.plant_text
    assert "gas.price" not in results
    assert results.array("gas.bought") == pytest.approx(1.25e6)


@pytest.mark.parametrize(("key", "value"), [("boiler.efficiency", 0.9), ("gas.price", PEAK_PRICE)])
def test_what_changes_the_flows_or_their_weights_is_refused(key, value):
    with pytest.raises(InputError, match="simulate it"):
        simulate(boiler_plant(), STILL, days=1).repriced(changed(boiler_plant(), key, value))


@pytest.mark.parametrize(("rule", "steers"), [("priority", False), ("cheapest", True)])
def test_a_price_steers_only_a_plant_that_reads_it(rule, steers):
    plant = boiler_plant()
    plant.add("share", Dispatcher(rule=rule))
    assert (simulation_key(changed(plant, "gas.price", "1 EUR/MWh")) != simulation_key(plant)) == steers
    assert simulation_key(changed(plant, "boiler.cost", "5 EUR")) == simulation_key(plant)


def test_a_users_block_that_reads_a_price_makes_it_steer():
    class Thrifty(HeatDemand):
        def begin(self, clock):
            self.unmet = self.heat.price

    plant = boiler_plant()
    plant.add("other", Thrifty(demand=1, temperature=20))
    assert simulation_key(changed(plant, "gas.price", "1 EUR/MWh")) != simulation_key(plant)


def test_a_users_block_is_known_by_its_code():
    def key(factor):
        class Own(HeatDemand):
            def begin(self, clock):
                self.unmet = factor

        plant = boiler_plant()
        plant.add("other", Own(demand=1, temperature=20))
        return simulation_key(plant)

    assert key(1.0) == key(1.0) != key(2.0)


def test_every_cost_steers_a_plant_with_a_sizer():
    plant = boiler_plant()
    plant.sizer = lambda plant, weather, simulate: changed(plant, "boiler.capacity", "3 MW")
    results = simulate(plant, STILL, days=1)
    assert results.repriced(plant).summary["capex_EUR"] == pytest.approx(300e3)
    with pytest.raises(InputError, match="simulate it"):
        results.repriced(changed(plant, "boiler.cost", "5 EUR"))


def test_a_price_written_during_the_run_cannot_be_replaced():
    simulation = Simulation(boiler_plant(), STILL, days=1)
    simulation.advance(12)
    simulation.write("gas.price", "80 EUR/MWh")
    results = simulation.run()
    assert results.summary["energy_cost_EUR"] == pytest.approx(12 * 50 + 12 * 100)
    with pytest.raises(InputError, match="changed during the run"):
        results.repriced(boiler_plant(price="10 EUR/MWh"))


def test_a_subclass_that_reads_a_price_does_not_inherit_the_promise_not_to():
    class Thrifty(FuelBoiler):
        def _heat_from(self, fuel):
            return fuel if self.fuel.price < 2e-8 else 0.0

    class Dear(FuelBoiler):
        def investment(self):
            return 1e6

    for kind, steers in ((Thrifty, True), (Dear, False)):
        plant = boiler_plant()
        plant.add("other", kind(capacity="1 MW"))
        assert (simulation_key(changed(plant, "gas.price", "1 EUR/MWh")) != simulation_key(plant)) == steers


def test_a_cost_that_a_users_equations_read_steers():
    class Wearing(HeatDemand):
        wear = Cost("EUR", "cost of a start")

        def begin(self, clock):
            self.unmet = self.wear

    plant = boiler_plant()
    plant.add("other", Wearing(demand=1, temperature=20))
    assert simulation_key(changed(plant, "other.wear", "5 EUR")) != simulation_key(plant)


def test_a_sizer_is_known_by_its_constants_and_its_state():
    class Sizer:
        def __init__(self, capacity):
            self.capacity = capacity

        def __call__(self, plant, weather, simulate):
            return changed(plant, "boiler.capacity", self.capacity)

    def key(sizer):
        plant = boiler_plant()
        plant.sizer = sizer
        return simulation_key(plant)

    assert key(Sizer("2 MW")) == key(Sizer("2 MW")) != key(Sizer("3 MW"))
    assert key(lambda plant, *_: changed(plant, "boiler.capacity", "2 MW")) != key(
        lambda plant, *_: changed(plant, "boiler.capacity", "3 MW")
    )


def test_a_recorded_emission_factor_is_dropped_when_it_changes():
    results = simulate(boiler_plant(), STILL, days=1, record=["gas.emission"])
    cleaner = results.repriced(changed(boiler_plant(), "gas.emission", "100 kg/MWh"))
    assert cleaner.summary["co2_t"] == pytest.approx(24 * 1.25 * 0.1)
    assert "gas.emission" in results and "gas.emission" not in cleaner
