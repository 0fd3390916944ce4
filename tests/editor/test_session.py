"""What the page's commands do to the plant file, and to the files on disk."""

import codecs
import itertools
import os
import sys

import heater_fmu
import pytest

import dynsim
from dynsim.editor.folder import Folder
from dynsim.editor.session import EMPTY_PLANT, Session
from dynsim.plant_files import registry
from dynsim.support.errors import InputError


def edit(session, operation, **arguments):
    session.view()
    session.edit(operation, arguments)
    return session.view()


def set_area(session, area="500 m^2"):
    return edit(session, "set", path=["blocks", "field", "area"], value=area)


def test_every_type_of_block_can_be_added_and_has_a_form(session):
    session.create("all", EMPTY_PLANT)
    assert {each["type"] for each in session.view()["palette"]} == set(registry.block_types())
    session.write("blocks:\n" + "".join(f"  a{name}: {name}\n" for name in registry.block_types()), "")
    diagram = session.view()["diagram"]
    for node in diagram["nodes"]:
        fields = [field["name"] for field in diagram["forms"][node["form"]]["fields"]]
        assert fields == list(registry.block_types()[node["type"]]._settings)


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        (b"", "utf-8", "\n"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (b"", "cp1252", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
    ],
)
def test_a_file_keeps_its_encoding_line_ends_and_rights(session, folder, manual, mark, encoding, line_end):
    def saved(text):
        return mark + f"# Wäscherei, 60 °C\n{text}".replace("\n", line_end).encode(encoding)

    path = folder / "laundry.yaml"
    path.write_bytes(saved(manual["laundry.yaml"]))
    path.chmod(0o640)
    rights = path.stat().st_mode
    session.open("laundry.yaml")
    set_area(session)
    assert session.save()
    assert (path.read_bytes(), path.stat().st_mode) == (
        saved(manual["laundry.yaml"].replace("400 m^2", "500 m^2")),
        rights,
    )


def test_mixed_line_ends_stay_as_they_are(session, folder, manual):
    mixed = manual["laundry.yaml"].replace("\n", "\r\n", 4).encode()
    (folder / "laundry.yaml").write_bytes(mixed)
    session.open("laundry.yaml")
    set_area(session)
    session.save()
    assert (folder / "laundry.yaml").read_bytes() == mixed.replace(b"400 m^2", b"500 m^2")


def test_an_fmu_runs_only_once_that_very_file_is_allowed(session, folder):
    heater_fmu.build(folder / "heater.fmu")
    session.create("plant", "blocks:\n  heater: {type: Fmu, file: heater.fmu}\n")
    (asked,) = session.view()["nativeCode"]
    assert (asked["file"], session.job()) == ("heater.fmu", None)
    session.allow_code([asked["digest"]])
    assert session.job() is not None
    heater_fmu.build(folder / "heater.fmu", saves=False)
    assert session.look_at_disk()
    assert session.job() is None


def test_a_change_on_disk_is_followed_unless_there_is_unsaved_work(session, folder, manual):
    path = folder / "laundry.yaml"
    session.open("laundry.yaml")
    path.write_text(first := manual["laundry.yaml"] + "# first\n")
    assert session.look_at_disk()
    assert (session.view()["file"]["text"], session.view()["file"]["changed"]) == (first, False)
    set_area(session)
    path.write_text(second := first + "# second\n")
    assert not session.save()
    assert path.read_text() == second
    later = Session(Folder(folder), None)
    later.open("laundry.yaml")
    assert later.view()["file"]["conflict"] and not later.save()
    later.revert()
    assert later.view()["file"]["text"] == second
    later.undo()
    assert "500 m^2" in later.view()["file"]["text"]


def test_a_file_that_has_gone_is_kept_and_another_is_not_replaced_unasked(session, folder, manual):
    session.open("laundry.yaml")
    (folder / "laundry.yaml").unlink()
    assert session.look_at_disk()
    assert session.folder.plants()[0] == {"name": "laundry.yaml", "unsaved": True}
    assert not session.save("dairy.yaml")
    assert session.save("dairy.yaml", overwrite=True)
    assert (folder / "dairy.yaml").read_text() == manual["laundry.yaml"]
    assert list(folder.glob(".*")) == []


