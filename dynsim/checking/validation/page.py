"""The outcome of a validation as a page of the manual, with the strongest kind of evidence first."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from dynsim.checking.validation import report
from dynsim.checking.validation.checks import KINDS, KNOWN, MISSED, REPORTED, Figure, Outcome
from dynsim.checking.validation.plots import as_svg

_WIDTH = 120
_INTRODUCTION = """\
# Validation

How far dynsim has been checked, with the strongest kind of evidence first. A check counts once, however many figures it
has. Blocks that are not named here have been tested only against formulas and their own energy balance.
"""
_MEANINGS = {
    "measurement": "Real equipment, whose measured inputs the block is given.",
    "tool": "The same case in another program. This shows that two models agree, not that either is right.",
    "simulation": "Whole plants from papers. Their weather and some of their inputs are not to be had, so the "
    "tolerances are wide.",
    "arithmetic": "Tables that follow from a few formulas. They check the accounts and the economics, not the physics.",
}
_READING = """\
## Reading and repeating it

| Word | Meaning |
|---|---|
| met, missed | Inside or outside the tolerance, which for a published range counts from its ends |
| in range | An input is known only as a range. The published value lies between our results for its two ends |
| known difference | Outside the tolerance, with a likely cause. Beyond a range of its own it is a miss |
| reported | Shown without a tolerance, because the inputs are not comparable or the optimum is flat |
| independent | Nothing was fitted to this figure |
| calibrated | An input was fitted to this figure, or it passes only through a choice made after seeing it |
| consistency | The inputs were back-calculated from the same table |
| separate calculation | The reference is not published: it is a simpler calculation made for this project |

<!-- not run: it needs the data files, and CI runs it by itself -->
```sh
dynsim validate --data FOLDER --markdown docs/validation.md
```

That writes this page. It also prints each check's figures and the assumptions behind them. `dynsim validate STUDY` runs
one study, `--all` lists like figures one by one, and `--json` prints all of them for a script. The exit status is 1 if
a figure is missed or a check stops with an error. In Python, `dynsim.validate(study, data)` returns the same, with
`.ok`, `.counts`, `.figures` and `.to_dict()`.
"""
_DATA_FILES = """\
### Data files

These files belong to their publishers and are not shipped. Put them under one folder, and pass it as `--data`; a check
that lacks one is not run. PVGIS years are free from its [interactive tool](https://re.jrc.ec.europa.eu/pvg_tools/en/).
Another PVGIS version gives another typical year, which moves solar figures by a few percent.
"""
_OWN_CHECKS = """\
### Adding checks

In any package of the `dynsim.layouts` entry point, a module called `validation`, or any module in a folder of that
name, lists its checks in `CHECKS`. They can also be passed directly. A check with `files=[DataFile(path, origin)]` is
called with the path of each. A figure with `plot=Plot(title, x_label, unit, x, measured, ours)` is drawn on the page.

```python
from dynsim import Check, Figure, Fluid, validate


def boiling_point():
    ours, _, _ = Fluid("steam at 10 bar").saturation()
    return [Figure("Water boils at 10 bar", published=179.88, ours=ours, tolerance=0.01, unit="°C")]


assert validate(checks=[Check("steam", "Saturation", boiling_point, source="IAPWS-95", kind="arithmetic")]).ok
```
"""


def as_markdown(outcomes: Sequence[Outcome], every: bool = False, name: str = "validation") -> str:
    """`name` starts the names of the `pictures`. Only measurements are set out in full, unless `every` check is."""
    parts = [_INTRODUCTION, _table(list(_overview(outcomes)))]
    for kind, part in report.by_kind(outcomes).items():
        parts += [f"## {KINDS[kind]}\n", *([_paragraph(_MEANINGS[kind])] if kind in _MEANINGS else [])]
        if kind == "measurement" or every:
            parts += [line for outcome in part for line in _in_full(outcome, every, name)]
        else:
            parts.append(_table([_BRIEF_HEADINGS, *map(_brief_row, part)]))
            parts += [_paragraph(f"**{each.check.title}.** {text}") for each in part for text in report.remarks(each)]
    sources = dict.fromkeys((f"`{each.check.study}`", each.check.source) for each in outcomes if each.check.source)
    parts += [
        _READING,
        _table([("Study", "Source"), *sources]),
        _DATA_FILES,
        _folded(_table(_files(outcomes))),
        _OWN_CHECKS,
    ]
    return "\n".join(parts)


def pictures(outcomes: Sequence[Outcome], name: str = "validation") -> dict[str, str]:
    """The page's pictures, by their paths from it."""
    plots = {_picture_path(each, name): [one.plot for one in each.figures if one.plot] for each in outcomes}
    return {path: as_svg(each) for path, each in plots.items() if each}


def _picture_path(outcome: Outcome, name: str) -> str:
    return "images/" + re.sub(r"\W+", "-", f"{name} {outcome.check.study} {outcome.check.title}".lower()) + ".svg"


def _overview(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, ...]]:
    yield "Set against", "Outcome", "Studies"
    for kind, part in report.by_kind(outcomes).items():
        link = f"[{KINDS[kind]}](#{KINDS[kind].lower().replace(' ', '-')})"
        yield (
            link,
            report.check_tally(part).replace("of ", "Of ", 1),
            ", ".join(dict.fromkeys(each.check.study for each in part)),
        )


def _in_full(outcome: Outcome, every: bool, name: str) -> Iterator[str]:
    yield f"### {outcome.check.title} ({outcome.check.study})\n"
    if outcome.check.note:
        yield _paragraph(outcome.check.note)
    if outcome.figures:
        yield _table(report.rows(outcome, every))
    if any(figure.plot for figure in outcome.figures):
        yield f"![Measured and simulated]({_picture_path(outcome, name)})\n"
    yield from map(_paragraph, report.remarks(outcome))


_BRIEF_HEADINGS = ("Study", "Check", "Figures", "The furthest off", "Theirs", "Ours", "Tolerance")


def _brief_row(outcome: Outcome) -> tuple[str, ...]:
    check, figures = outcome.check, outcome.figures
    if not figures:
        return check.study, check.title, outcome.verdict, "", "", "", ""
    counts = Counter(map(_verdict_and_basis, figures))
    worst = max(figures, key=lambda each: (each.verdict == MISSED, each.verdict != REPORTED, report.how_far(each)))
    name, theirs, ours, unit, tolerance, *_ = report.row(worst)
    tally = ", ".join(f"{count} {words}" for words, count in counts.items())
    return check.study, check.title, tally, name, theirs, f"{ours} {unit}".strip(), tolerance


def _verdict_and_basis(figure: Figure) -> str:
    if figure.verdict == MISSED:
        return "MISSED"
    is_plain = figure.basis == "independent" or figure.verdict in (KNOWN, REPORTED)
    return figure.verdict if is_plain else f"{figure.verdict} ({figure.basis})"


def _files(outcomes: Sequence[Outcome]) -> list[tuple[str, ...]]:
    origins = {file.path: file.origin for outcome in outcomes for file in outcome.check.files}
    paths = defaultdict(list)
    for path, origin in sorted(origins.items()):
        paths[origin].append(f"`{path}`")
    return [("File", "Where to get it"), *((", ".join(each), origin) for origin, each in paths.items())]


def _folded(table: str) -> str:
    return f"<details><summary>The files, and where to get them</summary>\n\n{table}\n</details>\n"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False) + "\n"


def _table(rows: Sequence[tuple[str, ...]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) + "\n"
