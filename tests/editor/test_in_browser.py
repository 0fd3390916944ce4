"""The editor under a real mouse and keyboard."""

import difflib
import json
import textwrap

import pytest
from editor_driver import Command, Editor

import dynsim
from dynsim.editor.session import EMPTY_PLANT
from dynsim.plant_files import registry


def comparable(summary):
    kept = {key: value for key, value in summary.items() if key not in ("solve_seconds", "name", "plant")}
    return json.loads(json.dumps(kept), parse_constant=lambda _: None)


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-"]


def open_plant(editor, name):
    editor.page.locator(f'#start [data-key="{name}"]').click()
    editor.page.locator("#desk").wait_for()
    editor.settle()


LAUNDRY = {
    "field": ("FlatPlateField", (400, 110), {"area": "400", "specific_cost": "350"}),
    "solar_pump": ("Pump", (250, 230), {"max_flow": "6"}),
    "tank": ("Tank", (480, 250), {"volume": "25 m^3", "fluid": "propylene-glycol-40", "specific_cost": "800"}),
    "pump": ("Pump", (300, 380), {}),
    "top_up": ("FluidHeater", (760, 240), {"set_point": "60"}),
    "boiler": ("FuelBoiler", (700, 400), {"capacity": "300 kW", "specific_cost": "100"}),
    "gas": ("FuelSupply", (520, 410), {"price": "70", "emission": "202"}),
    "laundry": ("ProcessDemand", (900, 120), {"supply_temperature": "60", "return_temperature": "25"}),
}
LAUNDRY_WIRES = """
    tank.charge.outlet solar_pump.inlet, solar_pump.outlet field.inlet, field.outlet tank.charge.inlet,
    laundry.outlet pump.inlet, pump.outlet tank.discharge.inlet, tank.discharge.outlet top_up.inlet,
    top_up.outlet laundry.inlet, gas.supply boiler.fuel, top_up.heat boiler.heat,
    field.wanted_flow solar_pump.flow, laundry.wanted_flow pump.flow"""


def test_the_laundry_is_drawn_from_nothing_and_undone(editor):
    open_plant(editor, "empty")
    for name, (kind, place, settings) in LAUNDRY.items():
        editor.add(kind, place)
        editor.type("Name", name)
        for setting, text in settings.items():
            editor.type(f"{name}.{setting}", text)
    editor.click("Let laundry.demand vary in time")
    editor.choose("A weekly schedule")
    editor.type("laundry.demand.schedule.mon-fri 06:00-22:00", "200 kW")
    editor.click("+ entry")
    editor.type("laundry.demand.schedule.sat 06:00-14:00", "120")
    editor.expect(editor.block("pump")).to_have_class("block faulty")
    for ends in LAUNDRY_WIRES.split(","):
        editor.connect(*ends.split())
    editor.press("Escape")
    editor.page.get_by_text("Economics", exact=True).click()
    editor.type("economics.lifetime", "25")
    editor.type("economics.discount_rate", "4 %")

    expected = comparable(dynsim.simulate(str(editor.folder / "laundry.yaml")).summary)
    assert comparable(editor.summary()) == expected
    editor.press("ControlOrMeta+s")
    editor.press("Enter")
    assert comparable(dynsim.simulate(str(editor.folder / "plant.yaml")).summary) == expected

    drawn, steps = editor.text, 0
    while editor.state("view.file.canUndo"):
        editor.press("ControlOrMeta+z")
        steps += 1
    assert (editor.text, editor.page.locator(".block").count()) == (EMPTY_PLANT, 0)
    for _ in range(steps):
        editor.page.keyboard.press("ControlOrMeta+y")
    assert editor.text == drawn


