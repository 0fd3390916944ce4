"""An imported FMU in a run. The heater approaches its set point with the time constant CAPACITY / GAIN."""

import gc
import pickle

import numpy as np
import pytest
from heater_fmu import CAPACITY, GAIN, build

import dynsim
from blocks import Fmu, Lag, Signal
from dynsim import Block, InputError, Output, Plant, Simulation, SimulationError, Weather, fail
from dynsim.fmi import instance

WEATHER = Weather.constant(ambient_temperature=35)
both_versions = pytest.mark.parametrize("version", [2, 3])
compiled_or_not = pytest.mark.parametrize("compiled", [True, False])


def plant_with(file, step=60, **settings):
    plant = Plant(step=step)
    plant.add("heater", Fmu(file=file, **settings))
    return plant


def start(plant, steps=20, **options):
    return Simulation(plant, WEATHER, days=steps * plant.step / 86400, **options)


def by_euler(steps, substeps, substep, set_point=60.0, gain=GAIN):
    return set_point - (set_point - 20) * (1 - substep * gain / CAPACITY) ** (substeps * np.arange(1, steps + 1))


@pytest.fixture
def file(tmp_path):
    return build(tmp_path / "heater.fmu")


@both_versions
@compiled_or_not
def test_values_of_every_type_go_in_and_out_in_our_units(tmp_path, version, compiled):
    more = {"small": -3.5, "pair_2": 7.0} if version == 3 else {}
    file = build(tmp_path / "heater.fmu", version)
    plant = plant_with(file, set_point="176 degF", max_step="20 s", step=60, label="née", **more)
    plant.set("heater.step_", -10)
    results = start(plant, compiled=compiled).run()
    expected = by_euler(20, 3, 20, set_point=80)
    assert results.array("heater.T") == pytest.approx(expected, rel=1e-9)
    assert results.array("heater.Q") == pytest.approx(GAIN * (80 - expected), rel=1e-7)
    assert (results.array("heater.hot") == (expected > 40)).all()
    assert results.array("heater.calls")[:4].tolist() == [-7, -4, -1, 2]
    assert results.array("heater.label_length")[0] == 4
    if version == 3:
        assert [results.array(f"heater.{name}")[-1] for name in ("half", "swapped_1", "swapped_2")] == [-1.75, 7, 1]


def test_substeps_keep_a_long_step_right(file):
    exact = 60 - 40 * np.exp(-600 * np.arange(1, 5) * GAIN / CAPACITY)
    assert start(plant_with(file, 600), 4).run().array("heater.T") == pytest.approx(exact, abs=0.02)
    assert abs(start(plant_with(file, 600, max_step=600), 4).run().array("heater.T")[0] - exact[0]) > 8


@pytest.mark.parametrize(
    ("proposed", "variable", "calls", "note"),
    [
        (5, "true", 12, ""),
        (900, "true", 6, ""),
        (0.002, "true", 60, "proposes"),
        (0.5, "false", 120, ""),
        (7, "false", 9, "fixed"),
    ],
)
def test_the_usual_substep_follows_the_fmu(tmp_path, proposed, variable, calls, note):
    edit = ('StepSize="true"', f'StepSize="{variable}"/><DefaultExperiment stepSize="{proposed}"/><Other')
    results = start(plant_with(build(tmp_path / "heater.fmu", edit=edit)), 1).run()
    assert results.array("heater.calls")[0] == calls
    assert [note in each for each in results.notes if each.startswith("heater")] == [True] * bool(note)


@compiled_or_not
def test_a_wired_input_is_awaited_and_no_step_is_lost(file, compiled):
    plant = plant_with(file, max_step=60)
    plant.add("wanted", Signal(value="80 degC"))
    plant.add("lag", Lag(time_constant=100))
    plant.connect("wanted.output", "heater.set_point")
    plant.connect("heater.T", "lag.value")
    results = start(plant, compiled=compiled).run()
    assert results.array("heater.T")[0] == pytest.approx(20)
    assert results.array("heater.T")[1:] == pytest.approx(by_euler(20, 1, 60, 80)[1:])
    assert 20 < results.array("lag.output")[2] < results.array("heater.T")[2]


def test_units_are_checked_and_a_variable_without_one_follows_its_wire(file):
    plant = plant_with(file, gain=0, max_step=60)
    plant.connect("weather.ambient_temperature", "heater.boost")
    assert start(plant).run().array("heater.Q")[0] == pytest.approx(35e3)
    plant.connect("weather.dni", "heater.set_point")
    with pytest.raises(InputError, match=r"the signal is in W/m\^2, but the input is in degC"):
        plant.check()


def test_inputs_and_tunable_parameters_can_be_written_and_fixed_ones_cannot(file):
    simulation = start(plant_with(file, max_step=60, on=0))
    simulation.advance(2)
    assert simulation.read("heater.T") == pytest.approx(20)
    simulation.write("heater.on", 1)
    simulation.write("heater.gain", "5 kW/K")
    simulation.advance(3)
    assert simulation.read("heater.T") == pytest.approx(by_euler(3, 1, 60, gain=5e3)[-1])
    with pytest.raises(InputError, match="fixed when the plant is built"):
        simulation.write("heater.wall_C", 1e6)


def test_a_tripped_fmu_gives_zeros_and_keeps_its_clock(file):
    simulation = start(plant_with(file), 5)
    simulation.schedule(trip="heater", at="2 min", duration="2 min")
    assert simulation.run().array("heater.clock").tolist() == [60, 120, 0, 0, 300]


