"""The report of one run."""

import collections
import re
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dynsim.diagnosis.step_check import WARNED_FROM
from dynsim.economics import appraise
from dynsim.economics.cash_flow import investments
from dynsim.economics.records import without_finance
from dynsim.economics.statement import statement
from dynsim.inputs.time import clock
from dynsim.report import page
from dynsim.report.diagram.picture import outline_svg
from dynsim.report.figures import bars, curves
from dynsim.report.figures.costs import cost_figures
from dynsim.report.figures.sankey import sankey
from dynsim.report.figures.style import shown_unit, unit_text
from dynsim.results.accounts import audit, pricing
from dynsim.results.accounts.summary import unmet_shares
from dynsim.results.results import Results
from dynsim.results.text import figure_text, label_of, number_text, period_text, summary_rows
from dynsim.support.errors import InputError
from dynsim.support.money import keys_among

_HEADLINES = (
    *("lcoh_EUR_per_MWh", "heat_delivered_MWh", "cooling_delivered_MWh", "solar_fraction", "energy_efficiency"),
    *("capex_EUR", "payback_years", "co2_t", "energy_cost_EUR"),
)
_MOST_HEADLINES = 6
# A diagram is shrunk to fit the page, but no further than this.
_SMALLEST_SCALE = 0.62


def run_figures(results: Results, names: Sequence[str] = ()) -> dict[str, go.Figure]:
    figures = {"sankey": sankey(results), "heat_by_source": bars.heat_by_period(results)}
    figures |= {"time": curves.time_plot(results, names), **curves.heat_maps(results)}
    if (appraisal := results.appraisal) is not None:
        facts, reference = results._facts, None
        if facts.reference is not None:
            accounts = pricing.per_year(facts.reference.books.accounts, facts.years)
            reference = appraise(accounts, without_finance(appraisal.economics))
        figures |= cost_figures(appraisal, reference)
    return {name: figure for name, figure in figures.items() if figure is not None}


def run_page(results: Results, names: Sequence[str] = (), verdicts: Sequence[Any] = ()) -> str:
    figures = run_figures(results, names)
    in_time = [page.figure(figures[name], linked=True) for name in figures if name == "time" or name in results]
    hint = "Drag to zoom, drag an axis to pan, and click a name in a legend to show or hide its line."
    sections = {
        "Summary": _summary(results),
        "Requirements": [verdict_list(verdicts)],
        "Warnings and notes": [page.bullets(results.notes)],
        "Plant": [_diagram(results)],
        "Energy": [page.figure(figures.get("sankey")), page.figure(figures.get("heat_by_source"))],
        "Operation": [page.remark(hint if in_time else "No series were recorded."), *in_time],
        "Costs": _costs(results, figures),
        "Events": [events_table(results) or page.remark("There were none.")],
        "Energy balance": _balance(results),
        "Inputs": _inputs(results),
    }
    description = results._facts.description.strip().partition("\n\n")[0]
    return page.page(results.name, [description, f"{period_text(results)}; {results.weather['name']}"], sections)


def headline_keys(summary: dict[str, Any]) -> list[str]:
    return [key for key in keys_among(_HEADLINES, summary) if summary.get(key)][:_MOST_HEADLINES]


def alerts(results: Results) -> list[str]:
    summary = results.summary
    found = [results.notes[0]] if results.partial else []
    found += [f"{share:.1%} of the {words} is not met." for _, words, share, _ in unmet_shares(summary) if share > 1e-3]
    if (summary.get("step_error") or 0) >= WARNED_FROM:
        found.append(f"The step is too long: at a finer one, the totals change by up to {summary['step_error']:.1%}.")
    return found


def _summary(results: Results) -> list[str]:
    summary, keys = results.summary, headline_keys(results.summary)
    tables = [
        page.heading(title)
        + page.table((), [(label, number, unit_text(unit) if unit else " ") for label, number, unit in rows])
        for title, rows in summary_rows(summary).items()
    ]
    headlines = page.cards((label_of(key), *figure_text(key, summary[key])) for key in keys)
    return [*map(page.alert, alerts(results)), headlines, page.columns(*tables)]


