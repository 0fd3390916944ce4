"""What all figures share: their look, their units and the way that users' text is kept as text."""

import html
import re
from typing import Any

import plotly.graph_objects as go

from dynsim.results.accounts.summary import MWH
from dynsim.support.money import in_currency, split_currency

# Okabe and Ito's colours, which people with a colour deficiency can tell apart, and a few more.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#6b4a8f", "#7a7a7a", "#8c564b", "#a3a948")
INK, GREY, RED, SUN = "#1d2730", "#9aa5ae", "#c62828", "#eab528"

_AXIS = {
    "gridcolor": "#e8ecef",
    "linecolor": GREY,
    "zerolinecolor": GREY,
    "automargin": True,
    "ticks": "outside",
    "tickcolor": GREY,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 8},
}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "Arial, Helvetica, 'Liberation Sans', sans-serif", "size": 13, "color": INK},
        "title": {"x": 0, "xref": "container", "pad": {"l": 4}, "y": 1, "yanchor": "top", "font": {"size": 16}},
        "colorway": COLOURS,
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "hoverlabel": {"namelength": -1},
        "margin": {"l": 70, "r": 20, "t": 44, "b": 50},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
)
# declared unit: the multiples to show it in, largest first
_MULTIPLES = {
    "W": (("MW", 1e6), ("kW", 1e3), ("W", 1.0)),
    "J": (("MWh", MWH), ("kWh", MWH / 1e3)),
    "EUR": (("million EUR", 1e6), ("thousand EUR", 1e3), ("EUR", 1.0)),
    "EUR/J": (("EUR/MWh", 1 / MWH),),
    "kg/J": (("kg/MWh", 1 / MWH),),
    "J/kg": (("kJ/kg", 1e3),),
    "Pa": (("bar", 1e5),),
}


def plain(text: object) -> str:
    """Plotly reads tags and links in its labels."""
    return html.escape(str(text), quote=False)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def new_figure(title: str, height: int = 400, **layout: Any) -> go.Figure:
    heading = {"text": plain(title), "pad": {"t": 8}}
    return go.Figure(layout={"template": _TEMPLATE, "title": heading, "height": height, **layout})


def unit_text(unit: str) -> str:
    if unit in ("1", ""):
        return "–"
    return re.sub(r"(?:\^|(?<=m))([23])\b", lambda power: "²³"[int(power[1]) - 2], unit.replace("degC", "°C"))


def axis_title(label: str, unit: str) -> dict[str, str]:
    return {"text": plain(f"{label} [{unit_text(unit)}]")}


def shown_unit(unit: str, largest: float) -> tuple[str, float]:
    """The multiple of a unit that suits values up to `largest`, and what to divide them by."""
    declared, currency = split_currency(unit)
    multiples = [(in_currency(name, currency), size) for name, size in _MULTIPLES.get(declared, ((unit, 1.0),))]
    return next((each for each in multiples if abs(largest) >= each[1]), multiples[-1])
