"""Heat pumps with fluid ports, as heaters and as chillers."""

import numpy as np
import pytest
from rig import Drain, Offer, Stream, Take, last, run

import dynsim
from blocks import CarnotHeatPump, DataSheetHeatPump, HighTemperatureHeatPump, StirlingHeatPump
from dynsim import KELVIN, Fluid, InputError

LIQUID = Fluid.constant(4000, 1000)
COPS = {0: {35: 4.0, 55: 2.6}, 20: {35: 6.4, 55: 3.8}}
CAPACITIES = {0: {35: 8e4, 55: 7e4}, 20: {35: 13e4, 55: 12e4}}


def between(block, source=None, sink=None, **ports):
    for side, stream in (("source", source), ("sink", sink)):
        if stream:
            ports |= {f"{side}_inlet": Stream(*stream, LIQUID), f"{side}_outlet": Drain()}
    results = run(block, ports, steps=1, weather={"ambient_temperature": 35})
    return lambda name: " ".join(results.notes) if name == "notes" else last(results, name)


def plant_of(tmp_path, text):
    (path := tmp_path / "plant.yaml").write_text(text, "utf-8")
    return dynsim.load(path)


def test_the_cop_is_that_of_the_outlets_that_are_reached():
    read = between(CarnotHeatPump(capacity=4e5, supply_temperature=85), (40, 20), (45, 10))
    # Q_source = Q (1 - (T_c - T_e) / (0.5 T_c)), with T_e = 35 degC - Q_source / (80 kW/K), is linear.
    condensing = 60 + KELVIN
    taken = 4e5 * (1 - 25 / (0.5 * condensing)) / (1 + 4e5 / 8e4 / (0.5 * condensing))
    assert read("sink_outlet.temperature") == pytest.approx(55)
    assert read("source_outlet.temperature") == pytest.approx(40 - taken / 8e4)
    assert read("electricity.power") == pytest.approx(4e5 - taken)
    assert read("cop") == pytest.approx(5.7, abs=0.05)


def test_the_market_cop_goes_from_the_source_inlet_to_the_sink_outlet():
    read = between(HighTemperatureHeatPump(capacity=1e6, supply_temperature=90), (40, 10), (80, 5))
    assert read("cop") == pytest.approx(68.455 * 50**-0.76)
    assert read("delivered") == pytest.approx(2e5)


def test_a_thin_source_is_cooled_to_its_limit_and_no_further():
    read = between(CarnotHeatPump(capacity=1e6, supply_temperature=55, chilled_temperature=10), (20, 1), (45, 50))
    assert read("source_outlet.temperature") == pytest.approx(10)
    assert read("source_heat") == pytest.approx(4e4)


def test_outlets_settle_where_plain_iteration_would_swing():
    read = between(CarnotHeatPump(capacity=1e7, min_lift=1), (50, 1e4), (5, 1), electricity=Offer(2e4))
    hot, cold = read("sink_outlet.temperature") + 5, read("source_outlet.temperature") - 5
    assert read("cop") == pytest.approx(0.5 * (hot + KELVIN) / (hot - cold), rel=1e-7)


def test_a_chiller_has_its_capacity_on_the_cold_side_and_rejects_to_the_air():
    read = between(CarnotHeatPump(capacity=1e5, led_by="cold", chilled_temperature=6), (12, 5))
    assert read("source_outlet.temperature") == pytest.approx(7)
    eer = 0.5 * (45 + KELVIN) / (45 - 2) - 1
    assert read("electricity.power") == pytest.approx(1e5 / eer)
    assert read("rejected") == pytest.approx(1e5 + 1e5 / eer)
    assert read("wanted_source_flow") == pytest.approx(1e5 / 4000 / 6)


@pytest.mark.parametrize(("sink_flow", "held", "at"), [(1, "source", 6), (10, "sink", 45)])
def test_led_by_both_it_serves_the_side_that_needs_more(sink_flow, held, at):
    block = CarnotHeatPump(capacity=1e6, led_by="both", supply_temperature=45, chilled_temperature=6)
    read = between(block, (12, 2), (40, sink_flow))
    assert read(f"{held}_outlet.temperature") == pytest.approx(at)
    assert read("sink_outlet.temperature") > 45 - 1e-6 and read("source_outlet.temperature") < 6 + 1e-6


