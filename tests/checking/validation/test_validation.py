import json
import math
from importlib.metadata import EntryPoint
from xml.etree import ElementTree

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from dynsim import Check, DataFile, Figure, InputError, Plot, validate
from dynsim.checking.validation import running
from dynsim.checking.validation.page import as_markdown, pictures
from dynsim.checking.validation.report import as_text

PRICES = DataFile("prices/year.csv", "from the exchange")


def check_of(*figures, study="demo", kind="measurement"):
    return Check(study, "A table", lambda: figures, kind=kind)


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        (Figure("a", 10, 10.5, 0.5), "met"),
        (Figure("a", 0.3, 0.4, 0.1), "met"),
        (Figure("a", 10, 9.49, 0.5), "missed"),
        (Figure("a", -200, -215, 0.08, relative=True), "met"),
        (Figure("a", 200, 217, 0.08, relative=True), "missed"),
        (Figure("a", 0, 1e-9, 0.08, relative=True), "missed"),
        (Figure("a", (5, 7), 6, 0), "met"),
        (Figure("a", (5, 7), 7.4, 0.5), "met"),
        (Figure("a", (5, 7), 4.4, 0.5), "missed"),
        (Figure("a", (20, math.inf), math.inf, 0), "met"),
        (Figure("a", (20, math.inf), 19, 0), "missed"),
        (Figure("a", "feasible", "feasible"), "met"),
        (Figure("a", "feasible", "refused"), "missed"),
        (Figure("a", 10, None, 1), "missed"),
        (Figure("a", 10, math.nan, 1), "missed"),
        (Figure("a", math.nan, 10, 1), "missed"),
        (Figure("a", 10, "never", 1), "missed"),
        (Figure("a", 10, 30), "reported"),
        (Figure("a", 10, 30, 1, known_difference="a misprint"), "known difference"),
        (Figure("a", 10, None, 1, known_difference="a misprint"), "missed"),
        (Figure("a", 10, 10, 1, known_difference="a misprint"), "met"),
        (Figure("a", 31, 1e9, 1, known_difference="a misprint"), "missed"),
        (Figure("a", 31, 40, 1, known_difference="more mirror", known_range=(37, 42)), "known difference"),
        (Figure("a", 31, 43, 1, known_difference="more mirror", known_range=(37, 42)), "missed"),
        (Figure("a", 6, (5, 7), 0), "in range"),
        (Figure("a", 7.4, (5, 7), 0.5), "in range"),
        (Figure("a", 4, (5, math.inf), 0.5), "missed"),
        (Figure("a", 8, (5, 7), 0.5, known_difference="dearer", known_range=(6.5, 8)), "known difference"),
        (Figure("a", np.int64(10), np.float32(10), 1), "met"),
    ],
)
def test_verdicts_and_that_every_kind_of_figure_can_be_shown(figure, verdict):
    assert figure.verdict == verdict
    outcome = validate(checks=[check_of(figure)])
    assert outcome.ok == (verdict != "missed")
    assert json.loads(json.dumps(outcome.to_dict(), allow_nan=False))["checks"][0]["figures"][0]["verdict"] == verdict
    assert verdict in as_text(outcome.outcomes).lower().splitlines()[4]


@pytest.mark.parametrize(
    "settings", [{"tolerance": math.inf}, {"tolerance": -1}, {"basis": "fitted"}, {"known_range": (0, math.inf)}]
)
def test_a_figure_that_could_not_be_judged_is_refused(settings):
    with pytest.raises(InputError, match="COP"):
        Figure("COP", 4, 4, **settings)


def test_a_known_difference_is_shown_with_its_cause_and_not_counted_as_met():
    outcome = validate(checks=[check_of(Figure("Estonia", 0.281, 0.231, 0.001, known_difference="a misprint"))])
    assert (outcome.counts["met"], outcome.counts["known_differences"]) == (0, 1)
    for page in (as_text(outcome.outcomes), as_markdown(outcome.outcomes)):
        assert "Known difference (Estonia): a misprint." in page


def test_a_check_runs_only_with_its_files(tmp_path):
    checks = [Check("demo", "Prices", lambda path: [Figure("price", 3, float(path.read_text()), 0)], [PRICES])]
    for folder in (None, tmp_path):
        outcome = validate(data=folder, checks=checks)
        assert (outcome.counts["met"], outcome.counts["checks_not_run"], outcome.ok) == (0, 1, True)
        assert "Not run: it needs prices/year.csv (from the exchange)" in str(outcome)
    (tmp_path / "prices").mkdir()
    (tmp_path / PRICES.path).write_text("3")
    outcome = validate(data=tmp_path, checks=checks)
    assert outcome.counts["met"] == 1
    assert "| `prices/year.csv` | from the exchange |" in as_markdown(outcome.outcomes)


