"""Putting the nodes of a graph in order, and choosing where its loops are torn."""

import collections
import functools

import numpy as np

from dynsim.support.graphs import leaders, sorted_along

Edge = tuple[int, int, int]  # from, to, the cost of going against it
_Costs = dict[tuple[int, int], int]
_LONGEST_WALK = 300


@functools.lru_cache(maxsize=64)
def ordered(members: tuple[int, ...], edges: tuple[Edge, ...], is_store: tuple[bool, ...]) -> list[list[int]]:
    """The strongly connected components in order, each in the order that goes least against its edges."""
    if not edges:
        return [[member] for member in members]
    successors: dict[int, list[int]] = {member: [] for member in members}
    for source, target, _ in edges:
        successors[source].append(target)
    component_of, components = leaders(successors), collections.defaultdict(list)
    for member in members:
        components[component_of[member]].append(member)
    joined = ((component_of[source], component_of[target]) for source, target, _ in edges)
    between = [(source, target) for source, target in joined if source != target]
    costs: dict[int, _Costs] = collections.defaultdict(dict)
    for source, target, cost in edges:
        if source != target and component_of[source] == component_of[target]:
            within = costs[component_of[source]]
            within[source, target] = max(cost, within.get((source, target), 0))
    groups = []
    for each in sorted_along(components, between, key=lambda component: min(components[component])):
        if each not in costs:
            groups.append(list(components[each]))
            continue
        # A store comes last in its loop: its step is the dearest, and its outlets hardly change within a step.
        kept = _untorn(costs[each], is_store)
        groups.append(sorted_along(components[each], kept, key=lambda member: (is_store[member], member)))
    return groups


def _untorn(costs: _Costs, is_store: tuple[bool, ...]) -> list[tuple[int, int]]:
    """The edges that close no loop, taking the dearest to tear first, and of those the least travelled.

    So a network of many branches is torn once, in its main line.
    """
    traffic = _traffic(costs)
    reaches = {node: 1 << node for edge in costs for node in edge}
    kept = []
    for source, target in sorted(costs, key=lambda edge: (-costs[edge], traffic[edge], edge)):
        beyond, bit = reaches[target], 1 << source
        if not beyond & bit and (is_store[target] or not is_store[source]):
            kept.append((source, target))
            if beyond & ~reaches[source]:
                reaches.update({node: reached | beyond for node, reached in reaches.items() if reached & bit})
    return kept


def _traffic(costs: _Costs) -> dict[tuple[int, int], float]:
    """How often a random walk takes each edge, if it prefers the dear ones."""
    sources, targets = np.array(list(costs)).T
    weights = np.array(list(costs.values()), dtype=float)
    chances = weights / np.bincount(sources, weights)[sources]
    present = np.ones(max(sources) + 1)
    for _ in range(min(len(costs), _LONGEST_WALK)):
        present = 0.5 * (present + np.bincount(targets, present[sources] * chances))
    return dict(zip(costs, (present[sources] * chances).round(6).tolist(), strict=True))
