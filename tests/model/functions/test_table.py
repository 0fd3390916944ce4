import numpy as np
import openpyxl
import pytest
from scipy.interpolate import RegularGridInterpolator

import dynsim
from blocks import LookupTable
from dynsim import Block, InputError, TableParam, is_outside, look_up
from dynsim.results.simulation_key import simulation_key


class DataSheet(Block):
    capacity = TableParam("W", "heat", axes={"source": "degC", "sink": "degC"}, gaps=True, above=0)


SOURCES, SINKS, KILOWATTS = [-10, 0, 15], [35, 55], [[80, 70.5], [100, 90], [150, 130]]
ROWS = [(a, b, KILOWATTS[i][j]) for i, a in enumerate(SOURCES) for j, b in enumerate(SINKS)]
FILES = {
    "long": "source [°C],sink [°C],capacity [kW],COP\n" + "".join(f"{a},{b},{c},3\n" for a, b, c in ROWS),
    "reordered": "Model X\n\nCOP;Sink (°C);Capacity (kW);Source (°C)\n"
    + "".join(f"3;{b};{c};{a}\n".replace(".", ",") for a, b, c in ROWS[::-1]),
    "unit-row": "in,out,heat\ndegF,K,MW\n" + "".join(f"{a * 1.8 + 32},{b + 273.15},{c / 1e3}\n" for a, b, c in ROWS),
    "grid": ",35 °C,55 °C\n-10 °C,80 kW,70.5 kW\n0 °C,100 kW,90 kW\n15 °C,150 kW,130 kW\n",
    "corner#unit=kW": "source [°C] \\ sink [°C],35,55\n-10,80,70.5\n0,100,90\n15,150,130\n",
    "turned#unit=kW": "sink [°C] / source [°C];-10;0;15\n35;80;100;150\n55;70,5;90;130\n",
}


def assert_is_the_sheet(table):
    assert [axis.tolist() for axis in table.axes] == [pytest.approx(SOURCES, abs=1e-9), pytest.approx(SINKS)]
    np.testing.assert_allclose(table.values, np.multiply(KILOWATTS, 1e3))


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_lay_them_out(name, tmp_path):
    stem, mark, options = name.partition("#")
    (tmp_path / f"{stem}.csv").write_text(FILES[name], "utf-8")
    sheet = DataSheet(capacity=f"{tmp_path / stem}.csv{mark}{options}")
    assert_is_the_sheet(sheet.capacity)
    assert_is_the_sheet(DataSheet(**sheet._definition()).capacity)


def test_a_workbook_of_several_sheets_needs_one_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes", 1, 2])
    sheet = book.create_sheet("Heat")
    for row in [("source [°C]", "sink [°C]", "capacity [kW]"), *ROWS]:
        sheet.append(row)
    book.save(tmp_path / "pump.xlsx")
    assert_is_the_sheet(DataSheet(capacity={"file": tmp_path / "pump.xlsx", "sheet": "heat"}).capacity)
    with pytest.raises(InputError, match="#sheet=NAME"):
        DataSheet(capacity=tmp_path / "pump.xlsx")


def test_at_and_between_its_points_it_equals_scipy_and_beyond_them_holds():
    sheet = DataSheet(capacity=[[a, b, f"{c} kW"] for a, b, c in ROWS])
    assert_is_the_sheet(DataSheet(**sheet._definition()).capacity)
    packed, peer = sheet.capacity.packed, RegularGridInterpolator((SOURCES, SINKS), np.multiply(KILOWATTS, 1e3))
    for point in [*(row[:2] for row in ROWS), *np.random.default_rng(1).uniform((-20, 30), (25, 60), (200, 2))]:
        held = np.clip(point, (-10, 35), (15, 55))
        assert look_up(packed, *point) == pytest.approx(peer(held)[0], rel=1e-12)
        assert is_outside(packed, *point) == (held != point).any()


def test_a_gap_counts_as_outside():
    packed = DataSheet(capacity={0: {35: 4, 55: None}, 10: {35: 5, 55: 3}}).capacity.packed
    assert (look_up(packed, 0, 55), is_outside(packed, 0, 55), is_outside(packed, 5, 40)) == (4, True, True)
    assert not is_outside(packed, 10, 45) and not is_outside(packed, 5, 35)


