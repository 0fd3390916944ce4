import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from report.browser import OVERLAPS
from results.plants import MWH, STILL, boiler_plant

from dynsim import InputError, Simulation, Weather, load, optimize, read_results, regress, simulate, sweep
from dynsim.cli import main
from dynsim.reporting import report_figures, write_report
from dynsim.results.accounts.audit import Flow

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.h5"
MARKUP = "</script><a href='#x'>x</a><img src=x onerror=alert(1)>"
# For each axis of numbers and each colour bar, its title. A time axis shared by panels is named once.
AXIS_TITLES = """[...document.querySelectorAll(".figure")].flatMap((place) => {
  const axes = Object.entries(place._fullLayout).flatMap(([name, axis]) => /^[xy]axis\\d*$/.test(name) ? [axis] : []);
  const dates = axes.filter((axis) => axis.type == "date"), numbers = axes.filter((axis) => axis.type == "linear");
  const bars = place._fullData.map((trace) => trace.colorbar ?? trace.marker?.colorbar).filter(Boolean);
  return [...numbers, ...dates.slice(-1), ...bars].map((each) => each.title.text);
})"""


def shown(browser, path):
    """Opens a page, checks what every page must meet, and returns its text."""
    browser.open(path)
    assert (browser.errors(), browser.requests(), browser.evaluate(OVERLAPS)) == ([], [], [])
    titles = browser.evaluate(AXIS_TITLES)
    assert titles and not [title for title in titles if not re.search(r"\[.+\]$", title)]
    assert path.stat().st_size < 15e6
    return browser.evaluate("document.querySelector('main').innerText")


@pytest.fixture(scope="module")
def year():
    return simulate("tht-parallel")


@pytest.fixture(scope="module")
def sites():
    weather = [Weather.clear_sky(latitude, 10).source for latitude in (25, 40, 55)]
    return sweep("tht-parallel", {"modules": "-100,100,300,900"}, weather=weather, step="1h", workers=1)


def test_a_year_of_the_heat_transformer_plant(year, browser, tmp_path):
    text = shown(browser, write_report(year, tmp_path / "run.html"))
    for part in ("Energy over the run", "Heat delivered, by source", "tank.temperature", "Cash flow", "Energy balance"):
        assert part in text
    assert f"{year.summary['lcoh_EUR_per_MWh']:.1f}" in text
    zoom = """(async () => {
      const [first, second] = document.querySelectorAll("[data-linked]");
      await Plotly.relayout(first, {"xaxis.range": ["2018-03-01", "2018-03-02"]});
      return second.layout.xaxis.range;
    })()"""
    assert browser.evaluate(zoom) == ["2018-03-01", "2018-03-02"]


def test_the_figures_hold_the_runs_numbers(year):
    figures, summary = report_figures(year), year.summary
    assert {bar.name: sum(bar.y) for bar in figures["heat_by_source"].data if bar.name != "tank"} == pytest.approx(
        summary["heat_by_source_MWh"], rel=0.01
    )
    assert figures["cost_breakdown"].data[0].y[-1] == pytest.approx(summary["lcoh_EUR_per_MWh"])
    sankey = figures["sankey"].data[0]
    process = next(number for number, label in enumerate(sankey.node.label) if "(delivered)" in label)
    arriving = [value for value, target in zip(sankey.link.value, sankey.link.target, strict=True) if target == process]
    assert sorted(arriving) == pytest.approx(sorted(summary["heat_by_source_MWh"].values()))
    bought = next(line for line in figures["time"].data if line.name == "grid.bought")
    assert bought.y * 1e6 == pytest.approx(year.array("grid.bought"), rel=1e-5, abs=1)
    bottom = next(line for line in figures["time"].data if line.name == "tank.temperature, bottom")
    assert bottom.y == pytest.approx(year.array("tank.temperature")[:, -1], rel=1e-5)
    assert np.mean(figures["tank.temperature"].data[0].z[0]) == pytest.approx(year["tank.temperature"][0].mean())


def test_energy_that_goes_round_is_drawn_without_a_loop():
    results = read_results(FIXTURE)
    results._facts.energy.flows.extend(
        [Flow("tank", "boiler", 30 * MWH, "heat"), Flow("boiler", "tank", 9 * MWH, "fuel")]
    )
    sankey = report_figures(results)["sankey"].data[0]
    assert sankey.node.label.count("Back from boiler to tank<br>9.00 MWh") == 2
    assert all(source < target for source, target in zip(sankey.link.source, sankey.link.target, strict=True))


def test_a_hybrid_plant_with_its_receiver(browser, tmp_path):
    results = simulate(load("hybrid-steam", storage_hours=4), start="06-01", days=10)
    assert "Element [index]" in shown(browser, write_report(results, tmp_path / "hybrid.html"))


def test_a_sweep_over_sites(sites, browser, tmp_path):
    text = shown(browser, write_report(sites, tmp_path / "sweep.html"))
    for part in ("3 of 12 cases failed", "against modules", "over modules and weather", "against DNI", "Latitude"):
        assert part in text


