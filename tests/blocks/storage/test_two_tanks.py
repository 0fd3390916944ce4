import math

import pytest
from rig import Stream, last, run

from blocks import TwoTankStore
from dynsim import Fluid, InputError

SALT = Fluid.constant(1500, 2000)
# 20 t in a full tank, and 2 t in an empty one
TANKS = {"volume": 10, "min_level": 0.1, "initial_hot_temperature": 500, "initial_cold_temperature": 300}


def tanks(charge, discharge, step=600, steps=6, **settings):
    block = TwoTankStore(**TANKS | {"loss_coefficient": 0} | settings)
    return run(
        block,
        {"charge_inlet": Stream(560, charge, SALT), "discharge_inlet": Stream(280, discharge, SALT)},
        step=step,
        steps=steps,
    )


@pytest.mark.parametrize("step", [60, 3600])
def test_a_filling_tank_follows_the_exact_solution(step):
    results = tanks(3.0, 1.0, step, 3600 // step)
    assert last(results, "state_of_charge") == pytest.approx(7200 / 18000)
    assert last(results, "hot_temperature") == pytest.approx(560 - 60 * (2000 / 9200) ** (3 / 2))
    assert last(results, "cold_temperature") == pytest.approx(280 + 20 * (12800 / 20000) ** (1 / 2))
    assert not any("hot tank" in note for note in results.notes)


def test_the_largest_flows_empty_a_tank_in_one_step():
    results = tanks(0.0, 0.0, initial_charge=0.25)
    assert last(results, "max_discharge_flow") * 600 == pytest.approx(4500)
    assert last(results, "max_charge_flow") * 600 == pytest.approx(13500)


@pytest.mark.parametrize(("flows", "words"), [((0.0, 5.0), "empty hot tank"), ((9.0, 0.0), "full hot tank")])
def test_pumping_past_the_heel_is_noted(flows, words):
    results = tanks(*flows, initial_charge=0.5)
    assert last(results, "state_of_charge") in (0, 1)
    assert any(words in note for note in results.notes)


def test_a_tank_cools_exponentially_and_the_other_is_kept_warm():
    results = tanks(
        0.0, 0.0, 3600, 24, loss_coefficient=1, initial_charge=1, min_temperature=300, ambient_temperature=0
    )
    area = math.pi * (80 / math.pi) ** (2 / 3)
    assert last(results, "hot_temperature") == pytest.approx(500 * math.exp(-area * 86400 / 3e7))
    assert last(results, "freeze_protection") == pytest.approx(area * 300)


def test_swapped_temperatures_are_refused():
    with pytest.raises(InputError, match="below the cold tank's"):
        tanks(0.0, 0.0, initial_hot_temperature=200)
