"""The outcome of a validation, as rows and as text for a terminal."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from dynsim.checking.validation.checks import (
    FAILED,
    IN_RANGE,
    KINDS,
    KNOWN,
    MET,
    MISSED,
    NOT_RUN,
    REPORTED,
    Figure,
    Outcome,
    count_verdicts,
)

_WIDTH = 120
_Row = tuple[str, ...]

_CHECK_WORDS = {
    MET: "met",
    IN_RANGE: "in range",
    KNOWN: "with known differences",
    REPORTED: "only reported",
    MISSED: "MISSED",
    FAILED: "FAILED",
    NOT_RUN: "not run",
}


def as_text(outcomes: Sequence[Outcome], every: bool = False) -> str:
    lines, kinds = [], by_kind(outcomes)
    for kind, part in kinds.items():
        lines += [f"== {KINDS[kind]} ==", ""]
        cited = set()
        for outcome in part:
            check = outcome.check
            lines.append(f"{check.study}: {check.title}")
            lines += [_indented(check.source)] if check.source and check.source not in cited else []
            lines += [_indented(check.note)] if check.note else []
            lines += _aligned(rows(outcome, every)) if outcome.figures else []
            lines += [*map(_indented, remarks(outcome)), ""]
            cited.add(check.source)
    lines += [f"{KINDS[kind]}: {check_tally(part)}." for kind, part in kinds.items()]
    return "\n".join([*lines, f"In all, {_tally(outcomes)}"])


def by_kind(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    return {kind: part for kind in KINDS if (part := [each for each in outcomes if each.check.kind == kind])}


def check_tally(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    calibrated = sum(
        each.verdict == MET and any(figure.basis != "independent" and figure.verdict == MET for figure in each.figures)
        for each in outcomes
    )
    words = _CHECK_WORDS | ({MET: f"met ({calibrated} not wholly independent)"} if calibrated else {})
    tally = ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict])
    return f"of {_count(len(outcomes), 'check')}, {tally}"


def _tally(outcomes: Sequence[Outcome]) -> str:
    counts = count_verdicts(outcomes)
    words = [f"{_count(counts['met'], 'figure')} met", f"{counts['missed']} missed"]
    if counts["in_range"]:
        words.append(f"{counts['in_range']} in range")
    if counts["known_differences"]:
        words.append(_count(counts["known_differences"], "known difference"))
    if counts["reported"]:
        words.append(f"{counts['reported']} reported without a tolerance")
    if counts["checks_failed"]:
        words.append(f"{_count(counts['checks_failed'], 'check')} failed")
    if counts["checks_not_run"]:
        words.append(f"{_count(counts['checks_not_run'], 'check')} not run for lack of data files (see --data)")
    return ", ".join(words) + "."


def rows(outcome: Outcome, every: bool) -> list[_Row]:
    theirs = "Measured" if outcome.check.kind == "measurement" else "Theirs"
    return [("Figure", theirs, "Ours", "Unit", "Tolerance", "Verdict", "Basis"), *_rows(outcome.figures, every)]


def row(figure: Figure) -> _Row:
    return _row(figure, _full_name(figure), figure.verdict, figure.basis)


def _rows(figures: Sequence[Figure], every: bool) -> Iterator[_Row]:
    """A row for each figure; of a group, those that are met share the row of the worst among them."""
    summed_up: dict[tuple[str, str], list[Figure]] = defaultdict(list)
    for figure in figures:
        if figure.group and figure.verdict in (MET, IN_RANGE, REPORTED) and not every:
            summed_up[figure.group, figure.verdict].append(figure)
    for figure in figures:
        alike = summed_up.get((figure.group, figure.verdict), [figure])
        if len(alike) == 1:
            yield row(figure)
        elif figure is alike[0]:
            worst = max(alike, key=how_far)
            name = f"{figure.group} ({'worst' if how_far(worst) else 'such as'}: {worst.name})"
            bases = ", ".join(dict.fromkeys(member.basis for member in alike))
            yield _row(worst, name, f"{len(alike)} {figure.verdict}", bases)


def _full_name(figure: Figure) -> str:
    said = figure.group.lower() in figure.name.lower()
    return figure.name if said else f"{figure.group}: {figure.name}"


def how_far(figure: Figure) -> float:
    """The difference as a share of the tolerance."""
    return abs(figure.difference or 0.0) / (figure.tolerance or 1.0)


def _row(figure: Figure, name: str, verdict: str, basis: str) -> _Row:
    if figure.tolerance is None:
        tolerance = ""
    else:
        tolerance = f"{100 * figure.tolerance:g} %" if figure.relative else f"{figure.tolerance:g}"
        tolerance += " points" if figure.unit == "%" and not figure.relative and figure.tolerance else ""
    verdict = verdict.upper() if verdict == MISSED else verdict
    return (
        name,
        _value(figure.published, 6),
        _value(figure.ours, _digits(figure)),
        figure.unit,
        tolerance,
        verdict,
        basis,
    )


def _digits(figure: Figure) -> int:
    """Enough to show a tenth of the tolerance."""
    if not figure.tolerance or figure.ours is None or isinstance(figure.ours, str | tuple):
        return 4
    steps = (1.0 if figure.relative else abs(figure.ours)) / figure.tolerance
    return min(max(math.ceil(math.log10(steps)) + 2, 3), 6) if 0 < steps < math.inf else 4


def _value(value: float | tuple[float, float] | str | None, digits: int) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    if not isinstance(value, tuple):
        return f"{value:,.0f}" if abs(value) >= 10 ** min(digits, 4) - 1 else f"{value:,.{digits}g}"
    low, high = (_value(end, 4) for end in value)
    if value[0] == -math.inf:
        return f"under {high}"
    return f"over {low}" if value[1] == math.inf else f"{low} to {high}"


def remarks(outcome: Outcome) -> Iterator[str]:
    if outcome.missing:
        file, more = outcome.missing[0], len(outcome.missing) - 1
        yield f"Not run: it needs {file.path} ({file.origin}){f', and {more} more' if more else ''}."
    if outcome.error:
        yield f"FAILED: {outcome.error}"
    by_cause: dict[str, list[Figure]] = defaultdict(list)
    for figure in outcome.figures:
        if figure.verdict == KNOWN:
            by_cause[figure.known_difference].append(figure)
    for cause, (first, *others) in by_cause.items():
        which = _full_name(first) + (f", a miss outside {_value(first.known_range, 4)}" if first.known_range else "")
        which += f"; and {len(others)} more" if others else ""
        yield f"Known difference ({which}): {cause.rstrip('.')}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _aligned(rows: Sequence[_Row]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _indented(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")