@pytest.mark.parametrize(("source", "sink", "cop", "capacity"), [(0, 55, 2.6, 7e4), (10, 45, 4.2, 1e5)])
def test_a_data_sheet_at_and_between_its_points(source, sink, cop, capacity):
    block = DataSheetHeatPump(cop_table=COPS, capacity_table=CAPACITIES, scale=2)
    read = between(block, (source, 10), (sink - 5, 2 * capacity / 4000 / 5))
    assert (read("cop"), read("delivered")) == pytest.approx((cop, 2 * capacity))
    assert "tables" not in read("notes")


def test_a_chillers_data_sheet_gives_cooling_by_the_chilled_outlet():
    read = between(DataSheetHeatPump(cop_table=COPS, capacity_table=CAPACITIES, led_by="cold"), (15, 5), (45, 5))
    assert (read("source_heat"), read("electricity.power")) == pytest.approx((1e5, 1e5 / 4.2))


def test_a_note_says_how_long_it_ran_beyond_its_table():
    read = between(DataSheetHeatPump(cop_table=COPS, capacity=1e5), heat=Take(1e4, 55))
    assert read("cop") == pytest.approx(3.8)
    assert "block ran beyond its tables for 10 min" in read("notes")


def test_one_file_holds_both_tables(tmp_path):
    rows = [f"{a},{b},{CAPACITIES[a][b] / 1e3},{COPS[a][b]}" for a in COPS for b in COPS[a]]
    (path := tmp_path / "sheet.csv").write_text("\n".join(["source [degC],sink [degC],capacity [kW],COP", *rows]))
    read = between(DataSheetHeatPump(cop_table=path, capacity_table=path), (10, 10), heat=Take(1e9, 45))
    assert (read("cop"), read("delivered")) == pytest.approx((4.2, 1e5))


def test_the_stirling_cop_follows_the_mean_of_its_source_stream():
    block = StirlingHeatPump(capacity=3e6, set_point=210, carnot_fraction=0.5)
    read = between(block, (70, 5), inlet=Stream(180, 10, LIQUID))
    mean = (70 + read("source_outlet.temperature")) / 2
    assert read("cop") == pytest.approx(0.5 * (195 + KELVIN) / (195 - mean))
    assert 5 * 4000 * 2 * (70 - mean) == pytest.approx(1.2e6 * (1 - 1 / read("cop")))


@pytest.mark.parametrize(
    "machine",
    [
        "{type: StirlingHeatPump, capacity: 1 MW, set_point: 130 degC}",
        "{type: AbsorptionHeatTransformer, capacity: 1 MW, supply_temperature: 130 degC, "
        "design_source_temperature: 90 degC}",
    ],
)
def test_a_coolers_limit_that_is_not_reached_changes_nothing(machine, tmp_path):
    is_stirling = "Stirling" in machine
    plant = plant_of(
        tmp_path,
        f"""
        blocks:
          waste: {{type: FluidSource, flow: 100 kg/s, temperature: 90 degC, fluid: water}}
          cooler: {{type: FluidCooler, return_temperature: 80 degC}}
          back: {{type: FluidSource, flow: 10 kg/s, temperature: 110 degC, fluid: water at 5 bar}}
          {"" if is_stirling else "heater: {type: FluidHeater, set_point: 120 degC}"}
          machine: {machine}
          grid: Grid
          drain: FluidSink
          supply: FluidSink
        connections: [waste -> cooler -> drain, cooler.heat -> machine, grid -> machine,
          {"back -> machine -> supply" if is_stirling else "back -> heater -> supply, machine -> heater"}]
        """,
    )
    found = []
    for limit in (80, 30):
        plant.set("cooler.return_temperature", limit)
        found.append(dynsim.simulate(plant, days=0.125, step="1 h", record="*").array("machine.electricity.power"))
    assert found[0].min() > 1e4
    np.testing.assert_allclose(*found, rtol=1e-6)


