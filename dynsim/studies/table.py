"""A study's outcomes: gathered as they come, and then laid out as columns."""

import array
import dataclasses
import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynsim.results.accounts.summary import flattened
from dynsim.studies.variation import as_text
from dynsim.support import cache
from dynsim.support.money import EURO, key_in_euros, keys_among
from dynsim.support.units import number_and_unit

if TYPE_CHECKING:
    import pandas as pd

#: The input that holds a site's label.
WEATHER = "weather"
#: The columns that only a plant with requirements has.
MET, BROKEN = "requirements_met", "broken_requirements"
_MOST_NOTES = 20
_NUMBER = re.compile(r"\d[\d,.]*")
_LARGEST_WHOLE_NUMBER = 2**53


class Outcome(NamedTuple):
    """What became of a case. A transient error, such as a lost worker, is no reason not to try again."""

    case: int
    summary: Mapping[str, Any] = {}
    error: str = ""
    notes: tuple[str, ...] = ()
    was_simulated: bool = False
    is_transient: bool = False
    series: bytes | None = None
    broken: str | None = None  # the plant's requirements that it breaks; None if there were none to judge
    miss: float = 0.0  # by how much


class Note(NamedTuple):
    """A remark on a case, and how many `cases` have one like it."""

    case: int
    text: str
    cases: int

    def __str__(self) -> str:
        return f"case {self.case}{f' and {self.cases - 1:,} more' if self.cases > 1 else ''}: {self.text}"


@dataclasses.dataclass
class Table:
    """One row a case. A map in the summary has a column for each entry, such as `heat_by_source_MWh.field`.

    `facts` holds `name`, `cases` (as planned), `units`, `sampled`, `sites`, `notes` and how the study was made.
    """

    case_numbers: np.ndarray
    inputs: dict[str, np.ndarray]
    summary: dict[str, np.ndarray]
    errors: list[str]
    facts: dict[str, Any]
    broken: list[str] | None = None  # None if the plant has no requirements

    def __len__(self) -> int:
        return len(self.case_numbers)

    def inputs_of(self, row: int) -> dict[str, Any]:
        """A row's inputs as `--set` takes them: plain numbers as numbers, and quantities as text."""
        values = {key: column.item(row) for key, column in self.inputs.items()}
        return {
            key: value if key == WEATHER else _shown(value, self.facts["units"][key])
            for key, value in values.items()
            if value != ""
        }

    def summary_of(self, row: int) -> dict[str, Any]:
        summary: dict[str, Any] = {}
        for name, column in self.summary.items():
            value = column.item(row)
            key, is_entry, entry = name.partition(".")
            if is_entry:
                summary[key] = (summary.get(key) or {}) | ({} if math.isnan(value) else {entry: value})
            elif math.isfinite(value):
                summary[key] = int(value) if key == "steps" else value
            else:
                summary.setdefault(key, None)
        paid_in = (key_in_euros(key)[1] for key in keys_among(["capex_EUR"], summary) if summary[key] is not None)
        return summary | {"currency": next(paid_in, EURO)}

    def verdicts(self) -> dict[str, np.ndarray]:
        """The columns on the plant's requirements. A case that did not run has not met them."""
        if self.broken is None:
            return {}
        met = [not (error or broken) for error, broken in zip(self.errors, self.broken, strict=True)]
        return {MET: np.array(met, dtype=bool), BROKEN: np.array(self.broken, dtype=object)}

    def record(self, row: int) -> dict[str, Any]:
        """A row as `--json` prints it."""
        if self.errors[row]:
            return {"inputs": self.inputs_of(row), "error": self.errors[row]}
        verdict = {} if self.broken is None else {MET: not self.broken[row], BROKEN: self.broken[row]}
        return {"inputs": self.inputs_of(row)} | self.summary_of(row) | verdict

    def records(self) -> Iterator[dict[str, Any]]:
        return map(self.record, range(len(self)))

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        outputs = self.summary | self.verdicts()
        name_of = {key: f"input_{key}" if key in outputs or key == "error" else key for key in self.inputs}
        columns = {name_of[key]: column for key, column in self.inputs.items()} | outputs
        frame = pd.DataFrame(columns | {"error": self.errors}, index=pd.Index(self.case_numbers, name="case"))
        kept = ("name", "cases", "notes", "sites", "input_files", "optimum")
        frame.attrs = {key: self.facts[key] for key in kept if key in self.facts}
        frame.attrs |= {
            "inputs": list(name_of.values()),
            "units": {name_of[key]: unit for key, unit in self.facts["units"].items()},
            "sampled": [name_of[key] for key in self.facts["sampled"] if key in name_of],
        }
        return frame


