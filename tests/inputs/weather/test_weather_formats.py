import functools
import re
from pathlib import Path

import numpy as np
import pvlib
import pytest
from inputs.samples import epw, sky, table, write
from inputs.weather import providers
from inputs.weather.providers import LATITUDE, LONGITUDE, year

from dynsim import InputError, read_weather
from dynsim.inputs.notes import Doubt

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

FILES = Path(__file__).parent / "files"
PVLIB = Path(pvlib.__file__).parent / "data"
SITE = {"latitude": LATITUDE, "longitude": LONGITUDE}
TOTALS = ("ghi_kWh_per_m2", "dni_kWh_per_m2", "dhi_kWh_per_m2")


def totals(weather):
    return [weather.describe()[key] for key in TOTALS]


def sums(frame):
    return (frame[["ghi", "dni", "dhi"]].sum() / 1000).tolist()


def doubts(weather):
    return [note for note in weather.notes if isinstance(note, Doubt)]


def june(days=20):
    return year(24 * days, "2018-05-31 23:00").copy()


def sampled(weather):
    timeline = weather.timeline(1800, "2018-06-02", 5, "UTC")
    return weather.sample(timeline, 0, timeline.steps)[:, 1:6]


@pytest.mark.parametrize(
    ("name", "make", "frame"),
    [
        ("TMY2", providers.tmy2, year),
        ("Modelica", providers.modelica, year),
        ("DWD test reference year", providers.dwd_2015, year),
        ("DWD test reference year", providers.dwd_2010, june),
        ("NASA POWER", providers.nasa_power, june),
        ("NASA POWER", functools.partial(providers.nasa_power, clock="UTC", unit="MJ/hr"), june),
        ("NASA POWER", providers.nasa_power_json, june),
        ("Open-Meteo", providers.open_meteo, june),
        ("Open-Meteo", providers.open_meteo_json, june),
        ("Meteonorm", providers.meteonorm, june),
    ],
)
def test_each_provider_s_file_gives_the_site_and_the_sky(tmp_path, name, make, frame):
    weather = read_weather(write(tmp_path, make(frame()), "told-by-content.dat"))
    found, has_dni = weather.describe(), "DWD" not in name
    assert (found["format"], found["rows"], found["timezone"]) == (name, len(frame()), "UTC+01:00")
    assert [weather.latitude, weather.longitude, weather.elevation] == pytest.approx(
        [LATITUDE, LONGITUDE, 36], abs=0.006
    )
    assert totals(weather) == pytest.approx(sums(frame()), rel=1e-4 if has_dni else 0.02)
    assert (found["mean_relative_humidity"], weather._air_series("ambient_pressure").mean()) == pytest.approx(
        (0.6, 100_900)
    )
    expected = "whole year|read as latitude" + "|no DNI" * (not has_dni)
    assert all(re.search(expected, note) for note in weather.notes)
    columns = slice(None) if has_dni else [0, 1, 3, 4]
    assert sampled(weather)[:, columns] == pytest.approx(sampled(read_weather(frame(), **SITE))[:, columns], abs=2)


@pytest.mark.parametrize("minutes", [60, 15])
def test_cams_gives_watt_hours_for_each_interval_and_needs_a_temperature(tmp_path, minutes):
    frame = sky(minutes / 2, LATITUDE, LONGITUDE, "2018-06-01", 480, f"{minutes}min")
    path = write(tmp_path, providers.cams(frame, minutes))
    with pytest.raises(InputError, match="#temperature=15degC"):
        read_weather(path)
    weather = read_weather(path, temperature="15degC")
    assert (weather.latitude, weather.longitude, weather.elevation) == (LATITUDE, LONGITUDE, 36)
    assert totals(weather) == pytest.approx(np.array(sums(frame)) * minutes / 60)
    assert weather.describe()["start"] == "2018-06-01T00:00:00+00:00"


