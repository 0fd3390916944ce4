"""What the length of the step costs, found by running the plant again at a much finer one."""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

from dynsim.diagnosis.side_runs import SampledDays, SideRun, at_step, sample_days
from dynsim.engine.handover import RunSetup
from dynsim.inputs import Timeline
from dynsim.inputs.time.clock import DAY, show_duration
from dynsim.results.accounts.summary import energy_summary
from dynsim.results.results import Results
from dynsim.support.errors import InputError, SimulationError, error_text
from dynsim.support.users_modules import is_ours

WARNED_FROM = 0.02
_GOOD_ENOUGH = 0.01  # of a step that is advised, which leaves room for the error of the estimate
_SMALL_SHARE = 0.05  # of the demand: smaller quantities are measured against this
_COMPARED = {
    "heat_delivered_MWh": "heat delivered",
    "solar_heat_MWh": "solar heat",
    "fuel_MWh": "fuel",
    "electricity_MWh": "electricity bought",
    "cooling_delivered_MWh": "cooling delivered",
}
_ROUND_STEPS = (1800.0, 900.0, 600.0, 300.0, 120.0, 60.0, 30.0, 10.0, 5.0, 2.0, 1.0)
_LONGEST_FINE_STEP, _FINER_BY = 60.0, 10
_SHORTEST_CHOSEN_STEP = 10.0
# Work is counted in blocks times steps, and not timed, so that the estimate is the same on any computer.
_WORK = 700_000
_WORK_WITH_SCENARIO = 10_000_000
_FEWEST_DAYS, _FEWEST_DAYS_AT_ONE_MINUTE = 7, 28


class Estimate(NamedTuple):
    error: float | None
    notes: tuple[str, ...] = ()
    better_step: float | None = None


class _Difference(NamedTuple):
    share: float
    quantity: str
    is_higher: bool


class StepCheck:
    """Runs beside the main run where that is safe. Nothing that goes wrong in it reaches the main run."""

    def __init__(self, setup: RunSetup, timeline: Timeline, compiled: bool = True) -> None:
        self._setup, self._timeline, self._compiled = setup, timeline, compiled
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._estimate: Estimate | None = None

    @contextlib.contextmanager
    def alongside(self) -> Iterator[None]:
        # Users' own code, and code from outside, may not expect to run twice at once.
        blocks = self._setup.assembly.blocks.values()
        is_safe = all(is_ours(type(block).__module__) and not block._runs_native_code for block in blocks)
        if is_safe and self._estimate is None:
            self._thread = threading.Thread(target=self._work, name="dynsim step check", daemon=True)
            self._thread.start()
        try:
            yield
        except BaseException:
            self._cancelled.set()
            if self._thread:
                self._thread.join()
            self._cancelled.clear()
            self._estimate = None
            raise

    def estimate(self) -> Estimate:
        if self._thread:
            self._thread.join()
        if self._estimate is None:
            self._work()
        assert self._estimate is not None
        return self._estimate

    def _work(self) -> None:
        step = self._timeline.step
        fine_step = _fine_step(step)
        if fine_step == step:
            self._estimate = Estimate(None)
        elif not self._compiled:
            self._estimate = Estimate(None, ("The step was not checked, as the equations are not compiled.",))
        else:
            try:
                self._estimate = self._compare(fine_step)
            except Exception as error:  # a user's `setup` may raise anything
                cause = error_text(error).splitlines()[0].rstrip(".")
                note = f"The step could not be checked, as a run at {show_duration(fine_step)} failed: {cause}."
                self._estimate = Estimate(None, (note,))

    def _compare(self, fine_step: float) -> Estimate:
        period, step = self._period(fine_step), self._timeline.step
        fine = self._results(period, fine_step)
        found = _difference(self._results(period, step), fine)
        notes = []
        if self._setup.plant.scenario and isinstance(period, SampledDays):
            notes.append("The step was checked without the scenario, as the run is too long to repeat at a finer step.")
        if found.share < WARNED_FROM:
            return Estimate(found.share, tuple(notes))
        better = self._better_step(period, fine)
        sample = f"on {len(period.day_starts)} sampled days, " if isinstance(period, SampledDays) else ""
        notes.append(
            f"The step of {show_duration(step)} is too long for this plant: {sample}the {found.quantity} is "
            f"{found.share * 100:.1f} % {'higher' if found.is_higher else 'lower'} than at {show_duration(fine_step)}. "
            f"Use --step {show_duration(better).replace(' ', '')}{' or less' * (better == fine_step)}, or --step auto."
        )
        return Estimate(found.share, tuple(notes), better)

    def _period(self, fine_step: float) -> Timeline:
        """The whole run, or as many days of it as the work allows."""
        timeline, work_a_day = self._timeline, len(self._setup.assembly.blocks) * DAY / fine_step
        days = timeline.steps * timeline.step / DAY
        fewest = max(_FEWEST_DAYS, _FEWEST_DAYS_AT_ONE_MINUTE * fine_step / 60)
        count = 7 * round(max(_WORK / work_a_day, fewest) / 7)
        if days <= 1.5 * count or (self._setup.plant.scenario and days * work_a_day <= _WORK_WITH_SCENARIO):
            return timeline
        return sample_days(timeline, count)

    def _better_step(self, period: Timeline, fine: Results) -> float:
        for step in _ROUND_STEPS:
            if fine.timeline.step < step < period.step and period.step % step == 0:
                with contextlib.suppress(InputError, SimulationError):
                    if _difference(self._results(period, step), fine).share < _GOOD_ENOUGH:
                        return step
        return fine.timeline.step

    def _results(self, period: Timeline, step: float) -> Results:
        return SideRun(self._setup, at_step(period, step)).results(self._cancelled)


