import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from rig import Bench, Case, Offer, Stream, last, run
from scipy.linalg import expm

from blocks import FluidSink, FluidSource, Grid, ProcessDemand, Pump, Tank
from dynsim import Fluid, InputError, Plant, SimulationError, Weather, simulate
from dynsim.model import omissions

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)
OIL = Fluid.constant(heat_capacity=2000, density=800)
DOWNWARDS = {"charge": {"inlet_height": 1, "outlet_height": 0}}
STILL = {"charge.inlet": Stream(20, 0.0)}


def ideal_tank(**settings):
    """A tonne of liquid, with no loss or conduction."""
    usual = {"volume": 1, "loss_coefficient": 0, "conductivity": 0, "circuits": DOWNWARDS, "fluid": LIQUID}
    return Tank(**usual | settings)


def test_a_coil_of_another_fluid_has_the_effectiveness_of_its_ntu():
    tank = ideal_tank(volume=1e5, circuits={}, coils={"coil": {"conductance": 600}})
    results = run(tank, {"coil.inlet": Stream(80, 0.2, OIL)}, steps=1)
    assert last(results, "coil.heat") == pytest.approx(400 * 60 * -math.expm1(-600 / 400), rel=1e-5)


@pytest.mark.parametrize("step", [60, 3600])
@pytest.mark.parametrize(("zones", "tolerance"), [(1, 1e-6), (10, 0.6)])
def test_a_coil_on_the_floor_warms_the_whole_tank_exponentially(step, zones, tolerance):
    tank = ideal_tank(zones=zones, circuits={}, coils={"coil": {"conductance": 600, "inlet_height": 0}})
    results = run(tank, {"coil.inlet": Stream(80, 0.2, OIL)}, step=step, steps=3 * 3600 // step)
    rate = 400 * -math.expm1(-600 / 400) / 4e6
    assert last(results, "temperature") == pytest.approx([80 - 60 * math.exp(-rate * 10800)] * zones, abs=tolerance)


def test_a_coil_leaves_the_zones_below_it_cold():
    coil = {"conductance": 2000, "inlet_height": 0.8, "outlet_height": 0.6}
    results = run(ideal_tank(circuits={}, coils={"coil": coil}), {"coil.inlet": Stream(80, 1, OIL)}, step=3600)
    assert last(results, "temperature") == pytest.approx([80] * 4 + [20] * 6, abs=0.01)


def test_steam_in_a_coil_stops_the_run():
    tank = ideal_tank(circuits={}, coils={"coil": 600})
    with pytest.raises(SimulationError, match=r"(?s)block.*a coil holds vapour"):
        run(tank, {"coil.inlet": Stream(130, 0.01, "steam at 2 bar")})


@pytest.mark.parametrize("step", [60, 3600])
def test_a_heater_warms_what_is_above_it_and_stops_at_its_set_point(step):
    tank = ideal_tank(heaters={"element": {"capacity": 1e4, "height": 0.65, "set_point": 60}})
    results = run(tank, STILL | {"element.electricity": Offer(8e3)}, step=step, steps=4 * 3600 // step)
    after_an_hour = results.array("block.temperature")[3600 // step - 1]
    assert after_an_hour == pytest.approx([20 + 8e3 * 3600 / (400 * 4000)] * 4 + [20] * 6)
    assert last(results, "temperature") == pytest.approx([60] * 4 + [20] * 6)
    assert results.total("block.element.power") == pytest.approx(400 * 4000 * 40)


def test_a_heaters_heat_is_credited_to_its_tank():
    omissions._complete.clear()  # as if it were the first tank to be checked
    plant = Plant(step=600)
    heaters = {"element": {"capacity": 1e4, "height": 0, "set_point": 60}}
    circuits = {"draw": {"inlet_height": 0, "outlet_height": 1}}
    plant.add("tank", ideal_tank(heaters=heaters, circuits=circuits, initial_temperature=60))
    plant.add("grid", Grid())
    plant.add("pump", Pump(flow=0.05))
    plant.add("process", ProcessDemand(demand=4e3, supply_temperature=50, return_temperature=30))
    plant.connect("grid.supply", "tank.element.electricity")
    plant.connect("tank.draw.outlet", "process.inlet")
    plant.connect("process.outlet", "pump.inlet")
    plant.connect("pump.outlet", "tank.draw.inlet")
    summary = simulate(plant, Weather.constant(), days=1).summary
    assert summary["heat_by_source_MWh"] == pytest.approx({"tank": 0.096})
    assert summary["electricity_MWh"] == pytest.approx(0.096)


def test_lid_wall_and_floor_lose_by_their_own_coefficients():
    losses = {"lid_loss_coefficient": 0.1, "wall_loss_coefficient": 0.3, "floor_loss_coefficient": 2}
    results = run(ideal_tank(initial_temperature=(80, 40), ambient_temperature=10, **losses), STILL, steps=1)
    lid = math.pi * (2 / math.pi) ** (2 / 3) / 4
    assert last(results, "loss") == pytest.approx(lid * (0.1 * 70 + 8 * 0.3 * 50 + 2 * 30))


@pytest.mark.parametrize(
    ("outlet", "expected"), [(0, [80, 80, 50, 50, 20]), (1, [80, 50, 50, 20, 20])], ids=["down", "up"]
)
def test_an_inflow_finds_its_own_level(outlet, expected):
    circuits = {"charge": {"inlet_height": "auto", "outlet_height": outlet}}
    tank = ideal_tank(zones=200, initial_temperature=(80, 80, 50, 20, 20), circuits=circuits)
    zones = last(run(tank, {"charge.inlet": Stream(50, 200 / 600)}, steps=1), "temperature")
    assert zones[20::40] == pytest.approx(expected, abs=0.2)


def test_sensors_interpolate_a_profile_given_by_heights():
    sensors = {"low": 0.13, "high": 0.8, "lid": 1}
    tank = ideal_tank(initial_profile={0: "20 degC", 1: "70 degC"}, sensors=sensors, interpolate_sensors=True)
    results = run(tank, STILL, steps=1)
    assert [last(results, f"{name}.temperature") for name in sensors] == pytest.approx([26.5, 60, 67.5])


def test_vessels_in_series_are_separate_tanks_piped_together():
    vessel = {"zones": 4, "loss_coefficient": 2, "conductivity": 5, "initial_temperature": 50}
    stream = {"charge.inlet": Stream(30, 0.1)}
    row = run(ideal_tank(volume=2, tanks=2, arrangement="series", **vessel), stream, step=30, steps=400)
    plant = Plant(step=30)
    plant.add("source", FluidSource(flow=0.1, temperature=30))
    plant.add("first", ideal_tank(**vessel))
    plant.add("second", ideal_tank(**vessel))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "first.charge.inlet")
    plant.connect("first.charge.outlet", "second.charge.inlet")
    plant.connect("second.charge.outlet", "sink.inlet")
    apart = simulate(plant, Weather.constant(), days=12000 / 86400)
    expected = np.concatenate([apart.array(f"{name}.temperature")[-1] for name in ("first", "second")])
    assert expected[4] > expected[3] + 3
    assert last(row, "temperature") == pytest.approx(expected, abs=0.02)


def test_a_fluid_named_in_one_circuit_holds_for_the_others():
    results = run(Tank(volume=1), {"charge.inlet": Stream(50, 1, "therminol-66"), "discharge.inlet": Stream(20, 1)})
    assert last(results, "discharge.inlet.enthalpy") == last(
        run(Tank(volume=1, fluid="therminol-66"), {"charge.inlet": Stream(50, 1), "discharge.inlet": Stream(20, 1)}),
        "discharge.inlet.enthalpy",
    )


def test_a_tank_fed_with_steam_stops_at_saturation():
    tank = Tank(volume=40, zones=1, initial_temperature=150, loss_coefficient=0, circuits=DOWNWARDS)
    steam = {"charge.inlet": Stream(200, 0.2, "steam at 10 bar")}
    # 36.7 t take 130 kJ/kg, from steam that brings 2.13 MJ/kg: 3.1 h.
    assert last(run(tank, steam, steps=18), "temperature") < 179.9
    with pytest.raises(SimulationError, match=r"(?s)block.*boils.* 179\.9 degC"):
        run(tank, steam, steps=19)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fluid": "steam at 2 bar", "initial_temperature": 150}, r"is liquid from .* to 120\.2"),
        ({"initial_profile": {0: 20, 3: 60}}, "heights run from 0"),
        ({"initial_profile": {0: 20, 1: 60}, "initial_temperature": 30}, "give one of them"),
        ({"tanks": 3, "zones": 400, "arrangement": "series"}, "1,200 zones"),
    ],
)
def test_bad_designs_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(ideal_tank(**settings), STILL)