def test_tmy2_as_pvlib_reads_it():
    frame, site = pvlib.iotools.read_tmy2(PVLIB / "12839.tm2")
    found = read_weather(PVLIB / "12839.tm2").describe()
    assert [found[key] for key in TOTALS] == pytest.approx((frame[["GHI", "DNI", "DHI"]].sum() / 1000).tolist())
    air = [found[f"mean_{key}"] for key in ("temperature_degC", "wind_speed_m_per_s", "relative_humidity")]
    assert air == pytest.approx([frame.DryBulb.mean() / 10, frame.Wspd.mean() / 10, frame.RHum.mean() / 100])
    assert (found["latitude"], found["longitude"], found["notes"]) == (site["latitude"], site["longitude"], [])


@pytest.mark.parametrize("name", ["weather_unit_with_stars.csv", "weather_nasa_power.csv", "weather_dwd_try.dat"])
def test_a_day_s_totals_are_its_columns_sums(name):
    ghi, dni, dhi = totals(read_weather(FILES / name))
    assert (ghi, dhi) == pytest.approx((6.161, 2.639)) and ("dwd" in name or dni == pytest.approx(6.4))


@pytest.mark.parametrize("option", ["dni=B", "ghi=B"])
def test_the_level_beam_taken_for_another_component_is_questioned(option):
    assert "beam on the horizontal (option: bhi)" in doubts(read_weather(f"{FILES}/weather_dwd_try.dat#{option}"))[0]


@pytest.mark.parametrize("unit", ["W/m**2", "W m-2", "Wm⁻²", "W.m^-2", "w/qm", "kW m-2", "J/cm2", "MJ/m²", "kWh/m2"])
def test_units_of_irradiance_however_spelled(unit):
    factor = {"kW m-2": 1e-3, "J/cm2": 0.36, "MJ/m²": 0.0036, "kWh/m2": 1e-3}.get(unit, 1)
    names = {"ghi": "Global radiation", "dni": "direct_normal_irradiance", "dhi": "diffuse_radiation"}
    frame = june(5).assign(**{f"{heading} ({unit})": june(5)[name] * factor for name, heading in names.items()})
    assert totals(read_weather(frame.drop(columns=list(names)), **SITE)) == pytest.approx(sums(frame))


@pytest.mark.parametrize("headings", [("Sensor 1 [W/m2]", "Sensor 2 [W/m2]"), ("pyranometer", "shaded"), ("x1", "x2")])
def test_nothing_is_derived_while_an_unread_column_might_be_it(headings):
    frame = june(5).rename(columns=dict(zip(("ghi", "dhi"), headings, strict=True)))
    with pytest.raises(InputError, match=f'no GHI or DHI was recognised, but "{headings[0][:7]}.*#ghi=none#dhi=none'):
        read_weather(frame, **SITE)
    assert totals(read_weather(frame, **SITE, ghi=headings[0], dhi=headings[1])) == pytest.approx(sums(june(5)))
    assert "only DNI" in " ".join(read_weather(frame, **SITE, ghi="none", dhi="none").notes)


def test_other_columns_do_not_stand_in_the_way_of_deriving():
    others = {"PV power": june(5).ghi, "x": 7.0, "Clear sky GHI [W/m2]": june(5).ghi, "Longwave [W/m2]": 300.0}
    assert "only DNI" in " ".join(read_weather(june(5).drop(columns=["ghi", "dhi"]).assign(**others), **SITE).notes)


def test_components_that_contradict_each_other_are_questioned():
    frame, beam = june(), june().ghi - june().dhi
    with pytest.raises(InputError, match=r'"dhi" is read as the diffuse.*often more than "ghi"'):
        read_weather(frame.assign(ghi=frame.dhi, dhi=frame.ghi), **SITE)
    assert "looks like beam on the horizontal" in " ".join(doubts(read_weather(frame.assign(dni=beam), **SITE)))
    assert "do not agree" in doubts(read_weather(frame[:24].assign(dni=frame.dni / 4), **SITE))[0]
    assert "do not agree" in doubts(read_weather(frame.assign(ghi=frame.ghi / 3).drop(columns="dhi"), **SITE))[0]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (None, "#headings=year,month,day,hour,T_amb [degC],GHI,DNI,DHI,wind#timezone=UTC"),
        (slice(4, None), "#temperature=1#ghi=2#dni=3#dhi=4#wind_speed=5#start=2018-05-31 23:00#step=1h#timezone=UTC"),
    ],
)
def test_a_table_without_headings_is_described_by_options(tmp_path, columns, options):
    rows = [[*time.timetuple()[:4], *row][columns or slice(None)] for time, *row in june(8).itertuples()]
    path = write(tmp_path, "\n".join(" ".join(map(str, row)) for row in rows))
    with pytest.raises(InputError, match="#headings="):
        read_weather(path, **SITE)
    assert sampled(read_weather(f"{path}{options}", **SITE)) == pytest.approx(sampled(read_weather(june(8), **SITE)))


