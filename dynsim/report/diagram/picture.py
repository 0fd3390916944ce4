"""A plant as an SVG picture that flows from left to right."""

import collections
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from dynsim.model.plant import Plant
from dynsim.model.ports import ELECTRICITY, FLUID, FUEL, HEAT, SIGNAL
from dynsim.model.wiring_diagram import Outline, outline
from dynsim.report.diagram.layering import Box, Line, Pin
from dynsim.report.diagram.routing import Point, arrange
from dynsim.support.errors import InputError

MOST_DRAWN = 500


class _Stroke(NamedTuple):
    colour: str
    width: float
    dashes: str
    weight: float  # how much its direction counts in the layout
    core: str = ""


# The lines differ in width and dashes too, for those who print in grey or cannot tell the colours apart.
_STROKES = {
    FLUID: _Stroke("#1f6fb2", 2.2, "none", 3),
    HEAT: _Stroke("#d1441e", 3.4, "none", 3),
    ELECTRICITY: _Stroke("#b98600", 2.0, "9 3", 2),
    FUEL: _Stroke("#6b4a8f", 2.0, "9 3 2 3", 2),
    SIGNAL: _Stroke("#6c7680", 1.2, "2 3", 0.2),
}
# For each of a plant's fluids in turn: its colour, and the dashes of a white core that tells it apart in grey.
_FLUID_STYLES = (
    ("#1f6fb2", ""),
    ("#00875f", "5 5"),
    ("#b5338a", "none"),
    ("#12304f", "1.5 4"),
    ("#7a4a12", "12 4"),
    ("#0aa0b8", "7 3 1.5 3"),
)
_FILLS = {
    "solar": "#fde9b0",
    "storage": "#d3e7f7",
    # Results of format 1 may call all of these "conversion".
    **dict.fromkeys(("heat_sources", "heat_pumps", "steam", "conversion"), "#fbd9cb"),
    "demand": "#d3ecd5",
    "control": "#e9e2f3",
    "boundaries": "#e4e7df",
}
_PLAIN_FILL, _INK, _GREY = "#e6eaee", "#1d2730", "#56616b"
_HEAD, _ROW, _PADDING, _MARGIN, _GROUP_HEAD, _CORNER = 34, 16, 7, 18, 32, 6.0
_LONGEST_LABEL = 48
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def svg(plant: Plant) -> str:
    """The plant's diagram, as the text of an SVG file."""
    return outline_svg(outline(plant))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _width(text: str, size: float) -> int:
    """Enough room for the text in Arial or its stand-ins."""

    def ems(letter: str) -> float:
        if letter in "MWmw@…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.36 if letter in "fijlrt.- " else 0.76 if letter.isupper() else 0.6

    return math.ceil(size * sum(map(ems, _shortened(text))))


def xml_letters(text: str) -> str:
    """The text without the control characters that no XML file may hold."""
    return _NOT_XML.sub("\ufffd", text)


def _safe(text: str) -> str:
    return escape(xml_letters(text))


def _text(x: float, y: float, text: str, size: float, style: str = "", colour: str = _INK) -> str:
    return f'<text x="{x:g}" y="{y:g}" font-size="{size:g}" fill="{colour}" {style}>{_safe(_shortened(text))}</text>'


