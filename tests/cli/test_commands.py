"""The commands run, check, new, blocks, layouts, schema, weather and series, and what all commands share."""

import json
from pathlib import Path

import h5py
import pytest
from plant_files.plants import HEATER

import dynsim
from dynsim.cli import main
from dynsim.plant_files.registry import block_types, layouts, templates

WEEK = ("--start", "07-01", "--days", "7")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code or 0, *capsys.readouterr()

    return run


def test_run_prints_a_summary_names_the_weather_and_writes_results(command):
    status, output, errors = command("run", "tht-parallel", *WEEK)
    assert status == 0
    assert "Heat delivered" in output
    assert "Greensboro" in errors
    assert dynsim.read_results("tht-parallel.h5").summary["steps"] == 7 * 144


def test_run_takes_every_option_and_prints_only_json(command):
    options = ["--weather", "constant:#dni=800", "--step", "30min", "--timezone", "Europe/Rome", "--record", "tank.*"]
    options += ["--set", "demand=2 MW", "--set", "tank.zones=4", "--set", "tank.initial_temperature=[260 °C, 240 °C]"]
    status, output, _ = command("run", "trough-only", *WEEK, *options, "--out", "week.h5", "--json")
    summary = json.loads(output)
    assert (status, summary["steps"], summary["lcoh_EUR_per_MWh"]) == (0, 336, None)
    assert summary["demand_MWh"] == pytest.approx(2 * 7 * 24)
    assert summary["solar_irradiation_MWh"] == pytest.approx(200 * 69.6 * 800e-6 * 7 * 24)
    with h5py.File("week.h5") as file:
        assert (list(file["blocks"]), file["blocks/tank/temperature"].shape) == (["tank"], (336, 4))


def test_a_file_serves_as_a_layouts_demand(command):
    Path("load.csv").write_text("heat [kW]\n" + "1000\n3000\n" * 4380)
    output = command("run", "trough-only", *WEEK, "--set", "demand=load.csv", "--json")[1]
    assert json.loads(output)["demand_MWh"] == pytest.approx(2 * 7 * 24)


def test_a_layout_written_out_gives_the_same_run_as_yaml_and_as_python(command):
    assert command("new", "tht-mixed", "--set", "modules=150", "--out", "plant.yaml")[0] == 0
    assert command("new", "plant.yaml", "--out", "plant.py")[0] == 0
    sources = (("tht-mixed", "--set", "modules=150"), ("plant.yaml",), ("plant.py",))
    summaries = [json.loads(command("run", *each, *WEEK, "--json")[1]) | {"solve_seconds": 0} for each in sources]
    assert summaries[0] == summaries[1] == summaries[2]


def test_new_writes_out_the_plant_of_a_run(command):
    first = command("run", "trough-only", *WEEK, "--set", "demand=2", "MW", "--step", "1", "h", "--json")[1]
    assert json.loads(first)["demand_MWh"] == pytest.approx(2 * 7 * 24)
    assert command("new", "trough-only.h5")[0] == 0
    again = command("run", "trough-only.yaml", *WEEK, "--step", "1h", "--json")[1]
    assert json.loads(again) | {"solve_seconds": 0} == json.loads(first) | {"solve_seconds": 0}


def test_what_a_plant_prints_stays_out_of_the_json(command):
    Path("loud.py").write_text("import dynsim\ndef build():\n    print('hello')\n    return dynsim.load('trough-only')")
    _, output, errors = command("run", "loud.py", "--days", "1", "--json")
    assert json.loads(output)["steps"] == 144
    assert "hello" in errors


def test_new_writes_the_sized_plant(command):
    Path("sized.py").write_text(
        "import dynsim\n"
        "def build():\n"
        "    plant = dynsim.load('trough-only')\n"
        "    plant.sizer = lambda plant, weather, _: dynsim.load(plant, {'tank.volume': weather.latitude})\n"
        "    return plant\n"
    )
    assert command("new", "sized.py", "--weather", "constant:#latitude=42")[0] == 0
    assert dynsim.load("sized.yaml")["tank"].volume == 42


def test_new_keeps_an_existing_file_unless_forced(command):
    Path("trough-only.yaml").write_text("my edits")
    assert command("new", "trough-only")[0] == 2
    assert Path("trough-only.yaml").read_text() == "my edits"
    assert command("new", "trough-only", "--force")[0] == command("check", "trough-only.yaml")[0] == 0


def test_results_never_replace_a_plant_file(command):
    Path("plant.yaml").write_text(HEATER)
    assert command("run", "plant.yaml", "--out", "plant.yaml")[0] == 2
    assert Path("plant.yaml").read_text() == HEATER


def test_an_interrupt_ends_with_130(command):
    Path("plant.py").write_text("def build():\n    raise KeyboardInterrupt")
    assert command("run", "plant.py")[0] == 130


