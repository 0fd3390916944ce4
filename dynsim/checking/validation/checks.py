"""What a validation is made of: checks, their figures, and the verdict on each."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from dynsim.support.errors import InputError, suggest

MET, MISSED, KNOWN, REPORTED = "met", "missed", "known difference", "reported"
NOT_RUN, FAILED = "not run", "failed"
_BASES = ("independent", "calibrated", "consistency")
# Lets a figure that lies exactly on its limit pass, whichever way its last bit was rounded.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Figure:
    """One published value beside ours.

    `published` is a number, a range (low, high) whose ends may be infinite, or a word that ours must equal.
    `tolerance` is in `unit`, or a fraction of the published value if `relative`; a number without one is only reported.
    `basis` is "independent", "calibrated" (an input was fitted to this figure) or "consistency" (inputs were
    back-calculated from the same table). `known_difference` is the likely cause of a figure outside its tolerance.
    Figures with the same `group` are summed up in reports.
    """

    name: str
    published: float | tuple[float, float] | str
    ours: float | str | None
    tolerance: float | None = None
    unit: str = ""
    relative: bool = False
    basis: str = "independent"
    known_difference: str = ""
    group: str = ""

    def __post_init__(self) -> None:
        if self.basis not in _BASES:
            raise InputError(f'{self.name}: unknown basis "{self.basis}"; {suggest(self.basis, _BASES)}')
        if self.tolerance is not None and not 0 <= self.tolerance < math.inf:
            raise InputError(f"{self.name}: the tolerance is {self.tolerance}; it must be finite and not negative")

    @property
    def difference(self) -> float | None:
        """Ours less the nearest published value, as a fraction of it if `relative`. None unless both are numbers."""
        if isinstance(self.published, str) or self.ours is None or isinstance(self.ours, str):
            return None
        low, high = self.published if isinstance(self.published, tuple) else (self.published, self.published)
        if math.isnan(self.ours) or math.isnan(low) or math.isnan(high):
            return None
        if low <= self.ours <= high:
            return 0.0
        nearest = low if self.ours < low else high
        gap = float(self.ours - nearest)
        if not self.relative:
            return gap
        return gap / abs(float(nearest)) if nearest else math.copysign(math.inf, gap)

    @property
    def verdict(self) -> str:
        """One of "met", "missed", "known difference" and "reported"."""
        if isinstance(self.published, str):
            within = self.ours == self.published
        elif self.tolerance is None:
            return REPORTED
        else:
            within = self.difference is not None and abs(self.difference) <= self.tolerance * (1 + _ROUNDING)
        if within:
            return MET
        # A known cause explains a value that is off, not a run that gave none.
        has_value = isinstance(self.ours, str) or (self.ours is not None and not math.isnan(self.ours))
        return KNOWN if self.known_difference and has_value else MISSED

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
        }


@dataclass(frozen=True)
class DataFile:
    """A file that may not be shipped: its path under the data folder, and where a user gets it."""

    path: str
    origin: str


@dataclass(frozen=True)
class Check:
    """Figures that come from the same simulations. `run` is called with the path of each of `files`."""

    study: str
    title: str
    run: Callable[..., Iterable[Figure]]
    files: Sequence[DataFile] = ()
    source: str = ""
    note: str = ""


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
        return next((verdict for verdict in (MISSED, KNOWN, MET) if verdict in verdicts), REPORTED)

    def to_dict(self) -> dict[str, Any]:
        check = self.check
        return {
            "study": check.study,
            "title": check.title,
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
