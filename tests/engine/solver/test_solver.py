import math

import numpy as np
import pytest

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.hydraulics.junctions import Mixer, Tee
from blocks.hydraulics.pump import Pump
from dynsim import (
    Block,
    Choice,
    FluidIn,
    FluidOut,
    Gain,
    Input,
    InputError,
    Output,
    Param,
    Plant,
    Simulation,
    SimulationError,
    State,
    Weather,
    add_heat,
    clamp,
    fail,
    load,
    simulate,
)
from dynsim.engine.jit import library

STILL = Weather.constant()
SUNNY = Weather.clear_sky(37, 15)


class Function(Block):
    kind = Choice(("line", "cosine", "steep", "switch", "inverse", "lookup", "root", "refuse"), "what it computes")
    slope = Param("1", "slope of the line", default=1.0)
    offset = Param("1", "its value at 0", default=1.0)
    table = Param("1", "values to look up", default=(1.0, 2.0), many=True)
    x = Input("1", "argument", default=0.0)
    y = Output("1", "result")

    def step(self, clock):
        if self.kind == "line":
            self.y = self.slope * self.x + self.offset
        elif self.kind == "cosine":
            self.y = math.cos(self.x)
        elif self.kind == "steep":
            self.y = clamp(1000.0 * (0.3 - self.x), 0.0, 1.0)
        elif self.kind == "switch":
            self.y = 1.0 if self.x < 0.5 else 0.0
        elif self.kind == "inverse":
            self.y = 1.0 / self.x
        elif self.kind == "lookup":
            self.y = self.table[int(self.x)]
        elif self.kind == "root":
            self.y = np.sqrt(self.x)
        else:
            fail("{:.1f} is too much", self.x)


class Countdown(Block):
    left = State("1", "steps left")

    def setup(self, dt):
        self.left = 3.0

    def commit(self, clock):
        self.left -= 1.0


class Burner(Block):
    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = Gain("heat")

    def step(self, clock):
        self.heat = 1e6
        add_heat(self.inlet, self.outlet, self.heat)


def ring(*functions):
    plant = Plant()
    for index, function in enumerate(functions):
        plant.add(f"f{index}", function)
        plant.connect(f"f{index}.y", f"f{(index + 1) % len(functions)}.x")
    return plant


def same(first, second):
    return first.names == second.names and all(np.array_equal(first.array(n), second.array(n)) for n in first.names)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("settings", "solution"),
    [
        ({"kind": "cosine"}, 0.7390851332),
        ({"kind": "line", "slope": 0.999}, 1000.0),
        ({"kind": "line", "slope": -1.0}, 0.5),
        ({"kind": "line", "slope": -20.0}, 1 / 21),
        ({"kind": "line", "slope": 3.0, "offset": -1.0}, 0.5),
        ({"kind": "steep"}, 300 / 1001),
    ],
)
def test_loops_converge_even_where_plain_iteration_would_not(settings, solution, compiled):
    results = simulate(ring(Function(**settings)), STILL, days=1, compiled=compiled)
    assert results.array("f0.y") == pytest.approx(solution, rel=1e-6)


def test_a_loop_of_more_blocks_than_a_word_has_bits():
    results = simulate(ring(*(Function(kind="line", slope=0.5) for _ in range(200))), STILL, days=1)
    assert results.frame("f*").to_numpy() == pytest.approx(2.0, rel=1e-8)


def test_a_loop_with_no_solution_gives_time_blocks_and_residual():
    plant = ring(Function(kind="switch"), Function(kind="cosine"))
    plant.set("f1.kind", "steep")
    plant.add("f2", Function(kind="switch"))
    plant.disconnect("f1.y", "f0.x")
    plant.connect("f1.y", "f2.x")
    plant.connect("f2.y", "f0.x")
    with pytest.raises(SimulationError, match=r"01-01 00:00.*loop through f0, f1, f2 does not converge.*residual of"):
        simulate(plant, STILL, days=1)


def test_a_loop_that_drifts_for_ever_is_not_taken_as_solved():
    with pytest.raises(SimulationError, match="loop through f0 does not converge"):
        simulate(ring(Function(kind="line", slope=1.0)), STILL, days=1)


class JumpingHeater(Block):
    """Wants a flow only while it has none, which no flow satisfies."""

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = Gain("heat")
    wanted_flow = Output("kg/s", "flow that it wants")

    def step(self, clock):
        self.heat = 4e4 * self.inlet.mass_flow
        add_heat(self.inlet, self.outlet, self.heat)
        self.wanted_flow = 1.0 if self.inlet.mass_flow < 0.5 else 0.0


