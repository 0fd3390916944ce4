import pytest

from blocks import HeatDemand
from dynsim import Ageing, InputError, Weather, load, read_results, simulate

PLANT = """blocks:
  pv: {type: PVField, peak_power: 100 kW, tilt: 0 deg, ageing: 10 %/year, specific_cost: 1 EUR/W}
  grid: {type: Grid, price: 100 EUR/MWh}
  bus: ElectricBus
  boiler: {type: ElectricBoiler, efficiency: 1, capacity: 200 kW}
  process: {type: HeatDemand, demand: 100 kW, temperature: 50 degC}
connections: [pv -> bus.sources, grid.supply -> bus.grid, bus.loads -> boiler -> process]
economics: {lifetime: 4 years}
"""
OVERCAST = Weather.constant(dhi=500)


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT)
    return tmp_path / "plant.yaml"


def bought(results):
    """kW, by year."""
    return [-cost / 100 / 8.76 for cost in results.appraisal.cash_flow["energy.grid"][1:]]


def test_the_grid_makes_up_what_an_ageing_field_loses_beyond_its_surplus(plant, tmp_path):
    own = 100 - bought(simulate(load(plant, {"pv.ageing": 0}), OVERCAST, record=[]))[0]
    # The field now yields 120 kW when new, so its first losses cost nothing.
    larger = {"pv.peak_power": 1e5 * 120 / own}
    simulate(load(plant, larger), OVERCAST, record=[], out=tmp_path / "run.h5")
    results = read_results(tmp_path / "run.h5")
    assert bought(results) == pytest.approx([0, 0, 100 - 120 * 0.81, 100 - 120 * 0.729], abs=1e-6)
    dearer = results.repriced(load(plant, larger | {"pv.specific_cost": "2 EUR/W"}))
    assert bought(dearer) == bought(results)


def test_a_users_block_ages_by_naming_what_falls(plant):
    def with_process(*falling):
        kind = type("Waning", (HeatDemand,), {"ageing": Ageing("yearly loss", of=list(falling))})
        changed = load(plant, {"pv.ageing": 0})
        changed.remove("process")
        changed.add("process", kind(demand={"schedule": {"daily": "80 kW"}}, temperature=50, ageing="20 %"))
        changed.connect("boiler.heat", "process.heat")
        return changed

    assert bought(simulate(with_process("demand"), Weather.constant(), record=[])) == pytest.approx(
        [80, 64, 51.2, 40.96]
    )
    with pytest.raises(InputError, match=r"process\.ageing lowers size, which is not"):
        with_process("size").check()


def test_a_replacement_makes_the_field_new_again(plant):
    first, second, third, fourth = bought(simulate(load(plant, {"pv.lifetime": "2 years"}), OVERCAST, record=[]))
    assert (100 - second, third, fourth) == pytest.approx((0.9 * (100 - first), first, second))
