"""Running cases, wherever that happens: plants that differ only in what steers nothing share one simulation."""

import contextlib
import dataclasses
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dynsim.inputs import Weather
from dynsim.model.plant import Plant
from dynsim.results.simulation_key import simulation_key
from dynsim.simulation import Simulation, simulate
from dynsim.studies.table import Outcome
from dynsim.support.errors import SimulationError, error_text

if TYPE_CHECKING:
    from dynsim.results.results import Results

_SUMMARIES_KEPT = 64
_SERIES_KEPT = 2
_VALUES_KEPT = 10_000_000


class Ticket(NamedTuple):
    """A case that is yet to be built. `point` is where an optimiser wants it; in a sweep the number says all."""

    number: int
    point: tuple[float, ...] = ()


class Case(NamedTuple):
    number: int
    plant: Plant
    weather: Weather


#: Cases that run in one place, since they may share a simulation.
Batch = Sequence[Ticket]
#: Builds a case, or says why it cannot be built.
Prepare = Callable[[Ticket], Case | Outcome]
Deliver = Callable[[Outcome], None]


@dataclasses.dataclass
class _Shared:
    lock: threading.Lock = dataclasses.field(default_factory=threading.Lock)
    results: "Results | None" = None
    error: str = ""


class Runner:
    """Turns cases into outcomes, from any number of threads. `options` are those of `simulate`."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = dict(options)
        self._recent: OrderedDict[tuple[str, str], _Shared] = OrderedDict()
        self._most_kept = _SERIES_KEPT if options["record"] else _SUMMARIES_KEPT
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple]:
        return Runner, (self._options,)

    def warm_up(self, case: Case | Outcome) -> None:
        """Loads or compiles what a case needs, without running it, so that not every forked process has to."""
        if isinstance(case, Outcome):
            return
        twin = case.plant.copy()
        options: dict[str, Any] = {**self._options, "record": []}
        for plant in filter(None, (twin, twin.reference)):
            plant.sizer, plant.review_weather, plant.scenario = None, None, []
            with contextlib.suppress(Exception):  # the case itself will say what is wrong
                Simulation(plant, case.weather, **options).advance(1)

    def run(self, case: Case | Outcome) -> Outcome:
        if isinstance(case, Outcome):
            return case
        try:
            return self._run(case)
        except (Exception, SystemExit) as error:  # a user's own code may raise anything, and the other cases go on
            return Outcome(case.number, error=error_text(error), is_transient=isinstance(error, MemoryError | OSError))

    def _run(self, case: Case) -> Outcome:
        shared = self._shared((simulation_key(case.plant), case.weather.digest))
        with shared.lock:
            is_first = shared.results is None and not shared.error
            if is_first:
                try:
                    shared.results = simulate(case.plant, case.weather, **self._options)
                except SimulationError as error:
                    shared.error = str(error)
        if shared.results is None:
            return Outcome(case.number, error=shared.error, was_simulated=is_first)
        results = shared.results if is_first else shared.results._at_prices_of(case.plant)
        if results.names != shared.results.names:  # a recorded price cannot be repriced
            results, is_first = simulate(case.plant, case.weather, **self._options), True
        results._facts.is_brief = True
        series = _file_content(results) if self._options["record"] else None
        outcome = Outcome(case.number, results.summary, "", tuple(results.notes), was_simulated=is_first, series=series)
        return self._judged(outcome, results) if case.plant.requirements else outcome

    def _judged(self, outcome: Outcome, results: "Results") -> Outcome:
        """Each case is judged at its own prices, so a shared simulation keeps the series that requirements need."""
        from dynsim.checking.judging import check_requirements, miss_of

        values = max(results.timeline.steps * len(results.names), 1)
        self._most_kept = min(self._most_kept, max(_VALUES_KEPT // values, _SERIES_KEPT))
        broken = [verdict for verdict in check_requirements(results) if not verdict.passed]
        return outcome._replace(broken="; ".join(each.requirement for each in broken), miss=sum(map(miss_of, broken)))

    def _shared(self, key: tuple[str, str]) -> _Shared:
        with self._lock:
            shared = self._recent.setdefault(key, _Shared())
            self._recent.move_to_end(key)
            while len(self._recent) > self._most_kept:
                self._recent.popitem(last=False)
        return shared


def _file_content(results: "Results") -> bytes:
    """A results file as bytes, since a worker may share no disk with whoever asked."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.h5"
        results.save(path)
        return path.read_bytes()
