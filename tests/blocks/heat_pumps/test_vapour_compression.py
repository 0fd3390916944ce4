import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import Grid, HeatSource
from blocks.heat_pumps.vapour_compression import VapourCompressionHeatPump
from blocks.heat_pumps.vapour_compression_cycle import COLDEST, HOTTEST, Cycle, cycle_cop, cycle_map, mapped_cop
from dynsim import KELVIN, InputError, Plant, Weather, simulate

BUTANE = Cycle("R600", 0.75, 5.0, 0.0, 1, "flash")


def plant_with(source=75, sink=120, **settings):
    plant = Plant()
    plant.add("source", HeatSource(temperature=source))
    plant.add("grid", Grid())
    plant.add("machine", VapourCompressionHeatPump(**{"capacity": 1e6, "refrigerant": "R600", **settings}))
    plant.add("process", HeatDemand(demand=1e6, temperature=sink))
    plant.connect("source.heat", "machine.waste_heat")
    plant.connect("grid.supply", "machine.electricity")
    plant.connect("machine.heat", "process.heat")
    return plant


def cop_of(plant):
    return simulate(plant, Weather.constant(), days=1 / 24, record="*").array("machine.cop")[0]


@pytest.mark.parametrize("intercooling", ["flash", "injection"])
def test_two_stages_follow_the_textbook_balance_of_the_intercooler(intercooling):
    low, high = (PropsSI("P", "T", celsius + KELVIN, "Q", 1, "Ammonia") for celsius in (-10, 70))
    middle = (low * high) ** 0.5

    def saturated(pressure, quality):
        return PropsSI("H", "P", pressure, "Q", quality, "Ammonia")

    def work(start, end):
        entropy = PropsSI("S", "P", start, "Q", 1, "Ammonia")
        return (PropsSI("H", "P", end, "S", entropy, "Ammonia") - saturated(start, 1)) / 0.8

    to_evaporator = saturated(middle if intercooling == "flash" else high, 0)
    upper_flow = (saturated(low, 1) + work(low, middle) - to_evaporator) / (saturated(middle, 1) - saturated(high, 0))
    total_work = work(low, middle) + upper_flow * work(middle, high)
    expected = 1 + (saturated(low, 1) - to_evaporator) / total_work
    assert cycle_cop(Cycle("R717", 0.8, 0, 0, 2, intercooling), -10, 70) == pytest.approx(expected, rel=1e-6)


def test_ideal_flash_stages_approach_carnot_from_below():
    cops = [cycle_cop(Cycle("water", 1.0, 0, 0, stages, "flash"), 50, 142) for stages in (1, 2, 4, 8, 64)]
    assert cops == sorted(cops)
    assert 0.99 < cops[-1] / ((142 + KELVIN) / 92) < 1


@pytest.mark.parametrize("cycle", [BUTANE, Cycle("water", 0.8, 0.0, 0.0, 4, "injection")])
def test_the_map_is_within_a_thousandth_of_the_cycle(cycle):
    table, random = cycle_map(cycle), np.random.default_rng(0)
    for _ in range(100):
        condensing = random.uniform(table[COLDEST] + 15, table[HOTTEST] - 5)
        evaporating = random.uniform(max(table[COLDEST], condensing - 100), condensing - 10)
        exact = cycle_cop(cycle, evaporating, condensing)
        assert mapped_cop(table, evaporating, condensing) == pytest.approx(exact, rel=1e-3)


def test_a_map_is_read_back_from_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("DYNSIM_CACHE", str(tmp_path))
    cycle_map.cache_clear()
    first = cycle_map(BUTANE)
    cycle_map.cache_clear()
    monkeypatch.delattr("CoolProp.PQ_INPUTS")  # so that no cycle can be worked out
    np.testing.assert_array_equal(cycle_map(BUTANE), first)


def test_superheat_and_subcooling_widen_the_approaches_they_do_not_fit_into():
    ours = cop_of(plant_with(superheat=12, subcooling=8, compressor_loss=0.03))
    assert ours == pytest.approx(0.97 * cycle_cop(Cycle("R600", 0.75, 12, 8, 1, "flash"), 63, 128), rel=1e-3)


@pytest.mark.parametrize(("refrigerant", "source", "sink"), [("R600", 75, 149), ("water", 4, 60), ("R600", -30, 144)])
def test_it_stands_still_beyond_its_refrigerant(refrigerant, source, sink):
    assert cop_of(plant_with(source, sink, refrigerant=refrigerant)) == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"refrigerant": "amonia"}, 'did you mean "(?i:ammonia)"'),
        ({"refrigerant": "helium"}, "critical point is at -268"),
        ({"refrigerant": 600}, "must be the name"),
        ({"supply_temperature": 150}, "R600 delivers at most 144.9"),
    ],
)
def test_an_impossible_design_is_refused_with_the_reason(settings, message):
    with pytest.raises(InputError, match=message):
        plant_with(**settings).check()
