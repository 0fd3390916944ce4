"""The parts of a self-contained HTML page. Every function takes plain text, and escapes it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import resources
from pathlib import Path

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from dynsim._version import __version__
from dynsim.support import safe_writing

MOST_ROWS, _ROWS_UNSCROLLED = 1000, 50
# The browser itself sees to it that the page fetches nothing.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_NUMBER = re.compile(r"[-+]?[\d,]+(\.\d+)?(e[-+]?\d+)?|–|")


def remark(text: str) -> str:
    return f'<p class="remark">{escape(text)}</p>'


def alert(text: str) -> str:
    return f'<p class="alert">{escape(text)}</p>'


def heading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def bullets(texts: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts[:MOST_ROWS])
    return f"<ul>{items}</ul>{_left_out(len(texts))}" if texts else ""


def cards(figures: Iterable[tuple[str, str, str]]) -> str:
    """Each is a label, a number and a unit."""
    each = (f'<div class="card">{escape(a)}<br><b>{escape(b)}</b> {escape(unit)}</div>' for a, b, unit in figures)
    return f'<div class="cards">{"".join(each)}</div>'


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    shown = rows[:MOST_ROWS]
    styles = [' class="number"' * all(map(_NUMBER.fullmatch, column)) for column in zip(*shown, strict=True)]

    def line(tag: str, cells: Sequence[str]) -> str:
        return "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=False))

    lines = [line("th", header), *(line("td", row) for row in shown)]
    body = "".join(f"<tr>{each}</tr>" for each in lines)
    style = "scroll long" if len(rows) > _ROWS_UNSCROLLED else "scroll"
    return f'<div class="{style}"><table>{body}</table></div>{_left_out(len(rows))}'


def _left_out(count: int) -> str:
    return remark(f"The first {MOST_ROWS:,} of {count:,} are shown.") if count > MOST_ROWS else ""


def folded(title: str, text: str) -> str:
    return f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>"


def columns(*parts: str) -> str:
    return f'<div class="columns">{"".join(f"<div>{part}</div>" for part in parts if part)}</div>' if any(parts) else ""


def figure(plot: go.Figure | None, linked: bool = False) -> str:
    """`linked` figures zoom together in time."""
    if plot is None:
        return ""
    # Plotly escapes "<" in its JSON, which is all that a script element needs. Slashes only make the data larger.
    data = re.sub(r"(?<!\\)\\u002f", "/", plot.to_json())
    place = f'<div class="figure" style="height:{plot.layout.height}px"{" data-linked=1" * linked}></div>'
    return f'{place}<script type="application/json">{data}</script>'


def write(text: str, path: str | Path) -> Path:
    safe_writing.write_text(path, text)
    return Path(path)


def page(title: str, introduction: Iterable[str], sections: Mapping[str, Sequence[str]]) -> str:
    """`sections` maps titles to parts made by the functions above. An empty section is left out."""
    filled = {name: "\n".join(parts) for name, parts in sections.items() if any(parts)}
    links = "".join(f'<a href="#part-{number}">{escape(name)}</a>' for number, name in enumerate(filled))
    body = "\n".join(
        f'<section id="part-{number}"><h2>{escape(name)}</h2>\n{content}</section>'
        for number, (name, content) in enumerate(filled.items())
    )
    style, script = (resources.files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body><main>
<header><h1>{escape(title)}</h1>{"".join(f"<p>{escape(line)}</p>" for line in introduction if line)}</header>
<nav>{links}</nav>
{body}
<footer>Made by dynsim {__version__}.</footer>
</main>
<script>{get_plotlyjs() if 'class="figure"' in body else ""}</script>
<script>{script}</script>
</body>
</html>
"""
