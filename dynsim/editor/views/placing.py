"""Where the blocks of a diagram go, if the file does not say."""

import math
from typing import Any

import networkx as nx

from dynsim.editor.views.diagram import GRID, Diagram
from dynsim.editor.views.reading import block_of
from dynsim.model.ports import FLUID, HEAT, SIGNAL
from dynsim.report.diagram.layering import Box, Line
from dynsim.report.diagram.picture import MOST_DRAWN
from dynsim.report.diagram.routing import arrange

Positions = dict[str, list[Any]]

_FURTHEST = 100_000
# Room for the values that are shown on the wires.
_ROOM_BESIDE, _ROOM_BELOW = 32, 8
_GROUP_GAP, _LEAST_GAP, _ASPECT = 48, 48, 2.2
_MOST_NEIGHBOURS = 16
_LOOSE_WIDTH, _LOOSE_GAP = 1200, 32


def on_grid(coordinate: float) -> int:
    return round(coordinate / GRID) * GRID


def written_positions(entries: dict[str, Any]) -> Positions:
    """An entry that cannot be read is passed over: it changes no result."""
    positions = {}
    for name, entry in entries.items():
        try:
            x, y = (on_grid(float(each)) for each in (entry[:2] if isinstance(entry, list) else []))
        except (ValueError, TypeError, OverflowError):
            continue
        if max(abs(x), abs(y)) <= _FURTHEST:
            positions[name] = [x, y, *["mirrored"] * ("mirrored" in entry)]
    return positions


def completed(diagram: Diagram, known: Positions) -> Positions:
    """Blocks without a place are lined up below the others; if most have none, all are arranged."""
    positions = {name: known[name] for name in diagram.nodes if name in known}
    if 2 * len(positions) < len(diagram.nodes):
        return arranged(diagram)
    return _with_loose_ones(diagram, positions)


def _with_loose_ones(diagram: Diagram, positions: Positions) -> Positions:
    left = x = min((place[0] for place in positions.values()), default=0)
    top = bottom = max(
        (y + diagram.nodes[name].height + _LOOSE_GAP for name, (_, y, *_) in positions.items()), default=0
    )
    for name, node in diagram.nodes.items():
        if name not in positions:
            if x > left + _LOOSE_WIDTH:
                x, top = left, bottom
            positions[name] = [x, top]
            x, bottom = x + node.width + _LOOSE_GAP, max(bottom, top + node.height + _LOOSE_GAP)
    return positions


def arranged(diagram: Diagram) -> Positions:
    """Each connected group from left to right towards its demands, as in the reports; the groups then in rows."""
    graph = nx.Graph((block_of(wire.source), block_of(wire.target)) for wire in diagram.wires.values())
    # A supply that feeds a great many would stack them all in one column.
    graph.remove_edges_from(
        [ends for ends in graph.edges if max(graph.degree[each] for each in ends) > _MOST_NEIGHBOURS]
    )
    groups = [_arranged_group(diagram, names) for names in nx.connected_components(graph) if len(names) <= MOST_DRAWN]
    row_width = math.sqrt(_ASPECT * sum((width + _GROUP_GAP) * (height + _GROUP_GAP) for width, height, _ in groups))
    positions: Positions = {}
    x = top = bottom = 0.0
    for width, height, boxes in groups:
        if x and x + width > row_width:
            x, top = 0.0, bottom
        positions |= {box.name: [on_grid(x + box.x), on_grid(top + box.y)] for box in boxes}
        x, bottom = x + width + _GROUP_GAP, max(bottom, top + height + _GROUP_GAP)
    return _with_loose_ones(diagram, positions)


def _arranged_group(diagram: Diagram, names: set[str]) -> tuple[float, float, list[Box]]:
    wires = [wire for wire in diagram.wires.values() if {block_of(wire.source), block_of(wire.target)} <= names]
    ends = {wire.name: {block_of(wire.source), block_of(wire.target)} for wire in wires}
    piped = {block for name, pair in ends.items() if diagram.ends[name][1].kind != SIGNAL for block in pair}
    boxes, pins = [], {}
    for node in (node for name, node in diagram.nodes.items() if name in names):
        is_fixed = not any(pin.many for pin in node.pins)
        size = node.width + _ROOM_BESIDE, node.height + _ROOM_BELOW
        boxes.append(Box(node.name, *size, is_goal=node.goal, has_fixed_pins=is_fixed))
        for pin in sorted(node.pins, key=lambda pin: pin.y):
            pins[pin] = boxes[-1].pin(pin.out, offset=pin.y)
    lines = []
    for name, pair in ends.items():
        start, end = diagram.ends[name]
        if end.kind != SIGNAL:
            lines.append(Line(pins[start], pins[end], 3 if end.kind in (FLUID, HEAT) else 2))
        elif not piped.issuperset(pair):
            # Signals are all that can place a controller. The others find their own way.
            lines.append(Line(pins[start], pins[end], 1))
    width, height, _ = arrange(boxes, lines)
    return width, height, boxes


def room_for(name: str, diagram: Diagram, positions: Positions) -> Positions:
    """The moves that free a block that was dropped between others: what lies to its right steps aside."""
    nodes = {each: node for each, node in diagram.nodes.items() if each in positions}
    own, (x, y, *rest) = nodes.pop(name), positions[name]
    middle = x + own.width / 2
    on_right = {each for each, node in nodes.items() if positions[each][0] + node.width / 2 >= middle}
    level = {each for each, node in nodes.items() if -node.height < positions[each][1] - y < own.height}
    left = max([x, *(positions[each][0] + nodes[each].width + _LEAST_GAP for each in level - on_right)])
    shift = max([0, *(left + own.width + _LEAST_GAP - positions[each][0] for each in level & on_right)])
    moves = {each: [positions[each][0] + shift, *positions[each][1:]] for each in on_right if shift}
    return moves | ({name: [left, y, *rest]} if left != x else {})
