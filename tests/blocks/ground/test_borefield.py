import math

import numpy as np
import pytest
from rig import Stream, run

from blocks import Borefield
from blocks.ground.g_function import cylinder_source
from dynsim import Fluid, InputError
from plant_layouts.validation.ground import field_against_pygfunction

BRINE = Fluid.constant(4000, 1000)
FIELD = {"depth": 100, "ground_temperature": 12}


def test_the_cylinder_source_has_its_two_limits():
    short, long = 1e-3, 1e4
    expected = [2 * math.sqrt(short / math.pi) - short / 2, 0.5 * (math.log(4 * long) - np.euler_gamma)]
    assert cylinder_source(np.array([short, long])) == pytest.approx(expected, rel=2e-3)


def test_twenty_years_follow_pygfunction():
    assert field_against_pygfunction() < 0.01


def test_the_fluid_lies_one_resistance_from_the_wall():
    results = run(Borefield(**FIELD), {"inlet": Stream(2, 1.0, BRINE)}, step=3600, steps=500)
    fluid, wall, heat = (
        results.array(f"block.{name}")[-1] for name in ("outlet.temperature", "wall_temperature", "heat")
    )
    assert (wall - (fluid + 2) / 2) / (heat / 100) == pytest.approx(0.1, rel=0.03)


def test_the_step_hardly_matters():
    heats = [
        run(Borefield(**FIELD), {"inlet": Stream(2, 0.3, BRINE)}, step=step, steps=86400 // step)
        .array("block.heat")
        .mean()
        for step in (10, 3600)
    ]
    assert heats[1] == pytest.approx(heats[0], rel=0.005)


def test_frozen_ground_is_noted():
    results = run(Borefield(**FIELD), {"inlet": Stream(-20, 1.0, BRINE)}, step=3600, steps=48)
    assert any("frozen ground is not modelled" in note for note in results.notes)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rows": 10**5, "columns": 10**5}, "the limit is 1,600"),
        ({"x": [0, 5]}, "same number"),
        ({"x": [0, 0], "y": [1, 1]}, "0 m apart"),
        ({"x": [0, 5], "y": [0, 0], "rows": 2}, "one or the other"),
    ],
)
def test_an_impossible_field_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        run(Borefield(**FIELD | settings), {"inlet": Stream(2, 1.0, BRINE)})
