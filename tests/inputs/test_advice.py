"""A user who does what a reader's message says ends with the right values, and never goes in a circle."""

import ast
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dynsim.inputs
from dynsim import InputError, read_weather
from dynsim.inputs import as_profile
from inputs.samples import LATITUDE, LONGITUDE, sky, table, write

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

ADVICE = re.compile(r"#(\w+)=((?:[^\s#,;\")]|,(?=\S))+)")
HOURS = [f"2023-03-{13 + hour // 24} {hour % 24:02}:00" for hour in range(48)]


def follow(read, source, known):
    """Takes what the user knows for each option that a message names, and else the message's first advice as it is."""
    name, _, written = str(source).partition("#")
    options, followed = dict(ADVICE.findall(f"#{written}")), set()
    for _ in range(6):
        try:
            return read("#".join([name, *map("=".join, options.items())])), followed
        except InputError as error:
            advised = ADVICE.findall(str(error).replace(name, ""))
            assert advised, f"no advice in: {error}"
            new = {key: known[key] for key, _ in advised if key in known and key not in followed} or dict(advised[:1])
            assert not new.items() <= options.items(), f"the advice is already followed: {error}"
            if "missing" in new and "missing" in options:
                new["missing"] += f",{options['missing']}"
            options |= new
            followed |= new.keys()
    raise AssertionError(f"still refused with {options}")


def rows(values, times=HOURS, heading="time,load [kW]", separator=","):
    return "\n".join([heading, *(f"{time}{separator}{value}" for time, value in zip(times, values, strict=False))])


def but(changes):
    return [changes.get(hour, 100) for hour in range(48)]


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for sheet, value in ((book.active, 7), (book.create_sheet("steam"), 100)):
        for row in [("time", "load [kW]"), *((hour, value) for hour in HOURS)]:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def local(start, zone):
    return pd.date_range(start, periods=48, freq="h", tz=zone).strftime("%Y-%m-%d %H:%M")


# The options that must be advised: the file, its options, and what only the user can know. Each is 100 kW on average.
SERIES = [
    ("unit", rows(but({}), heading="time,load"), "", {"unit": "kW"}),
    ("unit", rows(but({}), heading="time,load (Kilowatts th)"), "", {"unit": "kW"}),
    ("unit", rows(but({}), heading="time,load [bar]"), "", {"unit": "kW"}),
    ("column", rows(["7,100"] * 48, heading="time,a [kW],b [kW]"), "", {"column": "b"}),
    ("rows", rows(["A,7", "B,100"] * 48, np.repeat(HOURS, 2), "time,area,load [kW]"), "", {"rows": "B"}),
    ("scale", rows([0.1] * 48, heading="time,load [kW] x1000"), "", {}),
    ("sheet", workbook(), "", {"sheet": "steam"}),
    ("decimal", rows(["100,000"] * 48, heading="time;load [kW]", separator=";"), "", {"decimal": "comma"}),
    ("dates", rows([100] * 2, ["01/02/2023", "03/02/2023"]), "", {}),
    ("missing", rows(but({5: -9999, 9: 99999, 20: "Offline"})), "", {}),
    ("missing max_gap", rows(but(dict.fromkeys(range(5, 15), -999))), "", {}),
    ("max_gap", rows(but(dict.fromkeys(range(3, 40, 3), ""))), "", {}),
    ("dash", rows(["-"] * 12 + [200] * 12 + ["-"] * 12 + [200] * 12), "", {}),
    ("gaps", rows([50] * 6 + [250] * 10, [*HOURS[:6], *HOURS[30:40]]), "", {"gaps": "hold"}),
    ("gaps", rows(but({}), [*HOURS[:20], "2023-03-13 20:25", *HOURS[21:]]), "", {}),
    ("start step", "load [kW]\n" + "100\n" * 50, "", {"start": "2023-01-01", "step": "15min"}),
    ("time_unit", rows(but({}), range(0, 480, 10), "Laufzeit Pumpe,load [kW]"), "#time_column=1", {}),
    ("timezone", rows(but({}), local("2023-03-25", "UTC")), "#timezone=Europe/Rome", {}),
    ("timezone", rows([90, 110] * 24, local("2022-04-02", "America/Santiago")), "", {"timezone": "America/Santiago"}),
    ("timezone", rows(but({}), [f"{HOURS[0]}+01:00", *HOURS[1:]]), "", {}),
]


@pytest.mark.parametrize(("advised", "content", "options", "known"), SERIES, ids=[case[0] for case in SERIES])
def test_the_advice_on_a_series_leads_to_its_values(tmp_path, advised, content, options, known):
    series, followed = follow(lambda source: as_profile(source, "W"), f"{write(tmp_path, content)}{options}", known)
    assert (series.mean(), followed) == (pytest.approx(100e3), set(advised.split()))


def days():
    return sky(30, start="2018-06-01", rows=24 * 9).copy()


