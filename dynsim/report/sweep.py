"""The report of a sweep or an optimisation, from the table that `sweep` returns."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dynsim.report import page
from dynsim.report.figures.style import GREY, INK, RED, axis_title, colour, new_figure, plain, unit_text
from dynsim.report.ranking import MORE_IS_BETTER
from dynsim.results.accounts.summary import SUMMARY_KEYS, unmet_shares
from dynsim.results.text import figure_text, label_of
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import key_in_euros, keys_among

_USUAL_METRICS = ("lcoh_EUR_per_MWh", "energy_cost_EUR", "solar_fraction", "energy_efficiency", "heat_delivered_MWh")
_TABLE_KEYS = ("lcoh_EUR_per_MWh", "solar_fraction", "energy_efficiency", "unmet_MWh", "capex_EUR", "payback_years")
_MOST_LINES, _MOST_PLOTS, _MOST_POINTS, _MOST_CELLS, _MOST_CASES_LISTED = 10, 8, 5000, 250_000, 200
_MOST_SITES_NAMED, _LONGEST_SITE_NAME = 100, 32
_STAR = {"symbol": "star", "size": 17, "color": RED, "line": {"color": "#fff", "width": 1}}
_CROSS = {"symbol": "x-thin", "size": 9, "line": {"color": INK, "width": 1.5}}
_SITE, _MET, _BROKEN = "weather", "requirements_met", "broken_requirements"


def _short_names(sites: Mapping[str, Any]) -> dict[str, str]:
    """The files' names if those are short and tell the sites apart, or else their coordinates."""
    by_name = {source: PurePath(source).name for source in sites}
    by_place = {source: f"{site['latitude']:g}°, {site['longitude']:g}°" for source, site in sites.items()}
    for names in (by_name, by_place):
        if len({name for name in names.values() if len(name) <= _LONGEST_SITE_NAME}) == len(sites):
            return names
    return by_name if len(set(by_name.values())) == len(sites) else {}


