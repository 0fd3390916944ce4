"""Judging a run: figures of control quality, and requirements that pass or fail."""

import dataclasses
import math
import numbers
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.checking.measured import Pairing, best_timing, check_temperature_scale, errors, read_measured, step_means
from dynsim.inputs.time import clock
from dynsim.model.fields import Param
from dynsim.results.reading import read_results
from dynsim.results.results import Results
from dynsim.scenarios import language
from dynsim.scenarios.access import quantity, split_index
from dynsim.scenarios.language import Comparison, Condition
from dynsim.scenarios.requirements import Requirement, parse_requirement
from dynsim.support.errors import InputError, suggest

_JOULES_PER_MWH = 3.6e9
_FILE = re.compile(r"\.(csv|tsv|txt|dat|mos|xlsx?|gz)$|#", re.IGNORECASE)
# A value that a controller holds at a limit may miss it by the solver's tolerance.
_ROUNDING = 1e-9
# 1970 began on a Thursday, and weeks begin on Monday.
_PERIODS = {"hour": (clock.HOUR, 0.0), "day": (clock.DAY, 0.0), "week": (7 * clock.DAY, 3 * clock.DAY)}


@dataclasses.dataclass(frozen=True)
class Verdict:
    """How a requirement fared. `worst` is in SI; it is None if there was no step or figure to judge."""

    requirement: str
    passed: bool
    first_broken: str | None  #: on the plant's clock: the start of the step, or for a state its end
    worst: float | None
    unit: str
    first_broken_seconds: float | None = None  #: from the start of the run

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        worst = "nothing to judge" if self.worst is None else f"worst {quantity(self.worst, self.unit)}"
        broken = f"first broken at {self.first_broken}, " if self.first_broken else ""
        return f"{'pass' if self.passed else 'FAIL'}  {self.requirement}  ({broken}{worst})"


def as_results(run: Results | str | Path) -> Results:
    return run if isinstance(run, Results) else read_results(run)


def judge(
    run: Results | str | Path,
    signal: str | None = None,
    *,
    set_point: Any = None,
    band: float | str | None = None,
    start: Any = None,
    end: Any = None,
    during: str | None = None,
    measured: Any = None,
) -> dict[str, Any]:
    """The whole run's `unmet_MWh`, `defocused_MWh` and `starts` by block, and how well `signal` kept to `set_point`.

    The set point is a quantity or a series' name, and `band` is the error allowed either way. `start`, `end` and a
    condition `during` choose the steps in which the signal is judged. Its figures are in SI, and are None if there
    is no such step; `settling_time_s` is also None if the signal ends outside the band.

    A `measured` series, such as `log.csv#column=T_out`, takes the set point's place, and adds `rmse` and `bias`.
    Steps for which it has no readings are left out.
    """
    results = as_results(run)
    defocused = results.totals("defocused")
    figures = {
        "unmet_MWh": results.summary["unmet_MWh"],
        "defocused_MWh": sum(defocused.values()) / _JOULES_PER_MWH if defocused else None,
        "starts": {name.removesuffix(".starts"): round(count) for name, count in results.totals("starts").items()},
    }
    if signal is None:
        if any(each is not None for each in (set_point, band, start, end, during, measured)):
            raise InputError("a set point, a band or a period needs a signal to judge; name a recorded series")
        return figures
    if (set_point is None) == (measured is None):
        if measured is not None:
            raise InputError(f"give {signal} either a set point or a measured series, not both")
        raise InputError(
            f"give the set point of {signal}, as a quantity or as the name of a recorded series; or a measured series"
        )
    values, unit, timeline = one_series(results, signal), _unit(results, signal), results.timeline
    width = Param("K" if unit == "degC" else unit, "band", at_least=0, default=None)
    chosen = chosen_steps(results, start, end, None if during is None else language.parse_condition(during))
    if (source := logged(set_point, measured)) is None:
        error = values - _set_point(results, set_point, unit)
    else:
        series, is_state = read_measured(signal, source, unit), results.is_state(split_index(signal)[0])
        pairing = Pairing(series, timeline, chosen, is_state)
        if not len(pairing):
            raise InputError(f"nothing is left to score {signal} on: {series.name} has no readings in the chosen steps")
        check_temperature_scale(signal, series, pairing.measured, pairing.simulated(values))
        timing = best_timing([(pairing, values)])
        figures |= errors(pairing.measured, pairing.simulated(values, timing))
        error = step_means(values, is_state, timing) - series._means(timeline, 0, timeline.steps)
        chosen &= series._is_measured(timeline)
    return figures | _tracking(error, chosen, language.checked(width, band, "the band"), timeline.step)


