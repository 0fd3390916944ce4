"""The SimPy processes behind the ready-made events."""

import collections
import contextlib
import datetime as dt
import itertools
import math
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import Any, Protocol

import numpy as np
import simpy

from dynsim.inputs.time import clock
from dynsim.scenarios import language
from dynsim.scenarios.access import Access
from dynsim.scenarios.events import BEAM_FACTOR, Event
from dynsim.scenarios.language import Condition
from dynsim.support.errors import InputError

Process = Generator[simpy.Event, Any, None]
_DURATION_SLACK = 0.05  # the share by which rounding to steps may change a duration without a note


class _Stage(Protocol):
    """What the processes need of whoever plays them."""

    plant: Access
    seed: int | None

    @property
    def env(self) -> simpy.Environment: ...

    @property
    def is_live(self) -> bool: ...

    def ask(self, question: Callable[[str], Any], name: str) -> Any: ...

    def until(self, condition: Condition, *, opposite: bool = False, ready_made: bool = False) -> simpy.Event: ...


class Actions:
    """Starts the processes, and keeps what they share: crews, and who holds which block or setting."""

    def __init__(self, player: _Stage) -> None:
        self.player, self.plant = player, player.plant
        self.env, self.timeline = player.env, player.plant.timeline
        self.crew_sizes: dict[str, int] = {}
        self.crews: dict[str, simpy.Resource] = {}
        self.outages: dict[str, set[object]] = collections.defaultdict(set)
        # For each setting, the values of the events in force, oldest first; under None, what was written before them.
        self.holds: dict[str, dict[object, Any]] = {}

    def start(self, event: Event) -> None:
        event.join_crew(self.crew_sizes)
        for crew in self.crew_sizes.keys() - self.crews.keys():
            self.crews[crew] = simpy.Resource(self.env, self.crew_sizes[crew])
        if event.duration and self.player.is_live:
            self._note_rounding(event, event.duration)
        for target in event.targets:
            self.env.process(self._failures(event, target) if event.kind == "fail" else self._timed(event, target))

    def _note_rounding(self, event: Event, duration: float) -> None:
        steps = duration / self.timeline.step
        if abs(steps - round(steps)) > _DURATION_SLACK * steps:
            self.plant.note(
                f'A "{event.kind}" event lasts {clock.show_duration(duration)}, but acts for {math.floor(steps)} or '
                f"{math.ceil(steps)} steps of {clock.show_duration(self.timeline.step)}; take a shorter step."
            )

    def _timed(self, event: Event, target: str) -> Process:
        for time in self._times(event):
            if time > self.env.now:
                yield self.env.timeout(time - self.env.now)
            if event.when is None:
                yield from self._act(event, target)
                continue
            while True:
                yield self.player.until(event.when, ready_made=True)
                self._log(f"{event.when} has come true")
                yield from self._act(event, target)
                if not event.repeat:
                    break
                yield self.player.until(event.when, opposite=True, ready_made=True)

    def _times(self, event: Event) -> Iterator[float]:
        """When the event comes round within the run. Whole days from a time of day keep to the wall clock."""
        timeline, added = self.timeline, self.env.now
        end = timeline.steps * timeline.step
        if event.every is None:
            if event.at < end and (added <= event.at or event.when is not None or event.duration is None):
                yield event.at
            elif event.at < added < event.at + (event.duration or 0.0):
                yield added
            else:
                self._log(f"{event.kind} {', '.join(event.targets)} is left out: its time is not within the run")
            return
        first = language.wall_clock(timeline, event.at)
        for count in itertools.count(max(math.floor((added - event.at) / event.every), 0)):
            time = event.at + count * event.every
            if event.by_wall_clock and event.every % clock.DAY == 0 and time < end + clock.DAY:
                later = first + dt.timedelta(seconds=count * event.every)
                time = clock.to_utc(later, timeline.timezone) - timeline.start
            if time >= end:
                return
            # A turn is missed if the last one is still going on.
            if time >= self.env.now:
                yield time

    def _act(self, event: Event, target: str) -> Process:
        if event.kind == "trip":
            with self._outage(target, "trips", "is repaired"):
                yield self._ending(event)
        elif event.kind == "maintain":
            with self.crews[event.crew].request() as turn:
                yield turn
                with self._outage(target, "goes into maintenance", "is back from maintenance"):
                    yield self._ending(event)
        elif event.kind == "repair":
            self.outages[target].clear()
            self._set_tripped(target, False, "is repaired")
        elif event.kind == "release":
            for name in self.plant.with_factor(target):
                self.holds.pop(name, None)
                self._put(name, None)
            self._log(f"{target} is released")
        elif event.kind == "cloud":
            yield from self._cloud(event)
        else:
            yield from self._setting(event, target)

    def _ending(self, event: Event, earlier: float = 0.0) -> simpy.Event:
        if event.until is not None:
            return self.player.until(event.until, ready_made=True)
        if event.duration is None:
            return self.env.event()
        # An event that began before the run has only its remainder left.
        begun = max(self.env.now - event.at, 0.0) if event.at < 0 and not (event.every or event.when) else 0.0
        return self.env.timeout(max(event.duration - begun - earlier, 0.0))

    def _failures(self, event: Event, block: str) -> Process:
        # Each block has a stream of its own, so its failures do not depend on which other blocks may fail.
        seeds = [event.seed, zlib.crc32(block.encode()), *([] if self.player.seed is None else [1, self.player.seed])]
        random = np.random.default_rng(seeds)
        yield self.env.timeout(max(event.at - self.env.now, 0.0))
        while True:
            yield self.env.timeout(random.exponential(event.mean_time_to_failure))
            with self._outage(block, "fails", "is repaired"), self.crews[event.crew].request() as turn:
                yield turn
                self._log(f"{event.crew} starts to repair {block}")
                yield self.env.timeout(random.exponential(event.mean_time_to_repair))

    @contextlib.contextmanager
    def _outage(self, block: str, begins: str, ends: str) -> Iterator[None]:
        """The block is out until the last of its overlapping outages ends. An abandoned process ends nothing."""
        token, outages = object(), self.outages[block]
        outages.add(token)
        self._set_tripped(block, True, begins)
        yield
        if token in outages:
            outages.remove(token)
            self._set_tripped(block, bool(outages), f"{ends}, but stays out for another reason" if outages else ends)

    def _setting(self, event: Event, name: str) -> Process:
        token, value = object(), event.value
        if event.kind == "stick" and name.endswith(".stuck"):
            value = True
        elif value is None:
            name = self.player.ask(self.plant.scalable, name) if event.kind == "set" else name
            value = self.player.ask(self.plant.present, name)
            value = value * event.factor if event.kind == "set" else value
        try:
            self.plant.check_value(name, value)
        except InputError:
            # Reported once: in a replay, the process just ends as it did then.
            if self.player.is_live:
                raise
            return
        shown = self.plant.show(name, value)
        self._hold(name, token, value)
        if event.kind == "stick":
            self._log(f"{name.removesuffix('.stuck')} sticks" if value is True else f"{name} sticks at {shown}")
        else:
            self._log(f"{name} is set to {shown}")
        if event.duration is None and event.until is None:
            del self.holds[name]
            return
        yield self._ending(event)
        self._let_go(name, token)
        self._log(f"{name.removesuffix('.stuck')} is as before")

    def _cloud(self, event: Event) -> Process:
        token = object()
        self._log(f"a cloud blocks {(1 - event.value) * 100:.4g} % of the beam")
        yield from self._edge(token, 1.0, event.value, event.edge)
        self._hold(BEAM_FACTOR, token, event.value)
        yield self._ending(event, earlier=2 * event.edge)
        yield from self._edge(token, event.value, 1.0, event.edge)
        self._let_go(BEAM_FACTOR, token)
        self._log("the cloud has passed")

    def _edge(self, token: object, start: float, end: float, duration: float) -> Process:
        stairs = math.ceil(duration / self.timeline.step)
        for stair in range(stairs):
            if token in self.holds.get(BEAM_FACTOR, ()) or (stair == 0 and start == 1.0):
                self._hold(BEAM_FACTOR, token, start + (end - start) * (stair + 0.5) / stairs)
            yield self.env.timeout(duration / stairs)

    def _hold(self, name: str, token: object, value: Any) -> None:
        if name not in self.holds:
            self.holds[name] = {None: self.player.ask(self.plant.written, name)}
        self.holds[name][token] = value
        self._apply(name)

    def _let_go(self, name: str, token: object) -> None:
        if token in self.holds.get(name, ()):
            del self.holds[name][token]
            self._apply(name)
            if len(self.holds[name]) == 1:
                del self.holds[name]

    def _apply(self, name: str) -> None:
        """The latest event decides a setting; clouds shade one another."""
        values = list(self.holds[name].values())
        if name == BEAM_FACTOR and len(values) > 1:
            self._put(name, math.prod(each for each in values if each is not None))
        else:
            self._put(name, values[-1])

    def _put(self, name: str, value: Any) -> None:
        if self.player.is_live:
            self.plant.put(name, value)

    def _set_tripped(self, block: str, tripped: bool, text: str) -> None:
        if self.player.is_live:
            self.plant.set_tripped(block, tripped)
            self.plant.log(f"{block} {text}")

    def _log(self, text: str) -> None:
        if self.player.is_live:
            self.plant.log(text)