def test_one_edit_of_the_dairy_changes_one_line_and_its_results(editor):
    path = editor.folder / "dairy.yaml"
    before = path.read_text(encoding="utf-8")
    open_plant(editor, "dairy.yaml")
    first = editor.summary()
    editor.page.locator("#search").fill("incoming milk")
    editor.expect(editor.page.locator("#palette .entry")).to_have_text(["MilkChiller"])
    editor.click("Pin this run")
    editor.select("tank")
    editor.type("tank.volume", "-1")
    editor.expect(editor.page.locator(".field.wrong .fault")).to_contain_text("must be above 0")
    editor.expect(editor.block("tank")).to_have_class("block selected faulty")
    editor.type("tank.volume", "60")
    second = editor.summary()
    editor.click("Save")
    assert changed_lines(before, path.read_text(encoding="utf-8")) == [
        "-   tank: {type: Tank, volume: 40 m^3, fluid: propylene-glycol-40, specific_cost: 700 EUR/m^3}",
        "+   tank: {type: Tank, volume: 60 m^3, fluid: propylene-glycol-40, specific_cost: 700 EUR/m^3}",
    ]
    assert second["capex_EUR"] - first["capex_EUR"] == pytest.approx(20 * 700)
    rise = f"+{100 * 20 * 700 / first['capex_EUR']:.1f} %"
    editor.expect(editor.page.locator('.headline[data-key="capex_EUR"] em')).to_have_text(rise)
    checked = dynsim.simulate(str(path), record=["tank.temperature", "field.outlet.*"], check_step=True)
    step_error = editor.page.locator('.headline[data-key="step_error"] b')
    editor.expect(step_error).to_have_text(f"{100 * checked.summary['step_error']:.1f}")
    editor.click("Unpin")

    editor.page.mouse.click(*editor.on_wire("field.outlet -> tank.charge.inlet"))
    editor.expect(editor.page.locator("#plotted .chip")).to_have_text(
        ["field.outlet.temperature", "field.outlet.mass_flow"]
    )
    editor.page.get_by_label("Time shown on the diagram").click()
    editor.expect(editor.block("tank").locator(".layers rect")).to_have_count(10)
    editor.settle()
    row = editor.state("instant.row")
    zones, temperature = checked.array("tank.temperature")[row], checked.array("field.outlet.temperature")[row]
    editor.expect(editor.block("tank").locator(".caption")).to_have_text(f"{zones[0]:.0f} over {zones[-1]:.0f} °C")
    assert f"{temperature:.3g} °C" in editor.page.locator(".value").all_text_contents()

    editor.select("tank")
    editor.click("Slider for tank.volume")
    slider = editor.page.get_by_label("Slide tank.volume")
    editor.drag(slider, editor.page.get_by_label("Highest value of the slider"))
    assert editor.summary()["capex_EUR"] - first["capex_EUR"] == pytest.approx(80 * 700)
    editor.click("Undo (Ctrl+Z)")
    assert editor.text == path.read_text(encoding="utf-8")

    editor.summary()
    editor.click("Download")
    with editor.page.expect_download() as download:
        editor.choose("Report")
    assert download.value.suggested_filename == "dairy.html"
    assert "60 m^3" in download.value.path().read_text(encoding="utf-8")


def test_wires_fit_move_and_take_blocks_in(editor):
    open_plant(editor, "laundry.yaml")
    before = editor.text
    editor.connect("top_up.wanted_flow", "pump.electricity")
    editor.expect(editor.page.locator("#toast")).to_contain_text("pump.electricity is not a free signal inlet")
    assert editor.text == before

    editor.add("Pipe", editor.on_wire("field.outlet -> tank.charge.inlet"))
    assert "  - field.outlet -> pipe.inlet\n  - pipe.outlet -> tank.charge.inlet\n" in editor.text
    editor.press("ControlOrMeta+d")
    editor.press("F2")
    editor.page.keyboard.type("spare")
    editor.press("Enter")
    editor.click("Arrange")

    def only_the_spare_and_its_own_pin_fit():
        fitting = editor.page.locator(".pin.fits").evaluate_all("(pins) => pins.map((pin) => pin.dataset.key)")
        assert fitting == ["pipe.inlet", "spare.inlet"]

    editor.drag(editor.pin("pipe.inlet"), editor.pin("spare.inlet"), only_the_spare_and_its_own_pin_fit)
    assert "  - field.outlet -> spare.inlet\n" in editor.text
    crossed = """() => [...document.querySelectorAll("#world .wire .line")].flatMap((line) => {
        const boxes = [...document.querySelectorAll(".block .body")].map((body) => body.getBoundingClientRect());
        const points = Array.from({length: 100}, (_, n) =>
            line.getPointAtLength(line.getTotalLength() * n / 99).matrixTransform(line.getScreenCTM()));
        const isInside = ({x, y}) => boxes.some((b) => x > b.left + 6 && x < b.right - 6 && y > b.top && y < b.bottom);
        return points.some(isInside) ? [line.parentNode.dataset.key] : [];
    })"""
    assert editor.page.evaluate(crossed) == []
    editor.page.get_by_label("Signals").uncheck()
    assert editor.page.locator("#world .wire.signal").count() == 0
    editor.page.get_by_label("Signals").check()
    editor.select("spare")
    editor.press("Delete")
    assert "spare" not in editor.text