def test_epw_s_codes_are_gaps_each_in_its_own_column(tmp_path):
    frame = sky(30, start="2017-12-31 23:00").copy()
    noon = 24 * 170 + 12
    frame.iloc[noon, 1], frame.iloc[noon + 2, 3] = 999, 99.9
    clean = read_weather(write(tmp_path, epw(frame), "clean.epw"))
    for row, column, code in ((5, 0, 99.9), (9, 4, 999), (noon + 48, 1, 9999), (noon + 72, 2, 9999)):
        frame.iloc[row, column] = code
    weather = read_weather(write(tmp_path, epw(frame)))
    assert len(doubts(weather)) == 4 and weather._data.values[3, noon] == 999
    assert weather._data.values[4, noon + 2] == 99.9 and totals(weather) == pytest.approx(totals(clean), rel=1e-4)


def test_tmy3_s_codes_are_gaps_and_a_column_of_them_is_left_out(tmp_path):
    lines = [line.split(",") for line in (PVLIB / "723170TYA.CSV").read_text(encoding="utf-8").splitlines()]
    lines[14][4] = lines[40][31] = "-9900"
    for line in lines[2:]:
        line[46] = "-9900"
    weather = read_weather(write(tmp_path, "\n".join(map(",".join, lines))))
    assert len(doubts(weather)) == 3 and totals(weather) == pytest.approx(totals(read_weather()), rel=1e-3)


def test_a_log_on_summer_time_is_told_which_zone_to_name(tmp_path):
    frame = sky(2.5, LATITUDE, LONGITUDE, "2018-06-01", 864, "5min").tz_convert("Europe/Berlin")
    path = write(
        tmp_path, table(frame.assign(T_out=80.0).rename(columns={"temperature": "T_amb"})).replace(" (UTC)", "")
    )
    assert "add #timezone=UTC+02:00 wherever the file is named" in doubts(read_weather(path, **SITE))[0]
    assert not doubts(read_weather(path, **SITE, timezone="UTC+02:00"))


def test_open_meteo_s_columns_end_their_hours_without_its_header_too(tmp_path):
    path = write(tmp_path, providers.open_meteo(june(1)).split("\n\n")[1])
    assert read_weather(path, **SITE, timezone="UTC+2").describe()["start"] == "2018-05-31T23:00:00+00:00"


def test_a_campbell_logger_s_four_rows_of_headings(tmp_path):
    head = ['"TOA5","Mast","CR1000"', '"TIMESTAMP","RECORD","AirTC_Avg","SlrW_Avg","WS_ms_Avg","RH"']
    head += ['"TS","RN","Deg C","W/m^2","meters/second","%"', '"","","Avg","Avg","Avg","Smp"']
    rows = [f'"{row.Index:%Y-%m-%d %H:%M:%S}",7,{row.temperature},{row.ghi},3,50' for row in june(2).itertuples()]
    found = read_weather(write(tmp_path, "\n".join(head + rows)), **SITE, timezone="UTC").describe()
    expected = [sums(june(2))[0], june(2).temperature.mean(), 3, 0.5]
    keys = ["ghi_kWh_per_m2", "mean_temperature_degC", "mean_wind_speed_m_per_s", "mean_relative_humidity"]
    assert [found[key] for key in keys] == pytest.approx(expected)
