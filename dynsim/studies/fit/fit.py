"""Scoring a plant against its logs, and finding the values with which it follows them best."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.checking.measured import MEAN, best_timing, errors
from dynsim.inputs import Weather, read_weather
from dynsim.inputs.time.period import Period
from dynsim.model.assembly import assemble
from dynsim.model.plant import Plant, parse_step
from dynsim.plant_files.loading import builder
from dynsim.plant_files.writing import save
from dynsim.report.fit import Compared
from dynsim.results.results import Results
from dynsim.studies.fit import uncertainty
from dynsim.studies.fit.outcome import Fit
from dynsim.studies.fit.parameters import Parameter, read_parameters
from dynsim.studies.fit.replay import Replay
from dynsim.studies.fit.search import Solution
from dynsim.studies.fit.trials import open_trials, solve
from dynsim.studies.workers.pool import check_workers
from dynsim.support import safe_writing
from dynsim.support.errors import InputError, SimulationError
from dynsim.support.new_python import cores

_AT_BOUND = 2e-3  # of the range
_OUT_OF_SCALE = 100.0
_WORSE_WHEN_HELD_OUT = 2.0


def fit(
    plant: Any,
    match: Mapping[str, Any],
    vary: Mapping[str, Any] | None = None,
    *,
    weather: Any = None,
    during: str | None = None,
    test_from: Any = None,
    settings: Mapping[str, Any] | None = None,
    step: Any = None,
    start: Any = None,
    days: Any = None,
    end: Any = None,
    timezone: str | None = None,
    check_step: bool = False,
    out: str | Path | None = None,
    report: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Fit:
    """Set a plant's series against measured ones: `match={"field.outlet.temperature": "log.csv#column=T_out"}`.

    `vary` gives the bounds of the settings to fit, as `"0.5:1"` or a pair; without it the plant is only scored. Steps
    count while the condition `during` holds, and those from `test_from` on are scored but not fitted. The run covers
    the log unless told otherwise. `out` is a plant file to write, and `report` an HTML page.
    """
    if not isinstance(match, Mapping) or not match:
        raise InputError("there is nothing to match; add one, such as --match tank.top.temperature=log.csv#column=T1")
    check_workers(workers, None)
    _check_outputs(plant, out, report)
    build = builder(plant)
    given = build(settings or {})
    period = Period(given.step if step is None else parse_step(step), start, days, timezone, end)
    assembly = assemble(given, period.step)
    parameters = read_parameters(vary or {}, plant, given, assembly)
    weather = weather if isinstance(weather, Weather) else read_weather(weather)
    replay = Replay(given, assembly, weather, period, match, during, test_from)

    def plant_at(place: Sequence[float] | np.ndarray) -> Plant:
        chosen = {each.key: each.setting(float(at)) for each, at in zip(parameters, place, strict=True)}
        return build({**(settings or {}), **chosen})

    fitted, found, notes, first_scores, runs = given, {}, [], {}, 0
    if parameters:
        with open_trials(replay, plant_at, workers or cores(), progress) as trials:
            place = trials.begin(np.array([each.first_place for each in parameters]))
            solution, shares = solve(trials, place)
            fitted, runs = plant_at(solution.place), trials.count
            with contextlib.suppress(InputError, SimulationError):  # the fit may have begun elsewhere for that reason
                first_scores = _scores(_compared(replay, replay.run(given)))
        for each, at, share in zip(parameters, solution.place, shares, strict=True):
            error = min(share * each.slope(at), each.high - each.low)
            found[each.key] = {"value": each.value(at), "standard_error": float(error), "unit": each.unit}
        notes = [*_doubts(parameters, solution, shares), *trials.failure_notes()]
    fitted.step = period.step
    results = replay.run(fitted, check_step=check_step)
    compared = _compared(replay, results)
    matches = _scores(compared)
    for name, scores in first_scores.items():
        matches[name] |= {f"first_{key}": scores[key] for key in ("rmse", "bias", "points")}
    notes += [*_score_doubts(compared, matches, bool(parameters)), *_input_notes(replay, results)]
    outcome = Fit(found, matches, list(dict.fromkeys(notes)), fitted, results, runs + 1, compared)
    if out is not None:
        save(fitted, out)
    if report is not None:
        outcome.save(report)
    return outcome


def _check_outputs(plant: Any, out: str | Path | None, report: str | Path | None) -> None:
    for path, suffixes in ((out, (".yaml", ".yml", ".py")), (report, (".html", ".htm"))):
        if path is not None:
            safe_writing.check_suffix(path, *suffixes)
            safe_writing.check_writable(path)
    if out is not None and isinstance(plant, str | Path) and Path(out).resolve() == Path(plant).resolve():
        raise InputError(f"{out} is the plant that is being fitted, and is not replaced; choose another --out")


def _doubts(parameters: Sequence[Parameter], solution: Solution, shares: np.ndarray) -> Iterator[str]:
    if not solution.is_converged:
        yield "The fit did not settle, so better values may exist; narrow the bounds, or fit fewer values at once."
    sets = uncertainty.entangled(solution, shares)
    for members in sets:
        *others, last = (parameters[index].key for index in members)
        yield (
            f"The data cannot tell {', '.join(others)} and {last} apart: their effects are so closely correlated that "
            "one makes up for another. Fix one of them, or add a log of other conditions."
        )
    for index, (each, place) in enumerate(zip(parameters, solution.place, strict=True)):
        if not solution.jacobian[:, index].any():
            yield f"{each.key} has no effect on the matched series, so the data cannot tell its value."
        elif min(place, 1 - place) < _AT_BOUND:
            yield (
                f"{each.key} ends at its {'lower' if place < 0.5 else 'upper'} bound, so its standard error means "
                "little. Widen the bound, or look for what the plant lacks."
            )
        elif shares[index] > 2 * uncertainty.VAGUE_ERROR and not any(index in members for members in sets):
            yield f"The data say little about {each.key}: its standard error is much of its range."


def _timing(replay: Replay, results: Results) -> str:
    return best_timing(replay.pairs(results, replay.pairings(results)))


def _compared(replay: Replay, results: Results) -> list[Compared]:
    compared, timing = [], _timing(replay, results)
    for held_out in (False, True)[: 1 + (replay.fitted_steps < replay.timeline.steps)]:
        for name, each in replay.pairings(results, held_out).items():
            simulated = each.simulated(replay.values(results, name), timing)
            compared.append(Compared(name, replay.units[name], held_out, each.times, each.measured, simulated))
    return compared


def _scores(compared: Sequence[Compared]) -> dict[str, dict[str, Any]]:
    matches: dict[str, dict[str, Any]] = {}
    for each in compared:
        scores = errors(each.measured, each.simulated) | {"points": len(each.times)}
        entry = matches.setdefault(each.name, {"unit": "K" if each.unit == "degC" else each.unit})
        entry.update({"test_" * each.held_out + key: value for key, value in scores.items()})
    return matches


def _score_doubts(compared: Sequence[Compared], matches: Mapping[str, Any], is_fitted: bool) -> Iterator[str]:
    for each in compared:
        measured, simulated, scores = np.abs(each.measured).mean(), np.abs(each.simulated).mean(), matches[each.name]
        if each.unit != "degC" and 0 < min(measured, simulated) * _OUT_OF_SCALE < max(measured, simulated):
            yield f"The measured {each.name} is {measured / simulated:.2g} times the simulated one; check its unit."
        is_worse = scores.get("test_rmse", 0.0) > max(_WORSE_WHEN_HELD_OUT * scores["rmse"], 1e-4 * measured)
        if is_fitted and each.held_out and is_worse:
            yield f"{each.name} is over twice as far off in the held-out period, so the fit does not carry over to it."


def _input_notes(replay: Replay, results: Results) -> Iterator[str]:
    """A fit is not about costs, so the run's notes on those are left out."""
    if (timing := _timing(replay, results)) != MEAN:
        names = ", ".join(name for name, each in replay.pairings(results).items() if each.has_open_timing)
        yield (
            f"The log of {names} fits best as readings at the {timing} of each row's interval, and is taken so; "
            "#interpolate=no takes its rows as means."
        )
    yield from (note for series in replay.series.values() for note in series.notes)
    yield from (*results._facts.input_notes, *results._facts.diagnosis)
