"""Runs side by side."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dynsim.checking.judging import Verdict, as_results, check_requirements, chosen_steps, judge, logged, one_series
from dynsim.checking.measured import Pairing, best_timing, read_measured
from dynsim.results.results import Results
from dynsim.results.text import figure_text, label_of
from dynsim.scenarios.access import split_index
from dynsim.scenarios.language import parse_condition
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

_Run = Results | str | Path
_POINTS_DRAWN = 60_000
# key: label, and unit with {} for that of the signal's error
_JUDGED = {
    "defocused_MWh": ("Defocused", "MWh"),
    "starts": ("Starts", ""),
    "rmse": ("RMS error", "{}"),
    "bias": ("Bias", "{}"),
    "integrated_absolute_error": ("Integrated absolute error", "{} s"),
    "integrated_squared_error": ("Integrated squared error", "{}² s"),
    "largest_error": ("Largest error", "{}"),
    "overshoot": ("Overshoot", "{}"),
    "time_outside_band_s": ("Time outside the band", "s"),
    "settling_time_s": ("Settling time", "s"),
}


class Row(NamedTuple):
    key: str  #: of the summary or of `judge`; a map's entries are dotted, as in starts.pump
    values: list[Any]  #: one for each run, None where it does not apply


@dataclasses.dataclass(frozen=True, repr=False)
class Comparison:
    """The figures of several runs, and each run's verdicts. Printed, it is a table without the rows that are all 0."""

    names: list[str]
    runs: list[Results]
    rows: list[Row]
    verdicts: list[list[Verdict]]
    notes: list[str]
    error_unit: str = ""  #: of the judged signal's error
    _measured: tuple[str, Mapping[str, Any]] | None = None  # the signal, and what `judge` was given with it

    @property
    def passed(self) -> bool:
        """Whether every run meets every requirement."""
        return all(verdict.passed for each in self.verdicts for verdict in each)

    def __getitem__(self, key: str) -> dict[str, Any]:
        """One figure, by the name of the run."""
        return dict(zip(self.names, dict(self.rows)[key], strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What `dynsim compare --json` prints. A difference is a run's figure less the first run's."""
        return {
            "runs": self.names,
            "figures": dict(self.rows),
            "differences": {key: [_difference(values[0], each) for each in values] for key, values in self.rows},
            "requirements": [[verdict.to_dict() for verdict in each] for each in self.verdicts],
            "passed": self.passed,
            "notes": self.notes,
        }

    def save(self, path: str | Path, series: Sequence[str] = ()) -> Path:
        """Write an HTML page with the figures and the curves of `series`; by default those that differ most."""
        from dynsim.report import comparison, page

        safe_writing.check_suffix(path, ".html", ".htm")
        safe_writing.check_writable(path)
        return page.write(comparison.comparison_page(self, self.runs[0]._lines(series), self._logs()), path)

    def _logs(self) -> dict[str, Any]:
        """A figure for each run against the measured series."""
        from dynsim.report.fit import Compared, time_figure

        figures: dict[str, Any] = {}
        if self._measured is None:
            return figures
        signal, given = self._measured
        array, during = split_index(signal)[0], given.get("during")
        for name, run in zip(self.names, self.runs, strict=True):
            series = read_measured(signal, logged(given.get("set_point"), given.get("measured")), run.unit(array))
            chosen = chosen_steps(run, given.get("start"), given.get("end"), during and parse_condition(during))
            pairing = Pairing(series, run.timeline, chosen, run.is_state(array))
            ours = one_series(run, signal)
            values = pairing.measured, pairing.simulated(ours, best_timing([(pairing, ours)]))
            compared = Compared(f"{name}, {signal}", run.unit(array), False, pairing.times, *values)
            figures[name] = time_figure(run.timeline, [compared], _POINTS_DRAWN // len(self.runs))
        return figures

    def __repr__(self) -> str:
        is_pair = len(self.runs) == 2
        table = [["", *self.names, *["difference"] * is_pair]]
        for key, values in self.rows:
            if not any(values) and key != "unmet_MWh":
                continue
            cells = [figure_text(key, each)[0] if each is not None else "-" for each in values]
            if is_pair:
                change = _difference(*values)
                cells.append(("+" if change > 0 else "") + figure_text(key, change)[0] if change else "")
            table.append([self._label(key, next(each for each in values if each is not None)), *cells])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in table]
        for name, verdicts in zip(self.names, self.verdicts, strict=True):
            lines += ["", name, *(f"  {verdict}" for verdict in verdicts)] if verdicts else []
        return "\n".join([*lines, *(f"\nNote: {note}" for note in self.notes)])

    def _label(self, key: str, value: Any) -> str:
        known, _, part = key.partition(".")
        label, unit = _JUDGED.get(known) or (label_of(known), figure_text(key, value)[1])
        return label + (f": {part}" if part else "") + (f" ({unit.format(self.error_unit)})" if unit else "")


def compare(
    *runs: _Run | Mapping[str, _Run], requirements: Iterable[str] = (), signal: str | None = None, **tracking: Any
) -> Comparison:
    """Set results or their files side by side; a mapping gives them names.

    Each run is held to its own plant's requirements and to those given here. `signal` and the rest go to `judge`.
    With a `measured` series, one run is enough.
    """
    named = [pair for run in runs for pair in (run.items() if isinstance(run, Mapping) else [(None, run)])]
    has_log = logged(tracking.get("set_point"), tracking.get("measured")) is not None
    if len(named) < 2 - has_log:
        raise InputError("a comparison needs at least two runs, or a run and a measured series")
    results = [as_results(run) for _, run in named]
    names = _distinct([str(name or (run.name if isinstance(run, Results) else run)) for name, run in named])
    shared = [requirements] if isinstance(requirements, str) else list(requirements)
    figures, verdicts = [], []
    for name, run in zip(names, results, strict=True):
        try:
            figures.append(_flat(run.summary | judge(run, signal, **tracking)))
            verdicts.append(check_requirements(run, dict.fromkeys([*run.requirements, *shared])))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    order = list(dict.fromkeys([*(key for run in results for key in run.summary), *_JUDGED]))
    keys = sorted(dict.fromkeys(key for each in figures for key in each), key=lambda k: order.index(k.split(".")[0]))
    rows = [Row(key, [each.get(key) for each in figures]) for key in keys if key not in ("solve_seconds", "currency")]
    unit = results[0].unit(split_index(signal)[0]) if signal else ""
    measured = (signal, tracking) if signal and has_log else None
    return Comparison(names, results, rows, verdicts, _notes(names, results), "K" if unit == "degC" else unit, measured)


def _distinct(names: list[str]) -> list[str]:
    return [f"{name} ({place})" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]


def _flat(figures: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in figures.items():
        flat.update(
            {f"{key}.{part}": each for part, each in value.items()} if isinstance(value, dict) else {key: value}
        )
    return {key: value for key, value in flat.items() if value is not None}


def _difference(first: Any, other: Any) -> float | None:
    return other - first if isinstance(first, int | float) and isinstance(other, int | float) else None


def _notes(names: list[str], runs: list[Results]) -> list[str]:
    notes = [f"{name} did not reach its end." for name, run in zip(names, runs, strict=True) if run.partial]
    if len({(run.timeline.start, run.timeline.end) for run in runs}) > 1:
        notes.append("The runs cover different periods.")
    if any(run.weather != runs[0].weather for run in runs):
        notes.append("The runs had different weather.")
    return notes
