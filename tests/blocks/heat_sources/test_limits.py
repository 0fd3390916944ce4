import numpy as np
import pytest
from hypothesis import given, strategies as st
from rig import Offer, Take, run

from blocks.heat_sources.boiler import ElectricBoiler
from blocks.heat_sources.limits import ramped_energy, ramped_load

MW = 1e6


def boiler(demand=MW, step=60, steps=30, changes=None, supply=np.inf, **limits):
    block = ElectricBoiler(capacity=MW, efficiency=1, **limits)
    ports = {"heat": Take(demand), "electricity": Offer(supply)}
    return run(block, ports, step=step, steps=steps, changes=changes or {})


def test_waits_then_comes_in_at_minimum_load_and_ramps():
    heat = boiler(start_up_time=300, min_load=0.2, ramp_time=600).array("block.delivered")
    middles = np.arange(30, 1800, 60)
    expected = np.where(middles < 300, 0, np.minimum(0.2 + (middles - 300) / 600, 1))
    assert heat / MW == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("step", [1, 45, 600, 3600])
def test_a_start_costs_the_same_at_any_step(step):
    results = boiler(step=step, steps=3600 // step, start_up_time=310, start_up_load=0.5, min_load=0.2, ramp_time=500)
    # 310 s of nothing, then a triangle 0.8 high and 400 s long.
    assert results.total("block.delivered") == pytest.approx(MW * (3600 - 310 - 160), rel=1e-5)
    assert results.total("block.dumped") == pytest.approx(0.5 * MW * 310)
    assert results.total("block.starts") == pytest.approx(1)


def test_a_step_up_in_demand_is_ramped_from_the_present_load():
    heat = boiler(0.4 * MW, ramp_time=600, initial_load=0.4, changes={10: {"heat.power": MW}}).array("block.delivered")
    assert heat[8:18] / MW == pytest.approx([0.4, 0.4, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1, 1])


def test_it_rests_after_a_stop():
    results = boiler(min_off_time=330, steps=12, changes={2: {"heat.power": 0}, 3: {"heat.power": MW}})
    assert results.array("block.delivered") / MW == pytest.approx([1, 1, 0, 0, 0, 0, 0, 0.5, 1, 1, 1, 1])
    assert results.total("block.starts") == pytest.approx(2)


@pytest.mark.parametrize("step", [10, 3600])
def test_cycling_below_minimum_load_counts_whole_starts(step):
    results = boiler(0.2 * MW, step, 36000 // step, min_load=0.4, burst_time=700)
    # Half duty: each cycle lasts 4 × 700 s, so ten hours hold 12 restarts after the first start.
    assert results.total("block.starts") == pytest.approx(13)
    assert results.total("block.dumped") == 0
    assert results.array("block.delivered") == pytest.approx(0.2 * MW)


def test_dumping_holds_the_minimum_load():
    results = boiler(0.1 * MW, min_load=0.4, below_min_load="dump")
    assert results.array("block.electricity.power") == pytest.approx(0.4 * MW)
    assert results.array("block.dumped") == pytest.approx(0.3 * MW)
    assert results.total("block.starts") == pytest.approx(1)


def test_it_stays_off_if_its_supply_cannot_hold_the_minimum_load():
    assert boiler(min_load=0.4, below_min_load="dump", supply=0.3 * MW).total("block.delivered") == 0


def test_enable_switches_and_derates():
    heat = boiler(steps=3, changes={1: {"enable": 0}, 2: {"enable": 0.25}}).array("block.delivered")
    assert heat / MW == pytest.approx([1, 0, 0.25])


@given(st.floats(0, 1), st.floats(0, 1), st.floats(1, 3600), st.floats(0, 7200))
def test_ramped_load_inverts_ramped_energy(first, share, duration, ramp_time):
    top = first + share * (1 - first)
    reached = top if (top - first) * ramp_time <= duration else first + duration / ramp_time
    energy = ramped_energy(first, top, duration, ramp_time)
    assert ramped_load(first, energy, duration, ramp_time) == pytest.approx(reached, abs=1e-5)
