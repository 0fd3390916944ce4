"""Conditions, durations and times as people write them."""

import contextlib
import datetime as dt
import functools
import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.model.fields import Param, Setting
from dynsim.model.functions import syntax
from dynsim.model.functions.syntax import NAME, NUMBER, Node
from dynsim.model.functions.terms import Checker, Term
from dynsim.support.errors import InputError
from dynsim.support.money import EURO, Amount, currency_of
from dynsim.support.units import readable_unit

LONGEST_TEXT = 500

_RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_JOINED = re.compile(r" (?:and|or)\b|[<>].*[^\W\d]\.[^\W\d]")
_COMPARISON = re.compile(r"([^\s<>=]+) ?(<=|>=|<|>) ?([^<>=]+)")
_DATE = re.compile(r"(?:(?:(\d{4})-)?(\d\d?)-(\d\d?))?[T ]?(?:(\d\d?):(\d\d)(?::(\d\d))?)?")
_DURATION = Param("s", "duration", at_least=0)


class Comparison(NamedTuple):
    """Such as `tank.top.temperature < 235 degC`. The limit stays text until the variable's unit is known."""

    name: str
    relation: str
    limit: str

    @property
    def is_upper_limit(self) -> bool:
        return self.relation.startswith("<")

    def limit_in(self, unit: str) -> float:
        if self.limit == "0" and unit != "degC":
            return 0.0
        return number(self.limit, unit, f"the limit of {self.name}")

    def holds(self, values: Any, limit: float) -> Any:
        return _RELATIONS[self.relation](values, limit)

    def __str__(self) -> str:
        return " ".join(self)


class Condition(NamedTuple):
    """Comparisons of signals and quantities, joined by `and`, `or` and `not`."""

    text: str
    node: Node
    comparison: Comparison | None  # if that is all there is

    def checked(self, unit_of: Callable[[str], str]) -> Term:
        units = {name: unit_of(name) for name in self.node.names}
        if simple := self.comparison:
            limit = simple.limit_in(units[simple.name])
            return Term(simple.relation, (Term(NAME, value=simple.name), Term(NUMBER, value=float(limit))))
        currency = next(filter(None, map(currency_of, units.values())), EURO)
        try:
            return Checker(units.__getitem__, currency).condition(self.node)
        except InputError as error:
            raise InputError(f'in "{self.text}", {error}') from None

    def __str__(self) -> str:
        return str(self.comparison or self.text)


def tidy(text: Any, example: str) -> str:
    if not isinstance(text, str) or len(text) > LONGEST_TEXT:
        raise InputError(f'{str(text)[:60]} is not one short line of text; write it like "{example}"')
    return " ".join(text.replace("≤", "<=").replace("≥", ">=").split())


def parse_condition(text: Any) -> Condition:
    example = "tank.top.temperature < 235 degC"
    text = tidy(text, example)
    match = _COMPARISON.fullmatch(text)
    try:
        node = syntax.parse(text)
        if bare := [name for name in node.names if "." not in name]:
            raise InputError(f'"{bare[0]}" is not the name of a signal')
        if node.kind in (NAME, NUMBER) or not node.names:
            raise InputError("it needs a name, one of < <= > >=, and a limit or another name")
    except InputError as error:
        # A lone comparison may also have a key of the summary, a name with a hyphen, or spaces within its unit.
        if match is None or _JOINED.search(text):
            raise InputError(f'"{text}" is not a condition: {error}; write it like "{example}"') from None
    else:
        if match is None or [each.kind for each in node.arguments] != [NAME, NUMBER] or match[1] != node.names[0]:
            return Condition(text, node, None)
    return Condition(text, Node(NAME, match[1]), Comparison(*match.groups()))


def number(value: Any, unit: str, what: str) -> float:
    """A number in SI, or a quantity as text."""
    found = checked(_any_number(unit), value, what)
    if isinstance(found, Amount) and found and found.currency != currency_of(unit):
        raise InputError(f"{what} is in {found.currency}; give it in the plant's currency, as {readable_unit(unit)}")
    return found


@functools.cache
def _any_number(unit: str) -> Param:
    return Param(unit, "number")


@functools.lru_cache(maxsize=4096)
def _parsed_text(field: Setting, text: str) -> Any:
    return field.parse(text)


def checked(field: Setting, value: Any, what: str) -> Any:
    try:
        return _parsed_text(field, value) if isinstance(value, str) else field.parse(value)
    except InputError as error:
        raise InputError(f"{what} {error}") from None


def duration(value: Any, what: str = "the duration") -> float:
    """Seconds, from a number of them, a `timedelta` or a text such as `4 h`."""
    return float(checked(_DURATION, value.total_seconds() if isinstance(value, dt.timedelta) else value, what))


def elapsed(value: Any, timeline: Timeline, what: str = "the time", now: float = 0.0) -> float:
    """Seconds from the start of the run, for a duration since then or a time on the plant's clock.

    A date without a year, or a time of day alone, is its first occurrence from `now` on.
    """
    text = str(value).strip() if isinstance(value, str | dt.date | dt.time) else ""
    if ":" in text:
        with contextlib.suppress(ValueError):
            if (moment := dt.datetime.fromisoformat(text)).tzinfo is not None:
                return moment.timestamp() - timeline.start
    match = _DATE.fullmatch(text) if text else None
    if match is None:
        try:
            return duration(value, what)
        except InputError as error:
            raise InputError(f'{error}, or give a date such as "07-02 10:00"') from None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
    today = wall_clock(timeline, now)
    if match[2] is None:
        dates = [(today + dt.timedelta(days=later)).timetuple()[:3] for later in (0, 1)]
    else:
        dates = [(each, month, day) for each in ([year] if year else range(today.year, today.year + 9))]
    for date in dates:
        try:
            time = clock.to_utc(dt.datetime(*date, hour, minute, second), timeline.timezone) - timeline.start
        except (ValueError, OverflowError):
            continue
        if year or time >= now:
            return time
    raise InputError(f'{what} is "{text}", which does not exist; the month comes before the day')


def wall_clock(timeline: Timeline, time: float) -> dt.datetime:
    """The plant's clock, `time` seconds into the run."""
    utc = timeline.start + time
    return clock.moment(utc + clock.utc_offset(timeline.timezone, utc))


def show(timeline: Timeline, time: float) -> str:
    return clock.show(timeline.start + time, timeline.timezone)
