import pytest
from CoolProp.CoolProp import PropsSI

import dynsim
from blocks import DifferentialThermostat, FluidSink, FluidSource, Pump, Tank
from dynsim import InputError, Plant, Simulation


def water(celsius):
    return PropsSI("D", "T", celsius + 273.15, "P", 3e5, "Water")


def loop(fluid="water", temperature=60, **pump):
    plant = Plant()
    circuits = {"loop": {"inlet_height": 1, "outlet_height": 0}}
    plant.add("tank", Tank(volume=1000, fluid=fluid, initial_temperature=temperature, circuits=circuits))
    plant.add("pump", Pump(**pump))
    plant.connect("tank.loop.outlet", "pump.inlet")
    plant.connect("pump.outlet", "tank.loop.inlet")
    return plant


def run(plant):
    return dynsim.simulate(plant, "constant:", days=1, record=["*.mass_flow"], compiled=False)


@pytest.mark.parametrize(
    ("settings", "flow"),
    [
        ({"flow": "36 m^3/h"}, 0.01 * water(20)),
        ({"flow": "60 l/min", "density_temperature": 80}, 0.001 * water(80)),
        ({"flow": 50, "max_flow": "36 m3/h"}, 0.01 * water(20)),
        ({"flow": {"schedule": {"00:00-12:00": "72 m³/h"}}}, 0.01 * water(20)),
        ({"flow": "36 m^3/h", "fluid": "solar-salt", "temperature": 300}, 0.01 * (2090 - 0.636 * 260)),
    ],
)
def test_a_pump_takes_volume_flows_at_a_stated_density(settings, flow):
    results = run(loop(**settings))
    assert results["pump.mass_flow"].mean() == pytest.approx(flow, rel=1e-4)
    assert any("kg/m^3" in note and "pump.density_temperature" in note for note in results.notes)


def test_a_source_takes_a_file_of_volumes_at_its_own_temperature(tmp_path):
    (tmp_path / "meter.csv").write_text("flow (m3/h)\n" + "3.6\n" * 8760, "utf-8")
    plant = Plant()
    plant.add("source", FluidSource(flow=tmp_path / "meter.csv", temperature=90, fluid="water"))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "sink.inlet")
    dynsim.save(plant, tmp_path / "plant.yaml")
    for each in (plant, dynsim.load(tmp_path / "plant.yaml")):
        assert run(each)["sink.inlet.mass_flow"].mean() == pytest.approx(0.001 * water(90), rel=1e-4)


def test_a_controller_takes_the_density_of_the_pump_that_it_drives():
    plant = loop(density_temperature=50)
    plant.add("thermostat", DifferentialThermostat(hot=90, cold=20, on_output="36 m^3/h"))
    plant.connect("thermostat.output", "pump.flow")
    assert run(plant)["pump.mass_flow"].iloc[-1] == pytest.approx(0.01 * water(50), rel=1e-4)


def test_a_volume_flow_is_saved_as_written_and_can_be_written_during_a_run(tmp_path):
    dynsim.save(loop(flow="36 m^3/h"), tmp_path / "plant.yaml")
    assert "36 m^3/h" in (tmp_path / "plant.yaml").read_text("utf-8")
    simulation = Simulation(dynsim.load(tmp_path / "plant.yaml"), "constant:", days=1, compiled=False)
    simulation.write("pump.flow", "1 l/s")
    simulation.advance(1)
    assert simulation.read("pump.mass_flow") == pytest.approx(0.001 * water(20), rel=1e-4)


def test_what_has_no_density_is_refused():
    with pytest.raises(InputError, match=r"density at 200 degC, but water at 3 bar holds"):
        run(loop(flow="1 l/s", density_temperature=200))
    with pytest.raises(InputError, match="must be at least 0"):
        run(loop(flow="-1 l/s"))
    with pytest.raises(InputError, match="cannot be converted to kg/s"):
        Pump(flow="5 m^3")
