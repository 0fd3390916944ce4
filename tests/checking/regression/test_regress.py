import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dynsim
from dynsim import InputError

SUITE = """\
defaults:
  plant: plant.py
  weather: "constant:#dni=500"
  days: 1
cases:
  thin: {set: {layers: 1}}
  thick: {set: {layers: 3}}
"""
THIN = Path("references/suite/thin.json")


@pytest.fixture
def suite(desk):
    Path("suite.yaml").write_text(SUITE)
    return desk


def test_a_missing_reference_fails_until_it_is_accepted(suite):
    first = suite.command("regress", "suite.yaml")
    assert first.status == 1 and "there is no reference" in first.out and not THIN.exists()
    assert suite.command("regress", "suite.yaml", "--accept").status == 0
    assert suite.command("regress", "suite.yaml").status == 0
    stored = THIN.read_bytes()
    assert json.loads(stored)["totals"]["electricity_MWh"] == 48
    dynsim.regress("suite.yaml", accept=True)
    assert THIN.read_bytes() == stored


def test_a_change_fails_its_case_in_the_text_junit_and_report(suite):
    dynsim.regress("suite.yaml", accept=True)
    suite.edit("suite.yaml", "layers: 3", "layers: 4")
    done = suite.command("regress", "suite.yaml", "--junit", "out/junit.xml", "--report", "misses.html")
    assert done.status == 1 and "thin: passed" in done.out and "thick: FAILED" in done.out
    assert "electricity_MWh is 40.8 MWh, but the reference has 42 MWh: off by -1.2 MWh" in done.out
    assert "heater.loss at " in done.out and "-01-01 00:00 is 700000 W, but the reference has 750000 W" in done.out
    junit = ElementTree.parse("out/junit.xml").find("testsuite")
    assert (junit.get("tests"), junit.get("failures")) == ("2", "1")
    assert "heater.loss" in junit.find("testcase[@name='thick']/failure").text
    assert "heater.loss" in Path("misses.html").read_text("utf-8")
    assert dynsim.regress("suite.yaml", cases="thin") and not dynsim.regress("suite.yaml")


def test_a_case_that_cannot_run_fails_and_keeps_its_reference(suite):
    dynsim.regress("suite.yaml", accept=True)
    stored = THIN.read_bytes()
    suite.edit("suite.yaml", "layers: 1", "layers: 1313")
    done = suite.command("regress", "suite.yaml", "--accept", "--json")
    assert done.status == 1 and [case["passed"] for case in done.data["cases"]] == [False, True]
    assert "suite.yaml:6" in done.data["cases"][0]["error"] and THIN.read_bytes() == stored


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"totals"', "<<<<<<< HEAD\n", "damaged"),
        ('"data": "/Td6', '"data": "/Td7', "damaged"),
        ('"shape": [24]', '"shape": [240000000000]', "damaged"),
        ('"format_version": 1', '"format_version": 2', "upgrade dynsim"),
    ],
)
def test_a_damaged_reference_fails(suite, old, new, message):
    dynsim.regress("suite.yaml", accept=True)
    suite.edit(THIN, old, new)
    assert message in dynsim.regress("suite.yaml").cases[0].error


def test_files_are_found_from_the_suite_and_not_from_the_current_folder(suite, monkeypatch):
    rows = [f"2021-01-{day:02} {hour:02}:00,500" for day in (1, 2) for hour in range(24)]
    Path("load.csv").write_text("\n".join(["time,load", *rows]))
    Path("listed.yaml").write_text("cases:\n- {name: file, plant: plant.py, days: 1, set: {demand: load.csv#unit=kW}}")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert dynsim.regress("../listed.yaml", accept=True)
    assert json.loads(Path("../references/listed/file.json").read_text())["totals"]["demand_MWh"] == 12


def test_every_mistake_in_a_suite_is_listed_with_its_line(desk):
    lines = ["weather: a.csv", "cases:", "  ../up: {plant: a}", "  one: {plnat: a}", "  One:", "    plant: a"]
    Path("suite.yaml").write_text("\n".join([*lines, "    tolerance: {time: 10}", "    days: week"]))
    with pytest.raises(InputError) as caught:
        dynsim.regress("suite.yaml")
    expected = [
        "1: .*under defaults",
        "3: .*cannot name",
        '4: .*mean "plant"',
        "4: .*needs a plant",
        "5: .*another case",
    ]
    for pattern in [*expected, "7: .*no unit", "8: days"]:
        caught.match(f"suite.yaml:{pattern}")


def test_the_pytest_fixture(suite, capsys):
    Path("test_users_plant.py").write_text(
        "import dynsim\n"
        "def test_suite(dynsim_regress):\n"
        "    dynsim_regress('suite.yaml')\n"
        "def test_results(dynsim_regress):\n"
        "    dynsim_regress(dynsim.simulate('plant.py', 'constant:', days=1), tolerance={'totals': '1 %'})\n"
    )

    def run(*arguments):
        status = pytest.main(
            ["test_users_plant.py", "-q", "--import-mode=importlib", "-p", "no:cacheprovider", *arguments]
        )
        return status, capsys.readouterr().out

    status, said = run()
    assert status == 1 and "2 failed" in said and "--dynsim-accept" in said
    assert run("--dynsim-accept")[0] == run()[0] == 0
    suite.edit("plant.py", "LAGGING_COST = 20_000.0", "LAGGING_COST = 20_100.0")
    status, said = run()
    assert status == 1 and "1 failed, 1 passed" in said and "capex_EUR is 30100 EUR" in said
