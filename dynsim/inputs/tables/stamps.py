"""Finds a table's time columns and reads them, as they are written."""

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.source import choice
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

STAMP_OPTIONS = ("timezone", "time_column", "dates", "stamp", "time_unit", "start")

# German meters call the hour that the clocks repeat 2A and 2B.
_TIME = re.compile(
    r"[T_:, -]*(\d\d?)(?:[ab](?=:))?(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?(?: ?([ap])\.?m\.?)?(?: ?(?:uhr|h)\b)?"
    r" ?\(?(z|utc|gmt|[cew]es?t|bst|mes?z|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?\)?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(?:19[7-9]|20\d)\d(?:\d{4}|-\d\d-\d\d)")
_RANGE = re.compile(r" (?:-|–|to|bis) |/(?=\d{4}-)")
_TIME_RANGE = re.compile(r"(\d\d?(?::\d\d)?) ?[-–] ?\d\d?(?::\d\d)?")
_DASH = re.compile(r" ?[-–] ?")
_NAMED_HOURS = {"z": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_MONTHS = (
    "jan|ene|gen", "feb|f[eé]v", "m[aä]r|mrz", "apr|abr|avr", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ckt]t|out", "nov", "d[eéi][cz]",
)  # fmt: skip
_PARTS = {
    "year": "year|yr|jahr|yyyy",
    "month": "month|mo|monat|mm",
    "day": "day|dy|tag|dd",
    "hour": "hour|hr|stunde|hh|hour ?ending|he",
    "minute": "minute|min",
}
_TIME_HEADING = re.compile(r"time|date|datum|zeit|stamp|epoch|unix", re.IGNORECASE)
_END_HEADING = re.compile(r"(?<![a-z])(?:end|ending|ende|bis|to|until|he)(?![a-z])", re.IGNORECASE)
_UTC_HEADING = re.compile(r"(?:UTC|GMT|(?<![a-z])utc|(?<![a-z])gmt)( ?[-+]\d\d?(?::?\d\d)?)?")
_ZONE_HEADINGS = {"CES?T|MES?Z": "Europe/Brussels", "EES?T": "Europe/Athens", "WES?T|BST": "Europe/Lisbon"}
_EXCEL_DAYS_TO_1970 = 25569


