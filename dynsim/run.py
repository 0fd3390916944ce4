"""One run of a plant: preparing it, taking its steps, and handing over what it computed."""

import dataclasses
import functools
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from dynsim.engine.carry_over import Contents, changed_contents, fill_stores
from dynsim.engine.externals import Externals
from dynsim.engine.handover import Column, Event, RunSetup, Totals
from dynsim.engine.jit import library
from dynsim.engine.machine import Machine
from dynsim.engine.memory import moist_air
from dynsim.engine.memory.allocation import Memory
from dynsim.engine.memory.variables import choose_recorded
from dynsim.engine.solver import failures
from dynsim.inputs import Timeline, Weather
from dynsim.inputs.time.period import Period
from dynsim.model.assembly import assemble
from dynsim.model.costs.lifetime import aged, ages_by_year, reference_of
from dynsim.model.fields import Output, Stored
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID
from dynsim.results import thinning
from dynsim.results.recorder import Recorder
from dynsim.results.results import Results
from dynsim.results.simulation_key import simulation_key
from dynsim.support.errors import InputError, SimulationError
from dynsim.support.money import EURO
from dynsim.support.progress import Progress

_YEAR = 365 * 86400.0
_MOST_KEPT = 32
_references: dict[tuple[Any, ...], Results] = {}
_kept_lock = threading.Lock()
_warmed: dict[tuple[Any, ...], Contents] = {}


class Player(Protocol):
    """Plays a scenario's events between the steps."""

    def before_steps(self, steps_done: int, wanted: int) -> int: ...
    def after_steps(self, steps_done: int) -> None: ...


