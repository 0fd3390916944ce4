import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings, strategies as st
from inputs.samples import LATITUDE, LONGITUDE, epw, pvgis_csv, pvgis_json, sam_csv, sky, table, write

import dynsim
from dynsim import DynsimWarning, InputError, read_weather

SITE = {"latitude": LATITUDE, "longitude": LONGITUDE}


def month(minutes_after=30):
    return sky(minutes_after, start="2018-06-01", rows=720).copy()


def sampled(weather):
    timeline = weather.timeline(600, "06-01", 5, "UTC")
    return weather.sample(timeline, 0, timeline.steps)[:, 1:]


@pytest.mark.parametrize(
    ("text", "options", "name", "minutes"),
    [
        (lambda: pvgis_csv(sky(30)), {}, "PVGIS TMY", 30),
        (lambda: json.dumps(json.loads(pvgis_json(sky(30))), sort_keys=True), {}, "PVGIS TMY", 30),
        (lambda: gzip.compress(pvgis_csv(sky(30)).encode()), {}, "PVGIS TMY", 30),
        (lambda: pvgis_csv(sky(30)).replace(",", ";").replace(".", ",").encode("utf-16"), {}, "PVGIS TMY", 30),
        (lambda: epw(sky(30, start="2017-12-31 23:00")), {}, "EPW", -30),
        (lambda: sam_csv(sky(30).shift(30, "min")), {}, "NSRDB/SAM CSV", 0),
        (lambda: table(sky(30)), SITE, "table", 30),
    ],
)
def test_one_sky_in_every_format_is_the_same_weather(tmp_path, text, options, name, minutes):
    weather = read_weather(write(tmp_path, text(), "told-by-content.dat"), **options)
    found = weather.describe()
    assert (found["format"], found["rows"], found["irradiance_minutes_after_stamp"]) == (name, 8760, minutes)
    assert found["dni_kWh_per_m2"] == pytest.approx(sky(30).dni.sum() / 1000, rel=1e-6)
    assert found["mean_temperature_degC"] == pytest.approx(sky(30).temperature.mean(), abs=1e-3)
    assert sampled(weather) == pytest.approx(sampled(read_weather(sky(30), **SITE)), abs=1e-6)


def test_the_default_is_greensboro_as_pvlib_reads_it():
    frame, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data/723170TYA.CSV")
    weather = read_weather()
    found = weather.describe()
    assert "Greensboro" in weather.notes[0]
    assert (found["latitude"], found["timezone"]) == (site["latitude"], "UTC-05:00")
    assert found["irradiance_minutes_after_stamp"] == -30
    assert found["ghi_kWh_per_m2"] == pytest.approx(frame.ghi.sum() / 1000)
    assert found["dni_kWh_per_m2"] == pytest.approx(frame.dni.sum() / 1000, rel=1e-3)


def test_a_tmy3_file_keeps_its_site_above_a_further_row(tmp_path):
    station, *rest = (Path(pvlib.__file__).parent / "data/723170TYA.CSV").read_text().splitlines()
    weather = read_weather(write(tmp_path, "\n".join([station, "Checked on Monday", *rest])))
    assert (weather.latitude, weather.longitude, weather.timezone) == (36.1, -79.95, "UTC-05:00")


@settings(max_examples=12)
@given(st.integers(-180, 180), st.integers(-55, 55), st.integers(-179, 179))
def test_the_sun_shows_when_irradiance_was_taken(minutes, latitude, longitude):
    frame = sky(minutes, latitude, longitude, "2018-03-01", 720)
    weather = read_weather(frame, latitude=latitude, longitude=longitude, temperature="temperature")
    assert weather.describe()["irradiance_minutes_after_stamp"] == pytest.approx(minutes, abs=2)


def test_a_given_offset_is_kept_with_a_note():
    weather = read_weather(month(10), **SITE, offset="30min")
    assert weather.describe()["irradiance_minutes_after_stamp"] == 30
    assert "fits the sun best 10 min after" in " ".join(weather.notes)


def test_a_longitude_of_the_wrong_sign_is_caught():
    with pytest.raises(InputError, match=r"fits the sun at longitude 14\.6, not -14\.6"):
        read_weather(month(), latitude=LATITUDE, longitude=-LONGITUDE)


def test_dni_is_derived_from_ghi_and_dhi():
    weather = read_weather(month().drop(columns="dni"), **SITE)
    assert "derived from GHI and DHI" in " ".join(weather.notes)
    assert weather.describe()["dni_kWh_per_m2"] == pytest.approx(month().dni.sum() / 1000, rel=0.01)


def test_dni_estimated_from_ghi_alone_is_within_the_tenth_that_its_note_gives():
    estimated, measured = read_weather(dni="none", dhi="none"), read_weather()
    assert "may be off by a tenth" in " ".join(estimated.notes)
    assert estimated.describe()["dni_kWh_per_m2"] == pytest.approx(measured.describe()["dni_kWh_per_m2"], rel=0.1)


