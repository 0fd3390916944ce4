"""Further runs of a plant beside its main one, which write no file."""

import dataclasses
import threading
from collections.abc import Sequence

import numpy as np

from dynsim.engine.handover import RunSetup
from dynsim.inputs import Timeline
from dynsim.inputs.time.clock import DAY
from dynsim.results.results import Results
from dynsim.run import Run
from dynsim.scenarios.access import Access
from dynsim.support.errors import SimulationError

_STEPS_BETWEEN_LOOKS = 65_536


@dataclasses.dataclass(frozen=True)
class SampledDays(Timeline):
    """Some days of a longer period, taken one after another. Stores carry on across the gaps."""

    day_starts: tuple[float, ...] = ()
    period_end: float = 0.0

    @property
    def end(self) -> float:
        return self.period_end

    def starts(self, first: int, count: int) -> np.ndarray:
        day, within = np.divmod(np.arange(first, first + count), self.steps // len(self.day_starts))
        return np.array(self.day_starts)[day] + within * self.step


def sample_days(timeline: Timeline, count: int) -> SampledDays:
    """Days spread over the period. The gaps are whole weeks, so that Monday still follows Sunday."""
    days = int((timeline.end - timeline.start) // DAY)
    order = np.arange(count)
    weeks_skipped = np.minimum(np.rint((order + 0.5) * (days - count) / count / 7), (days - count) // 7)
    starts = timeline.start + np.floor((order + 7 * weeks_skipped) * DAY / timeline.step) * timeline.step
    steps = count * int(DAY // timeline.step)
    return SampledDays(
        timeline.start, timeline.step, steps, timeline.timezone, timeline.nominal, tuple(starts.tolist()), timeline.end
    )


def at_step(timeline: Timeline, step: float) -> Timeline:
    """The same period in steps that divide its own."""
    return dataclasses.replace(timeline, step=step, steps=timeline.steps * round(timeline.step / step))


class SideRun:
    """The sized plant alone. Its scenario is played, except on sampled days."""

    def __init__(self, main: RunSetup, timeline: Timeline, record: Sequence[str] = (), every: int = 1) -> None:
        plant = main.plant.copy()
        plant.reference = plant.review_weather = None
        self._run = Run(plant, main.weather, timeline, record, record_every=every * timeline.step)
        self._player = None
        if plant.scenario and not isinstance(timeline, SampledDays):
            from dynsim.scenarios.player import Journal, Player

            self._player = Player(Access(self._run), Journal())
            for event in plant.scenario:
                self._player.add(event, 0)

    def results(self, cancelled: threading.Event | None = None) -> Results:
        run, machine = self._run, self._run.machine
        while left := machine.timeline.steps - machine.steps_done:
            if cancelled and cancelled.is_set():
                raise SimulationError("the main run has ended")
            if self._player:
                run.play(min(left, _STEPS_BETWEEN_LOOKS), self._player)
            else:
                run.advance(min(left, _STEPS_BETWEEN_LOOKS))
        return run.recorder.results(run.totals(with_reference=False))
