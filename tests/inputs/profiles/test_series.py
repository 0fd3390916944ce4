import gzip
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from inputs.samples import write

from dynsim import DynsimWarning, InputError, Weather, read_series
from dynsim.inputs import as_profile, decode_text

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
]


def hours(count=48, start="2021-01-12", **more):
    return pd.date_range(start, periods=count, freq="h", **more)


def text_of(index, values, heading="time,load [kW]"):
    return "\n".join([heading, *(f"{time:%Y-%m-%d %H:%M},{value}" for time, value in zip(index, values, strict=True))])


def sampled(profile, step, **period):
    timeline = Weather.constant().timeline(step, **period, profiles=[profile])
    return profile.sample(timeline, 0, timeline.steps)


@settings(max_examples=80)
@given(
    seed=st.integers(0, 1000),
    encoding=st.sampled_from(ENCODINGS),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    stamp=st.sampled_from(STAMPS),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    minutes=st.sampled_from([10, 15, 60]),
    quirks=st.sets(st.sampled_from(["title", "units row", "empty rows", "newest first", "upper", "quotes", "gzip"])),
)
def test_a_file_reads_the_same_however_it_was_saved(
    tmp_path_factory, seed, encoding, marks, stamp, line_end, minutes, quirks
):
    separator, decimal = marks
    index = pd.date_range("2021-01-12", periods=2880 // minutes, freq=f"{minutes}min")
    values = np.random.default_rng(seed).uniform(-50, 3000, len(index)).round(2)
    rows = [
        [f"{time:{stamp}}", f"{value:.2f}".replace(".", decimal)] for time, value in zip(index, values, strict=True)
    ]
    rows = rows[::-1] if "newest first" in quirks else rows
    if "empty rows" in quirks:
        rows = [*rows[:5], ["", ""], *rows[5:], [""], ["", ""]]
    rows = ([["Zeit", "Preis"], ["", "€/MWh"]] if "units row" in quirks else [["Zeit", "Preis [€/MWh]"]]) + rows
    rows = [["Börsenpreise 2021"], [""], *rows] if "title" in quirks else rows
    text = line_end.join(separator.join(f'"{cell}"' if "quotes" in quirks else cell for cell in row) for row in rows)
    content = (text.upper() if "upper" in quirks else text).encode(encoding)
    series = read_series(
        write(tmp_path_factory.mktemp("saved"), gzip.compress(content) if "gzip" in quirks else content)
    )
    assert (series.describe()["start"], series.step, series.unit) == ("2021-01-12T00:00:00", minutes * 60, "EUR/MWh")
    assert np.array_equal(series.values, values)


@given(
    st.lists(st.floats(-1e3, 1e6), min_size=24, max_size=24),
    st.sampled_from([5, 15, 45, 60, 1440]),
    st.sampled_from([36, 60, 400, 1200, 2400, 3600]),
)
def test_resampling_keeps_energy_and_stays_within_the_values(energies, minutes, step):
    index = pd.date_range("2021-01-01", periods=24, freq=f"{minutes}min")
    power = read_series(pd.Series(energies, index), unit="kWh").in_unit("W")
    means = sampled(power, step, days=minutes / 60)
    assert means.sum() * step / 3.6e6 == pytest.approx(sum(energies), rel=1e-9, abs=1e-5)
    assert power.bounds()[0] <= means.min() <= means.max() <= power.bounds()[1]


@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, data):
    content = bytearray(text_of(hours(12), range(12)).encode())
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 20))] = data.draw(
            st.text(',;"\n\t-:.e019 é', max_size=6)
        ).encode()
    try:
        assert np.isfinite(read_series(write(tmp_path_factory.mktemp("damaged"), bytes(content))).values).all()
    except InputError as error:
        assert "file.csv" in str(error)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney"])
def test_daylight_saving_gaps_and_repeats_are_undone(tmp_path, zone):
    index = hours(8760, "2021-01-01", tz=zone)
    path = write(tmp_path, text_of(index, range(8760)))
    assert np.array_equal(read_series(path).values, np.arange(8760))
    series = read_series(path, timezone=zone)
    assert np.array_equal(series.values, np.arange(8760))
    assert series.start == index[0].timestamp()


def test_a_series_in_utc_is_placed_on_the_plants_clock():
    series = read_series(pd.Series(np.arange(72.0), hours(72, "2021-07-01", tz="UTC")))
    assert sampled(series, 3600, start="2021-07-02", days=1, timezone="Europe/Rome")[0] == 22


