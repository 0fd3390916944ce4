"""Puts boxes in columns, and orders each column so that few lines cross (Sugiyama, Tagawa and Toda, 1981)."""

import itertools
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

import networkx as nx
import numpy as np

# Pairs of lines that the search for a better order may compare, which bounds its time on a large plant.
_SEARCH_EFFORT = 12_000_000
_MOST_TRIES, _FRESH_STARTS = 200, 4


@dataclass(eq=False)
class Pin:
    """Where lines meet a box: inlets on its left, outlets on its right, `offset` below its top."""

    box: "Box" = field(repr=False)
    is_outlet: bool
    label: str = ""
    kind: str = ""
    offset: float = 0.0

    @property
    def x(self) -> float:
        return self.box.x + self.is_outlet * self.box.width

    @property
    def y(self) -> float:
        return self.box.y + self.offset


@dataclass(eq=False)
class Box:
    """A block or a subsystem; or, with no height, a place where a line passes through a column."""

    name: str = ""
    width: float = 0.0
    height: float = 0.0
    inlets: list[Pin] = field(default_factory=list)
    outlets: list[Pin] = field(default_factory=list)
    is_goal: bool = False  # the flow is drawn towards these
    has_fixed_pins: bool = False
    edge: int = 0  # -1 holds it in the first column, 1 in the last
    column: int = 0
    x: float = 0.0
    y: float = 0.0

    def pin(self, is_outlet: bool, label: str = "", kind: str = "", offset: float = 0.0) -> Pin:
        pin = Pin(self, is_outlet, label, kind, offset)
        self.side(is_outlet).append(pin)
        return pin

    def side(self, is_outlet: bool) -> list[Pin]:
        return self.outlets if is_outlet else self.inlets


@dataclass(eq=False)
class Line:
    """From an outlet to an inlet. A line of `weight` 1 or more takes part in deciding what lies left of what."""

    start: Pin
    end: Pin
    weight: float
    hops: list["Hop"] = field(default_factory=list)


@dataclass(eq=False)
class Hop:
    """The part of a line in one gap between columns. Gap n lies left of column n."""

    start: Pin
    end: Pin
    weight: float

    @property
    def gap(self) -> int:
        return self.start.box.column + self.start.is_outlet


def settle(
    count: int, pulls: Sequence[tuple[int, int, float, float]], gaps: Sequence[tuple[int, int, float]]
) -> np.ndarray:
    """The x >= 0 with the least sum of weight·|x[b] - x[a] - d| over `pulls`, and x[b] - x[a] >= d for `gaps`."""
    from scipy.optimize import linprog
    from scipy.sparse import lil_array

    rows = lil_array((2 * len(pulls) + len(gaps) + 1, count + len(pulls)))
    limits = np.zeros(rows.shape[0])
    for number, (a, b, distance, _) in enumerate(pulls):
        for row, sign in ((2 * number, 1), (2 * number + 1, -1)):
            rows[row, b] += sign
            rows[row, a] -= sign
            rows[row, count + number], limits[row] = -1, sign * distance
    for row, (a, b, distance) in enumerate(gaps, 2 * len(pulls)):
        rows[row, a], rows[row, b], limits[row] = 1, -1, -distance
    costs = [1e-3 / count] * count + [weight for *_, weight in pulls]
    return np.round(linprog(costs, rows.tocsr(), limits, method="highs-ds").x[:count])


def assign_columns(boxes: list[Box], lines: list[Line]) -> None:
    inner = [box for box in boxes if not box.edge]
    number = {box: index for index, box in enumerate(inner)}
    between = [line for line in lines if line.start.box in number and line.end.box in number]
    forward = _forward_graph(boxes, lines).subgraph(inner)
    pulls = [(number[line.start.box], number[line.end.box], 1.0, line.weight) for line in between]
    columns = (
        settle(len(inner), pulls, [(number[a], number[b], 1.0) for a, b in forward.edges]) if inner else np.empty(0)
    )
    first = int(any(box.edge < 0 for box in boxes))
    used = {column: rank for rank, column in enumerate(sorted(set(columns)), first)}
    for box in boxes:
        box.column = used[columns[number[box]]] if not box.edge else 0 if box.edge < 0 else first + len(used)


def _forward_graph(boxes: list[Box], lines: list[Line]) -> nx.DiGraph:
    """The lines that run to the right: each loop is cut at the line that leads furthest away from a goal."""
    flow, forward = nx.DiGraph(), nx.DiGraph()
    flow.add_nodes_from(boxes)
    forward.add_nodes_from(boxes)
    leading = [line for line in lines if line.weight >= 1 and line.start.box is not line.end.box]
    flow.add_edges_from((line.end.box, line.start.box) for line in leading)
    goals = [box for box in boxes if box.is_goal]
    distance = nx.multi_source_dijkstra_path_length(flow, goals) if goals else {}

    def priority(line: Line) -> tuple[bool, float]:
        return line.weight < 2, distance.get(line.end.box, 0) - distance.get(line.start.box, 0)

    for line in sorted(leading, key=priority):
        if not nx.has_path(forward, line.end.box, line.start.box):
            forward.add_edge(line.start.box, line.end.box)
    return forward


def split_into_hops(boxes: list[Box], lines: list[Line]) -> list[list[Box]]:
    """Gives each line a passage of its own in every column that it crosses, and returns the columns."""
    columns: list[list[Box]] = [[] for _ in range(max(box.column for box in boxes) + 1)]
    for box in boxes:
        columns[box.column].append(box)
    for line in lines:
        first, last = line.start.box.column, line.end.box.column
        runs_back = last <= first
        previous = line.start
        for column in range(first, last - 1, -1) if runs_back else range(first + 1, last):
            passage = Box(column=column)
            columns[column].append(passage)
            line.hops.append(Hop(previous, passage.pin(runs_back), line.weight))
            previous = passage.pin(not runs_back)
        line.hops.append(Hop(previous, line.end, line.weight))
    return columns


