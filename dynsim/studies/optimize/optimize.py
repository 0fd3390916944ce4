"""The best values for some of a plant's parameters, and what one aim costs in another."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.results.accounts.summary import flattened, unmet_shares
from dynsim.studies import overwriting
from dynsim.studies.cases import Case, Ticket
from dynsim.studies.optimize.goals import Figures, Goal, Requirement
from dynsim.studies.optimize.search import Dimension, Point, search
from dynsim.studies.progress import progress_bar
from dynsim.studies.study import Study
from dynsim.studies.sweep.combinations import whole_number
from dynsim.studies.table import Ledger, Outcome, Table, value_text
from dynsim.studies.table_file import write_table
from dynsim.studies.variation import Distribution, Variation, read_variations
from dynsim.studies.workers.pool import Workers, check_workers, open_workers
from dynsim.support import safe_writing
from dynsim.support.errors import DynsimWarning, InputError, SimulationError
from dynsim.support.money import key_in_euros, keys_among

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_OBJECTIVE = "lcoh_EUR_per_MWh"
_MOST_POINTS = 100
_MOST_POINTS_TRIED_FIRST = 100
_UNMET_SHARE_ALLOWED = 1e-3


@dataclasses.dataclass(frozen=True)
class Optimum:
    """The best case: its `inputs`, which `load` takes as settings, and its `summary`."""

    inputs: dict[str, Any]
    summary: dict[str, Any]
    objective: str
    _table: Table = dataclasses.field(repr=False)

    @property
    def value(self) -> float:
        return flattened(self.summary)[self.objective]

    @property
    def cases(self) -> "pd.DataFrame":
        """Every case that was tried, as `sweep` would return them."""
        return self._table.frame()

    @property
    def front(self) -> "pd.DataFrame":
        """The cases of the trade-off front, from the best in the objective onwards. Empty unless asked for."""
        return self.cases.loc[self._table.facts["optimum"]["front"]]


def optimize(
    plant: Any,
    vary: Mapping[str, Any],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    require: str | Sequence[str] = (),
    front: str | None = None,
    points: int = 8,
    settings: Mapping[str, Any] | None = None,
    weather: Any = None,
    seed: int = 0,
    max_cases: int = 20_000,
    step: float | str | None = None,
    start: str | None = None,
    days: float | None = None,
    timezone: str | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Optimum:
    """Find the values in `vary` that make a summary key least or most; by default the cost of heat least.

    `vary` maps parameters to ranges (`(0, 1000)`, `"2:4 MW"`), to steps (`"0:1000:20"`) or to lists of choices.
    `require` holds limits such as `"solar_fraction>=0.6"`, which add to the plant's own requirements. With `front`, a
    second key such as `co2_t`, the trade-off between the two is traced at up to `points` levels. Raises
    `SimulationError` if no case meets the requirements.
    """
    if minimize and maximize:
        raise InputError("give --minimize or --maximize, not both; --front traces the trade-off between two keys")
    goal = Goal(maximize, -1) if maximize else Goal(minimize or DEFAULT_OBJECTIVE, 1)
    requirements = [Requirement.parse(text) for text in ([require] if isinstance(require, str) else require)]
    rival = None if front is None else _rival(front, goal, points)
    check_workers(workers, scheduler)
    if out is not None:
        overwriting.check_same_kind(out, overwriting.OPTIMISATION)
        safe_writing.check_writable(out)
    study = Study(plant, settings, weather, {"step": step, "start": start, "days": days, "timezone": timezone})
    space = _Space(study, read_variations(vary, pairs_are_ranges=True))
    with open_workers(study.runner, space.prepare, workers, scheduler) as pool, progress_bar(progress, None) as advance:
        trials = _Trials(
            study, space, pool, advance, whole_number("seed", seed, 0), whole_number("max_cases", max_cases, 1)
        )
        if not (minimize or maximize):
            goal = Goal(trials.own_key(goal.key), 1)
        trials.check_keys([goal, *(each.goal for each in requirements), *([rival] if rival else [])])
        best = trials.best(goal, requirements)
        if trials.score(best, goal, requirements)[0] > 0:
            raise trials.failure(best, goal, requirements)
        traced = [] if rival is None else _front(trials, best, goal, rival, requirements, points)
    best = traced[0] if traced else best
    doubts = _unmet_demand([trials.figures(point) for point in traced or [best]], requirements)
    if trials.is_cut_short:
        doubts.append(
            f"the search stopped at its limit of {max_cases:,} cases, so a better one may exist; raise --max-cases"
        )
    for doubt in doubts:
        warnings.warn(doubt, DynsimWarning, stacklevel=2)
    optimum = {"objective": goal.key, "maximize": goal.sign < 0, "require": list(map(str, requirements))}
    optimum |= {"best": trials.number(best), "against": front, "front": list(map(trials.number, traced))}
    table = trials.table({"vary": {key: value_text(given) for key, given in vary.items()}, "optimum": optimum})
    row = trials.number(best)
    table.facts["notes"] = [*doubts, *trials.notes[row]]
    if out is not None:
        write_table(table, out)
    return Optimum(table.inputs_of(row), table.summary_of(row), goal.key, table)


def _unmet_demand(chosen: Sequence[Figures], requirements: Sequence[Requirement]) -> list[str]:
    """Heat that is not delivered costs nothing, so too small a plant can win. `chosen` has the best case first."""
    for place, figures in enumerate(chosen):
        for key, words, share, demand in unmet_shares(figures):
            if share > _UNMET_SHARE_ALLOWED and not any(each.goal == Goal(key, 1) for each in requirements):
                return [
                    f"{'a case on the front' if place else 'the best case'} leaves {share:.1%} of the {words} "
                    f"unmet; to prevent that, add --require '{key}<={_UNMET_SHARE_ALLOWED * demand:.3g}'"
                ]
    return []


def _rival(key: str, goal: Goal, points: int) -> Goal:
    if key == goal.key:
        raise InputError(f"the front needs a key other than {key}, such as solar_fraction or co2_t")
    if whole_number("points", points, 2) > _MOST_POINTS:
        raise InputError(f"points is {points:,}; the limit is {_MOST_POINTS}")
    return Goal.natural(key)


class _Space:
    """Turns points into inputs. A list or a stepped range is searched by its index."""

    def __init__(self, study: Study, variations: Mapping[str, Variation]) -> None:
        if not variations:
            raise InputError("there is nothing to optimise; add a range such as --vary modules=0:1000")
        if len(study.sites) > 1:
            raise InputError("an optimisation is for one site; give one weather file")
        study.check_keys(variations)
        self._study = study
        ranges = {key: each for key, each in variations.items() if isinstance(each, Distribution)}
        if drawn := [key for key, each in ranges.items() if each.kind != "uniform"]:
            raise InputError(f"{drawn[0]} has a distribution, which only a sweep can use; give a range FROM:TO")
        choices = {key: each for key, each in variations.items() if not isinstance(each, Distribution)}
        examples = [{key: each[each.count * half // 2] for key, each in choices.items()} for half in (0, 1)]
        self._variations = {**variations, **study.whole_where_needed(ranges, examples)}
        self.dimensions = [_dimension(each) for each in self._variations.values()]
        shares = np.random.default_rng(0).random((_MOST_POINTS_TRIED_FIRST, len(variations)))
        candidates = [self._point(row) for row in [[0.5] * len(variations), *shares.tolist()]]
        place, plant = study.first_sound(map(self.inputs, candidates))
        self.example = candidates[place]
        self.facts = study.facts(plant) | {"sampled": list(variations)}

    def _point(self, shares: Sequence[float]) -> Point:
        pairs = zip(self.dimensions, shares, strict=True)
        return tuple(each.snapped(each.lowest + share * (each.highest - each.lowest)) for each, share in pairs)

    def prepare(self, ticket: Ticket) -> Case | Outcome:
        return self._study.prepare(ticket.number, self.inputs(ticket.point))

    def inputs(self, point: Point) -> dict[str, Any]:
        return {
            key: each.value(number) if isinstance(each, Distribution) else each[int(number)]
            for (key, each), number in zip(self._variations.items(), point, strict=True)
        }


def _dimension(variation: Variation) -> Dimension:
    if not isinstance(variation, Distribution):
        return Dimension(0, variation.count - 1, True)
    lowest, highest = variation.arguments
    return (
        Dimension(math.ceil(lowest), math.floor(highest), True)
        if variation.is_whole
        else Dimension(lowest, highest, False)
    )


class _OutOfCases(Exception):
    pass


class _Trials:
    """Every point tried so far. None is run twice."""

    def __init__(
        self, study: Study, space: _Space, pool: Workers, advance: Callable[[], None], seed: int, most_cases: int
    ) -> None:
        self._study, self._space, self._pool, self._advance = study, space, pool, advance
        self._seed, self._most_cases = seed, most_cases
        self._points: list[Point] = []
        self._numbers: dict[Point, int] = {}
        self._figures: dict[int, Figures] = {}
        self._own_misses: dict[int, float] = {}  # of the plant's own requirements
        self._ledger = Ledger()
        self.notes: dict[int, tuple[str, ...]] = {}
        self.is_cut_short = False

    def number(self, point: Point) -> int:
        return self._numbers[point]

    def figures(self, point: Point) -> Figures:
        return self._figures[self._numbers[point]]

    def run(self, points: Sequence[Point]) -> None:
        new = [point for point in dict.fromkeys(points) if point not in self._numbers]
        first = len(self._points)
        self._points += new[: self._most_cases - first]
        numbers = range(first, len(self._points))
        self._numbers.update(zip(self._points[first:], numbers, strict=True))
        if numbers:
            self._pool.run([[Ticket(number, self._points[number])] for number in numbers], self._deliver)
        if len(numbers) < len(new):
            raise _OutOfCases

    def _inputs(self, case: int) -> dict[str, Any]:
        return self._space.inputs(self._points[case])

    def _deliver(self, outcome: Outcome) -> None:
        self._figures[outcome.case] = flattened(outcome.summary)
        self._own_misses[outcome.case] = outcome.miss
        self.notes[outcome.case] = outcome.notes
        self._ledger.add(outcome._replace(notes=()))
        self._advance()

    def own_key(self, key: str) -> str:
        """A summary key in the plant's currency."""
        self.run([self._space.example])
        return next(iter(keys_among([key_in_euros(key)[0]], self.figures(self._space.example))), key)

    def check_keys(self, goals: Sequence[Goal]) -> None:
        """Refuses at once to look for a lifetime figure in a run that is shorter than a year."""
        self.run([self._space.example])
        figures, days = self.figures(self._space.example), self._study.options["days"]
        for goal in goals:
            if (own := self.own_key(goal.key)) != goal.key:
                raise InputError(f"{goal.key} is not in the plant's currency; write {own}")
            if figures and days is not None and days < 365 and math.isinf(goal.of(figures)):
                raise InputError(
                    f"{goal.key} has no value in a run of {days:g} days; run a whole year, or choose another key"
                )

    def score(self, point: Point, goal: Goal, requirements: Sequence[Requirement]) -> tuple[float, float]:
        figures = self.figures(point)
        objective = goal.of(figures)
        miss = self._own_misses[self.number(point)] + sum(each.miss(figures) for each in requirements)
        return math.inf if math.isinf(objective) else miss, objective

    def best(self, goal: Goal, requirements: Sequence[Requirement]) -> Point:
        def scores(points: Sequence[Point]) -> list[tuple[float, float]]:
            self.run(points)
            return [self.score(point, goal, requirements) for point in points]

        try:
            search(self._space.dimensions, scores, self._seed, self._points[1:])
        except _OutOfCases:
            self.is_cut_short = True
        return self.best_known(goal, requirements)

    def best_known(self, goal: Goal, requirements: Sequence[Requirement]) -> Point:
        return min(self._points, key=lambda point: self.score(point, goal, requirements))

    def failure(self, nearest: Point, goal: Goal, requirements: Sequence[Requirement]) -> SimulationError:
        tried, figures = f"{len(self._points):,} cases", self.figures(nearest)
        if len(self._ledger.errors) == len(self._points):
            return SimulationError(f"all {tried} failed, the first with: {self._ledger.errors[0]}")
        for each in [goal, *(requirement.goal for requirement in requirements)]:
            if all(math.isinf(each.of(known)) for known in self._figures.values()):
                return SimulationError(f"none of {tried} has a value for {each.key}; `dynsim run` says why")
        missed = [each for each in requirements if each.miss(figures) > 0]
        found = ", ".join(f"{each.goal.key}={figures.get(each.goal.key, math.nan):.6g}" for each in missed)
        place = ", ".join(f"{key}={value}" for key, value in self._space.inputs(nearest).items())
        broken = self._ledger.broken.get(self.number(nearest))
        wanted = [*map(str, missed if missed or broken else requirements), *["the plant's requirements"] * bool(broken)]
        faults = [f"has {found}"] * bool(found or not broken) + [f'breaks "{broken}"'] * bool(broken)
        return SimulationError(
            f"none of {tried} meets {' and '.join(wanted)}; "
            f"the nearest {' and '.join(faults)}, at {place}. Widen the ranges, or ask for less"
        )

    def table(self, facts: Mapping[str, Any]) -> Table:
        return self._ledger.table(self._inputs, {**self._space.facts, **facts, "cases": len(self._points)})


def _front(
    trials: _Trials, best: Point, goal: Goal, rival: Goal, requirements: Sequence[Requirement], points: int
) -> list[Point]:
    """The best case for each of some evenly spaced limits on the rival, from the optimum's own to the best there is."""
    has_objective = Requirement(goal, np.finfo(float).max)
    far_end = trials.best(rival, [*requirements, has_objective])
    ends = rival.of(trials.figures(best)), rival.of(trials.figures(far_end))
    if not all(map(math.isfinite, ends)):
        raise SimulationError(
            f"the best case has no value for {rival.key}, so there is no front; `dynsim run` says why"
        )
    levels = [[*requirements, Requirement(rival, level)] for level in np.linspace(*ends, points).tolist()]
    for limits in levels[1:]:
        trials.best(goal, limits)
    # A later search may have bettered an earlier one.
    found = [trials.best_known(goal, limits) for limits in [requirements, *levels[1:]]]
    ranked = sorted(set(found), key=lambda point: (goal.of(trials.figures(point)), rival.of(trials.figures(point))))
    front = ranked[:1]
    for point in ranked[1:]:
        if rival.of(trials.figures(point)) < rival.of(trials.figures(front[-1])):
            front.append(point)
    return front
