"""Files as PVGIS, NREL, ENTSO-E, the Bundesnetzagentur, Energinet and others published them."""

import numpy as np
import pandas as pd
import pytest

from dynsim import DynsimWarning, InputError, read_series, read_weather, simulate
from dynsim.inputs import WEATHER_COLUMNS, as_profile

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

TOLERANCES = {
    "latitude": {"abs": 0.001},
    "longitude": {"abs": 0.001},
    "rows": {"abs": 0},
    "ghi_kWh_per_m2": {"rel": 0.005},
    "dni_kWh_per_m2": {"rel": 0.005},
    "mean_temperature_degC": {"abs": 0.051},
    "irradiance_minutes_after_stamp": {"abs": 3},
}


def test_every_weather_file_gives_its_expected_values(data):
    expected = pd.read_csv(data / "weather/expected.csv", index_col="file")
    assert {path.name for path in (data / "weather").iterdir()} == {*expected.index, "expected.csv", "chicago.mos"}
    for name, row in expected.iterrows():
        site = {"latitude": row.latitude, "longitude": row.longitude} if "no_header" in name else {}
        found = read_weather(data / "weather" / name, **site).describe()
        for key, value in row.dropna().items():
            assert found[key] == pytest.approx(value, **TOLERANCES[key]), (name, key)


def test_a_modelica_year_is_the_epw_that_it_was_made_from(data):
    found, epw = (read_weather(data / "weather" / name).describe() for name in ("chicago.mos", "chicago_leap_year.epw"))
    assert (found["rows"], found["irradiance_minutes_after_stamp"], found["notes"]) == (8760, -30, [])
    totals = [found[key] for key in ("ghi_kWh_per_m2", "dni_kWh_per_m2", "mean_temperature_degC")]
    assert totals == pytest.approx([1406.6, 1294.3, 9.99], abs=0.05)
    for key in ("latitude", "longitude", "elevation_m", "timezone", "mean_relative_humidity"):
        assert found[key] == pytest.approx(epw[key], abs=0.002)


def test_a_file_without_its_site_says_what_to_supply(data):
    with pytest.raises(InputError, match=r"#latitude=.*#longitude="):
        read_weather(data / "weather/antwerp_no_header.csv")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("gdynia_zero_temperature.csv", "every temperature value"),
        ("nicosia_hourly_series.csv", "no DNI, so it is derived from the beam on a plane"),
        ("valencia_resaved.csv", "only total irradiance on a plane"),
        ("sicily.epw", "10 min after each stamp"),
    ],
)
def test_what_is_doubtful_or_derived_is_noted(data, name, note):
    assert note in " ".join(read_weather(data / "weather" / name).notes)


def test_a_missing_humidity_that_pvgis_has_smeared_is_filled(data):
    with pytest.warns(DynsimWarning) as caught:
        results = simulate("solar-cooling", data / "weather/bolivia.csv", start="12-30", days=2, step="1 h")
    assert any("filled 5 missing values of" in str(each.message) for each in caught)
    assert results.summary["cooling_unmet_MWh"] == 0


def test_bolivia_peaks_at_local_noon_with_the_winter_sun_in_the_north(data):
    weather = read_weather(data / "weather/bolivia.csv")
    timeline = weather.timeline(600)
    frame = pd.DataFrame(weather.sample(timeline, 0, timeline.steps), timeline.index(), WEATHER_COLUMNS)
    peak = frame.ghi.groupby(frame.index.hour + (frame.index.minute + 5) / 60).mean().idxmax()
    assert abs(peak - 12) < 1
    assert (frame.index[0].month, frame.index[0].day, frame.index[0].hour) == (1, 1, 0)
    assert frame.sun_north[(frame.index.month == 6) & (frame.index.hour == 12)].min() > 0.5


def test_entsoe_prices_with_a_skipped_and_a_doubled_hour(data):
    series = read_series(data / "prices/entsoe_germany_2016.csv")
    assert (len(series.values), series.unit, series.notes) == (8784, "EUR/MWh", ())
    assert series.mean() == pytest.approx(28.982, abs=5e-4)
    assert series.describe()["start"] == "2016-01-01T00:00:00+01:00"


def test_smard_prices_with_decimal_commas(data):
    path = data / "prices/smard_2023_2024.csv"
    with pytest.raises(InputError, match="--column"):
        read_series(path)
    series = read_series(path, column="Deutschland")
    assert (len(series.values), series.unit) == (17544, "EUR/MWh")
    assert series.mean() == pytest.approx(86.832, abs=5e-4)


def test_energinet_prices_newest_first_agree_with_entsoe(data):
    prices = as_profile(f"{data}/prices/energinet_germany_2011_2018.csv#column=SpotPriceEUR#unit=EUR/MWh", "EUR/J")
    weather = read_weather("constant:")
    for year, mean in zip(range(2013, 2017), (37.78, 32.76, 31.63, 28.98), strict=True):
        timeline = weather.timeline(3600, f"{year}-01-01", timezone="Europe/Berlin")
        hourly = prices.sample(timeline, 0, timeline.steps) * 3.6e9
        assert hourly.mean() == pytest.approx(mean, abs=0.006)
    entsoe = read_series(data / "prices/entsoe_germany_2016.csv").values
    assert np.mean(np.abs(hourly - entsoe) < 0.011) > 0.999


def test_steel_plant_energy_per_quarter_hour_becomes_power(data):
    power = as_profile(data / "loads/steel_plant_15min.csv", "W")
    assert (len(power.values), power.describe()["start"]) == (35040, "2018-01-01T00:00:00")
    assert power.values.sum() * 900 / 3.6e6 == pytest.approx(959_636.71, abs=0.01)


def test_graz_measurements_as_a_series_and_as_weather(data):
    path = data / "measured/graz_flat_plate_1min.csv"
    expected = pd.read_csv(path, sep=None, engine="python")
    inlet = read_series(path, column="te_in", unit="K").in_unit("degC")
    assert inlet.step == 60
    assert inlet.mean() == pytest.approx(expected.te_in.mean() - 273.15, abs=0.01)
    with pytest.raises(InputError, match="looks like kelvin"):
        read_weather(path, latitude=47.047, longitude=15.436)
    found = read_weather(path, latitude=47.047, longitude=15.436, temperature_unit="K").describe()
    assert found["ghi_kWh_per_m2"] == pytest.approx(expected.rd_ghi.clip(lower=0).sum() / 60e3, rel=0.005)
