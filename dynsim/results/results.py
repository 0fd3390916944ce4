"""The results of a run."""

import fnmatch
import functools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.economics import Accounts, Appraisal
from dynsim.engine.handover import Event
from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.model.plant import Plant
from dynsim.results import resampling
from dynsim.results.run_details import Facts
from dynsim.results.series import Source, Variable
from dynsim.results.simulation_key import simulation_key
from dynsim.results.text import summary_html, summary_text
from dynsim.results.writing import RunFile
from dynsim.support import safe_writing
from dynsim.support.errors import InputError, suggest
from dynsim.support.fingerprints import our_code
from dynsim.support.money import currency_of

if TYPE_CHECKING:
    import pandas as pd


class UnknownName(InputError, KeyError):
    """Code that treats results as a mapping expects a KeyError."""


class Results:
    """A run's series, totals, summary and audit. Made by `simulate`, `Simulation.results` and `read_results`.

    A series has a row for each step, stamped with the step's start. A state's row is its value at the end
    of the step; any other is the mean over the step. Units are SI, with temperatures in degC.
    """

    def __init__(self, facts: Facts, variables: Mapping[str, Variable], source: Source) -> None:
        self._facts, self._variables, self._source = facts, variables, source

    @property
    def name(self) -> str:
        return self._facts.name

    @property
    def timeline(self) -> Timeline:
        """The steps that were taken; with `record_every`, the rows."""
        return self._facts.timeline

    @property
    def step(self) -> float:
        """The seconds in one of the solver's steps."""
        return self._facts.step

    @property
    def partial(self) -> bool:
        """Whether the run failed, was interrupted or is still going."""
        return bool(self._facts.stopped)

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures, as `dynsim run --json` prints them."""
        return {key: dict(each) if isinstance(each, dict) else each for key, each in self._facts.summary.items()}

    @property
    def balance(self) -> dict[str, float]:
        """The joules that the audit cannot account for, by block and for the whole `(plant)`. Positive: lost."""
        return dict(self._facts.energy.residuals)

    @property
    def events(self) -> list[Event]:
        """What happened, as seconds from the start and a text."""
        return list(self._facts.events)

    @property
    def notes(self) -> list[str]:
        """Warnings, and what was assumed."""
        return list(self._facts.notes)

    @property
    def accounts(self) -> Accounts:
        """The investment, and what was bought, emitted and delivered over the simulated period."""
        return self._facts.books.accounts

    @property
    def solar_accounts(self) -> Accounts | None:
        """The same for the solar installation alone; None without a solar field."""
        return self._facts.books.solar

    @property
    def appraisal(self) -> Appraisal | None:
        """The cost of heat with its breakdown and cash flow; None for a run of less than a year."""
        return self._facts.appraisal

    @property
    def plant_text(self) -> str:
        """The plant, as sized, as a plant file."""
        return self._facts.plant_text

    @property
    def weather(self) -> dict[str, Any]:
        """The weather's site, source and totals."""
        return dict(self._facts.weather)

    @property
    def requirements(self) -> list[str]:
        """The limits that the plant states."""
        return list(self._facts.requirements)

    @property
    def names(self) -> list[str]:
        """The recorded series."""
        return list(self._variables)

    def unit(self, name: str) -> str:
        return self._variable(name).unit

    def description(self, name: str) -> str:
        return self._variable(name).description

    def is_state(self, name: str) -> bool:
        """Whether its rows are values at the ends of the steps, rather than means."""
        return self._variable(name).initial is not None

    def array(self, name: str) -> np.ndarray:
        """One series, with time as its first axis."""
        return self._read(name, 0, self.timeline.steps)

    def __getitem__(self, name: str) -> Any:
        """One series as a pandas Series, or for an array such as a tank's zones as a DataFrame."""
        import pandas as pd

        values, index = self.array(name), self.timeline.index()
        found = pd.DataFrame(values, index, copy=False) if values.ndim > 1 else pd.Series(values, index, name=name)
        found.attrs["unit"] = self.unit(name)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def frame(self, *patterns: str) -> "pd.DataFrame":
        """The series that match, such as `"tank.*"`, or all of them. An array gives a column for each element."""
        return self._table({name: self.array(name) for name in self._matching(patterns)}, self.timeline.index())

    def resample(self, every: str | float, *patterns: str) -> "pd.DataFrame":
        """Like `frame`, over intervals such as `"1h"`, `"day"` or `"month"`: means, and states at the ends."""
        import pandas as pd

        edges, columns = resampling.edges_of(self.timeline, every), {}
        for name in self._matching(patterns):
            reduce = resampling.at_ends if self.is_state(name) else resampling.means
            columns[name] = reduce(functools.partial(self._read, name), edges)
        starts = np.rint((self.timeline.start + edges[:-1] * self.timeline.step) * 1e6).astype("datetime64[us]")
        index = pd.DatetimeIndex(starts, name="time").tz_localize("UTC").tz_convert(clock.zone(self.timeline.timezone))
        return self._table(columns, index)

    def total(self, name: str) -> float:
        """The time integral in SI of any scalar output, recorded or not; for a port, the energy through it."""
        totals = self._facts.energy.totals
        if name in totals:
            return totals[name]
        if name in self._variables and not self._variables[name].is_array:
            return float(self.array(name).sum() * self.timeline.step)
        raise UnknownName(f'there is no total of "{name}"; {suggest(name, totals)}')

    def totals(self, account: str) -> dict[str, float]:
        """The total of each output that counts as this, such as `"starts"`, `"defocused"` or `"fuel"`."""
        return {name: self.total(name) for name in self._facts.energy.counted.get(account, ())}

    def repriced(self, plant: Plant) -> "Results":
        """These results at another plant's costs, economics and constant prices, without simulating.

        Raises `InputError` if the plant differs in anything that could change the simulation.
        """
        key = simulation_key(plant)
        if key != self._facts.key and key != self._facts.unsized_key:
            if self._facts.written_by != our_code():
                return Results(self._facts.recognising(plant), self._variables, self._source)._at_prices_of(
                    plant.copy()
                )
            raise InputError(
                f"{plant.name} differs from the plant that was simulated in more than costs, economics and constant "
                "prices, or its prices steer its dispatch or sizing; simulate it"
            )
        return self._at_prices_of(plant.copy())

    def _at_prices_of(self, plant: Plant) -> "Results":
        """For a sweep, which has compared the keys and holds the only reference to the plant."""
        facts, variables = self._facts.repriced(plant), self._variables
        # Recorded prices and emission factors would be the old ones.
        old, old_co2_price = self._facts.charges, variables and self._facts.books.economics.co2_price
        if variables and (old != facts.charges or old_co2_price != facts.books.economics.co2_price):
            stale = {name for name, charge in facts.charges.items() if charge != old[name]}
            variables = {
                name: each for name, each in variables.items() if not currency_of(each.unit) and name not in stale
            }
        return Results(facts, variables, self._source)

    def save(self, path: str | Path) -> Path:
        """Write an HDF5 file. An older one of that name is replaced only once the new one is whole."""
        path = Path(path)
        safe_writing.check_writable(path)
        file = RunFile(path, self.timeline, self._variables)
        file.copy(self._source, self.timeline.steps)
        file.complete(self._facts, path)
        return path

    def __repr__(self) -> str:
        state = ", partial" if self.partial else ""
        return f"<Results of {self.name}: {self.timeline.steps:,} steps, {len(self._variables)} series{state}>"

    def __str__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)

    def _variable(self, name: str) -> Variable:
        if name in self._variables:
            return self._variables[name]
        if name in self._facts.energy.totals and f"{name}.power" not in self and f"{name}.mass_flow" not in self:
            raise UnknownName(f'"{name}" was not recorded; run again with --record "{name}*", or ask for its total')
        raise UnknownName(f'there is no recorded series "{name}"; {suggest(name, self._variables)}')

    def _read(self, name: str, first: int, last: int) -> np.ndarray:
        return self._source.read(name, self._variable(name), first, last)

    def _matching(self, patterns: Iterable[str]) -> list[str]:
        names = []
        for pattern in patterns:
            found = (
                [pattern] if pattern in self else [name for name in self.names if fnmatch.fnmatchcase(name, pattern)]
            )
            if not found:
                self._variable(pattern)
            names += found
        return list(dict.fromkeys(names)) or self.names

    def _lines(self, patterns: Sequence[str]) -> list[str]:
        """The series to plot for some patterns."""
        if not patterns:
            return []
        names = self._matching([patterns] if isinstance(patterns, str) else patterns)
        if scalars := [name for name in names if not self._variables[name].is_array]:
            return scalars
        raise InputError(f"{', '.join(names)}: an array is shown as a heat map; choose single values to plot as lines")

    def _table(self, arrays: Mapping[str, np.ndarray], index: "pd.DatetimeIndex") -> "pd.DataFrame":
        import pandas as pd

        columns: dict[str, np.ndarray] = {}
        units: dict[str, str] = {}
        for name, values in arrays.items():
            parts = {f"{name}[{n}]": each for n, each in enumerate(values.T)} if values.ndim > 1 else {name: values}
            columns.update(parts)
            units.update(dict.fromkeys(parts, self.unit(name)))
        table = pd.DataFrame(columns, index)
        table.attrs["units"] = units
        return table
