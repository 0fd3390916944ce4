"""The two graph algorithms that every run needs. Importing networkx for them took a tenth of a command's time."""

import collections
import heapq
from collections.abc import Callable, Iterable, Mapping
from typing import Any


def sorted_along(nodes: Iterable[int], edges: Iterable[tuple[int, int]], key: Callable[[int], Any]) -> list[int]:
    """Each node before those that it leads to, and otherwise by the key. The edges must close no loop."""
    successors, waits_for = collections.defaultdict(list), collections.Counter[int]()
    for source, target in edges:
        successors[source].append(target)
        waits_for[target] += 1
    ready, ordered = sorted((key(node), node) for node in nodes if not waits_for[node]), []
    while ready:
        ordered.append(heapq.heappop(ready)[1])
        for target in successors[ordered[-1]]:
            waits_for[target] -= 1
            if not waits_for[target]:
                heapq.heappush(ready, (key(target), target))
    return ordered


def leaders(successors: Mapping[int, Iterable[int]]) -> dict[int, int]:
    """For each node, one that stands for its strongly connected component, by Kosaraju's two passes."""
    finished, met = [], set()
    for root in successors:
        path = [] if root in met else [(root, iter(successors[root]))]
        met.add(root)
        while path:
            target = next((each for each in path[-1][1] if each not in met), None)
            if target is None:
                finished.append(path.pop()[0])
            else:
                met.add(target)
                path.append((target, iter(successors[target])))
    predecessors = collections.defaultdict(list)
    for node, targets in successors.items():
        for target in targets:
            predecessors[target].append(node)
    leader_of: dict[int, int] = {}
    for leader in reversed(finished):
        waiting = [leader]
        while waiting:
            if (node := waiting.pop()) not in leader_of:
                leader_of[node] = leader
                waiting += predecessors[node]
    return leader_of
