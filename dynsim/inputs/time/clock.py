"""Time zones and calendars, without pandas.

Times are seconds since 1970: in UTC, or on a wall clock as if that clock were UTC.
"""

import calendar
import contextlib
import datetime as dt
import functools
import re
import zoneinfo

import numpy as np

from dynsim.support.errors import InputError, suggest

HOUR = 3600.0
DAY = 86400.0
# The calendar of typical years: 365 days that begin on a Monday.
NOMINAL_YEAR = 2018
EARLIEST_YEAR, LATEST_YEAR = 1900, 2200

_EPOCH = dt.datetime(1970, 1, 1)
_FIXED_ZONE = re.compile(r"(?:UTC|GMT)?\s*(?:([-+]?)(\d{1,2})(?::?(\d\d)|(\.\d+))?)?|Z", re.IGNORECASE)


def zone_name(written: str) -> str:
    """The usual spelling of a zone given by name (`Europe/Rome`) or by its offset (`UTC+1`)."""
    text = str(written).strip().replace("−", "-")
    if text and (fixed := _FIXED_ZONE.fullmatch(text)):
        sign, hours, minutes, fraction = fixed.groups()
        offset = int(hours or 0) + int(minutes or 0) / 60 + float(fraction or 0)
        if offset <= 14:
            return fixed_zone(-offset if sign == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(text).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = {name.lower(): name for name in sorted(zoneinfo.available_timezones())}
    if text.lower() in known:
        return known[text.lower()]
    cities = {name.rpartition("/")[2]: spelled for name, spelled in known.items()}
    hint = suggest(cities.get(text.lower(), text), known.values())
    advice = hint if hint.endswith("?") else "write it like Europe/Rome or UTC+1"
    raise InputError(f'"{text[:80]}" is not a known time zone; {advice}')


def name_of(timezone: dt.tzinfo | None) -> str | None:
    """The name of a zone from zoneinfo, or from pytz, which pandas 2 uses."""
    return getattr(timezone, "key", None) or getattr(timezone, "zone", None)


def fixed_zone(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


@functools.cache
def zone(name: str) -> dt.tzinfo:
    if name == "UTC":
        return dt.UTC
    if name.startswith(("UTC+", "UTC-")):
        return dt.timezone(dt.timedelta(hours=int(name[3:6]), minutes=int(name[3] + name[7:9])))
    return zoneinfo.ZoneInfo(name)


def seconds(moment: dt.datetime) -> float:
    return (moment - _EPOCH).total_seconds()


def moment(time: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=float(time))


def parse_moment(name: str, written: str) -> dt.datetime:
    """An option's date and time, on a wall clock."""
    with contextlib.suppress(ValueError):
        parsed = dt.datetime.fromisoformat(written.strip())
        if parsed.tzinfo is None and EARLIEST_YEAR <= parsed.year <= LATEST_YEAR:
            return parsed
    raise InputError(f'{name} is "{written[:40]}"; write it like 2016-07-01 or "2016-07-01 13:00"')


def new_year(year: int) -> float:
    return seconds(dt.datetime(year, 1, 1))


def years_later(start: dt.datetime, years: int) -> dt.datetime:
    """The same date in another year, where 29 February becomes 28 February if it must."""
    year = start.year + years
    is_lost = (start.month, start.day) == (2, 29) and not calendar.isleap(year)
    return start.replace(year=year, day=28 if is_lost else start.day)


def show(time: float, timezone: str | None = None) -> str:
    """A time for a message: on the zone's wall clock, or as it stands."""
    shown = moment(round(time + (utc_offset(timezone, time) if timezone else 0)))
    return shown.isoformat(" ", "seconds" if shown.second else "minutes")


def show_duration(duration: float) -> str:
    for unit, length in (("days", DAY), ("h", HOUR), ("min", 60.0)):
        if duration >= (2 * length if unit == "days" else length):
            return f"{duration / length:.6g} {unit}"
    return f"{duration:.6g} s"


def utc_offset(timezone: str, time: float) -> float:
    offset = moment(time).replace(tzinfo=dt.UTC).astimezone(zone(timezone)).utcoffset()
    return offset.total_seconds() if offset else 0.0


def standard_offset(timezone: str, time: float) -> float:
    """The zone's offset without daylight saving, in the year of the given time."""
    january = new_year(moment(time + DAY).year)
    return min(utc_offset(timezone, january), utc_offset(timezone, january + 182 * DAY))


def to_utc(wall: dt.datetime, timezone: str) -> float:
    return wall.replace(tzinfo=zone(timezone)).timestamp()


@functools.lru_cache(maxsize=64)
def offset_changes(timezone: str, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """The UTC times from which each of a zone's offsets holds over a span, and those offsets."""
    times, offsets = [-np.inf], [utc_offset(timezone, start)]
    week = int(7 * DAY)
    for early in range(int(start), int(end) + 1, week):
        late = early + week
        if utc_offset(timezone, late) == offsets[-1]:
            continue
        while late - early > 1:
            middle = (early + late) // 2
            early, late = (middle, late) if utc_offset(timezone, middle) == offsets[-1] else (early, middle)
        times.append(late)
        offsets.append(utc_offset(timezone, late))
    return np.array(times), np.array(offsets)


def whole_years(start: float, duration: float) -> int:
    """How many calendar years a record holds, or 0 if it is no whole number of them."""
    years = round(duration / (365.25 * DAY))
    # The start's date may be in any zone, so a day's doubt about it is allowed.
    starts = [moment(start + shift) for shift in (0, DAY)]
    return years if any(abs((years_later(each, years) - each).total_seconds() - duration) < 1 for each in starts) else 0


def onto_record(times: np.ndarray, record_start: float, years: int, midnight: float = 0.0) -> np.ndarray:
    """The shifts that take times to the same date and hour of a record of whole years, which repeats.

    A 29 February that the record lacks is its 28 February again. Days begin `midnight` seconds after 00:00.
    """
    days = np.floor((times - midnight) / DAY).astype(np.int64)
    first = int(days.min())
    shifts = _day_shifts(first, int(days.max()), round((record_start - midnight) / DAY), years)
    return shifts[days - first]


@functools.lru_cache(maxsize=16)
def _day_shifts(first_day: int, last_day: int, record_day: int, years: int) -> np.ndarray:
    begins = moment(record_day * DAY)
    shifts = []
    for day in range(first_day, last_day + 1):
        date = moment(day * DAY)
        elapsed = date.year - begins.year - ((date.month, date.day) < (begins.month, begins.day))
        shifts.append((years_later(date, elapsed % years - elapsed) - date).days)
    return np.array(shifts) * DAY
