"""Regression suites: run each case, and compare it with its stored reference."""

import dataclasses
import fnmatch
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from dynsim.checking.regression import bands
from dynsim.checking.regression.bands import Miss
from dynsim.checking.regression.references import Trace, read_reference, write_reference
from dynsim.checking.regression.suite import SuiteCase, read_suite
from dynsim.checking.regression.tolerance import Tolerance
from dynsim.support import safe_writing
from dynsim.support.errors import InputError, suggest

_MOST_MISSES_SHOWN = 12
_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclasses.dataclass(frozen=True)
class CaseOutcome:
    """`error` says why nothing could be compared. An `accepted` case passes, and its `misses` are what changed."""

    name: str
    misses: tuple[Miss, ...] = ()
    error: str | None = None
    accepted: bool = False
    seconds: float = 0.0

    @property
    def passed(self) -> bool:
        return self.accepted or not (self.error or self.misses)

    def __str__(self) -> str:
        series = [miss for miss in self.misses if miss.time]
        totals = [miss for miss in self.misses if not miss.time]
        shown = [*totals[: max(_MOST_MISSES_SHOWN - len(series), _MOST_MISSES_SHOWN // 2)], *series][
            :_MOST_MISSES_SHOWN
        ]
        details = self.error.split("\n") if self.error else list(map(str, shown))
        if len(shown) < len(self.misses):
            details.append(f"and {len(self.misses) - len(shown)} more")
        verdict = "accepted" if self.accepted else "passed" if self.passed else "FAILED"
        return "\n  ".join([f"{self.name}: {verdict}", *details])


@dataclasses.dataclass(frozen=True)
class Regression:
    """The outcome of a suite. It is true if every case `passed`, and prints as what missed."""

    name: str
    cases: tuple[CaseOutcome, ...]

    @property
    def passed(self) -> bool:
        return all(case.passed for case in self.cases)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return "\n".join(map(str, self.cases))


def regress(
    suite: str | Path,
    *,
    accept: bool = False,
    cases: str | Sequence[str] | None = None,
    junit: str | Path | None = None,
    report: str | Path | None = None,
) -> Regression:
    """Run a suite's cases, or those that match the patterns in `cases`, and compare each with its reference.

    `accept` stores the runs as the new references. `junit` is an XML file for CI, and `report` an HTML page of what
    missed.
    """
    return run_suite(Path(suite), accept, cases, junit, report, lambda outcome: None)


def run_suite(
    path: Path,
    accept: bool,
    patterns: str | Sequence[str] | None,
    junit: str | Path | None,
    report: str | Path | None,
    show: Callable[[CaseOutcome], None],
) -> Regression:
    cases = _chosen(read_suite(path), [patterns] if isinstance(patterns, str) else patterns or ["*"])
    if junit:
        safe_writing.check_suffix(junit, ".xml")
    if report:
        safe_writing.check_suffix(report, ".html", ".htm")
    for file in filter(None, (junit, report)):
        safe_writing.check_writable(file)
    outcomes = []
    for case in cases:
        began = time.perf_counter()
        outcomes.append(dataclasses.replace(_run_case(case, accept), seconds=time.perf_counter() - began))
        show(outcomes[-1])
    regression = Regression(path.stem, tuple(outcomes))
    if junit:
        _write_junit(regression, Path(junit))
    if report:
        from dynsim.report import page
        from dynsim.report.regression import regression_page

        page.write(regression_page(regression), report)
    return regression


def _chosen(cases: list[SuiteCase], patterns: Sequence[str]) -> list[SuiteCase]:
    names = [case.name for case in cases]
    if unknown := [pattern for pattern in patterns if not fnmatch.filter(names, pattern)]:
        raise InputError(*(f'the suite has no case "{pattern}"; {suggest(pattern, names)}' for pattern in unknown))
    return [case for case in cases if any(fnmatch.fnmatch(case.name, pattern) for pattern in patterns)]


def _run_case(case: SuiteCase, accept: bool) -> CaseOutcome:
    from dynsim.plant_files.loading import load
    from dynsim.simulation import simulate
    from dynsim.support.errors import error_text

    try:
        results = simulate(load(case.plant, case.settings), **case.options)
        return check(case.name, Trace.of(results, case.options.get("record")), case.reference, case.tolerance, accept)
    except Exception as error:  # a plant that no longer loads or runs has regressed, and the other cases go on
        return CaseOutcome(case.name, error=f"{case.place}: {error_text(error)}")


def check(name: str, trace: Trace, reference: Path, tolerance: Tolerance, accept: bool) -> CaseOutcome:
    """Compares one run with its reference, and with `accept` renews that."""
    try:
        if not reference.exists():
            raise InputError(f"there is no reference {reference}; if the results are right, store them with --accept")
        expected = read_reference(reference)
    except InputError as error:
        if not accept:
            return CaseOutcome(name, error=str(error))
        expected = None
    misses = () if expected is None else tuple(bands.misses(trace, expected, tolerance))
    if accept:
        write_reference(trace, bands.resolutions(trace, tolerance), reference)
    return CaseOutcome(name, misses, accepted=accept)


def _write_junit(regression: Regression, path: Path) -> None:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=regression.name, tests=str(len(regression.cases)))
    for case in regression.cases:
        entry = ElementTree.SubElement(
            suite, "testcase", classname=regression.name, name=case.name, time=f"{case.seconds:.3f}"
        )
        if not case.passed:
            lines = _NOT_IN_XML.sub("?", case.error or "\n".join(map(str, case.misses)))
            ElementTree.SubElement(entry, "failure", message=lines.partition("\n")[0]).text = lines
    suite.set("failures", str(sum(not case.passed for case in regression.cases)))
    suite.set("errors", "0")
    suite.set("time", f"{sum(case.seconds for case in regression.cases):.3f}")
    ElementTree.indent(root)
    with safe_writing.replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)
