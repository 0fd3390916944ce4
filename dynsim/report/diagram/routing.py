"""Gives ordered boxes their coordinates, and lines their right-angled paths through the gaps between columns."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from dynsim.report.diagram.layering import Box, Hop, Line, assign_columns, settle, split_into_hops, untangle

Point = tuple[float, float]

# With these, pins and passing lines all lie on one grid, so that no line needs a small kink.
# By whether the upper and the lower thing is a box:
_SPACE_BETWEEN = {(True, True): 24.0, (True, False): 21.0, (False, True): 19.0, (False, False): 16.0}
_TRACK, _BEFORE_TRACKS, _AFTER_TRACKS = 10.0, 12.0, 18.0
# Level lines closer than this would read as one.
_CLEARANCE = 6.0


class Arrangement(NamedTuple):
    width: float
    height: float
    paths: dict[Line, list[Point]]


@dataclass(eq=False)
class _Riser:
    """The upright piece shared by the hops from one pin, and the heights at which they leave it to either side."""

    hops: list[Hop] = field(default_factory=list)
    left: set[float] = field(default_factory=set)
    right: set[float] = field(default_factory=set)
    top: float = 0.0
    bottom: float = 0.0
    track: int = 0

    def runs_into(self, other: "_Riser") -> bool:
        return any(abs(a - b) < _CLEARANCE for a in self.right for b in other.left)

    def cost_left_of(self, other: "_Riser") -> float:
        crossings = sum(other.top < y < other.bottom for y in self.right)
        crossings += sum(self.top < y < self.bottom for y in other.left)
        # Only a line that goes through can step aside.
        return crossings + self.runs_into(other) * (100 if self.left else 1e6)


def arrange(boxes: list[Box], lines: list[Line]) -> Arrangement:
    """Sets each box's `x` and `y`, counted from the top left corner."""
    if not boxes:
        return Arrangement(0.0, 0.0, {})
    assign_columns(boxes, lines)
    columns = split_into_hops(boxes, lines)
    # Pins trade places, but the places stay where they are.
    places = [(pins, [pin.offset for pin in pins]) for box in boxes for pins in (box.inlets, box.outlets)]
    untangle(columns, lines)
    for pins, offsets in places:
        for pin, offset in zip(pins, offsets, strict=True):
            pin.offset = offset
    hops = [hop for line in lines for hop in line.hops]
    _set_heights(columns, hops)
    width, corners = _set_widths(columns, hops)
    paths = {line: _path(line, corners) for line in lines}
    return Arrangement(width, max(box.y + box.height for column in columns for box in column), paths)


def _set_heights(columns: list[list[Box]], hops: list[Hop]) -> None:
    boxes = [box for column in columns for box in column]
    number = {box: index for index, box in enumerate(boxes)}
    pulls = []
    for hop in hops:
        # Long lines matter most to keep straight.
        is_long = not (hop.start.box.height or hop.end.box.height)
        weight = 0.1 if hop.start.is_outlet == hop.end.is_outlet else 2 + 2 * hop.weight if is_long else hop.weight
        pulls.append((number[hop.start.box], number[hop.end.box], hop.start.offset - hop.end.offset, weight))
    gaps = [
        (number[upper], number[lower], upper.height + _SPACE_BETWEEN[upper.height > 0, lower.height > 0])
        for column in columns
        for upper, lower in itertools.pairwise(column)
    ]
    for box, y in zip(boxes, settle(len(boxes), pulls, gaps).tolist(), strict=True):
        box.y = y


def _set_widths(columns: list[list[Box]], hops: list[Hop]) -> tuple[float, dict[Hop, list[Point]]]:
    """The whole width, and the corners of each hop that is not level."""
    in_gap: list[list[Hop]] = [[] for _ in range(len(columns) + 1)]
    for hop in hops:
        in_gap[hop.gap].append(hop)
    x, corners = 0.0, {}
    for gap, column in enumerate([*columns, []]):
        risers = _risers(in_gap[gap])
        x += _BEFORE_TRACKS * (0 < gap < len(columns) or bool(risers and gap))
        found = _corners(risers, x)
        corners.update(found)
        x = max((corner[0] for each in found.values() for corner in each), default=x)
        x += _AFTER_TRACKS * (0 < gap < len(columns) or bool(risers and column))
        width = max((box.width for box in column), default=0.0)
        for box in column:
            box.x = x + (width - box.width) // 2
        x += width
    return x, corners


def _corners(risers: list[_Riser], left: float) -> dict[Hop, list[Point]]:
    corners = {}
    beyond = left + (max((riser.track for riser in risers), default=0) + 1) * _TRACK
    for place, riser in enumerate(risers):
        x = left + riser.track * _TRACK
        # Of two lines that swap heights, one has to keep off the other's level until it has passed.
        sidesteps = any(riser.runs_into(other) for other in risers[place + 1 :])
        for hop in riser.hops:
            corners[hop] = [(x, hop.start.y), (x, hop.end.y)]
            if sidesteps and hop.start.is_outlet != hop.end.is_outlet:
                direction = 1 if hop.start.is_outlet else -1
                near, far = (hop.start.y, hop.end.y)[::direction]
                level = far + math.copysign(8, near - far)
                corners[hop] = [(x, near), (x, level), (beyond, level), (beyond, far)][::direction]
    return corners


def _risers(hops: list[Hop]) -> list[_Riser]:
    """One gap's upright pieces, each on a track where it meets no other and crosses few lines."""
    by_start: dict[object, _Riser] = {}
    for hop in hops:
        riser = by_start.setdefault(hop.start, _Riser())
        riser.hops.append(hop)
        for pin in (hop.start, hop.end):
            (riser.left if pin.is_outlet else riser.right).add(pin.y)
        riser.top, riser.bottom = min(riser.left | riser.right), max(riser.left | riser.right)
    risers = [riser for riser in by_start.values() if riser.top < riser.bottom]
    ordered = sorted(risers, key=lambda riser: (not riser.left, bool(riser.right)))
    for riser in risers * 3:
        ordered.remove(riser)
        changes = (other.cost_left_of(riser) - riser.cost_left_of(other) for other in ordered)
        costs = list(itertools.accumulate(changes, initial=0.0))
        ordered.insert(costs.index(min(costs)), riser)
    for place, riser in enumerate(ordered):
        near = (o for o in ordered[:place] if o.top - _TRACK <= riser.bottom and riser.top - _TRACK <= o.bottom)
        riser.track = max((other.track + 1 for other in near), default=0)
    return ordered


def _path(line: Line, corners: dict[Hop, list[Point]]) -> list[Point]:
    between = [corner for hop in line.hops for corner in corners.get(hop, ())]
    return [(line.start.x, line.start.y), *between, (line.end.x, line.end.y)]