def _costs(results: Results, figures: dict[str, go.Figure]) -> list[str]:
    currency, lifetimes = results.accounts.currency, results.accounts.lifetimes
    header = ["Block", f"Investment [{currency}]", *["Lifetime [years]"] * bool(lifetimes)]
    blocks = [
        [name, number_text(cost), f"{lifetimes[name]:g}" if name in lifetimes else "–"][: len(header)]
        for name, cost in investments(results.accounts, results._facts.books.economics).items()
    ]
    parts = [
        *(page.figure(figures.get(name)) for name in ("cost_breakdown", "tornado")),
        page.figure(figures.get("cash_flow")),
        page.remark("What the blocks are still worth comes back in the last year.")
        * (bool(lifetimes) and "cash_flow" in figures),
        page.figure(figures.get("return")),
        page.table(header, blocks),
    ]
    if results.appraisal is not None and "cash_flow" in figures:
        for whose, columns in statement(results.appraisal).items():
            years = enumerate(zip(*columns.values(), strict=True))
            rows = [[str(year), *(f"{round(each):,}" if round(each) else "" for each in row)] for year, row in years]
            parts += [page.heading(f"The {whose}'s cash flow [{currency}]"), page.table(["Year", *columns], rows)]
    return parts


def verdict_list(verdicts: Sequence[Any]) -> str:
    """Each says whether it `passed` and prints as a line, or is a text on why it could not be checked."""
    failed = sum(not getattr(verdict, "passed", False) for verdict in verdicts)
    warning = page.alert(f"Not met: {failed} of {len(verdicts)}.") if failed else ""
    return warning + page.bullets([str(verdict) for verdict in verdicts])


def events_table(results: Results) -> str:
    timeline = results.timeline
    without_year = slice(5 if timeline.nominal else 0, None)
    rows = [(clock.show(timeline.start + time, timeline.timezone)[without_year], text) for time, text in results.events]
    return page.table((f"Time [{timeline.timezone}]", "Event"), rows)


def _diagram(results: Results) -> str:
    try:
        picture = outline_svg(results._facts.outline)
    except InputError as error:
        return page.remark(str(error))
    width = float(re.findall(r'width="([\d.]+)"', picture)[0])
    return f'<div class="diagram"><div style="min-width:{_SMALLEST_SCALE * width:.0f}px">{picture}</div></div>'


def _balance(results: Results) -> list[str]:
    # By block: in, out, rise of stored energy.
    sums: dict[str, list[float]] = collections.defaultdict(lambda: [0.0, 0.0, 0.0])
    for source, target, energy, kind in results._facts.energy.flows:
        ends = [(target, 0, 1), (source, 1, 1)] if kind != audit.STORED else [(source, 2, 1), (target, 2, -1)]
        for block, column, sign in ends:
            sums[block][column] += sign * energy
    leaving, entering, released = sums[audit.OUTSIDE]
    sums[audit.WHOLE_PLANT] = [entering, leaving, 0.0 - released]
    unit, size = shown_unit("J", entering / 10)
    rows = [
        (
            block,
            *(number_text(round(energy / size, 4)) for energy in sums[block]),
            f"{residual / size:.1e}" if residual else "0",
        )
        for block, residual in results.balance.items()
    ]
    header = ["Block", *(f"{name} [{unit}]" for name in ("In", "Out", "Rise in store", "Residual"))]
    explanation = (
        "Each term is added up on its own; none is the remainder of the others. A fluid counts by the heat that it "
        f"gives or takes. The largest residual is {results.summary['balance_error']:.1e} of the energy that entered."
    )
    return [page.remark(explanation), page.table(header, rows)]


def _inputs(results: Results) -> list[str]:
    weather = results.weather
    rows = [
        ("Weather", weather["source"] if weather["source"] not in ("", None, "default:") else weather["name"]),
        (
            "Site",
            f"latitude {weather['latitude']:g}°, longitude {weather['longitude']:g}°, {weather['elevation_m']:g} m",
        ),
        *((name.upper(), f"{weather[f'{name}_kWh_per_m2']:,.0f} kWh/m²") for name in ("dni", "ghi")),
        ("Mean air temperature", f"{weather['mean_temperature_degC']:.1f} °C"),
        ("Period", period_text(results)),
        *((f"Hash of {name}", digest) for name, digest in results._facts.input_hashes.items()),
    ]
    return [page.table((), rows), page.folded("The plant file, with every setting", results.plant_text)]