PUMPED = """
blocks:
  hp: {type: CarnotHeatPump, capacity: 100 kW, supply_temperature: 50 degC}
  cold: {type: Tank, volume: 1000 m^3, fluid: water, initial_temperature: 20 degC}
  hot: {type: Tank, volume: 1000 m^3, fluid: water, initial_temperature: 40 degC}
  source_pump: Pump
  sink_pump: Pump
  grid: Grid
connections:
  - cold.charge -> source_pump -> hp.source -> cold.discharge.inlet
  - cold.discharge -> cold.charge
  - hot.charge -> sink_pump -> hp.sink -> hot.discharge -> hot.charge
  - hp.wanted_source_flow -> source_pump.flow
  - hp.wanted_sink_flow -> sink_pump.flow
  - grid -> hp
"""


def test_two_pumps_that_follow_its_wanted_flows_start_from_rest(tmp_path):
    results = dynsim.simulate(plant_of(tmp_path, PUMPED), days=0.125, step="1 h", record="*")
    assert results.array("hp.delivered") == pytest.approx(1e5)
    assert results.array("hp.sink_outlet.temperature") == pytest.approx(50, abs=0.03)
    glide = results.array("hp.source_inlet.temperature") - results.array("hp.source_outlet.temperature")
    assert glide == pytest.approx(5, abs=0.03)


@pytest.mark.parametrize(("cold", "hot"), [(25, 55), (12, 40)])
def test_led_by_both_either_sides_need_starts_both_pumps(cold, hot, tmp_path):
    plant = plant_of(tmp_path, PUMPED)
    for key, value in {"led_by": "both", "chilled_temperature": 15}.items():
        plant.set(f"hp.{key}", value)
    plant.set("cold.initial_temperature", cold)
    plant.set("hot.initial_temperature", hot)
    results = dynsim.simulate(plant, days=0.125, step="1 h", record="*")
    assert results.array("hp.delivered") == pytest.approx(1e5)


def test_a_source_near_its_limit_still_serves_a_heat_port(tmp_path):
    text = """
    blocks:
      well: {type: FluidSource, temperature: 8 degC, fluid: water}
      hp: {type: CarnotHeatPump, capacity: 100 kW, chilled_temperature: 5 degC}
      house: {type: HeatDemand, demand: 40 kW, temperature: 35 degC}
      drain: FluidSink
      grid: Grid
    connections: [well -> hp.source -> drain, grid -> hp -> house, hp.wanted_source_flow -> well.flow]
    """
    assert dynsim.simulate(plant_of(tmp_path, text), days=1).summary["heat_delivered_MWh"] == pytest.approx(0.96)


def test_half_a_passage_is_reported(tmp_path):
    with pytest.raises(InputError, match=r"hp\.sink_outlet is not connected"):
        plant_of(tmp_path, PUMPED.replace("hp.sink -> hot.discharge", "hp.sink\n  - hot.discharge")).check()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (CarnotHeatPump(capacity=1, led_by="cold"), "it is to cool a stream, but has none"),
        (CarnotHeatPump(capacity=1), "heat is not connected"),
        (DataSheetHeatPump(cop_table=COPS), "it has no size"),
        (DataSheetHeatPump(cop_table={0: {35: 4, 55: 26}, 9: {35: 5, 55: 3}}, capacity=1), "reversible machine"),
        (DataSheetHeatPump(cop_table={35: {0: 4, 9: 5}, 55: {0: 2, 9: 3}}, capacity=1), "source's in the rows"),
    ],
)
def test_what_cannot_work_is_refused(block, message):
    with pytest.raises(InputError, match=message):
        between(block)


def test_a_source_pump_that_follows_the_wanted_flow_starts_for_a_heat_port(tmp_path):
    plant = plant_of(
        tmp_path,
        """
blocks:
  well: {type: FluidSource, temperature: 15 degC, fluid: water}
  pump: {type: CarnotHeatPump, capacity: 100 kW}
  drain: FluidSink
  grid: Grid
  rooms: {type: HeatDemand, demand: 40 kW, temperature: 40 degC}
connections: [well -> pump.source -> drain, grid -> pump.electricity, pump.heat -> rooms.heat,
              pump.wanted_source_flow -> well.flow]
""",
    )
    results = dynsim.simulate(plant, dynsim.Weather.constant(), days=1, record=["drain.inlet.temperature"])
    assert results.summary["unmet_MWh"] == 0
    assert results.array("drain.inlet.temperature") == pytest.approx(10, abs=0.05)