class Run:
    """`period` is a timeline, or the fields of a `Period`, from which the weather makes one.

    `record_every` is in seconds. `unsized` is the plant as it was given, if an earlier run has sized it.
    The stores start with `contents`, or else with what the plant's warm-up leaves in them.
    """

    def __init__(
        self,
        plant: Plant,
        weather: Weather,
        period: Timeline | Period | tuple[float, str | None, float | None, str | None],
        record: Sequence[str] | None = (),
        out: Path | None = None,
        progress: Progress | None = None,
        compiled: bool = True,
        record_every: float | None = None,
        unsized: Plant | None = None,
        contents: Contents | None = None,
    ) -> None:
        self.progress = progress = progress or Progress(False)
        self.compiled = compiled = compiled and not library.jit_is_disabled()
        step = period.step if isinstance(period, Timeline) else period[0]
        unsized = plant.copy() if plant.sizer else unsized
        plant = _sized(plant, weather, progress, compiled) if plant.sizer else plant.copy()
        assembly = assemble(plant, step)
        profiles = assembly.profiles
        place = functools.partial(weather.timeline, profiles=list(profiles.values()))
        timeline = period if isinstance(period, Timeline) else Period(*period).timeline(place)
        every = thinning.steps_per_row(timeline, record_every) if record_every else 1
        for name, profile in profiles.items():
            try:
                profile.check_covers(timeline)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        chosen = choose_recorded(assembly, record)
        memory = Memory(assembly, step, [about.port for about in chosen.values() if about.port])
        air_notes = moist_air.feed(memory, weather, chosen)
        cells = {
            name: each if isinstance(each := memory.names[name], range) else range(each, each + 1) for name in chosen
        }
        recorded = [cell for each in cells.values() for cell in each]
        self.machine = Machine(memory, weather, timeline, recorded, progress.compiling if compiled else None)
        self.externals = Externals(memory, progress.compiling if compiled else None)
        self.machine.values[memory.names["weather.latitude"]] = weather.latitude
        if contents is None and plant.warm_up_years:
            contents = _warmed_up(plant, weather, timeline, progress, compiled)
        fill_stores(self.machine, contents or {})
        self.first_state = self.machine.state()
        columns, first = [], 0
        for name, (unit, description, is_state, _) in chosen.items():
            initial = self.first_state.values[cells[name]] if is_state else None
            is_array = isinstance(memory.names[name], range)
            columns.append(Column(name, unit, description, first, len(cells[name]), is_array, initial))
            if name in memory.own_cells:
                self.machine.recorded_inputs[name] = first
            first += len(cells[name])
        review = plant.review_weather(weather) if plant.review_weather else []
        notes = [*plant.notes, *review, *weather.notes, *(note for each in profiles.values() for note in each.notes)]
        notes += [*air_notes, *assembly.notes]
        notes += self.externals.notes
        notes += [f"{name}: {doubt}" for name, each in profiles.items() for doubt in each._doubts(timeline)]
        self.setup = RunSetup(
            plant, assembly, weather, timeline, tuple(columns), first, list(dict.fromkeys(notes)), unsized, every
        )
        self.events: list[Event] = []
        # To the recorder and the results, a row is a step.
        of_rows = (
            dataclasses.replace(self.setup, timeline=thinning.rows_of(timeline, every)) if every > 1 else self.setup
        )
        self.recorder = Recorder(of_rows, out, lambda: self.totals(with_reference=False))
        self._receiver = thinning.Thinner(self.setup, self.recorder) if every > 1 else self.recorder

    def play(self, steps: int, player: Player) -> None:
        done = self.machine.steps_done
        last = done + steps
        while done < last:
            self.advance(player.before_steps(done, last - done))
            done = self.machine.steps_done
            player.after_steps(done)

    def advance(self, steps: int) -> None:
        """Take the steps, or fewer if a watched condition is met."""
        machine, recorder = self.machine, self._receiver
        done = machine.steps_done
        last = done + steps
        while done < last:
            try:
                machine.advance(recorder.room(done, machine.steps_ready(min(last - done, self.externals.longest_call))))
            finally:
                done = machine.steps_done
                recorder.filled(done)
                if self.externals.members:
                    self._log_externals()
            if done < last:
                if machine.condition_met is not None:
                    break
                self.progress.stepped(done, machine.timeline.steps)

    def _log_externals(self) -> None:
        for time, block, text, is_warning in self.externals.take_messages():
            self.events.append(Event(time, f"{block}: {text}"))
            opening = f"{block} warns"
            if is_warning and not any(note.startswith(opening) for note in self.setup.notes):
                self.setup.notes.append(f"{opening} at {time:.10g} s: {text} (the events have its whole log)")

    def _note_holds(self) -> None:
        notes, (count, first_step) = self.setup.notes, self.machine.holds
        notes[:] = [note for note in notes if not note.startswith(failures.HELD)]
        if count:
            notes.append(failures.held_note(self.setup.timeline, count, first_step))

    def totals(self, with_reference: bool = True) -> Totals:
        machine, assembly = self.machine, self.setup.assembly
        self._note_holds()
        names, sums = machine.memory.names, machine.sums("totals").tolist()
        integrals: dict[str, float] = {}
        stored_change: dict[str, float] = {}
        for name, member in assembly.members.items():
            if isinstance(member.field, Output) and not member.field.array:
                integrals[name] = sums[names[name]]
                if isinstance(member.field, Stored):
                    block, change = (
                        name.partition(".")[0],
                        machine.values[names[name]] - self.first_state.values[names[name]],
                    )
                    stored_change[block] = stored_change.get(block, 0.0) + float(change)
        streams = iter(machine.sums("stream_totals").tolist())
        energy = [
            next(streams) if kind == FLUID else sums[names[f"{port.name}.power"]] for kind, port, _ in assembly.links
        ]
        mass = [sums[names[f"{port.name}.mass_flow"]] if kind == FLUID else 0.0 for kind, port, _ in assembly.links]
        charges = dict(zip(machine.charges, machine.sums("charge_totals").tolist(), strict=True))
        steps, events = machine.steps_done, tuple(self.events)
        timeline = self.setup.timeline
        is_appraised = with_reference and steps == timeline.steps and timeline.end - timeline.start >= _YEAR
        return Totals(
            steps // self.setup.steps_per_row,
            machine.solve_seconds,
            integrals,
            energy,
            mass,
            charges,
            stored_change,
            events,
            self._reference() if is_appraised else None,
            self._aged_years if is_appraised else (),
            steps % self.setup.steps_per_row,
        )

    @functools.cached_property
    def _aged_years(self) -> tuple[Results, ...]:
        plant, weather, timeline = self.setup.plant, self.setup.weather, self.setup.timeline
        ages, runs = [tuple(each.items()) for each in ages_by_year(plant)], {}
        if ages:
            self.progress.say(f"Simulating the plant at {len(set(ages))} ages")
        for year, each in enumerate(ages, 1):
            if each not in runs:
                try:
                    runs[each] = Run(aged(plant, dict(each)), weather, timeline, compiled=self.compiled).whole()
                except (InputError, SimulationError) as error:
                    raise type(error)(f"in year {year} of the ageing plant: {error}") from None
        return tuple(runs[each] for each in ages)

    def _reference(self) -> Results | None:
        plant, weather, timeline = reference_of(self.setup.plant), self.setup.weather, self.setup.timeline
        if plant is None:
            return None
        key = (simulation_key(plant), weather.digest, timeline)
        with _kept_lock:
            known = _references.get(key)
        if known is not None:
            return known.repriced(plant)
        try:
            results = Run(plant, weather, timeline, progress=self.progress, compiled=self.compiled).whole()
        except (InputError, SimulationError) as error:
            raise type(error)(f"in the reference plant: {error}") from None
        with _kept_lock:
            _references[key] = results
            if len(_references) > _MOST_KEPT:
                del _references[next(iter(_references))]
        return results

    def whole(self) -> Results:
        self.advance(self.machine.timeline.steps - self.machine.steps_done)
        return self.recorder.finish(self.totals())


