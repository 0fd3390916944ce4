"""The outcome of a validation, as text for a terminal and as a page of the manual."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from dynsim.checking.validation.checks import KNOWN, MET, MISSED, REPORTED, Figure, Outcome, count_verdicts

_HEADINGS = ("Figure", "Published", "Ours", "Unit", "Tolerance", "Verdict", "Basis")
_WIDTH = 120
_Row = tuple[str, ...]

_INTRODUCTION = """\
# Validation

`dynsim validate` simulates the published studies and outside references below, and sets each published figure beside
ours. This page is its output; to make it again:

<!-- not run: it needs the data files, and CI runs it by itself -->
```sh
dynsim validate --data FOLDER --markdown docs/validation.md
```

`dynsim validate STUDY` runs one study, `--all` lists the figures that are summed up here, and `--json` prints every one
for a script. The exit status is 1 if a figure is missed or a check stops with an error. In Python,
`dynsim.validate(study, data)` returns the same, with `.ok`, `.counts`, `.figures` and `.to_dict()`.

| Word | Meaning |
|---|---|
| met, missed | Inside or outside the tolerance, which for a published range counts from its ends |
| known difference | Outside the tolerance, with its likely cause. Never counted as met, but not a failure |
| reported | Shown without a tolerance, because the inputs are not comparable or the optimum is flat |
| not run | The check lacks a [data file](#data-files). Never counted as met |
| independent | Nothing was fitted to this figure |
| calibrated | An input was fitted to this figure, or taken from it |
| consistency | The inputs were back-calculated from the same table, so this checks the arithmetic only |
"""

_DATA_FILES = """\
## Data files

These files belong to their publishers and are not shipped. Put them under one folder with these names, and pass it as
`--data`. PVGIS years are free, without an account, from its
[interactive tool](https://re.jrc.ec.europa.eu/pvg_tools/en/) (choose TMY and enter the coordinates). Another PVGIS
version or span of years gives another typical year, which moves solar figures by a few percent. Day-ahead prices are on
the [ENTSO-E Transparency Platform](https://transparency.entsoe.eu/), whose export needs a free account.
"""

_OWN_CHECKS = """\
## Adding checks

In any package of the `dynsim.layouts` entry point, a module called `validation` lists its checks in `CHECKS`. They can
also be passed directly. A check that names `files=[DataFile(path, origin)]` is called with the path of each.

```python
from dynsim import Check, Figure, Fluid, validate


def boiling_point():
    ours, _, _ = Fluid("steam at 10 bar").saturation()
    return [Figure("Water boils at 10 bar", published=179.88, ours=ours, tolerance=0.01, unit="°C")]


outcome = validate(checks=[Check("steam", "Saturation", boiling_point, source="IAPWS-95")])
print(outcome)
assert outcome.ok
```
"""


def as_text(outcomes: Sequence[Outcome], every: bool = False) -> str:
    lines = []
    for study, part in _by_study(outcomes).items():
        lines += [f"== {study} ==", *(textwrap.fill(source, _WIDTH) for source in _sources(part)), ""]
        for outcome in part:
            lines.append(outcome.check.title)
            lines += [_indented(outcome.check.note)] if outcome.check.note else []
            lines += _aligned([_HEADINGS, *_rows(outcome.figures, every)]) if outcome.figures else []
            lines += [*map(_indented, _remarks(outcome)), ""]
    return "\n".join([*lines, _tally(outcomes)])


def as_markdown(outcomes: Sequence[Outcome], every: bool = False) -> str:
    parts = [_INTRODUCTION, "## Summary\n", _table(_overview(outcomes))]
    for study, part in _by_study(outcomes).items():
        parts += [f"## {study}\n", *map(_paragraph, _sources(part))]
        for outcome in part:
            parts.append(f"### {outcome.check.title}\n")
            parts += [_paragraph(outcome.check.note)] if outcome.check.note else []
            parts += [_table([_HEADINGS, *_rows(outcome.figures, every)])] if outcome.figures else []
            parts += map(_paragraph, _remarks(outcome))
    return "\n".join([*parts, _DATA_FILES, _table(_files(outcomes)), _OWN_CHECKS])


def _by_study(outcomes: Sequence[Outcome]) -> dict[str, Sequence[Outcome]]:
    studies = dict.fromkeys(outcome.check.study for outcome in outcomes)
    return {study: [outcome for outcome in outcomes if outcome.check.study == study] for study in studies}


def _tally(outcomes: Sequence[Outcome]) -> str:
    counts = count_verdicts(outcomes)
    words = [f"{_count(counts['met'], 'figure')} met", f"{counts['missed']} missed"]
    if counts["known_differences"]:
        words.append(_count(counts["known_differences"], "known difference"))
    if counts["reported"]:
        words.append(f"{counts['reported']} reported without a tolerance")
    if counts["checks_failed"]:
        words.append(f"{_count(counts['checks_failed'], 'check')} failed")
    if counts["checks_not_run"]:
        words.append(f"{_count(counts['checks_not_run'], 'check')} not run for lack of data files (see --data)")
    return ", ".join(words) + "."


def _overview(outcomes: Sequence[Outcome]) -> list[_Row]:
    rows: list[_Row] = [
        ("Study", "Met", "Of those independent", "Known differences", "Missed", "Reported", "Checks not run or failed")
    ]
    studies = {f"[{study}](#{study})": part for study, part in _by_study(outcomes).items()}
    for name, part in (studies | {"All": outcomes}).items():
        n = count_verdicts(part)
        figures = [figure for outcome in part for figure in outcome.figures]
        independent = sum(figure.verdict == MET and figure.basis == "independent" for figure in figures)
        without_figures = n["checks_not_run"] + n["checks_failed"]
        numbers = n["met"], independent, n["known_differences"], n["missed"], n["reported"], without_figures
        rows.append((name, *map(str, numbers)))
    return rows


def _files(outcomes: Sequence[Outcome]) -> list[_Row]:
    origins: dict[str, str] = {}
    studies: dict[str, set[str]] = defaultdict(set)
    for outcome in outcomes:
        for file in outcome.check.files:
            origins.setdefault(file.path, file.origin)
            studies[file.path].add(outcome.check.study)
    rows = [(f"`{path}`", origins[path], ", ".join(sorted(studies[path]))) for path in sorted(origins)]
    return [("File", "Where to get it", "Studies"), *rows]


def _sources(outcomes: Sequence[Outcome]) -> list[str]:
    return list(dict.fromkeys(outcome.check.source for outcome in outcomes if outcome.check.source))


def _rows(figures: Sequence[Figure], every: bool) -> Iterator[_Row]:
    """A row for each figure; of a group, those that are met share the row of the worst among them."""
    summed_up: dict[tuple[str, str], list[Figure]] = defaultdict(list)
    for figure in figures:
        if figure.group and figure.verdict in (MET, REPORTED) and not every:
            summed_up[figure.group, figure.verdict].append(figure)
    for figure in figures:
        alike = summed_up.get((figure.group, figure.verdict), [figure])
        if len(alike) == 1:
            yield _row(figure, _full_name(figure), figure.verdict, figure.basis)
        elif figure is alike[0]:
            worst = max(alike, key=_share_of_tolerance)
            name = f"{figure.group} ({'worst' if _share_of_tolerance(worst) else 'such as'}: {worst.name})"
            bases = ", ".join(dict.fromkeys(member.basis for member in alike))
            yield _row(worst, name, f"{len(alike)} {figure.verdict}", bases)


def _full_name(figure: Figure) -> str:
    said = figure.group.lower() in figure.name.lower()
    return figure.name if said else f"{figure.group}: {figure.name}"


def _share_of_tolerance(figure: Figure) -> float:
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
    if not figure.tolerance or figure.ours is None or isinstance(figure.ours, str):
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


def _remarks(outcome: Outcome) -> Iterator[str]:
    for file in outcome.missing:
        yield f"Not run: it needs {file.path} ({file.origin})."
    if outcome.error:
        yield f"FAILED: {outcome.error}"
    by_cause: dict[str, list[str]] = defaultdict(list)
    for figure in outcome.figures:
        if figure.verdict == KNOWN:
            by_cause[figure.known_difference].append(_full_name(figure))
    for cause, names in by_cause.items():
        which = names[0] if len(names) == 1 else f"{names[0]}, and {len(names) - 1} more"
        yield f"Known difference ({which}): {cause.rstrip('.')}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _aligned(rows: Sequence[_Row]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _indented(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False) + "\n"


def _table(rows: Sequence[_Row]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) + "\n"
