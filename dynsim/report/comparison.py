"""The report of several runs side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dynsim.report import page
from dynsim.report.figures import curves
from dynsim.report.figures.bars import source_colours
from dynsim.report.figures.style import axis_title, colour, new_figure, plain, shown_unit
from dynsim.report.run import events_table, verdict_list
from dynsim.results.results import Results
from dynsim.results.text import figure_text, period_text

_MOST_SERIES, _MOST_CANDIDATES, _POINTS_COMPARED, _VALUES = 8, 200, 2000, 1_600_000
_SAME_WITHIN = 1e-4
_DASHES = ("solid", "dash", "dot", "dashdot")


def _most_different(runs: Sequence[Results]) -> list[str]:
    """Series that all runs have: a few of each unit, those that differ most first, and no twins."""
    first = runs[0]
    shared = [
        name
        for name in curves.by_interest(first)
        if all(name in run and run.unit(name) == first.unit(name) and not run._variables[name].is_array for run in runs)
    ][:_MOST_CANDIDATES]
    span = min(run.timeline.steps * run.timeline.step for run in runs)
    moments = (np.arange(_POINTS_COMPARED) + 0.5) * span / _POINTS_COMPARED
    by_unit: dict[str, list[tuple[float, str]]] = {}
    seen: dict[str, list[np.ndarray]] = {}
    for name in shared if span else ():
        values = np.nan_to_num([run.array(name)[(moments // run.timeline.step).astype(int)] for run in runs])
        alike = seen.setdefault(first.unit(name), [])
        # An output and a port may hold the same quantity, up to the rounding of a fluid's tables.
        if any(np.abs(values - other).max() <= _SAME_WITHIN * np.ptp(values) for other in alike):
            continue
        alike.append(values)
        by_unit.setdefault(first.unit(name), []).append((-float(np.ptp(values, axis=0).mean()), name))
    ranked = [
        (rank, name)
        for group in by_unit.values()
        for rank, (difference, name) in enumerate(sorted(group, key=lambda each: each[0]))
        if difference < 0
    ]
    # Temperatures, powers and flows say more than the rest.
    ranked.sort(key=lambda each: each[0] + 3 * (first.unit(each[1]) not in ("W", "degC", "kg/s")))
    return [name for _, name in ranked[:_MOST_SERIES]] or shared[: 3 * bool(span)]


def _together(runs: Mapping[str, Results], name: str, most_points: int) -> go.Figure:
    """The runs' starts are laid on one another."""
    first = next(iter(runs.values()))
    found = {label: curves.curve(run, name, most_points, first.timeline) for label, run in runs.items()}
    unit, size = shown_unit(first.unit(name), max(curves.largest(each.values) for each in found.values()))
    figure = new_figure(f"{name}: {first.description(name)}", 350, margin=curves.MARGIN, hovermode="x unified")
    figure.update_xaxes(curves.time_axis(first.timeline))
    figure.update_yaxes(title=axis_title(curves.quantity(first.unit(name)), unit))
    for number, (label, each) in enumerate(found.items()):
        line = {"dash": _DASHES[number % len(_DASHES)]}
        curves.add_line(figure, each, size, label + curves.averaging(runs[label], each), colour(number), line=line)
    return figure


def _sources(runs: Mapping[str, Results]) -> go.Figure | None:
    heat = [run._facts.energy.by_source for run in runs.values()]
    sources = dict.fromkeys(name for shares in heat for name, share in shares.items() if share > 0)
    if not sources:
        return None
    unit, size = shown_unit("J", max(sum(shares.values()) for shares in heat))
    figure = new_figure("Heat delivered, by source", 150 + 45 * len(runs), barmode="stack", showlegend=True)
    figure.update_layout(xaxis={"title": axis_title("Heat", unit)}, yaxis={"type": "category", "autorange": "reversed"})
    colours = source_colours(*runs.values())
    for name in sources:
        values = [shares.get(name, 0.0) / size for shares in heat]
        figure.add_bar(
            x=values, y=list(map(plain, runs)), orientation="h", name=plain(name), marker_color=colours[name]
        )
    return figure


def comparison_figures(runs: Mapping[str, Results], names: Sequence[str] = ()) -> dict[str, go.Figure]:
    names = names or _most_different(list(runs.values()))
    figures = {name: _together(runs, name, _VALUES // len(names) // len(runs)) for name in names}
    return figures if (sources := _sources(runs)) is None else {"heat_by_source": sources, **figures}


def comparison_page(
    comparison: Any, names: Sequence[str] = (), against_log: Mapping[str, go.Figure] | None = None
) -> str:
    """Of what `compare` returns: its `names`, `runs`, `rows`, `verdicts` and `notes`."""
    runs: dict[str, Results] = dict(zip(comparison.names, comparison.runs, strict=True))
    figures = comparison_figures(runs, names)
    sources = figures.pop("heat_by_source", None)

    def by_run(parts: Sequence[str]) -> list[str]:
        return [page.heading(label) + part for label, part in zip(runs, parts, strict=True) if part]

    rows = [
        [comparison._label(key, 0.0), *(figure_text(key, value)[0] for value in values)]
        for key, values in comparison.rows
    ]
    periods = {period_text(run) for run in runs.values()}
    hint = "Each run's start is laid on that of the first." * (len({run.timeline.start for run in runs.values()}) > 1)
    sections = {
        "Summary": [*map(page.alert, comparison.notes), page.table(["", *runs], rows), page.figure(sources)],
        "Requirements": by_run([verdict_list(verdicts) for verdicts in comparison.verdicts]),
        "Against the log": [page.figure(figure) for figure in (against_log or {}).values()],
        "Curves": [
            page.remark(hint if figures else "The runs have no recorded series in common."),
            *(page.figure(figure, linked=True) for figure in figures.values()),
        ],
        "Events": by_run([events_table(run) for run in runs.values()]),
        "Warnings and notes": by_run([page.bullets(run.notes) for run in runs.values()]),
    }
    about = periods if len(periods) == 1 else [f"{label}: {period_text(run)}" for label, run in runs.items()]
    return page.page(f"Comparison of {', '.join(runs)}", about, sections)