class _Group:
    """The plant, or one subsystem: its boxes and the lines between them. It is arranged from the inside out."""

    def __init__(self, name: str, parent: "_Group | None") -> None:
        self.parent, self.box = parent, Box(name, has_fixed_pins=True)
        self.boxes: list[Box] = []
        self.groups: dict[str, _Group] = {}
        self.lines: list[Line] = []
        self.gates: dict[Pin, Pin] = {}  # from a pin on the frame to the same place seen from inside
        self.paths: dict[Line, list[Point]] = {}

    def holder_of(self, names: list[str]) -> "_Group":
        if not names:
            return self
        if names[0] not in self.groups:
            self.groups[names[0]] = _Group(names[0], self)
            self.boxes.append(self.groups[names[0]].box)
        return self.groups[names[0]].holder_of(names[1:])

    def ancestry(self) -> "list[_Group]":
        return [self, *self.parent.ancestry()] if self.parent else [self]

    def join(self, start: Pin, end: Pin, weight: float) -> "tuple[_Group, Line]":
        self.lines.append(Line(start, end, weight))
        return self, self.lines[-1]

    def gate(self, is_outlet: bool) -> tuple[Pin, Pin]:
        """A place where a line crosses the frame: its pins outside and inside."""
        self.boxes.append(Box(edge=1 if is_outlet else -1, is_goal=is_outlet))
        outside = self.box.pin(is_outlet)
        self.gates[outside] = self.boxes[-1].pin(not is_outlet)
        return outside, self.gates[outside]

    def arrange(self) -> None:
        for group in self.groups.values():
            group.arrange()
        width, height, self.paths = arrange(self.boxes, self.lines)
        self.box.width = max(width + 2 * _PADDING * 2, _width(self.box.name, 14) + 24)
        self.box.height = _ROW * math.ceil(height / _ROW) + _GROUP_HEAD + _ROW // 2
        for outside, inside in self.gates.items():
            outside.offset = inside.y + _GROUP_HEAD
        for pins in (self.box.inlets, self.box.outlets):
            pins.sort(key=lambda pin: pin.offset)

    def origin(self) -> Point:
        """Where its contents start, in the whole picture."""
        x, y = self.parent.origin() if self.parent else (0.0, 0.0)
        return x + self.box.x + 2 * _PADDING, y + self.box.y + _GROUP_HEAD


