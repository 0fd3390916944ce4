import networkx as nx
import pytest

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.boundaries.supplies import Grid
from blocks.heat_sources.electric_heater import ElectricHeater
from blocks.hydraulics.junctions import Diverter, Mixer, Tee
from blocks.hydraulics.pump import Pump
from blocks.storage.tank import Tank
from dynsim import InputError, Plant, Weather, simulate

ONE_CIRCUIT = {"loop": {"inlet_height": 1, "outlet_height": 0}}


def plant_of(blocks, *connections):
    plant = Plant()
    for name, block in blocks.items():
        plant.add(name, block)
    for connection in connections:
        plant.connect(*connection.split(" -> "))
    return plant


def problems(plant):
    with pytest.raises(InputError) as caught:
        plant.check()
    return caught.value.problems


def source(**settings):
    return FluidSource(flow=1.0, temperature=20.0, **{"fluid": "water"} | settings)


def test_a_block_lists_all_its_mistakes():
    with pytest.raises(InputError) as caught:
        Tank(volume="700", zone=5, loss_coefficient=-1)
    volume, zone, loss = caught.value.problems
    assert 'write "700 m^3"' in volume
    assert 'did you mean "zones"' in zone
    assert "at least 0" in loss


def test_a_misspelt_setting_is_not_missing_too():
    with pytest.raises(InputError) as caught:
        Tank(volum=1.0)
    assert len(caught.value.problems) == 1


def test_a_plant_lists_all_its_mistakes_with_their_lines():
    blocks = {"source": source(), "heater": ElectricHeater(), "sink": FluidSink(), "load": HeatDemand(demand=1.0)}
    plant = plant_of(blocks, "source.outlett -> heater.inlet", "heater.outlet -> load.heat", "gird.x -> sink.inlet")
    found = problems(plant)
    for expected in (
        'did you mean "outlet"',
        "heater.outlet carries fluid, but load.heat takes heat",
        'there is no block "gird"',
        "heater.electricity is not connected",
        "heater.set_point is missing",
        "load.temperature is missing",
    ):
        assert sum(expected in problem for problem in found) == 1
    assert len(found) == 6
    assert all(problem.startswith("test_plant.py:") for problem in found)


def test_a_loop_without_a_pump_is_named():
    blocks = {"tank": Tank(volume=1.0, circuits=ONE_CIRCUIT, fluid="water"), "tee": Tee()}
    (problem,) = problems(plant_of(blocks, "tank.loop.outlet -> tee.inlet", "tee.outlets -> tank.loop.inlet"))
    assert "nothing sets the flow through tank, tee" in problem


def test_two_pumps_in_series_are_named():
    blocks = {"a": Pump(flow=1.0, fluid="water"), "b": Pump(flow=1.0)}
    (problem,) = problems(plant_of(blocks, "a.outlet -> b.inlet", "b.outlet -> a.inlet"))
    assert "a and b each set the one flow through a, b" in problem


def test_a_split_that_nothing_decides_is_refused():
    blocks = {"pump": Pump(flow=1.0, fluid="water"), "tee": Tee(), "mixer": Mixer()}
    ring = ["pump.outlet -> tee.inlet", "mixer.outlet -> pump.inlet", *["tee.outlets -> mixer.inlets"] * 2]
    (problem,) = problems(plant_of(blocks, *ring))
    assert "nothing sets the flow through mixer, tee" in problem


def test_a_pump_in_every_branch_is_refused():
    blocks = {"main": Pump(flow=2.0, fluid="water"), "tee": Tee(), "mixer": Mixer()}
    blocks |= {name: Pump(flow=1.0) for name in "ab"}
    branches = [each for name in "ab" for each in (f"tee.outlets -> {name}.inlet", f"{name}.outlet -> mixer.inlets")]
    (problem,) = problems(plant_of(blocks, "main.outlet -> tee.inlet", "mixer.outlet -> main.inlet", *branches))
    assert "too many blocks set the flows" in problem


@pytest.mark.parametrize(
    ("first", "second", "says"),
    [("water", "therminol-vp1", "different fluids"), (None, None, "nothing names the fluid")],
)
def test_a_circuit_has_exactly_one_fluid(first, second, says):
    blocks = {"source": source(fluid=first), "sink": FluidSink(fluid=second)}
    (problem,) = problems(plant_of(blocks, "source.outlet -> sink.inlet"))
    assert says in problem


@pytest.mark.parametrize(
    ("connection", "says"),
    [
        ("weather.dni -> source.temperature", "the signal is in W/m^2, but the input is in degC"),
        ("weather.temperature -> source.temperature", 'did you mean "ambient_temperature"'),
        ("source.outlet -> source.temperature", "is a port; for a signal"),
        ("source.inflow -> source.fluid", "cannot take a signal"),
        ("source -> sink.inlet", "name the outlet or output of source"),
        ("sink.inlet -> source.outlet", "swap the two ends"),
        ("source.outlet -> sink.inlet", "with a Tee"),
    ],
)
def test_wrong_connections(connection, says):
    plant = plant_of({"source": source(), "sink": FluidSink()}, "source.outlet -> sink.inlet", connection)
    (problem,) = problems(plant)
    assert says in problem


def test_a_failed_change_loses_nothing():
    plant = plant_of({"tank": Tank(volume=1.0)})
    plant.set("tank.top.height", 0.5)
    with pytest.raises(InputError, match=r"tank\.top\.height is 2, but must be at most 1"):
        plant.set("tank.top.height", 2)
    assert plant["tank"].sensors[0].height == 0.5
    assert Tank(volume=1.0).sensors[0].height == 1.0


def test_a_plant_is_a_networkx_graph():
    blocks = {"source": source(), "valve": Diverter(fraction=0.5), "mixer": Mixer()}
    plant = plant_of(
        blocks, "source.outlet -> valve.inlet", "valve.outlet -> mixer.inlets", "valve.branch -> mixer.inlets"
    )
    assert nx.shortest_path(plant.graph, "source", "mixer") == ["source", "valve", "mixer"]
    assert plant.graph.number_of_edges("valve", "mixer") == 2


def test_a_subsystem_can_be_nested_and_used_twice():
    stage = plant_of({"heater": ElectricHeater(set_point=50.0), "grid": Grid()}, "grid.supply -> heater.electricity")
    for name in ("inlet", "outlet", "set_point"):
        stage.expose(name, f"heater.{name}")
    pair = plant_of({"first": stage, "second": stage}, "first.outlet -> second.inlet")
    pair.expose("inlet", "first.inlet")
    pair.expose("outlet", "second.outlet")
    constant = {"heat_capacity": 4000.0, "density": 1000.0}
    blocks = {"source": source(fluid=constant), "pair": pair, "sink": FluidSink()}
    plant = plant_of(blocks, "source.outlet -> pair.inlet", "pair.outlet -> sink.inlet")
    plant.set("pair/second.set_point", "60 degC")
    results = simulate(plant, Weather.constant(), days=1)
    assert results.array("pair/first/heater.heat") == pytest.approx(4000 * 30)
    assert results.array("pair/second/heater.heat") == pytest.approx(4000 * 10)
    assert stage["heater"].set_point == 50.0
