"""The commands under the shells, consoles and clocks of Windows."""

import contextlib
import io
from pathlib import Path

import pytest

import dynsim
from dynsim.cli import shell

SHORT = ("--weather", "constant:", "--days", 1)


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "_WINDOWS", True)


@pytest.mark.parametrize(
    ("from_cmd", "meant"),
    [
        ("run --record 'tank.*' --json", ["run", "--record", "tank.*", "--json"]),
        ("run --set 'demand=4 MW' --days 1", ["run", "--set", "demand=4 MW", "--days", "1"]),
        ("run --weather='my site.csv#latitude=5'", ["run", "--weather=my site.csv#latitude=5"]),
        ("run 's-Hertogenbosch.yaml --out O'Brien.h5", ["run", "'s-Hertogenbosch.yaml", "--out", "O'Brien.h5"]),
    ],
)
def test_the_single_quotes_that_cmd_passes_on(windows, from_cmd, meant):
    assert shell.as_typed(from_cmd.split()) == meant


def test_a_printed_command_can_be_pasted_and_patterns_are_expanded(desk, windows):
    done = desk.command("run", "plant.py", *SHORT, "--out", "case (1).h5")
    assert done.out.strip().endswith('dynsim report "case (1).h5"')
    desk.command("run", "plant.py", *SHORT, "--set", "'demand=2", "MW'", "--out", "case (2).h5")
    assert dynsim.read_results("case (2).h5").summary["demand_MWh"] == pytest.approx(48)
    for pattern in ("case*.h5", "*.h5"):
        assert shell.as_typed(["compare", pattern]) == ["compare", "case (1).h5", "case (2).h5"]


def test_a_code_page_that_lacks_a_character(desk, monkeypatch):
    desk.edit("plant.py", '"lagged"', '"\\u0141\\xf3d\\u017a"')
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with Path("said.txt").open("w", encoding="cp1252") as file:
        for stream in (console, file):
            with contextlib.redirect_stdout(stream):
                assert desk.command("run", "plant.py", *SHORT).status == 0
    assert console.buffer.getvalue().startswith(b"\\u0141\xf3d")
    assert Path("said.txt").read_text("utf-8").startswith("Łódź")


def test_times_before_1970_are_exported(desk):
    desk.command("run", "plant.py", *SHORT, "--start", "1961-01-01", "--out", "a.h5")
    assert desk.command("export", "a.h5", "--series", "heater.loss", "--out", "a.csv").status == 0
    assert "1961-01-01" in Path("a.csv").read_text("utf-8").splitlines()[1]


def test_a_path_with_backslashes_is_found_on_any_platform(desk):
    Path("data").mkdir()
    rows = [f"2021-01-01 {hour:02}:00,2000" for hour in range(24)]
    Path("data", "load.csv").write_text("\n".join(["time,load (kW)", *rows]), "utf-8")
    done = desk.command("run", "plant.py", *SHORT, "--set", "demand=data\\load.csv", "--json")
    assert done.data["demand_MWh"] == pytest.approx(48)