def choose_step(setup: RunSetup, compiled: bool, record_every: float | None) -> tuple[Timeline, Estimate]:
    """The longest step, from the setup's own down, that passes the check and divides the recording interval."""
    timeline = setup.timeline
    if record_every and record_every % timeline.step:
        fitting = (step for step in _ROUND_STEPS if timeline.step % step == 0 and record_every % step == 0)
        timeline = at_step(timeline, next(fitting, timeline.step))
    while True:
        estimate = StepCheck(setup, timeline, compiled).estimate()
        if estimate.better_step is None:
            return timeline, estimate
        if timeline.step <= _SHORTEST_CHOSEN_STEP:
            notes = tuple(note.replace(", or --step auto", "") for note in estimate.notes)
            return timeline, estimate._replace(notes=notes)
        step = estimate.better_step
        is_too_short = step < _SHORTEST_CHOSEN_STEP and timeline.step % _SHORTEST_CHOSEN_STEP == 0
        timeline = at_step(timeline, _SHORTEST_CHOSEN_STEP if is_too_short else step)


def _fine_step(step: float) -> float:
    longest = max(min(step / _FINER_BY, _LONGEST_FINE_STEP), 1.0)
    round_ones = (each for each in _ROUND_STEPS if longest / 2 <= each <= longest and step % each == 0)
    return next(round_ones, step / min(math.ceil(step / longest), math.floor(step)))


def _difference(coarse: Results, fine: Results) -> _Difference:
    """The largest among the compared quantities."""
    ours, right = energy_summary(coarse._facts.energy), energy_summary(fine._facts.energy)
    demand = (right["demand_MWh"] or right["heat_delivered_MWh"]) + (right.get("cooling_demand_MWh") or 0.0)
    # A plant that serves nothing is measured against its largest quantity.
    least = _SMALL_SHARE * (demand or max(abs(each.get(key) or 0.0) for each in (ours, right) for key in _COMPARED))
    found = []
    for key, quantity in _COMPARED.items():
        value, expected = ours.get(key) or 0.0, right.get(key) or 0.0
        scale = max(abs(expected), least, 1e-9)
        found.append(_Difference(abs(value - expected) / scale, quantity, value > expected))
    return max(found)
