import csv

import openpyxl
import pandas as pd
import pytest
from results.plants import STILL, boiler_plant

from dynsim import InputError, read_series, simulate, sweep
from dynsim.cli import main
from dynsim.report import export as tables
from dynsim.reporting import export


@pytest.fixture(scope="module")
def days():
    return simulate("tht-parallel", start="06-01", days=3)


def test_every_step_is_written_with_units_and_its_zone(days, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_VALUES_AT_ONCE", 4000)
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(days.save(tmp_path / "run.h5"))])
    table = pd.read_csv(tmp_path / "run.csv", index_col="time", parse_dates=True)
    assert (table.index == days.timeline.index()).all()
    assert table.to_numpy() == pytest.approx(days.frame().to_numpy(), rel=1e-11)
    assert {"field.heat [W]", "tank.temperature[0] [degC]", "tht.cop [-]"} <= set(table)
    assert read_series(tmp_path / "run.csv", "field.heat").mean() == pytest.approx(days["field.heat"].mean())


@pytest.mark.parametrize(("every", "seconds"), [("1h", 3600), ("15 min", 900), ("7h", None), ("month", 3 * 86400)])
def test_resampling_keeps_the_energy(days, tmp_path, every, seconds):
    table = pd.read_csv(export(days, tmp_path / "run.csv", every=every, series=["field.*"]))
    assert (table["field.heat [W]"] * (seconds or table["duration [s]"])).sum() == pytest.approx(
        days.total("field.heat")
    )
    assert ("duration [s]" in table) == (seconds is None) and "tank.loss [W]" not in table


def test_a_workbook_has_series_summary_and_notes_as_text(tmp_path):
    plant = boiler_plant()
    plant.notes.append("=SUM(A1:A9)\x07")
    book = openpyxl.load_workbook(export(simulate(plant, STILL, days=2), tmp_path / "run.xlsx", every="day"))
    header, first, _ = book["series"].values
    assert dict(zip(header, first, strict=True))["gas.bought [W]"] == pytest.approx(1.25e6) and first[0].hour == 0
    assert {row[3]: row[1] for row in book["summary"].values}["fuel_MWh"] == pytest.approx(60)
    assert (book["notes"]["A2"].value, book["notes"]["A2"].data_type) == ("=SUM(A1:A9)\ufffd", "s")


def test_a_sweep_is_a_row_a_case_and_no_cell_is_a_formula(tmp_path):
    cases = sweep(boiler_plant(), {"boiler.fuel_type": ["gas", "=1+1"]}, weather=STILL, days=1, workers=1)
    with export(cases, tmp_path / "cases.csv").open(newline="") as file:
        good, bad = csv.DictReader(file)
    assert float(good["fuel_MWh [MWh]"]) == pytest.approx(30)
    assert (bad["boiler.fuel_type"], bad["fuel_MWh [MWh]"]) == ("'=1+1", "") and bad["error"]


def test_what_cannot_be_written_is_refused_and_leaves_the_old_file(days, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_ROWS", 100)
    (old := tmp_path / "run.xlsx").write_text("old")
    with pytest.raises(InputError, match="use --every"):
        export(days, old)
    with pytest.raises(InputError, match=r"\.csv or \.xlsx"):
        export(days, tmp_path / "run.xls")
    with pytest.raises(InputError, match="recorded no series"):
        export(simulate(boiler_plant(), STILL, days=1, record=[]), old)
    assert old.read_text() == "old" and list(tmp_path.iterdir()) == [old]