@dataclass
class Stamps:
    """Each row's midnight and time of day (which may be 24:00) on the file's clock.

    `offsets` are from UTC, if the stamps give them. `marks` is `start` or `end`, if the headings say which.
    `lengths` are those of the intervals on the same clock, if the rows state them. A steady clock has no daylight
    saving, and rows that are held leave no gaps.
    """

    days: np.ndarray
    times: np.ndarray
    offsets: np.ndarray | None = None
    timezone: str | None = None
    marks: str | None = None
    has_years: bool = True
    lengths: np.ndarray | None = None
    is_steady_clock: bool = False
    is_held: bool = False
    # The stamps are already on the calendar of typical years, and should make one.
    is_year: bool = False

    def taken(self, rows: np.ndarray) -> "Stamps":
        arrays = {name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return Stamps(**(vars(self) | arrays))


@dataclass(frozen=True)
class TimeColumns:
    """The columns that hold the time, by role: `date`, `time`, `serial`, `year`, `month`... and `unused` ones."""

    roles: dict[str, int]
    unused: tuple[int, ...] = ()
    # For other times than dates and times of day: what reads them, and what tells their cells from a footer's.
    reader: Callable[[Table, Mapping[str, int], Mapping[str, str]], Stamps] | None = None
    is_time: Callable[[str], bool] | None = None

    def read(self, table: Table, others: Iterable[int], options: Mapping[str, str]) -> Stamps:
        """Loads these columns with the others, and reads their stamps."""
        table.load([*self.roles.values(), *others], self.is_time)
        return (self.reader or read_stamps)(table, self.roles, options)

    def __contains__(self, column: int) -> bool:
        return column in self.unused or column in self.roles.values()


def find_dates(table: Table, options: Mapping[str, str]) -> TimeColumns | None:
    names = table.names
    parts = {
        part: column
        for part, pattern in _PARTS.items()
        for column in reversed(table.number_columns)
        if re.fullmatch(pattern, names[column])
    }
    dates = [table.find(options["time_column"])] if "time_column" in options else table.date_columns
    others = (*table.date_columns, *parts.values())
    if dates and dates[0] in table.date_columns:
        wants_utc = clock.zone_name(options.get("timezone", "UTC")) == "UTC"
        date = min(dates, key=lambda column: (_heading_zone(table.headings[column]) == "UTC") != wants_utc)
        matches = [cells.LEADING_DATE.match(row[date]) for row in table.sample]
        if any(match and match.string[match.end() :].strip(" T0:") for match in matches):
            return TimeColumns({"date": date} | _end_column(table, table.date_columns, date, "end_date"), others)
        pattern = r"\d\d?(?::\d\d| ?[-–] ?\d\d?$)"
        if clocks := [c for c in [*range(date + 1, len(names)), *range(date)] if re.match(pattern, table.sample[0][c])]:
            end = _end_column(table, clocks, clocks[0], "end_time")
            return TimeColumns({"date": date, "time": clocks[0]} | end, others)
        within_day = {part: parts[part] for part in ("hour", "minute") if part in parts}
        end = {} if within_day else _end_column(table, table.date_columns, date, "end_date")
        return TimeColumns({"date": date} | within_day | end, others)
    if "month" in parts and "day" in parts:
        return TimeColumns(parts)
    for column in dates or [column for column in table.number_columns if _TIME_HEADING.search(names[column])]:
        first = re.match(r"\d+", table.sample[0][column])
        if first and (20_000 < int(first[0]) < 80_000 or 1e8 < int(first[0]) < 5e12):
            return TimeColumns({"serial": column}, others)
    if dates:
        raise InputError(
            f"{table.name}: {table.label(dates[0])} holds no dates; write them like 2016-07-01 13:00, "
            "or if it counts the time from a start, add its unit to the file's name, as in #time_unit=s"
        )
    return None


def _end_column(table: Table, columns: list[int], start: int, role: str) -> dict[str, int]:
    ends = [column for column in columns if _END_HEADING.search(table.headings[column])]
    zone = _heading_zone(table.headings[start])
    ends = [column for column in ends if _heading_zone(table.headings[column]) in (zone, None)]
    return {role: ends[0]} if ends and start not in ends else {}


def read_stamps(table: Table, roles: Mapping[str, int], options: Mapping[str, str], has_times: bool = False) -> Stamps:
    """Reads time columns that the table has loaded. `has_times` says that the rows divide their days in another way."""
    if "serial" in roles:
        stamps = _from_serial_numbers(table, roles["serial"])
    elif "date" in roles:
        stamps = _from_text(table, roles, options, has_times or "hour" in roles)
    else:
        stamps = Stamps(_days_from_parts(table, roles), np.zeros(len(table.lines)), has_years="year" in roles)
    if "hour" in roles:
        hours = bounded(table, roles["hour"], 0, 25)
        minutes = bounded(table, roles["minute"], 0, 60) if "minute" in roles else np.zeros(1)
        if hours.min() >= 1 and hours.max() >= 24:
            # Hours are counted from 1, and with them the minutes that have passed in each.
            is_sub_hourly = np.ptp(minutes) > 0
            stamps.marks = "start" if is_sub_hourly and minutes.max() < 60 else "end"
            hours, minutes = (hours - 1, minutes) if is_sub_hourly else (hours, np.zeros(1))
        stamps.times = np.rint(hours * HOUR + minutes * 60)
    headings = " ".join(table.headings[column] for column in roles.values())
    stamps.timezone = stamps.timezone or _heading_zone(headings)
    if stamps.marks is None and _END_HEADING.search(headings):
        stamps.marks = "end"
    return stamps


def _heading_zone(heading: str) -> str | None:
    if match := _UTC_HEADING.search(heading):
        return clock.zone_name(match[1] or "UTC")
    named = (zone for names, zone in _ZONE_HEADINGS.items() if re.search(rf"(?i)(?<![a-z])(?:{names})\b", heading))
    return next(named, None)


def bounded(table: Table, column: int, lowest: int, highest: int) -> np.ndarray:
    values = table.numbers(column)[0]
    if (wrong := np.flatnonzero(~((values >= lowest) & (values <= highest)))).size:
        found = table.text(column)[wrong[0]]
        raise InputError(f'{table.place(wrong[0])}: {table.label(column)} is "{found}", not from {lowest} to {highest}')
    return values


def _days_from_parts(table: Table, roles: Mapping[str, int]) -> np.ndarray:
    month, day = bounded(table, roles["month"], 1, 12), bounded(table, roles["day"], 1, 31)
    year = bounded(table, roles["year"], 0, clock.LATEST_YEAR) if "year" in roles else np.full(len(day), 2000)
    # Typical years are sometimes given the year 0 or 1.
    year = np.where(year < clock.EARLIEST_YEAR, 2000, year)
    months = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day.astype(int) - 1)
    if (wrong := np.flatnonzero(dates.astype("datetime64[M]") != months)).size:
        raise InputError(f"{table.place(wrong[0])}: there is no day {day[wrong[0]]:g} in {months[wrong[0]]}")
    return dates.astype(np.int64) * DAY