def test_a_bare_column_is_a_year_that_fits_any_calendar(tmp_path):
    series = as_profile(f"{write(tmp_path, chr(10).join(map(str, range(8760))))}#unit=kW", "W")
    leap = sampled(series, 3600, start="2020-01-01") / 1000
    assert np.array_equal(leap, np.r_[0 : 59 * 24, 58 * 24 : 8760])


def test_a_workbook_reads_like_its_csv(tmp_path):
    frame = pd.DataFrame({"load [kW]": np.arange(48) * 1.125}, hours())
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="Load", startrow=2, index_label="time")
    assert read_series(tmp_path / "book.xlsx") == read_series(write(tmp_path, frame.to_csv()))


def test_numbers_typed_as_text_in_a_workbook_may_have_a_decimal_comma(tmp_path):
    pd.DataFrame({"load（kW）": ["1\u00a0400,5"] * 48}, hours()).to_excel(tmp_path / "book.xlsx", index_label="time")
    assert read_series(tmp_path / "book.xlsx").in_unit("W").mean() == pytest.approx(1400.5e3)


def test_short_gaps_are_filled_and_counted(tmp_path):
    with pytest.warns(DynsimWarning, match="filled 2 missing values"):
        series = read_series(
            write(tmp_path, text_of(hours().delete(30), [*range(10), "", *range(11, 30), *range(31, 48)]))
        )
    assert np.array_equal(series.values, np.arange(48))
    assert "filled 2 missing values" in series.notes[0]


