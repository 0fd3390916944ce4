import numpy as np
import pytest

import dynsim
from blocks import Formula, Lag
from dynsim import InputError, Plant, Simulation

AIR, SLOW, GHI = "weather.ambient_temperature", "wall.output", "weather.ghi"
CONDITIONS = {
    f"{AIR} > {SLOW}": lambda air, slow, ghi: air > slow,
    f"{SLOW} >= {AIR} + 2 K and not {GHI} > 0": lambda air, slow, ghi: (slow >= air + 2) & (ghi <= 0),
    f"300 W/m^2 <= {GHI} or ({AIR} < 0 degC and {GHI} > 0)": lambda air, slow, ghi: (
        (ghi >= 300) | (air < 0) & (ghi > 0)
    ),
    f"abs({AIR} - {SLOW}) * {GHI} > 500 K*W/m^2": lambda air, slow, ghi: abs(air - slow) * ghi > 500,
    f"{GHI} > 300 W / m^2": lambda air, slow, ghi: ghi > 300,
}


def plant():
    made = Plant(step="10 min")
    made.add("wall", Lag(time_constant="6 h"))
    made.add("probe", Formula(formula="level", inputs={"level": 0}))
    made.connect(AIR, "wall.value")
    return made


@pytest.fixture(scope="module")
def results():
    return dynsim.simulate(plant(), days=10)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_events_requirements_and_judging_agree_with_the_series(condition, results):
    expected = CONDITIONS[condition](*map(results.array, (AIR, SLOW, GHI)))
    rises = np.flatnonzero(np.diff(expected.astype(int), prepend=0) > 0)
    assert len(rises) > 2

    simulation = Simulation(plant(), days=10)
    simulation.schedule(set="probe.level.value", to=1, duration="10 min", when=condition, repeat=True)
    assert [round(time / 600) - 1 for time, text in simulation.run().events if "come true" in text] == list(rises)

    (verdict,) = dynsim.check_requirements(results, f"not ({condition.replace('W / m', 'W/m')})")
    assert (verdict.passed, verdict.worst, verdict.first_broken_seconds) == (
        False,
        expected.sum() * 600,
        rises[0] * 600,
    )
    figures = dynsim.judge(results, "probe.output", set_point=1, during=condition)
    assert figures["integrated_absolute_error"] == expected.sum() * 600


def test_the_loop_runs_on_while_two_signals_are_far_apart(monkeypatch):
    simulation, pieces = Simulation(plant(), days=10), []
    simulation.schedule(trip="probe", when=f"{AIR} > {SLOW} + 50 K")
    advance = simulation._run.advance
    monkeypatch.setattr(simulation._run, "advance", lambda *steps: pieces.append(1) or advance(*steps))
    assert not simulation.run().events and 0 < len(pieces) < 10


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        (f"{AIR} > {GHI}", "is a temperature, while .* is in W/m"),
        (f"{AIR} > 0 degC or wal.output > 0 degC", 'did you mean "wall.output"'),
        (f"{AIR} > 0 degC while {GHI} > 0 and", "it ends where"),
        (f"{GHI} > 2 * {GHI} per day", "one name and one limit"),
        (f"{AIR} > 0 degC and solar_fraction > 0", "not the name of a signal"),
    ],
)
def test_check_refuses(requirement, message):
    wrong = plant()
    wrong.requirements = [requirement]
    with pytest.raises(InputError, match=message):
        wrong.check()