def _from_serial_numbers(table: Table, column: int) -> Stamps:
    """A spreadsheet's days since 1900, or seconds or milliseconds since 1970."""
    first = np.nanmedian(table.numbers(column)[0])
    if first < 1e6:
        times, timezone = (bounded(table, column, 1, 110_000) - _EXCEL_DAYS_TO_1970) * DAY, None
    else:
        per_second = 1000 if first > 1e10 else 1
        times, timezone = bounded(table, column, 0, 7 * 10**9 * per_second) / per_second, "UTC"
    # A spreadsheet's days are often written with too few decimals to hold a fraction of a second.
    days, times = np.divmod(np.round(times, 3 if timezone else 0), DAY)
    return Stamps(days * DAY, times, timezone=timezone)


def _from_text(table: Table, roles: Mapping[str, int], options: Mapping[str, str], has_times: bool) -> Stamps:
    written = table.text(roles["date"])
    clocks = table.text(roles["time"]) if "time" in roles else None
    ends = next((table.text(roles[role]) for role in ("end_date", "end_time") if role in roles), None)
    if clocks is not None and _TIME_RANGE.fullmatch(clocks[0]):
        clocks, ends = _halves(clocks, _DASH)
    elif clocks is None and (parts := _RANGE.split(written[0], 1))[1:] and _is_end(*parts):
        written, ends = _halves(written, _RANGE)

    heading = table.headings[roles["date"]].upper()
    order = options.get("dates") or ("month-first" if "MM/DD" in heading else "day-first" if "DD/MM" in heading else "")
    has_dated_ends = ends is not None and all(map(cells.is_date, set(ends)))
    # Starts and ends are read as one column, so that day and month have one order in both.
    count, both = len(written), written + ends if ends and has_dated_ends else written
    days, seconds, offsets = _days_and_times(both, clocks, order, has_times, lambda i: table.place(i % count))
    stamps = Stamps(days[:count], seconds[:count], offsets[:count], marks=None if ends is None else "start")
    if has_dated_ends:
        stamps.lengths = (days + seconds)[count:] - (days + seconds)[:count]
    elif ends is not None:
        parsed = {text: (_parse_time(text) or (np.nan,))[0] for text in set(ends)}
        lengths = (np.array([parsed[text] for text in ends]) - seconds) % DAY
        # An interval across the change of the clocks in autumn ends before it starts.
        stamps.lengths = None if np.isnan(lengths).any() else np.where(lengths > DAY - HOUR, lengths - DAY, lengths)

    is_bare = np.isnan(offsets[:count])
    if is_bare.any() and not is_bare.all():
        # Some providers name the offset only beside a change of the clocks, where the rows' order shows it too.
        texts = clocks or written
        stamps.timezone = _heading_zone(table.headings[roles["date"]]) or _heading_zone(texts[int(np.argmin(is_bare))])
        if stamps.timezone is None or stamps.timezone.startswith("UTC"):
            if "timezone" not in options:
                raise InputError(
                    f"{table.place(int(np.argmax(is_bare != is_bare[0])))}: some stamps give their offset from UTC and "
                    "some do not; add the zone of them all to the file's name, as in #timezone=Europe/Rome"
                )
            zone = clock.zone(clock.zone_name(options["timezone"]))
            for row in np.flatnonzero(is_bare):
                offset = zone.utcoffset(clock.moment(days[row] + seconds[row]))
                offsets[row], is_bare[row] = offset.total_seconds() if offset else 0.0, False
    stamps.offsets = None if is_bare.any() else stamps.offsets
    return stamps


def _is_end(start: str, end: str) -> bool:
    """Whether a cell's second half ends an interval, and is not the time of day of its first."""
    return cells.is_date(end) or (":" in start and ":" in end)


def _halves(texts: list[str], between: re.Pattern[str]) -> tuple[list[str], list[str]]:
    halves = [between.split(text, 1) for text in texts]
    return [each[0] for each in halves], [each[-1] for each in halves]


