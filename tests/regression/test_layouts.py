from pathlib import Path

import pytest

from dynsim.checking.regression.suite import read_suite
from dynsim.plant_files.registry import layouts

CASES = read_suite(Path(__file__).with_name("layouts.yaml"))


@pytest.mark.parametrize("name", [case.name for case in CASES])
def test_results_are_as_they_were(name, dynsim_regress):
    dynsim_regress("layouts.yaml", cases=name)


def test_every_shipped_layout_has_a_year_and_series():
    shipped = {name for name, layout in layouts().items() if layout.__module__.startswith("plant_layouts.")}
    assert {case.plant for case in CASES if "days" not in case.options} == shipped
    assert {case.plant for case in CASES if "record" not in case.options} == shipped


def test_references_are_small_and_all_in_use():
    files = set(CASES[0].reference.parent.iterdir())
    assert files == {case.reference for case in CASES}
    assert sum(file.stat().st_size for file in files) < 500_000
