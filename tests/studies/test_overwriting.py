"""No output takes the place of a file of another kind."""

import shutil
from pathlib import Path

import h5py
import openpyxl
import pandas as pd
import pvlib
import pytest

DAY = ("--weather", "constant:", "--days", 1)
WRITERS = {
    "run": ("run", "plant.py", *DAY),
    "sweep": ("sweep", "plant.py", "--vary", "layers=1,2", "--workers", 1, *DAY),
    "optimize": ("optimize", "plant.py", "--vary", "layers=1,2", "--minimize", "co2_t", "--workers", 1, *DAY),
}


@pytest.mark.parametrize(
    "arguments",
    [
        ("schema", "--out"),
        ("regress", "suite.yaml", "--junit"),
        ("regress", "suite.yaml", "--report"),
        ("validate", "--markdown"),
        ("draw", "plant.py", "--out"),
        ("new", "plant.py", "--force", "--out"),
        ("report", "a.h5", "--out"),
        ("export", "a.h5", "--out"),
        ("compare", "a.h5", "b.h5", "--out"),
        *((*each, "--out") for each in WRITERS.values()),
    ],
)
def test_a_name_must_fit_the_format(desk, arguments):
    Path("suite.yaml").write_text("cases:\n  day: {plant: plant.py, days: 1}\n")
    desk.command(*WRITERS["run"], "--out", "a.h5")
    shutil.copy("a.h5", "b.h5")
    Path("mine.txt").write_text("mine")
    done = desk.command(*arguments, "mine.txt")
    assert done.status == 2 and "must end in" in done.err and Path("mine.txt").read_text() == "mine"


@pytest.mark.parametrize("first", [*WRITERS, "foreign"])
@pytest.mark.parametrize("second", WRITERS)
def test_results_replace_only_their_own_kind(desk, first, second):
    if first == "foreign":
        h5py.File("a.h5", "w").close()
    else:
        desk.command(*WRITERS[first], "--out", "a.h5")
    before = Path("a.h5").read_bytes()
    status = desk.command(*WRITERS[second], "--out", "a.h5").status
    assert status == 0 if first == second else (status == 2 and Path("a.h5").read_bytes() == before)


@pytest.mark.parametrize("writer", WRITERS)
def test_an_export_leaves_the_inputs_even_in_a_copied_folder(desk, writer):
    book = openpyxl.Workbook()
    for row in [("time", "heat [kW]"), *((time, 500) for time in pd.date_range("2018", periods=48, freq="h"))]:
        book.active.append(row)
    book.save("load.xlsx")
    Path("copy").mkdir()
    shutil.copy("load.xlsx", "copy")
    shutil.copy(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", "a.csv")
    desk.edit("plant.py", 'demand="1 MW"', 'demand="load.xlsx"')
    assert desk.command(*WRITERS[writer][:-4], "--weather", "a.csv", "--days", 1, "--out", "a.h5").status == 0
    for name in ("load.xlsx", "copy/load.xlsx", "a.csv"):
        before, done = Path(name).read_bytes(), desk.command("export", "a.h5", "--out", name)
        assert done.status == 2 and "is an input" in done.err and Path(name).read_bytes() == before
    for name in ("out/a.csv", "out/load.xlsx") * 2:
        assert desk.command("export", "a.h5", "--out", name).status == 0