@pytest.mark.parametrize("flag", ["", 'canBeInstantiatedOnlyOncePerProcess="true"'])
def test_two_instances_do_not_disturb_each_other_even_with_global_variables(tmp_path, flag):
    file = build(tmp_path / "heater.fmu", is_global=True, edit=("<CoSimulation", f"<CoSimulation {flag}"))
    plant = plant_with(file, max_step=60)
    plant.add("other", Fmu(file=file, max_step=60, set_point=30, gain=1e3))
    first, second = start(plant), start(plant)
    first.advance(5)
    for results in (second.run(), first.run()):
        assert results.array("heater.T") == pytest.approx(by_euler(20, 1, 60))
        assert results.array("other.T") == pytest.approx(by_euler(20, 1, 60, 30, 1e3))


@both_versions
@compiled_or_not
def test_a_failure_names_the_block_the_time_and_what_the_fmu_said(tmp_path, version, compiled):
    plant = plant_with(build(tmp_path / "heater.fmu", version), max_step=30, fail_at=330)
    simulation = start(plant, compiled=compiled)
    kelvin = by_euler(11, 1, 30)[-1] + 273.15
    for _ in range(2):
        with pytest.raises(SimulationError, match=r"00:05.* \(step 6\): heater: heater.fmu failed at 330 s") as error:
            simulation.run()
        assert f"the element burnt out at {{{kelvin:.1f}}} K" in str(error.value)
    assert simulation.read("heater.T") == pytest.approx(by_euler(5, 2, 30)[-1])
    simulation.reset()
    simulation.advance(5)


def test_an_fmu_that_cannot_start_or_wants_to_end_says_so(tmp_path, file):
    with pytest.raises(SimulationError, match=r"heater.fmu failed at 0 s: a capacity of 0\.5 J/K is too small"):
        start(plant_with(file, wall_C=0.5)).run()
    with pytest.raises(InputError, match=r"heater: other.fmu cannot start: it cannot be instantiated"):
        start(plant_with(build(tmp_path / "other.fmu", edit=('guid="heater"', 'guid="x"'))))
    with pytest.raises(InputError, match="its library cannot be loaded"):
        start(plant_with(build(tmp_path / "text.fmu", library=b"text")))
    with pytest.raises(SimulationError, match="asked to end the run at 0 s"):
        start(plant_with(build(tmp_path / "three.fmu", 3), step_=99)).run()


def test_the_instances_of_finished_runs_do_not_pile_up(file):
    gc.disable()
    try:
        for _ in range(60):
            start(plant_with(file), 1).run()
        assert len(instance._listeners) < 30
    finally:
        gc.enable()


class Fuse(Block):
    blows_at = dynsim.Input("s", "time")
    output = Output("1", "nothing")

    def step(self, clock):
        if clock.time >= self.blows_at:
            fail("blown")


def test_another_blocks_failure_leaves_the_fmu_in_step(file):
    plant = plant_with(file, max_step=60, gain=20)
    plant.add("fuse", Fuse(blows_at=1500 * 60))
    simulation = start(plant, 2000)
    with pytest.raises(SimulationError, match=r"step 1501\): fuse: blown"):
        simulation.advance(2000)
    assert simulation.read("heater.calls") == 1500
    snapshot = simulation.snapshot()
    for _ in range(2):
        simulation.write("fuse.blows_at", 1e9)
        assert simulation.run().array("heater.T") == pytest.approx(by_euler(2000, 1, 60, gain=20))
        simulation.restore(snapshot)


@both_versions
def test_the_log_is_among_the_events_and_is_limited(tmp_path, version):
    results = start(plant_with(build(tmp_path / "heater.fmu", version), warn_from=90)).run()
    assert results.events[0] == (90, "heater: scale on the element after 90 s")
    assert len(results.events) == 101 and "left out" in results.events[-1].text
    assert sum(note.startswith("heater warns at 90 s: scale") for note in results.notes) == 1


@both_versions
def test_snapshots_and_checkpoints_carry_the_fmus_state(tmp_path, version):
    plant = plant_with(build(tmp_path / "heater.fmu", version))
    simulation, other, later = start(plant), start(plant), start(plant)
    at_start = simulation.snapshot()
    simulation.advance(3)
    snapshot = simulation.snapshot()
    simulation.checkpoint(tmp_path / "middle.h5")
    straight = simulation.run().array("heater.T").copy()
    other.restore(pickle.loads(pickle.dumps(snapshot)))
    later.resume(tmp_path / "middle.h5")
    assert (other.run().array("heater.T")[3:] == straight[3:]).all()
    assert (later.run().array("heater.T") == straight).all()
    for each in (snapshot, at_start):
        simulation.restore(each)
        assert (simulation.run().array("heater.T") == straight).all()


def test_a_state_that_cannot_be_serialised_stays_in_its_simulation(tmp_path):
    plant = plant_with(build(tmp_path / "heater.fmu", serialises=False))
    simulation = start(plant)
    simulation.advance(3)
    snapshot = simulation.snapshot()
    with pytest.raises(InputError, match="canSerializeFMUstate"):
        simulation.checkpoint(tmp_path / "middle.h5")
    with pytest.raises(InputError, match="only the simulation that took the snapshot"):
        start(plant).restore(snapshot)
    simulation.reset()
    simulation.restore(snapshot)
    assert simulation.run().array("heater.T")[3:] == pytest.approx(by_euler(20, 60, 1)[3:])


def test_without_a_saved_state_snapshots_are_refused_and_reset_works(tmp_path):
    simulation = start(plant_with(build(tmp_path / "heater.fmu", saves=False)))
    simulation.advance(3)
    with pytest.raises(InputError, match=r"heater: heater\.fmu cannot save its state"):
        simulation.snapshot()
    simulation.reset()
    assert simulation.run().array("heater.T") == pytest.approx(by_euler(20, 60, 1))
