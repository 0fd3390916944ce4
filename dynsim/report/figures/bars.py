"""A run's heat by month."""

import itertools
from collections import defaultdict

import numpy as np
import plotly.graph_objects as go

from dynsim.inputs.time import clock
from dynsim.report.figures.style import COLOURS, GREY, SUN, axis_title, new_figure, plain, shown_unit
from dynsim.results.results import Results

_MOST_SOURCES = 9
_COLD_COLOURS = ("#56b4e9", "#2a9d9d", "#9fd3f2")


def source_colours(*runs: Results) -> dict[str, str]:
    """A colour for each source, the largest first. Those of the first run do not depend on the other runs."""
    colours: dict[str, str] = {}
    others = itertools.cycle(each for each in COLOURS if each != "#e69f00")
    for run in runs:
        heat = defaultdict[str, float](float)
        for period in run._facts.periods:
            for name, amount in period.heat_by_source.items():
                heat[name] += amount
        fields = {name.partition(".")[0].partition("/")[0] for name in run.totals("solar_irradiation")}
        for name in [*sorted(heat, key=lambda name: -heat[name]), *run._facts.energy.by_source]:
            if name not in colours:
                colours[name] = SUN if name in fields and SUN not in colours.values() else next(others)
    return colours


def heat_by_period(results: Results) -> go.Figure | None:
    periods, timeline = results._facts.periods, results.timeline
    sources = dict.fromkeys(name for period in periods for name in period.heat_by_source)
    heat = {name: [period.heat_by_source.get(name, 0.0) for period in periods] for name in sources}
    whole = sum(map(sum, heat.values()))
    cooling = _cooling_by_period(results)
    if (largest := max(whole, sum(map(sum, cooling.values())))) <= 0:
        return None
    ranked = sorted((name for name in heat if sum(heat[name]) > 1e-6 * whole), key=lambda name: -sum(heat[name]))
    shown = {name: heat[name] for name in ranked[:_MOST_SOURCES]}
    if rest := ranked[_MOST_SOURCES:]:
        shown["all others"] = [sum(parts) for parts in zip(*(heat[name] for name in rest), strict=True)]
    middles = [timeline.start + (period.first_step + period.steps / 2) * timeline.step for period in periods]
    dates = [clock.moment(time + clock.utc_offset(timeline.timezone, time)) for time in middles]
    is_monthly = max(period.steps for period in periods) * timeline.step > 2 * clock.DAY
    kind, pattern = ("Month", "%b" if len(periods) <= 12 else "%b %Y") if is_monthly else ("Day", "%d %b")
    labels = [f"{date:{pattern}}" for date in dates] if len(periods) > 1 else ["whole run"]
    unit, size = shown_unit("J", largest / len(periods))
    title = "Heat delivered, by source" + "; cooling below zero" * bool(cooling)
    figure = new_figure(title, barmode="relative" if cooling else "stack", showlegend=True)
    figure.update_xaxes(title=kind if len(periods) > 1 else "Period", type="category")
    figure.update_yaxes(title=axis_title("Heat", unit))
    colours = source_colours(results)
    for name, values in shown.items():
        shade = colours.get(name, GREY)
        figure.add_bar(x=labels, y=[value / size for value in values], name=plain(name), marker_color=shade)
    for (name, values), shade in zip(cooling.items(), itertools.cycle(_COLD_COLOURS)):
        figure.add_bar(x=labels, y=[-value / size for value in values], name=plain(name), marker_color=shade)
    return figure


def _cooling_by_period(results: Results) -> dict[str, list[float]]:
    """From the recorded series, so a run that left them out shows none."""
    names = [name for name, total in results.totals("cooling_delivered").items() if total > 0 and name in results]
    starts = [period.first_step for period in results._facts.periods]
    return {
        f"{name.partition('.')[0]} (heat removed)": [
            float(part.sum()) * results.timeline.step for part in np.split(results.array(name), starts[1:])
        ]
        for name in names[:_MOST_SOURCES]
        if starts
    }
