import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from rig import Bench, Case, Stream, last, run
from scipy.integrate import quad
from scipy.special import gammainc

from blocks.boundaries.supplies import Grid
from blocks.heat_sources.electric_heater import ElectricHeater
from blocks.hydraulics.pump import Pump
from blocks.storage.tank import Tank
from dynsim import Fluid, InputError, Plant, Weather, density, enthalpy, simulate
from plant_layouts.tht.validation import CHECKS

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)
DOWNWARDS = {"charge": {"inlet_height": 1, "outlet_height": 0}}


def ideal_tank(**settings):
    """A tonne of liquid, with no loss or conduction."""
    usual = {"volume": 1, "loss_coefficient": 0, "conductivity": 0, "circuits": DOWNWARDS, "fluid": LIQUID}
    return Tank(**usual | settings)


def at_rest(tank, **options):
    return run(tank, {"charge.inlet": Stream(20, 0.0)}, **options)


@pytest.mark.parametrize("step", [600, 3600])
def test_step_response_follows_the_gamma_function(step):
    residence = 7200
    results = run(ideal_tank(), {"charge.inlet": Stream(80, 1000 / residence)}, step=step, steps=6 * 3600 // step)
    ends = step * np.arange(1, 6 * 3600 // step + 1)

    def bottom(time):
        return 20 + 60 * gammainc(10, 10 * time / residence)

    means = [quad(bottom, end - step, end)[0] / step for end in ends]
    assert results.array("block.temperature")[:, -1] == pytest.approx(bottom(ends), abs=0.02 * 60)
    assert results.array("block.charge.outlet.temperature") == pytest.approx(means, abs=0.02 * 60)


def test_loading_matches_the_ibpsa_library():
    figures = list(next(check for check in CHECKS if check.study == "ibpsa").run())
    assert [figure.ours for figure in figures] == pytest.approx([20.501, 22.698, 26.678, 31.1, 34.74], abs=0.2)


def flushed(volumes, zones=10):
    results = run(ideal_tank(zones=zones), {"charge.inlet": Stream(80, volumes * 1000 / 600)}, steps=1)
    return last(results, "temperature"), last(results, "charge.outlet.temperature")


@pytest.mark.parametrize("volumes", [0.99, 1.01, 5, 14.9, 15.1, 1e6])
def test_any_throughput_stays_in_bounds_and_closes(volumes):
    zones, outlet = flushed(volumes)
    assert zones.min() >= 20 - 1e-9 and zones.max() <= 80 + 1e-9
    assert volumes * (80 - outlet) == pytest.approx(zones.mean() - 20, rel=1e-6)


@pytest.mark.parametrize("volumes", [0.075, 0.15, 1.0, 15.0], ids=["one-substep", "two", "one-volume", "implicit"])
def test_results_are_continuous_in_the_flow(volumes):
    (less, less_out), (more, more_out) = flushed(volumes * (1 - 1e-7)), flushed(volumes * (1 + 1e-7))
    assert less == pytest.approx(more, abs=1e-4) and less_out == pytest.approx(more_out, abs=1e-4)


def test_outlet_is_the_mean_when_the_hot_zone_runs_out():
    upwards = {"discharge": {"inlet_height": 0, "outlet_height": 1}}
    tank = ideal_tank(initial_temperature=(80, 20, 20, 20, 20), zones=100, circuits=upwards)
    results = run(tank, {"discharge.inlet": Stream(20, 400 / 600)}, steps=1)
    outlet = last(results, "discharge.outlet.temperature")
    assert outlet == pytest.approx(50, abs=0.1)
    assert 400 * (outlet - 20) == pytest.approx(1000 * (32 - last(results, "temperature").mean()))


def test_an_inversion_mixes():
    assert last(at_rest(ideal_tank(initial_temperature=(20, 80)), steps=1), "temperature") == pytest.approx([50] * 10)


def test_only_the_unstable_zones_mix():
    tank = ideal_tank(initial_temperature=(90, 40, 30, 65, 10), zones=5)
    assert last(at_rest(tank, steps=1), "temperature") == pytest.approx([90, 45, 45, 45, 10])


@pytest.mark.parametrize("zones", [1, 10, 37])
@pytest.mark.parametrize("step", [10, 600, 3600])
def test_ten_kilowatts_for_five_hours(step, zones):
    plant = Plant(step=step)
    plant.add("tank", Tank(volume=1, zones=zones, loss_coefficient=0, circuits=DOWNWARDS, fluid="water"))
    plant.add("pump", Pump(flow=0.2))
    plant.add("heater", ElectricHeater(set_point=120, capacity=1e4))
    plant.add("grid", Grid())
    plant.connect("tank.charge.outlet", "pump.inlet")
    plant.connect("pump.outlet", "heater.inlet")
    plant.connect("heater.outlet", "tank.charge.inlet")
    plant.connect("grid.supply", "heater.electricity")
    final = simulate(plant, Weather.constant(), days=5 / 24).array("tank.temperature")[-1]
    water = Fluid("water")
    gained = np.mean([enthalpy(water, each) for each in final]) - enthalpy(water, 20)
    assert gained * density(water, enthalpy(water, 20)) == pytest.approx(180e6, rel=1e-6)


def test_doubling_the_insulation_halves_the_loss_and_keeps_the_capacity():
    thin, thick = (at_rest(ideal_tank(initial_temperature=80, loss_coefficient=u), steps=1) for u in (0.8, 0.4))
    diameter = (2 / math.pi) ** (1 / 3)
    assert last(thin, "loss") == pytest.approx(0.8 * 2.5 * math.pi * diameter**2 * 60, rel=2e-3)
    assert last(thick, "loss") == pytest.approx(last(thin, "loss") / 2, rel=2e-3)
    for results in (thin, thick):
        assert last(results, "stored") + 600 * last(results, "loss") == pytest.approx(1000 * 4000 * 80)


@pytest.mark.parametrize("step", [10, 3600])
def test_a_mixed_tank_cools_exponentially(step):
    tank = ideal_tank(zones=1, initial_temperature=80, loss_coefficient=20, ambient_temperature=10)
    rate = 20 * 2.5 * math.pi * (2 / math.pi) ** (2 / 3) / 4e6
    final = last(at_rest(tank, step=step, steps=36000 // step), "temperature")
    assert final == pytest.approx(10 + 70 * math.exp(-rate * 36000), abs=0.01)


@pytest.mark.parametrize("step", [10, 3600])
def test_conduction_smears_a_thermocline_as_the_error_function(step):
    tank = ideal_tank(zones=100, initial_temperature=(80, 20), conductivity=0.6)
    depths = (np.arange(100) - 49.5) * 2 * (2 / math.pi) ** (1 / 3) / 100
    expected = [50 - 30 * math.erf(depth / math.sqrt(4 * 0.6 / 4e6 * 86400)) for depth in depths]
    assert last(at_rest(tank, step=step, steps=86400 // step), "temperature") == pytest.approx(expected, abs=0.3)


def test_ports_and_sensors_sit_at_their_heights():
    circuits = {"charge": {"inlet_height": 0.95, "outlet_height": 0.55}}
    tank = ideal_tank(circuits=circuits, sensors={"upper": 0.55, "lower": 0.45})
    results = run(tank, {"charge.inlet": Stream(80, 10.0)})
    assert last(results, "temperature") == pytest.approx([80] * 5 + [20] * 5)
    assert (last(results, "upper.temperature"), last(results, "lower.temperature")) == pytest.approx((80, 20))


def test_four_vessels_are_one_vessel_four_times():
    one, four = (
        run(
            Tank(volume=count, tanks=count, initial_temperature=(70, 30), circuits=DOWNWARDS, fluid="water"),
            {"charge.inlet": Stream(90, 0.05 * count)},
        )
        for count in (1, 4)
    )
    assert last(four, "temperature") == pytest.approx(last(one, "temperature"))
    assert last(four, "loss") == pytest.approx(4 * last(one, "loss"))


@pytest.mark.parametrize("step", [60, 3600])
def test_trace_heating_keeps_oil_liquid(step):
    tank = Tank(volume=0.1, initial_temperature=16, loss_coefficient=2, circuits=DOWNWARDS, fluid="therminol-vp1")
    results = at_rest(tank, weather={"ambient_temperature": -20}, step=step, steps=86400 // step)
    assert last(results, "temperature") == pytest.approx([15] * 10, abs=0.05)
    assert last(results, "freeze_protection") == pytest.approx(last(results, "loss"), rel=0.01)


heights = st.floats(0, 1)


@given(
    st.lists(st.tuples(heights, heights, st.floats(20, 80), st.floats(0, 30)), min_size=1, max_size=4),
    st.integers(1, 25),
)
def test_any_circuits_conserve_energy_and_make_no_new_extremes(pairs, zones):
    circuits = {f"c{i}": {"inlet_height": each[0], "outlet_height": each[1]} for i, each in enumerate(pairs)}
    tank = ideal_tank(zones=zones, circuits=circuits, initial_temperature=(30, 80, 20), conductivity=0.6)
    bench = Bench(Case(tank, {f"c{i}.inlet": Stream(*each[2:]) for i, each in enumerate(pairs)}, steps=3))
    temperatures = bench.run().array("block.temperature")
    assert temperatures.min() >= 20 - 1e-7 and temperatures.max() <= 80 + 1e-7
    assert (np.diff(temperatures) <= 1e-9).all()
    assert bench.energy_terms().sum(axis=0) == pytest.approx(0, abs=1e-3)


def test_a_start_outside_the_fluids_range_is_refused():
    with pytest.raises(InputError, match=r"block: initial_temperature is 150 degC, but water at 3 bar .* 133\.5"):
        at_rest(ideal_tank(fluid="water", initial_temperature=150))


def test_circuits_of_different_fluids_are_refused():
    with pytest.raises(InputError, match="its circuits mix"):
        run(Tank(volume=1), {"charge.inlet": Stream(50, 1, "water"), "discharge.inlet": Stream(50, 1, "therminol-66")})
