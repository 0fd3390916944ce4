import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pandas as pd
import pytest
import study_plant
import xarray

import dynsim
from dynsim import InputError, Weather
from dynsim.studies.table_file import read_sweep
from dynsim.studies.workers import pool as workers

NIGHT = "constant:#dni=0"
SHORT = ("--weather", NIGHT, "--days", 1)


def cost_of_heat(layers, price=100.0, layer_cost=10_000.0):
    return price * (1.5 + 1 / (1 + layers)) + (layers * layer_cost + 20_000) / 8760


def test_a_grid_has_a_row_for_each_case_and_costs_share_a_simulation(desk):
    vary = {"price": "50:150:50 EUR/MWh", "layers": [0, 3], "heater.layer_cost": [1e3, 1e5]}
    table = dynsim.sweep("plant.py", vary, weather=NIGHT)
    assert table[["price", "layers"]].values.tolist() == [[p, n] for p in (50, 100, 150) for n in (0, 0, 3, 3)]
    expected = cost_of_heat(table["layers"], table["price"], table["heater.layer_cost"])
    assert table["lcoh_EUR_per_MWh"].tolist() == pytest.approx(expected.tolist())
    assert table.attrs["units"]["price"] == "EUR/MWh"
    assert sorted(desk.simulated()) == [0, 3]


@pytest.mark.parametrize(
    ("layout", "settings", "key", "values"),
    [
        ("tht-parallel", {}, "electricity_price", ["0.1 EUR/kWh", "0.25 EUR/kWh"]),
        ("paper-mill", {"technology": "cheapest"}, "electricity_price", ["10 EUR/MWh", "150 EUR/MWh"]),
    ],
)
def test_each_row_is_what_a_single_run_gives_whether_or_not_prices_steer(layout, settings, key, values):
    table = dynsim.sweep(layout, {key: values}, settings=settings, days=2)
    for row, value in enumerate(values):
        alone = dynsim.simulate(dynsim.load(layout, settings | {key: value}), days=2).summary
        for figure in ("energy_cost_EUR", "fuel_MWh", "electricity_MWh"):
            assert table[figure][row] == pytest.approx(alone[figure], rel=1e-9)


def test_sites_and_listed_cases(desk):
    sites = {"dull": Weather.constant(dni=100), "bright": Weather.constant(dni=500)}
    table = dynsim.sweep(study_plant.build, cases=[{"heater.area": 10}, {"heater.area": 30}], weather=sites, days=1)
    assert table["weather"].tolist() == ["dull", "dull", "bright", "bright"]
    assert table["solar_irradiation_MWh"].tolist() == pytest.approx([0.024, 0.072, 0.12, 0.36])


def test_samples_are_seeded_whole_where_needed_and_independent(desk):
    def draw(seed, **more):
        vary = {"layers": "0:9", "lagging": "1:3", **more}
        return dynsim.sweep("plant.py", vary, samples=12, seed=seed, weather=NIGHT, days=1)[
            ["layers", "lagging", "error"]
        ]

    first = draw(1)
    assert set(first["error"]) == {""}
    assert first["layers"].dtype.kind == "i" and first["layers"].nunique() > 3 and first["lagging"].nunique() == 12
    assert first.equals(draw(1, price="normal(100, 10) EUR/MWh"))
    assert not first.equals(draw(2))


def test_a_failed_case_is_a_row_with_its_error(desk):
    done = desk.command(
        "sweep", "plant.py", "--vary", "layers=-1,1313,2", "--vary", "price=80 EUR/MWh", *SHORT, "--json"
    )
    assert done.status == 1
    assert [sorted(row) for row in done.data[:2]] == [["error", "inputs"]] * 2
    assert "at least 0" in done.data[0]["error"] and "1313 layers are too many" in done.data[1]["error"]
    assert done.data[2].pop("inputs") == {"weather": NIGHT, "layers": 2, "price": "80 EUR/MWh"}
    alone = dynsim.simulate(dynsim.load("plant.py", layers=2, price="80 EUR/MWh"), NIGHT, days=1).summary
    assert done.data[2] | {"solve_seconds": 0} == alone | {"solve_seconds": 0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "layer=1,2"], 'did you mean "layers"'),
        (["--vary", "heater.area=1,2"], "with no unit"),
        (["--vary", "layers=1:5"], "--samples"),
        (["--vary", "layers=1,2", "--samples", 5], "nothing to sample"),
        (["--vary", "layers=1,2", "--set", "layers=3"], "both set and varied"),
        (["--vary", "layers=1,2", "--vary", "layers=3"], "varied twice"),
        (["--vary", "layers=1,2", "--step", "7min"], "choose a step"),
        (["--vary", "layers=1,2", "--workers", 0], "at least 1"),
        (["--vary", "layers=1,2", "--record", "nothing.*"], "nothing.*"),
        (["--vary", "layers=1,2", "--weather", "nowhere.csv"], "no such file"),
        (["--vary", "layers=1,2", "--out", "plant.py"], "must end in .h5"),
        (["--vary", "layers=1:5000:1", "--vary", "lagging=1:5000:1"], "25,000,000 cases"),
        (["--vary", "layers=0:1e300:1e-300"], "e+600 cases"),
        (["--vary", "layers=0:9", "--samples", 10**12], "1,000,000,000,000 cases"),
    ],
)
def test_a_mistaken_study_is_refused_before_anything_runs(desk, arguments, message):
    done = desk.command("sweep", "plant.py", *SHORT, *arguments)
    assert done.status == 2 and message in done.err
    assert desk.simulated() == [] and sorted(path.name for path in Path().iterdir()) == ["log", "plant.py"]