def test_check_lists_each_mistake_on_a_line(command):
    Path("plant.yaml").write_text(HEATER.replace("20 m^3", "700").replace("grid.supply", "gird.supply"))
    status, output, errors = command("check", "plant.yaml", "--json")
    assert status == 2
    assert errors.splitlines() == [f"error: {problem}" for problem in json.loads(output)["problems"]]
    assert [line.split()[1] for line in errors.splitlines()] == ["plant.yaml:8:", "plant.yaml:19:"]


def test_check_covers_the_scenario_and_the_reference(command):
    Path("plant.yaml").write_text(HEATER + "scenario:\n  - {trip: heeter, at: 2 h}\n")
    assert "plant.yaml:23" in command("check", "plant.yaml")[2]
    Path("plant.yaml").write_text(HEATER + "reference:\n  blocks:\n    drain: FluidSink\n")
    assert "plant.yaml:24: drain.inlet is not connected" in command("check", "plant.yaml")[2]


@pytest.mark.parametrize(("limit", "status"), [("61 degC", 0), ("50 degC", 1)])
def test_a_requirement_decides_the_status(command, limit, status):
    Path("plant.yaml").write_text(HEATER + f"requirements:\n  - heater.outlet.temperature <= {limit}\n")
    found, output, _ = command("run", "plant.yaml", *WEEK, "--json")
    assert (found, [each["passed"] for each in json.loads(output)["requirements"]]) == (status, [not status])


def test_a_failed_simulation_ends_with_1(command):
    Path("plant.yaml").write_text(HEATER.replace("60 degC", "190 degC"))
    status, output, errors = command("run", "plant.yaml", *WEEK)
    assert (status, output) == (1, "")
    assert "heater" in errors
    assert not Path("plant.h5").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run tht-paralel", 'did you mean "tht-parallel"'),
        ("run trough-only --set modules", "needs a name and a value"),
        ("run trough-only --set demand=5", 'write "5 MW"'),
        ("run trough-only --step 10", "with no unit"),
        ("run trough-only --days many", "--days"),
        ("run trough-only --weather missing.csv", "no such file"),
        ("run trough-only --out .", "folder"),
        ("run trough-only --out year.csv", "must end in .h5"),
        ("sweep trough-only --vary modules=1,2 --out cases.xlsx", "dynsim export"),
        ("new run.h5 --set modules=1", "as it was run"),
        ("run trough-only --record tnak.*", "tnak"),
        ("new trough-only --out . --force", "is a folder"),
        ("check run.h5", "this is a results file"),
        ("blocks Tnak", 'did you mean "Tank"'),
        ("series missing.csv", "no such file"),
        ("schema --out a-file/schema.json", "schema.json cannot be written"),
        ("rum", "rum"),
    ],
)
def test_bad_input_ends_with_2_and_a_message(command, arguments, message):
    Path("a-file").touch()
    status, output, errors = command(*arguments.split())
    assert (status, output) == (2, "")
    assert message in errors


def test_blocks_and_layouts_are_listed_and_explained(command):
    for name, known in (("blocks", block_types()), ("layouts", layouts() | templates())):
        assert [each["name"] for each in json.loads(command(name, "--json")[1])] == list(known)
        assert set(known) <= set(command(name)[1].split())
    tank = json.loads(command("blocks", "tank", "--json")[1])
    assert {"name": "volume", "unit": "m^3", "required": True}.items() <= tank["parameters"][0].items()
    assert {port["direction"] for port in tank["ports"]} == {"in", "out"}
    assert "north-south, east-west" in command("layouts", "tht-parallel")[1]


def test_own_blocks_are_explained_and_join_the_schema(command):
    Path("mine.py").write_text("from dynsim import *\nclass Kiln(Block):\n    load = Param('kg', 'bricks in it')")
    assert "bricks in it" in command("blocks", "mine.py")[1]
    assert "bricks in it" in json.dumps(json.loads(command("schema", "mine.py")[1]))


def test_weather_and_series_show_what_was_understood(command):
    facts = json.loads(command("weather", "default:", "--json")[1])
    assert (facts["latitude"], facts["rows"], facts["irradiance_minutes_after_stamp"]) == (36.1, 8760, -30)
    assert "TMY3" in command("weather", "default:")[1]
    Path("load.csv").write_text("time;steam [kWh];water [kWh]\n13.01.2021 00:00;1,5;0\n13.01.2021 00:15;2,5;0\n")
    facts = json.loads(command("series", "load.csv", "--column", "steam", "--timezone", "Europe/Rome", "--json")[1])
    expected = {"rows": 2, "step_seconds": 900, "start": "2021-01-13T00:00:00+01:00", "unit": "kWh", "mean": 2}
    assert expected.items() <= facts.items()
    assert "8 kW" in command("series", "load.csv#column=steam")[1]


def test_without_a_command_it_shows_them_all(command):
    status, output, _ = command()
    assert status == 0
    assert command("-h")[1] == output
    assert {"run", "check", "new", "sweep", "optimize", "compare", "regress", "validate", "report"} <= set(
        output.split()
    )