@pytest.mark.parametrize(
    ("text", "message", "option"),
    [
        (text_of(hours().delete(slice(9, 19)), [1] * 38), r"file.csv:11: .* no values for 10 h", "max_gap=10h"),
        (
            text_of(hours(), [5] * 20 + [-9999] + [5] * 27),
            r"file.csv:22: .* a code for a missing value",
            "missing=-9999",
        ),
        ("time;load [kW]\n01/02/2021 00:00;1\n01/02/2021 01:00;2", "the day or the month first", "dates=day-first"),
        ("time;load [kW]\n2021-01-01 00:00;1.234\n2021-01-01 01:00;2.345", "between thousands", "decimal=comma"),
        (text_of(hours(), [1] * 48, "time,load"), "have no unit", "unit=MW"),
        (text_of(hours(), ["1,2"] * 48, "time,steam [kW],water [kW]"), "several columns", "column="),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path, text, message, option):
    path = write(tmp_path, text)
    with pytest.raises(InputError, match=message) as caught:
        as_profile(path, "W")
    assert f"#{option}" in str(caught.value)
    assert as_profile(f"{path}#{option}{'steam' * option.endswith('=')}", "W").mean() > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (text_of(hours(), [1] * 20 + ["broken"] + [1] * 27), r'file.csv:22: .* "broken", which is not a number'),
        (text_of(hours().insert(5, hours()[4]), range(49)), r"file.csv:7: this row has the stamp of .*file.csv:6"),
        (text_of(hours().insert(5, pd.Timestamp("2021-01-12 04:20")), range(49)), "file.csv:7: .* off the step"),
        ("\n".join(["1.5"] * 8000), "8,000 values are not a year"),
        (text_of(hours(), [290] * 48, "time,ambient [°C]"), "if it is in kelvin"),
        (",".join(["1"] * 2001), "limit of 2,000 columns"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_values_are_refused_with_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_series(write(tmp_path, text))


def test_a_units_row_of_dashes_and_a_stray_windows_letter_do_no_harm(tmp_path):
    content = text_of(hours(), range(48), "time,price [€/MWh]\n,-").encode()
    series = read_series(write(tmp_path, "Köln\n".encode("cp1252") + content))
    assert (series.unit, len(series.values)) == ("EUR/MWh", 48)


def test_a_series_must_cover_the_run():
    with pytest.raises(InputError, match=r"2021-01-12 00:00 to 2021-01-14 00:00, which does not cover"):
        sampled(read_series(pd.Series(1.0, hours())), 3600, days=3)


def test_a_file_past_the_size_limit_is_refused_also_when_gzipped(tmp_path):
    for content in (b"1" * 2**21, gzip.compress(b"1" * 2**21)):
        with pytest.raises(InputError, match="limit of 1 MB"):
            decode_text(write(tmp_path, content), limit=2**20)


def test_definitions_and_pickles_give_the_same_series(tmp_path):
    from_file = as_profile(f"{write(tmp_path, text_of(hours(), range(48)))}#scale=2", "W")
    from_memory = as_profile(pd.Series(np.arange(48) / 7, hours(tz="Europe/Rome")), "W")
    assert from_file.mean() == 47_000
    for series in (from_file, from_memory):
        assert as_profile(series.definition(), "W") == series == pickle.loads(pickle.dumps(series))


@pytest.mark.parametrize(
    ("heading", "value", "shown_as"), [("load [%]", 0.25, "0%"), ("load [%]", 25, '0"%"'), ("load", 0.25, "0.0%")]
)
def test_a_workbook_s_percentages_are_what_the_sheet_shows(tmp_path, heading, value, shown_as):
    book = openpyxl.Workbook()
    book.active.append(["time", heading])
    for hour in range(24):
        book.active.append([f"2021-01-01 {hour:02}:00", value])
        book.active.cell(hour + 2, 2).number_format = shown_as
    book.save(tmp_path / "load.xlsx")
    assert read_series(tmp_path / "load.xlsx").in_unit("1").bounds() == pytest.approx((0.25, 0.25))


@pytest.mark.parametrize("working_hours", [range(6, 18), range(1, 23), range(0)])
def test_accounting_dashes_are_named_and_can_be_read_as_zero(tmp_path, working_hours):
    index, path = hours(480), tmp_path / "load.csv"
    values = [400 * (time.hour in working_hours or time == index[20]) for time in index]
    path.write_text(text_of(index, [value or " -   " for value in values]))
    assert read_series(f"{path}#dash=zero").values.tolist() == values
    if working_hours:
        with pytest.raises(InputError, match=f"{values.count(0)} cells hold a dash.*#dash=zero.*Only if .*#max_gap"):
            read_series(path)


def test_a_dash_that_is_filled_as_a_gap_is_named(tmp_path):
    (tmp_path / "load.csv").write_text(text_of(hours(3), [2, "-", 4]))
    assert "#dash=zero" in read_series(tmp_path / "load.csv").notes[0]
    assert read_series(tmp_path / "load.csv", dash="gap").values.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "heading",
    [
        *("Heat x1000 [kWh]", "Heat (1000 kWh)", "Heat [10^3 kWh]", "Heat (kWh × 1 000)", "Heat ('000 kWh)"),
        *("Heat in thousands (kWh)", "Heat [kWh/1000]", "Heat [kWh] *1e3", "Heat (x10³) [kWh]"),
    ],
)
def test_a_multiplier_in_a_heading_needs_a_scale(tmp_path, heading):
    path = tmp_path / "load.csv"
    path.write_text(text_of(hours(2), [0.4, 0.2], f"time,{heading}"), "utf-8")
    with pytest.raises(InputError, match=r"has the multiplier .*#scale=1000"):
        as_profile(f"{path}#unit=kWh", "W")
    for scale in (1000, 1):
        written = as_profile(f"{path}#scale={scale}", "W").definition()
        assert as_profile(written, "W").values == pytest.approx([400 * scale, 200 * scale])


@pytest.mark.parametrize("name", ["HX100", "Max 1000", "Boiler 2x1000", "Line 10 (2023)", "FIC/100", "Hall (10)"])
def test_other_numbers_in_a_heading_are_no_multiplier(tmp_path, name):
    (tmp_path / "load.csv").write_text(text_of(hours(2), [4, 2], f"time,{name} [kW]"))
    assert as_profile(tmp_path / "load.csv", "W").values.tolist() == [4000, 2000]


def test_a_rarer_unit_in_round_brackets_is_read_or_named(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text(text_of(hours(2), [3600, 0], "time,Heat (Btu/h)"))
    assert read_series(path).unit == "Btu/h" and as_profile(path, "W").values[0] == pytest.approx(1055.056)
    path.write_text(text_of(hours(2), [1, 0], "time,Heat (loads)"))
    with pytest.raises(InputError, match=r'the unit "loads" in .* is not understood.*#unit='):
        as_profile(path, "W")
    assert as_profile(f"{path}#unit=kW", "W").values[0] == 1000 and as_profile(path, "1").values[0] == 1