class _Picture:
    def __init__(self, plan: Outline) -> None:
        self.plan, self.root = plan, _Group(plan.name, None)
        self.blocks: dict[str, tuple[_Group, Box]] = {}
        for name, (_, family) in plan.blocks.items():
            *outer, own = name.split("/")
            group = self.root.holder_of(outer)
            group.boxes.append(Box(own, is_goal=family == "demand"))
            self.blocks[name] = group, group.boxes[-1]
            for each in group.ancestry():
                each.box.is_goal |= family == "demand"
        self.fluids = list(dict.fromkeys(filter(None, (self._fluid_from(each[0]) for each in plan.connections))))
        self.piped = {end.partition(".")[0] for *ends, kind in plan.connections if kind != SIGNAL for end in ends}
        self.uses = collections.Counter(end for *ends, _ in plan.connections for end in ends)
        self.colours: dict[Pin, str] = {}
        self.routes = [self._route(*connection) for connection in plan.connections]
        self.loose = {self._pin(*port)[1] for port in plan.unconnected}
        for name, (_, box) in self.blocks.items():
            _size(box, self._caption(name))
        self.root.arrange()

    def _caption(self, block: str) -> str:
        return " · ".join(filter(None, (self.plan.blocks[block][0], (self.plan.sizes or {}).get(block))))

    def _fluid_from(self, source: str) -> str | None:
        return (self.plan.fluids or {}).get(source)

    def stroke(self, kind: str, fluid: str | None) -> _Stroke:
        if fluid is None:
            return _STROKES[kind]
        colour, core = _FLUID_STYLES[self.fluids.index(fluid) % len(_FLUID_STYLES)]
        return _STROKES[kind]._replace(colour=colour, core=core, width=3.0 if core else _STROKES[kind].width)

    def _pin(self, name: str, is_outlet: bool, kind: str) -> tuple[_Group, Pin]:
        block, _, label = name.partition(".")
        group, box = self.blocks[block]
        if kind != SIGNAL and self.uses[name] > 1:
            # The order of the connections can matter, as a dispatcher's priority does.
            label += f"[{sum(pin.label.startswith(f'{label}[') for pin in box.side(is_outlet))}]"
        # A signal branches from one pin; anything else gets a pin for each connection.
        shared = (pin for pin in box.outlets if is_outlet and kind == SIGNAL == pin.kind and pin.label == label)
        return group, next(shared, None) or box.pin(is_outlet, label, kind)

    def _route(self, source: str, target: str, kind: str) -> list[tuple[_Group, Line]]:
        (sender, start), (receiver, end) = self._pin(source, True, kind), self._pin(target, False, kind)
        self.colours[start] = self.stroke(kind, self._fluid_from(source)).colour
        weight = _STROKES[kind].weight
        if kind == SIGNAL and not self.piped.issuperset(each.partition(".")[0] for each in (source, target)):
            weight = 1  # signals are all that can place a controller
        if kind == ELECTRICITY and self.plan.blocks[target.partition(".")[0]][1] == "boundaries":
            weight = 0.5  # a grid stays with the supplies, though it also takes what is fed in
        common = next(group for group in sender.ancestry() if group in receiver.ancestry())
        leaving, entering = [], []
        for group in sender.ancestry()[: sender.ancestry().index(common)]:
            outside, inside = group.gate(True)
            leaving.append(group.join(start, inside, weight))
            start = outside
        for group in receiver.ancestry()[: receiver.ancestry().index(common)]:
            outside, inside = group.gate(False)
            entering.append(group.join(inside, end, weight))
            end = outside
        return [*leaving, common.join(start, end, weight), *entering[::-1]]

    def frames(self, group: _Group) -> Iterator[str]:
        left, top = group.origin()
        for inner in group.groups.values():
            box = inner.box
            x, y = left + box.x, top + box.y
            yield (
                f'<g class="subsystem"><rect x="{x:g}" y="{y:g}" width="{box.width:g}" height="{box.height:g}" rx="9" '
                'fill="#8b97a3" fill-opacity="0.08" stroke="#8b97a3" stroke-dasharray="5 3"/>'
                + _text(x + 12, y + 18, box.name, 13, 'font-weight="bold"', _GREY)
                + "</g>"
            )
            yield from self.frames(inner)

    def lines(self) -> Iterator[str]:
        for (source, target, kind), route in zip(self.plan.connections, self.routes, strict=True):
            points = [
                (x + group.origin()[0], y + group.origin()[1]) for group, line in route for x, y in group.paths[line]
            ]
            arrow = _arrow(points, self.stroke(kind, self._fluid_from(source)))
            yield f'<g class="{kind}"><title>{_safe(f"{source} → {target}")}</title>{arrow}</g>'

    def boxes(self) -> Iterator[str]:
        for name, (group, box) in self.blocks.items():
            left, top = group.origin()
            place = f"translate({left + box.x:g} {top + box.y:g})"
            parts = "".join(_block(box, self._caption(name), self.plan.blocks[name][1], self.loose, self.colours))
            yield f'<g class="block" transform="{place}"><title>{_safe(name)}</title>{parts}</g>'


def _size(box: Box, caption: str) -> None:
    labels = sum(max((_width(pin.label, 10.5) for pin in pins), default=0) for pins in (box.inlets, box.outlets))
    box.width = 2 * _PADDING + max(labels + 10, _width(box.name, 13.5), _width(caption, 10.5), 50)
    box.height = _HEAD + _ROW * max(len(box.inlets), len(box.outlets)) + 6
    for pins in (box.inlets, box.outlets):
        for row, pin in enumerate(pins):
            pin.offset = _HEAD + 3 + _ROW * (row + 0.5)


def _block(box: Box, caption: str, family: str, loose: set[Pin], colours: dict[Pin, str]) -> Iterator[str]:
    shape = f'width="{box.width:g}" height="{box.height:g}" rx="5"'
    yield f'<rect {shape} fill="#fff"/>'
    tint = _FILLS.get(family, _PLAIN_FILL)
    yield f'<path d="M0 {_HEAD}V5q0-5 5-5H{box.width - 5:g}q5 0 5 5V{_HEAD}z" fill="{tint}"/>'
    yield f'<rect {shape} fill="none" stroke="{_GREY}"/>'
    yield _text(box.width / 2, 15, box.name, 12.5, 'text-anchor="middle" font-weight="bold"')
    yield _text(box.width / 2, 29, caption, 10.5, 'text-anchor="middle"', _GREY)
    for pin in box.inlets + box.outlets:
        colour, edge = colours.get(pin, _STROKES[pin.kind].colour), box.width * pin.is_outlet
        if pin.is_outlet or pin in loose:
            fill = "#fff" if pin in loose else colour
            yield f'<circle cx="{edge:g}" cy="{pin.offset:g}" r="2.8" fill="{fill}" stroke="{colour}"/>'
        x, anchor = (edge - _PADDING, 'text-anchor="end"') if pin.is_outlet else (_PADDING, "")
        yield _text(x, pin.offset + 3.5, pin.label, 10.5, anchor)


