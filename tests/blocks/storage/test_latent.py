import math

import pytest
from rig import Stream, last, run

from blocks import LatentStore
from dynsim import Fluid, InputError

BRINE = Fluid.constant(4000, 1000)


def store(**settings):
    return LatentStore(**{"capacity": 1e9, "conductance": 4e3} | settings)


@pytest.mark.parametrize("step", [60, 3600])
def test_it_melts_at_the_rate_of_an_exchanger(step):
    ice = store(melting_exponent=0, initial_liquid_fraction=0)
    results = run(ice, {"coil.inlet": Stream(10, 1.0, BRINE)}, step=step, steps=7200 // step)
    assert last(results, "coil.outlet.temperature") == pytest.approx(10 / math.e)
    assert last(results, "liquid_fraction") == pytest.approx(4e4 * (1 - 1 / math.e) * 7200 / 1e9)


def test_with_a_strong_flow_and_an_exponent_of_one_the_ice_decays_exponentially():
    ice = store(melting_exponent=1, initial_liquid_fraction=0)
    results = run(ice, {"coil.inlet": Stream(10, 1e3, BRINE)}, step=3600, steps=7)
    assert last(results, "solid_fraction") == pytest.approx(math.exp(-4e4 * 7 * 3600 / 1e9), rel=0.02)


@pytest.mark.parametrize("width", [0, 6])
def test_a_full_cycle_takes_latent_and_sensible_heat_and_says_that_it_is_full(width):
    wax = store(melting_temperature=58, melting_range=width, latent_heat=2e5, initial_temperature=40, conductance=1e6)
    results = run(wax, {"coil.inlet": Stream(80, 5.0, BRINE)}, step=3600, steps=24)
    assert results.array("block.coil.heat").sum() * 3600 == pytest.approx(1e9 + 5000 * (18 * 2060 + 22 * 4200))
    assert any("nothing left to melt" in note for note in results.notes)


@pytest.mark.parametrize(
    "start", [{"initial_temperature": 0}, {"initial_temperature": 5, "initial_liquid_fraction": 0}]
)
def test_an_unclear_start_is_refused(start):
    with pytest.raises(InputError, match="initial_liquid_fraction"):
        run(store(**start), {"coil.inlet": Stream(10, 1.0, BRINE)})
