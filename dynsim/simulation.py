"""Running a plant: all at once, or step by step from Python, with events along the way."""

import contextlib
import dataclasses
import functools
import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.diagnosis.step_check import Estimate, StepCheck, choose_step
from dynsim.diagnosis.unmet import unmet_notes
from dynsim.engine.compiling import start_early
from dynsim.engine.handover import Findings
from dynsim.inputs import Timeline, Weather, read_weather
from dynsim.inputs.time.period import Period
from dynsim.model.plant import Plant, parse_step
from dynsim.results.thinning import parse_interval
from dynsim.run import Run
from dynsim.scenarios import checking, checkpoints, language
from dynsim.scenarios.access import Access
from dynsim.scenarios.checkpoints import Snapshot
from dynsim.scenarios.events import plain
from dynsim.support.errors import DynsimWarning, InputError
from dynsim.support.progress import Progress

if TYPE_CHECKING:
    import simpy

    from dynsim.results.results import Results
    from dynsim.scenarios.player import Player

_Process = Generator[Any, Any, Any]


class Simulation:
    """A plant on its way through a period of weather. Later changes to the plant do not reach it.

    `record` lists patterns such as `tank.*`, with `default` for the usual series. `out` is an HDF5 file to write.
    `record_every` keeps one row for each such interval. `check_step` estimates the `step_error` from a run at a finer
    step, and `step="auto"` shortens the plant's own step until it passes that check.
    With `compiled=False`, or NUMBA_DISABLE_JIT=1, the equations run in Python, where a debugger can stop in them.
    """

    def __init__(
        self,
        plant: Any,
        weather: Any = None,
        *,
        step: float | str | None = None,
        start: str | None = None,
        days: float | None = None,
        end: str | None = None,
        timezone: str | None = None,
        record: Sequence[str] | None = None,
        record_every: float | str | None = None,
        check_step: bool = False,
        out: str | Path | None = None,
        progress: bool | Progress = False,
        compiled: bool = True,
    ) -> None:
        if compiled:
            start_early()
        if not isinstance(plant, Plant):
            from dynsim.plant_files.loading import load

            plant = load(plant)
        weather = weather if isinstance(weather, Weather) else read_weather(weather)
        is_auto = isinstance(step, str) and step.strip().lower() == "auto"
        period = Period(plant.step if step is None or is_auto else parse_step(step), start, days, timezone, end)
        interval = None if record_every is None else parse_interval(record_every)
        path = None if out is None else Path(out)
        shown = progress if isinstance(progress, Progress) else Progress(progress)
        self._player: Player | None = None
        with checking.placing_mistakes(plant, period[0]):
            record = checking.with_required_series(record, plant)
            run = Run(plant, weather, period, record, path, shown, compiled, None if is_auto else interval)
            sized = run.setup.plant
            sized.scenario, sized.requirements = [plain(each) for each in plant.scenario], list(plant.requirements)
            if is_auto:
                shown.say("Choosing the step")
                timeline, estimate = choose_step(run.setup, run.compiled, interval)
                run = Run(sized, weather, timeline, record, path, shown, compiled, interval, run.setup.unsized)
            self._run, self._machine, self._access = run, run.machine, Access(run)
            self._check = StepCheck(run.setup, self.timeline, run.compiled) if check_step and not is_auto else None
            run.setup.findings.explain = functools.partial(
                unmet_notes, dataclasses.replace(run.setup, findings=Findings()), run.compiled
            )
            if is_auto:
                self._note(estimate)
            if sized.requirements and run.setup.steps_per_row > 1:
                run.setup.notes.append("Requirements are judged on the recorded rows, which may hide a short peak.")
            for requirement in sized.requirements:
                checking.check_requirement(requirement, self._access, self._run.setup.assembly, self.timeline)
            # What `reset` starts again: the events and process functions that were there before the first step.
            self._opening: list[Any] = list(sized.scenario)
            self._open()

    @property
    def plant(self) -> Plant:
        """A copy of the plant as sized."""
        return self._run.setup.plant.copy()

    @property
    def weather(self) -> Weather:
        return self._machine.weather

    @property
    def timeline(self) -> Timeline:
        return self._machine.timeline

    @property
    def steps_done(self) -> int:
        return self._machine.steps_done

    @property
    def steps_left(self) -> int:
        return self._machine.timeline.steps - self._machine.steps_done

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps_done * self.timeline.step

    def run(self) -> "Results":
        """Go on to the end. If that fails or is interrupted, what was computed is kept in a partial file."""
        self._refuse_in_process("run")
        try:
            with self._check.alongside() if self._check else contextlib.nullcontext():
                self.advance(self.steps_left)
                totals = self._run.totals()
                if self._check:
                    self._note(self._check.estimate())
            return self._run.recorder.finish(totals)
        except BaseException as error:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else str(error)
            if partial := self._run.recorder.abandon(self._run.totals(with_reference=False), reason):
                error.add_note(f"The steps before that are in {partial}")
            raise
        finally:
            self._run.progress.close()

    def advance(self, steps: int | str = 1) -> None:
        """Take a number of steps, or those of a duration such as `"1 d"`."""
        count, player = steps if type(steps) is int else self._steps_in(steps), self._player
        done = self._machine.steps_done
        left = self._machine.timeline.steps - done
        if not 0 <= count <= left:
            raise InputError(f"cannot advance by {count:,} steps; give a number from 0 to the {left:,} that are left")
        if player is None:
            self._run.advance(count)
            return
        self._refuse_in_process("advance")
        self._run.play(count, player)

    def read(self, name: str) -> Any:
        """An output, state, input, parameter or port value, as of the last step, in SI."""
        return self._access.read(name)

    def total(self, name: str) -> float:
        """The time integral so far of an output, or of a port's power or mass flow; for a price, the EUR paid at it."""
        return self._access.total(name)

    def look_ahead(self, name: str, steps: int | str) -> np.ndarray:
        """The coming values of `weather.dni` and the like, or of an input such as a price, up to the end of the run.

        The first is that of the next step. Events to come, clouds among them, are not foreseen.
        """
        count = self._steps_in(steps)
        if count < 0:
            raise InputError(f"cannot look ahead by {count} steps; give 0 or more")
        return self._access.look_ahead(name, count)

    def write(self, name: str, value: Any) -> None:
        """Set an input or a parameter from the next step on, in place of any signal or profile, until `release`."""
        self._machine.write(self._access.inner(name), value)
        if self._player and self._player.is_running:
            self.log(f"{name} is set to {self._access.show(name, value)}")

    def release(self, name: str) -> None:
        """Give an input or parameter back what the plant had for it."""
        for each in self._access.with_factor(self._access.inner(name)):
            self._machine.release(each)
        if self._player and self._player.is_running:
            self.log(f"{name} is released")

    def trip(self, block: str) -> None:
        """Take a block or subsystem out of service: fluids pass it unchanged, and it sets no flow or power."""
        self._machine.set_tripped(block, True)
        self.log(f"{block} trips")

    def repair(self, block: str) -> None:
        self._machine.set_tripped(block, False)
        self.log(f"{block} is repaired")

    def log(self, text: str) -> None:
        """Add an event to the results, at the present time."""
        self._access.log(str(text))

    def schedule(self, **event: Any) -> None:
        """Add a ready-made event, with the keys of a plant file: `schedule(trip="pump", at="2 h", duration="1 h")`."""
        is_opening = self._is_opening
        self._playing().add(event, self.steps_done)
        if is_opening:
            self._opening.append(plain(event))

    def process(self, process: Callable[["Simulation"], _Process] | _Process) -> "simpy.Process":
        """Start a SimPy process: a generator function, which is given this simulation, or a generator."""
        generator = process(self) if callable(process) else process
        if not inspect.isgenerator(generator):
            raise InputError('a process must yield what it waits for, as in: yield simulation.wait("1 h")')
        if callable(process) and self._is_opening:
            self._opening.append(process)
        return self._playing().start_own(generator)

    @property
    def env(self) -> "simpy.Environment":
        """The SimPy environment, in seconds from the start. `restore`, `resume` and `reset` replace it."""
        return self._playing().env

    def wait(self, duration: float | str) -> "simpy.Event":
        """For a process to yield: a duration, in seconds or such as `"2 h"`."""
        return self.env.timeout(language.duration(duration))

    def at(self, time: Any) -> "simpy.Event":
        """For a process to yield: a time since the start, or the next `"06:00"` or `"07-02 10:00"` on the clock."""
        now = self.env.now
        # "The next" is never this very moment, or a daily loop would never let time pass.
        return self.env.timeout(max(language.elapsed(time, self.timeline, now=now + 1e-3) - now, 0.0))

    def until(self, condition: str) -> "simpy.Event":
        """For a process to yield: the end of the next step in which `"tank.top.temperature < 235 degC"` holds."""
        return self._playing().until(language.parse_condition(condition))

    def snapshot(self) -> Snapshot:
        """The present state, with the ready-made events. Any simulation that was made the same way can restore it."""
        self._refuse_in_process("snapshot")
        if missing := -self.steps_done % self._run.setup.steps_per_row:
            raise InputError(f"with record_every, a snapshot needs a whole row; advance by {missing:,} more steps")
        journal = self._player.journal if self._player and self._player.journal.entries else None
        externals = self._run.externals.states()
        return Snapshot(self._identity, self._machine.state(), tuple(self._run.events), journal, externals)

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot. Your own processes cannot be rewound: they end, with a warning."""
        self._refuse_in_process("restore")
        if not isinstance(snapshot, Snapshot):
            raise InputError("restore takes what snapshot() returned; for a checkpoint file, use resume")
        checkpoints.check_identity(snapshot._identity, self._identity, "the snapshot")
        self._warn_of_own_processes("cannot be rewound, and so end here")
        self._go_to(snapshot)

    def reset(self, seed: int | None = None) -> None:
        """Go back to the start, with the events and process functions that were there before the first step.

        A `seed` draws other random failures.
        """
        self._refuse_in_process("reset")
        if seed is not None and not (isinstance(seed, numbers.Integral) and seed >= 0):
            raise InputError(f"the seed is {seed!r:.40}, but must be a whole number, 0 or more")
        self._go_to(Snapshot({}, self._run.first_state, (), None))
        self._machine.solve_seconds = 0.0
        self._open(None if seed is None else int(seed))

    def checkpoint(self, path: str | Path) -> Path:
        """Write a snapshot and the series so far to a file, for `resume`. Your own processes are not saved."""
        snapshot = self.snapshot()
        self._warn_of_own_processes("are not in the checkpoint")
        return checkpoints.write(path, snapshot, self._run)

    def resume(self, path: str | Path) -> None:
        """Carry on from a checkpoint of a simulation that was made the same way as this one."""
        self._refuse_in_process("resume")
        snapshot = checkpoints.read(path, self._run, self._identity)
        self._warn_of_own_processes("cannot be moved to the checkpoint's time, and so end here")
        self._go_to(snapshot)

    def results(self) -> "Results":
        """The results so far."""
        if self._check and not self.steps_left:
            self._note(self._check.estimate())
        return self._run.recorder.results(self._run.totals())

    def _note(self, estimate: Estimate) -> None:
        findings = self._run.setup.findings
        findings.step_error, findings.notes = estimate.error, estimate.notes

    @functools.cached_property
    def _identity(self) -> dict[str, str]:
        return checkpoints.identity(self._run)

    @property
    def _is_opening(self) -> bool:
        return self.steps_done == 0 and not (self._player and self._player.is_running)

    def _steps_in(self, span: Any) -> int:
        steps = language.duration(span) / self.timeline.step if not isinstance(span, numbers.Real) else float(span)
        if not math.isfinite(steps) or abs(steps - round(steps)) > 1e-6:
            raise InputError(f"{span} is not a whole number of steps of {self.timeline.step:g} s")
        return round(steps)

    def _playing(self, journal: Any = ((), (), None)) -> "Player":
        if self._player is None:
            from dynsim.scenarios.player import Journal, Player

            self._player = Player(self._access, Journal(*journal))
        return self._player

    def _open(self, seed: int | None = None) -> None:
        if seed is not None:
            self._playing(((), (), seed))
        for each in self._opening:
            if callable(each):
                self._playing().start_own(each(self))
            else:
                self._playing().add(each, 0)

    def _go_to(self, snapshot: Snapshot) -> None:
        self._run.externals.restore(dict(snapshot._externals))
        self._machine.restore(snapshot._state)
        self._run.externals.link()
        self._run.events = list(snapshot._events)
        self._run.recorder.rewind(self.steps_done // self._run.setup.steps_per_row)
        self._player = None
        self._access.watch([])
        if snapshot._journal:
            self._playing(snapshot._journal)

    def _refuse_in_process(self, action: str) -> None:
        if self._player and self._player.is_running:
            raise InputError(f"a process cannot {action} its own simulation; it lets time pass by yielding wait(...)")

    def _warn_of_own_processes(self, fate: str) -> None:
        if self._player and (alive := [each.name for each in self._player.own_processes if each.is_alive]):
            advice = "start them again with process(), or use ready-made events, which carry over"
            warnings.warn(f"your own processes ({', '.join(alive)}) {fate}; {advice}", DynsimWarning, stacklevel=3)


def simulate(plant: Any, weather: Any = None, **options: Any) -> "Results":
    """Run a plant, or whatever `load` takes, from start to end. The options are those of `Simulation`."""
    return Simulation(plant, weather, **options).run()
