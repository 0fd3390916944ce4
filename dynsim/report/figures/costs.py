"""A run's costs: their parts, their course over the years, and what they depend on."""

import plotly.graph_objects as go

from dynsim.economics import Appraisal
from dynsim.economics.cash_flow import present_sums
from dynsim.economics.finance import owners_rate, yearly_totals
from dynsim.economics.sensitivity import sensitivities
from dynsim.economics.statement import part_name
from dynsim.report.figures.style import GREY, INK, axis_title, colour, new_figure, plain, shown_unit
from dynsim.results.accounts.summary import MWH
from dynsim.results.text import number_text

_MOST_ASSUMPTIONS = 12
_LEGEND_BELOW = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "traceorder": "normal"}
_NAMES_DOWNWARDS = {"type": "category", "autorange": "reversed", "ticks": "outside", "tickcolor": "#fff"}
_ASSUMPTIONS = {
    "co2": "CO₂ price",
    "discount_rate": "Discount rate",
    "lifetime": "Lifetime of the project",
    "energy_inflation": "Rise of energy prices",
}


def cost_figures(appraisal: Appraisal, reference: Appraisal | None) -> dict[str, go.Figure | None]:
    return {
        "cost_breakdown": _breakdown(appraisal),
        "cash_flow": _cash_flow(appraisal, reference),
        "return": _return(appraisal),
        "tornado": _tornado(appraisal),
    }


def _breakdown(appraisal: Appraisal) -> go.Figure | None:
    parts = {part: cost * MWH for part, cost in appraisal.breakdown.items() if cost}
    if not parts:
        return None
    costs = [*parts.values(), sum(parts.values())]
    unit = f"{appraisal.accounts.currency}/MWh"
    figure = new_figure("Cost of heat", yaxis={"title": axis_title("Levelised cost", unit)})
    figure.update_xaxes(type="category")
    return figure.add_waterfall(
        x=[*(plain(part_name(part)) for part in parts), "Cost of heat"],
        y=costs,
        measure=["relative"] * len(parts) + ["total"],
        text=[number_text(cost) for cost in costs],
        textposition="outside",
        cliponaxis=False,
        increasing={"marker": {"color": colour(0)}},
        decreasing={"marker": {"color": colour(2)}},
        totals={"marker": {"color": INK}},
        connector={"line": {"color": GREY, "width": 1}},
        name="",
    )


def _by_year(title: str, appraisal: Appraisal, largest: float, barmode: str) -> tuple[go.Figure, float]:
    unit, size = shown_unit(appraisal.accounts.currency, largest)
    figure = new_figure(title, barmode=barmode, showlegend=True, hovermode="x unified", margin={"r": 300})
    money = {"title": axis_title("Cash flow", unit), "hoverformat": ",.4r"}
    return figure.update_layout(xaxis={"title": axis_title("Time", "years")}, yaxis=money), size


def _cash_flow(appraisal: Appraisal, reference: Appraisal | None) -> go.Figure | None:
    flows = {part: values for part, values in appraisal.cash_flow.items() if any(values)}
    if not flows:
        return None
    figure, size = _by_year("Cash flow, undiscounted", appraisal, max(map(abs, yearly_totals(flows))), "relative")
    for part, values in flows.items():
        figure.add_bar(y=[value / size for value in values], name=plain(part_name(part)))
    if reference is not None:
        own = ("investment", "replacement", "fixed")
        running = yearly_totals({part: values[1:] for part, values in reference.cash_flow.items() if part not in own})
        line = {"color": INK, "dash": "dash", "width": 1.5}
        name = "Reference's running costs"
        figure.add_scatter(x0=1, y=[cost / size for cost in running], mode="lines", line=line, name=name)
    return figure


def _return(appraisal: Appraisal) -> go.Figure | None:
    if not appraisal.net_cash_flow or not any(appraisal.net_cash_flow):
        return None
    economics = appraisal.economics
    views = {"Project": (appraisal.net_cash_flow, economics.discount_rate)}
    if appraisal.owner and appraisal.owner.net_cash_flow:
        views["Owner"] = (appraisal.owner.net_cash_flow, owners_rate(economics))
    sums = {name: present_sums(*view) for name, view in views.items()}
    largest = max(abs(value) for values in sums.values() for value in values)
    figure, size = _by_year("Gain over the reference plant", appraisal, largest, "group")
    for number, (name, (flows, rate)) in enumerate(views.items()):
        shade = colour(number)
        figure.add_bar(y=[flow / size for flow in flows], name=f"{name}, in the year", marker_color=shade, opacity=0.45)
        label = f"{name}, so far, discounted at {rate * 100:.3g} %"
        figure.add_scatter(y=[value / size for value in sums[name]], mode="lines", line={"color": shade}, name=label)
    return figure


def _assumption(name: str) -> str:
    kind, _, block = name.partition(".")
    if block:
        return f"Investment: {block}" if kind == "investment" else f"Price: {part_name(name)}"
    return _ASSUMPTIONS.get(name) or part_name(name)


def _tornado(appraisal: Appraisal) -> go.Figure | None:
    shown = sensitivities(appraisal)[:_MOST_ASSUMPTIONS]
    if not shown or appraisal.lcoh is None:
        return None
    usual, unit = appraisal.lcoh * MWH, f"{appraisal.accounts.currency}/MWh"
    ends = [usual, *(cost * MWH for each in shown for cost in each.costs)]
    room = 0.3 * (max(ends) - min(ends))  # for the labels
    figure = new_figure("What the cost of heat depends on", 400, barmode="overlay", legend=_LEGEND_BELOW)
    figure.update_xaxes(
        title=axis_title("Cost of heat, at the same operation", unit), range=[min(ends) - room, max(ends) + room]
    )
    figure.update_yaxes(_NAMES_DOWNWARDS)
    for side, name in enumerate(("Lower assumption", "Higher assumption")):
        figure.add_bar(
            y=[plain(_assumption(each.name)) for each in shown],
            x=[each.costs[side] * MWH - usual for each in shown],
            base=usual,
            orientation="h",
            name=name,
            marker_color=colour(side),
            text=[each.labels[side].replace("-", "−") for each in shown],
            textposition="outside",
            textfont_size=11,
            constraintext="none",
            hovertext=[f"{each.labels[side]}: {number_text(each.costs[side] * MWH)} {unit}" for each in shown],
            hoverinfo="y+text",
        )
    figure.add_vline(usual, line={"color": INK, "width": 1})
    return figure.add_annotation(x=usual, y=1, yref="paper", yanchor="bottom", text=number_text(usual), showarrow=False)