def _warmed_up(plant: Plant, weather: Weather, timeline: Timeline, progress: Progress, compiled: bool) -> Contents:
    """Repeats the run's first year at the plant's own step, so that runs at any step start alike."""
    year = Timeline(timeline.start, plant.step, int(_YEAR // plant.step), timeline.timezone, timeline.nominal)
    plant = plant.copy()
    plant.reference = None
    key = (simulation_key(plant), weather.digest, year)
    with _kept_lock:
        known = _warmed.get(key)
    if known is not None:
        return known
    contents: Contents = {}
    progress.say(f"Warming the stores up for {plant.warm_up_years} year{'s' * (plant.warm_up_years > 1)}")
    for number in range(1, plant.warm_up_years + 1):
        try:
            run = Run(plant, weather, year, compiled=compiled, contents=contents)
            run.advance(year.steps)
        except InputError as error:
            raise InputError(f"the warm-up needs a whole year of inputs, or else warm_up_years=0: {error}") from None
        except SimulationError as error:
            raise SimulationError(f"in year {number} of the warm-up: {error}") from None
        contents |= changed_contents(run.machine, run.first_state.values)
    with _kept_lock:
        _warmed[key] = contents
        if len(_warmed) > _MOST_KEPT:
            del _warmed[next(iter(_warmed))]
    return contents


def _sized(plant: Plant, weather: Weather, progress: Progress, compiled: bool) -> Plant:
    assert plant.sizer is not None
    sizer = getattr(plant.sizer, "func", plant.sizer)  # that of a partial
    if plant.currency != EURO and getattr(sizer, "__module__", "").startswith("plant_layouts."):
        advice = 'write the sized plant out with "dynsim new", and state its currency there'
        raise InputError(f"{plant.name} is sized at costs in {EURO}; {advice}")
    unsized = plant.copy()
    unsized.sizer = None

    def simulate_year(trial: Plant, record: Sequence[str] | None = None) -> Results:
        progress.say("Sizing the plant with trial years")
        trial = trial.copy()
        trial.reference = None
        # At the trial's own step, so that a study of transients finds the same sizes.
        return Run(trial, weather, (trial.step, None, None, None), record, None, progress, compiled).whole()

    sized = plant.sizer(unsized, weather, simulate_year).copy()
    sized.sizer = None
    return sized
