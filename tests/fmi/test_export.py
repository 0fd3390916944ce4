"""Plants as FMUs, under FMPy, under a host in C, and under dynsim itself."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from heater_fmu import build, compile_c

import dynsim
from blocks import Fmu
from dynsim.cli import main

fmpy = pytest.importorskip("fmpy")
pytest.importorskip("pythonfmu")

OUTPUTS = ["tank.top.temperature", "field.outlet.temperature", "heater.heat", "tank.temperature[3]"]
METER = """
from pathlib import Path

from dynsim import Block, Input, Internal, Output, State
from helpers.sums import add


class Meter(Block):
    power = Input("W", "power", at_least=0)
    other = Input("W", "other power", default=0.0)
    energy = State("J", "energy so far")
    air = Input("degC", "air")
    rise = Output("K", "air above the base")
    base = Internal()

    def setup(self, dt):
        self.base = float((Path(__file__).parent / "base.txt").read_text())

    def step(self, clock):
        self.rise = self.air - self.base

    def commit(self, clock):
        self.energy = add(self.energy, (self.power + self.other) * clock.dt)
"""
PLANT = """
step: 10 min
python: [code/meter.py]
blocks:
  meter: {type: Meter, power: 100 W}
connections:
  - weather.ambient_temperature -> meter.air