def test_the_file_holds_the_table_for_any_reader(desk):
    table = dynsim.sweep("plant.py", {"layers": [1, -1, 2], "demand": "1 MW,500 kW"}, weather=NIGHT, days=1, out="a.h5")
    pd.testing.assert_frame_equal(read_sweep("a.h5"), table)
    assert read_sweep("a.h5").attrs == table.attrs
    with h5py.File("a.h5") as file:
        assert file["inputs/layers"][:].tolist() == [1, 1, -1, -1, 2, 2]
        assert file["summary/heat_delivered_MWh"].attrs["units"] == "MWh"
    with xarray.open_dataset("a.h5", group="summary", engine="h5netcdf") as summary:
        assert summary["heat_delivered_MWh"].dims == ("case",)
        assert summary["heat_delivered_MWh"][-1] == pytest.approx(12)
    assert sorted(path.name for path in Path().iterdir()) == ["a.h5", "log", "plant.py"]


def test_series_are_kept_only_when_asked_for(desk):
    dynsim.sweep("plant.py", {"layers": [0, 1]}, weather=NIGHT, days=1, record=["heater.loss"], out="a.h5")
    losses = [dynsim.read_results(f"a-series/case-{case}.h5").array("heater.loss") for case in (0, 1)]
    assert [loss.tolist() for loss in losses] == [[1.5e6] * 24, [1e6] * 24]
    dynsim.sweep("plant.py", {"price": [1e-8, 2e-8]}, weather=NIGHT, days=1, record=["grid.price"], out="b.h5")
    assert dynsim.read_results("b-series/case-1.h5").array("grid.price")[0] == 2e-8
    dynsim.sweep("plant.py", {"layers": [3]}, weather=NIGHT, days=1, record=["heater.loss"], out="b.h5", overwrite=True)
    assert [file.name for file in Path("b-series").iterdir()] == ["case-0.h5"]
    with pytest.raises(InputError, match="give out="):
        dynsim.sweep("plant.py", {"layers": [0, 1]}, record=["heater.loss"])


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
@pytest.mark.parametrize(("ending", "workers"), [("SIGKILL", 2), ("SIGINT", 2), ("SIGTERM", 1)])
def test_the_same_command_resumes_and_runs_no_finished_case_again(desk, ending, workers):
    arguments = ["sweep", "plant.py", "--vary", "layers=0:5:1", "--weather", NIGHT, "--workers", str(workers), "--json"]
    held = [3, 4][:workers]
    for layers in held:
        Path(f"hold-{layers}").touch()
    start = "import signal, dynsim.cli; signal.signal(signal.SIGINT, signal.default_int_handler); dynsim.cli.main()"
    with subprocess.Popen([sys.executable, "-c", start, *arguments], stderr=subprocess.PIPE, text=True) as process:
        try:
            for layers in held:
                desk.process_at(layers)
            assert "another sweep is writing" in desk.command(*arguments, "--out", "lagged-sweep.h5").err
            process.send_signal(getattr(signal, ending))
            said = process.communicate(timeout=60)[1]  # ends only once the workers have too
        finally:
            process.kill()
    if ending != "SIGKILL":
        assert process.returncode == 130 and "3 of 6 cases" in said and len(read_sweep("lagged-sweep.h5")) == 3
    else:
        with Path("lagged-sweep.h5.journal").open("a") as journal:
            journal.write('{"case": 3, "summ')
    for layers in held:
        Path(f"hold-{layers}").unlink()
    done = desk.command(*arguments)
    assert [row["lcoh_EUR_per_MWh"] for row in done.data] == pytest.approx([cost_of_heat(n) for n in range(6)])
    assert desk.command(*arguments).data == done.data
    assert sorted(desk.simulated()) == sorted([*range(6), *held])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_case_that_kills_its_process_is_a_row_and_is_tried_again_on_resuming(desk, monkeypatch):
    monkeypatch.setattr(workers, "can_fork", lambda: True)  # other tests may have left idle threads
    study = {"vary": {"layers": [1, 2, 3], "price": [1e-8, 2e-8]}, "weather": NIGHT, "days": 1, "workers": 2}
    Path("crash-2").touch()
    table = dynsim.sweep("plant.py", **study, out="a.h5")
    assert ["died (status 3)" in error for error in table["error"]] == [False, False, True, True, False, False]
    Path("crash-2").unlink()
    assert set(dynsim.sweep("plant.py", **study, out="a.h5")["error"]) == {""}
    assert [desk.simulated().count(layers) for layers in (1, 3)] == [1, 1]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("plant.py", "1 / (1 + lagging)\n", "2 / (1 + lagging)\n"),
        ("plant.py", "LAGGING_COST = 20_000.0", "LAGGING_COST = 30_000.0"),
        ("plant.py", "    return plant", "    plant.set('heater.area', 5.0 if layers == 2 else 0.0)\n    return plant"),
        ("load.csv", "1000", "1001"),
    ],
)
def test_a_changed_plant_is_never_resumed(desk, file, old, new):
    rows = [f"2021-01-{day:02} {hour:02}:00,{1000 + hour}" for day in (1, 2) for hour in range(24)]
    Path("load.csv").write_text("\n".join(["time,load (kW)", *rows]))
    arguments = ["sweep", "plant.py", "--vary", "layers=1,2", "--vary", "demand=1 MW,load.csv", *SHORT]
    assert desk.command(*arguments, "--out", "a.h5").status == 0
    before = Path("a.h5").read_bytes()
    desk.edit(file, old, new)
    refused = desk.command(*arguments, "--out", "a.h5")
    assert refused.status == 2 and "differs in the plant" in refused.err and Path("a.h5").read_bytes() == before


