"""The summary as people read it, in a terminal or a notebook."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any, Protocol

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.results.accounts.summary import SUMMARY_KEYS
from dynsim.support.money import keys_among

PERCENTAGES = (
    "solar_fraction",
    "energy_efficiency",
    "exergy_efficiency",
    "co2_saved_fraction",
    "irr",
    "owner_irr",
    "step_error",
)
_SECTIONS = {
    "Heat": ("demand_MWh", "heat_delivered_MWh", "heat_by_source_MWh", "unmet_MWh"),
    "Cooling": ("cooling_demand_MWh", "cooling_delivered_MWh", "cooling_unmet_MWh"),
    "Energy": (
        "solar_irradiation_MWh",
        "waste_heat_MWh",
        "fuel_MWh",
        "electricity_MWh",
        "peak_electricity_kW",
        "electricity_exported_MWh",
    ),
    "Performance": (
        *("solar_heat_MWh", "solar_fraction", "collector_yield_kWh_per_m2", "solar_yield_kWh_per_m2", "storage_hours"),
        *("energy_efficiency", "exergy_efficiency", "balance_error", "step_error"),
    ),
    "Economics": (
        *("capex_EUR", "energy_cost_EUR", "lcoh_EUR_per_MWh", "solar_lcoh_EUR_per_MWh"),
        *("npv_EUR", "irr", "payback_years", "owner_lcoh_EUR_per_MWh", "owner_npv_EUR", "owner_irr"),
        *("co2_t", "co2_saved_fraction"),
    ),
}
# A plant without sun or fuel need not be told so.
_HIDDEN_IF_ZERO = (*_SECTIONS["Energy"], "solar_heat_MWh", "solar_fraction")

Row = tuple[str, str, str]  # label, number, unit


class Summarised(Protocol):
    """What is shown of a run's results."""

    @property
    def name(self) -> str: ...
    @property
    def timeline(self) -> Timeline: ...
    @property
    def step(self) -> float: ...
    @property
    def partial(self) -> bool: ...
    @property
    def summary(self) -> dict[str, Any]: ...
    @property
    def notes(self) -> list[str]: ...


def number_text(value: float) -> str:
    """At least three significant digits, with thousands set apart."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0:g}"
    if abs(value) < 1e-4:
        return f"{value:.1e}"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"


def figure_text(key: str, value: Any) -> tuple[str, str]:
    """A summary figure's number and unit."""
    unit = SUMMARY_KEYS.get(key.partition(".")[0], ("", ""))[1]
    if not isinstance(value, int | float) or math.isnan(value):
        return value if isinstance(value, str) else "–", ""
    if key in PERCENTAGES:
        return f"{value * 100:.1f}", "%"
    if unit == "MWh":
        value = round(value, 6)  # below this lies only the solver's tolerance
    return f"{value:,}" if isinstance(value, int) else number_text(value), "" if unit == "1" else unit


def label_of(key: str) -> str:
    known, _, part = key.partition(".")
    return key if known not in SUMMARY_KEYS else SUMMARY_KEYS[known][0] + (f": {part}" if part else "")


def summary_rows(summary: Mapping[str, Any]) -> dict[str, list[Row]]:
    """The figures that apply, by section."""
    sections: dict[str, list[Row]] = {}
    for title, keys in (_SECTIONS | {"Design": tuple(key for key in summary if key not in SUMMARY_KEYS)}).items():
        for key in keys_among(keys, summary):
            value = summary.get(key)
            if isinstance(value, Mapping):
                shares = sorted(value.items(), key=lambda share: -share[1])
                sections.setdefault(title, []).extend((f"  from {name}", *figure_text(key, n)) for name, n in shares)
            elif value is not None and (value or key not in _HIDDEN_IF_ZERO):
                sections.setdefault(title, []).append((label_of(key), *figure_text(key, value)))
    if "Cooling" in sections and summary.get("demand_MWh") is None and not summary.get("heat_delivered_MWh"):
        sections.pop("Heat", None)
    return sections


def period_text(results: Summarised) -> str:
    timeline, count = results.timeline, results.summary["steps"]
    steps = f"{count:,} step{'s' * (count != 1)} of {clock.show_duration(results.step)}"
    if results.step != timeline.step:
        steps += f" recorded every {clock.show_duration(timeline.step)}"
    if not timeline.nominal:
        return f"{steps}, {timeline}"
    start = clock.show(timeline.start, timeline.timezone)[5:]
    return f"{steps}, {clock.show_duration(timeline.steps * timeline.step)} from {start} of a typical year"


def summary_text(results: Summarised) -> str:
    """The summary as aligned lines. The notes are not among them."""
    sections = summary_rows(results.summary)
    rows = [row for section in sections.values() for row in section]
    labels, numbers = (max(len(row[column]) for row in rows) for column in (0, 1))
    solved = f"solved in {number_text(results.summary['solve_seconds'])} s"
    lines = [f"{results.name}{' (partial)' * results.partial}: {period_text(results)}, {solved}"]
    for title, section in sections.items():
        lines += ["", title, *(f"  {a:{labels}}  {b:>{numbers}} {unit}".rstrip() for a, b, unit in section)]
    return "\n".join(lines)


def summary_html(results: Summarised) -> str:
    left = 'style="text-align:left;white-space:pre"'
    parts = [f"<p><b>{escape(results.name)}</b>: {escape(period_text(results))}</p><table>"]
    for title, section in summary_rows(results.summary).items():
        parts.append(f'<tr><th colspan="3" {left}>{title}</th></tr>')
        parts += [
            f'<tr><td {left}>{escape(label)}</td><td style="text-align:right">{escape(number)}</td>'
            f"<td {left}>{escape(unit)}</td></tr>"
            for label, number, unit in section
        ]
    notes = "".join(f"<li>{escape(note)}</li>" for note in results.notes)
    return f"<div>{''.join(parts)}</table><ul>{notes}</ul></div>"
