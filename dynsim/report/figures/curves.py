"""Series against time: as lines, and for arrays as heat maps."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.report.figures.style import axis_title, colour, new_figure, plain, shown_unit
from dynsim.results import resampling
from dynsim.results.results import Results
from dynsim.support.money import EURO, in_currency

# A value takes 5.3 bytes of the page and plotly takes 5 MB, so these keep a report under 15 MB.
_LINE_VALUES, _MAP_VALUES, _MOST_POINTS = 1_400_000, 400_000, 53_000
_MOST_LINES, _MOST_MAPS, _MOST_MAP_ROWS, _MOST_STORES = 80, 6, 100, 2
_PANEL_HEIGHT, _PANEL_GAP = 200, 48
MARGIN = {"t": 70, "b": 70, "l": 80, "r": 260}
_WEEK = 7 * clock.DAY
# unit: the panel's name, and how many of its lines are shown at first
_PANELS = {"W": ("Power", 6), "degC": ("Temperature", 5), "kg/s": ("Mass flow", 3), "W/m^2": ("Irradiance", 2)}
_OTHER_PANELS = {"J": "Energy", "EUR/J": "Price", "1": "Ratio or signal", "K": "Difference", "J/kg": "Enthalpy"}
_HEADLINE_ACCOUNTS = ("heat_delivered", "solar_irradiation", "electricity", "fuel", "waste_heat", "unmet")


class Curve(NamedTuple):
    """Means over equal intervals, as plotly takes them."""

    x0: str
    dx: float  # ms
    values: np.ndarray


def _local(timeline: Timeline, time: float) -> str:
    """The axis keeps standard time all year, as its points are evenly spaced."""
    return clock.moment(time + clock.standard_offset(timeline.timezone, timeline.start)).isoformat(" ")


def curve(results: Results, name: str, most_points: int, start: Timeline | None = None) -> Curve:
    """`start` moves it to the start of another run."""
    timeline = results.timeline
    count = math.ceil(timeline.steps / max(min(most_points, _MOST_POINTS), 1))
    edges = np.append(np.arange(0.0, timeline.steps, count), timeline.steps)
    values = resampling.means(functools.partial(results._read, name), edges)
    middle = (count + results.is_state(name)) * timeline.step / 2
    values = np.where(np.abs(values) < 1e30, values, np.nan).astype(np.float32)
    axis = start or timeline
    return Curve(_local(axis, axis.start + middle), count * timeline.step * 1e3, values)


def quantity(unit: str) -> str:
    return _PANELS[unit][0] if unit in _PANELS else _OTHER_PANELS.get(in_currency(unit, EURO), "Value")


def largest(values: np.ndarray) -> float:
    return float(np.nanmax(np.abs(values), initial=0.0))


def _first_view(timeline: Timeline) -> list[str]:
    """A week from the middle of a long run, since a whole year of days is a blur."""
    first, last = timeline.start, timeline.end
    if last - first > 3 * _WEEK:
        first += (last - first) / 2 // clock.DAY * clock.DAY
        last = first + _WEEK
    return [_local(timeline, first), _local(timeline, last)]


def time_axis(timeline: Timeline) -> dict[str, Any]:
    zone = clock.fixed_zone(clock.standard_offset(timeline.timezone, timeline.start) / clock.HOUR)
    axis: dict[str, Any] = {"type": "date", "title": axis_title("Time", zone), "range": _first_view(timeline)}
    if timeline.end - timeline.start > 3 * clock.DAY:
        spans = (("day", 1, "day"), ("week", 7, "day"), ("month", 1, "month"))
        buttons = [{"label": label, "count": count, "step": step} for label, count, step in spans]
        axis["rangeselector"] = {
            "buttons": [*buttons, {"step": "all", "label": "whole run"}],
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
        }
    if timeline.nominal:
        # The year is only a stand-in.
        formats = (([None, 59e3], "%H:%M:%S\n%d %b"), ([59e3, 86e6], "%H:%M\n%d %b"), ([86e6, None], "%d %b"))
        axis["tickformatstops"] = [{"dtickrange": span, "value": pattern} for span, pattern in formats]
        axis["hoverformat"] = "%d %b %H:%M"
    return axis


def _panels(title: str, axis: dict[str, Any], labels: Sequence[dict[str, str]]) -> go.Figure:
    """Plots above one another on one time axis, each with its own legend."""
    inner = len(labels) * (_PANEL_HEIGHT + _PANEL_GAP) - _PANEL_GAP
    layout: dict[str, Any] = {}
    for number, label in enumerate(labels):
        top = 1 - number * (_PANEL_HEIGHT + _PANEL_GAP) / inner
        suffix = str(number + 1) if number else ""
        own = {"anchor": f"y{suffix}"} | ({"matches": "x", "rangeselector": None} if number else {})
        layout[f"xaxis{suffix}"] = axis | own | ({"title": None} if number + 1 < len(labels) else {})
        layout[f"yaxis{suffix}"] = {
            "anchor": f"x{suffix}",
            "title": label,
            "domain": [max(top - _PANEL_HEIGHT / inner, 0), top],
        }
        layout[f"legend{suffix}"] = {
            "y": top,
            "yanchor": "top",
            "x": 1.01,
            "maxheight": _PANEL_HEIGHT,
            "font": {"size": 12},
        }
    return new_figure(title, inner + 140, margin=MARGIN, hovermode="x unified", showlegend=True, **layout)


def _in_panel(number: int) -> dict[str, str]:
    suffix = str(number + 1) if number else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "legend": f"legend{suffix}"}


def add_line(figure: go.Figure, found: Curve, size: float, name: str, shade: str, **more: Any) -> None:
    mode = "lines" if len(found.values) > 1 else "markers"
    line = {"color": shade, "width": 1.4, **more.pop("line", {})}
    figure.add_scatter(x0=found.x0, dx=found.dx, y=found.values / size, name=plain(name), mode=mode, line=line, **more)


def by_interest(results: Results) -> list[str]:
    """The scalar series, those that say most about a plant first."""
    totals = results._facts.energy.totals
    counted = {name: total for account in _HEADLINE_ACCOUNTS for name, total in results.totals(account).items()}
    headline = [name for name, total in counted.items() if total > 1e-3 * max(counted.values())]
    asked_for = {*results.totals("demand"), *results.totals("defocused")}

    def rank(name: str) -> tuple[Any, ...]:
        unit = results.unit(name)
        is_dull = (
            results._variables[name].role == "loss"
            or name in asked_for
            or "wanted" in name
            or name.startswith("weather.")
        )
        place = headline.index(name) if name in headline else len(headline) + is_dull
        return unit not in _PANELS, place, -abs(totals.get(name, 0.0)) if unit == "W" else 0.0

    return sorted((name for name, each in results._variables.items() if not each.is_array), key=rank)


def _shown_at_first(results: Results, names: list[str]) -> list[str]:
    """The first few of one unit, without those that are nil or would only cover an earlier one."""
    most = _PANELS.get(results.unit(names[0]), ("", 2))[1]
    distinct: dict[float, str] = {}
    for name in names:
        if len(distinct) < most:
            distinct.setdefault(float(np.float32(round(results.total(name), 3))), name)
    return [name for total, name in distinct.items() if total] or names[:1]


def _is_store(results: Results, name: str) -> bool:
    return results._facts.outline.blocks.get(name.partition(".")[0], ("", ""))[1] == "storage"


def _stores_without_sensors(results: Results) -> list[str]:
    """The zone temperatures of stores that would otherwise have no line."""
    arrays = [name for name, each in results._variables.items() if each.is_array and results.unit(name) == "degC"]
    stores = [name for name in arrays if _is_store(results, name)]
    return [name for name in stores if f"{name.partition('.')[0]}.top.temperature" not in results][:_MOST_STORES]


def time_plot(results: Results, names: Sequence[str] | None = None) -> go.Figure | None:
    """All of `names` are shown. Without them the main series are, and the others wait in the legends."""
    by_unit: dict[str, list[str]] = {}
    for name in (names or by_interest(results))[:_MOST_LINES]:
        by_unit.setdefault(results.unit(name), []).append(name)
    if not names:
        usual = [unit for unit in (*_PANELS, f"{results.accounts.currency}/J", "1") if unit in by_unit]
        by_unit = {unit: by_unit[unit] for unit in usual or list(by_unit)[:6]}
    if not by_unit or not results.timeline.steps:
        return None
    shown = set(names or (name for group in by_unit.values() for name in _shown_at_first(results, group)))
    hidden = sum(map(len, by_unit.values())) - len(shown)
    stores = [] if names or "degC" not in by_unit else _stores_without_sensors(results)
    lines = len(shown) + 2 * len(stores)
    shown_points = min(_LINE_VALUES * 3 // 4 // lines, _MOST_POINTS, results.timeline.steps)
    hidden_points = (_LINE_VALUES - shown_points * lines) // max(hidden, 1)
    curves = {
        name: curve(results, name, shown_points if name in shown else hidden_points)
        for group in by_unit.values()
        for name in group
    }
    for store in stores:
        zones = curve(results, store, shown_points)
        ends = {
            f"{store}, {end}": zones._replace(values=zones.values[:, at]) for end, at in (("top", 0), ("bottom", -1))
        }
        curves |= ends
        shown.update(ends)
        by_unit["degC"][:0] = ends
    units = [shown_unit(unit, max(largest(curves[name].values) for name in group)) for unit, group in by_unit.items()]
    labels = [axis_title(quantity(declared), unit) for declared, (unit, _) in zip(by_unit, units, strict=True)]
    figure = _panels("Series in time", time_axis(results.timeline), labels)
    for number, group in enumerate(by_unit.values()):
        for order, name in enumerate(group):
            label, visible = name + averaging(results, curves[name]), name in shown or "legendonly"
            add_line(figure, curves[name], units[number][1], label, colour(order), visible=visible, **_in_panel(number))
    return figure


def averaging(results: Results, found: Curve) -> str:
    return f" ({clock.show_duration(found.dx / 1e3)} means)" if len(found.values) < results.timeline.steps else ""


def heat_maps(results: Results) -> dict[str, go.Figure]:
    """A tank's zones, a receiver's elements and any other array, by the series' name."""
    arrays = [name for name, each in results._variables.items() if each.is_array and each.width > 1]
    arrays = sorted(arrays, key=lambda name: results.unit(name) != "degC")[:_MOST_MAPS]
    return {name: _heat_map(results, name, _MAP_VALUES // len(arrays)) for name in arrays if results.timeline.steps}


def _heat_map(results: Results, name: str, most_values: int) -> go.Figure:
    width = results._variables[name].width
    stride = math.ceil(width / _MOST_MAP_ROWS)
    found = curve(results, name, min(most_values * stride // width, 9000))
    unit, size = shown_unit(results.unit(name), largest(found.values))
    is_store = _is_store(results, name)
    figure = new_figure(f"{name}: {results.description(name)}{averaging(results, found)}", 360, margin=MARGIN)
    figure.update_xaxes(time_axis(results.timeline))
    figure.update_yaxes(title=axis_title(*("Zone", "index from the top") if is_store else ("Element", "index")))
    figure.update_yaxes(autorange="reversed" if is_store else True, dtick=1 if width <= 12 else None)
    return figure.add_heatmap(
        x0=found.x0,
        dx=found.dx,
        y0=0,
        dy=stride,
        z=np.ascontiguousarray(found.values[:, ::stride].T / size),
        colorscale="RdYlBu_r",
        colorbar={"title": axis_title(quantity(results.unit(name)), unit) | {"side": "right"}, "thickness": 14},
        hovertemplate="%{x}, index %{y}: %{z:.4~g}<extra></extra>",
    )