def test_events_requirements_signals_tables_and_a_reference_are_given_in_forms(editor):
    open_plant(editor, "laundry.yaml")
    editor.page.get_by_text("Scenario", exact=True).click()
    editor.click("+ event")
    editor.choose("trip")
    editor.type("scenario.0.trip", "boiler")
    editor.type("scenario.0.at", "01-02 06:00")
    editor.page.get_by_text("Requirements", exact=True).click()
    editor.type("Add to requirements", "unmet_MWh < 0.001")
    assert editor.summary()["unmet_MWh"] > 0.001
    editor.click("1 requirement broken")
    editor.expect(editor.page.locator(".message.fault")).to_contain_text("unmet_MWh < 0.001")

    editor.page.locator("#search").fill("lookup")
    editor.press("Enter")
    editor.click("Give a table…")
    editor.choose("A new table with one axis")
    editor.type("Name of the entry 0", "0 degC")
    editor.type("lookup_table.table.0 degC", "70 degC")
    editor.click("Let lookup_table.first vary in time")
    editor.choose("A signal…")
    editor.page.keyboard.type("weather.amb")
    editor.press("Enter")
    editor.drag(editor.pin("lookup_table.output"), editor.block("top_up").locator(".name"))
    assert "  lookup_table: {type: LookupTable, table: {0 degC: 70 degC, 10: 1}}\n" in editor.text
    assert "  - weather.ambient_temperature -> lookup_table.first\n" in editor.text
    assert "  - lookup_table.output -> top_up.set_point\n" in editor.text
    assert "  top_up: {type: FluidHeater}\n" in editor.text

    editor.press("Escape")
    editor.page.locator("summary", has_text="Reference plant").click()
    editor.click("Draw one")
    editor.expect(editor.page.locator(".block")).to_have_count(0)


def test_a_subsystem_opens_and_text_stays_text(editor):
    markup = "<img src=x onerror=alert(1)>"
    open_plant(editor, "two-roofs.yaml")
    editor.type("name", markup)
    editor.summary()
    editor.block("west").locator(".name").dblclick()
    editor.select("field")
    editor.expect(editor.page.locator("#plotted .chip").first).to_contain_text("west/field.")
    editor.type("field.area", markup)
    editor.expect(editor.page.locator(".field.wrong .fault").first).to_contain_text(markup)
    assert f"      field: {{type: FlatPlateField, area: {markup}}}\n" in editor.text
    editor.click("Text")
    editor.page.get_by_label("The plant file").fill(f"blocks:\n  '{markup}': '{markup}'\nnotes: [")
    editor.press("ControlOrMeta+s")
    editor.expect(editor.page.locator("#inspector .fault")).to_contain_text("not valid YAML")
    assert (editor.folder / "two-roofs.yaml").read_text(encoding="utf-8").endswith("notes: [")
    assert editor.page.locator("#desk img").count() == 0


def test_uploaded_weather_and_series_are_explained_and_used(editor, tmp_path):
    load = tmp_path / "load.csv"
    load.write_text("steam,water\n" + "100,50\n" * 8760)
    open_plant(editor, "laundry.yaml")
    editor.select("laundry")
    editor.click("Let laundry.demand vary in time")
    editor.choose("A file…")
    with editor.page.expect_file_chooser() as chooser:
        editor.click("Upload…")
    chooser.value.set_files(load)
    editor.expect(editor.page.locator("dialog .fault")).to_contain_text("column")
    for option, text in (("column", "water"), ("unit", "kW")):
        editor.page.get_by_label("Add an option").select_option(option)
        editor.type(option, text)
    editor.expect(editor.page.locator("dialog .facts")).to_contain_text("8,760, every 1 h")
    editor.click("Use it")
    assert "load.csv#column=water#unit=kW" in editor.text
    editor.click("Weather: Greensboro (default)")
    editor.type("File", "constant:")
    editor.expect(editor.page.locator("dialog .facts")).to_contain_text("GHI0.0 kWh")
    editor.click("Use it")
    summary = editor.summary()
    assert (summary["demand_MWh"], summary["solar_irradiation_MWh"]) == pytest.approx((8760 * 0.05, 0))
    editor.click("Weather: constant:")
    editor.type("File", "")
    editor.click("Use it")
    assert editor.summary()["solar_irradiation_MWh"] > 0


