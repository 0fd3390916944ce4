import pytest
from rig import Offer, Take, last, run

from blocks.heat_sources.boiler import ElectricBoiler, FuelBoiler
from dynsim import InputError

MW = 1e6
CURVE = {"capacity": MW, "efficiency": 0.9, "min_load": 0.2, "min_load_efficiency": 0.8}


@pytest.mark.parametrize(("load", "efficiency"), [(1, 0.9), (0.6, 0.85), (0.2, 0.8), (0.05, 0.8)])
def test_part_load_efficiency(load, efficiency):
    results = run(FuelBoiler(**CURVE), {"heat": Take(load * MW)})
    assert last(results, "fuel.power") == pytest.approx(load * MW / efficiency)


@pytest.mark.parametrize(("load", "efficiency"), [(0.6, 0.85), (0.1, 0.8)])
def test_scarce_fuel_is_used_to_the_last(load, efficiency):
    results = run(FuelBoiler(**CURVE), {"fuel": Offer(load * MW / efficiency), "heat": Take(MW)})
    assert last(results, "delivered") == pytest.approx(load * MW)


@pytest.mark.parametrize("fuel", FuelBoiler.fuel_type.options)
def test_every_fuel_has_usable_defaults(fuel):
    results = run(FuelBoiler(capacity=MW, fuel_type=fuel), {"heat": Take(2 * MW)})
    assert last(results, "delivered") == MW
    assert 0.7 <= MW / last(results, "fuel.power") + 1e-12 <= 0.91


def test_heat_is_offered_at_its_marginal_cost():
    assert last(run(FuelBoiler(**CURVE), {"fuel": Offer(price=9e-9)}), "heat.price") == pytest.approx(1e-8)
    electric = run(ElectricBoiler(capacity=MW, efficiency=0.8), {"electricity": Offer(price=4e-8)})
    assert last(electric, "heat.price") == pytest.approx(5e-8)


def test_a_condensing_boiler_books_the_latent_heat():
    results = run(FuelBoiler(capacity=MW, efficiency=1.05))
    assert last(results, "condensation") == pytest.approx(MW * (1 - 1 / 1.05))
    assert last(results, "loss") == 0


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"efficiency": 90}, "write a fraction"),
        ({"efficiency": 1.15, "fuel_type": "propane"}, "at most 1.09"),
        ({"min_load": 0.5, "min_load_efficiency": 0.4}, "burn more at min_load"),
    ],
)
def test_impossible_efficiencies_are_refused(settings, reason):
    with pytest.raises(InputError, match=reason):
        run(FuelBoiler(capacity=MW, **settings))
