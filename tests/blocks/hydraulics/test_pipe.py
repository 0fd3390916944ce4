import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from rig import Stream, last, run
from scipy.stats import ncx2

from blocks.hydraulics.pipe import Pipe
from dynsim import Fluid, InputError, SimulationError

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)
DIAMETER = math.sqrt(0.04 / math.pi)  # 10 kg in each metre


def pipe(**settings):
    return Pipe(
        **{"length": 100, "diameter": DIAMETER, "initial_temperature": 20, "ambient_temperature": 20, **settings}
    )


@pytest.mark.parametrize("step", [1, 10])
def test_a_front_arrives_sharp_after_the_transport_delay(step):
    results = run(pipe(loss_coefficient=0), {"inlet": Stream(80, 2.0, LIQUID)}, step=step, steps=1000 // step)
    outlet = results.array("block.outlet.temperature")
    assert outlet[: 500 // step] == pytest.approx(20) and outlet[500 // step :] == pytest.approx(80)


def test_behind_a_front_the_wall_warms_as_in_schumanns_solution():
    reynolds, prandtl = 8 / (math.pi * DIAMETER * 1e-3), 4 / 0.6
    eighth = (0.79 * math.log(reynolds) - 1.64) ** -2 / 8
    nusselt = eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * math.sqrt(eighth) * (prandtl ** (2 / 3) - 1))
    steel = 20_000 / 3.7e6 / (3 * 50 * (math.pi * DIAMETER) ** 2)
    film = 1 / (1 / (nusselt * 0.6 * math.pi) + steel)  # W/(m K)
    since_arrival = np.arange(1000) + 0.5
    expected = 20 + 60 * ncx2.sf(2 * film * 100 / 8000, 2, 2 * film / 20_000 * since_arrival)
    walled = pipe(loss_coefficient=0, wall_heat_capacity=20_000)
    outlet = run(walled, {"inlet": Stream(80, 2.0, LIQUID)}, step=1, steps=1500).array("block.outlet.temperature")
    assert outlet[:500] == pytest.approx(20) and outlet[500:] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("step", [10, 600, 3600])
def test_the_wall_takes_its_own_heat_capacity_whatever_the_fluids(step):
    oil, taken = Fluid("therminol-66"), []
    for wall in (0, 5000):
        line = pipe(loss_coefficient=0, wall_heat_capacity=wall)
        results = run(line, {"inlet": Stream(300, 2.0, oil)}, step=step, steps=max(4000 // step, 12))
        taken.append(last(results, "stored"))
        assert results.array("block.outlet.temperature").max() < 300 + 1e-6
    assert taken[1] - taken[0] == pytest.approx(5000 * 100 * 300, rel=1e-4)


@pytest.mark.parametrize("step", [10, 3600])
def test_a_wall_leaves_the_steady_loss_as_it_is(step):
    walled = pipe(loss_coefficient=1, wall_heat_capacity=10_000)
    results = run(walled, {"inlet": Stream(80, 2.0, LIQUID)}, step=step, steps=300)
    assert last(results, "loss") == pytest.approx(8000 * 60 * (1 - math.exp(-100 / 8000)), rel=2e-3)


@pytest.mark.parametrize("wall", [0, 10_000])
def test_the_outlet_is_continuous_in_the_flow_down_to_none(wall):
    def outlet(flow):
        line = pipe(loss_coefficient=5, wall_heat_capacity=wall)
        results = run(line, {"inlet": Stream(80, 2.0, LIQUID)}, step=570, steps=2, changes={1: {"inlet.flow": flow}})
        return results.array("block.outlet.temperature")[-1]

    turbulent = 2300 * math.pi * DIAMETER * 1e-3 / 4
    for flow in (0.0, turbulent, 1000 / 570):
        assert outlet(flow + 1e-9) == pytest.approx(outlet(max(flow - 1e-9, 0)), abs=1e-5)


def test_still_water_stops_the_run_when_it_freezes():
    # The time constant is 7.4 h, so it takes 7.4 ln(90 / 10) = 16.3 h.
    line = Pipe(length=100, diameter=0.05, initial_temperature=80, ambient_temperature=-10)
    still = {"inlet": Stream(80, 0.0, "water")}
    run(line, still, step=3600, steps=16)
    with pytest.raises(SimulationError, match=r"(?s)block.*freezes.*min_temperature"):
        run(line, still, step=3600, steps=17)


@pytest.mark.parametrize("wall", [0, 3000])
@pytest.mark.parametrize("flow", [0, 1e-3])
def test_trace_heating_makes_up_for_the_loss_at_its_temperature(wall, flow):
    line = Pipe(length=100, diameter=0.05, wall_heat_capacity=wall, ambient_temperature=-10, min_temperature=5)
    results = run(line, {"inlet": Stream(5, flow, "water")}, step=3600, steps=200)
    assert results.array("block.outlet.temperature").min() == pytest.approx(5, abs=1e-3)
    assert last(results, "freeze_protection") == pytest.approx(0.3 * 100 * 15, rel=0.02)
    assert abs(results.balance["block"]) < 1e-2


def test_a_start_outside_the_fluids_range_is_refused():
    with pytest.raises(InputError, match="initial_temperature is 20 degC, but must be within the range of solar-salt"):
        run(pipe(), {"inlet": Stream(400, 1.0, "solar-salt")})


@pytest.mark.parametrize("step", [7, 60, 3600])
def test_steady_loss_is_exponential_in_the_length(step):
    results = run(pipe(loss_coefficient=20), {"inlet": Stream(80, 2.0, LIQUID)}, step=step, steps=200)
    drop = 60 * (1 - math.exp(-20 * 100 / (2 * 4000)))
    assert 80 - results.array("block.outlet.temperature")[-100:].mean() == pytest.approx(drop, rel=2e-3)
    assert last(results, "loss") == pytest.approx(2 * 4000 * drop, rel=2e-3)


def test_at_rest_it_cools_with_its_time_constant():
    standing = pipe(loss_coefficient=5, wall_heat_capacity=10_000, initial_temperature=80)
    results = run(standing, {"inlet": Stream(80, 0.0, LIQUID)}, step=1000, steps=10)
    assert results.total("block.loss") == pytest.approx(100 * 50_000 * 60 * (1 - math.exp(-1)), rel=1e-9)


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1e-12, 0.5, 5, 9.9, 10, 10.1, 1e3]), st.floats(20, 80)), min_size=1, max_size=12
    ),
    st.sampled_from([0, 10_000]),
    st.sampled_from([None, 50]),
)
def test_any_history_keeps_the_energy_and_stays_within_its_temperatures(history, wall, traced):
    changes = {at: {"inlet.flow": flow, "inlet.temperature": hot} for at, (flow, hot) in enumerate(history)}
    line = pipe(loss_coefficient=30, wall_heat_capacity=wall, min_temperature=traced)
    results = run(line, {"inlet": Stream(20, 0.0, LIQUID)}, step=100, steps=14, changes=changes)
    outlet = results.array("block.outlet.temperature")
    assert np.all((outlet > 20 - 1e-6) & (outlet < 80 + 1e-6))
    assert abs(results.balance["block"]) < 1e-2
