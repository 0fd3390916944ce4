import math

import pytest
from rig import Stream, last, run

from blocks import PitStore, Tank
from dynsim import Fluid, InputError

HEAVY = Fluid.constant(4e9, 1000)  # so that the pit keeps its temperature
STILL = {name: Stream(60, 0.0, HEAVY) for name in ("charge.inlet", "discharge.inlet")}


def test_the_floor_of_a_wide_pit_loses_what_a_half_space_takes():
    pit = PitStore(volume=math.pi * 5000**2 * 8, depth=8, side_slope=0, initial_temperature=60, loss_coefficient=1e6)
    results = run(pit, STILL, step=3600, steps=8760)
    exact = 2 * 50 * math.sqrt(1.8 * 2.3e6 * 8760 * 3600 / math.pi) * math.pi * 5000**2
    assert results.array("block.ground_loss").sum() * 3600 == pytest.approx(exact, rel=0.02)


def test_lid_and_insulation_lose_by_the_areas_of_a_cone():
    volume = math.pi * 10 * (40**2 + 40 * 20 + 20**2) / 3
    pit = PitStore(volume=volume, depth=10, initial_temperature=60, loss_coefficient=0.01, ambient_temperature=0)
    results = run(pit, STILL)
    assert last(results, "ground_loss") == pytest.approx(0.5 * math.pi * (400 + 60 * math.hypot(20, 10)), rel=0.01)
    assert last(results, "loss") - last(results, "ground_loss") == pytest.approx(0.25 * 60 * math.pi * 1600, rel=1e-4)


def test_without_losses_an_upright_pit_is_a_tank():
    ports = {"charge.inlet": Stream(80, 2.0, "water"), "discharge.inlet": Stream(15, 0.5, "water")}
    alike = {"volume": 16 * math.pi, "zones": 8, "loss_coefficient": 0, "lid_loss_coefficient": 0}
    pit, tank = (
        run(block, ports, steps=30).array("block.temperature")
        for block in (PitStore(**alike, depth=4, side_slope=0), Tank(**alike, height_to_diameter=1))
    )
    assert pit == pytest.approx(tank)


def test_sides_that_meet_are_refused():
    with pytest.raises(InputError, match="the sides meet unless the volume is above 4,189"):
        run(PitStore(volume=1000, depth=10), STILL)
