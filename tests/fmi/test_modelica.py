"""The manual's controller, exported by OpenModelica."""

import importlib
import os
import re
import shutil
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_a_pi_controller_in_modelica_holds_the_fresnel_loop_as_our_own_does(tmp_path, monkeypatch):
    pytest.importorskip("fmpy")
    if not (shutil.which(os.environ.get("OMC", "omc")) and shutil.which("gcc")):
        pytest.skip("this needs gcc and OpenModelica: put omc on the PATH, or name it in OMC")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(DOCS / "examples")
    example = importlib.import_module("modelica_controller")
    runs, comparison = example.main(example.export(tmp_path))
    for name in ("pump.mass_flow", "field.outlet.temperature"):
        assert runs["Modelica"].array(name) == pytest.approx(runs["PID"].array(name), rel=0.01)
    rows = re.findall(r"^\|[^|]+\| `(\S+)` \| ([\d,.]+) \| ([\d,.]+) \|$", (DOCS / "fmi.md").read_text("utf-8"), re.M)
    assert len(rows) == 3
    for key, *printed in rows:
        ours, theirs = comparison[key].values()
        assert theirs == pytest.approx(ours, rel=0.01)
        assert [ours, theirs] == pytest.approx([float(each.replace(",", "")) for each in printed], rel=0.01)
