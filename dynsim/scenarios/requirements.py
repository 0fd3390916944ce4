"""Requirements as text: `[starts of] NAME <= LIMIT [per PERIOD | in total] [while CONDITION] [after TIME]`."""

import re
from typing import Any, NamedTuple

from dynsim.scenarios.language import Comparison, Condition, parse_condition, tidy
from dynsim.support.errors import InputError

_CLAUSES = re.compile(r" (per|in total|while|after)\b ?")
_PERIODS = ("hour", "day", "week")
_INTEGRAL_UNITS = {"W": "J", "1/s": "1", "kg/s": "kg", "1": "s", "W/m^2": "J/m^2"}


class Requirement(NamedTuple):
    text: str
    claim: Condition
    period: str | None  # hour, day, week or run, if the limit is on the time integral
    during: Condition | None
    after: str | None
    counts_starts: bool  # whether what is added up is each rise of the series from zero

    @property
    def condition(self) -> Comparison:
        """The name and its limit, for a claim that is one comparison."""
        assert self.claim.comparison is not None
        return self.claim.comparison

    @property
    def is_about_summary(self) -> bool:
        return "." not in self.claim.node.names[0]

    @property
    def series(self) -> list[str]:
        """What must be recorded to check it."""
        names = [*self.claim.node.names, *(self.during.node.names if self.during else [])]
        return [] if self.is_about_summary else names

    def summary_limit(self) -> float:
        try:
            return float(self.condition.limit)
        except ValueError:
            name = self.condition.name
            raise InputError(f"the limit of {name} must be a plain number, in the unit of that key") from None

    def unit(self, series_unit: str) -> str:
        """The unit of the limit."""
        if self.counts_starts:
            return "1"
        if self.period is None:
            return series_unit
        if series_unit not in _INTEGRAL_UNITS:
            raise InputError(f"{self.condition.name} is in {series_unit}, which does not add up over a {self.period}")
        return _INTEGRAL_UNITS[series_unit]


def parse_requirement(written: Any) -> Requirement:
    text = tidy(written, "field.outlet.temperature <= 215 degC")
    head, *rest = _CLAUSES.split(text)
    clauses = dict(zip(rest[::2], rest[1::2], strict=True))
    if len(clauses) * 2 < len(rest) or clauses.get("in total") or {"per", "in total"} <= set(clauses):
        raise InputError(f'"{text}" is not understood; write NAME <= LIMIT [per day] [while CONDITION] [after TIME]')
    if clauses.get("per", "day") not in _PERIODS:
        raise InputError(f'"{text}" is per "{clauses["per"]}"; write per hour, per day, per week or in total')
    requirement = Requirement(
        text,
        parse_condition(head.removeprefix("starts of ")),
        "run" if "in total" in clauses else clauses.get("per"),
        parse_condition(clauses["while"]) if "while" in clauses else None,
        clauses.get("after"),
        head.startswith("starts of "),
    )
    if requirement.claim.comparison is None:
        if requirement.period or requirement.counts_starts:
            raise InputError(f'"{text}" adds up or counts, so it needs one name and one limit')
        return requirement
    if requirement.is_about_summary and clauses:
        raise InputError(f'"{text}" is about a figure of the summary, which has one value for the whole run')
    if (requirement.counts_starts or requirement.condition.name.endswith(".starts")) and requirement.period is None:
        raise InputError(f'"{text}" needs a period in which to count: add "per day" or "in total"')
    return requirement
