import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from dynsim import InputError, Schedule, Weather
from dynsim.inputs import as_profile


def sampled(schedule, step=3600, **period):
    timeline = Weather.constant().timeline(step, **period)
    return pd.Series(schedule.sample(timeline, 0, timeline.steps), timeline.index())


def test_a_shift_follows_the_wall_clock_and_holidays():
    shift = Schedule({"mon-fri 06:00-22:00": "2 MW"}, otherwise="100 kW", holidays=["12-24..01-02"]).in_unit("W")
    found = sampled(shift, start="2021-01-01", timezone="Europe/Rome")
    time = found.index
    is_holiday = (time.day_of_year <= 2) | (time.day_of_year >= 358)
    is_working = (time.day_of_week < 5) & (time.hour >= 6) & (time.hour < 22) & ~is_holiday
    assert np.array_equal(found, np.where(is_working, 2e6, 1e5))
    assert as_profile(shift.definition(), "W") == shift


def test_a_night_belongs_to_its_first_day_and_later_entries_win():
    found = sampled(Schedule({"fri 22:00-06:00": 1, "sat 02:00-03:00": 5}), days=7)
    assert [(time.day_name()[:3], time.hour, value) for time, value in found[found > 0].items()] == [
        ("Fri", 22, 1),
        ("Fri", 23, 1),
        *(("Sat", hour, 5 if hour == 2 else 1) for hour in range(6)),
    ]


@given(st.integers(0, 1439), st.integers(1, 1439), st.sampled_from([60, 420, 600, 3600]))
def test_any_step_keeps_the_weeks_total(start, length, step):
    hours = "-".join(f"{minute // 60 % 24}:{minute % 60:02}" for minute in (start, start + length))
    schedule = Schedule({f"weekdays {hours}": 1.0})
    assert sampled(schedule, step, days=7).sum() * step == pytest.approx(5 * length * 60)
    assert schedule.mean() == pytest.approx(5 * length / (7 * 1440))


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ({"schedule": {"mon-fry": "1 MW"}}, 'not understood at "mon-fry"'),
        ({"schedule": {"06:00-25:00": "1 MW"}}, "does not exist"),
        ({"schedule": {"mon": "1"}}, "with no unit"),
        ({"schedule": {"mon": "1 MW"}, "holidays": ["25-12"]}, "is not a date"),
        ({"schedule": {"mon": "1 MW"}, "otherwize": "0 MW"}, 'did you mean "otherwise"'),
    ],
)
def test_mistakes_are_named(definition, message):
    with pytest.raises(InputError, match=message):
        as_profile(definition, "W")
