import itertools
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st
from report.browser import OVERLAPS
from results.plants import STILL, boiler_plant

from blocks import FluidSink, FluidSource, Formula, HeatDemand, TroughField
from dynsim import InputError, Plant, Schedule, load, simulate
from dynsim.cli import main
from dynsim.model.wiring_diagram import Outline
from dynsim.plant_files.registry import layouts
from dynsim.report.diagram import layering
from dynsim.report.diagram.picture import outline_svg, svg
from dynsim.reporting import draw

SVG = "{http://www.w3.org/2000/svg}"
KINDS = ("fluid", "heat", "electricity", "fuel", "signal")
# Texts that reach beyond the frame of their block.
SPILLS = """[...document.querySelectorAll(".block text")].filter((text) => {
  const own = text.getBoundingClientRect(), frame = text.parentNode.querySelector("rect").getBoundingClientRect();
  return own.left < frame.left || own.right > frame.right;
}).map((text) => text.textContent)"""


def groups(picture, *classes):
    return [group for group in ElementTree.fromstring(picture).iter(f"{SVG}g") if group.get("class") in classes]


def numbers(text):
    return [float(each) for each in re.findall(r"-?[\d.]+", text)]


def frames(picture):
    """Left, top, right and bottom, by block."""
    found = {}
    for group in groups(picture, "block"):
        (x, y), rect = numbers(group.get("transform")), group.find(f"{SVG}rect")
        found[group.findtext(f"{SVG}title")] = (x, y, x + float(rect.get("width")), y + float(rect.get("height")))
    return found


def overlap(a, b, least=0):
    return min(a[2], b[2]) - max(a[0], b[0]) > least and min(a[3], b[3]) - max(a[1], b[1]) > least


def assert_clean(picture):
    """No block covers another, no line runs through a block or along another line, and each joins its own blocks."""
    boxes, pieces = frames(picture), []
    assert not [pair for pair in itertools.combinations(boxes.values(), 2) if overlap(*pair)]
    for line in groups(picture, *KINDS):
        source, target = line.findtext(f"{SVG}title").split(" → ")
        path = numbers(line.find(f"{SVG}path").get("d"))
        points = list(zip(path[::2], path[1::2], strict=True))
        start, end = boxes[source.partition(".")[0]], boxes[target.partition(".")[0]]
        assert points[0][0] == start[2] and start[1] < points[0][1] < start[3]
        assert 0 < end[0] - points[-1][0] < 10 and end[1] < points[-1][1] < end[3]
        for (x0, y0), (x1, y1) in itertools.pairwise(points):
            assert x0 == x1 or y0 == y1
            pieces.append((source, (min(x0, x1) - 1, min(y0, y1) - 1, max(x0, x1) + 1, max(y0, y1) + 1)))
    assert not [piece for _, piece in pieces for box in boxes.values() if overlap(piece, box, 1)]
    for (first, a), (second, b) in itertools.combinations(pieces, 2):
        shared = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
        assert first == second or min(shared) <= 0 or max(shared) <= 2, (first, second)


@pytest.fixture(scope="module")
def pictures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layering, "_MOST_TRIES", 3)
        return {name: svg(load(name)) for name in layouts()}


def test_every_layout_is_drawn_cleanly_with_its_demand_last(pictures):
    for picture in pictures.values():
        assert_clean(picture)
    boxes = frames(pictures["tht-parallel"])
    lefts = [boxes[name][0] for name in ("field", "tank", "mixer", "heater", "process")]
    assert lefts == sorted(lefts) and lefts[-1] == max(box[0] for box in boxes.values())


def test_no_text_covers_another_or_leaves_its_block(pictures, browser, tmp_path):
    for name, picture in pictures.items():
        (tmp_path / f"{name}.svg").write_text(picture, "utf-8")
        browser.open(tmp_path / f"{name}.svg")
        assert (browser.errors(), browser.evaluate(OVERLAPS), browser.evaluate(SPILLS)) == ([], [], [])