"""
PACK = ["fmu", "site/plant.yaml", "--days", "2", "--include", "site/code/base.txt"]


def write_site(folder):
    (folder / "site/code/helpers").mkdir(parents=True)
    (folder / "site/code/helpers/__init__.py").touch()
    (folder / "site/code/helpers/sums.py").write_text("def add(a, b):\n    return a + b\n")
    (folder / "site/code/meter.py").write_text(METER)
    (folder / "site/code/base.txt").write_text("5")
    (folder / "site/plant.yaml").write_text(PLANT)


def export(folder, *arguments):
    with contextlib.chdir(folder), pytest.raises(SystemExit) as stop:
        main([*arguments, "--out", "my plant.fmu"])
    assert not stop.value.code
    return str(folder / "my plant.fmu")


@pytest.fixture(scope="module")
def meter(tmp_path_factory):
    write_site(folder := tmp_path_factory.mktemp("meter"))
    return export(folder, *PACK, "--input", "meter.power", "--output", "meter.energy", "--output", "meter.rise")


@pytest.fixture(scope="module")
def tht(tmp_path_factory):
    outputs = [word for name in OUTPUTS for word in ("--output", name)]
    return export(tmp_path_factory.mktemp("tht"), "fmu", "tht-parallel", "--input", "process.demand", *outputs)


@pytest.fixture(scope="module")
def own_year():
    simulation = dynsim.Simulation("tht-parallel", record=[name.partition("[")[0] for name in OUTPUTS])
    for demand in [3e6, 5e6] * 365:
        simulation.write("process.demand", demand)
        simulation.advance("12 h")
    results = simulation.results()
    return np.column_stack([*map(results.array, OUTPUTS[:3]), results.array("tank.temperature")[:, 3]])


def assert_same(found, own):
    assert np.array_equal(found[:, [0, 2, 3]], own[:, [0, 2, 3]])
    # A port's recorded temperature is looked up anew only when its enthalpy has moved by the solver's tolerance.
    np.testing.assert_allclose(found[:, 1], own[:, 1], rtol=1e-9)


@contextlib.contextmanager
def hosted(file, start_time=0.0, messages=None):
    description, folder = fmpy.read_model_description(file), fmpy.extract(file)
    log = None if messages is None else lambda *arguments: messages.append(arguments[-1].decode())
    plant = fmpy.instantiate_fmu(folder, description, logger=log, debug_logging=log is not None)
    plant.setupExperiment(startTime=start_time)
    plant.enterInitializationMode()
    plant.exitInitializationMode()
    yield plant
    shutil.rmtree(folder)


def test_the_description_is_valid_and_has_units(tht, meter):
    from fmpy.validation import validate_fmu

    assert validate_fmu(tht) == validate_fmu(meter) == []
    description = fmpy.read_model_description(tht)
    assert [each.unit for each in description.modelVariables] == ["W", "degC", "degC", "W", "degC"]
    assert {each.name: each.baseUnit.offset for each in description.unitDefinitions} == {"W": 0, "degC": 273.15}


def test_a_year_under_fmpy_gives_dynsims_own_values(tht, own_year):
    rows = []
    with hosted(tht) as plant:
        for step in range(52_560):
            plant.setReal([0], [3e6 if step % 144 < 72 else 5e6])
            plant.doStep(step * 600.0, 600.0)
            rows.append(plant.getReal([1, 2, 3, 4]))
    assert_same(np.array(rows), own_year)


def test_a_year_under_a_host_in_c_gives_dynsims_own_values(tht, own_year, tmp_path):
    python = Path(sysconfig.get_config_var("LIBDIR") or "", sysconfig.get_config_var("LDLIBRARY") or "")
    if sys.platform != "linux" or ".so" not in python.suffixes or not python.is_file():
        pytest.skip("this needs Linux, and a Python with a shared library")
    compile_c("host.c", tmp_path / "host", "-ldl")
    folder = Path(fmpy.extract(tht, tmp_path / "unpacked"))
    arguments = [folder / "binaries/linux64/my_plant.so", "guid", (folder / "resources").as_uri(), "8760", "3600", "4"]
    # As the manual says.
    environment = {"LD_PRELOAD": str(python), "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run([tmp_path / "host", *arguments], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_same(np.array(done.stdout.split(), float).reshape(-1, 4), own_year[5::6])


@pytest.mark.parametrize("lengths", [[0.1], [7.0], [600.0], [900.0], [7200.0], [1.0, 1799.0, 250.0, 0.0, 1550.0]])
def test_any_communication_step_keeps_the_energy_of_an_input(meter, lengths):
    time, energy, powers = 0.0, 0.0, iter(np.random.default_rng(0).uniform(0, 100, 20_000))
    end = 1200.0 if lengths == [0.1] else 50_400.0
    with hosted(meter) as plant:
        for length in lengths * round(end / sum(lengths)):
            plant.setReal([0], [power := next(powers)])
            plant.doStep(time, length)
            time, energy = time + length, energy + power * length
        assert plant.getReal([1])[0] == pytest.approx(energy, rel=1e-9)


def test_a_later_start_saved_states_and_two_instances(meter):
    with hosted(meter, start_time=1500.0) as late, hosted(meter) as other:
        assert (late.getReal([0, 1]), other.getReal([1])) == ([100, 120_000], [0])
        saved = late.serializeFMUstate(late.getFMUstate())
        for plant in (late, late, other):
            plant.setFMUstate(plant.deSerializeFMUstate(saved))
            plant.setReal([0], [300.0])
            plant.doStep(1500.0, 300.0)
            assert plant.getReal([1]) == [100 * 1500 + 300 * 300]


@pytest.mark.parametrize(
    ("power", "length", "words"), [(-1, 600, "meter.power .*at least 0"), (1, 3 * 86400, "ends at 172800 s.*--days")]
)
def test_a_failure_reaches_the_hosts_log(meter, power, length, words):
    with hosted(meter, messages=(messages := [])) as plant:
        plant.setReal([0], [power])
        with pytest.raises(Exception, match="fmi2DoStep failed"):
            plant.doStep(0, length)
    assert re.search(words, "".join(messages))


def test_weather_series_blocks_and_fmus_are_packed(tmp_path):
    write_site(tmp_path)
    build(tmp_path / "site/heater.fmu", saves=False)
    (tmp_path / "site/plant.yaml").write_text(
        PLANT.replace("blocks:", "blocks:\n  inner: {type: Fmu, file: heater.fmu}")
    )
    hours = np.arange("2023-01-01", "2024-01-01", dtype="datetime64[h]")
    rows = "".join(f"{hour}:00,{index % 24}\n" for index, hour in enumerate(hours))
    (tmp_path / "site/load.csv").write_text(f"time,load\n{rows}")
    shutil.copy(dynsim.inputs.weather.reading._DEFAULT_FILE, tmp_path / "site/air.csv")
    weather, settings = "site/air.csv#elevation=10", {"meter.other": "site/load.csv#unit=kW"}
    file = export(tmp_path, *PACK, "--weather", weather, "--set", "meter.other=site/load.csv#unit=kW")
    with contextlib.chdir(tmp_path):
        own = dynsim.simulate(dynsim.load("site/plant.yaml", settings), weather, days=2)
    shutil.rmtree(tmp_path / "site")
    assert not fmpy.read_model_description(file).coSimulation.canGetAndSetFMUstate
    found = fmpy.simulate_fmu(file)
    assert found["meter.energy"][-1] == pytest.approx(2 * (276e3 * 3600 + 100 * 86400))
    for name in own.names:
        assert np.array_equal(found[name][1:], own.array(name)), name


def test_dynsim_reads_its_own_fmu_with_its_units(meter):
    plant = dynsim.Plant(step=600)
    plant.add("box", Fmu(file=meter, meter_power="2 kW", max_step=600))
    results = dynsim.simulate(plant, days=1)
    assert results.array("box.meter_energy")[-1] == 2e3 * 86400
    assert results.array("box.meter_rise") == pytest.approx(results.array("weather.ambient_temperature") - 5)


def test_mistakes_are_named_and_write_nothing(desk):
    write_site(Path())
    done = desk.command(*PACK, "--input", "meter.energy", "--input", "meter.powr", "--output", "meter.rize")
    assert done.status == 2
    assert all(words in done.err for words in ("is worked out by the simulation", "meter.power", "meter.rise"))
    assert "--include" in desk.command(*PACK[:-2]).err
    assert "must end in .fmu" in desk.command(*PACK, "--out", "site/plant.yaml").err
    assert not list(Path().glob("*.fmu"))
    done = desk.command(*PACK, "--input", "meter.air", "--json")
    assert "meter.air follows the host instead of weather.ambient_temperature" in done.err
    assert [each["unit"] for each in done.data["inputs"]] == ["degC"]
