"""Sampling weather at a run's steps, and the rules of the calendar."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from inputs.samples import LATITUDE, LONGITUDE, sky
from pvlib import solarposition

from dynsim import InputError, Weather, read_series, read_weather
from dynsim.inputs import WEATHER_COLUMNS


@functools.cache
def year(latitude=LATITUDE, longitude=LONGITUDE, start="2018-01-01", rows=8760):
    return read_weather(sky(10, latitude, longitude, start, rows), latitude=latitude, longitude=longitude)


def frame_of(weather, step=3600, **period):
    timeline = weather.timeline(step, **period)
    return pd.DataFrame(weather.sample(timeline, 0, timeline.steps), timeline.index(), WEATHER_COLUMNS)


@settings(max_examples=12)
@given(
    st.sampled_from([300, 600, 900, 1200, 1800, 3600]),
    st.sampled_from([(LATITUDE, LONGITUDE), (-17.5, -68.9), (69.7, 19.0), (-36.8, 174.8)]),
)
def test_resampling_keeps_irradiation_and_has_no_beam_at_night(step, site):
    rows, steps = sky(10, *site), frame_of(year(*site), step)
    for name in ("dni", "ghi", "dhi"):
        assert steps[name].mean() == pytest.approx(rows[name].mean(), rel=1e-3)
        assert 0 <= steps[name].min() <= steps[name].max() < 1.1 * rows[name].max()
    assert steps.ambient_temperature.mean() == pytest.approx(rows.temperature.mean(), abs=1e-6)
    assert not steps.dni[steps.sun_up <= 0].any()


@given(st.integers(1, 287))
def test_a_run_may_be_sampled_in_pieces(cut):
    timeline = year().timeline(600, "12-31", 2)
    pieces = [year().sample(timeline, 0, cut), year().sample(timeline, cut, 288 - cut)]
    assert np.array_equal(np.concatenate(pieces), year().sample(timeline, 0, 288))


def test_a_long_step_is_the_mean_of_short_ones():
    seconds, hours = (frame_of(year(), step, start="06-01", days=1) for step in (1, 3600))
    assert seconds.dni.resample("1h").mean().to_numpy() == pytest.approx(hours.dni.to_numpy(), abs=1e-4)


def test_the_sun_is_where_pvlib_has_it():
    steps = frame_of(year(), 60, start="2018-03-10", days=2).query("sun_up > 0.02")
    sun = np.radians(solarposition.spa_python(steps.index + pd.Timedelta(seconds=30), LATITUDE, LONGITUDE))
    level = np.cos(sun.elevation)
    expected = np.array([level * np.sin(sun.azimuth), level * np.cos(sun.azimuth), np.sin(sun.elevation)]).T
    assert steps[["sun_east", "sun_north", "sun_up"]].to_numpy() == pytest.approx(expected, abs=np.radians(0.01))


def test_a_clear_day_lights_east_and_west_alike():
    day = frame_of(Weather.clear_sky(LATITUDE, LONGITUDE), 600, start="06-21", days=1)
    beam = day.dni * day.sun_east
    assert beam[beam > 0].sum() == pytest.approx(-beam[beam < 0].sum(), rel=1e-3)


def test_a_utc_file_far_from_greenwich_gives_a_whole_local_year():
    index = frame_of(year(-17.5, -68.9)).index
    assert (str(index[0]), str(index[-1])) == ("2018-01-01 00:00:00-05:00", "2018-12-31 23:00:00-05:00")


def test_29_february_repeats_the_28th_and_is_skipped_in_other_years():
    leap = frame_of(year(), start="2020-01-01").ambient_temperature
    assert len(leap) == 8784
    assert leap["2020-02-29"].to_numpy() == pytest.approx(leap["2020-02-28"].to_numpy())
    assert leap["2020-07-01"].to_numpy() == pytest.approx(frame_of(year()).ambient_temperature["2018-07-01"].to_numpy())
    of_2016 = year(start="2016-01-01", rows=8784)
    own, later = frame_of(of_2016).dni, frame_of(of_2016, start="2017-01-01").dni
    assert (len(own), len(later)) == (8784, 8760)
    assert later["2017-03-01"].to_numpy() == pytest.approx(own["2016-03-01"].to_numpy())


def test_weather_repeats_across_new_years():
    dni = frame_of(year(), start="2017-07-01", days=730).dni.to_numpy()
    assert dni[:8760] == pytest.approx(dni[8760:])


def test_the_plants_clock_keeps_daylight_saving():
    steps = frame_of(year(), timezone="Europe/Rome")
    assert len(steps) == 8760
    assert sorted(set(np.diff(steps.local_time))) == [0, 3600, 7200]


def test_a_dated_series_gives_a_typical_year_its_date():
    prices = read_series(pd.Series(1.0, pd.date_range("2016-01-01", periods=8784, freq="h")))
    timeline = Weather.constant().timeline(3600, profiles=[prices])
    assert (timeline.index()[0].year, timeline.steps) == (2016, 8784)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"step": 7200}, "from 1 s to 1 h"),
        ({"step": 3600, "days": 1 / 16}, "1.5 steps"),
        ({"step": 3600, "days": 0}, "more than 0"),
        ({"step": 1, "days": 30_000}, "past the limit"),
        ({"step": 60, "start": "31-07"}, "the month comes before the day"),
        ({"step": 60, "timezone": "Rome"}, 'did you mean "Europe/Rome"'),
    ],
)
def test_a_period_that_cannot_be_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Weather.constant().timeline(**arguments)
