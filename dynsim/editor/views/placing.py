"""Where the blocks of a diagram go, if the file does not say."""

from typing import Any

from dynsim.editor.views.diagram import GRID, Diagram
from dynsim.editor.views.reading import block_of
from dynsim.model.ports import FLUID, HEAT, SIGNAL
from dynsim.report.diagram.layering import Box, Line
from dynsim.report.diagram.routing import arrange

Positions = dict[str, list[Any]]

_FURTHEST = 100_000
# Room for the values that are shown on the wires.
_ROOM_BESIDE, _ROOM_BELOW = 32, 8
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
    """From left to right towards the demands, as in the reports' diagrams."""
    ends = {name: (block_of(wire.source), block_of(wire.target)) for name, wire in diagram.wires.items()}
    wired = {block for pair in ends.values() for block in pair}
    piped = {block for name, pair in ends.items() if diagram.ends[name][1].kind != SIGNAL for block in pair}
    boxes, pins = {}, {}
    for name, node in diagram.nodes.items():
        if name in wired:
            is_fixed = not any(pin.many for pin in node.pins)
            size = node.width + _ROOM_BESIDE, node.height + _ROOM_BELOW
            box = boxes[name] = Box(name, *size, is_goal=node.goal, has_fixed_pins=is_fixed)
            for pin in sorted(node.pins, key=lambda pin: pin.y):
                pins[pin] = box.pin(pin.out, offset=pin.y)
    lines = []
    for name, (start, end) in diagram.ends.items():
        if end.kind != SIGNAL:
            lines.append(Line(pins[start], pins[end], 3 if end.kind in (FLUID, HEAT) else 2))
        elif not piped.issuperset(ends[name]):
            # Signals are all that can place a controller. The others find their own way.
            lines.append(Line(pins[start], pins[end], 1))
    arrange(list(boxes.values()), lines)
    return _with_loose_ones(diagram, {name: [on_grid(box.x), on_grid(box.y)] for name, box in boxes.items()})
