"""Many runs of one plant: over grids, lists, random samples and sites."""

import contextlib
import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.studies.cases import Case, Ticket
from dynsim.studies.progress import progress_bar
from dynsim.studies.study import Study
from dynsim.studies.sweep import combinations
from dynsim.studies.sweep.combinations import Axis, Design
from dynsim.studies.sweep.journal import Storage
from dynsim.studies.table import WEATHER, Ledger, Outcome, Table, value_text
from dynsim.studies.variation import Distribution, Listed, Stepped, Variation, read_variations
from dynsim.studies.workers.pool import check_workers, open_workers
from dynsim.support import fingerprints
from dynsim.support.errors import InputError, SimulationError
from dynsim.support.new_python import cores
from dynsim.support.units import number_and_unit

if TYPE_CHECKING:
    import pandas as pd

_SITES_A_WORKER = 8
_MOST_CASES_TRIED_FIRST = 100


def sweep(
    plant: Any,
    vary: Mapping[str, Any] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    weather: Any = None,
    cases: Any = None,
    samples: int | None = None,
    seed: int = 0,
    step: float | str | None = None,
    start: str | None = None,
    days: float | None = None,
    timezone: str | None = None,
    record: Sequence[str] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> "pd.DataFrame":
    """Run every combination of the values in `vary`, and return a row for each: its inputs, summary and `error`.

    `vary` maps parameters to lists, or to texts as on the command line: `"0:1000:20"`, `"0.1,0.2 EUR/kWh"`. Ranges
    (`"2:4 MW"`) and distributions (`"normal(250, 30) EUR/m^2"`) are drawn `samples` times. `cases` lists whole sets of
    settings. `weather` is one site, a list of them, or a mapping of labels to them.

    With `out`, the table goes to an HDF5 file, and the same call resumes it. `record` keeps each case's series
    beside that file. `scheduler` is a Dask scheduler's address or a `Client`; without it, this machine's cores work.
    """
    options = {"step": step, "start": start, "days": days, "timezone": timezone, "record": record}
    plan = Sweep(
        plant, vary or {}, settings, weather, options, cases=cases, samples=samples, seed=seed, workers=workers
    )
    path = None if out is None else Path(out)
    return plan.run(path, overwrite=overwrite, workers=workers, scheduler=scheduler, progress=progress).frame()


class Sweep:
    """A sweep that has been checked and is ready to run."""

    def __init__(
        self,
        plant: Any,
        vary: Mapping[str, Any],
        settings: Mapping[str, Any] | None,
        weather: Any,
        options: Mapping[str, Any],
        *,
        cases: Any = None,
        samples: int | None = None,
        seed: int = 0,
        workers: int | None = None,
    ) -> None:
        variations = read_variations(vary)
        combinations.check_samples(variations, samples)
        seed = combinations.whole_number("seed", seed, 0)
        listed = [] if cases is None else [combinations.listed_axis(cases)]
        axes = listed + [
            combinations.grid_axis(key, each) for key, each in variations.items() if not isinstance(each, Distribution)
        ]
        site_count = len(weather) if isinstance(weather, list | tuple | Mapping) else 1
        combinations.check_count([site_count, *(axis.count for axis in axes), samples or 1])

        self._study = Study(plant, settings, weather, options, workers)
        self._check_keys(variations, listed)
        if weather is not None:
            axes.insert(0, combinations.grid_axis(WEATHER, Listed(list(self._study.sites))))
        distributions = self._distributions(variations, Design(axes))
        self._sampled = None if samples is None else combinations.sampled_axis(distributions, samples, seed)
        axes += filter(None, [self._sampled])
        combinations.check_count([axis.count for axis in axes])
        self._design = Design(axes)
        candidates = self._candidates()
        place, self._example_plant = self._study.first_sound(map(self._design.inputs, candidates))
        self._example = candidates[place]
        self._variations: dict[str, Variation] = variations | distributions
        self._facts = self._study.facts(self._example_plant) | {
            "cases": self._design.count,
            "vary": {key: value_text(given)[:1000] for key, given in vary.items()},
            "sampled": list(distributions),
            "samples": samples,
            "seed": seed,
        }
        self._identity: dict[str, str] = {}
        self.ledger = Ledger()
        self.resumed = 0

    @property
    def name(self) -> str:
        return str(self._facts["name"])

    @property
    def count(self) -> int:
        return self._design.count

    def _check_keys(self, variations: Mapping[str, Variation], listed: Sequence[Axis]) -> None:
        listed_keys = {key for axis in listed for place in range(axis.count) for key in axis.at(place)}
        self._study.check_keys([*variations, *listed_keys])
        if twice := sorted(listed_keys & set(variations)):
            raise InputError(f"{twice[0]} is both in the cases and varied; keep one of the two")

    def _distributions(self, variations: Mapping[str, Variation], grid: Design) -> dict[str, Distribution]:
        drawn = {key: each for key, each in variations.items() if isinstance(each, Distribution)}
        return self._study.whole_where_needed(drawn, [grid.inputs(case) for case in (0, grid.count // 2)])

    def _candidates(self) -> list[int]:
        count = self._design.count
        return [0, *random.Random(0).sample(range(1, count), min(count - 1, _MOST_CASES_TRIED_FIRST))]

    def _along(self, axis: Axis, place: int) -> dict[str, Any]:
        return self._design.inputs(self._design.moved(self._example, axis, place))

    def _sharing_axes(self) -> list[Axis]:
        """The axes that seem to need no simulation. This only orders the work: each case is checked on its own."""
        return [
            axis
            for axis in self._design.axes
            if axis.name != WEATHER
            and all(
                self._study.shares_simulation(self._example_plant, self._along(axis, place))
                for place in {0, axis.count - 1}
            )
        ]

    def identity(self) -> dict[str, str]:
        if self._identity:
            return self._identity
        examples, values = [self._design.inputs(self._example)], []
        for axis in self._design.axes:
            variation = self._variations.get(axis.name)
            is_range = isinstance(variation, Stepped) or (
                isinstance(variation, Listed) and isinstance(variation.values, range)
            )
            is_formula = is_range or axis is self._sampled
            for place in sorted({0, axis.count // 2, axis.count - 1}) if is_formula else range(axis.count):
                values.append((axis.count, given := axis.at(place)))
                # A word may be a file's name, or bring in other blocks.
                if axis.name != WEATHER and not all(map(number_and_unit, given.values())):
                    examples.append(self._along(axis, place))
        self._identity = self._study.identity(examples) | {"the cases": fingerprints.fingerprint(values)}
        return self._identity

    def run(self, out: Path | None, *, overwrite: bool, workers: int | None, scheduler: Any, progress: bool) -> Table:
        check_workers(workers, scheduler)
        if out is None and self._study.options["record"]:
            raise InputError("series are kept beside the sweep's file, so give out= as well as record=")
        storage = None if out is None else Storage(out, self.identity())
        with contextlib.nullcontext() if storage is None else storage.opened(overwrite):
            done = self._resume(storage)
            try:
                if self.resumed < self.count:
                    self._run_rest(done, storage, workers, scheduler, progress)
            except (KeyboardInterrupt, SimulationError):
                if storage and self._resume(storage).any():  # the journal is whole, wherever the interrupt fell
                    storage.fold(self._table())
                raise
            table = self._table()
            if storage:
                storage.fold(table)
        return table

    def _resume(self, storage: Storage | None) -> np.ndarray:
        done, self.ledger = np.zeros(self.count, dtype=bool), Ledger()
        for site in self._study.sites.values():
            self.ledger.site_notes += site.facts["notes"]
        if storage:
            for outcome in storage.finished():
                if not done[outcome.case]:
                    done[outcome.case] = True
                    self.ledger.add(outcome)
            for note in storage.notes:
                self.ledger.note(note)
        self.resumed = len(self.ledger.cases)
        return done

    def _run_rest(
        self, done: np.ndarray, storage: Storage | None, workers: int | None, scheduler: Any, progress: bool
    ) -> None:
        together = self._sharing_axes()
        if scheduler is None and len(self._study.sites) >= _SITES_A_WORKER * (workers or cores()):
            # One worker takes all of a site's cases, since preparing its weather costs as much as a case does.
            together = [axis for axis in self._design.axes if axis.name != WEATHER and axis not in together] + together
        batches = (list(map(Ticket, cases)) for cases in self._design.batches(together, done))
        with (
            open_workers(self._study.runner, self._prepare, workers, scheduler) as pool,
            progress_bar(progress, self.count, self.resumed) as advance,
        ):

            def deliver(outcome: Outcome) -> None:
                if storage:
                    storage.add(outcome)
                self.ledger.add(outcome)
                advance()

            pool.run(batches, deliver)

    def _prepare(self, ticket: Ticket) -> Case | Outcome:
        return self._study.prepare(ticket.number, self._design.inputs(ticket.number))

    def _table(self) -> Table:
        return self.ledger.table(self._design.inputs, self._facts | {"identity": self._identity})