class _Study:
    """The cases that have the metric, best first. Those that break a requirement of the plant come last."""

    def __init__(self, table: pd.DataFrame, metric: str | None) -> None:
        if "inputs" not in table.attrs:
            raise InputError("this table is not one that `sweep`, `optimize` or `read_sweep` returned")
        self.table, self.optimum = table, table.attrs.get("optimum") or {}
        inputs = [key for key in table.attrs["inputs"] if key in table]
        figures = [key for key in table if key not in (*inputs, "error", _MET, _BROKEN) and table[key].notna().any()]
        if metric is not None and metric not in figures:
            raise InputError(f'no case has a figure "{metric}"; {suggest(metric, figures)}')
        usual = keys_among((self.optimum.get("objective", ""), *_USUAL_METRICS), figures)
        self.metric = metric or next((key for key in usual if table[key].any()), usual[0] if usual else "")
        self.varied = [key for key in inputs if table[key].nunique() > 1]
        self.sampled = set(table.attrs.get("sampled", ()))
        cases = table[table[self.metric].notna()] if self.metric else table[:0]
        is_objective = self.metric == self.optimum.get("objective")
        is_gain = key_in_euros(self.metric)[0] in MORE_IS_BETTER
        self.maximises = bool(self.optimum.get("maximize")) if is_objective else is_gain
        if len(cases):
            cases = cases.sort_values(self.metric, ascending=not self.maximises, kind="stable")
        self.has_verdicts = _BROKEN in table and _BROKEN not in inputs
        if self.has_verdicts:
            cases = cases.sort_values(_MET, ascending=False, kind="stable")
        self.best = self.passing(cases[:1])
        # An optimum has met its requirements, which a cheaper case may not have.
        if is_objective:
            self.best = cases[cases.index == self.optimum.get("best")]
        self._site_names = _short_names(table.attrs.get("sites") or {})
        self.cases = cases.copy()
        self.cases.attrs = {}  # pandas copies them at every step

    def passing(self, cases: pd.DataFrame) -> pd.DataFrame:
        return cases[cases[_MET]] if self.has_verdicts else cases

    def mark_broken(self, figure: go.Figure, cases: pd.DataFrame, x: str) -> None:
        if len(broken := cases.drop(self.passing(cases).index)):
            place = {"x": self.values(broken, x), "y": self.values(broken, self.metric)}
            figure.add_scatter(**place, mode="markers", marker=_CROSS, name="breaks a requirement")

    def is_number(self, key: str) -> bool:
        return bool(pd.api.types.is_numeric_dtype(self.table[key]))

    def values(self, cases: pd.DataFrame, key: str) -> Any:
        return cases[key].to_numpy() if self.is_number(key) else [plain(self.text(key, each)) for each in cases[key]]

    def text(self, key: str, value: Any) -> str:
        if key == _SITE:
            return self._site_names.get(value, str(value))
        if not self.is_number(key):
            return str(value)
        unit = self.table.attrs["units"].get(key)
        return f"{value:.6g} {unit_text(unit)}" if unit else f"{value:.6g}"

    def axis(self, key: str) -> dict[str, Any]:
        if key not in self.table.attrs["inputs"]:
            return {"title": axis_title(label_of(key), SUMMARY_KEYS.get(key.partition(".")[0], ("", ""))[1])}
        if self.is_number(key):
            return {"title": axis_title(key, self.table.attrs["units"].get(key, ""))}
        return {"title": {"text": plain(key)}, "type": "category"}

    def mark_best(self, figure: go.Figure, x: str, y: str) -> go.Figure:
        place = {"x": self.values(self.best, x), "y": self.values(self.best, y)}
        return figure.add_scatter(**place, mode="markers", marker=_STAR, name="optimum", cliponaxis=False)

    def best_by(self, *keys: str) -> pd.DataFrame:
        return self.cases.drop_duplicates(list(keys))

    def some(self) -> pd.DataFrame:
        return self.cases.iloc[:: -(-len(self.cases) // _MOST_POINTS)]


def _against(study: _Study, key: str) -> go.Figure:
    metric, others = study.metric, [other for other in study.varied if other != key]
    figure = new_figure(f"{label_of(metric)} against {key}", xaxis=study.axis(key), yaxis=study.axis(metric))
    if key in study.sampled or study.table[key].nunique() > _MOST_POINTS:
        points = {"x": study.values(study.some(), key), "y": study.some()[metric].to_numpy()}
        figure.add_scatter(**points, mode="markers", marker={"size": 6, "opacity": 0.6}, name="cases")
        study.mark_broken(figure, study.some(), key)
        return study.mark_best(figure, key, metric)
    # One line for each combination of as many of the other inputs as a legend can hold.
    split: list[str] = []
    for other in sorted(others, key=lambda other: study.table[other].nunique()):
        if other not in study.sampled and len(study.best_by(*split, other)) <= _MOST_LINES:
            split.append(other)
    cases = study.best_by(key, *split)
    lines = cases.groupby(split) if split else [((), cases)]
    for number, (values, line) in enumerate(lines):
        name = ", ".join(study.text(*each) for each in zip(split, values, strict=True))
        ordered = line.sort_values(key) if study.is_number(key) else line.sort_index()
        shade, mode = colour(number), "lines+markers" if study.is_number(key) else "markers"
        marker = {"color": shade, "size": 5 if study.is_number(key) else 11}
        points = {"x": study.values(ordered, key), "y": ordered[metric].to_numpy()}
        figure.add_scatter(**points, mode=mode, marker=marker, name=plain(name or "cases"))
        if split and study.is_number(key) and len(study.passing(line)):
            ring = {"symbol": "circle-open", "size": 13, "color": shade, "line": {"width": 2}}
            best = {"x": study.values(line[:1], key), "y": line[metric].to_numpy()[:1]}
            figure.add_scatter(**best, mode="markers", marker=ring, showlegend=False, name="best of its line")
    study.mark_broken(figure, cases, key)
    rest = [other for other in others if other not in split]
    figure.update_layout(legend_title_text=plain(", ".join(split)))
    if rest:
        figure.update_layout(title_text=plain(f"{label_of(metric)} against {key}, at the best {', '.join(rest)}"))
    return study.mark_best(figure, key, metric)


def _colours(study: _Study) -> dict[str, Any]:
    bar = {"title": study.axis(study.metric)["title"] | {"side": "right"}, "thickness": 14}
    return {"colorscale": "Viridis", "reversescale": not study.maximises, "colorbar": bar}


def _map(study: _Study, x: str, y: str) -> go.Figure:
    is_scatter = study.sampled & {x, y} or study.table[x].nunique() * study.table[y].nunique() > _MOST_CELLS
    rest = ", with the rest varying too" if is_scatter else ", at the best of the rest"
    title = f"{label_of(study.metric)} over {x} and {y}" + rest * (len(study.varied) > 2)
    figure = new_figure(title, 480, xaxis=study.axis(x), yaxis=study.axis(y), showlegend=False)
    if is_scatter:
        cases = study.some()[::-1]
        marker = {"color": cases[study.metric].to_numpy(), "size": 9, **_colours(study)}
        points = {"x": study.values(cases, x), "y": study.values(cases, y), "marker": marker}
        figure.add_scatter(**points, mode="markers", hovertemplate="%{x}, %{y}: %{marker.color:.5~g}<extra></extra>")
    else:
        grid = study.best_by(x, y).pivot(index=y, columns=x, values=study.metric)
        axes = {"x": study.values(grid.columns.to_frame(), x), "y": study.values(grid.index.to_frame(), y)}
        figure.add_heatmap(**axes, z=grid.to_numpy(), **_colours(study), hoverongaps=False, name="")
        for axis, key in (("x", x), ("y", y)):
            if study.is_number(key) and len(axes[axis]) <= 6:
                figure.layout[f"{axis}axis"].tickvals = axes[axis]
    return study.mark_best(figure, x, y)


def _site_labels(names: list[str], x: np.ndarray, y: np.ndarray) -> dict[str, list[str]]:
    """Each label on a side of its point where it covers nothing. One with no such side shows only on hovering."""
    pixels = np.column_stack([700 * x / (np.ptp(x) or 1), 250 * y / (np.ptp(y) or 1)])
    taken = np.array([[*point, 7, 7] for point in pixels])  # centres and half sizes
    texts, sides = [""] * len(names), ["top center"] * len(names)
    for number, name in enumerate(names[:_MOST_SITES_NAMED]):
        half = 4.0 * len(name)
        shifts = {
            "middle right": (half + 9, 0),
            "middle left": (-half - 9, 0),
            "top center": (0, 17),
            "bottom center": (0, -17),
        }
        for side, shift in shifts.items():
            box = np.array([*(pixels[number] + shift), half, 8])
            if (np.abs(taken[:, :2] - box[:2]) >= taken[:, 2:] + box[2:]).any(axis=1).all():
                texts[number], sides[number], taken = name, side, np.vstack([taken, box])
                break
    return {"text": texts, "textposition": sides, "hovertext": names}


def _sites(study: _Study) -> dict[str, go.Figure]:
    known = study.table.attrs.get("sites") or {}
    cases = study.best_by(_SITE)
    cases = cases[cases[_SITE].isin(list(known))][:_MOST_POINTS]
    if cases.empty:
        return {}
    names, values = study.values(cases, _SITE), cases[study.metric].to_numpy()
    label = label_of(study.metric) + ", at best," * (len(study.varied) > 1)

    def column(key: str) -> np.ndarray:
        return np.array([known[site][key] for site in cases[_SITE]], float)

    def plot(title: str, x: np.ndarray, y: np.ndarray, marker: dict[str, Any], **axes: Any) -> go.Figure:
        for name, along in (("xaxis", x), ("yaxis", y)):
            margin = 0.14 * (np.ptp(along) or abs(along[0]) or 1)
            axes[name] = axes[name] | {"range": [along.min() - margin, along.max() + margin], "zeroline": False}
        text = _site_labels(names, x, y)
        return new_figure(title, 440, **axes).add_scatter(x=x, y=y, mode="markers+text", marker=marker, name="", **text)

    figures = {}
    for kind in ("dni", "ghi"):
        axes = {"xaxis": {"title": axis_title(kind.upper(), "kWh/m^2 a year")}, "yaxis": study.axis(study.metric)}
        x = column(f"{kind}_kWh_per_m2")
        figures[f"sites_{kind}"] = plot(f"{label} against {kind.upper()}", x, values, {"size": 11}, **axes)
    axes = {
        "xaxis": {"title": axis_title("Longitude", "° east")},
        "yaxis": {"title": axis_title("Latitude", "° north")},
    }
    marker = {"size": 16, "color": values, "line": {"color": INK, "width": 1}, **_colours(study)}
    return figures | {"sites_map": plot(f"{label} by site", column("longitude"), column("latitude"), marker, **axes)}


def _front(study: _Study, other: str) -> go.Figure:
    metric, front = study.metric, study.cases[study.cases.index.isin(study.optimum["front"])].sort_values(other)
    figure = new_figure(
        f"{label_of(metric)} against {label_of(other)}", xaxis=study.axis(other), yaxis=study.axis(metric)
    )
    figure.add_scatter(x=study.some()[other], y=study.some()[metric], mode="markers", marker_color=GREY, name="cases")
    return figure.add_scatter(x=front[other], y=front[metric], mode="lines+markers", name="best trade-offs")


def _figures(study: _Study) -> dict[str, go.Figure]:
    if study.cases.empty:
        return {}
    ranked = sorted(study.varied, key=lambda key: (not study.is_number(key), -study.table[key].nunique()))
    figures = {f"against_{key}": _against(study, key) for key in ranked[:_MOST_PLOTS]}
    if len(ranked) > 1:
        figures["map"] = _map(study, *ranked[:2])
    if study.optimum.get("against") in study.table:
        figures["front"] = _front(study, study.optimum["against"])
    return figures | (_sites(study) if _SITE in study.varied else {})


def sweep_figures(table: pd.DataFrame, metric: str | None = None) -> dict[str, go.Figure]:
    return _figures(_Study(table, metric))


def _case_table(study: _Study, cases: pd.DataFrame) -> str:
    keys = [key for key in dict.fromkeys(keys_among((study.metric, *_TABLE_KEYS), cases)) if cases[key].notna().any()]
    units = [unit_text(figure_text(key, 0.0)[1]) for key in keys]
    header = ["Case", *study.varied, *(f"{label_of(key)} [{unit}]" for key, unit in zip(keys, units, strict=True))]
    rows = [
        [
            str(number),
            *(study.text(key, case[key]) for key in study.varied),
            *(figure_text(k, case[k])[0] for k in keys),
            *([case[_BROKEN] or "none"] if study.has_verdicts else []),
        ]
        for number, case in cases.to_dict("index").items()
    ]
    return page.table([*header, *["Requirements broken"] * study.has_verdicts], rows)


def sweep_page(table: pd.DataFrame, metric: str | None = None) -> str:
    study = _Study(table, metric)
    figures, failed = _figures(study), table[table["error"] != ""]
    planned = table.attrs.get("cases", len(table))
    headline = [page.alert(f"{len(failed):,} of {len(table):,} cases failed.")] if len(failed) else []
    if len(table) < planned and not study.optimum:
        headline.append(page.alert(f"The table holds {len(table):,} of the {planned:,} cases that were planned."))
    if study.has_verdicts and (broken := (table[_BROKEN] != "").sum()):
        text = f"{broken:,} of {len(table):,} cases break a requirement of the plant, and cannot be the optimum."
        headline.append(page.remark(text) if len(study.best) else page.alert(text))
    for best in study.best.to_dict("records"):
        inputs = [(key, study.text(key, best[key]), "") for key in study.varied]
        headline.append(page.cards([(label_of(study.metric), *figure_text(study.metric, best[study.metric])), *inputs]))
        for _, words, share, _ in unmet_shares(best):
            if share > 1e-3:
                headline.append(page.alert(f"This case leaves {share:.1%} of the {words} unmet."))
    errors = [
        [str(number), *(study.text(key, case[key]) for key in study.varied), case["error"]]
        for number, case in failed[: page.MOST_ROWS].to_dict("index").items()
    ]
    sites = [page.figure(figure) for name, figure in figures.items() if name.startswith("sites_")]
    listed = study.cases[:_MOST_CASES_LISTED]
    sections = {
        "Optimum": headline or [page.remark("No case qualifies.")],
        "Parameters": [page.figure(figure) for name, figure in figures.items() if not name.startswith("sites_")],
        "Sites": sites,
        "Cases": [page.remark(f"{len(listed):,} of {len(study.table):,}, the best first."), _case_table(study, listed)],
        "Failed cases": [page.table(["Case", *study.varied, "Error"], errors)],
        "Warnings and notes": [page.bullets(table.attrs.get("notes", []))],
    }
    kind = "Optimisation" if study.optimum else "Sweep"
    introduction = f"{kind} of {len(table):,} cases" + (f" over {', '.join(study.varied)}" if study.varied else "")
    return page.page(str(table.attrs.get("name", kind)), [introduction], sections)