def test_a_short_gap_is_filled_and_counted():
    frame = month()
    frame.iloc[100:102, 0] = np.nan
    with pytest.warns(DynsimWarning, match="filled 2 missing values"):
        read_weather(frame, **SITE)


@pytest.mark.parametrize(
    ("rows", "column", "value", "message"),
    [
        (slice(100, 110), "temperature", np.nan, r"file.csv:102: .* no values for 10 h .*#max_gap=10h"),
        (slice(10, 11), "ghi", -9999, r"file.csv:12: .* code for a missing value .*#missing=-9999"),
        (slice(10, 11), "dni", 1800, r"file.csv:12: \"dni\" is 1800 W/m\^2; it must be from 0 to 1420"),
        (slice(5, 6), "temperature", 99.9, r"file.csv:7: .*#missing=99.9"),
        (slice(None), "temperature", 290, "looks like kelvin; if so, add #temperature_unit=K"),
        (slice(None), "temperature", 85, "looks like Fahrenheit"),
    ],
)
def test_doubtful_values_are_refused_with_their_line(tmp_path, rows, column, value, message):
    frame = month()
    frame.loc[frame.index[rows], column] = value
    with pytest.raises(InputError, match=message):
        read_weather(write(tmp_path, table(frame)), **SITE)


def test_temperatures_of_zero_throughout_are_warned_of_at_every_reading(tmp_path):
    for name in ("first.csv", "from-the-cache.csv"):
        with pytest.warns(DynsimWarning, match=f"{name}: every temperature value"):
            read_weather(write(tmp_path, table(month().assign(temperature=0.0)), name), **SITE)


def test_a_year_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"file.csv:8017: 8,000 rows .* cut short"):
        read_weather(write(tmp_path, pvgis_csv(sky(30)[:8000])))


def test_part_of_a_year_serves_only_runs_within_it():
    weather = read_weather(month(), **SITE)
    assert (weather.timeline(3600).steps, weather.timeline(3600, days=20).steps) == (720, 480)
    with pytest.raises(InputError, match=r"does not cover the run.*--days 30"):
        weather.timeline(3600, days=40)


def test_an_edited_file_is_read_again(tmp_path):
    means = []
    for temperature in (11.0, 12.0):
        path = write(tmp_path, table(month().assign(temperature=temperature)))
        means.append(read_weather(path, **SITE).describe()["mean_temperature_degC"])
    assert means == [11, 12]


def test_a_frame_in_local_time_keeps_its_zone():
    weather = read_weather(month().tz_convert("Europe/Rome"), **SITE)
    assert weather.timezone == "Europe/Rome"
    assert weather.describe()["start"] == pd.Timestamp("2018-06-01", tz="UTC").isoformat()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (gzip.compress(b"a,b\n1,2\n" * 100, mtime=0)[:-10], "damaged or cut short"),
        (b'{"outputs": [', "JSON is damaged"),
        (b"Dear colleague,\nthe file is attached.\n", "no table of numbers"),
        (b"time,load\n2018-01-01 00:00,1\n2018-01-01 01:00,2\n", "#ghi=COLUMN"),
    ],
)
def test_what_is_not_weather_says_so(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(tmp_path, content))


@pytest.mark.parametrize(
    ("file", "old", "new", "wind_speed"),
    [
        ("inputs/weather/from_table.py", "_ASSUMED_WIND_SPEED = 2.0", "_ASSUMED_WIND_SPEED = 5.0", 5),
        ("inputs/weather/reading.py", '"facts"', '"details"', 2),
        ("support/cache.py", "_CHECKSUM_BYTES = 32", "_CHECKSUM_BYTES = 16 * 2", 2),
    ],
)
def test_weather_cached_by_other_code_is_read_again_even_if_that_outlived_the_upgrade(
    tmp_path, file, old, new, wind_speed
):
    shutil.copytree(Path(dynsim.__file__).parent, tmp_path / "dynsim", ignore=shutil.ignore_patterns("__pycache__"))
    text = (tmp_path / "dynsim" / file).read_text(encoding="utf-8")
    assert old in text
    write(tmp_path, text.replace(old, new), "upgrade")
    write(tmp_path, table(month().drop(columns="wind")))

    def read(meanwhile=""):
        script = f"import os\nfrom dynsim import read_weather\n{meanwhile}\n"
        script += f"print(read_weather('file.csv', **{SITE}).describe()['mean_wind_speed_m_per_s'])"
        environment = os.environ | {"DYNSIM_CACHE": str(tmp_path / "cache")}
        return float(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment))

    assert read(f"os.replace('upgrade', 'dynsim/{file}')") == 2
    assert read() == wind_speed
    assert len(list((tmp_path / "cache" / "weather").iterdir())) == 2