def _towards(point: Point, other: Point) -> str:
    """The place near a corner at which its rounding starts."""
    length = math.dist(point, other)
    share = min(_CORNER / length, 0.5) if length else 0.0
    return f"{point[0] + (other[0] - point[0]) * share:g} {point[1] + (other[1] - point[1]) * share:g}"


def _arrow(points: list[Point], stroke: _Stroke) -> str:
    """A line with rounded corners, whose head points right at its last point."""
    x, y = points[-1]
    points = [*points[:-1], (x - 7, y)]
    path = f"M{points[0][0]:g} {points[0][1]:g}"
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        if before[1] != after[1]:
            path += f"L{_towards(corner, before)}Q{corner[0]:g} {corner[1]:g} {_towards(corner, after)}"
    core = f'<path d="{path}L{x - 9:g} {y:g}" fill="none" stroke="#fff" stroke-dasharray="{stroke.core}"/>'
    half = 2.6 + stroke.width * 0.7
    return (
        f'<path d="{path}L{x - 7:g} {y:g}" fill="none" stroke="{stroke.colour}" stroke-width="{stroke.width}" '
        f'stroke-dasharray="{stroke.dashes}"/>{core if stroke.core else ""}'
        f'<path d="M{x:g} {y:g}l-9 {-half:g}v{2 * half:g}z" fill="{stroke.colour}"/>'
    )


def _legend(strokes: dict[str, _Stroke], y: float) -> tuple[float, str]:
    starts = list(itertools.accumulate((_width(label, 11) + 62 for label in strokes), initial=float(_MARGIN)))
    parts = [
        _arrow([(x, y), (x + 36, y)], stroke) + _text(x + 42, y + 4, label, 11, colour=_GREY)
        for x, (label, stroke) in zip(starts, strokes.items(), strict=False)
    ]
    return starts[-1], f'<g class="legend">{"".join(parts)}</g>'


def outline_svg(plan: Outline) -> str:
    if max(len(plan.blocks), len(plan.connections) // 3) > MOST_DRAWN:
        raise InputError(
            f"{plan.name} has {len(plan.blocks):,} blocks and {len(plan.connections):,} connections; a diagram holds "
            f"up to {MOST_DRAWN} and {3 * MOST_DRAWN:,}. Draw its subsystems one at a time"
        )
    picture = _Picture(plan)
    used = {kind for source, _, kind in plan.connections if source not in (plan.fluids or {})}
    strokes = {fluid: picture.stroke(FLUID, fluid) for fluid in picture.fluids}
    strokes |= {kind: stroke for kind, stroke in _STROKES.items() if kind in used}
    height = picture.root.box.height + 8 + 2 * _MARGIN
    legend_width, legend = _legend(strokes, height - _MARGIN)
    width = max(picture.root.box.width + 8, legend_width)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" role="img" '
            f'viewBox="0 0 {width:g} {height:g}" font-family="Arial, Helvetica, \'Liberation Sans\', sans-serif">',
            f"<title>{_safe(plan.name)}</title>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            _text(_MARGIN, 24, plan.name, 14, 'font-weight="bold"'),
            '<g transform="translate(4 8)">',
            *picture.frames(picture.root),
            *picture.lines(),
            *picture.boxes(),
            "</g>",
            legend,
            "</svg>\n",
        ]
    )