def test_a_run_that_never_ends_is_stopped(editor):
    code = """
        import threading
        from dynsim import Block, Param

        class Stuck(Block):
            wait = Param("1", "whether it waits for ever")

            def setup(self, dt):
                if self.wait and "serving" in __import__("sys").argv[0]:
                    threading.Event().wait()
        """
    (editor.folder / "stuck.py").write_text(textwrap.dedent(code))
    path = editor.folder / "laundry.yaml"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace("blocks:\n", "python: [stuck.py]\nblocks:\n  stuck: {type: Stuck, wait: 1}\n"))
    open_plant(editor, "laundry.yaml")
    editor.click("Stop")
    editor.expect(editor.page.locator("body")).to_have_attribute("data-run", "stopped")
    editor.select("stuck")
    editor.type("stuck.wait", "0")
    assert editor.summary()["demand_MWh"] > 0


def test_every_layout_and_template_runs_and_is_saved_unchanged(editor):
    for name, source in (registry.layouts() | registry.templates()).items():
        open_plant(editor, name)
        summary, text = editor.summary(), editor.text
        editor.press("ControlOrMeta+s")
        editor.press("Enter")
        assert (editor.folder / f"{name}.yaml").read_text(encoding="utf-8") == text
        assert name in registry.layouts() or text == source.read_text(encoding="utf-8")
        expected = comparable(dynsim.simulate(name, record=[]).summary)
        for key, value in comparable(summary).items():
            assert value == expected[key] or value == pytest.approx(expected[key], rel=1e-9, abs=1e-9), (name, key)
        editor.expect(editor.page.locator("#time .scatterlayer .trace").first).to_be_attached()
        editor.click("dynsim")


def test_unsaved_work_survives_a_reload_and_a_kill_and_the_disk_is_not_overwritten(chromium, served, folder):
    path, editor = folder / "laundry.yaml", Editor(chromium)
    saved = path.read_text(encoding="utf-8")
    first = Command(folder, "laundry.yaml")
    try:
        editor.open(first)
        editor.select("field")
        editor.type("field.area", "555")
        editor.summary()
        editor.open(first)
        editor.expect(editor.block("field")).to_contain_text("555 m²")
        editor.expect(editor.page.locator("#plotted .chip").first).to_contain_text("tank.temperature")
        assert editor.errors == []
    finally:
        first.process.kill()
        first.end()
    editor.expect(editor.page.locator("#banners")).to_contain_text("The editor has ended")
    editor.page.close()
    assert path.read_text(encoding="utf-8") == saved

    second, editor = Command(folder, "laundry.yaml"), Editor(chromium)
    try:
        editor.open(second)
        editor.expect(editor.page.locator("#banners")).to_contain_text("recovered")
        assert editor.text == saved.replace("400 m^2", "555 m^2")
        path.write_text(theirs := saved + "# from elsewhere\n", encoding="utf-8")
        editor.expect(editor.page.locator("#banners")).to_contain_text("has changed on disk")
        editor.press("ControlOrMeta+s")
        editor.click("Cancel")
        assert path.read_text(encoding="utf-8") == theirs
        editor.click("Replace it with mine")
        assert path.read_text(encoding="utf-8") == saved.replace("400 m^2", "555 m^2")
        assert editor.errors == []
    finally:
        editor.page.close()
        second.end()
    assert [each.name for each in folder.glob(".*")] == []


def test_the_page_is_refused_without_its_token_and_outside_its_folder(editor, served, chromium):
    stranger = chromium.new_page()
    assert stranger.goto(f"http://{served.host}/").status == 403
    # The same server under its other name is another origin.
    other = served.host.replace("127.0.0.1", "localhost")
    stranger.route(f"http://{other}/", lambda route: route.fulfill(body="", content_type="text/html"))
    stranger.goto(f"http://{other}/")
    attempt = """(address) => new Promise((end) =>
        Object.assign(new WebSocket(address), {onopen: () => end("open"), onerror: () => end("refused")}))"""
    assert stranger.evaluate(attempt, f"ws://{served.host}/{served.token}/line") == "refused"
    stranger.close()

    open_plant(editor, "empty")
    editor.click("Save")
    editor.type("Save as", "../outside.yaml")
    editor.expect(editor.page.locator("#toast")).to_contain_text("outside the editor's folder")
    assert list(editor.folder.parent.iterdir()) == [editor.folder]
