import networkx as nx
import pytest

from dynsim.support.graphs import leaders, sorted_along


@pytest.mark.parametrize("seed", range(10))
def test_components_and_order_are_those_of_networkx(seed):
    graph = nx.gnm_random_graph(40, 20 + 6 * seed, seed, directed=True)
    leader_of = leaders(graph.adj)
    found = {frozenset(node for node in graph if leader_of[node] == leader) for leader in leader_of.values()}
    assert found == set(map(frozenset, nx.strongly_connected_components(graph)))
    condensed = nx.condensation(graph)
    expected = list(nx.lexicographical_topological_sort(condensed, key=lambda node: -node))
    assert sorted_along(condensed, condensed.edges, key=lambda node: -node) == expected
