import math

import pytest
from rig import Offer, Stream, last, run

from blocks import HotWaterDemand, ProcessBath
from dynsim import Fluid, SimulationError, Weather, load, simulate

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)


def taps(supply, **settings):
    block = HotWaterDemand(flow=0.1, temperature=50, mains_temperature=10, fluid=LIQUID, **settings)
    return run(block, {"inlet": Stream(supply)}, steps=1)


def test_water_that_is_too_hot_is_blended_at_the_tap():
    results = taps(90)
    assert last(results, "outlet.mass_flow") == pytest.approx(0.05)
    assert (last(results, "delivered"), last(results, "unmet")) == pytest.approx((16e3, 0))


@pytest.mark.parametrize(("rule", "delivered"), [("waste", 0), ("count", 8e3)])
def test_water_that_is_too_cold_counts_only_if_told_to(rule, delivered):
    results = taps(30, when_too_cold=rule)
    assert last(results, "outlet.mass_flow") == 0.1
    found = [last(results, name) for name in ("delivered", "wasted", "unmet")]
    assert found == pytest.approx([delivered, 8e3 - delivered, 16e3 - delivered])


@pytest.mark.parametrize(("latitude", "coldest"), [(45, 46), (-20, 229)])
def test_the_mains_follow_the_season_of_the_hemisphere(latitude, coldest):
    block = HotWaterDemand(flow=0.1, temperature=50, fluid=LIQUID)
    results = run(block, {"inlet": Stream(50)}, weather={"latitude": latitude}, step=3600, steps=8760)
    mains = results.array("block.cold_temperature")
    assert (mains.min(), mains.mean(), mains.max()) == pytest.approx((8, 12, 16), abs=0.01)
    assert mains.argmin() / 24 + 0.5 == pytest.approx(coldest, abs=1)


def bath(**settings):
    return ProcessBath(**{"volume": 1, "set_point": 95, "ambient_temperature": 20, "fluid": LIQUID} | settings)


@pytest.mark.parametrize("step", [60, 3600])
def test_a_bath_warms_up_exponentially(step):
    block = bath(heat_loss=200, heaters={"element": 6e3}, coils={"coil": 600}, vessel_heat_capacity=1e6)
    results = run(block, {"coil.inlet": Stream(80, 0.1, LIQUID)}, step=step, steps=4 * 3600 // step)
    coil = 400 * -math.expm1(-600 / 400)
    final = (6e3 + coil * 80 + 200 * 20) / (coil + 200)
    expected = final + (20 - final) * math.exp(-(coil + 200) * 4 * 3600 / 5e6)
    assert last(results, "temperature") == pytest.approx(expected, rel=1e-9)


def test_a_bath_draws_on_coil_port_and_heater_in_turn():
    block = bath(set_point=60, initial_temperature=60, heat_loss=300, heaters={"element": 9e3}, coils={"coil": 1e6})
    results = run(block, {"coil.inlet": Stream(70, 0.1, LIQUID), "heat": Offer(5e3, 90)})
    found = [last(results, name) for name in ("coil.heat", "heat.power", "element.power", "delivered", "temperature")]
    assert found == pytest.approx([4e3, 5e3, 3e3, 12e3, 60])


@pytest.mark.parametrize("step", [60, 3600])
def test_batches_take_the_same_heat_at_any_step(step):
    block = bath(set_point=60, initial_temperature=60, batch_mass=500, batch_time="40 min", soak_time=60)
    results = run(block, {"heat": Offer(1e7, 90)}, step=step, steps=4 * 3600 // step)
    assert last(results, "batches") == 6
    assert results.total("block.delivered") == pytest.approx(6 * 500 * 470 * 40)


def test_heat_from_the_port_warms_a_bath_no_further_than_its_own_temperature():
    results = run(bath(), {"heat": Offer(1e7, 50)}, step=3600)
    assert results.array("block.temperature") == pytest.approx([50] * 6, abs=0.02)
    assert results.array("block.temperature").max() <= 50 + 1e-9


def test_a_cold_coil_holds_a_quench_bath_down():
    block = bath(set_point=40, initial_temperature=40, goods_flow=0.1, goods_temperature=840, coils={"coil": 5e3})
    results = run(block, {"coil.inlet": Stream(15, 2, LIQUID)})
    assert (last(results, "temperature"), last(results, "coil.heat")) == pytest.approx((40, -47 * 800))


def test_a_bath_that_boils_stops_the_run():
    block = ProcessBath(volume=0.1, set_point=40, goods_flow=1, goods_temperature=800, heaters={"element": 1e3})
    with pytest.raises(SimulationError, match="the bath reaches"):
        run(block)


SHORT = """
blocks:
  grid: Grid
  bath: {type: ProcessBath, volume: 0.1 m^3, set_point: 60 degC, heat_loss: 100 W/K,
    ambient_temperature: 20 degC, heaters: {rod: 2 kW}}
  taps: {type: HotWaterDemand, flow: 6 l/min, temperature: 55 degC, mains_temperature: 10 degC, fluid: water}
  heater: {type: ElectricHeater, set_point: 55 degC, capacity: 10 kW}
connections: [grid -> bath.rod, grid -> heater, taps -> heater -> taps]
"""


def test_what_they_lack_is_in_the_summary_and_explained(tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    results = simulate(load(tmp_path / "short.yaml"), Weather.constant(), days=20)
    assert last_of(results, "bath.unmet") == pytest.approx(100 * (55 - 40))
    unmet = results.total("bath.unmet") + results.total("taps.unmet")
    assert results.summary["unmet_MWh"] == pytest.approx(unmet / 3.6e9)
    notes = " ".join(results.notes)
    assert "too cold (34 degC on average, where 55 degC is needed)" in notes and "heater was at its limit" in notes
    assert "It was too cold (40 degC on average, for a set_point of 60 degC)" in notes
    assert "bath.rod was at its limit (2.00 kW)" in notes


def last_of(results, name):
    return results.array(name)[-1]
