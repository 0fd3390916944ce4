"""The report of a regression suite: each curve that missed, against its reference and band."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dynsim.report import page
from dynsim.report.figures.curves import largest, quantity
from dynsim.report.figures.style import INK, RED, axis_title, new_figure, shown_unit

_MOST_CURVES, _VALUES = 24, 1_500_000
_STEPS_BESIDE_THE_WORST = 150


def _telling_steps(curves: Any, most: int) -> np.ndarray:
    """Of a long run, the steps with each stretch's extremes and worst miss. Means could hide a short peak."""
    steps = len(curves.seconds)
    if steps <= most:
        return np.arange(steps)
    length = -(-3 * steps // most)
    kept = []
    for values in (curves.found, -curves.found, _excess(curves)):
        stretches = np.pad(values, (0, -steps % length), constant_values=-np.inf).reshape(-1, length)
        kept.append(stretches.argmax(axis=1) + np.arange(0, steps, length))
    return np.unique(kept)


def _excess(curves: Any) -> np.ndarray:
    outside = np.maximum(curves.lower - curves.found, curves.found - curves.upper)
    # A peak of the reference can vanish while the new curve stays inside the band.
    return outside if outside.max() > 0 else np.abs(curves.found - curves.expected)


def _miss_figure(title: str, curves: Any, most: int) -> go.Figure:
    steps, worst = _telling_steps(curves, most), int(_excess(curves).argmax())
    longer = (each for each in (("days", 86400), ("h", 3600)) if curves.seconds[-1] > 3 * each[1])
    time_unit, seconds = next(longer, ("s", 1))
    times = curves.seconds / seconds
    lines = {
        name: np.where(np.abs(values := getattr(curves, name)) < 1e30, values, np.nan)
        for name in ("lower", "upper", "expected", "found")
    }
    unit, size = shown_unit(curves.unit, largest(lines["expected"]))
    near = times[np.clip([worst - _STEPS_BESIDE_THE_WORST, worst + _STEPS_BESIDE_THE_WORST], 0, len(times) - 1)]
    figure = new_figure(title, 340, hovermode="x unified")
    figure.update_xaxes(title=axis_title("Time from the start", time_unit), range=near if len(times) > 1 else None)
    figure.update_yaxes(title=axis_title(quantity(curves.unit), unit))
    styles: dict[str, dict[str, Any]] = {
        "lower": {"name": "lower limit", "line": {"width": 0}, "showlegend": False},
        "upper": {"name": "allowed", "line": {"width": 0}, "fill": "tonexty", "fillcolor": "rgba(0,114,178,0.25)"},
        "expected": {"name": "reference", "line": {"width": 1.4, "color": INK}},
        "found": {"name": "now", "line": {"width": 1.4, "color": RED}},
    }
    for name, style in styles.items():
        values = (lines[name][steps] / size).astype(np.float32)
        figure.add_scatter(x=times[steps].astype(np.float32), y=values, mode="lines", **style)
    ring = {"symbol": "circle-open", "size": 14, "color": RED, "line": {"width": 2}}
    point = {"x": [times[worst]], "y": [lines["found"][worst] / size]}
    return figure.add_scatter(**point, mode="markers", marker=ring, name="worst miss")


def regression_figures(regression: Any) -> dict[str, go.Figure]:
    """Of what `regress` returns."""
    missed = [(f"{case.name}: {miss.variable}", miss.curves) for case in regression.cases for miss in case.misses]
    plotted = [(title, curves) for title, curves in missed if curves is not None][:_MOST_CURVES]
    return {title: _miss_figure(title, curves, _VALUES // 8 // len(plotted)) for title, curves in plotted}


def regression_page(regression: Any) -> str:
    failed = [case for case in regression.cases if not case.passed]
    verdicts = [
        (case.name, "accepted" if case.accepted else "passed" if case.passed else "FAILED", f"{len(case.misses)}")
        for case in regression.cases
    ]
    findings = [
        page.heading(case.name) + page.bullets([case.error] if case.error else list(map(str, case.misses)))
        for case in regression.cases
        if case.error or case.misses
    ]
    plots = [page.figure(figure) for figure in regression_figures(regression).values()]
    sections = {
        "Cases": [
            page.alert(f"{len(failed)} of {len(verdicts)} cases failed.") if failed else page.remark("None failed."),
            page.table(("Case", "Verdict", "Misses"), verdicts),
        ],
        "Curves": plots and [page.remark("Each opens at its worst miss; double-click for the whole run."), *plots],
        "What missed": findings,
    }
    return page.page(f"Regression tests: {regression.name}", [], sections)
