"""The SimPy environment of a run, kept in step with the compiled loop.

A generator cannot be copied. But a ready-made event depends only on when it was added, when its conditions came true
and what it read. A journal keeps those three, and playing it again with the plant left alone rebuilds every process.
"""

import dataclasses
import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import simpy

from dynsim.model.functions.terms import Term
from dynsim.scenarios.access import Access
from dynsim.scenarios.events import plain, read_event
from dynsim.scenarios.language import Condition
from dynsim.scenarios.ready_made import Actions
from dynsim.scenarios.watching import holds, watches

# Of a step: a time that rounding has put just past a boundary still belongs to it.
_SLACK = 1e-6


class Journal(NamedTuple):
    entries: tuple[Any, ...] = ()  # (step, an event that was added, or the numbers of the waits that ended)
    readings: tuple[Any, ...] = ()
    seed: int | None = None


@dataclasses.dataclass
class _Wait:
    condition: Term
    event: simpy.Event
    number: int | None  # None for a user's own process
    was_awaited: bool = False


class _Environment(simpy.Environment):
    def catch_up(self, time: float) -> None:
        # Unlike run(until=...), this schedules nothing, so a run in pieces orders its events as a straight one does.
        self._now = max(self._now, time)


class Player:
    def __init__(self, plant: Access, journal: Journal) -> None:
        self.plant, self.seed = plant, journal.seed
        self.env = _Environment()
        self.step = plant.timeline.step
        self.own_processes: list[simpy.Process] = []
        self.is_running = False
        self._actions = Actions(self)
        self._waits: list[_Wait] = []
        self._waits_made = 0
        self._entries: list[Any] = []
        self._readings = list(journal.readings)
        self._replayed: Iterator[Any] | None = iter(journal.readings)
        for step, entry in journal.entries:
            self._run_until(step)
            if isinstance(entry, dict):
                self.add(entry, step)
            else:
                self._end_waits([wait for wait in self._waits if wait.number in entry], step)
        self._run_until(plant.steps_done)
        self._replayed = None

    @property
    def journal(self) -> Journal:
        return Journal(tuple(self._entries), tuple(self._readings), self.seed)

    @property
    def is_live(self) -> bool:
        """False during a replay, when the plant holds the effects already."""
        return self._replayed is None

    def ask(self, question: Callable[[str], Any], name: str) -> Any:
        """What a ready-made event learns from the plant."""
        if self._replayed is not None:
            return next(self._replayed)
        self._readings.append(question(name))
        return self._readings[-1]

    def add(self, written: Any, steps_done: int) -> None:
        event = read_event(written, self.plant, self.plant.timeline, steps_done * self.step)
        self._actions.start(event)
        self._entries.append((steps_done, plain(written)))
        self._run_until(steps_done)

    def start_own(self, generator: Generator[Any, Any, Any]) -> simpy.Process:
        self.own_processes = [each for each in self.own_processes if each.is_alive]
        self.own_processes.append(self.env.process(generator))
        return self.own_processes[-1]

    def until(self, condition: Condition, *, opposite: bool = False, ready_made: bool = False) -> simpy.Event:
        term = self.plant.check_condition(condition)
        term = Term("not", (term,)) if opposite else term
        self._waits_made += ready_made
        self._waits.append(_Wait(term, self.env.event(), self._waits_made if ready_made else None))
        return self._waits[-1].event

    def before_steps(self, steps_done: int, wanted: int) -> int:
        """Run what is due, and say how many steps may pass before anything else is."""
        self._run_until(steps_done)
        self._forget_abandoned_waits()
        if wanted > 1 and any(holds(wait.condition, self.plant) for wait in self._waits):
            wanted = 1
        waits = self._waits if wanted > 1 else []
        self.plant.watch([watch for wait in waits for watch in watches(wait.condition, self.plant)])
        due = self.env.peek() / self.step - _SLACK - steps_done
        return wanted if due >= wanted else max(math.ceil(due), 1)

    def after_steps(self, steps_done: int) -> None:
        ended = [wait for wait in self._waits if holds(wait.condition, self.plant)]
        self._run_until(steps_done)
        if ended:
            self._end_waits(ended, steps_done)

    def _end_waits(self, ended: list[_Wait], steps_done: int) -> None:
        if numbers := [wait.number for wait in ended if wait.number is not None]:
            self._entries.append((steps_done, numbers))
        for wait in ended:
            self._waits.remove(wait)
            if not wait.event.triggered:
                wait.event.succeed()
        self._run_until(steps_done)

    def _forget_abandoned_waits(self) -> None:
        # A wait that lost a race, as in `until(...) | wait(...)`, has nobody left to wake.
        self._waits = [wait for wait in self._waits if wait.event.callbacks or not wait.was_awaited]
        for wait in self._waits:
            wait.was_awaited = bool(wait.event.callbacks)

    def _run_until(self, steps_done: int) -> None:
        if self.is_running:
            return
        latest = (steps_done + _SLACK) * self.step
        self.is_running = True
        try:
            while self.env.peek() <= latest:
                self.env.step()
        finally:
            self.is_running = False
        self.env.catch_up(steps_done * self.step)