def _shown(value: Any, unit: str) -> Any:
    if not isinstance(value, str):
        return as_text(value, unit) if unit else value
    quantity = number_and_unit(value)
    if quantity is None or quantity[1]:
        return value
    return int(quantity[0]) if quantity[0].is_integer() else quantity[0]


def without_numbers(text: str) -> str:
    """What messages of one kind have in common."""
    return _NUMBER.sub("", text)


class Ledger:
    """Outcomes in the order of their coming, at eight bytes a figure."""

    def __init__(self) -> None:
        self.cases = array.array("q")
        self.errors: dict[int, str] = {}
        self.broken: dict[int, str] = {}
        self.has_verdicts = False
        self.transient: list[int] = []
        self.simulations = 0
        self.site_notes: list[str] = []
        self._columns: dict[str, array.array[float]] = {}
        self._notes: dict[str, Note] = {}

    def add(self, outcome: Outcome) -> None:
        figures = flattened(outcome.summary)
        for name in figures:
            if name not in self._columns:
                self._columns[name] = array.array("d", [math.nan]) * len(self.cases)
        for name, column in self._columns.items():
            column.append(figures.get(name, math.nan))
        self.cases.append(outcome.case)
        self.simulations += outcome.was_simulated
        if outcome.error:
            self.errors[outcome.case] = outcome.error
        self.has_verdicts |= outcome.broken is not None
        if outcome.broken:
            self.broken[outcome.case] = sys.intern(outcome.broken)
        if outcome.is_transient:
            self.transient.append(outcome.case)
        for text in outcome.notes:
            if text not in self.site_notes:
                self.note(Note(outcome.case, text, 1))

    def note(self, note: Note) -> None:
        """Keeps the first case of each kind of note."""
        kind = without_numbers(note.text)
        if known := self._notes.get(kind):
            self._notes[kind] = min(known, note)._replace(cases=known.cases + note.cases)
        elif len(self._notes) < _MOST_NOTES:
            self._notes[kind] = note

    def table(self, inputs_of: Callable[[int], Mapping[str, Any]], facts: Mapping[str, Any]) -> Table:
        order = np.argsort(self.cases)
        case_numbers = np.array(self.cases, dtype=np.int64)[order]
        values: dict[str, list[Any]] = {}
        for row, case in enumerate(case_numbers.tolist()):
            for key, value in inputs_of(case).items():
                if key not in values:
                    values[key] = [""] * len(order)
                values[key][row] = value
        inputs, units = {}, {}
        for key, column in values.items():
            inputs[key], units[key] = (np.array(column, dtype=object), "") if key == WEATHER else _input_column(column)
        # The entries of a map stand together and by name, whichever case came first.
        keys = list(dict.fromkeys(name.partition(".")[0] for name in self._columns))
        names = sorted(self._columns, key=lambda name: (keys.index(name.partition(".")[0]), name))
        notes = sorted(self._notes.values())
        return Table(
            case_numbers,
            inputs,
            {name: np.array(self._columns[name])[order] for name in names},
            [self.errors.get(case, "") for case in case_numbers.tolist()],
            {
                **facts,
                "units": units,
                "notes": [*self.site_notes, *map(str, notes)],
                "case_notes": notes,
                "transient": sorted(self.transient),
            },
            [self.broken.get(case, "") for case in case_numbers.tolist()] if self.has_verdicts else None,
        )


def _input_column(values: Sequence[Any]) -> tuple[np.ndarray, str]:
    """Numbers and their unit, if all the values have the same one; else text."""
    figures, unit = np.empty(len(values)), None
    for row, value in enumerate(values):
        quantity = number_and_unit(value)
        if quantity is None or unit not in (None, quantity[1]):
            texts = {key: value_text(each) for key, each in {id(each): each for each in values}.items()}
            return np.array([texts[id(each)] for each in values], dtype=object), ""
        figures[row], unit = quantity
    is_whole = np.all((figures == np.rint(figures)) & (np.abs(figures) < _LARGEST_WHOLE_NUMBER))
    return figures.astype(np.int64) if is_whole else figures, unit or ""


def value_text(value: Any) -> str:
    if isinstance(value, dict | list | tuple | bool):
        return json.dumps(value, default=value_text)
    if hasattr(value, "to_csv"):  # a pandas Series, which prints as many lines
        return str(getattr(value, "name", None) or f"series {cache.digest(value.to_csv())[:6]}")
    return str(value)
