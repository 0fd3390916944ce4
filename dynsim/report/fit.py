"""The report of a plant against its logs."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.report import page
from dynsim.report.figures import curves
from dynsim.report.figures.style import GREY, axis_title, colour, new_figure, plain, shown_unit
from dynsim.results.results import Results
from dynsim.results.text import period_text

_LINE_POINTS, _SCATTER_POINTS = 60_000, 4000  # the first for the page, the second for each plot
_GAP = 4.0  # usual intervals without a point, over which no line is drawn


class Compared(NamedTuple):
    """A series at the points that were scored, in the fitted period or in the held-out one."""

    name: str
    unit: str
    held_out: bool
    times: np.ndarray  # s from the start of the run
    measured: np.ndarray
    simulated: np.ndarray


def fit_page(
    results: Results, tables: Mapping[str, list[list[str]]], compared: Sequence[Compared], notes: Sequence[str]
) -> str:
    summary = [part for title, rows in tables.items() for part in (page.heading(title), page.table(rows[0], rows[1:]))]
    summary.append(
        page.remark("A residual is the simulated value less the measured one. Only scored points are drawn.")
    )
    sections = {"Summary": summary, "Warnings and notes": [page.bullets(notes)]}
    for name in dict.fromkeys(each.name for each in compared):
        parts = [each for each in compared if each.name == name]
        in_time = time_figure(results.timeline, parts, _LINE_POINTS // len(compared))
        sections[name] = [page.figure(in_time), page.figure(_parity_figure(parts))]
    return page.page(f"{results.name} against its log", [period_text(results)], sections)


def _thinned(part: Compared, most: int) -> Compared:
    stride = math.ceil(len(part.times) / most)
    return part._replace(
        times=part.times[::stride], measured=part.measured[::stride], simulated=part.simulated[::stride]
    )


def _unit_of(parts: Sequence[Compared]) -> tuple[str, float]:
    return shown_unit(parts[0].unit, max(curves.largest(each.measured) for each in parts))


def time_figure(timeline: Timeline, parts: Sequence[Compared], most_points: int = _LINE_POINTS) -> go.Figure:
    unit, size = _unit_of(parts)
    title = f"{parts[0].name}: measured and simulated"
    figure = new_figure(title, 560, margin=curves.MARGIN | {"r": 180}, hovermode="x unified")
    axis = curves.time_axis(timeline) | {"anchor": "y2"}
    del axis["range"]
    figure.update_layout(
        xaxis=axis,
        yaxis={"title": axis_title(curves.quantity(parts[0].unit), unit), "domain": [0.38, 1]},
        yaxis2={"title": axis_title("Residual", "K" if unit == "degC" else unit), "domain": [0, 0.32], "anchor": "x"},
    )
    origin = timeline.start + clock.standard_offset(timeline.timezone, timeline.start)
    for whole in parts:
        part = _thinned(whole, most_points)
        intervals = np.diff(part.times)
        gaps = np.flatnonzero(intervals > _GAP * (np.median(intervals) if len(intervals) else 0)) + 1
        # As text, since plotly would move numbers to the reader's own time zone.
        x = np.rint(origin + np.insert(part.times, gaps, part.times[gaps])).astype("datetime64[s]").astype(str).tolist()
        label, shade = (", held out", colour(1)) if part.held_out else ("", colour(0))
        for name, values, line, more in (
            ("measured", part.measured, {"color": GREY, "width": 2.5}, {"showlegend": not part.held_out}),
            (f"simulated{label}", part.simulated, {"color": shade, "width": 1.2}, {}),
            (
                "residual",
                part.simulated - part.measured,
                {"color": shade, "width": 1},
                {"yaxis": "y2", "showlegend": False},
            ),
        ):
            y = np.insert(values / size, gaps, np.nan).astype(np.float32)
            figure.add_scatter(x=x, y=y, name=plain(name), mode="lines" if len(x) > 1 else "markers", line=line, **more)
    return figure


def _parity_figure(parts: Sequence[Compared]) -> go.Figure:
    unit, size = _unit_of(parts)
    figure = new_figure("Simulated against measured", 420, margin=curves.MARGIN | {"r": 180, "t": 44})
    figure.update_layout(xaxis={"title": axis_title("Measured", unit)}, yaxis={"title": axis_title("Simulated", unit)})
    for part in (_thinned(each, _SCATTER_POINTS) for each in parts):
        marker = {"color": colour(part.held_out), "size": 4, "opacity": 0.4}
        name = "held out" if part.held_out else "scored"
        figure.add_scatter(x=part.measured / size, y=part.simulated / size, mode="markers", marker=marker, name=name)
    ends = [min(each.measured.min() for each in parts) / size, max(each.measured.max() for each in parts) / size]
    return figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": GREY, "width": 1}, name="equal")