@pytest.mark.parametrize(("metric", "best"), [(None, "idxmin"), ("solar_fraction", "idxmax")])
def test_the_optimum_is_marked(sites, metric, best):
    figures, key = report_figures(sites, metric=metric), metric or "lcoh_EUR_per_MWh"
    case, star = sites.loc[getattr(sites[key], best)()], figures["against_modules"].data[-1]
    assert (star.name, star.x[0], star.y[0]) == ("optimum", case["modules"], case[key])
    assert sorted(figures["sites_map"].data[0].y) == [25, 40, 55]


def test_an_optimisation_marks_the_case_that_met_its_requirement():
    options = {"require": ["energy_efficiency <= 0.7"], "weather": STILL, "workers": 1}
    optimum = optimize(boiler_plant(), {"boiler.efficiency": "0.5:0.9"}, **options)
    cases, star = report_figures(optimum)["against_boiler.efficiency"].data
    assert star.x[0] == pytest.approx(0.7, abs=0.01) and min(cases.y) < star.y[0]


def test_users_text_stays_text_in_a_run_and_a_comparison(browser, tmp_path):
    plant = boiler_plant(name=MARKUP)
    plant.description, plant.notes, plant.requirements = MARKUP, [MARKUP], ["unmet_MWh >= 1"]
    simulation = Simulation(plant, dataclasses.replace(STILL, name=MARKUP), days=3)
    simulation.advance(30)
    simulation.log(MARKUP)
    other = simulate(boiler_plant(demand="0.5 MW"), STILL, step="10min", days=2)
    for subject in (simulation.results(), [simulation.results(), other]):
        text = shown(browser, write_report(subject, tmp_path / f"{type(subject).__name__}.html"))
        assert text.count(MARKUP) >= 4 and "Not met: 1 of 1" in text and "partial" in text
        assert browser.evaluate("document.querySelectorAll('img, a[*|href=\"#x\"]').length") == 0
    assert [line.y[0] for line in report_figures(subject, series=["gas.bought"])["gas.bought"].data] == [1.25, 0.625]


def test_a_failed_regression_shows_both_curves_in_the_band(browser, tmp_path):
    suite = tmp_path / "suite.yaml"
    for modules, accept in ((200, True), (220, False)):
        case = f"plant: trough-only, start: 06-01, days: 3, set: {{modules: {modules}}}, record: [field.heat]"
        suite.write_text(f"cases:\n  june: {{{case}}}\n")
        outcome = regress(suite, accept=accept)
    assert "1 of 1 cases failed" in shown(browser, write_report(outcome, tmp_path / "regression.html"))
    lines = {line.name: max(line.y) for line in report_figures(outcome)["june: field.heat"].data}
    assert lines["now"] > lines["allowed"] > lines["reference"]


def test_runs_with_little_to_show_still_get_a_page(tmp_path):
    unstarted = Simulation(boiler_plant(), STILL, days=1).results()
    idle = simulate(boiler_plant(demand="0 MW"), STILL, days=1 / 24)
    for subject in (unstarted, idle, simulate(boiler_plant(), STILL, record=[]), [unstarted, idle]):
        assert "Summary" in write_report(subject, tmp_path / "page.html").read_text("utf-8")


def test_the_command_reports_on_a_file_of_format_1(tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(FIXTURE), "--out", str(tmp_path / "old.html")])
    assert "Cost of heat" in (tmp_path / "old.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["report", "export"])
def test_a_file_that_is_no_results_file_is_bad_input(command, tmp_path, capsys):
    (tmp_path / "notes.h5").write_text("hello")
    with pytest.raises(SystemExit, match="2"):
        main([command, str(tmp_path / "notes.h5")])
    assert "not a results file" in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 1


def test_options_that_do_not_fit_are_refused(sites, tmp_path):
    for subject, options, message in (
        (sites, {"metric": "solar_fracton"}, 'did you mean "solar_fraction"'),
        (FIXTURE, {"metric": "co2_t"}, "this is a run"),
        (FIXTURE, {"series": ["tank.*"]}, "heat map"),
        (boiler_plant(), {}, "not the outcome of"),
    ):
        with pytest.raises(InputError, match=message):
            write_report(subject, tmp_path / "page.html", **options)


def test_a_comparison_keeps_the_sources_colours_and_plots_no_twins():
    options = {"start": "06-01", "days": 3, "record": ["field.outlet*", "field.heat"]}
    runs = [simulate(load("tht-parallel", modules=modules), **options) for modules in (100, 400)]
    alone, together = report_figures(runs[0]), report_figures(runs)
    colours = [{bar.name: bar.marker.color for bar in each["heat_by_source"].data} for each in (alone, together)]
    assert len(colours[1]) > 1 and colours[1].items() <= colours[0].items()
    assert len({"field.outlet_temperature", "field.outlet.temperature"} & set(together)) == 1


@pytest.mark.parametrize(("steps", "samples", "words"), [(":0.2", None, "at the best of"), ("", 4, "varying too")])
def test_a_maps_title_says_which_cases_it_shows(steps, samples, words):
    vary = {"boiler.efficiency": f"0.5:0.9{steps}", "economics.discount_rate": "0,0.1", "gas.price": [1e-8, 2e-8]}
    table = sweep(boiler_plant(), vary, samples=samples, weather=STILL, workers=1)
    assert words in report_figures(table)["map"].layout.title.text