def test_kinds_of_line_differ_without_colour_and_subsystems_hold_their_blocks(pictures):
    picture = pictures["paper-mill"]
    paths = {line.get("class"): line.find(f"{SVG}path") for line in groups(picture, *KINDS)}
    assert len({(path.get("stroke-width"), path.get("stroke-dasharray")) for path in paths.values()}) == 5
    subsystems = groups(picture, "subsystem")
    assert len(subsystems) == 2
    for group in subsystems:
        x, y, width, height = (float(group.find(f"{SVG}rect").get(key)) for key in ("x", "y", "width", "height"))
        for name, box in frames(picture).items():
            assert overlap(box, (x, y, x + width, y + height)) == name.startswith(group.findtext(f"{SVG}text") + "/")


def test_blocks_show_their_sizes_and_each_fluid_has_a_line_of_its_own():
    plant = Plant()
    for name, fluid in (("brine", "propylene-glycol-40"), ("water", "water at 3 bar")):
        plant.add(name, FluidSource(flow="2.5 kg/s", temperature=20, fluid=fluid))
        plant.add(f"{name}_drain", FluidSink())
        plant.connect(f"{name}.outlet", f"{name}_drain.inlet")
    plant.add("field", TroughField(modules=10, module_area=545, set_point=200))
    plant.add("process", HeatDemand(demand=Schedule({"daily 06:00-18:00": "1200 kW"})))
    plant.add("short", Formula(formula="process.unmet > 0"))
    picture = svg(plant)
    texts = {each.text for each in ElementTree.fromstring(picture).iter(f"{SVG}text")}
    assert {"FluidSource · 2.5 kg/s", "TroughField · 5,450 m²", "HeatDemand · up to 1.2 MW", "water at 3 bar"} <= texts
    brine, water = (line.findall(f"{SVG}path") for line in groups(picture, "fluid"))
    assert brine[0].get("stroke") != water[0].get("stroke") and len(brine) != len(water)
    assert [line.findtext(f"{SVG}title") for line in groups(picture, "signal")] == ["process.unmet → short.formula"]


NAMES = ("a", "b", "c", "s/a", "s/b", "s/t/a", "u/a")


@given(st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(NAMES), st.sampled_from(KINDS)), max_size=12))
def test_any_wiring_is_drawn_cleanly(wires):
    connections = [
        (f"{a}.out{n % 2 if kind == 'signal' else n + 2}", f"{b}.in{n}", kind) for n, (a, b, kind) in enumerate(wires)
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layering, "_MOST_TRIES", 1)
        assert_clean(outline_svg(Outline("any", dict.fromkeys(NAMES, ("Thing", "other")), connections, [])))


def test_an_unfinished_plant_shows_itself_with_its_open_ports_and_its_name_as_text():
    plant = boiler_plant(name='<b>&"\x01')
    plant.disconnect("gas.supply", "boiler.fuel")
    plant.connect("nowhere.outlet", "boiler.fuel_oil")
    texts = [each.text for each in ElementTree.fromstring(plant._repr_svg_()).iter(f"{SVG}text")]
    assert {
        '<b>&"\ufffd',
        "supply",
        "fuel",
    } <= set(texts) and any(text.startswith("FuelBoiler") for text in texts)
    assert frames(svg(Plant())) == {}


def test_a_plant_too_large_to_read_is_refused():
    with pytest.raises(InputError, match="up to 500"):
        outline_svg(Outline("vast", {f"b{n}": ("Thing", "other") for n in range(501)}, [], []))


def test_the_command_draws_a_layout_and_a_results_file_draws_its_plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="0"):
        main(["draw", "low-pressure-steam", "--set", "technology=heat-pump"])
    assert "heat_pump" in frames((tmp_path / "low-pressure-steam.svg").read_text("utf-8"))
    simulate(boiler_plant(), STILL, days=1, out="run.h5")
    assert draw("run.h5", "run.svg").read_text("utf-8") == svg(boiler_plant())
    with pytest.raises(InputError, match=r"must end in \.svg"):
        draw("run.h5", "run.h5")