def exact_flow(zones, pairs, start, seconds):
    """The zones' temperatures and their means, by the matrix exponential of the upwind system."""
    system, net = np.zeros((2 * zones + 1, 2 * zones + 1)), np.zeros(zones)
    for inlet, outlet, temperature, flow in pairs:
        rate = flow * zones / 1000
        system[inlet, [inlet, -1]] += -rate, rate * temperature
        net[inlet] += rate
        net[outlet] -= rate
    for face, rate in enumerate(np.cumsum(net)[:-1]):
        source, target = (face, face + 1) if rate > 0 else (face + 1, face)
        system[target, [target, source]] += -abs(rate), abs(rate)
    system[zones:-1, :zones] = np.eye(zones) / seconds
    found = expm(system * seconds) @ np.concatenate([start, np.zeros(zones), [1]])
    return found[:zones], found[zones:-1]


@pytest.mark.parametrize(("charge", "discharge"), [(0.1, 0), (0.002, 0), (0.3, 0.22), (0.05, 0.2), (3, 0), (1, 1)])
def test_many_zones_follow_the_exact_solution(charge, discharge):
    start = np.linspace(70, 30, 60)
    circuits = DOWNWARDS | {"discharge": {"inlet_height": 0, "outlet_height": 1}}
    ports = {"charge.inlet": Stream(80, charge), "discharge.inlet": Stream(20, discharge)}
    results = run(ideal_tank(zones=60, initial_temperature=start, circuits=circuits), ports, step=3600, steps=1)
    end, mean = exact_flow(60, [(0, 59, 80, charge), (59, 0, 20, discharge)], start, 3600)
    assert last(results, "temperature") == pytest.approx(end, abs=0.001 * 60)
    assert last(results, "charge.outlet.temperature") == pytest.approx(mean[-1], abs=0.01)
    assert last(results, "discharge.outlet.temperature") == pytest.approx(mean[0], abs=0.01)


