"""The end of a run, given in place of its length."""

import pytest

from dynsim import InputError, Weather
from dynsim.inputs.time.period import Period

PLACE = Weather.constant().timeline


@pytest.mark.parametrize(
    ("start", "end", "zone", "hours"),
    [
        ("07-01", "07-08", None, 168),
        (None, "02-01", None, 744),
        ("12-01", "01-01", None, 744),
        ("07-01 06:00", "07-01 24:00", None, 18),
        ("07-01", "36h", None, 36),
        ("2016-02-01", "2016-03-01T06:00", None, 29 * 24 + 6),
        ("02-01", "2016-03-01", None, 29 * 24),
        ("2016-03-27", "03-28", "Europe/Rome", 23),
    ],
)
def test_the_run_lasts_until_its_end(start, end, zone, hours):
    assert Period(3600, start, None, zone, end).timeline(PLACE).steps == hours


@pytest.mark.parametrize(
    ("days", "end", "cause"),
    [
        (7, "07-08", "give one of them"),
        (None, "2016-06-01", "must be after the start"),
        (None, "tomorrow", "write it like"),
        (None, "13-07", 'the end "13-07" does not exist'),
    ],
)
def test_a_wrong_end_is_refused(days, end, cause):
    with pytest.raises(InputError, match=cause):
        Period(3600, "2016-07-01", days, None, end).timeline(PLACE)
