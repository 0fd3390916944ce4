"""Counters, rows with their own intervals, and the other ways in which tables give their time."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from inputs.samples import write

from blocks import Pump
from dynsim import InputError, Weather, read_series
from dynsim.inputs import as_profile
from dynsim.inputs.notes import Doubt

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

FILES = Path(__file__).parent / "files"


def read(tmp_path, heading, rows, options=""):
    lines = [heading, *(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)]
    return read_series(f"{write(tmp_path, chr(10).join(lines))}{options}")


def sampled(series, step, seconds):
    timeline = Weather.constant().timeline(step, days=seconds / 86400, profiles=[series])
    return series.sample(timeline, 0, timeline.steps)


def doubts(series):
    return [note for note in series.notes if isinstance(note, Doubt)]


def stamps(count, step="h", start="2023-03-13", **more):
    return pd.date_range(start, periods=count, freq=step, **more).strftime("%Y-%m-%d %H:%M")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("counter_daily_reset.csv#counter=yes", {"mean_power_kW": 100, "total": 4800}),
        ("counter_daily_reset.csv", {"mean_power_kW": 100, "total": 4800}),
        ("counter_rollover.csv", {"mean_power_kW": 100, "min": 100, "max": 100}),
        ("counter_tonnes.csv", {"mean": 2, "unit": "t"}),
        ("prices_hourly_then_15min.csv", {"mean": 100}),
        ("prices_hourly_then_15min.csv#max_gap=3h", {"mean": 100}),
        ("entsoe_spring.csv", {"rows": 5, "mean": 50, "regular": True, "start": "2023-03-25T23:00:00+01:00"}),
        ("entsoe_autumn.csv", {"rows": 5, "mean": 50, "regular": True, "end": "2023-10-29T04:00:00+01:00"}),
        ("entsoe_unquoted.csv", {"rows": 4, "mean": 55.5, "unit": "EUR/MWh"}),
        ("load_end_stamps_spring_zeros.csv#timezone=Europe/Berlin#stamp=end", {"rows": 8, "mean": 20}),
        ("load_day_per_row.csv#unit=kW", {"rows": 72, "mean": 215, "start": "2023-03-13T00:00:00"}),
        ("load_monthly.csv", {"rows": 12, "total": 1212, "end": "2024-01-01T00:00:00"}),
        ("prices_settlement_period.csv", {"rows": 48, "mean": 80.5, "step_seconds": 1800}),
        ("load_modelica.txt#unit=kW#column=2", {"step_seconds": 900}),
    ],
)
def test_ordinary_exports_give_their_values(source, expected):
    series = read_series(f"{FILES}/{source}")
    found = series.describe()
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert as_profile(series.definition(), series.unit) == series


@pytest.mark.parametrize(("source", "power"), [("load_irregular.csv", 237.5e3), ("load_modelica.txt#unit=kW", 150e3)])
def test_power_holds_until_the_next_row(source, power):
    assert sampled(as_profile(f"{FILES}/{source}", "W"), 3600, 3600) == pytest.approx([power])


USE = np.random.default_rng(3).integers(20, 120, 96)
TOTAL = np.append(0, np.cumsum(USE))


@pytest.mark.parametrize(
    "readings",
    [
        TOTAL + 12345,
        (TOTAL + 97_000) % 100_000,
        (TOTAL + 63_000) % 2**16,
        TOTAL - np.append(0, np.repeat(TOTAL[:-1:24], 24)),  # reset just after each midnight
    ],
    ids=["plain", "decimal roll-over", "binary roll-over", "daily"],
)
def test_a_counter_gives_back_what_was_used(tmp_path, readings):
    rows = list(zip(stamps(97), readings, strict=True))
    series = read(tmp_path, "time,steam (t)", rows, "#counter=yes")
    assert (series.values.tolist(), doubts(series)) == (USE.tolist(), [])
    unasked = read(tmp_path, "time,steam (t)", rows)
    assert unasked.values.tolist() == readings.tolist() and "#counter=yes" in doubts(unasked)[0]
    assert not read(tmp_path, "time,steam (t)", rows, "#counter=no").notes


@pytest.mark.parametrize("false", [[0], [0, 0, 0], [""] * 9, [9e6], ["Bad"]])
def test_a_counter_s_false_readings_add_nothing(tmp_path, false):
    readings = list(TOTAL + 50_000)
    readings[30 : 30 + len(false)] = false
    series = read(tmp_path, "time,heat [kWh]", zip(stamps(97), readings, strict=True), "#counter=yes")
    assert series.values.sum() == pytest.approx(USE.sum()) and series.values.max() <= USE.max()
    assert len(doubts(series)) == 1


def test_a_meter_read_now_and_then_gives_the_mean_power_between(tmp_path):
    rows = ["2023-01-02 08:00,1000", "2023-01-03 08:00,1240", "2023-01-06 20:00,2920"]
    power = read(tmp_path, "time,heat [kWh]", rows, "#counter=yes").in_unit("W")
    assert power.values == pytest.approx([10e3, 20e3])


def test_shifts_and_noise_do_not_look_like_a_counter(tmp_path):
    for values in (USE, [400 * (6 <= hour % 24 < 22) for hour in range(96)]):
        assert not read(tmp_path, "time,Meter reading [kWh]", zip(stamps(96), values, strict=True)).notes


@pytest.mark.parametrize("hours", [3, 40])
@pytest.mark.parametrize("form", ["range", "columns", "clock", "starts"])
def test_hourly_prices_hold_where_quarter_hours_follow(tmp_path, form, hours):
    edges = pd.date_range("2025-09-28", periods=hours, freq="h").append(
        pd.date_range(pd.Timestamp("2025-09-28") + pd.Timedelta(hours=hours), periods=25, freq="15min")
    )
    prices = np.resize([40, 200, 60], len(edges) - 1)
    heading, pattern = {
        "range": ("MTU", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}"),
        "columns": ("Start,End", "{0:%Y-%m-%d %H:%M},{1:%Y-%m-%d %H:%M}"),
        "clock": ("Datum,von,bis", "{0:%d.%m.%Y,%H:%M},{1:%H:%M}"),
        "starts": ("time", "{0:%Y-%m-%d %H:%M}"),
    }[form]
    rows = [(pattern.format(*each), each[2]) for each in zip(edges, edges[1:], prices, strict=False)]
    series = read(tmp_path, f"{heading},price [EUR/MWh]", rows)
    assert sampled(series, 900, (hours + 6) * 3600).tolist() == np.repeat(prices, [4] * hours + [1] * 24).tolist()
    assert not doubts(series)


@pytest.mark.parametrize("options", ["", "#timezone=Europe/Berlin"])
@pytest.mark.parametrize("padding", [0, 7])
def test_a_year_that_pads_the_skipped_hour_and_doubles_the_other(tmp_path, options, padding):
    starts = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Europe/Berlin").tz_localize(None)
    rows = [(f"{start + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}", 1 + row) for row, start in enumerate(starts)]
    rows.insert(int(np.argmax(starts >= "2023-03-26 03:00")), ("26.03.2023 03:00", padding))
    series = read(tmp_path, "Zeit,kW", rows, options)
    assert series.values.tolist() == list(range(1, 8761))
    assert series.describe()["start"].startswith("2023-01-01T00:00") and len(doubts(series)) == bool(padding)


@pytest.mark.parametrize(
    "label",
    [
        lambda slot: f"{slot // 2:02}:{slot % 2 * 30:02}",
        lambda slot: f"{(slot + 1) // 2 % 24}:{(slot + 1) % 2 * 30:02}",
        lambda slot: f"{slot + 1}",
        lambda slot: f"HH{slot + 1:02} [kWh]",
    ],
    ids=["starts", "ends", "numbers", "names"],
)
def test_a_day_to_a_row_with_other_columns_beside(tmp_path, label):
    values = np.arange(144).reshape(3, 48) % 7
    rows = [("M7", f"2023-03-{13 + day}", *values[day], values[day].sum()) for day in (2, 1, 0)]
    series = read(tmp_path, ",".join(["Meter", "Date", *map(label, range(48)), "Total"]), rows, "#unit=kWh")
    assert (series.values.tolist(), series.step) == (values.ravel().tolist(), 1800)
    assert series.describe()["start"] == "2023-03-13T00:00:00"


def test_one_column_of_a_day_to_a_row_is_questioned():
    assert "whole day" in doubts(read_series(FILES / "load_day_per_row.csv", column="06:00"))[0]


@pytest.mark.parametrize("options", ["", "#timezone=Europe/London"])
@pytest.mark.parametrize(("heading", "step"), [("Settlement Period", "30min"), ("Hour", "60min")])
def test_periods_are_numbered_through_short_and_long_days(tmp_path, heading, step, options):
    index = pd.date_range("2023-03-24", "2023-11-01", freq=step, tz="Europe/London", inclusive="left")
    numbers = pd.Series(1, index).groupby(index.date).cumsum()
    rows = zip(index.date, numbers, range(len(index)), strict=True)
    series = read(tmp_path, f"Date,{heading},Price [EUR/MWh]", rows, options)
    assert (series.values.tolist(), doubts(series)) == (list(range(len(index))), [])
    assert series.start == index[0].timestamp() and series.describe()["regular"]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        *(("Month", form) for form in ("{0:%Y-%m}", "{0:%b %Y}", "{0:%m/%Y}", "{0:%b-%y}", "{0:%B}", "{0.month}")),
        ("Year,Month", "{0.year},{0.month}"),
        ("Date", "{1:%d.%m.%Y}"),
        ("From,To", "{0:%d.%m.%Y},{1:%d.%m.%Y}"),
    ],
)
def test_monthly_totals_are_spread_over_their_own_months(tmp_path, heading, form):
    months = pd.period_range("2023-01", periods=12, freq="M")
    rows = [(form.format(month.start_time, month.end_time), 24 * month.days_in_month) for month in months]
    series = read(tmp_path, f"{heading},Gas (MWh)", [*rows, "Total,8760"])
    assert series.describe()["total"] == 8760
    assert sampled(series.in_unit("W"), 3600, 365 * 86400) == pytest.approx(1e6)


@pytest.mark.parametrize("rows", [8760, 8761])
def test_a_modelica_year_fits_any_calendar(tmp_path, rows):
    series = read(tmp_path, f"#1\ndouble tab({rows},2)", [f"{3600 * row}\t{row}" for row in range(rows)], "#unit=kW")
    assert (series.is_typical, series.values.tolist()) == (True, list(range(8760)))


def test_two_rows_at_one_time_in_a_modelica_table_are_a_jump(tmp_path):
    series = read(tmp_path, "#1\ndouble t(4,2)", ["0 20", "600 20", "600 60", "1200 80"], "#unit=degC")
    assert sampled(series, 300, 1200) == pytest.approx([20, 20, 65, 75], abs=1e-3)


def logger_times(count=3000):
    seconds = np.cumsum(np.random.default_rng(5).uniform(2, 6, count)).round(3)
    return np.delete(seconds - seconds[0], slice(1000, 1100))


@pytest.mark.parametrize("heading", ["time", "t [s]"])
def test_a_log_s_temperatures_are_interpolated_and_its_flows_held(tmp_path, heading):
    seconds = logger_times()
    dated = (pd.Timestamp("2023-05-01 10:00") + pd.to_timedelta(seconds, "s")).round("ms")
    flows = np.arange(len(seconds)) % 2
    rows = list(zip(dated if heading == "time" else seconds, 20 + seconds / 200, flows, strict=True))
    ramp, flow = (read(tmp_path, f"{heading},T_in [°C],flow [kg/s]", rows, f"#column={name}") for name in (2, 3))
    assert sampled(ramp, 1, 9000) == pytest.approx(20 + (np.arange(9000) + 0.5) / 200, abs=1e-6)
    assert sampled(flow, 1, 2)[:2].tolist() == [0, 0] and (flow.start, flow.end) == (ramp.start, ramp.end)
    assert [len(doubts(each)) for each in (ramp, flow)] == [1, 1] and '"flow [kg/s]"' in doubts(flow)[0]
    timeline = Weather.constant().timeline(10, days=0.125, profiles=[flow])
    assert np.count_nonzero(~flow._is_measured(timeline)) == pytest.approx((seconds[1000] - seconds[999]) / 10, abs=2)
    assert as_profile(dataclasses.replace(ramp, _origin=None).definition(), "degC") == ramp


@pytest.mark.parametrize("options", ["", "#timezone=Europe/Rome"])
def test_an_uneven_log_through_the_night_when_the_clocks_go_back(tmp_path, options):
    seconds = np.cumsum(np.random.default_rng(2).integers(20, 40, 700))
    index = pd.Timestamp("2023-10-29", tz="Europe/Rome") + pd.to_timedelta(seconds, "s")
    series = read(tmp_path, "time,load [kW]", zip(index.tz_localize(None), range(700), strict=True), options)
    assert series.values.tolist() == list(range(700)) and not doubts(series)


def test_a_historian_s_tags_each_hold_through_the_other_s_rows(tmp_path):
    rows = ["2023-03-13 00:00,1,", "2023-03-13 00:10,,5", "2023-03-13 00:15,3,", "2023-03-13 00:52,,6"]
    series = read(tmp_path, "time,a [kW],b [kW]", [*rows, "2023-03-13 01:00,9,"], "#column=a")
    assert sampled(series, 3600, 3600) == pytest.approx([2.5])


def test_an_amount_cannot_be_interpolated_nor_a_power_counted():
    with pytest.raises(InputError, match="leave out #interpolate"):
        read_series(FILES / "load_monthly.csv", interpolate=True)
    with pytest.raises(InputError, match="leave out #counter"):
        read_series(FILES / "load_irregular.csv", counter=True)


@pytest.mark.parametrize("unit", ["kg/s", "m3/s"])
def test_slightly_negative_flows_at_rest_are_zero_with_one_warning(tmp_path, unit):
    rows = map(",".join, zip(stamps(3), ["-0.004", "2", "0"], strict=True))
    path = write(tmp_path, "\n".join([f"time,flow [{unit}]", *rows]))
    with pytest.warns(UserWarning, match=r'1 slightly negative value of "flow') as caught:
        pump = Pump(flow=str(path))
    assert pump.flow.values.tolist() == [0, 2, 0] and len(caught) == 1
    with pytest.raises(InputError, match="reaches"):
        Pump(flow=f"{path}#unit=kg/s#scale=-1")


def test_a_first_row_without_its_value_is_a_gap_and_no_heading(tmp_path):
    series = read(tmp_path, "#1\ndouble t(4,2)", ["0 nan", "900 20", "1800 20", "2700 40"], "#unit=kW")
    assert series.values.tolist() == [20, 20, 20, 40] and "filled 1 missing value" in doubts(series)[0]


def test_a_historian_s_tags_in_one_column_are_not_mixed(tmp_path):
    times = pd.Timestamp("2023-03-13") + pd.to_timedelta(np.cumsum(USE[:40] ** 2), "s")
    rows = [(f"FI10{row % 2}.PV", time, 1 + row % 2) for row, time in enumerate(times)]
    with pytest.raises(InputError, match=r'"Tag" tells apart: "FI100.PV", "FI101.PV"; choose one with #rows='):
        read(tmp_path, "Tag,Timestamp,Value", rows)
    assert read(tmp_path, "Tag,Timestamp,Value", rows, "#rows=fi101").values.tolist() == [2] * 20
    for wanted, message in (("FI10", "give the whole text"), ("FI102.PV", "no row has")):
        with pytest.raises(InputError, match=message):
            read(tmp_path, "Tag,Timestamp,Value", rows, f"#rows={wanted}")


def test_the_repeated_hour_may_be_called_2a_and_2b(tmp_path):
    rows = [(f"29.10.2023 {hour}:00", value) for value, hour in enumerate(["00", "01", "2A", "2B", "03", "04"])]
    assert read(tmp_path, "Zeit,kW", rows, "#timezone=Europe/Berlin").values.tolist() == [0, 1, 2, 3, 4, 5]


def test_a_modelica_table_s_first_row_is_data_even_if_its_time_is_wrong(tmp_path):
    with pytest.raises(InputError, match=r'file.csv:3: column 1 is "NaN"'):
        read(tmp_path, "#1\ndouble t(4,2)", ["NaN 20", "900 20", "1800 20", "2700 40"], "#unit=kW")
