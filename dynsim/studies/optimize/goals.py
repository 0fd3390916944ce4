"""What an optimisation aims at, and what it must keep to."""

import dataclasses
import math
import re
from collections.abc import Mapping

from dynsim.report.ranking import MORE_IS_BETTER
from dynsim.results.accounts.summary import SUMMARY_KEYS
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import key_in_euros
from dynsim.support.units import parse_quantity

_REQUIREMENT = re.compile(r"\s*([^<>=≤≥]+?)\s*(<=?|>=?|≤|≥)\s*([^<>=≤≥]+?)\s*")
_MAP = "heat_by_source_MWh"

Figures = Mapping[str, float]


def _checked_key(key: str) -> str:
    if key == _MAP:
        raise InputError(f"{key} has a figure for each source; name one, as in {key}.field")
    if key not in SUMMARY_KEYS and not key.startswith(f"{_MAP}."):
        raise InputError(f'"{key}" is not a key of the summary; {suggest(key, SUMMARY_KEYS)}')
    return key


@dataclasses.dataclass(frozen=True)
class Goal:
    key: str
    sign: int  # 1 to make it least, -1 to make it most

    def __post_init__(self) -> None:
        _checked_key(self.key)

    @classmethod
    def natural(cls, key: str) -> "Goal":
        """More solar heat, savings or efficiency; less of anything else."""
        return cls(key, -1 if key_in_euros(key)[0] in MORE_IS_BETTER else 1)

    def of(self, figures: Figures) -> float:
        """Less is better, and infinite is no figure at all."""
        value = figures.get(self.key, math.nan)
        return math.inf if math.isnan(value) else self.sign * value


@dataclasses.dataclass(frozen=True)
class Requirement:
    goal: Goal
    limit: float  # with the goal's sign

    @classmethod
    def parse(cls, text: str) -> "Requirement":
        match = _REQUIREMENT.fullmatch(text[:200])
        if match is None:
            raise InputError(
                f"the requirement \"{text}\" needs >= or <=; write it in quotes, like 'solar_fraction>=0.6'"
            )
        goal = Goal(match[1], 1 if match[2][0] in "<≤" else -1)
        limit = goal.sign * _limit(goal.key, match[3])
        return cls(goal, math.nextafter(limit, -math.inf) if match[2] in ("<", ">") else limit)

    def miss(self, figures: Figures) -> float:
        """By how much it is missed, relative to the limit."""
        return max(self.goal.of(figures) - self.limit, 0.0) / max(abs(self.limit), 1e-6)

    def __str__(self) -> str:
        return f"{self.goal.key}{'<=' if self.goal.sign > 0 else '>='}{round(self.goal.sign * self.limit, 12) + 0:.10g}"


def _limit(key: str, text: str) -> float:
    """A bare number is in the unit that the key's name states."""
    try:
        limit = float(text)
    except ValueError:
        unit = SUMMARY_KEYS[key.partition(".")[0]][1]
        try:
            limit = parse_quantity(text, "1" if unit in ("", "%") else unit)
        except InputError as error:
            raise InputError(f"the limit of {key} {error}") from None
    if not math.isfinite(limit):
        raise InputError(f"the limit of {key} is {text}, but must be a finite number")
    if key.endswith("_fraction") and limit > 1:
        raise InputError(
            f'the limit of {key} is {text}, but a fraction is at most 1; write {limit / 100:g} or "{limit:g} %"'
        )
    return limit
