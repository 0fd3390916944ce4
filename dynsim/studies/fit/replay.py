"""A plant's run over its log, and the points at which the two are compared."""

import datetime as dt
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dynsim.checking import judging
from dynsim.checking.measured import Pairing, check_temperature_scale, is_measured, no_overlap, read_measured
from dynsim.engine.memory.variables import choose_recorded
from dynsim.inputs import Timeline, Weather
from dynsim.inputs.time import clock
from dynsim.inputs.time.period import Period
from dynsim.model.assembly import Assembly
from dynsim.model.plant import Plant
from dynsim.results.results import Results
from dynsim.scenarios import language
from dynsim.scenarios.access import split_index
from dynsim.simulation import simulate
from dynsim.support.errors import InputError

_LONGEST_LEAD = 366 * clock.DAY


class Replay:
    """The steps before `test_from` are for fitting, and the rest are held out."""

    def __init__(
        self,
        plant: Plant,
        assembly: Assembly,
        weather: Weather,
        period: Period,
        match: Mapping[str, Any],
        during: str | None,
        test_from: Any,
    ) -> None:
        self._weather, self._inputs = weather, list(assembly.profiles.values())
        self._during = None if during is None else language.parse_condition(during)
        self.inner_names = {name: plant._resolve(plant.exposed.get(name, name)) for name in match}
        wanted = [*self.inner_names.values(), *(self._during.node.names if self._during else ())]
        self._record = [split_index(name)[0] for name in wanted]
        recorded = choose_recorded(assembly, self._record)
        if patterns := [name for name in self._record if name not in recorded]:
            raise InputError(f'"{patterns[0]}" is not one series; name one, such as "{next(iter(recorded))}"')
        self.units = {name: recorded[split_index(inner)[0]].unit for name, inner in self.inner_names.items()}
        self.series = {name: read_measured(name, source, self.units[name]) for name, source in match.items()}
        self.timeline = self._covering(period)
        self._is_input_measured = is_measured(self._inputs, self.timeline)
        self.fitted_steps = self.timeline.steps
        if test_from is not None:
            self.fitted_steps = math.ceil(
                language.elapsed(test_from, self.timeline, "--test-from") / period.step - 1e-6
            )
            if not 0 < self.fitted_steps < self.timeline.steps:
                raise InputError(
                    f"--test-from {test_from} leaves nothing to {'test' if self.fitted_steps > 0 else 'fit'}: "
                    f"it must lie within the run, from {self.timeline}"
                )

    def _covering(self, period: Period) -> Timeline:
        """By default from where the plant's inputs begin, so that it is warm, to where they or the readings end."""
        zone = self._weather.timezone if period.timezone is None else clock.zone_name(period.timezone)
        inputs = [span for span in (self._weather.span(), *(each.span(zone) for each in self._inputs)) if span]
        readings = [span for each in self.series.values() if (span := each.span(zone))]
        place = functools.partial(self._weather.timeline, profiles=[*self._inputs, *self.series.values()])
        if not readings:
            return period.timeline(place)
        first, last = min(span[0] for span in readings), max(span[1] for span in readings)
        if inputs:
            begin, end = max(span[0] for span in inputs), min(span[1] for span in inputs)
            for each in self.series.values():
                if (span := each.span(zone)) and begin < end and (span[1] <= begin or span[0] >= end):
                    raise no_overlap(each, Timeline(begin, end - begin, 1, zone))
            first, last = begin if begin > first - _LONGEST_LEAD else first, min(last, end)
        if period.start is None:
            period = period._replace(start=_moment(first))
        if period.days is not None:
            return period.timeline(place)
        opening = period._replace(days=period.step / clock.DAY, end=None)
        if last - first < period.step:
            raise InputError(
                f"the log and the plant's inputs overlap for {clock.show_duration(max(last - first, 0))}, which is "
                f"less than one step of {clock.show_duration(period.step)}; check their dates, or give a shorter --step"
            )
        if period.end is not None:
            return period.timeline(place, rounding_down=True)
        begins = opening.timeline(place)
        if last - begins.start < period.step:
            raise no_overlap(next(iter(self.series.values())), begins)
        return period._replace(end=_moment(last)).timeline(place, rounding_down=True)

    def run(self, plant: Plant, whole: bool = True, **options: Any) -> Results:
        trial = plant.copy()
        trial.reference, trial.requirements = None, []
        timeline = self.timeline
        days = (timeline.steps if whole else self.fitted_steps) * timeline.step / clock.DAY
        period = {"step": timeline.step, "start": _moment(timeline.start), "days": days, "timezone": timeline.timezone}
        return simulate(trial, self._weather, record=self._record, **period, **options)

    def values(self, results: Results, name: str) -> np.ndarray:
        return judging.one_series(results, self.inner_names[name])

    def pairs(self, results: Results, pairings: Mapping[str, Pairing]) -> list[tuple[Pairing, np.ndarray]]:
        return [(pairing, self.values(results, name)) for name, pairing in pairings.items()]

    def pairings(self, results: Results, held_out: bool = False) -> dict[str, Pairing]:
        """For a whole run, whose series decide the steps in which the condition holds."""
        chosen = judging.chosen_steps(results, None, None, self._during)
        is_in_part = (np.arange(self.timeline.steps) >= self.fitted_steps) == held_out
        pairings = {}
        for name, series in self.series.items():
            is_state = results.is_state(split_index(self.inner_names[name])[0])
            pairing = Pairing(series, self.timeline, chosen & is_in_part & self._is_input_measured, is_state)
            if not len(pairing):
                cause = f"{series.name}, or an input of the plant, has only gaps there"
                if not (chosen & is_in_part).any():
                    cause = f'"{self._during}" never holds'
                elif self._during:
                    cause += f' while "{self._during}"'
                is_split = self.fitted_steps < self.timeline.steps
                part = (" after --test-from" if held_out else " before --test-from") * is_split
                raise InputError(f"nothing is left to score {name} on{part}: {cause}")
            check_temperature_scale(name, series, pairing.measured, pairing.simulated(self.values(results, name)))
            pairings[name] = pairing
        return pairings


def _moment(time: float) -> dt.datetime:
    return clock.moment(time).replace(tzinfo=dt.UTC)