def logged(set_point: Any, measured: Any) -> Any:
    """The series to judge against, if there is one: a set point may come from a log too."""
    if isinstance(set_point, str):
        return set_point if _FILE.search(set_point) else None
    return measured if set_point is None or isinstance(set_point, numbers.Real) else set_point


def _set_point(results: Results, set_point: float | str, unit: str) -> np.ndarray | float:
    if not (isinstance(set_point, str) and set_point[:1].isalpha()):
        return language.number(set_point, unit, "the set point")
    if _unit(results, set_point) != unit:
        raise InputError(f"the set point {set_point} is in {_unit(results, set_point)}, but the signal is in {unit}")
    return one_series(results, set_point)


def _tracking(error: np.ndarray, chosen: np.ndarray, band: float | None, step: float) -> dict[str, float | None]:
    keys = (
        "integrated_absolute_error integrated_squared_error largest_error overshoot time_outside_band_s settling_time_s"
    )
    figures: dict[str, float | None] = dict.fromkeys(keys.split())
    steps, error = np.flatnonzero(chosen), error[chosen]
    if not len(error):
        return figures
    # Overshoot lies on the far side of the set point: above it, unless the signal starts above the band.
    comes_from_above = error[0] > (band or 0.0)
    figures["integrated_absolute_error"] = float(np.abs(error).sum() * step)
    figures["integrated_squared_error"] = float(error @ error * step)
    figures["largest_error"] = float(np.abs(error).max())
    figures["overshoot"] = max(float(-error.min() if comes_from_above else error.max()), 0.0)
    if band is not None:
        outside = np.flatnonzero(np.abs(error) > band)
        figures["time_outside_band_s"] = len(outside) * step
        if not len(outside):
            figures["settling_time_s"] = 0.0
        elif outside[-1] < len(error) - 1:
            figures["settling_time_s"] = float(steps[outside[-1]] + 1 - steps[0]) * step
    return figures


def check_requirements(run: Results | str | Path, requirements: Iterable[str] | str | None = None) -> list[Verdict]:
    """A verdict on each requirement, such as `"pump.starts <= 6 per day"`; by default on those of the plant."""
    results = as_results(run)
    if requirements is None:
        requirements = results.requirements
    verdicts = []
    for text in [requirements] if isinstance(requirements, str) else requirements:
        requirement = parse_requirement(text)
        try:
            judging = _on_summary if requirement.is_about_summary else _on_series
            verdicts.append((judging if requirement.claim.comparison else _on_condition)(results, requirement))
        except InputError as error:
            raise InputError(f'"{requirement.text}" cannot be checked: {error}') from None
    return verdicts


def miss_of(verdict: Verdict) -> float:
    """How far a broken requirement is from being met, to guide a search. Above 0, and slow to grow."""
    if verdict.worst is None or math.isnan(verdict.worst):
        return math.inf
    requirement = parse_requirement(verdict.requirement)
    if requirement.claim.comparison is None:
        return math.log1p(verdict.worst / clock.HOUR)
    limit = (
        requirement.summary_limit() if requirement.is_about_summary else requirement.condition.limit_in(verdict.unit)
    )
    return max(math.log1p(abs(verdict.worst - limit) / max(abs(limit), 1e-6)), _ROUNDING)


def _on_summary(results: Results, requirement: Requirement) -> Verdict:
    condition = requirement.condition
    known = {key: value for key, value in results.summary.items() if not isinstance(value, dict)}
    if condition.name not in known:
        raise InputError(f'the summary has no number "{condition.name}"; {suggest(condition.name, known)}')
    value, limit = known[condition.name], requirement.summary_limit()
    return Verdict(requirement.text, value is not None and bool(_meets(condition, value, limit)), None, value, "1")


def _on_condition(results: Results, requirement: Requirement) -> Verdict:
    """With several signals there is no one worst value, so the time for which it was broken stands in."""
    timeline, judged = results.timeline, chosen_steps(results, requirement.after, None, requirement.during)
    broken = np.flatnonzero(judged & ~_holds(results, requirement.claim, _ROUNDING))
    if not len(broken):
        return Verdict(requirement.text, True, None, 0.0 if judged.any() else None, "s")
    is_at_end = all(results.is_state(split_index(name)[0]) for name in requirement.claim.node.names)
    time = float(broken[0] + is_at_end) * timeline.step
    return Verdict(requirement.text, False, language.show(timeline, time), len(broken) * timeline.step, "s", time)