def test_a_check_that_raises_or_gives_nothing_fails_and_the_rest_go_on():
    outcome = validate(checks=[Check("demo", "Bad", lambda: 1 / 0), check_of(), check_of(Figure("a", 1, 1, 0))])
    assert [each.verdict for each in outcome.outcomes] == ["failed", "failed", "met"]
    assert not outcome.ok
    assert "ZeroDivisionError" in str(outcome)


def test_a_group_is_summed_up_by_its_worst_case_but_hides_no_miss():
    figures = [Figure(f"case {n}", 10, 10 + gap, 1, group="Costs") for n, gap in enumerate([0.1, -0.8, 0.3, 2])]
    outcome = validate(checks=[check_of(*figures)])
    rows = [line for line in as_markdown(outcome.outcomes).splitlines() if line.startswith("| Costs")]
    assert rows == [
        "| Costs (worst: case 1) | 10 | 9.2 |  | 1 | 3 met | independent |",
        "| Costs: case 3 | 10 | 12 |  | 1 | MISSED | independent |",
    ]
    assert as_text(outcome.outcomes, every=True).count("Costs: case") == 4


def test_the_page_leads_with_measurements_and_gives_a_table_of_one_formula_one_row():
    table = check_of(
        *(Figure(f"row {n}", 1, 1 + n / 1e3, 0.5, basis="calibrated") for n in range(300)), kind="arithmetic"
    )
    plot = Plot("Outlet <1>", "minutes", "°C", [0, 1, 2, 3], [20, math.nan, 40, 50], [21, 30, 41, 50])
    outcomes = validate(checks=[table, check_of(Figure("Error", 0, 0.5, 0.7, plot=plot))]).outcomes
    page = as_markdown(outcomes)
    assert page.index("## Measurements") < page.index("## Arithmetic")
    assert "Of 1 check, 1 met (1 not wholly independent)" in page
    assert page.count("| row ") == 1 and "| 300 met (calibrated) | row 299 |" in page
    [(path, picture)] = pictures(outcomes).items()
    assert f"]({path})" in page
    measured, ours = (each.get("d") for each in ElementTree.fromstring(picture).iter() if each.get("fill") == "none")
    assert (measured.count("M"), ours.count("M")) == (2, 1)


def test_a_file_may_come_from_an_installed_package(tmp_path, monkeypatch):
    (tmp_path / "their_data").mkdir()
    (tmp_path / "their_data" / "price.txt").write_text("3")
    monkeypatch.syspath_prepend(tmp_path)
    files = [DataFile("price.txt", "pip", installed=f"{name}/price.txt") for name in ("their_data", "not_installed")]
    checks = [
        Check("demo", "Price", lambda path: [Figure("a", 3, float(path.read_text()), 0)], [each]) for each in files
    ]
    assert [each.verdict for each in validate(checks=checks).outcomes] == ["met", "not run"]


def test_one_study_is_chosen_whatever_its_case_and_accents():
    checks = [check_of(Figure("a", 1, 1, 0), study="paya"), check_of(Figure("b", 1, 2, 0), study="wolf")]
    assert [figure.name for figure in validate("Payá", checks=checks).figures] == ["a"]
    with pytest.raises(InputError, match='did you mean "wolf"'):
        validate("wulf", checks=checks)


def test_a_mistyped_data_folder_is_refused_rather_than_skipping_every_check(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        validate(data=tmp_path / "dat", checks=[check_of()])


def test_workers_give_the_same_figures_in_the_same_order():
    checks = [check_of(Figure(f"n{n}", n, 1, 0)) for n in range(3)]
    assert validate(checks=checks, workers=2).figures == validate(checks=checks).figures


def test_checks_are_found_in_the_packages_of_the_layouts_entry_point(tmp_path, monkeypatch):
    for folder, text in {
        "good": "from dynsim import Check, Figure\nCHECKS = [Check('theirs', 'T', lambda: [Figure('a', 1, 1, 0)])]",
        "torn": "import something_missing",
    }.items():
        (tmp_path / "their_layouts" / folder).mkdir(parents=True)
        (tmp_path / "their_layouts" / folder / "validation.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    entry = EntryPoint("theirs", "their_layouts", "dynsim.layouts")
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: [entry])
    verdicts = {outcome.check.study: outcome.verdict for outcome in validate().outcomes}
    assert verdicts == {"theirs": "met", "their_layouts.torn.validation": "failed"}


@pytest.mark.parametrize(("ours", "status"), [(1, 0), (2, 1)])
def test_the_command_prints_json_writes_the_page_and_exits_1_on_a_miss(tmp_path, monkeypatch, ours, status):
    from dynsim.cli.validate import COMMANDS

    monkeypatch.setattr(running, "_installed_checks", lambda: [check_of(Figure("a", 1, ours, 0))])
    app = typer.Typer()
    app.command()(COMMANDS["validate"])
    result = CliRunner().invoke(app, ["--json", "--markdown", str(tmp_path / "page.md")])
    assert result.exit_code == status
    assert json.loads(result.stdout)["ok"] == (status == 0)
    assert "### A table" in (tmp_path / "page.md").read_text(encoding="utf-8")