def _days_and_times(
    written: list[str], clocks: list[str] | None, order: str, has_hours: bool, place: Callable[[int], str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Midnights, times of day and offsets from UTC. The times follow the dates, unless `clocks` has them."""
    # Few dates and times of day are distinct, so each is parsed only once.
    date_texts, time_texts = _dates_and_rests(written, place)
    (dates, date_codes), (times, time_codes) = _coded(date_texts), _coded(clocks or time_texts)
    parsed = [_parse_time(text) for text in times]
    for text, time in zip(times, parsed, strict=True):
        if time is None:
            where = place(int(np.argmax(time_codes == times[text])))
            raise InputError(f'{where}: "{text.strip()[:40]}" is not a time of day; write it like 13:00')
    seconds, offsets = np.array(parsed).take(time_codes, axis=0).T
    has_times = len(times) > 1 or has_hours
    days = _parse_dates(list(dates), order, has_times, lambda code: place(int(np.argmax(date_codes == code))))
    return days[date_codes], seconds, offsets


def _coded(texts: list[str]) -> tuple[dict[str, int], np.ndarray]:
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return codes, np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))


def _dates_and_rests(written: list[str], place: Callable[[int], str]) -> tuple[list[str], list[str]]:
    if (first := cells.LEADING_DATE.match(written[0])) and first.start(1) == 0:
        # Dates are mostly of one width. That holds if each fits with one rest, and each rest with one date.
        width = first.end()
        dates, rests = [cell[:width] for cell in written], [cell[width:] for cell in written]
        distinct_rests = set(rests)
        examples = [date + rests[0] for date in set(dates)] + [dates[0] + rest for rest in distinct_rests]
        is_cut_in_a_number = any(rest[:1].isdigit() for rest in distinct_rests)
        matches = map(cells.LEADING_DATE.match, examples)
        if not is_cut_in_a_number and all(match and match.span(1) == (0, width) for match in matches):
            return dates, rests
    dates, rests = [], []
    for row, cell in enumerate(written):
        if (match := cells.LEADING_DATE.match(cell)) is None:
            raise InputError(f'{place(row)}: "{cell[:40]}" is not a date; write it like 2016-07-01 13:00')
        dates.append(match[1])
        rests.append(cell[match.end() :])
    return dates, rests


def _parse_time(text: str) -> tuple[float, float] | None:
    """Seconds since midnight, and the offset from UTC or NaN."""
    if not text.strip():
        return 0.0, np.nan
    match = _TIME.fullmatch(text.replace("\u202f", " ").replace("\u00a0", " ").strip())
    if match is None:
        return None
    hours, minutes, seconds = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    time = hours * HOUR + minutes * 60 + round(seconds, 3)
    if minutes > 59 or seconds >= 61 or time > DAY:
        return None
    if not match[5]:
        return time, np.nan
    try:
        named = _NAMED_HOURS.get(match[5].lower())
        return time, clock.utc_offset(clock.zone_name(match[5]), 0) if named is None else named * HOUR
    except InputError:
        return None


def _parse_dates(texts: list[str], order: str, has_times: bool, place: Callable[[int], str]) -> np.ndarray:
    """The midnights of distinct dates, in the order of their first appearance."""
    orders = [choice("dates", order, ("day-first", "month-first"))] if order else ["day-first", "month-first"]
    if all(map(_YEAR_FIRST.fullmatch, texts)):
        with contextlib.suppress(ValueError):
            dashed = [text if "-" in text else f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
            return np.array(dashed, "datetime64[D]").astype(float) * DAY
    readings = [np.array([_parse_date(text, each == "day-first") for text in texts]) for each in orders]
    possible = [days for days in readings if not np.isnan(days).any()]
    if not possible:
        wrong = int(np.argmax(np.isnan(min(readings, key=lambda days: np.isnan(days).sum()))))
        raise InputError(f'{place(wrong)}: the date "{texts[wrong]}" does not exist, or is written unlike the others')
    if len(possible) == 1 or np.array_equal(possible[0], possible[1]) or "." in texts[0]:
        return possible[0]
    # 01/02 to 01/12 may be days of January or firsts of months. With times of day, they are the days.
    unbroken = [days for days in possible if len(days) > 1 and (np.diff(np.unique(days)) == DAY).all()]
    if len(unbroken) == 1 and has_times:
        return unbroken[0]
    doubtful = int(np.argmax(possible[0] != possible[1]))
    raise InputError(
        f'{place(doubtful)}: "{texts[doubtful]}" may have the day or the month first; '
        "add #dates=day-first or #dates=month-first to the file's name"
    )


def month_named(word: str) -> int:
    """From 1 to 12, or 0 if the word is no month."""
    return next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, word.lower())), 0)


def _parse_date(text: str, is_day_first: bool) -> float:
    numbers = re.findall(r"\d+", text)
    if word := re.search(r"[^\W\d_]+", text):
        numbers = [numbers[1], str(month_named(word[0])), numbers[0]]
    elif len(numbers) == 1:
        numbers = [text[:4], text[4:6], text[6:]]
    elif len(numbers[0]) < 4:
        numbers = numbers[::-1] if is_day_first else [numbers[2], numbers[0], numbers[1]]
    year, month, day = map(int, numbers)
    year += 0 if len(numbers[0]) > 2 else 2000 if year < 70 else 1900
    try:
        return (
            clock.seconds(dt.datetime(year, month, day)) if clock.EARLIEST_YEAR <= year <= clock.LATEST_YEAR else np.nan
        )
    except ValueError:
        return np.nan