def _on_series(results: Results, requirement: Requirement) -> Verdict:
    condition, timeline = requirement.condition, results.timeline
    unit = requirement.unit(_unit(results, condition.name))
    limit, values = condition.limit_in(unit), _series(results, condition.name)
    if values.ndim > 1:
        values = values.max(axis=1) if condition.is_upper_limit else values.min(axis=1)
    if requirement.counts_starts:
        values = np.maximum(np.diff((values > _ROUNDING).astype(float), prepend=0.0), 0.0) / timeline.step
    judged = chosen_steps(results, requirement.after, None, requirement.during)
    if requirement.period is not None:
        values, judged = _running_totals(results, requirement, np.where(judged, values * timeline.step, 0.0), judged)
    if not judged.any():
        return Verdict(requirement.text, True, None, None, unit)
    worst = float(values[judged].max() if condition.is_upper_limit else values[judged].min())
    broken = np.flatnonzero(judged & ~_meets(condition, values, limit))
    if not len(broken):
        return Verdict(requirement.text, True, None, worst, unit)
    is_at_end = (results.is_state(split_index(condition.name)[0]) and not requirement.period) or (
        requirement.period and not condition.is_upper_limit
    )
    time = float(broken[0] + bool(is_at_end)) * timeline.step
    return Verdict(requirement.text, False, language.show(timeline, time), worst, unit, time)


def _running_totals(
    results: Results, requirement: Requirement, amounts: np.ndarray, judged: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sum so far in each calendar period, and the steps to judge: for a lower limit, the ends of whole periods."""
    timeline = results.timeline
    if requirement.period == "run":
        is_edge = np.isin(np.arange(timeline.steps + 1), (0, timeline.steps))
    else:
        length, shift = _PERIODS[str(requirement.period)]
        periods = (timeline.local_times(-1, timeline.steps + 2) + shift) // length
        is_edge = np.diff(periods) != 0
    edges = np.flatnonzero(is_edge)
    totals = np.concatenate([np.cumsum(part) for part in np.split(amounts, edges)])
    if requirement.counts_starts or requirement.condition.name.endswith(".starts"):
        totals = totals.round()
    if requirement.condition.is_upper_limit:
        return totals, judged
    first = np.argmax(judged) if requirement.after and requirement.period != "run" else 0
    whole_ends = np.zeros_like(judged)
    whole_ends[edges[edges >= first][1:] - 1] = True
    return totals, whole_ends


def _meets(condition: Comparison, values: Any, limit: float) -> Any:
    slack = _ROUNDING * max(abs(limit), 1.0 if limit == 0 else 0.0) * (1 if "=" in condition.relation else 0)
    return condition.holds(values, limit + slack if condition.is_upper_limit else limit - slack)


def chosen_steps(results: Results, start: Any, end: Any, during: Condition | None) -> np.ndarray:
    timeline = results.timeline
    times = np.arange(timeline.steps) * timeline.step
    first = 0.0 if start is None else language.elapsed(start, timeline, "the start")
    chosen = times >= first
    if end is not None:
        chosen &= times < language.elapsed(end, timeline, "the end", now=first + 1e-3)
    if during is not None:
        chosen &= _holds(results, during)
    return chosen


def _holds(results: Results, condition: Condition, slack: float = 0.0) -> np.ndarray:
    term = condition.checked(lambda name: _unit(results, name))
    return term.on_series(lambda name: one_series(results, name), slack) > 0


def _unit(results: Results, name: str) -> str:
    array = split_index(name)[0]
    if array not in results and array.endswith((".temperature", ".mass_flow", ".power")):
        raise InputError(f'"{array}" is not recorded; {suggest(array, results.names)} To record it: --record "{array}"')
    return results.unit(array)


def _series(results: Results, name: str) -> np.ndarray:
    _unit(results, name)
    array, index = split_index(name)
    values = results.array(array)
    if index is not None and not (values.ndim > 1 and -values.shape[1] <= index < values.shape[1]):
        raise InputError(f"{array} has no value number {index}")
    return values if index is None else values[:, index]


def one_series(results: Results, name: str) -> np.ndarray:
    values = _series(results, name)
    if values.ndim > 1:
        raise InputError(f'{name} is an array; name one of its values, such as "{name}[0]"')
    return values