@pytest.mark.parametrize("content", ["a run", "other HDF5", "garbage", "nothing"])
def test_a_file_that_is_no_sweep_is_refused_and_left_as_it_is(desk, content):
    if content == "a run":
        assert desk.command("run", "plant.py", *SHORT, "--out", "a.h5").status == 0
    elif content == "other HDF5":
        with h5py.File("a.h5", "w") as file:
            file["study"] = [1, 2]
    else:
        Path("a.h5").write_bytes(bytes(range(256)) if content == "garbage" else b"")
    before, simulated = Path("a.h5").read_bytes(), desk.simulated()
    refused = desk.command("sweep", "plant.py", "--vary", "layers=1,2", *SHORT, "--out", "a.h5")
    assert refused.status == 2 and "a.h5 exists, and is not a sweep" in refused.err
    assert Path("a.h5").read_bytes() == before and desk.simulated() == simulated
    assert [path.name for path in Path().glob("*a.h5*")] == ["a.h5"]


def test_a_comment_is_no_change_and_another_study_gets_another_file(desk):
    arguments = ["sweep", "plant.py", *SHORT, "--vary"]
    desk.command(*arguments, "layers=1,2")
    desk.edit("plant.py", "import os\n", "# A comment.\nimport os\n")
    again = desk.command(*arguments, "layers=1,2").err
    assert "2 resumed" in again and "case 0 and 1 more: The run is shorter than a year" in again
    assert "lagged-sweep-2.h5" in desk.command(*arguments, "layers=3,4").err
    assert "differs in the cases" in desk.command(*arguments, "layers=1,5", "--out", "lagged-sweep.h5").err
    desk.command(*arguments, "layers=5,6", "--overwrite")
    assert read_sweep("lagged-sweep.h5")["layers"].tolist() == [5, 6]
    assert sorted(desk.simulated()) == [1, 2, 3, 4, 5, 6]


def test_with_many_sites_each_site_s_cases_go_to_one_worker_with_prices_last(desk, monkeypatch):
    batches, run = [], workers.Threads.run

    def noting(self, given, deliver):
        batches.extend(given)
        run(self, batches, deliver)

    monkeypatch.setattr(workers.Threads, "run", noting)
    sites = {f"site {number}": Weather.constant(dni=number) for number in range(8)}
    table = dynsim.sweep("plant.py", {"price": [1e-8, 2e-8], "layers": [0, 3]}, weather=sites, days=1, workers=1)
    assert [[ticket.number % 4 for ticket in batch] for batch in batches] == [[0, 2, 1, 3]] * 8
    assert table["layers"].tolist() == [0, 3] * 16 and not table["error"].any()
