"""A run's energy from its sources to its uses, as a Sankey diagram."""

import collections
import re
from collections.abc import Container
from typing import Any

import networkx as nx
import plotly.graph_objects as go

from dynsim.report.diagram.layering import Box, Line, split_into_hops, untangle
from dynsim.report.figures.style import new_figure, plain, shown_unit
from dynsim.results.accounts import audit
from dynsim.results.accounts.audit import OUTSIDE, Flow
from dynsim.results.accounts.tracing import top_name
from dynsim.results.results import Results
from dynsim.results.text import number_text

_SMALLEST_SHARE, _MOST_NODES, _MOST_LINKS = 0.002, 24, 80
_SOURCES = {
    "solar_irradiation": "Sun on {}",
    "waste_heat": "Waste heat to {}",
    "fuel": "Fuel to {}",
    "electricity": "Electricity to {}",
    "ambient_heat": "Ambient heat to {}",
    audit.STREAM: "Stream into {}",
    audit.STORED: "Drawn from {}",
}
_USES = {
    "heat_delivered": "Delivered by {}",
    "electricity_exported": "Exported to {}",
    "site_electricity": "Used by {}",
    audit.STREAM: "Stream out of {}",
    audit.STORED: "Left in {}",
}
_COLOURS = {
    "solar_irradiation": "234,181,40",
    "electricity": "86,160,220",
    "electricity_exported": "86,160,220",
    "site_electricity": "86,160,220",
    "fuel": "130,100,170",
    "waste_heat": "0,158,115",
    "ambient_heat": "0,158,115",
    "heat": "213,94,0",
    "fluid": "213,94,0",
    "heat_delivered": "213,94,0",
}
_PLAIN = "150,160,170"


def _graph(flows: list[Flow], by_subsystem: bool) -> nx.DiGraph:
    """Nodes are blocks, circuits and ends. What leaves by the grid is kept apart from what the grid supplies."""
    name_of = top_name if by_subsystem else str
    exporters = {flow.source for flow in flows if flow.kind == "electricity_exported"}
    graph = nx.DiGraph()
    for source, target, energy, kind in flows:
        if kind == "electricity_exported":
            continue
        start = name_of(source) or _SOURCES.get(kind, "Surroundings to {}").format(name_of(target))
        end = name_of(target) or _USES.get(kind, "Lost from {}").format(name_of(source))
        if target in exporters and source != OUTSIDE and kind == "electricity":
            end = _USES["electricity_exported"].format(end)
        if start != end:
            earlier = graph.edges[start, end]["energy"] if graph.has_edge(start, end) else 0.0
            graph.add_edge(start, end, energy=earlier + energy, kind=kind, is_end=OUTSIDE in (source, target))
    return graph


def _simplify(graph: nx.DiGraph, sources: Container[str]) -> None:
    entering = sum(graph.out_degree(node, "energy") for node in graph if not graph.in_degree(node))
    ranked = sorted(graph.edges(data="energy"), key=lambda edge: -edge[2])
    graph.remove_edges_from(
        edge[:2] for rank, edge in enumerate(ranked) if edge[2] < _SMALLEST_SHARE * entering or rank >= _MOST_LINKS
    )
    for node in list(graph):
        inflows, outflows = list(graph.in_edges(node, data=True)), list(graph.out_edges(node, data=True))
        only_heat = all(data["kind"] in ("fluid", "heat") for *_, data in inflows + outflows)
        # What passes heat on without loss, from one source or to one user, adds nothing to the picture.
        if only_heat and node not in sources and inflows and outflows and 1 in (len(inflows), len(outflows)):
            graph.remove_node(node)
            for source, _, given in inflows:
                for _, target, taken in outflows:
                    if source != target:
                        earlier = graph.edges[source, target]["energy"] if graph.has_edge(source, target) else 0.0
                        energy = min(given["energy"], taken["energy"])
                        graph.add_edge(source, target, **given | {"energy": earlier + energy})
    for node in list(graph):
        if node in graph:
            _merge_end(graph, node)
    graph.remove_nodes_from(list(nx.isolates(graph)))


