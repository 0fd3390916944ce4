import math

import pytest
from rig import _ElectricityOffer
from scipy.optimize import brentq

from dynsim import InputError, Weather, load, simulate

HEAD = """
blocks:
  grid: Grid
  pump: {type: Pump, flow: 4 kg/s, pressure_rise: auto, efficiency: 0.5,
    fluid: {heat_capacity: 4000 J/(kg*K), density: 1000 kg/m^3}}
  tank: {type: Tank, volume: 10 m^3, circuits: {c: {inlet_height: 1, outlet_height: 0}}}
"""
PIPE = (
    HEAD
    + """  pipe: {type: Pipe, length: 100 m, diameter: 0.05 m, fittings: 3}
connections: [grid -> pump, tank -> pump -> pipe -> tank]
"""
)
BRANCHES = (
    HEAD
    + """  field: {type: FlatPlateField, area: 1 m^2, pressure_drop: 1 bar, design_flow: 8 l/s}
  split: {type: Diverter, fraction: 0.25}
  join: Mixer
  a: {type: Pipe, length: 1 m, diameter: 1 m, pressure_drop: 0.3 bar, design_flow: 1 kg/s}
  b: {type: Pipe, length: 1 m, diameter: 1 m, pressure_drop: 0.1 bar, design_flow: 3 kg/s}
connections: [grid -> pump, tank -> pump -> field -> split, split.branch -> a -> join, split -> b -> join -> tank]
"""
)
TWO_PUMPS = (
    HEAD
    + """  other: {type: Pump, flow: 2 kg/s, pressure_rise: auto}
  tee: Tee
  join: Mixer
  main: {type: Pipe, length: 1 m, diameter: 1 m, pressure_drop: 1 bar, design_flow: 6 kg/s}
  own: {type: Pipe, length: 1 m, diameter: 1 m, pressure_drop: 0.2 bar, design_flow: 2 kg/s}
connections: [grid -> pump, grid -> other, join -> main -> tank -> tee -> pump -> join, tee -> other -> own -> join]
"""
)


@pytest.fixture
def outcome(tmp_path):
    def run(text, power=None, **settings):
        (tmp_path / "plant.yaml").write_text(text)
        plant = load(tmp_path / "plant.yaml", {key.replace("__", "."): value for key, value in settings.items()})
        if power is not None:
            plant.remove("grid")
            plant.add("supply", _ElectricityOffer(available=power, price=0))
            plant.connect("supply.port", "pump.electricity")
        return simulate(plant, Weather.constant(), days=0.25, record="*")

    return run


def test_a_pipe_follows_darcy_weisbach_and_colebrook(outcome):
    results, speed = outcome(PIPE), 4e-3 / (math.pi * 0.05**2 / 4)
    reynolds = 1000 * speed * 0.05 / 1e-3
    factor = brentq(lambda f: f**-0.5 + 2 * math.log10(9e-4 / 3.7 + 2.51 / (reynolds * f**0.5)), 0.005, 0.1)
    drop = (factor * 100 / 0.05 + 3) * 1000 * speed**2 / 2
    assert results.array("pump.pressure_rise") == pytest.approx(drop, rel=0.01)
    assert results.summary["electricity_MWh"] == pytest.approx(drop * 4e-3 / 0.5 * 6e-6, rel=0.01)
    assert results.summary["balance_error"] < 1e-9


def test_slow_flow_follows_hagen_poiseuille(outcome):
    results = outcome(PIPE, pump__flow=0.04, pipe__fittings=0)
    assert results.array("pump.pressure_rise") == pytest.approx(128 * 1e-3 * 100 * 4e-5 / (math.pi * 0.05**4), rel=1e-4)


def test_stated_drops_go_with_the_square_and_the_worst_branch_counts(outcome):
    assert outcome(BRANCHES).array("pump.pressure_rise") == pytest.approx(1e5 / 4 + 0.3e5)


def test_pumps_in_parallel_each_overcome_the_shared_main(outcome):
    results = outcome(TWO_PUMPS)
    assert results.array("pump.pressure_rise") == pytest.approx(1e5)
    assert results.array("other.pressure_rise") == pytest.approx(1.2e5)


@pytest.mark.parametrize(("power", "flow"), [(55, 2), (0, 0)])
def test_a_pump_that_is_short_of_power_slows_by_the_cube_law(outcome, power, flow):
    # 440 W at 4 kg/s
    assert outcome(BRANCHES, power).array("pump.mass_flow") == pytest.approx(flow, abs=1e-6)


def test_a_drop_that_no_pump_pays_for_is_noted(outcome):
    assert "No pump pays for a.pressure_drop" in " ".join(outcome(BRANCHES, pump__pressure_rise=0).notes)


def test_what_is_incomplete_is_refused(outcome):
    with pytest.raises(InputError, match=r"pipe\.pressure_drop needs the pipe\.design_flow"):
        outcome(PIPE, pipe__pressure_drop=1e4)
    with pytest.raises(InputError, match="nothing in its circuit resists"):
        outcome(HEAD + "connections: [grid -> pump, tank -> pump -> tank]")