class _Order:
    """A search over the order of the boxes in each column, and of the pins on each box."""

    def __init__(self, columns: list[list[Box]], lines: list[Line]) -> None:
        self.columns, self.effort = columns, 0
        self.hops: list[list[Hop]] = [[] for _ in range(len(columns) + 1)]
        self.peers: dict[Pin, list[Pin]] = {}
        for hop in (hop for line in lines for hop in line.hops):
            self.hops[hop.gap].append(hop)
            self.peers.setdefault(hop.start, []).append(hop.end)
            self.peers.setdefault(hop.end, []).append(hop.start)
        # Each list that may be reordered, with the gaps that its order affects.
        self.lists: list[tuple[list, tuple[int, ...]]] = [(each, (n, n + 1)) for n, each in enumerate(columns)]
        for box in (box for column in columns for box in column if not box.has_fixed_pins):
            self.lists += [(box.side(side), (box.column + side,)) for side in (False, True) if len(box.side(side)) > 1]

    def _around(self, gap: int) -> dict[Pin, int]:
        """A gap's pins as points on a circle, on which lines are chords."""
        left = [pin for box in self.columns[gap - 1] for pin in box.outlets] if gap else []
        right = [pin for box in self.columns[gap] for pin in box.inlets] if gap < len(self.columns) else []
        return {pin: place for place, pin in enumerate(left + right[::-1])}

    def cost(self, gaps: Sequence[int]) -> float:
        total = 0.0
        for gap in gaps:
            places = self._around(gap)
            chords = sorted((*sorted((places[hop.start], places[hop.end])), hop.weight) for hop in self.hops[gap])
            self.effort += len(chords) ** 2 // 2 + 8 * len(chords) + 20
            for (a, b, first), (c, d, second) in itertools.combinations(chords, 2):
                if a < c < b < d:
                    total += 0.6 + 0.3 * min(first, second)
            # A line that turns back should do so close to its box.
            turns = (hop for hop in self.hops[gap] if hop.start.is_outlet == hop.end.is_outlet)
            total += 0.08 * sum(abs(places[hop.start] - places[hop.end]) for hop in turns)
        return total

    def sweep(self) -> None:
        """Moves everything to the mean height of what it is joined to."""
        height = {box: (n + 0.5) / len(column) for column in self.columns for n, box in enumerate(column)}
        for _ in range(3):
            for side, columns in ((False, self.columns), (True, self.columns[::-1])):
                for column in columns:
                    wanted = {box: self._pull(box.side(side), height, height[box]) for box in column}
                    column.sort(key=wanted.__getitem__)
                    height.update({box: (n + 0.5) / len(column) for n, box in enumerate(column)})
        for pins, _ in self.lists[len(self.columns) :]:
            pins.sort(key=lambda pin: self._pull([pin], height, 0.5))

    def _pull(self, pins: list[Pin], height: dict[Box, float], otherwise: float) -> float:
        return statistics.fmean([height[peer.box] for pin in pins for peer in self.peers.get(pin, ())] or [otherwise])

    def sift(self) -> None:
        """Moves one thing at a time to its best place, until that gains nothing."""
        improved = True
        while improved:
            improved = False
            for items, gaps in self.lists:
                best = self.cost(gaps) if len(items) > 1 else 0
                for old, new in itertools.permutations(range(len(items)), 2):
                    if best == 0 or self.effort > _SEARCH_EFFORT:
                        break
                    items.insert(new, items.pop(old))
                    if (cost := self.cost(gaps)) < best - 1e-9:
                        best, improved = cost, True
                    else:
                        items.insert(old, items.pop(new))

    def save(self) -> list[list]:
        return [list(items) for items, _ in self.lists]

    def restore(self, saved: list[list]) -> None:
        for (items, _), kept in zip(self.lists, saved, strict=True):
            items[:] = kept

    def reroute(self, line: Line, height: float) -> None:
        """Moves a long line as a whole, which no series of gains in single columns would do."""
        for passage in (hop.end.box for hop in line.hops[:-1]):
            column = self.columns[passage.column]
            column.remove(passage)
            column.insert(min(max(round(height * len(column)), 0), len(column)), passage)
        for pin in (line.start, line.end):
            if not pin.box.has_fixed_pins:
                pins = pin.box.side(pin.is_outlet)
                pins.remove(pin)
                pins.insert(0 if height < 0.5 else len(pins), pin)


def untangle(columns: list[list[Box]], lines: list[Line]) -> None:
    order, chance = _Order(columns, lines), random.Random(0)
    long_lines = [line for line in lines if len(line.hops) > 2]
    best, best_order, last_gain = float("inf"), order.save(), 0
    for attempt in range(_MOST_TRIES if long_lines else _FRESH_STARTS):
        if attempt < _FRESH_STARTS or attempt % 8 == 0:
            for column in columns if attempt else ():
                chance.shuffle(column)
            order.sweep()
        else:
            for line in chance.choices(long_lines, k=chance.randint(1, 2)):
                order.reroute(line, chance.uniform(-0.3, 1.3))
        order.sift()
        if (cost := order.cost(range(len(columns) + 1))) < best - 1e-9:
            best, best_order, last_gain = cost, order.save(), attempt
        order.restore(best_order)
        if best < 0.6 or order.effort > _SEARCH_EFFORT or attempt > last_gain + 8 * len(long_lines) + _FRESH_STARTS:
            break
