"""Results that the release of format 1 stored can be priced again, although its simulation keys mean nothing today."""

import shutil
from pathlib import Path

import pytest

from dynsim import InputError, load, read_results

FIXTURES = Path(__file__).with_name("fixtures")
PRICED = FIXTURES / "priced-format-1"
ANNUITY = (1 - 1.05**-20) / 0.05


@pytest.fixture(scope="module")
def works():
    return read_results(PRICED / "results.h5")


def test_the_plant_in_a_stored_run_reprices_it(tmp_path):
    kept = read_results(FIXTURES / "format-1.h5")
    (tmp_path / "plant.yaml").write_text(kept.plant_text, "utf-8")
    same = kept.repriced(load(tmp_path / "plant.yaml")).summary
    for key in ("lcoh_EUR_per_MWh", "solar_lcoh_EUR_per_MWh", "npv_EUR", "irr", "payback_years"):
        assert same[key] == pytest.approx(kept.summary[key], rel=1e-10)
    changes = {"boiler.lifetime": "10 year", "economics.co2_price": "50 EUR/t"}
    added = kept.repriced(load(tmp_path / "plant.yaml", changes)).appraisal.lifetime_cost - kept.appraisal.lifetime_cost
    replacements = 15e3 * (1.04**-10 + 1.04**-20 - 0.5 * 1.04**-25)
    assert added == pytest.approx(replacements + 50 * kept.summary["co2_t"] * (1 - 1.04**-25) / 0.04)


def test_a_plant_file_that_has_moved_reprices_with_settings_that_the_release_lacked(works, tmp_path):
    changes = {"reference.gas.fee": "10 EUR/MWh", "grid.fixed_charge": "600 EUR/year", "meter.lifetime": "10 year"}
    works.repriced(load(PRICED / "plant.yaml", changes)).save(tmp_path / "again.h5")
    again = read_results(tmp_path / "again.h5")
    gain = (876 / 0.8 * 10 - 600) * ANNUITY - 500 / 1.05**10
    assert again.summary["npv_EUR"] == pytest.approx(works.summary["npv_EUR"] + gain)
    assert any("code of Meter" in note for note in again.notes)
    back = again.repriced(load(PRICED / "plant.yaml"))
    assert back.summary["npv_EUR"] == pytest.approx(works.summary["npv_EUR"])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("boiler.efficiency", 0.9),
        ("grid.price", "80 EUR/MWh"),
        ("grid.fee", "5 EUR/MWh"),  # the bus reads prices
        ("pv.ageing", "1 %"),
        ("reference.boiler.efficiency", 0.9),
    ],
)
def test_what_could_change_a_stored_run_is_refused_by_name(works, key, value):
    with pytest.raises(InputError, match=f"in {key.removeprefix('reference.')}, which may change"):
        works.repriced(load(PRICED / "plant.yaml", {key: value}))


def test_a_price_file_that_has_changed_since_is_refused(works, tmp_path):
    folder = shutil.copytree(PRICED, tmp_path / "copy")
    (folder / "prices.csv").write_text((PRICED / "prices.csv").read_text().replace(",60", ",61"))
    with pytest.raises(InputError, match=r"in grid\.price"):
        works.repriced(load(folder / "plant.yaml"))


def test_a_peak_that_was_never_metered_is_not_priced(works):
    with pytest.raises(InputError, match=r"no total of grid\.yearly_peaks.*simulate"):
        works.repriced(load(PRICED / "plant.yaml", {"grid.peak_price": "100 EUR/kW/year"}))
