import pytest
from rig import Stream, Take, last, run

from blocks.heat_pumps.heat_transformer import ThermochemicalHeatTransformer
from dynsim import Fluid, enthalpy

OIL = Fluid("therminol-vp1")


def driven(source=200, flow=103.4, cooling=15.0, sink_flow=100.0, most_cooling=1e9, **settings):
    ports = {
        "source_inlet": Stream(source, flow, OIL),
        "sink_inlet": Stream(230, sink_flow, OIL),
        "cooling": Take(most_cooling, cooling),
    }
    return run(ThermochemicalHeatTransformer(**{"capacity": 2.2e6} | settings), ports, steps=1)


def test_the_design_point():
    results = driven()
    assert last(results, "heat") == pytest.approx(2.2e6)
    assert last(results, "cop") == pytest.approx(0.605, abs=1e-3)
    assert last(results, "dehydration_temperature") == pytest.approx(175, abs=0.5)
    assert last(results, "evaporator_temperature") == pytest.approx(113, abs=0.5)
    assert last(results, "source_outlet.temperature") == pytest.approx(200 - 17.4, abs=0.1)
    assert last(results, "cooling.power") == pytest.approx(2.2e6 / 0.605 - 2.2e6, rel=2e-3)


def test_the_equilibrium_line_without_hysteresis():
    results = driven(cooling=46.0, hysteresis=False)
    assert last(results, "evaporator_temperature") == pytest.approx(133, abs=0.5)
    assert last(results, "dehydration_temperature") == pytest.approx(175, abs=1)


def test_warm_cooling_raises_the_dehydration_temperature_and_derates():
    results = driven(cooling=27.0)
    drying = last(results, "dehydration_temperature")
    assert drying == pytest.approx(185, abs=0.5)
    assert last(results, "source_heat") == pytest.approx(103.4 * (enthalpy(OIL, 200) - enthalpy(OIL, drying + 5)))
    assert last(results, "cop") > last(driven(), "cop") + 0.004


@pytest.mark.parametrize("conditions", [{"source": 180}, {"cooling": 45.0}, {"most_cooling": 0.0}, {"sink_flow": 0.0}])
def test_it_stops(conditions):
    results = driven(**conditions)
    assert (last(results, "heat"), last(results, "source_heat"), last(results, "cop")) == (0, 0, 0)


def test_the_sink_stays_below_the_hydrator():
    assert last(driven(sink_flow=5.0, set_point=300), "sink_outlet.temperature") == pytest.approx(255)


def test_wanted_flows_give_the_design_temperatures():
    first = driven(min_source_temperature=182.6, flow=200.0)
    flows = {"flow": last(first, "wanted_source_flow"), "sink_flow": last(first, "wanted_sink_flow")}
    results = driven(min_source_temperature=182.6, **flows)
    assert last(results, "heat") == pytest.approx(2.2e6)
    assert last(results, "sink_outlet.temperature") == pytest.approx(250)
    assert last(results, "source_outlet.temperature") == pytest.approx(182.6)