CURVE = """\
blocks:
  curve:
    type: LookupTable
    table:
      -10 degC: 70 degC
      0 degC: 55 degC
      15 degC: 30 degC
  boiler: {type: ElectricBoiler, capacity: 1 MW}
  grid: Grid
  process: {type: HeatDemand, demand: 1 kW}
connections:
  - grid -> boiler -> process
  - weather.ambient_temperature -> curve.first
  - curve -> process.temperature
"""


def test_a_heating_curve_follows_the_weather(tmp_path):
    (tmp_path / "plant.yaml").write_text(CURVE)
    dynsim.save(dynsim.load(tmp_path / "plant.yaml"), tmp_path / "again.yaml")
    results = dynsim.simulate(tmp_path / "again.yaml", days=60, step="1 h")
    expected = np.interp(results.array("weather.ambient_temperature"), [-10, 0, 15], [70, 55, 30])
    assert len(set(expected)) > 100 and results.unit("curve.output") == "degC"
    np.testing.assert_allclose(results.array("curve.output"), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 degC: 55 degC", "0 degC: 55 kW", r":6: curve.table at 0 degC is wrong: the value .* cannot be converted"),
        (" 0 degC: 55", " 0: 55", r":6: curve.table at 0 is wrong: first is 0, with no unit"),
        (" 0 degC: 55 degC", " 0 degC:", r":6: .* the value is empty"),
        (" 0 degC: 55", " 14 degF: 55", r":6: .* a second value for the same point"),
        (" 0 degC: 55 degC", " 0 degC: {1: 2}", r":6: .* must give its values against first"),
        (
            "weather.ambient_temperature",
            "weather.ghi",
            r":4: curve.table has the unit degC for first, but that is in W",
        ),
        ("    table:", "    second: 3\n    table:", r":2: curve: second is given, but the table has only one axis"),
    ],
)
def test_check_refuses_a_bad_table_with_its_line(old, new, message, tmp_path):
    (tmp_path / "plant.yaml").write_text(CURVE.replace(old, new))
    with pytest.raises(InputError, match=message) as refusal:
        dynsim.load(tmp_path / "plant.yaml").check()
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n2,five\n3,4\n4,5\n", r'curve.csv:3: "y" is "five"'),
        ("x,y\n1,2\n2,\n3,4\n", r"curve.csv:3 is wrong: the value is empty"),
        ("x,y\n1,2\n2,3\n3,4\n4o,5\n", r"line 5 is not understood"),
        ("x,y,z\n1,2,3\n2,3,4\n", r'may be "y", "z"; add #column'),
        ("x,y,z\n1,1,3\n1,2,4\n2,1,3\n2,3,4\n", r"no value at 1 and 3"),
        ("x,y\nl,2\n2,3\n3,4\n4,5\n", 'the row "l, 2" is neither'),
        (",1,2\nl,2,3\n2,3,4\n3,4,5\n4,5,6\n", 'the row "l, 2, 3" is neither'),
        (",1,two,3\n1,2,3,4\n2,3,4,5\n", "heading of column 3 is not a number"),
        ("x,y\n1,2\n", "at least two points"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        LookupTable(table=tmp_path / "curve.csv")


def test_an_edited_file_is_another_simulation_and_leaving_it_is_told(tmp_path):
    def plant(last):
        (tmp_path / "curve.csv").write_text(f"x,y\n1,2\n{last},3\n")
        made = dynsim.Plant()
        made.add("curve", LookupTable(table=tmp_path / "curve.csv", first=3))
        return made

    assert simulation_key(plant(2)) != simulation_key(plant(5))
    assert dynsim.simulate(plant(5), days=1).array("curve.output")[0] == 2.5
    assert dynsim.simulate(plant(2), days=1, record="*").array("curve.outside").all()


def test_a_sweep_does_not_write_over_a_table_that_it_reads(desk, tmp_path):
    (tmp_path / "curve.csv").write_text(text := "x,y\n1,2\n5,3\n")
    (tmp_path / "plant.yaml").write_text("blocks:\n  curve: {type: LookupTable, table: curve.csv, first: 2}\n")
    swept = ("sweep", "plant.yaml", "--vary", "curve.first=2,3", "--days", 1, "--workers", 1, "--out", "sweep.h5")
    assert desk.command(*swept).status == 0
    assert desk.command("export", "sweep.h5", "--out", "curve.csv").status == 2
    assert (tmp_path / "curve.csv").read_text() == text
