"""What a validation is made of: checks, their figures, and the verdict on each."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dynsim.support.errors import InputError, suggest

MET, MISSED, KNOWN, REPORTED = "met", "missed", "known difference", "reported"
IN_RANGE, NOT_RUN, FAILED = "in range", "not run", "failed"
_BASES = ("independent", "calibrated", "consistency", "separate calculation")
#: What a check is set against, strongest first, with its heading.
KINDS = {
    "measurement": "Measurements",
    "tool": "Other tools",
    "simulation": "Published simulations",
    "arithmetic": "Arithmetic",
    "other": "Other checks",
}
# A known difference that states no range of its own explains no more than this many times the published value.
_MOST_KNOWN = 10.0
# Lets a figure that lies exactly on its limit pass, whichever way its last bit was rounded.
_ROUNDING = 1e-12


class Plot(NamedTuple):
    """Measured and simulated values against `x`, for the validation's page. NaN leaves a gap."""

    title: str
    x_label: str
    unit: str
    x: Any
    measured: Any
    ours: Any


@dataclass(frozen=True)
class Figure:
    """One published value beside ours.

    `published` is a number, a range (low, high) whose ends may be infinite, or a word that ours must equal.
    `tolerance` is in `unit`, or a fraction of the published value if `relative`; a number without one is only reported.
    `ours` is a range if an input is known only as a range; the published value must then lie in it.
    `basis` is "independent", "calibrated" (an input was fitted to this figure, or a choice made after seeing it),
    "consistency" (inputs were back-calculated from the same table) or "separate calculation" (not a published value).
    `known_difference` is the likely cause of a figure outside its tolerance. It holds only while ours is within
    `known_range`, or without one, while the gap is under ten times the published value.
    Figures with the same `group` are summed up in reports.
    """

    name: str
    published: float | tuple[float, float] | str
    ours: float | tuple[float, float] | str | None
    tolerance: float | None = None
    unit: str = ""
    relative: bool = False
    basis: str = "independent"
    known_difference: str = ""
    group: str = ""
    known_range: tuple[float, float] | None = None
    plot: Plot | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.basis not in _BASES:
            raise InputError(f'{self.name}: unknown basis "{self.basis}"; {suggest(self.basis, _BASES)}')
        if self.tolerance is not None and not 0 <= self.tolerance < math.inf:
            raise InputError(f"{self.name}: the tolerance is {self.tolerance}; it must be finite and not negative")
        if self.known_range and not -math.inf < self.known_range[0] <= self.known_range[1] < math.inf:
            raise InputError(f"{self.name}: the known_range is {self.known_range}; it must be finite, and rise")

    @property
    def difference(self) -> float | None:
        """Ours less the nearest published value, as a fraction of it if `relative`. None unless both are numbers."""
        if (ends := self._nearest_ends()) is None:
            return None
        nearest, ours = ends
        gap = 0.0 if ours == nearest else ours - nearest
        if not self.relative or not gap:
            return gap
        return gap / abs(nearest) if nearest else math.copysign(math.inf, gap)

    def _nearest_ends(self) -> tuple[float, float] | None:
        """The published value and ours, taken as near to each other as their ranges allow."""
        if isinstance(self.published, str) or self.ours is None or isinstance(self.ours, str):
            return None
        theirs, ours = (each if isinstance(each, tuple) else (each, each) for each in (self.published, self.ours))
        if any(map(math.isnan, (*theirs, *ours))):
            return None
        nearest = float(min(max(ours[0], theirs[0]), theirs[1]))
        return nearest, float(min(max(nearest, ours[0]), ours[1]))

    def _is_known(self) -> bool:
        """A known cause explains a value that is off by about so much, and not a run that gave none."""
        if not self.known_difference or (ends := self._nearest_ends()) is None:
            return bool(self.known_difference) and isinstance(self.ours, str)
        nearest, ours = ends
        if self.known_range:
            return self.known_range[0] <= ours <= self.known_range[1]
        return abs(ours - nearest) <= _MOST_KNOWN * max(abs(nearest), 0.0 if self.relative else self.tolerance or 0.0)

    @property
    def verdict(self) -> str:
        """One of "met", "in range", "missed", "known difference" and "reported"."""
        if isinstance(self.published, str):
            within = self.ours == self.published
        elif self.tolerance is None:
            return REPORTED
        else:
            within = self.difference is not None and abs(self.difference) <= self.tolerance * (1 + _ROUNDING)
        if within:
            return IN_RANGE if isinstance(self.ours, tuple) else MET
        return KNOWN if self._is_known() else MISSED

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "published": _for_json(self.published),
            "ours": _for_json(self.ours),
            "unit": self.unit,
            "difference": _for_json(self.difference),
            "tolerance": _for_json(self.tolerance),
            "relative": self.relative,
            "verdict": self.verdict,
            "basis": self.basis,
            "likely_cause": self.known_difference if self.verdict == KNOWN else None,
            "group": self.group or None,
            "known_range": _for_json(self.known_range),
        }


@dataclass(frozen=True)
class DataFile:
    """A file that may not be shipped: its path under the data folder, and where a user gets it.

    `installed` is its path in a Python package, such as `their_data/log.csv`, which serves if the folder lacks it.
    """

    path: str
    origin: str
    installed: str = ""


@dataclass(frozen=True)
class Check:
    """Figures that come from the same simulations. `run` is called with the path of each of `files`.

    `kind` says what they are set against: a "measurement", another "tool", a published "simulation" or "arithmetic".
    """

    study: str
    title: str
    run: Callable[..., Iterable[Figure]]
    files: Sequence[DataFile] = ()
    source: str = ""
    note: str = ""
    kind: str = "other"

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f'{self.title}: unknown kind "{self.kind}"; {suggest(self.kind, KINDS)}')


@dataclass(frozen=True)
class Outcome:
    """What came of a check: its figures, or the files that it lacked, or the error that stopped it."""

    check: Check
    figures: tuple[Figure, ...] = ()
    missing: tuple[DataFile, ...] = ()
    error: str = ""
    seconds: float = 0.0

    @property
    def verdict(self) -> str:
        """The worst that happened."""
        if self.missing:
            return NOT_RUN
        if self.error:
            return FAILED
        verdicts = {figure.verdict for figure in self.figures}
        return next((verdict for verdict in (MISSED, KNOWN, MET, IN_RANGE) if verdict in verdicts), REPORTED)

    def to_dict(self) -> dict[str, Any]:
        check = self.check
        return {
            "study": check.study,
            "title": check.title,
            "kind": check.kind,
            "source": check.source,
            "note": check.note,
            "verdict": self.verdict,
            "missing_files": [{"path": file.path, "origin": file.origin} for file in self.missing],
            "error": self.error or None,
            "seconds": round(self.seconds, 2),
            "figures": [figure.to_dict() for figure in self.figures],
        }


def count_verdicts(outcomes: Sequence[Outcome]) -> dict[str, int]:
    figures = Counter(figure.verdict for outcome in outcomes for figure in outcome.figures)
    checks = Counter(outcome.verdict for outcome in outcomes)
    return {
        "met": figures[MET],
        "in_range": figures[IN_RANGE],
        "missed": figures[MISSED],
        "known_differences": figures[KNOWN],
        "reported": figures[REPORTED],
        "checks_not_run": checks[NOT_RUN],
        "checks_failed": checks[FAILED],
    }


def _for_json(value: object) -> Any:
    if isinstance(value, tuple):
        return [_for_json(end) for end in value]
    if value is None or isinstance(value, str):
        return value
    number = float(value)  # type: ignore[arg-type]
    return number if math.isfinite(number) else None
