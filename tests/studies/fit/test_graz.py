"""The manual's example, on May and June cut from the year's log."""

import json
import re
import shlex
from pathlib import Path

import pytest

from dynsim.cli import main

PAGE = Path(__file__).resolve().parents[3] / "docs" / "fitting.md"


def test_the_manuals_fit_of_the_graz_field(tmp_path, monkeypatch, capsys):
    package = Path(pytest.importorskip("sunpeek_exampledata").__file__).parent
    monkeypatch.chdir(tmp_path)
    with (package / "FHW" / "FHW__array_ArcS__2017-01-01__2017-12-31__1m__UTC.csv").open() as year:
        kept = ("time", "2017-04-30", "2017-05", "2017-06")
        Path("graz.csv").write_text("".join(line for line in year if line.startswith(kept)))
    plant, command, printed = re.findall(r"(?ms)^```\w+\n(.*?)^```$", PAGE.read_text("utf-8"))[:3]
    Path("graz.yaml").write_text(plant)
    with pytest.raises(SystemExit) as stop:
        main([*shlex.split(command.replace("\\\n", " "))[1:], "--json"])
    assert not stop.value.code
    found = json.loads(capsys.readouterr().out)
    scores = found["matches"]["field.outlet.temperature"]
    assert scores["test_rmse"] < scores["first_rmse"] < 4
    for figure in (scores["rmse"], scores["test_rmse"], found["parameters"]["field.cleanliness"]["value"]):
        assert any(abs(float(each) - figure) < 0.02 for each in re.findall(r"\d\.\d+", printed))
