"""A run's figures, charts and messages, as the page shows them."""

import json
import math
from pathlib import Path
from typing import Any

from dynsim import reporting
from dynsim.editor.views.wording import reworded
from dynsim.inputs.notes import Doubt
from dynsim.report.figures import bars, costs
from dynsim.report.figures.sankey import sankey
from dynsim.report.figures.style import unit_text
from dynsim.report.run import alerts, headline_keys
from dynsim.results.results import Results
from dynsim.results.text import figure_text, label_of, period_text, summary_rows


def outcome(results: Results, folder: Path) -> dict[str, Any]:
    summary, appraisal = results.summary, results.appraisal
    figures = {
        "months": bars.heat_by_period(results),
        "sankey": sankey(results),
        "costs": appraisal and costs._breakdown(appraisal),
    }
    assumed = [note for note in results._facts.input_notes if not isinstance(note, Doubt)]
    remarks = {*results._facts.plant_notes, *assumed, *(appraisal.notes if appraisal else ())}
    return {
        "summary": finite(summary),
        "headlines": [_headline(key, summary[key]) for key in headline_keys(summary)],
        "tables": {
            title: [(label, number, _unit(unit)) for label, number, unit in rows]
            for title, rows in summary_rows(summary).items()
        },
        "charts": {name: json.loads(figure.to_json()) if figure else None for name, figure in figures.items()},
        "period": f"{period_text(results)}; {results.weather['name']}",
        "alerts": [] if results._facts.diagnosis else alerts(results),
        "warnings": [reworded(note, folder) for note in results.notes if note not in remarks],
        "notes": [reworded(note, folder) for note in results.notes if note in remarks],
        "verdicts": [
            {"text": str(each).removeprefix("pass").removeprefix("FAIL"), "passed": getattr(each, "passed", False)}
            for each in reporting._verdicts(results)
        ],
    }


def _headline(key: str, value: float) -> dict[str, Any]:
    number, unit = figure_text(key, value)
    return {"key": key, "label": label_of(key), "number": number, "unit": _unit(unit)}


def _unit(unit: str) -> str:
    return unit_text(unit) if unit else ""


def finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {name: finite(each) for name, each in value.items()}
    if isinstance(value, list):
        return [finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
