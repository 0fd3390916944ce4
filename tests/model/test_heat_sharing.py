import pytest

from dynsim import InputError, Weather, load, simulate

BLOCKS = """
blocks:
  hot: {type: HeatDemand, demand: 500 kW, temperature: 120 degC}
  warm: {type: HeatDemand, demand: 300 kW, temperature: 60 degC}
"""
BOILER = "  gas: FuelSupply\n  boiler: {type: FuelBoiler, capacity: 2 MW}\n"
DIRECT = BLOCKS + BOILER + "connections: [gas -> boiler -> hot, boiler -> warm]"
DISPATCHED = BLOCKS + BOILER + "  d: Dispatcher\nconnections: [gas -> boiler -> d -> hot, d -> warm]"
STREAM = """  source: {type: FluidSource, flow: 5 kg/s, temperature: 150 degC,
    fluid: {heat_capacity: 4000 J/(kg*K), density: 1000 kg/m^3}}
  cooler: {type: FluidCooler, return_temperature: 30 degC}
  sink: FluidSink
"""


@pytest.fixture
def outcome(tmp_path):
    def run(text, **settings):
        (tmp_path / "plant.yaml").write_text(text)
        plant = load(tmp_path / "plant.yaml", {key.replace("__", "."): value for key, value in settings.items()})
        results = simulate(plant, Weather.constant(), days=0.25, record="*")
        assert results.summary["balance_error"] < 1e-9
        return results

    return run


def served(results):
    return [results.array(f"{name}.delivered")[-1] / 1e3 for name in ("hot", "warm")]


@pytest.mark.parametrize("text", [DIRECT, DISPATCHED], ids=["direct", "dispatched"])
@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, [500, 300]), ({"boiler__capacity": 6e5}, [500, 100]), ({"boiler__max_temperature": 90}, [0, 300])],
    ids=["enough", "short", "too-cold"],
)
def test_consumers_are_served_in_the_order_of_their_connections(outcome, text, settings, expected):
    results = outcome(text, **settings)
    assert served(results) == pytest.approx(expected)
    assert results.summary["fuel_MWh"] == pytest.approx(sum(expected) * 6e-3 / 0.9)
    assert results.total("boiler.heat") == pytest.approx(sum(expected) * 1e3 * 6 * 3600)
    assert ("demand of warm went unmet" in " ".join(results.notes)) == (expected[1] < 300)


def test_a_heat_pump_works_up_to_the_hottest_consumer_that_takes_heat(outcome):
    pump = "  grid: Grid\n  pump: {type: CarnotHeatPump, capacity: 1 MW, source: air, max_temperature: 130 degC}\n"
    text = BLOCKS + pump + "connections: [grid -> pump -> warm, pump -> hot]"
    assert outcome(text).array("pump.heat.needed_temperature") == pytest.approx(120)
    assert outcome(text, hot__demand=0).array("pump.heat.needed_temperature") == pytest.approx(60)


@pytest.mark.parametrize("through", ["cooler", "d"])
def test_a_stream_serves_a_hotter_consumer_that_comes_second(outcome, through):
    dispatcher, wire = ("  d: Dispatcher\n", "cooler -> d, ") if through == "d" else ("", "")
    wires = f"connections: [source -> cooler -> sink, {wire}{through} -> warm, {through} -> hot]"
    results = outcome(BLOCKS + STREAM + dispatcher + wires)
    assert served(results) == pytest.approx([5 * 4 * 30 - 300, 300])


def test_a_dispatcher_gives_a_cool_source_to_the_consumer_that_can_use_it(outcome):
    blocks = BLOCKS + BOILER + "  d: Dispatcher\n  waste: {type: HeatSource, available: 1 MW, temperature: 80 degC}\n"
    results = outcome(blocks + "connections: [waste -> d, gas -> boiler -> d -> hot, d -> warm]")
    assert results.summary["heat_by_source_MWh"] == pytest.approx({"boiler": 3, "waste": 1.8})


def test_two_sources_on_one_consumer_are_pointed_to_the_dispatcher(outcome):
    blocks = BLOCKS + BOILER + "  waste: {type: HeatSource, available: 1 MW, temperature: 80 degC}\n"
    with pytest.raises(InputError, match="through a Dispatcher"):
        outcome(blocks + "connections: [gas -> boiler -> hot, boiler -> warm, waste -> warm]")