def with_values(**changes):
    frame = days()
    for name, (chosen, value) in changes.items():
        frame.loc[frame.index[chosen], name] = value
    return frame


def on_a_level_plane(frame):
    return frame.drop(columns=["dni", "dhi"]).rename(columns={"ghi": "GTI"})


SITE = {"latitude": str(LATITUDE), "longitude": str(LONGITUDE)}
WEATHER = [
    ("ghi", lambda: days()[["temperature", "ghi"]].rename(columns={"ghi": "Kipp"}), {"ghi": "Kipp"}),
    ("ghi dhi", lambda: days().rename(columns={"ghi": "S1 [W/m2]", "dhi": "S2 [W/m2]"}), {"dhi": "S2"}),
    ("ghi dhi", lambda: days().rename(columns={"ghi": "dhi", "dhi": "ghi"}), {"ghi": "dhi", "dhi": "ghi"}),
    ("ghi", lambda: days().assign(ghi_2=days().ghi / 2), {"ghi": "ghi"}),
    ("dni", lambda: days().rename(columns={"dni": "Pyrheliometer"}), {}),
    ("bhi", lambda: days().drop(columns="dni").assign(ghi=0.3 * days().ghi, dhi=0.7 * days().ghi), {"bhi": "ghi"}),
    ("temperature", lambda: days().rename(columns={"temperature": "Pt100"}), {"temperature": "Pt100"}),
    ("temperature_unit", lambda: days().assign(temperature=days().temperature + 273.15), {}),
    ("temperature_unit", lambda: days().assign(temperature=days().temperature * 1.8 + 32), {}),
    ("irradiance_unit", lambda: days()[["temperature"]].assign(ghi=days().ghi / 1000), {}),
    ("irradiance_unit", lambda: days().rename(columns={"ghi": "ghi (Watt/Quadratmeter)"}), {}),
    ("wind_speed_unit", lambda: days().assign(wind=350), {"wind_speed_unit": "cm/s"}),
    ("missing", lambda: with_values(temperature=([5], 99.9), wind=([9], 999), ghi=([2], 9999), dni=([1], 1800)), {}),
    ("max_gap", lambda: with_values(temperature=(slice(4, 8), np.nan), wind=(slice(30, 50), np.nan)), {}),
    ("tilt azimuth", lambda: on_a_level_plane(days()), {"tilt": "0", "azimuth": "180"}),
]


def check_weather(weather):
    found = weather.describe()
    assert found["ghi_kWh_per_m2"] == pytest.approx(days().ghi.sum() / 1000, rel=2e-3)
    assert found["mean_temperature_degC"] == pytest.approx(days().temperature.mean(), abs=0.02)
    assert (found["longitude"], found["irradiance_minutes_after_stamp"]) == (LONGITUDE, 30)


@pytest.mark.parametrize(("advised", "make", "known"), WEATHER, ids=[case[0] for case in WEATHER])
def test_the_advice_on_weather_leads_to_its_values(tmp_path, advised, make, known):
    weather, followed = follow(read_weather, write(tmp_path, table(make())), SITE | known)
    check_weather(weather)
    assert followed == {*SITE, *advised.split()}


def test_the_advice_on_a_longitude_of_the_wrong_sign(tmp_path):
    check_weather(follow(read_weather, f"{write(tmp_path, table(days()))}#latitude={LATITUDE}#longitude=-14.6", {})[0])


def test_the_advice_on_a_table_without_headings(tmp_path):
    path = write(tmp_path, table(days()).partition("\n")[2])
    check_weather(follow(read_weather, f"{path}#timezone=UTC", SITE | {"headings": "time,T_amb,GHI,DNI,DHI"})[0])


def test_the_advice_on_one_column_s_code_spares_a_true_value_in_another(tmp_path):
    path = write(tmp_path, table(with_values(wind=([9], 999), ghi=([11], 999))))
    assert follow(read_weather, path, SITE)[0]._data.values[3, 11] == 999


def test_the_advice_on_a_year_that_does_not_cover_the_run(tmp_path):
    def in_2024(source):
        return as_profile(source, "W").sample(dynsim.Weather.constant().timeline(3600, "2024-05-01", 1), 0, 24)

    path = write(tmp_path, rows([100] * 365, pd.date_range("2023-01-01", periods=365).date))
    assert follow(lambda source: in_2024(source).mean(), path, {})[0] == 100e3


def test_every_option_that_a_reader_advises_is_followed_in_some_test():
    advised = {
        key
        for path in Path(dynsim.inputs.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for key in re.findall(r"#([a-z_]+)=", node.value)
    }
    here = {key for case in SERIES + WEATHER for key in case[0].split()} | {*SITE, "headings"}
    # Beside the tests of counters, timing and humidity, and just above.
    assert advised <= here | {"counter", "offset", "relative_humidity", "dew_point", "typical"}
