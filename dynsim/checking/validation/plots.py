"""Measured against simulated, as a small SVG picture that needs no browser to draw."""

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from dynsim.checking.validation.checks import Plot

_WIDTH, _HEIGHT, _LEGEND = 420, 190, 22
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 14, 24, 36
_COLUMNS = 2
_MOST_POINTS = 800
_LINES = (("measured", "#9aa5ae", 3.5), ("dynsim", "#0072b2", 1.3))


def as_svg(plots: Sequence[Plot]) -> str:
    width, height = _WIDTH * min(len(plots), _COLUMNS), _HEIGHT * math.ceil(len(plots) / _COLUMNS) + _LEGEND
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="11" fill="#1d2730">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for number, (name, colour, thickness) in enumerate(_LINES):
        left = _LEFT + 100 * number
        parts.append(f'<path d="M{left} 12h22" stroke="{colour}" stroke-width="{thickness}"/>')
        parts.append(f'<text x="{left + 27}" y="16">{name}</text>')
    for number, plot in enumerate(plots):
        row, column = divmod(number, _COLUMNS)
        parts += [f'<g transform="translate({column * _WIDTH} {_LEGEND + row * _HEIGHT})">', *_panel(plot), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _panel(plot: Plot) -> Iterator[str]:
    stride = math.ceil(len(plot.x) / _MOST_POINTS) or 1
    x, *curves = (np.asarray(each, dtype=float)[::stride] for each in (plot.x, plot.measured, plot.ours))
    x_range, y_ticks = _range(x), _ticks(*_range(np.concatenate(curves)))
    across, up = (_LEFT, _WIDTH - _RIGHT), (_HEIGHT - _BOTTOM, _TOP)
    yield f'<text x="{_LEFT}" y="15" font-weight="bold">{escape(plot.title)} [{escape(plot.unit)}]</text>'
    yield f'<text x="{sum(across) / 2}" y="{_HEIGHT - 7}" text-anchor="middle">{escape(plot.x_label)}</text>'
    for tick, y in zip(y_ticks, np.linspace(*up, len(y_ticks)), strict=True):
        yield f'<path d="M{_LEFT} {y:.1f}H{across[1]}" stroke="#e8ecef"/>'
        yield f'<text x="{_LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{tick:g}</text>'
    for tick in _ticks(*x_range):
        if x_range[0] <= tick <= x_range[1]:
            place = np.interp(tick, x_range, across)
            yield f'<text x="{place:.1f}" y="{up[0] + 14}" text-anchor="middle">{tick:g}</text>'
    for values, (_, colour, thickness) in zip(curves, _LINES, strict=True):
        is_known = np.isfinite(values)
        moves = np.where(np.append(False, is_known[:-1]), "L", "M")
        points = zip(moves, np.interp(x, x_range, across), np.interp(values, y_ticks[[0, -1]], up), strict=True)
        path = "".join(f"{move}{a:.1f} {b:.1f}" for move, a, b in points if math.isfinite(b))
        yield f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}" stroke-linejoin="round"/>'


def _range(values: np.ndarray) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    return low, high if high > low else low + 1.0


def _ticks(low: float, high: float) -> np.ndarray:
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(each * power for each in (1, 2, 5, 10) if (high - low) / (each * power) <= 6.001)
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step
