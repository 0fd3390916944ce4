import math

import pytest
from rig import Offer, Stream, last, run

from blocks.heat_pumps.stirling import StirlingHeatPump
from dynsim import Fluid, InputError

LIQUID = Fluid.constant(4000, 900)


def machine(inlet=180, flow=10, source=70, waste_heat=math.inf, electricity=math.inf, fluid=LIQUID, **settings):
    ports = {
        "inlet": Stream(inlet, flow, fluid),
        "waste_heat": Offer(waste_heat, temperature=source),
        "electricity": Offer(electricity),
    }
    results = run(StirlingHeatPump(**{"capacity": 3e6, "set_point": 210} | settings), ports, steps=1)
    return lambda name: last(results, name)


def test_cop_is_a_fraction_of_carnot_on_mean_temperatures():
    read = machine(carnot_fraction=0.5)
    assert read("cop") == pytest.approx(0.5 * (195 + 273.15) / (195 - 65))
    assert read("heat") == pytest.approx(1.2e6)
    assert read("electricity.power") * read("cop") == pytest.approx(1.2e6)
    assert read("wanted_flow") == pytest.approx(25)
    assert read("spare") == pytest.approx(1.8e6)


@pytest.mark.parametrize(("limit", "port"), [("waste_heat", "waste_heat.power"), ("electricity", "electricity.power")])
def test_it_turns_down_when_a_supply_runs_short(limit, port):
    read = machine(**{limit: 3e5})
    assert read(port) == pytest.approx(3e5)
    mean = (180 + read("outlet.temperature")) / 2
    assert read("cop") == pytest.approx(0.576 * (mean + 273.15) / (mean - 65), rel=1e-4)
    assert machine(flow=read("wanted_flow"), **{limit: 3e5})("outlet.temperature") == pytest.approx(210)


def test_glide_and_lift_limit_the_outlet():
    assert machine(inlet=100)("outlet.temperature") == pytest.approx(140)
    assert machine(source=-5)("outlet.temperature") == pytest.approx(200)
    beyond = machine(source=-30)
    assert (beyond("heat"), beyond("wanted_flow"), beyond("cop")) == (0, 0, 0)


@pytest.mark.parametrize("lift", [40, 10, 1, 0, -5])
def test_cop_stays_finite_as_the_lift_vanishes(lift):
    assert machine(source=200 - lift)("cop") == pytest.approx(0.576 * 468.15 / max(lift, 10))


def test_set_points_beyond_the_machine_or_the_fluid_are_refused():
    with pytest.raises(InputError, match="max_temperature of 250"):
        machine(set_point=260)
    with pytest.raises(InputError, match=r"water at 23\.4 bar would boil"):
        machine(set_point=230, fluid="water at 23.4 bar")