def fine_run(pairs, zones):
    circuits = {f"c{i}": {"inlet_height": each[0], "outlet_height": each[1]} for i, each in enumerate(pairs)}
    tank = ideal_tank(zones=zones, circuits=circuits, initial_temperature=(80, 50, 20))
    ports = {f"c{i}.inlet": Stream(*each[2:]) for i, each in enumerate(pairs)}
    bench = Bench(Case(tank, ports, step=3600, steps=2))
    results = bench.run()
    return bench, np.array([results.array(f"block.{name}.outlet.temperature") for name in circuits])


heights = st.one_of(st.sampled_from([0, 1]), st.floats(0, 1))
flows = st.one_of(st.sampled_from([0, 1e-9, 0.1]), st.floats(0, 0.5), st.floats(0, 30))


@given(st.lists(st.tuples(heights, heights, st.floats(20, 80), flows), min_size=1, max_size=3), st.integers(21, 150))
def test_many_zones_conserve_energy_stay_in_bounds_and_are_continuous(pairs, zones):
    bench, outlets = fine_run(pairs, zones)
    for temperatures in (bench.results.array("block.temperature"), outlets):
        assert temperatures.min() >= 20 - 0.01 and temperatures.max() <= 80 + 0.01
    assert bench.energy_terms().sum(axis=0) == pytest.approx(0, abs=1e-3)
    nudged = [(*pairs[0][:3], pairs[0][3] + 1e-9), *pairs[1:]]
    assert fine_run(nudged, zones)[1] == pytest.approx(outlets, abs=1e-3)