def test_a_failed_save_loses_nothing(session, folder, manual, monkeypatch):
    session.open("laundry.yaml")
    set_area(session)

    def full(*_):
        raise OSError(28, "")

    monkeypatch.setattr(type(folder), "write_bytes", full)
    with pytest.raises(InputError, match="no space left"):
        session.save()
    assert (folder / "laundry.yaml").read_text() == manual["laundry.yaml"]
    assert [each.name for each in folder.glob(".*")] == [".laundry.yaml.unsaved"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights")
def test_no_link_leads_a_write_out_of_the_folder(session, folder):
    (outside := folder.parent / "outside").mkdir()
    (folder / "link").symlink_to(outside)
    (folder / "link.yaml").symlink_to(outside / "plant.yaml")
    (folder / ".laundry.yaml.unsaved").symlink_to(outside / "draft")
    session.open("laundry.yaml")
    set_area(session)
    for name in ("link/plant.yaml", "link.yaml", str(outside / "plant.yaml"), "../plant.yaml"):
        with pytest.raises(InputError, match="outside the editor's folder"):
            session.save(name, overwrite=True)
    with pytest.raises(InputError, match="must end in"):
        session.save("chiller.py", overwrite=True)
    assert list(outside.iterdir()) == []


def test_only_what_can_change_the_results_asks_for_a_run(session, folder):
    session.open("dairy.yaml")
    first = session.job().key
    view = edit(session, "move", positions={"tank": [80, 160, "mirrored"]})
    assert "  tank: [80, 160, mirrored]\n" in view["file"]["text"]
    assert session.job().key == first
    os.utime(folder / "chiller.py", (0, 0))
    assert session.look_at_disk()
    assert session.job().key != first
    set_area(session, "large")
    assert session.job() is None


def test_a_new_name_reaches_every_mention(session, manual):
    session.create(
        "plant", manual["laundry.yaml"].replace("  pump: Pump\n", "  pump: Pump\n  tank_2: Signal\n") + MENTIONS
    )
    text = edit(session, "rename", old="tank", new="store")["file"]["text"]
    assert text == session.file.past[0].text.replace("tank.", "store.").replace("tank:", "store:").replace(
        "tank]", "store]"
    )
    for name in ("pump", "weather", "two words", ""):
        with pytest.raises(InputError):
            edit(session, "rename", old="store", new=name)


MENTIONS = """\
solar_installation: [field, tank]
scenario:
  - {trip: pump, when: tank.top.temperature > 90 degC}  # protects the tank
requirements: [tank.top.temperature < 99 degC]
"""


def test_a_price_that_the_reference_shares_stays_shared(session, folder):
    def set_price(price):
        return edit(session, "set", path=["blocks", "gas", "price"], value=price)["file"]["text"]

    dairy = (folder / "dairy.yaml").read_text()
    session.open("dairy.yaml")
    assert set_price("90 EUR/MWh") == dairy.replace("70 EUR/MWh", "90 EUR/MWh")
    for price, count in (("70 EUR/MWh", 2), ("50 EUR/MWh", 1)):
        apart = dairy.replace("*gas", f"{{type: FuelSupply, price: {price}}}")
        session.write(apart, "")
        assert set_price("90 EUR/MWh").count("price: 90 EUR/MWh") == count
        session.undo()
        assert session.view()["file"]["text"] == apart


def test_formulas_are_drawn_and_follow_a_new_name(session):
    blocks = "  h: {type: Signal, value: 2}\n  twice: {type: Formula, formula: 2 * h + h.output * (1 h / 1 h)}\n"
    session.create("plant", f"blocks:\n{blocks}")
    assert {(wire["source"], wire["implied"]) for wire in session.view()["diagram"]["wires"]} == {("h.output", True)}
    view = edit(session, "rename", old="h", new="level")
    assert view["mistakes"] == []
    assert "formula: 2 * level + level.output * (1 h / 1 h)}" in view["file"]["text"]
    with pytest.raises(InputError, match="group both blocks"):
        edit(session, "group", blocks=["twice"], name="unit")


def test_a_block_that_is_dropped_into_a_short_line_gets_room(session):
    session.open("laundry.yaml")
    boiler = next(node for node in session.view()["diagram"]["nodes"] if node["name"] == "boiler")
    line = {"wire": "boiler.heat -> top_up.heat", "ports": ["sources", "heat"]}
    nodes = edit(session, "add", type="Dispatcher", x=boiler["x"] + boiler["width"] - 16, y=boiler["y"], **line)[
        "diagram"
    ]["nodes"]
    for first, second in itertools.combinations(nodes, 2):
        assert any(
            -first[size] >= first[axis] - second[axis] or first[axis] - second[axis] >= second[size]
            for axis, size in (("x", "width"), ("y", "height"))
        )
    session.undo()
    assert not session.view()["file"]["changed"]


def test_grouped_blocks_give_the_same_results(session, folder, manual):
    session.create("plant", manual["laundry.yaml"] + MENTIONS)
    session.save()
    before = dynsim.simulate(str(folder / "plant.yaml"), days=3, start="07-02").summary
    view = edit(session, "group", blocks=["field", "solar_pump", "tank"], name="solar")
    assert (view["mistakes"], len(view["diagram"]["nodes"])) == ([], 6)
    session.save()
    after = dynsim.simulate(str(folder / "plant.yaml"), days=3, start="07-02").summary
    for key in ("solar_heat_MWh", "fuel_MWh", "capex_EUR"):
        assert after[key] == pytest.approx(before[key], rel=1e-4)


def test_mistakes_are_placed_on_their_block_setting_wire_or_section(session, manual):
    wrong = (
        manual["laundry.yaml"].replace("25 m^3", "25 kg").replace("gas -> boiler", "gas -> ghost").replace("4 %", "x")
    )
    session.create("plant", wrong)
    places = [
        (each.get("block") or each.get("section"), each.get("setting"), each["wires"])
        for each in session.view()["mistakes"]
    ]
    assert ("tank", "volume", []) in places
    assert ("economics", "discount_rate", []) in places
    assert (None, None, ["gas.supply -> ghost"]) in places
