import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from rig import Stream, last, run

from blocks import HeatExchanger
from dynsim import Fluid, enthalpy

LIQUID = Fluid.constant(heat_capacity=4000, density=1000)
STEAM = Fluid("steam at 5 bar")


def exchange(hot, cold, conductance=5e3, **settings):
    return run(HeatExchanger(conductance=conductance, **settings), {"hot_inlet": hot, "cold_inlet": cold}, steps=1)


def conductance_by_slices(heat, hot, cold, arrangement):
    """The integral of dQ / ΔT, with CoolProp's water. A stream is its °C, kg/s and Pa."""
    passed = (np.arange(400) + 0.5) / 400 * heat

    def kelvin(stream, added):
        entering = PropsSI("H", "T", stream[0] + 273.15, "P", stream[2], "Water")
        return PropsSI("T", "H", entering + added / stream[1], "P", stream[2], "Water")

    gaps = kelvin(hot, -passed) - kelvin(cold, heat - passed if arrangement == "counterflow" else passed)
    assert (gaps * heat > 0).all()
    return np.mean(heat / gaps)


def test_steam_condenses_and_subcools_as_by_two_logarithmic_means():
    results = exchange(Stream(155, 0.2, STEAM), Stream(20, 2.0, "water at 5 bar"))
    assert last(results, "heat") == pytest.approx(482e3, rel=0.002)


@pytest.mark.parametrize("arrangement", ["counterflow", "parallel-flow"])
@pytest.mark.parametrize(
    ("hot", "cold"),
    [
        ((250, 0.2, 5e5), (20, 2.0, 5e5)),
        ((155, 2.0, 5e5), (20, 2.0, 5e5)),
        ((200, 5.0, 30e5), (60, 0.3, 2e5)),
        ((230, 0.3, 20e5), (90, 0.25, 3e5)),
        ((20, 2.0, 5e5), (250, 0.2, 5e5)),
    ],
    ids=["three zones", "partly condensed", "boiling", "both", "backwards"],
)
def test_the_zones_add_up_to_the_conductance(hot, cold, arrangement):
    results = exchange(*(Stream(*each[:2], Fluid("steam", each[2])) for each in (hot, cold)), arrangement=arrangement)
    assert conductance_by_slices(last(results, "heat"), hot, cold, arrangement) == pytest.approx(5e3, rel=0.02)


def test_a_huge_evaporator_stops_at_its_pinch():
    boiling, liquid, vapour = STEAM.saturation()
    results = exchange(Stream(200, 10.0, LIQUID), Stream(20, 2.0, STEAM), conductance=1e9)
    above_the_pinch = 10 * 4000 * (200 - boiling)
    assert above_the_pinch < 2 * (vapour - liquid)
    assert last(results, "heat") == pytest.approx(above_the_pinch + 2 * (liquid - enthalpy(STEAM, 20)), rel=1e-6)


def test_nothing_jumps_as_the_boiling_point_comes_between_the_inlets():
    near = [STEAM.saturation()[0] + change for change in (-1e-5, 1e-5)]
    for streams in (
        [(Stream(each, 1.0, LIQUID), Stream(20, 1.0, STEAM)) for each in near],
        [(Stream(300, 1.0, STEAM), Stream(each, 1.0, LIQUID)) for each in near],
    ):
        below, above = (last(exchange(*pair), "heat") for pair in streams)
        assert below == pytest.approx(above, rel=1e-5)


def test_it_wants_the_steam_that_just_condenses():
    boiling, liquid, vapour = STEAM.saturation()
    results = exchange(Stream(None, 1.0, STEAM, vapour), Stream(20, 2.0, LIQUID))
    heat = 8000 * (boiling - 20) * -math.expm1(-5000 / 8000)
    assert last(results, "heat") == pytest.approx(heat)
    assert last(results, "wanted_flow") == pytest.approx(heat / (vapour - liquid))