def _merge_end(graph: nx.DiGraph, node: str) -> None:
    """A supply or a demand stands for the outside itself."""
    inflows, outflows = list(graph.in_edges(node, data=True)), list(graph.out_edges(node, data=True))
    if len(inflows) == 1 and inflows[0][2]["is_end"] and outflows and not any(edge[2]["is_end"] for edge in outflows):
        outer, kind = inflows[0][0], inflows[0][2]["kind"]
        if kind not in ("waste_heat", "fuel", "electricity"):
            return
        for edge in outflows:
            edge[2]["kind"] = kind
    elif len(outflows) == 1 and outflows[0][2]["is_end"] and inflows and not any(edge[2]["is_end"] for edge in inflows):
        outer, kind = outflows[0][1], outflows[0][2]["kind"]
        if kind == audit.STORED:
            return
        for edge in inflows if kind != "heat_delivered" else ():
            edge[2]["kind"] = kind
    else:
        return
    graph.remove_node(outer)
    graph.nodes[node]["label"] = f"{node} (delivered)" if kind == "heat_delivered" else node


def _open_loops(graph: nx.DiGraph) -> None:
    """Energy that is recovered leaves on the right and enters again on the left, since plotly garbles loops."""
    while not nx.is_directed_acyclic_graph(graph):
        source, target = min(nx.find_cycle(graph), key=lambda edge: graph.edges[edge]["energy"])
        data = graph.edges[source, target]
        graph.remove_edge(source, target)
        label = f"Back from {source} to {target}"
        for end in ("out", "in"):
            graph.add_node(f"{label} ({end})", label=label)
        graph.add_edges_from([(source, f"{label} (out)"), (f"{label} (in)", target)], **data)


def _in_columns(graph: nx.DiGraph) -> tuple[list[list[Box]], list[tuple[Box, Box, dict[str, Any]]]]:
    """The nodes by column, and the links from top to bottom.

    A long link gets a nameless node in each column that it crosses, or plotly would draw it over the others.
    """
    boxes = {node: Box(node) for node in graph}
    for column, nodes in enumerate(nx.topological_generations(graph)):
        for node in nodes:
            boxes[node].column = column
    widest = max(energy for *_, energy in graph.edges(data="energy"))
    lines = {
        Line(boxes[a].pin(True), boxes[b].pin(False), 10 * data["energy"] / widest): data
        for a, b, data in graph.edges(data=True)
    }
    columns = split_into_hops(list(boxes.values()), list(lines))
    untangle(columns, list(lines))
    place = {box: number for column in columns for number, box in enumerate(column)}
    links = [(hop.start.box, hop.end.box, data) for line, data in lines.items() for hop in line.hops]
    return columns, sorted(links, key=lambda link: (place[link[0]], place[link[1]]))


def _own_name(label: str) -> str:
    return re.sub(r"[\w-]+/", "", label)


def sankey(results: Results) -> go.Figure | None:
    for by_subsystem in (False, True):
        graph = _graph(results._facts.energy.flows, by_subsystem)
        _simplify(graph, results._facts.energy.by_source)
        if len(graph) <= _MOST_NODES:
            break
    if not graph:
        return None
    _open_loops(graph)
    through = {node: max(graph.in_degree(node, "energy"), graph.out_degree(node, "energy")) for node in graph}
    unit, size = shown_unit("J", max(through.values()) / 10)
    columns, links = _in_columns(graph)
    number = {box: index for index, box in enumerate(box for column in columns for box in column)}
    shades = [f"rgba({_COLOURS.get(data['kind'], _PLAIN)},0.4)" for *_, data in links]
    shade_into = {target: shade for (_, target, _), shade in zip(links, shades, strict=True)}

    own_names = collections.Counter(map(_own_name, graph))

    def label(node: str) -> str:
        name = graph.nodes[node].get("label", "circuit" if node.startswith("circuit ") else node)
        # A block in a subsystem goes by its own name, unless another has the same.
        name = _own_name(name) if own_names[_own_name(node)] == 1 else name
        return f"{plain(name)}<br>{number_text(through[node] / size)} {unit}"

    tallest = max(map(len, columns))
    figure = new_figure("Energy over the run", min(240 + 55 * tallest, 1200), margin={"l": 8, "r": 8, "b": 30})
    return figure.add_sankey(
        node={
            "label": [box.name and label(box.name) for box in number],
            "color": ["#56616b" if box.name else shade_into[box] for box in number],
            "line": {"width": 0},
            "pad": 34,
            "thickness": 10,
            "align": "left",
            "sort": "input",
            "hoverinfo": "skip",
        },
        link={
            "source": [number[source] for source, _, _ in links],
            "target": [number[target] for _, target, _ in links],
            "value": [data["energy"] / size for *_, data in links],
            "color": shades,
            "sort": "input",
            "hovertemplate": "%{value}<extra></extra>",
        },
        valuesuffix=f" {unit}",
        valueformat=",.1f",
        textfont={"size": 12, "shadow": "none"},
    )
