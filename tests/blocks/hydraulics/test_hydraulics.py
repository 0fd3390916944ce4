import math

import pytest
from rig import Drain, Offer, Stream, Take, last, run

from blocks.heat_sources.electric_heater import ElectricHeater
from blocks.hydraulics.couplers import FluidCooler, FluidHeater
from blocks.hydraulics.exchanger import HeatExchanger
from blocks.hydraulics.junctions import Diverter, Mixer, MixingValve
from blocks.hydraulics.pump import Pump
from dynsim import Fluid, InputError, SimulationError

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)


def liquid(temperature, flow=None):
    return Stream(temperature, flow, LIQUID)


@pytest.mark.parametrize(
    ("arrangement", "hot_flow", "expected"),
    [
        ("counterflow", 1.0, 2 / 3),
        ("counterflow", 1 + 1e-12, 2 / 3),
        ("counterflow", 2.0, (1 - math.exp(-1)) / (1 - 0.5 * math.exp(-1))),
        ("parallel-flow", 1.0, (1 - math.exp(-4)) / 2),
    ],
)
def test_exchanger_effectiveness_at_two_transfer_units(arrangement, hot_flow, expected):
    exchanger = HeatExchanger(conductance=8000, arrangement=arrangement)
    results = run(exchanger, {"hot_inlet": liquid(80, hot_flow), "cold_inlet": liquid(20, 1.0)})
    assert last(results, "cold_outlet.temperature") == pytest.approx(20 + 60 * expected)


def test_pump_power_is_volume_flow_times_pressure_over_efficiency():
    results = run(Pump(flow=10, pressure_rise=2e5, efficiency=0.8), {"inlet": liquid(20), "electricity": Offer()})
    assert last(results, "electricity.power") == pytest.approx(0.01 * 2e5 / 0.8)


def test_a_pump_with_a_pressure_rise_needs_electricity():
    with pytest.raises(InputError, match="connect its electricity port"):
        run(Pump(flow=10, pressure_rise=2e5), {"inlet": liquid(20)})


def test_mixer_and_diverter():
    assert last(run(Mixer(), {"inlets": [liquid(20, 1.0), liquid(80, 2.0)]}), "outlet.temperature") == pytest.approx(60)
    results = run(Diverter(fraction=0.25), {"inlet": liquid(20, 4.0)})
    assert (last(results, "branch.mass_flow"), last(results, "outlet.mass_flow")) == pytest.approx((1, 3))


@pytest.mark.parametrize(("hot", "opening", "outlet"), [(80, 0.5, 50), (40, 1, 40), (21, 0.5, 20.5), (15, 0, 20)])
def test_mixing_valve(hot, opening, outlet):
    results = run(MixingValve(set_point=50), {"hot": liquid(hot), "cold": liquid(20), "outlet": Drain(2.0)})
    assert last(results, "hot.mass_flow") == pytest.approx(2 * opening)
    assert last(results, "outlet.temperature") == pytest.approx(outlet)


def test_a_stuck_valve_keeps_its_opening():
    ports = {"hot": liquid(80), "cold": liquid(20), "outlet": Drain(2.0)}
    results = run(MixingValve(set_point=50), ports, changes={2: {"stuck": True, "hot.temperature": 100}})
    assert last(results, "outlet.temperature") == pytest.approx(60)


def test_couplers_move_no_heat_uphill():
    heated = run(FluidHeater(set_point=70), {"inlet": liquid(20, 1.0), "heat": Offer(temperature=50.0)})
    assert last(heated, "outlet.temperature") == pytest.approx(50)
    cooled = run(FluidCooler(return_temperature=30), {"inlet": liquid(90, 1.0), "heat": Take(temperature=60.0)})
    assert last(cooled, "outlet.temperature") == pytest.approx(60)


@pytest.mark.parametrize(("capacity", "offered", "heat"), [(1e6, 1e6, 2e5), (1e5, 1e6, 1e5), (1e6, 5e4, 4.9e4)])
def test_heater_limits(capacity, offered, heat):
    heater = ElectricHeater(set_point=70, capacity=capacity)
    results = run(heater, {"inlet": liquid(20, 1.0), "electricity": Offer(offered)})
    assert last(results, "heat") == pytest.approx(heat)
    assert last(results, "electricity.power") == pytest.approx(heat / 0.98)


def test_water_that_would_boil_stops_the_run():
    with pytest.raises(SimulationError, match=r"(?s)(?=.*block)(?=.*water at 3 bar)(?=.*150)(?=.*133\.5)"):
        run(ElectricHeater(set_point=150), {"inlet": Stream(20, 1.0, "water")})
