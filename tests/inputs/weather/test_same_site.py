"""A plant's year does not depend on the form that its weather came in."""

import pytest

from dynsim import simulate


def summary(data, file):
    return simulate("tht-parallel", data / "weather" / file, record=[]).summary


@pytest.mark.parametrize(
    "files",
    [("sicily.csv", "sicily.epw"), ("piedmont.csv", "piedmont.epw", "piedmont.json", "piedmont_no_offset_line.csv")],
)
def test_every_form_of_a_site_gives_the_same_solar_heat(data, files):
    heats = [summary(data, file)["solar_heat_MWh"] for file in files]
    assert max(heats) / min(heats) - 1 < 0.003


def test_a_leap_year_runs(data):
    found = summary(data, "chicago_leap_year.epw")
    assert (found["steps"], found["heat_delivered_MWh"]) == (366 * 144, pytest.approx(5 * 8784))
    assert found["lcoh_EUR_per_MWh"] is not None