def test_a_wanted_flow_with_no_solution_is_held_and_counted():
    plant = Plant(step=3600)
    plant.add("source", FluidSource(temperature=20, fluid="water"))
    plant.add("heater", JumpingHeater())
    plant.add("sink", FluidSink())
    for ends in ("source.outlet heater.inlet", "heater.outlet sink.inlet", "heater.wanted_flow source.flow"):
        plant.connect(*ends.split())
    results = simulate(plant, STILL, days=1)
    assert results.array("heater.heat") == pytest.approx(2e4)
    assert results.summary["balance_error"] < 1e-9
    assert any("first at 2018-01-01 00:00" in note and "were held" in note for note in results.notes)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_division_by_zero_names_time_block_and_line_and_leaves_the_simulation_usable(compiled):
    plant = Plant()
    plant.add("count", Countdown())
    plant.add("mine", Function(kind="inverse"))
    plant.connect("count.left", "mine.x")
    simulation = Simulation(plant, STILL, days=1, compiled=compiled)
    with pytest.raises(SimulationError, match=r"03:00.*mine: Function.step.*test_solver.py:\d+.*ZeroDivisionError"):
        simulation.run()
    assert simulation.results().array("mine.y") == pytest.approx([1 / 3, 1 / 2, 1])
    simulation.write("mine.x", 4)
    assert simulation.run().array("mine.y")[3:] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("kind", "x", "says"),
    [
        ("lookup", 2, "mine: Function.step.*IndexError"),
        ("root", -1, "mine.y is nan"),
        ("refuse", 7, "mine: 7.0 is too much"),
    ],
)
def test_failing_equations_stop_the_run(kind, x, says):
    plant = Plant()
    plant.add("mine", Function(kind=kind, x=x))
    with pytest.raises(SimulationError, match=says):
        simulate(plant, STILL, days=1)


def test_water_that_would_boil_names_block_fluid_value_and_limit():
    plant = Plant()
    plant.add("source", FluidSource(flow=2.0, temperature=20.0, fluid="water at 3 bar"))
    plant.add("burner", Burner())
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "burner.inlet")
    plant.connect("burner.outlet", "sink.inlet")
    with pytest.raises(SimulationError, match=r"burner: water at 3 bar .* at 138\.\d °C, above .* 133\.5 °C.*boil"):
        simulate(plant, STILL, days=1)


def test_a_branch_that_would_run_backwards_stops_the_run():
    plant = Plant()
    blocks = {"main": Pump(flow=1.0, fluid="water"), "tee": Tee(), "side": Pump(flow=1.5), "mixer": Mixer()}
    for name, block in blocks.items():
        plant.add(name, block)
    for ends in ("main.outlet tee.inlet", "tee.outlets side.inlet", "side.outlet mixer.inlets"):
        plant.connect(*ends.split())
    plant.connect("tee.outlets", "mixer.inlets")
    plant.connect("mixer.outlet", "main.inlet")
    with pytest.raises(SimulationError, match=r"0\.5 kg/s.*backwards"):
        simulate(plant, STILL, days=1)


def test_the_order_of_adding_blocks_changes_nothing():
    plant, backwards = load("tht-parallel"), Plant(step=600)
    for name in reversed(plant.blocks):
        backwards.add(name, plant[name])
    for ends in plant.connections:
        backwards.connect(*ends)
    assert same(*(simulate(each, SUNNY, days=5) for each in (plant, backwards)))


def test_a_size_changed_after_a_run_equals_a_fresh_build():
    plant = load("tht-parallel")
    before = simulate(plant, SUNNY, days=3)
    plant.set("tank.zones", 4)
    after = simulate(plant, SUNNY, days=3)
    assert same(after, simulate(load("tht-parallel", zones=4), SUNNY, days=3))
    assert after.total("field.heat") != before.total("field.heat")


def test_rewiring_and_new_values_compile_nothing():
    simulate("tht-parallel", SUNNY, days=1)
    compiled = list(library.compiled_here)
    known = set(library._addresses)
    for layout, zones in (("tht-mixed", 3), ("trough-only", 40)):
        simulate(load(layout, zones=zones, modules=77, axis="east-west"), SUNNY, days=1, step=60)
    assert (library.compiled_here, set(library._addresses)) == (compiled, known)


def test_run_reset_run_and_any_pieces_are_identical():
    simulation = Simulation("tht-parallel", SUNNY, days=4)
    first = simulation.run()
    simulation.reset()
    for steps in (0, 1, 100, 0, 33):
        simulation.advance(steps)
    second = simulation.run()
    assert same(first, second)
    assert first.total("grid.bought") == second.total("grid.bought")


def test_what_is_recorded_changes_nothing():
    totals = [simulate("tht-mixed", SUNNY, days=4, record=record).total("grid.bought") for record in ([], None, ["*"])]
    assert totals[0] == totals[1] == totals[2]


@pytest.mark.parametrize(("days", "says"), [(0, "more than 0"), (1.5 / 144, "1.5 steps")])
def test_spans_that_are_no_whole_number_of_steps_are_refused(days, says):
    with pytest.raises(InputError, match=says):
        simulate("tht-parallel", SUNNY, days=days)


def test_a_single_step_runs():
    assert simulate("tht-parallel", SUNNY, days=1 / 144).summary["heat_delivered_MWh"] == pytest.approx(5 / 6)


def test_a_whole_plant_gives_the_same_compiled_and_in_python():
    compiled, plain = (simulate("tht-parallel", SUNNY, days=0.5, compiled=each) for each in (True, False))
    for name in compiled.names:
        assert compiled.array(name) == pytest.approx(plain.array(name), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("block", ["tht", "field", "tank", "solar_pump", "valve", "heater", "waste_heat", "tht_pump"])
def test_the_balance_closes_through_a_trip(block):
    simulation = Simulation("tht-parallel", SUNNY, start="06-01", days=2)
    simulation.advance(10)
    simulation.trip(block)
    simulation.advance(80)
    simulation.repair(block)
    results, plain = simulation.run(), simulate("tht-parallel", SUNNY, start="06-01", days=2)
    assert results.summary["balance_error"] < 1e-6
    assert not same(results, plain)
